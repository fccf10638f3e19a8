"""The study file: trials and their shared settings, in TOML."""

import datetime
import json
import re
import textwrap
import tomllib
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from difflib import get_close_matches
from pathlib import Path
from typing import Any, Literal, get_origin

from weberlaw.core.errors import InputError, ResultWarning, log
from weberlaw.core.files import existing_file
from weberlaw.core.version import FORMAT_VERSION, check_format
from weberlaw.formats.text import read_utf8
from weberlaw.formats.trial_columns import NAMES, TrialColumns, columns_of, in_agreement
from weberlaw.model.arena import is_shape
from weberlaw.model.declaration import Declaration, declarations, settings_among
from weberlaw.model.formula import DesignFormula
from weberlaw.model.settings import EventSettings, FitSettings
from weberlaw.model.setup import PARTS, Setup, is_auto

_TOML_TYPES: dict[Any, tuple[type, ...]] = {
    str: (str,),
    Literal: (str,),
    float: (float, int),
    int: (int,),
    bool: (bool,),
    datetime.time: (datetime.time,),
    Mapping: (dict,),
    Sequence: (list,),
}
_TYPES_IN_WORDS = {
    str: "text in quotes",
    float: "a number",
    int: "a whole number",
    bool: "true or false",
    datetime.time: "a time such as 01:30:00",
    dict: "a table",
    list: "a list in square brackets",
}


def _keys_of(settings: Mapping[str, Declaration]) -> dict[str, list[type]]:
    """The TOML types that each key takes."""
    return {
        name: [toml for kind in setting.kinds for toml in _TOML_TYPES.get(get_origin(kind) or kind, ())]
        for name, setting in settings.items()
    }


_OF_A_SETUP = declarations(Setup, without=PARTS) | {
    name: setting for part in PARTS.values() for name, setting in declarations(part).items()
}
_TOP_KEYS: dict[str, list[type]] = {"format_version": [int], "settings": [dict], "trial": [list]}
_SHARED_KEYS = _keys_of(_OF_A_SETUP | declarations(EventSettings) | declarations(FitSettings))
_ENTRY_KEYS: dict[str, list[type]] = {"name": [str, int], "input": [str, list]}
_TRIAL_KEYS = _ENTRY_KEYS | {name: [str, int, float] for name in NAMES} | _keys_of(_OF_A_SETUP)
_OTHER_WORDS = {
    "scale": "mm_per_px",
    "frame_rate": "fps",
    "framerate": "fps",
    "pixel_size": "mm_per_px",
    "diam": "diameter_mm",
    "stop": "end_s",
}
_UNIT = re.compile(r"_(mm|cm|m|px|s|sec|seconds|min|minutes|time|deg)$")
# By difflib's ratio: one wrong letter in four, in three, and in ten.
_ALIKE = 0.75
_ALIKE_IF_SHORT = 0.66
_ALIKE_WHATEVER_THE_VALUE = 0.9


@dataclass(frozen=True)
class TrialEntry:
    """One ``[[trial]]``. Its ``setup`` holds only what the entry itself says."""

    parts: list[Path]
    name: str | None
    columns: TrialColumns
    setup: Setup


@dataclass(frozen=True)
class StudyFile:
    """What a study.toml says. Its paths start from the file's folder."""

    setup: Setup
    events: EventSettings
    fit: FitSettings
    trials: list[TrialEntry]
    warnings: list[ResultWarning]


def read_study(path: Path, effects: str | None = None) -> StudyFile:
    """A key that ``effects`` or the file's own formula names is a column, however like a setting it looks."""
    document = _parse(path)
    with blaming(path, "the top level"):
        document = _checked(document, _TOP_KEYS)
    with blaming(path, "[settings]"):
        shared = _checked(document.get("settings", {}), _SHARED_KEYS)
        setup = _setup(path, shared)
        events = settings_among(EventSettings, shared)
        fit = settings_among(FitSettings, shared)
    formulas = [DesignFormula.parse(text) for text in (effects, fit.effects) if text]
    in_formula = {column.lower() for formula in formulas for column in formula.columns}
    trials: list[TrialEntry] = []
    for number, table in enumerate(document.get("trial", []), 1):
        with blaming(path, f"trial {number}"):
            trials.append(_trial(path, table, in_formula))
    if not trials:
        raise InputError(f"{path}: it lists no trial. Add a [[trial]] with an input for each.")
    columns, warnings = in_agreement([trial.columns for trial in trials], path)
    trials = [replace(trial, columns=own) for trial, own in zip(trials, columns, strict=True)]
    return StudyFile(setup, events, fit, trials, warnings)


