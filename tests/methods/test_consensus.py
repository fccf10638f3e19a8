"""The reduced model of the agents on a bridge, and what is watched there."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq

import weberlaw as wl
from weberlaw.methods import consensus as reduced
from weberlaw.simulation.bridge.bursts import HoldResponse

SOURCE = wl.Ants(number=200, half_life_s=120)
HELD = np.array([0.99, 0.9, 0.75, 0.6])


def plant(monkeypatch, choice):
    """Replace the bursts by ``choice(ants, held shares)``."""

    def responses(world, ants, seed):
        return [
            HoldResponse(held, share, share, share, 2.0)
            for held, share in zip(HELD, choice(ants, HELD), strict=True)
        ]

    monkeypatch.setattr(reduced, "measure_responses", responses)


def deneubourg(a, share):
    h = 1 / 198  # in units of the total: φ/(φ + 2h) = 0.99
    return (h + share) ** a / ((h + share) ** a + (h + 1 - share) ** a)


def test_a_planted_deneubourg_choice_gives_its_own_pitchfork_and_share(monkeypatch):
    plant(monkeypatch, lambda ants, held: deneubourg(1.05, held))
    model = wl.consensus("bridge", SOURCE)
    (pitchfork,) = model.diagram.special_points.itertuples()
    assert (pitchfork.kind, pitchfork.parameter) == ("pitchfork", pytest.approx(1 / (1.05 * 0.99)))
    assert model.share == pytest.approx(brentq(lambda x: deneubourg(1.05, x) - x, 0.6, 1), abs=0.005)
    assert model.share_from(0.55) == model.share
    assert [warning["code"] for warning in model.warnings] == ["near_threshold"]


def test_a_small_lead_decays_and_a_large_one_grows_where_both_states_are_stable(monkeypatch):
    plant(monkeypatch, lambda ants, held: np.array([0.997, 0.96, 0.7, 0.55]))
    model = wl.consensus("bridge", SOURCE)
    assert model.share_from(0.75) == 0.5
    assert model.share_from(0.9) == model.share > 0.99
    assert "fold" in set(model.diagram.special_points["kind"])


@pytest.mark.parametrize("seed", range(5))
def test_the_continued_share_is_where_the_equation_leads_from_unanimity(monkeypatch, seed):
    chosen = deneubourg(np.random.default_rng(seed).uniform(-0.3, 2, 4), HELD)
    plant(monkeypatch, lambda ants, held: chosen)
    model = wl.consensus("bridge", SOURCE)
    exponent = np.polynomial.Polynomial.fit((2 * HELD - 1) ** 2, model.responses["exponent"], 3)
    share = 1.0
    for _ in range(5000):
        share += 0.1 * (deneubourg(exponent((2 * share - 1) ** 2), share) - share)
    assert model.share == pytest.approx(share, abs=0.005)


def test_the_diagram_against_a_setting_finds_a_planted_threshold(monkeypatch):
    plant(monkeypatch, lambda ants, held: deneubourg(1 / 0.99 - np.log(ants.sigma / 12), held))
    diagram = wl.consensus("bridge", SOURCE).diagram_against("sigma", [8, 10, 15, 20])
    assert diagram.special_points["parameter"].tolist() == [pytest.approx(12)]
    assert diagram.branches.query("share > 0.51")["sigma"].max() < 12


def test_lasting_pheromone_and_a_thin_flow_are_warned_of(monkeypatch):
    plant(monkeypatch, lambda ants, held: deneubourg(2, held))
    for half_life_s, code in ((None, "no_evaporation"), (np.inf, "no_evaporation"), (10, "few_passages")):
        model = wl.consensus("bridge", replace(SOURCE, half_life_s=half_life_s))
        assert [warning["code"] for warning in model.warnings] == [code]


@pytest.mark.parametrize(
    ("world", "changes", "message"),
    [
        (wl.World.arena(), {}, "two branches"),
        (wl.World.bridge(ratio=2), {}, "alike"),
        (wl.World.bridge(tunnel_mm=50), {}, "alike"),
        (wl.World.bridge(), {"memory": wl.Memory(route="reuse")}, "memory"),
        (wl.World.bridge(), {"speed_mm_s": 0.01}, "speed_mm_s"),
    ],
    ids=["arena", "ratio", "tunnel", "memory", "slow"],
)
def test_what_the_model_does_not_cover_is_refused(world, changes, message):
    with pytest.raises(wl.InputError, match=message):
        wl.consensus(world, replace(SOURCE, **changes))


@pytest.mark.slow
@pytest.mark.parametrize(
    "changes", [{"radius_mm": 42, "sigma": 14}, {"radius_mm": 18}], ids=["above", "below"]
)
def test_the_model_predicts_long_runs(changes):
    ants = replace(SOURCE, **changes)
    shares = wl.simulate("bridge", ants, minutes=90, replicates=3, jobs=1).summary["majority_share"]
    assert wl.consensus("bridge", ants).share == pytest.approx(np.median(shares), abs=0.1)
