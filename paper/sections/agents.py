"""The agents on the bridge: their consensus against the reduced model, and why they ignore a branch's length."""

import runpy
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.stats import norm

import weberlaw as wl
from weberlaw.report.predict.simulations import draw_shares
from weberlaw.report.style import BLUE, GREY, ORANGE, panels
from weberlaw.simulation import watchers
from weberlaw.simulation.bridge.traffic import Gates
from weberlaw.simulation.engine import Colony, patches_for
from weberlaw.simulation.patches import LEFT, RIGHT
from weberlaw.simulation.pictures import shade

HELD_OUT = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "consensus.py"))
SOURCE = wl.Ants(number=200, half_life_s=120)
FAR_REACHING = replace(SOURCE, radius_mm=40)
BRANCH_MM = 346  # a tunnel this long doubles a branch
RACE_S = 400
RIM = 0.02  # of a setting; this near the end of a sweep, the trend through the bursts grows stubs of branches


class Sweep(NamedTuple):
    setting: str
    label: str
    values: list[float]


SWEEPS = [
    Sweep("radius_mm", "reach (mm)", [15, 20, 25, 30, 35, 40, 45]),
    Sweep("sigma", "noise σ (°)", [10, 13, 16, 20, 25, 30, 36]),
    Sweep("number", "flow (ants in the colony)", [6, 12, 25, 50, 100, 200, 400]),
]


@dataclass(frozen=True)
class Effort:
    minutes: float
    runs: int
    races: int
    every: int  # of the values of a sweep, and of the held-out settings


FULL = Effort(minutes=120, runs=3, races=50, every=1)
QUICK = Effort(minutes=3, runs=2, races=2, every=6)


class Swept(NamedTuple):
    """The model's ``branches``, and the agents' ``shares`` (value, run)."""

    sweep: Sweep
    branches: pd.DataFrame
    shares: np.ndarray


def run_sweeps(effort: Effort) -> list[Swept]:
    model = wl.consensus("bridge", FAR_REACHING)
    swept = []
    for sweep in SWEEPS:
        values = sweep.values[:: effort.every]
        shares = []
        for seed, value in enumerate(values):
            ants = replace(FAR_REACHING, **{sweep.setting: value})
            runs = wl.simulate("bridge", ants, minutes=effort.minutes, replicates=effort.runs, seed=seed)
            shares.append(runs.summary["majority_share"])
        branches = model.diagram_against(sweep.setting, values).branches
        swept.append(Swept(sweep._replace(values=values), branches, np.array(shares)))
    return swept


def sweeps_figure(swept: list[Swept]) -> Figure:
    figure, axes = panels(1, len(swept), 8.4, 2.9)
    for ax, (sweep, branches, shares) in zip(axes, swept, strict=True):
        for _, branch in branches.groupby("branch"):
            setting = branch[sweep.setting]
            setting = setting.where(
                setting.between(sweep.values[0] * (1 + RIM), sweep.values[-1] * (1 - RIM))
            )
            majority = branch["share"].where(branch["share"].round(6) >= 0.5)
            ax.plot(setting, majority, "--", color=GREY, linewidth=1)
            ax.plot(setting, majority.where(branch["stable"]), color=BLUE, linewidth=2)
        ax.plot(sweep.values, shares, "o", color=ORANGE, mec="k", mew=0.4, ms=4.5, clip_on=False, zorder=3)
        ax.set(xlabel=sweep.label, ylim=(0.48, 1))
    axes[0].set_ylabel("lasting majority share")
    axes[-1].set_xscale("log")
    axes[-1].xaxis.set_major_formatter("{x:g}")
    lines = axes[0].get_lines()
    names = ["reduced model, stable", "unstable", "one run of the agents"]
    figure.legend([lines[1], lines[0], lines[-1]], names, loc="outside lower center", ncols=3, frameon=False)
    return figure


def bridge_figure(united: wl.Simulation, divided: wl.Simulation) -> Figure:
    figure, (floor, course, walker, diagram) = panels(2, 2, 8.4, 4.8)
    is_floor = patches_for(wl.World.bridge(), FAR_REACHING).zones > 0
    floor.imshow(shade(united.pheromone_map().to_numpy(), np.ones_like(is_floor)), cmap="gray")
    floor.contour(is_floor, [0.5], colors=GREY, linewidths=0.6)
    floor.axis("off")
    draw_shares(course, divided.counts, ORANGE, f"reach {SOURCE.radius_mm:g} mm")
    draw_shares(course, united.counts, BLUE, f"reach {FAR_REACHING.radius_mm:g} mm")
    course.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False, fontsize=8)
    _draw_walker(walker)
    wl.Bridge().diagram(400).plot(diagram).set_ylim(0, 1)
    diagram.legend(loc="lower center", ncols=3, frameon=False, fontsize=8)
    for ax, letter in zip((floor, course, walker, diagram), "ABCD", strict=True):
        ax.set_title(letter, loc="left", fontweight="bold")
    return figure


def _draw_walker(ax: Axes) -> None:
    x = np.linspace(-4, 3, 141)
    density = norm.pdf(x, -0.7)
    ax.plot(x, density, color="k")
    ax.fill_between(x, density, where=x.round(6) <= 0, color=BLUE, alpha=0.3)
    ax.text(-1, 0.1, "P(left)", ha="center")
    ax.set(xlabel="sideways position at the fork", xticks=[0], yticks=[], ylim=(0, None))


