"""Loading a long table of tracks, beside pandas' own reader."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv
from timing import best_times

import weberlaw as wl


def main() -> None:
    rng = np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as folder:
        for rows in (1_000_000, 10_000_000):
            ant, frame = np.divmod(np.arange(rows), rows // 100)
            x, y = rng.uniform(0, 1000, (2, rows)).round(3)
            csv.write_csv(
                pa.table({"frame": frame, "id": ant, "x": x, "y": y}), path := Path(folder, "tracks.csv")
            )
            jobs = {
                "ours": lambda p=path: wl.track(p, mm_per_px=1, fps=25),
                "pandas": lambda p=path: pd.read_csv(p),
            }
            times = best_times(jobs, 2)
            print(
                f"{rows:10,} rows: {times['ours']:5.1f} s, {times['ours'] / times['pandas']:.1f} × pandas.read_csv"
            )


if __name__ == "__main__":
    main()
