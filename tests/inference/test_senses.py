"""The radius, angles and half-life, estimated from simulated ants whose own are known."""

import json
import tomllib
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scenes import loops
from scipy import stats
from sensing import ASSUMED, DISH, ants_of, gains_of, tracks_of

import weberlaw as wl
from weberlaw.core.errors import spelling
from weberlaw.inference.senses import estimate_senses, senses_summary
from weberlaw.model.sense_candidates import EDGES_DEG, HALF_LIVES_S, RADII, SECTORS, SenseGains
from weberlaw.report.infer.senses import senses_section
from weberlaw.report.page import render


def covers(found, truth):
    return found.identified and found.low <= truth <= found.high


def senses_of(world, seed, **changes):
    return estimate_senses([gains_of(tracks_of(ants_of(world, **changes), seed))], ASSUMED, 0)


def wander(seed):
    return np.random.default_rng(seed).normal(size=(3, 16, 1, 1, 1))


def bowl(radius_mm=13.0, near=20.0, far=80.0, half_life_s=np.inf, future=0.5, seed=0):
    """Gains in closed form, with a peak that wanders from block to block around the given one."""
    off = wander(seed)
    edges = EDGES_DEG[SECTORS][..., None]
    loss = (np.log(10 * RADII[:, None, None] / radius_mm) / 0.2 + off[0]) ** 2
    loss = loss + ((edges[:, 0] - near) / 15 + off[1]) ** 2 + ((edges[:, 1] - far) / 15 + off[2]) ** 2
    loss = loss + (500 / HALF_LIVES_S - 500 / half_life_s) ** 2
    return SenseGains(100 - 5 * loss, np.full((16, len(HALF_LIVES_S)), future), 900.0)


@pytest.mark.parametrize("seed", range(2))
def test_a_peak_between_the_candidates_is_found_with_its_standard_error(seed):
    senses = estimate_senses([bowl(half_life_s=200, seed=seed)], ASSUMED, 0)
    radius, near, far = wander(seed).reshape(3, -1)
    assert senses.radius_mm.estimate == pytest.approx(13 * np.exp(-0.2 * radius.mean()), rel=1e-3)
    assert senses.near_edge_deg.estimate == pytest.approx(20 - 15 * near.mean(), abs=0.01)
    assert senses.half_life_s.estimate == pytest.approx(200, rel=0.02)
    interval = stats.ttest_1samp(80 - 15 * far, 0).confidence_interval()
    assert (senses.far_edge_deg.low, senses.far_edge_deg.high) == pytest.approx(interval, abs=2)


def test_trials_add_up():
    one = estimate_senses([bowl()], ASSUMED, 0).radius_mm
    many = estimate_senses([bowl(seed=seed) for seed in range(9)], ASSUMED, 0).radius_mm
    assert covers(many, 13) and many.high - many.low < 0.7 * (one.high - one.low)


def test_a_half_life_needs_a_gain_that_the_future_does_not_share():
    assert estimate_senses([bowl()], ASSUMED, 0).evaporation == "not_seen"
    senses = estimate_senses([bowl(half_life_s=200, future=30)], ASSUMED, 0)
    assert senses.evaporation == "confounded" and "half_life_s" not in senses.suggested


def test_a_radius_beyond_those_tried_is_not_suggested():
    senses = estimate_senses([bowl(radius_mm=45)], ASSUMED, 0)
    assert not senses.radius_mm.identified and "radius_mm" not in senses.suggested
    assert "Run again with `radius_mm=28`" in senses_section(senses, ASSUMED).advice


def test_the_settings_can_be_pasted():
    senses = estimate_senses([bowl(half_life_s=200)], ASSUMED, 0)
    section = senses_section(senses, ASSUMED)
    assert (
        tomllib.loads(section.toml)["settings"] == json.loads(json.dumps(senses_summary(senses)))["suggested"]
    )
    assert wl.EventSettings(**senses.suggested).half_life_s == 200
    assert "`half_life_s=200`" in render("senses.html", senses=section)
    as_flags = spelling.set({"half_life_s": "--half-life"})
    try:
        assert "--half-life 200" in render("senses.html", senses=section)
    finally:
        spelling.reset(as_flags)
    assert "too few" in render("senses.html", senses=senses_section(None, ASSUMED))


def test_an_infinite_half_life_is_shown_as_none():
    senses = estimate_senses([bowl()], ASSUMED, 0)
    assert senses_section(senses, wl.EventSettings(half_life_s=np.inf)) == senses_section(senses, ASSUMED)


def test_few_events_give_no_senses():
    assert estimate_senses([gains_of(loops(10))], ASSUMED, 0) is None


@pytest.mark.slow
def test_a_candidates_gain_is_that_of_a_regression_on_its_own_events():
    tracks = tracks_of(ants_of("as assumed"), 0, minutes=4)
    everywhere = replace(ASSUMED, wall_margin_mm=18)
    gains = gains_of(tracks, everywhere).by_candidate
    radius, sector, layer = 12, SECTORS.tolist().index([2, 10]), 2
    own = replace(
        everywhere, radius_mm=10 * RADII[radius], sector_width_deg=60, half_life_s=HALF_LIVES_S[layer]
    )
    events = wl.events(tracks, arena=DISH, settings=own).query("time_s > 16 + @tracks.time_s.min()")
    slow = 0
    for rows in np.array_split(np.arange(len(events)), len(gains)):
        block = events.iloc[rows]
        total = block["L"] + block["R"]
        contrasts = pd.concat(
            [(block["L"] - block["R"]) / (total + k * total.mean()) for k in (0.03, 0.3, 3)], axis=1
        )
        turns = block["alpha_deg"] - block["alpha_deg"].mean()
        slow -= len(block) / 2 * np.log(np.linalg.lstsq(contrasts, turns)[1][0] / (turns @ turns))
    assert gains[:, radius, sector, layer].sum() == pytest.approx(slow, rel=0.03)


@pytest.mark.slow
def test_sectors_and_half_life_come_back():
    senses = senses_of("between the candidates", 1, half_life_s=150)
    assert covers(senses.radius_mm, 13.3) and senses.radius_mm.estimate == pytest.approx(13.3, rel=0.03)
    assert covers(senses.near_edge_deg, 34) and covers(senses.far_edge_deg, 86)
    assert covers(senses.half_life_s, 150)


@pytest.mark.slow
@pytest.mark.parametrize("world", ["the paper's senses", "one in five lays", "dots", "steers every 0.1 s"])
def test_no_half_life_is_invented(world):
    assert senses_of(world, 2).half_life_s is None


@pytest.mark.slow
def test_ants_that_sense_nothing_have_no_senses():
    assert senses_of("no sense", 3) is None
