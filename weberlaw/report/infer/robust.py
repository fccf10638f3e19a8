"""The conclusion on Weber's law, in words and as a figure."""

from collections.abc import Mapping

from matplotlib.figure import Figure

from weberlaw.methods.robust.result import RobustBeta
from weberlaw.report.style import BLUE, GREY, ORANGE, panels

_CONCLUSIONS = {
    "compatible": "{ants} are compatible with Weber's law (β = 1).",
    "departs": "{ants} depart from Weber's law.",
    "undecided": "{data} do not decide for or against Weber's law.",
}
_DOTS = 2000


def robust_sentences(treatments: Mapping[str, RobustBeta]) -> list[str]:
    """A paragraph for each treatment: the conclusion, ``beta_robust`` and the reasons."""
    paragraphs = []
    for name, robust in treatments.items():
        subjects = {
            noun: f"The {noun} of the group {name}" if len(treatments) > 1 else f"These {noun}"
            for noun in ("ants", "data")
        }
        sentences = [_CONCLUSIONS[robust.conclusion].format(**subjects)]
        if beta := robust.beta:
            ends = f"{beta.low:.2f} to {beta.high:.2f}".replace("-", "−")
            sentences.append(f"Allowing for what traffic cannot show, the exponent β is {ends} (95 %).")
        paragraphs.append(" ".join([*sentences, *robust.reasons]))
    return paragraphs


def robust_figure(treatments: Mapping[str, RobustBeta]) -> Figure | None:
    """A row for each treatment with a posterior: that of β, and how it trades against T0."""
    shown = {name: robust for name, robust in treatments.items() if robust.posterior}
    if not shown:
        return None
    figure, axes = panels(len(shown), 2, 7.2, 2.8 * len(shown))
    for alone, joint, (name, robust) in zip(axes[::2], axes[1::2], shown.items(), strict=True):
        assert robust.posterior and robust.beta
        draws = robust.posterior.draws
        alone.hist(draws["beta"], 60, density=True, color=BLUE, alpha=0.6, label="posterior")
        alone.plot(robust.beta, [0, 0], color=ORANGE, linewidth=4, clip_on=False, label="95 % interval")
        alone.set(ylabel="probability density")
        if len(treatments) > 1:
            alone.set_title(name, loc="left", parse_math=False)
        dots = draws.iloc[:: max(1, len(draws) // _DOTS)]
        joint.scatter(dots["beta"], dots["T0"], 4, BLUE, alpha=0.3, linewidths=0)
        joint.set(ylabel="T0 (ant-seconds)", yscale="log")
        for ax in (alone, joint):
            ax.axvline(1, color=GREY, linestyle=":", label="Weber's law")
            ax.set(xlabel="β")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False)
    return figure
