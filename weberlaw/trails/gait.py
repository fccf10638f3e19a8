"""Measuring a trial's gait, and the turns with which simulated colonies of that gait are compared."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from weberlaw.model.gait import STEPS_PER_SEGMENT, Gait
from weberlaw.model.settings import EventSettings
from weberlaw.trails.paths import Paths, TrackPiece, frame_of_each_row
from weberlaw.trails.pheromone import PheromoneMap
from weberlaw.trails.three_maps import ThreeMaps
from weberlaw.trails.turns import Floor, Turns
from weberlaw.trails.windows import find_candidates

MOST_STEPS = 1_200_000  # of all ants together, which is 50 ants for 40 min; hundreds of colonies are run
_PARTS = 100  # of a trial, in which ants are counted
_ROWS_REPLAYED = 200_000
_FEWEST_SAMPLES = 100
_OUTLIER_QUANTILE = 0.99
_LARGE_JITTER = 0.2  # in steps


@dataclass(frozen=True, eq=False)
class Observation:
    """A trial's gait, and its turns as ``ThreeMaps`` gives them."""

    gait: Gait
    turns: pd.DataFrame


class GaitReader:
    """Counts the ants away from the wall, and reads the turns, while a trial's map is laid."""

    def __init__(self, pheromone: PheromoneMap, floor: Floor, turns: Turns, settings: EventSettings) -> None:
        timeline = floor.timeline
        self._floor = floor
        self._settings = settings
        self._margin_mm = max(turns.wall_margin_mm, 0.0)
        self._step_s = settings.segment_s / STEPS_PER_SEGMENT
        steps = np.cumsum(timeline.rows.ants * timeline.duration) / self._step_s
        self._frames = int(np.searchsorted(steps, MOST_STEPS))
        self._duration_s = float(np.append(timeline.time, timeline.end)[self._frames] - timeline.time[0])
        self._middle_s = float(turns.events["time_s"].quantile(0.5, "lower"))
        self._turning = _turning(turns.events)
        self._ant_seconds = np.zeros((2, _PARTS))  # anywhere, and away from the wall
        self._maps = ThreeMaps(pheromone, turns.events, turns.poses, settings, self._duration_s)
        pheromone.add(self)

    def take(self, piece: TrackPiece) -> None:
        if piece.own.start >= self._frames:
            return
        paths = piece.paths
        rows = piece.own_rows
        frame = frame_of_each_row(paths.start)[rows]
        elapsed = (paths.time[frame] - self._floor.timeline.time[0]) / self._duration_s
        ant_seconds = paths.n_ants[rows] * paths.duration[frame]
        inside = self._floor.depth_mm(paths.x[rows], paths.y[rows]) >= self._margin_mm
        for sums, weights in zip(self._ant_seconds, (ant_seconds, ant_seconds * inside), strict=True):
            sums += np.histogram(elapsed, _PARTS, (0, 1), weights=weights)[0]

    def observation(self) -> Observation:
        """Once the map is laid."""
        grid = self._maps.grid
        x = grid.x0 + grid.cell * np.arange(grid.width)
        y = grid.y0 + grid.cell * np.arange(grid.height)
        depth = self._floor.depth_mm(*np.meshgrid(x, y))
        clear_of_wall = depth >= min(2 * grid.cell, depth.max())
        row, column = np.unravel_index(
            np.where(clear_of_wall, self._maps.traffic(), -1).argmax(), depth.shape
        )

        timeline = self._floor.timeline
        paths = self._paths_around(self._middle_s)
        frames_per_step = max(1, round(self._step_s / timeline.usual))
        measured_step_s = frames_per_step * timeline.usual
        slowest_mm = self._settings.min_step_mm * measured_step_s / self._settings.segment_s
        jitter_mm = _jitter(paths, frames_per_step, slowest_mm)
        inside = self._floor.depth_mm(paths.x, paths.y) >= self._margin_mm
        lengths, breaks = _steps_along_tracks(paths, inside, frames_per_step)
        strides = np.sqrt(np.maximum(lengths**2 - 4 * jitter_mm**2, 0))  # jitter moves both ends, in x and y
        strides, breaks = _resampled(strides, breaks, self._step_s / measured_step_s)
        gait = Gait(
            step_s=self._step_s,
            duration_s=self._duration_s,
            cut_short=self._frames < len(timeline.time),
            strides_mm=strides,
            breaks=breaks,
            jitter_mm=jitter_mm,
            in_step=self._in_step(),
            ants=self._ants(float(np.mean(depth[depth > 0] >= self._margin_mm))),
            floor=depth > 0,
            cell_mm=grid.cell,
            corner_mm=(grid.x0, grid.y0),
            wall_margin_mm=self._margin_mm,
            busiest_mm=(float(x[column]), float(y[row])),
        )
        return Observation(gait, self._maps.turns())

    def _in_step(self) -> bool:
        """Windows that begin half a segment later see half the turning of such ants, and all that of any others."""
        floor = self._floor
        later = find_candidates(floor.timeline, floor.origin + self._settings.segment_s / 2, self._settings)
        inside = floor.depth_mm(*later.poses.T[:2]) >= self._margin_mm
        return _turning(later.turns[inside]) < 3 / 4 * self._turning

    def _ants(self, share_of_floor_inside: float) -> np.ndarray:
        """As many as give the real traffic away from the wall. Simulated ants do not crowd along it as real ones do."""
        anywhere, inside = self._ant_seconds * _PARTS / self._duration_s
        return anywhere * inside.sum() / max(share_of_floor_inside * anywhere.sum(), inside.sum(), 1e-9)

    def _paths_around(self, time_s: float) -> Paths:
        timeline = self._floor.timeline
        starts = timeline.rows.start
        middle = starts[np.searchsorted(timeline.time, time_s)]
        first, last = np.searchsorted(starts, middle + np.array([-_ROWS_REPLAYED, _ROWS_REPLAYED]) / 2)
        return timeline.piece(first, min(last, len(timeline.time)), self._settings.segment_s).paths


