import json

import numpy as np
import pandas as pd
import pytest
import sympy as sp
from matplotlib.figure import Figure
from scenes import codes
from scipy.special import erf

import weberlaw as wl

L, R = sp.symbols("L R")


def at_end(diagram):
    return diagram.branches[diagram.branches["phi"] == diagram.branches["phi"].max()]


def special(diagram):
    return list(diagram.special_points[["kind", "parameter"]].itertuples(index=False, name=None))


def close(value):
    return pytest.approx(value, rel=1e-9)


def test_the_papers_diagram(cli, tmp_path):
    assert cli("bifurcation", "--out", tmp_path).code == 0
    summary = json.loads((tmp_path / "summary.json").read_text(encoding="utf-8"))
    branches = pd.read_csv(tmp_path / "branches.csv")
    assert [(s["kind"], s["parameter"]) for s in summary["special_points"]] == [
        ("pitchfork", close(82.022653972866))
    ]
    assert summary["stability_check"]["agreed"] == summary["stability_check"]["points"] > 0
    end = branches.query("phi == 400").sort_values("y1")
    assert end["y1"].tolist() == close([400 - 311.645561467, 200, 311.645561467])
    assert end["stable"].tolist() == [True, False, True]
    np.testing.assert_allclose(branches["y1"] + branches["y2"], branches["phi"], rtol=1e-10)
    assert all((tmp_path / f"bifurcation.{kind}").stat().st_size > 5000 for kind in ("png", "svg", "pdf"))


def test_without_a_threshold_the_arms_are_detached_and_at_their_limit():
    diagram = wl.Bridge(T0=0).diagram()
    assert sorted(at_end(diagram)["share1"])[1:] == close([0.5, 0.808723440]) and not special(diagram)
    assert "unstable at every flow" in diagram.warnings[0]["message"]


@pytest.mark.parametrize("gain", [-1, 0, 0.5, np.sqrt(np.pi) / 2])
def test_a_low_gain_gives_no_pitchfork_and_says_so(gain):
    diagram = wl.Bridge(gain=gain).diagram(1e4)
    assert len(diagram.ends) == 1 and diagram.branches["stable"].all()
    assert "√π/2" in diagram.warnings[0]["message"]


def test_a_pitchfork_beyond_the_range_is_pointed_out():
    assert "first is at 82.0227" in wl.Bridge().diagram(50).warnings[0]["message"]


def test_consensus_is_lost_again():
    bridge, flows = wl.Bridge(gain=1.4, beta=1.058), [40.9956316533, 2454.31339977]
    assert special(bridge.diagram(3000)) == [("pitchfork", close(flow)) for flow in flows]
    assert bridge.critical_flows() == close(flows)


@pytest.mark.parametrize("seed", range(10))
def test_random_bridges_match_their_closed_forms(seed):
    rng = np.random.default_rng(seed)
    gain, T0, h, a = (
        rng.uniform(0.9, 8),
        10 ** rng.uniform(-2, 3),
        10 ** rng.uniform(-1, 3),
        rng.uniform(1.1, 6),
    )
    for bridge, flow in (
        (wl.Bridge(gain=gain, T0=T0), T0 / (2 * gain / np.sqrt(np.pi) - 1)),
        (wl.Bridge("deneubourg", h=h, a=a), 2 * h / (a - 1)),
    ):
        diagram = bridge.diagram(flow * 10 ** rng.uniform(0.1, 4))
        assert special(diagram) == [("pitchfork", close(flow))] and len(at_end(diagram)) == 3
        assert not diagram.warnings


def test_a_users_own_choice():
    k = sp.Symbol("k")
    assert special(wl.Bridge(1 / (1 + sp.exp(-k * (L - R))), k=0.05).diagram()) == [("pitchfork", close(40))]


def test_a_turning_law_gives_the_derived_gain():
    bridge = wl.Bridge(wl.Law(sp.Symbol("A") * (L - R) / (L + R + 10)), A=30, sigma=20, turns=4)
    headings = np.random.default_rng(0).normal(30 * 20 / 110, 20, (400_000, 4)).sum(axis=1)
    assert bridge.probability(60, 40) == pytest.approx((headings > 0).mean(), abs=0.003)
    assert bridge.critical_flows() == close(wl.Bridge(gain=30 * 2**0.5 / 20, T0=10).critical_flows())


