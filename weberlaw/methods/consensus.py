"""A reduced model of simulated ants on a bridge, measured from short bursts of them."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, fields, replace
from functools import cache

import numpy as np
import pandas as pd
import sympy as sp

from weberlaw.core.errors import InputError, ResultWarning
from weberlaw.model.declaration import decay_rate
from weberlaw.simulation.ants import Ants
from weberlaw.simulation.bridge.bursts import HOLDS, crossing_s, lifetime_s, measure_responses
from weberlaw.simulation.habits import require_amount
from weberlaw.simulation.world import World
from weberlaw.theory import measured_choice
from weberlaw.theory.continuation.solve import MAX_STEP, trace
from weberlaw.theory.continuation.system import System
from weberlaw.theory.continuation.tables import Traced
from weberlaw.theory.measured_choice import equilibria_at, guesses, rate, share

_GAIN = sp.Symbol("gain", real=True)
_FACTORS = sp.symbols(f"a:{len(HOLDS)}", real=True)
_MAX_GAIN = 2.0
_GAIN_ERROR = 0.1  # about how far the exponents differ between seeds
_CLOSE_SHARE = 0.1
_MAX_CROSSING_S = 1000.0
_FEW_PASSAGES = 50  # in a lifetime of the pheromone
_TREND_DEGREE = 2


@dataclass(frozen=True, eq=False)
class ReducedModel:
    """The measured ``responses``, and the ``diagram`` of their equation against a gain that multiplies them."""

    world: World
    ants: Ants
    seed: int
    responses: pd.DataFrame
    diagram: Traced

    def settles_at(self, gain: float = 1.0, start: float = 1.0) -> float:
        """On a clean floor nearly all of the first ants follow each other, so a colony starts from a share of 1."""
        return round(
            measured_choice.settles_at(equilibria_at(self.diagram.branches, _GAIN.name, gain), start), 6
        )

    def against(self, setting: str, values: Sequence[float]) -> Traced:
        """The diagram against a setting, with each exponent as a parabola in that setting's logarithm."""
        colonies = _varied(self.ants, setting, values)
        measured = [
            self.responses if ants == self.ants else _measure(self.world, ants, self.seed)
            for ants in colonies
        ]
        coefficients = np.array([_coefficients(table) for table in measured])
        parameter = sp.Symbol(setting, real=True)
        degree = min(_TREND_DEGREE, len(set(values)) - 1)
        middle = float(np.exp(np.log(values).mean()))
        trends = np.polynomial.polynomial.polyfit(np.log(np.divide(values, middle)), coefficients, degree)
        smooth = [
            sp.Add(
                *(float(factor) * sp.log(parameter / middle) ** power for power, factor in enumerate(trend))
            )
            for trend in trends.T
        ]
        span = (float(min(values)), float(max(values)))
        rises = measured[np.argmax(values)]["exponent"].max() > measured[np.argmin(values)]["exponent"].max()
        start, end = span[::-1] if rises else span
        equation = rate(smooth)
        system = System([equation], [share], parameter)
        return trace(system, guesses(equation.subs(parameter, start)), (start, end), MAX_STEP)

    def warnings(self) -> list[ResultWarning]:
        warnings = []
        weaker = self.settles_at(1 - _GAIN_ERROR)
        stronger = self.settles_at(1 + _GAIN_ERROR)
        if stronger - weaker > 2 * _CLOSE_SHARE:
            message = (
                f"These ants are near the threshold: a response {_GAIN_ERROR:.0%} weaker or stronger gives a share of "
                f"{weaker:.2f} or {stronger:.2f}. Expect colonies, and seeds, to differ."
            )
            warnings.append(ResultWarning(code="near_threshold", message=message))
        if not decay_rate(self.ants.half_life_s):
            message = (
                "Nothing evaporates, so the lead of the first minutes stays frozen for days, whatever share would "
                "last. Give the ants a `half_life_s`."
            )
            warnings.append(ResultWarning(code="no_evaporation", message=message))
        passages = self.responses["passages_per_s"].min() * lifetime_s(self.ants)
        if passages < _FEW_PASSAGES:
            message = (
                f"Only {passages:.0f} ants cross in a lifetime of the pheromone. The model leaves out the chance "
                "swings of so few; run them with wl.simulate."
            )
            warnings.append(ResultWarning(code="few_passages", message=message))
        return warnings


def reduced_model(world: World, ants: Ants, seed: int) -> ReducedModel:
    responses = _measure(world, ants, seed)
    coefficients = _coefficients(responses).tolist()
    system = _in_gain().at(
        **{symbol.name: value for symbol, value in zip(_FACTORS, coefficients, strict=True)}
    )
    diagram = trace(system, guesses(rate(coefficients, _MAX_GAIN)), (_MAX_GAIN, 0.0), MAX_STEP)
    return ReducedModel(world, ants, seed, responses, diagram)


@cache
def _in_gain() -> System:
    """Differentiated and compiled once, for all colonies."""
    return System([rate(_FACTORS, _GAIN)], [share], _GAIN, values=dict.fromkeys(_FACTORS, 1.0))


def _measure(world: World, ants: Ants, seed: int) -> pd.DataFrame:
    _check(world, ants)
    responses = measure_responses(world, ants, seed)
    table = pd.DataFrame([asdict(response) for response in responses])
    return table.assign(
        exponent=measured_choice.exponents(table["held"].to_numpy(), table["share"].to_numpy())
    )


def _coefficients(responses: pd.DataFrame) -> np.ndarray:
    return measured_choice.coefficients(responses["held"].to_numpy(), responses["exponent"].to_numpy())


def _check(world: World, ants: Ants) -> None:
    if not world.is_bridge:
        raise InputError("A consensus is between two branches. Give a wl.World.bridge().")
    unequal = world.settings["ratio"] != 1 or "tunnel_mm" in world.settings
    if unequal or world.landmarks or ants.steering.bias_deg:
        raise InputError(
            "The reduced model needs a left and a right that are alike. Drop the bridge's ratio, tunnel and landmarks "
            "and the ants' bias, or run them with wl.simulate."
        )
    if ants.memory.path_deg or ants.memory.route != "none":
        raise InputError(
            "The reduced model knows only of pheromone. Drop the ants' memory, or use wl.simulate."
        )
    if crossing_s(world, ants) > _MAX_CROSSING_S:
        raise InputError(
            f"These ants need over {_MAX_CROSSING_S:,.0f} s to cross the bridge, too long for a burst. "
            "Raise `speed_mm_s`, or lower `length_mm`."
        )


def _varied(ants: Ants, setting: str, values: Sequence[float]) -> list[Ants]:
    numeric = [
        field.name for field in fields(ants) if isinstance(getattr(ants, field.name), int | float | None)
    ]
    if setting not in numeric:
        raise InputError(f"The ants have no number called {setting!r}. Choose from {', '.join(numeric)}.")
    if np.ndim(values) != 1 or len(set(values)) < 2:
        raise InputError(f"`values` must be two or more different numbers, not {values!r}.")
    for value in values:
        require_amount("Each of `values`", value)
    return [replace(ants, **{setting: value}) for value in values]  # type: ignore[arg-type]
