"""A video, in one file or in consecutive parts, as footage."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from pathlib import Path

import av
import numpy as np

from weberlaw.core.errors import InputError
from weberlaw.model.span import TimeSpan
from weberlaw.tracking.footage.chapters import misplaced_chapter
from weberlaw.tracking.footage.picture import Picture, white_level
from weberlaw.tracking.footage.source import Footage, SampledFrame, evenly_spread
from weberlaw.tracking.footage.videofile import PLANAR_FORMATS, Playback, VideoFile

_CHEAP_PIXELS = 250_000_000  # a clip with no more in all is sampled evenly, whatever that takes to decode
_LEAST_KEY_FRAMES = 4  # with fewer, samples that keep close to them would not show the whole clip
_FRAMES_APART = 10  # between the samples that follow one key frame
_FRAMES_FOR_WHITE = 5
_LAST_FRAMES = 4  # damage among these is a file that breaks off
_GAP_IN_STEPS = 1.5
_RATE_TOLERANCE = 0.02


class Video(Footage):
    """``fps`` overrides the files' timestamps."""

    def __init__(self, parts: Sequence[Path], fps: float | None, span: TimeSpan) -> None:
        self._files = [VideoFile(part) for part in parts]
        self._fps = fps
        self._format = self._files[0].format
        super().__init__(str(parts[0]), self._files[0].layout, span)
        for file in self._files:
            self._check_size(file, file.layout.width, file.layout.height)
            if not (fps or file.rate):
                self.untimed = f"{file.path}: the file states no frame rate. Give it with `fps`."
        if self.layout.aspect != 1:
            width, height = self.layout.shown_size
            self.warn(
                "non_square_pixels",
                f"its pixels are not square. Positions and `mm_per_px` refer to the picture as a player shows it, "
                f"{width}×{height}.",
            )
        if problem := misplaced_chapter(parts):
            self.warn("chapters_out_of_order", problem)

    @cached_property
    def _first_frames(self) -> np.ndarray:
        """The number of each file's first frame, and at the end the number of frames in all."""
        return np.cumsum([0, *(file.index.is_shown.sum() for file in self._files)])

    @cached_property
    def _expected_times(self) -> np.ndarray:
        if self._fps:
            return np.arange(self._first_frames[-1]) / self._fps
        times = []
        offset_s = 0.0
        for file in self._files:
            times.append(offset_s + file.expected_times())
            offset_s = times[-1][-1] + 1 / (file.rate or 1)
        return np.concatenate(times)

    @cached_property
    def _used(self) -> range:
        return self._frames_in_span(self._expected_times)

    @property
    def frames_expected(self) -> int:
        return len(self._used)

    def sample(self, count: int, *, evenly: bool = False) -> Iterator[SampledFrame]:
        numbers = evenly_spread(self._used, count)
        if not evenly and len(self._used) * self.layout.width * self.layout.height > _CHEAP_PIXELS:
            numbers = self._near_key_frames(numbers)
        for number, file, frame in self._frames_near(numbers):
            place = (number - self._used.start) / len(self._used)
            picture = self._picture(file, frame).without_padding(self.layout.width)
            yield SampledFrame(place, float(self._expected_times[number]), picture)

    def _near_key_frames(self, numbers: np.ndarray) -> np.ndarray:
        """Frames close to these that take little decoding."""
        keys = [self._used.start]
        for file, first in zip(self._files, self._first_frames, strict=False):
            keys += (first + file.index.frames_before[file.index.is_key]).tolist()
        starts = np.unique([key for key in keys if key in self._used])
        if len(starts) < _LEAST_KEY_FRAMES:
            return numbers
        group = np.searchsorted(starts, numbers, "right") - 1
        rank_in_group = np.arange(len(group)) - np.searchsorted(group, group)
        stagger = group % _FRAMES_APART  # key frames are cleaner than the frames between them
        return np.minimum(numbers, starts[group] + _FRAMES_APART * rank_in_group + stagger)

    def _frames_near(self, numbers: np.ndarray) -> Iterator[tuple[int, VideoFile, av.VideoFrame]]:
        file_of = np.searchsorted(self._first_frames, numbers, "right") - 1
        for position in np.unique(file_of):
            file = self._files[position]
            first = int(self._first_frames[position])
            for number, frame in file.frames_near((numbers[file_of == position] - first).tolist()):
                yield first + number, file, frame

    def frames(self) -> Iterator[tuple[int, float, Picture]]:
        frames_before = 0
        offset_s = 0.0
        for file, first in zip(self._files, self._first_frames, strict=False):
            playback = Playback(usual_step_s=1 / (file.rate or self._fps or 1))
            for frame in file.play(playback, needed_from=self._used.start - first):
                number = frames_before + playback.frames - 1
                time_s = number / self._fps if self._fps else round(offset_s + playback.times[-1], 6)
                if time_s >= self._until_s:
                    self._review_frames(file, playback)
                    return
                if time_s >= self._from_s:
                    yield number, time_s, self._picture(file, frame)
            self._review_ending(file, playback)
            self._review_frames(file, playback)
            frames_before += playback.frames
            offset_s += max(playback.times, default=0.0) + playback.usual_step_s

    def _picture(self, file: VideoFile, frame: av.VideoFrame) -> Picture:
        self._check_size(file, frame.width, frame.height)
        if self._deep_format:
            return Picture.of_image(frame.to_ndarray(format=self._deep_format), self._white)
        name = self._plain_format
        if frame.format.name != name:
            frame = frame.reformat(
                format=name, dst_color_range="MPEG" if self.layout.limited_range else "JPEG"
            )
        planes = [np.ndarray((p.height, p.line_size), np.uint8, p) for p in frame.planes]  # type: ignore[arg-type]
        return Picture.of_image(planes[0]) if name == "gray" else Picture(*planes)

    @cached_property
    def _plain_format(self) -> str:
        """What frames of 8 bits a channel are read as: if possible, what they are stored as."""
        return self._format.name if self._format.name in {*PLANAR_FORMATS, "gray"} else "yuvj444p"

    @cached_property
    def _deep_format(self) -> str | None:
        """What frames of 16 bits a channel are read as. Their top bits may be empty."""
        if self._format.components[0].bits != 16 or self._format.name.startswith(("yuv", "p0")):
            return None
        return "gray16le" if len(self._format.components) < 3 else "rgb48le"

    @cached_property
    def _white(self) -> float:
        frames = self._frames_near(self._near_key_frames(evenly_spread(self._used, _FRAMES_FOR_WHITE)))
        return white_level(frame.to_ndarray(format=self._deep_format) for _, _, frame in frames)

    def _check_size(self, file: VideoFile, width: int, height: int) -> None:
        if (width, height) != (self.layout.width, self.layout.height):
            raise InputError(
                f"{file.path}: the picture changes from {self.layout.width}×{self.layout.height} to "
                f"{width}×{height} pixels. Analyse the parts as separate trials."
            )

    def _review_ending(self, file: VideoFile, playback: Playback) -> None:
        """Set where decoding ended against what the header promised."""
        if len(playback.times) < 2:
            return
        end_s = playback.times[-1]
        slack_s = 3 * playback.usual_step_s
        promised_frames = file.promised_frames - int((~file.index.is_shown).sum())
        promised = None
        if (
            promised_frames > playback.frames + 2
            and promised_frames * playback.usual_step_s > end_s + slack_s
        ):
            promised = f"{promised_frames} frames"
        elif file.promised_s > end_s + max(1.0, slack_s):
            promised = f"{file.promised_s:.1f} s"
        end = f"frame {playback.frames - 1} ({end_s:.1f} s)"
        if promised:
            cause = (
                f"it ends at {end}, though its header promises {promised}: it is cut short, or that is wrong."
            )
        elif playback.damaged and playback.damaged[0] >= playback.frames - _LAST_FRAMES:
            cause = f"it breaks off at {end}."
        else:
            return
        self.warn("video_truncated", f"{cause} All that could be read was used.", file.path)

    def _review_frames(self, file: VideoFile, playback: Playback) -> None:
        """Report damaged frames, and timestamps that are uneven or belie the header."""
        if playback.damaged and playback.damaged[0] < playback.frames - _LAST_FRAMES:
            message = (
                f"it is damaged, first near frame {playback.damaged[0]}. Unreadable frames were skipped."
            )
            self.warn("video_damaged", message, file.path)
        if self._fps or not file.rate or len(playback.times) < 2:
            return
        steps = np.diff(playback.times)
        gaps = steps > _GAP_IN_STEPS * np.median(steps)
        if gaps.any():
            message = (
                f"{gaps.sum():,} gaps in its timestamps show dropped frames or a variable rate, the first at "
                f"{playback.times[gaps.argmax()]:.1f} s. The timestamps were used."
            )
            self.warn("frames_dropped", message, file.path)
        elif abs(steps.mean() * file.rate - 1) > _RATE_TOLERANCE:
            message = (
                f"its header says {file.rate:.4g} fps and its timestamps {1 / steps.mean():.4g}, which were used; "
                "`fps` overrides both."
            )
            self.warn("frame_rate_conflict", message, file.path)
