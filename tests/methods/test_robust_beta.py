"""The posterior that allows for what traffic cannot show, and its parts."""

import json
import math
from dataclasses import replace

import gaits
import numpy as np
import pandas as pd
import pytest
from beta_worlds import DISH, SETTINGS, WORLDS, Apart, measure
from scipy.stats import norm

import weberlaw as wl
from weberlaw.inference.evidence import Evidence
from weberlaw.inference.posterior import Posterior
from weberlaw.inference.sampler import importance_draws, laplace, log_posterior
from weberlaw.methods.infer import quick_look
from weberlaw.methods.robust import habit_priors, rounds
from weberlaw.methods.robust.estimate import estimate
from weberlaw.methods.robust.reading import ReadColony
from weberlaw.methods.robust.result import Range, Resemblance, conclude, interval_of
from weberlaw.methods.robust.rounds import Assumptions, RealTrials
from weberlaw.methods.robust.summaries import READING, SIGNS, Summaries, summarise
from weberlaw.methods.robust.synthetic import Bank, LawPriors
from weberlaw.methods.robust.treatments import real_trials
from weberlaw.model.settings import MAX_STEPS
from weberlaw.report.infer.robust import robust_sentences
from weberlaw.simulation.lookalike import Habits, Lookalike, TurningRule
from weberlaw.workflows.measure import cache


def planted_turns(rng, law, power=1, events=40_000):
    """Turns by a law, on a floor where traffic is pheromone."""
    total = 300 ** rng.random(events)  # the range that trials give
    contrast = 2 * rng.beta(3, 3, events) - 1
    mean = law.A * np.sign(contrast) * abs(contrast) ** power * total / (total + law.T0) ** law.beta
    columns = {
        name: rng.random(events)
        for name in ("elapsed", "to_busiest", "L_recent", "R_recent", "L_wide", "R_wide")
    }
    return pd.DataFrame(columns).assign(
        L=total * (1 + contrast) / 2,
        R=total * (1 - contrast) / 2,
        alpha_deg=mean + rng.normal(0, law.sigma, events),
        x_mm=rng.uniform(0, 60, events),
        y_mm=rng.uniform(0, 60, events),
        heading_rad=rng.uniform(-np.pi, np.pi, events),
    )


@pytest.mark.parametrize("law", [(40, 1, 5, 10), (6, 0.5, 1, 15), (2000, 1.8, 40, 10)])
def test_a_law_is_read_at_its_face_value_where_traffic_is_pheromone(law):
    law = TurningRule(*law)
    read = ReadColony(law, *summarise(planted_turns(np.random.default_rng(0), law), 10))
    assert read.summaries[READING] == pytest.approx(read.as_bank().predictors[0, READING], abs=0.03)
    assert read.summaries[SIGNS] == pytest.approx(0, abs=0.1)
    assert Summaries(*read.summaries).power == pytest.approx(1, abs=0.05)


def test_a_fixed_turn_reads_a_low_power():
    turns = planted_turns(np.random.default_rng(1), TurningRule(20, 1, 0, 10), power=0)
    assert Summaries(*summarise(turns, 10)[0]).power < 0.2


def test_marks_that_traffic_misses_show_in_the_turns_at_one_spot():
    turns = planted_turns(np.random.default_rng(2), TurningRule(40, 1, 5, 10))
    assert abs(Summaries(*summarise(turns, 10)[0]).hidden) < 0.05
    ahead = turns["x_mm"] + 5 * np.cos(turns["heading_rad"])
    turns["alpha_deg"] += 30 * np.sin(ahead / 10) * np.sin(turns["heading_rad"])
    assert Summaries(*summarise(turns, 10)[0]).hidden > 1


PRIORS = LawPriors({}, 30)
_BANDS = summarise(planted_turns(np.random.default_rng(3), TurningRule(40, 1, 5, 10)), 10)[1]


def toy_colony(rng, law, habit, shows):
    """A habit tilts the reading, and may show in a sign."""
    summaries = rng.normal(0, 0.01, len(Summaries._fields))
    summaries[READING] += ReadColony(law, summaries, _BANDS).as_bank().predictors[0, READING]
    summaries += Summaries(*np.zeros(len(summaries)))._replace(tilt=-habit, recent=habit * shows, power=1)
    return ReadColony(law, summaries, _BANDS)


