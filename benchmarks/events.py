"""CPU time of the sector sums and of the circular likelihood, beside an earlier release in the same run.

Usage: python benchmarks/events.py FOLDER_OF_THE_EARLIER_RELEASE
"""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

ANTS = 200
FRAMES = 2000
SIDE_MM = 1000
PARAMETER_SETS = 32  # half an ensemble


def walkers() -> pd.DataFrame:
    """Simulated ants at 20 mm/s that rebound from the walls of a square."""
    rng = np.random.default_rng(0)
    heading = np.cumsum(rng.normal(0, 0.15, (FRAMES, ANTS)), axis=0)
    columns = {"frame": np.repeat(np.arange(FRAMES), ANTS), "id": np.tile(np.arange(ANTS), FRAMES)}
    for name, along in (("x_mm", np.cos), ("y_mm", np.sin)):
        free = np.cumsum(2 * along(heading), axis=0) + rng.uniform(0, 2 * SIDE_MM, ANTS)
        columns[name] = SIDE_MM - abs(free.ravel() % (2 * SIDE_MM) - SIDE_MM)
    return pd.DataFrame(columns).assign(time_s=columns["frame"] / 10)


def cpu_seconds(function: Callable[..., object], *arguments: object) -> float:
    start = time.process_time()
    function(*arguments)
    return time.process_time() - start


def measure() -> dict[str, float]:
    import weberlaw as wl
    from weberlaw.model.laws import as_law
    from weberlaw.trails import pheromone

    try:
        from weberlaw.inference.fit.circular import Circular
    except ImportError:  # where earlier releases have it
        from weberlaw.inference.circular import Circular

    tracks = walkers()
    floor = wl.Arena.rect(0, 0, SIDE_MM, SIDE_MM)
    wl.events(tracks[: 200 * ANTS], arena=floor)  # compiles
    integrate = pheromone.integrate
    spent = []

    def timed_integrate(*arguments: object) -> np.ndarray:
        start = time.thread_time()
        sums = integrate(*arguments)
        spent.append(time.thread_time() - start)
        return sums

    pheromone.integrate = timed_integrate
    results = {
        "wl.events": cpu_seconds(lambda: wl.events(tracks, arena=floor)),
        "its sector sums": sum(spent),
    }

    rng = np.random.default_rng(0)
    parameters = {"A": 30.8, "beta": 1.0, "T0": 10.5, "sigma": 20.0, "nu": 3.0}
    values = {name: np.full(PARAMETER_SETS, value) for name, value in parameters.items()}
    for events in (600, 600_000, 6_000_000):  # the first compiles
        left, right = 10 ** rng.uniform(0, 4, (2, events))
        likelihood = Circular(as_law("general"), rng.normal(0, 35, events), left, right, 100.0)
        results[f"circular likelihood, {events:,} events"] = cpu_seconds(likelihood, values)
    del results["circular likelihood, 600 events"]
    return results


def measure_in(folder: Path) -> dict[str, float]:
    environment = os.environ | {"PYTHONPATH": str(folder)}
    return json.loads(subprocess.check_output([sys.executable, __file__, "--measure"], env=environment))


if __name__ == "__main__":
    if sys.argv[1] == "--measure":
        print(json.dumps(measure()))
    else:
        folders = {"earlier": Path(sys.argv[1]), "now": Path(__file__).parents[1]}
        table = pd.DataFrame({name: measure_in(folder) for name, folder in folders.items()})
        print(table.assign(ratio=table["earlier"] / table["now"]).round(2))
