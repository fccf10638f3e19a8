"""The command that predicts bridge experiments."""

from pathlib import Path
from typing import Annotated, Any

from typer import Typer

import weberlaw as wl
from weberlaw.cli import options as o
from weberlaw.cli.console import show
from weberlaw.cli.groups import without_none
from weberlaw.core.errors import InputError

app = Typer()

_MODEL = "From parameters (by default those of the paper)"
_DATA = "From data"


def _pair(flag: str, text: str | None) -> tuple[float, ...] | None:
    """Numbers written as 1,2. Whole ones stay whole."""
    if text is None:
        return None
    return tuple(int(number) if number.is_integer() else number for number in o.numbers(flag, text))


@app.command(rich_help_panel=o.PREDICT)
def experiments(
    out: o.OutDir,
    flow_per_s: Annotated[float, o.option("--flow", "N", "Ants that enter at each end in a second.")],
    travel: Annotated[str, o.option("--travel", "S1,S2", "Seconds from fork to fork on each branch.")],
    passages: Annotated[
        str | None, o.option("--passages", "FIRST,LAST", "The passages to count.", default="501,1000")
    ] = None,
    opens_after: Annotated[
        str | None, o.option("--opens-after", "N1,N2", "Passages before each branch opens.", default="0,0")
    ] = None,
    half_life_s: Annotated[
        float | None, o.option("--half-life", "S", "Of the pheromone; inf for none.")
    ] = None,
    marking: Annotated[
        str | None, o.option("--marking", "both|homeward", "On which way ants mark.", default="both")
    ] = None,
    runs: Annotated[int | None, o.option("--runs", "N", "Experiments to simulate.", default=1000)] = None,
    seed: o.Seed = 0,
    choice: Annotated[str | None, o.option("--choice", "NAME", "erf or deneubourg.", _MODEL)] = None,
    gain: Annotated[float | None, o.option("--gain", "G", "erf: the gain.", _MODEL)] = None,
    T0: Annotated[float | None, o.option("--T0", "T0", "erf: the threshold.", _MODEL)] = None,
    beta: Annotated[float | None, o.option("--beta", "BETA", "erf: the exponent.", _MODEL)] = None,
    h: Annotated[float | None, o.option("--h", "H", "deneubourg: the threshold.", _MODEL)] = None,
    a: Annotated[float | None, o.option("--a", "A", "deneubourg: the exponent.", _MODEL)] = None,
    quality: Annotated[
        str | None, o.option("--quality", "Q1,Q2", "How each branch is marked.", _MODEL)
    ] = None,
    posterior: Annotated[
        Path | None, o.option("--posterior", "FILE", "A posterior from choices, fit or analyze.", _DATA)
    ] = None,
    mark: Annotated[
        float | None, o.option("--mark", "AMOUNT", "What one ant leaves, in the posterior's unit.", _DATA)
    ] = None,
    turns: o.Turns = None,
) -> None:
    """Predict bridge experiments with travel time: does the colony find the short branch?"""
    function = {"choice": choice, "gain": gain, "T0": T0, "beta": beta, "h": h, "a": a}
    given: dict[str, Any] = without_none({**function, "quality": _pair("--quality", quality)})
    if posterior and given:
        raise InputError(
            f"--posterior supplies the parameters, so --{next(iter(given))} cannot apply. Drop one."
        )
    settings = {
        "travel_s": _pair("--travel", travel),
        "passages": _pair("--passages", passages),
        "opens_after": _pair("--opens-after", opens_after),
        "half_life_s": half_life_s,
        "marking": marking,
        "runs": runs,
        "mark": mark,
        "turns": turns,
    }
    model = posterior or wl.Bridge(**given)
    show(wl.experiments(model, flow_per_s=flow_per_s, seed=seed, out=out, **without_none(settings)))
    print(f"Figure: {out / 'experiments.png'}")
