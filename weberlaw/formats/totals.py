"""The rows in which a spreadsheet sums up the others."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

_NUMBER = re.compile(r"(?i)[-+\d.,e ]+|nan?")
_LAST_ROWS = 20_000  # totals in a longer table are looked for at its end only
_TOTAL = r"(?i)^\s*((\S+\s+){0,2}(sub-?)?totals?|total\s.*|totale|totaal|gesamt)\s*:?\s*$"
_STATISTIC = r"(?i)^\s*(sum|summe|somme|suma|mean|average|median|sd|stdev|std)\s*:?\s*$"


def summary_rows(columns: Sequence[pa.ChunkedArray]) -> np.ndarray:
    """The positions of rows that sum up others: those labelled so, or a last row that is the columns' sums."""
    rows = len(columns[0]) if columns else 0
    start = max(rows - _LAST_ROWS, 0)
    labelled = np.zeros(rows - start, bool)
    for position, cells in enumerate(columns):
        # A label stands in a column of names, or to the left of the numbers.
        if (
            rows
            and pa.types.is_string(cells.type)
            and (position < 2 or not _NUMBER.fullmatch(cells[0].as_py() or ""))
        ):
            labelled |= _labelled(cells[start:])
    if labelled.any() and not labelled.all():
        return start + np.flatnonzero(labelled)
    return np.array([rows - 1] if 3 < rows <= _LAST_ROWS and _ends_in_sums(columns) else [], int)


def _labelled(cells: pa.ChunkedArray) -> np.ndarray:
    """A word that recurs names an ant or a trial, unless it marks a total below each block of rows."""
    found = np.zeros(len(cells), bool)
    for pattern in (_TOTAL, _STATISTIC):
        rows = np.flatnonzero(pc.fill_null(pc.match_substring_regex(cells, pattern), False).to_numpy())
        words = np.array(cells.take(rows).to_pylist(), object)
        for word in set(words):
            own = rows[words == word]
            if pattern == _STATISTIC:
                found[own] = len(own) == 1 and len(cells) - own[0] <= len(rows) + 1
            else:
                found[own] = (np.diff(own) > 1).all()
    return found


def _ends_in_sums(columns: Sequence[pa.ChunkedArray]) -> bool:
    """Whether the last row lacks a cell that all others have, and each of its numbers is the sum of those above."""
    if not any(_empty(cells[-1:]).all() and not _empty(cells[:-1]).any() for cells in columns):
        return False
    summed = [cells for cells in columns if np.isfinite(_numbers(cells[-1:])[0])]
    return len(summed) > 1 and all(np.isclose(np.nansum(own[:-1]), own[-1]) for own in map(_numbers, summed))


def _empty(cells: pa.ChunkedArray) -> np.ndarray:
    empty = pc.equal(cells, "") if pa.types.is_string(cells.type) else pc.is_null(cells, nan_is_null=True)
    return pc.fill_null(empty, True).to_numpy()


def _numbers(cells: pa.ChunkedArray) -> np.ndarray:
    texts = pd.Series([str(cell).replace(",", ".") for cell in cells.to_pylist()], dtype=object)
    return pd.to_numeric(texts, errors="coerce").to_numpy(float)
