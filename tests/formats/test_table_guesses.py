"""What a table leaves unsaid is resolved where it has one reading, and otherwise asked for."""

import cv2
import numpy as np
import pandas as pd
import pytest
from scenes import codes, loops

import weberlaw as wl
from weberlaw.formats.reading import named, read_table
from weberlaw.workflows.measure.sources import grouped

WALKS = loops(10, ants=3, seconds=20).rename(columns={"x_mm": "x", "y_mm": "y"})
ANTS = [own.reset_index(drop=True) for _, own in WALKS.groupby("id")]
JITTER = np.random.default_rng(0).normal(0, 0.05, (2, len(ANTS[0])))


def load(source, fps=10, **reader):
    return wl.track(source, mm_per_px=1, fps=fps, reader=wl.Reader(**reader))


def warned(tracks):
    return codes(tracks.attrs["warnings"])


def point(name, ant, ahead=0.0):
    return {
        f"{name}_x": ant.x + ahead * np.cos(ant.heading_rad),
        f"{name}_y": ant.y + ahead * np.sin(ant.heading_rad),
    }


def test_points_of_one_body_under_any_names():
    table = pd.DataFrame(
        point("p", ANTS[0], 2) | point("q", ANTS[0], -2) | point("r", ANTS[1], 2) | point("s", ANTS[1], -2)
    )
    with pytest.raises(wl.InputError, match=r"p, q keep a body's length apart.*`points=parts`"):
        load(table)
    tracks = load(table, points="parts")
    np.testing.assert_allclose(tracks[["x_mm", "y_mm"]], WALKS.query("id < 2")[["x", "y"]])
    in_tandem = load(table, points="ants")
    assert in_tandem["id"].nunique() == 4
    assert not warned(in_tandem)
    assert warned(load(in_tandem.drop(columns="n_ants"))) == {"ants_attached"}


def test_ants_side_by_side_are_not_averaged_for_an_id_column():
    table = pd.DataFrame(
        {"frame": ANTS[0].frame, "id": "run 1", **point("a", ANTS[0]), **point("b", ANTS[1])}
    )
    with pytest.raises(wl.InputError, match="do not keep together"):
        load(table)
    assert set(load(table, points="ants")["id"]) == {"a", "b"}


def test_landmarks_that_jitter():
    corner = {"corner_x": 5 + JITTER[0], "corner_y": 5 + JITTER[1]}
    tracks = load(pd.DataFrame(point("head", ANTS[0], 2) | point("tail", ANTS[0], -2) | corner))
    np.testing.assert_allclose(tracks["x_mm"], ANTS[0].x)
    assert warned(tracks) == {"still_parts"}
    assert warned(load(pd.DataFrame(point("a", ANTS[0]) | corner))) == {"ants_still"}


def test_velocities_are_no_ants():
    tracks = load(pd.DataFrame({**point("a", ANTS[0]), "velocity_x": JITTER[0], "velocity_y": JITTER[1]}))
    assert set(tracks["id"]) == {"a"}
    assert warned(tracks) == {"points_left_out"}


def test_an_ant_may_walk_through_the_origin():
    tracks = load(pd.DataFrame({"frame": range(9), "x": np.arange(-4, 5), "y": np.arange(-4, 5)}))
    assert len(tracks) == 9


def test_ants_that_no_known_column_tells_apart():
    with pytest.raises(wl.InputError, match="leap between several animals"):
        load(WALKS[["x", "y"]])
    in_turn = pd.concat(ANTS, ignore_index=True)
    assert warned(load(in_turn[["x", "y"]])) == {"rows_as_frames"}
    assert warned(load(in_turn[["x", "y"]].assign(frame=in_turn.index, bugID=in_turn["id"]))) == {"id_unused"}


def test_a_row_for_each_part():
    table = pd.concat([WALKS.assign(keypoint="head", x=WALKS.x + 1), WALKS.assign(keypoint="thorax")])
    with pytest.raises(wl.InputError, match=r"head, thorax.*`body_part`"):
        load(table)
    np.testing.assert_allclose(load(table, body_part="thorax")["x_mm"], WALKS.x)


@pytest.mark.parametrize(
    "rest",
    [
        {"area": 40.5, "angle": 0.3},
        {"x2": WALKS.x + 4, "y2": WALKS.y + 4, "flag": 1},
        {"w": 4, "h": 4, "grey": 80},
        {},
    ],
    ids=["area and angle", "two corners", "no flag", "four columns"],
)
def test_other_numbers_are_not_taken_for_boxes(tmp_path, rest):
    WALKS[["frame", "id", "x", "y"]].assign(**rest).to_csv(tmp_path / "a.txt", header=False, index=False)
    with pytest.raises(wl.InputError, match=r"no header.*by position"):
        load(tmp_path / "a.txt")


