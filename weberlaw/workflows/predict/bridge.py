"""``Bridge``: the mean field, with its figures and its experiments."""

from functools import partial
from typing import TYPE_CHECKING

import pandas as pd

from weberlaw.core.errors import log_warnings
from weberlaw.model.declaration import documented_by
from weberlaw.simulation.bridge.design import ExperimentDesign, MarkedWays
from weberlaw.theory.mean_field import PHI_MAX, MeanField
from weberlaw.workflows.predict.diagram import Diagram

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Bridge(MeanField):
    """Branches between nest and food, with dy_i/dt = φ·quality_i·P_i(y) − y_i for the pheromone y_i on each.

    Time is in lifetimes of the pheromone, and the flow φ in ants for each lifetime.

    Parameters
    ----------
    choice : {"erf", "deneubourg"}, SymPy expression or Law, default "erf"
        The probability of the left of two branches. An expression is in symbols named L and R. A turning
        ``Law`` is carried through the turns that an ant makes before the fork.
    quality : sequence of float, default (1, 1)
        How strongly an ant marks each of 2 to 6 branches.
    **parameters : float
        For ``"erf"``: ``gain`` (1), ``T0`` (10.53) and ``beta`` (1). For ``"deneubourg"``: ``h`` (20) and ``a``
        (2). For an expression: its other symbols. For a ``Law``: its parameters, ``sigma`` in degrees and
        ``turns`` (3). Thresholds are in the unit of the pheromone.

    Attributes
    ----------
    name : str
        Of the choice function or law; "custom" for an expression.
    choice : SymPy expression
        The probability of the left branch.
    quality : tuple of float
        As given.
    parameters : dict
        The value of each of the choice's parameters.

    Examples
    --------
    >>> wl.Bridge("deneubourg", h=10)
    Bridge('deneubourg', quality=(1.0, 1.0), h=10, a=2)
    """

    @documented_by(ExperimentDesign)
    def experiments(
        self,
        *,
        flow_per_s: float,
        travel_s: tuple[float, float],
        passages: tuple[int, int] = ExperimentDesign.passages,
        opens_after: tuple[int, int] = ExperimentDesign.opens_after,
        half_life_s: float | None = None,
        marking: MarkedWays = ExperimentDesign.marking,
        runs: int = ExperimentDesign.runs,
        seed: int = 0,
    ) -> pd.DataFrame:
        """Simulate experiments with colonies of finite size, on two branches that take time to cross.

        Ants arrive at random at both ends of a clean bridge. Each chooses by the pheromone at its own fork, and
        adds its branch's ``quality`` there, and at the other fork on arrival. Branch 1 is the choice's L at both.

        Parameters
        ----------
        {settings}
        seed : int, default 0
            Of all randomness.

        Returns
        -------
        DataFrame
            One row a run: ``run``, each branch's share of the counted passages as ``share1`` and ``share2``, and
            ``duration_s``, the time of the last passage.

        Examples
        --------
        >>> runs = wl.Bridge("deneubourg").experiments(flow_per_s=0.5, travel_s=(20, 40))
        >>> bool(0.65 < (runs["share1"] > 0.5).mean() < 0.8)
        True
        """
        from weberlaw.simulation.bridge.experiments import runs_of  # only this method needs Numba

        design = ExperimentDesign(flow_per_s, travel_s, passages, opens_after, half_life_s, marking, runs)
        return runs_of(self.choice, self.parameters, self.quality, design, seed)

    def diagram(self, phi_max: float = PHI_MAX, *, quiet: bool = False) -> Diagram:
        """The equilibria against the flow.

        Parameters
        ----------
        phi_max : float, default 400
            The largest flow, in ants for each lifetime of the pheromone.
        quiet : bool, default False
            Keep the diagram's ``warnings`` out of the log.

        Returns
        -------
        Diagram
            Its branches have the pheromone ``y1, y2, …`` and the ants' ``share1, share2, …``.

        Examples
        --------
        >>> wl.Bridge().diagram(200).special_points["kind"].tolist()
        ['pitchfork']
        """
        diagram = Diagram(**vars(super().diagram(phi_max)))
        if not quiet:
            log_warnings(diagram.warnings)
        return diagram

    def plot_phase_portrait(self, phi: float, ax: "Axes | None" = None) -> "Axes":
        """Draw the flow, nullclines and equilibria of a two-branch bridge.

        Parameters
        ----------
        phi : float
            The flow, in ants for each lifetime of the pheromone.
        ax : Axes, optional
            Where to draw; by default a new figure.

        Returns
        -------
        Axes
            The axes drawn on.

        Examples
        --------
        >>> ax = wl.Bridge().plot_phase_portrait(200)
        """
        from weberlaw.report.predict.diagrams import draw_portrait
        from weberlaw.report.style import own_axes

        equilibria = self._equilibria(phi)
        ax = own_axes(ax)
        draw_portrait(ax, partial(self._rates, phi), 1.05 * phi * max(self.quality), equilibria)
        return ax

    def plot_boundary(
        self, parameter: str, span: tuple[float, float], phi_max: float = 1e5, ax: "Axes | None" = None
    ) -> "Axes":
        """Draw ``boundary``, and shade where one branch wins.

        Parameters
        ----------
        parameter : str
            The name of one of the choice's parameters.
        span : (float, float)
            Its lowest and highest value.
        phi_max : float, default 1e5
            The largest flow.
        ax : Axes, optional
            Where to draw; by default a new figure.

        Returns
        -------
        Axes
            The axes drawn on.

        Examples
        --------
        >>> ax = wl.Bridge().plot_boundary("gain", (1, 2))
        """
        from weberlaw.report.predict.diagrams import draw_boundary
        from weberlaw.report.style import own_axes

        curves = self.boundary(parameter, span, phi_max)
        flows = curves["phi"].min() / 2 if len(curves) else phi_max / 1e6, phi_max
        ax = own_axes(ax)
        draw_boundary(ax, curves, parameter, span, self._growth_against(parameter), flows)
        return ax
