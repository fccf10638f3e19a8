"""How a setting is declared, once: its default, unit, check, flag and help text. Its name is its key in a study."""

import inspect
import json
import math
import os
import textwrap
from collections.abc import Callable, Collection, Mapping
from dataclasses import MISSING, Field, InitVar, dataclass, field, fields
from types import NoneType, UnionType
from typing import Any, Literal, Self, TypeVar, Union, dataclass_transform, get_args, get_origin

from weberlaw.core.errors import InputError, require_finite, require_positive, require_whole

Check = Callable[[str, Any], object]
_Class = TypeVar("_Class", bound=type)
_Documented = TypeVar("_Documented")
_ENDING_OF_UNIT = {"s": "_s", "mm": "_mm", "degrees": "_deg", "mm/s": "_mm_s", "px": "_px"}

finite: Check = require_finite
positive: Check = require_positive


def not_negative(name: str, value: float) -> None:
    require_positive(name, value, or_zero=True)


def positive_or_infinite(name: str, value: float) -> None:
    """For a half-life, where ``inf`` means that nothing evaporates."""
    if value != math.inf:
        require_positive(name, value)


def whole_from(least: int) -> Check:
    return lambda name, value: require_whole(name, value, least)


def within(low: float, high: float) -> Check:
    def check(name: str, value: float) -> None:
        require_finite(name, value)
        if not low <= value <= high:
            raise InputError(f"{name} can be from {low:,g} to {high:,g}, not {value:g}.")

    return check


def decay_rate(half_life_s: float | None) -> float:
    """Of evaporation, for each second. It is 0 for a half-life of ``inf``, and for none."""
    return 0.0 if half_life_s is None else math.log(2) / half_life_s


@dataclass(frozen=True)
class Declaration:
    """All that is said of one setting. ``kinds`` are the types that it takes, apart from None."""

    name: str
    default: Any
    kinds: tuple[Any, ...]
    takes_none: bool
    is_required: bool
    help: str
    unit: str | None = None
    check: Check | None = None
    own_flag: str | None = None
    placeholder: str | None = None
    example: Any = None
    in_python: str = ""

    @property
    def flag(self) -> str:
        """Its option's name: its own without the unit, unless another was declared."""
        bare = self.name.removesuffix(_ENDING_OF_UNIT.get(self.unit or "", ""))
        return self.own_flag or bare.replace("_", "-")

    @property
    def choices(self) -> tuple[str, ...]:
        return tuple(word for kind in self.kinds if get_origin(kind) is Literal for word in get_args(kind))

    @property
    def takes_paths(self) -> bool:
        return any(get_origin(kind) is os.PathLike for kind in self.kinds)

    def require_valid(self, value: Any, called: str | None = None) -> None:
        """``called`` is how a message names a setting that is no argument of its own."""
        if value is None:
            return
        called = called or f"`{self.name}`"
        takes_only_choices = all(get_origin(kind) is Literal for kind in self.kinds)
        if self.choices and (takes_only_choices or isinstance(value, str)) and value not in self.choices:
            raise InputError(f"{called} is one of {', '.join(self.choices)}, not {value!r}.")
        if self.check:
            self.check(called, value)

    def docstring_entry(self) -> str:
        """As numpydoc has a parameter."""
        kinds = " or ".join(map(_name_of_kind, self.kinds))
        unit = f" in {self.unit}" if self.unit else ""
        optional = ", optional" if self.default is None else f", default {self.default!r}"
        default = "" if self.is_required else optional
        example = f"Such as ``{json.dumps(self.example)}``." if isinstance(self.example, Mapping) else ""
        sentences = " ".join(filter(None, [self.help, self.in_python, example]))
        text = textwrap.fill(sentences, 110, initial_indent="    ", subsequent_indent="    ")
        return f"{self.name} : {kinds}{unit}{default}\n{text}"


def _name_of_kind(kind: Any) -> str:
    if get_origin(kind) is Literal:
        return "{" + ", ".join(f'"{word}"' for word in get_args(kind)) + "}"
    return getattr(kind, "__forward_arg__", None) or getattr(kind, "__name__", str(kind))


def setting(
    default: Any,
    help: str,
    *,
    unit: str | None = None,
    check: Check | None = None,
    flag: str | None = None,
    placeholder: str | None = None,
    example: Any = None,
    in_python: str = "",
) -> Any:
    """A field of a ``declared`` class.

    A ``default`` that is a class, such as ``dict``, is called for each instance. ``check`` sees every value but
    None, and a ``Literal`` annotation needs none. ``placeholder`` stands for the value in an option's help.
    The first study file shows an ``example``, and so does the help of a mapping. ``in_python`` continues the help in
    docstrings only. The annotation's first type is the one that an option takes.
    """
    facts = {
        "help": help,
        "unit": unit,
        "check": check,
        "own_flag": flag,
        "placeholder": placeholder,
        "example": example,
        "in_python": in_python,
    }
    if isinstance(default, type):
        return field(default_factory=default, metadata=facts)
    return field(default=default, metadata=facts)


