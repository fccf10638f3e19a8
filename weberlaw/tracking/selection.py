"""Keeping the rows of a recording that lie within a stretch of time, or within an area."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from weberlaw.core.errors import InputError, ResultWarning
from weberlaw.model.arena import Arena
from weberlaw.model.recording import Recording, RowsInMemory
from weberlaw.model.span import TimeSpan

_SAME_TIME_S = 1e-6


def late_start(recording: Recording, start_s: float) -> ResultWarning:
    message = (
        f"{recording.source}: the pheromone map begins empty at `start_s`, {start_s:.10g} s. That is right if the ants "
        "came in then. If they walked before, their earlier trails are missing from it, so L and R are too low and "
        "the fitted law can be wrong; start where they came in."
    )
    return ResultWarning(code="late_start", message=message)


def within_span(recordings: Sequence[Recording], span: TimeSpan) -> list[Recording]:
    """The trials of one table. Those that lie wholly outside the span are left out, with a warning."""
    if span.start_s is None and span.end_s is None:
        return list(recordings)
    start_s = -np.inf if span.start_s is None else span.start_s - _SAME_TIME_S
    end_s = np.inf if span.end_s is None else span.end_s - _SAME_TIME_S
    kept = []
    empty = []
    for recording in recordings:
        time = recording.tracks["time_s"].to_numpy()
        chosen = (time >= start_s) & (time < end_s)
        if not chosen.any():
            empty.append(
                f"{recording.source}: its times run from {time[0]:.10g} to {time[-1]:.10g} s, so it has no row {span}."
            )
            continue
        part = rows_of(recording, chosen)
        if time[0] < start_s:
            part.warnings.append(late_start(recording, start_s + _SAME_TIME_S))
        elif span.start_s and span.start_s < time[0] - _SAME_TIME_S:
            message = (
                f"{recording.source}: its times begin at {time[0]:.10g} s, so `start_s` left nothing out. "
                "It is on the table's own clock."
            )
            part.warnings.append(ResultWarning(code="start_unused", message=message))
        kept.append(part)
    if not kept:
        raise InputError(f"{empty[0]} Give `start_s` and `end_s` on that clock.")
    kept[0].warnings += [
        ResultWarning(code="outside_span", message=f"{text} It is left out.") for text in empty
    ]
    return kept


def within_area(recording: Recording, area: Arena, argument: str) -> Recording:
    tracks = recording.tracks
    inside = area.depth_mm(tracks["x_mm"].to_numpy(), tracks["y_mm"].to_numpy()) >= 0
    if not inside.any():
        raise InputError(
            f"{recording.source}: {argument} leaves no position. Check that it is in the input's own coordinates."
        )
    return rows_of(recording, inside)


def rows_of(recording: Recording, chosen: np.ndarray) -> Recording:
    rows = RowsInMemory(recording.tracks[chosen].reset_index(drop=True))
    return replace(recording, rows=rows, warnings=list(recording.warnings))
