"""The estimated senses in the report: a figure, what it means, and settings ready to paste."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Wedge
from matplotlib.ticker import NullLocator

from weberlaw.inference.senses import Profile, Sensed, Senses
from weberlaw.model.declaration import decay_rate
from weberlaw.model.sectors import edges_deg
from weberlaw.model.settings import EventSettings
from weberlaw.report.style import BLUE, GREY, embedded, panels

_EVAPORATION = {
    "found": "Old marks count for less than fresh ones, and later traffic adds little, as evaporation predicts.",
    "not_seen": "Old marks were not shown to count for less than fresh ones, so no half-life is given.",
    "confounded": (
        "Recent traffic predicts turns better than old traffic, but no half-life is given. Uneven marking and fast "
        "steering do the same without any evaporation, and these data do not tell them from it."
    ),
}
_NONE_BEYOND = 4  # where "no evaporation" is drawn, as a multiple of the longest half-life


@dataclass(frozen=True)
class SensesSection:
    """What senses.html shows. ``rows`` has each quantity's name, its estimate and the value that was used."""

    figure: str
    rows: list[tuple[str, Sensed | None, float | None]]
    evaporation: str
    advice: str
    flags: str
    toml: str


def senses_section(senses: Senses | None, settings: EventSettings) -> SensesSection | None:
    if senses is None:
        return None
    near, far = _edges(settings)
    rows = [
        ("Radius (mm)", senses.radius_mm, settings.radius_mm),
        ("Near edge (° from the heading)", senses.near_edge_deg, near),
        ("Far edge (° from the heading)", senses.far_edge_deg, far),
        ("Half-life (s)", senses.half_life_s, _half_life(settings)),
    ]
    suggested = senses.suggested
    differs = any(_excludes(found, used) for _, found, used in rows)
    return SensesSection(
        figure=embedded(senses_figure(senses, settings)),
        rows=rows,
        evaporation=_EVAPORATION[senses.evaporation],
        advice=_advice(senses, differs),
        flags=" ".join(f"`{name}={value:g}`" for name, value in suggested.items()),
        toml="\n".join(["[settings]", *(f"{name} = {value:g}" for name, value in suggested.items())]),
    )


def _excludes(found: Sensed | None, used: float | None) -> bool:
    if found is None or not found.identified:
        return False
    return used is None or not found.low <= used <= found.high


def _advice(senses: Senses, differs: bool) -> str:
    radii = senses.profiles["radius_mm"].values
    if np.isclose(senses.radius_mm.estimate, radii[[0, -1]]).any():
        return (
            "The best radius lies at the end of those tried. "
            f"Run again with `radius_mm={senses.radius_mm.estimate:.2g}` to search around it."
        )
    if not senses.suggested:
        return "These data pin down none of them."
    if differs:
        return "They differ from what this analysis assumed. A, T0 and β depend on them, so run it again with these."
    return "What the data pin down agrees with what this analysis assumed."


def _edges(settings: EventSettings) -> tuple[float, float]:
    return edges_deg(settings.sector_width_deg, settings.sector_centre_deg)


def _half_life(settings: EventSettings) -> float | None:
    """None if nothing evaporates."""
    return settings.half_life_s if decay_rate(settings.half_life_s) else None


def senses_figure(senses: Senses, settings: EventSettings) -> Figure:
    """The sectors as found and as assumed, and the profile of each quantity."""
    figure, (above, radius, edges, half_life) = panels(1, 4, 10, 2.9)
    _draw_sectors(above, senses, settings)

    _draw_profile(radius, senses.profiles["radius_mm"], senses.radius_mm, settings.radius_mm)
    _use_log_axis(radius, settings.radius_mm * np.array([0.5, 1, 2]))
    radius.set(xlabel="Radius (mm)", ylabel="Log-likelihood below the best")

    near, far = _edges(settings)
    _draw_profile(edges, senses.profiles["near_edge_deg"], senses.near_edge_deg, near, marker="s")
    _draw_profile(edges, senses.profiles["far_edge_deg"], senses.far_edge_deg, far)
    edges.set(xlabel="Near (■) and far (●) edge (°)", xticks=range(0, 181, 45))

    values, drop = senses.profiles["half_life_s"]
    none = _NONE_BEYOND * values[-2]
    profile = Profile(np.minimum(values, none), drop)
    _draw_profile(half_life, profile, senses.half_life_s, _half_life(settings) or none)
    _use_log_axis(half_life, np.array([30, 300, 3000]))
    half_life.set_xticks([30, 300, 3000, none], ["30", "300", "3000", "none"])
    half_life.set(xlabel="Half-life (s)")
    return figure


def _draw_sectors(ax: Axes, senses: Senses, settings: EventSettings) -> None:
    """Seen from above, with the animal heading up."""
    found = (senses.radius_mm.estimate, senses.near_edge_deg.estimate, senses.far_edge_deg.estimate)
    assumed = (settings.radius_mm, *_edges(settings))
    looks: list[dict[str, Any]] = [
        {"color": BLUE, "alpha": 0.35, "lw": 0},
        {"fill": False, "color": GREY, "ls": "--"},
    ]
    for (radius, near, far), look in zip((found, assumed), looks, strict=True):
        ax.add_patch(Wedge((0, 0), radius, 90 + near, 90 + max(near, far), **look))
        ax.add_patch(Wedge((0, 0), radius, 90 - max(near, far), 90 - near, **look))
    ax.plot(0, 0, "^", color="black")
    ax.set_aspect("equal", adjustable="datalim")
    ax.set(xlabel="Aside (mm)", ylabel="Ahead (mm)")


def _draw_profile(ax: Axes, profile: Profile, found: Sensed | None, used: float, marker: str = "o") -> None:
    ax.plot(profile.values, profile.drop, marker=marker, markersize=3, color=BLUE)
    ax.axvline(used, color=GREY, linestyle="--", linewidth=1)
    if found:
        ax.axvspan(found.low, found.high, color=BLUE, alpha=0.2, linewidth=0)


def _use_log_axis(ax: Axes, ticks: np.ndarray) -> None:
    ax.set_xscale("log")
    ax.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
    ax.xaxis.set_minor_locator(NullLocator())
