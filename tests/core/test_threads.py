"""Threads keep to their limit, and no result depends on how many there are."""

import threading
import time

import numpy as np
import pandas as pd
import pytest
from worlds import ARENA, Habits, walk

import weberlaw as wl
from weberlaw.core.parallel import SideThreads, in_threads, run_all, thread_count, thread_limit
from weberlaw.model.setup import Setup
from weberlaw.workflows.measure.study_input import Input
from weberlaw.workflows.measure.trial import measure_input


@pytest.mark.parametrize("jobs", [1, 2, 3])
def test_nested_threads_use_their_limit_and_no_more(jobs):
    working = set()
    counts = []
    all_at_once = threading.Barrier(jobs, timeout=60)

    def work(number):
        working.add(number)
        time.sleep(0.005)
        counts.append(len(working))
        working.remove(number)
        return -number

    with thread_limit(jobs):
        results = in_threads(lambda first: in_threads(work, range(first, first + 4)), [0, 4, 8])
        in_threads(lambda _: all_at_once.wait(), range(jobs))
    assert results == [[0, -1, -2, -3], [-4, -5, -6, -7], [-8, -9, -10, -11]]
    assert max(counts) <= jobs


def test_a_failure_in_a_thread_reaches_the_caller_and_frees_its_core():
    both = threading.Barrier(2, timeout=60)
    with thread_limit(2):
        with pytest.raises(ZeroDivisionError):
            in_threads(lambda number: 1 / number, [1, 0, 2])
        assert sorted(in_threads(lambda _: both.wait(), range(2))) == [0, 1]


@pytest.mark.parametrize("jobs", [1, 2, 3])
def test_side_threads_share_the_limit_with_their_block(jobs):
    working = set()
    counts = []

    def work(number):
        working.add(number)
        time.sleep(0.01)
        counts.append(len(working))
        working.remove(number)
        return -number

    with thread_limit(jobs), SideThreads() as side:
        futures = [side.start(work, number) for number in range(5)]
        work(5)
    assert [future.result(timeout=0) for future in futures] == [0, -1, -2, -3, -4]
    assert max(counts) <= jobs


def test_side_threads_work_during_their_block_and_pass_on_failures():
    both = threading.Barrier(2, timeout=60)
    with thread_limit(2):
        with pytest.raises(ZeroDivisionError), SideThreads() as side:
            side.start(divmod, 1, 0)
        with SideThreads() as side:
            side.start(both.wait)
            both.wait()


def test_a_block_that_fails_drops_the_side_work_that_has_not_begun():
    done = []

    def fail():
        with SideThreads() as side:
            side.start(done.append, 1)
            raise KeyError

    with thread_limit(1), pytest.raises(KeyError):
        fail()
    assert not done


def test_a_trial_measures_the_same_on_one_thread_as_on_several():
    source = Input([walk(Habits(), 0, ants=12, minutes=3)], Setup(arena=ARENA))

    def measured(jobs):
        with thread_limit(jobs):
            (trial,) = measure_input(source, source.recordings(), wl.EventSettings())
        return trial.turns

    one = measured(1)
    several = measured(4)
    pd.testing.assert_frame_equal(one.events, several.events, check_exact=True)
    pd.testing.assert_frame_equal(one.observation.turns, several.observation.turns, check_exact=True)
    np.testing.assert_array_equal(one.correlation_sums, several.correlation_sums)
    np.testing.assert_array_equal(one.senses.by_candidate, several.senses.by_candidate)
    assert one.senses.by_candidate.any()


@pytest.mark.parametrize(
    ("jobs", "tasks", "threads"), [(1, 1, 1), (1, 2, 1), (3, 1, 3), (2, 3, 1), (4, 2, 2)]
)
def test_workers_share_the_cores(jobs, tasks, threads):
    assert list(run_all("", thread_count, [()] * tasks, jobs)) == [threads] * tasks
