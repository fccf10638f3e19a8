"""Running a colony and keeping records of it, in memory that does not grow with the run."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from weberlaw.core import progress
from weberlaw.model.settings import COMPOSITE_S
from weberlaw.simulation import motion
from weberlaw.simulation.ants import STEP_S
from weberlaw.simulation.engine import Colony
from weberlaw.simulation.habit_effects import Filming
from weberlaw.simulation.habits import Camera
from weberlaw.simulation.patches import LEFT, RIGHT

STEPS_PER_S = round(1 / STEP_S)
SETTLED = 0.75  # the share of a run after which its outcome is read
_ROWS_PER_CHUNK = 250_000

# Called after each turn with the trace of its steps, and the number of the first of them.
Watcher = Callable[[np.ndarray, int], None]
# Gets the first and last second of each five minutes, and their picture.
OnComposite = Callable[[int, int, np.ndarray], None]


def run(colony: Colony, seconds: float, watchers: Sequence[Watcher]) -> None:
    """Advance a new colony, and show the watchers every step from 0 to the last."""
    steps = round(seconds / STEP_S)
    first = np.where(colony.state.leaves[:, None] == 0, colony.state.pose, -1.0)[:, None]
    for watch in watchers:
        watch(first, 0)
    with progress.step("Simulating", steps) as advance:
        while (done := colony.step) < steps:
            trace = colony.advance()
            if colony.step > steps:
                trace = np.ascontiguousarray(trace[:, : steps - done])
            for watch in watchers:
                watch(trace, done + 1)
            advance(trace.shape[1])


@dataclass
class Headcount:
    """Once a second, counts the ants by zone and adds them to a picture, as the paper's snapshots do."""

    colony: Colony
    seconds: float
    on_composite: OnComposite | None = None
    _counts: np.ndarray = field(init=False)
    _picture: np.ndarray = field(init=False)

    def __post_init__(self) -> None:
        self._counts = np.zeros((round(self.seconds / STEP_S) // STEPS_PER_S + 1, RIGHT + 1), np.int32)
        self._picture = np.zeros(self.colony.patches.zones.shape, np.int32)

    def __call__(self, trace: np.ndarray, first: int) -> None:
        for k in range(-first % STEPS_PER_S, trace.shape[1], STEPS_PER_S):
            second = (first + k) // STEPS_PER_S
            motion.take_census(self.colony.patches.zones, trace, k, self._counts[second], self._picture)
            if (
                self.on_composite
                and second
                and (second % COMPOSITE_S == 0 or second == len(self._counts) - 1)
            ):
                self.on_composite((second - 1) // COMPOSITE_S * COMPOSITE_S, second, self._picture)
                self._picture = np.zeros_like(self._picture)

    def table(self) -> pd.DataFrame:
        counts = self._counts
        return pd.DataFrame(
            {
                "time_s": np.arange(len(counts)),
                "outside": counts.sum(axis=1),
                "left": counts[:, LEFT],
                "right": counts[:, RIGHT],
            }
        )


def left_share(counts: pd.DataFrame) -> float:
    """The share of the ants on either branch that were on the left one, over the last quarter. NaN if none were."""
    late = counts[counts["time_s"] >= SETTLED * counts["time_s"].iloc[-1]]
    on_branches = late["left"].sum() + late["right"].sum()
    return late["left"].sum() / on_branches if on_branches else np.nan


class TrackChunks:
    """Hands ``on_chunk`` the tracks, with each ant's ``heading_rad``, a table at a time. Call ``flush`` at the end."""

    def __init__(
        self, colony: Colony, on_chunk: Callable[[pd.DataFrame], None], camera: Camera | None = None
    ) -> None:
        self._filming = camera and Filming(camera, colony.ants.number, colony.patches.cell, colony.seed)
        self._colony = colony
        self._on_chunk = on_chunk
        self._first = 0
        self._steps: list[np.ndarray] = []

    def __call__(self, trace: np.ndarray, first: int) -> None:
        self._steps.extend(trace.transpose(1, 0, 2).copy())
        if len(self._steps) * len(trace) >= _ROWS_PER_CHUNK:
            self.flush()

    def flush(self) -> None:
        if not self._steps:
            return
        poses = np.array(self._steps)
        self._steps = []
        seen = poses[..., 0] >= 0
        if self._filming:
            for row, pose in zip(seen, poses, strict=True):
                row &= self._filming.seen()
                pose[:, :2] += self._filming.errors()
        frame, ant = np.nonzero(seen)
        frame = frame + self._first
        self._first = self._first + len(poses)
        x, y, heading = poses[seen].T
        x, y = self._colony.in_mm(x, y)
        columns = {"id": ant, "x_mm": x, "y_mm": y, "n_ants": 1, "heading_rad": np.radians(heading)}
        self._on_chunk(pd.DataFrame({"frame": frame, "time_s": frame / STEPS_PER_S, **columns}))


def tracks_of(colony: Colony, seconds: float, camera: Camera | None = None) -> pd.DataFrame:
    """A whole run's tracks in memory."""
    chunks: list[pd.DataFrame] = []
    watcher = TrackChunks(colony, chunks.append, camera)
    run(colony, seconds, [watcher])
    watcher.flush()
    return pd.concat(chunks, ignore_index=True)
