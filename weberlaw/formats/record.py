"""The record of how a table was read, which goes to the console, the report and summary.json."""

from collections.abc import Sequence
from typing import TypedDict

from weberlaw.core.errors import log

_MOST_SHOWN = 12


class CodeRead(TypedDict):
    """What a word in a column was taken to mean, and how many rows had it."""

    code: str
    meaning: str
    rows: int


class TableReading(TypedDict):
    """``roles`` gives the column of each role, and ``codes`` the words of each coded column.

    It is a dictionary because summary.json and the cache hold it as it is.
    """

    source: str
    form: str
    rows: int
    roles: dict[str, str]
    codes: dict[str, list[CodeRead]]
    unused: list[str]


def some_of(texts: Sequence[str]) -> str:
    """The first few, for a message."""
    more = f" and {len(texts) - _MOST_SHOWN:,} more" if len(texts) > _MOST_SHOWN else ""
    return ", ".join(text[:80] for text in texts[:_MOST_SHOWN]) + more


def details(reading: TableReading) -> list[str]:
    """A line for the roles, one for each coded column, and one for the columns that were not used."""
    roles = [role if role == name else f"{role} from {name!r}" for role, name in reading["roles"].items()]
    lines = [f"Columns used: {some_of(roles)}"]
    for name, codes in reading["codes"].items():
        lines.append(f"In {name!r}: {some_of(list(map(_code_in_words, codes)))}")
    return [*lines, f"Columns not used: {some_of(list(map(repr, reading['unused']))) or 'none'}"]


def _code_in_words(code: CodeRead) -> str:
    word = code["code"] or "an empty cell"
    meaning = "" if word == code["meaning"] else f" = {code['meaning']}"
    return f"{word}{meaning} ({code['rows']:,} row{'s' * (code['rows'] != 1)})"


def announce(reading: TableReading) -> None:
    """Say on the console how a table was read."""
    heading = f"{reading['source']}: read as {reading['form']}, {reading['rows']:,} rows"
    log.info("%s", "\n  ".join([heading, *details(reading)]))
