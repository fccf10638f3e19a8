"""Which earlier positions could be an ant's own, whatever the ids say: those that a chain of meetings ties to it.

Each track in view holds a slot. Its clock has, for every slot, the last frame in which the ant there could have been
this one. Tracks that meet merge their clocks, as vector clocks do. A track that begins where another has
just ended takes over that one's clock, and one that begins from nowhere those of all tracks that have ever ended.

Slots are used again, and in a large colony several share an entry of the clocks. Both can only tie too much, never too
little, and they keep the memory independent of the number of tracks.
"""

import math
from typing import NamedTuple

import numpy as np

from weberlaw.core.kernels import njit
from weberlaw.trails.paths import Paths

_MOST_ENTRIES = 512

# Where a slot's track was last seen, the frame in which it ``began``, the first frame of the ``trace`` that it
# continues, how many ``meetings`` the slot has had, and when it last ``met``.
_SLOT = np.dtype(
    (
        np.record,
        [(name, "i8") for name in ("began", "trace", "meetings")]
        + [(name, "f8") for name in ("met", "time", "x", "y", "n_ants")],
    ),
    align=True,
)


class Reach(NamedTuple):
    """Ants within ``mm`` may be taken for each other. One that is missed for ``hidden_s`` is out of sight."""

    mm: float
    hidden_s: float
    speed_mm_s: float


class Clocks(NamedTuple):
    """``tied`` has a clock for each slot, and last that of the ants out of sight. Frames are the whole trial's."""

    tied: np.ndarray
    slots: np.ndarray
    in_use: np.ndarray  # the last frame in which each slot was
    reach: Reach

    @classmethod
    def with_slots(cls, count: int, reach: Reach) -> "Clocks":
        slots = np.zeros(count, _SLOT)
        slots["time"] = slots["met"] = -np.inf
        tied = np.full((count + 1, min(count, _MOST_ENTRIES)), -1, np.int32)
        return cls(tied, slots, np.full(count, -1), reach)


@njit()
def entry_of(slot: int, entries: int) -> int:
    return slot if slot < entries else slot % entries


@njit(cache=True, nogil=True)
def advance(clocks: Clocks, paths: Paths, leader: np.ndarray, slot: np.ndarray, frame: int, now: int) -> None:
    """Take in a ``frame`` of a piece, which is frame ``now`` of the trial, and fill in the ``slot`` of its rows.

    Rows that meet have one ``leader``, which is the first of them.
    """
    rows = range(paths.start[frame], paths.start[frame + 1])
    for row in rows:
        if paths.before[row] >= 0:
            slot[row] = slot[paths.before[row]]
            clocks.in_use[slot[row]] = now
    for row in rows:
        if paths.before[row] < 0:
            slot[row] = _begin(clocks, paths, row, paths.time[frame], now)
    for row in rows:
        clocks.tied[slot[row], entry_of(slot[row], clocks.tied.shape[1])] = now
        seen = clocks.slots[slot[row]]
        seen.time = paths.time[frame]
        seen.x = paths.x[row]
        seen.y = paths.y[row]
        seen.n_ants = paths.n_ants[row]
    for row in rows:
        if leader[row] != row:
            _merge(clocks.tied, slot[leader[row]], slot[row])
    for row in rows:
        if leader[row] != row:
            _merge(clocks.tied, slot[row], slot[leader[row]])
            _count_meeting(clocks.slots[slot[row]], clocks.reach)
            _count_meeting(clocks.slots[slot[leader[row]]], clocks.reach)
        if paths.after[row] < 0:
            _merge(clocks.tied, len(clocks.slots), slot[row])


@njit(cache=True, nogil=True)
def _begin(clocks: Clocks, paths: Paths, row: int, time: float, now: int) -> int:
    """A new track's slot: that of the nearest track that it may continue, or else the one that is longest unused."""
    chosen = int(np.argmin(clocks.in_use))
    least_mm = np.inf
    for slot in range(len(clocks.slots)):
        distance_mm = _from_end(clocks, slot, paths, row, time, now)
        if distance_mm < least_mm and clocks.in_use[slot] < now:
            chosen = slot
            least_mm = distance_mm
    from_nowhere = True
    for slot in range(len(clocks.slots)):
        if _from_end(clocks, slot, paths, row, time, now) < np.inf:
            _merge(clocks.tied, chosen, slot)
            from_nowhere = False
    if from_nowhere:
        _merge(clocks.tied, chosen, len(clocks.slots))
    clocks.in_use[chosen] = now
    clocks.slots[chosen].began = now
    if least_mm == np.inf:
        clocks.slots[chosen].trace = now
    return chosen


@njit(inline="always")
def _from_end(clocks: Clocks, slot: int, paths: Paths, row: int, time: float, now: int) -> float:
    """How far a row is from where a slot's track has just ended; infinite if it cannot have come from there."""
    last = clocks.slots[slot]
    goes_on = clocks.in_use[slot] == now and last.began < now
    hidden_s = time - last.time
    if goes_on or hidden_s > clocks.reach.hidden_s:
        return np.inf
    distance_mm = math.hypot(paths.x[row] - last.x, paths.y[row] - last.y)
    within_mm = clocks.reach.mm * max(paths.n_ants[row], last.n_ants) + clocks.reach.speed_mm_s * hidden_s
    return distance_mm if distance_mm < within_mm else np.inf


@njit()
def _count_meeting(seen: np.record, reach: Reach) -> None:
    """Contacts with only a short break between them are one meeting."""
    seen.meetings += seen.time - seen.met > reach.hidden_s
    seen.met = seen.time


@njit()
def _merge(tied: np.ndarray, into: int, other: int) -> None:
    """Unsigned indices need no check for wrapping, so the loop is vectorised."""
    for entry in range(np.uint64(tied.shape[1])):
        tied[np.uint64(into), entry] = max(tied[np.uint64(into), entry], tied[np.uint64(other), entry])