@contextmanager
def blaming(path: Path, place: str) -> Iterator[None]:
    """Put the file and the place in it before the message of any bad input."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}, {place}: {error}") from error


def _parse(path: Path) -> dict[str, Any]:
    text, code_page_guessed = read_utf8(existing_file(path))
    if code_page_guessed:
        log.warning(
            "%s: it is not UTF-8, and was read as Windows-1252. If names look wrong, save it as UTF-8.", path
        )
    try:
        document = tomllib.loads(text.read().decode())
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{path}: not valid TOML ({error}). Put text in straight quotes, write decimals with a point, and "
            "write paths with / or in single quotes."
        ) from error
    version = document.get("format_version")
    if isinstance(version, int):
        check_format(str(path), version)
    return document


def _checked(table: object, kinds: Mapping[str, list[type]]) -> dict[str, Any]:
    """A table under its keys' proper spelling, once each is known to be a key with a value of its kind."""
    if not isinstance(table, dict):
        raise InputError("it must be a table of keys. Start each trial with [[trial]].")
    values = {_plain(key).lower(): value for key, value in table.items()}
    for key, value in values.items():
        if key not in kinds:
            raise InputError(f"unknown key {key!r}. {_advice(key, list(kinds))}")
        if type(value) not in kinds[key]:
            wanted = "written [[trial]]" if key == "trial" else _in_words(kinds[key])
            raise InputError(f"{key} must be {wanted}, not {value!r}.")
    return values


def _plain(key: str) -> str:
    return key.strip().replace("-", "_")


def _is_own_column(key: str, value: object, trial: Collection[str], in_formula: Collection[str]) -> bool:
    """Whether a trial's key is the user's own. One that looks like a misspelt setting is refused."""
    if key in _TRIAL_KEYS or isinstance(value, dict | list):
        return False
    if key in in_formula:
        return True
    if key in _SHARED_KEYS:
        return False
    meant = _setting_like(key, value)
    if meant and not (meant in NAMES and meant in trial):  # beside a colony, colony_age is no slip
        place = "" if meant in _TRIAL_KEYS else " It belongs under [settings]."
        raise InputError(
            f"unknown key {key!r}. Did you mean {meant!r}?{place} "
            "If it is a column of your own, name it in `effects`, or give it a name less alike."
        )
    return True


def _setting_like(key: str, value: object) -> str | None:
    """The key that differs from this one by its unit, by the order of its letters, or by a few of them.

    A few letters count only if it could take the value: area = 30 is no arena.
    """
    known = _TRIAL_KEYS | _SHARED_KEYS
    key = key.replace(" ", "_")
    for name in known:
        if _UNIT.sub("", name) == _UNIT.sub("", key) or sorted(name) == sorted(key):
            return name
    could_take = [name for name, kinds in known.items() if type(value) in kinds and name != "ant"]
    stems = {_UNIT.sub("", name): name for name in could_take} | {name: name for name in could_take}
    as_short = [stem for stem in stems if len(stem) == len(key) == 3 and stem in known]
    close = (
        get_close_matches(key, stems, 1, _ALIKE)
        or get_close_matches(key, as_short, 1, _ALIKE_IF_SHORT)
        or get_close_matches(key, known, 1, _ALIKE_WHATEVER_THE_VALUE)
    )
    return stems.get(close[0], close[0]) if close else _OTHER_WORDS.get(_UNIT.sub("", key))


def _in_words(kinds: Sequence[type]) -> str:
    worth_naming = [kind for kind in kinds if kind is not int or float not in kinds]
    return " or ".join(_TYPES_IN_WORDS[kind] for kind in worth_naming)


