"""The commands that measure recordings."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Typer

import weberlaw as wl
from weberlaw.cli import options as o
from weberlaw.cli.console import show
from weberlaw.cli.groups import keywords, taking, without_none
from weberlaw.cli.measure.recording import (
    DetectionOptions,
    EventOptions,
    GateOptions,
    Join,
    Parts,
    RecordingOptions,
    TableOptions,
    Trials,
    trials_of,
)

app = Typer()

TO_TRACKS = (RecordingOptions, DetectionOptions, TableOptions)
TO_EVENTS = (*TO_TRACKS, EventOptions)


@app.command(rich_help_panel=o.MEASURE, cls=taking(RecordingOptions, GateOptions, DetectionOptions))
def preview(
    context: Context,
    inputs: Parts,
    out: Annotated[
        Path, o.option("--out", "FILE", "A .png picture, or an .html page to set up by pointing.")
    ] = Path("preview.png"),
) -> None:
    """Show the detections on a few frames. With --out setup.html, draw the arena and scale on them."""
    wl.preview(inputs, out=out, **keywords(context))
    print(f"Preview: {out}")


@app.command(rich_help_panel=o.MEASURE)
def study(
    folder: Annotated[Path, Argument(metavar="FOLDER", help="Where the recordings are.")],
    out: Annotated[Path | None, o.option("--out", "FILE", "Unless set, study.toml in that folder.")] = None,
) -> None:
    """Write a commented study file that lists the recordings in a folder."""
    path = wl.start_study(folder, out)
    print(f"Wrote {path}. Set its scale and arena, then run: weberlaw analyze {path} --out results")


@app.command(rich_help_panel=o.MEASURE, cls=taking(*TO_TRACKS))
def track(context: Context, inputs: Parts, out: o.OutTable) -> None:
    """Turn footage or another tracker's export into tracks in mm and seconds."""
    tracks = wl.track(inputs, out=out, **keywords(context))
    count = len(tracks.filter(["trial", "id"]).drop_duplicates())
    print(f"{out}: {len(tracks):,} positions in {count:,} tracks")


@app.command(rich_help_panel=o.MEASURE, cls=taking(*TO_EVENTS))
def events(context: Context, inputs: Trials, out: o.OutTable, join: Join = False) -> None:
    """Extract turning events, with the pheromone ahead of each."""
    table = wl.events(trials_of(inputs, join), out=out, **keywords(context))
    dropped = ", ".join(
        f"{count:,} {reason.replace('_', ' ')}" for reason, count in table.attrs["dropped"].items()
    )
    print(f"{out}: {len(table):,} events (dropped: {dropped})")


@app.command(rich_help_panel=o.MEASURE, cls=taking(*TO_EVENTS))
def describe(context: Context, inputs: Trials, out: o.OutDir, join: Join = False) -> None:
    """Count ants, and measure their speeds and what their turns correlate with."""
    show(wl.describe(trials_of(inputs, join), out=out, **keywords(context)))
    print(f"Report: {out / 'report.html'}")


@app.command(rich_help_panel=o.MEASURE, cls=taking(RecordingOptions, DetectionOptions, EventOptions))
def overlay(
    context: Context,
    inputs: Parts,
    out: o.OutDir,
    start_s: Annotated[str, o.option("--start", "TIME", "Where the video of tracks begins.")] = "0",
    seconds: Annotated[float | None, o.option("--seconds", "S", "Its length; a minute unless set.")] = None,
) -> None:
    """Write a video with tracks, sectors and turns, and one of the growing map."""
    length = without_none({"seconds": seconds})
    print(*wl.overlay(inputs, out=out, start_s=start_s, **length, **keywords(context)), sep="\n")
