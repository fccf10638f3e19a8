"""What a table's column names say: roles, units, and pairs of x and y."""

import re
import unicodedata
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from weberlaw.core.errors import InputError
from weberlaw.formats.table import NARROW_INTEGERS, Table, cast_into, key

PIXELS = ("px", "pixel", "pixels")
MM_PER_UNIT = {
    "mm": 1.0,
    "cm": 10.0,
    "dm": 100.0,
    "m": 1000.0,
    **dict.fromkeys(("um", "μm", "micron", "microns"), 1e-3),
    **dict.fromkeys(("inch", "inches"), 25.4),
}
SECONDS_PER_UNIT = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("ms", "msec", "milliseconds"), 1e-3),
    **dict.fromkeys(("us", "μs"), 1e-6),
    "ns": 1e-9,
    **dict.fromkeys(("min", "minutes"), 60.0),
    **dict.fromkeys(("h", "hr", "hours"), 3600.0),
}
FRAMES = ("frame", "frames")
LENGTHS = {*PIXELS, *MM_PER_UNIT}
DURATIONS = {*FRAMES, *SECONDS_PER_UNIT}

_WITH_UNIT = re.compile(r"(.*\w)[\s_.(\[]+([^\W\d_]+)[\s.)\]]*")
# Not XM and xmin, which are no x in metres or minutes.
_UNIT_JOINED_ON = re.compile(r"(?i)(.*[xy]|time)(mm|cm|um|px|pixels?|ms|sec)")
_AXIS_FIRST = re.compile(r"(?P<axis>[xyXY])(?:[ _.]+|(?=\d|min$|max$)|(?<=[xy])(?=[A-Z]))(?P<point>.+)")
_AXIS_LAST = re.compile(r"(?P<point>.+?)(?:[ _.]+|(?<=\d)|(?<=[a-z])(?=[XY]))(?P<axis>[xyXY])")
_CONFIDENCE = ("confidence", "likelihood", "score", "conf", "prob", "probability", "probid")


class PointColumns(NamedTuple):
    """The columns of one tracked point. ``ant`` is None where the row says which ant, and ``part`` for a whole ant."""

    x: int
    y: int
    confidence: int | None = None
    ant: str | None = None
    part: str | None = None


@lru_cache(maxsize=1 << 14)
def split_unit(name: str) -> tuple[str, str]:
    """``X (cm)`` and ``x_cm`` as X and cm; the unit is empty if there is none."""
    plain = unicodedata.normalize("NFKC", name).strip()
    match = _UNIT_JOINED_ON.fullmatch(plain) or _WITH_UNIT.fullmatch(plain)
    unit = match[2].casefold() if match else ""
    return (match[1], unit) if match and (unit in LENGTHS or unit in DURATIONS) else (name.strip(), "")


def names_an_axis(name: str) -> bool:
    """Whether a name is such as ``X1``, ``x_1``, ``1_X`` or ``xHead``."""
    name = _without_length(name)
    return bool(_AXIS_FIRST.fullmatch(name) or _AXIS_LAST.fullmatch(name))


def _without_length(name: str) -> str:
    stem, unit = split_unit(name)
    return stem if unit in LENGTHS else re.sub(r"[ _.]*[(\[]\w+[)\]]$", "", name.strip())


