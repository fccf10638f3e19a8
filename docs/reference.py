"""An MkDocs hook that writes the pages of commands and of Python names from the code."""

import inspect
import re
from collections.abc import Iterator
from typing import Any

import typer
from mkdocs.structure.files import File

import weberlaw as wl
from weberlaw.cli.main import app

_TERM = re.compile(r"^(\w+(?:, \w+)*): ", re.MULTILINE)


def commands() -> Iterator[str]:
    yield (
        "# Commands\n\nA command exits 0 when it has finished, whatever it found; 1 when a check of `validate` or a "
        "trial of a study failed; and 2 on bad input. `weberlaw COMMAND --help` prints the same as this page."
    )
    for name, command in typer.main.get_command(app).commands.items():
        rows = []
        for option in command.params:
            flags = " ".join(
                filter(None, [*(flag for flag in option.opts if flag[0] == "-"), option.metavar])
            )
            unset = option.default is None or option.default is False
            default = "Required." if option.required else "" if unset else f"Default: {option.default}."
            rows.append(f"- `{flags}`: {' '.join(option.help.split())} {default}")
        yield f"## {name}\n\n{inspect.cleandoc(command.help)}"
        yield "\n".join(rows)


def _entry(name: str, thing: Any) -> str:
    call = ""
    if callable(thing) and thing is not wl.InputError and not inspect.isabstract(thing):
        parameters = inspect.signature(thing).parameters.values()
        shown = [p.replace(annotation=p.empty) for p in parameters if p.name != "self"]
        call = "" if any(p.name[0] == "_" for p in shown) else str(inspect.Signature(shown))
    return f"**`{name}{call}`**\n\n" + "\n\n".join(map(_paragraph, inspect.getdoc(thing).split("\n\n")))


def _paragraph(text: str) -> str:
    """A paragraph of lines such as "lag_s: meaning" becomes a list."""
    return _TERM.sub(r"- `\1`: ", text) if _TERM.match(text) else text


def names() -> Iterator[str]:
    yield (
        "# Python names\n\n`import weberlaw as wl`. Bad input raises `wl.InputError`. Doubts about a result go to "
        "the `weberlaw` logger, and stay with the result."
    )
    for name in sorted(wl.__all__, key=str.lower):
        thing = getattr(wl, name)
        yield f"## {name}\n\n{_entry(f'wl.{name}', thing)}"
        for member, value in vars(thing).items() if inspect.isclass(thing) else ():
            if member[0] != "_" and (inspect.isroutine(value) or isinstance(value, property)):
                yield _entry(f"{name}.{member}", getattr(thing, member))


def on_files(files: Any, config: Any) -> Any:
    for page, parts in (("commands.md", commands()), ("python.md", names())):
        files.append(File.generated(config, page, content="\n\n".join(parts)))
    return files
