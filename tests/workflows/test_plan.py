import numpy as np
import pandas as pd
import pytest
from scipy import stats
from studies import T0, TYPICAL, Study, events_of

import weberlaw as wl
from weberlaw.inference.evidence import Evidence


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


def colonies_for(**aim):
    return wl.plan(**aim).set_index(["design", "trials_per_colony"])["colonies"]


def test_an_effect_of_one_sd_takes_the_textbooks_numbers(cli, refused):
    # For 80 % power, a t test needs 17 in each of two groups, or 10 pairs.
    exact = {"effect": 4, "trial_spread": 0, "events_per_trial": 1e12}
    assert colonies_for(colony_spread=4, **exact)["unpaired", 1] == 34
    assert colonies_for(colony_spread=50, effect_spread=4, **exact)["paired", 8] == 10
    assert "too many" in cli("plan", "--effect", 0.01, "--colony-spread", 9, "--trial-spread", 2).out
    assert "--colony-spread" in refused("plan", "--effect", 4) and "either" in refused("plan")
    assert "between 0 and 1" in refused("plan", "--effect", 4, "--power", 80)


def p_of_t_test(study, seed, effect_spread):
    """Each trial's turn by least squares, then the textbook's test on the colonies."""
    events = events_of(study, seed)
    shape = (events["L"] - events["R"]) / TYPICAL * (TYPICAL + T0) / (events["L"] + events["R"] + T0)
    by_trial = (study.colonies, study.trials, study.events)
    shape, alpha = (column.to_numpy().reshape(by_trial) for column in (shape, events["alpha_deg"]))
    treated = events["group"].cat.codes.to_numpy().reshape(by_trial)[..., 0]
    own_effect = np.random.default_rng([seed, 1]).normal(0, effect_spread, (study.colonies, 1))
    turns = (shape * alpha).sum(axis=2) / (shape**2).sum(axis=2) + own_effect * (treated - 0.5)
    if study.paired:
        return stats.ttest_1samp((turns * (2 * treated - 1)).mean(axis=1), 0).pvalue
    return stats.ttest_ind(*(turns.mean(axis=1)[treated[:, 0] == side] for side in (0, 1))).pvalue


@pytest.mark.slow
@pytest.mark.parametrize(
    ("design", "trials", "effect", "effect_spread"),
    [("paired", 2, 8, 0), ("paired", 6, 6, 4), ("unpaired", 1, 14, 0), ("unpaired", 4, 12, 8)],
)
def test_planned_studies_find_the_effect_as_often_as_promised(design, trials, effect, effect_spread):
    study = Study(
        trials=trials, events=200, paired=design == "paired", treatment=effect, colony_sd=6, trial_sd=3
    )
    pilot = events_of(study._replace(colonies=100), 0)
    typical = Evidence(pilot).typical
    # The simulation states its turns at another L + R than a fit would.
    as_fitted = typical / (typical + T0) * (TYPICAL + T0) / TYPICAL
    degrees = {"effect": effect, "colony_spread": 6, "trial_spread": 3, "effect_spread": effect_spread}
    needs = wl.plan(T0=T0, pilot=pilot, **{name: as_fitted * value for name, value in degrees.items()})
    row = needs.set_index(["design", "trials_per_colony"]).loc[design, trials]
    planned = study._replace(colonies=int(row["colonies"]))
    found = np.mean([p_of_t_test(planned, seed, effect_spread) < 0.05 for seed in range(1, 1001)])
    assert 0.8 <= row["power"] < 0.9
    assert found == pytest.approx(row["power"], abs=0.04)  # three standard errors
