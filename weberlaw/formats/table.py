"""A table's cells as they were stored, and its columns as numbers, times or names."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from weberlaw.core.errors import InputError, ResultWarning, to_paste
from weberlaw.core.files import PathLike
from weberlaw.core.memory import release_freed
from weberlaw.formats.clock_times import from_earliest, parse_times, past_midnight
from weberlaw.formats.record import CodeRead, TableReading
from weberlaw.formats.spellings import one_spelling
from weberlaw.formats.totals import summary_rows

TableSource: TypeAlias = PathLike | pd.DataFrame

MAX_ROWS = 50_000_000
MISSING = ("", "-", "–", "na", "nan", "n/a", "#n/a", "null", "none", "<na>")
SEVERAL_TABLES = "so the file holds several tables. Save each as a file of its own, or make them one table."
NO_ROWS = "it has no rows below its header. Export the table again."
NARROW_INTEGERS = (pa.int8(), pa.int16(), pa.int32())
_NUMBER = r"^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$|^[+-]?(?i:inf|infinity)$"
_FORMULA_START = r"[=+\-@\t\r]"
_GUARD = re.compile(f"^'('*{_FORMULA_START})")
_SAMPLE_ROWS = 2000
_USUAL_MISSING = ("", "NA", "-")  # tried first, since the other spellings take several passes
_NO_TEXT = pa.scalar(None, pa.string())


class EmptyTable(InputError):
    """A file that is sound but holds nothing."""


@dataclass
class Table:
    """Columns as they were stored. ``lines`` numbers the rows as an editor or spreadsheet does."""

    source: str
    names: list[str]
    columns: list[pa.ChunkedArray]
    lines: np.ndarray
    delimiter: str = ","
    warnings: list[ResultWarning] = field(default_factory=list)
    above: list[list[str]] = field(default_factory=list)  # the rows over the header
    headed: bool = True
    emptied: np.ndarray = field(default_factory=lambda: np.zeros(0, int))  # lines whose cells are all empty
    sheet: str | None = None  # its name, in a workbook of several
    sheet_column: int | None = None  # it names each row's sheet, where several were joined
    roles: dict[str, int] = field(default_factory=dict)  # the column of each role that was read
    codes: dict[int, list[CodeRead]] = field(default_factory=dict)  # the words of each coded column

    def use(self, role: str, column: int) -> int:
        """Note for the ``reading`` that a column plays a role, and give it back."""
        self.roles[role] = column
        return column

    def reading(self, form: str) -> TableReading:
        """How the table was read: what ``use`` noted, and every other column that has a name or a value."""
        used = set(self.roles.values())
        unused = [i for i, name in enumerate(self.names) if i not in used and (name or self.is_filled(i))]
        return TableReading(
            source=self.source,
            form=form,
            rows=len(self.lines),
            roles={role: self.name(column) for role, column in self.roles.items()},
            codes={self.name(column): codes for column, codes in self.codes.items()},
            unused=[self.name(i) for i in unused if key(self.names[i]) != key("format_version")],
        )

    def name(self, column: int) -> str:
        """A column's name, or its position if it has none."""
        return self.names[column] or f"column {column + 1}"

    def is_filled(self, column: int) -> bool:
        """Whether a column has a value in its first rows."""
        return any(
            str(cell or "").strip() or cell == 0 for cell in self.columns[column][:_SAMPLE_ROWS].to_pylist()
        )

    def chosen(self, role: str, name: str | int) -> int:
        """The column that a user gave by name or position. The exact spelling tells x from X."""
        if isinstance(name, str) and self.names.count(name) == 1:
            return self.names.index(name)
        if str(name).isdecimal() and 1 <= int(name) <= len(self.names):
            return int(name) - 1
        found = self.find(str(name))
        if found is None:
            raise InputError(
                f"{self.source}: it has no column {name!r} (found: {self.shown_names()}). "
                f"For `columns` {role}, give one of their names, or a position from 1 to {len(self.names)}."
            )
        return found

    def option(self, role: str, column: int) -> str:
        """The option that gives a column this role, ready to paste."""
        name = self.names[column]
        return to_paste("columns", {role: name if name and self.names.count(name) == 1 else column + 1})

    def warn(self, code: str, message: str) -> None:
        self.warnings.append(ResultWarning(code=code, message=f"{self.source}: {message}"))

    def shown_names(self) -> str:
        """The first few names, for a message."""
        return ", ".join(name[:30] for name in self.names[:12])

    def find(self, *aliases: str) -> int | None:
        """The position of the one column with one of these names."""
        wanted = {key(alias) for alias in aliases}
        found = [i for i, name in enumerate(self.names) if key(name) in wanted]
        return self.only_one(found, aliases[0]) if found else None

    def only_one(self, found: Sequence[int], what: str) -> int:
        """The first of some columns, which must all hold the same."""
        if any(not self.columns[i].equals(self.columns[found[0]]) for i in found[1:]):
            raise InputError(
                f"{self.source}: columns {' and '.join(repr(self.names[i]) for i in found)} could each be "
                f"{what}, and they differ. Remove or rename all but one, or choose with `columns`."
            )
        return found[0]

    def need(self, *aliases: str) -> int:
        """Like ``find``, for a column that must be there."""
        found = self.find(*aliases)
        if found is None:
            raise InputError(
                f"{self.source}: it has no column {aliases[0]!r} (found: {self.shown_names()}). "
                "Add or rename that column."
            )
        return found

    def fault(self, row: int | np.integer, column: int, problem: str) -> InputError:
        """An error that names one cell."""
        cell = self.columns[column][int(row)].as_py()
        value = str(cell).removesuffix(".0") if isinstance(cell, float) else str(cell or "")[:40]
        sheet = "" if self.sheet_column is None else f", sheet {self.text(int(row), self.sheet_column)!r}"
        return InputError(
            f"{self.source}{sheet}, row {self.lines[row]}, column {self.names[column]!r}: {value!r} {problem}"
        )

    def refuse(self, column: int, bad: Any, problem: str) -> None:
        """Raise the ``fault`` of the first bad row, if there is one."""
        if np.any(bad):
            raise self.fault(np.argmax(bad), column, problem)

    def skip(self, rows: int) -> None:
        """Drop further rows of header."""
        self.columns = [cells[rows:] for cells in self.columns]
        self.lines = self.lines[rows:]
        if not len(self.lines):
            raise EmptyTable(f"{self.source}: {NO_ROWS}")

    def keep(self, rows: np.ndarray) -> None:
        """Drop the rows where ``rows`` is false."""
        self.columns = [cells.filter(rows) for cells in self.columns]
        self.lines = self.lines[rows]

    def drop(self, rows: np.ndarray) -> None:
        """Drop the rows at these positions."""
        self.keep(~np.isin(np.arange(len(self.lines)), rows))

    def forget(self, columns: Iterable[int]) -> None:
        """Empty some columns that have been read, so that a large table is not held twice."""
        for column in columns:
            self.columns[column] = pa.chunked_array([], pa.null())
        release_freed()

    def of_rows(self, rows: np.ndarray) -> "Table":
        """A table of only these rows."""
        return replace(self, columns=[cells.take(rows) for cells in self.columns], lines=self.lines[rows])

    def text(self, row: int, column: int) -> str:
        """One cell, which is empty if the table has no such row."""
        value = self.columns[column][row].as_py() if row < len(self.lines) else None
        return "" if value is None else str(value).strip()

    def drop_totals(self) -> None:
        """Drop the rows in which a spreadsheet sums up the others, with a warning."""
        self.leave_out_totals(summary_rows(self.columns))

    def leave_out_totals(self, totals: np.ndarray) -> None:
        if len(totals):
            lines = ", ".join(map(str, self.lines[totals[:10]]))
            rows = f"row {lines} sums" if len(totals) == 1 else f"rows {lines} sum"
            self.warn("total_row", f"{rows} up other rows. A total is not data, and was left out.")
            self.drop(totals)

    def truths(self, column: int) -> np.ndarray:
        """A column as booleans, in the spellings of Python, R and spreadsheets."""
        words = pd.Series(self.labels(column).map(key, "ignore"), dtype=object).fillna("0")
        true = words.isin(["true", "t", "1", "10", "yes", "wahr", "vrai"]).to_numpy()
        self.refuse(
            column,
            ~true & ~words.isin(["false", "f", "0", "00", "no", "na", "falsch", "faux"]),
            "is neither true nor false. Correct it.",
        )
        return true

    def numbers(self, column: int, out: np.ndarray | None = None) -> np.ndarray:
        """A column as floats, NaN where it is empty, NA or a dash."""
        cells = self.columns[column]
        out = np.empty(len(cells)) if out is None else out
        try:
            return cast_into(out, cells)
        except pa.ArrowException:
            if not pa.types.is_string(cells.type):
                raise self.fault(0, column, "is not a number. Convert the column to numbers.") from None
        with suppress(pa.ArrowInvalid):
            return cast_into(out, pc.if_else(pc.is_in(cells, pa.array(_USUAL_MISSING)), _NO_TEXT, cells))
        cells = self._respell(column, _without_missing(cells))
        bad = pc.index(pc.match_substring_regex(cells, _NUMBER), False).as_py()
        if bad < 0:
            return cast_into(out, cells)
        if key(self.text(bad, column)) in filter(None, map(key, self.names)):
            raise self.fault(bad, column, f"is a heading, {SEVERAL_TABLES}")
        raise self.fault(bad, column, "is not a number. Correct the cell, or empty it.")

    def holds_clock(self, column: int) -> bool:
        """Whether a column has clock times, durations or dates, and not plain numbers."""
        cells = self.columns[column]
        if pa.types.is_string(cells.type):
            return bool(pc.any(pc.match_substring_regex(cells[:_SAMPLE_ROWS], r"\d:\d")).as_py())
        return pa.types.is_temporal(cells.type)

    def clock(self, column: int) -> np.ndarray:
        """Clock times, durations or dates in seconds: from midnight, from zero or from 1970."""
        cells = self.columns[column]
        if (
            pa.types.is_timestamp(cells.type)
            or pa.types.is_duration(cells.type)
            or pa.types.is_time64(cells.type)
        ):
            ticks = pc.cast(pc.cast(cells, pa.int64()), pa.float64(), safe=False).to_numpy()
            seconds = ticks / (np.timedelta64(1, "s") / np.timedelta64(1, cells.type.unit))
            return past_midnight(seconds) if pa.types.is_time64(cells.type) else seconds
        texts = pc.dictionary_encode(_without_missing(pc.cast(cells, pa.string()))).to_pandas().array
        parsed = parse_times(pd.Series(texts.categories, dtype=object))
        seconds = np.append(parsed, np.nan)[texts.codes]
        problem = "is no time. Write seconds, h:mm:ss or a date such as 2024-05-31 14:00:00."
        self.refuse(column, np.isnan(seconds) & (texts.codes >= 0), problem)
        return seconds

    def seconds(self, column: int) -> np.ndarray:
        """A column of times. Numbers stay as they are; clock times and dates count from the earliest."""
        return from_earliest(self.clock(column)) if self.holds_clock(column) else self.numbers(column)

    def _respell(self, column: int, cells: pa.ChunkedArray) -> pa.ChunkedArray:
        """Numbers with a decimal point, a plain minus and no thousands marks."""
        cells = pc.replace_substring(cells, "−", "-")
        cells = pc.replace_substring_regex(cells, r"(\d)[ \x{a0}\x{202f}'’](\d{3})", r"\1\2")
        with_comma = pc.index(pc.match_substring(cells, ","), True).as_py()
        if with_comma < 0:
            return cells
        if self._decimal_mark is None:
            raise self.fault(
                with_comma, column, "could have a decimal or a thousands comma. Save it with decimal points."
            )
        mark = self._decimal_mark
        group = "." if mark == "," else ","
        grouped = pc.match_substring_regex(cells, rf"^[+-]?[1-9]\d{{0,2}}(\{group}\d{{3}})+(\{mark}\d*)?$")
        stray = pc.index(pc.and_not(pc.match_substring(cells, group), grouped), True).as_py()
        if stray >= 0:
            raise self.fault(stray, column, f"differs from the file's decimal mark {mark!r}. Correct it.")
        return pc.replace_substring(pc.replace_substring(cells, group, ""), mark, ".")

    @cached_property
    def _decimal_mark(self) -> str | None:
        """Whichever mark stands most often where it cannot be separating thousands."""
        votes = {".": 0, ",": 0}
        for cells in self.columns:
            if pa.types.is_string(cells.type):
                cells = pc.utf8_trim_whitespace(cells[:_SAMPLE_ROWS])
                for mark in votes:
                    sure = rf"^[+-]?([\d.,]*\{mark}(\d{{1,2}}|\d{{4,}})|(0|\d{{4,}}|\d+[.,]\d+)\{mark}\d+)$"
                    votes[mark] += pc.sum(pc.match_substring_regex(cells, sure)).as_py() or 0
        if not any(votes.values()):
            return "," if self.delimiter == ";" else None
        return max(votes, key=votes.__getitem__)

    def complete_rows(
        self, values: pd.DataFrame, needed: str, required: Sequence[str] | None = None
    ) -> pd.DataFrame:
        """The rows of ``values`` that lack none of the required columns. The others are counted in a warning."""
        complete = values[list(required or values)].notna().all(axis=1).to_numpy()
        if not complete.any():
            raise InputError(f"{self.source}: every row lacks {needed}. Export the table again.")
        if not complete.all():
            first = self.lines[~complete][0]
            message = (
                f"{(~complete).sum():,} rows lack {needed} and were left out (the first is row {first})."
            )
            self.warn("incomplete_rows", message)
        return values[complete].reset_index(drop=True)

    def labels(self, column: int) -> pd.Categorical:
        """A column as text, NaN where it is empty. The guard that ``guard_text`` adds is taken off."""
        stored = pc.dictionary_encode(pc.cast(self.columns[column], pa.string())).to_pandas().array
        texts = [text.strip() or None for text in stored.categories.tolist()]
        texts = [_GUARD.sub(r"\1", text) if text and text[0] == "'" else text for text in texts]
        codes, names = pd.factorize(np.array([*texts, None], object))
        return pd.Categorical.from_codes(
            codes.astype(stored.codes.dtype)[stored.codes], pd.Index(list(names))
        )

    def groups(self, column: int) -> pd.Categorical:
        """Like ``labels``, where names that differ only in case or spacing are one, with a warning."""
        labels = self.labels(column)
        spelling, warnings = one_spelling(labels.dropna().unique(), self.source)
        self.warnings += warnings
        return pd.Categorical(labels.map(spelling, "ignore")) if warnings else labels


