"""Programs written against a release keep working, and its seeds keep giving its results."""

import json
import re
from pathlib import Path

import griffe
import pandas as pd
import pytest
import xarray as xr
from interface import RELEASED, flags_of, stub_of
from same_seeds import outputs_in, results, run_every_command

import weberlaw as wl
from weberlaw.cli.main import app, command_line

RELEASES = sorted(path.name for path in RELEASED.iterdir() if (path / "names.txt").exists())
PUBLIC = {name: getattr(wl, name) for name in wl.__all__}


def python_breaks(release, things):
    old = (RELEASED / release / "names.txt").read_text(encoding="utf-8")
    modules = [griffe.visit("weberlaw", Path.cwd() / "weberlaw.py", code) for code in (old, stub_of(things))]
    breakages = griffe.find_breaking_changes(*modules)
    return [re.sub(r"\x1b\[\d+m", "", breakage.explain()) for breakage in breakages]  # without its colours


def value_of(default):
    try:
        return float(default)
    except (TypeError, ValueError):
        return default


def flag_breaks(release, flags):
    old = json.loads((RELEASED / release / "flags.json").read_text(encoding="utf-8"))
    commands = {flag.split()[0] for flag in old}
    breaks = [f"{flag} is gone" for flag in old if flag not in flags]
    for flag, now in flags.items():
        before = old.get(flag, {**now, "required": False})
        if now["required"] and not before["required"] and flag.split()[0] in commands:
            breaks.append(f"{flag} is now required")
        if now["switch"] != before["switch"] or now["repeats"] < before["repeats"]:
            breaks.append(f"{flag} takes other values")
        # A flag without a default leaves it to the Python function, whose defaults griffe compares.
        if now["default"] is not None and value_of(now["default"]) != value_of(before["default"]):
            breaks.append(f"{flag} has another default")
    return breaks


@pytest.mark.parametrize("release", RELEASES)
def test_nothing_released_is_broken(release):
    assert python_breaks(release, PUBLIC) == []
    assert flag_breaks(release, flags_of(app)) == []


def test_a_break_is_noticed():
    def fit(events, *, law="weber"): ...

    broken = {name: thing for name, thing in {**PUBLIC, "fit": fit}.items() if name != "plan"}
    found = "\n".join(python_breaks("a1fed51", broken))
    assert all(phrase in found for phrase in ("plan", "(seed)", "(law)"))
    flags = flags_of(app)
    del flags["fit --law"]
    flags["fit --trial"] = flags["fit --out"]
    assert flag_breaks("a1fed51", flags) == ["fit --law is gone", "fit --trial is now required"]


def recorded(release, name):
    return json.loads((RELEASED / release / name).read_text(encoding="utf-8"))


def assert_same(now, released):
    events = {name: now["events"][name] for name in released["events"]}
    assert events == pytest.approx(released["events"], rel=1e-7)
    # Rounding differs between machines, and a chain that takes one other step is another sample.
    for name, row in released["posterior"].items():
        assert now["posterior"][name] == pytest.approx(row, abs=0.15 * row["sd"])


def test_the_same_seeds_give_the_first_releases_events_and_posterior():
    assert_same(results(), recorded("a1fed51", "same_seeds.json"))


@pytest.mark.parametrize(
    ("name", "law"), [("paper", "weber"), ("evaporating", "general"), ("narrow", "weber")]
)
def test_the_same_seeds_give_the_second_releases_events_and_posterior(name, law):
    assert_same(results(name, law), recorded("e499445", "same_seeds.json")[name])


@pytest.mark.slow
def test_every_file_column_and_key_of_a_summary_is_still_written(tmp_path):
    run_every_command(tmp_path)
    now = outputs_in(tmp_path)
    for command, released in recorded("e499445", "outputs.json").items():
        assert set(released) - set(now[command]) == set(), command


def test_what_the_second_release_stored_opens_whole():
    stored = RELEASED / "e499445" / "stored"
    tracks = pd.read_parquet(stored / "tracks.parquet")
    assert wl.track(stored / "tracks.parquet")["x_mm"].sum() == pytest.approx(tracks["x_mm"].sum())
    posterior = wl.Posterior.load(stored / "posterior.nc")
    for name in ("events.csv", "events.parquet"):
        again = wl.fit(stored / name, law="weber", seed=2).parameters.loc["sigma", "mean"]
        assert again == pytest.approx(posterior.parameters.loc["sigma", "mean"], rel=0.01)
    for name in ("posterior.nc", "erf.nc", "deneubourg.nc"):
        loaded = wl.Posterior.load(stored / name).draws
        with xr.open_dataset(stored / name, group="posterior") as written:
            assert set(loaded) == set(written.data_vars)
            assert all((loaded[key] == written[key].to_numpy().ravel()).all() for key in loaded)


def test_no_switch_shows_a_type_in_the_help(cli):
    for command in ([], *([name] for name in command_line().commands)):
        result = cli(*command, "--help")
        assert result.code == 0 and "bool" not in result.out.lower()
