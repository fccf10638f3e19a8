"""A hint that a kernel will soon use a cell of a map. On a large map, waiting for memory is most of the work."""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, overload

from weberlaw.core.kernels import njit

CELLS_AT_ONCE = 8  # in a cache line of 64 bytes
_TO_READ = 0
_INTO_SECOND_LEVEL = 2
_DATA = 1


def prefetch(cells: np.ndarray, row: int, column: int) -> None:
    """Start to fetch a cell into the processor's cache. It changes no result, and the cell need not exist."""


@njit(cache=True)
def prefetch_around(cells: np.ndarray, row: float, column: float, reach: float) -> None:
    for line in range(int(row - reach), int(row + reach)):
        for first in range(int(column - reach), int(column + reach), CELLS_AT_ONCE):
            prefetch(cells, line, first)


@overload(prefetch)
def _compiled(cells: Any, row: Any, column: Any) -> Callable[..., None]:
    def at_its_address(cells: Any, row: Any, column: Any) -> None:
        address = np.intp(cells.ctypes.data) + row * cells.strides[0] + column * cells.strides[1]
        _instruction(address)  # type: ignore[call-arg]  # Numba supplies the first argument

    return at_its_address


@intrinsic
def _instruction(typing_context: Any, address: Any) -> tuple[Any, Callable[..., None]]:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        pointer = builder.inttoptr(arguments[0], cgutils.voidptr_t)
        hints = [cgutils.int32_t(hint) for hint in (_TO_READ, _INTO_SECOND_LEVEL, _DATA)]
        kind = ir.FunctionType(ir.VoidType(), [pointer.type, *(hint.type for hint in hints)])
        builder.call(
            builder.module.declare_intrinsic("llvm.prefetch", [pointer.type], kind), [pointer, *hints]
        )

    return types.void(types.intp), emit
