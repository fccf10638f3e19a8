"""What a tracker's table needs beyond the names of its columns. ``layouts.py`` says whose is which."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from weberlaw.core.errors import InputError
from weberlaw.formats.record import CodeRead
from weberlaw.formats.table import Table, key
from weberlaw.formats.trackers import wide
from weberlaw.formats.trackers.columns import SECONDS_PER_UNIT, Columns, PointColumns, whole
from weberlaw.formats.trackers.headerless import mot_rate
from weberlaw.formats.trackers.positions import Positions, has_position
from weberlaw.model.reader import Reader, refuse_options

ANIMALTA_FILE = re.compile(r"(?P<before>.*Arena_\d+)(?P<animal>[^\W\d_].*?)(?P<after>\.csv)")
_ANTRAX_SINGLE = (1, 2)  # the assignment types of an ant that is seen alone
_TOXTRAC_UNSEEN = (0, 2, 3)  # the labels of positions that were predicted, occluded or filled in
_MOST_CODES = 10
_BONSAI_FRAMING = re.compile(r"(?i)RegionOfInterest|Rect|Size|Offset")


def _has_label(row: list[str], label: str) -> bool:
    return bool(row) and key(row[0]) == label


def _marked(
    table: Table, role: str, column: int, marks: Sequence[int], meaning: str, otherwise: str
) -> np.ndarray:
    """Which rows have one of these numbers in a column. Its codes go into the record, unless it holds a score."""
    values = table.numbers(table.use(role, column))
    counts = pd.Series(values).value_counts().sort_index()
    if len(counts) <= _MOST_CODES:
        table.codes[column] = [
            CodeRead(code=f"{code:g}", meaning=meaning if code in marks else otherwise, rows=int(rows))
            for code, rows in zip(counts.index, counts, strict=True)
        ]
    return np.isin(values, marks)


def is_deeplabcut(table: Table) -> bool:
    return key(table.names[0]) == "coords" and any(_has_label(row, "bodyparts") for row in table.above)


def deeplabcut_points(columns: Columns, reader: Reader) -> list[PointColumns]:
    """Rows above the header name each column's body part and, with several animals, its individual."""
    table = columns.table
    refuse_options(reader, table.source, "DeepLabCut's file", "`points`")
    above = {key(row[0]): row for row in table.above if row}
    owners = above.get("individuals", ["0"] * len(table.names))
    found: dict[tuple[str, str], dict[str, int]] = {}
    for i, (owner, part, coordinate) in enumerate(zip(owners, above["bodyparts"], table.names, strict=False)):
        if i and part:
            found.setdefault((owner, part), {})[key(coordinate)] = i
    points = [
        PointColumns(own["x"], own["y"], own.get("likelihood"), owner, part)
        for (owner, part), own in found.items()
        if "x" in own and "y" in own
    ]
    of_animals = [point for point in points if point.ant != "single"]
    if points and not of_animals and reader.body_part is None:
        raise InputError(
            f"{table.source}: all its points belong to 'single', DeepLabCut's name for points of no animal, such as "
            "the arena's corners. If one of them is the ant, name it with `body_part`."
        )
    return of_animals or points


def is_physlets(table: Table) -> bool:
    """Tracker, from Open Source Physics, writes the name of a point mass above t, x and y."""
    titles = [cell for row in table.above for cell in row if cell]
    if table.names[:1] != ["t"] or not titles:
        return False
    return bool(
        re.match(r"(?i)mas+[ae]?[ _]|#multi", titles[0]) or re.search(r"\dE[-+]?\d", table.text(0, 0))
    )


def names_from_above(columns: Columns) -> None:
    """Where x and y recur in the header, the row above it says whose each pair is."""
    table = columns.table
    axes = [i for i, name in enumerate(table.names) if key(name) in ("x", "y")]
    if len(axes) <= 2 or not table.above:
        return
    owners = pd.Series(table.above[-1], dtype=object).reindex(range(len(table.names)))
    owners = owners.where(owners != "").ffill()
    names = list(table.names)
    for i in axes:
        names[i] = f"{owners[i]}_{key(names[i])}"
    if owners[axes].notna().all() and len({names[i] for i in axes}) == len(axes):
        table.names = names


def trackmate_header(columns: Columns) -> None:
    """Since version 7, three more header rows follow the first; the last has the units."""
    table = columns.table
    if key(table.text(0, table.need("POSITION_X"))) == "x":
        table.skip(2)
        columns.take_units_row(sure=True)
    time = table.find("POSITION_T")
    if time is not None and columns.units[time] not in SECONDS_PER_UNIT:
        columns.units[time] = "frame"


