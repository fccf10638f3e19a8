"""Tracks in our own layout, from footage or another tracker's file."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from weberlaw.core.errors import without_repeats
from weberlaw.core.files import PathLike
from weberlaw.model.declaration import declarations
from weberlaw.model.recording import Recording
from weberlaw.model.setup import Setup, setup_of
from weberlaw.tracking.selection import within_area
from weberlaw.workflows.arguments import accepting
from weberlaw.workflows.measure.sources import Sources, in_order, listed
from weberlaw.workflows.measure.study import settled, with_shared_warnings
from weberlaw.workflows.measure.study_input import Input
from weberlaw.workflows.measure.table_output import check_table_output, write_and_warn


@accepting(declarations(Setup, without=["gates"]))
def track(source: Sources, *, out: PathLike | None = None, **options: Any) -> pd.DataFrame:
    """Tracks in mm and seconds, from a video, a folder of images or any tracker's positions.

    Only what lies within the ``arena`` is kept; without one, all is.

    Parameters
    ----------
    source : path, DataFrame or list
        One recording, or its parts in order.
    out : path, optional
        A .csv or .parquet file to write.
    {options}

    Returns
    -------
    DataFrame
        One row for each ant or clump seen: ``frame, time_s, id, x_mm, y_mm, n_ants``. Video adds ``met``, true
        where the ant is in a meeting. Rows of a table without a position are left out, and counted in
        ``attrs["warnings"]``. Several trials or dishes are told apart by ``trial``.

    Examples
    --------
    >>> tracks = wl.track("ants.mp4", mm_per_px=0.625)
    >>> list(tracks.columns[:6])
    ['frame', 'time_s', 'id', 'x_mm', 'y_mm', 'n_ants']
    """
    given = Input(in_order(listed(source)), setup_of(**options))
    check_table_output(out, given.files)
    dishes = with_shared_warnings(settled(given))
    recordings = [recording for dish in dishes for recording in _within_the_area(dish)]
    if len(recordings) == 1:
        tracks = recordings[0].tracks
    else:
        tables = [recording.tracks.assign(trial=recording.trial) for recording in recordings]
        tracks = pd.concat(tables, ignore_index=True)
    warnings = without_repeats(warning for recording in recordings for warning in recording.warnings)
    facts = {name: fact for name, fact in recordings[0].facts.items() if name != "settings"}
    tracks.attrs = {**facts, "warnings": warnings}
    write_and_warn(tracks, out)
    return tracks


def _within_the_area(source: Input) -> Iterator[Recording]:
    recordings = source.recordings()
    for recording in recordings:
        recording.trial = source.name_of_trial(recording.trial, len(recordings))
        area = source.area(recording.mm_per_unit)
        yield recording if area is None else within_area(recording, area, "`arena`")