def test_unequal_branches_have_a_detached_branch():
    diagram = wl.Bridge(quality=(1, 0.97)).diagram(600)
    ((kind, fold),) = special(diagram)

    def equilibria(phi):
        share = np.linspace(0, 1, 200_001)
        y1, y2 = phi * share, 0.97 * phi * (1 - share)
        return np.count_nonzero(np.diff(np.sign((1 + erf((y1 - y2) / (y1 + y2 + 10.53))) / 2 - share)))

    assert kind == "fold" and (equilibria(fold - 1e-3), equilibria(fold + 1e-3)) == (1, 3)
    assert len(diagram.ends) == 2 and at_end(diagram)["stable"].sum() == 2


def test_the_detached_branch_can_be_an_island():
    diagram = wl.Bridge(gain=1.4, beta=1.058, quality=(1, 0.99)).diagram(3000)
    assert diagram.ends["end"].tolist() == ["reached the end of the span", "closed loop"]


def test_three_branches():
    # For a = 2, one branch leads the other two from φ = 2√2·h on, and the even split fails at 3h.
    bridge = wl.Bridge("deneubourg", quality=(1, 1, 1))
    diagram = bridge.diagram(150)
    assert special(diagram) == [("fold", close(40 * 2**0.5))] * 3 + [("branch", close(60))]
    assert len(at_end(diagram)) == 7 and at_end(diagram)["stable"].sum() == 3
    assert bridge.critical_flows() == close([60])
    erf_bridge = wl.Bridge(gain=1.6, quality=(1, 1, 1))
    assert special(erf_bridge.diagram(100))[-1] == ("branch", close(erf_bridge.critical_flows()[0]))


def test_time_courses_and_the_portrait():
    course = wl.Bridge().time_course(400, [2, 1], duration=150)
    np.testing.assert_allclose(course.sum(axis=1), 400 - 397 * np.exp(-course.index), rtol=1e-7)
    assert course["y1"].iloc[-1] == pytest.approx(311.645561467, rel=1e-7)
    ax = wl.Bridge().plot_phase_portrait(400, Figure().subplots())
    (stable,) = [line for line in ax.lines if line.get_label() == "stable"]
    assert max(stable.get_xdata()) == close(311.645561467)


def test_boundaries():
    curve = wl.Bridge().boundary("gain", (0.5, 2))
    np.testing.assert_allclose(curve["phi"], 10.53 / (2 * curve["gain"] / np.sqrt(np.pi) - 1), rtol=1e-9)
    assert curve["curve"].nunique() == 1 and curve["phi"].max() >= 1e5 and curve["gain"].max() == 2
    curve = wl.Bridge().boundary("T0", (1, 50))
    np.testing.assert_allclose(curve["phi"] / curve["T0"], 82.022653972866 / 10.53, rtol=1e-9)
    tip = wl.Bridge(gain=1.4).boundary("beta", (0.8, 1.2)).sort_values("beta").iloc[-1]
    assert tip["phi"] == close(10.53 / (tip["beta"] - 1))
    assert wl.Bridge(gain=0.5).boundary("T0", (1, 50)).empty
    assert wl.Bridge().plot_boundary("gain", (0.8, 2), ax=Figure().subplots()).lines


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--T0", -1], "T0 must be zero or more"),
        (["--h", 3], "erf choice has no parameter h"),
        (["--choice", "coin"], "erf, deneubourg"),
        (["--phi-max", 0], "--phi-max"),
        (["--gain", "nan"], "gain must be a finite"),
        (["--quality", "1"], "2 to 6 branches"),
        (["--choice", "deneubourg", "--a", 1, "--h", 0], "every split persists"),
        (["--posterior", __file__], "not a posterior"),
        (["--posterior", __file__, "--gain", 1], "Drop one"),
    ],
)
def test_bad_settings(refused, tmp_path, arguments, message):
    assert message in refused("bifurcation", "--out", tmp_path, *arguments)


def test_a_law_named_after_a_built_in_choice_is_not_taken_for_it():
    A = sp.Symbol("A")
    bridge = wl.Bridge(wl.Law(A * (L - R) / (L + R + 10), name="erf"), A=1, sigma=30)
    assert "no_pitchfork" in codes(bridge.diagram(50, quiet=True).warnings)
