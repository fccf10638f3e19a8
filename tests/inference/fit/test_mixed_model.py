"""Turns from studies with colonies, days, ants and covariates."""

import io
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats
from studies import DESIGNS, Study, events_of

import weberlaw as wl
from weberlaw.inference.evidence import Evidence
from weberlaw.inference.fit.hierarchy import Hierarchy, fit_hierarchical
from weberlaw.inference.fit.study_design import StudyDesign
from weberlaw.inference.fit.turning import Spec
from weberlaw.inference.sampler import laplace, log_posterior
from weberlaw.model.laws import as_law
from weberlaw.model.settings import MAX_STEPS


def model_of(events, effects, law, **priors):
    evidence = Evidence(events)
    return Hierarchy(Spec(as_law(law), priors), evidence, StudyDesign.of(evidence, effects))


def one_normal(events, model, values, beta):
    """The log-likelihood of all events as one multivariate normal, given each one's β."""
    treated = (events["group"] != "control").to_numpy()
    T0 = values["T0"] * np.where(treated, values.get("T0_ratio_1", 1), 1)
    total = (events["L"] + events["R"]).to_numpy()
    curve = (
        (events["L"] - events["R"]).to_numpy() / model.typical * ((model.typical + T0) / (total + T0)) ** beta
    )
    turn = values["turn"] + values.get("turn_diff_1", 0) * treated
    if "effect_1" in values:
        turn = turn + values["effect_1"] * (events["temperature"] - model_mean(events, model)).to_numpy()
    labels = events.assign(ant=events["colony"].astype(str) + events["ant"].astype(str))
    shared = 0
    for name, intercept in model.varying["turn"].terms.items():
        level = pd.factorize(labels[intercept.name])[0]
        shared = shared + values[name] ** 2 * np.equal.outer(level, level)
    covariance = shared * np.outer(curve, curve) + values["sigma"] ** 2 * np.eye(len(curve))
    return stats.multivariate_normal(
        turn * curve, stats.Covariance.from_cholesky(np.linalg.cholesky(covariance))
    ).logpdf(events["alpha_deg"])


def model_mean(events, model):
    return events["temperature"].groupby(model.design.unit).first().mean()


def each_set(model, z):
    return pd.DataFrame(model.values(z)).to_dict("records")


@pytest.mark.parametrize(
    "effects", [None, "temperature + (1|day)", "treatment + temperature + (1|colony) + (1|day) + (1|ant)"]
)
def test_the_likelihood_is_that_of_one_multivariate_normal(effects):
    events = events_of(Study(colonies=4, trials=3, events=20, paired=True, ants=3), 0)
    model = model_of(events, effects, "weber")
    z = np.random.default_rng(0).normal(0, 0.5, (4, model.dimensions))
    expected = [one_normal(events, model, values, 1) for values in each_set(model, z)]
    assert model.log_likelihood(z) == pytest.approx(expected, abs=1e-6)


def test_colonies_that_differ_in_beta_are_integrated_as_a_grid_does():
    events = events_of(Study(colonies=3, trials=2, events=100, turn=90, colony_beta_sd=0.1), 1)
    priors = {"turn": "normal(90, 5)", "beta": "normal(1, 0.05)", "T0": "lognormal(10, 0.1)"}
    model = model_of(events, "(1|colony)", "general", sigma="lognormal(35, 0.02)", **priors)
    z = np.random.default_rng(1).normal(0, 0.5, (3, model.dimensions))
    z[:, list(model.priors).index("beta_spread_1")] = -4  # hardly any between a colony's trials
    grid = np.linspace(-4, 4, 101)
    expected = [
        sum(
            special.logsumexp(
                [one_normal(own, model, values, values["beta"] + values["beta_spread"] * x) for x in grid],
                b=stats.norm.pdf(grid) * (grid[1] - grid[0]),
            )
            for _, own in events.groupby("colony", observed=True)
        )
        for values in each_set(model, z)
    ]
    assert model.log_likelihood(z) == pytest.approx(expected, abs=0.15)


@pytest.mark.parametrize("design", ["repeated ants", "a covariate", "no response"])
def test_the_likelihood_has_no_false_peak(design):
    study = DESIGNS[design]._replace(events=300)
    model = model_of(events_of(study, 2), study.effects, "general")
    density = log_posterior(model.log_likelihood)
    peak = laplace(density, model.dimensions).centre
    assert abs(peak).max() < 3
    far = np.random.default_rng(2).normal(size=(300, model.dimensions)) * np.repeat([1, 3, 8], 100)[:, None]
    assert density(far).max() < density(peak[None])


