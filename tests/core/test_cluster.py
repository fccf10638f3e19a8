"""A real Dask scheduler and two worker processes, on loopback."""

import os
import signal
import threading
import time

import pandas as pd
import pytest
from scenes import film, loops

import weberlaw as wl

pytestmark = pytest.mark.slow
distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def client():
    options = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "worker_dashboard_address": "127.0.0.1:0",
    }
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client


def tasks_done(client):
    return sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values())


def test_trials_and_sweeps_equal_the_local_ones(client, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # the workers stay where they were
    videos = [film(tmp_path / f"{ants}.mp4", loops(10, ants), 10, 0.5).name for ants in (6, 7)]
    options = ("--mm-per-px", 0.5, "--arena", "rect:0,0,200,200", "--law", "weber")
    before = tasks_done(client)
    for name, where in (("local", ("--jobs", 1)), ("dask", ("--scheduler", client.scheduler.address))):
        assert cli("analyze", *videos, *options, *where, "--out", name).code == 0
        assert (
            cli("sweep", videos[0], *options, *where, "--lag", "4,8", "--out", f"{name}/sweep.csv").code == 0
        )
    assert tasks_done(client) == before + 4
    for name in ("events.csv", "sweep.csv"):
        assert (tmp_path / "local" / name).read_bytes() == (tmp_path / "dask" / name).read_bytes()


def test_validation_runs_on_the_workers(client, cli, tmp_path):
    before = tasks_done(client)
    result = cli("validate", "--only", "arena", "--scheduler", client.scheduler.address, "--out", tmp_path)
    assert result.code == 0 and tasks_done(client) > before


@pytest.mark.skipif(os.name != "posix", reason="needs SIGKILL")
def test_replicates_survive_a_killed_worker(client):
    workers = client.run(os.getpid)
    killed = []

    def kill_a_busy_worker():
        deadline = time.monotonic() + 120
        while not killed and time.monotonic() < deadline:
            for address, tasks in client.processing().items():
                if tasks and not killed:
                    os.kill(workers[address], signal.SIGKILL)
                    killed.append(address)

    killer = threading.Thread(target=kill_a_busy_worker)
    killer.start()
    settings = {"ants": wl.Ants(number=100), "minutes": 10, "replicates": 4}
    remote = wl.simulate("bridge", **settings, scheduler=client)
    killer.join()
    assert killed
    pd.testing.assert_frame_equal(remote.counts, wl.simulate("bridge", **settings, jobs=1).counts)
