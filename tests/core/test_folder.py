"""A folder of results holds one run: whole, or not at all."""

import errno
import json
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import filelock
import pytest
from disks import content, open_in_excel, python
from scenes import loops

import weberlaw as wl
from weberlaw.core import files
from weberlaw.core.folder import result_folder

COMMANDS = {
    "simulate": lambda out, n: wl.simulate("bridge", wl.Ants(number=5), minutes=0.2, seed=n, out=out),
    "bifurcation": lambda out, n: wl.bifurcation(phi_max=100 + n, out=out),
    "describe": lambda out, n: wl.describe(loops(10, 4 + n, 20), out=out),
}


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


def test_scratch_files_of_a_killed_worker_are_not_delivered(tmp_path):
    with one_run(tmp_path) as folder:
        files.write_text(folder / "run" / "a.txt", "whole")
        (folder / "run" / ".partial-0123456789ab.txt").write_text("half", encoding="utf-8")
    assert set(content(tmp_path)) == {tmp_path / "run" / "a.txt", tmp_path / "summary.json"}


HOLDER = """
import sys
from pathlib import Path
from weberlaw.core import files
from weberlaw.core.folder import result_folder

with result_folder("test", Path(sys.argv[1])) as folder:
    folder.summarise({}, [])
    files.write_text(folder / "long.txt", "an hour's work")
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
    with one_run(out) as folder:
        files.write_text(folder / "short.txt", "quick")
    expected = {"long.txt", "short.txt"} if ending == "finishes" else {"short.txt"}
    assert {file.name for file in out.iterdir()} == {*expected, "summary.json"}


def test_runs_that_start_together_never_share_a_folder(tmp_path):
    inside = []

    def company(_):
        try:
            with one_run(tmp_path):
                inside.append(None)
                time.sleep(0.001)
                present = len(inside)
                inside.pop()
                return present
        except wl.InputError:
            return 0

    with ThreadPoolExecutor(4) as pool:
        assert max(pool.map(company, range(200))) <= 1
    assert company(None) == 1 and list(tmp_path.iterdir()) == [tmp_path / "summary.json"]


def test_without_locks_a_run_goes_on_and_sweeps_nothing_away(tmp_path, monkeypatch):
    def unsupported(*_, **__):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(filelock.FileLock, "acquire", unsupported)
    (of_another_run := tmp_path / ".partial-0123456789ab").mkdir()
    with one_run(tmp_path) as folder:
        files.write_text(folder / "a.txt", "whole")
    assert of_another_run.exists() and (tmp_path / "a.txt").exists()


@pytest.mark.parametrize("held", ["a.csv", "events.csv", "run/map.nc", "summary.json"])
def test_a_file_open_in_excel_loses_neither_result(held, tmp_path, monkeypatch):
    names = ["a.csv", "events.csv", "run/map.nc"]

    def run(text, *more):
        with one_run(tmp_path) as folder:
            for name in (*names, *more):
                files.write_text(folder / name, text)

    run("old")
    expected = content(tmp_path)
    open_in_excel(monkeypatch, tmp_path / held)
    for kept in ("new-result", "new-result-2"):
        with pytest.raises(wl.InputError, match="open in another program") as error:
            run(kept, "b.csv")
        assert str(error.value).startswith(str(tmp_path / held)) and str(tmp_path / kept) in str(error.value)
        expected |= {tmp_path / kept / name: kept.encode() for name in (*names, "b.csv")}
        expected[tmp_path / kept / "summary.json"] = expected[tmp_path / "summary.json"]
    assert content(tmp_path) == expected


@contextmanager
def one_run(out, command="test", **options):
    with result_folder(command, out, **options) as folder:
        yield folder
        folder.summarise({}, [])


def summary_in(folder, name="summary.json"):
    return json.loads((folder / name).read_text(encoding="utf-8"))


def test_another_commands_summary_is_kept_and_a_rerun_replaces_its_own(tmp_path):
    codes = []
    for command in ("describe", "describe", "fit", "describe", "fit"):
        with one_run(tmp_path, command):
            pass
        codes.append([warning["code"] for warning in summary_in(tmp_path)["warnings"]])
    assert codes == [[], [], ["summary_kept"], ["summary_kept"], ["summary_kept"]]
    assert {file.name: summary_in(tmp_path, file.name)["command"] for file in tmp_path.iterdir()} == {
        "summary.json": "fit",
        "summary-describe.json": "describe",
        "summary-fit.json": "fit",
        "summary-describe-2.json": "describe",
    }


@pytest.mark.parametrize("text", [b"my notes \xe9", b"[1]", b'{"command": "../up"}', b'{"command": 3}', b""])
def test_a_summary_that_is_not_ours_is_kept_as_it_was(text, tmp_path):
    (tmp_path / "summary.json").write_bytes(text)
    with one_run(tmp_path):
        pass
    assert (tmp_path / "summary-earlier.json").read_bytes() == text
    assert "summary-earlier.json" in summary_in(tmp_path)["warnings"][0]["message"]


def test_a_run_that_fails_leaves_another_commands_summary_in_place(tmp_path):
    with one_run(tmp_path, "describe"):
        pass
    before = content(tmp_path)
    with pytest.raises(ZeroDivisionError), one_run(tmp_path, "fit"):
        raise ZeroDivisionError
    assert content(tmp_path) == before


@pytest.mark.parametrize("names", [{"writes": ["run/tracks.csv"]}, {"may_write": ["*/tracks.csv"]}])
def test_an_input_is_never_an_output(names, tmp_path):
    files.write_text(tracks := tmp_path / "run" / "tracks.csv", "mine")
    with (
        pytest.raises(wl.InputError, match="would be overwritten"),
        one_run(tmp_path, reads=[tracks], **names),
    ):
        pytest.fail("the work began")
