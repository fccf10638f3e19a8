"""Turning events."""

from typing import Any

import pandas as pd

from weberlaw.core.errors import without_repeats
from weberlaw.core.files import PathLike
from weberlaw.model.declaration import declarations
from weberlaw.model.settings import EventSettings
from weberlaw.model.setup import Setup, setup_of
from weberlaw.trails.turns import extract_turns
from weberlaw.workflows.arguments import accepting
from weberlaw.workflows.measure.auto_settings import suited_study
from weberlaw.workflows.measure.sources import Sources
from weberlaw.workflows.measure.study import resolve_study
from weberlaw.workflows.measure.table_output import check_table_output, write_and_warn
from weberlaw.workflows.measure.trial import total_dropped, with_columns


@accepting(declarations(Setup, without=["gates"]))
def events(
    source: Sources, *, settings: EventSettings | None = None, out: PathLike | None = None, **options: Any
) -> pd.DataFrame:
    """Turning events, each with the pheromone that lay ahead of it.

    Parameters
    ----------
    {source}
    {settings}
    out : path, optional
        A .csv or .parquet file to write.
    {options}

    Returns
    -------
    DataFrame
        One row for each turn: ``trial, time_s, id, x_mm, y_mm, alpha_deg`` (left positive), ``L, R``
        (ant-seconds), the ``speed_mm_s`` after it, the columns of the controls, and those that a study gives
        its trials, such as ``colony`` and ``group``.
        ``attrs["dropped"]`` counts what was left out for each reason, and ``attrs["warnings"]`` lists the warnings.

    Examples
    --------
    >>> events = wl.events("tracks.csv", arena="circle:150,150,145")
    >>> bool(events["alpha_deg"].between(-180, 180).all())
    True
    """
    study = resolve_study(source, setup_of(**options), events=settings)
    check_table_output(out, study.files)
    study = suited_study(study)
    tables = []
    columns = {}
    dropped = []
    warnings = []
    for given, recording in study.each_recording():
        turns = extract_turns(given.floor(recording, study.events.radius_mm), study.events)
        tables.append(turns.events)
        columns[recording.trial] = given.columns
        dropped.append(turns.dropped)
        warnings += turns.warnings
    table = with_columns(pd.concat(tables, ignore_index=True), columns)
    table.attrs = {"dropped": total_dropped(dropped), "warnings": without_repeats(warnings)}
    write_and_warn(table, out)
    return table
