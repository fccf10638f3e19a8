"""The record of a derivation: prose, equations and checked claims."""

from dataclasses import dataclass, field
from typing import NamedTuple

import sympy as sp


class DerivationError(AssertionError):
    """A claim that SymPy did not confirm."""


class Step(NamedTuple):
    kind: str  # text, equation (LaTeX), check or slip
    content: str


def vanishes(expression: sp.Expr) -> bool:
    """Whether SymPy reduces an expression to zero."""
    return sp.simplify(sp.sympify(expression).doit().rewrite(sp.erf)) == 0


@dataclass
class Section:
    title: str
    steps: list[Step] = field(default_factory=list)

    def say(self, text: str) -> None:
        self.steps.append(Step("text", text))

    def show(self, left: str, right: sp.Basic) -> None:
        """An equation whose right side SymPy worked out."""
        names = {s: {"gain": "g", "turns": "n", "phi": r"\varphi"}.get(s.name) for s in right.free_symbols}
        latex = sp.latex(
            right.rewrite(sp.erf) if right.has(sp.erfc) else right,
            symbol_names={s: name for s, name in names.items() if name},
        )
        self.steps.append(Step("equation", f"{left} = {latex}"))

    def check(self, claim: str, *differences: sp.Expr) -> None:
        """A claim that holds because these expressions are zero."""
        self.require(claim, all(map(vanishes, differences)))

    def require(self, claim: str, holds: object) -> None:
        """A claim that holds because SymPy decided so; None, its "don't know", fails."""
        if holds is not True and holds is not sp.true:
            raise DerivationError(f"{self.title}: not confirmed: {claim}")
        self.steps.append(Step("check", claim))

    def slip(self, text: str, difference: sp.Expr, at: dict[sp.Symbol, object]) -> None:
        """A slip in the manuscript, shown by a point at which what should be zero is not."""
        if not abs(sp.N(difference.doit().subs(at))) > 1e-6:
            raise DerivationError(f"{self.title}: no slip after all: {text}")
        self.steps.append(Step("slip", text))
