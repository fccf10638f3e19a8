"""SymPy proves each claim, and a wrong one fails."""

from pathlib import Path

import pytest
import sympy as sp

import weberlaw as wl
from weberlaw.report.predict.derivations import as_markdown
from weberlaw.theory.derivations import walker
from weberlaw.theory.derivations.steps import DerivationError, Section

L, R = sp.symbols("L R")


@pytest.mark.slow
def test_the_derivations_hold_and_their_page_is_current(cli, tmp_path):
    assert cli("derive", "--out", tmp_path).code == 0
    assert (tmp_path / "derivations.html").read_text(encoding="utf-8").count("<math") > 20
    kept = (Path(__file__).parents[2] / "derivations" / "derivations.md").read_text(encoding="utf-8")
    fresh = (tmp_path / "derivations.md").read_text(encoding="utf-8")
    # Another SymPy may print an equation differently, so the prose is compared.
    assert kept.split("```")[::2] == fresh.split("```")[::2] and "82.022653972866" in fresh
    assert (
        f"{wl.Bridge(gain=1.4, T0=0, beta=1.058).critical_flows()[0]:.2f}" == "2653.67" and "2653.67" in fresh
    )


def test_only_proofs_get_a_tick():
    section = Section("Trial")
    section.compare_with_code("Same formula.", L - L)
    assert "✓" not in as_markdown([section]).split("## 1. Trial")[1]
    with pytest.raises(DerivationError):
        section.require("Undecided.", True, (L - R).is_positive)


@pytest.mark.slow
def test_a_wrong_density_fails_its_derivation():
    with pytest.raises(DerivationError, match="satisfies the equation"):
        walker.diffusion(walker.density().subs(walker.D2, 2 * walker.D2))
