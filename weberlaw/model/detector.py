"""How ants are found in footage."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from weberlaw.core.errors import InputError, require_positive
from weberlaw.core.files import PathLike
from weberlaw.model.settings import Layer

if TYPE_CHECKING:
    import numpy as np

_GREY_LEVELS = 255


@dataclass(frozen=True, kw_only=True)
class Detector(Layer):
    """How ants are found in a video. What is left at None is estimated from the video.

    Parameters
    ----------
    background : path or ndarray, optional
        The empty arena, as an image file or an 8-bit array (height, width[, RGB]).
    threshold : float, optional
        How far an ant's brightness must differ from the background, in levels of 255.
    ant_area_px : float, optional
        Pixels that a typical single ant covers.
    ants : {"dark", "light"}, optional
        How ants look against the floor.

    Examples
    --------
    >>> tracks = wl.track("ants.mp4", mm_per_px=0.625, detector=wl.Detector(ants="dark"))
    >>> tracks.empty
    False
    """

    background: "PathLike | np.ndarray | None" = None
    threshold: float | None = None
    ant_area_px: float | None = None
    ants: Literal["dark", "light"] | None = None

    def __post_init__(self) -> None:
        require_positive("`threshold`", self.threshold)
        require_positive("`ant_area_px`", self.ant_area_px)
        if self.ants not in (None, "dark", "light"):
            raise InputError(f"`ants` is dark or light, not {self.ants!r}.")
        if self.threshold is not None and self.threshold >= _GREY_LEVELS:
            raise InputError(f"`threshold` is in levels of 255, so {self.threshold:g} is too high. Lower it.")
