"""A hint that a kernel will soon use a cell of a map. On a large map it halves the time of the sector integrals."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic, overload

from weberlaw.core.errors import log
from weberlaw.core.kernels import njit

_TO_READ = 0
_INTO_SECOND_LEVEL = 2
_DATA = 1


def prefetch(cells: Any, row: Any, column: Any) -> None:
    """Start to fetch a cell into the processor's cache. It changes no result, and the cell need not exist."""


def _at_its_address(cells: Any, row: Any, column: Any) -> None:
    address = np.intp(cells.ctypes.data) + row * cells.strides[0] + column * cells.strides[1]
    _instruction(address)  # type: ignore[call-arg]  # Numba supplies the first argument


@overload(prefetch)
def _compiled(cells: Any, row: Any, column: Any) -> Callable[..., None]:
    """What a kernel calls: the instruction, or nothing if this release of Numba cannot compile it."""
    try:
        njit()(_at_its_address).compile((cells, row, column))
    except Exception as error:
        log.debug("Maps are read without prefetching: %r", error)
        return prefetch
    return _at_its_address


@intrinsic
def _instruction(typing_context: Any, address: Any) -> tuple[Any, Callable[..., None]]:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        from llvmlite import ir

        pointer = builder.inttoptr(arguments[0], ir.IntType(8).as_pointer())
        hints = [ir.IntType(32)(hint) for hint in (_TO_READ, _INTO_SECOND_LEVEL, _DATA)]
        kind = ir.FunctionType(ir.VoidType(), [pointer.type, *(hint.type for hint in hints)])
        builder.call(
            builder.module.declare_intrinsic("llvm.prefetch", [pointer.type], kind), [pointer, *hints]
        )

    return types.void(types.intp), emit
