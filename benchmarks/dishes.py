"""How often ``--arena auto`` finds drawn dishes, on other seeds than the tests use."""

import sys
from pathlib import Path

import numpy as np

from weberlaw.tracking.walls.dishes import find_dishes

sys.path.append(str(Path(__file__).parents[1] / "tests" / "support"))
from test_dishes import misfit_px, scene

SEEDS = range(100, 115)
RIGHT_PX = 3


def main() -> None:
    for kind in ("circle", "rect", "tilted", "oval"):
        misfits = []
        for seed in SEEDS:
            picture, ants, walls = scene(seed, kind, columns=1 + seed % 2)
            found = find_dishes(picture, ants).walls
            misfits.append(max(map(misfit_px, found, walls)) if len(found) == len(walls) else np.inf)
        right = sum(misfit < RIGHT_PX for misfit in misfits)
        print(
            f"{kind:7} {right} of {len(SEEDS)} pictures; median {np.median(misfits):.1f} px, worst {max(misfits):.1f}"
        )


if __name__ == "__main__":
    main()
