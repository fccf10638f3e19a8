"""The map's channels, and the one pass that lays them."""

import numpy as np
import pandas as pd
import pytest
from numba import njit
from scenes import OPEN_FLOOR, loops, resting

import weberlaw as wl
from weberlaw.model.sense_candidates import HALF_LIVES_S
from weberlaw.model.setup import Setup
from weberlaw.trails import prefetch
from weberlaw.trails.ages import AgeChannel
from weberlaw.trails.paths import Timeline
from weberlaw.trails.pheromone import PheromoneMap
from weberlaw.trails.trial_turns import measure_turns
from weberlaw.trails.turns import extract_turns, find_turns, prepare
from weberlaw.workflows.measure import cache
from weberlaw.workflows.measure.study_input import Input

PAPER = wl.EventSettings()


@pytest.fixture(autouse=True)
def small_pieces(monkeypatch):
    monkeypatch.setattr("weberlaw.model.recording.ROWS_PER_PIECE", 500)


def floor_of(tracks):
    (recording,) = Input([tracks], Setup()).recordings()
    return prepare(recording, OPEN_FLOOR, PAPER.radius_mm)


def test_each_reader_finds_what_was_laid_by_its_time():
    floor = floor_of(resting(0, 3, 4, until=1000))
    pheromone = PheromoneMap(floor.timeline, floor.grid)
    fading = pheromone.add_fading(50)
    ages = AgeChannel(floor.timeline, floor.grid)
    pheromone.add(ages)
    times = np.array([990.0, 50, 0, 12.3, 50])
    faded = np.zeros(len(times))
    by_age = np.zeros((len(times), len(HALF_LIVES_S)))

    def read_faded(group):
        faded[group] = fading.cells.sum() * fading.worth

    def read_by_age(group):
        by_age[group] = ages.cells.sum(axis=(0, 1)) * ages.worth

    fading.read_at(times, read_faded)
    ages.read_at(times, read_by_age)
    pheromone.lay()

    def left_of(half_life_s):
        return half_life_s / np.log(2) * (1 - 2 ** (-times / half_life_s))

    np.testing.assert_allclose(faded, left_of(50), rtol=1e-6)
    np.testing.assert_allclose(by_age.T, [*map(left_of, HALF_LIVES_S[:-1]), times], rtol=3e-3)


def test_all_measurements_share_one_pass(monkeypatch):
    floor = floor_of(loops(10, ants=12))
    found = find_turns(floor, PAPER)
    read = []
    piece = Timeline.piece

    def noted(timeline, *span):
        read.append(span)
        return piece(timeline, *span)

    monkeypatch.setattr(Timeline, "piece", noted)
    turns, final_map = measure_turns(floor, found, PAPER, with_senses=True, with_gait=False)
    assert read == list(floor.timeline.rows.pieces()) and len(read) > 5
    assert turns.senses.by_candidate.any() and turns.correlation_sums[4].any()
    assert final_map.sum() == pytest.approx(12 * floor.timeline.end)


def test_the_controls_do_not_change_the_events():
    floor = floor_of(loops(7))  # the map is read in the middle of frames
    settings = wl.EventSettings(lag_s=5.1)
    alone = extract_turns(floor, settings, controls=False).events
    pd.testing.assert_frame_equal(extract_turns(floor, settings).events[list(alone)], alone, check_exact=True)


def test_a_cached_trial_gains_its_gait_when_a_run_first_wants_it(tmp_path):
    loops(10).to_csv(tmp_path / "tracks.csv", index=False)
    source = Input([tmp_path / "tracks.csv"], Setup(arena=OPEN_FLOOR))

    def measured(folder, with_gait):
        (trial,), reused, _ = cache.measure_or_reuse(source, PAPER, tmp_path / folder, with_gait)
        return trial.turns.observation, reused

    assert measured("late", with_gait=False) == (None, [])
    late, reused = measured("late", with_gait=True)
    assert reused == ["events"]
    pd.testing.assert_frame_equal(late.turns, measured("at once", with_gait=True)[0].turns, check_exact=True)


def test_a_kernel_does_without_prefetching_where_that_cannot_be_compiled(monkeypatch):
    monkeypatch.setattr(prefetch, "_instruction", object())

    @njit
    def corner(cells):
        prefetch.prefetch(cells, 0, 0)
        return cells[0, 0]

    assert corner(np.full((2, 2), 7, np.int8)) == 7  # a type of array for which Numba has not chosen yet
