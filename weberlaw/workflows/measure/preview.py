"""A quick look at what the detector finds, as a picture or as a page on which to set the recording up."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from weberlaw.core.errors import InputError, log, log_warnings
from weberlaw.core.files import PathLike, check_outputs, write_text
from weberlaw.model.declaration import declarations
from weberlaw.model.setup import Setup, is_auto, setup_of
from weberlaw.report.measure.previews import preview_figure
from weberlaw.report.measure.setup_page import setup_page
from weberlaw.report.style import save_png
from weberlaw.tracking.walls.auto import dishes_in
from weberlaw.workflows.arguments import accepting
from weberlaw.workflows.measure.auto_arena import FRAMES_FOR_DISHES, survey_of
from weberlaw.workflows.measure.sources import Footage, listed
from weberlaw.workflows.measure.study_input import Input

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PAGE_SUFFIXES = (".html", ".htm")
_FRAMES_IN_A_PICTURE = 4


@accepting(declarations(Setup, without=["reader"]))
def preview(source: Footage, *, out: PathLike | None = None, **options: Any) -> "Figure":
    """The background, what passes the threshold, and the detections and arena on a few frames.

    Only a sample of the footage is read. Footage that cannot be tracked is drawn too, with a warning that says why.
    Give the arena and the places to leave out as text or as masks, in pixels.

    Parameters
    ----------
    {footage}
    out : path, optional
        A .png file for the figure. Or an .html file for a page on which the arena, the scale and the rest are drawn
        with the mouse, and which gives the command and the study entry. It begins with what is given here.
    {options}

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
    setup = setup_of(**options)
    given = Input(listed(source), setup)
    is_page = out is not None and Path(out).suffix.lower() in _PAGE_SUFFIXES
    if out is not None:
        check_outputs([Path(out)], given.files)
        if not is_page and Path(out).suffix.lower() != ".png":
            raise InputError(f"{out}: the preview is a picture or a page. End `out` with .png or .html.")

    find_walls = is_auto(setup.arena) or (is_page and setup.arena is None)
    seen = survey_of(given, FRAMES_FOR_DISHES if find_walls or is_page else _FRAMES_IN_A_PICTURE)
    log_warnings(seen.warnings)
    if seen.refusal:
        log.warning("%s", seen.refusal)
    in_pixels = replace(given, setup=replace(setup, mm_per_px=None))
    walls = dishes_in(seen).walls if find_walls else list(filter(None, [in_pixels.wall(1.0)]))
    if is_auto(setup.arena) and not walls:
        log.warning("%s: no round or rectangular dish was found around the ants.", given.parts[0])

    figure = preview_figure(seen, walls, in_pixels.holes(1.0), setup.gates or {})
    if out is not None and is_page:
        write_text(out, setup_page(seen, given.footage_paths, setup, walls))
    elif out is not None:
        save_png(figure, Path(out))
    return figure
