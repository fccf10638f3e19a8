"""The commands that run simulated ants."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Exit, Typer

import weberlaw as wl
from weberlaw.cli import options as o
from weberlaw.cli.console import show
from weberlaw.cli.groups import keywords, taking, without_none
from weberlaw.cli.predict import colony
from weberlaw.core.errors import InputError

app = Typer()

_SET_BY_POSTERIOR = {
    "law",
    "sigma",
    "sense_noise",
    "turn_s",
    "radius_mm",
    "sector_width_deg",
    "sector_centre_deg",
    "lag_s",
}
_SIMULATE = taking(
    colony.AntOptions,
    colony.MarkingOptions,
    colony.SteeringOptions,
    colony.MemoryOptions,
    colony.CameraOptions,
    colony.BridgeOptions,
    colony.ArenaOptions,
)


@app.command(cls=_SIMULATE, rich_help_panel=o.PREDICT)
def simulate(
    context: Context,
    world: Annotated[str, Argument(metavar="arena|bridge", help="The paper's 1 m dish or 440 mm bridge.")],
    out: o.OutDir,
    minutes: Annotated[
        float | None, o.option("--minutes", "MIN", "Length of a run; an hour unless set.")
    ] = None,
    replicates: Annotated[int, o.option("--replicates", "N", "Independent runs.")] = 1,
    tracks: Annotated[
        str, o.option("--tracks", "KIND", "csv, parquet, none, or auto: csv unless very large.")
    ] = "auto",
    video: Annotated[str | None, o.option("--video", "KIND", "Write a time lapse: mp4 or gif.")] = None,
    posterior: Annotated[
        Path | None, o.option("--posterior", "FILE", "Take law and senses from a fit.")
    ] = None,
    seed: o.Seed = 0,
    jobs: o.Jobs = None,
    scheduler: o.Scheduler = None,
    landmarks: colony.Landmarks = None,
) -> None:
    """Run the paper's agents, or less tidy ones, in an arena or on a bridge."""
    ants = keywords(context)
    camera = ants.pop("camera")
    place = _world(
        context, world, {"arena": ants.pop("arena"), "bridge": ants.pop("bridge")}, landmarks or []
    )
    if posterior and _SET_BY_POSTERIOR & set(ants):
        raise InputError(
            "--posterior supplies the law, noise, sectors and timing. Drop it, or the options that set them."
        )
    run = {
        "minutes": minutes,
        "replicates": replicates,
        "posterior": posterior,
        "tracks": tracks,
        "video": video,
    }
    result = wl.simulate(
        place,
        wl.Ants(**ants),
        seed=seed,
        jobs=jobs,
        scheduler=scheduler,
        out=out,
        camera=camera,
        **without_none(run),
    )
    show(f"{result}\nResults: {out}")


def _world(
    context: Context,
    kind: str,
    shapes: dict[str, colony.ArenaOptions | colony.BridgeOptions],
    landmarks: list[str],
) -> "wl.World":
    if kind not in shapes:
        raise InputError(f"There is no world {kind!r}. Choose arena or bridge.")
    for other, shape in shapes.items():
        flags = [option.opts[0] for option in context.command.params if option.name in shape.typed()]
        if other != kind and flags:
            raise InputError(f"{flags[0]} belongs to 'simulate {other}'. Drop it, or simulate that.")
    return shapes[kind].world([colony.parse_landmark(text) for text in landmarks])


@app.command(rich_help_panel=o.PREDICT)
def validate(
    out: o.OutDir,
    only: Annotated[
        list[str] | None, o.option("--only", "CHECK", "walkers, finite, bridge, arena or loop.")
    ] = None,
    seed: o.Seed = 0,
    jobs: o.Jobs = None,
    scheduler: o.Scheduler = None,
) -> None:
    """Set the theory against simulated ants. Exits 1 if a check fails."""
    result = wl.validate(out, only=only, seed=seed, jobs=jobs, scheduler=scheduler)  # type: ignore[arg-type]
    show(f"{result}\nReport: {out / 'report.html'}")
    raise Exit(0 if result.passed else 1)
