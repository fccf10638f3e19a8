"""Threads keep to their limit, and no result depends on how many there are."""

import threading
import time

import pytest

from weberlaw.core.parallel import in_threads, run_all, thread_count, thread_limit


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


@pytest.mark.parametrize(
    ("jobs", "tasks", "threads"), [(1, 1, 1), (1, 2, 1), (3, 1, 3), (2, 3, 1), (4, 2, 2)]
)
def test_workers_share_the_cores(jobs, tasks, threads):
    assert list(run_all("", thread_count, [()] * tasks, jobs)) == [threads] * tasks
