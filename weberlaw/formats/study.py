"""The study file: trials and their shared settings, in TOML."""

import datetime
import json
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, fields
from difflib import get_close_matches
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, NamedTuple, Union, get_args, get_origin

from weberlaw.core.errors import InputError, log
from weberlaw.core.files import existing_file
from weberlaw.core.version import FORMAT_VERSION, check_format
from weberlaw.formats.text import read_utf8
from weberlaw.model.arena import is_shape
from weberlaw.model.detector import Detector
from weberlaw.model.reader import Reader
from weberlaw.model.settings import AnyLayer, EventSettings, FitSettings
from weberlaw.model.setup import Setup, is_auto


class _Kind(NamedTuple):
    """The TOML types that a key takes, and how a message describes them."""

    types: tuple[type, ...]
    description: str


_TEXT = _Kind((str,), "text in quotes")
_NAME = _Kind((str, int), "text in quotes")
_PATHS = _Kind((str, list), "text in quotes")
_NUMBER = _Kind((int, float), "a number")
_WHOLE = _Kind((int,), "a whole number")
_SWITCH = _Kind((bool,), "true or false")
_TABLE = _Kind((dict,), "a table")
_LIST = _Kind((list,), "a list in square brackets")
_TIME = _Kind((int, float, str, datetime.time), 'seconds, or a time such as "1:30:00"')
_SHAPES = _Kind((str, list), "a shape in quotes, or a list of them")
_TRIALS = _Kind((list,), "written [[trial]]")


def _keys_of(settings: Any) -> dict[str, _Kind]:
    """A key for each field of a class of settings, of the kind that its annotation allows in TOML."""
    return {field.name: _kind_of(field.type) for field in fields(settings)}


def _kind_of(annotation: Any) -> _Kind:
    allowed = get_args(annotation) if get_origin(annotation) in (Union, UnionType) else (annotation,)
    kinds = [_KIND_OF_TYPE.get(get_origin(one) or one, _TEXT) for one in allowed if one is not NoneType]
    types = tuple(toml_type for kind in kinds for toml_type in kind.types)
    return _Kind(types, " or ".join(dict.fromkeys(kind.description for kind in kinds)))


_KIND_OF_TYPE = {float: _NUMBER, int: _WHOLE, bool: _SWITCH, Mapping: _TABLE, Sequence: _LIST}
_SETUP_KEYS = {
    "mm_per_px": _NUMBER,
    "diameter_mm": _NUMBER,
    "fps": _NUMBER,
    "arena": _TEXT,
    "exclude": _SHAPES,
    "gates": _TABLE,
    "start_s": _TIME,
    "end_s": _TIME,
    **_keys_of(Detector),
    **_keys_of(Reader),
}
_EVENT_KEYS = _keys_of(EventSettings)
_FIT_KEYS = _keys_of(FitSettings)
_TOP_KEYS = {"format_version": _WHOLE, "settings": _TABLE, "trial": _TRIALS}
_SHARED_KEYS = {**_SETUP_KEYS, **_EVENT_KEYS, **_FIT_KEYS}
_TRIAL_KEYS = {"name": _NAME, "input": _PATHS, "group": _NAME, **_SETUP_KEYS}


@dataclass(frozen=True)
class TrialEntry:
    """One ``[[trial]]``. Its ``setup`` holds only what the entry itself says."""

    parts: list[Path]
    name: str | None
    group: str | None
    setup: Setup


@dataclass(frozen=True)
class StudyFile:
    """What a study.toml says. Its paths start from the file's folder."""

    setup: Setup
    events: EventSettings
    fit: FitSettings
    trials: list[TrialEntry]


def read_study(path: Path) -> StudyFile:
    document = _parse(path)
    with blaming(path, "the top level"):
        document = _checked(document, _TOP_KEYS)
    with blaming(path, "[settings]"):
        shared = _checked(document.get("settings", {}), _SHARED_KEYS)
        setup = _setup(path, shared)
        events = _layer(EventSettings, shared)
        fit = _layer(FitSettings, shared)
    trials: list[TrialEntry] = []
    for number, table in enumerate(document.get("trial", []), 1):
        with blaming(path, f"trial {number}"):
            trial = _trial(path, _checked(table, _TRIAL_KEYS))
            if trials and (trial.group is None) != (trials[0].group is None):
                raise InputError("some trials have a group and some have none. Give each one.")
        trials.append(trial)
    if not trials:
        raise InputError(f"{path}: it lists no trial. Add a [[trial]] with an input for each.")
    return StudyFile(setup, events, fit, trials)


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
        document = tomllib.loads(text.decode())
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{path}: not valid TOML ({error}). Put text in straight quotes, write decimals with a point, and "
            "write paths with / or in single quotes."
        ) from error
    version = document.get("format_version")
    if isinstance(version, int):
        check_format(str(path), version)
    return document


