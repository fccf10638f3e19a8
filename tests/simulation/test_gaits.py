"""The independent simulator in support/gaits.py does what it says, since other tests take it for the truth."""

import math

import gaits
import numpy as np
import pandas as pd
import pytest
from gaits import ARENA, BLIND, RIVALS, WEBER, Colony, walk
from scipy.spatial import KDTree

import weberlaw as wl

EXACT = BLIND["no sense"]._replace(jitter_mm=0, ids="true")
STRAIGHT = EXACT._replace(noise=0, zigzag=0, u_turns_per_s=0, stopped=0, pause_s=0)


def steps(colony, seed=0, ants=50, minutes=4):
    """Tracks with each row's speed and turn since the last frame, and its distance from the centre."""
    tracks = walk(colony, seed, ants, minutes)
    change = tracks.groupby("id")[["frame", "x_mm", "y_mm", "heading_rad"]].diff()
    return tracks.assign(
        speed=10 * np.hypot(change["x_mm"], change["y_mm"]),
        course=np.arctan2(change["y_mm"], change["x_mm"]),
        turn=(np.degrees(change["heading_rad"]) + 180) % 360 - 180,
        radius=np.hypot(tracks["x_mm"] - 150, tracks["y_mm"] - 150),
    )[change["frame"] == 1]


def open_floor(tracks):
    return tracks[(tracks["radius"] < 130) & (tracks["speed"] > 0)]


def meetings(tracks):
    """(frame, row, row) of every two ants within 3 mm."""
    points = np.column_stack([tracks["x_mm"], tracks["y_mm"], 10 * tracks["frame"]])
    one, other = KDTree(points).query_pairs(3, output_type="ndarray").T
    return zip(tracks["frame"].to_numpy()[one], one, other, strict=True)


def test_tracks_are_a_sorted_table_that_the_seed_decides():
    tracks = walk(Colony(), 1, 10, 2)
    assert list(tracks) == ["frame", "time_s", "id", "x_mm", "y_mm", "heading_rad"]
    assert tracks["frame"].is_monotonic_increasing
    assert tracks["time_s"].to_numpy() == pytest.approx(tracks["frame"].to_numpy() / 10)
    assert not tracks.duplicated(["frame", "id"]).any()
    pd.testing.assert_frame_equal(tracks, walk(Colony(), 1, 10, 2))
    assert not tracks.equals(walk(Colony(), 2, 10, 2))


def test_every_named_colony_walks_in_its_own_way_inside_the_dish():
    colonies = [*WEBER.values(), *RIVALS.values(), *BLIND.values()]
    walks = [walk(colony._replace(jitter_mm=0), 0, 10, 3) for colony in colonies]
    assert len({tracks["x_mm"].sum() for tracks in walks}) == len(colonies)
    for tracks in walks:
        assert np.isfinite(tracks.to_numpy()).all()
        assert np.hypot(tracks["x_mm"] - 150, tracks["y_mm"] - 150).max() < 150


def test_a_misspelt_habit_is_refused():
    with pytest.raises(ValueError, match="'swaped'"):
        walk(Colony(ids="swaped"), 0)


def test_speeds_and_stops_are_as_stated():
    tracks = steps(EXACT._replace(pause_s=0), ants=200, minutes=2)
    logs = np.log(tracks.loc[tracks["speed"] > 0, "speed"])
    assert math.exp(logs.mean()) == pytest.approx(20, rel=0.05)
    assert logs.std() == pytest.approx(0.45, abs=0.02)
    assert (tracks["speed"] == 0).mean() == pytest.approx(0.15, abs=0.01)


def test_ants_walk_the_way_they_head():
    tracks = open_floor(steps(EXACT))
    assert np.cos(tracks["course"] - tracks["heading_rad"]).min() == pytest.approx(1)


def test_noise_has_the_tails_of_students_t():
    turns = open_floor(steps(STRAIGHT._replace(noise=10)))["turn"]
    assert turns.std() == pytest.approx(10, rel=0.05)
    assert (turns.abs() > 30).mean() == pytest.approx(0.0132, abs=0.002)  # a normal's share is 0.0027


def test_a_zigzag_turns_back_after_half_a_period():
    tracks = open_floor(steps(STRAIGHT._replace(zigzag=15)))
    assert tracks["turn"].corr(tracks.groupby("id")["turn"].shift(3)) < -0.6


