"""Simulation-based calibration: with parameters drawn from the prior, their ranks in the posterior are uniform."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from weberlaw.inference.evidence import Evidence
from weberlaw.inference.fit.hierarchy import Hierarchy
from weberlaw.inference.fit.study_design import StudyDesign
from weberlaw.inference.fit.turning import Spec, TurningModel
from weberlaw.inference.sampler import sample
from weberlaw.model.laws import as_law
from weberlaw.model.settings import MAX_STEPS

pytestmark = pytest.mark.slow

TYPICAL, COLONIES, EVENTS = 100.0, 6, 1200
SHORT_STEPS = 72
PRIORS = {
    "turn": "normal(25, 15)",
    "beta": "uniform(0.5, 1.5)",
    "T0": "lognormal(10, 1)",
    "sigma": "lognormal(30, 0.5)",
    "turn_spread": "halfnormal(8)",
    "beta_spread": "halfnormal(0.3)",
}


def one_data_set(seed, colonies_differ):
    rng = np.random.default_rng([seed, colonies_differ])
    truth = {
        "turn": rng.normal(25, 15),
        "beta": rng.uniform(0.5, 1.5),
        "T0": 10 * rng.lognormal(0, 1),
        "sigma": 30 * rng.lognormal(0, 0.5),
    }
    total, trial = 10 ** rng.uniform(0, 4, EVENTS), np.arange(EVENTS) % COLONIES
    left = total * rng.random(EVENTS)
    relative, turn = (total + truth["T0"]) / (TYPICAL + truth["T0"]), np.full(EVENTS, truth["turn"])
    beta = truth["beta"]
    if colonies_differ:
        truth |= {"turn_spread": abs(rng.normal(0, 8)), "beta_spread": abs(rng.normal(0, 0.3))}
        own_turn, own_beta = rng.normal(size=(2, COLONIES))[:, trial]
        turn += truth["turn_spread"] * own_turn
        beta += truth["beta_spread"] * own_beta
    alpha = turn * (2 * left - total) / TYPICAL * relative**-beta + truth["sigma"] * rng.normal(size=EVENTS)
    truth["A"] = truth["turn"] * (TYPICAL + truth["T0"]) ** truth["beta"] / TYPICAL
    return truth, Evidence(
        pd.DataFrame({"alpha_deg": alpha, "L": left, "R": total - left, "trial": trial}), TYPICAL
    )


def ranks(data_sets, colonies_differ, hierarchical, count_each_event=1):
    """Where colonies differ, chains are cut short: a rank needs far fewer draws than convergence asks for."""
    steps = SHORT_STEPS if colonies_differ else MAX_STEPS
    spec, rows = Spec(as_law("general"), PRIORS), []
    for seed in range(data_sets):
        truth, evidence = one_data_set(seed, colonies_differ)
        sums = evidence.sums(spec.law).regrouped(evidence.trial_of_cell)
        model = (
            Hierarchy(spec, evidence, StudyDesign.of(evidence))
            if hierarchical
            else TurningModel(spec, TYPICAL)
        )
        true = model.log_likelihood if hierarchical else model.gaussian(sums.whole())
        samples = sample(
            lambda z, true=true: count_each_event * true(z), model.dimensions, model.named, seed, steps
        )
        assert samples.converged or colonies_differ
        rows.append({name: np.mean(draws < truth[name]) for name, draws in samples.draws.items()})
    return pd.DataFrame(rows)


def calibrated(ranks):
    """For each quantity: ranks are uniform, and 95 % intervals cover 92–98 %."""
    coverage = ranks.apply(lambda r: r.between(0.025, 0.975).mean())
    uniform = ranks.apply(lambda r: stats.kstest(r, "uniform").pvalue)
    print(pd.DataFrame({"coverage": coverage, "p": uniform}).round(3))
    return coverage.between(0.92, 0.98) & (uniform > 0.001)


# With 400 data sets, a calibrated interval leaves 92–98 % by chance about once in 200 tries.
def test_pooled():
    assert calibrated(ranks(400, colonies_differ=False, hierarchical=False)).all()


def test_hierarchical():
    found = ranks(120, colonies_differ=True, hierarchical=True)
    for name, rank in found.items():
        covered = int(rank.between(0.025, 0.975).sum())
        print(name, covered, "of", len(rank))
        assert stats.binomtest(covered, len(rank), 0.95).pvalue > 0.005, name
        assert stats.kstest(rank, "uniform").pvalue > 0.001, name


def test_wrong_likelihoods_fail():
    assert not calibrated(ranks(80, colonies_differ=True, hierarchical=False))[["turn", "beta"]].any()
    assert not calibrated(ranks(80, colonies_differ=False, hierarchical=False, count_each_event=3)).any()
