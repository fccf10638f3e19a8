"""From video or tracks of a bridge to its passages, flow, travel times and share over time."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from weberlaw.core.errors import InputError, ResultWarning, require_positive, without_repeats
from weberlaw.core.files import (
    PathLike,
)
from weberlaw.core.folder import result_folder
from weberlaw.formats.stored import write_table
from weberlaw.model.declaration import declarations
from weberlaw.model.setup import Setup, setup_of
from weberlaw.report.measure.passages import passages_answer, shares_figure
from weberlaw.report.style import figure_names, save_figure
from weberlaw.trails.gate_counts import count_at_gates
from weberlaw.trails.gates import as_gates
from weberlaw.workflows.arguments import accepting
from weberlaw.workflows.measure.sources import Sources
from weberlaw.workflows.measure.study import Study, resolve_study

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TABLES = ("passages.csv", "branches.csv", "shares.csv")


@dataclass(frozen=True, repr=False, eq=False)
class Passages:
    """The traffic through the gates of a bridge. With two gates on a branch, ants count where they enter it.

    Attributes
    ----------
    table : DataFrame
        One row a passage, as ``fit_choices`` takes it: ``trial, time_s, branch, direction`` and ``ant``, a number
        that lasts as long as the ant is followed. Two gates on a branch add ``fork`` and ``travel_s``.
    branches : DataFrame
        For each trial and branch: ``passages``, their ``share``, ``flow_per_s`` over both directions, and with two
        gates the median ``travel_s`` of the ``n_timed`` ants that were followed from one to the other.
    shares : DataFrame
        For each trial, branch and interval from ``time_s``: ``passages``, ``share`` and ``flow_per_s``.
    summary : dict
        The content of summary.json.
    warnings : list of dict
        Each has a ``code`` and a ``message``.

    Examples
    --------
    >>> found = wl.passages("tracks.csv", gates={"top": (150, 5, 150, 140), "bottom": (150, 160, 150, 295)})
    >>> found.branches["branch"].tolist()
    ['top', 'bottom']
    """

    table: pd.DataFrame
    branches: pd.DataFrame
    shares: pd.DataFrame
    summary: dict[str, Any]
    warnings: list[ResultWarning]

    def figure(self) -> "Figure":
        """Draw the first branch's share and the whole flow over time.

        Returns
        -------
        matplotlib.figure.Figure
            A new figure with two panels.

        Examples
        --------
        >>> figure = wl.passages("tracks.csv", gates={"middle": (150, 5, 150, 295)}).figure()
        """
        return shares_figure(self.shares)

    def __repr__(self) -> str:
        return passages_answer(self.branches)


@accepting(declarations(Setup))
def passages(
    source: Sources, *, interval_s: float = 60.0, out: PathLike | None = None, **options: Any
) -> Passages:
    """Count the ants that pass a gate on each branch of a bridge or maze.

    It needs ``gates``, unless the study has them. An ``arena`` only says where to look for ants in footage.

    Parameters
    ----------
    {source}
    interval_s : float, default 60
        The share is given for intervals of this length, in s.
    out : path, optional
        A folder for passages.csv, branches.csv, shares.csv, summary.json and the figure as PNG, SVG and PDF.
    {options}

    Returns
    -------
    Passages
        Each passage, each branch's flow and travel time, and the share over time.

    Examples
    --------
    >>> found = wl.passages("tracks.csv", gates={"middle": (150, 5, 150, 295)})
    >>> list(found.table)
    ['trial', 'time_s', 'branch', 'direction', 'ant']
    """
    require_positive("`interval_s`", interval_s)
    study = resolve_study(source, setup_of(**options))
    for given in study.inputs:
        as_gates(given.setup.gates, 1.0)  # a mistake shows now, not after an hour of tracking
    figures = figure_names("shares")
    with result_folder("passages", out, writes=[*_TABLES, *figures], reads=study.files) as folder:
        tables, trials, warnings = _count_each_trial(study, interval_s)
        table, branches, shares = tables
        if table.empty:
            raise InputError(
                f"{study.source_names[0]}: no ant passes a gate. Check that `gates` is in the input's own "
                "coordinates, pixels for a video, and runs across each branch."
            )
        settings = study.settings_summary(trials) | {"interval_s": interval_s}
        summary = folder.summarise(settings, warnings, trials=trials, branches=branches.to_dict("records"))
        if folder:
            for name, one in zip(_TABLES, tables, strict=True):
                write_table(one, folder / name)
            save_figure(shares_figure(shares), folder / "shares")
    return Passages(table, branches, shares, summary, summary["warnings"])


def _count_each_trial(
    study: Study, interval_s: float
) -> tuple[list[pd.DataFrame], list[dict[str, Any]], list[ResultWarning]]:
    """The three tables over all trials, each trial's entry in summary.json, and the warnings."""
    tables_by_trial = []
    entries = []
    warnings = []
    for given, recording in study.each_recording():
        gates = as_gates(given.setup.gates, recording.mm_per_unit)
        counts = count_at_gates(recording, gates, interval_s, given.setup.span)
        labels = {"trial": recording.trial} | ({} if given.group is None else {"group": given.group})
        own = (counts.passages, counts.branches, counts.shares)
        tables_by_trial.append([table.assign(**labels)[[*labels, *table]] for table in own])
        entries.append({"trial": recording.trial, "group": given.group, **recording.facts})
        warnings += [*recording.warnings, *counts.warnings]
    tables = [pd.concat(parts, ignore_index=True) for parts in zip(*tables_by_trial, strict=True)]
    return tables, entries, without_repeats(warnings)
