"""The commands that lead from recordings to a posterior."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit

import weberlaw as wl
from weberlaw.cli import options as o
from weberlaw.cli.groups import ARENA, DETECTION, EVENTS, FILES, JOIN, MODEL, READING, WORKERS, taking

Trials = Annotated[
    list[Path], Argument(metavar="INPUT...", help="Videos, folders of images or tracks, each a trial.")
]
Parts = Annotated[list[Path], Argument(metavar="INPUT...", help="One recording, or its parts in order.")]


def demo(out: o.OutDir = Path("weberlaw-demo"), seed: o.Seed = 0) -> None:
    """Film a simulated colony and recover the law that was planted in it."""
    result = wl.demo(out, seed=seed)
    planted = ", ".join(f"{name} = {value:g}" for name, value in result.summary["planted"].items())
    print(f"These ants are simulated, with {planted}.\n\n{result}")


@taking(READING, FILES, ARENA, JOIN, EVENTS, MODEL, WORKERS)
def analyze(inputs: Trials, out: o.OutDir, turns: o.Turns = None, **shared: Any) -> None:
    """Go from videos, tracks or a study.toml to a posterior and a report. Exits 1 if a trial fails."""
    result = wl.analyze(inputs, out=out, turns=turns, **shared)
    print(result)
    raise Exit(1 if result.summary["failed"] else 0)


def study(
    folder: Annotated[Path, Argument(metavar="FOLDER", help="Where the recordings are.")],
    out: Annotated[Path | None, o.option("--out", "FILE", "Unless set, study.toml in that folder.")] = None,
) -> None:
    """Write a commented study file that lists the recordings in a folder."""
    path = wl.start_study(folder, out)
    print(f"Wrote {path}. Set its scale and arena, then run: weberlaw analyze {path} --out results")


@taking(READING, FILES, ARENA)
def track(inputs: Parts, out: o.OutTable, **shared: Any) -> None:
    """Turn footage or another tracker's export into tracks in mm and seconds."""
    shared.pop("arena", None)  # it serves --diameter
    tracks = wl.track(inputs, out=out, **shared)
    print(f"{out}: {len(tracks):,} positions in {tracks['id'].nunique():,} tracks")


@taking(READING, FILES, ARENA, JOIN, EVENTS)
def events(inputs: Trials, out: o.OutTable, **shared: Any) -> None:
    """Extract turning events, with the pheromone ahead of each."""
    table = wl.events(inputs, out=out, **shared)
    dropped = ", ".join(
        f"{count:,} {reason.replace('_', ' ')}" for reason, count in table.attrs["dropped"].items()
    )
    print(f"{out}: {len(table):,} events (dropped: {dropped})")


@taking(MODEL)
def fit(
    inputs: Annotated[list[Path], Argument(metavar="EVENTS...", help="Tables with alpha_deg, L and R.")],
    out: o.OutDir,
    compare: o.Compare = False,
    **shared: Any,
) -> None:
    """Sample the posterior of a turning law from events."""
    print(f"{wl.fit(inputs, out=out, compare=compare, **shared)}\n\nReport: {out / 'report.html'}")


@taking(DETECTION)
def preview(
    inputs: Parts,
    out: Annotated[Path, o.option("--out", "PNG", "The picture to write.")] = Path("preview.png"),
    arena: o.ArenaShape = None,
    **shared: Any,
) -> None:
    """Show background, threshold, detections and arena on a few frames."""
    wl.preview(inputs, out=out, arena=arena, **shared)
    print(f"Preview: {out}")


@taking(READING, ARENA, EVENTS)
def overlay(
    inputs: Parts,
    out: o.OutDir,
    start_s: Annotated[float, o.option("--start", "S", "Where the video of tracks begins.")] = 0.0,
    seconds: Annotated[float | None, o.option("--seconds", "S", "Its length; a minute unless set.")] = None,
    **shared: Any,
) -> None:
    """Write a video with tracks, sectors and turns, and one of the growing map."""
    shared |= {} if seconds is None else {"seconds": seconds}
    print(*wl.overlay(inputs, out=out, start_s=start_s, **shared), sep="\n")


@taking(READING, FILES, ARENA, JOIN, EVENTS)
def describe(inputs: Trials, out: o.OutDir, **shared: Any) -> None:
    """Count ants, and measure their speeds and what their turns correlate with."""
    print(f"{wl.describe(inputs, out=out, **shared)}\nReport: {out / 'report.html'}")
