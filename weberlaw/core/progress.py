"""How long steps tell of their progress. Nothing is shown unless a display is installed."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar

Advance = Callable[[float], None]
Display = Callable[[str, float | None], AbstractContextManager[Advance]]


@contextmanager
def _silent(description: str, total: float | None) -> Iterator[Advance]:
    yield lambda amount: None


display: ContextVar[Display] = ContextVar("display", default=_silent)


def step(description: str, total: float | None = None) -> AbstractContextManager[Advance]:
    """A context for one long step. Call what it yields with each amount of work done."""
    return display.get()(description, total)


@contextmanager
def hidden() -> Iterator[None]:
    """Show no progress for the steps within, which are parts of a step that does."""
    shown = display.set(_silent)
    try:
        yield
    finally:
        display.reset(shown)
