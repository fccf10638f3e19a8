"""Integrating out normal random intercepts, nested or crossed, from a log-likelihood that is quadratic in them.

If the intercepts shift unit j by d, its log-likelihood gains ``score·d − information·d²/2``. Each intercept is a
standard normal variable times a *lever*, which in the plain case is its term's spread. With Z the levers of the units'
levels, let b = Zᵀ·score and M = I + Zᵀ·information·Z. The integral is then (bᵀM⁻¹b − log det M)/2.

Units that no chain of shared levels joins fall into separate *blocks*. In each, the term with the most levels has a
diagonal part of M, and is eliminated first. The innermost loops run over sets of parameters, several at a time.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from weberlaw.core.kernels import njit
from weberlaw.inference.design_matrix import RandomIntercept

_MOST_ENTRIES = 2_000_000  # of M, over the sets that are integrated at once


class _SortedUnits(NamedTuple):
    """Levels are numbered block by block: those of the largest term from 0, and the others' after all of those.

    Block k has the levels ``first[k]:first[k + 1]`` of the largest term, and ``rest[k]:rest[k + 1]`` of the others.
    Level a of the largest has the units ``order[start[a]:start[a + 1]]``. ``terms`` lists the terms by falling size,
    ``level`` has each unit's in those, and ``kind`` each unit's row of the levers.
    """

    order: np.ndarray
    start: np.ndarray
    first: np.ndarray
    rest: np.ndarray
    terms: np.ndarray
    level: np.ndarray
    kind: np.ndarray


class _Room(NamedTuple):
    """To work in: what is left of a block's M, its entries that are not 0, the pivots, and a row of M."""

    matrix: np.ndarray
    is_used: np.ndarray
    pivots: np.ndarray
    row: np.ndarray
    entries: np.ndarray
    is_entry: np.ndarray
    share: np.ndarray


class Integral(NamedTuple):
    """The log-likelihood ``gain`` over no shifts, as (sets,), and each unit's most probable ``shift``."""

    gain: np.ndarray
    shift: np.ndarray


class BlockIntegral(NamedTuple):
    """Each block's ``gain``, and the most probable ``shift`` of each unit and standard ``mode`` of each level.

    The last axis is that of the sets.
    """

    gain: np.ndarray
    shift: np.ndarray
    mode: np.ndarray


class Intercepts:
    """Units of one ``kind`` have the same levers. ``block`` has each unit's, and ``places[k]`` the rows of term k's
    levels among the modes.
    """

    def __init__(self, random: Sequence[RandomIntercept], kind: np.ndarray | None = None) -> None:
        sizes = np.array([intercept.levels for intercept in random])
        terms = np.argsort(-sizes, kind="stable")  # which keeps the zeros of nested terms
        ends = np.cumsum(sizes[terms])
        level = np.column_stack([random[k].level for k in terms]) + ends - sizes[terms]
        links = np.repeat(level[:, 0], len(terms)), level.ravel()
        blocks, block = connected_components(coo_array((np.ones(level.size), links), (ends[-1],) * 2), False)
        place = np.argsort(np.lexsort([block, np.arange(ends[-1]) >= ends[0]]))
        self.block = block[level[:, 0]]
        self.places = [np.split(place, ends)[rank] for rank in np.argsort(terms)]
        level = place[level]
        self._levels = _SortedUnits(
            order=np.argsort(level[:, 0], kind="stable"),
            start=_starts(level[:, 0], ends[0]),
            first=_starts(block[: ends[0]], blocks),
            rest=_starts(block[ends[0] :], blocks) + ends[0],
            terms=terms,
            level=level,
            kind=np.zeros(len(level), np.int64) if kind is None else kind.astype(np.int64),
        )
        self._size = int(np.diff(self._levels.rest).max())

    def integrate(self, score: np.ndarray, information: np.ndarray, spreads: np.ndarray) -> Integral:
        """The first two are (sets, units), and ``spreads`` is (sets, terms)."""
        found = self.by_block(score.T, information.T, spreads.T[:, None])
        return Integral(found.gain.sum(axis=0), np.ascontiguousarray(found.shift.T))

    def by_block(self, score: np.ndarray, information: np.ndarray, levers: np.ndarray) -> BlockIntegral:
        """The first two are (units, sets), and ``levers`` is (terms, kinds, sets)."""
        levels = self._levels
        size = self._size
        sets = score.shape[1]
        if sets > 1 and sets * size**2 > _MOST_ENTRIES:
            halves = zip(
                *(np.array_split(table, 2, -1) for table in (score, information, levers)), strict=True
            )
            return BlockIntegral(
                *map(np.hstack, zip(*(self.by_block(*half) for half in halves), strict=True))
            )
        room = _Room(
            matrix=np.empty((size, size, sets)),
            is_used=np.empty((size, size), bool),
            pivots=np.ones((levels.rest[0], sets)),
            row=np.empty((size, sets)),
            entries=np.empty(size, np.int64),
            is_entry=np.zeros(size, bool),
            share=np.empty(sets),
        )
        found = BlockIntegral(
            np.zeros((len(levels.first) - 1, sets)), np.zeros(score.shape), np.zeros((levels.rest[-1], sets))
        )
        tables = (np.ascontiguousarray(table, float) for table in (score, information, levers))
        _fill(found, levels, *tables, room)
        return found


def _starts(labels: np.ndarray, count: int) -> np.ndarray:
    return np.append(0, np.cumsum(np.bincount(labels, minlength=count)))


