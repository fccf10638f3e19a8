"""Sampling the erf function's gain in units of how well it is known, which changes no posterior.

Without a response, the gain must be near 0 if T0 is small, and may be anything if T0 is far above the doses.
Walkers stick in such a funnel. Dividing the gain by about its SD at each T0 makes the funnel a tube.
"""

import numpy as np

from weberlaw.inference.choices.cells import COUNTS
from weberlaw.inference.choices.model import ForkModel

_MOST_CHOICES = (
    100  # about what a study is worth once colonies differ; only the sampler's speed depends on it
)


class Unfunnelled:
    """A model's ``log_likelihood`` and ``named``, in the new variables. Only a mixed model's are changed."""

    def __init__(self, model: ForkModel) -> None:
        self._model = model
        cells = model.design.cells
        cells = cells[cells["L"] != cells["R"]]
        self._typical = float((cells["L"] + cells["R"]).median())
        self._choices = min(cells[COUNTS].to_numpy().sum(), _MOST_CHOICES)
        self._column = {name: k for k, name in enumerate(model.priors)}
        pairs = [(name, name.replace("gain", "T0")) for name in model.priors if name.startswith("gain")]
        self._pairs = [pair for pair in pairs if pair[1] in model.priors and model.design.is_mixed]

    def _scales(self, w: np.ndarray) -> np.ndarray:
        priors = self._model.priors
        scales = np.ones(w.shape)
        for gain, threshold in self._pairs:
            prior_sd = np.ptp(priors[gain](np.array([-0.5, 0.5])))
            saturation = self._typical / (self._typical + priors[threshold](w[:, self._column[threshold]]))
            information = self._choices * (self._model.design.typical_contrast * saturation) ** 2
            scales[:, self._column[gain]] = 1 / np.sqrt(1 + information * prior_sd**2)
        return scales

    def log_likelihood(self, w: np.ndarray) -> np.ndarray:
        """With the Jacobian, and the model's prior in place of the one that the sampler adds."""
        scales = self._scales(w)
        z = scales * w
        return self._model.log_likelihood(z) + (np.log(scales) + (w**2 - z**2) / 2).sum(axis=1)

    def named(self, w: np.ndarray) -> dict[str, np.ndarray]:
        return self._model.named(self._scales(w) * w)
