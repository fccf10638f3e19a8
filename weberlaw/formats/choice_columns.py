"""Which column of a table of choices plays which role, from the words of its name and from what it holds."""

import re
from functools import lru_cache

import numpy as np

from weberlaw.core.errors import InputError, to_paste
from weberlaw.formats import amounts
from weberlaw.formats.sheet import DataSheet, folded
from weberlaw.formats.table import key
from weberlaw.formats.words import FOLLOWING, SIDES, share_coded, spelling

# What each word of a name is about.
_WORDS = {
    "mark": "pheromone phero trail marked treated scent scented odour odor stimulus extract",
    "unmarked": "control solvent unmarked untreated incorrect wrong",
    "side": "side arm branch path location position",
    "choice": "choice decision chosen chose taken went selected picked",
    "follow": "correct followed follow follows following success",
    "dose": "dose dosage concentration conc amount dilution",
    "count": "n count counts freq frequency total tested ants",
    "number": "number num nr no",
    "left": "left l",
    "right": "right r",
    "colony": "colony nest",
    "group": "group condition",
    "ant": "ant individual worker forager",
    "trial": "trial run replicate experiment session",
    "time": "time timestamp seconds t",
    "name": "id code name label source origin",
    "first": "first initial",
    "unit": "unit units",
    "other": "day date temperature temp humidity age hour min duration latency size length weight mass order",
    "": "of the s sec",
    **{word: word for word in ("treatment", "final", "not", "fork", "direction", "travel")},
}
_TOPIC = {word: topic for topic, words in _WORDS.items() for word in words.split()}
_LONG_WORD = re.compile(
    "|".join(sorted((w for w in _TOPIC if len(w) > 2 or w == "id"), key=len, reverse=True))
)

# The topics that name a role, best first. A name must have all of them but those with "?", and no other.
_NAMED = {
    "L": ("left dose mark? side?", "left mark side?"),
    "R": ("right dose mark? side?", "right mark side?"),
    "n_left": ("left count number? choice? side?", "left number", "left choice"),
    "n_right": ("right count number? choice? side?", "right number", "right choice"),
    "n_followed": ("count follow mark? number?", "number follow", "count mark side? choice?"),
    "n_other": ("not follow count? number?", "count unmarked side? choice?"),
    "n": ("count number?",),
    "pheromone_side": ("mark side", "treatment side", "follow side"),
    "choice": ("choice side? ant?", "final choice side?", "first choice side?"),
    "correct": ("follow mark? choice?", "choice mark side?"),
    "dose": ("dose mark?",),
    "unit": ("unit dose?",),
    "colony": ("colony name? number?",),
    "treatment": ("treatment group? name?", "group name?"),
    "ant": ("ant name? number?",),
}
_OF_A_SEQUENCE = {
    "time_s": ("time",),
    "branch": ("side", "choice side?"),
    "trial": ("trial name? number?",),
    "fork": ("fork",),
    "direction": ("direction",),
    "travel_s": ("travel time?",),
}
ROLES = (*_NAMED, *_OF_A_SEQUENCE)
COUNTED = ("n_left", "n_right", "n_followed", "n_other")
_PHEROMONE = ("L", "R", "pheromone_side", "dose", "correct", "n_followed")
OUTCOMES = ("choice", "correct", *COUNTED)
_ALSO_IN_CELLS = {*SIDES.known(set()), *FOLLOWING.known(set()), "t", "total", "nest"}


@lru_cache(maxsize=1 << 12)
def topics(name: str) -> frozenset[str]:
    """What the words of a name are about, with "?" for an unknown word. Units and a key in brackets say nothing."""
    text = folded(re.sub("(?<=[a-z]{2})(?=[A-Z])", " ", name[:200]))
    unit = amounts.unit_in(text)
    text = re.sub(r"(?<=\w) ?[(\[][^%]*[/=].*[)\]]", " ", text.replace(unit, " ") if unit else text)
    found = {"dose"} if unit else set()
    for word in re.findall(r"[^\W_]+|%", text.replace("#", " number ")):
        parts = _LONG_WORD.findall(word)
        found |= {_TOPIC.get(part, "?") for part in (parts if "".join(parts) == word else [word])}
    return frozenset(found - {""})


