"""The commands that lead from recordings to a posterior."""

from pathlib import Path
from typing import Annotated

from typer import Argument

import weberlaw as wl
from weberlaw.cli import options as o
from weberlaw.model.settings import Detector, EventSettings

Trials = Annotated[list[Path], Argument(metavar="INPUT...", help="Videos or tables of tracks, each a trial.")]


def demo(out: o.OutDir = Path("weberlaw-demo"), seed: o.Seed = 0) -> None:
    """Film a simulated colony and recover the law that was planted in it."""
    result = wl.demo(out, seed=seed)
    planted = ", ".join(f"{name} = {value:g}" for name, value in result.summary["planted"].items())
    print(f"These ants are simulated, with {planted}.\n\n{result}")


def analyze(
    inputs: Trials,
    out: o.OutDir,
    mm_per_px: o.Scale = None,
    fps: o.Fps = None,
    arena: o.ArenaShape = None,
    segment_s: o.Segment = EventSettings.segment_s,
    min_step_mm: o.MinStep = EventSettings.min_step_mm,
    radius_mm: o.Radius = EventSettings.radius_mm,
    sector_width_deg: o.SectorWidth = EventSettings.sector_width_deg,
    sector_centre_deg: o.SectorCentre = EventSettings.sector_centre_deg,
    lag_s: o.Lag = EventSettings.lag_s,
    half_life_s: o.HalfLife = None,
    wall_margin_mm: o.WallMargin = None,
    contact_mm: o.Contact = EventSettings.contact_mm,
    background: o.Background = None,
    threshold: o.Threshold = None,
    ant_area_px: o.AntArea = None,
    law: o.LawName = "general",
    model: o.Model = "pooled",
    noise: o.Noise = "gaussian",
    side_bias: o.SideBias = False,
    varying_noise: o.VaryingNoise = False,
    prior: o.Priors = None,
    max_steps: o.MaxSteps = None,
    seed: o.Seed = 0,
    turns: o.Turns = None,
) -> None:
    """Go from videos or tracks to a posterior and a report."""
    given = locals()
    print(wl.analyze(inputs, **_measurement(given), **o.fit_arguments(given), turns=turns))


def track(
    inputs: Annotated[list[Path], Argument(metavar="INPUT...", help="A table, or a video's parts in order.")],
    out: o.OutTable,
    mm_per_px: o.Scale = None,
    fps: o.Fps = None,
    background: o.Background = None,
    threshold: o.Threshold = None,
    ant_area_px: o.AntArea = None,
) -> None:
    """Turn a video or a table of positions into tracks in mm and seconds."""
    tracks = wl.track(inputs, mm_per_px=mm_per_px, fps=fps, detector=o.collect(Detector, locals()), out=out)
    print(f"{out}: {len(tracks):,} positions in {tracks['id'].nunique():,} tracks")


def events(
    inputs: Trials,
    out: o.OutTable,
    mm_per_px: o.Scale = None,
    fps: o.Fps = None,
    arena: o.ArenaShape = None,
    segment_s: o.Segment = EventSettings.segment_s,
    min_step_mm: o.MinStep = EventSettings.min_step_mm,
    radius_mm: o.Radius = EventSettings.radius_mm,
    sector_width_deg: o.SectorWidth = EventSettings.sector_width_deg,
    sector_centre_deg: o.SectorCentre = EventSettings.sector_centre_deg,
    lag_s: o.Lag = EventSettings.lag_s,
    half_life_s: o.HalfLife = None,
    wall_margin_mm: o.WallMargin = None,
    contact_mm: o.Contact = EventSettings.contact_mm,
    background: o.Background = None,
    threshold: o.Threshold = None,
    ant_area_px: o.AntArea = None,
) -> None:
    """Extract turning events, with the pheromone ahead of each."""
    table = wl.events(inputs, **_measurement(locals()), out=out)
    dropped = ", ".join(
        f"{count:,} {reason.replace('_', ' ')}" for reason, count in table.attrs["dropped"].items()
    )
    print(f"{out}: {len(table):,} events (dropped: {dropped})")


def fit(
    inputs: Annotated[list[Path], Argument(metavar="EVENTS...", help="Tables with alpha_deg, L and R.")],
    out: o.OutDir,
    law: o.LawName = "general",
    model: o.Model = "pooled",
    noise: o.Noise = "gaussian",
    side_bias: o.SideBias = False,
    varying_noise: o.VaryingNoise = False,
    prior: o.Priors = None,
    max_steps: o.MaxSteps = None,
    compare: o.Compare = False,
    seed: o.Seed = 0,
) -> None:
    """Sample the posterior of a turning law from events."""
    print(f"{wl.fit(inputs, **o.fit_arguments(locals()))}\n\nReport: {out / 'report.html'}")


def _measurement(given: dict) -> dict:
    settings = {"settings": o.collect(EventSettings, given), "detector": o.collect(Detector, given)}
    return {**{name: given[name] for name in ("mm_per_px", "fps", "arena")}, **settings}
