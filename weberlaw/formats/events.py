"""Tables of turning events."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from weberlaw.core.errors import InputError, ResultWarning
from weberlaw.formats.reading import named, read_table
from weberlaw.formats.record import TableReading
from weberlaw.formats.sheet import DataSheet
from weberlaw.formats.table import TableSource
from weberlaw.model.settings import ARROW_COLUMNS, MARK_COLUMNS, MEETING_COLUMNS
from weberlaw.model.table_options import TableOptions

_REQUIRED = ("alpha_deg", "L", "R")
_ENOUGH_TO_TELL = 10
_MOST_PHEROMONE = 1e100
_OPTIONAL = ("time_s", "x_mm", "y_mm", *ARROW_COLUMNS, *MARK_COLUMNS, *MEETING_COLUMNS)
_NAMES = ("trial", "id", "group")
_ROLES = (*_REQUIRED, *_NAMES, *_OPTIONAL)
_MISTAKEN_FOR = {
    "trial": ("colony", "nest", "replicate", "run", "trial"),
    "group": ("treatment", "condition", "group"),
}


class EventsRead(NamedTuple):
    """Events, what was left out of them, and how each of their tables was read."""

    events: pd.DataFrame
    warnings: list[ResultWarning]
    readings: list[TableReading]


def read_events(source: TableSource, options: TableOptions | None = None) -> EventsRead:
    """Events with a finite angle in (−180°, 180°] and finite sector integrals."""
    options = options or TableOptions()
    chosen = [name for name in options.columns.values() if isinstance(name, str)]
    numbers = [name for name in (*_REQUIRED, *_OPTIONAL) if name not in chosen]
    table = read_table(source, named(*_REQUIRED, *chosen), numbers, options.table)
    table.drop_totals()
    sheet = DataSheet(table, options, _ROLES)
    for role in filter(sheet.is_open, _ROLES):
        if (column := table.find(role)) is not None and not sheet.role_of(column):
            table.use(role, column)
    if not sheet.has("alpha_deg") and table.find("n_left", "left") is not None:
        raise InputError(f"{table.source}: these are counts at a fork, not turns. Use 'weberlaw choices'.")
    events = pd.DataFrame({name: sheet.numbers(sheet.need(name)) for name in _REQUIRED}, copy=False)
    for name in ("L", "R"):
        impossible = (events[name] < 0) | (events[name] > _MOST_PHEROMONE)
        table.refuse(sheet.need(name), impossible, "is no amount of pheromone. Give 0 or more.")
    beyond_a_circle = events["alpha_deg"].abs() > 360
    table.refuse(sheet.need("alpha_deg"), beyond_a_circle, "is no turn. Give degrees from −180 to 180.")
    for name in filter(sheet.has, _OPTIONAL):
        values = table.seconds(sheet.need(name)) if name == "time_s" else table.numbers(sheet.need(name))
        events[name] = pd.Series(values, copy=False)
    events["trial"] = _trials(sheet, "trial" if isinstance(source, pd.DataFrame) else Path(source).stem)
    if sheet.has("id"):
        events["id"] = table.labels(sheet.need("id"))
    if sheet.has("group"):
        events["group"] = np.asarray(sheet.names(sheet.need("group")), object)
    _warn_of_unused_labels(sheet)

    events = table.complete_rows(events, "alpha_deg, L or R", _REQUIRED)
    alpha = events["alpha_deg"]
    ours = "traffic_share" in events  # measured by weberlaw, so in degrees however small
    if not ours and len(alpha) >= _ENOUGH_TO_TELL and 0 < alpha.abs().max() <= 2 * np.pi:
        raise InputError(
            f"{table.source}: alpha_deg never exceeds {alpha.abs().max():.2f}, so it looks like radians. "
            "Multiply it by 180/π."
        )
    if (over := alpha.abs() > 180).any():
        events["alpha_deg"] = np.where(over, alpha - 360 * np.sign(alpha), alpha)
        table.warn("angles_wrapped", f"{over.sum():,} angles beyond ±180° were read as turns the other way.")
    return EventsRead(events, table.warnings, [sheet.finish("turning events")])


def _trials(sheet: DataSheet, unnamed: str) -> pd.Categorical:
    """Each row's trial. The categories are in order, so that trials sort as their names do."""
    if not sheet.has("trial"):
        return pd.Categorical.from_codes(np.zeros(len(sheet.table.lines), np.int8), pd.Index([unnamed]))
    labels = sheet.names(sheet.need("trial"))
    return labels.set_categories(sorted({*labels.categories, unnamed})).fillna(unnamed)


def _warn_of_unused_labels(sheet: DataSheet) -> None:
    table = sheet.table
    for column in sheet.unused():
        for role, words in _MISTAKEN_FOR.items():
            if sheet.is_open(role) and table.names[column].casefold().startswith(words):
                message = f"column {table.name(column)!r} was not used. If it is the {role}, give"
                table.warn("column_unused", f"{message} {table.option(role, column)}.")
