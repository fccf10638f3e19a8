"""Every shortcut against the likelihood written out event by event."""

import numpy as np
import pytest
import sympy as sp
from scenes import planted_events
from scipy import integrate, stats

import weberlaw as wl
from weberlaw.inference.hierarchy import Hierarchy
from weberlaw.inference.turning import Evidence, Spec, TurningModel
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
    sums = evidence.sums(model.law).regrouped(evidence.trial_of_block)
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
    np.testing.assert_allclose(model.circular(evidence)(z), full, rtol=1e-9)


@pytest.mark.parametrize("nu", [0.5, 1, 5])
def test_circular_draws_have_their_distribution(nu):
    angles = draw_circular(np.full(20_000, 20.0), nu, np.random.default_rng(0))
    grid = np.linspace(-180, 180, 7201)
    cumulative = integrate.cumulative_trapezoid(np.exp(circular_logpdf(grid, 20.0, nu)), grid, initial=0)
    assert stats.kstest(angles, lambda a: np.interp(a, grid, cumulative)).pvalue > 0.001
    assert angles.std() == pytest.approx(circular_sd(np.array(20.0), np.array(nu)), rel=0.03)


@pytest.mark.parametrize("extras", [False, True])
def test_the_hierarchy_equals_a_dense_multivariate_normal(extras):
    evidence, group = evidence_of(3, 240), np.array([0, 1, 0])
    spec = Spec(as_law("general"), {"beta": "uniform(0.7, 1.3)"}, side_bias=extras, varying_noise=extras)
    model = Hierarchy(
        spec, evidence.typical, evidence.sums(spec.law).regrouped(evidence.trial_of_block), group
    )
    z, full = 0.5 * np.random.default_rng(0).normal(size=(5, model.dimensions)), np.zeros(5)
    for i, v in enumerate(each_set(model, z)):
        scale = mean_and_scale(model, evidence, v)[1]
        for trial, k in enumerate(group):
            own = evidence.trial == trial
            turn, exponent = v["turn"] + k * v["turn_diff_1"], v["beta"] + k * v["beta_diff_1"]
            relative = ((evidence.left + evidence.right + v["T0"]) / (evidence.typical + v["T0"]))[own]
            unit = (evidence.left - evidence.right)[own] / evidence.typical * relative**-exponent
            effects = np.array([v["turn_spread"] * unit, v["beta_spread"] * turn * unit * np.log(relative)])
            covariance = np.diag(scale[own] ** 2) + effects.T @ effects
            full[i] += stats.multivariate_normal(turn * unit + v.get("bias", 0), covariance).logpdf(
                evidence.alpha[own]
            )
    np.testing.assert_allclose(model.log_likelihood(z), full, rtol=1e-8)
