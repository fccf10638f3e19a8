"""The commands for choices at a fork, sensitivity and planning."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument

import weberlaw as wl
from weberlaw.cli import options as o
from weberlaw.cli.empirical import Trials
from weberlaw.cli.groups import ARENA, EVENTS, FILES, JOIN, READING, SAMPLING, WORKERS, taking

_VARIED = "Values to sweep, separated by commas"
_FLAGS = {
    "radius_mm": "--radius",
    "sector_width_deg": "--sector-width",
    "lag_s": "--lag",
    "half_life_s": "--half-life",
}


@taking(SAMPLING)
def choices(
    table: Annotated[Path, Argument(metavar="TABLE", help="Columns L, R, n_left and n_right.")],
    out: o.OutDir,
    **shared: Any,
) -> None:
    """Fit the erf and Deneubourg functions to counts from a Y-maze or bridge."""
    print(f"{wl.fit_choices(table, out=out, **shared)}\n\nReport: {out / 'report.html'}")


@taking(READING, FILES, ARENA, JOIN, EVENTS, WORKERS)
def sweep(
    inputs: Trials,
    out: o.OutTable,
    radius_mm: Annotated[
        str | None, o.option("--radius", "MM,...", "Lengths of the sectors.", _VARIED)
    ] = None,
    sector_width_deg: Annotated[
        str | None, o.option("--sector-width", "DEG,...", "Their openings.", _VARIED)
    ] = None,
    lag_s: Annotated[str | None, o.option("--lag", "S,...", "Ages of the map.", _VARIED)] = None,
    half_life_s: Annotated[
        str | None, o.option("--half-life", "S,...", "inf is no evaporation.", _VARIED)
    ] = None,
    law: o.LawName = "general",
    seed: o.Seed = 0,
    **shared: Any,
) -> None:
    """Fit the law over a grid of sectors, lags and half-lives, tracking each video once."""
    given = dict(locals())
    lists = {name: o.numbers(flag, given[name]) for name, flag in _FLAGS.items() if given[name] is not None}
    vary = {
        name: [None if name == "half_life_s" and v == float("inf") else v for v in values]
        for name, values in lists.items()
    }
    table = wl.sweep(inputs, vary, law=law, seed=seed, out=out, **shared)
    shown = [name for name in table if not name.endswith(("_low", "_high"))]
    print(
        f"{table[shown].to_string(index=False, float_format='{:.4g}'.format, na_rep='–')}\nWith intervals: {out}"
    )


def plan(
    precision: Annotated[float, Argument(help="Wanted half-width of the 95 % interval of β.")],
    A: Annotated[float | None, o.option("--A", "DEG", "Expected amplitude.")] = None,
    beta: Annotated[float | None, o.option("--beta", "BETA", "Expected exponent.")] = None,
    T0: Annotated[float | None, o.option("--T0", "T0", "Expected threshold.")] = None,
    sigma: Annotated[float | None, o.option("--sigma", "DEG", "Expected noise.")] = None,
    beta_spread: Annotated[float | None, o.option("--beta-spread", "SD", "Of β between colonies.")] = None,
    pilot: Annotated[Path | None, o.option("--pilot", "EVENTS", "Take L and R from these events.")] = None,
) -> None:
    """Say how many events and colonies a precision on β takes. Unless set, the ants are the paper's."""
    table = wl.plan(**{name: value for name, value in locals().items() if value is not None})
    print(table.to_string(index=False, float_format="{:,.0f}".format, na_rep="never enough"))
