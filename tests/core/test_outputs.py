"""A folder of results holds one run: whole, or not at all."""

import errno
import json
import os
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import filelock
import numpy as np
import pandas as pd
import pytest
from scenes import loops

import weberlaw as wl
from weberlaw.core import files
from weberlaw.core.netcdf import write_array
from weberlaw.core.parallel import run_all
from weberlaw.formats import stored
from weberlaw.formats.movies import write_video
from weberlaw.formats.table import guard_text
from weberlaw.model.maps import labelled_map

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs signals and resource limits")

COMMANDS = {
    "simulate": lambda out, n: wl.simulate("bridge", wl.Ants(number=5), minutes=0.2, seed=n, out=out),
    "bifurcation": lambda out, n: wl.bifurcation(phi_max=100 + n, out=out),
    "describe": lambda out, n: wl.describe(loops(10, 4 + n, 20), out=out),
}


def content(folder):
    return {file: file.read_bytes() for file in folder.rglob("*") if file.is_file()}


@pytest.mark.slow
@pytest.mark.parametrize("command", COMMANDS)
def test_a_disk_that_fills_at_the_last_file_leaves_the_earlier_run(command, tmp_path, monkeypatch):
    COMMANDS[command](tmp_path, 0)
    before = content(tmp_path)
    write = Path.write_text

    def full(self, text, **options):
        if self.suffix == ".json":
            raise OSError(28, "No space left on device")
        write(self, text, **options)

    monkeypatch.setattr(Path, "write_text", full)
    with pytest.raises(wl.InputError, match="No space"):
        COMMANDS[command](tmp_path, 1)
    assert content(tmp_path) == before and not list(tmp_path.rglob(".partial*"))


def test_files_of_a_larger_run_are_kept_and_named(tmp_path):
    def run(replicates):
        wl.simulate("arena", wl.Ants(number=2), minutes=0.05, replicates=replicates, out=tmp_path)
        return json.loads((tmp_path / "summary.json").read_text(encoding="utf-8"))["warnings"]

    assert run(2) == []
    (notes := tmp_path / "replicate-0" / "notes.txt").write_text("mine", encoding="utf-8")
    (killed := tmp_path / ".partial-0123456789ab").mkdir()
    (warning,) = run(1)
    assert not killed.exists()
    assert warning["code"] == "earlier_files" and "replicate-1" in warning["message"]
    assert notes.exists() and (tmp_path / "replicate-1" / "tracks.csv").exists()


def test_a_short_command_leaves_a_running_one_alone(tmp_path):
    with files.staged_outputs(tmp_path) as long:
        files.write_text(long / "a.txt", "an hour's work")
        with files.staged_outputs(tmp_path) as short:
            files.write_text(short / "b.txt", "quick")
    assert sorted(file.name for file in tmp_path.iterdir()) == ["a.txt", "b.txt"]


def test_scratch_files_of_a_killed_worker_are_not_delivered(tmp_path):
    with files.staged_outputs(tmp_path) as scratch:
        files.write_text(scratch / "run" / "a.txt", "whole")
        (scratch / "run" / ".partial-0123456789ab.txt").write_text("half", encoding="utf-8")
    assert content(tmp_path) == {tmp_path / "run" / "a.txt": b"whole"}


def python(code, *arguments, **options):
    command = [sys.executable, "-c", code, *map(str, arguments)]
    options.setdefault("cwd", Path(wl.__file__).parents[1])
    return subprocess.Popen(command, stdout=subprocess.PIPE, encoding="utf-8", **options)


HOLDER = """
import sys
from pathlib import Path
from weberlaw.core import files

with files.staged_outputs(Path(sys.argv[1])) as scratch:
    files.write_text(scratch / "long.txt", "an hour's work")
    print("begun", flush=True)
    input()
"""


@pytest.mark.parametrize("ending", ["finishes", "is killed"])
def test_a_second_run_is_refused_until_the_first_ends(ending, refused, tmp_path):
    loops(10, 4, 5).to_csv(tracks := tmp_path / "tracks.csv")
    out = tmp_path / "out"
    with python(HOLDER, out, stdin=subprocess.PIPE) as first:
        assert first.stdout.readline() == "begun\n"
        assert f"{out}: another run is writing here" in refused("describe", tracks, "--out", out)
        if ending == "finishes":
            first.communicate("\n")
        first.kill()
    with files.staged_outputs(out) as scratch:
        files.write_text(scratch / "short.txt", "quick")
    expected = {"long.txt", "short.txt"} if ending == "finishes" else {"short.txt"}
    assert {file.name for file in out.iterdir()} == expected


