"""Each habit of simulated ants has the size that was asked for, measured from the tracks or the map."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.spatial import KDTree

import weberlaw as wl
from weberlaw.simulation.engine import Colony
from weberlaw.simulation.habits import Camera, Landmark, Marking, Memory, Steering
from weberlaw.simulation.watchers import tracks_of

FLOOR = wl.Arena.rect(0, 0, 700, 700)
OPEN = wl.World.arena(FLOOR, nest_mm=(350, 350))  # no wall is met in 15 s
BLIND = wl.Ants(number=200, law="null", sigma=0, entry_s=0, homing_s=None)


def turns(ants, world=OPEN, seconds=15):
    """The left turn made at each step, (steps, ants), from step 1 on."""
    heading = tracks_of(Colony(world, ants, 0), seconds).pivot(
        index="frame", columns="id", values="heading_rad"
    )
    return -np.angle(np.exp(1j * np.diff(heading.to_numpy()[1:], axis=0)), deg=True)


def test_the_papers_agents_walk_as_in_the_first_release():
    ants = wl.Ants(number=30, half_life_s=60, lag_s=2)
    tracks = wl.simulate("bridge", ants, minutes=1, seed=4).tracks()
    assert len(tracks) == 3901
    assert tracks["x_mm"].mean() == pytest.approx(134.9795, abs=1e-3)


@pytest.mark.parametrize("lag_s", [0, 2])
def test_only_the_marking_ants_lay_and_dots_hold_the_time_between_them(lag_s):
    ants = replace(BLIND, number=10, sigma=10, lag_s=lag_s, marking=Marking(share=0.3, dot_interval_s=2))
    colony = Colony(OPEN, ants, 0)
    tracks = tracks_of(colony, 12 + lag_s)
    rows, columns = np.nonzero(colony.pheromone())
    assert colony.pheromone()[rows, columns] == pytest.approx([2.0] * 18)
    dots = np.column_stack(colony.in_mm(columns + 0.5, rows + 0.5))
    apart = np.hypot(*(dots - 350).T) > 40  # all paths meet at the nest
    distance, nearest = KDTree(tracks[["x_mm", "y_mm"]]).query(dots[apart])
    layers = tracks.iloc[nearest].sort_values("frame").groupby("id")["frame"]
    assert distance.max() < 0.71
    assert list(layers.groups) == [0, 1, 2]
    assert set(layers.diff().dropna()) == {20}


@pytest.mark.parametrize(("rhythm", "spread_s"), [("staggered", 0.05), ("random", 0.1 * 0.6**0.5 / 0.4)])
def test_rhythms_keep_the_mean_interval(rhythm, spread_s):
    turned = turns(replace(BLIND, sigma=10, turn_s=0.25, steering=Steering(rhythm=rhythm))) != 0
    intervals = 0.1 * np.concatenate([np.diff(np.flatnonzero(ant)) for ant in turned.T])
    assert turned.mean() == pytest.approx(0.4, abs=0.01)
    assert turned.mean(axis=1).max() < 0.6
    assert intervals.std() == pytest.approx(spread_s, rel=0.06)


def test_each_ant_keeps_its_hand():
    made = turns(replace(BLIND, steering=Steering(bias_deg=3, handedness_deg=5)))[3::4]
    assert np.ptp(made, axis=0).max() < 1e-9
    assert made.mean() == pytest.approx(3, abs=1.1)
    assert made.std() == pytest.approx(5, abs=0.8)


def test_wandering_has_its_size_and_persistence():
    made = turns(replace(BLIND, steering=Steering(wander_deg=8, persistence_s=2)))[3::4]
    assert made.std() == pytest.approx(8, rel=0.08)
    assert (made[5:] * made[:-5]).mean() / made.var() == pytest.approx(np.exp(-1), abs=0.07)


def test_a_landmark_pulls_within_its_reach_and_time_and_fades():
    mark = Landmark(420, 380, reach_mm=90, pull_deg=20, appears_s=2, vanishes_s=8, half_life_s=3)
    world = wl.World.arena(FLOOR, nest_mm=(350, 350), landmarks=[mark])
    tracks = tracks_of(Colony(world, replace(BLIND, number=40), 0), 12)
    tracks["turn"] = np.angle(np.exp(1j * tracks.groupby("id")["heading_rad"].diff(-1)), deg=True)
    at = tracks.query("frame % 4 == 0").dropna()
    towards = (420 - at["x_mm"].to_numpy()) + 1j * (380 - at["y_mm"].to_numpy())
    to_left = at["heading_rad"] - np.angle(towards)
    pull = 20 * 0.5 ** ((at["time_s"] - 2) / 3) * at["time_s"].between(2, 7.9) * (abs(towards) <= 90)
    assert (pull > 0).sum() > 100
    np.testing.assert_allclose(at["turn"], pull * np.sin(to_left), atol=1e-6)


def test_path_memory_turns_by_the_contrast_of_the_ants_own_recent_places():
    circling = Steering(bias_deg=25)
    ants = replace(BLIND, number=5, steering=circling, memory=Memory(path_deg=12, span_s=8))
    contrasts = []
    for _, ant in tracks_of(Colony(OPEN, ants, 0), 30).query("id > 0").groupby("id"):
        turn = np.angle(np.exp(1j * ant["heading_rad"].diff(-1)), deg=True)[ant["frame"] % 4 == 0]
        ant = ant[ant["frame"] % 4 == 0]
        places = (ant["x_mm"] + 1j * ant["y_mm"]).to_numpy()
        for now, heading in enumerate(ant["heading_rad"][:-1]):
            seen = (places[max(0, now - 20) : now] - places[now]) * np.exp(-1j * heading)
            to_left = -np.angle(seen[abs(seen) <= 20], deg=True)
            sides = np.sign(to_left[abs(abs(to_left) - 45) < 22.5])
            contrasts.append(sides.mean() if len(sides) else 0)
            assert turn[now] == pytest.approx(25 + 12 * contrasts[-1])
    assert np.count_nonzero(contrasts) > 20


def strays(route):
    """Median distances, in mm, of the first way home and the second way out from the first way out."""
    world = wl.World.arena(wl.Arena.circle(100, 100, 100), food_mm=(160, 100, 30))
    ants = replace(BLIND, number=20, sigma=15, entry_s=2, memory=Memory(route=route))
    home = []
    again = []
    for _, ant in tracks_of(Colony(world, ants, 1), 150).groupby("id"):
        trips = [
            trip[["x_mm", "y_mm"]].to_numpy() for _, trip in ant.groupby((ant["frame"].diff() > 1).cumsum())
        ]
        if len(trips) > 2:
            food = np.argmax(np.hypot(*(trips[0] - (160, 100)).T) < 31)
            way_out = KDTree(trips[0][: food + 1])
            home.append(np.quantile(way_out.query(trips[0][food:])[0], 0.8))
            again.append(np.quantile(way_out.query(trips[1])[0], 0.8))
    return np.median(home), np.median(again)


def test_routes_are_retraced_and_reused():
    home, again = strays("retrace")
    assert home < 5 < 15 < again
    assert max(strays("reuse")) < 5
    assert min(strays("none")) > 15


@pytest.mark.parametrize("gap_s", [0.1, 1])
def test_a_camera_shakes_and_loses_positions_of_the_same_ants(gap_s):
    ants = wl.Ants(number=150, entry_s=0, homing_s=None)
    true = tracks_of(Colony(OPEN, ants, 2), 30)
    seen = tracks_of(Colony(OPEN, ants, 2), 30, Camera(jitter_mm=0.5, lost=0.2, gap_s=gap_s))
    both = seen.merge(true, on=["frame", "id"])
    assert len(both) == len(seen) == pytest.approx(0.8 * len(true), rel=0.025)
    for axis in "xy":
        assert (both[f"{axis}_mm_x"] - both[f"{axis}_mm_y"]).std() == pytest.approx(0.5, rel=0.02)
    missing = seen.groupby("id")["frame"].diff().dropna() - 1
    assert (missing % round(10 * gap_s) == 0).all()


def test_the_flags_give_what_python_gives(cli, tmp_path):
    flags = (
        "--ants 10 --minutes 0.5 --entry 1 --homing 10 --turn-interval 0.25 --rhythm random --marking-share 0.5 "
        "--dot-interval 1 --bias 1 --handedness 2 --wander 3 --persistence 4 --path-memory 5 --route reuse "
        "--memory-span 20 --landmark 60,50,reach=30,half-life=9 --jitter 0.2 --lost 0.1 --gap 0.3 "
        "--arena circle:50,50,50"
    )
    assert cli("simulate", "arena", *flags.split(), "--out", tmp_path).code == 0
    ants = wl.Ants(
        number=10,
        entry_s=1,
        homing_s=10,
        turn_s=0.25,
        marking=Marking(share=0.5, dot_interval_s=1),
        steering=Steering(rhythm="random", bias_deg=1, handedness_deg=2, wander_deg=3, persistence_s=4),
        memory=Memory(path_deg=5, route="reuse", span_s=20),
    )
    world = wl.World.arena(wl.Arena.circle(50.0, 50.0, 50.0), landmarks=[Landmark(60, 50, 30, half_life_s=9)])
    same = wl.simulate(world, ants, minutes=0.5, camera=Camera(jitter_mm=0.2, lost=0.1, gap_s=0.3))
    pd.testing.assert_frame_equal(wl.track(tmp_path / "replicate-0" / "tracks.csv"), same.tracks())
    settings = json.loads((tmp_path / "summary.json").read_text(encoding="utf-8"))["settings"]
    assert settings == same.summary["settings"] | {"tracks": "csv"}
    assert settings["landmarks"][0]["half_life_s"] == 9


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--marking-share 20", "from 0 to 1"),
        ("--dot-interval 0.01", "from 0.1 to"),
        ("--turn-interval 0.25", "--rhythm"),
        ("--rhythm waltz", "staggered"),
        ("--persistence 3", "--wander"),
        ("--route home", "retrace"),
        ("--route reuse --ants 100000", "--memory-span"),
        ("--landmark 5", "X,Y"),
        ("--landmark 5,5,size=3", "reach"),
        ("--landmark 5,5,appears=9,vanishes=3", "vanish later"),
        ("--landmark 5,5,half-life=0", "5,5,half-life=0: half-life must be above zero"),
        ("--lost 1", "below 1"),
        ("--gap 1", "--lost"),
    ],
)
def test_impossible_habits(refused, tmp_path, flags, message):
    assert message in refused("simulate", "arena", *flags.split(), "--out", tmp_path / "out")


def test_an_infinite_half_life_is_no_evaporation(cli, tmp_path):
    def tracks(of_marks, of_landmark):
        world = wl.World.bridge(landmarks=[Landmark(40, 5, half_life_s=of_landmark)])
        return wl.simulate(world, wl.Ants(number=10, entry_s=1, half_life_s=of_marks), minutes=0.3).tracks()

    lasting = tracks(None, None)
    assert tracks(np.inf, np.inf).equals(lasting)
    assert not tracks(5, None).equals(lasting) and not tracks(None, 5).equals(lasting)
    flags = "--ants 10 --entry 1 --minutes 0.3 --half-life inf --landmark 40,5,half-life=inf"
    assert cli("simulate", "bridge", *flags.split(), "--out", tmp_path).code == 0
    pd.testing.assert_frame_equal(wl.track(tmp_path / "replicate-0" / "tracks.csv"), lasting)
    settings = json.loads((tmp_path / "summary.json").read_text(encoding="utf-8"))["settings"]
    assert settings["half_life_s"] == settings["landmarks"][0]["half_life_s"] == "inf"


@pytest.mark.parametrize(
    ("make", "name"),
    [
        (wl.Ants, "sigma"),
        (Marking, "share"),
        (Steering, "rhythm"),
        (Camera, "lost"),
        (wl.World.bridge, "ratio"),
    ],
)
def test_none_is_refused_where_it_means_nothing(make, name):
    with pytest.raises(wl.InputError, match=f"`{name}` needs a value"):
        make(**{name: None})