def _checked(table: object, kinds: Mapping[str, _Kind]) -> dict[str, Any]:
    """A table under its keys' proper spelling, once each is known to be a key with a value of its kind."""
    if not isinstance(table, dict):
        raise InputError("it must be a table of keys. Start each trial with [[trial]].")
    values = {key.strip().lower().replace("-", "_"): value for key, value in table.items()}
    for key, value in values.items():
        if key not in kinds:
            raise InputError(f"unknown key {key!r}. {_advice(key, list(kinds))}")
        if type(value) not in kinds[key].types:
            raise InputError(f"{key} must be {kinds[key].description}, not {value!r}.")
    return values


def _advice(key: str, known: Sequence[str]) -> str:
    if key in _SHARED_KEYS:
        return "It belongs under [settings]."
    with_unit = [name for name in known if name.startswith(f"{key}_")]
    close = with_unit or get_close_matches(key, known, 1)
    return f"Did you mean {close[0]!r}?" if close else f"The keys are {', '.join(known)}."


def _layer(kind: type[AnyLayer], table: Mapping[str, Any]) -> AnyLayer:
    """The settings of one kind among a table's keys."""
    names = {field.name for field in fields(kind)}  # type: ignore[arg-type]
    return kind(**{key: value for key, value in table.items() if key in names})


def _setup(study: Path, table: Mapping[str, Any]) -> Setup:
    table = dict(table)
    if "background" in table:
        table["background"] = _beside(study, table["background"])
    exclude = table.get("exclude")
    if isinstance(exclude, str):
        exclude = [exclude]
    return Setup(
        mm_per_px=table.get("mm_per_px"),
        diameter_mm=table.get("diameter_mm"),
        fps=table.get("fps"),
        arena=_shape(study, table["arena"]) if "arena" in table else None,
        exclude=None if exclude is None else [_shape(study, str(shape)) for shape in exclude],
        gates=_gates(table["gates"]) if "gates" in table else None,
        start_s=table.get("start_s"),
        end_s=table.get("end_s"),
        detector=_layer(Detector, table),
        reader=_layer(Reader, table),
    )


def _shape(study: Path, text: str) -> str | Path:
    return text if is_shape(text) or is_auto(text) else _beside(study, text)


def _gates(table: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """TOML reads a name with a dot, such as left.nest, as a table within the table."""
    gates: dict[str, Any] = {}
    for name, value in table.items():
        gates |= _gates(value, f"{prefix}{name}.") if isinstance(value, dict) else {prefix + name: value}
    return gates


def _trial(study: Path, table: Mapping[str, Any]) -> TrialEntry:
    parts = table.get("input", [])
    if isinstance(parts, str):
        parts = [parts]
    if not parts or not all(isinstance(part, str) and part for part in parts):
        raise InputError('it needs an input. Add input = "FILE", or a list of its parts.')
    return TrialEntry(
        parts=[_beside(study, part) for part in parts],
        name=str(table["name"]) if "name" in table else None,
        group=str(table["group"]) if "group" in table else None,
        setup=_setup(study, table),
    )


def _beside(study: Path, name: str) -> Path:
    return study.parent / Path(name.replace("\\", "/")).expanduser()


def starter(trials: Mapping[str, Sequence[str]]) -> str:
    """A commented study file for these trials' names and relative paths."""
    usual = "\n".join(
        f"# {name} = {value:g}" for name, value in asdict(EventSettings()).items() if isinstance(value, float)
    )
    text = f"""\
# Run with: weberlaw analyze study.toml --out results
# Paths start from this file's folder. Remove the # before a setting to use it.
format_version = {FORMAT_VERSION}

[settings]
# The scale: the size of a pixel, or of a table's unit. Or give diameter_mm with a round arena.
# mm_per_px = 0.25
# The frame rate, for folders of images and tables that state none.
# fps = 25
# The wall, in the input's own coordinates: "circle:X,Y,R", "rect:X0,Y0,X1,Y1", "polygon:X0,Y0,X1,Y1,X2,Y2,...",
# a mask image, or "auto". To draw it with the mouse: weberlaw preview VIDEO --out setup.html
# arena = "circle:360,288,280"
# A nest or food to leave out.
# exclude = ["circle:360,288,20"]
# The stretch to use, in seconds or as "h:mm:ss". The pheromone map begins empty at start_s.
# start_s = "0:00:30"
# end_s = "1:00:00"

# Events. These defaults suit Argentine ants; half_life_s and wall_margin_mm can be set too.
{usual}
# For other animals, leave the segment, the minimum step and the radius to be chosen from their speed and size.
# auto_settings = true

# The fit.
# law = "general"
# model = "hierarchical"

# Each trial may have its own scale, fps, shapes and times. Give every trial a group to compare treatments; the one
# named "control" is the reference. A list of inputs is one trial in several files.
"""
    for name, parts in trials.items():
        source = json.dumps(parts[0] if len(parts) == 1 else list(parts), ensure_ascii=False)
        text += f'\n[[trial]]\nname = {json.dumps(name, ensure_ascii=False)}\ninput = {source}\n# group = "control"\n'
    return text
