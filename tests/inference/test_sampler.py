import numpy as np
import pytest
from scipy import stats

from weberlaw.inference import diagnostics
from weberlaw.inference.sampler import sample


def test_the_sampler_draws_a_skewed_target_and_not_another():
    # With the normal prior cancelled, exp(z) has a gamma(3) distribution.
    def log_likelihood(z):
        return (3 * z - np.exp(z) + z**2 / 2).sum(axis=1)

    draws = sample(log_likelihood, 2, lambda z: {"x": np.exp(z[:, 0])}, seed=0).draws["x"].ravel()[::8]
    assert stats.kstest(draws, stats.gamma(3).cdf).pvalue > 0.01
    assert stats.kstest(draws, stats.gamma(3.3).cdf).pvalue < 1e-4


def test_diagnostics_on_chains_with_known_faults():
    rng = np.random.default_rng(0)
    chain = rng.normal(size=(4, 3000, 8))
    for step in range(1, 3000):
        chain[:, step] += 0.8 * chain[:, step - 1]
    assert diagnostics.r_hat(chain) < 1.01
    assert diagnostics.ess(chain) == pytest.approx(chain.size * 0.2 / 1.8, rel=0.15)
    assert diagnostics.r_hat(chain + np.array([1, 0, 0, 0])[:, None, None]) > 1.02
    assert diagnostics.ess(np.repeat(chain[..., :1], 8, axis=2)) < chain.size * 0.2 / 1.8 / 6
