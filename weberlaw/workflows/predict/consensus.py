"""``consensus`` and its result."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import pandas as pd

from weberlaw.core.errors import InputError, ResultWarning, log_warnings, require_finite, require_whole
from weberlaw.methods.consensus import ReducedModel, reduced_model
from weberlaw.simulation.ants import Ants
from weberlaw.simulation.world import World
from weberlaw.theory.continuation.tables import Traced
from weberlaw.workflows.predict.diagram import Diagram
from weberlaw.workflows.predict.simulate import as_ants, as_world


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
    _model: ReducedModel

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
        require_finite("`start`", start)
        if not 0.5 <= start <= 1:
            raise InputError(f"`start` is the share of the busier branch, from 0.5 to 1, not {start:g}.")
        return self._model.settles_at(start=start)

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
        return _logged(self._model.against(setting, values))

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
    warnings = model.warnings()
    log_warnings(warnings)
    return Consensus(
        model.settles_at(),
        _logged(model.diagram),
        model.responses,
        warnings,
        model.world,
        model.ants,
        seed,
        model,
    )


def _logged(traced: Traced) -> Diagram:
    log_warnings(traced.warnings)
    return Diagram(**vars(traced))
