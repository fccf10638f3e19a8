import numpy as np
import pandas as pd
import pytest
from scenes import OPEN_FLOOR, codes, loops, paired, resting, walk

import weberlaw as wl


def turner(fps=10, end=(8, -8), ant=0):
    """Walks east, and at t = 20.4 s turns at the origin. y is down, so (8, −8) is 45° to its left."""
    return walk(ant, [(20.0, -8, 0), (20.4, 0, 0), (20.8, *end)], fps)


def events_of(*parts, arena=OPEN_FLOOR, **settings):
    return wl.events(pd.concat(parts), arena=arena, settings=wl.EventSettings(**settings))


@pytest.mark.parametrize("fps", [5, 10, 25])
def test_hand_computed_scene(fps):
    # The map is read at 20.4 − 16 = 4.4 s.
    (event,) = events_of(
        turner(fps),
        resting(1, 4, -4, until=10, fps=fps),  # ahead-left, for all 4.4 s
        resting(2, 3, 5, since=3, until=10, fps=fps),  # ahead-right, for 1.4 s
        resting(3, -4, -4, until=10, fps=fps),  # behind
        resting(4, 8, 8, until=10, fps=fps),  # 11.3 mm away
        resting(5, 6, 2, since=5, until=10, fps=fps),  # too recent
    ).itertuples()
    assert (event.time_s, event.x_mm, event.y_mm) == pytest.approx((20.4, 0, 0))
    assert (event.alpha_deg, event.L, event.R) == pytest.approx((45, 4.4, 1.4))


def test_a_passing_ant_lays_its_time_in_the_sector():
    # 6 mm to the left, the sector is √(100 − 36) = 8 mm long: 0.8 s at 10 mm/s.
    (event,) = (
        events_of(turner(end=(0, 8)), walk(1, [(0, -20, -6), (4, 20, -6)])).query("id == 0").itertuples()
    )
    assert (event.alpha_deg, event.L, event.R) == pytest.approx((-90, 0.8, 0), rel=0.005)


@pytest.mark.parametrize("half_life", [0.005, 2.0])
def test_evaporation_follows_its_closed_form(half_life):
    fps = 10 if half_life > 1 else 2500
    parts = turner(fps), resting(1, 4, -4, until=5, fps=fps)
    (event,) = events_of(*parts, half_life_s=half_life).itertuples()
    assert pytest.approx(half_life / np.log(2) * (1 - 2 ** (-4.4 / half_life)), rel=1e-3) == event.L


def test_sectors_can_be_narrow_and_long():
    parts = turner(), resting(1, 11, -11, until=9), resting(2, 12, 2, until=9), resting(3, 2, 12, until=9)
    (event,) = events_of(*parts, radius_mm=20, sector_width_deg=45).itertuples()
    assert pytest.approx((4.4, 0)) == (event.L, event.R)


def test_integrals_match_a_slow_sum_over_positions():
    tracks, fine = loops(25), loops(400)
    events = wl.events(tracks, arena=OPEN_FLOOR).query("time_s > 25")
    slow = []
    for event in events.itertuples():
        start = tracks[(tracks["id"] == event.id) & np.isclose(tracks["time_s"], event.time_s - 0.4)].iloc[0]
        heading = complex(event.x_mm - start["x_mm"], -(event.y_mm - start["y_mm"]))  # y up
        old = fine[fine["time_s"] < event.time_s - 16]
        offset = (old["x_mm"] - event.x_mm).to_numpy() - 1j * (old["y_mm"] - event.y_mm).to_numpy()
        angle = np.angle(offset / heading, deg=True)[abs(offset) < 10]
        slow.append([((angle > 0) & (angle < 90)).sum() / 400, ((angle < 0) & (angle > -90)).sum() / 400])
    assert len(slow) > 50
    assert np.abs(events[["L", "R"]].to_numpy() - slow).sum() < 0.015 * np.sum(slow)


def test_doubling_the_frame_rate_changes_little():
    both = paired(*(wl.events(loops(fps), arena=OPEN_FLOOR) for fps in (10, 20))).query("L > 0.5")
    assert len(both) > 30
    assert (both["L"] / both["L_b"] - 1).abs().max() < 0.03


