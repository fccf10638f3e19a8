import numpy as np
import pandas as pd
import pytest
import sympy as sp
from scenes import codes, planted_events

import weberlaw as wl


@pytest.fixture(scope="module")
def posterior():
    return wl.fit(planted_events(100_000, 1))


def assert_recovers(posterior, **truth):
    assert posterior.converged
    for name, value in truth.items():
        row = posterior.parameters.loc[name]
        assert abs(row["mean"] - value) < 3 * row["sd"], (name, row)


def test_planted_parameters_come_back(posterior):
    assert_recovers(posterior, A=30.8, beta=1, T0=10.53, sigma=35)
    assert posterior.parameters["identified"].all() and not posterior.warnings
    assert posterior.parameters.loc["beta", "sd"] < 0.02


@pytest.mark.parametrize(
    ("law", "truth", "held"),
    [
        ("weber", {"A": -20, "T0": 30}, {}),
        ("power", {"A": 42.41, "beta": 1.058}, {"T0": 0}),
        ("linear", {"A": 0.004}, {"beta": 0}),
        ("null", {}, {"A": 0}),
    ],
)
def test_special_cases_have_only_their_own_parameters(law, truth, held):
    fitted = wl.fit(planted_events(20_000, 2, **truth, **held), law=law)
    assert_recovers(fitted, **truth, sigma=35)
    assert set(fitted.draws) - {"turn"} == {*truth, "sigma"}


def test_the_linear_law_matches_least_squares():
    events = planted_events(2000, 3, A=0.004, beta=0)
    x, y = events["L"] - events["R"], events["alpha_deg"]
    slope = x @ y / (x @ x)
    error = np.std(y - slope * x) / np.sqrt(x @ x)
    row = wl.fit(events, law="linear").parameters.loc["A"]
    assert row["mean"] == pytest.approx(slope, abs=0.06 * error)
    assert row["sd"] == pytest.approx(error, rel=0.04)


def test_a_users_own_law():
    L, R, c, h = sp.symbols("L R c h")
    events = planted_events(1500, 4, A=0, sigma=10)
    events["alpha_deg"] += 8 * np.log((events["L"] + 5) / (events["R"] + 5))
    law = wl.Law(c * sp.log((L + h) / (R + h)))
    assert_recovers(wl.fit(events, law=law, priors={"c": "normal(0, 30)", "h": "lognormal(3, 2)"}), c=8, h=5)
    with pytest.raises(wl.InputError, match="c has no prior"):
        wl.fit(events, law=law)


def test_without_a_response_the_shape_is_not_printed():
    fitted = wl.fit(planted_events(20_000, 5, A=0))
    assert fitted.converged and codes(fitted.warnings) == {"no_response"}
    assert fitted.parameters.loc["A", "low"] < 0 < fitted.parameters.loc["A", "high"]
    assert "beta     not pinned down" in repr(fitted)


def test_priors_can_be_changed():
    events = planted_events(300, 6)
    row = wl.fit(events, priors={"beta": "normal(0.7, 0.001)", "A": "uniform(0, 90)"}).parameters.loc["beta"]
    assert (row["mean"], row["sd"]) == pytest.approx((0.7, 0.001), rel=0.05)
    for bad in (
        {"beta": "cauchy(0, 1)"},
        {"gamma": "normal(0, 1)"},
        {"T0": "normal(0, 1)"},
        {"A": "uniform(2, 1)"},
    ):
        with pytest.raises(wl.InputError, match="`priors`"):
            wl.fit(events, priors=bad)


def test_too_few_steps_are_reported_plainly():
    fitted = wl.fit(planted_events(300, 7), max_steps=12)
    assert not fitted.converged and fitted.warnings[0]["message"].startswith("Not converged")


def test_a_seed_fixes_the_draws():
    a, b, c = (wl.fit(planted_events(300, 8), law="weber", seed=seed).draws for seed in (1, 1, 2))
    assert a.equals(b) and not a.equals(c)


def test_arviz_opens_the_file_and_agrees(posterior, tmp_path):
    import arviz

    posterior.save(tmp_path / "posterior.nc")
    for data in (arviz.from_netcdf(str(tmp_path / "posterior.nc")), posterior.to_arviz()):
        beta = data.posterior["beta"]
        assert beta.dims == ("chain", "draw") and beta.shape[0] == 4
        assert float(beta.mean()) == pytest.approx(posterior.parameters.loc["beta", "mean"])
        assert float(arviz.rhat(data)["beta"]) < 1.01
        assert float(arviz.ess(data)["beta"]) == pytest.approx(
            posterior.parameters.loc["beta", "ess"], rel=0.35
        )
    pd.testing.assert_frame_equal(
        wl.Posterior.load(tmp_path / "posterior.nc").parameters, posterior.parameters
    )
