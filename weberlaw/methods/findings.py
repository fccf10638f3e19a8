"""Everything that is inferred from a set of events. summary.json, the report and the repr are views of it."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import pandas as pd

from weberlaw.inference.controls.shuffle import Shuffled
from weberlaw.inference.controls.verdict import Judgement
from weberlaw.inference.controls.wall import WallControl
from weberlaw.inference.evidence import Evidence
from weberlaw.inference.fit.binned import PowerLaw
from weberlaw.inference.fit.comparison import WeberSupport
from weberlaw.inference.fit.hierarchy import GroupDifference, group_differences
from weberlaw.inference.fit.study_design import StudyDesign
from weberlaw.inference.fit.trials import TrialFit
from weberlaw.inference.posterior import Posterior, estimates_of
from weberlaw.inference.results import Estimate, TimeArrow, summary_of
from weberlaw.inference.senses import Senses, senses_summary
from weberlaw.methods.robust.result import RobustBeta
from weberlaw.model.laws import Law


@dataclass(frozen=True, eq=False)
class Findings:
    """A posterior, and what stands beside it. What the events or the command do not give is None.

    ``models`` has the pooled and the hierarchical posterior, as far as they were fitted and converged.
    """

    evidence: Evidence
    design: StudyDesign
    law: Law
    posterior: Posterior
    models: dict[str, Posterior]
    both_models: bool
    bins: pd.DataFrame
    binned: PowerLaw
    each_trial: list[TrialFit]
    shuffled: Shuffled | None
    time_arrow: TimeArrow | None
    wall: WallControl | None
    judgement: Judgement | None
    weber: WeberSupport | None
    comparison: pd.DataFrame | None
    treatments: dict[str, RobustBeta] = field(default_factory=dict)
    senses: Senses | None = None

    @property
    def robust(self) -> RobustBeta | None:
        """That of the reference group, which is the first of the ``treatments``."""
        return next(iter(self.treatments.values()), None)

    @cached_property
    def estimates(self) -> dict[str, Estimate]:
        return estimates_of(self.posterior)

    @property
    def parameters(self) -> dict[str, Estimate]:
        return {name: estimate for name, estimate in self.estimates.items() if name != "turn"}

    @property
    def turn(self) -> Estimate | None:
        """The mean turn when ``evidence.typical`` lies wholly on the left."""
        return self.estimates.get("turn")

    @property
    def across_colonies(self) -> Posterior | None:
        return self.models.get("hierarchical")

    @property
    def contrasts(self) -> list[GroupDifference]:
        across = self.across_colonies
        return group_differences(across) if across else []

    def summary(self) -> dict[str, Any]:
        """This part of summary.json."""
        judgement = self.judgement
        return {
            "n_events": self.posterior.info["n_events"],
            "n_trials": len(self.evidence.trials),
            "n_colonies": self.design.colonies,
            "converged": self.posterior.converged,
            "verdict": judgement and judgement.verdict,
            "not_excluded": judgement.not_excluded if judgement else [],
            "beta_robust": self.robust and self.robust.interval(),
            "senses": senses_summary(self.senses),
            "parameters": summary_of(self.parameters),
            "turn": self.turn and {**summary_of(self.turn), "at_total": self.evidence.typical},
            **self.results(),
        }

    def results(self) -> dict[str, Any]:
        """The side analyses, as summary.json and the posterior's ``info["results"]`` hold them."""
        results: dict[str, Any] = {}
        if self.both_models:
            results |= {model: estimates_of(posterior) for model, posterior in self.models.items()}
        if self.across_colonies:
            results["colonies"] = self.across_colonies.info["colonies"]
            results["contrasts"] = self.contrasts
            results["formula"] = self.across_colonies.info["formula"]
            results["effects"] = self.across_colonies.info["effects"]
        results["weber"] = self.weber
        if self.weber and self.robust:
            results["weber"] = {**summary_of(self.weber), **self.robust.summary()}
        if len(self.treatments) > 1:
            results["weber"]["treatments"] = {
                name: {"beta_robust": own.interval(), **own.summary()}
                for name, own in self.treatments.items()
            }
        results["binned"] = {**summary_of(self.binned), "bins": self.bins.to_dict("list")}
        results["each_trial"] = self.each_trial
        results["shuffled"] = self.shuffled
        if self.time_arrow:
            results["time_arrow"] = self.time_arrow
        if self.comparison is not None:
            laws = self.comparison.to_dict("index")
            results["comparison"] = {"folds": self.comparison.attrs["folds"], "laws": laws}
        if self.wall:
            results["wall"] = self.wall
        if self.judgement:
            results["rivals"] = {rival.explanation: rival.status for rival in self.judgement.rivals}
            results["verdict_tests"] = self.judgement.answers
            results["rival_tests"] = self.judgement.tests
        return summary_of(results)
