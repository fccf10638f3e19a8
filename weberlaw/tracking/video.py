"""Decoding: frames in order, as a player shows them, with their times."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import av
import numpy as np

from weberlaw.core.errors import Doubt, InputError

_SAMPLE_BYTES = 200_000_000
_MAX_SAMPLES = 80


class Video:
    """One recording, in one file or in consecutive parts. ``fps`` overrides the files' timestamps."""

    def __init__(self, parts: Sequence[Path], fps: float | None = None) -> None:
        self.parts, self.fps, self.name = parts, fps, str(parts[0])
        self.doubts: dict[str, Doubt] = {}
        self.frames_expected = 0  # from the headers, which can be wrong: for progress only
        self._size: tuple[int, int] | None = None
        self._aspect = 1.0
        for part in parts:
            with _open(part) as container:
                self.frames_expected += container.streams.video[0].frames

    def frames(self) -> Iterator[tuple[float, av.VideoFrame]]:
        """Each frame and its time in seconds from the first. Pass a frame to ``picture`` for its pixels."""
        count, time, interval = 0, 0.0, 0.0
        for part in self.parts:
            previous = None
            for frame, nominal in self._decode(part):
                stamp = frame.time
                if stamp is not None and previous is not None and stamp > previous:
                    interval = stamp - previous
                if count:
                    time += interval or nominal
                yield (count / self.fps if self.fps else round(time, 6)), frame
                count, previous = count + 1, stamp

    def _decode(self, part: Path) -> Iterator[tuple[av.VideoFrame, float]]:
        count = 0
        with _open(part) as container:
            stream = container.streams.video[0]
            rate = stream.guessed_rate or stream.average_rate
            if not rate and not self.fps:
                raise InputError(f"{part}: the file states no frame rate. Give it with --fps.")
            self._aspect = float(stream.sample_aspect_ratio or 1)
            try:
                for frame in container.decode(stream):
                    self._check_size(part, frame)
                    count += 1
                    yield frame, 1 / float(rate or self.fps or 1)
            except av.FFmpegError as error:
                self.doubts[str(part)] = Doubt(
                    code="video_damaged",
                    message=f"{part}: decoding failed after frame {count - 1} ({error.strerror}). "
                    "Only the frames up to there were used.",
                )
        if count < 2:
            raise InputError(
                f"{part}: it holds {'one frame only' if count else 'no readable frame'}. "
                "Give a video, and check that it plays."
            )

    def _check_size(self, part: Path, frame: av.VideoFrame) -> None:
        size = frame.width, frame.height
        self._size = self._size or size
        if size != self._size:
            raise InputError(
                f"{part}: the picture changes from {self._size[0]}×{self._size[1]} to {size[0]}×{size[1]} "
                "pixels. Analyse the parts as separate trials."
            )

    def picture(self, frame: av.VideoFrame) -> np.ndarray:
        """The frame as 8-bit RGB, upright and with square pixels."""
        width = round(frame.width * self._aspect)
        if width != frame.width:
            self.doubts["aspect"] = Doubt(
                code="non_square_pixels",
                message=f"{self.name}: its pixels are not square. Positions and --mm-per-px refer to the "
                f"picture as a player shows it, {width}×{frame.height}.",
            )
        image = frame.to_ndarray(format="rgb24", width=width, height=frame.height)
        return np.ascontiguousarray(np.rot90(image, round(frame.rotation / 90)))


def _open(path: Path) -> av.container.InputContainer:
    try:
        # Local files only: a playlist must not make the decoder reach for the network.
        container = av.open(str(path.absolute()), options={"protocol_whitelist": "file"})
    except (av.FFmpegError, UnicodeError) as error:
        raise InputError(
            f"{path}: not a readable video ({getattr(error, 'strerror', error)}). "
            "Check that it plays, and copy or export it again."
        ) from error
    if not container.streams.video or container.streams.video[0].codec_context is None:
        container.close()
        raise InputError(f"{path}: it holds no picture that can be decoded. Export it again as H.264.")
    return container


class Sample:
    """Evenly spaced pictures from a stream of unknown length, in bounded memory."""

    def __init__(self) -> None:
        self.pictures: list[np.ndarray] = []
        self.stride = 1

    def wants(self, index: int) -> bool:
        return index % self.stride == 0

    def add(self, picture: np.ndarray) -> None:
        self.pictures.append(picture)
        if len(self.pictures) > np.clip(_SAMPLE_BYTES // picture.nbytes, 16, _MAX_SAMPLES):
            self.pictures = self.pictures[::2]
            self.stride *= 2
