"""The ``weberlaw`` command."""

import gc
import io
import logging
import os
import sys
from collections.abc import Sequence
from typing import Annotated, Any

import typer

from weberlaw.cli import console
from weberlaw.cli.infer import choices
from weberlaw.cli.infer import commands as infer
from weberlaw.cli.measure import commands as measure
from weberlaw.cli.predict import agents, bridge
from weberlaw.core import progress
from weberlaw.core.errors import InputError, log, spelled, spelling
from weberlaw.core.version import __version__

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
app.add_typer(measure.app)
app.add_typer(infer.app)
app.add_typer(choices.app)
app.add_typer(bridge.app)
app.add_typer(agents.app)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"weberlaw {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """What rule does an ant follow on a trail, and what does that rule make the colony do?"""


def command_line() -> Any:
    """The root command, with every other in its ``commands``."""
    root: Any = typer.main.get_command(app)
    for command in (root, *root.commands.values()):
        for option in command.get_params(typer.Context(command)):
            if getattr(option, "is_flag", False):
                option.metavar = " "  # Typer would show <bool>, though a switch takes no value
            if option.default is None:
                option.show_default = False
    return root


def flags_of(root: Any) -> dict[str, str]:
    """The flag of each argument. An option is named after the argument that it supplies."""
    options = (option for command in root.commands.values() for option in command.params)
    return {option.name: option.opts[0] for option in options if option.opts[0].startswith("-")}


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command and exit: with 0 on success, and with 2 and one message on bad input."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a legacy console has no β
    handler = logging.StreamHandler()
    handler.setFormatter(console.LogLine())
    level = log.level
    log.setLevel(logging.INFO)
    log.addHandler(handler)
    shown = progress.display.set(console.bar if sys.stderr.isatty() else console.lines)
    root = command_line()
    as_flags = spelling.set(flags_of(root))
    try:
        root(arguments, prog_name="weberlaw")
    except InputError as error:
        print(f"Error: {spelled(str(error))}", file=sys.stderr)
        sys.exit(2)
    finally:
        spelling.reset(as_flags)
        progress.display.reset(shown)
        log.removeHandler(handler)
        log.setLevel(level)


def run() -> None:
    """``main`` for a process of its own."""
    # The libraries create half a million objects that live to the end. Scanning them as they load, and again on
    # exit, takes a third of a short command's time.
    gc.set_threshold(1_000_000)
    # Our matrices are small. Threads only wait for each other there, for seconds if the other cores are busy.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        main()
    finally:
        gc.freeze()
