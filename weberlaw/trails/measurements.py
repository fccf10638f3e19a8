"""The paper's other measurements: where ants are, how fast they walk, and what their turns correlate with."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from weberlaw.core.kernels import njit
from weberlaw.model.arena import Arena
from weberlaw.model.settings import BORDER_MM, COMPOSITE_S
from weberlaw.trails.grid import Grid
from weberlaw.trails.paths import Timeline, frame_of_each_row
from weberlaw.trails.pheromone import FadingChannel

MAX_COMPOSITES = 48
_COMPOSITE_PX = 400
_COUNT_POINTS = 3600
_REACH = 2.0
_STEPS_PER_RADIUS = 10
_MOST_EVENTS = 30_000
_LAGS = 15
_FEWEST_PAIRS = 20
_CLIMBED_MM = BORDER_MM / 5  # an ant that climbs the wall is seen just beyond it
_ROUNDING = 1e-9
_SPEED_QUANTILES = {"q05": 0.05, "q25": 0.25, "median": 0.5, "q75": 0.75, "q95": 0.95}


@dataclass
class Census:
    """``counts`` has the mean ants ``in_arena`` and ``near_border`` against ``time_s``. ``composites`` has the
    ant-seconds in each pixel for each period that starts at ``starts_s``, over the box ``extent_mm``."""

    counts: pd.DataFrame
    composites: np.ndarray
    starts_s: np.ndarray
    extent_mm: tuple[float, float, float, float]


def take_census(timeline: Timeline, grid: Grid, wall: Arena, origin: float) -> Census:
    """Counts for each second, and five-minute composites. Both periods are longer in a very long trial."""
    length = timeline.end - origin
    tick = max(np.ceil(length / _COUNT_POINTS - 0.01), np.ceil(timeline.usual - 1e-6))
    period = COMPOSITE_S * np.ceil(length / (COMPOSITE_S * MAX_COMPOSITES))
    periods = max(1, int(np.ceil((timeline.time[-1] - origin) / period - _ROUNDING)))
    pixel = grid.cell * max(grid.height, grid.width) / _COMPOSITE_PX
    height = int(grid.height * grid.cell / pixel) + 1
    width = int(grid.width * grid.cell / pixel) + 1
    composites = np.zeros((periods, height, width), np.float32)
    tick_of_frame = ((timeline.time - origin) / tick + _ROUNDING).astype(int)
    period_of_frame = np.minimum((timeline.time - origin) // period, periods - 1).astype(int)
    in_arena = np.zeros(tick_of_frame[-1] + 1)
    near_border = np.zeros_like(in_arena)
    for first, last in timeline.rows.pieces():
        x, y, n_ants = timeline.rows.read(first, last)[0][["x_mm", "y_mm", "n_ants"]].to_numpy(float).T
        frame = first + frame_of_each_row(timeline.rows.start[first : last + 1])
        ant_seconds = n_ants * timeline.duration[frame]
        depth = wall.depth_mm(x, y)
        inside = ant_seconds * (depth > -_CLIMBED_MM)
        in_arena += np.bincount(tick_of_frame[frame], inside, len(in_arena))
        near_border += np.bincount(tick_of_frame[frame], inside * (depth < BORDER_MM), len(in_arena))
        row = ((y - grid.y0) // pixel).astype(int)
        column = ((x - grid.x0) // pixel).astype(int)
        place = np.ravel_multi_index((period_of_frame[frame], row, column), composites.shape)
        np.add.at(composites.ravel(), place, ant_seconds.astype(np.float32))

    # Frames without any row had no ants. But a tick that lacks less than a frame lacks none, and the last is short.
    shown = np.bincount(tick_of_frame, timeline.duration)
    watched = np.where(shown > tick - 1.01 * timeline.usual, shown, tick)
    watched[-1] = shown[-1]
    counts = {
        "time_s": tick * np.arange(len(shown)),
        "in_arena": in_arena / watched,
        "near_border": near_border / watched,
    }
    extent = (grid.x0, grid.x0 + width * pixel, grid.y0 + height * pixel, grid.y0)
    return Census(pd.DataFrame(counts), composites, period * np.arange(periods), extent)


class Offsets(NamedTuple):
    """The distances at which the correlation map is taken."""

    ahead: np.ndarray
    aside: np.ndarray


def offsets(radius: float) -> Offsets:
    steps = round(_REACH * _STEPS_PER_RADIUS)
    ahead = np.arange(-steps, steps + 1) * radius / _STEPS_PER_RADIUS
    return Offsets(ahead, ahead[ahead > 0])


def correlation_sums(
    channel: FadingChannel, time: np.ndarray, poses: np.ndarray, alpha: np.ndarray, radius_mm: float
) -> np.ndarray:
    """Σ1, Σα, Σα², Σc, Σc² and Σαc as (6, ahead, aside), with c the contrast between two mirrored spots.

    Laying the map fills them in. They add up over trials. ``correlation`` turns them into the paper's Figure 7.
    """
    spots = offsets(radius_mm / channel.grid.cell)
    some = slice(None, None, 1 + len(time) // _MOST_EVENTS)
    alpha = alpha[some]
    poses = channel.grid.in_cells(poses[some])
    sums = np.zeros((6, len(spots.ahead), len(spots.aside)))
    channel.read_at(
        time[some], lambda group: _add_contrasts(sums[3:], channel.cells, poses[group], alpha[group], spots)
    )
    sums[:3] = np.array([len(alpha), alpha.sum(), alpha @ alpha])[:, None, None]
    return sums


def correlation(sums: np.ndarray) -> np.ndarray:
    """Pearson's r at each offset; NaN where the contrast never varies."""
    count, turns, turn_squares, contrasts, contrast_squares, products = sums
    covariance = count * products - turns * contrasts
    variances = (count * turn_squares - turns**2) * (count * contrast_squares - contrasts**2)
    with np.errstate(invalid="ignore", divide="ignore"):
        return covariance / np.sqrt(variances)


