import numpy as np
import pytest
import sympy as sp
from matplotlib.figure import Figure
from scenes import codes

import weberlaw as wl

x, y, z, p = sp.symbols("x y z p")
CUSP = 2 / (3 * 3**0.5)


def trace(rhs, start, span):
    return wl.bifurcation_diagram(wl.System(rhs, [x, y, z][: len(rhs)], p), start, span)


def bridge(gain=1, T0=10.53, beta=1):
    left = (1 + sp.erf(gain * (x - y) / (x + y + T0) ** beta)) / 2
    return [p * left - x, p * (1 - left) - y]


def reactor(loss):
    return [-x + p * (1 - x) * sp.exp(y), -loss * y + 18 * p * (1 - x) * sp.exp(y)]


def reactor_folds(loss):
    """At rest y = k·x with k = 18/loss, so p = x/(1 − x)·exp(−k·x), which turns where k·x·(1 − x) = 1."""
    k = 18 / loss
    return [u / (1 - u) * np.exp(-k * u) for u in np.roots([k, -k, 1])]


def assert_special(diagram, **expected):
    found = diagram.special_points
    assert set(found["kind"]) == set(expected), diagram
    for kind, values in expected.items():
        assert found.loc[found["kind"] == kind, "parameter"].tolist() == pytest.approx(
            sorted(values), rel=1e-9, abs=1e-13
        )


TWO_PITCHFORKS = {"pitchfork": [40.9956316533, 2454.31339977]}
KNOWN = {
    "bridge": (bridge(), [0, 0], (0, 400), 3, {"pitchfork": [82.022653972866]}),
    "bridge along its arm": (bridge(), [310, 90], (400, 0), 3, {"pitchfork": [82.022653972866]}),
    "consensus lost again": (bridge(1.4, beta=1.058), [0, 0], (0, 3000), 2, TWO_PITCHFORKS),
    "the same in a vast span": (bridge(1.4, beta=1.058), [0, 0], (0, 1e6), 2, TWO_PITCHFORKS),
    "a billionth of the span": (
        bridge(6, 0.01),
        [0, 0],
        (0, 1e6),
        3,
        {"pitchfork": [0.01 / (12 / np.pi**0.5 - 1)]},
    ),
    "threshold gain": (bridge(sp.sqrt(sp.pi) / 2), [0, 0], (0, 4000), 1, {}),
    "reactor": (
        reactor(4),
        [0, 0],
        (0, 0.3),
        1,
        {"hopf": [0.111153484190, 0.183834607986], "fold": reactor_folds(4)},
    ),
    "predator and prey": (
        [3 * x * (1 - x) - x * y - p * (1 - sp.exp(-5 * x)), -y + 3 * x * y],
        [0, 0],
        (0, 1),
        5,
        {"branch": [0.6, 0.821904345374], "fold": [0.832929322234], "hopf": [0.671593847479]},
    ),
    "Lorenz": (
        [10 * (y - x), x * (p - z) - y, x * y - sp.Rational(8, 3) * z],
        [0, 0, 0],
        (0, 30),
        3,
        {"pitchfork": [1], "hopf": [470 / 19] * 2},
    ),
    "Brusselator": ([1 - (p + 1) * x + x**2 * y, p * x - x**2 * y], [1, 0], (0, 4), 1, {"hopf": [2]}),
    "hysteresis": ([p + x - x**3], [-1.3], (-1, 1), 1, {"fold": [-CUSP, CUSP]}),
    "bad guess": ([p + x - x**3], [1e6], (-1, 1), 1, {"fold": [-CUSP, CUSP]}),
    "narrow hysteresis": ([p + x / 10_000 - x**3], [-1], (-1, 1), 1, {"fold": [-CUSP * 1e-6, CUSP * 1e-6]}),
    "inflection": ([p - x**3], [-1], (-1, 1), 1, {}),
    "circle": ([x**2 + p**2 - 1], [0], (-1, 2), 1, {"fold": [-1, 1]}),
    "figure of eight": ([x**2 - p**2 * (1 - p**2)], [0], (-1, 2), 1, {"fold": [-1, 1], "branch": [0]}),
    "start on a pitchfork": ([p * x - x**3], [0], (0, 1), 3, {"pitchfork": [0]}),
    "end on a pitchfork": ([p * x - x**3], [0], (-1, 0), 1, {"pitchfork": [0]}),
    "start on a fold": ([p - x**2], [0.3], (0, 1), 1, {"fold": [0]}),
    "subcritical": ([p * x + x**3 - x**5], [0], (-1, 1), 3, {"pitchfork": [0], "fold": [-0.25] * 2}),
    "flat pitchfork": ([(p - 1) * x - x**5], [0], (0, 2), 3, {"pitchfork": [1]}),
    "upright but no pitchfork": ([p * x - x**4], [0], (-1, 1), 3, {"branch": [0]}),
    "close pair": ([(1e-6 - (p - 0.5) ** 2) * x - x**3], [0], (0, 1), 2, {"pitchfork": [0.499, 0.501]}),
    "nearly perfect": ([1e-6 + p * x - x**3], [0], (-1, 1), 1, {}),
    "tiny states": ([p * x - 1e12 * x**3], [0], (-1, 1), 3, {"pitchfork": [0]}),
    "tiny parameter": ([(p - 3e-7) * x - x**3], [0], (0, 1e-6), 3, {"pitchfork": [3e-7]}),
    "stiff": ([1e6 * (y - x), p * y - x**3], [0, 0], (-1, 1), 3, {"pitchfork": [0]}),
    "secondary": (
        [p * x - x**3, (p - 0.5) * y - y**3],
        [0, 0],
        (-1, 1),
        9,
        {"pitchfork": [0, 0.5, 0.5, 0.5]},
    ),
    "two at once": ([p * x - x**3, p * y - y**3], [0, 0], (-1, 1), 9, {"branch": [0]}),
    "neutral saddle": ([y, x + p * y], [0, 0], (-1, 1), 1, {}),
    "centre": ([x * (p - y), y * (x - 1)], [1, 1], (1, 3), 1, {}),
    "corner": ([p - sp.Abs(x) / 2 - x], [-2], (-1, 1), 1, {}),
    "piecewise": ([sp.Piecewise((p + sp.sqrt(p) ** 3, p > 0), (p, True)) - x], [-1], (-1, 1), 1, {}),
}


