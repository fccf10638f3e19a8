"""Each tracker's table as a short description: what shows it to be that tracker's, and which column is what."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from weberlaw.formats.table import Table, key
from weberlaw.formats.trackers import quirks
from weberlaw.formats.trackers.columns import Columns, PointColumns, names_an_axis, split_unit
from weberlaw.formats.trackers.positions import Positions, TrackerFormat
from weberlaw.model.reader import Reader

Evidence = Callable[[Table], bool]

_IDS = ("id", "track", "track_id", "particle", "individual", "ind", "animal", "identity", "ant", "ant_id")
_FRAMES = ("frame", "frames", "frame_number", "frame_id", "frame_idx")
_TIMES = ("time", "t", "seconds", "timestamp")
# Tried in turn where a plain table has none of the usual names.
RARER_NAMES = {
    "id": (
        "tracker_id",
        "animal_id",
        "individual_id",
        "object_id",
        "subject_id",
        "tracklet",
        "tag_id",
        "tracking_id",
        "track_number",
        "track_no",
        "trajectory",
        "trajectory_id",
    ),
    "x": ("cx", "xc"),
    "y": ("cy", "yc"),
    "frame": ("frame_index", "frame_num", "frame_no", "frame_nr"),
    "time": ("datetime", "elapsed", "elapsed_time"),
}
_DEEPLABCUT_HEADER_WEIGHT = 100_000  # the rows above it may name any number of ants X1 or Y2


@dataclass(frozen=True)
class TableLayout:
    """Each role lists the names of its column, best first. They may carry a unit."""

    format: TrackerFormat
    evidence: Evidence
    x: tuple[str, ...] = ()
    y: tuple[str, ...] = ()
    id: tuple[str, ...] = ()
    frame: tuple[str, ...] = _FRAMES
    time: tuple[str, ...] = ()
    arena: tuple[str, ...] = ()
    time_unit: str = ""  # where the column does not state it
    rows_are_frames: bool = False  # even beside a time column
    ids_are_names: bool = False  # even if they look like numbers
    unlinked: bool = False  # a row may belong to no track
    points: Callable[[Columns, Reader], list[PointColumns]] | None = None  # in place of x and y
    before: Callable[[Columns], None] | None = None
    after: Callable[[Table, Positions], None] | None = None


def _stems(table: Table) -> set[str]:
    return {key(name) for name in table.names} | {key(split_unit(name)[0]) for name in table.names}


def _has(*names: str) -> Evidence:
    return lambda table: _stems(table) >= set(map(key, names))


def _has_like(pattern: str) -> Evidence:
    return lambda table: any(re.fullmatch(pattern, name) for name in table.names)


def _is_trackr(table: Table) -> bool:
    """After trackFixer; as tracked; and as tracked by early versions, whose id only numbers the blobs of a frame."""
    versions = (("ignore",), ("width", "height", "angle", "n"), ("id", "size"))
    return any(_has("track", "frame", *marks)(table) for marks in versions)


def _is_trex(table: Table) -> bool:
    marks = ("X#wcentroid", "X#centroid", "X#pcentroid", "missing")
    has_ids = _stems(table) & set(map(key, _IDS))
    return not has_ids and any(
        _has("frame", mark, "X" if mark == "missing" else mark)(table) for mark in marks
    )


def _is_antrax(table: Table) -> bool:
    names = set(table.names)
    return any({f"{name[:-2]}_OR", f"{name[:-2]}_ass_type"} & names for name in names if name.endswith("_X"))


def _is_animalta_detailed(table: Table) -> bool:
    """The detailed data of one animal, which only the file's name shows."""
    named = quirks.ANIMALTA_FILE.fullmatch(Path(table.source).name)
    return bool(named) and table.names[:2] == ["Frame", "Time"] and not _stems(table) & set(map(key, _IDS))


def _is_ethovision(table: Table) -> bool:
    return _has("Trial time", "X center")(table) or _has("Trial time", "Recording time")(table)


