"""Priors, each as a map from a standard normal variable. The sampler works in those variables."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtri, ndtr, ndtri

from weberlaw.core.errors import InputError

DEFAULTS = {
    "turn": "normal(0, 100)",
    "beta": "uniform(-0.5, 2.5)",
    "T0": "lognormal(10, 2)",
    "sigma": "lognormal(30, 1.5)",
    "nu": "lognormal(4, 1)",
    "sigma_slope": "normal(0, 0.5)",
    "bias": "normal(0, 10)",
    "turn_spread": "halfnormal(15)",
    "beta_spread": "halfnormal(0.3)",
    "turn_diff": "normal(0, 30)",
    "beta_diff": "normal(0, 0.5)",
    "T0_ratio": "lognormal(1, 1)",
    "effect": "normal(0, 30)",
}
POSITIVE = {"T0", "sigma", "nu", "turn_spread", "beta_spread", "T0_ratio", "h", "a", "spread"}
_FORMS = "normal(MEAN, SD), halfnormal(SD), lognormal(MEDIAN, SD OF THE LOG) or uniform(LOW, HIGH)"
_NUMBER = r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d{1,2})?)\s*"
_ONE_NUMBER = re.compile(rf"halfnormal\s*\({_NUMBER}\)")
_TWO_NUMBERS = re.compile(rf"(normal|lognormal|uniform)\s*\({_NUMBER},{_NUMBER}\)")
# Those of one kind share a prior.
_NUMBERED = re.compile(r"(turn_diff|beta_diff|T0_ratio|effect|turn_spread|beta_spread)_\d+")


@dataclass(frozen=True)
class Prior:
    """``a`` and ``b`` are the family's two numbers, in the order in which they are written."""

    family: str
    a: float
    b: float

    def __call__(self, z: np.ndarray) -> np.ndarray:
        """The parameter whose quantile under this prior is that of ``z`` under the standard normal."""
        if self.family == "normal":
            return self.a + self.b * z
        if self.family == "halfnormal":
            return -self.a * ndtri(ndtr(-z) / 2)
        if self.family == "chi":  # the root of the summed squares of b variables, each halfnormal(a)
            return self.a * np.sqrt(chdtri(self.b, ndtr(-z)))
        if self.family == "lognormal":
            return self.a * np.exp(self.b * z)
        return self.a + (self.b - self.a) * ndtr(z)

    def density(self, value: float) -> float:
        z = np.linspace(-6, 6, 4001)
        normal = np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)
        return float(np.interp(value, self(z), normal / np.gradient(self(z), z), left=0, right=0))

    def __str__(self) -> str:
        if self.family == "halfnormal":
            return f"halfnormal({self.a:g})"
        return f"{self.family}({self.a:g}, {self.b:g})"


def parse_prior(name: str, text: str) -> Prior:
    """Read one of the four forms."""
    written = str(text).strip().lower()
    if (match := _ONE_NUMBER.fullmatch(written)) and float(match[1]) > 0:
        return Prior("halfnormal", float(match[1]), 0.0)
    if match := _TWO_NUMBERS.fullmatch(written):
        family = match[1]
        a = float(match[2])
        b = float(match[3])
        is_valid = {"normal": b > 0, "lognormal": min(a, b) > 0, "uniform": b > a}
        if is_valid[family]:
            if name in POSITIVE and (family == "normal" or a < 0):
                raise InputError(f"`priors`: {name} cannot be negative. Use lognormal, or uniform from 0 up.")
            return Prior(family, a, b)
    raise InputError(f"`priors`: {name}={text} is not a valid prior. Write {_FORMS}.")


def choose_priors(
    names: Sequence[str], given: Mapping[str, str], defaults: Mapping[str, str] = DEFAULTS
) -> dict[str, Prior]:
    """A prior for each name: the user's, or else the default."""
    if unknown := [name for name in given if name not in names]:
        raise InputError(f"`priors`: the model has no parameter {unknown[0]}. It has {', '.join(names)}.")
    texts = {**defaults, **given}
    texts |= {name: texts[match[1]] for name in names if (match := _NUMBERED.fullmatch(name))}
    if missing := [name for name in names if name not in texts]:
        raise InputError(f"The parameter {missing[0]} has no prior. Give it one with `priors`: {_FORMS}.")
    return {name: parse_prior(name, texts[name]) for name in names}
