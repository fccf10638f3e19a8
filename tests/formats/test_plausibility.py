"""Simulated tracks with one fault each, against the same tracks without it."""

import html
import json

import footage
import numpy as np
import pandas as pd
import pytest
from real import RAIDER_SETTINGS, raider_colonies
from scenes import codes
from scipy.io import savemat

import weberlaw as wl

FPS = 25


def walks(seed=0, ants=3, frames=600, speed=20.0, fps=FPS):
    """Ants on wavering circles in a 200 mm square, each in a place of its own."""
    rng = np.random.default_rng(seed)
    heading = rng.uniform(0, 6, ants) + rng.normal(speed / fps / 20, 0.05, (frames, ants)).cumsum(axis=0)
    place = 50 + 50 * (1 + 0.7j) * np.arange(ants) + 50j + (speed / fps * np.exp(1j * heading)).cumsum(axis=0)
    frame, ant = np.divmod(np.arange(place.size), ants)
    return pd.DataFrame({"frame": frame, "id": ant, "x": place.real.ravel(), "y": place.imag.ravel()})


def load(source, mm_per_px=1, fps=FPS, **reader):
    return wl.track(source, mm_per_px=mm_per_px, fps=fps, reader=wl.Reader(**reader))


def warned(tracks):
    return codes(tracks.attrs["warnings"])


def assert_same(tracks, truth):
    np.testing.assert_allclose(tracks[["frame", "x_mm", "y_mm"]], truth[["frame", "x", "y"]])
    assert tracks["id"].nunique() == truth["id"].nunique()


def saved(table, path, **how):
    table.to_csv(path, index=False, **how)
    return path


CLEAN = walks()
LONE = walks(ants=1)


@pytest.mark.parametrize(("speed", "fps"), [(2, 10), (20, 1), (20, 240), (100, 25)])
def test_real_paces_pass(speed, fps):
    table = walks(1, speed=speed, fps=fps)
    table[["x", "y"]] += np.random.default_rng(0).normal(0, 0.02 * speed, (len(table), 2))
    assert not warned(load(table, fps=fps))


@pytest.mark.parametrize("table", [CLEAN, LONE.drop(columns="id")])
@pytest.mark.parametrize(
    "wrong", [{"mm_per_px": 10}, {"mm_per_px": 1000}, {"mm_per_px": 0.001}, {"fps": 25_000}]
)
def test_a_wrong_scale_or_clock_shows_in_the_speeds(table, wrong):
    (warning,) = load(table, **wrong).attrs["warnings"]
    assert warning["code"] == "speed_odd" and "`mm_per_px`" in warning["message"]


def test_a_scale_ten_times_too_small_is_named_with_the_lost_turns():
    with pytest.raises(wl.InputError, match=r"about (2|1.9) mm/s.*check the scale"):
        wl.events(CLEAN, mm_per_px=0.1, fps=FPS, arena="rect:-999,-999,999,999")


def test_ids_that_only_count_a_frames_objects():
    shuffled = np.random.default_rng(0).permuted(CLEAN["id"].to_numpy().reshape(-1, 3), axis=1).ravel()
    assert warned(load(CLEAN.assign(id=shuffled))) == {"ants_leap"}
    with pytest.raises(wl.InputError, match=r"leap.*id=NAME"):
        load(CLEAN.assign(id=shuffled).sort_values(["frame", "id"])[["x", "y"]])

    names = {"frame": "ImageNumber", "x": "Location_Center_X", "y": "Location_Center_Y"}
    profiled = CLEAN.rename(columns=names).assign(ObjectNumber=shuffled)
    for label in ("TrackObjects_Label", "TrackObjects_Label_50"):
        assert_same(load(profiled.rename(columns={"id": label})), CLEAN)
    with pytest.raises(wl.InputError, match="tell ants apart"):
        load(profiled.drop(columns="id"))


def as_sleap(table, track, score=0.9):
    columns = {"track": track, "frame_idx": table["frame"], "instance.score": score}
    return pd.DataFrame({**columns, "head.x": table["x"], "head.y": table["y"], "head.score": score})


