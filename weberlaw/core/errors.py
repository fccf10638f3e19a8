"""Bad input, which stops a run, and warnings, which go with its result.

A message names an argument in backticks, as `half_life_s`, or with a value, as `half_life_s=60`. The command line
installs its own ``spelling`` of those names, which applies wherever a message reaches the user.
"""

import json
import logging
import math
import re
import shlex
from collections.abc import Iterable, Mapping
from contextlib import suppress
from contextvars import ContextVar
from numbers import Integral, Real
from types import MappingProxyType
from typing import TypedDict

log = logging.getLogger("weberlaw")
spelling: ContextVar[Mapping[str, str]] = ContextVar("spelling", default=MappingProxyType({}))

_ARGUMENT = re.compile(r"`(?P<name>\w+)(?:=(?P<value>[^`\n]*))?`")


def spelled(message: str) -> str:
    """A message with each argument as this user types it."""
    flags = spelling.get()

    def typed(argument: re.Match[str]) -> str:
        if argument["name"] not in flags:
            return argument[0]
        flag = flags[argument["name"]]
        value = argument["value"] or ""
        if value.startswith(("{", '"')):
            with suppress(json.JSONDecodeError):
                given = json.loads(value)
                texts = [given] if isinstance(given, str) else [f"{k}={v}" for k, v in given.items()]
                return " ".join(f"{flag} {shlex.quote(text)}" for text in texts)
        return f"{flag} {value}".rstrip()

    return _ARGUMENT.sub(typed, message)


def to_paste(name: str, value: str | Mapping[str, str | float]) -> str:
    """An argument for a message, which can be pasted into Python or, once ``spelled``, into a shell."""
    written = json.dumps(value, ensure_ascii=False).replace("`", r"\u0060")
    return f"`{name}={written}`"


class InputError(ValueError):
    """An input or setting that cannot be used. The message names it, the cause and the remedy.

    Examples
    --------
    >>> wl.EventSettings(radius_mm=-1)
    Traceback (most recent call last):
    weberlaw.core.errors.InputError: `radius_mm` must be above zero, not -1.
    """


class ResultWarning(TypedDict):
    """One entry of a result's ``warnings``. It is a dictionary because users index it."""

    code: str
    message: str


def log_warnings(warnings: Iterable[ResultWarning]) -> None:
    for warning in warnings:
        log.warning("%s", warning["message"])


def without_repeats(warnings: Iterable[ResultWarning]) -> list[ResultWarning]:
    return list({warning["message"]: warning for warning in warnings}.values())


def require_finite(name: str, value: object) -> None:
    """Refuse anything but a finite number."""
    if not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"{name} must be a finite number, not {value!r}.")


def require_positive(name: str, value: float | None, *, or_zero: bool = False) -> None:
    """Refuse anything but a finite positive number. None stands for a setting left out, and passes."""
    if value is None:
        return
    require_finite(name, value)
    if value < 0 or (value == 0 and not or_zero):
        raise InputError(f"{name} must be {'zero or more' if or_zero else 'above zero'}, not {value:g}.")


def require_whole(name: str, value: object, least: int) -> None:
    """Refuse anything but a whole number from ``least`` up."""
    if not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number, {least} or more, not {value!r}.")
