"""Pictures of simulated ants: as a camera would see them, and on their pheromone."""

import math
from collections.abc import Callable, Iterator
from pathlib import Path

import cv2
import numpy as np
import pandas as pd

from weberlaw.core import progress
from weberlaw.core.files import atomic
from weberlaw.simulation.ants import STEP_S
from weberlaw.simulation.engine import Colony

_FLOOR = 205
_ANT = 45
_WALL = 170
_HALF_BODY_MM = (1.4, 0.55)  # an Argentine ant


def draw_frames(
    tracks: pd.DataFrame, size_px: tuple[int, int], mm_per_px: float, noise: float = 0.0, seed: int = 0
) -> Iterator[np.ndarray]:
    """One grey picture of (width, height) for each frame of tracks that have a ``heading_rad``."""
    rng = np.random.default_rng(seed)
    width, height = size_px
    shift = 4
    scale = 2**shift / mm_per_px
    axes = (round(_HALF_BODY_MM[0] * scale), round(_HALF_BODY_MM[1] * scale))
    # Sensor noise is cut from one larger field, which is far quicker than drawing it for every frame.
    field = np.clip(rng.normal(_FLOOR, noise, (height + 64, width + 64)).round(), 0, 255).astype(np.uint8)
    frame = tracks["frame"].to_numpy()
    ants = tracks[["x_mm", "y_mm", "heading_rad"]].to_numpy()
    start = np.searchsorted(frame, np.arange(frame[-1] + 2))
    with progress.step("Rendering the video", len(start) - 1) as advance:
        for f in range(len(start) - 1):
            top, left = rng.integers(64, size=2)
            picture = field[top : top + height, left : left + width].copy()
            for x, y, heading in ants[start[f] : start[f + 1]]:
                centre = round(x * scale), round(y * scale)
                cv2.ellipse(
                    picture, centre, axes, np.degrees(heading), 0, 360, (_ANT,), -1, cv2.LINE_AA, shift
                )
            yield picture
            advance(1)


def shade(values: np.ndarray, floor: np.ndarray) -> np.ndarray:
    """Amounts as dark marks on a white floor between grey walls. A square root keeps single ants visible."""
    marked = np.compress(values.ravel() > 0, values)
    top = np.quantile(marked[:: 1 + len(marked) // 20_000], 0.995) if len(marked) else 1.0
    darkness = cv2.convertScaleAbs(np.sqrt(values, dtype=np.float32), alpha=255 / math.sqrt(top))
    return np.where(floor, 255 - darkness, _WALL)


def write_picture(path: Path, picture: np.ndarray) -> None:
    """Save a grey picture as PNG."""
    with atomic(path) as scratch:
        scratch.write_bytes(cv2.imencode(".png", picture)[1].tobytes())


class TimeLapse:
    """A watcher that films the ants, as black dots, on their pheromone."""

    FRAMES = 500
    FPS = 25

    def __init__(self, colony: Colony, steps: int, add: Callable[[np.ndarray], None]) -> None:
        self._colony = colony
        self._add = add
        self._every = max(1, steps // self.FRAMES)
        self._next = 0
        self._zoom = min(2.0, 720 / max(colony.patches.zones.shape))

    def __call__(self, trace: np.ndarray, first: int) -> None:
        if first + trace.shape[1] <= self._next:
            return
        self._next += self._every
        colony = self._colony
        size = [2 * max(1, round(n * self._zoom / 2)) for n in colony.patches.zones.shape[::-1]]
        floor = cv2.resize(colony.patches.zones, size, interpolation=cv2.INTER_AREA)
        marks = cv2.resize(colony.pheromone(), size, interpolation=cv2.INTER_AREA)
        picture = (100 + shade(marks, floor > 0) * 0.6).astype(np.uint8)
        for x, y, _ in trace[trace[:, -1, 0] >= 0, -1]:
            cv2.circle(picture, (int(x * self._zoom), int(y * self._zoom)), 1, (0,), -1)
        caption = f"simulated, {colony.step * STEP_S / 60:.1f} min"
        self._add(cv2.putText(picture, caption, (4, 14), cv2.FONT_HERSHEY_SIMPLEX, 0.45, (0,), 1))