def toy_study(beta, shows, n=400, seed=4, **odd):
    rng = np.random.default_rng(seed)
    laws = PRIORS.laws(rng.normal(size=(n, 4)) * [0.2, 1, 1, 0.2])
    bank = Bank.joined([toy_colony(rng, law, rng.normal(0.2, 0.15), shows).as_bank() for law in laws])
    real = toy_colony(rng, TurningRule(30 * 35**beta / 30, beta, 5, 30), 0.3, shows)
    summaries = np.array(Summaries(*real.summaries)._replace(**odd))
    return RealTrials([], [_BANDS], summaries[None]), bank


def toy_estimate(*arguments, **options):
    return estimate(*toy_study(*arguments, **options), PRIORS, 0, MAX_STEPS)


@pytest.mark.parametrize("beta", [0.6, 1.4])
def test_a_habit_that_shows_is_corrected_and_one_that_does_not_widens_the_interval(beta):
    shown = toy_estimate(beta, shows=True)
    # Errors as unequal as these make a funnel, which emcee takes thousands of steps to cross.
    density = log_posterior(rounds.log_likelihood_of(*toy_study(beta, shows=False), PRIORS))
    draws = importance_draws(density, laplace(density, 4), np.random.default_rng(0), 30_000)
    hidden = interval_of(PRIORS.values(draws)["beta"])
    assert shown.beta.low < beta < shown.beta.high and hidden.low < beta < hidden.high
    assert np.ptp(shown.beta) < np.ptp(hidden) / 2
    assert shown.conclusion == "departs"


def test_nothing_is_concluded_of_a_colony_that_no_lookalike_resembles():
    robust = toy_estimate(0.6, shows=True, homing=0.2)
    assert (robust.conclusion, robust.posterior, robust.interval()) == ("undecided", None, None)
    assert robust.resemblance.fit_p < 0.01


def test_a_fixed_turn_departs_and_gets_no_beta():
    robust = toy_estimate(1, shows=True, power=0.1)
    assert (robust.conclusion, robust.interval()) == ("departs", None)


@pytest.mark.slow
def test_the_monte_carlo_error_is_what_other_lookalikes_do_to_the_interval():
    colony = toy_colony(np.random.default_rng(5), TurningRule(35, 1, 5, 30), 0.3, shows=True)
    same = Summaries(*colony.summaries)._asdict()
    found = [toy_estimate(1, True, 768, seed, **same) for seed in range(12)]
    moved = np.std([robust.beta for robust in found], axis=0, ddof=1)
    reported = np.mean([robust.monte_carlo_error for robust in found], axis=0)
    assert ((moved / 2 < reported) & (reported < 2 * moved)).all(), (moved, reported)


_NORMAL = norm.ppf(np.linspace(0.0005, 0.9995, 2000))


@pytest.mark.parametrize(
    ("betas", "error", "power", "conclusion"),
    [
        (1 + 0.1 * _NORMAL, 0.01, (0.9, 1.1), "compatible"),
        (1 + 0.1 * _NORMAL, 0.01, (0.4, 1.1), "undecided"),
        (1 + 0.4 * _NORMAL, 0.01, (0.9, 1.1), "undecided"),
        (0.7 + 0.1 * _NORMAL, 0.01, (0.9, 1.1), "departs"),
        (1.3 + 0.1 * _NORMAL, 0.01, (0.9, 1.1), "departs"),
        (1.3 + 0.1 * _NORMAL, 0.06, (0.9, 1.1), "undecided"),  # it hangs on the seed
        (np.linspace(0.99, 2.5, 2000), 0.001, (0.9, 1.1), "undecided"),  # it hangs on the prior's end
    ],
)
def test_the_conclusion(betas, error, power, conclusion):
    posterior = Posterior(pd.DataFrame({"beta": betas}), {"converged": True})
    found = conclude(
        Resemblance(768, 192, 0.5, Range(*power), Range(0.9, 1.1)), posterior, Range(error, error)
    )
    assert found.conclusion == conclusion
    (text,) = robust_sentences({"": found})
    assert ("depart from" in text, "Fechner" in text) == (conclusion == "departs", conclusion == "compatible")


