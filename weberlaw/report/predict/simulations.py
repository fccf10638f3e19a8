"""Figures of simulated runs."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import cv2
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import findfont
from PIL import Image, ImageDraw, ImageFont

from weberlaw.report.style import BLUE, panels

_SHEET_PX = 1500
_CAPTION_PX = 44
_TITLE_PX = 56
_DPI = 150

Composites = Mapping[tuple[int, int], np.ndarray]  # grey pictures, by their first and last second


class _Label(NamedTuple):
    """``x`` is the middle of the text and ``y`` its baseline, in pixels."""

    x: float
    y: float
    text: str
    points: int


def composite_sheet(pictures: Composites, title: str) -> Figure:
    """Composite pictures side by side, each under its times."""
    sheet, labels = _pasted(pictures, title)
    height, width = sheet.shape
    figure = Figure(figsize=(width / _DPI, height / _DPI))
    ax = figure.add_axes((0, 0, 1, 1))
    ax.axis("off")
    ax.imshow(cv2.cvtColor(sheet, cv2.COLOR_GRAY2RGBA), interpolation="none")
    for label in labels:
        ax.text(label.x, label.y, label.text, ha="center", fontsize=label.points)
    return figure


def composite_picture(pictures: Composites, title: str) -> np.ndarray:
    """``composite_sheet`` in grey pixels, in a tenth of the time that saving the figure takes."""
    sheet, labels = _pasted(pictures, title)
    image = Image.fromarray(sheet)
    draw = ImageDraw.Draw(image)
    for label in labels:
        font = ImageFont.truetype(str(findfont("DejaVu Sans")), label.points * _DPI / 72)
        draw.text((label.x, label.y), label.text, fill=0, font=font, anchor="ms")
    return np.asarray(image)


def _pasted(pictures: Composites, title: str) -> tuple[np.ndarray, list[_Label]]:
    """One image of them all, because a dozen axes take as long as a short simulation, and what to write on it."""
    height, width = next(iter(pictures.values())).shape
    columns = min(len(pictures), 4 if width < 1.5 * height else 3)
    rows = math.ceil(len(pictures) / columns)
    slot_width = _SHEET_PX // max(columns, 2)
    zoom = min(0.96 * slot_width / width, 2 * slot_width / height)
    size = (max(1, round(zoom * width)), max(1, round(zoom * height)))
    slot_height = size[1] + _CAPTION_PX
    sheet_width = columns * slot_width
    sheet_height = _TITLE_PX + rows * slot_height + _CAPTION_PX // 4
    sheet = np.full((sheet_height, sheet_width), 255, np.uint8)
    labels = [_Label(sheet_width / 2, 0.6 * _TITLE_PX, title, points=12)]
    for number, ((first, last), picture) in enumerate(pictures.items()):
        row, column = divmod(number, columns)
        middle = (column + 0.5) * slot_width
        left = round(middle - size[0] / 2)
        top = _TITLE_PX + row * slot_height + _CAPTION_PX
        resized = cv2.resize(picture, size, interpolation=cv2.INTER_AREA)
        sheet[top : top + size[1], left : left + size[0]] = resized
        times = f"{round(first / 60, 1):g}–{round(last / 60, 1):g} min"
        labels.append(_Label(middle, top - 8, times, points=9))
    return sheet, labels


def draw_shares(ax: Axes, counts: pd.DataFrame, colour: str = BLUE, name: str | None = None) -> None:
    """Each replicate's share on the left branch, averaged over twentieths of the run."""
    period = max(1, counts["time_s"].max() // 20)
    stretch = (counts["time_s"] - 1).clip(lower=0) // period
    means = counts.groupby(["replicate", stretch])[["time_s", "left", "right"]].mean()
    for i, (_, one) in enumerate(means.groupby(level=0)):
        share = one["left"] / (one["left"] + one["right"])
        ax.plot(one["time_s"] / 60, share, color=colour, linewidth=1, alpha=0.8, label=None if i else name)
    ax.set(xlabel="time (min)", ylabel="share on the left branch", ylim=(0, 1))


def counts_figure(counts: pd.DataFrame, bridge: bool) -> Figure:
    """Ants outside the nest over time, and on a bridge their shares."""
    figure, axes = panels(1, 1 + bridge, 4.6 * (1 + bridge), 3.4)
    for _, one in counts.groupby("replicate"):
        axes[0].plot(one["time_s"] / 60, one["outside"], color=BLUE, linewidth=0.8, alpha=0.8)
    axes[0].set(xlabel="time (min)", ylabel="simulated ants outside the nest", ylim=(0, None))
    if bridge:
        draw_shares(axes[1], counts)
    return figure
