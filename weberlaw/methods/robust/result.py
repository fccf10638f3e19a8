"""What look-alikes say of one treatment's ants, and the conclusion on Weber's law."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, Self

import numpy as np
from scipy.stats import gaussian_kde, norm

from weberlaw.inference.posterior import Posterior, estimates_of
from weberlaw.inference.results import summary_of

Conclusion = Literal["compatible", "departs", "undecided"]

FIT_LEVEL = 0.05
# Halfway from Weber's law to a rival: β = 0 is the plain difference, and a power of 0 a fixed turn.
NEAR_WEBER = (0.5, 1.5)
_MONTE_CARLO_ERRORS = 2
_DENSITY_AT_AN_END = norm.pdf(1.96) / norm.pdf(0)  # of a normal 95 % interval, beside its peak: about 1/7
_GRID = 100


class Range(NamedTuple):
    low: float
    high: float


@dataclass(frozen=True, eq=False)
class Resemblance:
    """How a colony compares with its look-alikes, of which the ``n_used`` most alike count.

    ``fit_p`` is the p value of the check of fit. ``power`` is that of the contrast in the colony's law, and
    ``twins_power`` what is read from look-alikes, whose power is 1.
    """

    n_run: int
    n_used: int
    fit_p: float
    power: Range
    twins_power: Range

    @property
    def has_another_shape(self) -> bool:
        return self.power.high < NEAR_WEBER[0] or self.power.low > NEAR_WEBER[1]


@dataclass(frozen=True, eq=False)
class RobustBeta:
    """The conclusion for one treatment.

    ``posterior`` is None where no look-alike was run, or none resembles the ants. ``monte_carlo_error`` is the SD
    by which other look-alikes would move each end of the interval. ``facts`` says how the ants were read.
    """

    conclusion: Conclusion
    reasons: tuple[str, ...]
    resemblance: Resemblance | None = None
    posterior: Posterior | None = None
    monte_carlo_error: Range | None = None
    facts: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def undecided(cls, reason: str, resemblance: Resemblance | None = None) -> Self:
        return cls("undecided", (reason,), resemblance)

    @property
    def beta(self) -> Range | None:
        return interval_of(self.posterior.draws["beta"].to_numpy()) if self.posterior else None

    def interval(self) -> dict[str, float] | None:
        """``beta_robust`` in summary.json."""
        return self.beta._asdict() if self.beta else None

    def summary(self) -> dict[str, Any]:
        """What ``weber`` in summary.json gains."""
        entries = {
            "conclusion": self.conclusion,
            "reasons": list(self.reasons),
            "parameters": self.posterior and summary_of(estimates_of(self.posterior)),
            "monte_carlo_error": self.monte_carlo_error and self.monte_carlo_error._asdict(),
            "shape": None,
            "twins": None,
        }
        if found := self.resemblance:
            entries["shape"] = {"power": found.power._asdict(), "twins_power": found.twins_power._asdict()}
            entries["twins"] = {
                "n_run": found.n_run,
                "n_used": found.n_used,
                "fit_p": found.fit_p,
                **self.facts,
            }
        return entries


def interval_of(draws: np.ndarray) -> Range:
    return Range(*np.quantile(draws, [0.025, 0.975]).tolist())


def conclude(resemblance: Resemblance, posterior: Posterior, error: Range) -> RobustBeta:
    """Weber's law asks for a turn in proportion to the contrast, and the same at any total."""
    if resemblance.fit_p < FIT_LEVEL:
        reason = "No simulated colony resembles this one, so the bias of its β is not known."
        return RobustBeta.undecided(reason, resemblance)
    if resemblance.has_another_shape:
        return RobustBeta("departs", (_other_shape(resemblance.power),), resemblance)
    if not posterior.converged:
        return RobustBeta.undecided("The robust posterior did not converge. Raise `max_steps`.", resemblance)
    conclusion, reasons = _on_beta(posterior.draws["beta"].to_numpy(), error, resemblance.power)
    return RobustBeta(conclusion, reasons, resemblance, posterior, error)


def _other_shape(power: Range) -> str:
    if power.high < 1:
        return "The turn hardly grows with the contrast: it is more like a fixed turn to the stronger side."
    return "The turn grows faster than the contrast: ants all but ignore a small one."


def _on_beta(draws: np.ndarray, error: Range, power: Range) -> tuple[Conclusion, tuple[str, ...]]:
    beta = interval_of(draws)
    is_below = beta.high + _MONTE_CARLO_ERRORS * error.high < 1
    is_above = beta.low - _MONTE_CARLO_ERRORS * error.low > 1
    if (is_below or is_above) and _is_improbable(1.0, draws):
        size = "larger" if is_below else "smaller"
        return "departs", (f"The same contrast gives a {size} turn where there is more pheromone.",)
    if not beta.low <= 1 <= beta.high:
        return "undecided", (
            "The interval leaves out 1 so narrowly that another seed or prior could take it in.",
        )
    doubts = []
    if beta.low < NEAR_WEBER[0] or beta.high > NEAR_WEBER[1]:
        doubts.append("The interval for β is too wide to tell Weber's law from its rivals.")
    if power.low < NEAR_WEBER[0]:
        doubts.append("A fixed turn to the stronger side is not ruled out.")
    if doubts:
        return "undecided", tuple(doubts)
    return "compatible", (
        "The turn grows with the contrast between the sides, and hardly depends on their total.",
        "Fechner's law, a turn in proportion to log(L/R), cannot be told from Weber's here.",
    )


def _is_improbable(value: float, draws: np.ndarray) -> bool:
    """Beside the most probable value. Unlike an interval's end, that does not hang on how far a flat prior reaches."""
    density = gaussian_kde(draws)
    return bool(
        density(value)[0] < _DENSITY_AT_AN_END * density(np.linspace(*interval_of(draws), _GRID)).max()
    )
