"""A griffe extension. Docstrings and signatures are composed on import, so the source does not show them."""

import inspect
from typing import Any

import griffe

import weberlaw as wl


class RunningObjects(griffe.Extension):
    def on_package(self, *, pkg: griffe.Module, **_: Any) -> None:
        for name in wl.__all__:
            _update(pkg[name].final_target, getattr(wl, name))


def _update(read: griffe.Object, running: Any) -> None:
    if read.docstring:
        read.docstring.value = inspect.getdoc(running)
    if read.is_function:
        read.parameters = griffe.Parameters(*map(_parameter, inspect.signature(running).parameters.values()))
    if read.is_class:
        for name, member in read.members.items():
            if member.is_function and not name.startswith("_"):
                _update(member, getattr(running, name))


def _parameter(parameter: inspect.Parameter) -> griffe.Parameter:
    default = None if parameter.default is parameter.empty else repr(parameter.default)
    kind = griffe.ParameterKind[parameter.kind.name.lower()]
    return griffe.Parameter(parameter.name, kind=kind, default=default)
