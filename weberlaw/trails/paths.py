"""A tracks table as arrays: frames in order, and each row's place in its track."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from weberlaw.core.errors import InputError
from weberlaw.model.recording import Recording


class Paths(NamedTuple):
    """Frame f holds rows ``start[f]:start[f + 1]`` and lasts from ``time[f]`` for ``duration[f]``.

    ``after`` and ``before`` give the row of the same track in the adjacent frame, or −1 at a gap or an end.
    """

    start: np.ndarray
    time: np.ndarray
    duration: np.ndarray
    x: np.ndarray
    y: np.ndarray
    n_ants: np.ndarray
    after: np.ndarray
    before: np.ndarray


def paths_of(recording: Recording) -> Paths:
    """Index a recording's tracks."""
    tracks = recording.tracks
    frame = tracks["frame"].to_numpy()
    first = np.flatnonzero(np.diff(frame, prepend=frame[0] - 1))
    if len(first) < 2:
        raise InputError(f"{recording.source}: ants are seen in one frame only. Give a longer recording.")
    start, time = np.append(first, len(frame)), tracks["time_s"].to_numpy(float)[first]
    # A table may keep every n-th frame only; a longer step than the usual one is a gap.
    stride, elapsed = np.diff(frame[first]), np.diff(time)
    adjacent = stride <= np.quantile(stride, 0.5, method="lower")
    usual = np.median(elapsed[adjacent])
    duration = np.append(np.where(adjacent, elapsed, np.minimum(elapsed, usual)), usual)

    index, track = np.repeat(np.arange(len(first)), np.diff(start)), pd.factorize(tracks["id"])[0]
    order = np.argsort(track, kind="stable")
    a, b = order[:-1], order[1:]
    joined = (track[a] == track[b]) & (index[b] == index[a] + 1) & np.append(adjacent, False)[index[a]]
    after, before = np.full(len(frame), -1), np.full(len(frame), -1)
    after[a[joined]], before[b[joined]] = b[joined], a[joined]
    x, y, n_ants = (np.array(tracks[name], float) for name in ("x_mm", "y_mm", "n_ants"))
    return Paths(start, time, duration, x, y, n_ants, after, before)
