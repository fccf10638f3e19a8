"""Wall time of the whole ``simulate`` command, long and short, beside a plain Numba loop that writes nothing."""

import argparse
import compileall
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from baselines import COUNTS, TABLE, plain_numba
from timing import best_times

HERE = Path(__file__).parents[1]
ANTS = 1000
STEPS = 36_000
SHORT = ("--ants", "10", "--minutes", "1")
PLAIN = "plain Numba loop"


def simulate(checkout: Path, *options: str) -> None:
    """``python -m`` takes the package from the folder that it runs in."""
    with tempfile.TemporaryDirectory() as out:
        command = [sys.executable, "-m", "weberlaw", "simulate", "arena", *options, "--out", out]
        subprocess.run(command, check=True, capture_output=True, cwd=checkout)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("others", nargs="*", type=Path, help="checkouts of other releases to time too")
    parser.add_argument("--rounds", type=int, default=2, help="the best of so many counts")
    arguments = parser.parse_args()
    checkouts = [HERE, *arguments.others]
    rng = np.random.default_rng(0)

    plain_numba(1, 1, TABLE, COUNTS, rng)  # these compile
    for checkout in checkouts:
        compileall.compile_dir(checkout / "weberlaw", quiet=1)  # as installing does
        simulate(checkout, *SHORT)
    jobs = {PLAIN: partial(plain_numba, ANTS, STEPS, TABLE, COUNTS, rng)}
    for checkout in checkouts:
        jobs[f"{checkout} long"] = partial(simulate, checkout)
        jobs[f"{checkout} short"] = partial(simulate, checkout, *SHORT)
    seconds = best_times(jobs, arguments.rounds)

    print(f"{PLAIN}: {seconds[PLAIN]:.1f} s")
    for checkout in checkouts:
        long = seconds[f"{checkout} long"]
        short = seconds[f"{checkout} short"]
        print(f"{checkout}: {long:.2f} s, {seconds[PLAIN] / long:.1f} × as fast; a short run {short:.2f} s")


if __name__ == "__main__":
    main()
