"""Sums over short runs of patches, written as LLVM vector operations, which suit any processor.

Numba does not vectorise such short loops by itself, and with plain ones a simulation takes half as long again.
Nothing of LLVM is touched until a kernel is compiled, so that ``sector_sums`` can fall back on those.
"""

from typing import Any

from numba import types
from numba.extending import intrinsic

LANES = 16


@intrinsic
def sum_runs(
    _: Any, cells: Any, centre: Any, offset: Any, length: Any, weights: Any, first: Any, count: Any
) -> Any:
    """For each side, Σ cells[centre + offset : … + LANES]·weights[length : … + LANES] over ``count`` runs."""
    signature = types.UniTuple(types.float32, 2)(
        cells, types.intp, offset, length, weights, types.intp, types.intp
    )

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        from llvmlite import ir
        from numba.core import cgutils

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
