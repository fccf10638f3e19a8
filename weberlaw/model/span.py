"""The stretch of a recording that is used."""

import datetime
import math
import re
from typing import NamedTuple

from weberlaw.core.errors import InputError, require_positive

Time = str | float | datetime.time | datetime.timedelta
_CLOCK = re.compile(r"(?:(?P<hours>\d+):(?=[0-5]?\d:))?(?P<minutes>\d+):(?P<seconds>[0-5]?\d(?:\.\d*)?)")


class TimeSpan(NamedTuple):
    """From ``start_s`` up to, but without, ``end_s``, on the recording's own clock. None leaves that end open."""

    start_s: float | None
    end_s: float | None

    def overlaps(self, other: "TimeSpan") -> bool:
        return max(self.start_s or 0, other.start_s or 0) < min(
            self.end_s or math.inf, other.end_s or math.inf
        )

    def __str__(self) -> str:
        start = "the start" if self.start_s is None else f"{self.start_s:.10g} s"
        end = "the end" if self.end_s is None else f"{self.end_s:.10g} s"
        return f"from {start} to {end}"


def span_of(start: Time | None, end: Time | None) -> TimeSpan:
    start_s = None if start is None else as_seconds("`start_s`", start)
    end_s = None if end is None else as_seconds("`end_s`", end)
    if end_s is not None and end_s <= (start_s or 0):
        raise InputError(
            f"`end_s` is {end_s:.10g} s, and must be later than `start_s`, {start_s or 0:.10g} s. "
            "Both count from the beginning of the recording."
        )
    return TimeSpan(start_s, end_s)


def as_seconds(name: str, time: Time) -> float:
    """A time written as seconds, m:ss or h:mm:ss."""
    if isinstance(time, datetime.timedelta):
        time = time.total_seconds()
    if isinstance(time, str | datetime.time):
        time = _parse(name, str(time).strip())
    require_positive(name, time, or_zero=True)
    return float(time)


def _parse(name: str, text: str) -> float:
    clock = _CLOCK.fullmatch(text)
    if clock:
        return 3600 * int(clock["hours"] or 0) + 60 * int(clock["minutes"]) + float(clock["seconds"])
    try:
        return float(text)
    except ValueError:
        raise InputError(
            f"{name} {text}: that is not a time. Write seconds, m:ss or h:mm:ss, such as 90, 1:30 or 0:01:30."
        ) from None
