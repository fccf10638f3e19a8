"""One colony that can be run again from its seed, and what some such runs show on a bridge."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from weberlaw.core.errors import ResultWarning
from weberlaw.model.declaration import recorded
from weberlaw.model.laws import as_law
from weberlaw.model.maps import labelled_map
from weberlaw.simulation import watchers
from weberlaw.simulation.ants import STEP_S, Ants
from weberlaw.simulation.bridge.traffic import Gates, Traffic
from weberlaw.simulation.engine import Colony
from weberlaw.simulation.habits import Camera
from weberlaw.simulation.world import World

if TYPE_CHECKING:
    import xarray


class RunRecord(NamedTuple):
    """The census of each second and, on a bridge, the traffic of the last quarter."""

    counts: pd.DataFrame
    traffic: Traffic | None


@dataclass(frozen=True)
class Replicate:
    """All that a worker needs to run one colony, as often as it is asked to."""

    world: World
    ants: Ants
    seed: np.random.SeedSequence
    seconds: float
    camera: Camera | None = None

    def record(
        self,
        colony: Colony,
        others: Sequence[watchers.Watcher] = (),
        on_composite: watchers.OnComposite | None = None,
    ) -> RunRecord:
        """Run a new ``colony()``, which may have been prepared, or be shown to other watchers."""
        census = watchers.Headcount(colony, self.seconds, on_composite)
        if not self.world.is_bridge:
            watchers.run(colony, self.seconds, [census, *others])
            return RunRecord(census.table(), None)
        gates = Gates(colony, round(watchers.SETTLED * self.seconds / STEP_S))
        watchers.run(colony, self.seconds, [census, gates, *others])
        return RunRecord(census.table(), gates.traffic)

    def tracks(self) -> pd.DataFrame:
        return watchers.tracks_of(self.colony(), self.seconds, self.camera).drop(columns="heading_rad")

    def final_map(self) -> "xarray.DataArray":
        colony = self.colony()
        watchers.run(colony, self.seconds, [])
        return labelled_map(
            colony.pheromone(), colony.patches.origin, colony.patches.cell, colony.step * STEP_S
        )

    def colony(self) -> Colony:
        return Colony(self.world, self.ants, self.seed)

    def settings(self) -> dict[str, Any]:
        """As summary.json records them."""
        ants = self.ants
        law = as_law(ants.law)
        return {
            **self.world.settings,
            **recorded(ants),
            "law": law.name,
            "expression": str(law.expression),
            "parameters": ants.law_values,
            "marking": recorded(ants.marking),
            "steering": recorded(ants.steering),
            "memory": recorded(ants.memory),
            "camera": recorded(self.camera or Camera()),
        }


def stacked_counts(records: Sequence[RunRecord]) -> pd.DataFrame:
    """The counts of all runs in one table, with each run's number as ``replicate``."""
    counts = pd.concat(
        [record.counts for record in records], keys=range(len(records)), names=["replicate", None]
    )
    return counts.reset_index("replicate").reset_index(drop=True)


def bridge_outcome(records: list[RunRecord]) -> tuple[dict[str, Any], list[ResultWarning]]:
    """Each run's shares and pattern of traffic, as summary.json names them."""
    warnings = []
    left = np.array([watchers.left_share(record.counts) for record in records])
    if np.isnan(left).any():
        message = (
            "In some replicates no ant was on a branch in the last quarter; their share is given as 0.5. "
            "Raise `minutes` or `number`."
        )
        warnings.append(ResultWarning(code="empty_bridge", message=message))
    left = np.nan_to_num(left, nan=0.5)
    traffic = [record.traffic for record in records if record.traffic]
    if trapped := sum(one.has_dead_end for one in traffic):
        message = (
            f"In {trapped} of {len(traffic)} replicates a branch is a dead end: most ants that enter it turn back, "
            "as they do at a sharp bend. To make a branch longer without one, use `tunnel_mm` for `ratio`."
        )
        warnings.append(ResultWarning(code="dead_end", message=message))
    outcome = {
        "left_share": left,
        "majority_share": np.maximum(left, 1 - left),
        "outbound_left_share": [one.outbound for one in traffic],
        "inbound_left_share": [one.inbound for one in traffic],
        "pattern": [one.pattern for one in traffic],
    }
    return outcome, warnings
