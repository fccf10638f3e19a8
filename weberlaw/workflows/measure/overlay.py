"""Videos that show the tracking, the turns and the growing map."""

from pathlib import Path
from typing import Any

from weberlaw.core import progress
from weberlaw.core.errors import InputError, ResultWarning, require_positive
from weberlaw.core.files import (
    PathLike,
)
from weberlaw.core.folder import ResultFolder, result_folder
from weberlaw.formats.movies import video_writer
from weberlaw.model.declaration import declarations, recorded
from weberlaw.model.settings import EventSettings
from weberlaw.model.setup import Setup, setup_of
from weberlaw.model.span import span_of
from weberlaw.report.measure import overlays
from weberlaw.tracking.tracker import open_footage
from weberlaw.trails.turns import Floor, NoEvents, Turns, extract_turns
from weberlaw.workflows.arguments import accepting
from weberlaw.workflows.measure.auto_settings import suited_study
from weberlaw.workflows.measure.sources import Footage, listed
from weberlaw.workflows.measure.study import resolve_study
from weberlaw.workflows.measure.study_input import Input

_TRACKS_VIDEO = "tracks.mp4"
_MAP_VIDEO = "map.mp4"
_MAP_FRAMES = 500
_SLOWEST_MAP_FPS = 5.0
_FASTEST_MAP_FPS = 25.0


@accepting(declarations(Setup, without=["gates", "reader", "start_s"]))
def overlay(
    source: Footage,
    *,
    out: PathLike,
    settings: EventSettings | None = None,
    start_s: float | str = 0.0,
    seconds: float = 60.0,
    **options: Any,
) -> list[Path]:
    """Write a video with tracks, sectors and turning angles, and one of the pheromone map as it grows.

    Parameters
    ----------
    {footage}
    out : path
        A folder for tracks.mp4, map.mp4 and summary.json.
    {settings}
    start_s : float or str, default 0.0
        Where tracks.mp4 begins, in s or as ``"h:mm:ss"``. The map, and map.mp4, still begin with the recording.
    seconds : float, default 60.0
        The length of tracks.mp4, in s.
    {options}

    Returns
    -------
    list of Path
        The two videos.

    Examples
    --------
    >>> videos = wl.overlay("ants.mp4", mm_per_px=0.625, seconds=1, out="overlay")
    >>> [video.name for video in videos]
    ['tracks.mp4', 'map.mp4']
    """
    study = resolve_study([listed(source)], setup_of(**options), events=settings)
    if len(study.inputs) > 1:
        raise InputError(
            f"{study.source_names[0]}: it holds {len(study.inputs)} trials, and an overlay is of one. "
            "Name that one's footage, and its dish with `arena`."
        )
    (given,) = study.inputs
    start_s = span_of(start_s, options.get("end_s")).start_s or 0.0
    require_positive("`seconds`", seconds)
    videos = [_TRACKS_VIDEO, _MAP_VIDEO]
    with result_folder("overlay", out, writes=videos, reads=[*given.footage_paths, *study.files]) as folder:
        (recording,) = given.recordings()
        study = suited_study(study, lambda _: [recording])
        floor = given.floor(recording, study.events.radius_mm)
        last_s = floor.timeline.time[-1]
        if start_s > last_s:
            raise InputError(f"{recording.source}: it ends at {last_s:.1f} s. Lower `start_s`.")
        turns, warnings = _turns_if_any(floor, study.events)

        first_s = max(start_s, given.setup.span.start_s or 0.0)  # a study's own start
        stop_s = first_s + max(seconds, 2 * floor.timeline.usual)
        _draw_videos(folder, given, floor, turns, study.events, (first_s, stop_s))
        trials = [{"trial": given.name_of_trial(recording.trial, 1), **recording.facts}]
        used = study.settings_summary(trials) | recorded(study.events)
        folder.summarise(used | {"start_s": start_s, "seconds": seconds}, warnings, trials=trials)
    return [Path(out) / name for name in videos]


def _turns_if_any(floor: Floor, settings: EventSettings) -> tuple[Turns | None, list[ResultWarning]]:
    try:
        turns = extract_turns(floor, settings, controls=False)
    except NoEvents as error:  # the tracks are worth seeing most of all then
        return None, [*floor.warnings, ResultWarning(code="no_events", message=str(error))]
    return turns, turns.warnings


def _draw_videos(
    folder: ResultFolder,
    source: Input,
    floor: Floor,
    turns: Turns | None,
    settings: EventSettings,
    tracks_span_s: tuple[float, float],
) -> None:
    span = source.setup.span
    footage = open_footage(source.footage_paths, source.setup.fps, start_s=span.start_s, end_s=span.end_s)
    painter = overlays.Painter(floor, turns, settings, footage.layout.shown_size)
    final_map = floor.trail(settings.half_life_s).at(floor.timeline.end)
    full_colour = overlays.full_colour_amount(final_map)
    trail = floor.trail(settings.half_life_s)
    last_frame = int(floor.recording.rows.frame[-1])
    frames_per_map = max(1, last_frame // _MAP_FRAMES)
    fps = 1 / floor.timeline.usual
    map_fps = min(_FASTEST_MAP_FPS, max(_SLOWEST_MAP_FPS, fps))
    start_s, stop_s = tracks_span_s
    with (
        video_writer(folder / _TRACKS_VIDEO, fps) as add_to_tracks,
        video_writer(folder / _MAP_VIDEO, map_fps) as add_to_map,
        progress.step("Drawing", last_frame + 1) as advance,
    ):
        for count, (_, time, picture) in enumerate(footage.frames()):
            if start_s <= time < stop_s:
                add_to_tracks(painter.tracks(footage.layout.rgb(picture), time))
            if count % frames_per_map == 0:
                cells = trail.relative(time)
                add_to_map(painter.map(footage.layout.rgb(picture), cells, trail.worth / full_colour, time))
            advance(1)
