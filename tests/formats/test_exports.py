"""Other trackers' files, each against a reading of its own."""

import h5py
import numpy as np
import pandas as pd
import pytest
import xarray
from real import RAIDER_SETTINGS, raider_colonies, raider_study
from scenes import OPEN_FLOOR, codes, loops, walk
from scipy.spatial import cKDTree

import weberlaw as wl


@pytest.fixture
def exports(real_data):
    return real_data / "exports"


def load(source, **reader):
    return wl.track(source, mm_per_px=1, fps=10, reader=wl.Reader(**reader))


def assert_positions(tracks, frame, x, y):
    """The same positions in the same frames, in any order."""
    expected = np.column_stack([np.ravel(values) for values in np.broadcast_arrays(frame, x, y)])
    expected, found = (
        expected[np.isfinite(expected).all(axis=1)],
        tracks[["frame", "x_mm", "y_mm"]].to_numpy(float),
    )
    assert len(found) == len(expected) > 0
    np.testing.assert_allclose(
        *(rows[np.lexsort(rows.round(4).T[::-1])] for rows in (found, expected)), rtol=1e-6
    )


@pytest.mark.parametrize(
    ("name", "how", "columns", "ants"),
    [
        ("tracktor/termite_video_tracked.csv", {}, ["frame", "pos_x", "pos_y"], "id"),
        ("trackr/01.csv", {}, ["frame", "x", "y"], "track_fixed"),
        ("trackmate/spots.csv", {"skiprows": [1, 2, 3]}, ["FRAME", "POSITION_X", "POSITION_Y"], "TRACK_ID"),
        ("animalta/variable_individuals_single_arena.csv", {"sep": ";"}, ["Frame", "X", "Y"], "Ind"),
        ("../ants-tray/ant_tracking_res.csv", {}, ["frame", "x", "y"], "trackid"),
    ],
)
def test_long_tables(exports, name, how, columns, ants):
    raw, tracks = pd.read_csv(exports / name, **how), load(exports / name)
    assert_positions(tracks, *raw[columns].to_numpy(float).T)
    assert sorted(tracks.groupby("id", observed=True).size()) == sorted(raw.groupby(ants).size())
    np.testing.assert_allclose(tracks["time_s"], tracks["frame"] / 10)


def test_a_damaged_time_column_is_not_believed(exports):
    file = exports / "animalta" / "variable_individuals_single_arena.csv"
    assert "times_ignored" in codes(load(file).attrs["warnings"])
    with pytest.raises(wl.InputError, match=r"rows 4 and 5: .*`fps`"):
        wl.track(file, mm_per_px=1)


def test_wide_tables(exports):
    raw = np.genfromtxt(file := exports / "tracktor" / "termite_video_idtracked.txt", skip_header=1)
    assert_positions(load(file), np.arange(len(raw))[:, None], raw[:, 0::3], raw[:, 1::3])
    raw = np.genfromtxt(
        file := exports / "animalta" / "single_individual_multi_arena.csv", skip_header=1, delimiter=";"
    )
    tracks = wl.track(file, mm_per_px=1)
    assert_positions(tracks, raw[:, :1], raw[:, 2::2], raw[:, 3::2])
    assert tracks["id"].nunique() == 9 and tracks["time_s"].unique().tolist() == raw[:, 1].tolist()


def test_idtrackerai(exports):
    with h5py.File(exports / "idtrackerai" / "trajectories.h5") as file:
        xy = file["trajectories"][()]
    binary, text = (load(exports / "idtrackerai" / f"trajectories.{kind}") for kind in ("h5", "csv"))
    assert_positions(binary, np.arange(508)[:, None], xy[..., 0], xy[..., 1])
    np.testing.assert_allclose(binary["time_s"], binary["frame"] / 28)
    assert "fps_ignored" in codes(binary.attrs["warnings"])
    np.testing.assert_allclose(
        wl.track(exports / "idtrackerai" / "trajectories.csv", mm_per_px=1), binary, atol=6e-4
    )
    np.testing.assert_allclose(text, binary, atol=6e-4)


