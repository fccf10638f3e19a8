"""Continuation of the systems that models of trails bring: steep, fractional, cornered, and in two parameters."""

import pickle
from itertools import combinations

import numpy as np
import pytest
import sympy as sp
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text
from scenes import codes
from scipy.optimize import brentq
from test_continuation import assert_special, reactor_folds, trace

import weberlaw as wl
from weberlaw.theory.continuation import formula

x, y, z, p, q = sp.symbols("x y z p q")
EXCESS = sp.Max(x - 1, 0)
THRESHOLD = [p * EXCESS / (1 + EXCESS) + 0.1 * p - x]


def equilibria_at(diagram, value):
    sides = (diagram.branches["p"] > value).groupby(diagram.branches["branch"])
    return sum(np.count_nonzero(np.diff(side)) for _, side in sides)


def hill(exponent):
    return [p * x + x**exponent / (1 + x**exponent) - x]


def hill_points(n):
    """On the trail p = 1 − x^(n − 1)/(1 + x^n), which is least at x^n = n − 1."""
    return {"fold": [1 - (n - 1) ** (1 - 1 / n) / n], "branch": [1]}


def sigmoid_folds(k):
    root = np.sqrt(1 - 4 / k)
    fold = root / 2 - 2 * np.arctanh(root) / k
    return {"fold": [-fold, fold]}


def detected(amount):
    return (1 + sp.Max(amount - 1, 0)) ** 2


AT_THRESHOLD = {"corner": [10], "fold": [4 / 1.21]}
KNOWN = {
    "power 2.5": (hill(2.5), [0], (0, 1.5), hill_points(2.5)),
    "power 1.5": (hill(1.5), [0], (0, 1.5), hill_points(1.5)),
    "power 1.2": (hill(1.2), [0], (0, 1.5), hill_points(1.2)),
    "power of a reciprocal": ([p * x + 1 / (1 + (1 / x) ** 3.7) - x], [0], (0, 1.5), hill_points(3.7)),
    "power in two states": ([hill(1.5)[0].subs(x, y) + y - x, x - y], [0, 0], (0, 1.5), hill_points(1.5)),
    "down an arm to zero": ([p * x - x - x**1.5], [1], (2, 0), {"branch": [1]}),
    "steep": ([-x + 1 / (1 + sp.exp(-1000 * (x + p - 0.5)))], [0], (-1, 1), sigmoid_folds(1000)),
    "steeper": ([-x + 1 / (1 + sp.exp(-1e5 * (x + p - 0.5)))], [0], (-1, 1), sigmoid_folds(1e5)),
    "threshold": (THRESHOLD, [0], (0, 12), AT_THRESHOLD),
    "threshold from above": (THRESHOLD, [12], (12, 0), AT_THRESHOLD),
    "threshold by cases": (
        [sp.Piecewise((p * (x - 1) / x, x > 1), (0, True)) + 0.1 * p - x],
        [0],
        (0, 12),
        AT_THRESHOLD,
    ),
    "absolute value": ([p - x * (1 + 5 * abs(1 - x))], [0], (0, 3), {"corner": [1], "fold": [1.8]}),
    "clipped": ([p + sp.Min(sp.Max(2 * x, -1), 1) - x], [-2], (-1, 1), {"corner": [-0.5, 0.5]}),
    "threshold at zero": ([p * sp.Max(x, 0) / (1 + sp.Max(x, 0)) - x], [0], (0, 3), {"branch": [1]}),
    "its mirror image": ([p * sp.Min(x, 0) / (1 - sp.Min(x, 0)) - x], [0], (0, 3), {"branch": [1]}),
    "pitchfork with a kink": ([p * x - x * abs(x)], [0], (-1, 1), {"pitchfork": [0]}),
    "pitchfork on an edge": ([x**1.5 / 10 - x, p * y - y**3 + x * y], [0, 0], (-1, 1), {"pitchfork": [0]}),
    "start on a corner": ([p - abs(x)], [0], (0, 1), {"corner": [0]}),
    "stability lost at a corner": ([y + 2 * sp.Max(x, 0) - x, p - x], [-1, -1], (-1, 1), {"corner": [0]}),
    "kink in the parameter": ([abs(p) * x - x / 2 - x**3], [0], (-1, 1), {"pitchfork": [-0.5, 0.5]}),
    "jump": ([p + sp.Heaviside(x - 1) - x], [-1], (-1, 2), {"corner": [0, 1]}),
}


