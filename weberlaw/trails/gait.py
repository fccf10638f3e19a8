"""What tracks show beyond their events: jitter, steering within a segment, and turns on maps that evaporate."""

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from weberlaw.model.declaration import decay_rate
from weberlaw.model.settings import EventSettings
from weberlaw.trails.grid import Grid
from weberlaw.trails.laying_rates import WeightedTimeline, laying_rates
from weberlaw.trails.paths import Paths, Timeline
from weberlaw.trails.pheromone import PheromoneMap, flushed
from weberlaw.trails.turns import Floor, Turns
from weberlaw.trails.windows import find_candidates

BRIEF_PER_SEGMENT = 4
HALF_LIFE_RATIO = 3  # between one map and the next
STRAIGHT_DEG = 2.0  # a segment that bends less has no steering within it
_SHORTEST_HALF_LIFE_S = 120.0
_HALF_LIVES_IN_DURATIONS = (1 / 20, 1 / 2)
_MOST_JITTER = 0.06  # in brief steps; beyond it, errors of heading would pass for a response
_MOST_EVENTS = 100_000
_MOST_EVENTS_FOR_RATES = 25_000
_MOST_EVENTS_FOR_BRIEF = 1_000_000  # brief turns are four times as many, and all are held at once
_MOST_ROWS = 100_000
_FEWEST_SAMPLES = 100
_OUTLIER_QUANTILE = 0.99
_LARGE_JITTER = 0.2  # in steps


@dataclass(frozen=True, eq=False)
class Gait:
    """``bend_deg`` is the upper quartile of the angle between a segment's halves; None if frames are too coarse.

    ``turns`` has the time, pose, turn, L and R of some events, once for each ``half_life_s`` tried. Those marked
    ``brief`` are between quarter segments; there are none unless ants steer that often and tracks are that clean.
    With a ``laying_share``, each ant's rate of laying was measured, and is in the maps. It is 1 if all are alike.
    ``breaks_per_s`` is how often an ant's track ends away from the wall.
    """

    duration_s: float
    speed_mm_s: float
    jitter_mm: float
    bend_deg: float | None
    breaks_per_s: float
    laying_share: float | None
    turns: pd.DataFrame


def measure_gait(floor: Floor, turns: Turns, settings: EventSettings) -> Gait:
    """Jitter and bends are taken from a stretch in the middle of the recording."""
    timeline = floor.timeline
    starts = timeline.rows.start
    first, last = np.searchsorted(starts, (starts[-1] + np.array([-_MOST_ROWS, _MOST_ROWS])) / 2)
    paths = timeline.piece(first, min(last, len(timeline.time))).paths
    frames = round(settings.segment_s / timeline.usual)
    brief_frames = max(1, round(frames / BRIEF_PER_SEGMENT))
    brief_s = brief_frames * timeline.usual
    since_start = (paths.time - floor.origin + timeline.usual / 2) % settings.segment_s
    inside = floor.depth_mm(paths.x, paths.y) >= turns.wall_margin_mm
    segment_starts = np.flatnonzero(inside & np.repeat(since_start < timeline.usual, np.diff(paths.start)))
    bend_deg = _bend(paths, segment_starts, frames, settings.min_step_mm)
    jitter_mm = _jitter(paths, brief_frames, settings.min_step_mm * brief_s / settings.segment_s)
    speed_mm_s = float(turns.events["speed_mm_s"].median())

    sampled = [_thinned(turns.events, turns.poses, _MOST_EVENTS).assign(brief=False)]
    # Twice the SD of the angle that jitter alone makes between two half segments.
    bend_of_jitter = 2 * math.degrees(math.sqrt(6) * jitter_mm / (speed_mm_s * settings.segment_s / 2))
    steers_within = frames >= BRIEF_PER_SEGMENT and (bend_deg or 0) > STRAIGHT_DEG + bend_of_jitter
    steady = jitter_mm < _MOST_JITTER * speed_mm_s * brief_s
    if steers_within and steady and len(turns.everywhere) <= _MOST_EVENTS_FOR_BRIEF:
        sampled.append(_brief_turns(floor, settings, brief_s, turns.wall_margin_mm).assign(brief=True))
    duration_s = float(timeline.end - timeline.time[0])
    events = pd.concat(sampled, ignore_index=True)
    rates = laying_rates(
        timeline, floor.grid, _thinned(turns.events, turns.poses, _MOST_EVENTS_FOR_RATES), settings
    )
    laying = timeline if rates is None or (rates == 1).all() else WeightedTimeline(timeline, rates)
    return Gait(
        duration_s=duration_s,
        speed_mm_s=speed_mm_s,
        jitter_mm=jitter_mm,
        bend_deg=bend_deg,
        breaks_per_s=_breaks_per_frame(paths, inside) / timeline.usual,
        laying_share=None if rates is None else float(rates.sum() ** 2 / (rates**2).sum() / len(rates)),
        turns=_on_maps(laying, floor.grid, events, settings, _half_lives(duration_s, settings)),
    )


def _breaks_per_frame(paths: Paths, inside: np.ndarray) -> float:
    rows = np.flatnonzero(inside[: paths.start[-2]])  # every track ends in the last frame
    return np.count_nonzero(paths.after[rows] < 0) / max(len(rows), 1)


