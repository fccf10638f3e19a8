"""One video file: what its header says, where its frames lie, and decoding them."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, islice
from operator import attrgetter
from pathlib import Path
from typing import Any

import av
import numpy as np
from av.container import InputContainer

from weberlaw.core.errors import InputError
from weberlaw.tracking.footage.picture import PixelLayout

PLANAR_FORMATS = {f"yuv{j}{kind}p" for j in ("", "j") for kind in (410, 411, 420, 422, 440, 444)}
_LIMITED_RANGE = 1  # FFmpeg's numbers for a frame's colour range
_FULL_RANGE = 2
_NO_TIMESTAMPS = 0x80  # and its flag for a format that has none
_MAX_SIDE = 32_000
_THREADED_FROM_PIXELS = 900_000  # in smaller pictures, the decoder's threads cost more than they save
_MOST_REORDERED = 16  # frames by which H.264 and H.265 may be stored out of order
_FRAMES_FOR_USUAL_STEP = 30
# Cameras write tags that are not UTF-8. PyAV 19 has no such option.
_LENIENT: dict[str, Any] = {"metadata_errors": "ignore"} if int(av.__version__.split(".")[0]) < 19 else {}


@dataclass(frozen=True)
class PacketIndex:
    """A file's packets in stored order.

    A trimmed file keeps packets that are decoded but not ``is_shown``. ``stamps`` are the decoding times in the
    stream's own unit, if they can be trusted.
    """

    is_key: np.ndarray
    is_shown: np.ndarray
    stamps: np.ndarray | None
    can_seek: bool

    @cached_property
    def frames_before(self) -> np.ndarray:
        """How many frames are shown before each packet."""
        return np.cumsum(self.is_shown) - self.is_shown

    def packet_of(self, frame: int) -> int:
        return int(np.searchsorted(self.frames_before, frame, "right")) - 1

    def key_before(self, frame: int) -> int:
        """The packet from which a frame can be decoded."""
        keys = np.flatnonzero(self.is_key[: self.packet_of(frame) + 1])
        return int(keys[-1]) if len(keys) else 0


@dataclass
class Playback:
    """What decoding has met: the time in the file of each frame from number ``first`` on, and damaged frames."""

    usual_step_s: float
    first: int = 0
    times: list[float] = field(default_factory=list)
    damaged: list[int] = field(default_factory=list)

    @property
    def frames(self) -> int:
        return self.first + len(self.times)


class VideoFile:
    """``rate`` is in frames a second, and None if the file does not state one."""

    def __init__(self, path: Path) -> None:
        self.path = path
        with self._open() as container:
            stream = container.streams.video[0]
            frame = next((frame for packet in _packets(container) for frame in _decoded(packet) or []), None)
            if frame is None:
                raise InputError(
                    f"{path}: it holds no readable frame. Give a video, and check that it plays."
                )
            if max(frame.width, frame.height) > _MAX_SIDE:
                raise InputError(f"{path}: pictures can be up to {_MAX_SIDE:,} pixels a side. Scale it down.")
            self.format = frame.format
            self.layout = _layout_of(frame, float(stream.sample_aspect_ratio or 1))
            self.rate = _stated_rate(container)
            self.promised_frames = stream.frames
            self.promised_s = _stated_seconds(container)
            self._tick_s = float(stream.time_base or 0)
            self._first_time = frame.time
            # AVI has no presentation times, and those that the decoder makes up can be out of order.
            self._counts_frames = container.format.name == "avi" and stream.codec_context.has_b_frames

    @cached_property
    def index(self) -> PacketIndex:
        """An MP4 or MOV lists its packets. Any other file is read through, without decoding."""
        with self._open() as container:
            stream = container.streams.video[0]
            listed = getattr(stream, "index_entries", ())  # older versions of PyAV lack it
            can_seek = "mp4" in container.format.name and len(listed) == stream.frames > 0
            presentation_times_only = "matroska" in container.format.name
            if can_seek:
                rows = [(one.is_keyframe, one.is_discard, one.timestamp) for one in listed if one.size]
                can_seek = rows[0][2] == next(_filled_packets(container)).dts
            else:
                stamp = attrgetter("pts" if presentation_times_only else "dts")
                rows = [(one.is_keyframe, one.is_discard, stamp(one)) for one in _filled_packets(container)]
        is_key, is_hidden, stamps = np.array(rows, float).T
        if presentation_times_only:
            stamps = np.sort(stamps)
        trusted = not self._counts_frames and self.rate is not None and bool((np.diff(stamps) > 0).all())
        return PacketIndex(is_key > 0, is_hidden == 0, stamps if trusted else None, can_seek and trusted)

    def expected_times(self) -> np.ndarray:
        """Each frame's time in the file, to within a few frames. Without a rate, a frame counts as a second."""
        if self.index.stamps is None:
            return np.arange(self.index.is_shown.sum()) / (self.rate or 1)
        stamps = self.index.stamps[self.index.is_shown]
        return (stamps - stamps[0]) * self._tick_s

    def frames_near(self, numbers: Sequence[int]) -> Iterator[tuple[int, av.VideoFrame]]:
        """The frames with these numbers or a neighbour of each, decoding only from the key frames before them."""
        wanted = set(numbers)
        last_packet_after = {self.index.key_before(n): self.index.packet_of(n) for n in sorted(wanted)}
        with self._open() as container:
            packets: Iterator[tuple[int, av.Packet]] = enumerate(_filled_packets(container))
            for key, last in last_packet_after.items():
                if self.index.can_seek:
                    packets = self._sought(container, key)
                stretch = _between(packets, key, last)
                decoded = _decoded_alone(container, stretch)
                for number, frame in enumerate(decoded, int(self.index.frames_before[key])):
                    if number in wanted and not frame.is_corrupt:
                        yield number, frame

    def _sought(self, container: InputContainer, key: int) -> Iterator[tuple[int, av.Packet]]:
        """Numbered packets from about a key frame on. Seeking can miss, so each is known by its stamp."""
        stamps = self.index.stamps
        assert stamps is not None
        with suppress(av.FFmpegError):
            container.seek(int(stamps[key]), stream=container.streams.video[0])
        return ((int(np.searchsorted(stamps, one.dts or 0)), one) for one in _filled_packets(container))

    def play(self, playback: Playback, needed_from: int = 0) -> Iterator[av.VideoFrame]:
        """The frames in order, each noted in ``playback``. Those well before ``needed_from`` may be skipped."""
        can_skip = needed_from > _MOST_REORDERED and self.index.stamps is not None
        key = self.index.key_before(needed_from - _MOST_REORDERED) if can_skip else 0
        with self._open() as container:
            packets = self._skipping_to(container, key, playback) if key else _packets(container)
            previous = self._first_time if key else None
            for packet in packets:
                frames = _decoded(packet)
                if frames is None or packet.is_corrupt:
                    playback.damaged.append(playback.frames)
                for frame in frames or []:
                    if frame.is_corrupt:
                        playback.damaged.append(playback.frames)
                        continue
                    stamp = None if self._counts_frames else frame.time
                    _note_time(playback, stamp, previous)
                    previous = stamp
                    yield frame

    def _skipping_to(self, container: InputContainer, key: int, playback: Playback) -> Iterator[av.Packet]:
        ahead = list(islice(_filled_packets(container), key, key + _MOST_REORDERED))
        if not ahead:
            return iter(())
        # Frames that are stored after a key frame but shown before it cannot be decoded from there.
        shown_at = ahead[0].pts
        usable = [one for one in ahead if one.pts is None or shown_at is None or one.pts >= shown_at]
        playback.first = int(self.index.frames_before[key]) + len(ahead) - len(usable)
        return chain(usable, _packets(container))

    def _open(self) -> InputContainer:
        path = self.path
        try:
            # Local files only: a playlist must not make the decoder reach for the network.
            container = av.open(str(path.absolute()), options={"protocol_whitelist": "file"}, **_LENIENT)
        except av.FFmpegError as error:
            cause = error.strerror
            with path.open("rb") as file:
                if file.read(8)[4:] == b"ftyp":
                    cause = "an MP4 or MOV whose index is missing, as when a copy or a recording is cut short"
            raise InputError(
                f"{path}: not a readable video ({cause}). Check that it plays, and copy or export it again."
            ) from error
        if not container.streams.video or container.streams.video[0].codec_context is None:
            container.close()
            raise InputError(f"{path}: it holds no picture that can be decoded. Export it again as H.264.")
        codec = container.streams.video[0].codec_context
        if codec.width * codec.height >= _THREADED_FROM_PIXELS:
            codec.thread_type = "AUTO"
        return container