@pytest.mark.parametrize("name", KNOWN)
def test_known_diagrams(name):
    rhs, start, span, special = KNOWN[name]
    diagram = trace(rhs, start, span)
    assert_special(diagram, **special)
    assert not diagram.warnings and (diagram.special_points["residual"] < 1e-11).all()


def test_the_trail_state_lies_beyond_the_threshold():
    diagram = trace(THRESHOLD, [0], (0, 12))
    assert [equilibria_at(diagram, value) for value in (3, 5, 11)] == [1, 3, 1]
    assert diagram.branches["x"].iloc[-1] == pytest.approx(max(np.roots([1, -13.2, 12])), rel=1e-10)


def test_a_threshold_with_an_infinite_slope():
    root = sp.sqrt(EXCESS)
    diagram = trace([p * root / (1 + root) + 0.1 * p - x], [0], (0, 12))
    s = np.linspace(0, 2, 1_000_001)
    assert_special(diagram, corner=[10], fold=[((1 + s**2) / (s / (1 + s) + 0.1)).min()])


def test_a_colony_forks_where_both_branches_pass_the_threshold():
    left = detected(x) / (detected(x) + detected(y))
    diagram = trace([p * left - x, p * (1 - left) - y], [0, 0], (0, 10))
    assert_special(diagram, corner=[2])
    end = diagram.branches.query("p == 10").sort_values("x")
    lead = max(np.roots([1, -10, 1]))  # x = 10·x²/(x² + 1), with the other branch undetected
    assert end["x"].tolist() == pytest.approx([10 - lead, 5, lead], rel=1e-10)
    assert end["stable"].tolist() == [True, False, True]


@pytest.mark.parametrize("seed", range(4))
def test_random_broken_lines_have_corners_at_their_extrema(seed):
    rng = np.random.default_rng(seed)
    knots = np.sort(rng.uniform(-1, 1, 4))
    slopes = np.concatenate([[1], rng.choice([-1, 1], 3) * rng.uniform(0.2, 3, 3), [1]])
    unit = 10 ** rng.uniform(-3, 3)
    line = x / unit + sum(
        step * sp.Max(x / unit - k, 0) for step, k in zip(np.diff(slopes), knots, strict=True)
    )
    turns = [float(line.subs(x, k * unit)) for k in knots[slopes[:-1] * slopes[1:] < 0]]
    diagram = trace([p - line], [-8 * unit], (-8, 8))
    assert_special(diagram, **({"corner": turns} if turns else {}))
    assert diagram.branches["p"].iloc[-1] == 8


@pytest.mark.parametrize("left", [1 / (1 + sp.exp(y - x)), sp.exp(x) / (sp.exp(x) + sp.exp(y))], ids=str)
def test_a_logit_choice_does_not_overflow(left):
    diagram = trace([p * left - x, p * left.subs({x: y, y: x}, simultaneous=True) - y], [0.5, 0.5], (1, 1000))
    assert_special(diagram, pitchfork=[2])
    end = diagram.branches.query("p == 1000").sort_values("x")
    assert end["x"].tolist() == pytest.approx([0, 500, 1000]) and not diagram.warnings
    assert end["eig1_real"].tolist() == pytest.approx([-1, 499, -1])


def test_the_manuals_logit_bridge_keeps_both_arms():
    L, R, k = sp.symbols("L R k")
    diagram = wl.Bridge(1 / (1 + sp.exp(-k * (L - R))), k=0.05).diagram(20_000)
    assert sorted(diagram.branches.query("phi == 20000")["share1"]) == pytest.approx([0, 0.5, 1])


@pytest.mark.parametrize(
    ("start", "span"),
    [
        ([0] * 6, (-0.5, 2.3)),
        pytest.param([0.8, 0.4, -0.4, -0.8, -0.4, 0.4], (1.6, -0.5), marks=pytest.mark.slow),
    ],
)
def test_a_ring_of_six_has_twelve_arms_at_its_double_point(start, span):
    u = sp.symbols("u0:6")
    rhs = [u[i - 1] - 2 * u[i] + u[(i + 1) % 6] + p * u[i] - u[i] ** 3 for i in range(6)]
    diagram = wl.bifurcation_diagram(wl.System(rhs, u, p), start, span)
    assert diagram.special_points.query("kind == 'branch'")["parameter"].tolist() == pytest.approx(
        [1], rel=1e-9
    )
    assert equilibria_at(diagram, 1.5) == 15 and not diagram.warnings