@pytest.mark.parametrize("seed", range(4))
def test_rotation_changes_nothing_and_a_mirror_swaps_the_sides(seed):
    tracks, rng = loops(10), np.random.default_rng(seed)
    moved = np.exp(1j * rng.uniform(0, 6)) * (tracks["x_mm"] - 1j * tracks["y_mm"]).to_numpy() + rng.normal(
        0, 50
    )
    a = wl.events(tracks, arena=OPEN_FLOOR)
    b = wl.events(
        tracks.assign(x_mm=moved.real, y_mm=moved.imag).sample(frac=1, random_state=seed), arena=OPEN_FLOOR
    )
    np.testing.assert_allclose(a["alpha_deg"], -b["alpha_deg"], atol=1e-8)
    assert (a["L"] - b["R"]).abs().sum() < 0.01 * a["L"].sum()


def test_each_reason_for_dropping_is_counted():
    def line(ant, y, speed=20):
        return walk(ant, [(0, 0, y), (0.8, 0.8 * speed, y)])

    events = events_of(
        line(0, 0),
        line(1, 50, speed=5),
        line(2, 100).query("frame != 6"),
        line(3, 150),
        line(4, 151),
        line(5, 490),
    )
    assert events["id"].tolist() == [0]
    assert events.attrs["dropped"] == {"met": 2, "lost": 1, "too_slow": 1, "near_wall": 1}


def test_a_clump_counts_for_its_ants_and_gives_no_event():
    clump = resting(1, 4, -4, until=10).assign(n_ants=3)
    (event,) = events_of(turner().assign(n_ants=1), clump).itertuples()
    assert pytest.approx(3 * 4.4) == event.L


def test_frames_missing_for_every_ant_are_a_gap():
    events = events_of(walk(0, [(0, 0, 0), (2.4, 48, 0)]).query("frame != 10"))
    assert events["time_s"].tolist() == pytest.approx([0.4, 2.0])


def test_a_table_of_every_second_frame_has_no_gaps():
    assert len(events_of(walk(0, [(0, 0, 0), (2.4, 48, 0)]).iloc[::2])) == 3


def test_without_an_arena_the_outline_is_the_wall():
    tracks = loops(10, ants=12)
    events = wl.events(tracks)
    assert "arena_assumed" in codes(events.attrs["warnings"])
    assert (events[["x_mm", "y_mm"]] - 50).abs().max().max() < 30 - 10
    assert len(wl.events(tracks, settings=wl.EventSettings(wall_margin_mm=0))) > 3 * len(events)


def test_arena_shapes_are_in_the_inputs_own_coordinates(tmp_path):
    import cv2

    mm = loops(10)
    px = pd.DataFrame({"frame": mm["frame"], "id": mm["id"], "x": mm["x_mm"] * 4, "y": mm["y_mm"] * 4})
    cv2.imwrite(
        str(tmp_path / "mask.png"),
        cv2.circle(np.zeros((400, 400, 3), "u1"), (200, 200), 180, (255, 0, 0), -1),
    )
    expected = len(wl.events(mm, arena=wl.Arena.circle(50, 50, 45)))
    assert len(wl.events(px, mm_per_px=0.25, fps=10, arena="circle:200,200,180")) == expected
    assert len(wl.events(px, mm_per_px=0.25, fps=10, arena=tmp_path / "mask.png")) == pytest.approx(
        expected, abs=3
    )


def test_the_map_holds_one_unit_for_each_ant_and_second():
    density = wl.pheromone_map(loops(10), time_s=12.34)
    assert float(density.sum()) * 0.5**2 == pytest.approx(6 * 12.34)


def test_the_past_and_the_future_map():
    parts = turner(), resting(1, 4, -4, until=3), resting(2, 4, 4, since=40, until=90)
    (event,) = events_of(*parts).itertuples()
    assert (event.L_past, event.R_past, event.L_future, event.R_future) == pytest.approx((3.1, 0, 0, 50.1))
    assert event.traffic_share == pytest.approx(3.5 / 54.1)


def test_a_stray_position_allocates_no_map():
    with pytest.raises(wl.InputError, match="ant 7 in frame 0"):
        events_of(turner(), resting(7, 1e9, 0, until=0))