def observe(floor: Floor, turns: Turns, settings: EventSettings) -> Observation:
    """For a trial whose map is not laid for anything else."""
    pheromone = PheromoneMap(floor.timeline, floor.grid)
    reader = GaitReader(pheromone, floor, turns, settings)
    pheromone.lay()
    return reader.observation()


def _turning(turns: pd.DataFrame) -> float:
    """The circular variance."""
    return float(1 - np.cos(np.radians(turns["alpha_deg"])).mean())


def _steps_along_tracks(paths: Paths, inside: np.ndarray, frames: int) -> tuple[np.ndarray, np.ndarray]:
    """The length of each step that begins ``inside``, track after track, and whether its track ends with it."""
    first_row = np.where(paths.before >= 0, paths.before, np.arange(len(inside)))
    while not np.array_equal(further_back := first_row[first_row], first_row):
        first_row = further_back
    frame = frame_of_each_row(paths.start)
    begins = np.flatnonzero(inside & (frame % frames == 0))
    begins = begins[np.argsort(first_row[begins], kind="stable")]
    chain = _chain(paths, begins, 2 * frames)
    whole = chain[frames] >= 0
    start, end, next_end = chain[::frames, whole]
    lengths = np.hypot(paths.x[end] - paths.x[start], paths.y[end] - paths.y[start])
    return lengths, (next_end < 0) & (frame[end] + frames < len(paths.time))


def _resampled(strides: np.ndarray, breaks: np.ndarray, step: float) -> tuple[np.ndarray, np.ndarray]:
    """The same walk in steps that last ``step`` times as long."""
    moments = np.arange(0, len(strides) + step / 2, step)
    walked, broken = (
        np.interp(moments, np.arange(len(strides) + 1), np.append(0, np.cumsum(each)))
        for each in (strides, breaks)
    )
    return np.diff(walked), np.diff(np.floor(broken + 0.5)) > 0


def _chain(paths: Paths, rows: np.ndarray, frames: int) -> np.ndarray:
    """The rows of these tracks in the following frames, as (frames + 1, tracks), and −1 once a track has ended."""
    chain = [rows]
    for _ in range(frames):
        chain.append(np.where(chain[-1] >= 0, paths.after[chain[-1]], -1))
    return np.array(chain)


def _followed(paths: Paths, rows: np.ndarray, frames: int) -> np.ndarray:
    """Positions x + iy, as (frames + 1, tracks), of the tracks from these rows that are seen for so long."""
    chain = _chain(paths, rows, frames)
    whole = chain[:, chain[-1] >= 0]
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
