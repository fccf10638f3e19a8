"""Tracks to a video, as a camera above the arena would see them."""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from pathlib import Path

import av
import cv2
import numpy as np
import pandas as pd

from weberlaw.core import progress
from weberlaw.core.files import atomic

_FLOOR, _ANT = 205, 45
_HALF_BODY_MM = (1.4, 0.55)  # an Argentine ant


def draw_frames(
    tracks: pd.DataFrame, size_px: tuple[int, int], mm_per_px: float, noise: float = 0.0, seed: int = 0
) -> Iterator[np.ndarray]:
    """One grey picture of (width, height) for each frame of tracks that have a ``heading_rad``."""
    rng, (width, height), shift = np.random.default_rng(seed), size_px, 4
    scale = 2**shift / mm_per_px
    axes = (round(_HALF_BODY_MM[0] * scale), round(_HALF_BODY_MM[1] * scale))
    # Sensor noise is cut from one larger field, which is far quicker than drawing it for every frame.
    field = np.clip(rng.normal(_FLOOR, noise, (height + 64, width + 64)).round(), 0, 255).astype(np.uint8)
    frame, ants = tracks["frame"].to_numpy(), tracks[["x_mm", "y_mm", "heading_rad"]].to_numpy()
    start = np.searchsorted(frame, np.arange(frame[-1] + 2))
    with progress.step("Rendering the video", len(start) - 1) as advance:
        for f in range(len(start) - 1):
            top, left = rng.integers(64, size=2)
            picture = field[top : top + height, left : left + width].copy()
            for x, y, heading in ants[start[f] : start[f + 1]]:
                centre = round(x * scale), round(y * scale)
                cv2.ellipse(
                    picture, centre, axes, np.degrees(heading), 0, 360, (_ANT,), -1, cv2.LINE_AA, shift
                )
            yield picture
            advance(1)


def write_video(path: Path, pictures: Iterable[np.ndarray], fps: float) -> None:
    """Encode grey or RGB pictures, of even width and height, as H.264."""
    with atomic(path) as scratch, av.open(str(scratch.absolute()), "w") as container:
        options = {"preset": "ultrafast", "crf": "25"}
        stream = container.add_stream("libx264", Fraction(fps).limit_denominator(1001), options)
        stream.codec_context.thread_count = 1  # so that a seed gives the same file on any number of cores
        for index, picture in enumerate(pictures):
            if index == 0:
                stream.height, stream.width = picture.shape[:2]
            frame = av.VideoFrame.from_ndarray(picture, "gray" if picture.ndim == 2 else "rgb24")
            container.mux(stream.encode(frame))
        container.mux(stream.encode(None))
