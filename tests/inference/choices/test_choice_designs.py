"""Choices as labs design them: colonies, ants, pairing and covariates."""

import io
import json
import shutil
import subprocess
from functools import partial

import numpy as np
import pandas as pd
import pytest
from choice_studies import KINDS, choice_study, model_of, outcomes, quick_fit
from mazes import bridge_run, chance
from scenes import codes
from scipy.special import log_ndtr, ndtr
from scipy.stats import norm

import weberlaw as wl
from weberlaw.inference.choices.effects import RandomEffects, Terms
from weberlaw.inference.choices.funnel import Unfunnelled
from weberlaw.inference.choices.model import ForkModel
from weberlaw.inference.design_matrix import RandomIntercept

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def study(seed=0, **sizes):
    return choice_study(
        np.random.default_rng(seed), **{"colonies": 6, "ants": 8, "visits": 4, "days": 2} | sizes
    )


@pytest.mark.parametrize(
    ("sizes", "without", "formula"),
    [
        ({}, [], "treatment + (1|colony) + (1|colony:treatment) + (1|ant)"),
        ({"treated": "colony"}, [], "treatment + (1|colony) + (1|ant)"),
        ({"visits": 1}, ["treatment"], "(1|colony)"),
        ({"ants": 2}, [], "treatment + (1|colony) + (1|colony:treatment)"),
        ({"colonies": 1}, ["colony", "treatment"], "(1|ant)"),
        ({}, ["colony", "treatment", "ant"], "1"),
    ],
)
def test_the_default_design_is_what_the_sheet_names(sizes, without, formula):
    layout = model_of(study(**sizes).drop(columns=["day", "temperature", *without]))[1]
    assert str(layout.terms.formula) == formula


@pytest.mark.parametrize(
    ("effects", "message"),
    [
        ("treatment + starved", "cannot separate starved from treatment"),
        ("colony + (1|colony)", r"cannot separate \(1\|colony\) from colony"),
        ("dose + (1|colony)", "cannot separate dose from the dose"),
        ("logged + (1|colony)", "cannot separate logged from the dose"),
        ("correct + treatment", "correct is what is modelled"),
        ("humidity", "no column 'humidity'"),
    ],
)
def test_a_design_that_the_sheet_cannot_bear_is_refused(effects, message):
    table = study(doses=(1, 10))
    table = table.assign(starved=table["treatment"] == "starved", logged=np.log10(table["dose"]) + 0.5)
    with pytest.raises(wl.InputError, match=message):
        model_of(
            table[[name for name in table if name in effects or name not in ("starved", "logged")]], effects
        )