@pytest.mark.parametrize("name", KNOWN)
def test_known_diagrams(name):
    rhs, start, span, branches, special = KNOWN[name]
    diagram = trace(rhs, start, span)
    assert_special(diagram, **special)
    assert len(diagram.ends) == branches and not diagram.warnings


def test_the_reactor_with_less_heat_loss():
    folds = trace(reactor(3), [0, 0], (0, 0.3)).special_points.query("kind == 'fold'")["parameter"]
    assert folds.tolist() == pytest.approx(sorted(reactor_folds(3)), rel=1e-9)
    assert sorted(reactor_folds(4)) == pytest.approx([0.0995741367357, 0.111565080074], rel=1e-9)


@pytest.mark.parametrize("seed", range(12))
def test_random_polynomials_fold_at_their_extrema(seed):
    rng = np.random.default_rng(seed)
    poly = np.polynomial.Polynomial.fromroots(rng.uniform(-2, 2, 5))
    folds = poly(poly.deriv().roots().real)
    unit, reach = 10 ** rng.uniform(-4, 4), 1.5 * abs(folds).max()
    diagram = trace(
        [p - sum(c * (x / unit) ** k for k, c in enumerate(poly.coef))], [-3 * unit], (-reach, reach)
    )
    assert_special(diagram, fold=folds)
    slope = poly.deriv()(diagram.branches["x"] / unit)
    assert (diagram.branches["stable"] == (slope > 0))[abs(slope) > 1e-6].all()
    np.testing.assert_allclose(diagram.branches["eig1_real"] * unit, -slope, atol=1e-8)


