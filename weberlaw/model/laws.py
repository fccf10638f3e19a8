"""Turning laws: the mean turn as a SymPy expression of the pheromone to the left and right."""

from collections.abc import Callable, Mapping
from functools import cache, cached_property
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from weberlaw.core.errors import InputError

L, R, T0 = sp.symbols("L R T0", nonnegative=True)
A, beta = sp.symbols("A beta", real=True)

CONTRAST = (L - R) / (L + R + T0) ** beta

# Each named law is the general one with some parameters held.
HELD: dict[str, dict[str, int]] = {
    "general": {},
    "weber": {"beta": 1},
    "power": {"T0": 0},
    "linear": {"beta": 0, "T0": 0},
    "null": {"A": 0, "beta": 0, "T0": 0},
}
PUBLISHED = {"A": 30.80, "beta": 1.0, "T0": 10.53}  # Argentine ants, Perna et al. 2012
_RESERVED = {"sigma", "turn", "turns", "chain", "draw", "nu", "bias", "noise_sd", "phi"}
_OWN = {symbol.name: symbol for symbol in (L, R, A, beta, T0)}


def with_own_symbols(expression: object, what: str) -> sp.Expr:
    """A user's expression with its L, R, A, beta and T0 replaced by ours, whatever their assumptions."""
    if not isinstance(expression, sp.Expr):
        raise InputError(
            f"{what} must be a SymPy expression in symbols named L and R, not {type(expression).__name__}."
        )
    return expression.xreplace({s: _OWN.get(s.name, s) for s in expression.free_symbols})


def free_parameters(expression: sp.Expr) -> list[sp.Symbol]:
    """The symbols other than L and R: ours first, then a user's by name."""
    free = expression.free_symbols - {L, R}
    return [s for s in (A, beta, T0) if s in free] + sorted(free - {A, beta, T0}, key=str)


class Law:
    """A turning law: the mean turn in degrees, left positive.

    Parameters
    ----------
    expression : sympy.Expr
        In symbols named ``L`` and ``R``, the ant-seconds in the left and the right sector. Its other symbols
        are the law's parameters. Where L = R = 0 makes it undefined, the turn is 0.
    name : str, default "custom"
        What results call the law. The name does not change what is computed.

    Attributes
    ----------
    parameters : tuple of str
        The names of the symbols other than L and R.

    Examples
    --------
    >>> import sympy as sp
    >>> L, R, A = sp.symbols("L R A")
    >>> fechner = wl.Law(A * sp.log((L + 1) / (R + 1)), name="fechner")
    >>> fechner.parameters
    ('A',)
    """

    def __init__(self, expression: sp.Expr, name: str = "custom") -> None:
        self.expression = with_own_symbols(expression, "A turning law")
        self.name = name
        self.parameters = tuple(symbol.name for symbol in free_parameters(self.expression))
        if taken := _RESERVED & set(self.parameters):
            raise InputError(f"The name {min(taken)!r} is reserved. Rename that parameter of the law.")

    @cached_property
    def _function(self) -> Callable[..., Any]:
        # SciPy is slow to import, and only special functions need it.
        modules = ["scipy", "numpy"] if self.expression.atoms(sp.Function) else ["numpy"]
        return sp.lambdify([L, R, *free_parameters(self.expression)], self.expression, modules)

    def __call__(self, L: ArrayLike, R: ArrayLike, **parameters: ArrayLike) -> np.ndarray:
        """Evaluate the law. All arguments broadcast together.

        Parameters
        ----------
        L, R : array_like
            The pheromone in the left and the right sector, in ant-seconds.
        **parameters : array_like
            A value for each of the law's parameters. Others are ignored.

        Returns
        -------
        numpy.ndarray
            The mean turn in degrees, left positive.

        Examples
        --------
        >>> import sympy as sp
        >>> L, R, A = sp.symbols("L R A")
        >>> wl.Law(A * (L - R) / (L + R))([30, 0], [10, 0], A=40)
        array([20.,  0.])
        """
        if missing := [name for name in self.parameters if name not in parameters]:
            raise InputError(f"The {self.name} law needs a value for {', '.join(missing)}.")
        left = np.asarray(L, float)
        right = np.asarray(R, float)
        with np.errstate(all="ignore"):
            turn = self._function(left, right, *(np.asarray(parameters[p], float) for p in self.parameters))
        return np.where((left + right == 0) & ~np.isfinite(turn), 0.0, turn)

    def __getstate__(self) -> Mapping[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "_function"}

    def __repr__(self) -> str:
        return f"Law({self.expression}, name={self.name!r})"


def as_law(law: "str | Law | sp.Expr") -> Law:
    """The law that a name, an expression or a Law stands for."""
    if isinstance(law, Law):
        return law
    if not isinstance(law, str):
        return Law(law)
    if law not in HELD:
        raise InputError(f"`law`: there is no law {law!r}. Choose from {', '.join(HELD)}.")
    return _named(law)


@cache
def _named(law: str) -> Law:
    return Law((A * CONTRAST).subs({_OWN[name]: value for name, value in HELD[law].items()}), law)


def is_built_in(name: str, expression: object) -> bool:
    """Whether an expression, or its text in a file, is our law of that name. A user's law may share the name."""
    return name in HELD and str(expression) == str(_named(name).expression)


def depends_on_total_only(law: Law) -> bool:
    """Whether the law is (L − R) times a smooth function of L + R."""
    if law.expression.has(sp.Piecewise, sp.Abs, sp.Max, sp.Min, sp.sign, sp.Heaviside):
        return False
    total = sp.Dummy(positive=True)
    difference = sp.Dummy(real=True)
    rotated = law.expression.xreplace({L: (total + difference) / 2, R: (total - difference) / 2})
    return not (rotated / difference).has(difference)


def is_scaled_by_A(law: Law) -> bool:
    """Whether A multiplies the whole law."""
    return law.expression.has(A) and not (law.expression / A).has(A)
