"""Whether tracking made sense, and the warnings about what else was in view."""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from weberlaw.tracking.calibration.calibrate import PATTERNED_FLOOR, FootageCalibration
from weberlaw.tracking.camera.landmarks import Landmarks
from weberlaw.tracking.camera.pose import UNMOVED
from weberlaw.tracking.detection.blobs import PixelBox
from weberlaw.tracking.detection.finder import Move
from weberlaw.tracking.detection.intrusions import Intrusion
from weberlaw.tracking.footage.picture import PixelLayout

_MOST_LISTED = 4
_WHOLE_PICTURE = 0.9  # share of its area
_MOVED_PX = 1.0
_BUMP_S = 1.0  # moves that follow each other within this time are one
_MOST_BEGINNINGS = 0.35  # share of detections that may begin a track
_MOST_FROM_NOWHERE = 0.12  # and may do so with no ant near
_MOST_ODD_SIZES = 0.5
_MOST_OTHER_COLOUR = 0.05
_FEW_ANTS = 5
_ANT_LENGTHS_MM = (0.5, 60.0)
_LEAST_AREA_PX = 3.0
_LONGEST_SHARE = 0.25  # of the picture's shorter side
_STEADY_FRAMES = 5  # before and after a jump in the count
_STEADY_WITHIN_S = 3.0
_LEAST_JUMP = 5  # ants
_JUMP_SHARE = 0.35  # of the higher count


class Note(NamedTuple):
    """A warning, still without the file's name."""

    code: str
    message: str


@dataclass
class DetectionTally:
    """Counts over all detections. A track begins ``from_nowhere`` if no ant was near in the frame before."""

    rows: int = 0
    tracks: int = 0
    from_nowhere: int = 0
    odd_sizes: int = 0
    frames: int = 0
    held_frames: int = 0


class Jump(NamedTuple):
    time_s: float
    before: int
    after: int


class CountWatch:
    """Finds the greatest sudden and lasting change in the number of ants."""

    def __init__(self) -> None:
        self.jump: Jump | None = None
        self._counts: deque[int] = deque(maxlen=2 * _STEADY_FRAMES)
        self._times: deque[float] = deque(maxlen=2 * _STEADY_FRAMES)

    def greater_jump(self, time_s: float, count: int) -> Jump | None:
        """Take the next frame's count. If it confirms the greatest jump so far, return that."""
        self._counts.append(count)
        self._times.append(time_s)
        if len(self._counts) < 2 * _STEADY_FRAMES or time_s - self._times[0] > _STEADY_WITHIN_S:
            return None
        if abs(count - self._counts[0]) < _LEAST_JUMP:
            return None
        counts = list(self._counts)
        before = counts[:_STEADY_FRAMES]
        after = counts[_STEADY_FRAMES:]
        change = max(min(after) - max(before), min(before) - max(after))
        known = abs(self.jump.after - self.jump.before) if self.jump else 0
        if change < max(_LEAST_JUMP, _JUMP_SHARE * max(counts)) or change <= known:
            return None
        self.jump = Jump(self._times[_STEADY_FRAMES], before[-1], after[0])
        return self.jump

    def forget(self) -> None:
        """A change has been accounted for."""
        self._counts.clear()
        self._times.clear()


def about_the_scene(calibration: FootageCalibration) -> Iterator[Note]:
    """What the samples alone show."""
    layout = calibration.layout
    if calibration.clocks:
        places = " and ".join(_place(clock, layout) for clock in calibration.clocks[:_MOST_LISTED])
        yield Note("clock_in_view", f"changing writing, such as a clock, was left out: {places}.")
    if calibration.is_patterned and calibration.body:
        yield Note("floor_patterned", f"ants may be lost or miscounted. {PATTERNED_FLOOR}")
    if calibration.share_beyond_the_wall:
        yield Note(
            "outside_arena",
            f"about {calibration.share_beyond_the_wall:.0%} of the ants are outside `arena`, many of them just "
            "beyond its wall, and were left out. Check that it is in the picture's pixels.",
        )


def about_intrusions(found: Sequence[Intrusion], end_s: float, layout: PixelLayout) -> Iterator[Note]:
    """``end_s`` is the time of the last frame."""
    staying = [one for one in found if one.end_s >= end_s]
    passing = [one for one in found if one.end_s < end_s]
    if staying:
        yield Note(
            "object_in_view",
            f"something that is not an ant, such as food, stays in view: {_stays(staying, end_s, layout)}. It was "
            "masked, with the ants on and beside it. Food draws ants, so turns near it may not follow the trail.",
        )
    if passing:
        yield Note(
            "frames_disturbed",
            f"something that is not an ant, such as a hand or a lid, was in view: {_stays(passing, end_s, layout)}. "
            "It was masked while it was there, and the ants under it are missing from the map.",
        )


def _stays(found: Sequence[Intrusion], end_s: float, layout: PixelLayout) -> str:
    greatest = sorted(found, key=lambda one: one.area * (one.end_s - one.start_s + 0.1))[-_MOST_LISTED:]
    stays = []
    for one in sorted(greatest, key=lambda one: one.start_s):
        until = "s on" if one.end_s >= end_s else f"to {one.end_s:.1f} s"
        stays.append(f"{_place(one.box, layout)} from {one.start_s:.1f} {until}")
    if len(found) > len(greatest):
        stays.append(f"and {len(found) - len(greatest):,} lesser ones")
    return "; ".join(stays)


