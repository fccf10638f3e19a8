"""Summing the pheromone in an ant's two sectors.

A patch counts when its centre lies in the sector, seen from the centre of the ant's patch along its heading to
the nearest degree. For each heading, the sector is stored as short runs along rows, and a run is one vector load.
"""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from weberlaw.core.kernels import njit

HEADINGS = 360
LANES = 16
_CACHE_LINE_BYTES = 64
_EDGE_DEG = 1e-9  # a patch on the edge of a sector is outside it


class Runs(NamedTuple):
    """For (heading, run, side): the run's offset in the flat map, and its length times ``LANES``.

    Every heading has the same number of runs, padded with empty ones, so the loop over them never mispredicts.
    """

    offset: np.ndarray
    length: np.ndarray
    weights: np.ndarray  # row n has n ones, then zeros


@lru_cache(maxsize=8)
def sector_runs(radius: float, width_deg: float, centre_deg: float, row_length: int) -> Runs:
    """The runs of both sectors, for a radius in patches and a map with rows of this length."""
    reach = int(radius)
    dy, dx = np.mgrid[-reach : reach + 1, -reach : reach + 1]
    heading = np.arange(HEADINGS)[:, None, None] * (360 / HEADINGS)
    to_left = (heading - np.degrees(np.arctan2(dy, dx)) + 180) % 360 - 180  # y is down
    near = (np.hypot(dx, dy) <= radius) & ((dx != 0) | (dy != 0))
    inside = np.stack(
        [near & (abs(side * to_left - centre_deg) < width_deg / 2 - _EDGE_DEG) for side in (1, -1)], 1
    )
    offset, length = _runs(inside, reach, row_length)
    return Runs(offset, length, _on_a_cache_line(np.tri(LANES + 1, LANES, -1, np.float32).ravel()))


def _on_a_cache_line(values: np.ndarray) -> np.ndarray:
    """A copy that begins where a cache line does, so that loading a row touches one line and not two."""
    room = np.empty(len(values) + _CACHE_LINE_BYTES, values.dtype)
    first = -room.ctypes.data % _CACHE_LINE_BYTES // values.itemsize
    copy = room[first : first + len(values)]
    copy[:] = values
    return copy


@njit(cache=True)
def _runs(inside: np.ndarray, reach: int, row_length: int) -> tuple[np.ndarray, np.ndarray]:
    size = 2 * reach + 1
    offset = np.zeros((HEADINGS, size * (size // LANES + 2), 2), np.int32)
    length = np.zeros_like(offset)
    most = 1
    for heading in range(HEADINGS):
        for side in range(2):
            count = 0
            for row in range(size):
                run = LANES
                for column in range(size):
                    if not inside[heading, side, row, column]:
                        run = LANES
                        continue
                    if run == LANES:
                        offset[heading, count, side] = (row - reach) * row_length + column - reach
                        count = count + 1
                        run = 0
                    run += 1
                    length[heading, count - 1, side] = run * LANES
            most = max(most, count)
    return offset[:, :most].copy(), length[:, :most].copy()


@intrinsic
def _sum_runs(
    _: Any, cells: Any, centre: Any, offset: Any, length: Any, weights: Any, first: Any, count: Any
) -> Any:
    """For each side, Σ cells[centre + offset : … + LANES]·weights[length : … + LANES] over ``count`` runs.

    It is written as LLVM vector operations, which suit any processor, because Numba does not vectorise such
    short loops by itself.
    """
    signature = types.UniTuple(types.float32, 2)(
        cells, types.intp, offset, length, weights, types.intp, types.intp
    )

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def start_of(position: int) -> Any:
            return context.make_array(signature.args[position])(context, builder, arguments[position]).data

        cells = start_of(0)
        centre = arguments[1]
        offsets = start_of(2)
        lengths = start_of(3)
        weights = start_of(4)
        first = arguments[5]
        count = arguments[6]
        vector = ir.VectorType(ir.FloatType(), LANES)

        def load(pointer: Any, table: Any, index: Any) -> Any:
            shift = builder.sext(builder.load(builder.gep(table, [index])), index.type)
            return builder.load(builder.bitcast(builder.gep(pointer, [shift]), vector.as_pointer()), align=4)

        here = builder.gep(cells, [centre])
        totals = [cgutils.alloca_once_value(builder, ir.Constant(vector, [0.0] * LANES)) for _ in range(2)]
        with cgutils.for_range(builder, count) as loop:
            for side, total in enumerate(totals):
                index = builder.add(
                    builder.shl(builder.add(first, loop.index), first.type(1)), first.type(side)
                )
                product = builder.fmul(load(here, offsets, index), load(weights, lengths, index))
                builder.store(builder.fadd(builder.load(total), product), total)
        sums = []
        for total in totals:
            value = builder.load(total)
            lane = ir.IntType(32)
            for half in (8, 4, 2, 1):
                order = ir.Constant(ir.VectorType(lane, LANES), [i ^ half for i in range(LANES)])
                value = builder.fadd(value, builder.shuffle_vector(value, value, order))
            sums.append(builder.extract_element(value, lane(0)))
        return context.make_tuple(builder, signature.return_type, sums)

    return signature, generate


@njit(cache=True)
def sense(
    cells: np.ndarray, runs: Runs, pose: np.ndarray, noise: np.ndarray, worth: float, out: np.ndarray
) -> None:
    """Fill ``out`` (2, ants) with L and R, with ``noise`` added to their difference.

    ``pose`` is (ants, 3): x and y in patches, and the heading in degrees from 0 to 360.
    """
    count = runs.offset.shape[1]
    for i in range(len(pose)):
        centre = int(pose[i, 1]) * cells.shape[1] + int(pose[i, 0])
        heading = int(pose[i, 2] * (HEADINGS / 360) + 0.5) % HEADINGS
        left, right = _sum_runs(cells, centre, runs.offset, runs.length, runs.weights, heading * count, count)  # type: ignore[call-arg,var-annotated]
        out[0, i] = worth * left + noise[i] / 2
        out[1, i] = worth * right - noise[i] / 2
