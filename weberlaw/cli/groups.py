"""Options that several commands share, in groups that are each declared once.

A group is a dataclass whose fields are options; ``options_of`` makes one from declared settings. A command names
its groups with ``taking``, and passes what they hold to its public function as ``**keywords(context)``. An option
that was not typed is None, and is left out, so that it cannot replace what a study file says.
"""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict, field, make_dataclass
from functools import cache
from pathlib import Path
from typing import Annotated, Any, get_origin

import typer
from typer.core import TyperCommand

from weberlaw.cli.options import option, pairs, switch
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
    settings: type, panel: str | None, keyword: str | None = None, only: Collection[str] | None = None
) -> Any:
    """A group with an option for each declared setting, or for ``only`` some.

    The public function gets them as one object under ``keyword``, or else each as a keyword of its own.
    """
    declared = {name: one for name, one in declarations(settings).items() if only is None or name in only}

    def keywords(group: OptionGroup) -> dict[str, Any]:
        values = {name: _parsed(declared[name], value) for name, value in group.typed().items()}
        return {keyword: settings(**values)} if keyword else values

    options = [(name, _annotation(one, panel), field(default=None)) for name, one in declared.items()]
    return make_dataclass(
        "Options", options, bases=(OptionGroup,), namespace={"keywords": keywords}, frozen=True
    )


def _annotation(setting: Declaration, panel: str | None) -> Any:
    flag = f"--{setting.flag}"
    first = get_origin(setting.kinds[0]) or setting.kinds[0]
    if first is bool:
        return Annotated[bool | None, switch(flag, setting.help, panel)]
    kind: Any = {int: int, float: float, Path: Path, Mapping: list[str], Sequence: list[str]}.get(first, str)
    placeholder = setting.placeholder or "|".join(setting.choices) or (setting.unit or "N").upper()
    text = f"{setting.help} May be repeated." if kind == list[str] else setting.help
    return Annotated[kind | None, option(flag, placeholder, text, panel, setting.default)]


def _parsed(setting: Declaration, typed: Any) -> Any:
    is_mapping = get_origin(setting.kinds[0]) is Mapping
    return pairs(f"--{setting.flag}", typed, setting.placeholder or "") if is_mapping else typed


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
