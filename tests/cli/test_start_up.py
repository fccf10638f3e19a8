"""Commands load only the libraries that they use."""

import subprocess
import sys

from scenes import planted_events


def output_of(code):
    return subprocess.check_output(
        [sys.executable, "-c", code], encoding="ascii", errors="replace"
    ).splitlines()[-1]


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
    assert not loaded & {"numba", "arviz", "xarray", "av"}


def test_bifurcation_loads_no_sampler(tmp_path):
    loaded = libraries_of("bifurcation", "--out", tmp_path)
    assert "sympy" in loaded
    assert not loaded & {"numba", "emcee", "h5py", "cv2", "scipy.stats"}
