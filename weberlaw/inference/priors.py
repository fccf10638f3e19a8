"""Priors, each as a map from a standard normal variable. The sampler works in those variables."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from weberlaw.core.errors import InputError

DEFAULTS = {
    "turn": "normal(0, 100)",
    "beta": "uniform(-0.5, 2.5)",
    "T0": "lognormal(10, 2)",
    "sigma": "lognormal(30, 1.5)",
}
_FORMS = "normal(MEAN, SD), lognormal(MEDIAN, SD OF THE LOG) or uniform(LOW, HIGH)"


@dataclass(frozen=True)
class Prior:
    family: str
    a: float
    b: float

    def __call__(self, z: np.ndarray) -> np.ndarray:
        """The parameter whose quantile under this prior is that of ``z`` under the standard normal."""
        if self.family == "normal":
            return self.a + self.b * z
        if self.family == "lognormal":
            return self.a * np.exp(self.b * z)
        return self.a + (self.b - self.a) * ndtr(z)

    def __str__(self) -> str:
        return f"{self.family}({self.a:g}, {self.b:g})"


def parse_prior(name: str, text: str) -> Prior:
    """Read one of the three forms."""
    number = r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d{1,2})?)\s*"
    match = re.fullmatch(rf"(normal|lognormal|uniform)\s*\({number},{number}\)", str(text).strip().lower())
    if match:
        family, a, b = match[1], float(match[2]), float(match[3])
        if {"normal": b > 0, "lognormal": min(a, b) > 0, "uniform": b > a}[family]:
            if name in ("T0", "sigma") and (family == "normal" or a < 0):
                raise InputError(
                    f"--prior {name}: it cannot be negative. Use lognormal, or uniform from 0 up."
                )
            return Prior(family, a, b)
    raise InputError(f"--prior {name}={text}: not a valid prior. Write {_FORMS}.")


def choose_priors(
    names: Sequence[str], given: Mapping[str, str], defaults: Mapping[str, str] = DEFAULTS
) -> dict[str, Prior]:
    """A prior for each name: the user's, or else the default."""
    if unknown := [name for name in given if name not in names]:
        raise InputError(f"--prior {unknown[0]}: the model has no such parameter. It has {', '.join(names)}.")
    texts = {**defaults, **given}
    if missing := [name for name in names if name not in texts]:
        raise InputError(f"The parameter {missing[0]} has no prior. Give it one in priors: {_FORMS}.")
    return {name: parse_prior(name, texts[name]) for name in names}
