"""Tables of turning events."""

from pathlib import Path

import numpy as np
import pandas as pd

from weberlaw.core.errors import InputError, ResultWarning
from weberlaw.formats.reading import named, read_table
from weberlaw.formats.table import Table, TableSource
from weberlaw.model.settings import ARROW_COLUMNS, MARK_COLUMNS, MEETING_COLUMNS

_REQUIRED = ("alpha_deg", "L", "R")
_ENOUGH_TO_TELL = 10
_MOST_PHEROMONE = 1e100
_OPTIONAL = ("time_s", "x_mm", "y_mm", *ARROW_COLUMNS, *MARK_COLUMNS, *MEETING_COLUMNS)


def read_events(source: TableSource) -> tuple[pd.DataFrame, list[ResultWarning]]:
    """Events with a finite angle in (−180°, 180°] and finite sector integrals, and what was left out."""
    table = read_table(source, named(*_REQUIRED), numbers=(*_REQUIRED, *_OPTIONAL))
    table.drop_totals()
    if table.find("alpha_deg") is None and table.find("n_left", "left") is not None:
        raise InputError(f"{table.source}: these are counts at a fork, not turns. Use 'weberlaw choices'.")
    events = pd.DataFrame({name: table.numbers(table.need(name)) for name in _REQUIRED}, copy=False)
    for name in ("L", "R"):
        impossible = (events[name] < 0) | (events[name] > _MOST_PHEROMONE)
        table.refuse(table.need(name), impossible, "is no amount of pheromone. Give 0 or more.")
    beyond_a_circle = events["alpha_deg"].abs() > 360
    table.refuse(table.need("alpha_deg"), beyond_a_circle, "is no turn. Give degrees from −180 to 180.")
    for name in _OPTIONAL:
        if (column := table.find(name)) is not None:
            values = table.seconds(column) if name == "time_s" else table.numbers(column)
            events[name] = pd.Series(values, copy=False)
    events["trial"] = _trials(table, "trial" if isinstance(source, pd.DataFrame) else Path(source).stem)
    if (column := table.find("id")) is not None:
        events["id"] = table.labels(column)
    if (column := table.find("group")) is not None:
        events["group"] = np.asarray(table.groups(column), object)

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
    return events, table.warnings


def _trials(table: Table, unnamed: str) -> pd.Categorical:
    """Each row's trial. The categories are in order, so that trials sort as their names do."""
    column = table.find("trial")
    if column is None:
        return pd.Categorical.from_codes(np.zeros(len(table.lines), np.int8), pd.Index([unnamed]))
    labels = table.labels(column)
    return labels.set_categories(sorted({*labels.categories, unnamed})).fillna(unnamed)
