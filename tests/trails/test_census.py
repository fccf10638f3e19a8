import pandas as pd
from scenes import OPEN_FLOOR, resting

from weberlaw.model.setup import Setup
from weberlaw.trails.measurements import take_census
from weberlaw.trails.turns import prepare
from weberlaw.workflows.measure.study_input import Input


def test_composites_hold_each_five_minutes():
    (recording,) = Input(
        [pd.concat([resting(0, 0, 0, until=400), resting(1, 100, 50, since=350, until=700)])], Setup()
    ).recordings()
    floor = prepare(recording, OPEN_FLOOR, 10)
    composites = take_census(floor.timeline, floor.grid, floor.wall, 0).composites
    assert [sorted(picture[picture > 0].round()) for picture in composites] == [[300], [100, 250], [100]]
