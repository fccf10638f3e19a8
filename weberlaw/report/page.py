"""Filling in HTML templates. Every value is escaped."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined

from weberlaw.core.errors import spelled
from weberlaw.formats.record import details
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
    environment.filters["spelled"] = (
        spelled  # for a template's own text, which is escaped before it is finalized
    )
    environment.filters["with_interval"] = with_interval
    environment.filters["reading_details"] = details
    environment.filters["settings_section"] = settings_section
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


class SettingsSection(NamedTuple):
    """What settings.html shows. Each trial has a text for each of the ``differing`` settings."""

    shared: dict[str, str]
    differing: list[str]
    by_trial: dict[str, list[str]]
    unset: list[str]


def settings_section(summary: Mapping[str, Any]) -> SettingsSection:
    trials = {trial["trial"]: trial["settings"] for trial in summary.get("trials", [])}
    first: dict[str, Any] = next(iter(trials.values()), {})
    differing = [name for name in first if any(own[name] != first[name] for own in trials.values())]
    values = summary["settings"] | ({} if summary["seed"] is None else {"seed": summary["seed"]})
    shown_elsewhere = {*differing, "priors"}
    texts = {
        name: _setting_text(name, value) for name, value in values.items() if name not in shown_elsewhere
    }
    return SettingsSection(
        shared={name: text for name, text in texts.items() if text},
        differing=differing,
        by_trial={
            trial: [_setting_text(name, own[name]) or "–" for name in differing]
            for trial, own in trials.items()
        },
        unset=[name for name, text in texts.items() if not text],
    )


def _setting_text(name: str, value: Any) -> str:
    """Empty for what is not set."""
    if name == "half_life_s" and value == "inf":
        return "inf (nothing evaporates)"
    if isinstance(value, Mapping):
        return "; ".join(f"{key} = {_setting_text(key, item)}" for key, item in value.items())
    if isinstance(value, list):
        return ", ".join(_setting_text(name, item) for item in value)
    return "" if value is None else number(value, 6)
