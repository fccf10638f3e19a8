"""The paper's measurements other than the fit."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from weberlaw.core.errors import without_repeats
from weberlaw.core.files import (
    PathLike,
    write_text,
)
from weberlaw.core.folder import ResultFolder, result_folder
from weberlaw.formats.stored import write_table
from weberlaw.model.declaration import declarations, recorded
from weberlaw.model.settings import EventSettings
from weberlaw.model.setup import Setup, setup_of
from weberlaw.report.measure import descriptions
from weberlaw.report.measure.descriptions import SeenSection
from weberlaw.report.page import render
from weberlaw.report.style import embedded, figure_names, save_figure
from weberlaw.trails.overview import TABLE_NAMES, Overview
from weberlaw.trails.pooling import pooled_overview
from weberlaw.workflows.arguments import accepting
from weberlaw.workflows.measure.auto_settings import suited_study
from weberlaw.workflows.measure.sources import Sources
from weberlaw.workflows.measure.study import resolve_study
from weberlaw.workflows.measure.trial import Trial, labelled, measure_input, stacked, turns_by_trial

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TABLE_FILES = [f"{name}.csv" for name in TABLE_NAMES]
_FIGURE_FILES = [file for name in descriptions.FIGURE_NAMES for file in figure_names(name)]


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


@accepting(declarations(Setup, without=["gates"]))
def describe(
    source: Sources, *, settings: EventSettings | None = None, out: PathLike | None = None, **options: Any
) -> Description:
    """Where ants are, how fast they walk, and what their turns correlate with.

    Parameters
    ----------
    {source}
    {settings}
    out : path, optional
        A folder for the tables, their figures, summary.json, and report.html with each trial's five-minute
        composites.
    {options}

    Returns
    -------
    Description

    Examples
    --------
    >>> wl.describe("tracks.csv", arena="circle:150,150,145")
    On average ... ants were in the arena...
    """
    study = resolve_study(source, setup_of(**options), events=settings)
    with result_folder(
        "describe", out, writes=["report.html"], may_write=[*_TABLE_FILES, *_FIGURE_FILES], reads=study.files
    ) as folder:
        study = suited_study(study)
        trials: list[Trial] = []
        names: set[str] = set()
        for given in study.inputs:
            measured = measure_input(given, given.recordings(), study.events, need_events=False)
            trials += labelled(measured, given, names)
        overview = overview_of(trials, study.events)
        seen = _write_tables_and_figures(folder, trials, overview) if folder else None
        entries = [trial.summary() for trial in trials]
        summary = folder.summarise(
            study.settings_summary(entries) | recorded(study.events),
            without_repeats(warning for trial in trials for warning in trial.warnings),
            trials=entries,
            description=overview.summary(),
        )
        if folder:
            write_text(folder / "report.html", render("description.html", summary=summary, scenes=seen))
    return Description(overview.tables(), summary)


def overview_of(trials: Sequence[Trial], settings: EventSettings) -> Overview:
    """The trials' measurements, pooled."""
    counts = stacked({trial.name: trial.counts for trial in trials})
    turns = turns_by_trial(trials)
    if not turns:
        return Overview(counts)
    events = stacked({name: own.events for name, own in turns.items()})
    speeds = [own.speeds for own in turns.values()]
    sums = [own.correlation_sums for own in turns.values()]
    return pooled_overview(counts, events, speeds, sums, settings)


def what_was_seen(trials: Sequence[Trial], overview: Overview, figures: dict[str, "Figure"]) -> SeenSection:
    """The part of a report that shows the recordings."""
    return SeenSection(
        pictures={trial.name: trial.pictures for trial in trials},
        read_as={trial.name: trial.recording_facts.get("read_as") for trial in trials},
        sentences=descriptions.sentences(overview),
        figures={name: embedded(figure) for name, figure in figures.items()},
    )


def _write_tables_and_figures(
    folder: ResultFolder, trials: Sequence[Trial], overview: Overview
) -> SeenSection:
    figures = descriptions.figures(overview)
    seen = what_was_seen(trials, overview, figures)
    for name, figure in figures.items():
        save_figure(figure, folder / name)
    for name, table in overview.tables().items():
        write_table(table, folder / f"{name}.csv")
    return seen
