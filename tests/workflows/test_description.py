import html
import json

import numpy as np
import pandas as pd
import pytest
from scenes import resting, walk
from scipy.spatial import cKDTree

import weberlaw as wl


def test_counts_and_speeds_of_a_known_scene(cli, tmp_path):
    scene = [
        walk(0, [(0, -400, 0), (40, 400, 0)]),
        resting(1, 490, 0, until=20),
        walk(2, [(10, 0, 200), (40, 150, 200)]),
    ]
    pd.concat(scene).to_csv(tmp_path / "a.csv")
    pd.concat(scene[:1]).to_csv(tmp_path / "b.csv")
    tables = [tmp_path / "a.csv", tmp_path / "b.csv"]
    assert cli("describe", *tables, "--arena", "rect:-500,-500,500,500", "--out", tmp_path).code == 0
    counts = pd.read_csv(tmp_path / "counts.csv").set_index(["trial", "time_s"])[["in_arena", "near_border"]]
    np.testing.assert_allclose(
        counts.loc[[("a", 5), ("a", 15), ("a", 30), ("b", 15)]], [[2, 1], [3, 1], [2, 0], [1, 0]]
    )
    speeds = pd.read_csv(tmp_path / "speeds.csv")
    assert speeds["speed_mm_s"].tolist() == pytest.approx([0, 5, 20], rel=0.01, abs=0.002)
    assert speeds["n"].tolist() == [50, 74, 200]
    summary = json.loads((tmp_path / "summary.json").read_text(encoding="utf-8"))
    assert summary["description"]["median_speed_mm_s"] == pytest.approx(20, rel=0.01)
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert f"Read as {summary['trials'][0]['read_as']}" in html.unescape(report)
    assert all((tmp_path / f"{name}.pdf").exists() for name in ("counts", "speeds", "correlations"))


def sniffers(ahead, aside, memory=0.0, speeding=0.0, seed=0):
    """Ants on a torus that turn by the contrast between two spots, on the map as it was 16 s earlier."""
    rng = np.random.default_rng(seed)
    n = 40
    side = 200
    place = rng.uniform(0, side, (n, 2)) @ [1, 1j]
    heading = rng.uniform(0, 7, n)
    noise = np.zeros(n)
    path = []
    for step in range(600):
        left = right = np.zeros(n)
        if step > 40 and step % 5 == 1:
            old = np.array(path[: 4 * (step - 40)]).ravel()
            tree = cKDTree(np.column_stack([old.real % side, old.imag % side]), balanced_tree=False)
        if step > 40:
            spots = [place + np.exp(1j * heading) * (ahead + sign * 1j * aside) for sign in (-1, 1)]
            left, right = (
                tree.query_ball_point(
                    np.column_stack([s.real % side, s.imag % side]), 1.5, return_length=True
                )
                for s in spots
            )
        noise = memory * noise + 15 * np.sqrt(1 - memory**2) * rng.normal(size=n)
        heading -= np.radians((60 * (left - right) / (left + right + 1) if aside else 0) + noise)
        for _ in range(4):
            path.append(place)
            place = place + (2 + speeding * np.minimum(left + right, 10)) * np.exp(1j * heading)
    path = np.array(path)
    lap = np.cumsum(np.diff(path.real // side + 1j * (path.imag // side), axis=0, prepend=0) != 0, axis=0)
    frame = np.repeat(np.arange(len(path)), n)
    columns = {
        "id": (lap * n + np.arange(n)).ravel(),
        "x_mm": path.real.ravel() % side,
        "y_mm": path.imag.ravel() % side,
    }
    return wl.describe(
        pd.DataFrame({"frame": frame, "time_s": frame / 10, **columns}), arena=wl.Arena.rect(0, 0, side, side)
    )


@pytest.mark.parametrize(("ahead", "aside"), [(7, 7), pytest.param(14, 4, marks=pytest.mark.slow)])
def test_the_correlation_map_finds_where_ants_sense(ahead, aside):
    result = sniffers(ahead, aside)
    best = result.summary["description"]["best_spot"]
    assert (best["ahead_mm"], best["aside_mm"]) == pytest.approx((ahead, aside), abs=1) and best["r"] > 0.4
    assert np.ptp(result.tables["speed_by_total"]["median"]) < 0.01


def test_autocorrelation_speed_and_a_flat_map_for_ants_that_do_not_steer():
    tables = sniffers(3, 0, memory=0.8, speeding=0.05).tables
    assert tables["autocorrelation"]["r"][:3].tolist() == pytest.approx([0.8**2, 0.8**4, 0.8**6], abs=0.05)
    assert tables["correlation_map"]["r"].abs().max() < 0.08
    assert tables["speed_by_total"]["median"].iloc[-1] > tables["speed_by_total"]["median"].iloc[0] + 1