def test_sleap_without_tracks():
    assert_same(load(as_sleap(LONE, "")), LONE)
    one_a_frame = CLEAN[CLEAN["id"] == CLEAN["frame"] // 8 % 3]
    for table in (one_a_frame, CLEAN):
        with pytest.raises(wl.InputError, match="Nothing was tracked"):
            load(as_sleap(table, ""))


@pytest.mark.parametrize(("table", "track"), [(CLEAN, "ant" + CLEAN["id"].astype(str)), (LONE, "")])
def test_a_correction_in_sleap_wins(table, track):
    predicted = as_sleap(table, track)
    predicted.loc[::3, "head.x"] += 5
    corrected = as_sleap(table, track, np.nan)[::3]
    assert_same(load(pd.concat([predicted, corrected])), table)


@pytest.mark.parametrize("mark", [0, -1, -999, 9999])
@pytest.mark.parametrize("seen_every", [2, 50])
def test_marks_for_a_lost_ant(mark, seen_every):
    seen = CLEAN["frame"] % seen_every == 0
    table = CLEAN.copy()
    table.loc[~seen, ["x", "y"]] = mark
    tracks = load(table)
    assert_same(tracks, CLEAN[seen])
    assert warned(tracks) == {"lost_as_zero"}


def held(table, lasts):
    """The table as a camera with a picture every ``lasts`` frames saw it, and the rows that are new."""
    ants = table["id"].nunique()
    shown = np.ceil(table["frame"] // lasts * lasts).astype(int)
    xy = table[["x", "y"]].to_numpy()[shown * ants + table["id"]]
    return table.assign(x=xy[:, 0], y=xy[:, 1]), shown == table["frame"]


@pytest.mark.parametrize("lasts", [1.25, 2, 2.5, 3, 6])
@pytest.mark.parametrize("table", [CLEAN, LONE])
def test_held_frames_are_left_out(table, lasts):
    repeated, fresh = held(table, lasts)
    tracks = load(repeated)
    assert_same(tracks, table[fresh])
    assert warned(tracks) == {"frames_held"}


def test_a_rest_among_held_frames_keeps_its_time():
    resting = LONE.copy()
    resting.loc[200:, ["x", "y"]] = LONE.loc[200, ["x", "y"]].to_numpy(float)
    repeated, fresh = held(resting, 3)
    assert_same(load(repeated), resting[fresh])


@pytest.mark.parametrize("seed", range(5))
def test_pauses_and_whole_pixels_are_no_held_frames(seed):
    moving = np.random.default_rng(seed).random(600) < 0.5
    pausing = LONE.iloc[moving.cumsum() - moving[0]].assign(frame=range(600))
    for table in (pausing, walks(seed, ants=1, speed=8).round()):
        assert len(load(table)) == 600


def test_held_frames_in_footage(tmp_path):
    pictures = list(footage.painted(footage.walkers()))
    clean = footage.tracked(footage.filmed(tmp_path / "clean.mp4", pictures))
    thrice = footage.tracked(
        footage.filmed(tmp_path / "held.mp4", [one for one in pictures for _ in range(3)])
    )
    assert "frames_held" in codes(thrice.warnings) - codes(clean.warnings)
    assert set(thrice.rows.frame) >= set(3 * clean.rows.frame)
    assert len(thrice.rows.frame) < 1.1 * len(pictures)  # a repeat stays if noise changes its count of blobs


@pytest.mark.parametrize("names", [[0, 1, 2], ["a", "b", "c"]])
@pytest.mark.parametrize("frames", [1, 10])
def test_doubled_ids_cost_their_turns(names, frames):
    table = CLEAN.assign(id=np.array(names)[CLEAN["id"]])
    strays = table[(CLEAN["id"] == 1) & CLEAN["frame"].between(105, 104 + frames)].assign(x=170.0, y=20.0)
    doubled = pd.concat([strays, table])
    assert warned(load(doubled)) == {"ids_doubled"}
    clean, found = (
        wl.events(one, mm_per_px=1, fps=FPS, arena="rect:-99,-99,400,400") for one in (table, doubled)
    )
    spoiled = (clean["id"] == names[1]) & clean["time_s"].between(4, 4.8)
    assert spoiled.sum() == 1
    np.testing.assert_allclose(found["alpha_deg"], clean["alpha_deg"][~spoiled])


def test_copied_rows_go_and_two_trials_are_refused():
    assert_same(load(pd.concat([CLEAN, CLEAN[100:900]])), CLEAN)
    with pytest.raises(wl.InputError, match=r"100% of the rows.*trial"):
        load(pd.concat([CLEAN, walks(1)]))


def test_mtrackj_without_an_interval():
    columns = {"TID": CLEAN["id"], "PID": CLEAN["frame"], "x [pixel]": CLEAN["x"], "y [pixel]": CLEAN["y"]}
    tracks = load(pd.DataFrame({**columns, "t [sec]": 0.0}))
    assert_same(tracks, CLEAN)
    assert warned(tracks) == {"points_as_frames"}


@pytest.mark.parametrize(
    ("start_s", "fps", "digits"), [(9990, 30, "g"), (990, 30, "g"), (9995, 25, "g"), (0, 30, ".1f")]
)
def test_times_with_too_few_digits(start_s, fps, digits, tmp_path):
    truth = CLEAN.assign(frame=CLEAN["frame"] + start_s * fps)
    columns = {
        "Time (sec)": [format(time, digits) for time in truth["frame"] / fps],
        "Arena": 1,
        "Track": truth["id"],
    }
    table = pd.DataFrame({**columns, "Pos. X (mm)": truth["x"], "Pos. Y (mm)": truth["y"], "Label": 1})
    table.loc[300, "Label"] = 2
    tracks = load(saved(table, tmp_path / "late.txt", sep="\t"), None, fps)
    assert tracks.index[tracks["cut"]].tolist() == [300]
    assert warned(tracks) == {"scale_from_file", "positions_predicted"}
    # A track's first rows may lie anywhere within their rounding.
    assert_same(tracks[9:], truth[9:])
    np.testing.assert_allclose(tracks["time_s"], tracks["frame"] / fps)


def test_a_rate_that_rounded_times_do_not_fit_is_not_used():
    tracks = load(CLEAN.assign(time_s=CLEAN["frame"] / 10).drop(columns="frame"))
    assert warned(tracks) == {"fps_ignored"} and tracks["time_s"].max() == 59.9


def test_animaltas_named_animals(tmp_path):
    files = []
    for ant, name in enumerate(["queen", "worker 1", "Ind2"]):
        own = CLEAN[CLEAN["id"] == ant]
        table = pd.DataFrame(
            {"Frame": own["frame"], "Time": own["frame"] / FPS, "X": own["x"], "Y": own["y"]}
        )
        files.append(saved(table, tmp_path / f"Arena_0{name}.csv", sep=";"))
    for given in (files[:2], files):
        events = wl.events(given, mm_per_px=0.9, arena="rect:-99,-99,400,400")
        assert events["trial"].nunique() == 1 and events["id"].nunique() == len(given)
        assert codes(events.attrs["warnings"]) == {"scaled_twice"}
    assert not warned(load(files, None, unit="mm"))


def test_an_inferred_ant_in_antrax_is_one_ant_without_turns():
    kind = np.where(LONE["frame"] < 300, 1, 3)
    table = pd.DataFrame({"BB_X": LONE["x"], "BB_Y": LONE["y"], "BB_OR": 0.0, "BB_ass_type": kind})
    assert (load(table)["n_ants"] == 1).all()
    assert 10 < wl.events(table, mm_per_px=1, fps=FPS, arena="rect:-99,-99,400,400")["time_s"].max() < 12


@pytest.mark.parametrize(
    ("names", "mm_per_px"),
    [
        ({"x": "Xmm", "y": "Ymm"}, None),
        ({"x": "posxmm", "y": "posymm"}, None),
        ({"x": "Xpx", "y": "Ypx"}, 1),
        ({"x": "cx", "y": "cy", "id": "tracking_id", "frame": "frame_number"}, 1),
    ],
)
def test_other_names(names, mm_per_px):
    assert_same(load(CLEAN.rename(columns=names), mm_per_px), CLEAN)


def test_the_record_names_every_column(tmp_path, cli):
    names = {"id": "Track", "x": "Pos. X (mm)", "y": "Pos. Y (mm)"}
    table = CLEAN.rename(columns=names).assign(Arena=1, Label=np.where(CLEAN.index < 7, 2, 1), Weight=3)
    result = cli("describe", saved(table, tmp_path / "tox.csv"), "--fps", "25", "--out", tmp_path / "out")
    (reading,) = json.loads((tmp_path / "out" / "summary.json").read_text("utf-8"))["trials"][0]["readings"]
    assert reading["roles"] == {**names, "frame": "frame", "arena": "Arena", "label": "Label"}
    assert reading["unused"] == ["Weight"]
    for text in (
        result.out + result.err,
        html.unescape((tmp_path / "out" / "report.html").read_text("utf-8")),
    ):
        assert "2 = no turns (7 rows)" in text and "Columns not used: 'Weight'" in text


def test_row_names_from_r(tmp_path):
    CLEAN.set_axis(CLEAN.index + 1).to_csv(tmp_path / "r.csv", index_label=False)
    assert_same(load(tmp_path / "r.csv"), CLEAN)


def test_a_matlab_table_is_named(tmp_path):
    """MATLAB stores a table's contents as bytes without a name."""
    savemat(file := tmp_path / "table.mat", {"Q": np.zeros((1, 4000), np.uint8)})
    file.write_bytes(file.read_bytes().replace(b"Q\0\0\0", b"\0\0\0\0"))
    with pytest.raises(wl.InputError, match=r"MATLAB table.*writetable"):
        load(file)


def test_flow_is_over_the_time_watched():
    ant, step = np.divmod(np.arange(500), 50)
    table = pd.DataFrame(
        {"time_s": 300 + 4 * ant + step / 5, "id": ant, "x_mm": 197.0 - 4 * step, "y_mm": 14.0}
    )
    gates = {"top": (100, 0, 100, 39)}
    found = wl.passages(table, gates=gates, start_s=0, end_s=600)
    assert found.branches["flow_per_s"].tolist() == [10 / 600] and not found.warnings
    assert found.shares["passages"].tolist() == [0, 0, 0, 0, 0, 10, 0, 0, 0, 0]
    assert codes(wl.passages(table, gates=gates).warnings) == {"span_assumed"}


def test_speeds_are_those_inside_the_arena():
    nest = walks(ants=5, speed=0.3).eval("x = x + 400").eval("id = id + 3")
    found = wl.describe(pd.concat([CLEAN, nest]), mm_per_px=1, fps=FPS, arena="rect:-50,-50,300,300")
    assert found.tables["speeds"]["speed_mm_s"].between(19, 21).all()


@pytest.mark.slow
def test_raiders_speed_without_their_nest(real_data):
    tracks, _ = next(raider_colonies(real_data))
    found = wl.describe(tracks, arena="circle:64.9,62.3,31.5", settings=RAIDER_SETTINGS)
    speeds = found.tables["speeds"]
    assert np.median(speeds["speed_mm_s"].repeat(speeds["n"].astype(int))) == pytest.approx(3.4, abs=0.2)


@pytest.mark.parametrize("mouse", ["individual1", "individual2"])
@pytest.mark.parametrize("mislabelled", [1, 4])
def test_mislabelled_corners_stay_out_of_the_centroid(mouse, mislabelled, real_data, tmp_path):
    file = real_data / "exports" / "deeplabcut" / "mouse_multi.csv"
    table = pd.read_csv(file, header=[0, 1, 2, 3], index_col=0).xs(mouse, axis=1, level=1)
    table.to_csv(tmp_path / "mouse.csv")
    rng = np.random.default_rng(0)
    for corner in [(50, 50), (50, 900), (1800, 50), (1800, 900)]:
        xy = rng.normal(corner, 0.5, (len(table), 2))
        xy[rng.choice(len(table), mislabelled)] = (900, 400)
        for coordinate, values in {"x": xy[:, 0], "y": xy[:, 1], "likelihood": 0.99}.items():
            table[table.columns[0][0], f"corner {corner}", coordinate] = values
    table.to_csv(tmp_path / "maze.csv")
    pd.testing.assert_frame_equal(load(tmp_path / "maze.csv"), load(tmp_path / "mouse.csv"))


def test_a_mislabelled_landmark_beside_a_walking_ant():
    table = pd.DataFrame(
        {"head_x": LONE["x"], "head_y": LONE["y"], "gaster_x": LONE["x"] - 2, "gaster_y": LONE["y"]}
    )
    food = np.random.default_rng(0).normal(50, 0.2, (600, 2))
    food[::10] = 90
    np.testing.assert_allclose(
        load(table.assign(food_x=food[:, 0], food_y=food[:, 1]))["x_mm"], LONE["x"] - 1
    )


def test_no_part_of_a_resting_ant_is_a_landmark():
    body = LONE[["x", "y"]].to_numpy()[np.clip(np.arange(600) - 540, 0, None)]
    waving = body + np.random.default_rng(0).normal(0, 0.3, body.shape)
    table = pd.DataFrame(
        np.hstack([body, waving]), columns=["thorax_x", "thorax_y", "antenna_x", "antenna_y"]
    )
    np.testing.assert_allclose(load(table)[["x_mm", "y_mm"]], (body + waving) / 2)


@pytest.mark.slow
def test_unix_seconds_give_the_same_analysis(tmp_path):
    table = walks(ants=8, frames=3000).eval("x_mm = x").eval("y_mm = y")[["frame", "id", "x_mm", "y_mm"]]
    first, late = (
        wl.analyze(
            table.assign(time_s=start + table["frame"] / FPS),
            arena="rect:-99,-99,400,400",
            out=tmp_path / str(start),
            seed=0,
            skip_robust=True,
        )
        for start in (0, 1_700_000_000)
    )
    differs = (first.events.select_dtypes("number") - late.events.select_dtypes("number")).abs() > 1e-3
    assert not differs[["alpha_deg", "L", "R", "L_past", "R_past", "L_future", "R_future"]].any(axis=None)
    # Rounding decides on a mark of just the shortest age, and with it on a few events' sums by owner.
    assert differs.drop(columns="time_s").any(axis=1).mean() < 0.01
    numbers = [pd.json_normalize(one.summary).select_dtypes("number") for one in (first, late)]
    numbers = [table.filter(regex=r"^(?!rival_tests\.(own|others|untied))") for table in numbers]
    pd.testing.assert_frame_equal(*numbers, rtol=1e-2, atol=1e-3)
    assert first.summary["verdict"] == late.summary["verdict"]