def test_what_is_left_out_or_guessed_is_said():
    def said(table, effects=None):
        return " ".join(warning["message"] for warning in model_of(table, effects)[1].warnings)

    assert not said(study())
    assert all(words in said(study(), "temperature") for words in ("treatments", "(1|colony)", "(1|ant)"))
    alone = study(colonies=1)
    assert "(1|ant:treatment)" in said(alone.assign(ant=alone["ant"] // 2))
    assert "not for colonies in general" in said(alone)
    assert "4 rows name no ant" in said(alone.assign(ant=alone["ant"].where(alone["ant"] > 0)))


def test_crossed_effects_with_levers_integrate_as_by_a_dense_laplace_approximation():
    rng = np.random.default_rng(1)
    cells = 40
    levels = [pd.factorize(rng.integers(size, size=cells))[0] for size in (3, 12, 5)]
    levers = rng.normal(size=(3, cells))
    centre = rng.normal(0, 2, cells)
    n_left, n_right = rng.integers(3, size=(2, cells)).astype(float)
    matrix = np.hstack(
        [np.eye(one.max() + 1)[one] * lever[:, None] for one, lever in zip(levels, levers, strict=True)]
    )
    effects = np.zeros(matrix.shape[1])
    for _ in range(30):
        probit = centre + matrix @ effects
        left, right = (np.exp(norm.logpdf(x) - log_ndtr(x)) for x in (probit, -probit))
        bend = n_left * left * (left + probit) + n_right * right * (right - probit)
        precision = np.eye(len(effects)) + (matrix.T * bend) @ matrix
        effects += np.linalg.solve(precision, matrix.T @ (n_left * left - n_right * right) - effects)
    height = n_left @ log_ndtr(probit) + n_right @ log_ndtr(-probit)
    exact = height - (effects @ effects + np.linalg.slogdet(precision)[1]) / 2

    sets = 2000
    random = RandomEffects([RandomIntercept(("term",), one) for one in levels], np.arange(cells))
    copies = (np.repeat(table[..., None], sets, axis=-1) for table in (centre, levers))
    terms = Terms(n_left[:, None], n_right[:, None], np.zeros(sets, int), *copies)
    assert random.log_likelihood(terms).sum(axis=1) == pytest.approx(exact, abs=1e-3)
    modes, errors = map(np.vstack, zip(*random.of_levels(terms, rng), strict=True))
    assert modes[:, 0] == pytest.approx(effects, abs=1e-4)
    assert errors.std(axis=1) == pytest.approx(np.sqrt(np.diag(np.linalg.inv(precision))), rel=0.07)


def test_colonies_stay_apart_beside_controls_and_can_be_held_out_from_crossed_days():
    table = study(doses=(0, 1, 10))
    z = np.random.default_rng(0).normal(size=(1, 20))
    nested = model_of(table)[0]
    assert nested.by_unit(z[:, : len(nested.priors)]).shape == (1, 6)
    crossed = model_of(table, "(1|colony) + (1|day)")[0]
    own_days = model_of(table, "(1|colony/day)")[0]
    z = z[:, : len(crossed.priors)]
    assert crossed.by_unit(z).shape == (1, 1)
    assert ForkModel(crossed.design, "erf", apart=True).by_unit(z) == pytest.approx(
        own_days.by_unit(z), abs=1e-3
    )


def test_rescaling_the_gain_leaves_its_prior_as_it_is():
    model = model_of(study(doses=(1, 10)).drop(columns="treatment"))[0]
    model.log_likelihood = lambda z: np.zeros(len(z))
    target = Unfunnelled(model)
    w = np.zeros((4001, len(model.priors)))
    w[:, list(model.priors).index("gain")] = np.linspace(-200, 200, len(w))
    masses = []
    for threshold in (-1, 2):
        w[:, list(model.priors).index("T0")] = threshold
        density = np.exp(target.log_likelihood(w) - (w**2).sum(axis=1) / 2 + threshold**2 / 2)
        assert np.average(target.named(w)["gain"] ** 2, weights=density) == pytest.approx(3**2)
        masses.append(density.sum())
    assert masses[0] == pytest.approx(masses[1])


def test_effects_are_conditional_and_the_probability_is_an_average():
    table = study(2, colonies=1, ants=400, visits=10, effect=0.8, ant_sd=1.0)
    effects, following = quick_fit(table, draws=300)
    assert effects.loc["treatment", "mean"] == pytest.approx(0.8, abs=2.5 * effects.loc["treatment", "sd"])
    assert following["mean"].tolist() == pytest.approx(
        table.groupby("treatment")["correct"].mean().tolist(), abs=0.015
    )
    averaged = np.diff(norm.ppf(following["mean"]))[0]
    stretch = np.hypot(1, effects.loc["ant", "mean"])
    assert effects.loc["treatment", "mean"] == pytest.approx(stretch * averaged, rel=0.03)


@pytest.mark.slow
def test_the_command_reports_effects_and_counts(cli, tmp_path):
    table = study(3, ants=24, days=4, effect=0.6, slope=0.15, colony_sd=0.3, ant_sd=0.5)
    table.rename(columns={"colony": "Colony"}).to_csv(tmp_path / "y.csv", index=False)
    effects = "treatment * temperature + (1|Colony) + (1|ant)"
    result = cli("choices", tmp_path / "y.csv", "--effects", effects, "--out", tmp_path)
    summary = json.loads((tmp_path / "summary.json").read_text(encoding="utf-8"))
    assert summary["converged"]
    assert summary["formula"] == "treatment + temperature + treatment:temperature + (1|colony) + (1|ant)"
    assert summary["counts"] == {"colonies": 6, "ants": 144, "choices": 576}
    found = wl.Posterior.load(tmp_path / "erf.nc").effects
    assert [row["term"] for row in summary["effects"]] == list(found.index)
    for term, truth in {
        "treatment": 0.6,
        "temperature": 0.15,
        "treatment:temperature": 0,
        "ant": 0.5,
    }.items():
        assert abs(found.loc[term, "mean"] - truth) < 3 * found.loc[term, "sd"]
    observed = table.groupby("treatment")["correct"].mean()
    assert summary["contrasts"]["starved"]["mean"] == pytest.approx(observed.diff().iloc[1], abs=0.03)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "<h1>In control, ants of colonies in general" in page and "Forest plot" in page
    assert "576 choices by 144 ants from 6 colonies" in result.out

    # The benchmark's importance sampler stands in for emcee, so the two must agree.
    gap = quick_fit(table, effects.lower(), 3000)[0][["low", "high"]] - found[["low", "high"]]
    assert (gap.abs().max(axis=1) < 0.5 * found["sd"]).all()


@pytest.mark.slow
def test_no_response_is_an_ordinary_result():
    result = wl.fit_choices(study(4, probit=0, doses=(1, 10, 100), ant_sd=0.3))
    assert result.summary["converged"] and "no clear preference" in repr(result)
    assert result.following.loc["control", "low"] < 0.5 < result.following.loc["control", "high"]
    assert "no_response" in codes(result.warnings) and "not_identified" not in codes(result.warnings)
    assert not result.erf.parameters.loc["T0", "identified"]


@pytest.mark.slow
def test_a_sequence_takes_effects():
    def choose(left, right, lift):
        return ndtr(
            norm.ppf(chance("erf", left, right, gain=0.3)) + lift * (left - right) / (left + right or 1)
        )

    rng = np.random.default_rng(5)
    runs = [
        bridge_run(partial(choose, lift=0.8 * (k % 2)), rng, 150).assign(
            trial=k, light=["dark", "lit"][k % 2]
        )
        for k in range(12)
    ]
    table = pd.concat(runs)[["time_s", "branch", "trial", "light"]]
    result = wl.fit_choices(table, effects="light", half_life_s=np.inf, max_steps=60)
    assert result.effects.loc["light", "low"] > 0


@pytest.mark.slow
def test_intervals_cover_and_effects_are_not_invented():
    rng = np.random.default_rng(6)
    found = pd.DataFrame([outcomes(kind, rng, 0) for kind in KINDS for _ in range(12)])
    # With 60 studies, a true 95 % falls below 85 % once in 1,400 times.
    assert (found[["treatment", "control"]].mean() >= 0.85).all()
    unnamed = (choice_study(rng, **KINDS["repeated ants"]).drop(columns=["colony", "ant"]) for _ in range(80))
    ignoring = [quick_fit(table)[0] for table in unnamed]
    assert np.mean([effects["low"].iloc[0] > 0 or effects["high"].iloc[0] < 0 for effects in ignoring]) > 0.15


_GLMER = """
choices <- read.csv("choices.csv")
choices$temperature <- choices$temperature - mean(choices$temperature)
choices$ant <- paste(choices$colony, choices$ant)
fit <- lme4::glmer(paste("correct ~", commandArgs(TRUE)[1]), choices, binomial("probit"))
spreads <- as.data.frame(lme4::VarCorr(fit))
spreads <- matrix(c(spreads$sdcor, NA * spreads$sdcor), ncol = 2, dimnames = list(spreads$grp))
write.csv(rbind(coef(summary(fit))[-1, 1:2], spreads))
"""


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("Rscript"), reason="needs R with lme4")
@pytest.mark.parametrize(
    ("effects", "sizes"),
    [
        ("treatment + temperature + (1|colony) + (1|ant)", {"treated": "colony", "ants": 8, "days": 4}),
        ("treatment * temperature + (1|colony) + (1|day) + (1|ant)", {"ants": 16, "days": 8, "date_sd": 0.3}),
    ],
)
def test_estimates_and_errors_agree_with_lme4(effects, sizes, tmp_path):
    """lme4 takes the spreads as known, and at their likeliest, so its errors are a little smaller."""
    table = study(7, colonies=20, visits=8, effect=0.4, slope=0.1, colony_sd=0.4, ant_sd=0.6, **sizes)
    table.to_csv(tmp_path / "choices.csv")
    (tmp_path / "fit.R").write_text(_GLMER)
    run = subprocess.run(["Rscript", "fit.R", effects], cwd=tmp_path, capture_output=True, check=True)
    theirs = pd.read_csv(io.BytesIO(run.stdout), index_col=0).set_axis(["mean", "sd"], axis=1)
    theirs.index = theirs.index.str.replace("starved", "")
    ours = wl.fit_choices(table, effects=effects).effects.loc[theirs.index]
    print(pd.concat({"ours": ours[["mean", "sd"]], "lme4": theirs}, axis=1).round(3))
    gap = abs(ours["mean"] - theirs["mean"]) / ours["sd"]
    is_effect = ours["kind"] == "effect"
    assert (gap[is_effect] < 0.25).all() and (gap[~is_effect] < 0.75).all()
    assert (ours["sd"] / theirs["sd"])[is_effect].between(0.95, 1.2).all()