def _half_lives(duration_s: float, settings: EventSettings) -> list[float]:
    """The stated one; or none, and those of a fixed ladder that a trial of this length could tell from none."""
    if settings.half_life_s and decay_rate(settings.half_life_s):
        return [settings.half_life_s]
    shortest, longest = duration_s * np.array(_HALF_LIVES_IN_DURATIONS)
    ladder = _SHORTEST_HALF_LIFE_S * HALF_LIFE_RATIO ** np.arange(12)
    return [math.inf, *ladder[(ladder >= shortest) & (ladder <= longest)]]


def _thinned(events: pd.DataFrame, poses: np.ndarray, most: int) -> pd.DataFrame:
    """Turns with their poses, at every few moments. The stride is odd, so that no phase of a rhythm is lost."""
    stride = math.ceil(len(events) / most) // 2 * 2 + 1
    kept = pd.factorize(events["time_s"], sort=True)[0] % stride == 0
    x, y, heading_x, heading_y = poses[kept].T
    return events.loc[kept, ["time_s", "alpha_deg"]].assign(
        x=x, y=y, heading_x=heading_x, heading_y=heading_y
    )


def _brief_turns(floor: Floor, settings: EventSettings, brief_s: float, margin_mm: float) -> pd.DataFrame:
    """Turns at the ends and in the middle of the segments."""
    brief = replace(
        settings, segment_s=brief_s, min_step_mm=settings.min_step_mm * brief_s / settings.segment_s
    )
    found = find_candidates(floor.timeline, floor.origin + brief_s, brief)
    x, y = found.poses.T[:2]
    inside = floor.depth_mm(x, y) >= margin_mm
    return _thinned(found.turns[inside], found.poses[inside], _MOST_EVENTS)


def _on_maps(
    timeline: Timeline, grid: Grid, events: pd.DataFrame, settings: EventSettings, half_lives_s: list[float]
) -> pd.DataFrame:
    coarse = Grid(grid.x0, grid.y0, 2 * grid.cell, grid.height // 2 + 1, grid.width // 2 + 1)  # for speed
    pheromone = PheromoneMap(timeline, coarse)
    time = events["time_s"].to_numpy() - settings.lag_s
    poses = np.ascontiguousarray(events[["x", "y", "heading_x", "heading_y"]])
    sums = [
        pheromone.add_fading(half_life_s).sector_sums(time, poses, settings) for half_life_s in half_lives_s
    ]
    pheromone.lay()
    tables = []
    for half_life_s, sides in zip(half_lives_s, sums, strict=True):
        left, right = flushed(sides).T
        measured = events.drop(columns="brief").assign(L=left, R=right, half_life_s=half_life_s)
        tables.append(measured.astype(np.float32).assign(brief=events["brief"]))
    return pd.concat(tables, ignore_index=True)


def _followed(paths: Paths, rows: np.ndarray, frames: int) -> np.ndarray:
    """Positions x + iy, as (frames + 1, tracks), of the tracks from these rows that are seen for so long."""
    chain = [rows]
    for _ in range(frames):
        chain.append(np.where(chain[-1] >= 0, paths.after[chain[-1]], -1))
    whole = np.array(chain)[:, chain[-1] >= 0]
    whole = whole[:, paths.seen[whole].all(axis=0)]
    return paths.x[whole] + 1j * paths.y[whole]


def _jitter(paths: Paths, frames_per_step: int, min_step_mm: float) -> float:
    """The SD of errors that are independent from step to step.

    They give successive changes in the length of a step a covariance of −4 SD². Lengths do not depend on how the
    ant steers, but understate large errors, which are therefore measured along the chord of three steps.
    """
    rows = np.arange(0, len(paths.x), frames_per_step)
    steps = np.diff(_followed(paths, rows, 3 * frames_per_step)[::frames_per_step], axis=0)
    steps = steps[:, abs(steps.sum(axis=0)) > 3 * min_step_mm]
    if steps.shape[1] < _FEWEST_SAMPLES:
        return 0.0
    jitter = _jitter_of_lengths(abs(steps))
    if jitter < _LARGE_JITTER * np.median(abs(steps)):
        return jitter
    return _jitter_of_lengths((steps * np.exp(-1j * np.angle(steps.sum(axis=0)))).real)


def _jitter_of_lengths(lengths: np.ndarray) -> float:
    earlier, later = np.diff(lengths, axis=0)
    products = -earlier * later
    limit = np.quantile(abs(products), _OUTLIER_QUANTILE)
    return math.sqrt(max(0.0, products.clip(-limit, limit).mean() / 4))


def _bend(paths: Paths, rows: np.ndarray, frames_per_segment: int, min_step_mm: float) -> float | None:
    if frames_per_segment < 2:
        return None
    points = _followed(paths, rows, frames_per_segment)
    moving = abs(points[-1] - points[0]) > min_step_mm
    if moving.sum() < _FEWEST_SAMPLES:
        return None
    start, middle, end = points[[0, frames_per_segment // 2, -1]][:, moving]
    return float(np.quantile(abs(np.angle((end - middle) * np.conj(middle - start), deg=True)), 0.75))
