"""Delimited text to columns of text: where the header is, what separates the cells, and which rows are empty."""

import csv
import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache, lru_cache
from typing import NamedTuple, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from weberlaw.core.errors import InputError

HEADER_WITHIN = 100  # lines
MISSING = ("", "-", "–", "na", "nan", "n/a", "#n/a", "null", "none", "<na>")
SEVERAL_TABLES = "so the file holds several tables. Save each as a file of its own, or make them one table."

_DELIMITERS = ",;\t| "
_SAMPLE_ROWS = 20
_BLOCK_BYTES = 1 << 22
_VALUE = re.compile(r"(?i)[-+−]?[.,]?\d[-+\d.,:/etz ]*|[-+]?inf(inity)?|true|false")
_COMMENT_MARK = re.compile(r"^[#%]+ +")  # NumPy and MATLAB users write it before the header
_DECIMAL_COMMAS = re.compile(r"(?<![^ ])-?\d+,\d+(?![^ ])")
_SUBTITLE = re.compile(rb'[" ]*Tracks 1 to \d+[" \t,;]*\n')  # wrMTrck and MTrack2 write it below the header

# How much a name shows its line to be the header: 0 or False for not at all.
HeaderWeight: TypeAlias = Callable[[str], int]


class EmptyTable(InputError):
    """A file that is sound but holds nothing."""


class Header(NamedTuple):
    """``line`` counts from 0. Where ``names`` is None there is no header, and the data start at that line."""

    line: int
    delimiter: str
    names: list[str] | None
    above: list[list[str]]
    evidence: int


class Body(NamedTuple):
    """``lines`` numbers the filled rows from 1, and ``emptied`` those that have cells but nothing in them."""

    names: list[str]
    columns: list[pa.ChunkedArray]
    lines: np.ndarray
    emptied: np.ndarray


class _Text(NamedTuple):
    """The rows are ``text[start:]``, which is not copied since it may be most of the memory in use."""

    text: bytes
    start: int = 0

    def first(self, size: int) -> bytes:
        return self.text[self.start : self.start + size]

    def whole(self) -> bytes:
        return self.text[self.start :]


@lru_cache(maxsize=1 << 14, typed=True)
def key(name: object) -> str:
    """A column name without its case, spaces and punctuation: ``X (mm)`` and ``x_mm`` agree."""
    return re.sub(r"[\W_]+", "", str(name).casefold())


def by_position(width: int) -> list[str]:
    """Names for columns that have none."""
    return [f"column {number}" for number in range(1, width + 1)]


def find_header(text: bytes, known: HeaderWeight) -> Header:
    """The line with most known names, or failing any, the first that is as wide as the rows."""
    head = text[:4_000_000].decode(errors="ignore").split("\n", HEADER_WITHIN)[:HEADER_WITHIN]
    head = [_COMMENT_MARK.sub("", line) for line in head]

    @cache
    def weight(cell: str) -> int:
        return 0 if _VALUE.fullmatch(cell) else int(known(cell))

    def score(line: str, delimiter: str) -> tuple[int, int]:
        cells = _cells(line, delimiter) if delimiter in line or delimiter == "," else []
        evidence = sum({key(cell): weight(cell) for cell in cells if weight(cell)}.values())
        return evidence, len(cells) if delimiter != " " else 0

    scores = {(i, mark): score(line, mark) for i, line in enumerate(head) for mark in _DELIMITERS}
    line, delimiter = max(scores, key=scores.__getitem__)
    evidence = scores[line, delimiter][0]
    if not evidence:
        line, delimiter = _first_full_row(head)
    names = _cells(head[line].strip(" "), delimiter)
    filled = list(filter(None, names))
    is_data = not evidence and 2 * sum(map(_is_value, filled)) > len(filled)
    above = [_cells(title, delimiter) for title in head[:line]]
    return Header(line, delimiter, None if is_data else names, above, evidence)


