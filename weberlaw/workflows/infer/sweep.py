"""How results depend on the settings."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from weberlaw.core.errors import (
    log,
    log_warnings,
)
from weberlaw.core.files import PathLike
from weberlaw.core.parallel import run_all
from weberlaw.formats.stored import write_table
from weberlaw.methods.infer import spec_of
from weberlaw.methods.sweep import default_margin_mm, fit_with, settings_grid
from weberlaw.model.declaration import declarations, settings_among
from weberlaw.model.recording import RowsInMemory
from weberlaw.model.settings import EventSettings, FitSettings
from weberlaw.model.setup import Setup, setup_of
from weberlaw.workflows.arguments import accepting
from weberlaw.workflows.measure.auto_settings import suited_study
from weberlaw.workflows.measure.sources import Sources
from weberlaw.workflows.measure.study import resolve_study
from weberlaw.workflows.measure.table_output import check_table_output


@accepting(declarations(Setup, without=["gates"]), declarations(FitSettings, only=["law", "seed"]))
def sweep(
    source: Sources,
    vary: Mapping[str, Sequence[float | None]],
    *,
    settings: EventSettings | None = None,
    jobs: int | None = None,
    scheduler: Any = None,
    out: PathLike | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Fit the law for every combination of the values in ``vary``, tracking each video once.

    Every row gets the wall margin of the longest sector, so that the same turns are compared. A study's law and seed
    apply unless they are given here, and so do its priors, side bias and varying noise. Each fit is pooled, with
    Gaussian noise.

    Parameters
    ----------
    {source}
    vary : mapping
        Fields of ``EventSettings``, each with its values, as in ``{"radius_mm": [5, 10, 20], "lag_s": [4, 16]}``.
    {settings}
    {jobs}
    {scheduler}
    out : path, optional
        A .csv or .parquet file to write.
    {options}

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
    study = resolve_study(
        source, setup_of(**options), events=settings, fit=settings_among(FitSettings, options)
    )
    spec = spec_of(study.fit).gaussian()
    if (study.fit.model, study.fit.noise) != ("pooled", "gaussian"):
        log.warning(
            "%s: a sweep's fits are pooled and have Gaussian noise, whatever the study says.", study.file
        )
    check_table_output(out, study.files)
    study = suited_study(study)
    grid = settings_grid(study.events, vary)
    widest = max(grid, key=lambda one: (one.radius_mm, one.segment_s))
    has_margin = study.events.wall_margin_mm is not None or "wall_margin_mm" in vary
    trials = []
    for own_input, recording in study.each_recording():
        if scheduler is not None:  # other machines cannot read this one's scratch files
            recording.rows = RowsInMemory(*recording.rows.read(0, len(recording.rows.frame)))
        floor = own_input.floor(recording, widest.radius_mm)
        log_warnings(floor.warnings)
        trials.append((floor, None if has_margin else default_margin_mm(floor, widest)))
    tasks = [(trials, one, spec, study.fit.seed) for one in grid]
    rows = run_all("Sweeping the settings", fit_with, tasks, jobs, scheduler)
    table = pd.DataFrame(
        [{**{name: getattr(one, name) for name in vary}, **row} for one, row in zip(grid, rows, strict=True)]
    )
    if out is not None:
        write_table(table, Path(out))
    return table
