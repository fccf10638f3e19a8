import numpy as np
import pandas as pd
import pytest
from scenes import OPEN_FLOOR, codes, loops, paired, resting, walk

import weberlaw as wl
from weberlaw.model.sectors import Sectors
from weberlaw.trails.sector_integrals import integrate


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
        line(2, 100).query("frame not in (5, 6, 7)"),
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


@pytest.mark.parametrize("alone", [True, False])
@pytest.mark.parametrize("missed", [[10], [12], [11, 12], [7, 8], [9, 11, 13], [9, 10, 11]], ids=str)
def test_gaps_of_a_frame_or_two_are_bridged(missed, alone):
    path = walk(0, [(0, 0, 0), (2.4, 48, 0)])
    others = [] if alone else [resting(1, 0, 200, until=2.4)]
    events = events_of(path[~path["frame"].isin(missed)], *others)
    times = [0.4, 2.0] if missed == [9, 10, 11] else [0.4, 1.2, 2.0]
    np.testing.assert_allclose(events[["time_s", "x_mm", "speed_mm_s"]], [(t, 20 * t, 20) for t in times])


def test_an_ant_lays_while_it_is_missed():
    passing = walk(1, [(0, -20, -6), (4, 20, -6)]).query("frame not in (21, 22, 25)")
    (event,) = events_of(turner(), passing).query("id == 0").itertuples()
    assert pytest.approx(0.8, rel=0.005) == event.L


def test_no_gap_is_bridged_across_a_jump_a_meeting_or_most_of_a_segment():
    path = walk(0, [(0, 0, 0), (2.4, 48, 0)]).query("frame != 11")
    swapped = path.assign(y_mm=np.where(path["frame"] > 11, 100.0, 0.0))
    assert events_of(swapped)["time_s"].tolist() == pytest.approx([0.4, 2.0])
    in_a_clump = path.assign(n_ants=1, met=path["frame"] == 10)
    assert float(wl.pheromone_map(in_a_clump).sum()) * 0.5**2 == pytest.approx(2.4)
    assert float(wl.pheromone_map(path).sum()) * 0.5**2 == pytest.approx(2.5)
    coarse = walk(0, [(0, 0, 0), (2.4, 48, 0)], 5).query("frame != 6")
    assert events_of(coarse)["time_s"].tolist() == pytest.approx([0.4, 2.0])


def test_losing_a_fifth_of_the_positions_changes_little(monkeypatch):
    tracks = loops(10)
    patchy = tracks[(np.random.default_rng(0).random(len(tracks)) > 0.2) | (tracks["frame"] == 0)]
    whole = wl.events(tracks, arena=OPEN_FLOOR)
    bridged = wl.events(patchy, arena=OPEN_FLOOR)
    both = paired(whole, bridged)
    assert len(both) > 0.9 * len(whole) and "gaps_bridged" in codes(bridged.attrs["warnings"])
    assert both["L_b"].sum() == pytest.approx(both["L"].sum(), rel=0.04)
    assert both["alpha_deg_b"].abs().sum() == pytest.approx(both["alpha_deg"].abs().sum(), rel=0.04)
    monkeypatch.setattr("weberlaw.model.recording.ROWS_PER_PIECE", 97)
    columns = ["time_s", "x_mm", "alpha_deg", "L", "R_future"]
    np.testing.assert_allclose(wl.events(patchy, arena=OPEN_FLOOR)[columns], bridged[columns], atol=1e-9)


@pytest.mark.parametrize("seed", range(8))
def test_sector_sums_equal_a_sum_over_the_whole_map(seed):
    rng = np.random.default_rng(seed)
    width = rng.choice([2, 20, 90, 180])
    centre = rng.uniform(width / 2, 180 - width / 2)
    settings = wl.EventSettings(
        radius_mm=rng.uniform(3, 25), sector_width_deg=width, sector_centre_deg=centre
    )
    cells = rng.random((70, 60))
    heading = np.exp(1j * rng.uniform(0, 2 * np.pi, 60))
    place = rng.uniform(-30, 90, 60) + 1j * rng.uniform(-30, 100, 60)
    rows, columns = np.indices(cells.shape)
    seen = ((columns + 1j * rows)[..., None] - place) / heading  # y is down, so left is negative
    slow = []
    for side in (seen.conj(), seen):
        past_near = (side * np.exp(-1j * np.radians(centre - width / 2))).imag
        short_of_far = -(side * np.exp(-1j * np.radians(centre + width / 2))).imag
        share = np.clip(np.minimum(past_near, short_of_far) + 0.5, 0, 1)
        slow.append(
            (cells[..., None] * share * np.clip(settings.radius_mm - abs(side) + 0.5, 0, 1)).sum((0, 1))
        )
    poses = np.column_stack([place.real, place.imag, heading.real, heading.imag])
    np.testing.assert_allclose(integrate(cells, poses, Sectors.of(settings)).T, slow, atol=1e-9)


def test_two_ants_that_walk_together_are_no_crowd():
    with pytest.raises(wl.InputError, match="they walk together") as error:
        events_of(walk(0, [(0, 0, 0), (2.4, 48, 0)]), walk(1, [(0, 0, 1), (2.4, 48, 1)]))
    assert "fewer ants" not in str(error.value)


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


def test_an_infinite_half_life_is_none():
    pd.testing.assert_frame_equal(events_of(loops(10), half_life_s=np.inf), events_of(loops(10)))
    forever = wl.pheromone_map(loops(10), settings=wl.EventSettings(half_life_s=np.inf))
    assert forever.equals(wl.pheromone_map(loops(10)))
