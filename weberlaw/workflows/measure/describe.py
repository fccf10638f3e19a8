"""The paper's measurements other than the fit."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from weberlaw.core.errors import log_warnings, without_repeats
from weberlaw.core.files import (
    PathLike,
    check_outputs,
    checksums,
    earlier_files,
    locks_out_folder,
    make_summary,
    staged_outputs,
    write_summary,
    write_text,
)
from weberlaw.formats.stored import write_table
from weberlaw.model.arena import Arena
from weberlaw.model.detector import Detector
from weberlaw.model.reader import Reader
from weberlaw.model.settings import EventSettings
from weberlaw.model.setup import setup_of
from weberlaw.report.measure import descriptions
from weberlaw.report.measure.descriptions import SeenSection
from weberlaw.report.page import render
from weberlaw.report.style import embedded, figure_files, save_figure
from weberlaw.trails import measurements
from weberlaw.trails.overview import TABLE_NAMES, Overview
from weberlaw.workflows.measure.auto_settings import suited_study
from weberlaw.workflows.measure.sources import Arenas, Sources
from weberlaw.workflows.measure.study import resolve_study
from weberlaw.workflows.measure.trial import Trial, labelled, measure_input, stacked, turns_by_trial

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TABLE_FILES = [f"{name}.csv" for name in TABLE_NAMES]
_FIGURE_FILES = [file.name for name in descriptions.FIGURE_NAMES for file in figure_files(Path(name))]


@dataclass(frozen=True, repr=False, eq=False)
class Description:
    """What ``describe`` measured.

    Attributes
    ----------
    tables : dict of DataFrame
        ``counts``: for each trial and second, the ants ``in_arena`` and within 25 mm of its border.
        ``speeds``: segments by speed, slow ants included.
        ``speed_by_total``: quantiles of the speed after a turn, against L + R.
        ``correlation_map``: r between the turn and the contrast of two spots ``ahead_mm`` and ``aside_mm``.
        ``autocorrelation``: r between two turns of one track, against the lag.
        Footage too coarse for turns, such as one image a second, gives the counts alone.
    summary : dict
        The content of summary.json.

    Examples
    --------
    >>> description = wl.describe("tracks.csv", arena="circle:150,150,145")
    >>> list(description.tables["counts"].columns)
    ['trial', 'time_s', 'in_arena', 'near_border']
    """

    tables: dict[str, pd.DataFrame]
    summary: dict[str, Any]

    def figures(self) -> dict[str, "Figure"]:
        """Draw the tables.

        Returns
        -------
        dict of Figure
            ``counts``, ``speeds`` and ``correlations``, as far as the tables allow.

        Examples
        --------
        >>> list(wl.describe("tracks.csv", arena="circle:150,150,145").figures())
        ['counts', 'speeds', 'correlations']
        """
        return descriptions.figures(Overview(**self.tables))

    def __repr__(self) -> str:
        return "\n".join(descriptions.sentences(Overview(**self.tables)))


@locks_out_folder
def describe(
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
) -> Description:
    """Where ants are, how fast they walk, and what their turns correlate with.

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
        A folder for the tables, their figures, summary.json, and report.html with each trial's five-minute
        composites.

    Returns
    -------
    Description

    Examples
    --------
    >>> wl.describe("tracks.csv", arena="circle:150,150,145")
    On average ... ants were in the arena...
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
    if out is not None:
        file_names = ["summary.json", "report.html", *_TABLE_FILES, *_FIGURE_FILES]
        check_outputs([Path(out) / name for name in file_names], study.files)
    if study.events.auto_settings:
        study = suited_study(study)
    trials: list[Trial] = []
    names: set[str] = set()
    for given in study.inputs:
        measured = measure_input(given, given.recordings(), study.events, need_events=False)
        trials += labelled(measured, given, names)
    overview = overview_of(trials, study.events)
    summary = make_summary(
        "describe",
        study.settings_summary(),
        seed=None,
        warnings=without_repeats(warning for trial in trials for warning in trial.warnings),
        sha256=checksums(study.files),
        trials=[trial.summary() for trial in trials],
        description=overview.summary(),
    )
    if out is not None:
        _write(Path(out), trials, overview, summary)
    log_warnings(summary["warnings"])
    return Description(overview.tables(), summary)


def overview_of(trials: Sequence[Trial], settings: EventSettings) -> Overview:
    """The trials' measurements, pooled."""
    counts = stacked({trial.name: trial.counts for trial in trials})
    turns = turns_by_trial(trials)
    if not turns:
        return Overview(counts)
    events = stacked({name: own.events for name, own in turns.items()})
    speeds = pd.concat([own.speeds for own in turns.values()])
    sums = np.sum([own.correlation_sums for own in turns.values()], axis=0)
    ahead, aside = measurements.offsets(settings.radius_mm)
    correlation_map = {
        "ahead_mm": np.repeat(ahead, len(aside)),
        "aside_mm": np.tile(aside, len(ahead)),
        "r": measurements.correlation(sums.reshape(len(sums), -1)),
    }
    return Overview(
        counts=counts,
        speeds=speeds.groupby("speed_mm_s", as_index=False)["n"].sum().astype({"n": int}),
        speed_by_total=measurements.speed_by_total(events),
        correlation_map=pd.DataFrame(correlation_map),
        autocorrelation=measurements.autocorrelation(events, 2 * settings.segment_s),
    )


def what_was_seen(trials: Sequence[Trial], overview: Overview, figures: dict[str, "Figure"]) -> SeenSection:
    """The part of a report that shows the recordings."""
    return SeenSection(
        pictures={trial.name: trial.pictures for trial in trials},
        read_as={trial.name: trial.recording_facts.get("read_as") for trial in trials},
        sentences=descriptions.sentences(overview),
        figures={name: embedded(figure) for name, figure in figures.items()},
    )


def _write(out: Path, trials: Sequence[Trial], overview: Overview, summary: dict[str, Any]) -> None:
    with staged_outputs(out) as scratch:
        figures = descriptions.figures(overview)
        seen = what_was_seen(trials, overview, figures)
        for name, figure in figures.items():
            save_figure(figure, scratch / name)
        for name, table in overview.tables().items():
            write_table(table, scratch / f"{name}.csv")
        summary["warnings"] += earlier_files(out, scratch, [*_TABLE_FILES, *_FIGURE_FILES])
        write_text(scratch / "report.html", render("description.html", summary=summary, scenes=seen))
        write_summary(scratch, summary)
