"""Keeping the rows of a recording that lie within a stretch of time, or within an area."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from weberlaw.core.errors import InputError, ResultWarning
from weberlaw.model.arena import Arena, as_text
from weberlaw.model.recording import Recording, RowsInMemory
from weberlaw.model.span import TimeSpan
from weberlaw.tracking.walls.from_tracks import walls_around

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
        part = _rows_of(recording, chosen)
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


def within_area(recording: Recording, area: Arena, flag: str) -> Recording:
    tracks = recording.tracks
    inside = area.depth_mm(tracks["x_mm"].to_numpy(), tracks["y_mm"].to_numpy()) >= 0
    if not inside.any():
        raise InputError(
            f"{recording.source}: {flag} leaves no position. Check that it is in the input's own coordinates."
        )
    return _rows_of(recording, inside)


def one_for_each_dish(recording: Recording) -> list[Recording]:
    """A table's trial under ``arena="auto"``. Each part has its wall, if one was found, as the fact ``wall_mm``."""
    x, y = recording.tracks[["x_mm", "y_mm"]].to_numpy().T
    walls = walls_around(np.column_stack([x, y]))
    recording.warnings += dish_warnings(recording.source, len(walls), seen=False)
    if not walls:
        return [recording]
    nearest = np.argmax([wall.depth_mm(x, y) for wall in walls], axis=0)
    parts = []
    for index, wall in enumerate(walls):
        part = _rows_of(recording, nearest == index)
        part.facts = {**recording.facts, "wall_mm": as_text(wall)}
        if len(walls) > 1:
            part.trial = f"{recording.trial} dish {index + 1}"
        parts.append(part)
    return parts


def dish_warnings(source: str, dishes: int, seen: bool) -> list[ResultWarning]:
    """What ``arena="auto"`` assumed. ``seen`` says whether the picture showed the walls."""
    messages = {}
    if not dishes:
        messages["no_dish"] = (
            "no round or rectangular dish was found around the ants, so `arena=auto` counts as no arena given. "
            "Give the wall's shape."
        )
    elif not seen:
        messages["wall_from_ants"] = (
            "no wall is seen, so `arena=auto` took the circle or rectangle that the ants reach all round. "
            "It may be a little smaller than the dish."
        )
    if dishes > 1:
        messages["several_dishes"] = (
            f"its {dishes} dishes are taken as separate trials, numbered in reading order. If ants can pass "
            "between them, give one `arena` for all of them."
        )
    return [ResultWarning(code=code, message=f"{source}: {text}") for code, text in messages.items()]


def _rows_of(recording: Recording, chosen: np.ndarray) -> Recording:
    rows = RowsInMemory(recording.tracks[chosen].reset_index(drop=True))
    return replace(recording, rows=rows, warnings=list(recording.warnings))
