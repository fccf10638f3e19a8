"""Turning events: each turn, with the pheromone that lay ahead of it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from weberlaw.core import progress
from weberlaw.core.errors import Doubt, InputError
from weberlaw.model.arena import Arena
from weberlaw.model.recording import Recording
from weberlaw.model.settings import EventSettings
from weberlaw.trails import arrow
from weberlaw.trails.outline import outline
from weberlaw.trails.paths import Paths, paths_of
from weberlaw.trails.pheromone import Trail, flushed, grid_for, sense_all
from weberlaw.trails.windows import cut_windows

# In the order in which they are tried: an event counts under the first that applies.
REASONS = {
    "met": "met another ant",
    "lost": "were lost from sight",
    "too_slow": "were too slow",
    "near_wall": "were near a wall or edge",
}
_REMEDIES = {
    "met": "Film fewer ants, or check --ant-area and --contact.",
    "lost": "Shorten --segment, or check that tracks last for two segments.",
    "too_slow": "Lower --min-step or lengthen --segment, and check --mm-per-px.",
    "near_wall": "Give the wall with --arena, or lower --wall-margin or --radius, and check --mm-per-px.",
}


@dataclass
class Turns:
    """A trial's events, what was dropped, and the wall and margin that were used."""

    events: pd.DataFrame
    everywhere: pd.DataFrame  # with those near the wall, marked by ``near_wall``
    dropped: dict[str, int]
    wall: Arena
    wall_margin_mm: float
    final_map: np.ndarray
    extent_mm: tuple[float, float, float, float]
    doubts: list[Doubt]


def extract_turns(
    recording: Recording, arena: Arena | None, settings: EventSettings, controls: bool = True
) -> Turns:
    """Find a recording's turning events, and if wanted what the controls need."""
    tracks, doubts = recording.tracks, list(recording.doubts)
    grid, paths = grid_for(recording, settings.radius_mm), paths_of(recording)
    _check_timing(recording, paths, settings, doubts)
    flagged = np.array(tracks["met"], bool) if "met" in tracks else np.zeros(len(tracks), bool)
    origin = 0.0 if recording.view else paths.time[0]
    windows = cut_windows(paths, flagged, origin, settings.segment_s, settings.contact_mm)

    x, y = windows.points[:, 1].T
    segments = np.diff(windows.points, axis=1)
    lengths = np.hypot(segments[..., 0], segments[..., 1])
    shortest = lengths.min(axis=1)
    slow = (shortest < settings.min_step_mm * (1 - 1e-9)) | (shortest == 0)
    clean = ~(windows.met | windows.lost | slow)
    safe = settings.radius_mm + (float(np.median(lengths[clean])) if clean.any() else 0.0)
    margin = safe if settings.wall_margin_mm is None else settings.wall_margin_mm
    wall = _wall(recording, paths, arena, settings, margin, doubts)
    depth = wall._depth(x, y)
    if recording.view:
        depth = np.minimum(depth, recording.view._depth(x, y))
    near_wall = depth < margin if margin > 0 or arena else np.zeros(len(x), bool)

    kept, dropped = np.ones(len(x), bool), {}
    for reason, applies in zip(REASONS, (windows.met, windows.lost, slow, near_wall), strict=True):
        dropped[reason] = int(paths.n_ants[windows.row[kept & applies]].sum())
        kept &= ~applies
    if not kept.any():
        raise _none_left(recording, dropped)

    rows = clean if controls else kept
    (hx, hy), (dx, dy) = (segments[rows, 0] / lengths[rows, :1]).T, segments[rows, 1].T
    time, poses = windows.time[rows], np.column_stack([x[rows], y[rows], hx, hy])
    with progress.step("Building the pheromone map"):
        trail = Trail(recording, paths, grid, settings.half_life_s)
        left, right = flushed(sense_all(trail, time - settings.lag_s, poses, settings)).T
        everywhere = pd.DataFrame(
            {
                "trial": recording.trial,
                "time_s": np.round(time, 9),
                "id": tracks["id"].to_numpy()[windows.row[rows]],
                "x_mm": x[rows],
                "y_mm": y[rows],
                "alpha_deg": np.degrees(np.arctan2(dx * hy - dy * hx, dx * hx + dy * hy)),
                "L": left,
                "R": right,
            }
        )
        events = everywhere[kept[rows]].reset_index(drop=True)
        if controls:
            events[list(arrow.COLUMNS)] = arrow.past_and_future(
                recording, paths, grid, time[kept[rows]], poses[kept[rows]], settings
            )
    everywhere["near_wall"] = depth[rows] < max(margin, safe)
    x0, y0 = grid.x0 - grid.cell / 2, grid.y0 - grid.cell / 2
    extent = x0, x0 + grid.width * grid.cell, y0 + grid.height * grid.cell, y0
    density = trail.at(paths.time[-1] + paths.duration[-1]) / grid.cell**2
    return Turns(events, everywhere, dropped, wall, margin, density.astype(np.float32), extent, doubts)


