"""What a series of simulated bridge experiments shows."""

import json
from functools import partial

import numpy as np
import pandas as pd
import pytest
from scenes import codes
from scipy import stats

import weberlaw as wl
from weberlaw.inference.choices.power import chances_of_winning, colonies_needed

GOSS = wl.Bridge("deneubourg", h=20, a=2)


def test_the_colonies_needed_have_that_power():
    assert colonies_needed(np.array([1.0])) == 6  # 2·2⁻⁶ is the first two-sided p below 5 %
    assert colonies_needed(np.array([0.5])) is None
    needed = colonies_needed(np.array([0.25]))

    def power(colonies):
        significant = [k for k in range(colonies // 2) if stats.binomtest(k, colonies).pvalue <= 0.05]
        return stats.binom.pmf(significant, colonies, 0.25).sum()

    assert power(needed - 1) < 0.8 <= power(needed)


def test_the_luck_of_finite_runs_is_no_uncertainty():
    rng = np.random.default_rng(0)
    truth = rng.uniform(0.6, 0.8, (2000, 1))
    assert chances_of_winning(rng.random((2000, 50)) < truth).std() == pytest.approx(truth.std(), rel=0.1)


def test_each_run_takes_its_own_draw(cli, tmp_path):
    index = pd.MultiIndex.from_product([range(2), range(50)], names=["chain", "draw"])
    draws = pd.DataFrame({"a": np.repeat([0.0, 4.0], 50), "h": np.linspace(5, 6, 100)}, index)
    draws["half_life_s"] = 100 * draws["h"]
    info = {"choice": "deneubourg", "not_identified": [], "ess": dict.fromkeys(draws, 1e4)}
    wl.Posterior(draws, info).save(tmp_path / "p.nc")
    options = ("--flow", 1, "--travel", "2,30", "--passages", "51,100", "--runs", 400, "--out", tmp_path)
    assert cli("experiments", "--posterior", tmp_path / "p.nc", *options).code == 0
    runs = pd.read_csv(tmp_path / "runs.csv")
    np.testing.assert_allclose(runs["half_life_s"], 100 * runs["h"])
    scatter = runs.groupby("a")["share1"].std()
    assert scatter[0] == pytest.approx(0.5 / np.sqrt(50), rel=0.2) and scatter[4] > 0.3
    summary = json.loads((tmp_path / "summary.json").read_text(encoding="utf-8"))
    low, high = summary["p_first_wins_interval"]
    assert low < 0.55 < summary["p_first_wins"] < high
    assert summary["colonies_needed"] is None and "mark_assumed" in codes(summary["warnings"])
    assert summary["settings"]["half_life_from_draws"]
    assert (tmp_path / "experiments.png").exists()


def test_a_fits_half_life_is_used_and_recorded_unless_one_is_stated():
    index = pd.MultiIndex.from_product([range(2), range(5)], names=["chain", "draw"])
    draws = pd.DataFrame({"a": 2.0, "h": np.linspace(5, 6, 10)}, index)
    info = {"choice": "deneubourg", "not_identified": [], "ess": dict.fromkeys(draws, 1e4), "half_life_s": 40}
    run = partial(
        wl.experiments, wl.Posterior(draws, info), flow_per_s=1, travel_s=(2, 3), passages=(1, 5), runs=4
    )
    for stated, used, recorded in ((None, 40, 40), (np.inf, np.inf, "inf")):
        result = run(half_life_s=stated)
        assert set(result.runs["half_life_s"]) == {used}
        assert result.summary["settings"]["half_life_s"] == recorded