class Race(NamedTuple):
    """The short branch's share of the passages at the end, and of the pheromone when the first fed ant is back."""

    final: float
    early: float
    back_s: float


def race(tunnel_mm: float, seed: int, from_both_ends: bool) -> Race:
    """The left branch is the long one. ``from_both_ends`` starts half of the ants at the food, on their way home."""
    colony = Colony(wl.World.bridge(tunnel_mm=tunnel_mm), FAR_REACHING, seed)
    state = colony.state
    if from_both_ends:
        state.pose[1::2, :2] = colony.patches.in_cells(colony.patches.food)
        state.homes[1::2] = 0
    zones = colony.patches.zones
    fork = np.flatnonzero((zones == LEFT).any(axis=0))[0]
    mouths = np.s_[:, fork : fork + round(FAR_REACHING.radius_mm)]
    first_back = []

    def watch(_: np.ndarray, step: int) -> None:
        if not first_back and ((state.homes == 0) & (state.pose[:, 0] < mouths[1].stop)).any():
            amounts = np.bincount(zones[mouths].ravel(), colony.pheromone()[mouths].ravel())
            first_back.append((amounts[RIGHT] / amounts[LEFT:].sum(), step / watchers.STEPS_PER_S))

    gates = Gates(colony, round(watchers.SETTLED * RACE_S * watchers.STEPS_PER_S))
    watchers.run(colony, RACE_S, [gates, watch])
    early, back_s = first_back[0] if first_back else (np.nan, np.nan)
    return Race(1 - gates.traffic.left_shares.mean(), early, back_s)


def short_branch(effort: Effort) -> dict[str, Any]:
    def races(tunnel_mm: float, from_both_ends: bool = False) -> pd.DataFrame:
        return pd.DataFrame([race(tunnel_mm, seed, from_both_ends) for seed in range(effort.races)])

    def wins(table: pd.DataFrame) -> int:
        return int((table["final"] > 0.5).sum())

    twice = races(BRANCH_MM)
    bent = wl.simulate(wl.World.bridge(ratio=2), FAR_REACHING, minutes=RACE_S / 60, replicates=effort.races)
    late = bent.counts[bent.counts["time_s"] == RACE_S]
    return {
        "races": effort.races,
        "twice": wins(twice),
        "five_times": wins(races(4 * BRANCH_MM)),
        "both_ends": wins(races(BRANCH_MM, from_both_ends=True)),
        "back_s": f"{twice['back_s'].median():.0f}",
        "lead": f"{0.5 + (twice['early'] - 0.5).abs().median():.2f}",
        "leader_wins": int(((twice["early"] > 0.5) == (twice["final"] > 0.5)).sum()),
        "trapped": int((late["outside"] > 0.8 * FAR_REACHING.number).sum()),
    }


def frozen_lead(effort: Effort) -> dict[str, str]:
    """The source's agents as published, without evaporation."""
    runs = wl.simulate(
        "bridge", replace(SOURCE, half_life_s=None), minutes=effort.minutes / 2, replicates=2 * effort.runs
    )
    early = HELD_OUT["majority_shares"](runs.counts, effort.minutes / 12)
    return {"early": f"{early.mean():.2f}", "late": f"{np.mean(runs.summary['majority_share']):.2f}"}


def accuracy(effort: Effort) -> dict[str, Any]:
    settings = HELD_OUT["SETTINGS"][:: effort.every**2]
    table = pd.DataFrame([HELD_OUT["compare"](*setting, effort.minutes) for setting in settings])
    return {
        "settings": len(table),
        "reduced": int(((table["reduced"] - table["median"]).abs() <= HELD_OUT["CLOSE"]).sum()),
        "mean_field": int(((table["mean field"] - table["median"]).abs() <= HELD_OUT["CLOSE"]).sum()),
        "cost": f"{100 * table['cost'].median():.0f}",
    }


def _span(shares: list[float]) -> str:
    return f"{min(shares):.2f} to {max(shares):.2f}"


def build(size: Any, out: Path) -> dict[str, Any]:
    effort = QUICK if size.quick else FULL
    united = wl.simulate("bridge", FAR_REACHING, minutes=effort.minutes, replicates=2 * effort.runs)
    divided = wl.simulate("bridge", SOURCE, minutes=effort.minutes, replicates=2 * effort.runs)
    bridge_figure(united, divided).savefig(out / "bridge.png", dpi=190)
    sweeps_figure(run_sweeps(effort)).savefig(out / "consensus.png", dpi=190)
    return {
        "minutes": effort.minutes,
        "runs": 2 * effort.runs,
        "frozen": frozen_lead(effort),
        "united": _span(united.summary["majority_share"]),
        "divided": _span(divided.summary["majority_share"]),
        "roundabouts": divided.summary["pattern"].count("roundabout"),
        "accuracy": accuracy(effort),
        "short": short_branch(effort),
        **imposed_imbalance(out),
    }


def imposed_imbalance(out: Path) -> dict[str, str]:
    check = wl.validate(out / "validation", only=["bridge"]).summary["checks"]["bridge"]
    return {
        "imposed": f"{check['imposed']:g}",
        "grown": f"{check['above']['median']:.2f}",
        "decayed": f"{check['below']['median']:.2f}",
        "mean_field": f"{check['mean_field']['erf']:.2f}",
    }
