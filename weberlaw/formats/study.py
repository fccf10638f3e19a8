"""The study file: trials and their shared settings, in TOML."""

import json
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from weberlaw.core.errors import InputError, log
from weberlaw.core.files import existing_file
from weberlaw.core.version import FORMAT_VERSION, check_format
from weberlaw.formats.text import read_utf8
from weberlaw.model.settings import EventSettings

_NUMBER = (int, float)
# What a trial may set for itself.
READING: dict[str, Any] = {
    **dict.fromkeys(
        ("mm_per_px", "diameter_mm", "fps", "threshold", "ant_area_px", "min_confidence", "y_up_height"),
        _NUMBER,
    ),
    **dict.fromkeys(("arena", "background", "ants", "body_part"), str),
    "columns": dict,
}
FITTING: dict[str, Any] = {
    **dict.fromkeys(("law", "model", "noise"), str),
    **dict.fromkeys(("side_bias", "varying_noise"), bool),
    **dict.fromkeys(("seed", "max_steps"), int),
    "turns": _NUMBER,
    "priors": dict,
}
_SHARED = READING | dict.fromkeys(asdict(EventSettings()), _NUMBER) | FITTING
_TRIAL = {"name": (str, int), "input": (str, list), "group": (str, int), **READING}
_KINDS = {
    str: "text in quotes",
    int: "a whole number",
    bool: "true or false",
    dict: "a table",
    _NUMBER: "a number",
}


def read_study(path: Path) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    """The shared settings and each trial's own. Files are found from the study's folder."""
    text, guessed = read_utf8(existing_file(path))
    if guessed:
        log.warning(
            "%s: it is not UTF-8, and was read as Windows-1252. If names look wrong, save it as UTF-8.", path
        )
    try:
        study = tomllib.loads(text.decode())
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{path}: not valid TOML ({error}). Put text in straight quotes, write decimals with a point, and "
            "write paths with / or in single quotes."
        ) from error
    if isinstance(version := study.get("format_version"), int):
        check_format(str(path), version)
    study = _checked(path, "the top level", study, {"format_version": int, "settings": dict, "trial": list})
    shared = _checked(path, "[settings]", study.get("settings", {}), _SHARED)
    trials = [
        _checked(path, f"trial {i}", trial, _TRIAL) for i, trial in enumerate(study.get("trial", []), 1)
    ]
    if not trials:
        raise InputError(f"{path}: it lists no trial. Add a [[trial]] with an input for each.")
    for number, trial in enumerate(trials, 1):
        parts = trial.get("input") if isinstance(trial.get("input"), list) else [trial.get("input")]
        if not parts or not all(isinstance(part, str) and part for part in parts):
            raise InputError(
                f'{path}, trial {number}: it needs an input. Add input = "FILE", or a list of its parts.'
            )
        trial["input"] = [_beside(path, str(part)) for part in parts]
        if ("group" in trial) != ("group" in trials[0]):
            raise InputError(
                f"{path}, trial {number}: some trials have a group and some have none. Give each one."
            )
    for own in (shared, *trials):
        for name in ("arena", "background"):
            if name in own and not own[name].strip().lower().startswith(("circle:", "rect:")):
                own[name] = _beside(path, own[name])
    return shared, trials


def _beside(study: Path, name: str) -> Path:
    return study.parent / Path(name.replace("\\", "/")).expanduser()


def _checked(path: Path, where: str, table: object, kinds: Mapping[str, Any]) -> dict[str, Any]:
    if not isinstance(table, dict):
        raise InputError(f"{path}, {where}: it must be a table of keys. Start each trial with [[trial]].")
    values = {name.strip().lower().replace("-", "_"): value for name, value in table.items()}
    for name, value in values.items():
        if name not in kinds:
            close = [known for known in kinds if known.startswith(f"{name}_")] or get_close_matches(
                name, kinds, 1
            )
            advice = f"Did you mean {close[0]!r}?" if close else f"The keys are {', '.join(kinds)}."
            raise InputError(
                f"{path}, {where}: unknown key {name!r}. "
                + ("It belongs under [settings]." if name in _SHARED else advice)
            )
        if not isinstance(value, kinds[name]) or (isinstance(value, bool) and kinds[name] is not bool):
            kind = _KINDS.get(kinds[name], "written [[trial]]" if kinds[name] is list else _KINDS[str])
            raise InputError(f"{path}, {where}: {name} must be {kind}, not {value!r}.")
    return values


def starter(trials: Mapping[str, Sequence[str]]) -> str:
    """A commented study file for these trials' names and relative paths."""
    usual = "\n".join(
        f"# {name} = {value:g}" for name, value in asdict(EventSettings()).items() if value is not None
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
# The wall, in the input's own coordinates: "circle:X,Y,R", "rect:X0,Y0,X1,Y1" or a mask image.
# arena = "circle:360,288,280"

# Events. These defaults suit Argentine ants; half_life_s and wall_margin_mm can be set too.
{usual}

# The fit.
# law = "general"
# model = "hierarchical"

# Each trial may have its own scale, fps and arena. Give every trial a group to compare treatments; the one named
# "control" is the reference. A list of inputs is one trial in several files.
"""
    for name, parts in trials.items():
        source = json.dumps(parts[0] if len(parts) == 1 else list(parts), ensure_ascii=False)
        text += f'\n[[trial]]\nname = {json.dumps(name, ensure_ascii=False)}\ninput = {source}\n# group = "control"\n'
    return text