def _first_full_row(head: list[str]) -> tuple[int, str]:
    """The line at which a table of unknown names starts, and its delimiter, as its last rows show them."""
    last = max([line for line in head if line.strip()][-5:], key=_digits, default="")
    decimal_commas = " " in last.strip() and "," not in _DECIMAL_COMMAS.sub("", last)
    delimiter = next(
        (mark for mark in ";\t|" if mark in last), " " if decimal_commas or "," not in last else ","
    )
    width = len(_cells(last.strip(" "), delimiter))
    for number, line in enumerate(head):
        cells = _cells(line.strip(" "), delimiter)
        is_title = sum(map(bool, cells)) == 1 < width and not _is_value(max(cells))
        if abs(len(cells) - width) <= (delimiter != " ") and any(cells) and not is_title:
            return number, delimiter
    return 0, delimiter


def read_body(source: str, text: bytes, header: Header) -> Body:
    """The rows below the header."""
    skipped = header.line + (header.names is not None)
    start = 0
    for _ in range(skipped):
        start = text.find(b"\n", start) + 1 or len(text)
    if subtitle := _SUBTITLE.match(text, start):
        start = subtitle.end()
        skipped += 1
    body = _unpadded(_Text(text, start), header.delimiter)
    names = _names_of_all_cells(source, body, header)
    columns, lines = _split(source, body, names, header.delimiter, first_line=skipped + 1)
    empty = _empty_rows(columns)
    if not len(empty):
        return Body(names, columns, lines, empty)
    line_ends = np.flatnonzero(np.frombuffer(body.text, np.uint8, offset=body.start) == ord("\n"))
    blank_lines = np.flatnonzero(np.diff(line_ends, prepend=-1) == 1) + skipped + 1
    filled = np.delete(np.arange(len(lines)), empty)
    columns = [cells.take(filled) for cells in columns]
    return Body(names, columns, lines[filled], np.setdiff1d(lines[empty], blank_lines))


def _digits(line: str) -> int:
    return sum(map(str.isdigit, line))


def _is_value(cell: str) -> bool:
    return cell.lower() in MISSING or bool(_VALUE.fullmatch(cell))


def _cells(line: str, delimiter: str) -> list[str]:
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]
    except csv.Error:
        return []


def _unpadded(body: _Text, delimiter: str) -> _Text:
    """The rows without the spaces that align them, and without an end-of-file mark."""
    if body.text.endswith((b"\x1a", b"\x1a\n")) or b"\n" not in body.first(_BLOCK_BYTES):
        body = _Text(body.whole().rstrip(b"\n\x1a") + b"\n")
    if delimiter == " ":
        rows = body.whole()
        while b"  " in rows:
            rows = rows.replace(b"  ", b" ")
        return _Text(rows.replace(b"\n ", b"\n").replace(b" \n", b"\n").strip(b" "))
    if b' "' in body.first(100_000):
        return _Text(re.sub(rb"(?m)(^|" + re.escape(delimiter.encode()) + rb') +"', rb'\1"', body.whole()))
    return body


def _names_of_all_cells(source: str, body: _Text, header: Header) -> list[str]:
    """The header, made as wide as the rows where it is plain why it is not."""
    lines = filter(str.strip, body.first(1_000_000).decode(errors="ignore").split("\n"))
    sample = []
    for line in lines:
        if any(_cells(line, header.delimiter)):
            sample.append(line)
        if len(sample) == _SAMPLE_ROWS:
            break
    if not sample:
        raise EmptyTable(f"{source}: it has no rows below its header. Export the table again.")
    rows = [_cells(line, header.delimiter) for line in sample]
    width = len(rows[0])
    if header.names is None:
        return by_position(width)
    names = header.names
    while names and not names[-1] and len(names) > width:
        names = names[:-1]
    if any(len(row) != width for row in rows) or width <= len(names):
        return names
    if not any(cell for row in rows for cell in row[len(names) :]):
        return names + [""] * (width - len(names))
    # R writes row names without a heading for them. Unquoted, a comma more is more likely a decimal comma.
    row_names = header.delimiter != "," or all(line.lstrip().startswith('"') for line in sample)
    return ["", *names] if row_names and width == len(names) + 1 else names


