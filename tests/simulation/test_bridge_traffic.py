"""What is watched and held on a simulated bridge."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import weberlaw as wl
from weberlaw.simulation import watchers
from weberlaw.simulation.bridge.bursts import HeldBridge, Hold
from weberlaw.simulation.bridge.traffic import Gates, Traffic
from weberlaw.simulation.engine import Colony
from weberlaw.simulation.patches import LEFT, RIGHT

SOURCE = wl.Ants(number=200, half_life_s=120)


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
