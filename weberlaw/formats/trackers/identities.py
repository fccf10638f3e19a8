"""Which ant each row of a long table is."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from weberlaw.core.errors import InputError
from weberlaw.formats.table import Table
from weberlaw.formats.trackers.columns import whole
from weberlaw.formats.trackers.layouts import PLAIN, TableLayout
from weberlaw.formats.trackers.positions import Positions, codes, moments

_NO_NAME = ("NA", "NaN", "nan")
_LIKE_AN_ID = re.compile(r"ID$|Id$|(?i:(^|[ _.])id$|track|animal|subject|^ant|^tag|^name$|^object)")


def ids_in(table: Table, column: int, seen: np.ndarray, layout: TableLayout) -> np.ndarray | pd.Categorical:
    """The ids as the file gives them: whole numbers if all are, and otherwise text."""
    first_seen = table.text(int(seen.argmax()), column)
    if not (layout.unlinked or layout.ids_are_names) and not re.search(r"[^\d\s.,eE+\-−]", first_seen):
        try:
            return whole(table, column, seen)
        except InputError:
            pass
    labels = table.labels(column)
    unnamed = labels.isna() | labels.isin([*_NO_NAME, "None"] if layout.unlinked else _NO_NAME)
    if layout.unlinked:
        return _with_unlinked(labels, unnamed)
    table.refuse(column, seen & unnamed, "names no ant. Give the row an id, or remove it.")
    return labels


def _with_unlinked(labels: pd.Categorical, unnamed: np.ndarray) -> np.ndarray | pd.Categorical:
    """A point outside any track is an ant all the same, with an id of its own. If all are, they are one ant."""
    if unnamed.all():
        return np.zeros(len(labels), np.int64)
    own = -1 - np.arange(len(labels))
    numbers = pd.to_numeric(pd.Series(labels.categories), errors="coerce").to_numpy(float)[labels.codes]
    if np.isfinite(numbers[~unnamed]).all():
        return np.where(unnamed, own, numbers).astype(np.int64)
    return (
        pd.Categorical(np.where(unnamed, own.astype(str), np.asarray(labels, object)))
        if unnamed.any()
        else labels
    )


def ids_without_a_column(table: Table, positions: Positions, seen: np.ndarray, layout: TableLayout) -> None:
    """One ant, unless frames recur in blocks of rows that empty rows divide: each block is then a track."""
    rows = positions.rows
    divides = ~seen | (np.diff(table.lines, prepend=table.lines[0]) > 1)
    if divides.any() and seen.any():
        block = np.cumsum(divides)
        placed = pd.DataFrame({"trial": codes(rows, "trial"), "when": moments(rows), "block": block})[seen]
        in_runs = 2 * len(np.unique(block[seen])) <= seen.sum()
        if in_runs and placed.duplicated(["trial", "when"]).any() and not placed.duplicated().any():
            rows["id"] = block
            positions.keep(seen)
            positions.tracklets = True
            positions.read_from.append("a new track after each empty row")
            return
    number = re.search(r"_(?:fish|id)(\d{1,9})\b", Path(table.source).name)
    rows["id"] = int(number[1]) if number else 0
    if layout.id:
        positions.without_ids = (
            f"No column was found to tell ants apart (it has {table.shown_names()}). "
            "Name one with `columns` id=NAME, or add one."
        )
    if layout is PLAIN:
        _warn_of_unused_ids(table)


def _warn_of_unused_ids(table: Table) -> None:
    for column, name in enumerate(table.names):
        if _LIKE_AN_ID.search(name) and 1 < len(table.labels(column).categories) <= len(table.lines) / 2:
            table.warn(
                "id_unused",
                f"all its rows were read as one ant. "
                f"If the column {name!r} tells ants apart, give {table.option('id', column)}.",
            )
            return
