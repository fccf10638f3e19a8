"""One recording's traffic through its gates, and the reasons to doubt it."""

from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from weberlaw.core.errors import ResultWarning
from weberlaw.model.recording import Recording
from weberlaw.trails.gates import Gate, find_passages, shares_over_time, traffic_by_branch


class GateCounts(NamedTuple):
    """The tables that ``Passages`` documents."""

    passages: pd.DataFrame
    branches: pd.DataFrame
    shares: pd.DataFrame
    warnings: list[ResultWarning]


def count_at_gates(recording: Recording, gates: Sequence[Gate], interval_s: float) -> GateCounts:
    table = find_passages(recording.tracks, gates)
    span_s = recording.rows.time[[0, -1]]
    return GateCounts(
        passages=table,
        branches=traffic_by_branch(table, gates, span_s),
        shares=shares_over_time(table, gates, span_s, interval_s),
        warnings=[*_unused_gates(recording, gates, table), *_few_timed(recording, table)],
    )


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
