"""Videos that show the tracking, the turns and the growing map."""

from collections.abc import Sequence
from pathlib import Path

from weberlaw.core import progress
from weberlaw.core.errors import InputError, ResultWarning, log_warnings, require_positive
from weberlaw.core.files import (
    PathLike,
    check_outputs,
    checksums,
    locks_out_folder,
    make_summary,
    staged_outputs,
    write_summary,
)
from weberlaw.formats.movies import video_writer
from weberlaw.model.arena import Arena
from weberlaw.model.detector import Detector
from weberlaw.model.settings import EventSettings
from weberlaw.model.setup import setup_of
from weberlaw.model.span import span_of
from weberlaw.report.measure import overlays
from weberlaw.tracking.tracker import open_footage
from weberlaw.trails.turns import Floor, NoEvents, Turns, extract_turns
from weberlaw.workflows.measure.auto_settings import suited_study
from weberlaw.workflows.measure.sources import Footage, listed
from weberlaw.workflows.measure.study import resolve_study
from weberlaw.workflows.measure.study_input import Input

_TRACKS_VIDEO = "tracks.mp4"
_MAP_VIDEO = "map.mp4"
_MAP_FRAMES = 500
_SLOWEST_MAP_FPS = 5.0
_FASTEST_MAP_FPS = 25.0


@locks_out_folder
def overlay(
    source: Footage,
    *,
    out: PathLike,
    mm_per_px: float | None = None,
    diameter_mm: float | None = None,
    fps: float | None = None,
    arena: Arena | PathLike | None = None,
    exclude: Sequence[Arena | PathLike] | None = None,
    settings: EventSettings | None = None,
    detector: Detector | None = None,
    start_s: float | str = 0.0,
    end_s: float | str | None = None,
    seconds: float = 60.0,
) -> list[Path]:
    """Write a video with tracks, sectors and turning angles, and one of the pheromone map as it grows.

    Parameters
    ----------
    source : path or list
        A video or a folder of images, or its parts in order.
    out : path
        A folder for tracks.mp4, map.mp4 and summary.json.
    mm_per_px : float
        Size of a pixel, in mm.
    diameter_mm : float, optional
        Or the scale from the diameter of a round ``arena``, in mm.
    fps : float, optional
        Frames a second. By default the file's own times are used.
    arena : Arena, str or path, optional
        The wall: an ``Arena`` in mm, or a shape or mask in pixels as for ``events``.
    exclude : list of Arena, str or path, optional
        Places to leave out, such as a nest or food, each written as an arena is. Their edges count as walls.
    settings : EventSettings, optional
        Segments, sectors and lag; by default those of the paper.
    detector : Detector, optional
        How ants are found in footage; by default all is estimated.
    start_s : float or str, default 0.0
        Where tracks.mp4 begins, in s or as ``"h:mm:ss"``. The map, and map.mp4, still begin with the recording.
    end_s : float or str, optional
        Nothing later is read, in s or as ``"h:mm:ss"``.
    seconds : float, default 60.0
        The length of tracks.mp4, in s.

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
    setup = setup_of(
        mm_per_px=mm_per_px, diameter_mm=diameter_mm, fps=fps, exclude=exclude, end_s=end_s, detector=detector
    )
    study = resolve_study([listed(source)], setup, arena, settings)
    if len(study.inputs) > 1:
        raise InputError(
            f"{study.source_names[0]}: it holds {len(study.inputs)} trials, and an overlay is of one. "
            "Name that one's footage, and its dish with `arena`."
        )
    (given,) = study.inputs
    start_s = span_of(start_s, end_s).start_s or 0.0
    require_positive("`seconds`", seconds)
    out = Path(out)
    videos = [out / _TRACKS_VIDEO, out / _MAP_VIDEO]
    check_outputs([*videos, out / "summary.json"], [*given.footage_paths, *study.files])

    (recording,) = given.recordings()
    if study.events.auto_settings:
        study = suited_study(study, lambda _: [recording])
    floor = given.floor(recording, study.events.radius_mm)
    last_s = floor.timeline.time[-1]
    if start_s > last_s:
        raise InputError(f"{recording.source}: it ends at {last_s:.1f} s. Lower `start_s`.")
    turns: Turns | None
    try:
        turns = extract_turns(floor, study.events, controls=False)
        warnings = turns.warnings
    except NoEvents as error:  # the tracks are worth seeing most of all then
        turns = None
        warnings = [*floor.warnings, ResultWarning(code="no_events", message=str(error))]

    used = {**study.settings_summary(), "start_s": start_s, "seconds": seconds}
    start_s = max(start_s, given.setup.span.start_s or 0.0)  # a study's own start
    stop_s = start_s + max(seconds, 2 * floor.timeline.usual)
    with staged_outputs(out) as scratch:
        _draw_videos(scratch, given, floor, turns, study.events, (start_s, stop_s))
        write_summary(scratch, make_summary("overlay", used, None, warnings, checksums(study.files)))
    log_warnings(warnings)
    return videos


def _draw_videos(
    folder: Path,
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