def test_runs_that_start_together_never_share_a_folder(tmp_path):
    inside = []

    def company(_):
        try:
            with files.locked_folder(tmp_path):
                inside.append(None)
                time.sleep(0.001)
                present = len(inside)
                inside.pop()
                return present
        except wl.InputError:
            return 0

    with ThreadPoolExecutor(4) as pool:
        assert max(pool.map(company, range(200))) <= 1
    assert company(None) == 1 and not list(tmp_path.iterdir())


def test_without_locks_a_run_goes_on_and_sweeps_nothing_away(tmp_path, monkeypatch):
    def unsupported(*_, **__):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(filelock.FileLock, "acquire", unsupported)
    (of_another_run := tmp_path / ".partial-0123456789ab").mkdir()
    with files.staged_outputs(tmp_path) as scratch:
        files.write_text(scratch / "a.txt", "whole")
    assert of_another_run.exists() and (tmp_path / "a.txt").exists()


def open_in_excel(monkeypatch, path):
    """Windows neither moves nor replaces such a file."""
    replace = os.replace

    def guarded(source, target):
        if path in (Path(source), Path(target)):
            raise PermissionError(errno.EACCES, "Access is denied")
        replace(source, target)

    monkeypatch.setattr(os, "replace", guarded)


@pytest.mark.parametrize("held", ["a.csv", "events.csv", "run/map.nc", "summary.json"])
def test_a_file_open_in_excel_loses_neither_result(held, tmp_path, monkeypatch):
    names = ["a.csv", "events.csv", "run/map.nc", "summary.json"]

    def run(text, *more):
        with files.staged_outputs(tmp_path) as scratch:
            for name in (*names, *more):
                files.write_text(scratch / name, text)

    run("old")
    expected = content(tmp_path)
    open_in_excel(monkeypatch, tmp_path / held)
    for kept in ("new-result", "new-result-2"):
        with pytest.raises(wl.InputError, match="open in another program") as error:
            run(kept, "b.csv")
        assert str(error.value).startswith(str(tmp_path / held)) and str(tmp_path / kept) in str(error.value)
        expected |= {tmp_path / kept / name: kept.encode() for name in (*names, "b.csv")}
    assert content(tmp_path) == expected


def test_a_single_table_open_in_excel_is_written_beside_it(tmp_path, monkeypatch):
    files.write_text(tmp_path / "events.csv", "old")
    open_in_excel(monkeypatch, tmp_path / "events.csv")
    with pytest.raises(wl.InputError, match=r"events-new\.csv"):
        files.write_text(tmp_path / "events.csv", "new")
    assert content(tmp_path) == {tmp_path / "events.csv": b"old", tmp_path / "events-new.csv": b"new"}


@contextmanager
def files_limited_to(size):
    """As ``ulimit -f`` does."""
    import resource

    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


def noise(*shape):
    return np.random.default_rng(0).random(shape)


def rows():
    return pd.DataFrame(noise(2000, 2), columns=["x_mm", "y_mm"])


def append_rows(path):
    with stored.table_writer(path) as append:
        append(rows())
        append(rows())


def write_figure(path):
    from matplotlib.figure import Figure

    from weberlaw.report.style import save_png

    figure = Figure((1, 1))
    figure.figimage(noise(100, 100))
    save_png(figure, path)


def write_cache_entry(path):
    from weberlaw.formats.archive import save_archive

    save_archive(path, [rows(), noise(2000)])


WRITERS = {
    "table.csv": lambda path: stored.write_table(rows(), path),
    "table.parquet": lambda path: stored.write_table(rows(), path),
    "tracks.csv": append_rows,
    "tracks.parquet": append_rows,
    "map.nc": lambda path: write_array(path, labelled_map(noise(60, 60), (0, 0), 1, 0)),
    "film.mp4": lambda path: write_video(path, (255 * noise(10, 64, 64)).astype(np.uint8), 10),
    "film.gif": lambda path: write_video(path, (255 * noise(10, 64, 64)).astype(np.uint8), 10),
    "figure.png": write_figure,
    "figure.svg": write_figure,
    "figure.pdf": write_figure,
    "entry.zip": write_cache_entry,
    "report.html": lambda path: files.write_text(path, "text " * 5000),
}


