"""The interval for β that allows for untidy ants, and its parts."""

import json
import math

import numpy as np
import pandas as pd
import pytest
from beta_worlds import DISH, RIVALS, SETTINGS, WEBER, Lured, measure
from worlds import BLIND, walk

import weberlaw as wl
from weberlaw.core.parallel import thread_limit
from weberlaw.inference.controls.hidden_marks import Spots
from weberlaw.methods.robust import weber
from weberlaw.methods.robust.bands import BANDS, BETAS, Bands, Shape
from weberlaw.methods.robust.interval import from_gaits
from weberlaw.methods.robust.observed import observe
from weberlaw.methods.robust.response import rival_share, tabulate
from weberlaw.methods.robust.twin_population import draw_habits, markings
from weberlaw.report.infer.robust import robust_figure, robust_sentences
from weberlaw.simulation import twin

WORLDS = WEBER | RIVALS


def planted_sides(rng: np.random.Generator, events: int = 40_000) -> np.ndarray:
    total = rng.lognormal(4, 1.2, events)
    share = rng.beta(3, 3, events)
    return np.array([total * share, total * (1 - share)])


@pytest.mark.parametrize(("beta", "power"), [(1, 1), (0.5, 1), (1.4, 1), (1, 0)])
def test_a_reading_returns_the_planted_exponents(beta, power):
    rng = np.random.default_rng(0)
    left, right = planted_sides(rng)
    total = left + right
    contrast = (left - right) / total
    turn = 40 * np.sign(contrast) * abs(contrast) ** power * total / 50 / ((total + 5) / 50) ** beta
    reading = tabulate(turn + rng.normal(0, 10, len(turn)), left, right).read()
    assert reading.beta == pytest.approx(beta, abs=0.06)
    assert reading.power == pytest.approx(power, abs=0.06)


@pytest.mark.parametrize("share", [0, 0.3, 1])
def test_the_response_is_shared_out_between_two_maps(share):
    rng = np.random.default_rng(1)
    sides = planted_sides(rng)
    rival = planted_sides(rng)
    first, second = ((left - right) / (left + right) for left, right in (sides, rival))
    alpha = 40 * ((1 - share) * first + share * second) + rng.normal(0, 10, len(first))
    assert rival_share(alpha, sides, rival)[0] == pytest.approx(share, abs=0.03)


def response_of(rng, beta=1, T0=5, scatter=10):
    left, right = planted_sides(rng)
    alpha = 40 * (left - right) / 50 / ((left + right + T0) / 50) ** beta + rng.normal(0, scatter, len(left))
    return tabulate(alpha, left, right, groups=np.arange(len(left)) % 20)


@pytest.mark.parametrize(("beta", "T0"), [(1, 5), (0.5, 1), (2, 40)])
def test_the_bands_give_back_a_planted_law(beta, T0):
    response = response_of(np.random.default_rng(6), beta, T0, scatter=0)
    bands = Bands(response)
    turns = bands.turns(response)
    misfits = bands.misfits(turns, np.diag((0.01 * turns) ** 2))
    assert BETAS[misfits.min(axis=0).argmin()] == pytest.approx(beta, abs=0.06)
    distortion = bands.distortion(response, Shape(beta, math.log(T0 / response.typical)))
    assert distortion == pytest.approx(distortion.mean(), rel=0.01)


@pytest.mark.parametrize("wavelength", [None, 3, 60])
def test_unseen_marks_show_in_neighbours_turns_and_landmarks_do_not(wavelength):
    rng = np.random.default_rng(7)
    left, right = planted_sides(rng, 100_000)
    places = rng.uniform(0, 30, (len(left), 2)) @ [1, 1j]
    headings = np.exp(2j * np.pi * rng.random(len(left)))
    shown = 40 * (left - right) / (left + right)
    alpha = shown + rng.normal(0, 15, len(left))
    if wavelength:  # a slope of pheromone along x, which turns ants as much as the traffic does
        alpha += (
            2 * shown.std() * np.sin(2 * np.pi * (places + headings / 2).real / wavelength) * headings.imag
        )
    spots = Spots.of(places, headings, rng.random(len(left)), math.inf)
    reading = tabulate(alpha, left, right, spots=spots).read()
    # What is left of a wave in cells half a radius wide, less what is left in cells of 2.5 radii.
    expected = np.sinc(0.5 / wavelength) ** 2 - np.sinc(2.5 / wavelength) ** 2 if wavelength else 0
    assert reading.hidden_middle == pytest.approx(expected, abs=0.1)
    assert (reading.landmark_share > 0.5) == (wavelength == 60)