def _place(box: PixelBox, layout: PixelLayout) -> str:
    x = np.clip([box.left, box.right], 0, layout.width) - 0.5
    y = np.clip([box.top, box.bottom], 0, layout.height) - 0.5
    corners = layout.shown_at(x, y)
    width, height = np.ptp(corners, axis=1)
    if width * height > _WHOLE_PICTURE * np.prod(layout.shown_size):
        return "over the whole picture"
    centre_x, centre_y = corners.mean(axis=1)
    return f"about {width:.0f}×{height:.0f} px at ({centre_x:.0f}, {centre_y:.0f})"


def about_the_camera(
    moves: Sequence[Move], landmarks: Landmarks, span_s: tuple[float, float]
) -> Iterator[Note]:
    """``span_s`` holds the times of the first and the last frame."""
    farthest = max((landmarks.distance(move.pose, UNMOVED) for move in moves), default=0.0)
    if farthest <= _MOVED_PX:
        return
    first_s, last_s = span_s
    times = np.array([move.time_s for move in moves])
    poses = [UNMOVED, *(move.pose for move in moves)]
    firsts = np.flatnonzero(np.diff(times, prepend=-np.inf) > _BUMP_S).tolist()
    bumps = []
    for first, beyond in zip(firsts, [*firsts[1:], len(moves)], strict=True):
        size = max(landmarks.distance(pose, poses[first]) for pose in poses[first : beyond + 1])
        if size > _MOVED_PX and times[beyond - 1] - times[first] <= _BUMP_S:
            bumps.append((size, times[first]))
    bumps = sorted(sorted(bumps)[-_MOST_LISTED:], key=lambda bump: bump[1])
    if sum(size for size, _ in bumps) > farthest / 2:
        what = "moved " + " and ".join(
            f"by about {size:.0f} px at {time_s:.1f} s ({(time_s - first_s) / (last_s - first_s):.0%} of the way "
            "through)"
            for size, time_s in bumps
        )
    else:
        what = f"drifted or shook by up to {farthest:.0f} px between {times[0]:.1f} and {times[-1]:.1f} s"
    yield Note(
        "camera_moved",
        f"the camera or arena {what}. That was corrected: positions and `arena` refer to the view at the start.",
    )


def about_the_ants(
    calibration: FootageCalibration, tally: DetectionTally, typical_count: float, mm_per_px: float
) -> Iterator[Note]:
    """The size of the ants and the length of their tracks."""
    length_px = 2 * np.sqrt(calibration.ant_area_px)
    length_mm = length_px * mm_per_px
    what = f"what was taken for an ant covers {calibration.ant_area_px:.0f} px"
    if calibration.ant_area_px < _LEAST_AREA_PX:
        yield Note(
            "ant_size_odd", f"{what}, too few to tell it from noise. Film closer, or check `threshold`."
        )
    elif length_px > _LONGEST_SHARE * min(calibration.layout.shown_size):
        yield Note(
            "ant_size_odd", f"{what}, much of the picture. If it is no ant, give `ant_area_px` or `arena`."
        )
    elif not _ANT_LENGTHS_MM[0] <= length_mm <= _ANT_LENGTHS_MM[1]:
        yield Note(
            "ant_size_odd",
            f"{what}, so it is about {length_mm:.2g} mm long. Check `mm_per_px` and `ant_area_px`.",
        )
    if tally.odd_sizes > _MOST_ODD_SIZES * tally.rows:
        yield Note(
            "sizes_uneven",
            f"{what}, but {tally.odd_sizes / tally.rows:.0%} of the detections are under half or over twice that. "
            "Ants may be heaped, in pieces or mixed with other things. Check `ant_area_px` and `threshold`.",
        )
    if cause := _cause_of_short_tracks(tally, typical_count):
        yield Note(
            "tracks_short", f"tracks last only {tally.rows / tally.tracks:.1f} frames on average: {cause}"
        )


def _cause_of_short_tracks(tally: DetectionTally, typical_count: float) -> str | None:
    if tally.from_nowhere > max(_MOST_FROM_NOWHERE * tally.rows, tally.tracks / 2):
        return (
            "detections come and go. Ants are too faint or move too far in a frame, or noise passes for ants. Counts "
            "and maps may be wrong too. Check `threshold` and `ant_area_px`."
        )
    if tally.tracks <= _MOST_BEGINNINGS * tally.rows:
        return None
    if typical_count <= _FEW_ANTS:
        return "there are too few ants for crowding, so one ant may be seen as several pieces. Check `ant_area_px`."
    return "ants are too crowded, or move too far in a frame, to follow. Few turns can be measured."


def about_the_count(jump: Jump | None, n_other_colour: int, tally: DetectionTally) -> Iterator[Note]:
    if jump:
        yield Note(
            "count_jumps",
            f"the count jumps from {jump.before} to {jump.after} ants at {jump.time_s:.1f} s. Unless ants were put in "
            "or taken out, the light, focus or view changed. Use `start_s` or `end_s` to keep to one side.",
        )
    if n_other_colour > _MOST_OTHER_COLOUR * tally.rows:
        yield Note(
            "other_colour",
            f"{n_other_colour:,} detections of quite another colour than the ants were left out. If they are ants "
            "too, track a grey copy of the footage.",
        )
