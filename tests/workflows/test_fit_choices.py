import json

import numpy as np
import pandas as pd
import pytest
from scenes import codes
from scipy.special import erf

import weberlaw as wl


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
