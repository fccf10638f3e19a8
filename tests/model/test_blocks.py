import numpy as np
import pandas as pd
import pytest

from weberlaw.model.blocks import equal_parts, independent_blocks, stretch_at, stretches, tiles


@pytest.mark.parametrize("size", [3, 50, 5000])
def test_equal_parts_are_those_of_ranking_every_value(size):
    rng = np.random.default_rng(size)
    values = rng.integers(size // 3 + 1, size=size).astype(float)  # with many ties
    group = rng.choice([0, 1, 4], size)
    shares = pd.Series(values).groupby(group).rank(method="min", pct=True).to_numpy()
    np.testing.assert_array_equal(equal_parts(values, group, 8), np.ceil(8 * shares) - 1)


@pytest.mark.parametrize(("trials", "by_time", "by_place"), [(1, 20, 64), (4, 80, 256), (5, 5, 5)])
def test_blocks_are_trials_or_equally_filled_parts_of_them(trials, by_time, by_place):
    trial = np.repeat(2 * np.arange(trials), 320)  # a trial without events does not count
    time, x, y = np.random.default_rng(0).exponential(size=(3, len(trial)))
    for part, expected in ((stretches(time, trial), by_time), (tiles(x, y, trial), by_place)):
        blocks = pd.Series(trial).groupby(independent_blocks(trial, part))
        assert blocks.size().tolist() == [len(trial) // expected] * expected
        assert (blocks.nunique() == 1).all()


def test_the_last_moment_lies_in_the_last_stretch():
    assert stretch_at(np.array([0, 0.049, 0.051, 1])).tolist() == [0, 0, 1, 19]
