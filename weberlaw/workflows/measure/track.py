"""Tracks in our own layout, from footage or another tracker's file."""

from collections.abc import Iterator, Sequence

import pandas as pd

from weberlaw.core.errors import without_repeats
from weberlaw.core.files import PathLike
from weberlaw.model.arena import Arena
from weberlaw.model.detector import Detector
from weberlaw.model.reader import Reader
from weberlaw.model.recording import Recording
from weberlaw.model.setup import setup_of
from weberlaw.tracking.selection import within_area
from weberlaw.workflows.measure.sources import Sources, in_order, listed
from weberlaw.workflows.measure.study import settled, with_shared_warnings
from weberlaw.workflows.measure.study_input import Input
from weberlaw.workflows.measure.table_output import check_table_output, write_and_warn


def track(
    source: Sources,
    *,
    mm_per_px: float | None = None,
    diameter_mm: float | None = None,
    fps: float | None = None,
    arena: Arena | PathLike | None = None,
    exclude: Sequence[Arena | PathLike] | None = None,
    start_s: float | str | None = None,
    end_s: float | str | None = None,
    detector: Detector | None = None,
    reader: Reader | None = None,
    out: PathLike | None = None,
) -> pd.DataFrame:
    """Tracks in mm and seconds, from a video, a folder of images or any tracker's positions.

    Parameters
    ----------
    source : path, DataFrame or list
        One recording, or its parts in order.
    mm_per_px : float, optional
        Size of a pixel, or of a table's unit, in mm. Needed unless the file states its own.
    diameter_mm : float, optional
        Or the scale from the diameter of a round ``arena``, in mm.
    fps : float, optional
        Frames a second. By default the file's own times are used.
    arena : Arena, str or path, optional
        Only what lies within this wall is kept. It is written as for ``events``; by default all is kept.
    exclude : list of Arena, str or path, optional
        Places to leave out, such as a nest or food, each written as an arena is.
    start_s, end_s : float or str, optional
        The stretch to use, in s or as ``"h:mm:ss"``, on the input's own clock; by default all.
    detector : Detector, optional
        How ants are found in footage; by default all is estimated.
    reader : Reader, optional
        How a table is read, where its content does not say.
    out : path, optional
        A .csv or .parquet file to write.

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
    parts = in_order(listed(source))
    setup = setup_of(
        mm_per_px=mm_per_px,
        diameter_mm=diameter_mm,
        fps=fps,
        arena=arena,
        exclude=exclude,
        start_s=start_s,
        end_s=end_s,
        detector=detector,
        reader=reader,
    )
    given = Input(parts, setup)
    check_table_output(out, given.files)
    dishes = with_shared_warnings(settled(given))
    recordings = [recording for dish in dishes for recording in _within_the_area(dish)]
    if len(recordings) == 1:
        tracks = recordings[0].tracks
    else:
        tables = [recording.tracks.assign(trial=recording.trial) for recording in recordings]
        tracks = pd.concat(tables, ignore_index=True)
    warnings = without_repeats(warning for recording in recordings for warning in recording.warnings)
    tracks.attrs = {**recordings[0].facts, "warnings": warnings}
    write_and_warn(tracks, out)
    return tracks


def _within_the_area(source: Input) -> Iterator[Recording]:
    recordings = source.recordings()
    for recording in recordings:
        recording.trial = source.name_of_trial(recording.trial, len(recordings))
        area = source.area(recording.mm_per_unit)
        yield recording if area is None else within_area(recording, area, "`arena`")