def test_u_turns_come_at_their_rate():
    turns = open_floor(steps(STRAIGHT._replace(u_turns_per_s=0.1)))["turn"]
    assert turns.abs().sum() / 180 / (len(turns) / 10) == pytest.approx(0.1, rel=0.15)


def test_ants_follow_the_wall():
    following, leaving = ((steps(EXACT._replace(wall_s=time))["radius"] > 144).mean() for time in (2, 0))
    assert following > 2 * leaving


def test_ants_pause_only_when_they_meet():
    tracks = walk(STRAIGHT._replace(pause_s=0.3), 0, 50, 3)
    by_ant = tracks.groupby("id")
    still = by_ant["x_mm"].diff().eq(0).groupby(tracks["id"])
    about_to_stop = still.shift(-1, fill_value=False) & ~still.shift(0)
    in_company = {row for _, one, other in meetings(tracks) for row in (one, other)}
    assert about_to_stop.sum() > 200
    assert set(tracks.index[about_to_stop]) <= in_company


def test_ants_come_from_the_nest_and_have_no_rows_in_it():
    tracks = walk(EXACT._replace(trip_s=20), 0, 20, 4)
    radius = np.hypot(tracks["x_mm"] - 150, tracks["y_mm"] - 150)
    emerged = tracks.groupby("id")["frame"].diff() != 1
    assert emerged.sum() > 3 * 20
    assert radius[emerged].max() < 15  # the nest's radius and one fast step


def test_jitter_is_added_to_the_same_walk():
    exact, seen = (walk(Colony(jitter_mm=jitter), 0, 20, 2) for jitter in (0, 0.2))
    assert (seen - exact)[["x_mm", "y_mm"]].std().to_numpy() == pytest.approx(0.2, rel=0.03)


@pytest.fixture(scope="module")
def labelled():
    """One walk, with a column for each kind of id."""
    walks = {ids: walk(Colony(ids=ids, jitter_mm=0), 3, 30, 3) for ids in gaits.IDS}
    assert all(tracks["x_mm"].equals(walks["true"]["x_mm"]) for tracks in walks.values())
    return walks["true"].assign(**{ids: tracks["id"] for ids, tracks in walks.items()})


def pairs_of(tracks):
    ant = tracks["true"].to_numpy()
    return {(frame, ant[one], ant[other]) for frame, one, other in meetings(tracks)}


def changes_of(tracks, ids):
    changed = tracks[tracks.groupby("true")[ids].diff().fillna(0) != 0]
    return set(zip(changed["frame"], changed["true"], strict=True))


def test_ids_are_cut_after_every_meeting_and_nowhere_else(labelled):
    pairs = pairs_of(labelled)
    after = {(frame + 1, *pair) for frame, *pair in pairs if frame < labelled["frame"].max()} - pairs
    assert len(after) > 100
    assert changes_of(labelled, "cut") == {(frame, ant) for frame, *pair in after for ant in pair}
    assert labelled.groupby("cut")["true"].nunique().max() == 1


def test_swapped_ids_last_and_change_hands_at_half_the_meetings(labelled):
    pairs = pairs_of(labelled)
    begun = pairs - {(frame + 1, *pair) for frame, *pair in pairs}
    chances = {(frame, ant) for frame, *pair in begun for ant in pair}
    swaps = changes_of(labelled, "swapped")
    assert swaps <= chances
    assert len(swaps) / len(chances) == pytest.approx(0.5, abs=0.1)
    assert labelled["swapped"].nunique() == labelled["true"].nunique() == 30
    assert not labelled.duplicated(["frame", "swapped"]).any()


def test_sectors_are_quarter_circles_on_the_ants_own_left_and_right():
    cells = np.ones((41, 41), np.float32)
    assert gaits.sectors(cells, 20.3, 20.4, 1.0) == pytest.approx((25 * np.pi, 25 * np.pi), rel=0.04)
    cells[:] = 0
    cells[17, 24] = 1  # up the picture, so on the left of an ant that heads right
    assert gaits.sectors(cells, 20.0, 20.0, 0.0) == (1, 0)
    assert gaits.sectors(cells, 20.0, 20.0, -np.pi / 2) == (0, 1)
    assert gaits.sectors(cells, 20.0, 20.0, np.pi) == (0, 0)


