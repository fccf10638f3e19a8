"""The commands for a colony on a bridge: its mean field, and experiments with finite colonies."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Context, Typer

import weberlaw as wl
from weberlaw.cli import options as o
from weberlaw.cli.console import show
from weberlaw.cli.groups import OptionGroup, keywords, options_of, taking
from weberlaw.core.errors import InputError
from weberlaw.model.declaration import declarations
from weberlaw.simulation.bridge.design import ExperimentDesign

app = Typer()

_MODEL = "From parameters (by default those of the paper)"
_DATA = "From data"
_DESIGN = declarations(ExperimentDesign)


@dataclass(frozen=True)
class ModelOptions(OptionGroup):
    choice: Annotated[str | None, o.option("--choice", "NAME", "erf or deneubourg.", _MODEL)] = None
    gain: Annotated[float | None, o.option("--gain", "G", "erf: the gain.", _MODEL)] = None
    T0: Annotated[float | None, o.option("--T0", "T0", "erf: the threshold.", _MODEL)] = None
    beta: Annotated[float | None, o.option("--beta", "BETA", "erf: the exponent.", _MODEL)] = None
    h: Annotated[float | None, o.option("--h", "H", "deneubourg: the threshold.", _MODEL)] = None
    a: Annotated[float | None, o.option("--a", "A", "deneubourg: the exponent.", _MODEL)] = None
    quality: Annotated[
        str | None, o.option("--quality", "Q1,Q2,...", "How each branch is marked.", _MODEL)
    ] = None
    posterior: Annotated[
        Path | None, o.option("--posterior", "FILE", "A posterior from choices, fit or analyze.", _DATA)
    ] = None

    def keywords(self) -> dict[str, Any]:
        given = self.typed()
        if given.pop("posterior", None) and given:
            raise InputError(
                f"--posterior supplies the parameters, so --{next(iter(given))} cannot apply. Drop one."
            )
        if self.quality is not None:
            given["quality"] = _numbers("quality", self.quality)
        return {"model": self.posterior or wl.Bridge(**given)}


def _numbers(flag: str, text: str) -> tuple[float, ...]:
    """Numbers written as 1,2. Whole ones stay whole."""
    return tuple(int(number) if number.is_integer() else number for number in o.numbers(f"--{flag}", text))


def _required(name: str) -> Any:
    setting = _DESIGN[name]
    return o.option(f"--{setting.flag}", setting.placeholder or "N", setting.help)


@app.command(cls=taking(ModelOptions), rich_help_panel=o.PREDICT)
def bifurcation(
    context: Context,
    out: o.OutDir,
    phi_max: Annotated[float | None, o.option("--phi-max", "FLOW", "Largest flow.")] = None,
    turns: o.Turns = None,
) -> None:
    """Draw the bifurcation diagram of a colony on a bridge."""
    show(wl.bifurcation(**keywords(context), phi_max=phi_max, turns=turns, out=out))
    print(f"Figure: {out / 'bifurcation.png'}")


@app.command(rich_help_panel=o.PREDICT)
def derive(out: o.OutDir = Path("weberlaw-derivations")) -> None:
    """Derive the theory with SymPy, and write the steps as a page."""
    show(wl.derive(out))
    print(f"Page: {out / 'derivations.html'}")


@app.command(cls=taking(options_of(ExperimentDesign, None), ModelOptions), rich_help_panel=o.PREDICT)
def experiments(
    context: Context,
    out: o.OutDir,
    flow_per_s: Annotated[float, _required("flow_per_s")],
    travel_s: Annotated[str, _required("travel_s")],
    mark: Annotated[
        float | None, o.option("--mark", "AMOUNT", "What one ant leaves, in the posterior's unit.", _DATA)
    ] = None,
    turns: o.Turns = None,
    seed: o.Seed = 0,
) -> None:
    """Predict bridge experiments with travel time: does the colony find the short branch?"""
    given = {**keywords(context), "flow_per_s": flow_per_s, "travel_s": travel_s}
    for pair in {"travel_s", "passages", "opens_after"} & set(given):
        given[pair] = _numbers(_DESIGN[pair].flag, given[pair])
    show(wl.experiments(**given, mark=mark, turns=turns, seed=seed, out=out))
    print(f"Figure: {out / 'experiments.png'}")
