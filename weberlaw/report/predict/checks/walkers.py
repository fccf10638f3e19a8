"""Biased random walkers against the erf choice function."""

from matplotlib.figure import Figure

from weberlaw.methods.validation.monte_carlo import FALSE_ALARM
from weberlaw.methods.validation.walkers import WalkersVerdict
from weberlaw.report.predict.checks.account import Z_95, CheckAccount
from weberlaw.report.style import BLUE, GREEN, ORANGE, RED, panels

_CONTRAST = "contrast (L − R)/(L + R)"


def account(verdict: WalkersVerdict) -> CheckAccount:
    points = verdict.points
    noise = f"χ² = {(points['z'] ** 2).sum():.0f} on {len(points)} points, p = {verdict.p:.2g}"
    return CheckAccount(
        title="Biased walkers follow the erf choice function",
        criteria={f"Deviations are noise: {noise} (need > {FALSE_ALARM})": verdict.is_noise},
        numbers={
            "p": verdict.p,
            "largest_deviation": (points["left"] - points["expected"]).abs().max(),
            "largest_error": points["error"].max(),
        },
        draw=lambda: _draw(verdict),
    )


def _draw(verdict: WalkersVerdict) -> Figure:
    figure, (shares, deviations) = panels(1, 2, 9, 3.6)
    curves = verdict.curves.groupby(["sigma", "turns"])
    cases = verdict.points.groupby(["sigma", "turns"], sort=False)
    for (case, points), colour, marker in zip(cases, (BLUE, ORANGE, GREEN, RED), "os^D", strict=True):
        shares.plot("contrast", "expected", data=curves.get_group(case), color=colour, lw=1, label="")
        name = "σ = {:g}°, turns: {}".format(*case)
        shares.errorbar("contrast", "left", "error", data=points, fmt=marker, color=colour, ms=4, label=name)
        deviations.plot(points["contrast"], points["z"], marker, color=colour, ms=4)
    title = f"Lines: erf. Points: walkers, A = {verdict.points['A'].iloc[0]:g}°"
    shares.set(xlabel=_CONTRAST, ylabel="share going left", title=title)
    shares.legend(frameon=False, fontsize=8)
    deviations.axhspan(-Z_95, Z_95, color="0.92")
    deviations.set(xlabel=_CONTRAST, ylabel="deviation in Monte Carlo errors")
    return figure