@pytest.mark.parametrize(
    ("facts", "message"),
    [
        ({"share": 1}, "no such fact"),
        ({"laying_share": "20"}, "up to 1"),
        ({"laying_share": "most"}, "give a number"),
        ({"steering_s": 0}, "above zero"),
        ({"half_life_s": "nan"}, "half_life_s"),
        ({"sectors": "maybe"}, "true or false"),
    ],
)
def test_a_fact_that_makes_no_sense_is_refused(facts, message):
    with pytest.raises(wl.InputError, match=message):
        wl.Known.from_mapping(facts)


def test_facts_survive_json():
    known = wl.Known(half_life_s=math.inf, dot_interval_s=0, jitter_mm=0.0, sectors=True)
    assert wl.Known.from_mapping(json.loads(json.dumps(known.stated(), allow_nan=False))) == known


@pytest.fixture(scope="module")
def walked():
    """The gait of ants that vary their speed and stop."""
    return measure(WORLDS["β = 1"].tracks(5, 30, 6), Apart.dish)[1].gait


def test_habits_keep_to_what_is_known_and_are_otherwise_present_half_the_time(walked):
    points = np.random.default_rng(4).random((2000, habit_priors.DIMENSIONS))

    def drawn(known):
        return pd.DataFrame(
            [vars(habit_priors.habits_at(point, walked, SETTINGS, known, 30)) for point in points]
        )

    free = drawn(wl.Known())
    present = pd.concat(
        [free["laying_share"] < 1, free["dot_interval_s"] > 0, free["spread_mm2_s"] > 0], axis=1
    )
    assert present.mean().to_numpy() == pytest.approx(0.5, abs=0.04)
    assert np.bincount(present.sum(axis=1)) / len(points) == pytest.approx(0.25, abs=0.04)
    known = drawn(wl.Known(laying_share=0.4, dot_interval_s=0, steering_s=0.2, half_life_s=90, sectors=True))
    stated = ["laying_share", "dot_interval_s", "steering_steps", "half_life_s", "reach", "sense_noise"]
    assert known[stated].drop_duplicates().to_numpy().tolist() == [[0.4, 0, 2, 90, 1, 0]]


def test_a_lookalike_walks_as_the_real_ants_did(walked):
    habits = Habits(steering_steps=1, jitter_mm=walked.jitter_mm)
    tracks = Lookalike(walked, SETTINGS, TurningRule(0, 1, 1, 30), habits, 0).tracks()
    assert np.hypot(tracks["x_mm"] - 150, tracks["y_mm"] - 150).max() < 153
    again = measure(tracks, Apart.dish)[1].gait
    assert again.strides_mm.mean() == pytest.approx(walked.strides_mm.mean(), rel=0.1)
    assert np.mean(again.strides_mm < 0.5) == pytest.approx(np.mean(walked.strides_mm < 0.5), abs=0.06)
    assert again.breaks.mean() == pytest.approx(walked.breaks.mean(), rel=0.3)
    assert again.ants.mean() == pytest.approx(walked.ants.mean(), rel=0.15)


@pytest.mark.parametrize("scale", [1, 0.4])
def test_a_lookalike_without_habits_gives_its_law_back_to_the_plain_fit(walked, scale):
    settings = wl.EventSettings(radius_mm=10 * scale, min_step_mm=4 * scale)
    strides = np.full(100, 2.0 * scale)
    gait = replace(
        walked, in_step=True, strides_mm=strides, breaks=strides < 0, cell_mm=walked.cell_mm * scale
    )
    gait = replace(gait, corner_mm=tuple(scale * np.array(gait.corner_mm)), busiest_mm=(150 * scale,) * 2)
    law = TurningRule(25, 0.8, 3, 10)
    tracks = Lookalike(gait, settings, law, Habits(lag_s=settings.lag_s), 1).tracks()
    events = wl.events(tracks, arena=wl.Arena.circle(*[150 * scale] * 3), settings=settings)
    expected = law.A * (events["L"] - events["R"]) / (events["L"] + events["R"] + law.T0) ** law.beta
    assert np.polyfit(expected, events["alpha_deg"], 1)[0] == pytest.approx(1, abs=0.06)
    assert (events["alpha_deg"] - expected).std() == pytest.approx(law.sigma, rel=0.12)