def _advice(key: str, known: Sequence[str]) -> str:
    if key in _SHARED_KEYS:
        return "It belongs under [settings]."
    with_unit = [name for name in known if name.startswith(f"{key}_")]
    close = with_unit or get_close_matches(key, known, 1)
    return f"Did you mean {close[0]!r}?" if close else f"The keys are {', '.join(known)}."


def _setup(study: Path, table: Mapping[str, Any]) -> Setup:
    values = dict(table)
    for name, setting in _OF_A_SETUP.items():
        if setting.takes_paths and name in table:
            values[name] = _shapes_or_paths(study, table[name])
    if "gates" in table:
        values["gates"] = _gates(table["gates"])
    parts: dict[str, Any] = {name: settings_among(part, values) for name, part in PARTS.items()}
    return settings_among(Setup, values | parts)


def _shapes_or_paths(study: Path, value: Any) -> Any:
    if isinstance(value, list):
        return [_shapes_or_paths(study, str(one)) for one in value]
    return value if is_shape(value) or is_auto(value) else _beside(study, value)


def _gates(table: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """TOML reads a name with a dot, such as left.nest, as a table within the table."""
    gates: dict[str, Any] = {}
    for name, value in table.items():
        gates |= _gates(value, f"{prefix}{name}.") if isinstance(value, dict) else {prefix + name: value}
    return gates


def _trial(study: Path, entry: object, in_formula: Collection[str]) -> TrialEntry:
    own = {}
    if isinstance(entry, dict):
        own = {
            key: one
            for key, one in entry.items()
            if _is_own_column(_plain(key).lower(), one, entry, in_formula)
        }
        entry = {key: one for key, one in entry.items() if key not in own}
    table = _checked(entry, _TRIAL_KEYS)
    names = {name: table[name] for name in NAMES if name in table}
    parts = table.get("input", [])
    if isinstance(parts, str):
        parts = [parts]
    if not parts or not all(isinstance(part, str) and part for part in parts):
        raise InputError('it needs an input. Add input = "FILE", or a list of its parts.')
    return TrialEntry(
        parts=[_beside(study, part) for part in parts],
        name=str(table["name"]) if "name" in table else None,
        columns=columns_of(names | {_plain(key): value for key, value in own.items()}),
        setup=_setup(study, table),
    )


def _beside(study: Path, name: str) -> Path:
    return study.parent / Path(name.replace("\\", "/")).expanduser()


def starter(trials: Mapping[str, Sequence[str]]) -> str:
    """A commented study file for these trials' names and relative paths."""
    text = f"""\
# Give this file to 'weberlaw analyze'.
# Paths start from this file's folder. Remove the # before a setting to use it.
format_version = {FORMAT_VERSION}

[settings]
# THE RECORDINGS. To draw the wall and the scale with the mouse, open the page that 'weberlaw preview' can write.
{_commented(Setup)}

# EVENTS. The defaults suit Argentine ants.
{_commented(EventSettings)}

# THE FIT
{_commented(FitSettings)}

# Each trial may have its own scale, fps, shapes and times. A list of inputs is one trial in several files.
# Give every trial its colony, so that trials of one colony do not count as several colonies.
# Give every trial a treatment to compare them; the one named "control" is the reference.
# Any other key, such as day or temperature, is a column of your own. The model uses those that effects names.
"""
    for name, parts in trials.items():
        source = _as_toml(parts[0] if len(parts) == 1 else list(parts))
        text += f"\n[[trial]]\nname = {_as_toml(name)}\ninput = {source}\n"
        text += '# colony = "A"\n# treatment = "control"\n# temperature = 24.5\n'
    return text


def _commented(settings: type) -> str:
    """Each setting that has an example or a default to show, below its help."""
    lines = []
    for name, setting in declarations(settings).items():
        value = setting.default if setting.example is None else setting.example
        if value is not None:
            lines += textwrap.wrap(setting.help, 116, initial_indent="## ", subsequent_indent="## ")
            lines.append(f"# {name} = {_as_toml(value)}")
    return "\n".join(lines)


def _as_toml(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{key} = {_as_toml(item)}" for key, item in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False)