def _check_timing(recording: Recording, paths: Paths, settings: EventSettings, doubts: list[Doubt]) -> None:
    interval = float(np.median(paths.duration))
    frames = settings.segment_s / interval
    if frames < 0.999:
        raise InputError(
            f"{recording.source}: frames are {interval:.3g} s apart, longer than a segment. "
            f"Set --segment to {interval:.3g} or a multiple of it, or check --fps."
        )
    if frames < 3 and abs(frames - round(frames)) > 0.05:
        doubts.append(
            Doubt(
                code="coarse_frames",
                message=f"{recording.source}: a segment is {frames:.1f} frames, so interpolation rounds off "
                f"the turns. Set --segment to a multiple of {interval:.3g} s.",
            )
        )
    if settings.lag_s < 2 * settings.segment_s:
        doubts.append(
            Doubt(
                code="short_lag",
                message="With so short a --lag, an ant's own fresh marks are in its sectors and can fake a "
                "response.",
            )
        )


def _wall(
    recording: Recording,
    paths: Paths,
    arena: Arena | None,
    settings: EventSettings,
    margin: float,
    doubts: list[Doubt],
) -> Arena:
    if margin < settings.radius_mm:
        doubts.append(
            Doubt(
                code="walls_included",
                message=f"The wall margin ({margin:g} mm) is less than the sector radius. Walls alone make "
                "ants that smell nothing look like trail followers, so A may be an artefact.",
            )
        )
    if arena is None:
        doubts.append(
            Doubt(
                code="arena_assumed",
                message=f"{recording.source}: no --arena was given, so the outline of where ants went was "
                "taken as the wall. Obstacles inside that outline are not seen.",
            )
        )
        return outline(paths.x, paths.y, settings.radius_mm)
    outside = float(np.mean(arena._depth(paths.x, paths.y) < -settings.radius_mm / 2))
    if outside > 0.05:
        doubts.append(
            Doubt(
                code="outside_arena",
                message=f"{recording.source}: {outside:.0%} of the positions lie outside --arena. Check that "
                "it is in the input's own coordinates.",
            )
        )
    return arena


def _none_left(recording: Recording, dropped: dict[str, int]) -> InputError:
    if not any(dropped.values()):
        return InputError(
            f"{recording.source}: no events: the recording is shorter than two segments. "
            "Shorten --segment, or check --fps."
        )
    counts = ", ".join(f"{count:,} {REASONS[reason]}" for reason, count in dropped.items() if count)
    # The last filter that removed anything is the one that would otherwise have left some events.
    last = [reason for reason, count in dropped.items() if count][-1]
    causes = dict.fromkeys([max(dropped, key=dropped.__getitem__), last])
    return InputError(
        f"{recording.source}: no events left: {counts}. {' '.join(map(_REMEDIES.__getitem__, causes))}"
    )
