"""Writing video."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path
from typing import Any

import av
import numpy as np

from weberlaw.core.files import atomic


@contextmanager
def video_writer(path: Path, fps: float) -> Iterator[Callable[[np.ndarray], None]]:
    """Yield a function that adds a grey or RGB picture, of even width and height, to an H.264 video or a GIF."""
    with atomic(path) as scratch, av.open(str(scratch.absolute()), "w") as container:
        rate = Fraction(fps).limit_denominator(1001)
        stream: Any
        if path.suffix == ".gif":
            stream = container.add_stream("gif", rate)
            stream.codec_context.pix_fmt = "gray"
        else:
            stream = container.add_stream("libx264", rate, {"preset": "ultrafast", "crf": "25"})
        stream.codec_context.thread_count = 1  # so that a seed gives the same file on any number of cores

        def add(picture: np.ndarray) -> None:
            if not stream.codec_context.is_open:
                stream.codec_context.height, stream.codec_context.width = picture.shape[:2]
            container.mux(
                stream.encode(av.VideoFrame.from_ndarray(picture, "gray" if picture.ndim == 2 else "rgb24"))
            )

        yield add
        container.mux(stream.encode(None))


def write_video(path: Path, pictures: Iterable[np.ndarray], fps: float) -> None:
    """Encode all the pictures."""
    with video_writer(path, fps) as add:
        for picture in pictures:
            add(picture)
