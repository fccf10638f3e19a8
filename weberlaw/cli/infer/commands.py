"""The commands that lead to a posterior, and those that plan or test one."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Context, Exit, Option, Typer

import weberlaw as wl
from weberlaw.cli import options as o
from weberlaw.cli.console import show
from weberlaw.cli.groups import OptionGroup, keywords, lists_of, options_of, taking
from weberlaw.cli.infer.fitting import PANEL, AnalysisOptions, FitOptions, ReadingOptions
from weberlaw.cli.measure.commands import TO_EVENTS, TO_TRACKS
from weberlaw.cli.measure.recording import Join, Trials, trials_of
from weberlaw.model.declaration import declarations
from weberlaw.model.settings import EventSettings, FitSettings

app = Typer()

SkipRobust = Annotated[bool, Option("--skip-robust", help=declarations(FitSettings)["skip_robust"].help)]

_SWEPT = ("radius_mm", "sector_width_deg", "lag_s", "half_life_s")
_SWEEP_OPTIONS = (
    lists_of(EventSettings, "Values to sweep, separated by commas", "vary", only=_SWEPT),
    options_of(EventSettings, "Events", "settings", without=_SWEPT),
    options_of(FitSettings, PANEL, only=["law", "seed"]),
)


@app.command(rich_help_panel=o.INFER)
def demo(out: o.OutDir = Path("weberlaw-demo"), seed: o.Seed = 0, skip_robust: SkipRobust = False) -> None:
    """Film a simulated colony and recover the law that was planted in it."""
    result = wl.demo(out, seed=seed, skip_robust=skip_robust)
    planted = ", ".join(f"{name} = {value:g}" for name, value in result.summary["planted"].items())
    show(f"These ants are simulated, with {planted}.\n\n{result}")


@app.command(rich_help_panel=o.INFER, cls=taking(*TO_EVENTS, AnalysisOptions))
def analyze(
    context: Context,
    inputs: Trials,
    out: o.OutDir,
    join: Join = False,
    jobs: o.Jobs = None,
    scheduler: o.Scheduler = None,
) -> None:
    """Go from videos, tracks or a study.toml to a posterior and a report. Exits 1 if a trial fails."""
    result = wl.analyze(trials_of(inputs, join), out=out, jobs=jobs, scheduler=scheduler, **keywords(context))
    show(result)
    raise Exit(1 if result.summary["failed"] else 0)


@app.command(rich_help_panel=o.INFER, cls=taking(FitOptions, ReadingOptions))
def fit(
    context: Context,
    inputs: Annotated[list[Path], Argument(metavar="EVENTS...", help="Tables with alpha_deg, L and R.")],
    out: o.OutDir,
    compare: Annotated[
        bool, o.switch("--compare", "Also compare rival laws and both models.", PANEL)
    ] = False,
) -> None:
    """Sample the posterior of a turning law from events."""
    show(wl.fit(inputs, out=out, compare=compare, **keywords(context)))
    print(f"\nReport: {out / 'report.html'}")


@app.command(rich_help_panel=o.INFER, cls=taking(*TO_TRACKS, *_SWEEP_OPTIONS))
def sweep(
    context: Context,
    inputs: Trials,
    out: o.OutTable,
    join: Join = False,
    jobs: o.Jobs = None,
    scheduler: o.Scheduler = None,
) -> None:
    """Fit the law over a grid of sectors, lags and half-lives, tracking each video once."""
    table = wl.sweep(trials_of(inputs, join), jobs=jobs, scheduler=scheduler, out=out, **keywords(context))
    shown = [name for name in table if not name.endswith(("_low", "_high"))]
    print(table[shown].to_string(index=False, float_format="{:.4g}".format, na_rep="–"))
    print(f"With intervals: {out}")


@dataclass(frozen=True)
class ExpectedAnts(OptionGroup):
    A: Annotated[float | None, o.option("--A", "DEG", "Expected amplitude.")] = None
    beta: Annotated[float | None, o.option("--beta", "BETA", "Expected exponent.")] = None
    T0: Annotated[float | None, o.option("--T0", "T0", "Expected threshold.")] = None
    sigma: Annotated[float | None, o.option("--sigma", "DEG", "Expected noise.")] = None
    beta_spread: Annotated[float | None, o.option("--beta-spread", "SD", "Of β between colonies.")] = None
    pilot: Annotated[Path | None, o.option("--pilot", "EVENTS", "Take L and R from these events.")] = None

    def keywords(self) -> dict[str, Any]:
        return self.typed()


def _for_an_effect(flag: str, metavar: str, text: str, default: object = None) -> Any:
    return o.option(flag, metavar, text, "To find an effect on the turn", default)


@dataclass(frozen=True)
class ExpectedEffect(OptionGroup):
    effect: Annotated[float | None, _for_an_effect("--effect", "DEG", "Between two treatments.")] = None
    colony_spread: Annotated[
        float | None, _for_an_effect("--colony-spread", "DEG", "SD of the turn between colonies.")
    ] = None
    trial_spread: Annotated[
        float | None, _for_an_effect("--trial-spread", "DEG", "SD of the turn between a colony's trials.")
    ] = None
    effect_spread: Annotated[
        float | None, _for_an_effect("--effect-spread", "DEG", "SD of the effect between colonies.", 0)
    ] = None
    events_per_trial: Annotated[
        float | None, _for_an_effect("--events-per-trial", "N", "Unless set, the pilot's, or 1,000.")
    ] = None
    power: Annotated[float | None, _for_an_effect("--power", "P", "Wanted chance of finding it.", 0.8)] = None

    def keywords(self) -> dict[str, Any]:
        return self.typed()


@app.command(rich_help_panel=o.INFER, cls=taking(ExpectedAnts, ExpectedEffect))
def plan(
    context: Context,
    precision: Annotated[float | None, Argument(help="Wanted half-width of the 95 % interval of β.")] = None,
) -> None:
    """Say how many colonies a precision on β takes, or an effect. Unless set, the ants are the paper's."""
    table = wl.plan(precision, **keywords(context))
    too_many = "too many" if precision is None else "never enough"
    percent = {"power": "{:.0%}".format}
    print(table.to_string(index=False, formatters=percent, float_format="{:,.0f}".format, na_rep=too_many))
