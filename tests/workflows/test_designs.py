"""From a study file with colonies and columns to its effects, and studies without a response."""

import json
import re
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from real import RAIDER_SETTINGS, raider_colonies
from scenes import codes

import weberlaw as wl
from weberlaw.model.settings import EVENT_COLUMNS, FitSettings
from weberlaw.model.setup import Setup
from weberlaw.report.measure import descriptions
from weberlaw.workflows.infer.design_check import check_design
from weberlaw.workflows.measure.study import resolve_study

PAIRED = {
    "colony": list("AABBCC"),
    "treatment": ["control", "cold"] * 3,
    "temperature": [20, 22.5, 24, 21, 23, 26],
    "species": ["blind"] * 6,
}


def study_file(folder, columns, suffix="mp4"):
    text = '[settings]\narena = "circle:150,150,150"\nskip_robust = true\n'
    for number, trial in enumerate(pd.DataFrame(columns, dtype=object).to_dict("records")):
        text += f'[[trial]]\ninput = "{number}.{suffix}"\n'
        text += "".join(
            f"{name} = {json.dumps(value)}\n" for name, value in trial.items() if value is not None
        )
    (folder / "study.toml").write_text(text, encoding="utf-8")
    return folder / "study.toml"


def blind_ants(folder, trials):
    dish = wl.World.arena(wl.Arena.circle(150, 150, 150))
    for seed in range(trials):
        run = wl.simulate(dish, wl.Ants(number=3, law="null", entry_s=0), minutes=1 / 3, seed=seed)
        run.tracks().to_csv(folder / f"{seed}.csv", index=False)


def advice(path, effects=None):
    found = check_design(resolve_study(path, Setup(), fit=FitSettings(effects=effects)))
    return found[0]["message"] if found else ""


@pytest.mark.parametrize(
    ("columns", "effects", "message"),
    [
        (PAIRED, "treatment + temp", "names temp, and the trials have no such column. They have"),
        (PAIRED | {"day": [1, 2, 1, None, 1, 2]}, "day", "3.mp4 has none"),
        (PAIRED | {"day": [1, 2] * 3}, "treatment + day + (1|ant)", "cannot separate day from treatment"),
        (PAIRED, "species", "the same throughout"),
        ({"colony": list("AABB"), "group": list("xxyy")}, None, "cannot separate (1|colony) from group"),
    ],
)
def test_a_design_is_refused_before_any_video_is_opened(refused, tmp_path, columns, effects, message):
    flags = ["--effects", effects] if effects else []
    assert message in refused("analyze", study_file(tmp_path, columns), "--out", tmp_path / "out", *flags)


def test_unused_columns_come_with_a_formula_that_works(tmp_path):
    path = study_file(tmp_path, PAIRED | {"day": [1, 2] * 3})
    message = advice(path)
    assert "did not use the trials' temperature, species, day." in message
    formula = re.search('`effects="(.*)"`', message)[1]
    assert formula == "treatment + temperature + (1|colony)"
    assert "trials' species, day." in advice(path, formula) and "`effects=" not in advice(path, formula)
    assert not advice(study_file(tmp_path, {"colony": PAIRED["colony"]}), "(1|Colony) + (1|trial) + (1|ant)")


def without_response(posterior):
    turn = posterior.parameters.loc["turn"]
    return posterior.converged and turn["low"] < 0 < turn["high"]


@pytest.mark.slow
def test_six_trials_of_blind_ants_from_the_study_file_to_effects(tmp_path, monkeypatch):
    blind_ants(tmp_path, 6)
    path = study_file(tmp_path, PAIRED, "csv")
    effects = "treatment + temperature + (1|colony)"
    monkeypatch.setattr(descriptions, "_MOST_TRIALS_IN_FULL", 5)
    with warnings.catch_warnings(action="error"):
        result = wl.analyze(path, effects=effects, out=tmp_path / "out", jobs=1)
    assert without_response(result.posterior) and result.posterior.info["model"] == "hierarchical"
    assert {"columns_unused", "no_response"} <= codes(result.summary["warnings"])
    assert list(result.effects.query("kind == 'effect'").index) == ["treatment", "temperature"]

    assert [trial["colony"] for trial in result.summary["trials"]] == PAIRED["colony"]
    assert [trial["columns"]["temperature"] for trial in result.summary["trials"]] == PAIRED["temperature"]
    for events in (result.events, wl.events(path), pd.read_csv(tmp_path / "out" / "events.csv")):
        assert events.groupby("trial")[list(PAIRED)].first().to_dict("list") == PAIRED
    assert set(result.events) == {*EVENT_COLUMNS, *PAIRED, "group"}

    again = wl.fit(tmp_path / "out" / "events.csv", effects=effects).effects
    assert (abs(again["mean"] - result.effects["mean"]) < 0.25 * result.effects["sd"]).all()
    page = result.report.read_text(encoding="utf-8")
    assert page.count('alt="The pheromone map"') == page.count("data:image/jpeg") == 3


@pytest.mark.slow
def test_six_trials_of_blind_ants_that_name_no_colonies(tmp_path):
    blind_ants(tmp_path, 6)
    files = sorted(tmp_path.glob("*.csv"))
    with warnings.catch_warnings(action="error"):
        result = wl.analyze(
            files,
            arena="circle:150,150,150",
            model="hierarchical",
            skip_robust=True,
            out=tmp_path / "out",
            jobs=1,
        )
    assert without_response(result.posterior)
    assert result.summary["parameters"]["sigma"]["mean"] == pytest.approx(
        result.events["alpha_deg"].std(), rel=0.05
    )


@pytest.mark.slow
def test_raider_colonies_without_their_nest(real_data, tmp_path):
    tracks = [tracks for tracks, _ in raider_colonies(real_data)]
    dishes = [f"circle:{centre},31.5" for centre in ("64.9,62.3", "62.6,45", "63.6,44.3", "63,61.6")]
    with warnings.catch_warnings(action="error"):
        result = wl.analyze(
            tracks,
            arena=dishes,
            settings=RAIDER_SETTINGS,
            skip_robust=True,
            out=tmp_path,
            jobs=1,
        )
    assert without_response(result.posterior)
    turn = result.summary["hierarchical"]["turn"]
    assert turn["low"] < 0 < turn["high"]


@pytest.mark.slow
def test_colonies_that_hardly_respond_each_get_a_turn():
    file = Path(__file__).parents[1] / "formats" / "exports" / "events_weak_colonies.csv"
    with warnings.catch_warnings(action="error"):
        posterior = wl.fit(file, model="hierarchical")
    turns = [colony["turn"]["mean"] for colony in posterior.info["results"]["colonies"].values()]
    assert posterior.converged and len(turns) == pd.read_csv(file)["trial"].nunique()
    assert np.isfinite(np.array(turns, float)).all()
