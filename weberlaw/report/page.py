"""Filling in HTML templates. Every value is escaped."""

from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from weberlaw.core.errors import spelled
from weberlaw.inference.results import with_interval


def render(template: str, **values: Any) -> str:
    environment = Environment(
        loader=PackageLoader("weberlaw.report"),
        autoescape=True,
        finalize=_as_typed,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["number"] = number
    environment.filters["with_interval"] = with_interval
    return environment.get_template(template).render(**values)


def _as_typed(value: Any) -> Any:
    """Advice names arguments as the user types them. Markup is no advice, and stays as it is."""
    return spelled(value) if type(value) is str else value


def number(value: Any, digits: int = 3) -> str:
    """A value for a table cell."""
    if value is None:
        return "–"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int) or (isinstance(value, float) and 10**digits <= abs(value) < 1e9):
        return f"{value:,.0f}"
    return f"{value:.{digits}g}" if isinstance(value, float) else str(value)
