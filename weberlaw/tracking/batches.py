"""Linking frames a batch at a time, so that a long video needs no more memory than a short one."""

from itertools import compress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from weberlaw.model.held_frames import held_frames
from weberlaw.tracking.checks import DetectionTally
from weberlaw.tracking.detection.blobs import AntBody, Blobs
from weberlaw.tracking.footage.picture import PixelLayout
from weberlaw.tracking.linking import Detections, Linked, link
from weberlaw.tracking.spool import RECORD, Spool

_ROWS_PER_BATCH = 50_000
_FRAMES_PER_BATCH = 2000
_LEAST_MOVE_PX = 1.0
_USUAL_SIZES = (0.5, 2.0)  # in ant areas


class _WaitingFrame(NamedTuple):
    number: int
    time_s: float
    ants: Blobs


class Batches:
    """Links frames and spools them. A batch's last frame also opens the next."""

    def __init__(self, body: AntBody, layout: PixelLayout, mm_per_px: float, folder: Path | None) -> None:
        self.tally = DetectionTally()
        self._body = body
        self._layout = layout
        self._mm_per_px = mm_per_px
        self._spool = Spool(mm_per_px * layout.to_shown, folder)
        self._waiting: list[_WaitingFrame] = []
        self._rows_waiting = 0
        self._first: Linked | None = None

    def add(self, frame: int, time_s: float, ants: Blobs) -> None:
        self._waiting.append(_WaitingFrame(frame, time_s, ants))
        self.tally.frames += 1
        self._rows_waiting += len(ants.x)
        if self._rows_waiting > _ROWS_PER_BATCH or len(self._waiting) > _FRAMES_PER_BATCH:
            self._skip_held()
            self._flush(len(self._waiting) - 1)

    def finish(self) -> Spool:
        self._skip_held()
        self._flush(len(self._waiting))
        self._spool.close()
        return self._spool

    def _skip_held(self) -> None:
        """To linking, ants in repeated pictures would seem to stand and then leap."""
        counts = np.array([len(frame.ants.x) for frame in self._waiting])
        sums = np.array([complex(frame.ants.x.sum(), frame.ants.y.sum()) for frame in self._waiting])
        held = held_frames(counts, sums, _LEAST_MOVE_PX)
        self.tally.held_frames += int(held.sum())
        self._waiting = list(compress(self._waiting, ~held))

    def _flush(self, n_frames: int) -> None:
        """Link all the waiting frames, and spool the first ``n_frames`` of them."""
        numbers = np.array([frame.number for frame in self._waiting])
        counts = np.array([len(frame.ants.x) for frame in self._waiting])
        ants = Blobs.joined([frame.ants for frame in self._waiting])
        found = Detections(
            start=np.append(0, counts.cumsum()),
            time=np.array([frame.time_s for frame in self._waiting]),
            xy=np.ascontiguousarray(self._mm_per_px * self._layout.shown_at(ants.x, ants.y).T),
            size=ants.area / self._body.area,
        )
        body_mm = self._body.length * np.sqrt(self._layout.aspect) * self._mm_per_px
        linked = link(found, body_mm, self._first, self.tally.tracks)
        done = found.start[n_frames]
        self._count(found, linked, done)

        columns = (
            linked.ids,
            *found.xy.T,
            linked.n_ants(self._body.ants_in(ants.area)),
            ants.n_runs,
            linked.met,
        )
        records = np.rec.fromarrays([column[:done] for column in columns], RECORD)
        runs = ants.runs[: ants.n_runs[:done].sum()]
        self._spool.append(numbers[:n_frames], found.time[:n_frames], counts[:n_frames], records, runs)
        self._waiting = self._waiting[n_frames:]
        self._rows_waiting = 0
        self._first = Linked(*(column[done:] for column in linked))

    def _count(self, found: Detections, linked: Linked, done: int) -> None:
        tally = self.tally
        ids, first_rows = np.unique(linked.ids, return_index=True)
        is_new = (ids >= tally.tracks) & (first_rows >= found.start[1])
        tally.from_nowhere += int((is_new & ~linked.met[first_rows]).sum())
        tally.tracks = max(tally.tracks, int(ids.max(initial=-1)) + 1)
        tally.rows += int(done)
        sizes = found.size[:done]
        tally.odd_sizes += int(((sizes < _USUAL_SIZES[0]) | (sizes > _USUAL_SIZES[1])).sum())
