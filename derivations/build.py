"""Regenerate derivations.md. The derivations are in weberlaw/theory/derivations, so that they install."""

import shutil
import tempfile
from pathlib import Path

import weberlaw as wl

with tempfile.TemporaryDirectory() as folder:
    print(wl.derive(folder))
    shutil.copy(Path(folder, "derivations.md"), Path(__file__).parent)
