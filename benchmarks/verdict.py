"""How often each simulated world is called following, as single trials and as studies of eight.

The worlds are those of tests/support/worlds.py, and others on which the rule was not built.
"""

import sys
from collections import Counter
from pathlib import Path

import pandas as pd

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "support"))
from worlds import BLIND, FOLLOWERS, Habits, events_of, verdict_of

FIRST_SEED = 30_000
SINGLES = 20
STUDIES = 20
TRIALS_IN_A_STUDY = 8
UNSEEN = {
    "six foods, gone after a third": Habits(food=30, foods=6, food_until=0.33),
    "strong food for the middle third": Habits(food=60, foods=2, food_from=0.33, food_until=0.67),
    "fading food, ants still coming in": Habits(food=30, foods=3, food_fades=True, entry_share=0.5),
    "own path and vanishing food": Habits(own=40, T0=0.5, food=30, food_until=0.5),
    "short trips home, handed": Habits(trip_s=18, handedness=10),
    "handed followers with food": Habits(sigma=35, others=30.8, handedness=10, food=30),
}


def counted(verdicts: list[str]) -> str:
    others = Counter(verdict for verdict in verdicts if verdict != "following").most_common()
    otherwise = ", ".join(f"`{verdict}` {count}" for verdict, count in others)
    return f"{verdicts.count('following')} of {len(verdicts)} | {otherwise}"


def row(habits: Habits) -> str:
    """The single trials are the first of those that make up the studies."""
    of_singles = []
    of_studies = []
    for study in range(STUDIES):
        first = FIRST_SEED + study * TRIALS_IN_A_STUDY
        trials = [events_of(habits, first + trial) for trial in range(TRIALS_IN_A_STUDY)]
        of_singles += [verdict_of(events).verdict for events in trials[: SINGLES - len(of_singles)]]
        of_studies.append(verdict_of(pd.concat(trials, ignore_index=True)).verdict)
    return f"{counted(of_singles)} | {counted(of_studies)}"


def main() -> None:
    """Every world, or those that are named on the command line."""
    worlds = {**BLIND, **FOLLOWERS, **UNSEEN}
    print("| Ants | Single trials `following` | Otherwise | Studies `following` | Otherwise |")
    print("|---|---|---|---|---|")
    for name in sys.argv[1:] or worlds:
        print(f"| {name} | {row(worlds[name])} |", flush=True)


if __name__ == "__main__":
    main()
