"""Turning events."""

from collections.abc import Sequence

import pandas as pd

from weberlaw.core.errors import without_repeats
from weberlaw.core.files import PathLike
from weberlaw.model.arena import Arena
from weberlaw.model.detector import Detector
from weberlaw.model.reader import Reader
from weberlaw.model.settings import EventSettings
from weberlaw.model.setup import setup_of
from weberlaw.trails.turns import extract_turns
from weberlaw.workflows.measure.auto_settings import suited_study
from weberlaw.workflows.measure.sources import Arenas, Sources
from weberlaw.workflows.measure.study import resolve_study
from weberlaw.workflows.measure.table_output import check_table_output, write_and_warn
from weberlaw.workflows.measure.trial import total_dropped


def events(
    source: Sources,
    *,
    mm_per_px: float | None = None,
    diameter_mm: float | None = None,
    fps: float | None = None,
    arena: Arenas = None,
    exclude: Sequence[Arena | PathLike] | None = None,
    start_s: float | str | None = None,
    end_s: float | str | None = None,
    settings: EventSettings | None = None,
    detector: Detector | None = None,
    reader: Reader | None = None,
    out: PathLike | None = None,
) -> pd.DataFrame:
    """Turning events, each with the pheromone that lay ahead of it.

    Parameters
    ----------
    source : path, DataFrame or list
        Videos, folders of images or tracks, each a trial; or one study.toml. A trial in several parts is a list
        within the list.
    mm_per_px : float, optional
        Size of a pixel, or of a table's unit, in mm. Needed unless the file states its own.
    diameter_mm : float, optional
        Or the scale from the diameter of a round ``arena``, in mm.
    fps : float, optional
        Frames a second. By default the file's own times are used.
    arena : Arena, str, path or list, optional
        The wall: an ``Arena`` in mm; or ``"circle:X,Y,R"``, ``"rect:X0,Y0,X1,Y1"``, ``"polygon:X0,Y0,..."`` or a
        mask's path, in the input's own coordinates; or a list with one for each trial. ``"auto"`` finds a
        round or rectangular one, and makes each dish a trial. By default the outline of where ants went.
    exclude : list of Arena, str or path, optional
        Places to leave out, such as a nest or food, each written as an arena is. Their edges count as walls.
    start_s, end_s : float or str, optional
        The stretch to use, in s or as ``"h:mm:ss"``, on the input's own clock; by default all. The pheromone
        map begins empty at ``start_s``.
    settings : EventSettings, optional
        Segments, sectors and lag; by default those of the paper.
    detector : Detector, optional
        How ants are found in footage; by default all is estimated.
    reader : Reader, optional
        How a table is read, where its content does not say.
    out : path, optional
        A .csv or .parquet file to write.

    Returns
    -------
    DataFrame
        One row for each turn: ``trial, time_s, id, x_mm, y_mm, alpha_deg`` (left positive), ``L, R``
        (ant-seconds), the ``speed_mm_s`` after it, the columns of the controls, and a study's ``group``.
        ``attrs["dropped"]`` counts what was left out for each reason, and ``attrs["warnings"]`` lists the warnings.

    Examples
    --------
    >>> events = wl.events("tracks.csv", arena="circle:150,150,145")
    >>> bool(events["alpha_deg"].between(-180, 180).all())
    True
    """
    setup = setup_of(
        mm_per_px=mm_per_px,
        diameter_mm=diameter_mm,
        fps=fps,
        exclude=exclude,
        start_s=start_s,
        end_s=end_s,
        detector=detector,
        reader=reader,
    )
    study = resolve_study(source, setup, arena, settings)
    check_table_output(out, study.files)
    if study.events.auto_settings:
        study = suited_study(study)
    tables = []
    dropped = []
    warnings = []
    for given, recording in study.each_recording():
        turns = extract_turns(given.floor(recording, study.events.radius_mm), study.events)
        tables.append(turns.events if given.group is None else turns.events.assign(group=given.group))
        dropped.append(turns.dropped)
        warnings += turns.warnings
    table = pd.concat(tables, ignore_index=True)
    table.attrs = {"dropped": total_dropped(dropped), "warnings": without_repeats(warnings)}
    write_and_warn(table, out)
    return table
