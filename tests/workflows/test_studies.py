import hashlib
import json
import os
import signal
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import pytest
from scenes import codes, film, loops

import weberlaw as wl
from weberlaw.core import files
from weberlaw.model.settings import FitSettings
from weberlaw.model.setup import Setup
from weberlaw.tracking import tracker
from weberlaw.workflows.measure import cache
from weberlaw.workflows.measure.study import resolve_study

STUDY = """
[settings]
fps = 10
arena = "rect:0,0,200,200"
mm_per_px = 0.5
law = "weber"

[[trial]]
name = "../=cmd|<b>"
input = "ants.mp4"

[[trial]]
input = "tables/b.csv"
mm_per_px = 1
arena = "rect:0,0,100,100"
"""


def table(path, ants=8, seconds=40):
    path.parent.mkdir(exist_ok=True)
    loops(10, ants, seconds).rename(columns={"x_mm": "x", "y_mm": "y"})[["frame", "id", "x", "y"]].to_csv(
        path, index=False
    )


@pytest.fixture
def study(tmp_path):
    film(tmp_path / "ants.mp4", loops(10), 10, 0.5)
    table(tmp_path / "tables" / "b.csv")
    (tmp_path / "study.toml").write_text(STUDY, encoding="utf-8")
    return tmp_path / "study.toml"


def files_in(folder):
    return sorted(str(path.relative_to(folder)) for path in folder.rglob("*") if path.is_file())


@pytest.mark.slow
def test_stages_are_reused_when_nothing_changed_and_only_then(study, tmp_path):
    def run(**more):
        result = wl.analyze(study, out=tmp_path / "out", jobs=1, **more)
        return result, list(result.summary["reused"].values())

    before = files_in(tmp_path)
    first, reused = run()
    assert reused == [[], []] and [f for f in files_in(tmp_path) if not f.startswith("out")] == before
    assert set(first.events["trial"]) == {"../=cmd|<b>", "b"} and first.summary["settings"]["law"] == "weber"
    assert (
        first.summary["sha256"][str(tmp_path / "ants.mp4")]
        == hashlib.sha256((tmp_path / "ants.mp4").read_bytes()).hexdigest()
    )
    again, reused = run()
    assert (
        reused == [["tracks", "events"], ["events"]]
        and again.summary["parameters"] == first.summary["parameters"]
    )

    # The same size and date, but one other digit.
    file = tmp_path / "tables" / "b.csv"
    stamp = file.stat()
    file.write_text(
        file.read_text(encoding="utf-8").replace("\n5,0,2", "\n5,0,3").replace("7", "8", 1), encoding="utf-8"
    )
    os.utime(file, ns=(stamp.st_atime_ns, stamp.st_mtime_ns))
    assert run()[1] == [["tracks", "events"], []]
    for entry in (tmp_path / "out" / "cache").glob("*.zip"):
        entry.write_bytes(entry.read_bytes()[:1000])
    assert run()[1] == [["tracks"], []]
    assert run(settings=wl.EventSettings(lag_s=8))[1] == [["tracks"], []]
    assert run(detector=wl.Detector(threshold=70))[1][0] == []


def test_one_bad_trial_does_not_lose_the_others(cli, study, tmp_path):
    (tmp_path / "ants.mp4").write_bytes(b"\0junk" * 50)
    study.write_text(STUDY + '[[trial]]\ninput = "absent.csv"\n', encoding="utf-8")
    result = cli("analyze", study, "--out", tmp_path / "out", "--jobs", 1)
    summary = json.loads((tmp_path / "out" / "summary.json").read_text(encoding="utf-8"))
    assert (
        result.code == 1 and "not a readable video" in result.err and "absent.csv: no such file" in result.err
    )
    assert len(summary["failed"]) == 2 and [trial["trial"] for trial in summary["trials"]] == ["b"]


def test_a_flag_replaces_a_studys_setting_even_with_the_default(cli, tmp_path, monkeypatch):
    table(tmp_path / "b.csv")
    (study := tmp_path / "study.toml").write_text(
        '[settings]\nfps = 10\nmm_per_px = 1\nlaw = "null"\nlag_s = 8\nradius_mm = 6\n[[trial]]\ninput = "b.csv"',
        encoding="utf-8",
    )
    hashed = []
    checksum = files.checksum
    monkeypatch.setattr(files, "checksum", lambda path: hashed.append(Path(path).name) or checksum(path))
    assert cli("analyze", study, "--lag", wl.EventSettings().lag_s, "--out", tmp_path / "out").code == 0
    summary = json.loads((tmp_path / "out" / "summary.json").read_text(encoding="utf-8"))
    assert (summary["settings"]["lag_s"], summary["settings"]["radius_mm"]) == (16, 6)
    assert sorted(hashed) == ["b.csv", "study.toml"] and len(summary["sha256"]) == 2


