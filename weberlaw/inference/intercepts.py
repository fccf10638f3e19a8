"""Integrating out normal random intercepts, nested or crossed, from a log-likelihood that is quadratic in them.

If the intercepts shift unit j by d, its log-likelihood gains ``score·d − information·d²/2``. With Z the units' levels
and S their spreads, let b = S·Zᵀ·score and M = I + S·Zᵀ·information·Z·S. The integral is then
(bᵀM⁻¹b − log det M)/2. The term with the most levels has a diagonal block of M, and is eliminated first.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from weberlaw.core.kernels import njit
from weberlaw.inference.design_matrix import RandomIntercept


class _SortedUnits(NamedTuple):
    """Level a of the largest term has the units ``order[start[a]:start[a + 1]]``.

    ``rest`` has each unit's levels of the other terms, numbered on from term to term, and ``term`` the term of each.
    """

    order: np.ndarray
    start: np.ndarray
    largest: int
    rest: np.ndarray
    term: np.ndarray


class _Room(NamedTuple):
    """To work in: what is left of M and b, and a row of M with the list of its entries."""

    matrix: np.ndarray
    vector: np.ndarray
    row: np.ndarray
    entries: np.ndarray
    is_entry: np.ndarray


class Integral(NamedTuple):
    """The log-likelihood ``gain`` over no shifts, as (sets,), and each unit's most probable ``shift``."""

    gain: np.ndarray
    shift: np.ndarray


class Intercepts:
    def __init__(self, random: Sequence[RandomIntercept]) -> None:
        sizes = [intercept.levels for intercept in random]
        largest = int(np.argmax(sizes))
        others = sorted(set(range(len(random))) - {largest}, key=lambda k: -sizes[k])  # keeps the zeros
        level = random[largest].level
        term = np.repeat(np.array(others, np.int64), [sizes[k] for k in others])
        rest = np.empty((len(level), len(others)), np.int64)
        for place, k in enumerate(others):
            rest[:, place] = np.argmax(term == k) + random[k].level
        start = np.append(0, np.cumsum(np.bincount(level)))
        self._levels = _SortedUnits(np.argsort(level, kind="stable"), start, largest, rest, term)

    def integrate(self, score: np.ndarray, information: np.ndarray, spreads: np.ndarray) -> Integral:
        """The first two are (sets, units), and ``spreads`` is (sets, terms)."""
        size = len(self._levels.term)
        room = _Room(
            np.empty((size, size)),
            np.zeros(size),
            np.zeros(size),
            np.empty(size, np.int64),
            np.zeros(size, bool),
        )
        found = Integral(np.empty(len(score)), np.empty(score.shape))
        tables = (np.ascontiguousarray(table) for table in (score, information, spreads))
        _fill(found, self._levels, *tables, room)
        return found


@njit(cache=True, error_model="numpy")
def _fill(
    found: Integral,
    levels: _SortedUnits,
    score: np.ndarray,
    information: np.ndarray,
    spreads: np.ndarray,
    room: _Room,
) -> None:
    gains = found.gain
    for k in range(len(gains)):
        for i in range(len(room.vector)):
            room.vector[i] = 0
            for j in range(i + 1):
                room.matrix[i, j] = i == j
        gains[k] = 0
        for level in range(len(levels.start) - 1):
            gains[k] += _eliminate(levels, level, score[k], information[k], spreads[k], room)
        gains[k] += _dense_gain(room.matrix, room.vector)
        for j in range(len(room.vector) - 1, -1, -1):
            for i in range(j + 1, len(room.vector)):
                room.vector[j] -= room.matrix[i, j] * room.vector[i]
            room.vector[j] /= room.matrix[j, j]
        for level in range(len(levels.start) - 1):
            _fill_shifts(found.shift[k], levels, level, score[k], information[k], spreads[k], room.vector)


@njit(cache=True, error_model="numpy", inline="always")
def _eliminate(
    levels: _SortedUnits,
    level: int,
    score: np.ndarray,
    information: np.ndarray,
    spreads: np.ndarray,
    room: _Room,
) -> float:
    """Add one level's units to the lower triangle of the others' system, and take that level out of it."""
    own = spreads[levels.largest]
    pivot = 1.0
    pull = 0.0
    count = 0
    for place in range(levels.start[level], levels.start[level + 1]):
        unit = levels.order[place]
        pivot += own * own * information[unit]
        pull += own * score[unit]
        for a in range(levels.rest.shape[1]):
            i = levels.rest[unit, a]
            spread = spreads[levels.term[i]]
            if not room.is_entry[i]:
                room.is_entry[i] = True
                room.row[i] = 0
                room.entries[count] = i
                count += 1
            room.row[i] += own * spread * information[unit]
            room.vector[i] += spread * score[unit]
            for b in range(a + 1):
                j = levels.rest[unit, b]
                room.matrix[i, j] += spread * spreads[levels.term[j]] * information[unit]
    for a in range(count):
        i = room.entries[a]
        room.is_entry[i] = False
        room.vector[i] -= room.row[i] * pull / pivot
        for b in range(a + 1):
            j = room.entries[b]
            room.matrix[max(i, j), min(i, j)] -= room.row[i] * room.row[j] / pivot
    return (pull * pull / pivot - math.log(pivot)) / 2


@njit(cache=True, error_model="numpy", inline="always")
def _dense_gain(matrix: np.ndarray, vector: np.ndarray) -> float:
    """By Gaussian elimination, which skips the zeros that nested terms leave."""
    gain = 0.0
    for j in range(len(vector)):
        pivot = matrix[j, j]
        gain += (vector[j] ** 2 / pivot - np.log(pivot)) / 2
        for i in range(j + 1, len(vector)):
            if matrix[i, j] != 0:
                share = matrix[i, j] / pivot
                vector[i] -= share * vector[j]
                for m in range(j + 1, i + 1):
                    matrix[i, m] -= share * matrix[m, j]
    return gain


@njit(cache=True, error_model="numpy", inline="always")
def _fill_shifts(
    shift: np.ndarray,
    levels: _SortedUnits,
    level: int,
    score: np.ndarray,
    information: np.ndarray,
    spreads: np.ndarray,
    others: np.ndarray,
) -> None:
    """For the units of one level of the largest term, given the ``others``' intercepts in their spreads."""
    variance = spreads[levels.largest] ** 2
    pivot = 1.0
    pull = 0.0
    for place in range(levels.start[level], levels.start[level + 1]):
        unit = levels.order[place]
        shift[unit] = 0
        for a in range(levels.rest.shape[1]):
            i = levels.rest[unit, a]
            shift[unit] += spreads[levels.term[i]] * others[i]
        pivot += variance * information[unit]
        pull += variance * (score[unit] - information[unit] * shift[unit])
    for place in range(levels.start[level], levels.start[level + 1]):
        shift[levels.order[place]] += pull / pivot
