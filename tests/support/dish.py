"""A small colony, written apart from the simulator, whose senses and timing match the analysis."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd
from numba import njit

from weberlaw.model.laws import as_law
from weberlaw.model.settings import EventSettings

STEP_S = 0.1
_SPEED_MM_S = 20.0
_CELL_MM = 0.5


def simulate_dish(
    parameters: Mapping[str, float], ants: int, seconds: float, radius_mm: float, seed: int
) -> pd.DataFrame:
    """Tracks, with each ant's ``heading_rad``, in a round dish centred at (radius, radius)."""
    rng, law, senses = np.random.default_rng(seed), as_law("general"), EventSettings()
    steps, per_turn, lag = (round(s / STEP_S) for s in (seconds, senses.segment_s, senses.lag_s))
    state = np.empty((steps + 1, ants, 3))
    distance, bearing = radius_mm * np.sqrt(rng.uniform(0, 0.9, ants)), rng.uniform(0, 2 * np.pi, ants)
    state[0, :, 0], state[0, :, 1] = (
        radius_mm + distance * np.cos(bearing),
        radius_mm + distance * np.sin(bearing),
    )
    state[0, :, 2] = rng.uniform(0, 2 * np.pi, ants)
    cells = np.zeros((int(2 * radius_mm / _CELL_MM) + 2,) * 2)
    for step in range(steps):
        if step > lag:
            _lay(cells, state[step - lag - 1], state[step - lag])
        now = state[step].copy()
        if step % per_turn == 0:
            left, right = _sense(cells, now, senses.radius_mm)
            turn = law(left, right, **parameters) + parameters["sigma"] * rng.normal(size=ants)
            now[:, 2] -= np.radians(turn)  # y is down, so a left turn lowers the angle
        _walk(now, radius_mm)
        state[step + 1] = now
    frame = np.repeat(np.arange(steps + 1), ants)
    x, y, heading = state.reshape(-1, 3).T
    ids = np.tile(np.arange(ants), steps + 1)
    return pd.DataFrame(
        {"frame": frame, "time_s": frame * STEP_S, "id": ids, "x_mm": x, "y_mm": y, "heading_rad": heading}
    )


@njit(cache=True)
def _lay(cells: np.ndarray, old: np.ndarray, new: np.ndarray) -> None:
    for i in range(len(old)):
        for share in (0.125, 0.375, 0.625, 0.875):
            x, y = old[i, 0] + share * (new[i, 0] - old[i, 0]), old[i, 1] + share * (new[i, 1] - old[i, 1])
            cells[round(y / _CELL_MM), round(x / _CELL_MM)] += STEP_S / 4


@njit(cache=True)
def _sense(cells: np.ndarray, ants: np.ndarray, radius: float) -> np.ndarray:
    sums, reach = np.zeros((2, len(ants))), int(radius / _CELL_MM) + 1
    for i in range(len(ants)):
        x, y, hx, hy = ants[i, 0], ants[i, 1], math.cos(ants[i, 2]), math.sin(ants[i, 2])
        row0, column0 = round(y / _CELL_MM), round(x / _CELL_MM)
        for row in range(max(0, row0 - reach), min(len(cells), row0 + reach + 1)):
            for column in range(max(0, column0 - reach), min(len(cells), column0 + reach + 1)):
                dx, dy = column * _CELL_MM - x, row * _CELL_MM - y
                if dx * dx + dy * dy <= radius * radius and dx * hx + dy * hy > 0:
                    sums[0 if dx * hy - dy * hx > 0 else 1, i] += cells[row, column]
    return sums


@njit(cache=True)
def _walk(ants: np.ndarray, radius: float) -> None:
    step = _SPEED_MM_S * STEP_S
    for i in range(len(ants)):
        for attempt in range(73):  # the smallest turn, in steps of 5°, that keeps the ant in the dish
            heading = ants[i, 2] + math.radians(5 * ((attempt + 1) // 2)) * (-1) ** (attempt + i)
            x, y = ants[i, 0] + step * math.cos(heading), ants[i, 1] + step * math.sin(heading)
            if math.hypot(x - radius, y - radius) < radius:
                ants[i, 0], ants[i, 1], ants[i, 2] = x, y, heading
                break
