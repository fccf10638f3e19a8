"""The speed of simulated bridge experiments, and the passages found on filmed agents."""

import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np

import weberlaw as wl

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "support"))
from bridges import ENDS, MIDDLE, agreement, film_bridge, true_passages, true_tracks
from mazes import bridge_run, chance


def speed() -> None:
    run = partial(wl.Bridge("deneubourg").experiments, flow_per_s=0.5, travel_s=(20, 40))
    run(runs=1)  # loads the compiled code
    start = time.process_time()
    run(runs=10_000)
    fast = time.process_time() - start
    start = time.process_time()
    bridge_run(partial(chance, "deneubourg", a=2), np.random.default_rng(0), 1000, (20, 40))
    slow = 10_000 * (time.process_time() - start)
    print(
        f"10,000 runs of 1,000 passages: {fast:.2f} CPU-s, {slow / fast:,.0f} times as fast as plain Python"
    )


def passages(ants: int, minutes: float, width_mm: float, seed: int) -> None:
    truth = true_tracks(ants, minutes, seed, width_mm)
    with tempfile.TemporaryDirectory() as folder:
        tracks = wl.track(film_bridge(Path(folder) / "bridge.mp4", truth), mm_per_px=0.5)
    expected = [true_passages(truth, gates) for gates in (MIDDLE, ENDS)]
    found = [wl.passages(tracks, gates=gates).table for gates in (MIDDLE, ENDS)]
    counts = [len(table) for table in expected]
    recall, precision = np.average(list(map(agreement, found, expected)), axis=0, weights=counts)
    print(
        f"{ants} ants, {width_mm} mm wide: {recall:.1%} of {sum(counts)} found, and {precision:.1%} of those true"
    )


if __name__ == "__main__":
    speed()
    passages(ants=60, minutes=2, width_mm=30, seed=0)
    passages(ants=200, minutes=1.5, width_mm=30, seed=1)
    passages(ants=100, minutes=1.5, width_mm=10, seed=2)
