import math

import numpy as np
import pandas as pd
import pytest
from dish import simulate_dish
from scenes import film, loops

import weberlaw as wl
from weberlaw.tracking import tracker


def test_a_sweep_finds_the_ants_own_sectors():
    tracks = simulate_dish({"A": 90, "beta": 1, "T0": 10, "sigma": 15}, 40, 400, 145, 0)
    vary = {"radius_mm": [5, 10, 20], "sector_width_deg": [45, 90]}
    table = wl.sweep(tracks, vary, arena=wl.Arena.circle(145, 145, 145), law="weber", jobs=1)
    assert table["n_events"].nunique() == 1 and len(table) == 6
    assert table.loc[table["explained"].idxmax(), list(vary)].tolist() == [10, 90]


def test_a_sweep_decodes_the_video_once(cli, tmp_path, monkeypatch):
    calls, track_video = [], tracker.track_video
    monkeypatch.setattr(tracker, "track_video", lambda *a, **k: calls.append(a) or track_video(*a, **k))
    clip = film(tmp_path / "a.mp4", loops(10), 10, 0.5)
    options = (
        "--mm-per-px",
        0.5,
        "--arena",
        "rect:0,0,200,200",
        "--lag",
        "4,99",
        "--half-life",
        "inf,5",
        "--jobs",
        1,
    )
    assert cli("sweep", clip, *options, "--out", tmp_path / "s.csv").code == 0
    table = pd.read_csv(tmp_path / "s.csv")
    assert len(calls) == 1 and table["problem"].notna().tolist() == [False, False, True, True]
    assert table["half_life_s"].tolist() == [math.inf, 5, math.inf, 5]
    assert table["typical_total"][0] > table["typical_total"][1]


@pytest.fixture
def study(tmp_path):
    loops(10).to_csv(tmp_path / "a.csv", index=False)

    def written(settings):
        text = f'[settings]\narena = "rect:0,0,100,100"\n{settings}\n[[trial]]\ninput = "a.csv"'
        (tmp_path / "study.toml").write_text(text, encoding="utf-8")
        return tmp_path / "study.toml"

    return written


def swept(path, **arguments):
    return wl.sweep(path, {"lag_s": [4]}, jobs=1, **arguments)


def test_a_studys_law_applies_unless_another_is_given(study, cli, tmp_path):
    assert "beta" in swept(study(""))
    path = study('law = "weber"')
    assert "T0" in swept(path) and "beta" not in swept(path)
    assert "beta" in swept(path, law="general")
    for flags, has_beta in [((), False), (("--law", "general"), True)]:
        assert cli("sweep", path, "--lag", 4, "--jobs", 1, *flags, "--out", tmp_path / "s.csv").code == 0
        assert ("beta" in pd.read_csv(tmp_path / "s.csv")) == has_beta


def test_a_studys_other_fit_settings_apply_or_are_named(study, caplog):
    path = study('law = "null"\nseed = 4\nside_bias = true\npriors = { sigma = "uniform(1, 2)" }')
    table = swept(path)
    # The prior holds σ at 2, far below the turns' scatter, and so sets the bias's standard error.
    width = 2 * 1.96 * 2 / np.sqrt(table["n_events"][0])
    assert table["bias_high"][0] - table["bias_low"][0] == pytest.approx(width, rel=0.1)
    assert "pooled" not in caplog.text
    assert table.equals(swept(path, seed=4)) and not table.equals(swept(path, seed=0))
    assert "nu" not in swept(study('law = "null"\nnoise = "circular"'))
    assert "Gaussian noise, whatever the study says" in caplog.text


def test_an_infinite_half_life_is_no_evaporation(study):
    table = wl.sweep(study("half_life_s = 5"), {"half_life_s": [math.inf, None, 5]}, law="null", jobs=1)
    endless, none, short = table["typical_total"]
    assert endless == none > short
