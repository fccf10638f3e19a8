"""The public interface as text: Python's names as a stub, and the flags as JSON.

``python tests/support/interface.py NAME`` records today's in tests/released/NAME, to be kept from then on.
"""

import dataclasses
import inspect
import json
import sys
from pathlib import Path

import typer

RELEASED = Path(__file__).parents[1] / "released"


class _Shown(str):
    """A default that a signature shows as it is."""

    __repr__ = str.__str__


def _function(name, function, indent=""):
    parameters = []
    for parameter in inspect.signature(function).parameters.values():
        default = parameter.default
        if default is not parameter.empty:
            default = _Shown(repr(repr(default)))
        parameters.append(parameter.replace(annotation=parameter.empty, default=default))
    return f"{indent}def {name}{inspect.Signature(parameters)}: ..."


def _class(name, kind, with_results_init):
    lines = [f"class {name}:", "    pass"]
    is_result = "Attributes\n" in (kind.__doc__ or "") and "Parameters\n" not in kind.__doc__
    if with_results_init or not is_result:
        lines.append(_function("__init__", kind.__init__, "    "))
    members = {field.name for field in dataclasses.fields(kind)} if dataclasses.is_dataclass(kind) else set()
    for member in sorted(members | set(dir(kind)) - set(dir(Exception))):
        if member.startswith("_"):
            continue
        value = getattr(kind, member, None)
        lines.append(_function(member, value, "    ") if callable(value) else f"    {member}: object")
    return "\n".join(lines)


def stub_of(things, with_results_init=True):
    """Users read results but do not make them, so a release does not promise how they are made."""
    lines = []
    for name, thing in sorted(things.items()):
        lines.append(
            _class(name, thing, with_results_init) if inspect.isclass(thing) else _function(name, thing)
        )
    return "\n".join(lines) + "\n"


def flags_of(app):
    flags = {}
    for name, command in typer.main.get_command(app).commands.items():
        for option in command.params:
            spellings = [flag for flag in option.opts if flag.startswith("-")] or ["ARGUMENT"]
            for flag in spellings:
                flags[f"{name} {flag}"] = {
                    "required": option.required,
                    "switch": bool(getattr(option, "is_flag", False)),
                    "repeats": bool(option.multiple or option.nargs != 1),
                    "default": None if option.default is None else str(option.default),
                }
    return flags


def record(folder, things, app):
    folder.mkdir(parents=True)
    (folder / "names.txt").write_text(stub_of(things, with_results_init=False), encoding="utf-8")
    lines = [f"{json.dumps(flag)}: {json.dumps(facts)}" for flag, facts in sorted(flags_of(app).items())]
    (folder / "flags.json").write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


if __name__ == "__main__":
    import weberlaw as wl
    from weberlaw.cli.main import app

    record(RELEASED / sys.argv[1], {name: getattr(wl, name) for name in wl.__all__}, app)