def declarations(
    settings: Any, only: Collection[str] | None = None, without: Collection[str] = ()
) -> dict[str, Declaration]:
    """Those of a class of settings, or of an instance, by name."""
    chosen = (one for one in fields(settings) if only is None or one.name in only)
    return {one.name: _declaration(one) for one in chosen if one.metadata and one.name not in without}


def _declaration(one: Field[Any]) -> Declaration:
    kinds = get_args(one.type) if get_origin(one.type) in (Union, UnionType) else (one.type,)
    return Declaration(
        name=one.name,
        default=None if one.default is MISSING else one.default,
        kinds=tuple(kind for kind in kinds if kind is not NoneType),
        takes_none=NoneType in kinds or bool in kinds,
        is_required=one.default is MISSING and one.default_factory is MISSING,
        **one.metadata,
    )


def check_each(settings: Any) -> None:
    """Refuse a value that its declaration does not allow."""
    for name, declaration in declarations(settings).items():
        value = getattr(settings, name)
        if value is None and not declaration.takes_none:
            raise InputError(f"`{name}` needs a value, not None.")
        declaration.require_valid(value)


def documented_by(settings: Any) -> Callable[[_Documented], _Documented]:
    """Write these declarations where the docstring of a function or class says ``{settings}``."""
    entries = "\n".join(declaration.docstring_entry() for declaration in declarations(settings).values())

    def document(thing: _Documented) -> _Documented:
        thing.__doc__ = inspect.cleandoc(thing.__doc__ or "").replace("{settings}", entries)
        return thing

    return document


def documented(settings: _Class) -> _Class:
    """Document a dataclass by its own declarations."""
    return documented_by(settings)(settings)


@dataclass_transform(frozen_default=True, kw_only_default=True)
def declared(settings: _Class) -> _Class:
    """Make a subclass of ``Settings`` a frozen dataclass that takes keywords, and document it."""
    made: Any = dataclass(frozen=True, kw_only=True, eq=False)(settings)
    parameters = inspect.signature(made.__init__).parameters
    made.__signature__ = inspect.Signature([parameters[one.name] for one in fields(made)])
    return documented(made)


@dataclass(frozen=True, kw_only=True, eq=False)
class Settings:
    """Settings that can be laid over others, as arguments are over a study's.

    A keyword that the caller wrote is *stated*, even where it equals the default or is None. Only what is stated
    replaces another's value, so two settings are equal only if they state the same.
    """

    # ``dataclasses.replace`` writes every keyword. It also hands on this one: the settings that it copies.
    _original: InitVar[Any] = property(lambda self: self)  # noqa: RUF009

    def __new__(cls, **keywords: Any) -> Self:
        original = keywords.pop("_original", None)
        names = set(keywords)
        if original is not None:
            copied = {name for name in names if keywords[name] is getattr(original, name, MISSING)}
            names -= copied - set(stated(original))
        settings = super().__new__(cls)
        object.__setattr__(settings, "_stated", frozenset(names))
        return settings

    def __post_init__(self, _original: Any) -> None:
        check_each(self)
        self._check_together()

    def _check_together(self) -> None:
        """Refuse values that are each allowed, but not in this combination."""

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and stated(self) == stated(other)

    def __hash__(self) -> int:
        return hash(frozenset(stated(self).items()))

    def over(self, base: Self) -> Self:
        """Lay these settings over others.

        Parameters
        ----------
        base : settings of the same class
            Supplies each field that was not named when these were made.

        Returns
        -------
        settings of the same class

        Examples
        --------
        >>> both = wl.EventSettings(lag_s=16).over(wl.EventSettings(lag_s=8, radius_mm=4))
        >>> both.lag_s, both.radius_mm
        (16, 4)
        """
        return type(self)(**stated(base) | stated(self))


AnySettings = TypeVar("AnySettings", bound=Settings)


def stated(settings: Any) -> dict[str, Any]:
    """The values that were named when these ``Settings`` were made."""
    names = vars(settings)["_stated"]
    return {one.name: getattr(settings, one.name) for one in fields(settings) if one.name in names}


def given_values(settings: Any) -> dict[str, Any]:
    """The stated values that say something: neither None nor an empty mapping."""
    values = {name: value for name, value in stated(settings).items() if value is not None}
    return {name: value for name, value in values.items() if not isinstance(value, Mapping) or value}


def recorded(settings: Any, without: Collection[str] = ()) -> dict[str, Any]:
    """Every value, as summary.json holds it. JSON has no infinity, so that is written as in a flag."""
    return {name: _as_recorded(getattr(settings, name)) for name in declarations(settings, without=without)}


def _as_recorded(value: Any) -> Any:
    if getattr(value, "ndim", 0) > 1:
        return "an array"
    return "inf" if isinstance(value, float) and value == math.inf else value


def settings_among(kind: type[AnySettings], arguments: Mapping[str, Any]) -> AnySettings:
    """The settings of one kind among a function's arguments or a study's keys. None means left out."""
    return kind(
        **{one.name: arguments[one.name] for one in fields(kind) if arguments.get(one.name) is not None}
    )
