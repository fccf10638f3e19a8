"""The record of a derivation: prose, equations and checked claims."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import sympy as sp

_LATEX = {"gain": "g", "turns": "n", "phi": r"\varphi"}
_CLEARLY_NOT_ZERO = 1e-6


class DerivationError(AssertionError):
    """A claim that SymPy did not confirm."""


class Statement(NamedTuple):
    """An ``equation`` is in LaTeX. A ``check`` was proved, and ``code`` only compared with the package's formula."""

    kind: Literal["text", "equation", "check", "code", "slip"]
    content: str


def vanishes(expression: sp.Expr) -> bool:
    """Whether SymPy reduces an expression to zero."""
    return sp.simplify(sp.sympify(expression).doit().rewrite(sp.erf)) == 0


@dataclass
class Section:
    title: str
    steps: list[Statement] = field(default_factory=list)

    def say(self, text: str) -> None:
        self.steps.append(Statement("text", text))

    def show(self, left: str, right: sp.Basic) -> None:
        """An equation whose right side SymPy worked out."""
        names = {symbol: _LATEX[symbol.name] for symbol in right.free_symbols if symbol.name in _LATEX}
        latex = sp.latex(right.rewrite(sp.erf) if right.has(sp.erfc) else right, symbol_names=names)
        self.steps.append(Statement("equation", f"{left} = {latex}"))

    def check(self, claim: str, *differences: sp.Expr) -> None:
        """A claim that holds because these expressions are zero."""
        self.require(claim, all(map(vanishes, differences)))

    def require(self, claim: str, *decisions: object) -> None:
        """A claim that holds because SymPy decided so; None, its "don't know", fails."""
        if not all(decision is True or decision is sp.true for decision in decisions):
            raise DerivationError(f"{self.title}: not confirmed: {claim}")
        self.steps.append(Statement("check", claim))

    def compare_with_code(self, text: str, *differences: sp.Expr) -> None:
        """A note that the package computes with a derived formula. That proves nothing, so it gets no tick."""
        if not all(map(vanishes, differences)):
            raise DerivationError(f"{self.title}: the code differs: {text}")
        self.steps.append(Statement("code", text))

    def slip(self, text: str, difference: sp.Expr, at: dict[sp.Symbol, object]) -> None:
        """A slip in the manuscript, shown by a point at which what should be zero is not."""
        if not abs(sp.N(difference.doit().subs(at))) > _CLEARLY_NOT_ZERO:
            raise DerivationError(f"{self.title}: no slip after all: {text}")
        self.steps.append(Statement("slip", text))
