"""The preview of detection."""

import textwrap
from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from weberlaw.core.errors import spelled
from weberlaw.model.arena import Arena
from weberlaw.report.measure.trial_pictures import Extent, ants_among, draw_detections, draw_wall
from weberlaw.report.style import ORANGE, PURPLE, panels
from weberlaw.tracking.spot_check import CheckedFrame, SpotCheck

_FRAMES = 4
_LEAST_MARKER = 40.0  # in points squared
_TITLE_COLUMNS = 130


def some_frames(survey: SpotCheck, most: int) -> list[CheckedFrame]:
    """Frames spread evenly from the first to the last."""
    chosen = np.unique(np.linspace(0, len(survey.frames) - 1, most).round().astype(int))
    return [survey.frames[index] for index in chosen]


def what_was_learnt(survey: SpotCheck) -> str:
    size = f"; one ant covers {survey.ant_area_px:.0f} px" if survey.ant_area_px else ""
    return f"{survey.ants.capitalize()} ants; threshold {survey.threshold:.3g} of 255{size}."


def preview_figure(
    survey: SpotCheck, walls: Sequence[Arena], holes: Sequence[Arena], gates: Mapping[str, Sequence[float]]
) -> Figure:
    frames = some_frames(survey, _FRAMES)
    height, width = survey.background.shape[:2]
    row_inches = float(np.clip(6 * height / width, 2, 6.5))
    figure, (background_ax, mask_ax, *frame_axes) = panels(3, 2, 13, 3 * row_inches + 1.6)
    background_ax.imshow(survey.background)
    background_ax.set_title("Background: there should be no ants in it", loc="left")
    middle = frames[len(frames) // 2]
    mask_ax.imshow(middle.mask, cmap="gray_r", vmin=0, vmax=255)
    mask_ax.set_title(f"Beyond the threshold, {middle.place:.0%} of the way through", loc="left")

    points_per_px = 400 / width
    marker_size = max(_LEAST_MARKER, 8 * survey.ant_area_px * points_per_px**2)
    for ax, frame in zip(frame_axes, frames, strict=False):
        ax.imshow(frame.picture)
        draw_detections(ax, frame.found, marker_size)
        ax.set_title(f"{frame.place:.0%} of the way through: {ants_among(frame.found)}", loc="left")
    for ax in frame_axes[len(frames) :]:
        ax.axis("off")
    extent = Extent(0, width - 1, height - 1, 0)
    for ax in (background_ax, *frame_axes[: len(frames)]):
        ax.set_autoscale_on(False)
        for wall in walls:
            draw_wall(ax, wall, extent, None)
        for hole in holes:
            draw_wall(ax, hole, extent, None, label="left out", colour=ORANGE)
        _draw_gates(ax, gates)

    refusal = textwrap.wrap(spelled(survey.refusal or ""), _TITLE_COLUMNS)
    figure.suptitle("\n".join([f"{what_was_learnt(survey)} Axes are in pixels.", *refusal]), parse_math=False)
    handles, labels = frame_axes[0].get_legend_handles_labels()
    once_each = dict(zip(labels, handles, strict=True))
    figure.legend(
        once_each.values(),
        list(once_each),
        loc="outside lower center",
        ncols=5,
        frameon=False,
        markerscale=(_LEAST_MARKER / marker_size) ** 0.5,
    )
    return figure


def _draw_gates(ax: Axes, gates: Mapping[str, Sequence[float]]) -> None:
    for name, (x0, y0, x1, y1) in gates.items():
        ax.plot([x0, x1], [y0, y1], color=PURPLE, label="gate")
        ax.annotate(name, (x1, y1), (4, 0), textcoords="offset points", color=PURPLE, parse_math=False)