def test_an_empty_span_is_searched():
    """The toggle switch of Gardner, Cantor and Collins (2000)."""
    rhs = [156.25 / (1 + y**2.5) - x, 15.6 / (1 + x / (1 + p / 2.9618e-5) ** 2.0015) - y]
    diagram = trace(rhs, [155, 0.1], (1e-6, 1e-2))
    assert diagram.special_points["parameter"].tolist() == pytest.approx([3.92323e-5], rel=1e-6)
    assert [equilibria_at(diagram, value) for value in (1e-5, 5e-3)] == [3, 1] and not diagram.warnings


def test_what_is_not_traced_is_reported():
    (warning,) = trace([p - x**2], [1], (1, -3)).warnings
    assert warning["code"] == "span_not_covered" and "75 %" in warning["message"]
    assert codes(trace([p * sp.sqrt(x) - x], [0], (0, 2)).warnings) == {"infinite_slope"}


def test_a_centre_is_neutral():
    diagram = trace([x * (p - y), y * (x - 1)], [1, 1], (1, 3))
    assert set(diagram.branches["stability"]) == {"neutral"} and diagram.check_stability().empty
    assert [line.get_label() for line in diagram.plot(Figure().subplots()).lines] == ["neutral"]
    stability = trace([p * x - x**3], [0], (-1, 1)).branches.query("branch == 0").set_index("p")["stability"]
    assert stability[[-1, 1]].tolist() == ["stable", "unstable"]


def test_a_sweep_compiles_nothing(monkeypatch):
    system = wl.System(hill(q), [x], p, {"q": 2.5})
    wl.bifurcation_diagram(system, [0], (0, 0.9))
    assert_special(wl.bifurcation_diagram(system, [0], (0, 1.5)), **hill_points(2.5))
    monkeypatch.delattr(formula, "_compile")
    copy = pickle.loads(pickle.dumps(system.at(q=3.5)))
    assert_special(wl.bifurcation_diagram(copy, [0], (0, 1.5)), **hill_points(3.5))
    assert system.values == {q: 2.5}


def curves(rhs, start, span, value, second_span):
    system = wl.System(rhs, [x, y, z][: len(rhs)], p, {q: value})
    return wl.bifurcation_diagram(system, start, span).curves("q", second_span)


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: wl.System([p - x], [x], p, {q: 1}), "rhs does not contain"),
        (lambda: wl.System([p - x], [x], p, {"p": 1}), "no fixed value"),
        (lambda: wl.System([p - q * x], [x], p, {q: np.nan}), "q must be a finite"),
        (lambda: wl.System([p - q * x], [x], p, [1]), "dictionary"),
        (lambda: wl.System([p - q * x], [x], p, {q: 1}).at(k=2), "are: q"),
        (lambda: curves([p - q * x], [0], (0, 1), 1, (2, 3)), "must include"),
        (lambda: trace([p - sp.floor(x) - x], [0], (0, 3)), "without a derivative"),
    ],
    ids=["unused", "varied", "nan", "list", "unknown", "outside", "floor"],
)
def test_clear_messages(mistake, message):
    with pytest.raises(wl.InputError, match=message):
        mistake()


def test_the_hysteresis_of_foraging_trails():
    """Beekman, Sumpter and Ratnieks (2001), with p ants that find the food alone at the rate q."""
    b = 0.00015
    s = 10
    found = curves([(q + b * x) * (p - x) - s * x / (s + x)], [0], (0, 1200), 0.0045, (0.001, 0.03))

    # At rest p = x + s·x/D, with D = (s + x)(q + b·x). Its slope vanishes at a fold, and at the cusp the next.
    def fold_rate(u):
        return max(
            np.roots(
                [(s + u) ** 2, 2 * b * u * (s + u) ** 2 + s**2, (b * u) ** 2 * (s + u) ** 2 - s * b * u**2]
            )
        )

    def size(u):
        return u + s * u / ((s + u) * (fold_rate(u) + b * u))

    def curvature(u):
        rate = fold_rate(u)
        return (s + u) * (rate + b * u) * (rate + b * s + 2 * b * u) - s * b * u

    points = found.points
    np.testing.assert_allclose(points["q"], [fold_rate(u) for u in points["x"]], rtol=1e-8)
    np.testing.assert_allclose(points["p"], [size(u) for u in points["x"]], rtol=1e-8)
    cusp = brentq(curvature, 20, 150, xtol=1e-13)
    assert found.cusps[["p", "q", "x"]].to_numpy().tolist() == [
        pytest.approx([size(cusp), fold_rate(cusp), cusp])
    ]
    assert len(found.ends) == 1 and points["p"].max() == 1200 and points["q"].min() == 0.001


