"""Whole commands beside an earlier release: wall time, CPU time and peak memory, in one run. Linux only.

git worktree add ../released e499445 && python benchmarks/commands.py ../released [--rows fit bifurcation] [--repeat 3]

Video is timed beside FFmpeg in tracking.py, and the simulator beside a plain loop in simulate_command.py.
"""

import argparse
import compileall
import os
import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import NamedTuple

HERE = Path(__file__).resolve().parents[1]
_DATA = Path(os.environ.get("WEBERLAW_DATA", HERE.parent / "shared" / "data"))
_SMALL_ARENA = "--arena circle:150,150,150"
_LARGE_ARENA = "--arena circle:500,500,500"
_COLONIES = {
    "small": f"--ants 50 --minutes 15 {_SMALL_ARENA}",
    "large": "--ants 200 --minutes 60 --entry 1",  # nearly all are out at any time
}
_SHORT_RUN = "simulate arena --ants 10 --minutes 1"


@dataclass(frozen=True)
class Row:
    """``warm_up`` has Numba compile what ``command`` needs. Both name their inputs in braces."""

    title: str
    command: str
    warm_up: str | None = None
    with_released: bool = True
    compiles: bool = False  # each run finds no compiled code, as after an install


def circular_row(events: int, with_released: bool) -> Row:
    fit = "fit {{planted[{}]}} --noise circular"
    title = f"`fit --noise circular`, {events:,} events"
    return Row(title, fit.format(events), fit.format(30_000) + " --max-steps 12", with_released)


_ANALYZE_SMALL = f"analyze {{small}} {_SMALL_ARENA}"
_ANALYZE_TRAY = f"analyze {_DATA}/ants-tray/ant_dataset.mp4 --mm-per-px 0.25 --min-step 1"
_EVENTS_SMALL = f"events {{small}} {_SMALL_ARENA} --out events-small.csv"
ROWS = {
    "analyze-small": Row("`analyze`, 50 ants for 15 min", _ANALYZE_SMALL, _ANALYZE_SMALL),
    "analyze": Row(
        "`analyze --law weber`, 200 ants for an hour",
        f"analyze {{large}} {_LARGE_ARENA} --law weber",
        _ANALYZE_SMALL,
    ),
    "tray": Row("`analyze`, ants-tray", _ANALYZE_TRAY, _ANALYZE_TRAY),
    "tray-first": Row("The same, first after an install", _ANALYZE_TRAY, compiles=True),
    "events": Row("`events`, 50 ants for 15 min", _EVENTS_SMALL, _EVENTS_SMALL),
    "describe": Row("`describe`, the same", f"describe {{small}} {_SMALL_ARENA}", _ANALYZE_SMALL),
    "fit": Row("`fit`, those events", "fit {events}"),
    "simulate": Row("`simulate arena`", "simulate arena", _SHORT_RUN),
    "simulate-csv": Row("`simulate`, with tracks as CSV", f"simulate arena {_COLONIES['small']}", _SHORT_RUN),
    "simulate-short": Row("`simulate`, a short run", _SHORT_RUN, _SHORT_RUN),
    "bifurcation": Row("`bifurcation`", "bifurcation", "bifurcation"),
    "circular": circular_row(600_000, with_released=True),
    "circular-large": circular_row(6_000_000, with_released=False),
}


class Cost(NamedTuple):
    wall_s: float
    cpu_s: float
    megabytes: float

    def __str__(self) -> str:
        return f"{self.wall_s:.1f} s, {self.cpu_s:.1f} CPU s, {self.megabytes:,.0f} MB"


def run(checkout: Path, arguments: list[str], folder: Path, **variables: str) -> Cost:
    """Run Python in ``folder``, with that checkout's package."""
    environment = {
        **os.environ,
        "PYTHONPATH": os.pathsep.join([str(checkout), str(checkout / "tests" / "support")]),
    }
    with tempfile.TemporaryFile() as log:
        start = time.perf_counter()
        process = subprocess.Popen(
            [sys.executable, *arguments], cwd=folder, env=environment, stdout=log, stderr=log
        )
        _, status, usage = os.wait4(process.pid, 0)
        wall_s = time.perf_counter() - start
        if status:
            log.seek(0)
            raise SystemExit(f"{checkout}: {' '.join(arguments)} failed.\n{log.read().decode()}")
    return Cost(wall_s, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)


