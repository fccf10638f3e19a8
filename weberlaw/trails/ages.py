"""The map's channel of ages: the same marks under several half-lives at once.

It is coarse, single in precision and laid by whole frames. At full detail each half-life would take as much memory
and time as all of them do here.
"""

import math

import numpy as np

from weberlaw.core.kernels import njit
from weberlaw.model.declaration import decay_rate
from weberlaw.model.sense_candidates import HALF_LIVES_S
from weberlaw.trails.grid import Grid
from weberlaw.trails.paths import Paths, Timeline, TrackPiece
from weberlaw.trails.pheromone import TimedChannel

LAYERS = len(HALF_LIVES_S)
NOTHING = 1e-12  # ant-seconds; arithmetic on far smaller numbers is slow
_RATES = np.array([decay_rate(half_life_s) for half_life_s in HALF_LIVES_S])
_MAX_EXPONENT = 30.0  # of a fresh mark's weight, in single precision


class AgeChannel(TimedChannel):
    """``cells`` is (rows, columns, half-lives). Times ``worth``, they are in ant-seconds."""

    def __init__(self, timeline: Timeline, grid: Grid) -> None:
        super().__init__(timeline)
        self.grid = grid
        self.cells = np.zeros((grid.height, grid.width, LAYERS), np.float32)
        self._reference = self.now  # the time at which the worth is 1

    @property
    def worth(self) -> np.ndarray:
        return self._worth_at(self.now)

    def _worth_at(self, time: float) -> np.ndarray:
        return np.exp(-_RATES * (time - self._reference)).astype(np.float32)

    def _lay(self, piece: TrackPiece, time: float) -> None:
        if _RATES[0] * (time - self._reference) > _MAX_EXPONENT:
            self.cells *= self._worth_at(time)
            self.cells[self.cells < NOTHING] = 0
            self._reference = time
        paths = piece.paths
        first, last = paths.time.searchsorted(np.array([self.now, time]) - self.timeline.usual / 2)
        weights = np.exp(np.outer(paths.time[first:last] - self._reference, _RATES)).astype(np.float32)
        _lay_frames(self.cells, self.grid, paths, int(first), weights)


@njit(cache=True, nogil=True, error_model="numpy")
def _lay_frames(cells: np.ndarray, grid: Grid, paths: Paths, first: int, weights: np.ndarray) -> None:
    """Add marks to the nearest cells. ``weights`` has a row for each frame from ``first``, and a column a layer."""
    for frame in range(first, first + len(weights)):
        for row in range(paths.start[frame], paths.start[frame + 1]):
            onward = paths.after[row] if paths.after[row] >= 0 else row
            dx = (paths.x[onward] - paths.x[row]) / grid.cell
            dy = (paths.y[onward] - paths.y[row]) / grid.cell
            dabs = 1 + int(2 * math.sqrt(dx * dx + dy * dy))
            amount = np.float32(paths.n_ants[row] * paths.duration[frame] / dabs)
            for dab in range(dabs):
                share = (dab + 0.5) / dabs
                column = int((paths.x[row] - grid.x0) / grid.cell + share * dx + 0.5)
                line = int((paths.y[row] - grid.y0) / grid.cell + share * dy + 0.5)
                if 0 <= column < grid.width and 0 <= line < grid.height:
                    for layer in range(LAYERS):
                        cells[line, column, layer] += amount * weights[frame - first, layer]