@posix_only
@pytest.mark.parametrize("name", WRITERS)
def test_a_write_that_really_fails_keeps_the_earlier_file(name, tmp_path):
    path = tmp_path / name
    WRITERS[name](path)
    before = content(tmp_path)
    for room in (10, path.stat().st_size // 2, path.stat().st_size - 40):
        with pytest.raises(wl.InputError, match=f"{name}: cannot write it"), files_limited_to(room):
            WRITERS[name](path)
        assert content(tmp_path) == before


def test_a_stored_map_is_the_map(tmp_path):
    import xarray

    density = labelled_map(noise(4, 6), (1, 2), 0.5, 30)
    write_array(tmp_path / "map.nc", density)
    dataset = xarray.load_dataset(tmp_path / "map.nc", engine="h5netcdf")
    xarray.testing.assert_identical(dataset["pheromone"], density)
    assert dataset.attrs["format_version"] == 1


def test_csv_is_what_pandas_writes(tmp_path, monkeypatch):
    monkeypatch.setattr("weberlaw.formats.csv_text._ROWS_AT_ONCE", 700)
    random = np.random.default_rng(0)
    special = [0, -0.0, 1, np.nan, np.inf, -np.inf, 1e-4, 1e-3, 1e6, 1e15, 1e16, 5e-324]
    numbers = np.append(random.normal(size=3000) * 10.0 ** random.integers(-20, 20, 3000), special)
    size = len(numbers)
    texts = np.array(["a", "=1+1", 'say "é"', "x,y", "two\nlines", "", " ", None], object)
    table = pd.DataFrame(
        {
            "any, size": numbers,
            "rounded": numbers.round(1),
            "single": numbers.astype(np.float32),
            "id": random.integers(-(2**62), 2**62, size),
            "gaps": pd.array(random.choice([1, None], size), "Int64"),
            "met": numbers > 0,
            "trial": random.choice(texts, size),
            "group": pd.Categorical(random.choice(["b", "a"], size)),
        }
    )
    for part in (table, table[:0]):
        stored.write_table(part, tmp_path / "table.csv")
        guarded = part.assign(trial=part["trial"].map(guard_text, "ignore"), format_version=1)
        assert (tmp_path / "table.csv").read_bytes() == guarded.to_csv(
            index=False, lineterminator="\n"
        ).encode()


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


KERNEL = """
from weberlaw.core.kernels import njit

@njit(cache=True)
def double(x):
    return 2 * x
"""


@posix_only
@pytest.mark.slow
@pytest.mark.parametrize("trouble", ["read-only", "full", "none"])
def test_kernels_run_whether_or_not_they_can_be_stored(trouble, tmp_path):
    shutil.copytree(
        Path(wl.__file__).parent, tmp_path / "weberlaw", ignore=shutil.ignore_patterns("__pycache__")
    )
    (tmp_path / "kernel.py").write_text(KERNEL, encoding="utf-8")
    code = "import kernel; print(kernel.double(21))"
    if trouble == "read-only":  # a file in a folder's place stops root too
        for folder in {file.parent for file in tmp_path.rglob("*.py")}:
            (folder / "__pycache__").touch()
        code = f"import weberlaw as wl; [getattr(wl, name) for name in wl.__all__]; {code}"
    if trouble == "full":
        code = f"import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100)); {code}"
    inherited = {name: value for name, value in os.environ.items() if not name.startswith(("NUMBA", "XDG"))}
    environment = {**inherited, "HOME": os.devnull, "PYTHONDONTWRITEBYTECODE": "1"}
    out, err = python(code, cwd=tmp_path, env=environment, stderr=subprocess.PIPE).communicate()
    assert out == "42\n", err
    assert err.count("NUMBA_CACHE_DIR") == (trouble != "none")
    assert bool(list(tmp_path.rglob("*.nbc"))) == (trouble == "none")
