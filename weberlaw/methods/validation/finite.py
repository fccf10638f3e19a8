"""Check 2: a stochastic finite colony against the continued branches."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from weberlaw.methods.validation.monte_carlo import LIMIT_SE, ReplicateMean, estimate
from weberlaw.simulation.stochastic import finite_colony
from weberlaw.theory.continuation.tables import Traced
from weberlaw.theory.mean_field import MeanField, stable_share

FLOWS = (25.0, 50.0, 200.0, 400.0)
SIZES = (1, 10, 100, 1000, 10_000)
REPLICATES = 200
LIFETIMES = 250
SLOPES = (-0.6, -0.4)  # −½ is pure noise about the prediction; a wrong prediction levels off
_LARGE = 100  # the size from which that slope is taken
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class AtFlow:
    """The colonies of each size at one flow. ``agrees`` is None where the split is even, and so not tested."""

    flow: float
    predicted: float
    shares: dict[int, ReplicateMean]
    distances: pd.Series  # RMS, to the predicted share
    slope: float
    converges: bool
    agrees: bool | None

    @property
    def largest(self) -> ReplicateMean:
        return self.shares[max(self.shares)]


@dataclass(frozen=True, eq=False)
class FiniteVerdict:
    flows: list[AtFlow]
    diagram: Traced


def measure(seed: int) -> pd.DataFrame:
    rng = np.random.default_rng(seed)
    chance = MeanField().probability
    tables = []
    for flow in FLOWS:
        for size in SIZES:
            shares = finite_colony(chance, flow, size, REPLICATES, LIFETIMES, rng)
            tables.append(pd.DataFrame({"flow": flow, "size": size, "share": shares}))
    return pd.concat(tables, ignore_index=True)


def judge(measured: pd.DataFrame, bridge: MeanField | None = None) -> FiniteVerdict:
    bridge = bridge or MeanField()
    flows = [
        _judge_flow(measured[measured["flow"] == flow], flow, stable_share(bridge, flow)) for flow in FLOWS
    ]
    return FiniteVerdict(flows, bridge.diagram(1.05 * FLOWS[-1]))


def _judge_flow(colonies: pd.DataFrame, flow: float, predicted: float) -> AtFlow:
    shares = {size: estimate(same["share"]) for size, same in colonies.groupby("size")}
    distances = ((colonies["share"] - predicted) ** 2).groupby(colonies["size"]).mean() ** 0.5
    full = SIZES[-1]
    slope = float(np.log(distances[full] / distances[_LARGE]) / np.log(full / _LARGE))
    agrees = abs(shares[full].mean - predicted) < LIMIT_SE * shares[full].error
    return AtFlow(
        flow=flow,
        predicted=predicted,
        shares=shares,
        distances=distances,
        slope=slope,
        converges=SLOPES[0] < slope < SLOPES[1],
        agrees=agrees if predicted > 0.5 + _ROUNDING else None,
    )
