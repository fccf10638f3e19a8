"""``arena="auto"``: an input for each dish that its footage shows."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from weberlaw.core.errors import InputError, log
from weberlaw.model.arena import as_text
from weberlaw.model.setup import is_auto
from weberlaw.tracking.walls.auto import walls_in_footage
from weberlaw.workflows.measure.sources import is_footage, name_of
from weberlaw.workflows.measure.study_input import Input

if TYPE_CHECKING:
    from weberlaw.tracking.spot_check import SpotCheck

FRAMES_FOR_DISHES = 48


def survey_of(source: Input, frames: int) -> "SpotCheck":
    """What the detector makes of a few frames of an input's footage."""
    from weberlaw.tracking.spot_check import spot_check

    setup = source.setup
    return spot_check(
        source.footage_paths,
        setup.detector,
        frames=frames,
        fps=setup.fps,
        arena=source.area_in_pixels(),
        start_s=setup.span.start_s,
        end_s=setup.span.end_s,
    )


def each_dish(source: Input) -> list[Input]:
    """The input itself, unless it is footage whose arena is ``auto``. A table is divided as it is read."""
    setup = source.setup
    if not is_auto(setup.arena):
        return [source]
    try:
        seen = survey_of(source, FRAMES_FOR_DISHES) if all(map(is_footage, source.parts)) else None
    except InputError:  # tracking will say the same, and then a study loses only this trial
        return [replace(source, setup=replace(setup, arena=None, diameter_mm=None))]
    if seen is None:
        _refuse_a_diameter(source, "a table has no picture to measure a dish in")
        return [source]

    path = Path(source.parts[0])
    walls, assumed = walls_in_footage(seen, str(path))
    warnings = [*source.warnings, *assumed]
    if not walls:
        _refuse_a_diameter(source, "no dish was found around the ants")
        return [replace(source, setup=replace(setup, arena=None), warnings=warnings)]
    stem = source.name or (path.resolve().name if path.is_dir() else path.stem)
    inputs = []
    for number, wall in enumerate(map(as_text, walls), 1):
        name = source.name if len(walls) == 1 else f"{stem} dish {number}"
        log.info("%s: the wall is %s", name or path, wall)
        inputs.append(replace(source, setup=replace(setup, arena=wall), name=name, warnings=warnings))
    return inputs


def _refuse_a_diameter(source: Input, cause: str) -> None:
    if source.setup.diameter_mm is not None:
        raise InputError(
            f"{name_of(source.parts[0])}: {cause}, so `diameter_mm` gives no scale. "
            "Give `arena` as circle:X,Y,R, or give `mm_per_px`."
        )