def toy_calibration(rng, true_beta, shown, T0=5):
    """A habit tilts the turn across the bands, and may show in a summary."""
    response = response_of(rng, true_beta, T0)
    bands = Bands(response)
    habits = rng.normal(0.3, 0.25, 151)
    distortions = np.exp(-habits[:, None] * np.linspace(-0.5, 0.5, BANDS))
    summaries = rng.normal(0, 0.01, (len(habits), len(weber.SUMMARIES)))
    summaries[:, weber.SUMMARIES.index("scatter_trend")] -= 2 * habits * shown
    summaries[:, weber.SUMMARIES.index("landmark_share")] = 0
    counts = rng.multinomial(20, np.full(20, 0.05), 50)
    target = weber.Target(
        bands=bands,
        summaries=summaries[0],
        turns=bands.turns(response) * distortions[0],
        resamples=rng.normal(summaries[0], 0.01, (50, len(weber.SUMMARIES))),
        resampled_turns=np.array([bands.turns(response, count) for count in counts]) * distortions[0],
        groups=20,
    )
    twins = weber.Twins(np.ones(150), summaries[1:], distortions[1:], np.zeros((150, BANDS)))
    return weber.calibrate(target, twins)


@pytest.mark.parametrize("true_beta", [0.7, 1.4])
def test_the_calibration_covers_and_narrows_when_a_habit_shows(true_beta):
    rng = np.random.default_rng(2)
    hidden = np.array([toy_calibration(rng, true_beta, False).interval for _ in range(60)])
    shown = np.array([toy_calibration(rng, true_beta, True).interval for _ in range(60)])
    for intervals in (hidden, shown):
        assert np.mean((intervals[:, 0] < true_beta) & (true_beta < intervals[:, 1])) >= 0.9
    assert np.median(np.diff(shown)) < 0.8 * np.median(np.diff(hidden))


def test_trails_below_the_threshold_do_not_pass_for_a_low_beta():
    found = toy_calibration(np.random.default_rng(8), 1, True, T0=2000)
    robust = weber.RobustBeta(*weber.conclude(found), found)
    (text,) = robust_sentences({"weber": robust.summary(), "beta_robust": robust.interval()})
    assert robust.conclusion == "undecided"
    assert robust.low < 1 < robust.high == BETAS[-1]
    assert "no upper limit" in text


@pytest.mark.parametrize(
    ("interval", "power", "alike", "conclusion"),
    [
        ((0.8, 1.2), (0.9, 1.1), True, "compatible"),
        ((0.8, 1.2), (0.0, 0.2), True, "departs"),
        ((0.8, 1.2), (0.2, 1.1), True, "undecided"),
        ((0.3, 0.7), (0.9, 1.1), True, "departs"),
        ((1.4, 2.6), (0.9, 1.1), True, "departs"),
        ((0.3, 1.2), (0.9, 1.1), True, "undecided"),
        ((0.3, 0.7), (0.9, 1.1), False, "undecided"),
        ((0.8, 1.2), (0.9, 1.1), False, "undecided"),
    ],
)
def test_the_conclusion_rests_on_the_interval_and_the_shape(interval, power, alike, conclusion):
    dots = np.ones(3)
    found = weber.Calibration(
        1.0, weber.Range(*interval), 1.0, weber.Range(*power), weber.Range(0.9, 1.1), alike, dots, dots, dots
    )
    robust = weber.RobustBeta(*weber.conclude(found), found)
    (text,) = robust_sentences({"weber": robust.summary(), "beta_robust": robust.interval()})
    assert robust.conclusion == conclusion
    assert f"{interval[0]:.2f} to {interval[1]:.2f}" in text
    assert ("Fechner" in text) == (conclusion == "compatible")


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


def circling(jitter_mm: float, fps: int) -> pd.DataFrame:
    """Twelve ants on circles, at 20 mm/s."""
    frame, ant = np.divmod(np.arange(12 * 60 * fps), 12)
    radius = 30 + 0.1 * ant
    place = radius * np.exp(1j * (20 * frame / fps / radius + ant * np.pi / 6))
    x, y = np.random.default_rng(3).normal([place.real, place.imag], jitter_mm) + 150
    return pd.DataFrame({"frame": frame, "time_s": frame / fps, "id": ant, "x_mm": x, "y_mm": y})


@pytest.mark.parametrize(("jitter_mm", "fps"), [(0, 10), (0.2, 25), (0.8, 10)])
def test_jitter_and_bend_are_measured(jitter_mm, fps):
    _, gait = measure(circling(jitter_mm, fps))
    assert gait.jitter_mm == pytest.approx(jitter_mm, rel=0.12, abs=0.01)
    assert gait.turns["brief"].any() == (jitter_mm == 0)
    if jitter_mm == 0:
        assert gait.bend_deg == pytest.approx(math.degrees(4 / 30.3), rel=0.02)


