"""Tables of turning events."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from weberlaw.core.errors import InputError, ResultWarning
from weberlaw.formats.event_design import (
    DESIGN_ROLES,
    covariate,
    design_labels,
    missing_column,
    warn_of_unused_labels,
)
from weberlaw.formats.reading import named, read_table
from weberlaw.formats.record import TableReading
from weberlaw.formats.sheet import DataSheet
from weberlaw.formats.table import TableSource
from weberlaw.model.formula import DesignFormula
from weberlaw.model.settings import ARROW_COLUMNS, MARK_COLUMNS, MEETING_COLUMNS
from weberlaw.model.table_options import TableOptions

_REQUIRED = ("alpha_deg", "L", "R")
_ENOUGH_TO_TELL = 10
_MOST_PHEROMONE = 1e100
_OPTIONAL = ("time_s", "x_mm", "y_mm", *ARROW_COLUMNS, *MARK_COLUMNS, *MEETING_COLUMNS)
_ROLES = (*_REQUIRED, "id", *DESIGN_ROLES, *_OPTIONAL)
_STAND_INS = {"treatment": "group", "ant": "id"}


class EventsRead(NamedTuple):
    """Events, what was left out of them, and how each of their tables was read."""

    events: pd.DataFrame
    warnings: list[ResultWarning]
    readings: list[TableReading]


def read_events(
    source: TableSource, options: TableOptions | None = None, effects: str | None = None
) -> EventsRead:
    """Events with a finite angle in (−180°, 180°] and finite L and R, and the columns that ``effects`` names."""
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
    if sheet.has("id"):
        events["id"] = table.labels(sheet.need("id"))
    _add_design(events, sheet, source, DesignFormula.parse(effects) if effects else DesignFormula())
    warn_of_unused_labels(sheet)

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


def _add_design(events: pd.DataFrame, sheet: DataSheet, source: TableSource, formula: DesignFormula) -> None:
    unnamed = "trial" if isinstance(source, pd.DataFrame) else Path(source).stem
    for role, labels in design_labels(sheet, unnamed, formula.columns).items():
        events[role] = labels
    as_names = set(formula.columns).difference(*formula.fixed)
    if isinstance(source, pd.DataFrame):
        as_names |= set(source.select_dtypes("category"))
    for name in formula.columns:
        if (role := name.lower()) in DESIGN_ROLES:
            if role not in events and _STAND_INS.get(role) not in events:
                raise missing_column(sheet, name)
        elif name not in events:
            events[name] = covariate(sheet, name, name in as_names)
