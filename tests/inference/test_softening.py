import numpy as np
import pytest

from weberlaw.inference.softening import soft_contrast, softening


@pytest.mark.parametrize("marked", [1, 6, 7])
def test_it_is_half_the_median_where_there_are_marks(marked):
    total = np.random.default_rng(0).exponential(size=marked)
    assert softening(np.append(total, np.zeros(20))) == pytest.approx(np.median(total) / 2)


@pytest.mark.parametrize("unit", [1e-3, 1, 1e3])
def test_a_typical_trail_keeps_two_thirds_in_any_unit(unit):
    found = soft_contrast(unit * np.array([4.0, 0, 0]), unit * np.array([0, 4.0, 0]))
    assert found == pytest.approx([2 / 3, -2 / 3, 0])


def test_a_clean_floor_has_no_contrast():
    assert not soft_contrast(np.zeros(3), np.zeros(3)).any()