def test_antrax(exports):
    files = sorted((exports / "antrax").glob("xy_*.csv"))
    raw = np.vstack([np.genfromtxt(file, skip_header=1, delimiter=",") for file in files])
    tracks, single = wl.track(files[::-1], mm_per_px=1000, fps=10), np.isin(raw[:, 3::4], (1, 2))
    assert_positions(
        tracks.query("not met"),
        np.arange(6000)[:, None],
        np.where(single, 1000 * raw[:, 0::4], np.nan),
        1000 * raw[:, 1::4],
    )
    assert tracks.groupby("frame")["n_ants"].sum().median() == pytest.approx(16, abs=1)
    settings = wl.EventSettings(segment_s=0.5, min_step_mm=1, radius_mm=4)
    assert wl.events(files, mm_per_px=1000, fps=10, settings=settings)["trial"].nunique() == 1
    with pytest.raises(wl.InputError, match="anTraX writes metres"):
        wl.track(files[0], fps=10)


def test_antrax_without_assignment_types(exports, tmp_path):
    table = pd.read_csv(file := exports / "antrax" / "xy_1_1.csv", dtype=str)
    table.loc[:, ~table.columns.str.endswith("ass_type")].to_csv(tmp_path / "old.csv", index=False)
    pd.testing.assert_frame_equal(load(tmp_path / "old.csv"), load(file))


def test_mot(exports):
    frame, _, left, top, width, height, _ = np.loadtxt(file := exports / "mot" / "gt.txt", delimiter=",").T
    tracks = wl.track(file, mm_per_px=1)
    assert_positions(tracks, frame, left + width / 2, top + height / 2)
    np.testing.assert_allclose(tracks["time_s"], tracks["frame"] / 30)


def test_trex(exports):
    files = sorted((exports / "trex").glob("*.npz"))
    tracks = wl.track(files, mm_per_px=1)
    for ant, file in enumerate(files):
        raw = np.load(file)
        assert_positions(tracks[tracks["id"] == ant], raw["frame"], raw["X#wcentroid"], raw["Y#wcentroid"])
    np.testing.assert_allclose(tracks["time_s"], tracks["frame"] / 25, atol=1e-4)
    raw = pd.read_csv(file := exports / "trex" / "beetle.csv")
    assert_positions(wl.track(file), raw["frame"], 10 * raw["X#wcentroid (cm)"], 10 * raw["Y#wcentroid (cm)"])


def test_sleap(exports):
    with h5py.File(file := exports / "sleap" / "predictions.analysis.h5") as opened:
        xy = np.ma.masked_invalid(opened["tracks"][()])
    assert_positions(load(file), np.arange(3000), *xy.mean(axis=2).filled(np.nan).transpose(1, 0, 2))
    assert_positions(
        load(file, body_part="thorax"), np.arange(3000), *xy[:, :, 1].filled(np.nan).transpose(1, 0, 2)
    )
    with pytest.raises(wl.InputError, match="head, thorax"):
        load(file, body_part="tail")


def test_deeplabcut(exports):
    raw = np.genfromtxt(file := exports / "deeplabcut" / "mouse_multi.csv", skip_header=4, delimiter=",")
    x, y, likelihood = raw[:, 1:].reshape(len(raw), 2, 12, 3).transpose(3, 0, 1, 2)
    assert_positions(
        load(file),
        raw[:, :1],
        *(np.ma.array(v, mask=~(likelihood >= 0.5)).mean(axis=2).filled(np.nan) for v in (x, y)),
    )
    raw = np.genfromtxt(file := exports / "deeplabcut" / "mouse_single.csv", skip_header=3, delimiter=",")
    assert_positions(load(file, body_part="snout", min_confidence=0), *raw[:, :3].T)
    assert "no_confident_points" in codes(load(file).attrs["warnings"])
    with pytest.raises(wl.InputError, match="`min_confidence`"):
        load(file, min_confidence=0.5)


