"""Writing a long events.csv, beside pandas' own writer, which gives the same bytes."""

import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from weberlaw.formats.stored import write_table

EVENTS = 750_000
MEASURES = ("x_mm", "y_mm", "alpha_deg", "L", "R", "speed_mm_s", "L_past", "R_past", "L_future", "R_future")


def main() -> None:
    random = np.random.default_rng(0)
    index = np.arange(EVENTS)
    events = pd.DataFrame({"trial": "colony 1", "time_s": (0.8 * (index // 200)).round(9), "id": index % 200})
    for name in MEASURES:
        events[name] = random.lognormal(2, 2, EVENTS)
    with tempfile.TemporaryDirectory() as folder:
        ours = Path(folder, "ours.csv")
        theirs = Path(folder, "pandas.csv")
        start = time.process_time()
        write_table(events, ours)
        between = time.process_time()
        events.assign(format_version=1).to_csv(theirs, index=False, lineterminator="\n")
        end = time.process_time()
        print(f"{EVENTS:,} events: {between - start:.1f} CPU s; pandas takes {end - between:.1f} s")
        print("The same bytes:", ours.read_bytes() == theirs.read_bytes())


if __name__ == "__main__":
    main()
