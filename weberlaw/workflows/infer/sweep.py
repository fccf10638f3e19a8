"""How results depend on the settings."""

from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from weberlaw.core.errors import (
    InputError,
    log_warnings,
    require_whole,
)
from weberlaw.core.files import PathLike
from weberlaw.core.parallel import run_all
from weberlaw.formats.stored import write_table
from weberlaw.inference.fit.identification import check_events
from weberlaw.inference.fit.trials import quick_fit
from weberlaw.inference.fit.turning import Evidence, Spec, TurningModel
from weberlaw.model.arena import Arena
from weberlaw.model.detector import Detector
from weberlaw.model.laws import Law, as_law
from weberlaw.model.reader import Reader
from weberlaw.model.recording import RowsInMemory
from weberlaw.model.settings import EventSettings, FitSettings, LawName
from weberlaw.model.setup import setup_of
from weberlaw.trails.pheromone import grid_for
from weberlaw.trails.turns import Floor, extract_turns
from weberlaw.workflows.measure.auto_settings import suited_study
from weberlaw.workflows.measure.sources import Arenas, Sources
from weberlaw.workflows.measure.study import resolve_study
from weberlaw.workflows.measure.table_output import check_table_output

MAX_SETTINGS = 1000


def sweep(
    source: Sources,
    vary: Mapping[str, Sequence[float | None]],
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
    law: LawName | Law = FitSettings.law,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: Any = None,
    out: PathLike | None = None,
) -> pd.DataFrame:
    """Fit the law for every combination of the values in ``vary``, tracking each video once.

    Every row gets the wall margin of the longest sector, so that the same turns are compared.

    Parameters
    ----------
    source : path, DataFrame or list
        Videos, folders of images or tracks, each a trial; or one study.toml. A trial in several parts is a list
        within the list.
    vary : mapping
        Fields of ``EventSettings``, each with its values, as in ``{"radius_mm": [5, 10, 20], "lag_s": [4, 16]}``.
    mm_per_px : float, optional
        Size of a pixel, or of a table's unit, in mm. Needed unless the file states its own.
    diameter_mm : float, optional
        Or the scale from the diameter of a round ``arena``, in mm.
    fps : float, optional
        Frames a second. By default the file's own times are used.
    arena : Arena, str, path or list, optional
        The wall: an ``Arena`` in mm; or ``"circle:X,Y,R"``, ``"rect:X0,Y0,X1,Y1"``, ``"polygon:X0,Y0,..."`` or a
        mask's path, in the input's own coordinates; or a list with one for each trial. ``"auto"`` finds it in
        footage, and makes each dish a trial. By default the outline of where ants went.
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
    law : {"general", "weber", "power", "linear", "null"} or Law, default "general"
        The turning law. In the general one, A, β and T0 are all free.
    seed : int, default 0
        Of all randomness.
    jobs : int, optional
        Local processes. By default one for each core.
    scheduler : str or distributed.Client, optional
        A Dask scheduler to run on instead.
    out : path, optional
        A .csv or .parquet file to write.

    Returns
    -------
    DataFrame
        One row for each combination: the settings, ``n_events``, the share of the turns' variance ``explained``,
        and each parameter with its ``_low`` and ``_high``. These are NaN where it is not pinned down.

    Examples
    --------
    >>> table = wl.sweep("tracks.csv", {"radius_mm": [3, 10]}, arena="circle:150,150,145", jobs=1)
    >>> int(table.set_index("radius_mm")["explained"].idxmax())
    10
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
    if study.events.auto_settings:
        study = suited_study(study)
    settings = study.events
    spec = Spec(as_law(law))
    require_whole("`seed`", seed, 0)
    check_table_output(out, study.files)
    grid = _grid(settings, vary)
    widest = max(grid, key=lambda one: (one.radius_mm, one.segment_s))
    trials = []
    for own_input, recording in study.each_recording():
        if scheduler is not None:  # other machines cannot read this one's scratch files
            recording.rows = RowsInMemory(*recording.rows.read(0, len(recording.rows.frame)))
        floor = own_input.floor(recording, widest.radius_mm)
        log_warnings(floor.warnings)
        given = settings.wall_margin_mm is not None or "wall_margin_mm" in vary
        trials.append((floor, None if given else extract_turns(floor, widest, controls=False).wall_margin_mm))
    tasks = [(trials, one, spec, seed) for one in grid]
    rows = run_all("Sweeping the settings", _fit_with, tasks, jobs, scheduler)
    table = pd.DataFrame(
        [{**{name: getattr(one, name) for name in vary}, **row} for one, row in zip(grid, rows, strict=True)]
    )
    if out is not None:
        write_table(table, Path(out))
    return table


def _grid(settings: EventSettings, vary: Mapping[str, Sequence[float | None]]) -> list[EventSettings]:
    names = [field.name for field in fields(EventSettings) if field.name != "auto_settings"]
    if not vary or set(vary) - set(names):
        raise InputError(f"Name the settings to sweep, from: {', '.join(names)}.")
    lists: list[Any] = [np.ravel(np.array(values, object)).tolist() for values in vary.values()]
    if not 0 < np.prod([float(len(values)) for values in lists]) <= MAX_SETTINGS:
        raise InputError(
            f"A sweep takes from 1 to {MAX_SETTINGS:,} combinations. Give fewer values, and none empty."
        )
    return [replace(settings, **dict(zip(vary, values, strict=True))) for values in product(*lists)]


def _fit_with(
    trials: list[tuple[Floor, float | None]], settings: EventSettings, spec: Spec, seed: int
) -> dict[str, Any]:
    parts = []
    try:
        for floor, margin in trials:
            own = settings if margin is None else replace(settings, wall_margin_mm=margin)
            floor = replace(floor, grid=grid_for(floor.recording, settings.radius_mm))
            parts.append(extract_turns(floor, own, controls=False).events)
        events = pd.concat(parts)
        check_events("These settings", events, spec.law)
    except InputError as error:
        return {"n_events": 0, "problem": str(error)}
    evidence = Evidence(events)
    model = TurningModel(spec, evidence.typical)
    sums = evidence.sums(spec.law)
    fitted, peak = quick_fit(model, sums.whole(), np.random.default_rng(seed))
    residual = evidence.alpha - spec.law(evidence.left, evidence.right, **model.values(peak.centre[None]))
    row = {"n_events": len(events), "explained": 1 - np.mean(residual**2) / np.mean(evidence.alpha**2)}
    for name, estimate in fitted.items():
        known = estimate.identified
        row[name] = estimate.mean if known else np.nan
        row[f"{name}_low"] = estimate.low if known else np.nan
        row[f"{name}_high"] = estimate.high if known else np.nan
    return {**row, "typical_total": evidence.typical}
