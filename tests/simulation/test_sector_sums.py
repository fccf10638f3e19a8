"""The simulator's own sector sums, against the map's and against their plain fallback."""

import numpy as np
import pytest
from numba import njit
from scipy import ndimage

from weberlaw.model.sectors import Sectors
from weberlaw.simulation import sector_sums
from weberlaw.trails.sector_integrals import integrate

SIDE = 140


def scene(sectors):
    """A map of smooth blotches, and ants at the centres of patches with headings in whole degrees."""
    rng = np.random.default_rng(0)
    blotches = ndimage.gaussian_filter(rng.normal(size=(SIDE, SIDE)), 6)
    cells = np.exp(blotches / blotches.std()).astype(np.float32)
    pose = np.column_stack([rng.integers(45, 95, (60, 2)), rng.integers(0, 360, 60)]).astype(float)
    return cells, sector_sums.sector_runs(sectors, SIDE), pose


def sensed(kernel, cells, runs, pose):
    out = np.empty((2, len(pose)))
    kernel(cells, runs, pose, np.zeros(len(pose)), 1.0, out)
    return out.T


@pytest.mark.parametrize("opening", [(20, 45, 45), (20, 90, 45), (37.5, 180, 90), (40, 40, 140)], ids=str)
def test_simulated_ants_sense_what_the_analysis_reads_on_the_same_map(opening):
    sectors = Sectors.opening(*opening)
    cells, runs, pose = scene(sectors)
    heading = np.radians(pose[:, 2])
    read = integrate(
        cells.astype(float), np.column_stack([pose[:, :2], np.cos(heading), np.sin(heading)]), sectors
    )
    ratio = sensed(sector_sums.sense, cells, runs, pose) / read
    # The analysis counts half of a row of patches that lies on an edge, and the simulator none of it.
    area = sectors.radius**2 * np.radians(opening[1]) / 2
    assert ratio == pytest.approx(1, abs=2 * sectors.radius / area)
    assert np.median(ratio) == pytest.approx(1, abs=0.01)


def test_where_the_vectors_cannot_be_compiled_plain_loops_give_the_very_same(monkeypatch):
    cells, runs, pose = scene(Sectors.opening(20, 90, 45))
    with_vectors = sensed(sector_sums.sense, cells, runs, pose)
    monkeypatch.setattr(sector_sums, "sum_runs", object())
    cells.flags.writeable = False  # another type of array, for which Numba has not chosen yet
    np.testing.assert_array_equal(sensed(njit(sector_sums.sense.py_func), cells, runs, pose), with_vectors)