def trackmate_spots(table: Table, positions: Positions) -> None:
    rows = positions.rows
    if "frame" not in rows:
        return
    if "time_s" in rows and (rows["time_s"] == rows["frame"]).all():
        positions.time_unit = "frames"  # ImageJ's interval of 1 for an image that was never calibrated
    if (twins := rows.duplicated(["frame", "id"], keep=False)).any():
        rows.loc[twins, "id"] = -1 - np.flatnonzero(twins)
        positions.warn(
            "tracks_split", f"{twins.sum():,} spots lie where a track splits or merges. They give no turns."
        )


def mtrackj_points(table: Table, positions: Positions) -> None:
    rows = positions.rows
    if "time_s" in rows and "frame" not in rows and len(rows) > 1 and (rows["time_s"] == 0).all():
        del rows["time_s"], table.roles["time"]
        rows["frame"] = whole(table, table.use("frame", table.need("PID")), has_position(rows))
        positions.warn(
            "points_as_frames",
            "all its times are 0, so each point's number was taken for its frame. That holds only if every track "
            "starts in the first frame and skips none. Otherwise set the frame interval in ImageJ, and measure again.",
        )
    elif (
        "time_s" in rows
        and (rows["time_s"] % 1 == 0).all()
        and SECONDS_PER_UNIT.get(positions.time_unit) == 1
    ):
        positions.time_unit = ""  # it writes sec for the frames of an image that was never calibrated
    cluster = table.find("CID")
    if cluster is not None and len((clusters := table.labels(cluster)).categories) > 1:
        table.use("cluster", cluster)
        rows["id"] = pd.Categorical(clusters.astype(str) + np.array("_", object) + rows["id"].astype(str))


def sleap_corrections(columns: Columns) -> None:
    """A pose that a person has corrected has no score, and stands beside the prediction that it replaces."""
    table = columns.table
    score = table.find("instance.score")
    if score is None or not (unscored := np.isnan(table.numbers(score))).any():
        return
    placed = np.any([np.isfinite(table.numbers(point.x)) for point in columns.pairs().values()], axis=0)
    pose = pd.MultiIndex.from_arrays(
        [table.labels(table.need(name)).codes for name in ("track", "frame_idx")]
    )
    if (replaced := ~unscored & pose.isin(pose[unscored & placed])).any():
        table.warn("rows_left_out", f"{replaced.sum():,} predictions were left out for their corrections.")
        table.use("score", score)
        table.keep(~replaced)


def sleap_tracked(table: Table, positions: Positions) -> None:
    if table.labels(table.need("track")).isna().all():
        positions.without_ids = (
            "Nothing was tracked: it has no tracks. Run SLEAP's tracking, and export again."
        )


def animalta_animal(table: Table, positions: Positions) -> None:
    """The file's name ends in the animal's, which is Ind and a number unless the user chose one."""
    named = ANIMALTA_FILE.fullmatch(Path(table.source).name)
    if named and not re.fullmatch(r"Ind\d+", named["animal"]):
        positions.rows["id"] = Path(table.source).stem


def cellprofiler_label(columns: Columns) -> None:
    """The label's name ends in the distance that was searched. ObjectNumber only counts an image's objects."""
    columns.table.names = [re.sub(r"^(TrackObjects_Label)_\d+$", r"\1", name) for name in columns.table.names]


def trackr_ignored(table: Table, positions: Positions) -> None:
    if (column := table.find("ignore")) is not None:
        positions.leave_out(table.truths(table.use("ignored", column)), "are marked to be ignored")


def trex_animal(table: Table, positions: Positions) -> None:
    """TRex writes a file for each animal, and ends its name in the animal's number."""
    if (column := table.find("missing")) is not None:
        # Any position there is interpolated.
        positions.rows.loc[_marked(table, "missing", column, [1], "not seen", "seen"), ["x", "y"]] = np.nan
    if not re.search(r"_(?:fish|id)\d", Path(table.source).name) and (positions.rows["id"] == 0).all():
        positions.rows["id"] = Path(table.source).stem


def ethovision_header(columns: Columns) -> None:
    """The lines above the header name the subject and its arena."""
    table = columns.table
    columns.take_units_row()  # before a name such as 007 puts a number in it
    stated = {key(row[0]): row[1] for row in table.above if len(row) > 1 and row[1]}
    for name in ("Subject", "Arena"):
        if (value := stated.get(key(f"{name} name"))) and table.find(name) is None:
            columns.add(name, np.full(len(table.lines), value))


def toxtrac_labels(table: Table, positions: Positions) -> None:
    column = table.find("Label")
    if (
        column is not None
        and (unseen := _marked(table, "label", column, _TOXTRAC_UNSEEN, "no turns", "seen")).any()
    ):
        positions.rows["cut"] = unseen
        positions.warn(
            "positions_predicted",
            f"{unseen.sum():,} positions were predicted or occluded, not seen. No turn spans them.",
        )


