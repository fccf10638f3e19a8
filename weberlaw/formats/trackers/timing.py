"""When each row is: one treatment of frames, times and rates for every format."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from weberlaw.core.errors import InputError, require_positive
from weberlaw.formats.trackers.columns import FRAMES, SECONDS_PER_UNIT
from weberlaw.formats.trackers.positions import (
    CLOCK_TIME,
    Positions,
    along_tracks,
    codes,
    has_position,
    places,
    sorting,
)
from weberlaw.model.reader import Clock

_OVERRULE = "`clock=frames` overrules it."
_NEGLIGIBLE_STEPS = 0.01  # an error in time that is not worth mending, in frames
_NEAR_STEPS = 0.1
_FLOAT_NOISE_S = 1e-6
_SAMPLE_TIMES = 5000
_SAMPLE_ROWS = 200_000
_LEAST_EVEN_SHARE = 0.6  # of the steps of a clock that ticks evenly
_LEAST_SINGLE_SHARE = 0.9  # of the steps between frames that are told from rounded times
_FINEST_S = 1e-3
_GAP_STEPS_IF_EVEN = 1.75
_GAP_STEPS_IF_UNEVEN = 3.0
_LEAST_OFFSET_SHARE = 0.02  # of the steps that another ant's time interrupts, where clocks differ


class TimeSource(NamedTuple):
    """Where a recording's times come from, in words, and whether that is the file's time column."""

    origin: str
    from_times: bool


def put_in_seconds(positions: Positions, fps: float | None, clock: Clock | None) -> TimeSource:
    """Give every row a ``time_s``, from the time column if it can be trusted, and otherwise from its frame."""
    rows = positions.rows
    require_positive(f"{positions.source}: its frame rate", positions.fps)
    if clock == "frames":
        if fps is None:
            raise InputError(f"{positions.source}: `clock=frames` needs the frame rate. Give `fps`.")
        if "frame" not in rows:
            _require_times(positions)
            positions.rows = number_frames(positions)
        return _from_frames(positions, fps, "choice")
    if clock is not None:
        if "time_s" not in rows or positions.time_unit == CLOCK_TIME:
            raise InputError(
                f"{positions.source}: it has no column of times as plain numbers, so `clock={clock}` does not apply. "
                "Name one with `columns` time=NAME, or leave that out."
            )
        positions.time_unit = clock
    rate = positions.fps or fps
    if "time_s" in rows and positions.time_unit not in FRAMES:
        if "frame" not in rows and rate and not positions.time_unit:
            _match_unit_to_rate(positions, rate)
        if "frame" not in rows and rate and _number_rounded_times(positions, rate):
            return _from_frames(positions, rate, "choice, which its rounded times fit")
        if positions.time_unit in FRAMES:
            rows["frame"] = np.rint(np.nan_to_num(rows["time_s"])).astype(np.int64)
        elif "frame" not in rows or _times_hold(positions, rate, insisted=clock is not None):
            return _from_times(positions)
    if rate is None:
        raise InputError(f"{positions.source}: it states no frame rate. Give `fps`, or add a column time_s.")
    if fps not in (None, rate):
        positions.warn(
            "fps_ignored", f"it states {rate:g} frames a second, so `fps` was not used; {_OVERRULE}"
        )
    return _from_frames(positions, rate, "its own rate" if positions.fps else "choice")


def _from_frames(positions: Positions, rate: float, origin: str) -> TimeSource:
    positions.rows["time_s"] = positions.rows["frame"] / rate
    return TimeSource(origin, from_times=False)


def _from_times(positions: Positions) -> TimeSource:
    _require_times(positions)
    unit = positions.time_unit
    if not unit:
        positions.warn(
            "seconds_assumed",
            "its time column has no unit, and was read as seconds. Name it time_s or time_ms, or give `clock`, to "
            "say which.",
        )
    if (seconds := SECONDS_PER_UNIT.get(unit, 1.0)) != 1:
        positions.rows["time_s"] *= seconds
    return TimeSource(
        "its clock times" if unit == CLOCK_TIME else f"its times in {unit or 's'}", from_times=True
    )


def _require_times(positions: Positions) -> None:
    rows = positions.rows
    if (blank := ~np.isfinite(rows["time_s"].to_numpy())).any():
        remedy = "Fill it in, or give `fps`." if "frame" in rows else "Fill it in."
        raise InputError(
            f"{positions.source}, {places(rows, [int(blank.argmax())])}: it has no time. {remedy}"
        )


def _match_unit_to_rate(positions: Positions, rate: float) -> None:
    """Times without a unit are in that in which their usual step lasts one frame."""
    step = _usual_step(positions.rows)
    for unit, per_frame in (
        ("s", 1 / rate),
        ("frames", 1),
        ("ms", 1e3 / rate),
        ("us", 1e6 / rate),
        ("ns", 1e9 / rate),
    ):
        if step == per_frame or (unit != "frames" and abs(step / per_frame - 1) < _NEAR_STEPS):
            positions.time_unit = unit
            if unit != "s":
                positions.warn(
                    "time_unit_assumed",
                    f"its time column has no unit, and was read in {unit}, which fits `fps`. If not, give `clock`.",
                )
            return


def _number_rounded_times(positions: Positions, rate: float) -> bool:
    """Give frames to times that were written with too few digits to tell them, if they fit the rate.

    Each row takes the first frame that rounds to its time and follows the row before it in its track.
    """
    rows = positions.rows
    time = rows["time_s"].to_numpy()
    in_seconds = SECONDS_PER_UNIT.get(positions.time_unit or "s") == 1
    if not in_seconds or not np.isfinite(time).all():
        return False
    # With a fixed number of digits, each power of ten has a resolution of its own.
    some = time[:: 1 + len(time) // _SAMPLE_TIMES]
    powers = 10.0 ** np.arange(1, 10)
    power = np.searchsorted(powers, some, "right")
    found = [_resolution(some[power == one]) if one in power else np.inf for one in range(len(powers) + 1)]
    resolutions = np.maximum(np.minimum.accumulate(found[::-1])[::-1], _FINEST_S)
    finest, coarsest = resolutions[[power.min(), power.max()]] * rate
    inexact = np.abs(some * rate - np.rint(some * rate)).max() > _NEGLIGIBLE_STEPS
    if not (coarsest > 1 + _NEGLIGIBLE_STEPS or (inexact and coarsest > max(finest, _NEAR_STEPS))):
        return False

    order, same_track = along_tracks(rows)
    time = time[order]
    slack = resolutions[np.minimum(np.searchsorted(powers, time, "right"), power.max())] / 2 + _FLOAT_NOISE_S
    count = np.arange(len(time))
    earliest = pd.Series(np.ceil((time - slack) * rate).astype(np.int64) - count)
    frame = earliest.groupby(np.append(0, np.cumsum(~same_track))).cummax().to_numpy() + count
    single = np.diff(frame)[same_track] == 1
    if (frame > (time + slack) * rate).any() or single.sum() <= _LEAST_SINGLE_SHARE * len(single):
        return False
    rows["frame"] = frame[np.argsort(order)]
    positions.keep(has_position(rows))
    return True


def _times_hold(positions: Positions, rate: float | None, insisted: bool) -> bool:
    """Whether times can be used beside the frames. Where they cannot, the frame rate must be known."""
    rows = positions.rows
    if not rate or positions.time_unit:
        if not rate or insisted:
            _require_times(positions)
        contradiction = clash(rows)
        if contradiction is None or _share_one_clock(positions):
            return True
        if not rate or insisted:
            raise InputError(
                f"{positions.source}, {places(rows, contradiction)}: the times do not follow the frame numbers. "
                "Correct them, or give `fps`."
            )
    positions.warn(
        "times_ignored",
        "its time column has no unit or does not follow its frames, so the frame rate was used.",
    )
    return False


def clash(rows: pd.DataFrame) -> np.ndarray | None:
    """Two rows whose times contradict their frames."""
    frame = rows["frame"].to_numpy()
    time = rows["time_s"].to_numpy()
    if "trial" not in rows and (frame[1:] >= frame[:-1]).all():  # spares a large table four copies
        wrong = _contradict(frame, time)
        return wrong.argmax() + np.arange(2) if wrong.any() else None
    trial = codes(rows, "trial")
    order = sorting(trial, frame)
    wrong = (np.diff(trial[order]) == 0) & _contradict(frame[order], time[order])
    return order[wrong.argmax() :][:2] if wrong.any() else None


def _contradict(frame: np.ndarray, time: np.ndarray) -> np.ndarray:
    """For each row but the last, whether the next has another time in the same frame, or no later one in another."""
    elapsed = np.diff(time)
    return ~np.where(frame[1:] == frame[:-1], elapsed == 0, elapsed > 0)


def _share_one_clock(positions: Positions) -> bool:
    """Give each frame its earliest time, if the ants in it are stamped less than half a frame apart."""
    rows = positions.rows
    earliest = rows["time_s"].groupby([codes(rows, "trial"), rows["frame"].to_numpy()]).transform("min")
    late = (rows["time_s"] - earliest).max(skipna=False)
    if not 0 < late < _usual_step(rows) / 2 or clash(rows.assign(time_s=earliest)) is not None:
        return False
    rows["time_s"] = earliest
    return True


def _usual_step(rows: pd.DataFrame) -> float:
    """The median time between the rows of one ant."""
    order, same_track = along_tracks(rows)
    steps = np.diff(rows["time_s"].to_numpy()[order])[same_track]
    steps = steps[steps > 0]
    return float(np.median(steps)) if len(steps) else np.nan


def number_frames(positions: Positions) -> pd.DataFrame:
    """The rows that have a position, with a frame for each time. A pause skips as many frames as it lasts."""
    rows = positions.rows
    tick, times = pd.factorize(rows["time_s"].to_numpy(), sort=True)
    seen = has_position(rows)
    step = _step_of_own_clocks(rows, times, tick)
    if step is not None:
        positions.warn(
            "own_clocks",
            f"its ants are not recorded at the same times, so all were put on one clock with steps of {step:g} s.",
        )
        return _on_one_clock(rows[seen], step)
    frames = np.concatenate([[0], np.cumsum(_strides(np.diff(times)))]).astype(np.int64)
    rows = rows.assign(frame=frames[tick])
    return rows if seen.all() else rows[seen]


def _strides(steps: np.ndarray) -> np.ndarray:
    """How many frames each step between times lasts."""
    if not len(steps):
        return steps
    usual = np.quantile(steps, 0.5, method="lower")
    even = np.mean(np.abs(steps / usual - 1) < _NEAR_STEPS) >= _LEAST_EVEN_SHARE
    # Times rounded to about a frame take a double step now and then, too often for lost frames.
    doubles = np.abs(steps / usual - 2) < _NEAR_STEPS
    rounded = doubles.sum() > max(10, len(steps) / 10) and np.ptp(np.diff(np.flatnonzero(doubles))) <= 2
    gap = steps > usual * (_GAP_STEPS_IF_EVEN if even and not rounded else _GAP_STEPS_IF_UNEVEN)
    return np.where(gap, np.minimum(np.rint(steps / steps[~gap].mean()), 2**40), 1)


def _step_of_own_clocks(rows: pd.DataFrame, times: np.ndarray, tick: np.ndarray) -> float | None:
    """The ants' usual step, if other ants' times often fall within it."""
    if len(rows) > _SAMPLE_ROWS:  # some stretches of time, each long enough for every ant to take ten steps
        stretch = np.arange(len(times)) // (10 * rows["id"].nunique())
        chosen = (stretch % (len(rows) // _SAMPLE_ROWS) == 0)[tick]
        rows = rows[chosen]
        tick = tick[chosen]
    track = codes(rows, "trial", "id")
    order = sorting(track, tick)
    ticks = tick[order]
    onward = (np.diff(track[order]) == 0) & (np.diff(ticks) > 0)
    if not onward.any():
        return None
    steps = np.diff(times[ticks])[onward]
    usual = float(np.median(steps))
    interrupted = (np.diff(ticks)[onward] > 1) & (steps < usual * (1 + 2 * _NEAR_STEPS))
    return float(f"{usual:.6g}") if interrupted.mean() > _LEAST_OFFSET_SHARE else None


def _on_one_clock(rows: pd.DataFrame, step: float) -> pd.DataFrame:
    """Each track at the ticks of one clock: its own sample where that is near a tick, and else interpolated."""
    start = rows["time_s"].min()
    rows = rows.iloc[along_tracks(rows)[0]]
    own = (rows["time_s"].to_numpy() - start) / step
    track = codes(rows, "trial", "id")
    goes_on = np.append((np.diff(track) == 0) & (np.diff(own) < _GAP_STEPS_IF_EVEN), False)
    # Each row stands for the ticks from just before it until just before the next row.
    first_tick = np.ceil(own - _NEAR_STEPS).astype(np.int64)
    is_near = first_tick <= own + _NEAR_STEPS
    ticks = np.where(goes_on, np.roll(first_tick, -1) - first_tick, is_near)
    row = np.repeat(np.arange(len(rows)), ticks)
    frame = first_tick[row] + np.arange(len(row)) - np.repeat(np.cumsum(ticks) - ticks, ticks)
    following = row + goes_on[row]
    ahead = frame - own[row]
    share = np.divide(ahead, own[following] - own[row], out=np.zeros(len(row)), where=ahead > _NEAR_STEPS)
    xy = rows[["x", "y"]].to_numpy()
    x, y = (xy[row] + share[:, None] * (xy[following] - xy[row])).T
    return rows.iloc[row].assign(frame=frame, time_s=np.round(start + frame * step, 9), x=x, y=y)


def without_rounding(
    positions: Positions, frame: np.ndarray, time: np.ndarray, fps: float | None
) -> np.ndarray | None:
    """The exact time of each frame, if the file's are those of ``fps`` rounded. Warns where the two disagree."""
    if len(frame) < 2:
        return None
    rate = (frame[-1] - frame[0]) / (time[-1] - time[0])
    unevenness = np.ptp(time - frame / rate) * rate
    resolution = _resolution(time)
    rounded = _NEGLIGIBLE_STEPS < unevenness <= 2 * resolution * rate
    if fps is None:
        if rounded and resolution * rate > _NEAR_STEPS:
            positions.warn(
                "times_rounded",
                f"its times are rounded to {resolution:g} s, which makes its frames uneven. "
                f"Give the exact `fps`, near {rate:.4g}.",
            )
        return None
    offset = time - frame / fps
    if rounded and np.ptp(offset) <= resolution + _FLOAT_NOISE_S:
        from_zero = np.abs(offset).max() <= resolution + _FLOAT_NOISE_S
        return frame / fps + (0 if from_zero else offset[0])
    if np.ptp(offset) * fps > _NEGLIGIBLE_STEPS:
        positions.warn(
            "fps_ignored",
            f"it states its own times, {rate:.5g} frames a second, so `fps` was not used; {_OVERRULE}",
        )
    return None


def _resolution(times: np.ndarray) -> float:
    """The last decimal place that times use, or 0 if it is finer than a millisecond."""
    for decimals in range(4):
        if np.abs(times - times.round(decimals)).max() < _FLOAT_NOISE_S:
            return 10.0**-decimals
    return 0.0
