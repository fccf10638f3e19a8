"""Compiled code is stored where it can be, and compiling is announced."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest
from disks import python

import weberlaw as wl

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs signals and resource limits")

KERNEL = """
from weberlaw.core.kernels import njit

@njit(cache=True)
def double(x):
    return 2 * x
"""


@posix_only
@pytest.mark.slow
@pytest.mark.parametrize("trouble", ["read-only", "full", "none"])
def test_kernels_run_whether_or_not_they_can_be_stored(trouble, tmp_path):
    shutil.copytree(
        Path(wl.__file__).parent, tmp_path / "weberlaw", ignore=shutil.ignore_patterns("__pycache__")
    )
    (tmp_path / "kernel.py").write_text(KERNEL, encoding="utf-8")
    code = "import kernel; print(kernel.double(21))"
    if trouble == "read-only":  # a file in a folder's place stops root too
        for folder in {file.parent for file in tmp_path.rglob("*.py")}:
            (folder / "__pycache__").touch()
        code = f"import weberlaw as wl; [getattr(wl, name) for name in wl.__all__]; {code}"
    if trouble == "full":
        code = f"import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100)); {code}"
    inherited = {name: value for name, value in os.environ.items() if not name.startswith(("NUMBA", "XDG"))}
    environment = {**inherited, "HOME": os.devnull, "PYTHONDONTWRITEBYTECODE": "1"}
    out, err = python(code, cwd=tmp_path, env=environment, stderr=subprocess.PIPE).communicate()
    assert out == "42\n", err
    assert err.count("NUMBA_CACHE_DIR") == (trouble != "none")
    assert bool(list(tmp_path.rglob("*.nbc"))) == (trouble == "none")


def test_compiling_is_announced_once_and_loading_not_at_all(tmp_path):
    (tmp_path / "kernel.py").write_text('__name__ = "weberlaw.example"' + KERNEL, encoding="utf-8")
    code = """
import logging, sys
import kernel
sys.modules[kernel.__name__] = kernel
logging.basicConfig(stream=sys.stdout, format="%(message)s")
logging.getLogger("weberlaw").setLevel(logging.INFO)
kernel.double(1), kernel.double(1.0)
"""
    first, second = (python(code, cwd=tmp_path).communicate()[0] for _ in range(2))
    assert first.count("Compiling") == 1 and second == ""
