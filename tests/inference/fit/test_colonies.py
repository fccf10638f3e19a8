import json

import numpy as np
import pandas as pd
import pytest
from scenes import codes, planted_colonies, planted_events
from scipy import stats

import weberlaw as wl
from weberlaw.model.noise import draw_circular


def near(posterior, **truth):
    rows = posterior.parameters
    return posterior.converged and all(
        abs(rows.loc[k, "mean"] - v) < 3 * rows.loc[k, "sd"] for k, v in truth.items()
    )


@pytest.fixture(scope="module")
def colonies():
    rng = np.random.default_rng(0)
    turns, betas = rng.normal(28, 5, 12), rng.normal(1, 0.08, 12)
    return planted_colonies(turns, betas, 10_000, 0), betas


@pytest.mark.slow
def test_the_hierarchy_finds_the_spread_and_each_colony(colonies):
    events, betas = colonies
    fitted, pooled = wl.fit(events, model="hierarchical"), wl.fit(events)
    assert near(fitted, beta=betas.mean(), beta_spread=betas.std(ddof=1), sigma=35, T0=10.53)
    assert fitted.parameters.loc["beta", "sd"] == pytest.approx(betas.std(ddof=1) / 12**0.5, rel=0.3)
    assert codes(pooled.warnings) == {"colonies_differ"} and not fitted.warnings
    own = [row["parameters"]["beta"] for row in fitted.info["results"]["each_trial"]]
    for estimates in ([colony["beta"] for colony in fitted.info["colonies"].values()], own):
        assert (
            sum(((row["mean"] - beta) / row["sd"]) ** 2 for row, beta in zip(estimates, betas, strict=True))
            < 33
        )


@pytest.mark.slow
def test_a_wide_spread_in_beta_biases_nothing():
    betas = 1 + 0.3 * stats.norm.ppf((np.arange(8) + 0.5) / 8)
    fitted = wl.fit(planted_colonies(np.full(8, 28), betas, 5000, 1, decades=(0, 3)), model="hierarchical")
    assert near(fitted, turn=28, beta=1, beta_spread=0.3, sigma=35, T0=10.53)
    assert fitted.parameters.loc["beta", "mean"] == pytest.approx(1, abs=0.04)
    for colony, beta in zip(fitted.info["colonies"].values(), betas, strict=True):
        assert abs(colony["beta"]["mean"] - beta) < 3.5 * colony["beta"]["sd"]
        assert colony["beta"]["sd"] < 0.3 / 3  # its own events say far more than the population does


@pytest.mark.slow
def test_a_treatment_that_doubles_the_threshold_does_not_seem_to_change_beta():
    groups = {"control": 10.53, "treated": 21.06}
    events = pd.concat(
        planted_events(20_000, [j, k], T0=T0).assign(trial=f"{group} {j}", group=group)
        for k, (group, T0) in enumerate(groups.items())
        for j in range(4)
    )
    fitted = wl.fit(events, model="hierarchical", priors={"T0_ratio": "lognormal(1, 1.5)"})
    assert near(fitted, beta_diff_1=0, T0_ratio_1=2) and fitted.parameters.loc["T0_ratio_1", "low"] > 1


@pytest.mark.parametrize("effect", [0, -12])
@pytest.mark.slow
def test_treatment_against_control(cli, tmp_path, effect):
    turns = np.random.default_rng(1).normal(28, 2, 10) + effect * (np.arange(10) < 5)
    events = planted_colonies(turns, np.ones(10), 4000, 1)
    events.assign(group=np.where(events["trial"] < "T05", "<cold>", "Control")).to_csv(tmp_path / "e.csv")
    assert cli("fit", tmp_path / "e.csv", "--out", tmp_path).code == 0
    turn, beta = json.loads((tmp_path / "summary.json").read_text())["contrasts"]
    assert (turn["group"], turn["reference"]) == ("<cold>", "Control")
    assert turn["low"] < effect < turn["high"] < effect + 7 and beta["low"] < 0 < beta["high"]
    opening, _, rest = (tmp_path / "report.html").read_text(encoding="utf-8").partition("<nav>")
    assert "on the turn (&lt;cold&gt; minus Control) is" in opening
    assert "&lt;cold&gt; − Control" in rest


@pytest.mark.slow
def test_heavy_tails_side_bias_and_varying_noise(tmp_path):
    events = planted_events(12_000, 3, sigma=0)
    typical = wl.fit(planted_events(12_000, 3), law="null").info["typical_total"]
    scale = 15 * ((events["L"] + events["R"] + typical) / (2 * typical)).to_numpy() ** -0.1
    events["alpha_deg"] = (
        events["alpha_deg"] + 3 + draw_circular(scale, 1.5, np.random.default_rng(0)) + 180
    ) % 360 - 180
    fitted = wl.fit(events, noise="circular", side_bias=True, varying_noise=True, out=tmp_path)
    assert near(fitted, A=30.8, beta=1, T0=10.53, sigma=15, nu=1.5, bias=3, sigma_slope=-0.1)
    assert fitted.parameters.loc["turn", "sd"] < 0.7 * wl.fit(events).parameters.loc["turn", "sd"]
    prediction = wl.bifurcation(fitted, out=tmp_path)
    assert prediction.sets["sigma"].mean() > 25 and "bias_ignored" in codes(prediction.warnings)


def test_awkward_events(refused, cli, tmp_path):
    def file(events):
        events.to_csv(tmp_path / "e.csv", index=False)
        return "fit", tmp_path / "e.csv", "--out", tmp_path / "out"

    events = planted_events(100, 8)
    assert "radians" in refused(*file(events.assign(alpha_deg=np.radians(events["alpha_deg"]))))
    assert "row 2, column 'L'" in refused(*file(events.assign(L=-1)))
    assert "only 5 events" in refused(*file(events[:5]))
    assert "at least 3 trials" in refused(*file(events), "--model", "hierarchical")
    assert "Gaussian" in refused(*file(events), "--model", "hierarchical", "--noise", "circular")
    assert "exactly one group" in refused(*file(events.assign(group=["a", "b"] * 50)))
    assert "weberlaw choices" in refused(*file(pd.DataFrame({"L": [1], "R": 2, "n_left": 3, "n_right": 4})))
    assert (
        cli(
            *file(events.assign(L=events["L"].mask(events.index < 7), trial=["a"] * 98 + ["b"] * 2)),
            "--compare",
        ).code
        == 0
    )
    summary = json.loads((tmp_path / "out" / "summary.json").read_text())
    assert summary["n_events"] == 93 and {"incomplete_rows", "few_events"} <= codes(summary["warnings"])


@pytest.mark.slow
def test_the_posterior_agrees_with_nuts():
    pytest.importorskip("numpyro", reason="NumPyro is in the bench extra")
    import nuts

    events = planted_events(4000, 9)
    ours = wl.fit(events)
    for name, theirs in nuts.run(events, ours.info["typical_total"], 1000, 8000).items():
        assert stats.ks_2samp(ours.draws[name], theirs).statistic < 0.04, name
