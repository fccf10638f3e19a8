"""The paper's run, 1,000 ants for 36,000 steps, beside plain Numba and Mesa. Needs the ``bench`` extra."""

import subprocess
import sys

import numpy as np
from baselines import COUNTS, TABLE, plain_numba
from mesa_arena import Arena
from timing import best_times, time_and_memory

import weberlaw as wl

ANTS, STEPS, MESA_STEPS = 1000, 36_000, 600


def main() -> None:
    rng, model = np.random.default_rng(0), Arena(ANTS)
    plain_numba(1, 1, TABLE, COUNTS, rng)
    wl.simulate(minutes=0.1)
    for _ in range(2500):  # until nine in ten are outside, as on average over the hour
        model.step()
    times = best_times(
        {
            "weberlaw": wl.simulate,
            "plain Numba": lambda: plain_numba(ANTS, STEPS, TABLE, COUNTS, rng),
            "Mesa, extrapolated": lambda: [model.step() for _ in range(MESA_STEPS)],
        },
        3,
    )
    times["Mesa, extrapolated"] *= STEPS / MESA_STEPS
    for name, seconds in times.items():
        print(f"{name:20} {seconds:7.2f} s {seconds / times['weberlaw']:7.1f} × weberlaw")

    pair = best_times(
        {str(jobs): lambda jobs=jobs: wl.simulate(replicates=8, jobs=jobs) for jobs in (1, 2)}, 2
    )
    print(
        f"8 replicates: {pair['1']:.1f} s on one core, {pair['2']:.1f} s on two, {pair['1'] / pair['2']:.2f} ×"
    )

    sizes = {"paper": "", "10 × ants": "ants=wl.Ants(number=10_000)", "10 × duration": "minutes=600"}
    for name, arguments in sizes.items():
        seconds, megabytes = time_and_memory("wl.simulate(minutes=0.1)", f"wl.simulate({arguments})")
        print(f"{name:14} {seconds:6.1f} s {megabytes:5.0f} MB")
    code = [sys.executable, "-c", "import weberlaw as wl; wl.simulate(minutes=0.1)"]
    print(f"start-up: {best_times({'': lambda: subprocess.run(code, check=True)}, 3)['']:.1f} s")


if __name__ == "__main__":
    main()
