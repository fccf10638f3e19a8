import numpy as np
import pytest
from scipy import stats

from weberlaw.inference.sampler import sample


def test_a_guided_sampler_draws_from_a_skewed_and_correlated_posterior():
    def log_likelihood(z):
        x, y = z.T
        return 2 * x - np.exp(x) - (y - x) ** 2 / 0.5 + (z**2).sum(axis=1) / 2  # takes the prior out

    found = sample(log_likelihood, 2, lambda z: {"x": z[:, 0], "gap": z[:, 1] - z[:, 0]}, 0, guided=True)
    assert found.converged and found.steps == 60
    shares = [0.025, 0.25, 0.5, 0.75, 0.975]
    for name, truth in {"x": stats.loggamma(2), "gap": stats.norm(0, 0.5)}.items():
        assert truth.cdf(np.quantile(found.draws[name], shares)) == pytest.approx(shares, abs=0.02)
