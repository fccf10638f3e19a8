"""Workbooks as people keep them: merged cells, and one table spread over several sheets."""

import posixpath
import re
import zipfile
from collections import Counter
from collections.abc import Sequence
from xml.etree import ElementTree

import numpy as np
import pyarrow as pa

from weberlaw.core.errors import InputError, to_paste
from weberlaw.formats.record import some_of
from weberlaw.formats.table import Table, key

SHEET = "sheet"  # the name of the column that says which sheet a row is from
_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3})(\d+):[A-Z]+(\d+)"')
_RELATION = "{http://schemas.openxmlformats.org/officeDocument/2006/relationships}id"
_TOO_MANY_FOR_CHANCE = 20  # rows that two sheets share


def fill_merged(archive: zipfile.ZipFile, sheet: str, rows: list[list[object]]) -> None:
    """Repeat the value of cells that are merged downwards. openpyxl does not list them when it streams a sheet."""
    from openpyxl.utils import column_index_from_string

    if "xl/workbook.xml" not in archive.namelist():
        return
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    relation = next(one.get(_RELATION) for one in sheets if one.get("name") == sheet)
    targets = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = next((one.attrib["Target"] for one in targets if one.get("Id") == relation), None)
    if target is None:
        return
    for letters, top, bottom in _MERGED.findall(archive.read(posixpath.join("/xl", target)[1:])):
        column = column_index_from_string(letters.decode()) - 1
        merged = rows[int(top) - 1 : int(bottom)]
        for row in merged[1:]:
            if column < min(len(row), len(merged[0])):
                row[column] = merged[0][column]


def which_sheet(source: object, tables: Sequence[Table], cause: str) -> InputError:
    names = [str(table.sheet) for table in tables]
    return InputError(
        f"{source}: it has {len(names)} filled sheets ({some_of(names)}) {cause}. "
        f"Choose one, as in {to_paste('table', names[0])}."
    )


def stacked(source: object, tables: Sequence[Table], headings: Sequence[set[str]]) -> Table:
    """Sheets with the same ``headings`` as one table, with a last column that names each row's sheet."""
    if len(tables) == 1:
        return tables[0]
    by_key = [{key(name): i for i, name in enumerate(table.names) if name} for table in tables]
    repeated = any(len(own) < sum(map(bool, table.names)) for own, table in zip(by_key, tables, strict=True))
    if repeated or any(own != headings[0] for own in headings):
        raise which_sheet(source, tables, "whose columns differ")
    names = {key(name): name for table in tables for name in table.names if name}
    columns = []
    for name in names:
        parts = [
            table.columns[own[name]].chunks if name in own else [pa.repeat("", len(table.lines))]
            for table, own in zip(tables, by_key, strict=True)
        ]
        columns.append(pa.chunked_array([chunk for part in parts for chunk in part]))
    shared = [[own[name] for name in names if all(name in other for other in by_key)] for own in by_key]
    _refuse_copies(source, tables, shared)
    sheets = pa.chunked_array([pa.repeat(str(table.sheet), len(table.lines)) for table in tables])
    return Table(
        str(source),
        [*names.values(), SHEET],
        [*columns, sheets],
        np.concatenate([table.lines for table in tables]),
        warnings=[warning for table in tables for warning in table.warnings],
        sheet_column=len(columns),
    )


def _refuse_copies(source: object, tables: Sequence[Table], columns: Sequence[Sequence[int]]) -> None:
    """A sheet that repeats another, or gathers all the others, would count each ant twice."""
    rows = [
        list(zip(*(table.columns[i].to_pylist() for i in own), strict=True))
        for table, own in zip(tables, columns, strict=True)
    ]
    *smaller, largest = sorted(rows, key=len)
    gathers = len(smaller) > 1 and Counter(row for own in smaller for row in own) == Counter(largest)
    long = [tuple(own) for own in rows if len(own) >= _TOO_MANY_FOR_CHANCE]
    if gathers or len(set(long)) < len(long):
        raise which_sheet(source, tables, "of which one repeats the rows of others")