@pytest.mark.parametrize("seed", range(6))
def test_special_points_survive_a_change_of_coordinates(seed):
    rng = np.random.default_rng(seed)
    mix, shift = rng.normal(size=(3, 3)) + 2 * np.eye(3), rng.normal(size=3)
    old = sp.Matrix(mix) * sp.Matrix([x, y, z]) + sp.Matrix(shift)
    rhs = sp.Matrix(KNOWN["Lorenz"][0]).subs(dict(zip([x, y, z], old, strict=True)), simultaneous=True)
    diagram = trace(list(sp.Matrix(np.linalg.inv(mix)) * rhs), np.linalg.solve(mix, -shift), (0, 30))
    assert_special(diagram, **KNOWN["Lorenz"][4])


def test_branches_say_why_they_ended():
    assert trace(*KNOWN["circle"][:3]).ends["end"].tolist() == ["closed loop"]
    assert trace([p * x - 1], [-1], (-1, 1)).ends["end"].tolist() == ["grew without bound"]
    cut = trace([sp.sqrt(1 - p) - x], [1], (0, 2))
    assert codes(cut.warnings) == {"branch_incomplete"} and cut.branches["p"].max() == pytest.approx(1)


def test_criticality():
    assert trace([p * x - x**3], [0], (-1, 1)).special_points["detail"].tolist() == ["supercritical"]
    assert trace([p * x + x**3], [0], (-1, 1)).special_points["detail"].tolist() == ["subcritical"]


def test_several_starts_find_a_detached_branch_once():
    diagram = trace([0.01 + p * x - x**3], [[1], [-1], [0]], (1, -1))
    assert len(diagram.ends) == 2
    assert_special(diagram, fold=[3 * 0.005 ** (2 / 3)])


def test_a_continuum_is_flagged():
    radius = x**2 + y**2
    assert codes(trace([p * x - x * radius, p * y - y * radius], [0, 0], (-1, 1)).warnings) == {
        "degenerate_point"
    }


@pytest.mark.parametrize("name", ["bridge", "reactor", "Lorenz", "hysteresis"])
def test_integration_confirms_stability(name):
    checked = trace(*KNOWN[name][:3]).check_stability()
    assert set(checked["returns"]) == {True, False} and (checked["returns"] == checked["stable"]).all()


def test_integration_does_not_take_the_diagrams_word():
    diagram = trace(*KNOWN["hysteresis"][:3])
    diagram.branches["stable"] = ~diagram.branches["stable"]
    checked = diagram.check_stability()
    assert (checked["returns"] != checked["stable"]).all()


@pytest.mark.parametrize(
    ("rhs", "start", "span", "message"),
    [
        ([p - x**2], [0.3], (-1, 1), "No equilibrium"),
        (bridge(T0=0), [0, 0], (0, 400), "undefined there"),
        ([y - p * x, p * x - y], [1, 1], (1, 2), "conserved"),
        ([p - x], [0, 0], (0, 1), "start needs"),
        ([p - x], [np.nan], (0, 1), "start needs"),
        ([p - x], [0], (1, 1), "span"),
        ([p - x * z], [0], (0, 1), "contains z"),
        (["p - x"], [0], (0, 1), "SymPy expressions"),
    ],
)
def test_clear_messages(rhs, start, span, message):
    with pytest.raises(wl.InputError, match=message):
        trace(rhs, start, span)


def test_the_plot_is_solid_where_stable_on_the_users_axes():
    ax = Figure().subplots()
    assert trace([p * x - x**3], [0], (-1, 1)).plot(ax) is ax
    (dashed,) = [line for line in ax.lines if line.get_linestyle() == "--"]
    assert dashed.get_xdata()[[0, -1]] == pytest.approx([0, 1]) and not dashed.get_ydata().any()
    assert sum(line.get_linestyle() == "-" for line in ax.lines) == 3
    assert [text.get_text() for text in ax.texts] == ["P 0"]
