"""The one CSV reader: where the header is, what separates the cells, and which rows are empty."""

import csv
import re
from collections.abc import Callable, Collection
from contextlib import suppress
from functools import cache
from typing import NamedTuple, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from weberlaw.core.errors import InputError
from weberlaw.formats.table import (
    MISSING,
    NO_ROWS,
    SEVERAL_TABLES,
    EmptyTable,
    Table,
    by_position,
    check_rows,
    key,
)
from weberlaw.formats.text import PlainText

_HEADER_WITHIN = 100  # lines
_DELIMITERS = ",;\t| "
_SAMPLE_ROWS = 20
_BLOCK_BYTES = 1 << 22
_VALUE = re.compile(r"(?i)[-+−]?[.,]?\d[-+\d.,:/etz ]*|[-+]?inf(inity)?|true|false")
_COMMENT_MARK = re.compile(r"^[#%]+ +")  # NumPy and MATLAB users write it before the header
_DECIMAL_COMMAS = re.compile(r"(?<![^ ])-?\d+,\d+(?![^ ])")
_SUBTITLE = re.compile(rb'[" ]*Tracks 1 to \d+[" \t,;]*\n')  # wrMTrck and MTrack2 write it below the header

# How much a name shows its line to be the header: 0 or False for not at all.
HeaderWeight: TypeAlias = Callable[[str], int]


class Header(NamedTuple):
    """``line`` counts from 0. Where ``names`` is None there is no header, and the data start at that line."""

    line: int
    delimiter: str
    names: list[str] | None
    above: list[list[str]]
    evidence: int


def find_header(text: PlainText, known: HeaderWeight) -> Header:
    """The line with most known names, or failing any, the first that is as wide as the rows."""
    head = text.read(_BLOCK_BYTES).decode(errors="ignore").split("\n", _HEADER_WITHIN)[:_HEADER_WITHIN]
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


def read_delimited(source: str, text: PlainText, header: Header, numbers: Collection[str] = ()) -> Table:
    """The rows below the header, as text.

    Columns named in ``numbers`` come as floats if all their cells are plain numbers, which takes half the memory.
    """
    check_rows(source, text.line_ends - _HEADER_WITHIN)
    skipped = header.line + (header.names is not None)
    head = text.read(_BLOCK_BYTES)
    start = 0
    for _ in range(skipped):
        start = head.find(b"\n", start) + 1 or len(head)
    if subtitle := _SUBTITLE.match(head, start):
        start = subtitle.end()
        skipped += 1
    body = _unpadded(text._replace(start=start), header.delimiter)
    names = _names_of_all_cells(source, body, header)
    columns, lines = _split(source, body, names, header.delimiter, skipped + 1, numbers)
    table = Table(
        source, names, columns, lines, header.delimiter, above=header.above, headed=header.names is not None
    )
    if len(empty := _empty_rows(columns)):
        line_ends = np.flatnonzero(np.frombuffer(body.read(), np.uint8) == ord("\n"))
        blank_lines = np.flatnonzero(np.diff(line_ends, prepend=-1) == 1) + skipped + 1
        table.emptied = np.setdiff1d(lines[empty], blank_lines)
        table.drop(empty)
    return table


def _digits(line: str) -> int:
    return sum(map(str.isdigit, line))


def _is_value(cell: str) -> bool:
    return cell.lower() in MISSING or bool(_VALUE.fullmatch(cell))


def _cells(line: str, delimiter: str) -> list[str]:
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]
    except csv.Error:
        return []


def _unpadded(body: PlainText, delimiter: str) -> PlainText:
    """The rows without the spaces that align them, and without an end-of-file mark."""
    if body.last(2).endswith((b"\x1a", b"\x1a\n")) or b"\n" not in body.read(_BLOCK_BYTES):
        body = PlainText.of(body.read().rstrip(b"\n\x1a") + b"\n")
    if delimiter == " ":
        rows = body.read()
        while b"  " in rows:
            rows = rows.replace(b"  ", b" ")
        return PlainText.of(rows.replace(b"\n ", b"\n").replace(b" \n", b"\n").strip(b" "))
    if b' "' in body.read(100_000):
        return PlainText.of(
            re.sub(rb"(?m)(^|" + re.escape(delimiter.encode()) + rb') +"', rb'\1"', body.read())
        )
    return body