def _split(
    source: str, body: _Text, names: list[str], delimiter: str, first_line: int
) -> tuple[list[pa.ChunkedArray], np.ndarray]:
    """The columns, and the line of each of their rows."""
    blank: list[int] = []
    uneven: list[pyarrow.csv.InvalidRow] = []

    def on_uneven_row(row: pyarrow.csv.InvalidRow) -> str:
        if row.text.strip(f' \t"{delimiter}'):
            uneven.append(row)
            return "error"
        blank.append(row.number - 1)
        return "skip"

    with suppress(pa.ArrowException):  # with threads, an uneven row's number would not be known
        columns = _parse(body, len(names), delimiter, None)
        return columns, np.arange(first_line, first_line + len(columns[0]))
    try:
        columns = _parse(body, len(names), delimiter, on_uneven_row)
    except pa.ArrowException as error:
        if not uneven:
            raise InputError(f"{source}: the table is damaged ({error}). Export it again.") from error
        row = uneven[0]
        if row.actual_columns > len(names) and row.text.endswith(delimiter):
            trimmed = _without_spare_cells(body.whole(), len(names), delimiter)
            if trimmed != body.whole():
                return _split(source, _Text(trimmed), names, delimiter, first_line)
        place = f"{source}, row {first_line + row.number - 1}"
        if _header_recurs(body.whole(), names, delimiter):
            raise InputError(f"{place}: a new heading follows, {SEVERAL_TABLES}") from error
        raise InputError(
            f"{place}: it has {row.actual_columns} cells, and the header has {len(names)}. Correct or remove that row."
        ) from error
    lines = np.arange(first_line, first_line + len(columns[0]) + len(blank))
    return columns, np.delete(lines, blank)


def _parse(
    body: _Text, width: int, delimiter: str, on_uneven_row: Callable[[pyarrow.csv.InvalidRow], str] | None
) -> list[pa.ChunkedArray]:
    names = by_position(width)
    threads = on_uneven_row is None and len(body.text) > _BLOCK_BYTES
    return pyarrow.csv.read_csv(
        pa.py_buffer(body.text)[body.start :],
        pyarrow.csv.ReadOptions(column_names=names, use_threads=threads, block_size=_BLOCK_BYTES),
        pyarrow.csv.ParseOptions(
            delimiter=delimiter,
            ignore_empty_lines=False,
            newlines_in_values=body.text.find(b'"', body.start) >= 0,
            invalid_row_handler=on_uneven_row,
        ),
        pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
    ).columns


def _without_spare_cells(body: bytes, width: int, delimiter: str) -> bytes:
    mark = re.escape(delimiter)
    full_row = rf"(?:[^{mark}\n]*{mark}){{{width - 1}}}[^{mark}\n]*"
    return re.sub(rf"(?m)^({full_row}){mark}+$".encode(), rb"\1", body)


def _header_recurs(body: bytes, names: list[str], delimiter: str) -> bool:
    last_two = delimiter.join([name for name in names if name][-2:])
    return last_two.encode() in body or b"\nTracks " in body


def _empty_rows(columns: list[pa.ChunkedArray]) -> np.ndarray:
    def is_empty(cells: pa.ChunkedArray) -> pa.ChunkedArray:
        return pc.or_(pc.equal(cells, ""), pc.ascii_is_space(cells))

    empty = np.flatnonzero(is_empty(columns[0]).to_numpy())
    for cells in columns[1:]:
        if len(empty):
            empty = empty[is_empty(cells.take(empty)).to_numpy()]
    return empty