def _is_sleap(table: Table) -> bool:
    return _has("track", "frame_idx")(table) and _has_like(r".+\.x")(table)


def _is_bonsai(table: Table) -> bool:
    return _has_like(r"(Item\d+|Value)\.(.+\.)?X|(.+\.)?Centroid\.X")(table) and not _stems(table) & set(_IDS)


def _either_axis(axis: str) -> tuple[str, ...]:
    return axis, f"pos_{axis}", f"{axis}_pos", f"position_{axis}", f"centroid_{axis}", f"{axis}_centroid"


def _trex_axis(axis: str) -> tuple[str, ...]:
    return f"{axis}#wcentroid", f"{axis}#centroid", f"{axis}#pcentroid", axis  # the bare axis is the head


ANTRAX = TrackerFormat("anTraX", scale_hint="anTraX writes metres: give `unit=m`.", files="consecutive")
SLEAP = TrackerFormat("SLEAP")
_ANIMALTA = TrackerFormat("AnimalTA", files="animals")
ANIMALTA_DETAILED = replace(
    _ANIMALTA,
    scale_hint="AnimalTA's detailed data are in the unit of its scale, if one was set: give that as `unit`.",
    scaled_if="a scale was set in AnimalTA",
)
_TREX = TrackerFormat(
    "TRex",
    scale_hint="TRex writes cm if its cm_per_pixel was set, and otherwise its own unit.",
    unit_true_if="cm_per_pixel was set in TRex",
    files="animals",
)

