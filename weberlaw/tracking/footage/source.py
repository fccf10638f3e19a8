"""What the tracker needs from a video or a folder of images."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from weberlaw.core.errors import InputError, ResultWarning
from weberlaw.model.span import TimeSpan
from weberlaw.tracking.footage.picture import Picture, PixelLayout

_SAME_TIME_S = 1e-5


class SampledFrame(NamedTuple):
    """How far through the span a picture lies (0 to 1), and its time in the recording."""

    place: float
    time_s: float
    picture: Picture


class Footage(ABC):
    """Pictures in order of time.

    Footage without a frame rate can be looked at, a frame counting as a second, but not tracked. ``untimed`` is then
    the message that says so.
    """

    def __init__(self, name: str, layout: PixelLayout, span: TimeSpan) -> None:
        self.name = name
        self.layout = layout
        self.untimed: str | None = None
        self._from_s = (span.start_s or 0.0) - _SAME_TIME_S
        self._until_s = (np.inf if span.end_s is None else span.end_s) - _SAME_TIME_S
        self._warnings: dict[tuple[str, object], ResultWarning] = {}

    @property
    @abstractmethod
    def frames_expected(self) -> int:
        """How many frames the span should hold."""

    @abstractmethod
    def sample(self, count: int, *, evenly: bool = False) -> Iterator[SampledFrame]:
        """Up to ``count`` pictures from the whole span. Unless ``evenly``, they are those that are quick to read."""

    @abstractmethod
    def frames(self) -> Iterator[tuple[int, float, Picture]]:
        """Each frame of the span: its number and time in the whole recording, and its picture until the next."""

    @property
    def warnings(self) -> list[ResultWarning]:
        return list(self._warnings.values())

    def warn(self, code: str, message: str, file: object = None) -> None:
        """Note a warning, once for each code and file."""
        self._warnings[code, file] = ResultWarning(code=code, message=f"{file or self.name}: {message}")

    def _frames_in_span(self, times: np.ndarray) -> range:
        """Which of the frames taken at these times are used."""
        first, beyond = np.searchsorted(times, [self._from_s, self._until_s]).tolist()
        if len(times) < 2:
            raise InputError(f"{self.name}: it holds one frame only. Give a video, or a folder of images.")
        if first >= len(times) - 1:
            raise InputError(f"{self.name}: it ends at {times[-1]:.1f} s. Lower `start_s`.")
        if beyond - first < 2:
            raise InputError(
                f"{self.name}: `start_s` and `end_s` leave fewer than two frames. Move them apart."
            )
        return range(first, beyond)


def evenly_spread(numbers: range, count: int) -> np.ndarray:
    """Up to ``count`` of these numbers, with the first and the last."""
    return np.unique(np.linspace(numbers[0], numbers[-1], count).round().astype(int))
