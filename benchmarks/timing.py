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


def time_and_memory(warm_up: str, code: str) -> tuple[float, float]:
    """The seconds that ``code`` takes in a new process, and that process's peak resident megabytes. Linux only."""
    peak = "open('/proc/self/status').read().split('VmHWM:')[1].split()[0]"
    lines = ["import time, weberlaw as wl", warm_up, "start = time.perf_counter()", code]
    script = "\n".join([*lines, f"print(time.perf_counter() - start, {peak})"])
    seconds, kilobytes = subprocess.check_output(
        [sys.executable, "-c", script], stderr=subprocess.DEVNULL
    ).split()[-2:]
    return float(seconds), int(kilobytes) / 1024
