"""Bad input, which stops a run, and doubts, which go with its result."""

import logging
import math
from collections.abc import Iterable
from numbers import Integral, Real
from typing import TypedDict

log = logging.getLogger("weberlaw")


class InputError(ValueError):
    """An input or setting that cannot be used. The message names it, the cause and the remedy."""


class Doubt(TypedDict):
    """One entry of a result's ``warnings``."""

    code: str
    message: str


def announce(doubts: Iterable[Doubt]) -> None:
    """Log each doubt as a warning."""
    for doubt in doubts:
        log.warning("%s", doubt["message"])


def distinct(doubts: Iterable[Doubt]) -> list[Doubt]:
    """The doubts without repeats."""
    return list({doubt["message"]: doubt for doubt in doubts}.values())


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
