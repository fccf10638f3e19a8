"""The public recordings, as a user would load them."""

import numpy as np
import pandas as pd
from scipy.io import loadmat

import weberlaw as wl

RAIDER_SETTINGS = wl.EventSettings(segment_s=0.5, min_step_mm=1, radius_mm=4)


def raider_colonies(real_data):
    """Each colony's tracks and arena. The files state no frame rate; 10 fps is assumed."""
    for folder in sorted((real_data / "raider-colonies").glob("colony*")):
        frame, x, y = loadmat(folder / "1_3.mat")["U"].T
        columns = {"time_s": frame / 10, "id": np.isnan(frame).cumsum(), "x_mm": 1000 * x, "y_mm": 1000 * y}
        tracks = pd.DataFrame({"trial": folder.name, "frame": frame, **columns}).dropna()
        yield tracks, wl.Arena.mask(folder / "arena_mask.png", mask_mm_per_px(folder))


def raider_study(real_data, folder):
    """A study file that reads the same colonies from their MATLAB files and masks."""
    lines = [
        "[settings]",
        'table = "U"',
        "columns = { frame = 1, x = 2, y = 3 }",
        'unit = "m"',
        "fps = 10",
        "segment_s = 0.5",
        "min_step_mm = 1",
        "radius_mm = 4",
    ]
    for colony in sorted((real_data / "raider-colonies").absolute().glob("colony*")):
        lines += [
            "[[trial]]",
            f'name = "{colony.name}"',
            f"input = '{colony / '1_3.mat'}'",
            f"arena = '{colony / 'arena_mask.png'}'",
            f"mm_per_px = {mask_mm_per_px(colony)!r}",
        ]
    (folder / "study.toml").write_text("\n".join(lines), encoding="utf-8")
    return folder / "study.toml"


def mask_mm_per_px(colony):
    return 1000 * float((colony / "scale.txt").read_text(encoding="utf-8"))
