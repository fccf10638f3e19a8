"""Finding which ants lay."""

import numpy as np
import pytest
from beta_worlds import SETTINGS, measure
from worlds import Habits, walk

import weberlaw as wl
from weberlaw.methods.robust.observed import observe
from weberlaw.trails.laying_rates import fit_rates

KEEN = Habits(sigma=15, others=60, T0=2)


def turns_of(rates, beta, rng):
    left, right = rng.gamma(0.5, 1, (2, 20_000, len(rates))) * rng.lognormal(0, 1, (20_000, 1))
    turn = 60 * ((left - right) @ rates) / ((left + right) @ rates + 2) ** beta
    return turn + rng.normal(0, 15, len(turn)), left, right


@pytest.mark.parametrize("beta", [0.7, 1, 1.3])
def test_planted_rates_come_back_whatever_the_law(beta):
    rates = np.array([1, 0, 0, 2, 0, 0.5, 0, 0, 1, 0])
    found = fit_rates(*turns_of(rates, beta, np.random.default_rng(0)))
    assert found == pytest.approx(rates * rates.sum() / (rates @ rates), abs=0.06)


@pytest.mark.parametrize("faint", [0, 0.15])
def test_idle_ants_leave_no_marks_and_faint_layers_keep_theirs(faint):
    rates = np.where(np.arange(50) % 5, faint, 1.0)
    rng = np.random.default_rng(3)
    for _ in range(3):
        alpha, left, right = turns_of(rates, 1, rng)
        found = fit_rates(alpha + rng.normal(0, 30, len(alpha)), left, right)
        assert found[rates < 1].mean() / found[rates == 1].mean() == pytest.approx(faint, rel=0.3)


def test_equal_rates_are_found_equal():
    rng = np.random.default_rng(1)
    assert all((fit_rates(*turns_of(np.ones(30), 1, rng)) == 1).all() for _ in range(5))


def test_ants_that_do_not_respond_show_no_rates():
    rng = np.random.default_rng(1)
    assert all(fit_rates(*turns_of(np.zeros(30), 1, rng)) is None for _ in range(5))


def test_few_noisy_turns_do_not_rule_out_that_only_some_lay():
    rng = np.random.default_rng(2)
    for _ in range(10):
        alpha, left, right = turns_of(np.arange(30) % 2, 1, rng)
        found = fit_rates(alpha[:2000] + rng.normal(0, 60, 2000), left[:2000], right[:2000])
        assert found is None or found.std() > 0


@pytest.mark.parametrize("named", [False, True])
def test_the_maps_allow_for_who_lays(named):
    tracks = walk(KEEN._replace(one_layer_in=3), seed=0, minutes=5)
    if named:
        tracks["id"] = "ant " + tracks["id"].astype(str)
    _, gait = measure(tracks)
    assert gait.laying_share == pytest.approx(1 / 3, abs=0.06)
    observed = observe([gait], SETTINGS, wl.Known(laying_share=1 / 3))
    assert observed.reading.beta == pytest.approx(1, abs=0.15)
    assert observed.known.laying_share == 1  # or twins would allow for it a second time


def test_dots_are_not_taken_for_unequal_rates():
    assert measure(walk(KEEN._replace(steps_per_dot=20), seed=1, minutes=5))[1].laying_share == 1


def test_broken_tracks_give_no_rates_and_their_breaks_are_counted():
    tracks = walk(KEEN._replace(one_layer_in=3), seed=0, minutes=5)
    tracks["id"] += 100 * ((tracks["frame"] + 7 * tracks["id"]) // 200)
    _, gait = measure(tracks)
    assert gait.laying_share is None
    assert gait.breaks_per_s == pytest.approx(1 / 20, rel=0.2)
