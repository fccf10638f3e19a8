"""How ants are found in footage."""

from typing import TYPE_CHECKING, Literal, Union

from weberlaw.core.errors import InputError
from weberlaw.core.files import PathLike
from weberlaw.model.declaration import Settings, declared, positive, setting

if TYPE_CHECKING:
    import numpy as np

_GREY_LEVELS = 255


def _grey_levels(name: str, value: float) -> None:
    positive(name, value)
    if value >= _GREY_LEVELS:
        raise InputError(f"{name} is in levels of 255, so {value:g} is too high. Lower it.")


@declared
class Detector(Settings):
    """How ants are found in a video. What is left at None is estimated from the video.

    Parameters
    ----------
    {settings}

    Examples
    --------
    >>> tracks = wl.track("ants.mp4", mm_per_px=0.625, detector=wl.Detector(ants="dark"))
    >>> tracks.empty
    False
    """

    background: Union[PathLike, "np.ndarray", None] = setting(
        None,
        "A picture of the empty arena.",
        placeholder="IMAGE",
        in_python="An array is 8-bit, with the shape (height, width[, RGB]).",
    )
    threshold: float | None = setting(
        None,
        "How far an ant's brightness must differ from the background, in levels of 255.",
        check=_grey_levels,
        placeholder="LEVELS",
    )
    ant_area_px: float | None = setting(
        None, "The area that a typical single ant covers.", unit="px", check=positive
    )
    ants: Literal["dark", "light"] | None = setting(None, "How ants look against the floor.")