def test_clocks_half_a_frame_apart_are_interpolated():
    fine = loops(20, ants=2, seconds=5)
    tracks = wl.track(fine[fine["frame"] % 2 == fine["id"]].drop(columns="frame"))
    both = tracks.merge(fine, on=["id", "time_s"])
    assert len(both) == len(tracks) == 51 + 49
    np.testing.assert_allclose(both["x_mm_x"], both["x_mm_y"], atol=0.03)


def test_ants_stamped_apart_within_a_frame():
    tracks = load(WALKS.assign(time_s=WALKS.time_s + WALKS["id"] / 1000), fps=None)
    np.testing.assert_allclose(tracks["time_s"], WALKS.time_s)


@pytest.mark.parametrize("fps", [29.97, 60, 80])
def test_rounded_times_make_no_gaps(fps):
    frame = np.arange(200)
    table = pd.DataFrame({"time_s": (frame / fps).round(2), "x": frame, "y": 1})
    assert load(table, fps=None)["frame"].tolist() == frame.tolist()
    assert warned(load(table, fps=None)) == {"times_rounded"}
    np.testing.assert_allclose(load(table, fps=fps)["time_s"], frame / fps)


def test_a_stated_rate_can_be_overruled():
    assert warned(load(WALKS, fps=50)) == {"fps_ignored"}
    np.testing.assert_allclose(load(WALKS, fps=50, clock="frames")["time_s"], WALKS.frame / 50)


@pytest.mark.parametrize(
    "times",
    [
        ["59:59.5", "1:00:00", "01:00:01,5"],
        ["11:59:59.5 PM", "12:00:00 AM", "12:00:01.5 AM"],
        ["01/02/2024 23:59:59.5", "02/02/2024 00:00:00", "02/02/2024 00:00:01.5"],
        ["01/02/2024 23:59:59.5", "01/03/2024 00:00:00", "01/03/2024 00:00:01.5"],
        ["2024-03-31T01:59:59.5+01:00", "2024-03-31T03:00:00+02:00", "2024-03-31 01:00:01.5Z"],
        ["0 days 23:59:59.5", "1 day, 0:00:00", "1.00:00:01.5"],
    ],
    ids=lambda times: times[1],
)
def test_clock_times(times):
    assert read_table(pd.DataFrame({"time": times}), bool).seconds(0).tolist() == [0, 0.5, 2]


@pytest.mark.parametrize(
    ("last_rows", "kept"),
    [
        ("TOTAL:,6,9", 3),
        (",6,9", 3),
        ("Mean,2,3\nSD,1,1", 3),
        (",6,8", 4),
        ("d,6,9", 4),
        ("sum,1,1\nsum,2,2", 5),
    ],
)
def test_totals(tmp_path, last_rows, kept):
    (tmp_path / "a.csv").write_text(f"run,L,R\na,1,2\nb,2,3\nc,3,4\n{last_rows}\n", encoding="utf-8")
    table = read_table(tmp_path / "a.csv", named("L", "R"))
    table.drop_totals()
    assert len(table.lines) == kept
    assert codes(table.warnings) == ({"total_row"} if kept == 3 else set())


def write(folder, names, tables):
    paths = [folder / name for name in names]
    for path, table in zip(paths, tables, strict=True):
        table[["frame", "x", "y"]].to_csv(path, index=False)
    return paths


def test_which_files_are_one_trial(tmp_path):
    names = ["dish_ant10.csv", "dish_ant2.csv", "dish_ant3.csv"]
    files = write(tmp_path, names, ANTS)
    assert grouped(files) == [[files[1], files[2], files[0]]]
    assert set(load(files)["id"]) == {2, 3, 10}
    assert warned(load(files)) == {"files_side_by_side"}
    assert len(grouped(files, wl.Reader(files="trials"))) == 3
    assert len(grouped(write(tmp_path, names, [ant[30 * i :] for i, ant in enumerate(ANTS)]))) == 1
    filmed_alone = [ant[: 150 + 10 * i] for i, ant in enumerate(ANTS)]
    assert len(grouped(write(tmp_path, names, filmed_alone))) == 3
    released_at_one_spot = [ant.assign(x=ant.x - ant.x[0], y=ant.y - ant.y[0]) for ant in ANTS]
    assert len(grouped(write(tmp_path, names, released_at_one_spot))) == 3
    files = write(tmp_path, ["run1.csv", "run2.csv", "run3.csv"], ANTS)
    assert len(grouped(files)) == 3
    assert grouped(files, wl.Reader(files="animals")) == [files]


