"""A quick look at what the detector finds, as a picture or as a page on which to set the recording up."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from weberlaw.core.errors import InputError, log, log_warnings
from weberlaw.core.files import PathLike, check_outputs, write_text
from weberlaw.model.detector import Detector
from weberlaw.model.setup import is_auto, setup_of
from weberlaw.report.measure.previews import preview_figure
from weberlaw.report.measure.setup_page import setup_page
from weberlaw.report.style import save_png
from weberlaw.workflows.measure.auto_arena import FRAMES_FOR_DISHES, dishes_in, survey_of
from weberlaw.workflows.measure.sources import Footage, listed
from weberlaw.workflows.measure.study_input import Input

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PAGE_SUFFIXES = (".html", ".htm")
_FRAMES_IN_A_PICTURE = 4


def preview(
    source: Footage,
    *,
    mm_per_px: float | None = None,
    diameter_mm: float | None = None,
    fps: float | None = None,
    arena: PathLike | None = None,
    exclude: Sequence[PathLike] | None = None,
    gates: Mapping[str, Sequence[float]] | None = None,
    start_s: float | str | None = None,
    end_s: float | str | None = None,
    detector: Detector | None = None,
    out: PathLike | None = None,
) -> "Figure":
    """The background, what passes the threshold, and the detections and arena on a few frames.

    Only a sample of the footage is read. Footage that cannot be tracked is drawn too, with a warning that says why.

    Parameters
    ----------
    source : path or list
        A video or a folder of images, or its parts in order.
    mm_per_px : float, optional
        Size of a pixel, in mm, for the page to begin with.
    diameter_mm : float, optional
        Or the diameter of a round ``arena``, in mm.
    fps : float, optional
        Frames a second. By default the file's own times are used.
    arena : str or path, optional
        The wall, as a shape or mask in pixels, or ``"auto"``; see ``events``.
    exclude : list of str or path, optional
        Places to leave out, such as a nest or food, each written as an arena is.
    gates : mapping, optional
        Lines across branches: (x0, y0, x1, y1) in pixels for each name.
    start_s, end_s : float or str, optional
        The stretch to look at, in s or as ``"h:mm:ss"``; by default all.
    detector : Detector, optional
        How ants are found in footage; by default all is estimated.
    out : path, optional
        A .png file for the figure. Or an .html file for a page on which the arena, the scale and the rest are drawn
        with the mouse, and which gives the command and the study entry.

    Returns
    -------
    Figure
        Its axes are in pixels.

    Examples
    --------
    >>> figure = wl.preview("ants.mp4", arena="circle:240,240,232", out="setup.html")
    >>> figure.get_suptitle()
    'Dark ants; threshold ...'
    """
    setup = setup_of(
        mm_per_px=mm_per_px,
        diameter_mm=diameter_mm,
        fps=fps,
        arena=arena,
        exclude=exclude,
        gates=gates,
        start_s=start_s,
        end_s=end_s,
        detector=detector,
    )
    given = Input(listed(source), setup)
    is_page = out is not None and Path(out).suffix.lower() in _PAGE_SUFFIXES
    if out is not None:
        check_outputs([Path(out)], given.files)
        if not is_page and Path(out).suffix.lower() != ".png":
            raise InputError(f"{out}: the preview is a picture or a page. End `out` with .png or .html.")

    find_walls = is_auto(arena) or (is_page and arena is None)
    seen = survey_of(given, FRAMES_FOR_DISHES if find_walls or is_page else _FRAMES_IN_A_PICTURE)
    log_warnings(seen.warnings)
    if seen.refusal:
        log.warning("%s", seen.refusal)
    in_pixels = replace(given, setup=replace(setup, mm_per_px=None))
    walls = dishes_in(seen).walls if find_walls else list(filter(None, [in_pixels.wall(1.0)]))
    if is_auto(arena) and not walls:
        log.warning("%s: no round or rectangular dish was found around the ants.", given.parts[0])

    figure = preview_figure(seen, walls, in_pixels.holes(1.0), gates or {})
    if out is not None and is_page:
        write_text(out, setup_page(seen, given.footage_paths, setup, walls))
    elif out is not None:
        save_png(figure, Path(out))
    return figure
