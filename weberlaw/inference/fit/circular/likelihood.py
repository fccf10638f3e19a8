"""The log-likelihood of parameter sets under circular noise."""

import numpy as np

from weberlaw.inference.fit.circular.panels import PanelCurves, cut_into_panels, sum_logs
from weberlaw.inference.fit.circular.series import Series, expand, sum_series
from weberlaw.inference.fit.likelihood import collapse
from weberlaw.inference.parameter_sets import Values, bias_of, in_batches, law_at, sigma_at
from weberlaw.model.laws import Law, as_law, depends_on_total_only
from weberlaw.model.noise import circular_moment, circular_shape, sharpness

_WORTH_A_SERIES = 1000  # events in a panel


class Circular:
    """The log-likelihood of some events, as a function of parameter sets."""

    def __init__(
        self, law: Law, alpha: np.ndarray, left: np.ndarray, right: np.ndarray, typical: float
    ) -> None:
        self._law = law
        self._typical = typical
        self._alpha = alpha
        self._left = left
        self._right = right
        self._counts = collapse(as_law("null"), alpha, left, right, np.zeros(len(alpha), int))
        self._in_panels = depends_on_total_only(law)
        if self._in_panels:
            self._panels, self._nodes = cut_into_panels(alpha, left, right)
        self._series: dict[int, Series] = {}

    def expand_around(self, values: Values) -> None:
        """Make the likelihood quick near the first of these parameter sets. Its value stays the same everywhere."""
        if not self._in_panels:
            return
        curves = self._curves({name: value[:1] for name, value in values.items()})
        for i, panel in enumerate(self._panels):
            if len(panel.alpha) >= _WORTH_A_SERIES:
                self._series[i] = expand(panel, curves.mean[i, 0], curves.sharp[i, 0], curves.bias[0])

    def __call__(self, values: Values) -> np.ndarray:
        if self._in_panels:
            shapes = self._shapes_by_panel(values)
        else:
            shapes = in_batches(self._shapes_by_event, values, len(self._alpha))
        areas = circular_moment(sigma_at(values, self._counts.left, self._typical), values["nu"][:, None])
        return shapes - (np.log(areas) * self._counts.weights["1"][:, 0]).sum(axis=1)

    def _shapes_by_event(self, values: Values) -> np.ndarray:
        """The sum of ``circular_shape`` over the events, for any law."""
        residual = self._alpha - law_at(self._law, values, self._left, self._right) - bias_of(values)
        sigma = sigma_at(values, self._left + self._right, self._typical)
        return circular_shape(residual, sigma, values["nu"][:, None]).sum(axis=1)

    def _shapes_by_panel(self, values: Values) -> np.ndarray:
        curves = self._curves(values)
        logs = sum(self._sum_logs(i, curves) for i in range(len(self._panels)))
        return -(values["nu"] + 1) / 2 * logs

    def _curves(self, values: Values) -> PanelCurves:
        nu = values["nu"]
        totals = self._nodes.ravel()

        def by_panel(at_nodes: np.ndarray) -> np.ndarray:
            by_set = np.broadcast_to(at_nodes, (len(nu), len(totals))).reshape(len(nu), *self._nodes.shape)
            return by_set.swapaxes(0, 1).copy()

        return PanelCurves(
            mean=by_panel(law_at(self._law, values, totals, 0.0) / 360),
            sharp=by_panel(sharpness(sigma_at(values, totals, self._typical), nu[:, None])),
            bias=values.get("bias", np.zeros_like(nu)) / 360,
        )

    def _sum_logs(self, i: int, curves: PanelCurves) -> np.ndarray:
        """One panel's sum for each set: from its series where that reaches, and otherwise from its events."""
        mean = curves.mean[i]
        sharp = curves.sharp[i]
        if i not in self._series:
            return sum_logs(self._panels[i], mean, sharp, curves.bias)
        logs = sum_series(self._series[i], mean, sharp, curves.bias)
        far = np.isnan(logs)
        if far.any():
            logs[far] = sum_logs(self._panels[i], mean[far], sharp[far], curves.bias[far])
        return logs