@pytest.mark.slow
def test_a_full_disk_leaves_the_last_whole_result(study, tmp_path, monkeypatch):
    out = tmp_path / "out"
    wl.analyze(study, out=out, jobs=1)
    before = {name: (out / name).read_bytes() for name in files_in(out)}

    def full(self, *_, **__):
        self.write_bytes(b"half")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(type(out), "write_text", full)
    with pytest.raises(wl.InputError, match=r"out.report\.html: cannot write it \(No space"):
        wl.analyze(study, out=out, jobs=1, seed=1)
    assert {name: (out / name).read_bytes() for name in files_in(out)} == before


@pytest.mark.skipif(os.name != "posix", reason="needs SIGKILL")
@pytest.mark.slow
def test_a_killed_run_resumes_to_the_same_answer(study, tmp_path):
    out = tmp_path / "out"
    run = subprocess.Popen([sys.executable, "-m", "weberlaw", "analyze", study, "--out", out, "--jobs", "1"])
    while run.poll() is None and not list(out.glob("cache/events-*.zip")):
        time.sleep(0.01)
    run.send_signal(signal.SIGKILL)
    assert run.wait() == -signal.SIGKILL and not (out / "summary.json").exists()
    resumed, fresh = (wl.analyze(study, out=folder, jobs=1) for folder in (out, tmp_path / "fresh"))
    assert "events" in resumed.summary["reused"]["../=cmd|<b>"] and not list(out.rglob(".partial*"))
    assert resumed.summary["parameters"] == fresh.summary["parameters"]
    assert (out / "events.csv").read_bytes() == (tmp_path / "fresh" / "events.csv").read_bytes()


@pytest.mark.slow
def test_the_starter_runs_once_it_has_a_scale_and_groups(cli, refused, tmp_path):
    for i, name in enumerate(["a.csv", 'day 2/"é".csv', "day 2/c.csv", "d.csv"]):
        table(tmp_path / name, ants=6 + i)
    assert cli("study", tmp_path).code == 0 and "exists already" in refused("study", tmp_path)
    path = tmp_path / "study.toml"
    assert "no scale" in refused("analyze", path, "--out", tmp_path / "out")
    text = (
        path.read_text(encoding="utf-8")
        .replace("# mm_per_px = 0.25", "MM-per-px = 1")
        .replace("# fps = 25", "fps = 10")
    )
    text = text.replace('# treatment = "control"', 'treatment = "cold"', 2).replace(
        "# treatment", "treatment"
    )
    path.write_bytes(text.replace("\n", "\r\n").encode("utf-16"))
    summary = wl.analyze(path, out=tmp_path / "out", arena="rect:0,0,100,100", law="weber").summary
    assert [trial["trial"] for trial in summary["trials"]] == ["a", "d", 'day 2/"é"', "day 2/c"]
    assert [(row["group"], row["reference"]) for row in summary["contrasts"]] == [("cold", "control")]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("mm_per_px = 1", "mm_per_pix = 1", "trial 2: unknown key 'mm_per_pix'. Did you mean 'mm_per_px'?"),
        ("fps = 10", "radius = 4", "Did you mean 'radius_mm'?"),
        ("mm_per_px = 1", "lag_s = 1", "belongs under [settings]"),
        ("[settings]", "[setings]", "Did you mean 'settings'?"),
        ("fps = 10", 'fps = "10"', "fps must be a number"),
        ("0.5", "0,5", "line 5"),
        ("mm_per_px = 1", "mm_per_px = -1", "trial 2: --mm-per-px must be above zero"),
        ("mm_per_px = 1", 'group = "a"', "some have none"),
        ('input = "tables/b.csv"', "", "needs an input"),
        ("tables/b.csv", "ants.mp4", "count twice"),
        ("[settings]", "format_version = 9\n[settings]", "Upgrade"),
    ],
)
def test_mistakes_in_a_study(refused, tmp_path, old, new, message):
    (tmp_path / "study.toml").write_text(STUDY.replace(old, new), encoding="utf-8")
    assert message in refused("analyze", tmp_path / "study.toml", "--out", tmp_path / "out")


def test_a_trial_wins_over_arguments_and_those_over_shared_settings(tmp_path):
    (path := tmp_path / "study.toml").write_text(
        '[settings]\nfps = 10\ndiameter_mm = 50\narena = "circle:0,0,100"\nthreshold = 9\nants = "dark"\n'
        'half_life_s = 60\nlag_s = 8\nlaw = "weber"\nseed = 3\n'
        '[[trial]]\ninput = "a.mp4"\n'
        '[[trial]]\ninput = "b.mp4"\nfps = 5\nmm_per_px = 2\nthreshold = 30\n',
        encoding="utf-8",
    )
    given = Setup(fps=20, detector=wl.Detector(threshold=12))
    study = resolve_study(path, given, events=wl.EventSettings(half_life_s=None), fit=FitSettings(seed=0))
    setups = [source.setup for source in study.inputs]
    assert [(s.fps, s.mm_per_px, s.detector.threshold, s.detector.ants) for s in setups] == [
        (20, 0.25, 12, "dark"),
        (5, 2, 30, "dark"),
    ]
    assert study.events == wl.EventSettings(lag_s=8, half_life_s=None)
    assert study.fit == FitSettings(law="weber", seed=0)
    assert resolve_study(path, Setup(mm_per_px=7)).inputs[0].setup.mm_per_px == 7


