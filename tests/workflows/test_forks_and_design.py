import json

import numpy as np
import pandas as pd
import pytest
from dish import simulate_dish
from scenes import codes, film, loops
from scipy.special import erf

import weberlaw as wl
from weberlaw.tracking import tracker


def maze(choice, ants=4000, seed=0, wobble=0.0):
    rng = np.random.default_rng(seed)
    left, right = (grid.ravel() for grid in np.meshgrid(*[[0, 5, 20, 80, 320, 1280]] * 2))
    erf_chance = (1 + erf(1.2 * (left - right) / (left + right + 15))) / 2
    chance = erf_chance if choice == "erf" else (20 + left) ** 2 / ((20 + left) ** 2 + (20 + right) ** 2)
    n_left = rng.binomial(ants, np.clip(chance + wobble * rng.normal(size=36), 0, 1))
    return pd.DataFrame({"L": left, "R": right, "n_left": n_left, "n_right": ants - n_left})


@pytest.mark.parametrize(
    ("choice", "truth"), [("erf", {"gain": 1.2, "T0": 15}), ("deneubourg", {"h": 20, "a": 2})]
)
def test_the_planted_choice_is_recovered_and_preferred(choice, truth):
    result = wl.fit_choices(maze(choice))
    rows = getattr(result, choice).parameters
    assert all(
        abs(rows.loc[name, "mean"] - value) < 3 * rows.loc[name, "sd"] for name, value in truth.items()
    )
    assert result.comparison.index[0] == choice and result.comparison["worse"].tolist() == [False, True]
    assert not result.summary["warnings"]


@pytest.mark.slow
def test_counts_feed_the_bifurcation_diagram(cli, tmp_path):
    maze("deneubourg").rename(columns={"n_left": "Left", "n_right": "Right"}).to_csv(
        tmp_path / "maze.csv", sep=";"
    )
    assert cli("choices", tmp_path / "maze.csv", "--out", tmp_path).code == 0
    assert cli("bifurcation", "--posterior", tmp_path / "deneubourg.nc", "--out", tmp_path / "fork").code == 0
    draws = pd.read_csv(tmp_path / "fork" / "draws.csv")
    np.testing.assert_allclose(draws["critical_flow"], 2 * draws["h"] / (draws["a"] - 1), rtol=1e-9)
    colony = json.loads((tmp_path / "fork" / "summary.json").read_text())["colony"]
    assert colony["p_pitchfork"] == 1 and colony["critical_flow"]["median"] == pytest.approx(40, rel=0.15)


@pytest.mark.slow
def test_awkward_counts():
    assert "overdispersed" in codes(wl.fit_choices(maze("erf", wobble=0.08)).summary["warnings"])
    assert wl.fit_choices(maze("erf")[1:4]).comparison is None
    for change, message in (
        ({"n_left": 0.5}, "whole number"),
        ({"L": -1}, "0 or more"),
        ({"L": 1, "R": 1}, "differ"),
    ):
        with pytest.raises(wl.InputError, match=message):
            wl.fit_choices(maze("erf").assign(**change))


def test_a_sweep_finds_the_ants_own_sectors():
    tracks = simulate_dish({"A": 90, "beta": 1, "T0": 10, "sigma": 15}, 40, 400, 145, 0)
    vary = {"radius_mm": [5, 10, 20], "sector_width_deg": [45, 90]}
    table = wl.sweep(tracks, vary, arena=wl.Arena.circle(145, 145, 145), law="weber", jobs=1)
    assert table["n_events"].nunique() == 1 and len(table) == 6
    assert table.loc[table["explained"].idxmax(), list(vary)].tolist() == [10, 90]


def test_a_sweep_decodes_the_video_once(cli, tmp_path, monkeypatch):
    calls, track_video = [], tracker.track_video
    monkeypatch.setattr(tracker, "track_video", lambda *a, **k: calls.append(a) or track_video(*a, **k))
    clip = film(tmp_path / "a.mp4", loops(10), 10, 0.5)
    options = (
        "--mm-per-px",
        0.5,
        "--arena",
        "rect:0,0,200,200",
        "--lag",
        "4,99",
        "--half-life",
        "inf,5",
        "--jobs",
        1,
    )
    assert cli("sweep", clip, *options, "--out", tmp_path / "s.csv").code == 0
    table = pd.read_csv(tmp_path / "s.csv")
    assert len(calls) == 1 and table["problem"].notna().tolist() == [False, False, True, True]
    assert table["typical_total"][0] > table["typical_total"][1]


def test_a_planned_experiment_reaches_its_precision():
    n = int(wl.plan(0.04, beta_spread=0)["events"][0])
    rng = np.random.default_rng(0)
    total, contrast = 10 ** rng.uniform(0, 4, n), rng.uniform(-0.7, 0.7, n)
    alpha = 30.8 * contrast * total / (total + 10.53) + 35 * rng.normal(size=n)
    events = pd.DataFrame(
        {"alpha_deg": alpha, "L": total * (1 + contrast) / 2, "R": total * (1 - contrast) / 2}
    )
    beta = wl.fit(events).parameters.loc["beta"]
    assert (beta["high"] - beta["low"]) / 2 == pytest.approx(0.04, rel=0.12)
    assert wl.plan(0.02, beta_spread=0, pilot=events)["events"][0] == pytest.approx(4 * n, rel=0.05)


def test_colonies_that_differ_set_a_floor(cli, refused):
    # With 12 colonies, t = 2.201: a spread of 0.05 alone gives ± 0.0318.
    assert np.isnan(wl.plan(0.031, beta_spread=0.05).set_index("colonies").loc[12, "events"])
    assert wl.plan(0.033, beta_spread=0.05).set_index("colonies").loc[12, "events"] > 0
    assert "never enough" in cli("plan", 0.02).out and "No number of events" in refused("plan", 0.1, "--A", 0)
