"""Many sets of parameters at once, and the turns that each predicts."""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd

from weberlaw.model.laws import Law
from weberlaw.model.noise import draw_circular, noise_factor

_BATCH_CELLS = 100_000  # parameter sets times nodes; this many stay in the processor's cache

# Each value has the shape (sets,).
Values = Mapping[str, np.ndarray]


def values_of(draws: pd.DataFrame, about: int | None = None) -> Values:
    """All the draws, or ``about`` this many, evenly spaced."""
    step = max(1, len(draws) // about) if about else 1
    return {str(name): column.to_numpy()[::step] for name, column in draws.items()}


def in_batches(function: Callable[[Values], np.ndarray], values: Values, nodes: int = 100) -> np.ndarray:
    """A function of many parameter sets, applied to a few at a time to bound its memory."""
    sets = len(next(iter(values.values())))
    size = max(1, _BATCH_CELLS // nodes)
    batches = ({name: value[i : i + size] for name, value in values.items()} for i in range(0, sets, size))
    return np.concatenate([function(batch) for batch in batches])


def law_at(law: Law, values: Values, left: np.ndarray, right: np.ndarray | float) -> np.ndarray:
    """The law's turn, as an array that broadcasts to (sets, places)."""
    return law(left, right, **{name: values[name][:, None] for name in law.parameters})


def bias_of(values: Values) -> np.ndarray | float:
    """The side bias, likewise."""
    return values["bias"][:, None] if "bias" in values else 0.0


def sigma_at(values: Values, total: np.ndarray, typical: float) -> np.ndarray:
    """The noise's σ at each L + R, likewise."""
    sigma = values["sigma"][:, None]
    if "sigma_slope" not in values:
        return sigma
    return sigma * noise_factor(total, 0, typical, values["sigma_slope"][:, None])


def draw_turns(
    by_law: np.ndarray, values: Values, total: np.ndarray, typical: float, rng: np.random.Generator
) -> np.ndarray:
    """The turns ``by_law`` with each set's side bias and noise, as (sets, places)."""
    mean = by_law + bias_of(values)
    sigma = sigma_at(values, total, typical) * np.ones(len(total))
    if "nu" not in values:
        return mean + sigma * rng.normal(size=sigma.shape)
    noise = np.array([draw_circular(scale, nu, rng) for scale, nu in zip(sigma, values["nu"], strict=True)])
    return wrapped(mean + noise)


def wrapped(angle_deg: np.ndarray) -> np.ndarray:
    """The same direction, from −180° to 180°."""
    return (angle_deg + 180) % 360 - 180