def test_the_default_design_has_what_the_events_name():
    events = events_of(Study(events=10), 0)

    def design(table):
        found = StudyDesign.of(Evidence(table))
        return str(found.formula), [one.name for one in found.random], [one["code"] for one in found.warnings]

    assert design(events) == ("group + (1|colony)", ["colony", "trial"], [])
    assert design(events.drop(columns="colony")) == ("group", ["trial"], [])
    assert design(events.assign(colony=events["trial"])) == ("group + (1|colony)", ["colony"], [])
    assert design(events.assign(colony="A")) == ("group", ["trial"], ["one_colony"])
    with pytest.raises(wl.InputError, match=r"cannot separate \(1\|colony\) from group"):
        design(events.assign(colony=events["group"]))
    with pytest.raises(wl.InputError, match="exactly one colony"):
        design(events.assign(colony=np.arange(len(events)) % 2))
    with pytest.raises(wl.InputError, match="names humidity"):
        StudyDesign.of(Evidence(events), "humidity")
    assert StudyDesign.of(Evidence(events), "treatment").warnings[0]["code"] == "left_out_of_design"


def test_whole_colonies_are_held_out():
    evidence = Evidence(events_of(Study(events=40), 0))
    folds = evidence.folds()
    assert folds.names == [f"c{number}" for number in range(6)]
    assert np.array_equal(folds.of_cell[evidence.cell], evidence.events["colony"].cat.codes)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_tiny_trials_without_a_response_converge(seed):
    events = events_of(Study(colonies=6, trials=1, events=50, turn=0, colony_sd=0), seed).drop(
        columns="colony"
    )
    events[["L", "R"]] *= 10 ** np.random.default_rng(seed).uniform(-7, -3, (len(events), 1))
    posterior = fit_hierarchical(Evidence(events), Spec(as_law("general")), 0, MAX_STEPS)
    found = posterior.parameters
    assert posterior.converged
    assert found.loc["turn", "low"] < 0 < found.loc["turn", "high"]
    assert found.loc["sigma", "mean"] == pytest.approx(events["alpha_deg"].std(), rel=0.03)


_LMER = """
events <- read.csv(commandArgs(TRUE)[1])
events$temperature <- events$temperature - mean(events$temperature)
fit <- lme4::lmer(alpha_deg ~ 0 + x + x:treated + x:temperature + (0 + x | colony) + (0 + x | day) + (0 + x | trial),
                  events)
spreads <- as.data.frame(lme4::VarCorr(fit))
write.csv(rbind(coef(summary(fit))[, 1:2], matrix(c(spreads$sdcor, NA * spreads$sdcor), ncol = 2,
                                                  dimnames = list(spreads$grp))))
"""


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("Rscript"), reason="needs R with lme4")
@pytest.mark.parametrize("paired", [False, True])
def test_estimates_and_errors_agree_with_lme4(paired, tmp_path):
    """With T0 held, Weber's law is linear in the turn. REML leaves out the doubt in the spreads, so its errors are
    a little smaller."""
    study = Study(
        colonies=20, trials=8, events=150, paired=paired, treatment=6, temperature=1.5, trial_sd=5, day_sd=5
    )
    events = events_of(study, 3)
    evidence = Evidence(events)
    design = StudyDesign.of(evidence, "treatment + temperature + (1|colony) + (1|day)")
    held = {"T0": "uniform(9.999, 10.001)", "T0_ratio": "uniform(0.999, 1.001)"}
    posterior = fit_hierarchical(evidence, Spec(as_law("weber"), held), 0, 1000, design)

    x = (
        (events["L"] - events["R"])
        / (events["L"] + events["R"] + 10)
        * (evidence.typical + 10)
        / evidence.typical
    )
    events.assign(x=x, treated=1 * (events["group"] == "starved")).to_csv(tmp_path / "events.csv")
    (tmp_path / "fit.R").write_text(_LMER)
    run = subprocess.run(["Rscript", "fit.R", "events.csv"], cwd=tmp_path, capture_output=True, check=True)
    theirs = pd.read_csv(io.BytesIO(run.stdout), index_col=0).set_axis(["mean", "sd"], axis=1)
    theirs = theirs.rename({"x": "turn", "x:treated": "treatment", "x:temperature": "temperature"})

    ours = pd.concat([posterior.parameters.loc[["turn"]], posterior.effects])
    print(pd.concat({"ours": ours[["mean", "sd"]], "lme4": theirs}, axis=1).round(2))
    for term in ("turn", "treatment", "temperature"):
        assert ours.loc[term, "mean"] == pytest.approx(
            theirs.loc[term, "mean"], abs=0.1 * theirs.loc[term, "sd"]
        )
        assert 0.97 < ours.loc[term, "sd"] / theirs.loc[term, "sd"] < 1.2
    for term in ("colony", "day", "trial"):
        assert ours.loc[term, "mean"] == pytest.approx(
            theirs.loc[term, "mean"], abs=0.6 * ours.loc[term, "sd"]
        )
