"""One recording's traffic through its gates, and the reasons to doubt it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from weberlaw.core.errors import ResultWarning
from weberlaw.model.recording import Recording
from weberlaw.model.span import TimeSpan
from weberlaw.trails.gates import Gate, find_passages, shares_over_time, traffic_by_branch

_LATE_SHARE = 0.1  # of the time from the first ant to the last
_DAY_S = 86_400  # a later start is a date


class GateCounts(NamedTuple):
    """The tables that ``Passages`` documents."""

    passages: pd.DataFrame
    branches: pd.DataFrame
    shares: pd.DataFrame
    warnings: list[ResultWarning]


def count_at_gates(
    recording: Recording, gates: Sequence[Gate], interval_s: float, span: TimeSpan
) -> GateCounts:
    table = find_passages(recording.tracks, gates)
    span_s = _watched(recording, span)
    return GateCounts(
        passages=table,
        branches=traffic_by_branch(table, gates, span_s),
        shares=shares_over_time(table, gates, span_s, interval_s),
        warnings=[
            *_unused_gates(recording, gates, table),
            *_few_timed(recording, table),
            *_late_start(recording, span),
        ],
    )


def _watched(recording: Recording, span: TimeSpan) -> np.ndarray:
    """When watching began and ended. A table does not show the time without ants, so there the user's word counts."""
    if recording.filmed_s:
        return np.array(recording.filmed_s)
    sightings = recording.rows.time[[0, -1]]
    return np.array([seen if given is None else given for given, seen in zip(span, sightings, strict=True)])


def _late_start(recording: Recording, span: TimeSpan) -> list[ResultWarning]:
    first, last = recording.rows.time[[0, -1]]
    if recording.filmed_s or span.start_s is not None or not _LATE_SHARE * (last - first) < first < _DAY_S:
        return []
    message = (
        f"{recording.trial}: flows are counted from the first ant, at {first:.10g} s. "
        "If the bridge was watched for longer, give `start_s` and `end_s`."
    )
    return [ResultWarning(code="span_assumed", message=message)]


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