def _note_time(playback: Playback, stamp: float | None, previous: float | None) -> None:
    """Time runs on by the usual step where stamps are missing or jump back."""
    times = playback.times
    if stamp is not None and previous is not None and stamp > previous:
        step = stamp - previous
    else:
        step = playback.usual_step_s * (1 if times else playback.first)
    times.append((times[-1] if times else 0.0) + step)
    if len(times) == _FRAMES_FOR_USUAL_STEP:
        playback.usual_step_s = float(np.median(np.diff(times)))


def _layout_of(frame: av.VideoFrame, aspect: float) -> PixelLayout:
    name = frame.format.name
    if name in PLANAR_FORMATS:
        limited = not name.startswith("yuvj") and frame.color_range != _FULL_RANGE
    else:
        limited = name == "gray" and frame.color_range == _LIMITED_RANGE
    quarter_turns, mirrored = _orientation(frame)
    interlaced = bool(frame.interlaced_frame)
    return PixelLayout(frame.width, frame.height, aspect, quarter_turns, limited, interlaced, mirrored)


def _orientation(frame: av.VideoFrame) -> tuple[int, bool]:
    """The quarter turns that the display matrix asks for, and whether the picture is mirrored before them."""
    data = frame.side_data.get("DISPLAYMATRIX")
    if data is None:
        return 0, False
    matrix = np.frombuffer(bytes(data), np.int32).reshape(3, 3)[:2, :2].astype(float)
    mirrored = bool(np.linalg.det(matrix) < 0)
    right, down = -matrix[0] if mirrored else matrix[0]
    return round(np.arctan2(-down, right) / (np.pi / 2)), mirrored