def _fits(name: str, pattern: str) -> bool:
    allowed = {topic.rstrip("?") for topic in pattern.split()}
    if "dose" in allowed and re.match("dose|conc", key(name)) and "%" in name:
        name = name.replace("%", "")
    return {topic for topic in pattern.split() if topic[-1] != "?"} <= topics(name) <= allowed


def is_heading(name: str) -> bool:
    """Whether a cell names a role, and is no word that the rows hold too."""
    if re.search("[,;\t|]", name):
        return False
    patterns = [pattern for some in (_NAMED | _OF_A_SEQUENCE).values() for pattern in some]
    return (
        "?" not in topics(name)
        and spelling(name) not in _ALSO_IN_CELLS
        and any(_fits(name, one) for one in patterns)
    )


def _named(sheet: DataSheet, pattern: str) -> list[int]:
    table = sheet.table
    return [column for column in sheet.unused() if _fits(table.names[column], pattern)]


def _assign(sheet: DataSheet, role: str, found: list[int]) -> None:
    """Give an open role to the one column found, or to the one that bears its very name."""
    table = sheet.table
    if not found or not sheet.is_open(role):
        return
    found = [column for column in found if key(table.names[column]) == key(role)] or found
    if not all(np.array_equal(sheet.tally(one).place, sheet.tally(found[0]).place) for one in found[1:]) or (
        role not in ("colony", "treatment", "trial", "ant")
        and any(sheet.tally(one).texts != sheet.tally(found[0]).texts for one in found[1:])
    ):
        if role == "ant":
            return
        raise InputError(
            f"{table.source}: columns {' and '.join(repr(table.names[one]) for one in found)} could each be the "
            f"{role}, and they differ. Choose one, as in {table.option(role, found[0])}."
        )
    table.use(role, found[0])


def holds_sides(sheet: DataSheet, column: int) -> bool:
    return share_coded(sheet, column, SIDES) >= 0.5


def _holds_numbers(sheet: DataSheet, column: int) -> bool:
    return sheet.tally(column).share(amounts.is_number) >= 0.5


def _is_many(text: str) -> bool:
    return spelling(text).isdecimal() and float(spelling(text)) > 2


def assign_roles(sheet: DataSheet) -> bool:
    """Find each role's column, and say whether the table is a sequence of passages."""
    roles = sheet.table.roles
    if sheet.given.get("branch") is None:
        _assign_by_name(sheet, _NAMED)
        _assign_by_content(sheet)
    else:
        _assign_by_name(sheet, {role: _NAMED[role] for role in ("colony", "treatment", "ant")})
    if not sheet.has("dose", "L") and "unit" not in sheet.given:
        roles.pop("unit", None)
    if sheet.has(*_PHEROMONE, *COUNTED) or not (sheet.has("time_s") or _named(sheet, "time")):
        return False
    for role in ("choice", "n"):
        if role in roles and role not in sheet.given:
            del roles[role]
    if "choice" in roles:
        roles["branch"] = roles.pop("choice")
    _assign_by_name(sheet, _OF_A_SEQUENCE)
    return sheet.has("branch")


def _assign_by_name(sheet: DataSheet, patterns: dict[str, tuple[str, ...]]) -> None:
    for role, own in patterns.items():
        for pattern in own:
            _assign(sheet, role, _named(sheet, pattern))