@lru_cache(maxsize=1 << 14, typed=True)
def key(name: object) -> str:
    """A column name without its case, spaces and punctuation: ``X (mm)`` and ``x_mm`` agree."""
    return re.sub(r"[\W_]+", "", str(name).casefold())


def by_position(width: int) -> list[str]:
    """Names for columns that have none."""
    return [f"column {number}" for number in range(1, width + 1)]


def check_rows(source: object, rows: int) -> None:
    """Refuse more positions or events than the limit."""
    if rows > MAX_ROWS:
        raise InputError(f"{source}: it has more than {MAX_ROWS:,} rows. Split it into trials.")


def guard_text(text: str) -> str:
    """Text that a spreadsheet will show and not run as a formula."""
    return f"'{text}" if re.match(f"'*{_FORMULA_START}", text) else text


def cast_into(out: np.ndarray, cells: pa.ChunkedArray) -> np.ndarray:
    """Fill an array with cells of any type, a chunk at a time so that the whole is never held twice."""
    start = 0
    for chunk in cells.chunks:
        values = pc.cast(chunk, pa.from_numpy_dtype(out.dtype), safe=False)
        out[start : start + len(chunk)] = values.to_numpy(zero_copy_only=False)
        start += len(chunk)
    return out


def _without_missing(cells: pa.ChunkedArray) -> pa.ChunkedArray:
    cells = pc.utf8_trim(cells, ' \t\xa0"')
    return pc.if_else(pc.is_in(pc.utf8_lower(cells), pa.array(MISSING)), _NO_TEXT, cells)
