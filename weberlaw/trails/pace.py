"""Settings that suit animals slower or smaller than the paper's, from their own speed and size."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from weberlaw.model.arena import Arena
from weberlaw.model.declaration import stated
from weberlaw.model.recording import Recording
from weberlaw.model.settings import EventSettings
from weberlaw.trails.paths import Timeline
from weberlaw.trails.windows import find_candidates

_PAPER = EventSettings()
_SCALE = ("segment_s", "min_step_mm", "radius_mm")
# The paper's ants walk 8 mm in a segment. These are its minimum step and radius, over that.
_MIN_STEP_IN_STEPS = 0.5
_RADIUS_IN_STEPS = 1.25
_RADIUS_IN_BODIES = 1.5
_RADIUS_IN_ROOMS = 0.3  # with the wall margin, a larger one would leave little of the arena
_USUAL_BODY_MM = 2.5  # where the input does not tell
_LENGTH_OVER_ROOT_AREA = 2.0  # of an ellipse three times as long as wide
_LONGEST_SEGMENT_S = 8.0
_ROUNDS = 3
_SETTLED = 1.3  # a segment that is to grow by less than this factor has measured the speed well enough
WHOLE_FRAME = 0.05  # how far from a whole number of frames still counts as one
ENOUGH_FRAMES = 3  # in a segment, for its ends to be interpolated


@dataclass(frozen=True)
class Pace:
    """One trial's animals and camera. ``room_mm`` is how far from the wall the animals get."""

    speed_mm_s: float
    body_mm: float
    frame_s: float
    room_mm: float


def measure_pace(recording: Recording, timeline: Timeline, wall: Arena, contact_mm: float) -> Pace | None:
    """None if no animal is followed alone for long enough, or none moves.

    The speed is measured again over the segment that it suggests: over a short one, jitter passes for walking.
    """
    area_px = recording.facts.get("ant_area_px")
    body_mm = (
        _LENGTH_OVER_ROOT_AREA * math.sqrt(area_px) * recording.mm_per_unit if area_px else _USUAL_BODY_MM
    )
    room_mm = max(
        float(wall.depth_mm(table["x_mm"].to_numpy(), table["y_mm"].to_numpy()).max())
        for table in recording.rows.tables()
    )
    pace = None
    segment_s = _in_whole_frames(_PAPER.segment_s, timeline.usual)
    for _ in range(_ROUNDS):
        settings = EventSettings(segment_s=segment_s, min_step_mm=0, contact_mm=contact_mm)
        found = find_candidates(timeline, float(timeline.time[0]), settings)
        if found.turns.empty:
            break
        pace = Pace(_walking_speed(found.speeds), body_mm, timeline.usual, room_mm)
        wanted_s = _segment_for(pace)
        if wanted_s < _SETTLED * segment_s:
            break
        segment_s = wanted_s
    return pace


def suited_to(paces: Sequence[Pace], settings: EventSettings) -> EventSettings:
    """``settings`` with one segment, minimum step and radius for all these trials, unless it states them.

    A segment lasts until a walking animal has covered its own length, and at least the paper's 0.4 s.
    """
    pace = Pace(
        speed_mm_s=float(np.median([one.speed_mm_s for one in paces])),
        body_mm=float(np.median([one.body_mm for one in paces])),
        frame_s=max(one.frame_s for one in paces),
        room_mm=float(np.median([one.room_mm for one in paces])),
    )
    segment_s = stated(settings).get("segment_s") or _segment_for(pace)
    step_mm = pace.speed_mm_s * segment_s
    radius_mm = max(_RADIUS_IN_STEPS * step_mm, _RADIUS_IN_BODIES * pace.body_mm)
    if pace.room_mm > 0:
        radius_mm = min(radius_mm, max(_RADIUS_IN_ROOMS * pace.room_mm, pace.body_mm))
    suited = EventSettings(
        segment_s=segment_s,
        min_step_mm=_rounded(_MIN_STEP_IN_STEPS * step_mm, 2),
        radius_mm=_rounded(radius_mm, 2),
    )
    return settings.over(suited)


def without_scale(settings: EventSettings) -> EventSettings:
    """The same settings, had the segment, minimum step and radius not been stated."""
    return EventSettings(**{name: value for name, value in stated(settings).items() if name not in _SCALE})


def scale_in_words(settings: EventSettings) -> str:
    """The segment, minimum step and radius, as a message names arguments."""
    return " ".join(f"`{name}={getattr(settings, name):g}`" for name in _SCALE)


def _walking_speed(segments_by_speed: pd.Series) -> float:
    """The median over distance and not over time, so that resting does not count."""
    speeds = segments_by_speed.index.to_numpy(float)
    return float(
        np.quantile(speeds, 0.5, weights=speeds * segments_by_speed.to_numpy(), method="inverted_cdf")
    )


def _segment_for(pace: Pace) -> float:
    seconds = min(max(pace.body_mm / pace.speed_mm_s, _PAPER.segment_s), _LONGEST_SEGMENT_S)
    return _in_whole_frames(round(seconds, 1), pace.frame_s)


def _in_whole_frames(seconds: float, frame_s: float) -> float:
    frames = seconds / frame_s
    return seconds if frames >= ENOUGH_FRAMES else _rounded(math.ceil(frames - WHOLE_FRAME) * frame_s, 4)


def _rounded(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")
