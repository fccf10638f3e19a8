"""Whole colonies: what was planted must come back, and nothing else."""

import json
from dataclasses import replace

import numpy as np
import pytest
from dish import simulate_dish
from real import RAIDER_SETTINGS, raider_colonies

import weberlaw as wl
from weberlaw.inference.controls.time_arrow import time_arrow
from weberlaw.inference.evidence import Evidence

DISH = wl.Arena.circle(145, 145, 145)


def colony(A, seed, sigma=15, seconds=400):
    return simulate_dish({"A": A, "beta": 1, "T0": 10.53, "sigma": sigma}, 40, seconds, 145, seed)


def test_followers_are_recovered_from_tracks():
    events = wl.events(colony(90, 0, seconds=1000), arena=DISH)
    A = wl.fit(events, law="weber").parameters.loc["A"]
    assert A["low"] < 90 < A["high"] and A["sd"] < 4
    assert time_arrow(Evidence(events)).supported


def test_blind_ants_show_no_response_unless_the_wall_is_left_in():
    tracks = colony(0, 0)
    A = wl.fit(wl.events(tracks, arena=DISH)).parameters.loc["A"]
    assert A["low"] < 0 < A["high"]
    with_wall = wl.events(tracks, arena=DISH, settings=wl.EventSettings(wall_margin_mm=0))
    assert wl.fit(with_wall, law="weber").parameters.loc["A", "low"] > 10
    assert not time_arrow(Evidence(with_wall)).supported


@pytest.mark.slow
@pytest.mark.parametrize(("A", "sigma"), [(0, 15), (30.8, 35), (90, 15)])
def test_intervals_cover_the_planted_turn_over_many_colonies(A, sigma):
    errors = []
    for seed in range(20):
        fitted = wl.fit(wl.events(colony(A, seed, sigma), arena=DISH), law="weber")
        total, turn = fitted.info["typical_total"], fitted.parameters.loc["turn"]
        errors.append((turn["mean"] - A * total / (total + 10.53)) / turn["sd"])
    assert np.sum(np.abs(errors) < 1.96) >= 17  # a true 95 % interval fails this 1.6 % of the time
    assert abs(np.mean(errors)) < 3 / np.sqrt(20)


@pytest.mark.slow
def test_the_demo_recovers_its_law_from_video(cli, tmp_path):
    assert "simulated" in cli("demo", "--out", tmp_path).out
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary["converged"] and summary["time_arrow"]["supported"]
    assert (summary["verdict"], summary["not_excluded"]) == ("following", [])
    assert summary["parameters"]["A"]["mean"] == pytest.approx(summary["planted"]["A"], rel=0.15)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "These ants are simulated" in page and "<th>Planted</th>" in page


@pytest.mark.slow
def test_raider_colonies_from_dataframes_to_a_posterior(real_data):
    colonies = list(raider_colonies(real_data))
    turns = []
    for settings in (RAIDER_SETTINGS, replace(RAIDER_SETTINGS, wall_margin_mm=0)):
        events = [wl.events(tracks, arena=arena, settings=settings) for tracks, arena in colonies]
        fitted = wl.fit(events)
        assert len(events) == 4 and fitted.converged and fitted.info["n_events"] > 1000
        turns.append(fitted.parameters.loc["turn"])
    assert turns[1]["low"] > turns[0]["high"]  # the wall inflates the response of real ants too
