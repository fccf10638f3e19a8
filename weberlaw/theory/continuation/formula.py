"""Smooth SymPy expressions and their exact derivatives, as numerical functions.

They are evaluated in floats. Where floats fail, mpmath takes over: its exponents have no limit, so a steep choice
function never overflows, and it can come as close to zero as a limit needs.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import lru_cache
from typing import Any, NamedTuple

import mpmath
import numpy as np
import sympy as sp
from sympy.printing.pycode import PythonCodePrinter

from weberlaw.core.errors import InputError

_SAFE_IN_FLOATS = 1e60  # the powers of a larger term may overflow, or their reciprocals underflow, unnoticed
_LARGEST_RESULT = 1e150
_LARGEST_EXPONENT = 1e15  # beyond it even mpmath would take too long
_ROUNDED_ZERO = 1e-12  # a state or the base of a power this far below zero is zero
_SAME_LIMIT = 1e-12
_INFINITESIMAL = mpmath.mpf(2) ** -100_000

Program = list[tuple[sp.Symbol, sp.Expr]]


class Undefined(ArithmeticError):
    """The system has no finite real value here, or an iteration did not converge."""


class Signature(NamedTuple):
    """The arguments of a formula: the states, then the free parameters, then the constants."""

    n_states: int
    n_parameters: int
    n_constants: int

    @property
    def symbols(self) -> list[sp.Symbol]:
        return [sp.Symbol(f"x{i}_", real=True) for i in range(sum(self))]

    @property
    def variables(self) -> list[sp.Symbol]:
        """What derivatives are taken by."""
        return self.symbols[: self.n_states + self.n_parameters]


class Formula:
    """Several expressions. Each order of derivative is compiled when it is first asked for."""

    def __init__(self, terms: tuple[sp.Expr, ...], signature: Signature) -> None:
        self._terms = terms
        self._signature = signature
        self._in_floats: dict[int, Callable[..., Any]] = {}
        self._in_mpmath: dict[int, Callable[..., Any]] = {}
        # Newton's method tries the same point again and again.
        self._last_undefined: tuple[int, list[float]] | None = None

    def evaluate(self, order: int, arguments: list[float]) -> np.ndarray:
        """A flat array of each term (order 0), each term and then its gradient (1), or its Hessian (2)."""
        if order not in self._in_floats:
            self._in_floats[order] = _compile(self._terms, self._signature, order, _FLOATS)
        try:
            values, intermediates = self._in_floats[order](*arguments)
            if math.hypot(*values, *intermediates) < _SAFE_IN_FLOATS:
                return np.array(values, float)
        except (ArithmeticError, ValueError, TypeError):
            pass
        except NameError as error:
            message = f"rhs or its derivative cannot be evaluated: {error}. Rewrite that term."
            raise InputError(message) from error
        if (order, arguments) == self._last_undefined:
            raise Undefined
        for method in (self._without_overflow, self._limit_at_zero):
            with suppress(Undefined):
                return method(order, arguments)
        self._last_undefined = (order, arguments)
        raise Undefined

    def _without_overflow(self, order: int, arguments: list[Any]) -> np.ndarray:
        if order not in self._in_mpmath:
            self._in_mpmath[order] = _compile(self._terms, self._signature, order, _MPMATH)
        if not all(map(math.isfinite, arguments)):
            raise Undefined
        try:
            precise, _ = self._in_mpmath[order](*map(mpmath.mpf, arguments))
            values = [float(value) for value in precise]
        except (ArithmeticError, ValueError, TypeError) as error:  # TypeError: a complex number
            raise Undefined from error
        if not math.hypot(*values) < _LARGEST_RESULT:
            raise Undefined
        return np.array(values)

    def _limit_at_zero(self, order: int, arguments: list[float]) -> np.ndarray:
        """The limit as the states that are zero fall to it from above, if two ways there agree."""
        states = arguments[: self._signature.n_states]
        slack = _ROUNDED_ZERO * max(1.0, *map(abs, states))
        zeros = [i for i, state in enumerate(states) if -slack <= state <= 0]
        if not zeros:
            raise Undefined
        limits = []
        for ratio in (3, 7):
            nearby = list(arguments)
            for i in zeros:
                nearby[i] = _INFINITESIMAL * ratio ** (i + 1)
            limits.append(self._without_overflow(order, nearby))
        if not np.allclose(limits[0], limits[1], rtol=_SAME_LIMIT, atol=0):
            raise Undefined
        return limits[0]


@lru_cache(maxsize=1024)
def formula(terms: tuple[sp.Expr, ...], signature: Signature) -> Formula:
    """The formula of these terms, shared so that they are compiled once."""
    return Formula(terms, signature)


def is_fractional_power(term: sp.Basic) -> bool:
    """Whether a term is a power whose exponent may be no whole number, so that its base cannot be negative."""
    return term.is_Pow and not term.exp.is_integer and not term.base.is_number


class power(sp.Function):
    """A fractional power. SymPy's own has the derivative e·bᵉ/b, which is 0/0 at b = 0."""

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        base, exponent = self.args
        return exponent * power(base, exponent - 1) if argindex == 1 else self * sp.log(base)


