"""Columns of words, such as left and right, as people type them."""

import re
import unicodedata
from collections.abc import Iterable

import numpy as np
import pandas as pd

from weberlaw.formats.table import Table, key

LEFT = ("left", "l", "leftarm", "links", "gauche", "izquierda")
RIGHT = ("right", "r", "rightarm", "rechts", "droite", "derecha")
UNDECIDED = (
    *(
        "",
        "na",
        "nan",
        "null",
        "none",
        "neither",
        "undecided",
        "nochoice",
        "nodecision",
        "nc",
        "nd",
        "x",
        "u",
    ),
    *("uturn", "back", "turnedback", "returned", "timeout", "noresponse", "nr"),
)


def spelling(text: str) -> str:
    """A word without its case and punctuation. A number keeps its sign and fraction, but 1.0 is 1."""
    text = unicodedata.normalize("NFKC", text)
    if re.fullmatch(r"[+-]?\d+([.,]\d*)?", text):
        return re.sub(r"[.,]0*$", "", text)
    return key(text)


def words_of(table: Table, column: int) -> pd.Series:
    """The ``spelling`` of each cell; empty text for an empty one."""
    return pd.Series(np.asarray(table.labels(column).map(spelling, "ignore"), object)).fillna("").astype(str)


def first_column(table: Table, names: Iterable[str]) -> int | None:
    """The column with the earliest of these names."""
    return next((column for name in names if (column := table.find(name)) is not None), None)


def coded(
    table: Table, column: int, ones: Iterable[str], zeros: Iterable[str], neither: Iterable[str], problem: str
) -> np.ndarray:
    """A column as 1, 0 and NaN. Any other word is refused with the ``problem``."""
    values = dict.fromkeys(neither, np.nan) | dict.fromkeys(zeros, 0.0) | dict.fromkeys(ones, 1.0)
    words = words_of(table, column)
    table.refuse(column, ~words.isin(list(values)), problem)
    return words.map(values).to_numpy(float)
