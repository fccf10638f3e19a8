"""Options that several commands share, in groups that are each declared once.

A group is a dataclass whose fields are options; ``options_of`` makes one from declared settings. A command names
its groups with ``taking``, and passes what they hold to its public function as ``**keywords(context)``. An option
that was not typed is None, and is left out, so that it cannot replace what a study file says.
"""

import shlex
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import asdict, field, make_dataclass
from functools import cache
from pathlib import Path
from typing import Annotated, Any, get_args, get_origin

import typer
from typer.core import TyperCommand

from weberlaw.cli.options import numbers, option, pairs, switch
from weberlaw.core.errors import InputError
from weberlaw.model.declaration import Declaration, declarations


class OptionGroup(ABC):
    @abstractmethod
    def keywords(self) -> dict[str, Any]:
        """These options as keyword arguments of the public functions."""

    def typed(self) -> dict[str, Any]:
        """The options that the user typed."""
        return without_none(asdict(self))  # type: ignore[call-overload]


def without_none(values: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value is not None}


def options_of(
    settings: type,
    panel: str | None,
    keyword: str | None = None,
    only: Collection[str] | None = None,
    without: Collection[str] = (),
) -> Any:
    """A group with an option for each declared setting, or for ``only`` some, or ``without`` some.

    The public function gets them as one object under ``keyword``, or else each as a keyword of its own.
    """
    declared = declarations(settings, only, without)

    def keywords(group: OptionGroup) -> dict[str, Any]:
        typed = group.typed()
        values = {name: _parsed(one, typed[name]) for name, one in declared.items() if name in typed}
        return {keyword: settings(**values)} if keyword else values

    return _group({name: _annotation(one, panel) for name, one in declared.items()}, keywords)


def lists_of(settings: type, panel: str, keyword: str, only: Collection[str]) -> Any:
    """A group whose options take several numbers each. The public function gets one mapping under ``keyword``."""
    declared = declarations(settings, only)

    def annotation(one: Declaration) -> Any:
        return Annotated[str | None, option(f"--{one.flag}", f"{_placeholder(one)},...", one.help, panel)]

    def keywords(group: OptionGroup) -> dict[str, Any]:
        typed = group.typed().items()
        return {keyword: {name: numbers(f"--{declared[name].flag}", text) for name, text in typed}}

    return _group({name: annotation(one) for name, one in declared.items()}, keywords)


def _group(annotations: Mapping[str, Any], keywords: Callable[[OptionGroup], dict[str, Any]]) -> Any:
    options = [(name, annotation, field(default=None)) for name, annotation in annotations.items()]
    return make_dataclass(
        "Options", options, bases=(OptionGroup,), namespace={"keywords": keywords}, frozen=True
    )


def _annotation(setting: Declaration, panel: str | None) -> Any:
    flag = f"--{setting.flag}"
    first = get_origin(setting.kinds[0]) or setting.kinds[0]
    if first is bool:
        return Annotated[bool | None, switch(flag, setting.help, panel)]
    kind: Any = {int: int, float: float, Path: Path, Mapping: list[str], Sequence: list[str]}.get(first, str)
    text = setting.help
    if setting.choices and setting.placeholder:
        text += f" One of {', '.join(setting.choices)}."
    if isinstance(setting.example, Mapping):
        text += f" Such as {_example_pair(setting)}."
    if kind == list[str]:
        text += " May be repeated."
    return Annotated[kind | None, option(flag, _placeholder(setting), text, panel, setting.default)]


def _placeholder(setting: Declaration) -> str:
    return setting.placeholder or "|".join(setting.choices) or (setting.unit or "N").upper()


def _example_pair(setting: Declaration) -> str:
    """One NAME=VALUE of a mapping, as it is typed."""
    if not setting.example:
        return _placeholder(setting)
    name, value = next(iter(setting.example.items()))
    return shlex.quote(f"{name}={','.join(map(str, value)) if isinstance(value, list) else value}")


def _parsed(setting: Declaration, typed: Any) -> Any:
    kind = setting.kinds[0]
    if get_origin(kind) is not Mapping:
        return typed
    flag = f"--{setting.flag}"
    texts = pairs(flag, typed, _example_pair(setting))
    if get_args(kind)[1] != Sequence[float]:
        return texts
    if len(texts) < len(typed):
        raise InputError(f"Two of the {flag} options have one name. Give each its own.")
    return {name: numbers(flag, text) for name, text in texts.items()}


@cache
def _as_command(group: type[OptionGroup]) -> Any:
    """Typer's reading of a group: its ``params``, and a ``callback`` that makes the group from their values."""
    app = typer.Typer(add_completion=False)
    app.command()(group)
    return typer.main.get_command(app)


def taking(*groups: type[OptionGroup]) -> type[TyperCommand]:
    """The class of a command with these groups' options. An option of the command's own hides one of that name."""

    class Command(TyperCommand):
        def __init__(self, name: str | None, **settings: Any) -> None:
            super().__init__(name, **settings)
            self.own_names = {option.name for option in self.params}
            for group in groups:
                self.params += self.taken_from(group)

        def taken_from(self, group: type[OptionGroup]) -> list[Any]:
            return [option for option in _as_command(group).params if option.name not in self.own_names]

        def invoke(self, ctx: Any) -> Any:
            ctx.obj = []
            for group in groups:
                values = {option.name: ctx.params.pop(option.name) for option in self.taken_from(group)}
                ctx.obj.append(_as_command(group).callback(**values))
            return super().invoke(ctx)

    return Command


def keywords(context: typer.Context) -> dict[str, Any]:
    """What the command's groups hold, as keyword arguments."""
    found: dict[str, Any] = {}
    for group in context.obj:
        found.update(group.keywords())
    return found
