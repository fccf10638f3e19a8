"""A griffe extension. Docstrings and signatures are composed on import, so the source does not show them."""

import inspect
from typing import Any

import griffe

import weberlaw as wl


class RunningObjects(griffe.Extension):
    def on_package(self, *, pkg: griffe.Module, **_: Any) -> None:
        for name in wl.__all__:
            running = getattr(wl, name)
            read = pkg[name].final_target
            read.docstring.value = inspect.getdoc(running)
            if read.is_function:
                read.parameters = griffe.Parameters(
                    *map(_parameter, inspect.signature(running).parameters.values())
                )


def _parameter(parameter: inspect.Parameter) -> griffe.Parameter:
    default = None if parameter.default is parameter.empty else repr(parameter.default)
    kind = griffe.ParameterKind[parameter.kind.name.lower()]
    return griffe.Parameter(parameter.name, kind=kind, default=default)