class Columns:
    """A table, with the unit of each column."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.units = [split_unit(name)[1] for name in table.names]

    def add(self, name: str, values: np.ndarray) -> None:
        """Append a column that the file gives in another form."""
        self.table.names = [*self.table.names, name]
        self.table.columns.append(pa.chunked_array([values]))
        self.units.append(split_unit(name)[1])

    def take_units_row(self, sure: bool = False) -> None:
        """Take the units from the first row, if it has units and no number."""
        cells = [self.table.text(0, column) for column in range(len(self.units))]
        stated = [cell.strip("()[] ").casefold() for cell in cells]
        units = [unit if unit in LENGTHS or unit in DURATIONS else "" for unit in stated]
        if sure or (any(units) and not any(re.match(r"[-+]?[.,]?\d+([.,:eE]|$)", cell) for cell in cells)):
            self.units = [below or in_name for below, in_name in zip(units, self.units, strict=True)]
            self.table.skip(1)

    def find(self, names: Sequence[str], units: Collection[str] = (), ranked: bool = True) -> int | None:
        """The column with one of these names, bare or with one of these units. One with a true unit beats others.

        If ``ranked``, the first name present counts; otherwise two columns that differ are an error.
        """
        split = map(split_unit, self.table.names)
        stems = [key(stem) if unit in units or not unit else key(stem + unit) for stem, unit in split]
        for wanted in [[name] for name in names] if ranked else [names]:
            keys = set(map(key, wanted))
            found = [i for i, stem in enumerate(stems) if stem in keys]
            scaled = [i for i in found if self.units[i] in MM_PER_UNIT or self.units[i] in SECONDS_PER_UNIT]
            if found:
                return self.table.only_one(scaled or found, wanted[0])
        return None

    def chosen(self, role: str, name: str | int) -> int:
        """The column that a user gave by name or position. The exact spelling tells x from X."""
        names = self.table.names
        if isinstance(name, str) and names.count(name) == 1:
            return names.index(name)
        if str(name).isdecimal() and 1 <= int(name) <= len(names):
            return int(name) - 1
        found = self.table.find(str(name))
        if found is None:
            found = self.find([str(name)], LENGTHS | DURATIONS)
        if found is None:
            raise InputError(
                f"{self.table.source}: it has no column {name!r} (found: {self.table.shown_names()}). "
                f"For `columns` {role}, give one of their names, or a position from 1 to {len(names)}."
            )
        return found

    def pairs(self) -> dict[str, PointColumns]:
        """The pairs of x and y under their names, in the file's order.

        ``Y_X`` is the x of ant Y or the y of ant X, so the spelling that pairs more neighbours goes first.
        """
        spellings = [dict(self._pairs(pattern)) for pattern in (_AXIS_FIRST, _AXIS_LAST)]
        spellings.sort(key=lambda pairs: (sum(y == x + 1 for x, y in pairs.values()), len(pairs)))
        other, usual = spellings
        taken = {column for pair in usual.values() for column in pair}
        usual |= {name: (x, y) for name, (x, y) in other.items() if y == x + 1 and not taken & {x, y}}
        position_of = {key(name): i for i, name in enumerate(self.table.names)}
        points = {}
        for name, (x, y) in sorted(usual.items(), key=lambda item: item[1]):
            scores = (key(both) for word in _CONFIDENCE for both in (name + word, word + name))
            points[name] = PointColumns(
                x, y, next((position_of[both] for both in scores if both in position_of), None)
            )
        return points

    def row_confidence(self) -> int | None:
        """The column with the confidence of a whole row."""
        return self.find((*_CONFIDENCE, "instance.score"))

    def _pairs(self, pattern: re.Pattern[str]) -> Iterator[tuple[str, tuple[int, int]]]:
        axes: dict[str, dict[str, list[int]]] = {"x": {}, "y": {}}
        for i, name in enumerate(self.table.names):
            if match := pattern.fullmatch(_without_length(name)):
                axes[match["axis"].lower()].setdefault(match["point"], []).append(i)
        for point in axes["x"].keys() & axes["y"].keys():
            x, y = (self.table.only_one(axes[axis][point], f"{axis} of {point}") for axis in "xy")
            yield point, (x, y)


def whole(table: Table, column: int, seen: np.ndarray, least: float = -np.inf) -> np.ndarray:
    """A column of whole numbers. Rows in which no ant is seen may hold anything."""
    cells = table.columns[column]
    if least == -np.inf and pa.types.is_string(cells.type) and not cells.null_count:
        with suppress(pa.ArrowInvalid):  # the usual case, in one pass
            return cast_into(np.empty(len(cells), np.int64), cells)
    if cells.type in NARROW_INTEGERS and not cells.null_count:
        numbers = cast_into(np.empty(len(cells), np.int64), cells)
        if (numbers >= least).all():
            return numbers
    values = table.numbers(column)
    good = (np.abs(values) < 2**53) & (values == np.rint(values)) & (values >= least)
    if not good.all():
        table.refuse(
            column, seen & ~good, f"is not a whole number{' above 0' if least > 0 else ''}. Correct it."
        )
        values[~good] = 1
    return values.astype(np.int64)