@njit(cache=True, error_model="numpy")
def _fill(
    found: BlockIntegral,
    levels: _SortedUnits,
    score: np.ndarray,
    information: np.ndarray,
    levers: np.ndarray,
    room: _Room,
) -> None:
    """The modes hold b until they are solved for."""
    for block in range(len(found.gain)):
        rest = levels.rest[block]
        size = levels.rest[block + 1] - rest
        for i in range(size):
            for j in range(i + 1):
                room.is_used[i, j] = False
                for s in range(len(room.share)):
                    room.matrix[i, j, s] = i == j
        for level in range(levels.first[block], levels.first[block + 1]):
            count = _add_units(found.mode, levels, level, rest, score, information, levers, room)
            _eliminate(found.gain[block], found.mode, level, rest, count, room)
        _solve(found.gain[block], found.mode[rest : rest + size], room)
        for level in range(levels.first[block], levels.first[block + 1]):
            _fill_shifts(found, levels, level, information, levers, room)


@njit(cache=True, error_model="numpy")
def _add_units(
    pull: np.ndarray,
    levels: _SortedUnits,
    level: int,
    rest: int,
    score: np.ndarray,
    information: np.ndarray,
    levers: np.ndarray,
    room: _Room,
) -> int:
    """Add the units of one level of the largest term to b and the lower triangle of M. Count its row's entries."""
    matrix, _, pivots, row, entries, is_entry, share = room
    sets = len(share)
    largest = levels.terms[0]
    count = 0
    for place in range(levels.start[level], levels.start[level + 1]):
        unit = levels.order[place]
        kind = levels.kind[unit]
        for s in range(sets):
            pivots[level, s] += levers[largest, kind, s] ** 2 * information[unit, s]
            pull[level, s] += levers[largest, kind, s] * score[unit, s]
        for a in range(1, len(levels.terms)):
            term = levels.terms[a]
            i = levels.level[unit, a] - rest
            if not is_entry[i]:
                is_entry[i] = True
                entries[count] = i
                count += 1
                for s in range(sets):
                    row[i, s] = 0
            for s in range(sets):
                weighted = levers[term, kind, s] * information[unit, s]
                row[i, s] += weighted * levers[largest, kind, s]
                pull[rest + i, s] += levers[term, kind, s] * score[unit, s]
            for b in range(1, a + 1):
                other = levels.terms[b]
                j = levels.level[unit, b] - rest
                for s in range(sets):
                    matrix[i, j, s] += levers[term, kind, s] * information[unit, s] * levers[other, kind, s]
    return count


@njit(cache=True, error_model="numpy")
def _eliminate(gain: np.ndarray, pull: np.ndarray, level: int, rest: int, count: int, room: _Room) -> None:
    """Take one level of the largest term out of the others' system."""
    matrix, is_used, pivots, row, entries, is_entry, share = room
    for s in range(len(share)):
        gain[s] += (pull[level, s] ** 2 / pivots[level, s] - math.log(pivots[level, s])) / 2
    for a in range(count):
        i = entries[a]
        is_entry[i] = False
        for s in range(len(share)):
            share[s] = row[i, s] / pivots[level, s]
            pull[rest + i, s] -= share[s] * pull[level, s]
        for b in range(a + 1):
            j = entries[b]
            high = max(i, j)
            low = min(i, j)
            is_used[high, low] = True
            for s in range(len(share)):
                matrix[high, low, s] -= share[s] * row[j, s]


@njit(cache=True, error_model="numpy")
def _solve(gain: np.ndarray, vector: np.ndarray, room: _Room) -> None:
    """By Gaussian elimination, which skips the zeros that nested terms leave."""
    matrix, is_used, _, _, _, _, share = room
    sets = len(share)
    for j in range(len(vector)):
        for s in range(sets):
            gain[s] += (vector[j, s] ** 2 / matrix[j, j, s] - np.log(matrix[j, j, s])) / 2
        for i in range(j + 1, len(vector)):
            if not is_used[i, j]:
                continue
            for s in range(sets):
                share[s] = matrix[i, j, s] / matrix[j, j, s]
                vector[i, s] -= share[s] * vector[j, s]
            for m in range(j + 1, i + 1):
                if is_used[m, j]:
                    is_used[i, m] = True
                    for s in range(sets):
                        matrix[i, m, s] -= share[s] * matrix[m, j, s]
    for j in range(len(vector) - 1, -1, -1):
        for i in range(j + 1, len(vector)):
            if is_used[i, j]:
                for s in range(sets):
                    vector[j, s] -= matrix[i, j, s] * vector[i, s]
        for s in range(sets):
            vector[j, s] /= matrix[j, j, s]


@njit(cache=True, error_model="numpy")
def _fill_shifts(
    found: BlockIntegral,
    levels: _SortedUnits,
    level: int,
    information: np.ndarray,
    levers: np.ndarray,
    room: _Room,
) -> None:
    """For one level of the largest term and its units, given the others' modes."""
    _, shift, mode = found
    sets = len(room.share)
    largest = levels.terms[0]
    for place in range(levels.start[level], levels.start[level + 1]):
        unit = levels.order[place]
        kind = levels.kind[unit]
        for a in range(1, len(levels.terms)):
            term = levels.terms[a]
            i = levels.level[unit, a]
            for s in range(sets):
                shift[unit, s] += levers[term, kind, s] * mode[i, s]
        for s in range(sets):
            mode[level, s] -= levers[largest, kind, s] * information[unit, s] * shift[unit, s]
    for s in range(sets):
        mode[level, s] /= room.pivots[level, s]
    for place in range(levels.start[level], levels.start[level + 1]):
        unit = levels.order[place]
        kind = levels.kind[unit]
        for s in range(sets):
            shift[unit, s] += levers[largest, kind, s] * mode[level, s]
