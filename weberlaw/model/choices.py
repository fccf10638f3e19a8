"""Choice functions: the probability of going left at a fork, as a SymPy expression of L and R."""

from collections.abc import Callable
from functools import lru_cache
from typing import Literal

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from weberlaw.model.laws import CONTRAST, PUBLISHED, L, R, beta, free_parameters
from weberlaw.model.settings import FitSettings

ChoiceName = Literal["erf", "deneubourg"]

gain = sp.Symbol("gain", real=True)
h, a, sigma, turns = sp.symbols("h a sigma turns", positive=True)


def probit(argument: sp.Expr) -> sp.Expr:
    """½[1 + erf(argument)], written with erfc so that a small probability keeps its digits."""
    return sp.erfc(-argument, evaluate=False) / 2


def after_turns(mean_turn: sp.Expr) -> sp.Expr:
    """The choice of an ant that makes ``turns`` independent turns, each with noise ``sigma``, before the fork."""
    return probit(gain_of(mean_turn))


def gain_of(amplitude: sp.Expr) -> sp.Expr:
    """The erf gain that a turning amplitude gives."""
    return amplitude * sp.sqrt(turns / 2) / sigma


CHOICES = {
    "erf": probit(gain * CONTRAST),
    "deneubourg": 1 / (1 + ((h + R) / (h + L)) ** a),
}
DEFAULTS = {
    "erf": {"gain": 1.0, "T0": PUBLISHED["T0"], "beta": PUBLISHED["beta"]},
    "deneubourg": {"h": 20.0, "a": 2.0},
}
DEFAULT_TURNS = FitSettings.turns
# A fork's few levels of L + R cannot tell β from the gain, so the erf choice is Weber's, with β = 1.
FITTED = {"erf": CHOICES["erf"].xreplace({beta: 1}), "deneubourg": CHOICES["deneubourg"]}


@lru_cache(maxsize=32)
def chance_function(choice: sp.Expr) -> Callable[..., np.ndarray]:
    """A choice as a function of arrays: L, R, and its parameters by name. Where 0/0 leaves it undefined, it is ½."""
    from scipy import special

    symbols = free_parameters(choice)
    function = sp.lambdify([L, R, *symbols], choice, [vars(special), "numpy"], cse=True, docstring_limit=0)

    def chance(left: ArrayLike, right: ArrayLike, /, **parameters: ArrayLike) -> np.ndarray:
        left = np.asarray(left, float)
        right = np.asarray(right, float)
        values = [np.asarray(parameters[symbol.name], float) for symbol in symbols]
        with np.errstate(all="ignore"):
            found = function(left, right, *values)
        return np.where((left + right == 0) & np.isnan(found), 0.5, found)

    return chance