@njit(cache=True, nogil=True, error_model="numpy")
def _add_contrasts(
    sums: np.ndarray, cells: np.ndarray, poses: np.ndarray, alpha: np.ndarray, spots: Offsets
) -> None:
    """``poses`` and ``spots`` are in cells."""
    for event in range(len(poses)):
        heading_x = poses[event, 2]
        heading_y = poses[event, 3]
        for i in range(len(spots.ahead)):
            x = poses[event, 0] + spots.ahead[i] * heading_x
            y = poses[event, 1] + spots.ahead[i] * heading_y
            for j in range(len(spots.aside)):
                dx = spots.aside[j] * heading_y
                dy = -spots.aside[j] * heading_x
                left = _spot(cells, x + dx, y + dy)
                right = _spot(cells, x - dx, y - dy)
                if left + right > 0:
                    contrast = (left - right) / (left + right)
                    sums[0, i, j] += contrast
                    sums[1, i, j] += contrast * contrast
                    sums[2, i, j] += contrast * alpha[event]


@njit()
def _spot(cells: np.ndarray, x: float, y: float) -> float:
    column = int(x)
    row = int(y)
    if x < 0 or y < 0 or column >= cells.shape[1] - 1 or row >= cells.shape[0] - 1:
        return 0.0
    return cells[row, column] + cells[row, column + 1] + cells[row + 1, column] + cells[row + 1, column + 1]


def autocorrelation(events: pd.DataFrame, period_s: float) -> pd.DataFrame:
    """The correlation between two turns of one track, against the ``lag_s`` between them, with its ``n`` pairs."""
    track = events.groupby(["trial", "id"], observed=True).ngroup().to_numpy()
    elapsed = (events["time_s"] - events["time_s"].min()).to_numpy()
    window = np.round(elapsed / period_s + 0.25).astype(np.int64)  # trials may be half a period out of step
    key = track * (window.max() + _LAGS + 1) + window
    order = np.argsort(key)
    key = key[order]
    alpha = events["alpha_deg"].to_numpy()[order]
    lags = np.arange(1, _LAGS + 1)
    sums = np.zeros((6, _LAGS))
    _add_pairs(sums, key, alpha - np.median(alpha))  # equal turns then give exactly no variance
    r = correlation(sums)
    known = (sums[0] >= _FEWEST_PAIRS) & np.isfinite(r)
    table = pd.DataFrame({"lag_s": lags * period_s, "r": r, "n": sums[0].astype(np.int64)})
    return table[known].reset_index(drop=True)


@njit(cache=True, nogil=True)
def _add_pairs(sums: np.ndarray, key: np.ndarray, alpha: np.ndarray) -> None:
    """Fill the sums that ``correlation`` takes, as (6, lags), over pairs whose ascending keys are that far apart."""
    for first in range(len(key)):
        for later in range(first + 1, len(key)):
            lag = key[later] - key[first]
            if lag > _LAGS:
                break
            if key[later] > key[later - 1]:
                a = alpha[first]
                b = alpha[later]
                terms = (1.0, a, a * a, b, b * b, a * b)
                for k in range(len(terms)):
                    sums[k, lag - 1] += terms[k]


def speed_by_total(events: pd.DataFrame) -> pd.DataFrame:
    """Quantiles of the speed just after a turn, for each doubling of L + R from ``total_from``."""
    total = events["L"] + events["R"]
    total_from = np.where(total < 1, 0, 2 ** np.floor(np.log2(np.maximum(total, 1))))
    groups = events["speed_mm_s"].groupby(total_from)
    table = (
        groups.quantile(list(_SPEED_QUANTILES.values())).unstack().set_axis(list(_SPEED_QUANTILES), axis=1)
    )
    return table.assign(n=groups.size()).rename_axis("total_from").reset_index()
