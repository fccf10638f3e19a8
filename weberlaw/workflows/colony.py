"""What a posterior predicts for a colony at a fork."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from weberlaw.core.errors import Doubt, InputError, require_positive
from weberlaw.core.files import plain
from weberlaw.inference.posterior import Posterior
from weberlaw.model import choices
from weberlaw.model.laws import HELD, Law, as_law
from weberlaw.report.words import colony_answer
from weberlaw.theory.prediction import DRAWS, predict

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(repr=False, eq=False)
class Prediction:
    """``summary`` holds the probabilities, ``bands`` the majority share against the flow, ``sets`` the draws used."""

    summary: dict[str, Any]
    bands: pd.DataFrame
    sets: pd.DataFrame
    warnings: list[Doubt]

    def figure(self) -> "Figure":
        """The diagram with its credible band, beside the distribution of the critical flow."""
        from weberlaw.report.diagrams import colony_figure

        arrays = {name: column.to_numpy() for name, column in self.bands.items()}
        return colony_figure(self.summary, {**arrays, "critical": self.sets["critical_flow"].to_numpy()})

    def __repr__(self) -> str:
        return "\n".join(colony_answer(self.summary))


def law_of(posterior: Posterior, law: Law | None) -> Law:
    """The law that a posterior is of. A user's own is never rebuilt from a file's text."""
    if law is None and posterior.info["law"] not in HELD:
        raise InputError(
            f"This posterior is of the law {posterior.info['law']!r}. Pass that Law as law=, in Python."
        )
    law = law or as_law(posterior.info["law"])
    if str(law.expression) != posterior.info["expression"]:
        raise InputError(
            f"This posterior is of {posterior.info['expression']}, not of {law.expression}. Pass that Law."
        )
    return law


def predict_colony(
    posterior: Posterior, law: Law | None, turns: float | None, phi_max: float | None
) -> Prediction:
    """Carry evenly spaced draws through to the symmetric bridge."""
    require_positive("--turns", turns)
    require_positive("--phi-max", phi_max)
    rows = np.unique(np.linspace(0, len(posterior.draws) - 1, DRAWS).round().astype(int))
    sets = posterior.draws.iloc[rows].reset_index(drop=True)
    law = law_of(posterior, law)
    choice = choices.after_turns(law.expression)
    sets = sets[[*law.parameters, "sigma"]].assign(turns=float(turns or choices.DEFAULT_TURNS))
    observed = max(posterior.info["high_total"], posterior.info["typical_total"])
    values = {name: column.to_numpy() for name, column in sets.items()}
    summary, arrays = predict(choice, values, phi_max, observed, weber_family=law.name in HELD)
    doubts = [doubt for doubt in posterior.warnings if doubt["code"] != "arena_assumed"]
    summary["from_prior"] = bool(posterior.info["not_identified"])
    return Prediction(
        plain(summary),
        pd.DataFrame({k: v for k, v in arrays.items() if k != "critical"}),
        sets.assign(critical_flow=arrays["critical"]),
        doubts,
    )