def _names_of_all_cells(source: str, body: PlainText, header: Header) -> list[str]:
    """The header, made as wide as the rows where it is plain why it is not."""
    lines = filter(str.strip, body.read(1_000_000).decode(errors="ignore").split("\n"))
    sample = []
    for line in lines:
        if any(_cells(line, header.delimiter)):
            sample.append(line)
        if len(sample) == _SAMPLE_ROWS:
            break
    if not sample:
        raise EmptyTable(f"{source}: {NO_ROWS}")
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
    # R writes row names without a heading for them. Unquoted, a comma more may be a decimal comma.
    row_names = header.delimiter != "," or all(line.lstrip().startswith('"') for line in sample)
    has_points = any(re.fullmatch(r"-?\d+\.\d+", cell) for row in rows for cell in row)
    row_names |= has_points and [row[0] for row in rows] == [str(i + 1) for i in range(len(rows))]
    return ["", *names] if row_names and width == len(names) + 1 else names


def _split(
    source: str,
    body: PlainText,
    names: list[str],
    delimiter: str,
    first_line: int,
    numbers: Collection[str] = (),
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

    as_text = [pa.string()] * len(names)
    as_numbers = [pa.float64() if name in numbers else pa.string() for name in names]
    for types in [as_text] if as_numbers == as_text else [as_numbers, as_text]:
        with suppress(pa.ArrowException):  # with threads, an uneven row's number would not be known
            columns = _parse(body, types, delimiter, None)
            return columns, np.arange(first_line, first_line + len(columns[0]))
    try:
        columns = _parse(body, as_text, delimiter, on_uneven_row)
    except pa.ArrowException as error:
        if not uneven:
            raise InputError(f"{source}: the table is damaged ({error}). Export it again.") from error
        row = uneven[0]
        if row.actual_columns > len(names) and row.text.endswith(delimiter):
            trimmed = _without_spare_cells(body.read(), len(names), delimiter)
            if trimmed != body.read():
                return _split(source, PlainText.of(trimmed), names, delimiter, first_line)
        place = f"{source}, row {first_line + row.number - 1}"
        if _header_recurs(body.read(), names, delimiter):
            raise InputError(f"{place}: a new heading follows, {SEVERAL_TABLES}") from error
        raise InputError(
            f"{place}: it has {row.actual_columns} cells, and the header has {len(names)}. Correct or remove that row."
        ) from error
    lines = np.arange(first_line, first_line + len(columns[0]) + len(blank))
    return columns, np.delete(lines, blank)


def _parse(
    body: PlainText,
    types: list[pa.DataType],
    delimiter: str,
    on_uneven_row: Callable[[pyarrow.csv.InvalidRow], str] | None,
) -> list[pa.ChunkedArray]:
    names = by_position(len(types))
    threads = on_uneven_row is None and body.size > _BLOCK_BYTES
    with body.open() as file:
        return pyarrow.csv.read_csv(
            file,
            pyarrow.csv.ReadOptions(column_names=names, use_threads=threads, block_size=_BLOCK_BYTES),
            pyarrow.csv.ParseOptions(
                delimiter=delimiter,
                ignore_empty_lines=False,
                newlines_in_values=body.has_quotes,
                invalid_row_handler=on_uneven_row,
            ),
            pyarrow.csv.ConvertOptions(
                column_types=dict(zip(names, types, strict=True)), null_values=[""], check_utf8=False
            ),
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
        if not pa.types.is_string(cells.type):
            return cells.is_null()
        return pc.or_(pc.equal(cells, ""), pc.ascii_is_space(cells))

    empty = np.flatnonzero(is_empty(columns[0]).to_numpy())
    for cells in columns[1:]:
        if len(empty):
            empty = empty[is_empty(cells.take(empty)).to_numpy()]
    return empty