def _stated_rate(container: InputContainer) -> float | None:
    """FFmpeg takes a bare stream that has no timing for 25 fps. Only the codec's own rate counts there."""
    stream = container.streams.video[0]
    name = container.format.name
    is_bare = container.format.flags & _NO_TIMESTAMPS
    if name in ("image2", "mpjpeg") or name.endswith("_pipe"):
        return None
    if is_bare and not stream.codec_context.framerate:
        return None
    return float(stream.guessed_rate or stream.average_rate or 0) or None


def _stated_seconds(container: InputContainer) -> float:
    stream = container.streams.video[0]
    if stream.duration and stream.time_base:
        return float(stream.duration * stream.time_base)
    return (container.duration or 0) / av.time_base


def _packets(container: InputContainer) -> Iterator[av.Packet]:
    """The picture stream's packets, up to the end or to where the file stops making sense."""
    with suppress(av.FFmpegError):
        yield from container.demux(container.streams.video[0])


def _filled_packets(container: InputContainer) -> Iterator[av.Packet]:
    return (packet for packet in _packets(container) if packet.size)


def _between(packets: Iterator[tuple[int, av.Packet]], first: int, last: int) -> Iterator[av.Packet]:
    for number, packet in packets:
        if first <= number <= last:
            yield packet
        if number >= last:
            return


def _decoded(packet: av.Packet) -> list | None:
    try:
        return packet.decode()
    except av.FFmpegError:
        return None


def _decoded_alone(container: InputContainer, packets: Iterator[av.Packet]) -> Iterator[av.VideoFrame]:
    """The frames of a stretch of packets. The decoder is then ready for another stretch."""
    codec = container.streams.video[0].codec_context
    for packet in packets:
        yield from _decoded(packet) or []
    with suppress(av.FFmpegError):
        yield from codec.decode(None)
    codec.flush_buffers()