def turn_of(colony, left, right):
    law = gaits.LAWS.index(colony.law), float(colony.A), float(colony.beta), float(colony.T0)
    return gaits.turn(law, float(left), float(right))


def test_every_beta_turns_alike_at_the_typical_amount_and_by_its_power_beyond():
    for name in ("β = 0.7", "β = 1", "β = 1.3"):
        colony = WEBER[name]
        assert turn_of(colony, 20, 10) == pytest.approx(72 * 10 / 40.53)
        assert turn_of(colony, 2e7, 1e7) / turn_of(colony, 2e6, 1e6) == pytest.approx(
            10 ** (1 - colony.beta), rel=1e-4
        )


def test_the_rival_laws_are_as_stated():
    assert turn_of(RIVALS["β = 0.5"], 10, 4) == pytest.approx(12 * 6 / 4)
    assert turn_of(RIVALS["fixed turn"], 4, 10) == -20
    assert turn_of(RIVALS["saturating"], 30, 10) == pytest.approx(120 * (3 / 4 - 1 / 2))


def test_a_mark_spreads_and_fades_as_stated():
    cells = np.zeros((gaits._CELLS, gaits._CELLS), np.float32)
    cells[160, 160] = 1
    for _ in range(6000 // gaits._WEATHER_STEPS):
        gaits._weather(cells, cells.copy(), 5.0, 1800.0)
    assert cells.sum() == pytest.approx(0.5 ** (1 / 3), rel=1e-4)
    assert np.average((np.arange(len(cells)) - 160) ** 2, weights=cells.sum(0)) == pytest.approx(25, rel=1e-3)


@pytest.mark.parametrize(
    ("name", "layers", "cells_marked"),
    [
        ("β = 1", 10, 201),
        ("one in five lays", 2, 201),
        ("dots every 2 s", 10, 5),
        ("marks only homeward", 5, 201),
    ],
)
def test_who_lays_and_how_much(name, layers, cells_marked):
    """Ten ants walk 200 mm in 10 s, every second one of them homeward."""
    colony = Colony(*(type(usual)(value) for usual, value in zip(Colony(), WEBER[name], strict=True)))
    ants = gaits._newcomers(colony, 10, np.random.default_rng(0))
    ants["homeward"] = np.arange(10) % 2
    cells = np.zeros((gaits._CELLS, gaits._CELLS), np.float32)
    for number, ant in enumerate(ants):
        for step in range(100):
            ant["x"], ant["y"] = 2 * step + 2, number
            gaits._lay(colony, ant, number, step, cells, 2.0 * step, float(number))
    assert np.count_nonzero(cells, axis=1)[cells.any(axis=1)].tolist() == [cells_marked] * layers
    assert cells.sum() == pytest.approx(250 if colony.homeward_rate else 100, rel=1e-4)


@pytest.mark.slow
def test_the_default_colony_reads_like_the_papers():
    events = [wl.events(walk(Colony(), seed), arena=ARENA).assign(trial=str(seed)) for seed in (10, 11, 12)]
    read = wl.fit(events).parameters["mean"]
    assert read["turn"] == pytest.approx(31, abs=3)
    assert read["sigma"] == pytest.approx(35, abs=1)
    assert pd.concat(events).eval("L + R").median() == pytest.approx(Colony().typical, rel=0.15)


@pytest.mark.slow
@pytest.mark.parametrize("name", BLIND)
def test_ants_without_any_sense_read_zero_and_the_other_blind_ones_pass_for_followers(name):
    events = wl.events(walk(BLIND[name], 10), arena=ARENA)
    read = wl.fit(events, law="weber").parameters.loc["turn"]
    if name == "no sense":
        assert abs(read["mean"]) < 3 * read["sd"] < 6
    else:
        assert read["mean"] > 10


@pytest.mark.slow
@pytest.mark.parametrize("beta", [0.7, 1.3])
def test_tidy_ants_read_nearer_their_own_beta_than_webers(beta):
    gait = {"noise": 7, "log_speed_sd": 0, "wall_s": 0, "leaving_s": 0, "in_step": True}
    events = wl.events(walk(STRAIGHT._replace(gain=30, beta=beta, T0=2, **gait), 10), arena=ARENA)
    assert wl.fit(events).parameters.loc["beta", "mean"] == pytest.approx(beta, abs=0.15)
