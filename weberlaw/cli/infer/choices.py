"""The commands for passages and choices at a fork."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Typer

import weberlaw as wl
from weberlaw.cli import options as o
from weberlaw.cli.console import show
from weberlaw.cli.groups import keywords, taking, without_none
from weberlaw.cli.infer.fitting import ReadingOptions, SamplingOptions
from weberlaw.cli.measure.commands import TO_TRACKS
from weberlaw.cli.measure.recording import GateOptions, Join, Trials, trials_of
from weberlaw.core.errors import InputError

app = Typer()

_SEQUENCE = "For a sequence of passages"


@app.command(rich_help_panel=o.MEASURE, cls=taking(*TO_TRACKS, GateOptions))
def passages(
    context: Context,
    inputs: Trials,
    out: o.OutDir,
    interval_s: Annotated[
        float | None, o.option("--interval", "S", "Give the share for intervals this long.", default=60)
    ] = None,
    join: Join = False,
) -> None:
    """Count the ants that pass gates on a bridge: passages, flow, travel times and share."""
    interval = without_none({"interval_s": interval_s})
    show(wl.passages(trials_of(inputs, join), out=out, **interval, **keywords(context)))
    print(f"Passages: {out / 'passages.csv'}\nFigure: {out / 'shares.png'}")


@app.command(rich_help_panel=o.INFER, cls=taking(ReadingOptions, SamplingOptions))
def choices(
    context: Context,
    source: Annotated[
        Path,
        Argument(
            metavar="TABLE",
            help="Ants (pheromone_side, choice), counts (L, R, n_left, n_right) or passages (time_s, branch).",
        ),
    ],
    out: o.OutDir,
    effects: Annotated[
        str | None,
        o.option(
            "--effects",
            "FORMULA",
            "The design, as in lme4: treatment + temperature + (1|colony) + (1|ant). Unless set, the table decides.",
        ),
    ] = None,
    side_bias: Annotated[
        bool | None,
        o.switch(
            "--side-bias/--no-side-bias", "Fit a preference for one side. Unless set, the table decides."
        ),
    ] = None,
    reference: Annotated[
        str | None, o.option("--reference", "NAME", "The treatment to contrast the others with.")
    ] = None,
    half_life_s: Annotated[
        float | None,
        o.option("--half-life", "S", "Of the pheromone; inf for none. Estimated unless set.", _SEQUENCE),
    ] = None,
    travel_s: Annotated[
        list[str] | None,
        o.option("--travel", "BRANCH=S", "Time from fork to fork. Give one for each.", _SEQUENCE),
    ] = None,
) -> None:
    """Fit the erf and Deneubourg functions to choices at a Y-maze or bridge."""
    result = wl.fit_choices(
        source,
        effects=effects,
        side_bias=side_bias,
        reference=reference,
        half_life_s=half_life_s,
        travel_s=_seconds_by_branch(travel_s),
        out=out,
        **keywords(context),
    )
    show(result)
    print(f"\nReport: {out / 'report.html'}")


def _seconds_by_branch(texts: list[str] | None) -> dict[str, float] | None:
    try:
        return {name: float(text) for name, text in o.pairs("--travel", texts, "short=20").items()} or None
    except ValueError:
        raise InputError("--travel: write BRANCH=SECONDS for each branch, such as short=20.") from None
