"""Bifurcation diagrams of any small system, and their curves in two parameters, as results that draw themselves."""

from typing import TYPE_CHECKING

import pandas as pd
from numpy.typing import ArrayLike

from weberlaw.core.errors import InputError, log_warnings, require_whole
from weberlaw.theory.continuation.extended import Plane
from weberlaw.theory.continuation.locus_tables import Followed, follow_in
from weberlaw.theory.continuation.solve import MAX_STEP, checked_span, trace
from weberlaw.theory.continuation.system import System
from weberlaw.theory.continuation.tables import Traced
from weberlaw.theory.stability import check_by_integration

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Curves(Followed):
    """Where a system's folds, pitchforks and branch points lie in the plane of two parameters.

    Attributes
    ----------
    parameters : tuple of str
        The names of the diagram's parameter and of the second.
    points : pandas.DataFrame
        One row for each point, in order along each ``curve``: its ``kind`` (fold, pitchfork or branch), and the
        two parameters and the states under their own names.
    cusps : pandas.DataFrame
        The points at which two folds meet and hysteresis ends, with the same columns.
    ends : pandas.DataFrame
        For each ``curve``, why it has its ``start`` and its ``end``.
    warnings : list of dict
        Each has a ``code`` and a ``message``.

    Examples
    --------
    >>> import sympy as sp
    >>> x, mu, k = sp.symbols("x mu k")
    >>> system = wl.System([mu + (k - 1) * x - x**3], [x], mu, values={k: 2})
    >>> curves = wl.bifurcation_diagram(system, [-1], (-1, 1)).curves("k", (0, 2))
    >>> curves.cusps["k"].round(9).tolist()
    [1.0]
    """

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the curves and their cusps.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            By default, new axes.

        Returns
        -------
        matplotlib.axes.Axes
            With the diagram's parameter across, and the second upwards.

        Examples
        --------
        >>> import sympy as sp
        >>> x, mu, k = sp.symbols("x mu k")
        >>> system = wl.System([mu + k * x - x**3], [x], mu, values={k: 1})
        >>> wl.bifurcation_diagram(system, [-1], (-1, 1)).curves("k", (-1, 1)).plot().get_ylabel()
        'k'
        """
        from weberlaw.report.predict.diagrams import draw_curves
        from weberlaw.report.style import own_axes

        ax = own_axes(ax)
        draw_curves(ax, self.points, self.cusps, *self.parameters)
        return ax

    def __repr__(self) -> str:
        first, second = self.parameters
        kinds = ", ".join(self.points.groupby("curve")["kind"].first()) or "none"
        lines = [f"Curves: {kinds}. Cusps: {len(self.cusps) or 'none'}."]
        for p, q in zip(self.cusps[first], self.cusps[second], strict=True):
            lines.append(f"  cusp at {first} = {p:.12g}, {second} = {q:.12g}")
        return "\n".join(lines)


class Diagram(Traced):
    """Equilibria against a parameter.

    Attributes
    ----------
    branches : pandas.DataFrame
        One row for each point, in order along each ``branch``: the parameter and the states under their own
        names, ``stable``, and the eigenvalues by falling real part (``eig1_real``, ``eig1_imag``, …).
        ``stability`` is "stable", "unstable" or, where the largest real part is zero, "neutral".
    special_points : pandas.DataFrame
        ``kind`` (pitchfork, branch, fold, hopf or corner), ``parameter``, the states, ``branch``, ``detail`` and
        the ``residual`` of the equations there.
    ends : pandas.DataFrame
        For each ``branch``, why it has its ``start`` and its ``end``.
    warnings : list of dict
        Each has a ``code`` and a ``message``.

    Examples
    --------
    >>> diagram = wl.Bridge().diagram(phi_max=400)
    >>> diagram.special_points[["kind", "parameter", "detail"]].round(2)
            kind  parameter         detail
    0  pitchfork      82.02  supercritical
    """

    def plot(self, ax: "Axes | None" = None, *, y: str | None = None) -> "Axes":
        """Draw the branches, solid where stable, with the special points labelled.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            By default, new axes.
        y : str, optional
            The name of the state to draw. By default the first.

        Returns
        -------
        matplotlib.axes.Axes
            The axes drawn on.

        Examples
        --------
        >>> wl.Bridge().diagram().plot(y="y1").get_ylabel()
        'y1'
        """
        from weberlaw.report.predict.diagrams import draw_diagram, limits_without_asymptotes
        from weberlaw.report.style import own_axes

        states = self._system.states
        x = str(self._system.parameter)
        y = str(y or states[0])
        if y not in self.branches or y not in self.special_points:
            raise InputError(f"There is no state {y!r}. Choose from {', '.join(map(str, states))}.")
        ax = own_axes(ax)
        if limits := limits_without_asymptotes(self, x, y):
            ax.set_ylim(*limits)
        draw_diagram(ax, self.branches, self.special_points, x, y)
        return ax

    def curves(self, parameter: str, span: tuple[float, float]) -> Curves:
        """Follow this diagram's folds, pitchforks and branch points as a second parameter varies.

        Parameters
        ----------
        parameter : str
            One of the system's named parameters, or for a `Bridge`, one of its choice function's.
        span : tuple of float
            Its least and greatest value, with its present one between them. The first parameter keeps the
            diagram's span.

        Returns
        -------
        Curves
            The curves and their cusps. Where the second parameter splits a pitchfork or a branch point, the
            curve of folds that goes through it is traced.

        Examples
        --------
        >>> curves = wl.Bridge().diagram(phi_max=400).curves("gain", (0.9, 2))
        >>> curves.points[["kind", "gain", "phi"]].iloc[-1].tolist()
        ['pitchfork', ...2.0..., ...8.378...]
        """
        plane = Plane(self._window, checked_span(span))
        curves = Curves(**vars(follow_in(self._system, self._special, parameter, plane)))
        log_warnings(curves.warnings)
        return curves

    def check_stability(self, points: int = 3) -> pd.DataFrame:
        """Test the stability a second way, by integrating perturbed states.

        Parameters
        ----------
        points : int, default 3
            The number of places in each stable or unstable stretch of a branch.

        Returns
        -------
        pandas.DataFrame
            Those rows of ``branches``, with ``returns``: whether the perturbation died away, or None if it was
            too slow to tell. It should equal ``stable``.

        Examples
        --------
        >>> checked = wl.Bridge().diagram().check_stability(points=1)
        >>> bool((checked["returns"] == checked["stable"]).all())
        True
        """
        require_whole("`points`", points, 1)
        return check_by_integration(self.branches, self._points, self._system, self._window, points)

    def __repr__(self) -> str:
        lines = [f"Branches: {len(self.ends)}. Special points: {len(self.special_points) or 'none'}."]
        for kind, value, detail in self.special_points[["kind", "parameter", "detail"]].to_numpy():
            remark = f" ({detail})" if detail else ""
            lines.append(f"  {kind} at {self._system.parameter} = {value:.12g}{remark}")
        return "\n".join(lines)


def bifurcation_diagram(
    system: System, start: ArrayLike, span: tuple[float, float], *, max_step: float = MAX_STEP
) -> Diagram:
    """Trace the equilibria of a system, their stability, and their folds, branch points, Hopf points and corners.

    Every branch that connects to ``start`` within the span is traced. Where those leave a stretch of the span
    empty, another is searched for there.

    Parameters
    ----------
    system : System
        The equations.
    start : array_like
        A guess at the states of an equilibrium at ``span[0]``, or a list of guesses.
    span : tuple of float
        The first and last value of the parameter.
    max_step : float, default 0.05
        The longest step, as a share of the span or of a state's size.

    Returns
    -------
    Diagram
        The branches and their special points.

    Examples
    --------
    >>> import sympy as sp
    >>> x, mu = sp.symbols("x mu")
    >>> wl.bifurcation_diagram(wl.System([mu + x - x**3], [x], mu), start=[-1.3], span=(-1, 1))
    Branches: 1. Special points: 2.
      fold at mu = -0.38490017946
      fold at mu = 0.38490017946
    """
    if not isinstance(system, System):
        raise InputError(f"`system` must be a weberlaw.System, not {type(system).__name__}.")
    diagram = Diagram(**vars(trace(system, start, span, max_step)))
    log_warnings(diagram.warnings)
    return diagram
