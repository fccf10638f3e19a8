"""``--arena auto`` on drawn dishes, whose walls are known, and on a real tray."""

import cv2
import numpy as np
import pandas as pd
import pytest
from scenes import codes, film, loops

import weberlaw as wl
from weberlaw.formats.movies import write_video
from weberlaw.model.arena import Circle, Rect
from weberlaw.simulation.pictures import draw_frames
from weberlaw.tracking.walls.dishes import find_dishes
from weberlaw.tracking.walls.from_tracks import walls_around


def drawn_wall(random, kind, x, y, size):
    if kind == "circle":
        return wl.Arena.circle(x, y, size)
    half = size * np.array([1, random.uniform(0.6, 1)])
    if kind == "rect":
        return wl.Arena.rect(x - half[0], y - half[1], x + half[0], y + half[1])
    if kind == "tilted":
        return wl.Arena.polygon(cv2.boxPoints(((x, y), 1.5 * half, random.uniform(4, 40))))
    around = np.linspace(0, 2 * np.pi, 40, endpoint=False)
    return wl.Arena.polygon(np.column_stack([x + size * np.cos(around), y + 0.85 * size * np.sin(around)]))


def scene(seed, kind, rows=1, columns=1):
    """Dishes with a floor or a rim of another colour, food, a lid beside them, uneven light and noise."""
    random = np.random.default_rng(seed)
    cell = int(random.integers(240, 480) / max(rows, columns) ** 0.5)
    y, x = np.mgrid[: rows * cell, : columns * cell + cell // 3].astype(float)
    table = random.uniform(70, 190, 3)
    other = table + random.choice([-1, 1]) * random.uniform(18, 60, 3)
    picture = np.zeros((*x.shape, 3)) + table
    rim_px = random.choice([3, 8, 0])
    walls = []
    ants = []
    for row, column in np.ndindex(rows, columns):
        centre = cell * (np.array([column, row]) + random.uniform(0.48, 0.52, 2))
        wall = drawn_wall(random, kind, *centre, cell * random.uniform(0.34, 0.43))
        depth = wall.depth_mm(x, y)
        picture[(depth < 0) & (depth > -rim_px) if rim_px else depth > 0] = other
        food = centre + cell * random.uniform(-0.15, 0.15, 2)
        picture[np.hypot(x - food[0], y - food[1]) < 0.07 * cell] = 30
        floor = np.column_stack([x[depth > 2], y[depth > 2]])
        ants += [random.choice(floor, 60), random.normal(food, 3, (100, 2))]
        walls.append(wall)
    picture[np.hypot(x - x.max() + cell / 6, y - cell / 2) < cell / 8] = other
    light = 1 - random.uniform(0, 0.3) * x / x.max()
    picture = cv2.GaussianBlur(picture * light[..., None], (0, 0), 0.8) + random.normal(0, 1.5, picture.shape)
    return picture.clip(0, 255).astype(np.uint8), np.vstack(ants), walls


def misfit_px(found, truth):
    """How far the found wall is from the true one, at worst."""
    x0, y0, x1, y1 = truth.bounds_mm
    y, x = np.mgrid[y0:y1, x0:x1]
    depth = truth.depth_mm(x, y)
    near = abs(depth) < 1
    return abs(found.depth_mm(x[near], y[near]) - depth[near]).max()


def check(seed, kind, rows, columns):
    picture, ants, walls = scene(seed, kind, rows, columns)
    found = find_dishes(picture, ants).walls
    assert len(found) == len(walls)
    for wall, truth in zip(found, walls, strict=True):
        assert type(wall) is type(truth) and misfit_px(wall, truth) < 3


def test_drawn_dishes_are_found_in_reading_order():
    check(0, "circle", 2, 2)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["circle", "rect", "tilted", "oval"])
