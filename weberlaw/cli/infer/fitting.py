"""The options of a fit."""

from dataclasses import dataclass
from typing import Annotated, Any

from weberlaw.cli.groups import OptionGroup
from weberlaw.cli.options import option, pairs, switch
from weberlaw.model.settings import FitSettings

PANEL = "Fit"
_USUAL = FitSettings()

LawName = Annotated[
    str | None, option("--law", "LAW", "general, weber, power, linear or null.", PANEL, _USUAL.law)
]


@dataclass(frozen=True)
class ModelOptions(OptionGroup):
    law: LawName = None
    model: Annotated[
        str | None,
        option("--model", "MODEL", "pooled, or hierarchical over three or more trials.", PANEL, _USUAL.model),
    ] = None
    noise: Annotated[
        str | None, option("--noise", "NOISE", "gaussian, or circular with heavy tails.", PANEL, _USUAL.noise)
    ] = None
    side_bias: Annotated[bool | None, switch("--side-bias", "Add a constant turn to one side.", PANEL)] = None
    varying_noise: Annotated[bool | None, switch("--varying-noise", "Let σ depend on L + R.", PANEL)] = None

    def keywords(self) -> dict[str, Any]:
        return self.typed()


@dataclass(frozen=True)
class SamplingOptions(OptionGroup):
    priors: Annotated[
        list[str] | None,
        option("--prior", "NAME=PRIOR", "Such as 'beta=normal(1, 0.3)'. May be repeated.", PANEL),
    ] = None
    max_steps: Annotated[
        int | None,
        option("--max-steps", "N", "Give up converging after this many steps.", PANEL, _USUAL.max_steps),
    ] = None
    seed: Annotated[int | None, option("--seed", "N", "Seed of all randomness.", PANEL, _USUAL.seed)] = None

    def keywords(self) -> dict[str, Any]:
        typed = self.typed()
        if self.priors:
            typed["priors"] = pairs("--prior", self.priors, "'beta=normal(1, 0.3)'")
        return typed
