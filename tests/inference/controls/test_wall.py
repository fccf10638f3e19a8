import numpy as np
import pytest
from scenes import planted_events

from weberlaw.inference.controls.wall import wall_control


def test_a_response_at_the_wall_alone_is_gone_without_it():
    events = planted_events(20_000, 0, A=0)
    near_wall = np.arange(len(events)) % 4 == 0
    events.loc[near_wall] = planted_events(20_000, 1, A=80).loc[near_wall]
    found = wall_control(events.assign(near_wall=near_wall), 100, 0)
    assert (found.with_wall.n_events, found.without_wall.n_events) == (20_000, 15_000)
    assert found.with_wall.A.mean == pytest.approx(80 / 4, abs=4 * found.with_wall.A.sd)
    assert found.draws_ants


@pytest.mark.parametrize(("near_wall", "clear"), [(True, 0), (False, 500)])
def test_all_turns_or_none_at_the_wall(near_wall, clear):
    found = wall_control(planted_events(500, 0).assign(near_wall=near_wall), 100, 0)
    assert found.without_wall.n_events == clear and not found.draws_ants
    assert (found.with_wall.A if clear else None) == found.without_wall.A
