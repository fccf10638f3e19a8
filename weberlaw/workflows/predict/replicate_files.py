"""The files of one replicate of ``simulate``."""

from contextlib import ExitStack
from pathlib import Path
from typing import Literal

import cv2
import numpy as np

from weberlaw.core.netcdf import write_grid
from weberlaw.formats.stored import table_writer
from weberlaw.model.settings import COMPOSITE_S
from weberlaw.simulation import pictures, watchers
from weberlaw.simulation.ants import STEP_S
from weberlaw.simulation.engine import Colony
from weberlaw.simulation.replicate import Replicate, RunRecord

TrackKind = Literal["auto", "csv", "parquet", "none"]
VideoKind = Literal["mp4", "gif"]
FILES = [f"replicate-*/{name}" for name in ("map.*", "tracks.*", "colony.*", "composite*.png")]
_SHEET_PICTURES = 12
_SHEET_PX = 600


def write_run(run: Replicate, folder: Path, tracks: TrackKind, video: VideoKind | None) -> RunRecord:
    """Record a run, writing the files on the way."""
    colony = run.colony()
    composites = _Composites(folder, colony.patches.zones > 0, run.seconds)
    others: list[watchers.Watcher] = []
    with ExitStack() as files:
        chunks = None
        if tracks != "none":
            append = files.enter_context(table_writer(folder / f"tracks.{tracks}"))
            chunks = watchers.TrackChunks(
                colony, lambda rows: append(rows.drop(columns="heading_rad")), run.camera
            )
            others.append(chunks)
        if video:
            from weberlaw.formats.movies import video_writer

            add = files.enter_context(video_writer(folder / f"colony.{video}", pictures.TimeLapse.FPS))
            others.append(pictures.TimeLapse(colony, round(run.seconds / STEP_S), add))
        record = run.record(colony, others, composites.add)
        if chunks:
            chunks.flush()
    _write_map(colony, folder / "map.nc")
    pictures.write_picture(folder / "map.png", pictures.shade(colony.pheromone(), colony.patches.zones > 0))
    composites.write_sheet()
    return record


def _write_map(colony: Colony, path: Path) -> None:
    """Write what ``final_map`` gives. Loading xarray for that would add a sixth to a short run."""
    amounts = colony.pheromone()
    cell = colony.patches.cell
    x0, y0 = colony.patches.origin
    axes = {"y_mm": y0 + cell * np.arange(amounts.shape[0]), "x_mm": x0 + cell * np.arange(amounts.shape[1])}
    attributes = {"units": "ant-seconds per mm²", "time_s": colony.step * STEP_S}
    write_grid(path, "pheromone", amounts / cell**2, axes, attributes)


class _Composites:
    """Writes the picture of each five minutes, and keeps a dozen small ones for a sheet."""

    def __init__(self, folder: Path, floor: np.ndarray, seconds: float) -> None:
        self._folder = folder
        self._floor = floor
        self._every = np.ceil(seconds / (COMPOSITE_S * _SHEET_PICTURES))
        self._sheet: dict[tuple[int, int], np.ndarray] = {}

    def add(self, first_s: int, last_s: int, visits: np.ndarray) -> None:
        picture = pictures.shade(visits, self._floor)
        pictures.write_picture(self._folder / f"composite-{first_s // 60:04}min.png", picture)
        if first_s // COMPOSITE_S % self._every == 0:
            zoom = min(1, _SHEET_PX / max(picture.shape))
            small = cv2.resize(picture, None, fx=zoom, fy=zoom, interpolation=cv2.INTER_AREA)
            self._sheet[first_s, last_s] = small

    def write_sheet(self) -> None:
        from weberlaw.report.predict.simulations import composite_picture

        sheet = composite_picture(self._sheet, "Simulated ants, summed over five minutes")
        pictures.write_picture(self._folder / "composites.png", sheet)
