import json
import math

import av
import cv2
import numpy as np
import pandas as pd
import pytest
import sympy as sp
import xarray
from scenes import codes, planted_events
from scipy import ndimage, stats

import weberlaw as wl
from weberlaw.model.sectors import Sectors
from weberlaw.simulation.bridge.diamond import Diamond
from weberlaw.simulation.engine import Colony
from weberlaw.simulation.sector_sums import sector_runs, sense

SMALL = wl.World.arena(wl.Arena.circle(100, 100, 100))
VAST = wl.World.arena(wl.Arena.rect(0, 0, 1400, 1400))


def slow_sectors(cells, x, y, heading, radius, width, centre):
    sums = [0.0, 0.0]
    hx, hy = math.cos(math.radians(round(heading))), math.sin(math.radians(round(heading)))
    for dy in range(-int(radius), int(radius) + 1):
        for dx in range(-int(radius), int(radius) + 1):
            to_left = math.degrees(math.atan2(dx * hy - dy * hx, dx * hx + dy * hy))
            if 0 < math.hypot(dx, dy) <= radius and abs(abs(to_left) - centre) < width / 2 - 1e-6:
                sums[to_left < 0] += cells[int(y) + dy, int(x) + dx]
    return sums


@pytest.mark.parametrize("sectors", [(20.0, 45, 45), (20.0, 90, 45), (37.5, 180, 90), (20.0, 10, 170)])
def test_fast_sensing_equals_slow_sensing(sectors):
    rng = np.random.default_rng(0)
    cells = rng.integers(0, 1000, (120, 130)).astype(np.float32)
    pose = np.column_stack([rng.uniform(40, 78, (40, 2)), [0, 45, 90, 359.7, 360, *rng.uniform(0, 360, 35)]])
    out = np.empty((2, 40))
    sense(cells, sector_runs(Sectors.opening(*sectors), 130), pose, np.zeros(40), 1.0, out)
    np.testing.assert_array_equal(out.T, [slow_sectors(cells.astype(float), *ant, *sectors) for ant in pose])


@pytest.mark.parametrize(("lag", "half_life"), [(0, None), (0.8, 0.1), (0, 3.0)])
def test_a_run_equals_a_slow_obvious_one(lag, half_life):
    """Without noise and walls, the starting headings decide everything."""
    law = {"A": 60, "T0": 0.5}
    quiet = {"sigma": 0, "sense_noise": 0, "entry_s": 0, "homing_s": None}
    colony = Colony(VAST, wl.Ants(number=6, parameters=law, lag_s=lag, half_life_s=half_life, **quiet), 3)
    colony.state.leaves[:] = 0
    ants, marks = colony.state.pose.tolist(), []
    for step in range(0, 120, 4):
        cells = np.zeros(colony.patches.zones.shape)
        for when, x, y in marks:
            if (age := (step - when) / 10 - lag) > -1e-9:
                cells[int(y), int(x)] += 0.1 * 2 ** (-age / (half_life or np.inf))
        for ant in ants:
            left, right = slow_sectors(cells, *ant, 20, 45, 45)
            ant[2] -= 60 * (left - right) / (left + right + 0.5)
            for k in range(4):
                ant[0] += 2 * math.cos(math.radians(ant[2]))
                ant[1] += 2 * math.sin(math.radians(ant[2]))
                marks.append((step + k + 1, ant[0], ant[1]))
        np.testing.assert_allclose(colony.pheromone(), cells, atol=1e-6)
        colony.advance()
        np.testing.assert_allclose(colony.state.pose[:, :2], np.array(ants)[:, :2], atol=1e-3)


def turns_of(tracks):
    """The turns at t = 0.4 s, 0.8 s, … of ants that met no wall."""
    x, y = (
        tracks.pivot(index="frame", columns="id", values=name).to_numpy()[::4] for name in ("x_mm", "y_mm")
    )
    step = np.diff(x - 1j * y, axis=0)
    with np.errstate(invalid="ignore"):
        return np.angle(step[2:] / step[1:-1], deg=True).ravel()


def test_both_noise_terms_have_their_size():
    L, R = sp.symbols("L R")
    common = {"number": 200, "entry_s": 0, "homing_s": None}
    turning = wl.Ants(law="null", sigma=15, **common)
    sensing = wl.Ants(law=wl.Law((L - R) / 10), sigma=0, sense_noise=50, lag_s=60, **common)
    for ants, sd in ((turning, 15), (sensing, 5)):
        assert (
            stats.kstest(
                turns_of(wl.simulate(VAST, ants, minutes=0.5).tracks()), stats.norm(0, sd).cdf
            ).pvalue
            > 0.001
        )


