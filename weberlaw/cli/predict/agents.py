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


@app.command(cls=taking(*colony.GROUPS), rich_help_panel=o.PREDICT)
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
    typed = keywords(context)
    colony.refuse_lone_details(typed)
    if posterior and _SET_BY_POSTERIOR & set(typed):
        raise InputError(
            "--posterior supplies the law, noise, sectors and timing. Drop it, or the options that set them."
        )
    run = {"minutes": minutes, "replicates": replicates, "tracks": tracks, "video": video}
    result = wl.simulate(
        colony.world_of(world, typed, landmarks or []),
        colony.ants_of(typed),
        posterior=posterior,
        seed=seed,
        jobs=jobs,
        scheduler=scheduler,
        out=out,
        camera=colony.camera_of(typed),
        **without_none(run),
    )
    show(f"{result}\nResults: {out}")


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
