"""The commands for theorists."""

from pathlib import Path
from typing import Annotated

from typer import Typer

import weberlaw as wl
from weberlaw.cli import options as o
from weberlaw.cli.console import show
from weberlaw.cli.groups import without_none
from weberlaw.core.errors import InputError

app = Typer()

_MODEL = "From parameters (by default those of the paper)"
_DATA = "From data"


@app.command(rich_help_panel=o.PREDICT)
def bifurcation(
    out: o.OutDir,
    phi_max: Annotated[float | None, o.option("--phi-max", "FLOW", "Largest flow.")] = None,
    choice: Annotated[str | None, o.option("--choice", "NAME", "erf or deneubourg.", _MODEL)] = None,
    gain: Annotated[float | None, o.option("--gain", "G", "erf: the gain.", _MODEL)] = None,
    T0: Annotated[float | None, o.option("--T0", "T0", "erf: the threshold.", _MODEL)] = None,
    beta: Annotated[float | None, o.option("--beta", "BETA", "erf: the exponent.", _MODEL)] = None,
    h: Annotated[float | None, o.option("--h", "H", "deneubourg: the threshold.", _MODEL)] = None,
    a: Annotated[float | None, o.option("--a", "A", "deneubourg: the exponent.", _MODEL)] = None,
    quality: Annotated[
        str | None, o.option("--quality", "Q1,Q2,...", "How each branch is marked.", _MODEL)
    ] = None,
    posterior: Annotated[Path | None, o.option("--posterior", "FILE", "A posterior.nc.", _DATA)] = None,
    turns: o.Turns = None,
) -> None:
    """Draw the bifurcation diagram of a colony on a bridge."""
    model = {"choice": choice, "gain": gain, "T0": T0, "beta": beta, "h": h, "a": a, "quality": quality}
    given = without_none(model)
    if posterior and given:
        raise InputError(
            f"--posterior supplies the parameters, so --{next(iter(given))} cannot apply. Drop one."
        )
    if quality is not None:
        given["quality"] = o.numbers("--quality", quality)
    show(wl.bifurcation(posterior or wl.Bridge(**given), phi_max=phi_max, turns=turns, out=out))
    print(f"Figure: {out / 'bifurcation.png'}")


@app.command(rich_help_panel=o.PREDICT)
def derive(out: o.OutDir = Path("weberlaw-derivations")) -> None:
    """Derive the theory with SymPy, and write the steps as a page."""
    show(wl.derive(out))
    print(f"Page: {out / 'derivations.html'}")
