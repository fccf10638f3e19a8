"""Two simple random models that stand between the formulas and the spatial agents."""

from collections.abc import Callable

import numpy as np

_DT = 0.1  # lifetimes of the pheromone


def walkers_going_left(
    mean_turn: float, sigma: float, turns: int, walkers: int, rng: np.random.Generator
) -> float:
    """The share of walkers that face left after some noisy turns."""
    heading = np.zeros(walkers)
    for _ in range(turns):
        heading += mean_turn + sigma * rng.standard_normal(walkers)
    return float(np.mean(heading > 0))


def finite_colony(
    chance_left: Callable[[np.ndarray, np.ndarray], np.ndarray],
    flow: float,
    size: float,
    replicates: int,
    lifetimes: float,
    rng: np.random.Generator,
) -> np.ndarray:
    """The final share on the busier branch, for colonies that start with a clean bridge.

    Ants arrive at the rate ``size``·``flow``, choose at random, and each leaves a mark of 1/``size`` that vanishes
    at rate 1. The mean field is the limit of large ``size``.
    """
    marks = np.zeros((2, replicates), np.int64)
    for _ in range(round(lifetimes / _DT)):
        arrivals = rng.poisson(size * flow * _DT, replicates)
        left = rng.binomial(arrivals, chance_left(*(marks / size)))
        marks += np.array([left, arrivals - left]) - rng.binomial(marks, _DT)
    return marks.max(axis=0) / np.maximum(marks.sum(axis=0), 1)
