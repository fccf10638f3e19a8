"""Workers that die, and parents that do."""

import os

import pytest
from disks import python

import weberlaw as wl
from weberlaw.core.parallel import run_all

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs signals and resource limits")


@posix_only
@pytest.mark.slow
def test_a_killed_worker_loses_no_other_task(tmp_path):
    def square(number):
        tried = tmp_path / str(number)
        first_try = not tried.exists()
        tried.touch()
        if number == 4 or (number == 1 and first_try):
            os.kill(os.getpid(), 9)
        return number**2

    tasks = [(number,) for number in range(7)]
    results = run_all("", square, tasks, 2, if_killed=lambda number: f"lost {number}")
    assert list(results) == [0, 1, 4, 9, "lost 4", 25, 36]
    with pytest.raises(wl.InputError, match="lack of memory"):
        list(run_all("", square, tasks[3:5], 2))


PARENT = """
import time
from weberlaw.core.parallel import run_all

def work():
    print("begun", flush=True)
    time.sleep(300)

list(run_all("", work, [(), ()], 3))
"""


@posix_only
@pytest.mark.slow
def test_workers_end_with_a_killed_parent():
    with python(PARENT) as parent:
        assert parent.stdout.readline().startswith("begun")
        parent.kill()
        parent.communicate(timeout=120)  # the pipe stays open for as long as any worker lives