PLAIN = TableLayout(
    TrackerFormat("table"),
    lambda table: True,
    x=_either_axis("x"),
    y=_either_axis("y"),
    id=_IDS,
    time=_TIMES,
    before=quirks.names_from_above,
)
LAYOUTS = (
    TableLayout(
        TrackerFormat("DeepLabCut"), quirks.is_deeplabcut, frame=("coords",), points=quirks.deeplabcut_points
    ),
    TableLayout(
        SLEAP,
        _is_sleap,
        id=("track",),
        unlinked=True,
        points=quirks.parts,
        before=quirks.sleap_corrections,
        after=quirks.sleap_tracked,
    ),
    TableLayout(
        TrackerFormat("trackR", y_points_up=True),
        _is_trackr,
        x=("x",),
        y=("y",),
        id=("track_fixed", "track"),
        after=quirks.trackr_ignored,
    ),
    TableLayout(
        TrackerFormat("TrackMate"),
        _has("TRACK_ID", "POSITION_X"),
        x=("POSITION_X",),
        y=("POSITION_Y",),
        id=("TRACK_ID",),
        time=("POSITION_T",),
        unlinked=True,
        before=quirks.trackmate_header,
        after=quirks.trackmate_spots,
    ),
    TableLayout(
        TrackerFormat("FastTrack"),
        _has("xBody", "imageNumber"),
        x=("xBody",),
        y=("yBody",),
        id=("id",),
        frame=("imageNumber",),
    ),
    TableLayout(
        TrackerFormat("ToxTrac", unit_true_if="the camera was calibrated in ToxTrac"),
        _has("Arena", "Track", "Pos. X", "Label"),
        x=("Pos. X",),
        y=("Pos. Y",),
        id=("Track",),
        time=("Time",),
        arena=("Arena",),
        after=quirks.toxtrac_labels,
    ),
    TableLayout(
        _ANIMALTA,
        _has("Arena", "Ind", "X"),
        x=("X", "X_Smoothed"),
        y=("Y", "Y_Smoothed"),
        id=("Ind",),
        time=("Time",),
        arena=("Arena",),
        time_unit="s",
    ),
    TableLayout(
        ANIMALTA_DETAILED,
        _is_animalta_detailed,
        x=("X", "X_Smoothed"),
        y=("Y", "Y_Smoothed"),
        time=("Time",),
        time_unit="s",
        after=quirks.animalta_animal,
    ),
    TableLayout(
        TrackerFormat("CellProfiler"),
        _has("ImageNumber", "ObjectNumber", "Location_Center_X"),
        x=("Location_Center_X",),
        y=("Location_Center_Y",),
        id=("TrackObjects_Label",),
        frame=("ImageNumber",),
        unlinked=True,
        before=quirks.cellprofiler_label,
    ),
    TableLayout(
        _ANIMALTA,
        _has_like(r"(?i)X_Arena\d+_Ind\d+.*"),
        time=("Time",),
        time_unit="s",
        points=quirks.ants_or_named_parts,
    ),
    TableLayout(
        _TREX,
        _is_trex,
        _trex_axis("X"),
        _trex_axis("Y"),
        time=("time",),
        time_unit="s",
        after=quirks.trex_animal,
    ),
    TableLayout(
        TrackerFormat("EthoVision", y_points_up=True, files="animals"),
        _is_ethovision,
        x=("X center",),
        y=("Y center",),
        id=("Subject",),
        time=("Trial time",),
        arena=("Arena",),
        ids_are_names=True,
        before=quirks.ethovision_header,
    ),
    TableLayout(
        TrackerFormat("MTrackJ"),
        _has("TID", "PID", "x"),
        x=("x",),
        y=("y",),
        id=("TID",),
        time=("t",),
        after=quirks.mtrackj_points,
    ),
    TableLayout(
        TrackerFormat("Manual Tracking"),
        lambda table: _has_like(r"Track n.{0,4}")(table) and _has_like(r"Slice n.{0,4}")(table),
        x=("X",),
        y=("Y",),
        id=("Track n",),
        frame=("Slice n",),
        before=quirks.without_degree_signs,
    ),
    TableLayout(
        TrackerFormat("MOTChallenge"),
        _has("bb_left", "bb_top", "bb_width", "bb_height"),
        x=("box centre x",),
        y=("box centre y",),
        id=("id",),
        before=quirks.mot_centres,
        after=quirks.mot_sequence,
    ),
    TableLayout(ANTRAX, _is_antrax, time=_TIMES, points=quirks.ants, after=quirks.antrax_clumps),
    TableLayout(
        ANTRAX,
        _has("frame", "xy_1", "xy_2", "nants"),
        x=("xy_1",),
        y=("xy_2",),
        id=("tracklet",),
        before=quirks.antrax_counts,
        after=quirks.antrax_tracklets,
    ),
    TableLayout(TrackerFormat("idTracker"), _has("X1", "Y1", "ProbId1"), time=_TIMES, points=quirks.ants),
    TableLayout(TrackerFormat("wrMTrck"), _has("Frame", "X1", "Y1", "Flag1"), points=quirks.ants),
    TableLayout(
        TrackerFormat("Ctrax", y_points_up=True),
        _has("identity", "x_pos", "y_pos", "ntargets"),
        x=("x_pos",),
        y=("y_pos",),
        id=("identity",),
        time=("timestamps",),
        time_unit="s",
    ),
    TableLayout(
        TrackerFormat("Bonsai"),
        _is_bonsai,
        time=("Timestamp", "Seconds", "time"),
        rows_are_frames=True,
        points=quirks.bonsai_points,
        before=quirks.bonsai_timestamp,
    ),
    TableLayout(
        TrackerFormat("Physlets Tracker", y_points_up=True),
        quirks.is_physlets,
        x=("x",),
        y=("y",),
        time=("t",),
        time_unit="s",
        before=quirks.names_from_above,
    ),
    PLAIN,
)
_NAMES = {
    key(name)
    for layout in LAYOUTS
    for name in (*layout.x, *layout.y, *layout.id, *layout.frame, *layout.time)
}


def layout_of(table: Table) -> TableLayout:
    return next(layout for layout in LAYOUTS if layout.evidence(table))


def header_weight(name: str) -> int:
    """How much a cell shows its line to be the header of a table of tracks."""
    if key(name) == "coords":
        return _DEEPLABCUT_HEADER_WEIGHT
    return key(split_unit(name)[0]) in _NAMES or names_an_axis(name)
