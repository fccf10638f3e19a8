"""How much each ant lays, from how far turns go with its own traffic. This needs identities that last."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from weberlaw.model.sectors import edges_deg
from weberlaw.model.settings import EventSettings
from weberlaw.trails.grid import Grid
from weberlaw.trails.marks import identities_last
from weberlaw.trails.paths import Timeline, TrackPiece, frame_of_each_row
from weberlaw.trails.pheromone import by_time

_CELLS_PER_RADIUS = 4
_MOST_ANTS = 250
_MOST_CELLS = 40_000_000  # in all ants' maps together
_FEWEST_EVENTS = 2_000
_BINS = 12  # of L + R
_ROUNDS = 4
_SPREADS = np.geomspace(0.03, 10, 30)  # of the rates, over their mean
_LEAST_SPREAD_OF_SOME = 0.7  # as when two ants in three lay
_CLEAR_EVIDENCE = 10.0  # twice the logarithm of a Bayes factor
_FAINT_RATE = 0.25  # of that of a typical mark
_MOST_MISFIT_OF_IDLERS = 2.0  # χ² for each; chance gives 1
_WORTHWHILE_GAIN = 0.1  # in what the map explains


class WeightedTimeline(Timeline):
    """The same frames, in which each ant lays at its own rate."""

    def __init__(self, timeline: Timeline, rates: pd.Series) -> None:
        vars(self).update(vars(timeline))
        self._rates = rates

    def piece(self, first: int, last: int, margin_s: float = 0.0) -> TrackPiece:
        piece = super().piece(first, last, margin_s)
        rates = self._rates.to_numpy()[self._rates.index.get_indexer(piece.tracks["id"])]
        return piece._replace(paths=piece.paths._replace(n_ants=piece.paths.n_ants * rates[piece.sighting]))


def laying_rates(
    timeline: Timeline, grid: Grid, events: pd.DataFrame, settings: EventSettings
) -> pd.Series | None:
    """Each ant's rate, by id, such that a typical mark is laid at a rate of 1.

    ``events`` has times, poses and turns. The rates are all 1 if the turns rule out that only some ants lay, and
    None if they do not, yet unequal rates explain them little better.
    """
    cell = settings.radius_mm / _CELLS_PER_RADIUS
    height, width = (math.ceil(size * grid.cell / cell) + 1 for size in (grid.height, grid.width))
    most_ants = min(_MOST_ANTS, _MOST_CELLS // (height * width))
    if len(events) < _FEWEST_EVENTS or not 1 < timeline.rows.ants.max() <= most_ants:
        return None
    ids = pd.Index(pd.concat(table["id"].drop_duplicates() for table in timeline.rows.tables()).unique())
    if len(ids) > most_ants or not identities_last(timeline):
        return None
    left, right = _sides_by_ant(timeline, Grid(grid.x0, grid.y0, cell, height, width), ids, events, settings)
    rates = fit_rates(events["alpha_deg"].to_numpy(float), left, right)
    return None if rates is None else pd.Series(rates, ids)


def fit_rates(alpha_deg: np.ndarray, left: np.ndarray, right: np.ndarray) -> np.ndarray | None:
    """Rates from each ant's part in L and R, as (events, ants). No law is assumed for how turns depend on L + R."""
    differences = left - right
    totals = left + right
    rates = np.ones(left.shape[1], left.dtype)
    explained = []
    otherwise = None
    for round_number in range(_ROUNDS):
        difference = differences @ rates
        gains = _gains(alpha_deg, difference, totals @ rates)
        explained.append((gains * difference) @ alpha_deg)
        rates, evidence = _shrunk_rates(differences * gains[:, None], alpha_deg, float(rates.mean()))
        if (
            not round_number
            and evidence[_SPREADS > _LEAST_SPREAD_OF_SOME].max() < evidence.max() - _CLEAR_EVIDENCE
        ):
            otherwise = np.ones_like(rates)
        if evidence.max() < _CLEAR_EVIDENCE:
            return otherwise
    if explained[-1] < (1 + _WORTHWHILE_GAIN) * explained[0]:
        return otherwise
    marks = totals.sum(axis=0, dtype=float) * rates
    return rates / (marks @ rates / marks.sum())


def _gains(alpha_deg: np.ndarray, difference: np.ndarray, total: np.ndarray) -> np.ndarray:
    """For each event, the slope of α on L − R among those with about its L + R."""
    bins = np.searchsorted(np.quantile(total, np.arange(1, _BINS) / _BINS), total)
    slopes = np.bincount(bins, alpha_deg * difference) / (np.bincount(bins, difference**2) + 1e-12)
    return slopes[bins].astype(difference.dtype)