def test_twins_keep_to_what_is_known():
    known = wl.Known(laying_share=0.4, dot_interval_s=0, steering_s=0.2, half_life_s=90, sectors=True)
    observed = observe([measure(circling(0.2, 10))[1]], SETTINGS, known)
    (marking,) = markings(known)
    rng = np.random.default_rng(4)
    for habits in (draw_habits(observed, marking, rng) for _ in range(30)):
        assert (habits.laying_share, habits.dot_interval_s, habits.half_life_s) == (0.4, 0, 90)
        assert habits.rhythm.every_steps == 2
        assert (habits.sectors.radius_mm, habits.sense_noise) == (SETTINGS.radius_mm, 0)


def test_too_few_events_give_no_interval():
    robust = from_gaits([measure(circling(0, 10)[:2400])[1]], SETTINGS, wl.Known(), 0)
    assert (robust.conclusion, robust.interval(), robust_figure(robust)) == ("undecided", None, None)


def test_blind_ants_at_a_landmark_get_no_interval():
    _, gait = measure(walk(BLIND["fixed food"], 1), Lured.dish)
    robust = from_gaits([gait], SETTINGS, wl.Known(), 0, following=False)
    assert robust.interval() is None and "following was not found" in robust.reasons[0]


@pytest.mark.slow
@pytest.mark.parametrize("decay", [0, 0.003])
def test_a_tidy_twin_obeys_its_law_exactly(decay):
    senses = twin.Senses(radius=0.1, width_deg=90.0, centre_deg=45.0, lag_steps=40, decay=decay)
    steering = twin.Steering(40.0, 1.0, 20.0, 10.0, 0.0, twin.STEPS_PER_SEGMENT, True)
    colony = twin.Twin(1200, np.full(20, 0.02), steering, senses, laying_share=1, dot_steps=1, upset=0.01)
    events = twin.film_twin(colony, twin.Camera(senses, None, False, 0, 0), np.random.default_rng(5))
    left, right = events.sides
    law = 40 * (left - right) / (left + right + 20)
    assert np.median(abs(events.alpha_deg - events.later_noise_deg - law)) < 0.01
    # Across the joined edges too, a half disc holds its share of all that has been laid.
    laid = np.mean([np.exp(-decay * np.arange(step - 40)).sum() for step in range(4, 1200, 8)])
    assert (left + right).mean() == pytest.approx(20 * laid * np.pi * 0.1**2 / 2, rel=0.12)


def judged(world: str, known: wl.Known) -> weber.RobustBeta:
    _, gait = measure(WORLDS[world].tracks(50, 15, seed=7))
    return from_gaits([gait], SETTINGS, known, 0)


@pytest.mark.slow
def test_the_interval_does_not_depend_on_the_threads():
    _, gait = measure(WORLDS["tidy"].tracks(30, 5, seed=7))
    intervals = []
    for threads in (1, 3):
        with thread_limit(threads):
            intervals.append(from_gaits([gait], SETTINGS, wl.Known(), 0).interval())
    assert intervals[0] is not None
    assert intervals[0] == intervals[1]


@pytest.mark.slow
@pytest.mark.parametrize(
    "world", ["steer every 0.1 s", "one in five lays", "1 mm of jitter", "20 % lost in gaps of 1 s"]
)
def test_untidy_weber_ants_are_covered(world):
    robust = judged(world, wl.Known())
    assert 0.4 < robust.low < 1 < robust.high < 1.6


@pytest.mark.slow
@pytest.mark.parametrize("world", RIVALS, ids=["half", "fixed", "saturating"])
def test_other_laws_depart(world):
    assert judged(world, wl.Known()).conclusion == "departs"


@pytest.mark.slow
def test_food_that_turns_the_ants_too_is_allowed_for():
    lured = WORLDS["also drawn to three foods, by up to 30°"]
    gaits = [measure(lured.tracks(30, 10, seed), lured.dish)[1] for seed in range(70, 78)]
    robust = from_gaits(gaits, SETTINGS, wl.Known(), 0)
    assert robust.facts["landmark_share"] > 0.05
    assert robust.calibration.read_beta < 0.95
    assert robust.low < 1 < robust.high


@pytest.mark.slow
def test_analyze_gives_an_interval_for_trails_that_lock_in_at_once(tmp_path):
    tracks = WORLDS["steer every 0.1 s"].tracks(50, 15, seed=1)
    result = wl.analyze(tracks, arena=DISH, out=tmp_path)
    assert (result.verdict, result.conclusion) == ("too_few", "undecided")
    assert 0.8 < result.beta_robust.low < 1 < result.beta_robust.high < 1.2


@pytest.mark.slow
def test_knowledge_narrows_the_interval_for_dots_that_mislead_the_reading():
    known = wl.Known(laying_share=1, dot_interval_s=2, steering_s=0.4, half_life_s=math.inf, sectors=True)
    unaided = judged("dots 2 s apart", wl.Known())
    aided = judged("dots 2 s apart", known)
    assert unaided.calibration.read_beta > 1.15
    assert unaided.low < 1 < unaided.high
    assert aided.low < 1 < aided.high
    assert aided.high - aided.low < unaided.high - unaided.low
