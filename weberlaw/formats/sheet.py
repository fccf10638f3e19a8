"""A table that a person keeps, with what the user says of its columns and codes."""

import unicodedata
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from weberlaw.core.errors import InputError, to_paste
from weberlaw.formats.record import CodeRead, TableReading, announce
from weberlaw.formats.table import MISSING, Table, key
from weberlaw.model.table_options import TableOptions

EMPTY = "empty"  # how the user names an empty cell
_DITTO = (
    '"',
    "''",
    "〃",
    "″",
    "“",
    "”",
    "„",
    "’’",
    '-"-',
    "^",
    "↓",
    "ditto",
    "do.",
    "idem",
    "same",
    "as above",
)


def folded(text: str) -> str:
    """A text without its case and spare spaces."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def _as_number(text: str) -> str:
    return folded(text).removesuffix(".0")


class Tally(NamedTuple):
    """A column's distinct texts, the rows that have each, and each row's place among them."""

    texts: list[str]
    rows: np.ndarray
    place: np.ndarray

    def each_row(self, values: Iterable[object], kind: type = float) -> np.ndarray:
        """One value for each text, spread over the rows."""
        return np.array(list(values), kind)[self.place]

    def share(self, holds: Callable[[str], object]) -> float:
        """The share of the filled cells of which something holds, judged by the commonest texts."""
        common = [
            i for i in np.argsort(-self.rows, kind="stable")[:200] if self.texts[i].lower() not in MISSING
        ]
        return sum(self.rows[i] for i in common if holds(self.texts[i])) / max(self.rows[common].sum(), 1)


class DataSheet:
    """A table and the user's options. ``given`` has the roles that they state, with None for "no column"."""

    def __init__(self, table: Table, options: TableOptions, roles: Collection[str]) -> None:
        self.table = table
        self.codes = {str(code): str(meaning) for code, meaning in options.codes.items()}
        self.given = {
            _role_named(role, roles): self._column(role, name) for role, name in options.columns.items()
        }
        self._codes_met: set[str] = set()
        self._tallies: dict[int, tuple[pa.ChunkedArray, Tally]] = {}
        for role, column in self.given.items():
            if column is None:
                continue
            if other := self.role_of(column):
                raise InputError(
                    f"`columns` gives {table.name(column)!r} two roles, {other} and {role}. Drop one."
                )
            table.use(role, column)

    def _column(self, role: str, name: str | int | None) -> int | None:
        if name is None or (str(name).lower() == "none" and name not in self.table.names):
            return None
        return self.table.chosen(role, name)

    def role_of(self, column: int) -> str | None:
        return next((role for role, own in self.table.roles.items() if own == column), None)

    def is_open(self, role: str) -> bool:
        """Whether no column has a role yet, and the user has not ruled it out."""
        return role not in self.table.roles and role not in self.given

    def has(self, *roles: str) -> bool:
        """Whether any of these roles has a column."""
        return any(role in self.table.roles for role in roles)

    def need(self, role: str) -> int:
        """The column of a role that must be there."""
        if not self.has(role):
            raise InputError(
                f"{self.table.source}: it has no column {role!r} (found: {self.table.shown_names()}). "
                f"Add it, or name it with {to_paste('columns', {role: 'NAME'})}."
            )
        return self.table.roles[role]

    def unused(self) -> list[int]:
        return [column for column in range(len(self.table.names)) if self.role_of(column) is None]

    def question(self, column: int, role: str, doubt: str) -> InputError:
        """Ask whether a column plays a role."""
        return InputError(
            f"{self.table.source}: column {self.table.name(column)!r} {doubt}. If it is the {role}, give "
            f"{self.table.option(role, column)}. If no column is, give {to_paste('columns', {role: 'none'})}."
        )

    def tally(self, column: int) -> Tally:
        """The commonest use of a column is as a few words, so each is worked out once."""
        cells = self.table.columns[column]
        if column not in self._tallies or self._tallies[column][0] is not cells:
            labels = self.table.labels(column)
            texts = labels.categories.tolist()
            place = labels.codes.astype(np.int32)
            if (place < 0).any():
                place[place < 0] = len(texts)
                texts.append("")
            self._tallies[column] = cells, Tally(texts, np.bincount(place, minlength=len(texts)), place)
        return self._tallies[column][1]

    def stated(
        self,
        column: int,
        spell: Callable[[str], str],
        fits: Callable[[str], object],
        claim: bool = True,
        among: Mapping[str, str] | None = None,
    ) -> dict[str, str]:
        """The meanings that the user gives to a column's words, by their spelling, of those that fit its role."""
        if not self.codes:
            return {}
        present = set(map(spell, self.tally(column).texts))
        names = {key(self.table.name(column)), key(self.role_of(column) or self.table.name(column))}
        general: dict[str, str] = {}
        own: dict[str, str] = {}
        for code, meaning in (self.codes if among is None else among).items():
            scope, colon, rest = code.partition(":")
            is_own = bool(colon) and key(scope) in names
            text = rest if is_own else code
            word = "" if text == EMPTY and spell(text) not in present else spell(text)
            if word in present and fits(meaning):
                (own if is_own else general)[word] = meaning
                if claim:
                    self._codes_met.add(code)
        return general | own

    def note(self, column: int, meanings: Iterable[str], tally: Tally | None = None) -> None:
        """Record the meaning of each text of a column's ``tally``."""
        tally = tally or self.tally(column)
        self.table.codes[column] = [
            CodeRead(code=text, meaning=meaning, rows=int(rows))
            for text, meaning, rows in zip(tally.texts, meanings, tally.rows, strict=True)
        ]

    def names(self, column: int) -> pd.Categorical:
        """A column of names, such as colonies. Call it after the coded columns, whose codes do not apply to names."""
        table = self.table
        spare = {code: meaning for code, meaning in self.codes.items() if code not in self._codes_met}
        if stated := self.stated(column, folded, bool, among=spare):
            tally = self.tally(column)
            renamed = [stated.get(folded(text), text) for text in tally.texts]
            self.note(column, renamed)
            table.columns[column] = pa.chunked_array([pa.array(renamed).take(tally.place)])
        names = table.groups(column)
        if run_on := [name for name in names.categories if "\n" in name and table.delimiter in name]:
            problem = "runs over several rows, as after a lone quotation mark. Write the name in its place."
            table.refuse(column, names.isin(run_on), problem)
        return names

    def numbers(self, column: int) -> np.ndarray:
        """A column of measurements, in which the user may have given a code a value, or NA for none."""
        if stated := self.stated(
            column,
            _as_number,
            lambda meaning: _as_number(meaning)[-1:].isdigit() or meaning.lower() in MISSING,
        ):
            tally = self.tally(column)
            texts = [stated.get(_as_number(text), text) for text in tally.texts]
            self.table.columns[column] = pa.chunked_array([pa.array(texts).take(tally.place)])
            self.table.codes[column] = [
                CodeRead(code=old, meaning=new, rows=int(rows))
                for old, new, rows in zip(tally.texts, texts, tally.rows, strict=True)
                if old != new
            ]
        return self.table.numbers(column)

    def resolve_dittos(self) -> None:
        """Give a cell with a ditto mark the value above it. A column that starts with one has other uses for it."""
        for column, cells in enumerate(self.table.columns):
            if pa.types.is_string(cells.type) and len(cells):
                ditto = pc.is_in(pc.utf8_lower(pc.utf8_trim_whitespace(cells)), pa.array(_DITTO)).to_numpy()
                if not ditto[0]:
                    self._take_from_above(column, ditto, "ditto marks")

    def fill_down(self, column: int) -> None:
        """Fill a column that is written only where it changes: a third is empty, and no cell repeats the last."""
        tally = self.tally(column)
        empty = tally.each_row((not text for text in tally.texts), bool)
        repeats = (tally.place[1:] == tally.place[:-1]) & ~empty[1:]
        is_sparse = empty.mean() >= (1 / 3 if empty.sum() > 2 else 1 / 2)
        says_otherwise = "" in self.stated(column, folded, bool, claim=False)
        if is_sparse and not (empty[0] or repeats.any() or says_otherwise):
            self._take_from_above(column, empty, "empty cells")

    def _take_from_above(self, column: int, rows: np.ndarray, what: str) -> None:
        if rows.any():
            above = np.maximum.accumulate(np.where(rows, 0, np.arange(len(rows))))
            self.table.columns[column] = self.table.columns[column].take(above)
            message = (
                f"in {self.table.name(column)!r}, {rows.sum():,} {what} were given the value above them."
            )
            self.table.warn("filled_down", message)

    def finish(self, form: str) -> TableReading:
        """Say how the table was read. A code that applied to no cell is a slip of the user's."""
        if idle := {code: meaning for code, meaning in self.codes.items() if code not in self._codes_met}:
            self.table.warn("code_unused", f"{to_paste('codes', idle)} applies to no cell that was read.")
        reading = self.table.reading(form)
        announce(reading)
        return reading


def _role_named(name: str, roles: Collection[str]) -> str:
    by_key: Mapping[str, str] = {key(role): role for role in roles}
    if key(name) not in by_key:
        raise InputError(f"`columns`: this table has no role {name!r}. Choose from {', '.join(roles)}.")
    return by_key[key(name)]
