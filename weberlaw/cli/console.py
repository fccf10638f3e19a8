"""Showing progress and warnings on standard error."""

import logging
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from weberlaw.core.errors import spelled
from weberlaw.core.progress import Advance

_LOG_EVERY_S = 5.0


class LogLine(logging.Formatter):
    """A warning is marked as one, and other news is printed as it is."""

    def format(self, record: logging.LogRecord) -> str:
        message = spelled(record.getMessage())
        return f"Warning: {message}" if record.levelno >= logging.WARNING else message


def show(result: object) -> None:
    """Print a result, whose advice names arguments."""
    print(spelled(str(result)))


@contextmanager
def bar(description: str, total: float | None) -> Iterator[Advance]:
    """A moving bar, for a terminal."""
    from rich.console import Console
    from rich.progress import Progress, TimeElapsedColumn

    columns = *Progress.get_default_columns(), TimeElapsedColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True) as progress:
        task = progress.add_task(description, total=total)
        yield lambda amount: progress.advance(task, amount)


@contextmanager
def lines(description: str, total: float | None) -> Iterator[Advance]:
    """A line every few seconds, for a log. Short steps print nothing."""
    done = 0.0
    last = time.monotonic()

    def advance(amount: float) -> None:
        nonlocal done, last
        done += amount
        if time.monotonic() - last > _LOG_EVERY_S:
            last = time.monotonic()
            print(
                f"{description}: " + (f"{min(done / total, 1):.0%}" if total else f"{done:,.0f}"),
                file=sys.stderr,
            )

    yield advance
