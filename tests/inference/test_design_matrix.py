"""Formulas, the columns that they make, and random intercepts integrated out."""

import numpy as np
import pandas as pd
import pytest

import weberlaw as wl
from weberlaw.inference.design_matrix import RandomIntercept, design_matrix
from weberlaw.inference.intercepts import Intercepts
from weberlaw.model.formula import DesignFormula


@pytest.mark.parametrize(
    ("text", "written"),
    [
        ("treatment+temperature+(1|colony)", "treatment + temperature + (1|colony)"),
        ("turn ~ a * b + b:a", "a + b + a:b"),
        ("~ (1 | colony/ant) + (1|day)", "(1|colony) + (1|colony:ant) + (1|day)"),
        ("`days starved` + Température", "`days starved` + Température"),
        ("1", "1"),
    ],
)
def test_a_formula_reads_as_in_lme4(text, written):
    assert str(DesignFormula.parse(text)) == written
    assert DesignFormula.parse(written) == DesignFormula.parse(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("log(dose)", "not a column"),
        ("(1|round(day))", "not a column"),
        ("(treatment|colony)", "only intercepts"),
        ("0 + treatment", "cannot be left out"),
        ("treatment +", "not a formula"),
        ("days starved", "back quotes"),
        ("", "not a formula"),
        ("treatment, temperature", "not a formula"),
        ("treatment (1|colony)", "not a"),
        ("a) b (c", "not a formula"),
        ("treatment[control]", "not a formula"),
        ("*".join("abcdefghijklmnopqrstuvwxyz"), "too many terms"),
        ("(a+b+c+d+e+f+g+h+i+j+k+l+m+n+o+p+q+r+s+t+u+v)**22", "too many terms"),
    ],
)
def test_what_is_no_design_is_refused(text, message):
    with pytest.raises(wl.InputError, match=message):
        DesignFormula.parse(text)


def test_a_formula_is_never_run(tmp_path):
    file = tmp_path / "touched"
    for text in (f"open('{file}', 'w')", f"{{open('{file}', 'w')}}", f"(1|open('{file}', 'w'))"):
        with pytest.raises(wl.InputError):
            DesignFormula.parse(text)
    assert not file.exists()


UNITS = pd.DataFrame(
    {
        "colony": np.repeat([1, 2, 3, 4], 3),
        "ant": np.tile([1, 2, 3], 4),
        "treatment": np.tile(["zinc", "Control", "acid"], 4),
        "species": np.repeat(["humile", "niger"], 6),
        "nest": np.repeat(list("wxyz"), 3),
        "temperature": [20, 21, 25, 22, 28, 23, 20, 26, 24, 27, 21, 23],
        "lab": "ours",
    }
).assign(fahrenheit=lambda units: 32 + 1.8 * units["temperature"], mass=[*range(11), np.nan])


def test_levels_are_set_against_the_control_and_numbers_against_their_mean():
    design = design_matrix(
        DesignFormula.parse("treatment + species * temperature + (1|colony) + (1|ant)"), UNITS
    )
    effects = {effect.name: effect for effect in design.fixed}
    assert list(effects) == [
        "treatment[acid]",
        "treatment[zinc]",
        "species",
        "temperature",
        "species:temperature",
    ]
    assert effects["treatment[zinc]"].meaning == "zinc minus Control"
    centred = UNITS["temperature"] - UNITS["temperature"].mean()
    assert effects["species:temperature"].values == pytest.approx(centred * (UNITS["species"] == "niger"))
    assert [intercept.levels for intercept in design.random] == [4, 12]


def test_a_slope_within_each_level_keeps_the_first_level():
    names = [effect.name for effect in design_matrix(DesignFormula.parse("species/temperature"), UNITS).fixed]
    assert names == ["species", "species[humile]:temperature", "species[niger]:temperature"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("temperature + species + fahrenheit", "separate fahrenheit from temperature:"),
        ("treatment + species + nest", "separate nest from species:"),
        ("(1|colony) + (1|nest)", r"separate \(1\|colony\) from \(1\|nest\)"),
        ("temperature + nest + (1|colony)", r"separate \(1\|colony\) from nest:"),
        ("lab", "lab is the same throughout"),
        ("mass", "mass is missing in 1 places"),
    ],
)
def test_terms_that_cannot_be_told_apart_are_named(text, message):
    with pytest.raises(wl.InputError, match=message):
        design_matrix(DesignFormula.parse(text), UNITS)


@pytest.mark.parametrize("seed", range(8))
def test_intercepts_integrate_as_a_dense_matrix_does(seed):
    rng = np.random.default_rng(seed)
    units = 30
    levels = [pd.factorize(rng.integers(rng.integers(2, 25), size=units))[0] for _ in range(1 + seed % 4)]
    score = rng.normal(0, 3, (2, units))
    information = rng.exponential(2, (2, units)) * (rng.random(units) < 0.9)
    spreads = rng.exponential(1, (2, len(levels)))
    found = Intercepts([RandomIntercept(("term",), level) for level in levels]).integrate(
        score, information, spreads
    )
    for k in range(2):
        covariance = sum(
            spread**2 * np.equal.outer(level, level) for spread, level in zip(spreads[k], levels, strict=True)
        )
        widening = np.eye(units) + covariance * information[k]
        shift = np.linalg.solve(widening, covariance @ score[k])
        assert found.shift[k] == pytest.approx(shift)
        assert found.gain[k] == pytest.approx((score[k] @ shift - np.linalg.slogdet(widening)[1]) / 2)