def _precise_power(base: Any, exponent: Any) -> Any:
    if -_ROUNDED_ZERO < base < 0 and exponent != int(exponent):
        base = 0
    if abs(exponent) > _LARGEST_EXPONENT:
        raise OverflowError
    return mpmath.power(base, exponent)


def _precise_exp(exponent: Any) -> Any:
    return mpmath.exp(max(-_LARGEST_EXPONENT, min(exponent, _LARGEST_EXPONENT)))


def _refuse(digits: str) -> float:
    raise OverflowError


_FLOATS = [{"power": math.pow, "outsized": _refuse}, "math", "mpmath"]
_MPMATH = [{"power": _precise_power, "exp": _precise_exp, "outsized": mpmath.mpf}, "mpmath", "math"]


class _Printer(PythonCodePrinter):
    def _print_Float(self, number: sp.Float) -> str:
        """SymPy turns exp(x + 900.0) into a factor times exp(x), and no float holds that factor."""
        if number.is_zero or 1 / _LARGEST_RESULT < abs(number) < _LARGEST_RESULT:
            return repr(float(number))
        return f"outsized('{sp.Float(number, 17)}')"


def _compile(
    terms: tuple[sp.Expr, ...], signature: Signature, order: int, modules: list
) -> Callable[..., Any]:
    """A function that returns the results, and the intermediate terms that may be outsized."""
    program, results = _program(terms, signature, order)
    if any(term.has(sp.Derivative) for term in [*results, *(term for _, term in program)]):
        raise InputError(
            "rhs has a term without a derivative, such as floor or Mod. Rewrite it with Piecewise."
        )
    settings = {
        "fully_qualified_modules": False,
        "inline": True,
        "allow_unknown_functions": True,
        "order": "none",
    }
    return sp.lambdify(
        signature.symbols,
        [results, [name for name, term in program if term.has(sp.Function, sp.Pow)]],
        modules,
        _Printer(settings),
        cse=lambda outputs: (program, outputs),
        docstring_limit=0,
    )


@lru_cache(maxsize=64)
def _program(terms: tuple[sp.Expr, ...], signature: Signature, order: int) -> tuple[Program, list[sp.Expr]]:
    names = sp.numbered_symbols("t_", real=True)
    with_powers = [term.replace(is_fractional_power, lambda found: power(*found.args)) for term in terms]
    program, values = sp.cse(with_powers, names)
    if order == 0:
        return program, values
    program, gradients = _differentiate(program, values, signature.variables, names)
    if order == 1:
        return program, [term for value, row in zip(values, gradients, strict=True) for term in (value, *row)]
    slopes = [term for row in gradients for term in row]
    program, rows = _differentiate(program, slopes, signature.variables, names)
    return program, [term for row in rows for term in row]


def _differentiate(
    program: Program, outputs: list[sp.Expr], variables: list[sp.Symbol], names: Iterator[sp.Symbol]
) -> tuple[Program, list[list[sp.Expr]]]:
    """Extend a program of assignments by the chain rule, and give each output's gradient.

    Differentiating the expanded expressions instead takes minutes for a bridge of four branches.
    """
    gradient = {v: [sp.Integer(int(v == w)) for w in variables] for v in variables}
    extended: Program = []

    def named(term: sp.Expr) -> sp.Expr:
        if term.is_Atom:
            return term
        name = next(names)
        extended.append((name, term))
        return name

    def chain(term: sp.Expr) -> list[sp.Expr]:
        inputs = sorted(term.free_symbols & gradient.keys(), key=str)
        varying = [symbol for symbol in inputs if any(part != 0 for part in gradient[symbol])]
        partials = [(named(term.diff(symbol)), gradient[symbol]) for symbol in varying]
        return [sp.Add(*(partial * inner[i] for partial, inner in partials)) for i in range(len(variables))]

    for symbol, term in program:
        extended.append((symbol, term))
        gradient[symbol] = [named(part) for part in chain(term)]
    return extended, [chain(term) for term in outputs]
