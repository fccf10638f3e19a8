"""From choices as people lay them out, on sheets and with dittos and totals, to one full row for each observation."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from weberlaw.core.errors import to_paste
from weberlaw.formats import totals
from weberlaw.formats.choice_columns import COUNTED, ROLES, is_heading
from weberlaw.formats.choice_doubts import groupings
from weberlaw.formats.reading import read_tables
from weberlaw.formats.sheet import DataSheet
from weberlaw.formats.table import TableSource, key
from weberlaw.formats.workbooks import stacked
from weberlaw.model.table_options import TableOptions

_OF_A_BLOCK = ("colony", "treatment", "trial", "dose", "unit", "pheromone_side")  # which people write once


def open_sheet(source: TableSource, options: TableOptions) -> DataSheet:
    chosen = {key(name) for name in options.columns.values() if isinstance(name, str)} - {
        "none",
        "left",
        "right",
    }

    def known(name: str) -> bool:
        return is_heading(name) or key(name) in chosen

    tables = read_tables(source, known, options.table)
    headings = [set(map(key, filter(known, table.names))) for table in tables]
    return DataSheet(stacked(source, tables, headings), options, ROLES)


def use_sheet_names(sheet: DataSheet, is_sequence: bool) -> None:
    """Each sheet of a workbook is a colony, or for a sequence a trial, unless a column says which."""
    table = sheet.table
    role = "trial" if is_sequence else "colony"
    column = table.sheet_column
    if column is None or sheet.role_of(column):
        return
    option = table.option("treatment", column)
    if sheet.is_open(role):
        table.use(role, column)
        table.warn("role_assumed", f"each sheet was read as a {role}. If they are treatments, give {option}.")
    elif column in groupings(sheet):
        table.warn(
            "sheets_joined",
            f"its sheets were read as one table. If they are treatments, give {option}. If they repeat each "
            f"other's ants, choose one, as in {to_paste('table', table.text(0, column))}.",
        )


def tidy(sheet: DataSheet, further: Sequence[str]) -> None:
    """Leave one row for each observation, with all its cells filled in."""
    table = sheet.table
    texts = [column for column in table.roles.values() if pa.types.is_string(table.columns[column].type)]
    again = sum(pc.is_in(table.columns[one], pa.array([table.names[one]])).to_numpy() for one in texts)
    if np.any(is_header := np.asarray(again) >= max(2, len(table.roles) - 1)):
        table.keep(~is_header)
    counted = [table.roles[role] for role in (*COUNTED, "n") if sheet.has(role)]
    if counted:
        used = [table.columns[column] for column in table.roles.values() if column not in counted]
        table.leave_out_totals(totals.subtotals([table.columns[column] for column in counted], used))
    for role in (*_OF_A_BLOCK, *further):
        if sheet.has(role):
            sheet.fill_down(table.roles[role])
    table.drop_totals()
    for role in ("colony", "treatment", "dose", "pheromone_side"):
        if counted and sheet.has(role):
            tally = sheet.tally(table.roles[role])
            cells = [table.columns[column] for column in counted]
            table.leave_out_totals(totals.summing_block(cells, tally.place, tally.texts))
    if counted and not sheet.has("colony"):
        _leave_out_unlabelled_totals(sheet, counted)
    if sheet.has("colony"):
        tally = sheet.tally(table.roles["colony"])
        problem = "names a total, but its rows are not the sums of the others. Remove them, or correct them."
        if len(tally.texts) > 1:
            table.refuse(
                table.roles["colony"], tally.each_row(map(totals.is_total, tally.texts), bool), problem
            )


def _leave_out_unlabelled_totals(sheet: DataSheet, counted: Sequence[int]) -> None:
    table = sheet.table
    design = [sheet.tally(column).place for column in table.roles.values() if column not in counted]
    test = np.unique([np.zeros(len(table.lines)), *design], axis=1, return_inverse=True)[1].ravel()
    table.leave_out_totals(totals.summing_rows([table.columns[column] for column in counted], test))