def _assign_by_content(sheet: DataSheet) -> None:
    """Names such as pheromone, side, followed and left mean several things."""
    roles = sheet.table.roles

    def move(old: str, new: str) -> None:
        if old not in sheet.given and sheet.is_open(new):
            roles[new] = roles.pop(old)

    if sheet.has("treatment") and holds_sides(sheet, roles["treatment"]) and not sheet.has("L"):
        move("treatment", "pheromone_side")
    beside_a_count = sheet.has("correct") and sheet.has("n", "n_other") and not sheet.has("choice")
    if beside_a_count and sheet.tally(roles["correct"]).share(_is_many):
        move("correct", "n_followed")
    if not sheet.has(*OUTCOMES):
        pair = [_named(sheet, f"{topic} side?") for topic in ("mark", "unmarked")]
        if sheet.has("pheromone_side") and not pair[0] and _holds_numbers(sheet, roles["pheromone_side"]):
            pair[0] = [roles.pop("pheromone_side")] if pair[1] else []
        pair[0] = [column for column in pair[0] if _holds_numbers(sheet, column)]
        if all(pair) and _holds_numbers(sheet, pair[1][0]):
            _assign(sheet, "n_followed", pair[0])
            _assign(sheet, "n_other", pair[1])
    for column in [] if sheet.has("L") else _named(sheet, "mark"):
        if holds_sides(sheet, column):
            _assign(sheet, "pheromone_side", [column])
        elif "pheromone" in key(sheet.table.names[column]):
            is_dose = sheet.tally(column).share(lambda text: text[0].isdigit())
            _assign(sheet, "dose" if is_dose else "treatment", [column])
    _assign_bare_sides(sheet)
    sides = _named(sheet, "side")
    if sheet.has("pheromone_side", "L"):
        _assign(sheet, "choice", [] if sheet.has(*COUNTED) else sides)
    elif sheet.has(*OUTCOMES) and sheet.is_open("pheromone_side"):
        sides = [one for one in sides if key(sheet.table.names[one]) == "side" and holds_sides(sheet, one)]
        _assign(sheet, "pheromone_side", sides)
        if sides:
            sheet.table.warn("role_assumed", "the column named side was read as the side of the pheromone.")


def _assign_bare_sides(sheet: DataSheet) -> None:
    """Columns named only left and right hold counts, amounts, or ticks that repeat the choice."""
    lefts = sorted(_named(sheet, "left side?"), key=lambda column: len(sheet.table.names[column]))
    rights = sorted(_named(sheet, "right side?"), key=lambda column: len(sheet.table.names[column]))
    pairs = list(zip(lefts, rights, strict=False))
    lacks_outcome = not sheet.has(*OUTCOMES) and not _named(sheet, "side")
    if (
        pairs
        and lacks_outcome
        and (sheet.has("L", "pheromone_side") or len(sheet.table.names[lefts[-1]]) > 1)
    ):
        left, right = pairs.pop()
        _assign(sheet, "n_left", [left])
        _assign(sheet, "n_right", [right])
    for left, right in pairs:
        if not _repeat_the_choice(sheet, left, right):
            _assign(sheet, "L", [left])
            _assign(sheet, "R", [right])
        elif not sheet.has("pheromone_side", "L", "correct") and sheet.is_open("L"):
            names = {"L": sheet.table.name(left), "R": sheet.table.name(right)}
            raise InputError(
                f"{sheet.table.source}: columns {names['L']!r} and {names['R']!r} repeat every choice, as ticks do. "
                f"Add a column pheromone_side or, if they are amounts of pheromone, give {to_paste('columns', names)}."
            )


def _repeat_the_choice(sheet: DataSheet, left: int, right: int) -> bool:
    """Whether two columns of ticks follow from the choice, in nine rows of ten."""
    if not (sheet.has("choice") and amounts.are_ticks(sheet, left) and amounts.are_ticks(sheet, right)):
        return False
    choice = sheet.tally(sheet.need("choice"))
    known = SIDES.known(set())
    side = choice.each_row(
        {"left": 1, "right": -1}.get(known.get(spelling(text), ""), 0) for text in choice.texts
    )
    agree = (amounts.ticks(sheet, left) - amounts.ticks(sheet, right) == side)[side != 0]
    return len(agree) > 0 and agree.mean() >= (0.9 if sheet.has("pheromone_side") else 1)