def test_ants_leave_the_nest_at_their_rate_and_lay_their_time():
    run = wl.simulate(SMALL, wl.Ants(number=2000, homing_s=None), minutes=2)
    assert run.counts["outside"].iloc[[0, 100]].tolist() == [
        1,
        pytest.approx(2000 * (1 - math.exp(-1)), abs=70),
    ]
    assert float(run.pheromone_map().sum()) == pytest.approx(0.1 * (len(run.tracks()) - 1), rel=1e-5)


def test_labelled_ants_walk_straight_home():
    tracks = wl.simulate(SMALL, wl.Ants(number=40, homing_s=20, entry_s=5), minutes=3).tracks()
    tracks["away"] = np.hypot(tracks["x_mm"] - 100, tracks["y_mm"] - 100)
    ants = tracks.groupby("id")
    going_in = (ants["frame"].diff(-1) < -1) & (ants["away"].shift(5) > 8)
    assert going_in.sum() > 20 and (tracks["away"][going_in] <= 2).all()
    assert (ants["away"].diff(4)[going_in].round(6) == -8).mean() > 0.9


def test_at_a_wall_an_ant_takes_the_smaller_turn_unless_there_is_food():
    def heading_after_wall(food):
        world = wl.World.arena(wl.Arena.rect(0, 0, 400, 100), nest_mm=(50, 50), food_mm=food)
        colony = Colony(world, wl.Ants(number=1, law="null", sigma=0, homing_s=None), 0)
        colony.state.pose[0] = *colony.patches.in_cells((200, 90)), 120  # down, and slightly back to the nest
        for _ in range(4):
            colony.advance()
        return colony.state.pose[0, 2]

    assert heading_after_wall(None) == 180
    assert heading_after_wall((350, 50, 10)) % 360 == 0


def test_on_the_bridge_only_ants_that_found_food_go_home():
    tracks = (
        wl.simulate("bridge", wl.Ants(number=30, entry_s=5), minutes=10).tracks().sort_values(["id", "frame"])
    )
    trips = tracks.groupby((tracks["frame"].diff() != 1).cumsum()).agg(
        end=("frame", "max"), far=("x_mm", "max")
    )
    done = trips[trips["end"] < 6000]
    assert len(done) > 30 and done["far"].min() > 409


@pytest.mark.parametrize("seed", range(12))
def test_no_ant_leaves_any_mask(seed):
    rng = np.random.default_rng(seed)
    scale, speed = rng.choice([0.3, 1.0, 1.7, 4.0]), rng.choice([5.0, 20.0, 150.0])
    floor = ndimage.gaussian_filter(rng.normal(size=(90, 110)), rng.uniform(0.5, 6)) > rng.uniform(-0.1, 0)
    floor[35:55, 45:65] = True
    for _ in range(6):  # walls one pixel thin, with diagonal chinks
        cv2.line(floor.view(np.uint8), *map(tuple, rng.integers(0, 110, (2, 2)).tolist()), 0)
    world = wl.World.arena(wl.Arena.mask(floor, scale))
    tracks = wl.simulate(
        world, wl.Ants(number=40, speed_mm_s=speed, entry_s=1, homing_s=30), minutes=1, seed=seed
    ).tracks()
    tracks = tracks.sort_values(["id", "frame"])
    xy, moved = tracks[["x_mm", "y_mm"]].to_numpy(), np.diff(tracks["frame"]) == 1
    assert moved.sum() > 5000 and tracks["x_mm"].std() > 0
    for share in np.linspace(0, 1, 25):
        column, row = np.floor((xy[:-1] + share * np.diff(xy, axis=0))[moved] / scale + 0.5).astype(int).T
        assert column.min() >= 0 and row.min() >= 0 and floor[row, column].all()


@pytest.mark.parametrize("ratio", [0.5, 1, 1.7])
def test_bridge_geometry(ratio):
    left, right = (np.array(line) for line in Diamond(20, 70, ratio, 440).lines[2:])
    lengths = [np.hypot(*np.diff(line, axis=0).T).sum() for line in (left, right)]
    assert lengths[0] / lengths[1] == pytest.approx(ratio)
    assert (
        np.degrees(np.arctan2(*(right[1] - right[0])[::-1])) == pytest.approx(35)
        and left[1, 1] == -right[1, 1]
    )


