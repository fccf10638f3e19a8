"""The reduced model of the agents on a bridge, and what is watched there."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq

import weberlaw as wl
from weberlaw.simulation import watchers
from weberlaw.simulation.bridge.bursts import HeldBridge, Hold, HoldResponse
from weberlaw.simulation.bridge.traffic import Gates, Traffic
from weberlaw.simulation.engine import Colony
from weberlaw.simulation.patches import LEFT, RIGHT
from weberlaw.workflows.predict import consensus as reduced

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
    model = reduced.consensus("bridge", SOURCE)
    (pitchfork,) = model.diagram.special_points.itertuples()
    assert (pitchfork.kind, pitchfork.parameter) == ("pitchfork", pytest.approx(1 / (1.05 * 0.99)))
    assert model.share == pytest.approx(brentq(lambda x: deneubourg(1.05, x) - x, 0.6, 1), abs=0.005)
    assert model.share_from(0.55) == model.share
    assert [warning["code"] for warning in model.warnings] == ["near_threshold"]


def test_a_small_lead_decays_and_a_large_one_grows_where_both_states_are_stable(monkeypatch):
    plant(monkeypatch, lambda ants, held: np.array([0.997, 0.96, 0.7, 0.55]))
    model = reduced.consensus("bridge", SOURCE)
    assert model.share_from(0.75) == 0.5
    assert model.share_from(0.9) == model.share > 0.99
    assert "fold" in set(model.diagram.special_points["kind"])


@pytest.mark.parametrize("seed", range(5))
def test_the_continued_share_is_where_the_equation_leads_from_unanimity(monkeypatch, seed):
    chosen = deneubourg(np.random.default_rng(seed).uniform(-0.3, 2, 4), HELD)
    plant(monkeypatch, lambda ants, held: chosen)
    model = reduced.consensus("bridge", SOURCE)
    exponent = np.polynomial.Polynomial.fit((2 * HELD - 1) ** 2, model.responses["exponent"], 3)
    share = 1.0
    for _ in range(5000):
        share += 0.1 * (deneubourg(exponent((2 * share - 1) ** 2), share) - share)
    assert model.share == pytest.approx(share, abs=0.005)


def test_the_diagram_against_a_setting_finds_a_planted_threshold(monkeypatch):
    plant(monkeypatch, lambda ants, held: deneubourg(1 / 0.99 - np.log(ants.sigma / 12), held))
    diagram = reduced.consensus("bridge", SOURCE).diagram_against("sigma", [8, 10, 15, 20])
    assert diagram.special_points["parameter"].tolist() == [pytest.approx(12)]
    assert diagram.branches.query("share > 0.51")["sigma"].max() < 12


def test_lasting_pheromone_and_a_thin_flow_are_warned_of(monkeypatch):
    plant(monkeypatch, lambda ants, held: deneubourg(2, held))
    for half_life_s, code in ((None, "no_evaporation"), (10, "few_passages")):
        model = reduced.consensus("bridge", replace(SOURCE, half_life_s=half_life_s))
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
        reduced.consensus(world, replace(SOURCE, **changes))


def test_probes_hold_the_imbalance_and_the_amount_of_a_real_colony():
    blind = replace(SOURCE, law="null", half_life_s=60)
    held = HeldBridge(wl.World.bridge(), blind, 0)
    response = held.respond(Hold(0.8, settle=12, measure=20))
    zones = Colony(wl.World.bridge(), blind, 0).patches.zones
    amounts = np.bincount(zones.ravel(), held.pheromone().ravel())
    real = wl.simulate("bridge", blind, minutes=10).pheromone_map()
    assert amounts[LEFT] / (amounts[LEFT] + amounts[RIGHT]) == pytest.approx(0.8, abs=0.03)
    assert amounts.sum() == pytest.approx(float(real.sum()), rel=0.15)
    assert response.share == pytest.approx(0.5, abs=0.06)


def test_gates_count_what_the_tracks_show():
    colony = Colony(wl.World.bridge(), replace(SOURCE, number=30, entry_s=5), 1)
    gates = Gates(colony, 0)
    chunks = []
    tracker = watchers.TrackChunks(colony, chunks.append)
    watchers.run(colony, 150, [gates, tracker])
    tracker.flush()
    tracks = pd.concat(chunks)
    for fork, x_mm in enumerate((124.5, 314.5)):
        moved = (tracks["x_mm"] >= x_mm).astype(int).groupby(tracks["id"]).diff()
        passed = pd.crosstab(moved < 0, tracks["y_mm"][moved.abs() == 1] > 0)
        assert gates.traffic.passages[fork].tolist() == passed.to_numpy().tolist()


@pytest.mark.parametrize(
    ("outbound", "inbound", "pattern"),
    [(90, 85, "consensus"), (10, 20, "consensus"), (85, 15, "roundabout"), (55, 45, "even")],
)
def test_patterns(outbound, inbound, pattern):
    fork = [[outbound, 100 - outbound], [inbound, 100 - inbound]]
    assert Traffic(np.array([fork, fork])).pattern == pattern


def test_a_tunnel_hides_ants_on_the_left_branch_for_its_length():
    ants = wl.Ants(number=20, law="null", entry_s=5)
    tracks = wl.simulate(wl.World.bridge(tunnel_mm=300), ants, minutes=2).tracks()
    tracks["unseen"] = tracks.groupby("id")["frame"].diff()
    back = tracks.query("unseen > 1 and x_mm > 50")
    assert len(back) > 10
    assert set(back["unseen"]) == {150}
    assert (back["y_mm"] < 0).all() and back["x_mm"].between(212, 228).all()


@pytest.mark.slow
def test_a_sharp_bend_that_traps_the_ants_is_warned_of():
    def codes(world):
        run = wl.simulate(world, replace(SOURCE, radius_mm=30), minutes=6, replicates=3)
        return {warning["code"] for warning in run.summary["warnings"]}

    assert codes(wl.World.bridge(ratio=2)) == {"dead_end"}
    assert not codes(wl.World.bridge(tunnel_mm=346))


@pytest.mark.slow
@pytest.mark.parametrize(
    "changes", [{"radius_mm": 42, "sigma": 14}, {"radius_mm": 18}], ids=["above", "below"]
)
def test_the_model_predicts_long_runs(changes):
    ants = replace(SOURCE, **changes)
    shares = wl.simulate("bridge", ants, minutes=90, replicates=3, jobs=1).summary["majority_share"]
    assert reduced.consensus("bridge", ants).share == pytest.approx(np.median(shares), abs=0.1)
