"""Tracks, the pheromone map and turning events."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import pandas as pd

from weberlaw.core.errors import Doubt, InputError, announce, require_finite
from weberlaw.core.files import PathLike, check_outputs
from weberlaw.formats.stored import check_table_name, write_table
from weberlaw.formats.table import TableSource
from weberlaw.model.arena import Arena, as_arena
from weberlaw.model.maps import labelled_map
from weberlaw.model.recording import Recording
from weberlaw.model.settings import Detector, EventSettings
from weberlaw.trails.paths import paths_of
from weberlaw.trails.pheromone import Trail, grid_for
from weberlaw.trails.turns import REASONS, Turns, extract_turns
from weberlaw.workflows.inputs import Arenas, Sources, listed, load, optional_path, side_inputs, unused_name

if TYPE_CHECKING:
    import xarray


def track(
    source: Sources,
    *,
    mm_per_px: float | None = None,
    fps: float | None = None,
    detector: Detector | None = None,
    out: PathLike | None = None,
) -> pd.DataFrame:
    """Tracks from a video, from a list of its consecutive parts, or from a table of positions.

    One row for each ant or clump seen: ``frame, time_s, id, x_mm, y_mm, n_ants``. Video adds ``met``, true
    where a meeting begins or ends the track. Rows of a table without a position are left out and counted in
    ``attrs["warnings"]``. ``out`` names a .csv or .parquet file to write.
    """
    parts = listed(source)
    check_table_output(out, [*parts, *side_inputs(None, detector)])
    recordings = load(parts, mm_per_px, fps, detector)
    tracks = recordings[0].tracks
    if len(recordings) > 1:
        tracks = pd.concat([r.tracks.assign(trial=r.trial) for r in recordings], ignore_index=True)
    tracks.attrs = {**recordings[0].facts, "warnings": recordings[0].doubts}
    return _deliver(tracks, out)


def pheromone_map(
    source: TableSource,
    *,
    mm_per_px: float | None = None,
    fps: float | None = None,
    detector: Detector | None = None,
    settings: EventSettings | None = None,
    time_s: float | None = None,
) -> "xarray.DataArray":
    """The map at ``time_s``, by default the end, in ant-seconds per mm², with dimensions (y_mm, x_mm).

    A video lays pheromone on the pixels that ants cover, a table along their positions. Of ``settings``,
    the half-life applies, and the cells are a twentieth of the sector radius.
    """
    settings = settings or EventSettings()
    recording, *others = load(listed(source), mm_per_px, fps, detector)
    if others:
        raise InputError(f"{recording.source}: it holds several trials, and a map is of one. Select one.")
    grid, paths = grid_for(recording, settings.radius_mm), paths_of(recording)
    time = paths.time[-1] + paths.duration[-1] if time_s is None else time_s
    require_finite("time_s", time)
    announce(recording.doubts)
    cells = Trail(recording, paths, grid, settings.half_life_s).at(float(time))
    return labelled_map(cells, (grid.x0, grid.y0), grid.cell, float(time))


def events(
    source: Sources,
    *,
    mm_per_px: float | None = None,
    fps: float | None = None,
    arena: Arenas = None,
    settings: EventSettings | None = None,
    detector: Detector | None = None,
    out: PathLike | None = None,
) -> pd.DataFrame:
    """Turning events from a video or tracks, or from a list of them, each a trial.

    One row for each turn: ``trial, time_s, id, x_mm, y_mm, alpha_deg`` (left positive), ``L, R``
    (ant-seconds), and the four integrals of the time-arrow control. ``attrs["dropped"]`` counts what was
    left out for each reason, and ``attrs["warnings"]`` lists doubts. ``arena`` is an ``Arena`` in mm, or
    ``"circle:X,Y,R"``, ``"rect:X0,Y0,X1,Y1"`` or a mask's path in the input's own coordinates, or a list
    with one for each input. ``out``
    names a .csv or .parquet file to write.
    """
    sources = listed(source)
    check_table_output(out, [*sources, *side_inputs(arena, detector)])
    trials = measure_trials(sources, mm_per_px, fps, arena, settings or EventSettings(), detector)
    return _deliver(join_events([turns for _, turns in trials]), out)


def measure_trials(
    sources: Sequence[TableSource],
    mm_per_px: float | None,
    fps: float | None,
    arena: Arenas,
    settings: EventSettings,
    detector: Detector | None,
) -> Iterator[tuple[Recording, Turns]]:
    """Each trial in turn, with its events."""
    for recording, wall in recordings_with_walls(sources, mm_per_px, fps, arena, detector):
        yield recording, extract_turns(recording, wall, settings)


def recordings_with_walls(
    sources: Sequence[TableSource],
    mm_per_px: float | None,
    fps: float | None,
    arena: Arenas,
    detector: Detector | None,
) -> Iterator[tuple[Recording, Arena | None]]:
    """Each trial in turn, with the arena in mm."""
    arenas: list[Any] = list(arena) if isinstance(arena, list | tuple) else [arena] * len(sources)
    if len(arenas) != len(sources):
        raise InputError(
            f"There are {len(arenas)} arenas for {len(sources)} inputs. Give one for all, or one each."
        )
    for shape in filter(None, arenas):
        as_arena(shape, 1.0, 1.0)  # a mistake shows now, not after an hour of tracking
    names: set[str] = set()
    for source, shape in zip(sources, arenas, strict=True):
        for recording in load([source], mm_per_px, fps, detector):
            recording.trial = unused_name(recording.trial, names)
            wall = None if shape is None else as_arena(shape, recording.mm_per_unit, mm_per_px or 1.0)
            yield recording, wall


def join_events(trials: Sequence[Turns]) -> pd.DataFrame:
    """All trials' events, with their dropped counts and doubts in ``attrs``."""
    table = pd.concat([turns.events for turns in trials], ignore_index=True)
    doubts: dict[str, Doubt] = {doubt["message"]: doubt for turns in trials for doubt in turns.doubts}
    table.attrs = {
        "dropped": {reason: sum(turns.dropped[reason] for turns in trials) for reason in REASONS},
        "warnings": list(doubts.values()),
    }
    return table


def check_table_output(out: PathLike | None, inputs: Sequence[object]) -> None:
    for path in optional_path(out):
        check_outputs([path], inputs)
        check_table_name(path)


def _deliver(table: pd.DataFrame, out: PathLike | None) -> pd.DataFrame:
    for path in optional_path(out):
        write_table(table, path)
    announce(table.attrs["warnings"])
    return table