@pytest.mark.slow
def test_a_seed_gives_the_same_result_on_any_number_of_processes():
    one, two = (
        wl.simulate("bridge", wl.Ants(number=50), minutes=3, replicates=3, jobs=jobs) for jobs in (1, 2)
    )
    pd.testing.assert_frame_equal(one.counts, two.counts)
    assert len(set(one.summary["left_share"])) == 3


@pytest.mark.parametrize(("tracks", "video"), [("auto", "gif"), ("parquet", "mp4")])
def test_the_commands_files(cli, tmp_path, tracks, video):
    options = "--ants", 60, "--minutes", 7.51, "--width", 20, "--tracks", tracks, "--video", video
    assert cli("simulate", "bridge", *options, "--out", tmp_path).code == 0
    same = wl.simulate(wl.World.bridge(width_mm=20), wl.Ants(number=60), minutes=7.51)
    assert (
        json.loads((tmp_path / "summary.json").read_text(encoding="utf-8"))["majority_share"]
        == same.summary["majority_share"]
    )
    folder = tmp_path / "replicate-0"
    (file,) = folder.glob("tracks.*")
    read = wl.track(file)
    pd.testing.assert_frame_equal(read, same.tracks())
    assert read["frame"].max() == 4506
    assert (
        read.query("frame % 10 == 0").groupby("frame").size().tolist()
        == pd.read_csv(tmp_path / "counts.csv")["outside"].tolist()
    )
    assert sorted(path.name for path in folder.glob("composite-*")) == [
        "composite-0000min.png",
        "composite-0005min.png",
    ]
    xarray.testing.assert_identical(xarray.load_dataarray(folder / "map.nc"), same.pheromone_map())
    with av.open(str(folder / f"colony.{video}")) as movie:
        assert 400 < sum(1 for _ in movie.decode(video=0)) < 600


@pytest.mark.slow
def test_parameters_from_a_posterior_come_back_from_the_agents():
    posterior = wl.fit(planted_events(20_000, 0, A=90, sigma=12), law="weber")
    dish = wl.Arena.circle(150, 150, 150)
    run = wl.simulate(
        wl.World.arena(dish), wl.Ants(number=40, homing_s=None), minutes=15, replicates=2, posterior=posterior
    )
    assert codes(run.summary["warnings"]) == {"senses_assumed"}
    first, second = run.summary["draws"]
    assert first != second and first["A"] in set(posterior.draws["A"])
    A = wl.fit(wl.events(run.tracks(), arena=dish), law="weber").parameters.loc["A"]
    assert abs(A["mean"] - first["A"]) < 3 * A["sd"] < 15


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["maze"], "arena or bridge"),
        (["bridge", "--width", 200], "no island"),
        (["bridge", "--angle", 5], "no island"),
        (["bridge", "--angle", 180], "--angle"),
        (["bridge", "--nest", "1,1"], "belongs to 'simulate arena'"),
        (["arena", "--nest", "0,0"], "not on open floor"),
        (["arena", "--nest", "1"], "X,Y"),
        (["arena", "--food", "-50,0,5"], "No floor leads"),
        (["arena", "--arena", "circle:0,0,1e6"], "patches"),
        (["arena", "--arena", "circle:0,0,0.1"], "nowhere as wide"),
        (["arena", "--ants", 0], "--ants"),
        (["arena", "--ants", 10**9], "--ants"),
        (["arena", "--minutes", -1], "--minutes"),
        (["arena", "--A", "inf"], "finite"),
        (["arena", "--T0", -1], "T0"),
        (["arena", "--law", "weber", "--beta", 2], "no parameter beta"),
        (["arena", "--jobs", 0], "--jobs"),
        (["arena", "--video", "avi"], "mp4 or gif"),
    ],
)
def test_impossible_settings(refused, tmp_path, arguments, message):
    assert message in refused("simulate", *arguments, "--out", tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_law_that_becomes_undefined_says_so():
    L, R = sp.symbols("L R")
    with pytest.raises(wl.InputError, match="sense_noise"):
        wl.simulate(SMALL, wl.Ants(law=wl.Law(sp.log((1 + L) / (1 + R)))), minutes=1)


@pytest.mark.slow
def test_neither_side_of_the_bridge_is_favoured():
    left = wl.simulate("bridge", wl.Ants(number=100), minutes=10, replicates=400, jobs=1).summary[
        "left_share"
    ]
    assert stats.ttest_1samp(left, 0.5).pvalue > 0.001 and np.std(left) > 0.1
