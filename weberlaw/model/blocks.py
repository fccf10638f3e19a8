"""Independent blocks of events: the units that are held out, resampled or left out of a jackknife.

Neighbouring events share ants and trails, so they are not independent. Trials are. With five or more, each trial is
therefore one block. With fewer, each trial is cut into parts that share little, as in the method of batch means:
20 stretches of its time or, where what events share is a place, 8 × 8 tiles of its floor. Five is the usual least
number of groups for a variance between groups, and 20 the middle of the usual 10 to 30 batches. Tiles cut two ways,
so each way has fewer.
"""

import numpy as np

MIN_BLOCKS = 5
STRETCHES = 20
TILES_ACROSS = 8


def trials_suffice(trials: int) -> bool:
    """Whether this many trials are themselves the blocks."""
    return trials >= MIN_BLOCKS


def independent_blocks(trial: np.ndarray, part: np.ndarray) -> np.ndarray:
    """A number for each event's block: its ``trial``, or with too few of those, its ``part`` of that trial."""
    if trials_suffice(len(np.flatnonzero(np.bincount(trial)))):
        return trial
    return trial * (part.max(initial=0) + 1) + part


def stretch_at(share: np.ndarray) -> np.ndarray:
    """The stretch in which each moment lies, given as the share of its trial that has gone by."""
    return np.clip(share * STRETCHES, 0, STRETCHES - 1).astype(int)


def stretches(time: np.ndarray, trial: np.ndarray) -> np.ndarray:
    """Each event's stretch of time. Those of one trial hold equally many events."""
    return equal_parts(time, trial, STRETCHES)


def tiles(x: np.ndarray, y: np.ndarray, trial: np.ndarray) -> np.ndarray:
    """Each event's tile of the floor. Those of one trial hold equally many events."""
    column = equal_parts(x, trial, TILES_ACROSS)
    row = equal_parts(y, trial * TILES_ACROSS + column, TILES_ACROSS)
    return column * TILES_ACROSS + row


def equal_parts(values: np.ndarray, group: np.ndarray, count: int) -> np.ndarray:
    """Cut each group into ``count`` equally filled parts, numbered by rising value. Equal values stay together."""
    parts = np.empty(len(values), int)
    for _, rows in members_of(group):
        own = values[rows]
        last_ranks = np.arange(1, count + 1) * len(own) // count  # 0 for a first part that stays empty
        greatest = np.append(-np.inf, np.sort(own))[last_ranks]
        parts[rows] = np.searchsorted(greatest, own)
    return parts


def members_of(labels: np.ndarray) -> list[tuple[int, np.ndarray]]:
    """Each label that occurs, from 0 up, with the indices that have it."""
    counts = np.bincount(labels)
    # NumPy sorts 16-bit numbers in linear time.
    order = np.argsort(labels.astype(np.min_scalar_type(len(counts))), kind="stable")
    ends = np.cumsum(counts)
    return [
        (int(label), order[ends[label] - counts[label] : ends[label]]) for label in np.flatnonzero(counts)
    ]
