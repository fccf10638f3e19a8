"""The manual builds, and its code, the examples and the manuscript run."""

import re
import runpy
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scenes import film, loops, planted_events

import weberlaw as wl

ROOT = Path(__file__).parents[1]
BLOCK = re.compile(r"(<!-- not run.*\n)?```(sh|python|toml)\n((?s:.*?))```")
PAGES = [
    page
    for page in (ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")))
    if BLOCK.search(page.read_text(encoding="utf-8"))
]


def python(*arguments, folder):
    done = subprocess.run([sys.executable, *arguments], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_manual_builds_without_warnings_and_lists_every_name(tmp_path):
    python("-m", "mkdocs", "build", "--site-dir", tmp_path, folder=ROOT)
    names = (tmp_path / "python.html").read_text(encoding="utf-8")
    assert all(f'id="weberlaw.{name}"' in names for name in wl.__all__) and ">None\n<" not in names
    assert "--wall-margin" in (tmp_path / "commands.html").read_text(encoding="utf-8")


@pytest.mark.slow
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_code_in_the_manual(page, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    tracks = loops(10)
    film(Path("ants.mp4"), tracks, 10, 0.5)
    tracks[["frame", "id"]].assign(x=2 * tracks["x_mm"], y=2 * tracks["y_mm"]).to_csv("tracks.csv")
    planted_events(3000, 0).to_csv("events.csv")
    left = np.arange(10, 100, 10)
    pd.DataFrame({"L": left, "R": 100 - left, "n_left": left, "n_right": 100 - left}).to_csv("choices.csv")
    for not_run, language, code in BLOCK.findall(page.read_text(encoding="utf-8")):
        if language == "toml":
            Path("study.toml").write_text(code, encoding="utf-8")
        elif language == "python":
            program = compile(code, page.name, "exec")
            if not not_run:
                exec(program, {})
        else:  # .ci/run covers the lines that install
            for line in re.findall("^weberlaw (.*)", code, re.MULTILINE):
                result = cli(*shlex.split(line))
                assert result.code == 0, (line, result.err)


PRINTS = {
    "own_choice_function": r"flow of \[(10\.0000|10\.0\]|9\.9999)",  # k·φ/(φ/2 + h) = 1
    "diagram_for_a_paper": r"(?s)pitchfork.*82\.02.*fold",
    "video_to_posterior": "supports following: True",
    "study_with_two_treatments": r"on the turn \(treated minus control\) is [-−]",
    "paired_design": r"Paired: .* by -[\d.]+ to -[\d.]+ degrees\nUnpaired: .* by -[\d.]+ to \d",
    "y_maze": "gain",
    "plan_an_experiment": "minutes_per_colony",
}


@pytest.mark.slow
@pytest.mark.parametrize("script", sorted(ROOT.glob("examples/*.py")), ids=lambda path: path.stem)
def test_examples(script, tmp_path):
    assert re.search(PRINTS[script.stem], python(script, folder=tmp_path))


@pytest.mark.slow
def test_the_quick_manuscript(tmp_path):
    python(ROOT / "paper" / "build.py", "--quick", "--out", tmp_path, folder=tmp_path)
    assert (tmp_path / "manuscript.pdf").read_bytes().startswith(b"%PDF")


@pytest.fixture(scope="module")
def meta():
    return runpy.run_path(str(ROOT / "paper" / "meta.py"))


def test_pooling_with_equal_errors_is_the_t_interval(meta):
    values = np.random.default_rng(0).normal(1, 0.1, 12)
    found = meta["pool"](values, np.full(12, 0.03))
    assert found["tau"] == pytest.approx(np.sqrt(values.var(ddof=1) - 0.03**2), rel=1e-5)
    assert found["high"] == pytest.approx(values.mean() + 2.200985 * values.std(ddof=1) / 12**0.5, rel=1e-6)


def test_the_published_intervals_agree_with_the_published_f(meta):
    table = meta["published"]()
    np.testing.assert_allclose(meta["standard_errors"](table), table["beta"] / np.sqrt(table["F"]), rtol=0.03)