@pytest.mark.parametrize("seed", range(1, 3))
def test_more_drawn_dishes(seed, kind):
    check(seed, kind, 1 + seed % 3 // 2, 1 + seed % 3)


@pytest.mark.slow
def test_a_large_dish_that_the_picture_cuts_and_a_gap_opens():
    picture = np.full((1080, 1920, 3), 200, np.uint8)
    cv2.ellipse(picture, (900, 540), (602, 602), 0, 1, 359, (120, 120, 120), 4)
    ants = np.random.default_rng(0).uniform(-400, 400, (200, 2)) + np.array([900, 540])
    (wall,) = find_dishes(picture, ants).walls
    assert isinstance(wall, Circle) and misfit_px(wall, wl.Arena.circle(900, 540, 600)) < 6


def test_food_or_a_pattern_on_an_open_floor_is_no_dish():
    random = np.random.default_rng(0)
    ants = np.vstack([random.normal(120, 45, (200, 2)), random.normal(120, 8, (600, 2))])
    plain = np.full((240, 240, 3), 200, np.uint8)
    with_food = cv2.circle(plain.copy(), (120, 120), 30, (60, 40, 20), -1)
    soil = cv2.resize(random.integers(0, 255, (20, 20, 3), np.uint8), (240, 240))
    assert not any(find_dishes(picture, ants).walls for picture in (plain, with_food, soil))


@pytest.mark.slow
def test_each_dish_in_a_video_is_a_trial_with_its_own_ants(cli, tmp_path):
    y, x = np.mgrid[:200, :200]
    beyond = np.hypot(x - 100, y - 100) > 94
    halves = [draw_frames(loops(10, ants, 8), (200, 200), 0.5, 1.5) for ants in (3, 5)]
    frames = (np.hstack([np.where(beyond, 110, half) for half in pair]) for pair in zip(*halves, strict=True))
    write_video(tmp_path / "two.mp4", frames, 10)
    tracks = wl.track(tmp_path / "two.mp4", arena="auto", diameter_mm=94)
    ants = tracks.groupby(["trial", "frame"])["n_ants"].sum().groupby("trial").median()
    assert ants.to_dict() == {"two dish 1": 3, "two dish 2": 5}
    first = tracks[tracks["trial"] == "two dish 1"]
    assert first["x_mm"].max() == pytest.approx(loops(10, 3, 8)["x_mm"].max(), rel=0.01)
    options = ("--arena", "auto", "--diameter", 94, "--out", tmp_path / "events.csv")
    assert cli("events", tmp_path / "two.mp4", *options).code == 0
    assert "two dish 2" in (tmp_path / "events.csv").read_text(encoding="utf-8")


@pytest.mark.slow
def test_without_a_dish_auto_says_so_and_goes_on(tmp_path):
    clip = film(tmp_path / "open.mp4", loops(10, 2, 8), 10, 0.5)
    for source, mm_per_px in ((clip, 0.5), (loops(10, 2, 8), None)):
        assert "no_dish" in codes(wl.track(source, mm_per_px=mm_per_px, arena="auto").attrs["warnings"])


def along_the_wall(random, wall, count=1500):
    """Positions within a wall, most of them near it."""
    low, high = np.reshape(wall.bounds_mm, (2, 2))
    points = random.uniform(low, high, (20 * count, 2))
    depth = wall.depth_mm(*points.T)
    return points[(depth > 0) & (random.random(len(depth)) < 0.1 + np.exp(-abs(depth) / 10))][:count]


def test_walls_that_only_the_ants_show():
    random = np.random.default_rng(0)
    walls = [Circle(50, 50, 45), Rect(105, 10, 200, 90), Circle(60, 160, 55)]
    points = np.vstack([along_the_wall(random, wall) for wall in walls])
    points[0] = 5000  # a tracker's mistake
    for found, truth in zip(walls_around(points), walls, strict=True):
        assert type(found) is type(truth) and misfit_px(found, truth) < 1.5

    triangle = along_the_wall(random, wl.Arena.polygon([(0, 0), (100, 0), (50, 90)]))
    nest_and_food = np.vstack([random.normal(0, 5, (3000, 2)), random.normal(100, 5, (3000, 2))])
    on_a_line = np.column_stack([np.arange(500.0), np.zeros(500)])
    assert not any(map(walls_around, [triangle, nest_and_food, on_a_line, np.zeros((500, 2))]))


def test_each_dish_in_a_table_is_a_trial():
    time = np.arange(400) / 10
    radius = np.clip(45 - 5 * (time - 15), 15, 45)
    place = radius * np.exp(1j * time)
    one = pd.DataFrame({"time_s": time, "id": 0, "x_mm": 50 + place.real, "y_mm": 50 + place.imag})
    both = pd.concat([one, one.assign(id=1, x_mm=one["x_mm"] + 100)]).assign(trial="plate")
    events = wl.events(both, arena="auto")
    assert codes(events.attrs["warnings"]) == {"wall_from_ants", "several_dishes"}
    assert events.groupby("trial")["id"].unique().map(list).to_dict() == {
        "plate dish 1": [0],
        "plate dish 2": [1],
    }
    assert len(events) == 2 * len(wl.events(one, arena="circle:50,50,45"))


@pytest.mark.slow
def test_a_real_tray(real_data):
    from weberlaw.model.setup import Setup
    from weberlaw.workflows.measure.study import resolve_study

    (tray,) = resolve_study(real_data / "ants-tray" / "ant_dataset.mp4", Setup(arena="auto")).inputs
    floor = Rect(104, 66, 624, 408)  # model-labelled, from one frame
    assert misfit_px(tray.wall(1.0), floor) < 10
