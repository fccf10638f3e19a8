"""Passages through gates, from tracks and from film."""

import numpy as np
import pandas as pd
import pytest
from bridges import ENDS, MIDDLE, agreement, film_bridge, true_passages, true_tracks
from scenes import codes

import weberlaw as wl
from weberlaw.formats.choices import read_choices

GATES = {"short.nest": (20, 0, 20, 10), "short.food": (80, 10, 80, 0)}
GATES |= {"long.nest": (20, 20, 20, 30), "long.food": (80, 20, 80, 30)}


def crossing(ant, start_s, y, speed, xs=(0, 100)):
    """An ant that walks straight from one x to another, seen ten times a second."""
    steps = np.arange(round(10 * abs(xs[1] - xs[0]) / speed) + 1)
    frame = round(10 * start_s) + steps
    x = np.linspace(*xs, len(steps))
    return pd.DataFrame({"frame": frame, "time_s": frame / 10, "id": ant, "x_mm": x, "y_mm": y, "n_ants": 1})


def test_flow_travel_times_and_share_of_scripted_ants(cli, tmp_path):
    ants = [crossing(k, 10 * k, 5, 20) for k in range(6)]
    ants += [
        crossing(6, 0, 25, 10, (100, 0)),
        crossing(7, 50, 25, 10),
        crossing(8, 0, 15, 10),
    ]  # 8 misses the gates
    pd.concat(ants).to_csv(tmp_path / "bridge.csv", index=False)
    gates = [f"--gate={name}={','.join(map(str, line))}" for name, line in GATES.items()]
    assert cli("passages", tmp_path / "bridge.csv", *gates, "--interval", 20, "--out", tmp_path).code == 0
    branches = pd.read_csv(tmp_path / "branches.csv")[["passages", "share", "flow_per_s", "travel_s"]]
    np.testing.assert_allclose(branches, [[6, 0.75, 6 / 60, 3], [2, 0.25, 2 / 60, 6]])
    shares = pd.read_csv(tmp_path / "shares.csv").query("branch == 'short'")
    np.testing.assert_allclose(shares["share"], [2 / 3, 1, 2 / 3])
    rows = read_choices(tmp_path / "passages.csv").rows
    np.testing.assert_allclose(rows.loc[rows["chooses"], "time_s"], [1, 2, 11, 21, 31, 41, 51, 52])


def test_ants_that_stop_halfway_are_not_timed():
    found = wl.passages(crossing(0, 0, 5, 20, (0, 50)), gates=GATES)
    assert found.branches["n_timed"].sum() == 0 and "few_timed" in codes(found.warnings)


@pytest.mark.parametrize("turn_deg", range(0, 360, 40))
def test_forward_is_the_same_way_on_both_branches(turn_deg):
    turn = np.exp(1j * np.radians(turn_deg))
    tracks = pd.concat([crossing(0, 0, 5, 20), crossing(1, 0, 25, 20)])
    xy = (tracks["x_mm"] + 1j * tracks["y_mm"]).to_numpy() * turn + 200 + 200j
    lines = {"a": np.array([45, 55 + 10j]), "b": np.array([45 + 30j, 55 + 20j])}
    gates = {name: (line * turn + 200 + 200j).view(float) for name, line in lines.items()}
    table = wl.passages(tracks.assign(x_mm=xy.real, y_mm=xy.imag), gates=gates).table
    assert len(table) == 2 and table["direction"].nunique() == 1


def test_jitter_jumps_and_meetings_on_a_gate():
    resting = crossing(0, 0, 2, 0.001, (50, 50.01))
    resting["x_mm"] += np.random.default_rng(0).normal(0, 0.2, len(resting))
    mixed_up = pd.concat([crossing(1, 0, 8, 10, (0, 20)), crossing(1, 2.1, 8, 10, (80, 100))])
    pair = pd.concat([crossing(2, 4, 5, 20), crossing(3, 4, 5, 20, (100, 0))])
    touching = abs(pair["x_mm"] - 50) < 3
    clump = pair[touching].groupby("frame", as_index=False).mean().assign(id=4, n_ants=2)
    pair.loc[pair["time_s"] > 6.5, "id"] += 10
    tracks = pd.concat([resting, mixed_up, pair[~touching], clump])
    found = wl.passages(tracks, gates={"near": (50, 0, 50, 10), "far": (50, 40, 50, 50)})
    assert sorted(found.table["direction"]) == ["backward", "forward"]
    np.testing.assert_allclose(found.table["time_s"], 6.5, atol=0.15)
    assert "gate_unused" in codes(found.warnings)


@pytest.mark.parametrize(
    ("gates", "message"),
    [
        (None, "is needed"),
        ({"a.nest": (1, 0, 1, 9), "b": (5, 0, 5, 9)}, "do not fit together"),
        ({"a": (500, 0, 500, 9)}, "no ant passes a gate"),
    ],
)
def test_gates_that_cannot_work_are_refused(gates, message):
    with pytest.raises(wl.InputError, match=message):
        wl.passages(crossing(0, 0, 5, 20), gates=gates)


@pytest.mark.slow
def test_filmed_agents(tmp_path):
    truth = true_tracks(ants=80, minutes=3, seed=11)
    tracks = wl.track(film_bridge(tmp_path / "bridge.mp4", truth), mm_per_px=0.5)
    scores = []
    weights = []
    for gates in (MIDDLE, ENDS):
        expected = true_passages(truth, gates)
        scores.append(agreement(wl.passages(tracks, gates=gates).table, expected))
        weights.append(len(expected))
    assert sum(weights) > 300
    assert (np.average(scores, axis=0, weights=weights) >= 0.97).all()
    # These agents wander for half a minute and mostly turn back, so their travel times must come with a warning.
    assert "few_timed" in codes(wl.passages(tracks, gates=ENDS).warnings)