def test_events_take_a_study_with_its_names_and_groups(tmp_path):
    table(tmp_path / "b.csv")
    (path := tmp_path / "study.toml").write_text(
        '[[trial]]\ninput = "b.csv"\nname = "first"\ngroup = "cold"\nfps = 10\nmm_per_px = 1',
        encoding="utf-8",
    )
    events = wl.events(path)
    assert set(zip(events["trial"], events["group"], strict=True)) == {("first", "cold")}
    assert events["L"].equals(wl.events(tmp_path / "b.csv", fps=10, mm_per_px=1)["L"])


def test_other_code_does_not_reuse_the_cache(tmp_path, monkeypatch):
    table(tmp_path / "b.csv", seconds=10)
    study = resolve_study(tmp_path / "b.csv", Setup(fps=10, mm_per_px=1))

    def reused():
        return cache.measure_or_reuse(study.inputs[0], study.events, tmp_path / "cache").reused

    assert [reused(), reused()] == [[], ["events"]]
    monkeypatch.setattr(cache, "code_digest", lambda: "an upgrade")
    assert reused() == []


def test_a_cameras_chapters_are_one_trial_or_are_named(tmp_path):
    for name in ("GH020042.MP4", "GH010042.MP4", "GH010043.MP4"):
        (tmp_path / name).write_bytes(b"\0video")
    study = resolve_study(wl.start_study(tmp_path), Setup())
    names = [[part.name for part in source.parts] for source in study.inputs]
    assert names == [["GH010042.MP4", "GH020042.MP4"], ["GH010043.MP4"]] and not study.inputs[0].warnings
    apart = resolve_study(sorted(tmp_path.glob("*.MP4")), Setup())
    assert codes(apart.inputs[0].warnings) == {"chapters_not_joined"}


def test_groups_that_differ_in_case_are_one_and_a_missing_video_waits_for_its_turn(tmp_path):
    trials = [f'[[trial]]\ninput = "{n}.mp4"\ngroup = "{group}"' for n, group in enumerate(["cold", "Cold"])]
    (path := tmp_path / "study.toml").write_text("\n".join(trials), encoding="utf-8")
    first, second = resolve_study(path, Setup(arena="auto")).inputs
    assert first.group == second.group == "cold" and codes(second.warnings) == {"names_merged"}


def test_an_option_for_footage_given_with_a_table_is_named():
    (warning,) = wl.track(loops(10, 2, 2), detector=wl.Detector(ant_area_px=20)).attrs["warnings"]
    assert warning["code"] == "option_unused" and "`ant_area_px`" in warning["message"]


@pytest.mark.parametrize(
    "command", [wl.events, wl.describe, partial(wl.analyze, out="out", law="null", jobs=1)]
)
def test_suited_settings_track_each_video_once(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    videos = [film(Path(name), loops(10, 4, 25), 10, 0.5) for name in ("a.mp4", "b.mp4")]
    tracked = []
    track_video = tracker.track_video

    def counted(paths, *arguments, **options):
        tracked.append(paths[0].name)
        return track_video(paths, *arguments, **options)

    monkeypatch.setattr(tracker, "track_video", counted)
    command(videos, mm_per_px=0.5, arena="rect:0,0,200,200", settings=wl.EventSettings(auto_settings=True))
    assert tracked == ["a.mp4", "b.mp4"]


def test_events_and_the_map_take_settings_suited_to_slow_animals():
    slow = loops(10).assign(time_s=lambda tracks: 10 * tracks["time_s"])
    suited = wl.EventSettings(auto_settings=True)
    with pytest.raises(wl.InputError):
        wl.events(slow)
    assert len(wl.events(slow, settings=suited)) > 0
    assert wl.pheromone_map(slow, settings=suited).sum() > 0


@pytest.mark.parametrize("stated_in", ["flag", "study"])
def test_suited_settings_leave_a_stated_default_alone(stated_in, cli, tmp_path):
    loops(10).assign(time_s=lambda tracks: 10 * tracks["time_s"]).to_csv(tmp_path / "slow.csv", index=False)

    def used(settings, *flags):
        text = f'[settings]\n{settings}\n[[trial]]\ninput = "slow.csv"'
        (tmp_path / "study.toml").write_text(text, encoding="utf-8")
        assert cli("describe", tmp_path / "study.toml", *flags, "--out", tmp_path / "out").code == 0
        return json.loads((tmp_path / "out" / "summary.json").read_text(encoding="utf-8"))["settings"]

    if stated_in == "flag":
        free = used("", "--auto-settings")
        held = used("auto_settings = true", "--radius", 10)
    else:
        free = used("auto_settings = true")
        held = used("radius_mm = 10", "--auto-settings")
    assert free["radius_mm"] != 10 and held["radius_mm"] == 10
    assert held["segment_s"] == free["segment_s"] != 0.4
