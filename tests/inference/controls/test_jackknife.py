import numpy as np
import pytest

from weberlaw.inference.controls.jackknife import regress


def test_the_jackknife_with_one_event_a_block_gives_the_standard_error_of_a_mean():
    y = np.random.default_rng(0).normal(3, 2, 12)
    slope = regress(y, np.ones((12, 1)), np.arange(12)).slope(1)
    assert slope.high == pytest.approx(y.mean() + 2.200985 * y.std(ddof=1) / 12**0.5)