def test_the_reactors_folds_meet_in_a_cusp():
    rhs = [-x + p * (1 - x) * sp.exp(y), -q * y + 18 * p * (1 - x) * sp.exp(y)]
    found = curves(rhs, [0, 0], (0, 0.3), 4, (3, 6))
    assert found.cusps[["p", "q"]].to_numpy().tolist() == [pytest.approx([np.exp(-2), 4.5], rel=1e-9)]
    assert sorted(found.points.query("q == 3")["p"]) == pytest.approx(sorted(reactor_folds(3)), rel=1e-9)


def test_a_curve_of_pitchforks_is_followed_round_its_tip():
    points = wl.Bridge(gain=1.4, beta=1.058).diagram(3000).curves("beta", (0.8, 1.2)).points
    slope = 2 * 1.4 / np.sqrt(np.pi) * points["phi"] / (points["phi"] + 10.53) ** points["beta"]
    np.testing.assert_allclose(slope, 1, rtol=1e-9)
    assert set(points["kind"]) == {"pitchfork"} and set(points["curve"]) == {0}
    assert points["phi"].max() == 3000 and points["beta"].min() == 0.8


@pytest.mark.parametrize(
    ("rhs", "value", "kinds", "cusps"),
    [
        (q + p * x - x**3, 0, ["fold"], [[0, 0]]),  # q splits the pitchfork
        (p * x + q * x**2 - x**3, 0, ["branch"], []),  # q makes it transcritical
        (p * x + q * x**3 - x**5, 1, ["fold", "pitchfork"], []),
        (p + (1 - q**2) * x - x**3, 0, ["fold"], [[0, -1], [0, 1]]),
    ],
    ids=str,
)
def test_kinds_of_curves(rhs, value, kinds, cusps):
    found = curves([rhs], [0], (-1, 1), value, (-1.5, 1.5))
    assert found.points.groupby("curve")["kind"].first().tolist() == kinds and not found.warnings
    places = found.cusps.sort_values("q")[["p", "q"]].to_numpy()
    np.testing.assert_allclose(places, np.reshape(cusps, (-1, 2)), atol=1e-9)


def test_a_curve_of_folds_ends_at_the_threshold():
    found = curves([p * EXCESS / (1 + EXCESS) + q * p - x], [0], (0, 12), 0.1, (0.01, 2))
    np.testing.assert_allclose(found.points["p"], 4 / (1 + found.points["q"]) ** 2, rtol=1e-9)
    assert found.points["q"].max() == pytest.approx(1) and "corner" in found.ends["end"][0]


@pytest.mark.parametrize("name", ["reactor", "bridge"])
def test_labels_hide_no_curve_and_no_other_label(name):
    if name == "bridge":
        diagram = wl.Bridge(gain=1.4, beta=1.058).diagram(3000)
    else:
        diagram = trace(
            [-x + p * (1 - x) * sp.exp(y), -4 * y + 18 * p * (1 - x) * sp.exp(y)], [0, 0], (0, 0.3)
        )
    figure = Figure(figsize=(5, 3.6), layout="constrained")
    ax = diagram.plot(figure.subplots())
    ax.set_ylim(-0.1, 1.05)
    FigureCanvasAgg(figure).draw()
    boxes = [Text.get_window_extent(text) for text in ax.texts] + [ax.get_legend().get_window_extent()]
    assert len(boxes) == len(diagram.special_points) + 1
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
    for _, branch in diagram.branches.groupby("branch"):
        line = ax.transData.transform(branch[[branch.columns[1], "share1" if name == "bridge" else "x"]])
        dense = np.linspace(line[:-1], line[1:], 30).reshape(-1, 2)
        assert not any(box.count_contains(dense) for box in boxes)
