"""How often each simulated world is called following, as single trials and as studies of five.

The worlds are those of tests/support/gaits.py, and the landmarks of tests/support/worlds.py.
"""

import logging
import sys
from collections import Counter
from collections.abc import Callable
from functools import partial
from pathlib import Path

import pandas as pd

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "support"))
import gaits
import worlds

import weberlaw as wl
from weberlaw.inference.controls.verdict import Judgement

FIRST_SEED = 40_000
TRIALS_IN_A_STUDY = 5
SIZE = {"ants": 30, "minutes": 10}
OWN_PATH = gaits.BLIND["own path"]
ROUTE = gaits.BLIND["reused route"]
FOLLOWERS = gaits.WEBER["β = 1"]


def realistic(colony: gaits.Colony, ids: str, seed: int, **size: int) -> pd.DataFrame:
    """True ids are declared as tags."""
    tracks = gaits.walk(colony._replace(ids=ids), seed, **(SIZE | size))
    return wl.events(tracks, arena=gaits.ARENA, tagged=ids == "true").assign(trial=f"seed {seed}")


def drawn_by_food(**habits: float) -> Callable[[int], pd.DataFrame]:
    return partial(worlds.events_of, worlds.Habits(food=30, **habits), **SIZE)


# Each world's events from a seed, and its number of trials.
WORLDS: dict[str, tuple[Callable[[int], pd.DataFrame], int]] = {
    "own path, ids cut": (partial(realistic, OWN_PATH, "cut"), 20),
    "own path, ids swapped": (partial(realistic, OWN_PATH, "swapped"), 20),
    "own path, tagged": (partial(realistic, OWN_PATH, "true"), 10),
    "own path, 100 ants, ids swapped": (partial(realistic, OWN_PATH, "swapped", ants=100), 10),
    "reused route, ids cut": (partial(realistic, ROUTE, "cut"), 20),
    "reused route, ids swapped": (partial(realistic, ROUTE, "swapped"), 20),
    "reused route, tagged": (partial(realistic, ROUTE, "true"), 10),
    "own path and grooves, ids swapped": (partial(realistic, OWN_PATH._replace(grooves=4), "swapped"), 20),
    "own path and food that vanishes": (drawn_by_food(own=40, T0=0.5, food_until=0.5), 20),
    "no sense": (partial(realistic, gaits.BLIND["no sense"], "cut"), 20),
    "grooves": (partial(realistic, gaits.BLIND["grooves"], "cut"), 20),
    "food that vanishes": (drawn_by_food(food_until=0.5), 20),
    "followers, ids cut": (partial(realistic, FOLLOWERS, "cut"), 20),
    "followers, ids swapped": (partial(realistic, FOLLOWERS, "swapped"), 20),
    "followers, 100 ants, ids cut": (partial(realistic, FOLLOWERS, "cut", ants=100), 10),
    "followers, tagged": (partial(realistic, FOLLOWERS, "true"), 20),
    **{
        f"followers: {name}": (partial(realistic, gaits.WEBER[name], "cut"), 20)
        for name in ("one in five lays", "dots every 2 s", "spreads and fades", "marks only homeward", "keen")
    },
}


def following(judgements: list[Judgement]) -> str:
    return f"{sum(one.verdict == 'following' for one in judgements)} of {len(judgements)}"


def row(events_of: Callable[[int], pd.DataFrame], seeds: int) -> str:
    """The single trials are those that make up the studies."""
    singles = []
    studies = []
    for first in range(FIRST_SEED, FIRST_SEED + seeds, TRIALS_IN_A_STUDY):
        trials = [events_of(first + trial) for trial in range(TRIALS_IN_A_STUDY)]
        singles += map(worlds.verdict_of, trials)
        studies.append(worlds.verdict_of(pd.concat(trials, ignore_index=True)))
    others = Counter(one.verdict for one in singles if one.verdict != "following").most_common()
    otherwise = ", ".join(f"`{verdict}` {count}" for verdict, count in others)
    with_beta = sum(one.may_follow for one in singles)
    return f"{following(singles)} | {otherwise} | {with_beta} | {following(studies)}"


def main() -> None:
    """Every world, or those that are named on the command line."""
    logging.getLogger("weberlaw").setLevel(logging.ERROR)
    print("| Ants | Trials `following` | Otherwise | Trials given a β | Studies `following` |")
    print("|---|---|---|---|---|")
    for name in sys.argv[1:] or WORLDS:
        print(f"| {name} | {row(*WORLDS[name])} |", flush=True)


if __name__ == "__main__":
    main()