def test_a_trial_that_cannot_count_is_named():
    observations = {"brief": measure(WORLDS["in step, β = 1"].tracks(0, 5, 1))[1]}
    real, (warning,) = real_trials(observations, SETTINGS)
    assert real is None and "Trial brief does not count" in warning["message"]


def test_the_simulations_can_be_skipped(tmp_path):
    result = wl.analyze(WORLDS["in step, β = 1"].tracks(0, 20, 3), arena=DISH, out=tmp_path, skip_robust=True)
    assert (result.conclusion, result.beta_robust, result.robust_posterior) == ("undecided", None, None)
    assert "skip" in result.summary["weber"]["reasons"][0]
    assert not list(tmp_path.glob("cache/lookalikes*"))


@pytest.mark.slow
def test_lookalikes_do_not_depend_on_the_number_of_cores(walked):
    assumed = Assumptions(SETTINGS, wl.Known(), PRIORS)
    laws = [TurningRule(60, 1, 5, 30)] * 4

    def run(jobs):
        read = rounds.run_lookalikes([walked], assumed, laws, np.random.SeedSequence(1), jobs)
        return [colony.summaries.tolist() for colony in read]

    assert run(1) == run(2)


@pytest.mark.slow
@pytest.mark.all_lookalikes
def test_each_treatment_gets_its_own_posterior_and_a_second_run_simulates_nothing(tmp_path, monkeypatch):
    trials = {
        "control": WORLDS["in step, β = 1"].tracks(1, 30, 8),
        "$keener$": WORLDS["in step, β = 0.5"].tracks(2, 30, 8),
        "blind": Apart(gaits.BLIND["no sense"]).tracks(3, 30, 8),
    }
    entries = []
    for number, (group, tracks) in enumerate(trials.items()):
        tracks.to_csv(tmp_path / f"{number}.csv", index=False)
        entries.append(
            f'[[trial]]\ninput = "{number}.csv"\ngroup = "{group}"\narena = "circle:150,150,145"\n'
        )
    (tmp_path / "study.toml").write_text("format_version = 1\n" + "".join(entries))
    result = wl.analyze(tmp_path / "study.toml", out=tmp_path / "out", jobs=1)

    own = result.summary["weber"]["treatments"]
    assert list(own) == ["control", "$keener$", "blind"]
    assert result.beta_robust._asdict() == own["control"]["beta_robust"] == result.summary["beta_robust"]
    assert result.beta_robust.low < 1 < result.beta_robust.high
    keener = result.robust_posteriors["$keener$"].parameters
    assert keener.loc["beta", "low"] < 0.5 < keener.loc["beta", "high"]
    assert keener.loc["beta", "mean"] < result.beta_robust.low
    assert own["blind"]["beta_robust"] is None
    stored = wl.Posterior.load(tmp_path / "out" / "robust_posterior.nc")
    pd.testing.assert_frame_equal(stored.draws, result.robust_posterior.draws, check_index_type=False)
    assert stored.parameters.loc["A", "low"] < 60 < stored.parameters.loc["A", "high"]
    assert "the group $keener$" in result.report.read_text(encoding="utf-8")

    monkeypatch.delattr(cache, "run_rounds")
    assert wl.analyze(tmp_path / "study.toml", out=tmp_path / "out").beta_robust == result.beta_robust


@pytest.mark.slow
@pytest.mark.all_lookalikes
def test_ants_of_another_simulator_are_covered_and_their_fixed_turn_departs():
    """A small version of benchmarks/beta.py."""

    def trial(world, seed):
        events, observation = measure(WORLDS[world].tracks(seed, 30, 8), Apart.dish, controls=True)
        evidence = Evidence(events)
        assert quick_look(evidence, 0).judgement.may_follow
        return real_trials({world: observation}, SETTINGS)[0], LawPriors({}, evidence.typical)

    real, priors = trial("keen", 0)
    bank = rounds.run_rounds(real, Assumptions(SETTINGS, wl.Known(), priors), 0, jobs=1)
    weber = estimate(real, bank, priors, 0, MAX_STEPS)
    assert weber.beta.low < 1 < weber.beta.high
    real, priors = trial("fixed turn", 1)
    assert estimate(real, bank, priors, 0, MAX_STEPS).conclusion == "departs"
