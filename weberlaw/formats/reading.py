"""Reading a DataFrame, Parquet, a workbook or delimited text into a ``Table``."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from weberlaw.core.errors import InputError, ResultWarning
from weberlaw.core.files import existing_file
from weberlaw.core.memory import release_freed
from weberlaw.core.version import check_format
from weberlaw.formats.delimited import HeaderWeight, find_header, read_delimited
from weberlaw.formats.table import NARROW_INTEGERS, EmptyTable, Table, TableSource, check_rows, key
from weberlaw.formats.text import PARQUET, ZIP, check_size, first_bytes, read_sheets, read_utf8
from weberlaw.formats.workbooks import which_sheet


def named(*names: str) -> HeaderWeight:
    """A test for ``read_table`` that knows these names."""
    keys = set(map(key, names))
    return lambda name: key(name) in keys


def read_table(
    source: TableSource, known: HeaderWeight, numbers: Collection[str] = (), sheet: str | None = None
) -> Table:
    """The header is the line with most ``known`` names. The columns named in ``numbers`` will be used as such only."""
    tables = read_tables(source, known, sheet, numbers)
    if len(tables) > 1:
        raise which_sheet(source, tables, "that could each hold the data")
    return tables[0]


def read_tables(
    source: TableSource, known: HeaderWeight, sheet: str | None = None, numbers: Collection[str] = ()
) -> list[Table]:
    """Like ``read_table``, with a table for each sheet of a workbook that has such a header, or for the one named."""
    if not isinstance(source, pd.DataFrame) and first_bytes(existing_file(source)).startswith(ZIP):
        tables = _from_workbook(Path(source), known, sheet)
    elif sheet is not None:
        name = "the DataFrame" if isinstance(source, pd.DataFrame) else source
        raise InputError(f"{name}: it has no sheets or arrays for `table` to choose from. Leave that out.")
    else:
        tables = [
            from_frame(source)
            if isinstance(source, pd.DataFrame)
            else _from_file(Path(source), known, numbers)
        ]
    for table in tables:
        if (column := table.find("format_version")) is not None:
            first_row = replace(table, columns=[cells[:1] for cells in table.columns])
            check_format(table.source, np.nanmax(first_row.numbers(column), initial=1))
    return tables


def _simple(cells: Any) -> pa.ChunkedArray:
    cells = cells if isinstance(cells, pa.ChunkedArray) else pa.chunked_array([cells])
    if pa.types.is_dictionary(cells.type):
        cells = pc.cast(cells, cells.type.value_type)
    return pc.cast(cells, pa.string()) if pa.types.is_large_string(cells.type) else cells


def from_frame(frame: pd.DataFrame, source: str = "the DataFrame") -> Table:
    """A DataFrame's columns, and the levels of its index that have a name."""
    check_rows(source, len(frame))
    in_index = [name for name in frame.index.names if name is not None and name not in frame.columns]
    frame = frame.reset_index(in_index) if in_index else frame
    columns = []
    for _, series in frame.items():
        try:
            columns.append(_simple(pa.array(series)))
        except pa.ArrowException:
            columns.append(_simple(pa.array(series.astype("string"))))
    return Table(source, [str(name) for name in frame.columns], columns, np.arange(len(frame)))


def _from_parquet(path: Path) -> Table:
    import pyarrow.parquet as pq

    try:
        with pq.ParquetFile(path) as file:
            check_rows(path, file.metadata.num_rows)
            groups = range(file.metadata.num_row_groups)
            check_size(path, sum(file.metadata.row_group(i).total_byte_size for i in groups))
            empty = file.schema_arrow.empty_table()
            parts = [_narrowed(file.read_row_group(i, use_threads=False)) for i in groups]
            data = pa.concat_tables(parts or [empty], promote_options="permissive")
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{path}: the Parquet file is damaged ({error}). Export it again.") from error
    del parts
    release_freed()
    lines = np.arange(1, len(data) + 1, dtype=np.int32)
    return Table(str(path), empty.column_names, list(map(_simple, data.columns)), lines)


def _narrowed(rows: pa.Table) -> pa.Table:
    """Whole numbers in as few bytes as fit. Columns are named by their position, since names may repeat."""

    def narrowest(cells: pa.ChunkedArray) -> pa.ChunkedArray:
        for kind in NARROW_INTEGERS if pa.types.is_int64(cells.type) else ():
            with suppress(pa.ArrowInvalid):
                return cells.cast(kind)
        return cells

    return pa.table({str(position): narrowest(cells) for position, cells in enumerate(rows.columns)})


def _from_file(path: Path, known: HeaderWeight, numbers: Collection[str]) -> Table:
    if first_bytes(path).startswith(PARQUET):
        return _from_parquet(path)
    text, code_page_guessed = read_utf8(path)
    table = read_delimited(str(path), text, find_header(text, known), numbers)
    if code_page_guessed:
        table.warn(
            "code_page_guessed",
            "it is not UTF-8, and was read as Western European text. Numbers are unaffected; "
            "if names look wrong, save it as UTF-8.",
        )
    return table


def _from_workbook(path: Path, known: HeaderWeight, sheet: str | None) -> list[Table]:
    sheets = read_sheets(path, sheet)
    headers = {name: find_header(text, known) for name, text in sheets.items()}
    if len(sheets) == 1:
        return [read_delimited(str(path), sheets[name], header) for name, header in headers.items()]
    # A sheet of notes or results may share a name or two with the data, so a sheet needs over half the best's.
    best = max(header.evidence for header in headers.values())
    tables = []
    for name, header in headers.items():
        if 2 * header.evidence > best or not best:
            with suppress(EmptyTable):
                table = read_delimited(f"{path}, sheet {name!r}", sheets[name], header)
                tables.append(replace(table, sheet=name))
    if not tables:
        raise EmptyTable(f"{path}: no sheet has rows below its header. Export the table again.")
    if unread := [name for name in sheets if name not in {table.sheet for table in tables}]:
        message = f"{path}: these sheets hold no such data, and were not read: {', '.join(unread)}."
        tables[0].warnings.append(ResultWarning(code="sheets_unread", message=message))
    return tables