def test_three_trackers_agree_on_the_termites(exports):
    tracktor, idtracker = (
        load(exports / "tracktor" / name)
        for name in ("termite_video_tracked.csv", "termite_video_idtracked.txt")
    )

    def distance(other):
        """Each numbers its frames from its own start."""
        tree = cKDTree(other[["x_mm", "y_mm"]].assign(t=1e4 * other["frame"]))
        return min(
            np.median(tree.query(tracktor[["x_mm", "y_mm"]].assign(t=1e4 * (tracktor["frame"] - k)))[0])
            for k in range(4)
        )

    assert distance(load(exports / "trackr" / "01.csv", y_up_height=1080)) < 3
    # idTracker's own centres lie a median 6.3 px from Tracktor's. A termite covers a disc of radius 19 px.
    assert distance(idtracker) < 19 / 2
    assert distance(load(exports / "trackr" / "01.csv")) > 30


@pytest.mark.slow
def test_the_raider_colonies_go_from_matlab_to_a_report(real_data, cli, tmp_path):
    result = cli("analyze", raider_study(real_data, tmp_path), "--out", tmp_path / "out", "--jobs", 1)
    assert result.code == 0
    events = pd.read_csv(tmp_path / "out" / "events.csv")
    assert events["trial"].nunique() == 4
    tracks, arena = next(raider_colonies(real_data))
    expected = wl.events(tracks, arena=arena, settings=RAIDER_SETTINGS)
    columns = ["time_s", "id", "alpha_deg", "L", "R"]
    np.testing.assert_allclose(events.query("trial == 'colony0'")[columns], expected[columns], atol=1e-3)
    assert "a new track after each empty row" in (tmp_path / "out" / "report.html").read_text(
        encoding="utf-8"
    )


TRUTH = loops(10, ants=2, seconds=3)
XY = TRUTH[["x_mm", "y_mm"]].to_numpy().reshape(-1, 2, 2)  # frame, ant, xy


def assert_truth(tracks):
    np.testing.assert_allclose(
        tracks[["time_s", "x_mm", "y_mm"]], TRUTH[["time_s", "x_mm", "y_mm"]], atol=1e-9
    )
    assert tracks["id"].nunique() == 2


@pytest.mark.parametrize(
    "names",
    [
        {"frame": "imageNumber", "id": "id", "x_mm": "xBody", "y_mm": "yBody", "heading_rad": "xHead"},
        {"frame": "frame", "id": "particle", "x_mm": "x", "y_mm": "y", "heading_rad": "mass"},
        {"frame": "FRAME", "id": "TRACK_ID", "x_mm": "POSITION_X", "y_mm": "POSITION_Y", "heading_rad": "ID"},
        {"frame": "frame", "time_s": "time", "id": "individual", "x_mm": "x", "y_mm": "y"},
    ],
    ids=["FastTrack", "trackpy", "TrackMate 6", "idtracker.ai tidy"],
)
def test_formats_without_a_sample(tmp_path, names):
    TRUTH[list(names)].rename(columns=names).to_csv(tmp_path / "export", sep="\t", index=False)
    assert_truth(load(tmp_path / "export"))


@pytest.mark.parametrize(
    ("more", "height"),
    [
        ({"width": 9, "height": 4, "angle": 0, "n": 30}, 200),
        ({"id": 1, "size": 30}, 200),
        (
            dict(
                width=9,
                height=4,
                angle=0,
                n=30,
                x=0,
                y=0,
                x_cm=TRUTH["x_mm"] / 10,
                y_cm=20 - TRUTH["y_mm"] / 10,
            ),
            20,
        ),
    ],
    ids=["pixels", "early", "scaled"],
)
def test_trackr_before_any_fixing(more, height):
    columns = {"frame": TRUTH["frame"], "track": TRUTH["id"], "x": TRUTH["x_mm"], "y": 200 - TRUTH["y_mm"]}
    assert "y_points_up" in codes(load(pd.DataFrame(columns | more)).attrs["warnings"])
    assert_truth(load(pd.DataFrame(columns | more), y_up_height=height))


def test_stated_units_are_used_and_columns_can_be_mapped(cli, tmp_path):
    table = pd.DataFrame(
        {
            "T [ms]": 1000 * TRUTH["time_s"],
            "who": TRUTH["id"],
            "East (cm)": TRUTH["x_mm"] / 10,
            "South (cm)": TRUTH["y_mm"] / 10,
        }
    )
    table.to_csv(tmp_path / "a.csv", index=False)
    mapping = "--column", "x=East (cm)", "--column", "y=South (cm)", "--column", "id=who"
    assert cli("track", tmp_path / "a.csv", *mapping, "--mm-per-px", 7, "--out", tmp_path / "b.csv").code == 0
    assert_truth(pd.read_csv(tmp_path / "b.csv"))


