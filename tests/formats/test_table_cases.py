"""Small made-up files in the layouts of real exports, each against its right result.

In most, ant a is at x = 100.5 + 2·frame + 50·a, y = 200.25 + frame + 30·a, for five frames.
"""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scenes import codes

import weberlaw as wl
from weberlaw.formats.events import read_events

FOLDER = Path(__file__).parent / "exports"
HEAD = {"x": "head.x", "y": "head.y"}


def load(names, mm_per_px=1, fps=25, **reader):
    files = [FOLDER / name for name in names.split()]
    return wl.track(files, mm_per_px=mm_per_px, fps=fps, reader=wl.Reader(**reader))


def assert_ants(tracks, ants, frames=range(5), start_s=0.0, fps=25, ahead=0.0):
    assert tracks["id"].nunique() == ants
    frames = np.array(frames)
    for ant, (_, own) in enumerate(tracks.groupby("id", observed=True)):
        np.testing.assert_allclose(own["x_mm"], 100.5 + ahead + 2 * frames + 50 * ant)
        np.testing.assert_allclose(own["y_mm"], 200.25 + frames + 30 * ant)
        np.testing.assert_allclose(own["time_s"], start_s + frames / fps, atol=1e-9)


SKIPS_ONE = {"frames": [0, 1, 3, 4], "start_s": 5}
FROM_ONE = {"start_s": 0.04}
# The files, the options, the number of ants, how they differ from the usual ones, and the warnings.
READ = [
    ("toxtrac_pixels.txt", {}, 1, {"start_s": 0.4}, ""),
    ("toxtrac_pixels_predicted.txt", {}, 1, {"start_s": 0.4}, "positions_predicted"),
    ("toxtrac_arena_1.txt toxtrac_arena_2.txt", {"fps": None}, 2, {}, "several_arenas scale_from_file"),
    ("dlc_landmarks.csv", {}, 1, {}, "still_parts"),
    ("dlc_colour_names.csv", {}, 3, {}, ""),
    ("dlc_only_single.csv", {"body_part": "thorax"}, 1, {}, ""),
    ("bonsai_centroid.csv", {"fps": None}, 1, {}, ""),
    ("bonsai_centroid.csv", {"columns": {"x": "Item2.Value.Centroid.X", "y": 4}}, 1, {}, ""),
    ("animalta_head_tail.csv", {}, 1, {}, ""),
    ("animalta_head_tail.csv", {"body_part": "head"}, 1, {"ahead": 3}, ""),
    ("animalta_detail_Arena_0Ind0.csv animalta_detail_Arena_0Ind1.csv", {"fps": None}, 2, {}, ""),
    ("animalta_rounded_time.csv", {"fps": 60}, 1, {"frames": range(7), "fps": 60}, ""),
    ("body_parts_wide.csv", {"min_confidence": 0}, 1, {}, ""),
    ("body_parts_wide.csv", {"body_part": "head", "min_confidence": 0.5}, 1, {"ahead": 3}, ""),
    ("body_parts_wide.csv", {"body_part": "gaster"}, 1, {"ahead": -3, "frames": range(1, 5)}, None),
    ("box_corners.csv", {}, 1, {}, ""),
    ("ethovision.xlsx", {"mm_per_px": None}, 1, SKIPS_ONE, "y_points_up rows_without_position"),
    ("ethovision.xlsx", {"body_part": "nose"}, 1, {**SKIPS_ONE, "ahead": 3}, None),
    ("ethovision.txt", {}, 1, SKIPS_ONE, "y_points_up rows_without_position scale_ignored"),
    ("ethovision.txt", {"columns": {"x": "X center", "y": "Y center"}}, 1, SKIPS_ONE, None),
    ("ethovision_dash.xlsx", {"mm_per_px": 10}, 1, SKIPS_ONE, "y_points_up rows_without_position"),
    ("ethovision_two_subjects.xlsx", {}, 2, SKIPS_ONE, None),
    ("ethovision_units_row_removed.xlsx", {"mm_per_px": 10}, 1, {"start_s": 5}, "y_points_up"),
    ("antrax_ant_named_Y.csv", {"mm_per_px": 10_000}, 3, {}, ""),
    ("antrax_untagged.csv", {"mm_per_px": 10_000}, 2, FROM_ONE, ""),
    ("ctrax.mat", {"fps": None}, 1, {}, "y_points_up"),
    ("wide_time_in_ms.csv", {}, 2, {}, "times_ignored"),
    ("wide_time_in_ms.csv", {"fps": None}, 2, {"fps": 1 / 40}, "seconds_assumed"),
    ("wide_time_in_ms.csv", {"fps": None, "clock": "ms"}, 2, {}, ""),
    ("wide_lost_frames.csv", {}, 1, {"frames": [0, 3, 4]}, ""),
    ("sleap_analysis.csv", {"min_confidence": 0}, 2, {}, ""),
    ("sleap_analysis.csv", {"columns": HEAD}, 2, {"ahead": 3}, ""),
    (
        "sleap_analysis.csv",
        {"columns": HEAD, "min_confidence": 0.5},
        2,
        {"ahead": 3, "frames": [0, 1, 3, 4]},
        None,
    ),
    ("sleap_analysis_untracked.csv", {}, 1, {}, ""),
    ("sleap_analysis_untracked.csv", {"columns": HEAD}, 1, {}, ""),
    ("lost_as_zero.csv", {}, 1, {"frames": [0, 1, 4, 5, 6]}, "lost_as_zero"),
    ("physlets_y_up.txt", {"mm_per_px": 1000, "y_up_height": 0}, 1, {}, ""),
    ("mot_spaces.txt", {}, 2, {"frames": [0, 1], **FROM_ONE}, ""),
    (
        "trex_one_empty/run_fish0.csv trex_one_empty/run_fish1.csv",
        {"mm_per_px": None},
        1,
        {},
        "empty_files scale_from_file",
    ),
    ("trex_spare_cells.csv", {"mm_per_px": None}, 1, {}, "scale_from_file"),
    ("iso_times.csv", {"fps": None}, 2, {"fps": 8}, ""),
    ("iso_times.csv", {"clock": "frames"}, 2, {}, ""),
    ("wrmtrck_raw.txt", {}, 2, FROM_ONE, ""),
]