def weberlaw(checkout: Path, command: str, folder: Path, **variables: str) -> Cost:
    return run(checkout, ["-m", "weberlaw", *command.split()], folder, **variables)


@dataclass(frozen=True)
class Planted:
    """Files of any number of simulated events, in twelve trials."""

    folder: Path

    def __getitem__(self, events: int) -> str:
        name = f"planted-{events}.csv"
        if not (self.folder / name).exists():
            # In a process of its own, since a child's peak memory starts from that of its parent.
            code = f"""
from pathlib import Path
from scenes import planted_colonies
from weberlaw.formats.stored import write_table
write_table(planted_colonies([28] * 12, [1] * 12, {events // 12}, 0), Path({name!r}))
"""
            run(HERE, ["-c", code], self.folder)
        return name


@dataclass(frozen=True)
class Inputs:
    """Simulated inputs by name, each made when it is first needed. Their paths are relative to ``folder``."""

    folder: Path
    released: Path

    def __getitem__(self, name: str) -> str | Planted:
        if name == "planted":
            return Planted(self.folder)
        if name == "events":
            if not (self.folder / "events.csv").exists():
                weberlaw(
                    self.released, f"events {self['large']} {_LARGE_ARENA} --out events.csv", self.folder
                )
            return "events.csv"
        tracks = f"{name}/replicate-0/tracks.parquet"
        if not (self.folder / tracks).exists():
            weberlaw(HERE, f"simulate arena {_COLONIES[name]} --tracks parquet --out {name}", self.folder)
        return tracks


def cost_of(checkout: Path, command: str, inputs: Inputs, compiles: bool = False) -> Cost:
    """The cost of a command that finds no earlier results."""
    shutil.rmtree(inputs.folder / "out", ignore_errors=True)
    command = command.format_map(inputs) + ("" if "--out" in command else " --out out")
    with tempfile.TemporaryDirectory() as empty:
        return weberlaw(checkout, command, inputs.folder, **({"NUMBA_CACHE_DIR": empty} if compiles else {}))


def typical(costs: list[Cost]) -> Cost:
    return Cost(*map(median, zip(*costs, strict=True)))


def measure(rows: list[Row], inputs: Inputs, repeats: int) -> None:
    """Print the table. The releases take turns, so that a busy machine slows them alike."""
    warm: set[tuple[Path, str]] = set()
    print("| Command | Released | Today | Times as fast | In CPU time |\n|---|---|---|---|---|")
    for row in rows:
        checkouts = [inputs.released, HERE] if row.with_released else [HERE]
        for checkout in checkouts:
            if row.warm_up and (checkout, row.warm_up) not in warm:
                cost_of(checkout, row.warm_up, inputs)
                warm.add((checkout, row.warm_up))
        rounds = [
            [cost_of(checkout, row.command, inputs, row.compiles) for checkout in checkouts]
            for _ in range(repeats)
        ]
        new = typical([costs[-1] for costs in rounds])
        if row.with_released:
            old = typical([costs[0] for costs in rounds])
            cells = f"{old} | {new} | {old.wall_s / new.wall_s:.2f} | {old.cpu_s / new.cpu_s:.2f}"
        else:
            cells = f"– | {new} | – | –"
        print(f"| {row.title} | {cells} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("released", type=Path, help="a checkout of the earlier release")
    parser.add_argument("--rows", nargs="+", choices=ROWS, default=list(ROWS), help="all unless set")
    parser.add_argument("--repeat", type=int, default=1, metavar="N", help="give the median of N runs")
    parser.add_argument("--inputs", type=Path, metavar="DIR", help="keep the inputs here for the next run")
    options = parser.parse_args()
    released = options.released.resolve()
    for checkout in (released, HERE):
        compileall.compile_dir(checkout / "weberlaw", quiet=1)  # as an installed package is
    with tempfile.TemporaryDirectory() as temporary:
        folder = options.inputs or Path(temporary)
        folder.mkdir(parents=True, exist_ok=True)
        measure([ROWS[name] for name in options.rows], Inputs(folder, released), options.repeat)


if __name__ == "__main__":
    main()
