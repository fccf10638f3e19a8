"""One trial's observations, as the stages hand them on."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from weberlaw.core.errors import Doubt
from weberlaw.model.arena import Arena


class Cover(NamedTuple):
    """The pixels under each row of a tracks table.

    Row i owns ``runs[start[i]:start[i + 1]]``. A run is (y, first x, last x + 1) in pixels.
    """

    start: np.ndarray
    runs: np.ndarray


@dataclass
class Recording:
    """Tracks, sorted by frame, and what else the input told.

    ``source`` names the input in messages. ``mm_per_unit`` converts the input's own coordinates. Only video
    has a ``cover``, a ``view`` (the edges of the picture) and a ``snapshot`` (frame number and RGB image).
    """

    trial: str
    source: str
    tracks: pd.DataFrame
    mm_per_unit: float
    cover: Cover | None = None
    view: Arena | None = None
    snapshot: tuple[int, np.ndarray] | None = None
    facts: dict[str, Any] = field(default_factory=dict)
    doubts: list[Doubt] = field(default_factory=list)