def _shrunk_rates(terms: np.ndarray, alpha_deg: np.ndarray, mean: float) -> tuple[np.ndarray, np.ndarray]:
    """Regress α on the terms, with rates drawn towards their mean as far as the data favour.

    Also gives the evidence for each of the ``_SPREADS`` over equal rates.
    """
    residual = alpha_deg - mean * terms.sum(axis=1)
    variance = residual.var() + 1e-12
    strengths, directions = np.linalg.eigh((terms.T @ terms).astype(float) / variance)
    pulls = directions.T @ (residual.astype(terms.dtype) @ terms) / variance
    priors = (mean * _SPREADS[:, None]) ** 2
    widening = 1 + priors * np.maximum(strengths, 0)
    evidence = (pulls**2 * priors / widening - np.log(widening)).sum(axis=1)
    best = evidence.argmax()
    rates = mean + directions @ (pulls * priors[best] / widening[best])
    root_precision = np.sqrt(widening[best] / priors[best])[:, None] * directions.T
    return _without_idlers(rates, root_precision).astype(terms.dtype), evidence


def _without_idlers(rates: np.ndarray, root_precision: np.ndarray) -> np.ndarray:
    """Set faint rates to 0 and fit the others anew, unless the turns show that those ants do lay.

    Merely cutting rates off at 0 keeps the errors above it. Idle ants then seem to mark the bare floor, and β rises.
    """
    cut_off = np.maximum(rates, 0)
    if not cut_off.any():
        return cut_off
    typical = np.average(cut_off, weights=cut_off)
    lays = rates > _FAINT_RATE * typical
    if lays.all():
        return cut_off
    refitted = np.zeros_like(rates)
    refitted[lays] = np.linalg.lstsq(root_precision[:, lays], root_precision @ rates, rcond=None)[0]
    misfit = np.square(root_precision @ (refitted - rates)).sum() / np.count_nonzero(~lays)
    return np.maximum(refitted, 0) if misfit < _MOST_MISFIT_OF_IDLERS else cut_off


class _MarksByAnt(NamedTuple):
    """``place`` is an index into all ants' maps."""

    time: np.ndarray
    place: np.ndarray
    amount: np.ndarray


def _sides_by_ant(
    timeline: Timeline, grid: Grid, ids: pd.Index, events: pd.DataFrame, settings: EventSettings
) -> np.ndarray:
    """L and R on a coarse map for each ant, as (2, events, ants)."""
    maps = np.zeros((grid.height * grid.width, len(ids)), np.float32)
    sides = np.zeros((2, len(events), len(ids)), np.float32)
    poses = grid.in_cells(events[["x", "y", "heading_x", "heading_y"]].to_numpy(float))
    moments = list(by_time(events["time_s"].to_numpy() - settings.lag_s))[::-1]
    for marks in _marks(timeline, grid, ids):
        laid = 0
        while moments and moments[-1][0] <= marks.time[-1]:
            time, group = moments.pop()
            until = int(np.searchsorted(marks.time, time))
            np.add.at(maps.ravel(), marks.place[laid:until], marks.amount[laid:until])
            laid = until
            cells, shares = _sectors(poses[group], grid, settings)
            sides[:, group] = (shares @ maps[cells]).swapaxes(0, 1)
        np.add.at(maps.ravel(), marks.place[laid:], marks.amount[laid:])
    return sides


def _marks(timeline: Timeline, grid: Grid, ids: pd.Index) -> Iterator[_MarksByAnt]:
    rows = timeline.rows
    for first, last in rows.pieces():
        table = rows.read(first, last)[0]
        if not len(table):
            continue
        frame = first + frame_of_each_row(rows.start[first : last + 1])
        column = np.rint((table["x_mm"].to_numpy() - grid.x0) / grid.cell).astype(int).clip(0, grid.width - 1)
        row = np.rint((table["y_mm"].to_numpy() - grid.y0) / grid.cell).astype(int).clip(0, grid.height - 1)
        place = (row * grid.width + column) * len(ids) + ids.get_indexer(table["id"])
        yield _MarksByAnt(timeline.time[frame], place, timeline.duration[frame].astype(np.float32))


def _sectors(poses: np.ndarray, grid: Grid, settings: EventSettings) -> tuple[np.ndarray, np.ndarray]:
    """The cells around each pose, and the share of each that lies in its sectors, as (poses, 2, cells)."""
    reach = np.arange(-_CELLS_PER_RADIUS - 1, _CELLS_PER_RADIUS + 2)
    square = (reach + 1j * reach[:, None]).ravel()
    places = poses[:, :1] + 1j * poses[:, 1:2]
    cells = places.round() + square[abs(square) <= _CELLS_PER_RADIUS + 1]
    seen = (cells - places) * (poses[:, 2:3] - 1j * poses[:, 3:])
    seen = np.stack([seen.conj(), seen], axis=1)  # y is down, so the left has a negative angle
    near, far = np.radians(edges_deg(settings.sector_width_deg, settings.sector_centre_deg))
    depth = np.minimum((seen * np.exp(-1j * near)).imag, -(seen * np.exp(-1j * far)).imag)
    depth = np.minimum(depth, _CELLS_PER_RADIUS - abs(seen))
    index = cells.imag.clip(0, grid.height - 1) * grid.width + cells.real.clip(0, grid.width - 1)
    return index.astype(int), np.clip(depth + 0.5, 0, 1).astype(np.float32)
