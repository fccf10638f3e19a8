import cv2
import numpy as np
import pandas as pd
import pytest
from scenes import f1_score, film, loops, paired, walk
from scipy import ndimage

import weberlaw as wl
from weberlaw.tracking.detection.blobs import group_runs


@pytest.fixture(scope="module")
def clip(tmp_path_factory):
    return film(tmp_path_factory.mktemp("clip") / "ants.mp4", loops(10), 10, 0.5)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("reach", [1, 3])
def test_blobs_match_scipy(seed, reach):
    mask = np.random.default_rng(seed).random((40, 60)) < 0.3 / reach**2
    grown = ndimage.maximum_filter(np.pad(mask, 2), reach)
    labels = ndimage.label(grown, np.ones((3, 3)))[0][2:-2, 2:-2] * mask
    expected = [((labels == i).sum(), *np.argwhere(labels == i).mean(axis=0)) for i in np.unique(labels)[1:]]
    row, edge = np.nonzero(np.diff(mask, prepend=False, append=False))
    blobs = group_runs(np.column_stack([row[::2], edge[::2], edge[1::2]]).astype(np.int16), reach)
    np.testing.assert_allclose(sorted(zip(blobs.area, blobs.y, blobs.x, strict=True)), sorted(expected))


def test_positions_and_times_of_rendered_ants(clip):
    tracks = wl.track(clip, mm_per_px=0.5)
    assert f1_score(tracks, loops(10), within=0.35) > 0.96
    np.testing.assert_allclose(tracks["time_s"], tracks["frame"] / 10)
    assert (tracks.groupby("frame")["n_ants"].sum() == 6).mean() > 0.97


def test_a_meeting_ends_both_tracks(tmp_path):
    ants = [walk(0, [(0, 10, 50), (4, 90, 50)]), walk(1, [(0, 90, 50.9), (4, 10, 50.9)])]
    truth = pd.concat(ants).sort_values("frame").assign(heading_rad=0.0)
    tracks = wl.track(film(tmp_path / "a.mp4", truth, 10, 0.25), mm_per_px=0.25)
    assert tracks.query("frame == 20")["n_ants"].tolist() == [2]
    early, late = (set(tracks.query(when)["id"]) for when in ("frame < 19", "frame > 21"))
    assert len(early) == len(late) == 2 and not early & late
    events = wl.events(tracks, settings=wl.EventSettings(wall_margin_mm=0))
    assert events.attrs["dropped"] == {"met": 2, "lost": 0, "too_slow": 0, "near_wall": 0}


def test_a_thing_of_another_colour_is_no_ant(tmp_path):
    from weberlaw.formats.movies import write_video

    def picture(f):
        image = np.full((100, 200, 3), 200, np.uint8)
        cv2.circle(image, (20 + 4 * f, 25), 6, (40, 40, 40), -1)
        return cv2.circle(image, (20 + 4 * f, 75), 6, (255, 60, 60), -1)

    write_video(tmp_path / "a.mp4", map(picture, range(40)), 10)
    tracks = wl.track(tmp_path / "a.mp4", mm_per_px=1)
    assert len(tracks) == 40 and tracks["y_mm"].between(24.5, 25.5).all()


def test_background_threshold_and_size_can_be_set(clip):
    background = np.full((200, 200), 205, np.uint8)
    area = wl.track(clip, mm_per_px=0.5).attrs["ant_area_px"]
    detector = wl.Detector(background=background, threshold=64, ant_area_px=area / 2)
    assert wl.track(clip, mm_per_px=0.5, detector=detector)["n_ants"].median() == 2
    with pytest.raises(wl.InputError, match="no ants found"):
        wl.track(clip, mm_per_px=0.5, detector=wl.Detector(threshold=230))
    with pytest.raises(wl.InputError, match="same size"):
        wl.track(clip, mm_per_px=0.5, detector=wl.Detector(background=background[1:]))


def test_parts_join_into_one_recording(clip, tmp_path):
    second = tmp_path / "b.mp4"
    second.write_bytes(clip.read_bytes())
    last = wl.track([clip, second], mm_per_px=0.5).iloc[-1]
    assert (last["frame"], last["time_s"]) == pytest.approx((801, 80.1))


def change(a, b):
    both = paired(a, b)
    assert len(both) > 150
    ours, theirs = both[["L", "R"]].to_numpy(), both[["L_b", "R_b"]].to_numpy()
    return np.abs(ours - theirs).sum() / ours.sum()


@pytest.mark.parametrize(("fps", "mm_per_px"), [(20, 0.5), (10, 0.25)])
def test_integrals_survive_doubled_frame_rate_or_resolution(clip, tmp_path, fps, mm_per_px):
    finer = film(tmp_path / "finer.mp4", loops(fps), fps, mm_per_px)
    a = wl.events(clip, mm_per_px=0.5, arena="rect:0,0,200,200")
    assert change(a, wl.events(finer, mm_per_px=mm_per_px, arena=wl.Arena.rect(0, 0, 100, 100))) < 0.03


def test_pixels_and_positions_give_the_same_map(clip):
    floor = wl.Arena.rect(0, 0, 100, 100)
    assert change(wl.events(clip, mm_per_px=0.5, arena=floor), wl.events(loops(10), arena=floor)) < 0.05
    pixels, positions = wl.pheromone_map(clip, mm_per_px=0.5), wl.pheromone_map(loops(10))
    assert float(pixels.sum()) == pytest.approx(float(positions.sum()), rel=0.01)
    assert (pixels > 0).sum() > 1.2 * (positions > 0).sum()  # bodies are wider than points


def test_the_edge_of_the_picture_counts_as_a_wall(clip):
    events = wl.events(
        clip, mm_per_px=0.5, arena="circle:100,100,900", settings=wl.EventSettings(wall_margin_mm=30)
    )
    assert events[["x_mm", "y_mm"]].stack().between(29.7, 69.8).all()


def test_real_ants_match_the_reference(real_data):
    reference = pd.read_csv(real_data / "ants-tray" / "ant_tracking_res.csv")
    reference = reference.assign(frame=reference["frame"] - 1, x_mm=reference["x"], y_mm=reference["y"])
    tracks = wl.track(real_data / "ants-tray" / "ant_dataset.mp4", mm_per_px=1)
    assert f1_score(tracks, reference, within=15) >= 0.98
    assert f1_score(tracks.loc[tracks.index.repeat(tracks["n_ants"])], reference, within=15) >= 0.98
