"""Turning events: each turn, with the pheromone that lay ahead of it."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from weberlaw.core.errors import InputError, ResultWarning
from weberlaw.model.arena import Arena
from weberlaw.model.recording import Recording
from weberlaw.model.settings import EventSettings
from weberlaw.trails.arrow import ArrowReader
from weberlaw.trails.grid import Grid, grid_for
from weberlaw.trails.marks import OwnerChannel, identities_last, is_one_animal
from weberlaw.trails.outline import outline
from weberlaw.trails.pace import (
    ENOUGH_FRAMES,
    WHOLE_FRAME,
    measure_pace,
    scale_in_words,
    suited_to,
    without_scale,
)
from weberlaw.trails.paths import Timeline
from weberlaw.trails.pheromone import PheromoneMap, Trail, flushed
from weberlaw.trails.untied import UntiedChannel, trusting_ids
from weberlaw.trails.windows import Candidates, find_candidates

# In the order in which they are tried: an event counts under the first that applies.
REASONS = {
    "met": "met another ant",
    "lost": "were lost from sight",
    "too_slow": "were too slow",
    "near_wall": "were near a wall or edge",
}
_REMEDIES = {
    "met": "Film fewer ants, or check `ant_area_px` and `contact_mm`.",
    "lost": "Shorten `segment_s`, or check that tracks last for two segments.",
    "too_slow": "Lower `min_step_mm` or lengthen `segment_s`, and check `mm_per_px`.",
    "near_wall": "Give the wall with `arena`, or lower `wall_margin_mm` or `radius_mm`, and check `mm_per_px`.",
}
_FEW_ANTS = 5
_FEW_ANTS_MET = (
    "So few ants are no crowd: they walk together, or one is seen as several pieces or as a clump. "
    "Look at 'weberlaw preview', and check `ant_area_px`, `contact_mm` and `mm_per_px`."
)
_FAULTS_OF_TRACKING = (
    "tracks_short",
    "ant_size_odd",
    "sizes_uneven",
    "floor_patterned",
    "ants_leap",
    "speed_odd",
)
_SAME_DURATION = 1e-3  # relative
_MOST_OUTSIDE = 0.05  # of the positions
_MOST_IN_GAPS = 0.1  # of the turning points
_FEW_KEPT = 0.25  # of the windows in which an ant was alone and followed
_WORTHWHILE_GAIN = 2.0  # in events, from suggested settings


class NoEvents(InputError):
    """A recording that is sound but gives no turn with these settings."""


@dataclass
class Floor:
    """A recording made ready: its frames, its map's grid, its wall, and the time at which its clock starts."""

    recording: Recording
    timeline: Timeline
    grid: Grid
    wall: Arena
    wall_given: bool
    origin: float
    warnings: list[ResultWarning] = field(default_factory=list)
    tagged: bool = False  # as the user says

    def trail(self, half_life_s: float | None) -> Trail:
        return Trail(self.timeline, self.grid, half_life_s)

    def depth_mm(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """How far inside the wall, and inside the picture if there is one."""
        depth = self.wall.depth_mm(x, y)
        return np.minimum(depth, self.recording.view.depth_mm(x, y)) if self.recording.view else depth


@dataclass
class Turns:
    """A trial's events and what was dropped. ``poses`` has each event's x, y and heading as a unit vector."""

    events: pd.DataFrame
    poses: np.ndarray
    everywhere: pd.DataFrame  # alpha_deg, L and R with those near the wall too, marked by ``near_wall``
    dropped: dict[str, int]
    speeds: pd.Series
    wall_margin_mm: float
    warnings: list[ResultWarning]


def prepare(recording: Recording, arena: Arena | None, radius_mm: float) -> Floor:
    """Index a recording, and settle its wall."""
    grid = grid_for(recording, radius_mm)
    timeline = Timeline(recording)
    warnings = list(recording.warnings)
    origin = 0.0 if recording.view else float(timeline.time[0])
    positions = (table[["x_mm", "y_mm"]].to_numpy().T for table in recording.rows.tables())
    if arena is None:
        message = (
            f"{recording.source}: no `arena` was given, so the outline of where ants went was taken as the wall. "
            "Obstacles inside that outline are not seen."
        )
        warnings.append(ResultWarning(code="arena_assumed", message=message))
        return Floor(recording, timeline, grid, outline(positions, grid, radius_mm), False, origin, warnings)
    rows_outside = sum(int((arena.depth_mm(x, y) < -radius_mm / 2).sum()) for x, y in positions)
    outside = rows_outside / recording.rows.start[-1]
    if outside > _MOST_OUTSIDE:
        message = (
            f"{recording.source}: {outside:.0%} of the positions lie outside `arena`. Check that it is in the "
            "input's own coordinates."
        )
        warnings.append(ResultWarning(code="outside_arena", message=message))
    return Floor(recording, timeline, grid, arena, True, origin, warnings)


class _Selection(NamedTuple):
    """Which candidates are far enough from the wall, and which are within its reach whatever the margin."""

    found: Candidates
    kept: np.ndarray
    near_wall: np.ndarray
    margin_mm: float

    @property
    def dropped(self) -> dict[str, int]:
        return {**self.found.dropped, "near_wall": int((~self.kept).sum())}


class FoundTurns(NamedTuple):
    """``turns`` still lack all that the map tells. ``poses_at_wall`` are those of the turns that were not ``kept``."""

    turns: Turns
    time: np.ndarray  # of all, kept or not
    kept: np.ndarray
    poses_at_wall: np.ndarray
    tagged: bool


def extract_turns(floor: Floor, settings: EventSettings, controls: bool = True) -> Turns:
    """Find a recording's turning events, and if wanted what the controls need."""
    pheromone = PheromoneMap(floor.timeline, floor.grid)
    reader = TurnReader(pheromone, find_turns(floor, settings), settings, controls)
    pheromone.lay()
    return reader.turns()


class TurnReader:
    """Reads L and R ahead of each turn, and if wanted what the controls need."""

    def __init__(
        self, pheromone: PheromoneMap, found: FoundTurns, settings: EventSettings, controls: bool
    ) -> None:
        turns = self._turns = found.turns
        self._kept = found.kept
        time = found.time[found.kept]
        self.channel = pheromone.add_fading(settings.half_life_s)
        self._sums = self.channel.sector_sums(time - settings.lag_s, turns.poses, settings)
        self._sums_at_wall = np.zeros((len(found.poses_at_wall), 2))
        self._controls = None
        if controls:
            map_time = found.time[~found.kept] - settings.lag_s
            self._sums_at_wall = self.channel.sector_sums(map_time, found.poses_at_wall, settings)
            arrow = ArrowReader(pheromone, time, turns.poses, settings)
            owners = OwnerChannel(pheromone.timeline, turns.events, turns.poses, settings)
            pheromone.add(owners)
            untied = None
            if not (found.tagged or is_one_animal(pheromone.timeline)):
                untied = UntiedChannel(pheromone.timeline, turns.events, turns.poses, settings)
                pheromone.add(untied)
            self._controls = arrow, owners, untied

    def turns(self) -> Turns:
        """Once the map is laid."""
        left, right = (flushed(side) for side in self._sums.T)
        columns = dict(self._turns.events.items())
        speed = columns.pop("speed_mm_s")
        columns |= {"L": left, "R": right, "speed_mm_s": speed}
        if self._controls:
            arrow, owners, untied = self._controls
            columns |= arrow.columns()
            columns |= owners.columns(columns)
            columns |= untied.columns() if untied else trusting_ids(columns)
        sums = np.empty((2, len(self._kept)))
        sums[:, self._kept] = left, right
        sums[:, ~self._kept] = flushed(self._sums_at_wall.T)
        everywhere = self._turns.everywhere.assign(L=sums[0], R=sums[1])
        return replace(self._turns, events=pd.DataFrame(columns, copy=False), everywhere=everywhere)


def find_turns(floor: Floor, settings: EventSettings) -> FoundTurns:
    """Cut a recording's tracks into turns. Raises ``NoEvents`` if none is left."""
    warnings = [*floor.warnings, *_timing_warnings(floor, settings)]
    selection = _select(floor, settings)
    found = selection.found
    kept = selection.kept
    if not kept.any():
        raise _none_left(floor.recording, selection.dropped, _suggestion(floor, settings, 0))
    warnings += _warnings_about(floor, selection, settings)
    tagged = floor.tagged and (is_one_animal(floor.timeline) or identities_last(floor.timeline))
    if floor.tagged and not tagged:
        message = (
            f"{floor.recording.source}: `tagged` was given, but the ids do not last, so none is trusted across a "
            "meeting. Give the tracks of a tracker that reads the tags."
        )
        warnings.append(ResultWarning(code="tags_unread", message=message))

    turns = found.turns
    time = turns["time_s"].to_numpy(copy=True)
    poses = found.poses[kept]
    columns = {
        "trial": floor.recording.trial,
        "time_s": time[kept].round(9),
        "id": turns["id"].to_numpy()[kept],
        "x_mm": poses[:, 0].copy(),
        "y_mm": poses[:, 1].copy(),
        "alpha_deg": turns["alpha_deg"].to_numpy()[kept],
        "speed_mm_s": turns["speed_mm_s"].to_numpy()[kept],
    }
    events = pd.DataFrame(columns, copy=False)
    everywhere = pd.DataFrame({"alpha_deg": turns["alpha_deg"].to_numpy(), "near_wall": selection.near_wall})
    unsensed = Turns(
        events, poses, everywhere, selection.dropped, found.speeds, selection.margin_mm, warnings
    )
    return FoundTurns(unsensed, time, kept, found.poses[~kept], tagged)


def _select(floor: Floor, settings: EventSettings) -> _Selection:
    found = find_candidates(floor.timeline, floor.origin, settings, floor.wall if floor.wall_given else None)
    typical_step = float(found.turns["step_mm"].median()) if len(found.turns) else 0.0
    safe = settings.radius_mm + typical_step
    margin = safe if settings.wall_margin_mm is None else settings.wall_margin_mm
    x, y = found.poses.T[:2]
    depth = floor.depth_mm(x, y)
    kept = depth >= margin if margin > 0 or floor.wall_given else np.ones(len(x), bool)
    return _Selection(found, kept, depth < max(margin, safe), margin)


def _suggestion(floor: Floor, settings: EventSettings, events_now: int) -> str:
    """Settings that suit these animals, if they were tried and gave clearly more events; otherwise nothing."""
    pace = measure_pace(floor.recording, floor.timeline, floor.wall, settings.contact_mm)
    if pace is None:
        return ""
    suited = suited_to([pace], without_scale(settings))
    events = int(_select(floor, suited).kept.sum())
    if events <= _WORTHWHILE_GAIN * events_now:
        return ""
    return (
        f"These animals walk at about {pace.speed_mm_s:.2g} mm/s. If that is right, {scale_in_words(suited)} suit them "
        f"and give {events:,} events. `auto_settings` in their place chooses such values. "
        "If not, check the scale, `mm_per_px`, and `fps`."
    )


def _timing_warnings(floor: Floor, settings: EventSettings) -> list[ResultWarning]:
    source = floor.recording.source
    interval = floor.timeline.usual
    warnings = []
    frames = settings.segment_s / interval
    if frames < 1 - _SAME_DURATION:
        raise NoEvents(
            f"{source}: frames are {interval:.3g} s apart, longer than a segment. "
            f"Set `segment_s` to {interval:.3g} or a multiple of it, or check `fps`. "
            f"{_suggestion(floor, settings, 0)}".strip()
        )
    if frames < ENOUGH_FRAMES and abs(frames - round(frames)) > WHOLE_FRAME:
        message = (
            f"{source}: a segment is {frames:.1f} frames, so interpolation rounds off the turns. "
            f"Set `segment_s` to a multiple of {interval:.3g} s."
        )
        warnings.append(ResultWarning(code="coarse_frames", message=message))
    if settings.lag_s < 2 * settings.segment_s:
        message = (
            "With so short a `lag_s`, an ant's own fresh marks are in its sectors and can fake a response."
        )
        warnings.append(ResultWarning(code="short_lag", message=message))
    return warnings


def _warnings_about(floor: Floor, selection: _Selection, settings: EventSettings) -> list[ResultWarning]:
    source = floor.recording.source
    found = selection.found
    margin = selection.margin_mm
    warnings = []
    if margin < settings.radius_mm:
        message = (
            f"The wall margin ({margin:g} mm) is less than the sector radius. Walls alone make ants that smell "
            "nothing look like trail followers, so A may be an artefact."
        )
        warnings.append(ResultWarning(code="walls_included", message=message))
    if found.jumps:
        times = "once" if found.jumps == 1 else f"{found.jumps:,} times"
        message = f"{source}: tracks jump {times}. Turns across a jump count as lost."
        warnings.append(ResultWarning(code="tracks_jump", message=message))
    in_gaps = found.turns["in_gap"][selection.kept].mean()
    if in_gaps > _MOST_IN_GAPS:
        message = (
            f"{source}: in {in_gaps:.0%} of the events the ant was missed at its turning point, which was "
            "interpolated. That rounds off turns, so A may read a few per cent low."
        )
        warnings.append(ResultWarning(code="gaps_bridged", message=message))
    events = int(selection.kept.sum())
    possible = len(found.turns) + found.dropped["too_slow"]
    if events < _FEW_KEPT * possible and (suggestion := _suggestion(floor, settings, events)):
        message = f"{source}: these settings keep only {events:,} of {possible:,} turns. {suggestion}"
        warnings.append(ResultWarning(code="settings_suggested", message=message))
    return warnings


def _none_left(recording: Recording, dropped: dict[str, int], suggestion: str) -> NoEvents:
    counts = {reason: count for reason, count in dropped.items() if count}
    if not counts:
        return NoEvents(
            f"{recording.source}: no events: the recording is shorter than two segments. "
            "Shorten `segment_s`, or check `fps`."
        )
    remedies = _REMEDIES | ({"met": _FEW_ANTS_MET} if np.median(recording.rows.ants) <= _FEW_ANTS else {})
    commonest = max(counts, key=counts.__getitem__)
    # The last filter that removed anything is the one that would otherwise have left some events.
    last = list(counts)[-1]
    advice = [remedies[reason] for reason in dict.fromkeys([commonest, last])]
    advice += [warning["message"] for warning in recording.warnings if warning["code"] in _FAULTS_OF_TRACKING]
    tally = ", ".join(f"{count:,} {REASONS[reason]}" for reason, count in counts.items())
    return NoEvents(" ".join([f"{recording.source}: no events left: {tally}.", *advice, suggestion]).strip())
