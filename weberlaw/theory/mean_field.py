"""One bridge in the mean field: a choice function with its values, and what follows from it."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd
import sympy as sp
from numpy.typing import ArrayLike

from weberlaw.core.errors import InputError, ResultWarning, require_finite, require_positive
from weberlaw.model import choices
from weberlaw.model.laws import Law, free_parameters, with_own_symbols
from weberlaw.theory import bridge, ensemble
from weberlaw.theory.continuation.equations import Equations
from weberlaw.theory.continuation.formula import Undefined
from weberlaw.theory.continuation.roots import equilibrium
from weberlaw.theory.continuation.solve import checked_span
from weberlaw.theory.continuation.system import System
from weberlaw.theory.continuation.tables import Traced

PHI_MAX = 400.0
MAX_BRANCHES = 6
_ROUNDING = 1e-12


class MeanField:
    """All of ``Bridge`` that neither draws nor simulates. That class documents the arguments."""

    def __init__(
        self,
        choice: choices.ChoiceName | sp.Expr | Law = "erf",
        *,
        quality: Sequence[float] = (1.0, 1.0),
        **parameters: float,
    ) -> None:
        defaults: dict[str, float] = {}
        if isinstance(choice, str):
            if choice not in choices.CHOICES:
                raise InputError(
                    f"`choice`: there is no {choice!r}. Choose from {', '.join(choices.CHOICES)}."
                )
            self.name = choice
            self.choice = choices.CHOICES[choice]
            defaults = choices.DEFAULTS[choice]
        elif isinstance(choice, Law):
            self.name = choice.name
            self.choice = choices.after_turns(choice.expression)
            defaults = {"turns": choices.DEFAULT_TURNS}
        else:
            self.name = "custom"
            self.choice = with_own_symbols(choice, "A choice function")
        self._built_in = choice if isinstance(choice, str) else None  # a user's law may have any name
        self.quality = tuple(np.ravel(quality).tolist())
        self.parameters = {**defaults, **parameters}
        self._check()

    def _check(self) -> None:
        symbols = free_parameters(self.choice)
        names = [symbol.name for symbol in symbols]
        if "phi" in names:
            raise InputError("The name 'phi' stands for the flow. Rename that symbol of the choice function.")
        if wrong := set(names) ^ set(self.parameters):
            fault = "needs a value for" if min(wrong) in names else "has no parameter"
            raise InputError(
                f"The {self.name} choice {fault} {min(wrong)}. Its parameters are: {', '.join(names) or 'none'}."
            )
        for symbol in symbols:
            require_finite(symbol.name, self.parameters[symbol.name])
            if symbol.is_nonnegative:
                require_positive(symbol.name, self.parameters[symbol.name], or_zero=symbol.name != "sigma")
        if not 2 <= len(self.quality) <= MAX_BRANCHES:
            raise InputError(f"`quality` needs one number for each of 2 to {MAX_BRANCHES} branches.")
        for value in self.quality:
            require_positive("`quality`", value)
        left = np.array([0.7, 30.0, 500.0, 4.0])
        there = self.probability(left, left[::-1])
        back = self.probability(left[::-1], left)
        if not ((there >= 0) & (there <= 1) & (back >= 0) & (back <= 1)).all():
            raise InputError(
                "The choice function must give a probability, from 0 to 1. Check its form and values."
            )
        self._even = len(set(self.quality)) == 1 and bool(
            np.allclose(there + back, 1, rtol=0, atol=_ROUNDING)
        )

    @property
    def _system(self) -> System:
        return bridge.system_in_shares(self.choice, self.quality, self.parameters)

    @property
    def _columns(self) -> list[str]:
        return [f"y{i + 1}" for i in range(len(self.quality))]

    def probability(self, L: ArrayLike, R: ArrayLike) -> np.ndarray:
        """The chance that an ant goes left, given the pheromone on each branch.

        Parameters
        ----------
        L, R : array_like
            The pheromone on the left and the right branch. They broadcast.

        Returns
        -------
        ndarray
            The probabilities; ½ on a clean fork where the choice is undefined.

        Examples
        --------
        >>> float(wl.Bridge("deneubourg").probability(20, 0))
        0.8
        """
        return choices.chance_function(self.choice)(L, R, **self.parameters)

    def critical_flows(self) -> list[float]:
        """The first two flows at which the even split between equal branches changes stability.

        Returns
        -------
        list of float
            None, one or two values of φ, rising.

        Examples
        --------
        >>> [round(flow, 2) for flow in wl.Bridge().critical_flows()]
        [82.02]
        """
        self._require_even("critical_flows")
        sets = {name: np.array([value]) for name, value in self.parameters.items()}
        flows = ensemble.critical_flows(self.choice, sets, len(self.quality))[0] / self.quality[0]
        return flows[np.isfinite(flows)].tolist()

    def _require_even(self, what: str) -> None:
        if not self._even:
            raise InputError(
                f"{what} needs equal branches and a choice without a side bias. Use diagram instead."
            )

    def diagram(self, phi_max: float) -> Traced:
        """The equilibria at every flow up to ``phi_max``."""
        require_positive("`phi_max`", phi_max)
        try:
            diagram = bridge.trace_bridge(self._system, float(phi_max), not self._connected(), self._amounts)
        except Undefined as error:
            raise InputError(
                "The bridge has no isolated equilibrium to trace: with this choice every split persists, or the "
                "choice is undefined. Change its parameters."
            ) from error
        if self._even and not {"pitchfork", "branch", "corner"} & set(diagram.special_points["kind"]):
            diagram.warnings.append(
                ResultWarning(code="no_pitchfork", message=self._why_no_pitchfork(diagram, phi_max))
            )
        return diagram

    def _amounts(self, points: np.ndarray) -> dict[str, np.ndarray]:
        flow = points[:, -1:]
        shares = points[:, :-1]
        return dict(zip(self._columns, (flow * self.quality * shares).T, strict=True))

    def _connected(self) -> bool:
        """Whether every branch is known to connect to the even split: a concave choice, flat on a clean floor."""
        offset = {"erf": "T0", "deneubourg": "h"}.get(self._built_in or "")
        return self._even and len(self.quality) == 2 and offset is not None and self.parameters[offset] > 0

    def _why_no_pitchfork(self, diagram: Traced, phi_max: float) -> str:
        flows = self.critical_flows()
        if flows and flows[0] > phi_max:
            return f"There is no pitchfork up to φ = {phi_max:g}; the first is at {flows[0]:.6g}. Raise `phi_max`."
        if not diagram.branches.query("branch == 0")["stable"].any():
            return "There is no pitchfork: the even split is unstable at every flow shown."
        message = "There is no pitchfork: the even split is stable at every flow."
        if self._built_in == "erf" and self.parameters["beta"] == 1 and len(self.quality) == 2:
            message += f" It takes a gain above √π/2 = {np.sqrt(np.pi) / 2:.4f}."
        return message

    def time_course(self, phi: float, start: ArrayLike, duration: float = 30.0) -> pd.DataFrame:
        """The pheromone over time.

        Parameters
        ----------
        phi : float
            The flow, in ants for each lifetime of the pheromone.
        start : array_like
            The pheromone on each branch at time 0.
        duration : float, default 30
            In lifetimes of the pheromone.

        Returns
        -------
        DataFrame
            ``y1, y2, …``, indexed by time.

        Examples
        --------
        >>> wl.Bridge().time_course(400, [2, 1], 200).iloc[-1].round().tolist()
        [312.0, 88.0]
        """
        from scipy.integrate import solve_ivp

        require_positive("`phi`", phi)
        require_positive("`duration`", duration)
        y = np.asarray(start, float)
        full = phi * np.array(self.quality)
        equations = Equations(self._system)
        if y.shape != full.shape or not (np.isfinite(y) & (y >= 0)).all():
            raise InputError(f"`start` needs an amount of 0 or more for each of the {len(full)} branches.")
        time = np.linspace(0, duration, 301)
        try:
            run = solve_ivp(
                lambda _, share: equations.linearise(np.append(np.maximum(share, 0), phi))[0],
                (0, duration),
                y / full,
                "DOP853",
                time,
                rtol=1e-10,
                atol=1e-12,
            )
        except Undefined as error:
            raise InputError(
                f"The choice is undefined on the way from {y.tolist()}. Start elsewhere."
            ) from error
        return pd.DataFrame(run.y.T * full, pd.Index(run.t, name="time"), self._columns)

    def _equilibria(self, phi: float) -> pd.DataFrame:
        """Those of two branches at one flow: ``y1``, ``y2`` and whether each is ``stable``."""
        require_positive("`phi`", phi)
        if len(self.quality) != 2:
            raise InputError("A phase portrait needs two branches. Use time_course for more.")
        full = phi * np.array(self.quality)
        equations = Equations(self._system)
        found = {}
        for share in np.linspace(0.005, 0.995, 41):
            try:
                x = equilibrium(equations, np.array([share, 1 - share]), phi)
            except Undefined:
                continue
            stable = (np.linalg.eigvals(equations.linearise(x)[1][:, :-1]).real < 0).all()
            found[round(x[0], 6)] = (*(x[:-1] * full), stable)
        return pd.DataFrame(found.values(), columns=["y1", "y2", "stable"])

    def _rates(self, phi: float, y1: np.ndarray, y2: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        left = self.probability(y1, y2)
        return phi * self.quality[0] * left - y1, phi * self.quality[1] * (1 - left) - y2

    def _growth_rate(self, parameter: str) -> tuple[sp.Expr, sp.Symbol]:
        self._require_even("A boundary")
        symbols = {symbol.name: symbol for symbol in free_parameters(self.choice)}
        if parameter not in symbols:
            raise InputError(
                f"The {self.name} choice has no parameter {parameter}. It has {', '.join(symbols)}."
            )
        values = {s: sp.Float(self.parameters[name], 17) for name, s in symbols.items() if name != parameter}
        rate = bridge.growth_rate(self.choice, len(self.quality))
        return rate.xreplace({**values, bridge.phi: bridge.phi * self.quality[0]}), symbols[parameter]

    def boundary(self, parameter: str, span: tuple[float, float], phi_max: float = 1e5) -> pd.DataFrame:
        """Where the even split loses stability as a parameter varies.

        Parameters
        ----------
        parameter : str
            The name of one of the choice's parameters.
        span : (float, float)
            Its lowest and highest value.
        phi_max : float, default 1e5
            Flows from a millionth of this up to it are covered.

        Returns
        -------
        DataFrame
            ``curve``, the parameter and ``phi``. It is empty if there is no such place.

        Examples
        --------
        >>> list(wl.Bridge().boundary("gain", (1, 2)))
        ['curve', 'gain', 'phi']
        """
        require_positive("`phi_max`", phi_max)
        try:
            table = bridge.trace_boundary(*self._growth_rate(parameter), checked_span(span), phi_max).branches
        except Undefined:
            return pd.DataFrame(columns=["curve", parameter, "phi"], dtype=float)
        return pd.DataFrame(
            {"curve": table["branch"], parameter: table[parameter], "phi": np.exp(table["log_phi"])}
        )

    def _growth_against(self, parameter: str) -> Callable[[np.ndarray, np.ndarray], np.ndarray]:
        """The growth rate of an imbalance, as a function of that parameter and the flow."""
        rate, _ = self._growth_rate(parameter)
        return lambda values, flows: ensemble.evaluate(rate, {bridge.phi: flows}, {parameter: values})

    def __repr__(self) -> str:
        values = "".join(f", {name}={value:g}" for name, value in self.parameters.items())
        return f"Bridge({self.name!r}, quality={self.quality}{values})"


def stable_share(model: MeanField, flow: float) -> float:
    """The majority share that the mean field predicts at this flow."""
    branches = model.diagram(flow).branches
    return float(branches.loc[(branches["phi"] == flow) & branches["stable"], "share1"].max())


def settings_of(model: MeanField) -> dict[str, object]:
    """As summary.json records a bridge."""
    return {
        "choice": model.name,
        "expression": str(model.choice),
        **model.parameters,
        "quality": model.quality,
    }