@pytest.mark.parametrize(
    ("names", "options", "ants", "differences", "warnings"), READ, ids=[case[0] for case in READ]
)
def test_read(names, options, ants, differences, warnings):
    tracks = load(names, **options)
    assert_ants(tracks, ants, **differences)
    if warnings is not None:
        assert codes(tracks.attrs["warnings"]) == set(warnings.split())


REFUSED = [
    ("animalta_head_tail.csv", {"body_part": "nonsense"}, "no body part 'nonsense'.*Head, Tail"),
    ("dlc_only_single.csv", {}, "belong to 'single'.*`body_part`"),
    ("yolo_labels.txt", {}, "no header and no frames"),
    ("kinovea_blocks.xlsx", {}, "several tables"),
    ("trackmate_tracks.xml", {}, "Spots table"),
    ("fasttrack.db", {}, "tracking.txt"),
    ("trex_one_empty/run_fish1.csv", {}, "no rows"),
    ("lost_as_zero.csv", {"body_part": "head"}, "no body part 'head'"),
    ("lost_as_zero.csv", {"min_confidence": 0.5}, "no confidence for `min_confidence`"),
    ("lost_as_zero.csv", {"points": "parts"}, "`points` does not apply"),
    ("lost_as_zero.csv", {"table": "U"}, "no sheets or arrays for `table`"),
    ("lost_as_zero.csv", {"clock": "ms"}, "`clock=ms` does not apply"),
    ("lost_as_zero.csv", {"clock": "frames", "fps": None}, "Give `fps`"),
    ("lost_as_zero.csv", {"unit": "cm"}, "each set the scale"),
    ("lost_as_zero.csv", {"columns": {"x": 9}}, "position from 1 to 4"),
    ("wide_time_in_ms.csv", {"body_part": "head"}, "no body part 'head'"),
    ("wide_time_in_ms.csv", {"columns": {"time": "nonsense"}}, "no column 'nonsense'"),
    ("dlc_colour_names.csv", {"columns": {"id": 1}}, "name the ants"),
    ("sleap_analysis.csv", {"columns": HEAD, "body_part": "gaster"}, "`body_part` does not apply"),
    ("ethovision_two_subjects.xlsx", {"table": "3"}, "Track-Arena 1-Subject 2"),
]


@pytest.mark.parametrize(("name", "options", "message"), REFUSED, ids=[case[0] for case in REFUSED])
def test_refused(name, options, message):
    with pytest.raises(wl.InputError, match=f"{Path(name).name}.*{message}"):
        load(name, **options)


@pytest.mark.parametrize("name", ["toxtrac_arena_1.txt", "trex_uncalibrated.csv"])
def test_a_stated_unit_can_be_overruled(name):
    assert "`unit=px`" in load(name, mm_per_px=0.5).attrs["warnings"][0]["message"]
    tracks = load(name, mm_per_px=0.5, unit="px")
    assert tracks["x_mm"][0] == 50.25
    assert not tracks.attrs["warnings"]


def test_imagej():
    assert load("mtrackj_points.csv").groupby("id")["time_s"].min().to_dict() == {1: 0, 2: 0.2}
    tracks = load("manual_tracking.csv")
    assert tracks[:2].to_numpy().tolist() == [[1, 0.04, 1, 100, 200, 1], [1, 0.04, 2, 150, 230, 1]]


def test_antrax_in_matlab():
    tracks = load("antrax_xy.mat", mm_per_px=None, unit="m")
    assert tracks["id"].tolist() == ["BG"] * 3
    np.testing.assert_allclose(tracks[["x_mm", "y_mm"]], [[10, 20], [11, 21], [12, 22]])


def test_a_y_that_points_up_is_pointed_out():
    assert codes(load("physlets_y_up.txt").attrs["warnings"]) == {"y_points_up"}


def test_ants_with_clocks_of_their_own():
    arena = wl.Arena.rect(-200, -200, 300, 300)
    table = pd.read_csv(FOLDER / "time_only_own_clocks.csv")
    equal = wl.events(table.round({"time_s": 1}), arena=arena)
    own = wl.events(FOLDER / "time_only_own_clocks.csv", arena=arena)
    assert len(own) > 60
    pd.testing.assert_frame_equal(own.drop(columns="trial"), equal.drop(columns="trial"))


def test_groups_that_differ_in_case_are_one():
    events, warnings, _ = read_events(FOLDER / "events_group_case.csv")
    assert set(events["group"]) == {"control", "treated"}
    assert codes(warnings) == {"names_merged"}


def test_the_console_says_how_a_file_was_read(cli, tmp_path):
    result = cli(
        "track", FOLDER / "ethovision.txt", "--y-up", 0, "--unit", "mm", "--out", tmp_path / "tracks.csv"
    )
    (line,) = [line for line in result.err.splitlines() if "read as" in line]
    assert line.endswith(
        "ethovision.txt: read as EthoVision; x, y from 'X center', 'Y center', id from 'Subject', time from "
        "'Trial time'; 1 ant; unit mm by choice; 25 frames/s by its times in s; y flipped to 0 − y"
    )