@pytest.mark.parametrize("plural", ["", "s"])
@pytest.mark.parametrize("fps", [10, None])
def test_a_movement_dataset(plural, fps):
    dims = "time", "space", f"keypoint{plural}", f"individual{plural}"
    position = XY.transpose(0, 2, 1)[:, :, None] + np.array([-1, 1, 50])[:, None]
    confidence = np.ones((31, 3, 2)) * np.array([1, np.nan, 0.1])[:, None]
    dataset = xarray.Dataset(
        {"position": (dims, position), "confidence": (dims[:1] + dims[2:], confidence)},
        {
            "time": np.arange(31) / (fps or 1),
            "space": ["x", "y"],
            dims[2]: ["head", "gaster", "leg"],
            dims[3]: ["a", "b"],
        },
        {"fps": fps, "time_unit": "seconds" if fps else "frames"},
    )
    assert_truth(wl.track(dataset, mm_per_px=1, fps=None if fps else 10))


def test_sleap_with_its_axes_in_another_order(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["tracks"], file["node_names"] = XY[:, :, None], [b"thorax"]
        file["tracks"].attrs["dims"] = '["frame", "track", "node", "xy"]'
    assert_truth(load(tmp_path / "a.h5"))


def test_pickles_are_refused_unopened(tmp_path):
    class Bomb:
        def __reduce__(self):
            return (tmp_path / "ran").touch, ()

    np.save(tmp_path / "trajectories.npy", np.array(Bomb(), object))
    np.savez(tmp_path / "a_fish0.npz", frame=np.array([Bomb()], object))
    with h5py.File(tmp_path / "dlc.h5", "w") as file:
        file.create_group("df_with_missing").attrs["pandas_type"] = "frame_table"
    for name in ("trajectories.npy", "a_fish0.npz", "dlc.h5"):
        with pytest.raises(wl.InputError, match=f"{name}.*pickle.*Export CSV"):
            load(tmp_path / name)
    assert not (tmp_path / "ran").exists()


def test_jumps_and_gaps_never_become_turns():
    a, b = (walk(ant, [(0, 0, 40 * ant), (8, 160, 40 * ant)]) for ant in (0, 1))
    swapped = pd.concat([a, b]).assign(id=lambda t: t["id"] ^ (t["frame"] > 25))
    swapped.loc[(swapped["frame"] == 52) & (swapped["id"] == 0), "y_mm"] += 30  # one stray point
    events = wl.events(swapped.query("frame not in (67, 68, 69) or id == 0"), arena=OPEN_FLOOR)
    assert (
        events["alpha_deg"].abs().max() < 1e-9 and events.attrs["dropped"]["lost"] == 3 and len(events) == 16
    )
    assert "tracks_jump" in codes(events.attrs["warnings"])


def test_a_body_part_that_comes_and_goes_gives_no_turn():
    along = np.arange(41.0)[:, None, None] * np.array([2, 0])[:, None] + np.array([[0, 0], [-1.5, 1.5]])
    along[14:19, :, 1] = np.nan
    dataset = xarray.Dataset({"position": (("time", "space", "keypoint"), along)}, {"time": np.arange(41)})
    events = wl.events(dataset, mm_per_px=1, fps=10, arena=OPEN_FLOOR)
    assert len(events) == 3 and events["alpha_deg"].abs().max() < 1e-9


def test_irregular_timestamps():
    fine = loops(200)
    frames = np.cumsum([0, *np.random.default_rng(0).integers(4, 13, 1100)])
    uneven = wl.events(fine[fine["frame"].isin(frames)].drop(columns="frame"), arena=OPEN_FLOOR)
    both = uneven.merge(wl.events(fine, arena=OPEN_FLOOR), on=["id", "time_s"])
    assert (
        len(both) > 0.98 * len(uneven) > 150 and (both["alpha_deg_x"] - both["alpha_deg_y"]).abs().max() < 0.3
    )
    assert (both["L_x"] - both["L_y"]).abs().sum() < 0.01 * both["L_y"].sum()
