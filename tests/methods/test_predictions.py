"""What a posterior implies for a colony."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import sympy as sp
from scenes import codes, planted_events
from scipy.optimize import brentq
from scipy.special import erf

import weberlaw as wl

L, R = sp.symbols("L R")


@pytest.fixture(scope="module")
def posterior():
    return wl.fit(planted_events(20_000, 1), law="weber")


def test_a_posterior_is_carried_through_draw_by_draw(posterior):
    turns = np.pi / 2 * (posterior.draws["sigma"] / posterior.draws["A"]).median() ** 2  # at the threshold
    prediction = wl.bifurcation(posterior, turns=turns, phi_max=3000)
    sets = prediction.sets
    gain = sets["A"] / sets["sigma"] * np.sqrt(turns / 2)
    excess = 2 * gain / np.sqrt(np.pi) - 1
    assert 0.05 < (excess > 0).mean() < 0.95
    assert prediction.summary["p_pitchfork"] == (excess > 0).mean() and len(sets) == 1000
    np.testing.assert_allclose(sets["critical_flow"], (sets["T0"] / excess).where(excess > 0), rtol=1e-9)
    assert prediction.critical_flow.median == prediction.summary["critical_flow"]["median"]
    assert "overstates what ants do" in repr(prediction)
    slopes = gain * 3000 / (3000 + sets["T0"])
    lead = [brentq(lambda m, s=s: erf(s * m) - m, 1e-9, 1) if 2 * s > np.sqrt(np.pi) else 0 for s in slopes]
    band = prediction.bands.iloc[-1][["low", "median", "high"]]
    np.testing.assert_allclose(band, 0.5 + np.quantile(lead, [0.025, 0.5, 0.975]) / 2, atol=1e-6)


def test_ants_that_avoid_pheromone_never_agree(posterior):
    summary = wl.bifurcation(replace(posterior, draws=posterior.draws.assign(A=-50.0))).summary
    assert summary["p_pitchfork"] == 0 and summary["critical_flow"] is None


@pytest.mark.parametrize("law", ["general", "power", "linear", "null"])
def test_the_command_takes_any_laws_posterior(cli, tmp_path, law):
    wl.fit(planted_events(3000, 2, A=40), law=law).save(tmp_path / "posterior.nc")
    assert cli("bifurcation", "--posterior", tmp_path / "posterior.nc", "--out", tmp_path).code == 0
    summary = json.loads((tmp_path / "summary.json").read_text(encoding="utf-8"))
    assert (summary["colony"]["p_pitchfork"] == 0) == (law == "null")
    assert (
        "no_pitchfork" not in codes(summary["warnings"]) and len(pd.read_csv(tmp_path / "bands.csv")) == 200
    )


@pytest.mark.parametrize("name", ["weber", "power"])
def test_a_users_law_is_not_taken_for_the_built_in_of_its_name(posterior, name):
    A, T0 = sp.symbols("A T0")
    law = wl.Law(3 * A * (L - R) / (L + R + T0), name)
    own = replace(posterior, info={**posterior.info, "law": name, "expression": str(law.expression)})
    prediction = wl.bifurcation(own, law=law)
    sets = prediction.sets
    gain = 3 * sets["A"] / sets["sigma"] * np.sqrt(3 / 2)
    np.testing.assert_allclose(sets["critical_flow"], sets["T0"] / (2 * gain / np.sqrt(np.pi) - 1), rtol=1e-9)
    assert prediction.gain is None and "gain" not in prediction.summary
    with pytest.raises(wl.InputError, match="Pass that Law"):
        wl.bifurcation(own)


@pytest.mark.parametrize(
    ("stored", "stated", "used"),
    [
        (60, None, 60),
        (60, np.inf, "inf"),
        (np.inf, None, "inf"),
        ("inf", None, "inf"),
        ("inf", 30, 30),
        (None, None, None),
    ],
)
def test_agents_take_the_analysis_half_life_unless_they_have_their_own(posterior, stored, stated, used):
    fitted = replace(posterior, info={**posterior.info, "event_settings": {"half_life_s": stored}})
    run = wl.simulate("bridge", wl.Ants(number=2, half_life_s=stated), minutes=0.05, posterior=fitted)
    assert run.summary["settings"]["half_life_s"] == used


def test_the_summary_records_the_turns_that_were_assumed(posterior, tmp_path):
    wl.bifurcation(posterior, out=tmp_path)
    assert json.loads((tmp_path / "summary.json").read_text(encoding="utf-8"))["settings"]["turns"] == 3
