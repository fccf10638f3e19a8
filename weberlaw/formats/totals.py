"""The rows in which a spreadsheet sums up the others."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

_NUMBER = re.compile(r"(?i)[-+\d.,e ]+|nan?")
_LAST_ROWS = 20_000  # totals in a longer table are looked for at its end only
_FEWEST_SUMMED = 4  # rows; fewer could add up to another by chance
_WORD = r"(grand\s+|sub-?\s?)?(totals?|totale|totaal|gesamt)"
_TOTAL = rf"(?i)^\s*((\S+\s+){{0,2}}{_WORD}|{_WORD}\s.*)\s*:?\s*$"
_ALL = re.compile(r"(?i).*\b(totals?|all|sum|pooled|overall|combined|together)\b.*|")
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
            labelled |= _labelled([one[start:] for one in columns], position)
    if labelled.any() and not labelled.all():
        return start + np.flatnonzero(labelled)
    return np.array([rows - 1] if 3 < rows <= _LAST_ROWS and _ends_in_sums(columns) else [], int)


def is_total(text: str) -> bool:
    """Whether a cell says total and nothing else."""
    return bool(re.fullmatch(rf"(?i)\s*{_WORD}\s*:?\s*", text))


def _labelled(columns: Sequence[pa.ChunkedArray], position: int) -> np.ndarray:
    """A word that recurs names an ant or a trial, unless it marks a total below each block of rows."""
    cells = columns[position]
    found = np.zeros(len(cells), bool)
    for pattern in (_TOTAL, _STATISTIC):
        rows = np.flatnonzero(pc.fill_null(pc.match_substring_regex(cells, pattern), False).to_numpy())
        if pattern == _TOTAL and len(rows):
            rows = rows[_are_labels(columns, position, rows)]
        words = pd.Series(cells.take(rows).to_pylist(), dtype=object)
        for places in words.groupby(words).indices.values():
            own = rows[places]
            if pattern == _STATISTIC:
                found[own] = len(own) == 1 and len(cells) - own[0] <= len(rows) + 1
            else:
                found[own] = (np.diff(own) > 1).all() and (len(own) == 1 or len(own) < 0.4 * len(cells))
    return found


def _are_labels(columns: Sequence[pa.ChunkedArray], position: int, rows: np.ndarray) -> np.ndarray:
    """Which cells with the word total label their row. A note does not, in a row that is as full as the others."""
    cells = columns[position]
    empty = np.column_stack([_empty(one) for one in columns])
    usually_filled = 2 * np.delete(empty, rows, axis=0).sum(axis=0) < len(cells) - len(rows)
    gaps = (empty[rows] & usually_filled).sum(axis=1)
    if position and not usually_filled[position]:
        return gaps > 1
    names = set(pc.unique(cells).to_pylist())
    texts = cells.take(rows).to_pylist()
    of_a_name = [is_total(text) or re.sub(f"(?i){_WORD}", "", text).strip(" :") in names for text in texts]
    return (gaps > 0) | np.array(of_a_name, bool)


def subtotals(counts: Sequence[pa.ChunkedArray], others: Sequence[pa.ChunkedArray]) -> np.ndarray:
    """The rows that lack a cell which most have, and whose counts sum the rows since the last such, or all rows."""
    gaps = [empty for empty in map(_empty, others) if 0 < empty.mean() < 0.5]
    if not gaps or len(counts[0]) > _LAST_ROWS:
        return np.zeros(0, int)
    values = np.nan_to_num(np.column_stack([_numbers(cells) for cells in counts]))
    above = np.cumsum(values, axis=0) - values
    found: list[int] = []
    start = 0
    in_totals = np.zeros(len(counts))
    for row in np.flatnonzero(np.any(gaps, axis=0) & values.any(axis=1)).tolist():
        sums_a_block = row - start > 1 and (values[row] == above[row] - above[start]).all()
        if sums_a_block or (found and (values[row] == above[row] - in_totals).all()):
            found.append(row)
            in_totals += values[row]
            start = row + 1
    return np.array(found, int)


def summing_block(counts: Sequence[pa.ChunkedArray], place: np.ndarray, names: Sequence[str]) -> np.ndarray:
    """The rows of the one name whose counts are the sums of all the others'. ``place`` is each row's among ``names``.

    With few names that can be chance, so then the name must be a word such as all.
    """
    if len(names) < 3 or len(place) > _LAST_ROWS:
        return np.zeros(0, int)
    sums = np.column_stack([np.bincount(place, np.nan_to_num(_numbers(cells))) for cells in counts])
    for block in np.flatnonzero((2 * sums == sums.sum(axis=0)).all(axis=1) & sums.any(axis=1)).tolist():
        is_number = _NUMBER.fullmatch(names[block])
        if _ALL.fullmatch(names[block]) or (len(names) > 3 and len(counts) > 1 and not is_number):
            return np.flatnonzero(place == block)
    return np.zeros(0, int)


def summing_rows(counts: Sequence[pa.ChunkedArray], test: np.ndarray) -> np.ndarray:
    """The last row of each ``test``, or else the first, if in every test its counts are the sums of the others'."""
    sizes = np.bincount(test)
    if len(test) > _LAST_ROWS or sizes.min(initial=_LAST_ROWS) < 3 or (sizes - 1).sum() < _FEWEST_SUMMED:
        return np.zeros(0, int)
    values = pd.DataFrame(np.nan_to_num(np.column_stack([_numbers(cells) for cells in counts])))
    is_half = (2 * values == values.groupby(test).transform("sum")).all(axis=1) & values.any(axis=1)
    for end in ("last", "first"):
        rows = pd.Series(test).drop_duplicates(keep=end).index.to_numpy()
        if is_half[rows].all():
            return rows
    return np.zeros(0, int)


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
