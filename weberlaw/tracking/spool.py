"""A video's detections, kept in scratch files so that they need no memory."""

import shutil
import tempfile
import weakref
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from weberlaw.core.errors import InputError
from weberlaw.model.recording import Cover, Rows

RECORD = np.dtype(
    [("id", "i8"), ("x_mm", "f8"), ("y_mm", "f8"), ("n_ants", "i4"), ("n_runs", "i4"), ("met", "?")]
)


class Spool(Rows):
    """The files go when this object does. A pickled copy reads them while the original lives."""

    def __init__(self, to_mm: np.ndarray) -> None:
        self._folder, self._to_mm = Path(tempfile.mkdtemp(prefix="weberlaw-")), to_mm
        weakref.finalize(self, shutil.rmtree, self._folder, ignore_errors=True)
        self._index: list[np.ndarray] = []

    def append(
        self, frame: np.ndarray, time: np.ndarray, counts: np.ndarray, records: np.ndarray, runs: np.ndarray
    ) -> None:
        """Add frames, the f-th with ``counts[f]`` of the ``RECORD``s."""
        try:
            for name, array in (("records", records), ("runs", runs)):
                with (self._folder / name).open("ab") as file:
                    file.write(array.tobytes())
        except OSError as error:
            raise InputError(
                f"{self._folder}: cannot write scratch files ({error.strerror}). Make room, or set TMPDIR."
            ) from error
        of_row = np.repeat(np.arange(len(counts)), counts)
        sums = [np.bincount(of_row, records[name], len(counts)) for name in ("n_ants", "n_runs")]
        self._index.append(np.array([frame, time, counts, *sums])[:, counts > 0])

    def close(self) -> None:
        """Make the rows readable."""
        columns: Any = np.hstack(self._index)
        self.time, (self.frame, counts, self.ants, runs) = (
            columns[1].copy(),
            columns[[0, 2, 3, 4]].astype(np.int64),
        )
        self.start, self._first_run, self._index = (
            np.append(0, counts.cumsum()),
            np.append(0, runs.cumsum()),
            [],
        )

    def read(self, first: int, last: int) -> tuple[pd.DataFrame, Cover]:
        rows, runs = self.start[[first, last]], self._first_run[[first, last]]
        records = np.fromfile(
            self._folder / "records", RECORD, rows[1] - rows[0], offset=rows[0] * RECORD.itemsize
        )
        pixels = np.fromfile(self._folder / "runs", np.int16, 3 * (runs[1] - runs[0]), offset=6 * runs[0])
        counts = np.diff(self.start[first : last + 1])
        columns = {
            "frame": np.repeat(self.frame[first:last], counts),
            "time_s": np.repeat(self.time[first:last], counts),
        }
        columns |= {name: records[name] for name in ("id", "x_mm", "y_mm", "n_ants", "met")}
        return pd.DataFrame(columns), Cover(
            np.append(0, records["n_runs"].cumsum()), pixels.reshape(-1, 3), self._to_mm
        )
