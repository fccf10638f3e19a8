"""Several pairs of x and y in a row: which are ants, which are parts of one, and which are neither."""

import re

import numpy as np

from weberlaw.core.errors import InputError
from weberlaw.formats.table import Table, key
from weberlaw.formats.trackers import motion
from weberlaw.formats.trackers.columns import PointColumns
from weberlaw.formats.trackers.positions import some
from weberlaw.model.reader import Reader

_CENTRES = ("center", "centre", "centroid")
_PART = re.compile(
    r"center|centre|centroid|head|neck|thorax|mesosoma|petiole|gaster|abdomen|tail(base|tip|end)?|body|nose|snout|"
    r"antennae?|mandibles?|(fore|mid|hind)?legs?|wings?|eyes?|ears?|pronotum|front|rear|back|anterior|posterior"
)
_QUALIFIER = re.compile(r"left|right|tip|base|end|point")
_NO_POSITION = re.compile(
    r"vel|velocity|speed|acc|accel|acceleration|delta|diff|step|displacement|size|scale|offset|direction|dir|"
    r"heading|error|std|roi|interest|resolution"
)
_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+|[^\W\d_]+")
_NUMBERED_ANT = re.compile(
    r"(?i)(?P<ant>.*(?:ind|ant|animal|individual|inst|id|track)[ _]?\d+)(?:[ _.]+(?P<part>.+))?"
)
_CORNERS = (["1", "2"], ["0", "1"], ["min", "max"])


def as_ants(pairs: dict[str, PointColumns]) -> list[PointColumns]:
    return [point._replace(ant=name) for name, point in pairs.items()]


def as_parts(pairs: dict[str, PointColumns]) -> list[PointColumns]:
    return [point._replace(part=name) for name, point in pairs.items()]


def as_named(pairs: dict[str, PointColumns]) -> list[PointColumns] | None:
    """The ant and part of each pair, if their names show that they are parts."""
    numbered = [_NUMBERED_ANT.fullmatch(name) for name in pairs]
    split = [(match["ant"], match["part"] or "whole") for match in numbered if match]
    if len(split) < len(pairs):
        split = list(map(_ant_and_part, pairs))
    if 2 * sum(not ant for ant, _ in split) >= len(split):
        return as_parts(pairs)
    ants = {ant for ant, _ in split}
    if all(ant and part for ant, part in split) and len(ants) < len(set(split)) == len(split):
        points = zip(pairs.values(), split, strict=True)
        return [point._replace(ant=ant, part=part) for point, (ant, part) in points]
    return None


def sort_out(
    table: Table, pairs: dict[str, PointColumns], reader: Reader, has_ids: bool
) -> list[PointColumns]:
    """The points of a table of no known format, by their names and their motion."""
    if reader.points == "ants":
        return as_ants(pairs)
    if reader.body_part not in pairs:
        pairs = _moving_positions(table, pairs, has_ids)
    points = as_named(pairs)
    if points and not (has_ids and points[0].ant):
        centres = [point for point in points if key(point.part) in _CENTRES]
        return points if reader.body_part is not None else centres or points
    xy = _sample(table, pairs)
    joined = motion.attached(xy)
    if _is_box(list(pairs), xy) and (has_ids or "min" in pairs):
        return as_parts(pairs)
    if reader.body_part is not None and (joined or has_ids or reader.points == "parts"):
        return as_parts(pairs)
    if has_ids:
        if reader.points is None and len(joined) < len(pairs) - 1:
            raise _undecided(table, list(pairs), "do not keep together, though each row names one ant")
        return as_parts(pairs)
    if reader.points == "parts":
        return _bodies(pairs, joined)
    for pair in joined:
        if pair.turning:
            names = list(pairs)
            raise _undecided(table, [names[pair.first], names[pair.second]], "keep a body's length apart")
    return as_ants(pairs)


def _is_box(names: list[str], xy: np.ndarray) -> bool:
    return names in _CORNERS and not (xy[:, 1] < xy[:, 0]).any()


def _ant_and_part(name: str) -> tuple[str, str]:
    words = _WORD.findall(name)
    if not any(_PART.fullmatch(word.lower()) for word in words):
        return name, ""
    part = [word for word in words if _PART.fullmatch(word.lower()) or _QUALIFIER.fullmatch(word.lower())]
    ant = name
    for word in part:
        ant = ant.replace(word, "", 1)
    return ant.strip(" _.-"), "_".join(part)


def _moving_positions(table: Table, pairs: dict[str, PointColumns], has_ids: bool) -> dict[str, PointColumns]:
    """Without velocities and the like, and without fixed points that are not named as the moving ones are."""
    positions = {name: point for name, point in pairs.items() if not _is_no_position(name)} or pairs
    if len(positions) > 1:
        fixed = dict(zip(positions, motion.still(_sample(table, positions)), strict=True))
        series = {_series(name) for name in positions if not fixed[name] and not has_ids}
        positions = {
            name: point for name, point in positions.items() if not fixed[name] or _series(name) in series
        }
    if others := [name for name in pairs if name not in positions]:
        table.warn(
            "points_left_out",
            f"these pairs of x and y never move or are no positions, and were left out: {some(others)}. "
            "If they are ants, give `points=ants`.",
        )
    return positions


def _is_no_position(name: str) -> bool:
    return any(_NO_POSITION.fullmatch(word.lower()) for word in _WORD.findall(name))


def _series(name: str) -> str:
    return re.sub(r"\d+", "", name)


def _bodies(pairs: dict[str, PointColumns], joined: list[motion.Attached]) -> list[PointColumns]:
    """Points that stay together are one animal, named after the first. If any stays with none, all are one."""
    from scipy.sparse.csgraph import connected_components  # slow to load, and seldom needed

    links = np.eye(len(pairs))
    for pair in joined:
        links[pair.first, pair.second] = 1
    count, body = connected_components(links, directed=False)
    if count == 1 or np.bincount(body).min() == 1:
        return as_parts(pairs)
    names = list(pairs)
    points = []
    for i, point in enumerate(pairs.values()):
        members = np.flatnonzero(body == body[i]).tolist()
        points.append(point._replace(ant=names[members[0]], part=f"point {members.index(i) + 1}"))
    return points


def _sample(table: Table, pairs: dict[str, PointColumns]) -> np.ndarray:
    some_rows = table.of_rows(motion.sample(len(table.lines)))
    xy = np.array([[some_rows.numbers(point.x), some_rows.numbers(point.y)] for point in pairs.values()])
    return np.where(np.isfinite(xy), xy, np.nan).transpose(2, 0, 1)


def _undecided(table: Table, names: list[str], behaviour: str) -> InputError:
    return InputError(
        f"{table.source}: the points {some(names)} {behaviour}. Give `points=parts` if they are parts of an animal, "
        "`points=ants` if each is an ant, or choose one with `columns` x=NAME and `columns` y=NAME."
    )
