"""Every shortcut against the likelihood written out event by event."""

import numpy as np
import pytest
import sympy as sp
from scenes import planted_colonies, planted_events
from scipy import integrate, special, stats

import weberlaw as wl
from weberlaw.inference.evidence import Evidence
from weberlaw.inference.fit.circular import Circular
from weberlaw.inference.fit.circular.series import sum_series
from weberlaw.inference.fit.hierarchy import Hierarchy
from weberlaw.inference.fit.study_design import StudyDesign
from weberlaw.inference.fit.turning import Spec, TurningModel
from weberlaw.model.laws import as_law
from weberlaw.model.noise import circular_sd, draw_circular

L, R, A, T0, beta = sp.symbols("L R A T0 beta")
LAWS = [
    "general",
    "power",
    "linear",
    "null",
    wl.Law(A * (sp.sqrt(L + T0) - sp.sqrt(R + T0)) / (L + R + T0) ** beta),
]


def evidence_of(seed, n=3000):
    events = planted_events(n, seed, decades=(-3, 6)).assign(trial=np.arange(n) % 3)
    events.loc[: n // 20, ["L", "R"]] = 0.0
    return Evidence(events)


def mean_and_scale(model, evidence, v):
    total = evidence.left + evidence.right
    scale = v["sigma"] * ((total + evidence.typical) / (2 * evidence.typical)) ** v.get("sigma_slope", 0)
    return model.law(evidence.left, evidence.right, **v) + v.get("bias", 0), scale


def each_set(model, z):
    values = model.values(z)
    return [{name: value[i] for name, value in values.items()} for i in range(len(z))]


@pytest.mark.parametrize("extras", [False, True])
@pytest.mark.parametrize("law", LAWS, ids=str)
def test_gaussian(law, extras):
    evidence = evidence_of(1)
    model = TurningModel(Spec(as_law(law), side_bias=extras, varying_noise=extras), evidence.typical)
    z = np.random.default_rng(0).normal(size=(20, model.dimensions))
    full = [
        stats.norm(*mean_and_scale(model, evidence, v)).logpdf(evidence.alpha) for v in each_set(model, z)
    ]
    by_trial = np.array(full) @ np.eye(3)[evidence.trial]
    sums = evidence.sums(model.law).regrouped(evidence.trial_of_cell)
    assert len(sums.left) <= (16 * 9 + 1 if isinstance(law, str) else 3000)
    np.testing.assert_allclose(model.by_group(sums, z), by_trial, rtol=1e-9)


def circular_logpdf(residual, scale, nu):
    def shape(degrees, scale):
        return (1 + 2 * (1 - np.cos(np.radians(degrees))) / (nu * np.radians(scale) ** 2)) ** (-(nu + 1) / 2)

    total = 2 * integrate.quad_vec(lambda a: shape(a, scale), 0, 180, epsrel=1e-12, points=[0.1, 1, 10])[0]
    return np.log(shape(residual, scale) / total)


@pytest.mark.parametrize("extras", [False, True])
@pytest.mark.parametrize("law", LAWS, ids=str)
def test_circular(law, extras):
    evidence = evidence_of(2, 1500)
    # A law that grows without bound would wrap round millions of times, and amplify rounding as much.
    priors = {"beta": "uniform(0.7, 1.3)", "turn": "normal(0, 0.1)" if law == "linear" else "normal(0, 50)"}
    model = TurningModel(Spec(as_law(law), priors, "circular", extras, extras), evidence.typical)
    z, full = 0.5 * np.random.default_rng(0).normal(size=(4, model.dimensions)), []
    for v in each_set(model, z):
        mean, scale = mean_and_scale(model, evidence, v)
        full.append(circular_logpdf(evidence.alpha - mean, scale, v["nu"]).sum())
    log_likelihood, _ = model.circular(evidence)
    np.testing.assert_allclose(log_likelihood(z), full, rtol=1e-9)


@pytest.mark.parametrize(("sigma", "nu"), [(30.0, 3.0), (0.5, 1.0), (150.0, 40.0)])
def test_the_circular_series_equals_the_sum_over_events_near_and_far(sigma, nu):
    rng = np.random.default_rng(0)
    events = planted_events(20_000, 0, sigma=sigma, decades=(0, 2))
    events.loc[:1500, ["L", "R"]] = 0.0
    alpha, left, right = events.to_numpy().T
    centre = {"A": 30.8, "beta": 1.0, "T0": 10.5, "sigma": sigma, "nu": nu, "bias": 0.3, "sigma_slope": 0.1}
    distance = np.geomspace(1e-5, 0.5, 60)
    values = {name: value * np.exp(distance * rng.normal(size=60)) for name, value in centre.items()}
    likelihood = Circular(as_law("general"), alpha, left, right, 10.0)
    by_event = likelihood._shapes_by_event(values)
    likelihood.expand_around(values)
    np.testing.assert_allclose(likelihood._shapes_by_panel(values), by_event, rtol=0, atol=1e-6)

    curves = likelihood._curves(values)
    assert len(likelihood._series) == len(likelihood._panels)
    last = len(likelihood._panels) - 1
    sums = sum_series(likelihood._series[last], curves.mean[last], curves.sharp[last], curves.bias)
    assert 0 < np.isnan(sums).mean() < 0.75  # both ways were put to the test


@pytest.mark.parametrize("nu", [0.5, 1, 5])
def test_circular_draws_have_their_distribution(nu):
    angles = draw_circular(np.full(20_000, 20.0), nu, np.random.default_rng(0))
    grid = np.linspace(-180, 180, 7201)
    cumulative = integrate.cumulative_trapezoid(np.exp(circular_logpdf(grid, 20.0, nu)), grid, initial=0)
    assert stats.kstest(angles, lambda a: np.interp(a, grid, cumulative)).pvalue > 0.001
    assert angles.std() == pytest.approx(circular_sd(np.array(20.0), np.array(nu)), rel=0.03)


def colony_by_brute_force(evidence, own, scale, v, k):
    """A colony's marginal log-likelihood, summed over a fine grid of its turn and β."""
    threshold = v["T0"] * v["T0_ratio_1"] ** k
    effects = np.linspace(-7, 7, 561)
    turns = v["turn"] + k * v["turn_diff_1"] + v["turn_spread"] * effects
    betas = v["beta"] + k * v["beta_diff_1"] + v["beta_spread"] * effects
    relative = ((evidence.left + evidence.right + threshold) / (evidence.typical + threshold))[own]
    unit = (evidence.left - evidence.right)[own] / evidence.typical * relative ** -betas[:, None] / scale[own]
    alpha = (evidence.alpha[own] - v.get("bias", 0)) / scale[own]
    squares = alpha @ alpha - 2 * np.outer(turns, unit @ alpha) + np.outer(turns**2, (unit**2).sum(axis=1))
    prior = stats.norm.logpdf(effects) + np.log(effects[1] - effects[0])
    return (
        special.logsumexp(prior[:, None] + prior - squares / 2)
        - np.log(scale[own] * np.sqrt(2 * np.pi)).sum()
    )


@pytest.mark.parametrize("extras", [False, True])
@pytest.mark.parametrize("events", [200, 2000])
def test_the_hierarchy_equals_a_sum_over_each_colonys_turn_and_beta(events, extras):
    table = planted_colonies([20, 35, 28], [0.6, 1.0, 1.5], events, 3)
    group = np.array([0, 1, 0])
    evidence = Evidence(table.assign(group=group[Evidence(table).trial]))
    priors = {"beta": "uniform(0.7, 1.3)", "turn": "normal(28, 5)", "sigma": "lognormal(35, 0.1)"}
    priors |= {"turn_diff": "normal(0, 5)", "sigma_slope": "normal(0, 0.05)", "bias": "normal(0, 2)"}
    spec = Spec(as_law("general"), priors, side_bias=extras, varying_noise=extras)
    model = Hierarchy(spec, evidence, StudyDesign.of(evidence))
    z = 0.5 * np.random.default_rng(0).normal(size=(4, model.dimensions))
    full = []
    for v in each_set(model, z):
        scale = mean_and_scale(model, evidence, v)[1]
        each = [
            colony_by_brute_force(evidence, evidence.trial == j, scale, v, k) for j, k in enumerate(group)
        ]
        full.append(sum(each))
    np.testing.assert_allclose(model.log_likelihood(z), full, atol=0.05, rtol=0)
