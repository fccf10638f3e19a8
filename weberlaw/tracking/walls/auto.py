"""``arena="auto"``: the dishes of footage or of a table, and what was assumed in finding them."""

from typing import TYPE_CHECKING

import numpy as np

from weberlaw.core.errors import ResultWarning
from weberlaw.model.arena import Arena, as_text
from weberlaw.model.recording import Recording
from weberlaw.tracking.selection import rows_of
from weberlaw.tracking.walls.dishes import Dishes, find_dishes
from weberlaw.tracking.walls.from_tracks import walls_around

if TYPE_CHECKING:
    from weberlaw.tracking.spot_check import SpotCheck

_FEW_OUTSIDE = 0.1  # of the places where ants were seen


def dishes_in(seen: "SpotCheck") -> Dishes:
    ants = np.concatenate([frame.found[["x_mm", "y_mm"]].to_numpy(float) for frame in seen.frames])
    return find_dishes(seen.background, ants)


def walls_in_footage(seen: "SpotCheck", source: str) -> tuple[list[Arena], list[ResultWarning]]:
    """In pixels and in reading order."""
    dishes = dishes_in(seen)
    warnings = _assumptions(source, len(dishes.walls), dishes.seen)
    if dishes.walls and dishes.share_outside > _FEW_OUTSIDE:
        message = (
            f"{source}: {dishes.share_outside:.0%} of the places where something moved are in no dish that "
            "`arena=auto` found, and are left out. If a dish is missing, draw it on the page of 'weberlaw preview'."
        )
        warnings.append(ResultWarning(code="dish_missed", message=message))
    return dishes.walls, warnings


def one_for_each_dish(recording: Recording) -> list[Recording]:
    """A table's trial under ``arena="auto"``. Each part has its wall, if one was found, as the fact ``wall_mm``."""
    x, y = recording.tracks[["x_mm", "y_mm"]].to_numpy().T
    walls = walls_around(np.column_stack([x, y]))
    recording.warnings += _assumptions(recording.source, len(walls), seen=False)
    if not walls:
        return [recording]
    nearest = np.argmax([wall.depth_mm(x, y) for wall in walls], axis=0)
    parts = []
    for index, wall in enumerate(walls):
        part = rows_of(recording, nearest == index)
        part.facts = {**recording.facts, "wall_mm": as_text(wall)}
        if len(walls) > 1:
            part.trial = f"{recording.trial} dish {index + 1}"
        parts.append(part)
    return parts


def _assumptions(source: str, dishes: int, seen: bool) -> list[ResultWarning]:
    """What ``arena="auto"`` assumed. ``seen`` says whether the picture showed the walls."""
    messages = {}
    if not dishes:
        messages["no_dish"] = (
            "no round or rectangular dish was found around the ants, so `arena=auto` counts as no arena given. "
            "Give the wall's shape."
        )
    elif not seen:
        messages["wall_from_ants"] = (
            "no wall is seen, so `arena=auto` took the circle or rectangle that the ants reach all round. "
            "It may be a little smaller than the dish."
        )
    if dishes > 1:
        messages["several_dishes"] = (
            f"its {dishes} dishes are taken as separate trials, numbered in reading order. If ants can pass "
            "between them, give one `arena` for all of them."
        )
    return [ResultWarning(code=code, message=f"{source}: {text}") for code, text in messages.items()]
