"""Commands load only the libraries that they use."""

import subprocess
import sys


def output_of(code):
    return subprocess.check_output([sys.executable, "-c", code], text=True).splitlines()[-1]


def test_emcee_stays_whole_without_scipy_stats():
    code = """
import sys
import numpy as np
import weberlaw.inference.sampler
import emcee

loaded_at_first = "scipy.stats" in sys.modules
sampler = emcee.EnsembleSampler(16, 1, lambda x: -x @ x / 2, moves=emcee.moves.KDEMove())
sampler.run_mcmc(np.linspace(-1, 1, 16)[:, None], 5)
from scipy.stats import norm

print(loaded_at_first, sampler.acceptance_fraction.any(), norm.cdf(0))
"""
    assert output_of(code) == "False True 0.5"
