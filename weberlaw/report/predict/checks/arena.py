"""Trails in the open arena."""

from matplotlib.figure import Figure

from weberlaw.methods.validation.arena import SECONDS, TRAIL_SHARE, ArenaVerdict
from weberlaw.report.predict.checks.account import CheckAccount
from weberlaw.report.style import BLUE, GREY, ORANGE, panels


def account(verdict: ArenaVerdict) -> CheckAccount:
    followers = (
        f"Trails form: the busiest tenth of the floor carries {verdict.followers.estimate:.3f} of the traffic, "
        f"above {TRAIL_SHARE} and above blind ants'"
    )
    blind = f"With A = 0 they do not: {verdict.blind.estimate:.3f}, and every run is below {TRAIL_SHARE}"
    return CheckAccount(
        title="Trails form in the open arena",
        criteria={followers: verdict.trails_form, blind: verdict.blind_form_none},
        numbers={"followers": verdict.followers.estimate, "blind": verdict.blind.estimate},
        draw=lambda: _draw(verdict),
    )


def _draw(verdict: ArenaVerdict) -> Figure:
    figure, (*floors, shares) = panels(1, 3, 11, 3.9)
    minutes = SECONDS // 60
    kinds = [("followers", verdict.followers, "o", BLUE), ("A = 0", verdict.blind, "s", ORANGE)]
    for floor, (name, runs, marker, colour) in zip(floors, kinds, strict=True):
        floor.imshow(runs.picture, cmap="gray", vmin=0, vmax=255)
        floor.set_title(f"{name}, {minutes - 5}–{minutes} min")
        floor.axis("off")
        shares.plot([name] * len(runs.shares), runs.shares, marker, color=colour)
    shares.axhline(TRAIL_SHARE, color=GREY, linestyle="--", linewidth=1)
    shares.set(ylabel="traffic on the busiest tenth", xlim=(-0.5, 1.5), ylim=(0, None))
    return figure
