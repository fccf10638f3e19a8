"""A folder's summary and report say what each trial was really run with, and keep another command's summary."""

import json
import re

import numpy as np
import pytest
from scenes import codes, film, loops, planted_events, walk

import weberlaw as wl

NEST = "circle:20,20,4"
GATES = {"middle": [50, 0, 50, 100]}
STUDY = f"""
[settings]
fps = 10
exclude = "{NEST}"
half_life_s = inf
lag_s = 4
law = "null"
side_bias = true
known = {{ half_life_s = inf }}
gates = {{ middle = [50, 0, 50, 100] }}

[[trial]]
input = "a.csv"
arena = "circle:50,50,50"
diameter_mm = 120

[[trial]]
input = "b.csv"
arena = "rect:0,0,100,100"
mm_per_px = 1
start_s = "0:05"
"""


@pytest.fixture
def study(tmp_path):
    for name in ("a.csv", "b.csv"):
        loops(10).rename(columns={"x_mm": "x", "y_mm": "y"})[["frame", "id", "x", "y"]].to_csv(
            tmp_path / name, index=False
        )
    (tmp_path / "study.toml").write_text(STUDY, encoding="utf-8")
    return tmp_path / "study.toml"


def summary_in(folder):
    return json.loads((folder / "summary.json").read_text(encoding="utf-8"))


def settings_rows(folder):
    section = (folder / "report.html").read_text(encoding="utf-8").partition('id="settings"')[2]
    return [re.findall("<t[dh]>(.*?)</t", row) for row in section.split("<tr>")[1:]]


@pytest.mark.parametrize("command", ["analyze", "describe", "passages"])
def test_each_trials_own_settings_are_recorded(command, study, cli, tmp_path):
    out = tmp_path / "out"
    assert cli(command, study, "--end", "0:35", "--unit", "px", "--out", out).code == 0
    summary = summary_in(out)
    first, second = (trial["settings"] for trial in summary["trials"])
    own = ("mm_per_px", "diameter_mm", "arena", "start_s")
    assert [first[name] for name in own] == [1.2, 120, "circle:50,50,50", None]
    assert [second[name] for name in own] == [1, None, "rect:0,0,100,100", 5]
    shared = {"fps": 10, "exclude": [NEST], "end_s": 35, "gates": GATES, "unit": "px", "threshold": None}
    for settings in (first, second, summary["settings"]):
        assert {name: settings[name] for name in shared} == shared
    assert summary["settings"]["mm_per_px"] is None
    if command == "passages":
        return
    rows = settings_rows(out)
    assert ["exclude", NEST] in rows and ["half_life_s", "inf (nothing evaporates)"] in rows
    assert ["Trial", *own] in rows and ["b", "1", "–", "rect:0,0,100,100", "5"] in rows
    if command == "analyze":
        assert "call for --noise circular" in (out / "report.html").read_text(encoding="utf-8")
        fit = {"side_bias": True, "varying_noise": False, "turns": 3, "known": {"half_life_s": "inf"}}
        assert {name: summary["settings"][name] for name in fit} == fit


def test_what_all_trials_say_alike_is_shared(study):
    study.write_text(STUDY.replace("diameter_mm = 120", "mm_per_px = 1"), encoding="utf-8")
    assert wl.passages(study).summary["settings"]["mm_per_px"] == 1


def test_what_a_table_stated_and_the_wall_that_was_found_are_recorded():
    angle = np.linspace(0, 6 * np.pi, 400)
    round_the_dish = walk(
        0, np.column_stack([5 * angle, 50 + 40 * np.cos(angle), 50 + 40 * np.sin(angle)]), fps=20
    )
    settings = wl.passages(round_the_dish, gates=GATES, arena="auto").summary["trials"][0]["settings"]
    assert (settings["mm_per_px"], settings["fps"]) == (1, 20)
    wall = re.fullmatch(r"Circle\(x_mm=(.*), y_mm=(.*), radius_mm=(.*)\)", settings["arena"])
    assert list(map(float, wall.groups())) == pytest.approx([50, 50, 40], abs=1)


@pytest.mark.slow
def test_what_was_estimated_from_footage_is_recorded(tmp_path):
    clip = film(tmp_path / "ants.mp4", loops(10, seconds=12), 10, 0.5)
    wl.overlay(clip, arena="circle:100,100,100", diameter_mm=100, end_s=10, seconds=1, out=tmp_path / "out")
    (trial,) = summary_in(tmp_path / "out")["trials"]
    settings = trial["settings"]
    assert [settings[name] for name in ("mm_per_px", "fps", "end_s", "ants")] == [0.5, 10, 10, "dark"]
    assert settings["threshold"] == trial["threshold"] > 0


def test_another_commands_summary_is_kept_and_each_result_says_so(study, tmp_path):
    out = tmp_path / "out"
    runs = {
        "passages": lambda: wl.passages(study, out=out).warnings,
        "fit": lambda: wl.fit(planted_events(200, 0), law="null", out=out).warnings,
        "describe": lambda: wl.describe(study, out=out).summary["warnings"],
        "analyze": lambda: wl.analyze(study, out=out).posterior.warnings,
    }
    out.mkdir()
    (out / "summary.json").write_text("My own notes", encoding="utf-8")
    earlier = "earlier"
    for command, run in runs.items():
        before = (out / "summary.json").read_bytes()
        assert [warning["code"] for warning in run()].count("summary_kept") == 1
        assert (out / f"summary-{earlier}.json").read_bytes() == before
        assert "summary_kept" in codes(summary_in(out)["warnings"])
        if command != "passages":
            assert f"kept as summary-{earlier}.json" in (out / "report.html").read_text(encoding="utf-8")
        earlier = command
    assert "summary_kept" not in codes(runs["analyze"]())
