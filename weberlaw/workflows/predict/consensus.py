"""A reduced model of simulated ants on a bridge, measured from short bursts of them."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, fields, replace
from functools import cache
from typing import Literal

import numpy as np
import pandas as pd
import sympy as sp

from weberlaw.core.errors import InputError, ResultWarning, log_warnings, require_finite, require_whole
from weberlaw.simulation.ants import Ants
from weberlaw.simulation.bridge.bursts import HOLDS, crossing_s, lifetime_s, measure_responses
from weberlaw.simulation.habits import require_amount
from weberlaw.simulation.world import World
from weberlaw.theory import measured_choice
from weberlaw.theory.continuation.system import System
from weberlaw.theory.measured_choice import equilibria_at, guesses, rate, settles_at, share
from weberlaw.workflows.predict.diagram import Diagram, bifurcation_diagram
from weberlaw.workflows.predict.simulate import as_ants, as_world

_GAIN = sp.Symbol("gain", real=True)
_FACTORS = sp.symbols(f"a:{len(HOLDS)}", real=True)
_MAX_GAIN = 2.0
_GAIN_ERROR = 0.1  # about how far the exponents differ between seeds
_CLOSE_SHARE = 0.1
_MAX_CROSSING_S = 1000.0
_FEW_PASSAGES = 50  # in a lifetime of the pheromone
_TREND_DEGREE = 2


@dataclass(frozen=True, repr=False, eq=False)
class Consensus:
    """The result of ``consensus``.

    Attributes
    ----------
    share : float
        The lasting share of the ants on the busier branch; 0.5 for no consensus.
    diagram : Diagram
        The model's equilibria, the left branch's ``share``, against a ``gain`` that multiplies the measured
        response. These ants have a gain of 1.
    responses : DataFrame
        What was measured at each ``held`` share of the pheromone on the left branch: that branch's ``share`` of the
        ants, and of the ``outbound`` and ``inbound`` passages, the colony's ``passages_per_s``, and the model's
        ``exponent``. Outbound and inbound shares far apart are a roundabout.
    warnings : list of dict
        Each has a ``code`` and a ``message``.
    world : World
        The bridge.
    ants : Ants
        The colony.
    seed : int
        Of the bursts.

    Examples
    --------
    >>> model = wl.consensus("bridge", wl.Ants(number=200, half_life_s=120))
    >>> model.responses["held"].tolist()
    [0.99, 0.9, 0.75, 0.6]
    """

    share: float
    diagram: Diagram
    responses: pd.DataFrame
    warnings: list[ResultWarning]
    world: World
    ants: Ants
    seed: int

    def share_from(self, start: float) -> float:
        """Predict where an imposed imbalance ends up.

        Parameters
        ----------
        start : float
            The busier branch's share at first, from 0.5 to 1.

        Returns
        -------
        float
            Its lasting share.

        Examples
        --------
        >>> wl.consensus("bridge", wl.Ants(number=200, half_life_s=120)).share_from(0.8)
        0.5
        """
        require_finite("start", start)
        if not 0.5 <= start <= 1:
            raise InputError(f"start is the share of the busier branch, from 0.5 to 1, not {start:g}.")
        return _settled(self.diagram, 1.0, start)

    def diagram_against(self, setting: str, values: Sequence[float]) -> Diagram:
        """Continue the model in a setting of the ants.

        The bursts are repeated at each value, and each exponent is taken as a parabola in the setting's logarithm.

        Parameters
        ----------
        setting : str
            A number among the fields of ``Ants``, such as "radius_mm", "sigma" or "number".
        values : sequence of float
            Two or more positive values, in that field's unit. Five or more even out the bursts' noise.

        Returns
        -------
        Diagram
            The left branch's ``share`` between the lowest and the highest value. It holds the even split, the
            equilibria at the end with the stronger consensus, and every branch connected to those.

        Examples
        --------
        >>> model = wl.consensus("bridge", wl.Ants(number=200, half_life_s=120))
        >>> diagram = model.diagram_against("radius_mm", [20, 40])
        >>> round(float(diagram.branches["share"].max()), 1)
        1.0
        """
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
        return bifurcation_diagram(system, guesses(equation.subs(parameter, start)), (start, end))

    def __repr__(self) -> str:
        if self.share > 0.5:
            return f"The reduced model predicts a lasting share of {self.share:.2f} on the busier branch."
        return "The reduced model predicts no lasting consensus: a share of 0.50."


def consensus(world: World | Literal["bridge"], ants: Ants, *, seed: int = 0) -> Consensus:
    """Predict whether simulated ants keep to one branch of a bridge, without running them for hours.

    Short bursts of the ants measure how they split while the pheromone is held at four imbalances. That gives one
    equation for the imbalance, whose equilibria are continued. The manual states its measured error.

    Parameters
    ----------
    world : World or "bridge"
        A bridge with equal branches and no landmarks.
    ants : Ants
        The colony, with a ``half_life_s``, and without memory or a bias to one side.
    seed : int, default 0
        Of the bursts. Near the threshold the prediction depends on it, as the fate of a colony does.

    Returns
    -------
    Consensus

    Examples
    --------
    >>> wl.consensus(wl.World.bridge(), wl.Ants(number=200, half_life_s=120, radius_mm=40)).share > 0.9
    True
    """
    require_whole("`seed`", seed, 0)
    model = reduced_model(as_world(world), as_ants(ants), seed)
    log_warnings(model.warnings)
    return model


def reduced_model(world: World, ants: Ants, seed: int) -> Consensus:
    """``consensus``, without logging its warnings."""
    responses = _measure(world, ants, seed)
    coefficients = _coefficients(responses).tolist()
    system = _in_gain().at(
        **{symbol.name: value for symbol, value in zip(_FACTORS, coefficients, strict=True)}
    )
    diagram = bifurcation_diagram(system, guesses(rate(coefficients, _MAX_GAIN)), (_MAX_GAIN, 0.0))
    warnings = _warnings_of(diagram, responses, ants)
    return Consensus(_settled(diagram, 1.0), diagram, responses, warnings, world, ants, seed)


@cache
def _in_gain() -> System:
    """Differentiated and compiled once, for all colonies."""
    return System([rate(_FACTORS, _GAIN)], [share], _GAIN, values=dict.fromkeys(_FACTORS, 1.0))


def _settled(diagram: Diagram, gain: float, start: float = 1.0) -> float:
    """On a clean floor nearly all of the first ants follow each other, so a colony starts from a share of 1."""
    return round(settles_at(equilibria_at(diagram.branches, _GAIN.name, gain), start), 6)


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
        raise InputError(f"values must be two or more different numbers, not {values!r}.")
    for value in values:
        require_amount("Each of values", value)
    return [replace(ants, **{setting: value}) for value in values]  # type: ignore[arg-type]


def _warnings_of(diagram: Diagram, responses: pd.DataFrame, ants: Ants) -> list[ResultWarning]:
    warnings = []
    weaker = _settled(diagram, 1 - _GAIN_ERROR)
    stronger = _settled(diagram, 1 + _GAIN_ERROR)
    if stronger - weaker > 2 * _CLOSE_SHARE:
        message = (
            f"These ants are near the threshold: a response {_GAIN_ERROR:.0%} weaker or stronger gives a share of "
            f"{weaker:.2f} or {stronger:.2f}. Expect colonies, and seeds, to differ."
        )
        warnings.append(ResultWarning(code="near_threshold", message=message))
    if ants.half_life_s is None:
        message = (
            "Nothing evaporates, so the lead of the first minutes stays frozen for days, whatever share would last. "
            "Give the ants a `half_life_s`."
        )
        warnings.append(ResultWarning(code="no_evaporation", message=message))
    passages = responses["passages_per_s"].min() * lifetime_s(ants)
    if passages < _FEW_PASSAGES:
        message = (
            f"Only {passages:.0f} ants cross in a lifetime of the pheromone. The model leaves out the chance swings "
            "of so few; run them with wl.simulate."
        )
        warnings.append(ResultWarning(code="few_passages", message=message))
    return warnings
