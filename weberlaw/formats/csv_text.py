"""The one CSV writer. It spells as pandas does, from Arrow's much faster conversions."""

from collections.abc import Callable
from typing import BinaryIO

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from weberlaw.formats.table import guard_text

_ROWS_AT_ONCE = 50_000
# Between these sizes, neither Arrow nor Python writes an exponent.
_LEAST_PLAIN = 1e-3
_MOST_PLAIN = 1e6


def write_csv(table: pd.DataFrame, file: BinaryIO) -> None:
    """Append rows, below a header if the file is empty. Text that a spreadsheet would run as a formula is guarded."""
    if not file.tell():
        file.write(",".join(_quoted(str(name)) for name in table.columns).encode() + b"\n")
    for first in range(0, len(table), _ROWS_AT_ONCE):
        rows = table.iloc[first : first + _ROWS_AT_ONCE]
        cells = [_cells(column).fill_null("") for _, column in rows.items()]
        lines = pc.binary_join_element_wise(*cells, ",")
        text = pc.binary_join(pa.ListArray.from_arrays([0, len(lines)], lines), "\n")
        file.write(text[0].as_buffer())
        file.write(b"\n")


def _cells(column: pd.Series) -> pa.Array:
    """Each value as text, or null where it is missing."""
    if pd.api.types.is_float_dtype(column.dtype):
        return _once_a_run(column.to_numpy(na_value=np.nan), _decimals)
    if pd.api.types.is_integer_dtype(column.dtype):
        if not column.hasnans:
            return _once_a_run(column.to_numpy(), lambda values: pa.array(values).cast(pa.string()))
        return pa.array(column).cast(pa.string())
    codes, values = pd.factorize(column)
    texts = [_quoted(guard_text(str(value))).encode(errors="replace") for value in values]
    return pa.array(texts, pa.string()).take(pa.array(codes, mask=codes < 0))


def _once_a_run(values: np.ndarray, spell: Callable[[np.ndarray], pa.Array]) -> pa.Array:
    """Frames, times and counts repeat from row to row, and copying their text is quicker than spelling it."""
    bits = values.view(f"u{values.itemsize}")  # which tell −0 from 0
    is_new = np.append(True, bits[1:] != bits[:-1])
    if np.count_nonzero(is_new) > len(values) / 2:
        return spell(values)
    return spell(values[is_new]).take(is_new.cumsum() - 1)


def _decimals(values: np.ndarray) -> pa.Array:
    """The shortest digits that give each number back. Arrow alone would write 1.0 as 1, and 1e-05 as 0.00001."""
    texts = pa.array(values, from_pandas=True).cast(pa.string())
    whole = values == np.trunc(values)
    if whole.any():
        texts = pc.if_else(whole, pc.binary_join_element_wise(texts, ".0", ""), texts)
    size = np.abs(values)
    extreme = (size >= _MOST_PLAIN) | ((size > 0) & (size < _LEAST_PLAIN))
    if extreme.any():
        texts = pc.replace_with_mask(
            texts, pa.array(extreme), pa.array(map(str, values[extreme]), pa.string())
        )
    return texts


def _quoted(text: str) -> str:
    if any(special in text for special in ',"\r\n'):
        return '"' + text.replace('"', '""') + '"'
    return text
