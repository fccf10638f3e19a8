"""A stochastic finite colony against the continued branches."""

import numpy as np
from matplotlib.figure import Figure

from weberlaw.methods.validation.finite import SLOPES, FiniteVerdict
from weberlaw.report.predict.checks.account import Z_95, CheckAccount
from weberlaw.report.predict.diagrams import draw_diagram
from weberlaw.report.style import BLUE, GREEN, ORANGE, RED, panels


def account(verdict: FiniteVerdict) -> CheckAccount:
    needed = "need {:g} to {:g}".format(*SLOPES).replace("-", "−")
    criteria = {}
    for at in verdict.flows:
        flow = f"φ = {at.flow:g}"
        criteria[f"{flow}: the distance to the branch falls as size^{at.slope:.2f} ({needed})"] = at.converges
        if at.agrees is not None:
            criteria[f"{flow}: at full size, {at.largest:.5f} agrees with {at.predicted:.5f}"] = at.agrees
    return CheckAccount(
        title="A finite colony converges on the continued branches",
        criteria=criteria,
        numbers={
            "predicted": {at.flow: at.predicted for at in verdict.flows},
            "largest_colony": {at.flow: at.largest for at in verdict.flows},
            "slopes": {at.flow: at.slope for at in verdict.flows},
        },
        draw=lambda: _draw(verdict),
    )


def _draw(verdict: FiniteVerdict) -> Figure:
    figure, (diagram, distances) = panels(1, 2, 9, 3.6)
    flows = [at.flow for at in verdict.flows]
    sizes = list(verdict.flows[0].shares)[::2]
    for size, colour, marker in zip(sizes, (ORANGE, GREEN, "k"), "s^o", strict=True):
        mean, error = np.transpose([at.shares[size] for at in verdict.flows])
        diagram.errorbar(flows, mean, Z_95 * error, fmt=marker, color=colour, ms=4, label=f"size {size:,}")
    diagram.set_ylim(0, 1)
    draw_diagram(diagram, verdict.diagram.branches, verdict.diagram.special_points, "phi", "share1")
    for at, colour, marker in zip(verdict.flows, (BLUE, ORANGE, GREEN, RED), "os^D", strict=True):
        distances.loglog(at.distances, f"{marker}-", color=colour, ms=4, label=f"φ = {at.flow:g}")
    distances.set(xlabel="colony size", ylabel="RMS distance to the stable branch")
    distances.legend(frameon=False, fontsize=8)
    return figure
