"""Blind ants in a dish look like followers. The controls must notice."""

import pytest
from real import RAIDER_SETTINGS, raider_colonies
from worlds import verdict_of

import weberlaw as wl
from weberlaw.inference.controls.time_arrow import time_arrow
from weberlaw.inference.evidence import Evidence

DISH = wl.Arena.circle(200, 200, 200)
WALL_LEFT_IN = wl.EventSettings(wall_margin_mm=0)
COLONIES = {
    "blind": wl.Ants(number=60, law="null", entry_s=5, homing_s=None),
    "blind, growing": wl.Ants(number=200, law="null", entry_s=1500, homing_s=None),
    "followers": wl.Ants(number=200),
    "followers, growing": wl.Ants(
        number=200, entry_s=1500, homing_s=None, sense_noise=0, parameters={"T0": 10.53}
    ),
    # A few of the paper's agents lock into their first trails for good, which leaves time little arrow.
    "locked in": wl.Ants(number=60, entry_s=5, homing_s=None),
}


def tracks(colony, seed=0):
    return wl.simulate(wl.World.arena(DISH), COLONIES[colony], minutes=15, seed=seed).tracks()


@pytest.mark.slow
def test_the_report_sees_through_the_wall(tmp_path):
    blind = tracks("blind")
    for settings in (WALL_LEFT_IN, None):
        result = wl.analyze(blind, arena=DISH, settings=settings, out=tmp_path)
        wall = result.summary["wall"]
        assert (
            wall["with_wall"]["A"]["low"] > 10
            and wall["without_wall"]["A"]["low"] < 0 < wall["without_wall"]["A"]["high"]
        )
        assert result.summary["verdict"] == "fixed_places"
        assert "<h1>The data show only attraction to fixed places" in result.report.read_text(
            encoding="utf-8"
        )


@pytest.mark.slow
def test_followers_and_too_few(tmp_path):
    followers = tracks("followers")
    assert wl.analyze(followers, arena=DISH, out=tmp_path).summary["verdict"] == "following"
    assert (
        wl.analyze(followers.query("id < 3 and time_s < 120"), arena=DISH, out=tmp_path).summary["verdict"]
        == "too_few"
    )


@pytest.mark.slow
@pytest.mark.parametrize("colony", list(COLONIES)[:4])
def test_the_time_arrow_over_twenty_seeds(colony):
    arrows = [
        time_arrow(Evidence(wl.events(tracks(colony, s), arena=DISH, settings=WALL_LEFT_IN)))
        for s in range(20)
    ]
    print(colony, [(round(a.past), round(a.future), a.supported) for a in arrows])
    assert sum(arrow.supported == colony.startswith("followers") for arrow in arrows) >= 18


@pytest.mark.slow
def test_followers_on_trails_that_never_change_are_not_called_blind():
    events = (wl.events(tracks("locked in", seed), arena=DISH, settings=WALL_LEFT_IN) for seed in range(20))
    verdicts = [verdict_of(table).verdict for table in events]
    print(verdicts.count("following"), "of 20 supported")
    assert set(verdicts) <= {"following", "too_few"}


@pytest.mark.slow
def test_the_raider_colonies_get_a_full_report(real_data, tmp_path):
    colonies, arenas = zip(*raider_colonies(real_data), strict=True)
    result = wl.analyze(colonies, arena=arenas, settings=RAIDER_SETTINGS, out=tmp_path)
    summary, page = result.summary, result.report.read_text(encoding="utf-8")
    assert summary["converged"] and len(summary["each_trial"]) == 4 and "hierarchical" in summary
    assert summary["wall"]["with_wall"]["turn"]["low"] > summary["wall"]["without_wall"]["turn"]["high"]
    assert all(
        heading in page for heading in ("Forest plot", "Rival laws", "The time arrow", "Shuffled turns")
    )
