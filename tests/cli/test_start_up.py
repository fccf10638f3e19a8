"""Commands load only the libraries that they use."""

import subprocess
import sys

from scenes import planted_events


def output_of(code):
    return subprocess.check_output(
        [sys.executable, "-c", code], encoding="ascii", errors="replace"
    ).splitlines()[-1]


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


def libraries_of(*arguments):
    code = f"""
import sys
from weberlaw.cli.main import main
try:
    main({list(map(str, arguments))})
except SystemExit as end:
    print(end.code or 0, *sys.modules)
"""
    status, *modules = output_of(code).split()
    assert status == "0"
    return set(modules)


def test_fit_loads_no_compiler_and_no_arviz(tmp_path):
    planted_events(200, 0).to_csv(tmp_path / "events.csv")
    loaded = libraries_of("fit", tmp_path / "events.csv", "--max-steps=12", "--out", tmp_path)
    assert "emcee" in loaded
    assert not loaded & {"numba", "arviz", "xarray", "scipy.stats", "av"}


def test_bifurcation_loads_no_sampler(tmp_path):
    loaded = libraries_of("bifurcation", "--out", tmp_path)
    assert "sympy" in loaded
    assert not loaded & {"numba", "emcee", "h5py", "cv2", "scipy.stats"}
