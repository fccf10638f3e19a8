"""Colonies of finite size on a bridge with travel time."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
import sympy as sp
from mazes import bridge_run, chance
from scipy import stats

import weberlaw as wl

GOSS = wl.Bridge("deneubourg", h=20, a=2)


@pytest.mark.parametrize(
    ("settings", "published"),
    [
        ({"travel_s": (20, 20)}, [37, 9, 8, 7, 39]),
        ({"travel_s": (20, 28)}, [23, 10, 8, 10, 49]),
        ({"travel_s": (20, 40)}, [15, 6, 6, 7, 66]),
        ({"travel_s": (20, 40), "opens_after": (1000, 0), "passages": (1501, 2000)}, [100, 0, 0, 0, 0]),
    ],
    ids=["equal", "1.4", "2", "late"],
)
def test_the_histograms_of_goss_et_al(settings, published):
    shares = GOSS.experiments(flow_per_s=0.5, **settings)["share1"]
    assert abs(np.histogram(shares, 5, (0, 1))[0] / 10 - published).max() <= 10


def test_marking_only_on_the_way_home_gives_no_preference():
    runs = GOSS.experiments(flow_per_s=0.5, travel_s=(20, 40), marking="homeward", runs=2000)
    assert (runs["share1"] > 0.5).mean() == pytest.approx(0.5, abs=0.04)
    assert runs["duration_s"].mean() == pytest.approx(1000, rel=0.005)


def test_ants_that_choose_in_proportion_are_polyas_urn():
    L, R = sp.symbols("L R")
    runs = wl.Bridge((1 + L) / (2 + L + R)).experiments(
        flow_per_s=1, travel_s=(0, 0), passages=(1, 9), runs=5000
    )
    assert stats.chisquare(np.bincount(np.rint(9 * runs["share1"]).astype(int), minlength=10)).pvalue > 0.001


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [{}, {"half_life_s": 15, "opens_after": (8, 0)}, {"marking": "homeward", "mark": (1, 2)}],
    ids=["plain", "late and evaporating", "homeward and unequal"],
)
def test_against_a_slow_obvious_version(options):
    rng = np.random.default_rng(0)
    choose = partial(chance, "deneubourg", h=3, a=2)
    slow = [
        (bridge_run(choose, rng, 40, (4, 16), **options)["branch"][20:] == "left").mean() for _ in range(400)
    ]
    bridge = wl.Bridge("deneubourg", h=3, quality=options.get("mark", (1, 1)))
    settings = {name: value for name, value in options.items() if name != "mark"}
    fast = bridge.experiments(flow_per_s=0.5, travel_s=(4, 16), passages=(21, 40), runs=5000, **settings)
    assert stats.ks_2samp(slow, fast["share1"], method="asymp").pvalue > 0.001


def delay_equations(flow, travel_s, half_life_s, seconds, step=0.02):
    """The chance of branch 1 at each step. The forks are alike, so y′ = flow·(P(t) + P(t − τ)) − decay·y."""
    delays = np.rint(np.array(travel_s) / step).astype(int)
    marks = np.zeros(2)
    chances = np.zeros((round(seconds / step), 2))
    for i in range(len(chances)):
        first = chance("deneubourg", *marks, h=20, a=2)
        chances[i] = first, 1 - first
        arriving = [chances[i - delay, branch] if i >= delay else 0 for branch, delay in enumerate(delays)]
        marks += step * (flow * (chances[i] + arriving) - np.log(2) / half_life_s * marks)
    return chances[:, 0]


def test_many_ants_follow_the_delay_equations():
    many = 40
    expected = delay_equations(1.0, (10, 30), 60, seconds=60)
    bridge = wl.Bridge("deneubourg", quality=(1 / many, 1 / many))
    passages = (2 * many * 40 + 1, 2 * many * 60)
    runs = bridge.experiments(flow_per_s=many, travel_s=(10, 30), half_life_s=60, passages=passages, runs=200)
    assert runs["share1"].mean() == pytest.approx(expected[2000:].mean(), abs=0.012)
    assert expected[2000:].mean() > 0.6


def test_an_infinite_half_life_is_no_evaporation():
    run = partial(GOSS.experiments, flow_per_s=0.5, travel_s=(20, 40), passages=(51, 100), runs=20)
    pd.testing.assert_frame_equal(run(half_life_s=np.inf), run())
    assert not run(half_life_s=10).equals(run())


def test_seeds_repeat():
    run = partial(GOSS.experiments, flow_per_s=0.5, travel_s=(20, 40), passages=(1, 50), runs=20)
    assert run(seed=1).equals(run(seed=1)) and not run(seed=1).equals(run(seed=2))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"flow_per_s": 0}, "`flow_per_s` must be above zero"),
        ({"travel_s": 20}, "`travel_s` needs two numbers"),
        ({"travel_s": (20, -1)}, "zero or more"),
        ({"passages": (10, 5)}, "from the first to the last"),
        ({"opens_after": (5, 5)}, "open from the start"),
        ({"opens_after": (1000, 0)}, "ends before"),
        ({"marking": "never"}, "one of both, homeward"),
        ({"runs": 10**9}, "Lower `runs`"),
    ],
)
def test_impossible_experiments_are_refused(change, message):
    with pytest.raises(wl.InputError, match=message):
        GOSS.experiments(**{"flow_per_s": 0.5, "travel_s": (20, 40), **change})