def bonsai_points(columns: Columns, reader: Reader) -> list[PointColumns]:
    """Bonsai writes every member of what it is given: the centroid, but also the picture's region of interest."""
    pairs = {name: point for name, point in columns.pairs().items() if not _BONSAI_FRAMING.search(name)}
    centroids = {name: point for name, point in pairs.items() if name.endswith("Centroid")}
    if reader.body_part is not None:
        return wide.as_parts(pairs)
    return wide.sort_out(columns.table, centroids or pairs, reader, has_ids=False) if pairs else []


def bonsai_timestamp(columns: Columns) -> None:
    """The first member that is a time."""
    names = columns.table.names
    for name in ("Timestamp", "Seconds"):
        stamps = [i for i, member in enumerate(names) if member.rpartition(".")[2] == name]
        if stamps and name not in names:
            names[stamps[0]] = name


def mot_centres(columns: Columns) -> None:
    table = columns.table
    left, top, width, height = (
        table.numbers(table.use(f"box {side}", table.need(f"bb_{side}")))
        for side in ("left", "top", "width", "height")
    )
    table.refuse(table.need("bb_width"), width <= 0, "is no box's size. Correct it.")
    table.refuse(table.need("bb_height"), height <= 0, "is no box's size. Correct it.")
    columns.add("box centre x", left + width / 2)
    columns.add("box centre y", top + height / 2)
    if (ant := table.find("id")) is not None:
        unlinked = table.numbers(ant) < 0
        table.refuse(
            ant, unlinked, "is the id of a detection that belongs to no track. Give a file of tracks."
        )


def mot_sequence(table: Table, positions: Positions) -> None:
    positions.fps = mot_rate(Path(table.source))
    if (flag := table.find("flag")) is not None:
        positions.leave_out(
            _marked(table, "flag", flag, [0], "left out", "used"), "are flagged 0, to be ignored"
        )


def antrax_clumps(table: Table, positions: Positions) -> None:
    """Ants that are not single share the position of the clump that they are in, perhaps with untagged ones."""
    rows = positions.rows
    ants = [str(ant) for ant in rows["id"].iloc[: len(rows) // len(table.lines)]]

    def of_each(suffix: str) -> np.ndarray:
        columns = [
            table.use(f"whether {ant} is single", table.names.index(f"{ant}_{suffix}")) for ant in ants
        ]
        return np.column_stack([table.numbers(column) for column in columns]).ravel()

    if all(f"{ant}_ass_type" in table.names for ant in ants):
        single = np.isin(of_each("ass_type"), _ANTRAX_SINGLE)
    elif all(f"{ant}_OR" in table.names for ant in ants):
        # Older versions give an orientation only for a single ant that was seen.
        single = np.isfinite(of_each("OR"))
    else:
        return
    place = ["line", "x", "y"]
    clumped = rows[~single & rows["x"].notna()]
    sizes = clumped.groupby(place)["x"].transform("size")
    rows["n_ants"] = sizes.reindex(rows.index, fill_value=1)
    rows["met"] = ~single
    positions.rows = rows.drop(clumped.index[clumped.duplicated(place)])


def antrax_counts(columns: Columns) -> None:
    """Without tags, a tracklet's number of ants is estimated from its area, and need not be whole."""
    table = columns.table
    if (column := table.find("nants")) is not None:
        estimates = table.numbers(table.use("estimate of n_ants", column))
        table.names[column] = "estimated ants"
        columns.add("n_ants", np.fmax(np.rint(estimates), 1))


def antrax_tracklets(table: Table, positions: Positions) -> None:
    positions.tracklets = True


def ants_or_named_parts(columns: Columns, reader: Reader) -> list[PointColumns]:
    pairs = columns.pairs()
    return (reader.points != "ants" and wide.as_named(pairs)) or wide.as_ants(pairs)


def ants(columns: Columns, reader: Reader) -> list[PointColumns]:
    if reader.points == "parts":
        refuse_options(reader, columns.table.source, "a file in which each point is an ant", "`points`")
    return wide.as_ants(columns.pairs())


def parts(columns: Columns, reader: Reader) -> list[PointColumns]:
    if reader.points == "ants":
        refuse_options(reader, columns.table.source, "a file in which each row is an ant", "`points`")
    return wide.as_parts(columns.pairs())


def without_degree_signs(columns: Columns) -> None:
    """Each code page spells the sign in ``Track n°`` in its own way."""
    columns.table.names = [
        re.sub(r"^((?:Track|Slice) n).{0,4}$", r"\1°", name) for name in columns.table.names
    ]
