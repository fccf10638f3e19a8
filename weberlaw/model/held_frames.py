"""Frames that only repeat the picture before, as when a slow camera's film is saved at a higher rate."""

import numpy as np

_STILL_SHARE = 0.1  # of a brisk move
_BRISK_QUANTILE = 0.95
_FEWEST_HOLDS = 20
_LONGEST_RHYTHM = 12  # frames from one hold to the next
_LEAST_REGULAR_SHARE = 0.8


def held_frames(counts: np.ndarray, sums: np.ndarray, least_move: float) -> np.ndarray:
    """Which frames are repeats, from each frame's number of ants and the sum of their positions, as x + iy.

    Ants that rest do not all stop and start together, and not in a rhythm. Moves that stay under ``least_move``
    may be the rounding of a slow walk. Through a rest, frames are kept at the pictures' own rate.
    """
    none = np.zeros(len(counts), bool)
    comparable = (counts[1:] == counts[:-1]) & (counts[1:] > 0)
    if comparable.sum() < 2 * _FEWEST_HOLDS:
        return none
    steps = np.diff(sums)
    moves = np.abs(steps)
    brisk = np.quantile(moves[comparable], _BRISK_QUANTILE)
    still = np.append(False, comparable & (moves <= _STILL_SHARE * brisk))
    holds = np.flatnonzero(still[1:] & ~still[:-1])
    if brisk < least_move or len(holds) < _FEWEST_HOLDS:
        return none
    rhythm = np.diff(holds)
    usual = np.median(rhythm)
    if usual > _LONGEST_RHYTHM or np.mean(np.abs(rhythm - usual) <= 1) < _LEAST_REGULAR_SHARE:
        return none
    onward = (steps[1:] * steps[:-1].conj()).real[still[2:] & still[1:-1]] > 0
    if onward.sum() > _LEAST_REGULAR_SHARE * len(onward):  # a walk between leaps, and no standstill
        return none
    fresh = np.flatnonzero(~still)
    lasts = np.diff(fresh, append=len(still))
    longest = int(np.quantile(lasts[lasts > 1], _LEAST_REGULAR_SHARE, method="lower"))
    return (np.arange(len(still)) - fresh.repeat(lasts)) % longest > 0


def held_in_words(held: int, frames: int) -> str:
    """The warning, without the file's name."""
    return (
        f"{held:,} of {frames:,} frames only repeat the one before, and were left out: each picture lasts about "
        f"{frames / (frames - held):.2g} frames. The film was probably saved at a higher rate than the camera's."
    )