def test_one_ant_in_consecutive_files(tmp_path):
    halves = [ANTS[0][:100], ANTS[0][100:].assign(frame=lambda t: t.frame - 100)]
    tracks = load(write(tmp_path, ["a.csv", "b.csv"], halves))
    np.testing.assert_allclose(tracks[["time_s", "x_mm"]], ANTS[0][["time_s", "x"]])
    assert not warned(tracks)


def test_colonies_with_the_same_ids():
    parts = [WALKS, WALKS.assign(x=WALKS.x + 200)]
    assert warned(load(parts)) == {"files_in_sequence"}
    assert load(parts, files="animals").groupby("frame").size().eq(6).all()


def test_sheets_of_tracks_are_asked_about(tmp_path):
    with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
        for name, ant in zip("AB", ANTS, strict=False):
            ant[:5].to_excel(book, sheet_name=name)
    with pytest.raises(wl.InputError, match=r"\(A, B\).*`table`.*`files=animals`"):
        load(tmp_path / "a.xlsx")
    assert set(load(tmp_path / "a.xlsx", table="B")["id"]) == {1}
    assert set(load(tmp_path / "a.xlsx", files="trials")["trial"]) == {"A", "B"}


BY_POSITION = {"frame": 1, "x": 2, "y": 3}


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("# frame x y\n0 1.5 2\n1 2.5 3\n", {}),
        ("Colony 4, day 2\n  0   1.5  2\n  1   2.5  3\n", BY_POSITION),
        ("0 1,5 2\n1 2,5 3\n", BY_POSITION),
        ("Colony 4\t\t\n\n0\t1,5\t2\t\n1\t2,5\t3\t\n", BY_POSITION),
        ("n, across, down\n0, 1.5, 2\n1, 2.5, 3\n", BY_POSITION),
        (
            "0,1.5,2,ant a,2024-05-31T10:00:00\n1,2.5,3,ant a,2024-05-31T10:00:00.1\n",
            {**BY_POSITION, "time": 5},
        ),
        ("frame,x,y\n0,1.5,2\n1,2.5,3,,,\n", {}),
        ("frame,node,x,y\n0,nest,1.5,2\n1,fork,2.5,3\n", {}),
    ],
    ids=["comment", "title", "decimal comma", "padded title", "unknown names", "text", "spare cells", "node"],
)
def test_loose_text(tmp_path, text, columns):
    (tmp_path / "a.txt").write_text(text, encoding="utf-8")
    assert load(tmp_path / "a.txt", columns=columns).to_numpy().tolist() == [
        [0, 0, 0, 1.5, 2, 1],
        [1, 0.1, 0, 2.5, 3, 1],
    ]


def test_animalta_with_head_and_tail_for_one_ant_only():
    points = {
        "Arena0_Ind0_part0": (ANTS[0], 1),
        "Arena0_Ind0_part1": (ANTS[0], -1),
        "Arena0_Ind1": (ANTS[1], 0),
    }
    table = pd.DataFrame(
        {
            f"{axis}_{name}": ant[axis.lower()] + ahead
            for name, (ant, ahead) in points.items()
            for axis in "XY"
        }
    )
    np.testing.assert_allclose(load(table)[["x_mm", "y_mm"]], WALKS.query("id < 2")[["x", "y"]])


def test_sleap_without_tracking():
    table = pd.DataFrame({"track": None, "frame_idx": WALKS.frame, "head.x": WALKS.x, "head.y": WALKS.y})
    with pytest.raises(wl.InputError, match="Run SLEAP's tracking"):
        load(table)


def test_a_mask_has_a_scale_of_its_own(tmp_path):
    cv2.imwrite(str(tmp_path / "mask.png"), np.full((200, 200), 255, np.uint8))
    in_metres = WALKS.assign(x=WALKS.x / 1000, y=WALKS.y / 1000)
    with pytest.raises(wl.InputError, match="`unit=m`"):
        wl.events(in_metres, mm_per_px=1000, arena=tmp_path / "mask.png")
    events = wl.events(in_metres, mm_per_px=0.5, arena=tmp_path / "mask.png", reader=wl.Reader(unit="m"))
    expected = wl.events(WALKS, mm_per_px=1, arena=wl.Arena.mask(tmp_path / "mask.png", 0.5))
    pd.testing.assert_frame_equal(events, expected)
