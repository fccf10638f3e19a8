"""Timing for the benchmarks. Rivals take turns within one run, so that a busy machine slows them alike."""

import subprocess
import sys
import time
from collections.abc import Callable, Mapping


def best_times(jobs: Mapping[str, Callable[[], object]], rounds: int) -> dict[str, float]:
    """The shortest wall time of each job, in seconds."""
    best = dict.fromkeys(jobs, float("inf"))
    for _ in range(rounds):
        for name, job in jobs.items():
            start = time.perf_counter()
            job()
            best[name] = min(best[name], time.perf_counter() - start)
    return best


def command(*arguments: object) -> None:
    """Run weberlaw in a new process."""
    subprocess.run([sys.executable, "-m", "weberlaw", *map(str, arguments)], check=True, capture_output=True)


def peak_megabytes(code: str) -> float:
    """The peak resident memory of a new process that runs ``code``. Linux only."""
    report = "\nprint(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    return (
        int(
            subprocess.check_output([sys.executable, "-c", code + report], stderr=subprocess.DEVNULL).split()[
                -1
            ]
        )
        / 1024
    )
