"""From video or tracks of a bridge to its passages, flow, travel times and share over time."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from weberlaw.core.errors import InputError, ResultWarning, log_warnings, require_positive, without_repeats
from weberlaw.core.files import (
    PathLike,
    check_outputs,
    checksums,
    locks_out_folder,
    make_summary,
    staged_outputs,
    write_summary,
)
from weberlaw.formats.stored import write_table
from weberlaw.model.arena import Arena
from weberlaw.model.detector import Detector
from weberlaw.model.reader import Reader
from weberlaw.model.recording import Recording
from weberlaw.model.setup import setup_of
from weberlaw.report.measure.passages import passages_answer, shares_figure
from weberlaw.report.style import figure_files, save_figure
from weberlaw.trails.gates import Gate, as_gates, find_passages, shares_over_time, traffic_by_branch
from weberlaw.workflows.measure.sources import Arenas, Sources
from weberlaw.workflows.measure.study import resolve_study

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


@locks_out_folder
def passages(
    source: Sources,
    *,
    gates: Mapping[str, Sequence[float]] | None = None,
    interval_s: float = 60.0,
    mm_per_px: float | None = None,
    diameter_mm: float | None = None,
    fps: float | None = None,
    arena: Arenas = None,
    exclude: Sequence[Arena | PathLike] | None = None,
    start_s: float | str | None = None,
    end_s: float | str | None = None,
    detector: Detector | None = None,
    reader: Reader | None = None,
    out: PathLike | None = None,
) -> Passages:
    """Count the ants that pass a gate on each branch of a bridge or maze.

    Parameters
    ----------
    source : path, DataFrame or list
        Videos, folders of images or tracks, each a trial; or one study.toml.
    gates : mapping, optional
        Lines ``(x0, y0, x1, y1)`` across the branches, in the input's own coordinates. Name each after its branch;
        or, for travel times, two as ``"left.nest"`` and ``"left.food"``. Needed unless the study has them.
    interval_s : float, default 60
        The share is given for intervals of this length, in s.
    mm_per_px : float, optional
        Size of a pixel, or of a table's unit, in mm. Needed unless the file states its own.
    diameter_mm : float, optional
        Or the scale from the diameter of a round ``arena``, in mm.
    fps : float, optional
        Frames a second. By default the file's own times are used.
    arena : Arena, str, path or list, optional
        Where to look for ants in footage, as for ``events``; by default everywhere.
    exclude : list of Arena, str or path, optional
        Places to leave out, each written as an arena is.
    start_s, end_s : float or str, optional
        The stretch to use, in s or as ``"h:mm:ss"``; by default all.
    detector : Detector, optional
        How ants are found in footage; by default all is estimated.
    reader : Reader, optional
        How a table is read, where its content does not say.
    out : path, optional
        A folder for passages.csv, branches.csv, shares.csv, summary.json and the figure as PNG, SVG and PDF.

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
    setup = setup_of(
        gates=gates,
        mm_per_px=mm_per_px,
        diameter_mm=diameter_mm,
        fps=fps,
        exclude=exclude,
        start_s=start_s,
        end_s=end_s,
        detector=detector,
        reader=reader,
    )
    study = resolve_study(source, setup, arena)
    for given in study.inputs:
        as_gates(given.setup.gates, 1.0)  # a mistake shows now, not after an hour of tracking
    if out is not None:
        files = [Path(out) / name for name in (*_TABLES, "summary.json")]
        check_outputs([*files, *figure_files(Path(out) / "shares")], study.files)

    trials = []
    warnings = []
    for given, recording in study.each_recording():
        lines = as_gates(given.setup.gates, recording.mm_per_unit)
        table = find_passages(recording.tracks, lines)
        span_s = recording.rows.time[[0, -1]]
        labels = {"trial": recording.trial} | ({} if given.group is None else {"group": given.group})
        parts = (
            table,
            traffic_by_branch(table, lines, span_s),
            shares_over_time(table, lines, span_s, interval_s),
        )
        trials.append([part.assign(**labels)[[*labels, *part]] for part in parts])
        warnings += [
            *recording.warnings,
            *_unused_gates(recording, lines, table),
            *_few_timed(recording, table),
        ]
    table, branches, shares = (pd.concat(parts, ignore_index=True) for parts in zip(*trials, strict=True))
    if table.empty:
        raise InputError(
            f"{study.source_names[0]}: no ant passes a gate. Check that `gates` is in the input's own "
            "coordinates, pixels for a video, and runs across each branch."
        )
    warnings = without_repeats(warnings)
    settings = {"inputs": study.source_names, "gates": study.setup.gates, "interval_s": interval_s}
    summary = make_summary(
        "passages", settings, None, warnings, checksums(study.files), branches=branches.to_dict("records")
    )
    result = Passages(table, branches, shares, summary, warnings)
    if out is not None:
        _write(result, Path(out))
    log_warnings(warnings)
    return result


def _unused_gates(recording: Recording, gates: Sequence[Gate], table: pd.DataFrame) -> list[ResultWarning]:
    used = set(zip(table["branch"], table.get("fork", [""] * len(table)), strict=True))
    return [
        ResultWarning(
            code="gate_unused",
            message=f"{recording.trial}: no ant passes the gate {gate.name!r}. Check that it lies across its branch.",
        )
        for gate in gates
        if (gate.branch, gate.fork) not in used
    ]


def _few_timed(recording: Recording, table: pd.DataFrame) -> list[ResultWarning]:
    if "travel_s" not in table:
        return []
    timed = table.loc[table["direction"] == "entering", "travel_s"].notna()
    if timed.sum() >= len(timed) / 2:
        return []
    message = (
        f"{recording.trial}: only {timed.sum():,} of {len(timed):,} ants that entered a branch were followed to its "
        "other gate. The rest turned back or were lost, so the travel times are those of the quicker ants."
    )
    return [ResultWarning(code="few_timed", message=message)]


def _write(result: Passages, folder: Path) -> None:
    with staged_outputs(folder) as scratch:
        for name, table in zip(_TABLES, (result.table, result.branches, result.shares), strict=True):
            write_table(table, scratch / name)
        save_figure(result.figure(), scratch / "shares")
        write_summary(scratch, result.summary)
