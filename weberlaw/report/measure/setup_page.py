"""The page on which a recording is set up by pointing. setup.js draws on it, and writes the command."""

import base64
import json
import math
import os
import shlex
import subprocess
from collections.abc import Sequence
from pathlib import Path

import cv2
import numpy as np

from weberlaw.core.errors import spelled
from weberlaw.core.files import PathLike, is_path, jsonable
from weberlaw.model.arena import Arena, Mask, as_text, is_shape
from weberlaw.model.declaration import declarations, given_values
from weberlaw.model.detector import Detector
from weberlaw.model.setup import Setup
from weberlaw.report.measure.previews import some_frames, what_was_learnt
from weberlaw.report.page import render
from weberlaw.tracking.spot_check import SpotCheck

_FRAMES = 12
_MOST_PX = 1920
_JPEG_QUALITY = 85


def setup_page(survey: SpotCheck, parts: Sequence[Path], setup: Setup, walls: Sequence[Arena]) -> str:
    """One file that needs nothing else. It begins with what ``setup`` says, and with ``walls`` in pixels."""
    height, width = survey.background.shape[:2]
    frames = [
        {
            "picture": _jpeg(frame.picture),
            "time": frame.time_s,
            "ants": frame.found[["x_mm", "y_mm", "n_ants"]].to_numpy(float).round(1),
        }
        for frame in some_frames(survey, _FRAMES)
    ]
    excluded = [shape for shape in setup.excluded if is_path(shape)]
    masks = [wall.name for wall in walls if isinstance(wall, Mask)]
    data = {
        "width": width,
        "height": height,
        "antSize": math.sqrt(survey.ant_area_px),
        "frames": [*frames, {"picture": _jpeg(survey.background), "time": None, "ants": []}],
        "name": parts[0].resolve().name if parts[0].is_dir() else parts[0].stem,
        "parts": [_spelt(part) for part in parts],
        "walls": [as_text(wall) for wall in walls if not isinstance(wall, Mask)],
        "wallMask": _spelt(Path(masks[0])) if masks else None,
        "holes": [str(shape) for shape in excluded if is_shape(str(shape))],
        "holeMasks": [_spelt(Path(shape)) for shape in excluded if not is_shape(str(shape))],
        "gates": list((setup.gates or {}).items()),
        "mmPerPx": setup.mm_per_px,
        "diameter": setup.diameter_mm,
        "fps": setup.fps,
        "start": setup.span.start_s,
        "end": setup.span.end_s,
        "detector": [
            {"key": name, **_spelt(value)}
            for name, value in given_values(setup.detector).items()
            if not isinstance(value, np.ndarray)
        ],
        "flags": {name: one.flag for name, one in (declarations(Setup) | declarations(Detector)).items()},
    }
    messages = [warning["message"] for warning in survey.warnings] + list(filter(None, [survey.refusal]))
    return render(
        "setup.html",
        data=jsonable(data),
        learnt=what_was_learnt(survey),
        messages=[spelled(message) for message in messages],
    )


def _jpeg(picture: np.ndarray) -> str:
    zoom = min(1.0, _MOST_PX / max(picture.shape[:2]))
    small = cv2.resize(picture, None, fx=zoom, fy=zoom, interpolation=cv2.INTER_AREA)
    _, content = cv2.imencode(".jpg", small[..., ::-1], [cv2.IMWRITE_JPEG_QUALITY, _JPEG_QUALITY])
    return "data:image/jpeg;base64," + base64.b64encode(content.tobytes()).decode()


def _spelt(value: PathLike | float) -> dict[str, str]:
    """A value as this system's shell, and as TOML, would have it written."""
    text = Path(value).as_posix() if is_path(value) else str(value)
    if is_path(value) and text.startswith("-"):
        text = f"./{text}"
    return {
        "shell": subprocess.list2cmdline([text]) if os.name == "nt" else shlex.quote(text),
        "toml": json.dumps(text if is_path(value) else jsonable(value), ensure_ascii=False),
    }
