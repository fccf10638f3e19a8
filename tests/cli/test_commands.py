import json
import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scenes import codes, film, loops, planted_events

import weberlaw as wl
from weberlaw.formats.movies import write_video


@pytest.fixture(scope="module")
def clip(tmp_path_factory):
    return film(tmp_path_factory.mktemp("clip") / "fourmis é.mp4", loops(10), 10, 0.5)


def test_import_loads_no_heavy_library():
    code = "import sys, weberlaw.cli.main; print({'numpy', 'sympy', 'numba', 'pandas'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_the_steps_one_by_one(cli, clip, tmp_path):
    assert cli("track", clip, "--mm-per-px", 0.5, "--out", tmp_path / "t.csv").code == 0
    assert list(pd.read_csv(tmp_path / "t.csv"))[:6] == ["frame", "time_s", "id", "x_mm", "y_mm", "n_ants"]
    result = cli(
        "events", tmp_path / "t.csv", "--arena", "rect:0,0,100,100", "--out", tmp_path / "events.csv"
    )
    assert result.code == 0 and "too slow" in result.out
    events = pd.read_csv(tmp_path / "events.csv")
    assert list(events)[:8] == ["trial", "time_s", "id", "x_mm", "y_mm", "alpha_deg", "L", "R"]
    assert (
        cli(
            "fit", tmp_path / "events.csv", "--law", "weber", "--prior", "T0=uniform(0,5)", "--out", tmp_path
        ).code
        == 0
    )
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary["n_events"] == len(events) and list(summary["parameters"]) == ["A", "T0", "sigma"]
    assert summary["parameters"]["T0"]["high"] < 5


def test_the_report_stands_alone_and_escapes_names(tmp_path):
    result = wl.analyze(loops(10).assign(trial="<script>$x^$"), arena="rect:0,0,100,100", out=tmp_path)
    page = result.report.read_text(encoding="utf-8")
    assert "<script>" not in page and "&lt;script&gt;$x^$" in page
    assert all(link.startswith(("data:", "#")) for link in re.findall(r'(?:src|href)="([^"]*)"', page))
    assert {path.name for path in tmp_path.iterdir()} == {
        "events.csv",
        "posterior.nc",
        "report.html",
        "summary.json",
    }


@pytest.mark.parametrize(
    ("option", "phrase"), [("--max-steps=12", "Not converged"), ("--law=null", "only the scatter")]
)
def test_a_finished_fit_exits_0_whatever_it_finds(cli, tmp_path, option, phrase):
    planted_events(200, 0).to_csv(tmp_path / "e.csv")
    assert cli("fit", tmp_path / "e.csv", option, "--out", tmp_path).code == 0
    assert phrase in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_bad_input_gets_one_message_and_no_result(refused, clip, tmp_path):
    out = ("--out", tmp_path / "out")
    scaled = ("--mm-per-px", 0.5, *out)
    (tmp_path / "junk.mp4").write_bytes(b"not a video" * 99)
    rng = np.random.default_rng(0)
    write_video(tmp_path / "empty.mp4", (rng.normal(200, 3, (96, 96)).astype("u1") for _ in range(30)), 10)
    (tmp_path / "t.csv").write_text("frame,id,x,y\n0,1,0,0\n1,1,1,1\n")
    for arguments, message in [
        ((clip, *out), "é.mp4: .*no scale.*--mm-per-px"),
        ((tmp_path / "t.csv", "--fps", 10, *out), "t.csv: .*no scale.*--mm-per-px"),
        ((tmp_path / "t.csv", *scaled), "t.csv: .*--fps"),
        ((tmp_path / "junk.mp4", *scaled), "junk.mp4: not a readable video"),
        ((tmp_path / "absent.mp4", *scaled), "absent.mp4: no such file"),
        ((tmp_path / "empty.mp4", *scaled), "empty.mp4: no ants found.*--threshold"),
        ((clip, *scaled, "--min-step", 50), "é.mp4: no events left.*too slow.*--min-step"),
        ((clip, *scaled, "--wall-margin", 90), "é.mp4: no events left.*--wall-margin"),
        ((clip, *scaled, "--lag", 90), "é.mp4: .*--lag"),
        ((clip, *scaled, "--segment", 0.01), "longer than a segment"),
        ((clip, *scaled, "--arena", "circle:1,2"), "circle:X,Y,R"),
        ((clip, *scaled, "--radius", "nan"), "--radius"),
        ((clip, *scaled, "--law", "fechner"), "general, weber"),
        ((clip, *scaled, "--seed", -1), "--seed"),
        ((clip, clip, *scaled), "given twice"),
        ((clip, "--mm-per-px", 1, "--out", tmp_path / "t.csv"), "a folder is needed"),
    ]:
        assert re.search(message, refused("analyze", *arguments))
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["cache"]  # the tracks, for the next try


def test_an_input_is_never_overwritten(refused, tmp_path):
    loops(10).to_csv(path := tmp_path / "events.csv")
    before = path.read_bytes()
    for command, out in (("track", path), ("events", path), ("analyze", tmp_path)):
        assert "would be overwritten" in refused(command, path, "--out", out)
    assert path.read_bytes() == before


def test_fifty_seconds_of_real_ants(cli, real_data, tmp_path):
    video = real_data / "ants-tray" / "ant_dataset.mp4"
    assert cli("analyze", video, "--mm-per-px", 0.25, "--min-step", 1, "--out", tmp_path).code == 0
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary["converged"] and not summary["time_arrow"]["supported"]
    assert "arena_assumed" in codes(summary["warnings"])
    assert "β or T0 cannot be pinned down" in (tmp_path / "report.html").read_text(encoding="utf-8")
