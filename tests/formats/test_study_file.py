import math
import re
from pathlib import Path

import pandas as pd
import pytest

import weberlaw as wl
from weberlaw.formats.study import read_study, starter
from weberlaw.model.settings import FitSettings


def test_a_study_of_format_1_still_opens(tmp_path):
    study = read_study(Path(__file__).parents[1] / "stored" / "1" / "study.toml")
    (trial,) = study.trials
    assert study.events == wl.EventSettings(radius_mm=4) and study.fit == FitSettings(law="weber")
    assert trial.columns == {"group": "control"} and len(pd.read_csv(trial.parts[0])) == 9


def test_a_guessed_code_page_is_reported(tmp_path, caplog):
    (path := tmp_path / "study.toml").write_text(
        '[[trial]]\nname = "Zoë"\ninput = "a.csv"', encoding="cp1252"
    )
    assert read_study(path).trials[0].name == "Zoë" and "Windows-1252" in caplog.text


def test_every_line_that_the_starter_offers_can_be_used(tmp_path):
    text, offered = re.subn(r"^# (?=\w+ = )", "", starter({"a": ["a.mp4"]}), flags=re.MULTILINE)
    (path := tmp_path / "study.toml").write_text(text, encoding="utf-8")
    study = read_study(path)
    assert offered > 20 and study.setup.mm_per_px == 0.25 and study.setup.span == (30, 3600)
    assert study.events.radius_mm == 10 and study.fit.known == {"laying_share": 1}


def test_inf_is_a_half_life(tmp_path):
    text = '[settings]\nhalf_life_s = inf\nknown = { half_life_s = inf }\n[[trial]]\ninput = "a.csv"'
    (path := tmp_path / "study.toml").write_text(text, encoding="utf-8")
    study = read_study(path)
    assert study.events.half_life_s == wl.Known.from_mapping(study.fit.known).half_life_s == math.inf


def columns_of(folder, *trials, effects=None):
    text = "".join(f'[[trial]]\ninput = "{n}.mp4"\n{trial}\n' for n, trial in enumerate(trials))
    (folder / "study.toml").write_text(text, encoding="utf-8")
    study = read_study(folder / "study.toml", effects)
    return [trial.columns for trial in study.trials], [warning["code"] for warning in study.warnings]


def test_a_trials_columns_have_one_spelling(tmp_path):
    columns, codes = columns_of(
        tmp_path,
        'Colony = 7\ntreatment = "Cold"\npH = 6.5\ndays-starved = 2\ndate = 2024-05-01\nfed = true',
        'colony = " 7"\ngroup = "cold"\nph = 7\nnote = ""',
    )
    shared = {"colony": "7", "group": "Cold", "treatment": "Cold"}
    first = {"pH": 6.5, "days_starved": 2, "date": "2024-05-01", "fed": True}
    assert columns == [shared | first, shared | {"pH": 7}] and codes == ["names_merged"]


def test_ordinary_columns_are_not_taken_for_settings(tmp_path):
    numbers = (
        "day temperature temp humidity age n_ants area dose batch replicate colony_age group_size run year"
    )
    texts = "date species nest sex notes time light observer site strain camera side ant colony"
    lines = [f"{key} = 3" for key in numbers.split()] + [f'{key} = "x"' for key in texts.split()]
    (columns,), _ = columns_of(tmp_path, "\n".join(lines))
    assert set(columns) == {*numbers.split(), *texts.split()}


@pytest.mark.parametrize(
    ("line", "meant"),
    [
        ("fsp = 25", "fps"),
        ("fbs = 25", "fps"),
        ("frame_rate = 25", "fps"),
        ("px_per_mm = 2", "mm_per_px"),
        ('mm_per_pix = "2"', "mm_per_px"),
        ("diameter_cm = 30", "diameter_mm"),
        ("start_time = 30", "start_s"),
        ("stop_s = 30", "end_s"),
        ("treshold = 30", "threshold"),
        ("halflife = 30", "half_life_s"),
        ('colonie = "A"', "colony"),
        ('treatement = "A"', "treatment"),
    ],
)
def test_a_misspelt_setting_is_no_column_unless_the_formula_names_it(tmp_path, line, meant):
    with pytest.raises(wl.InputError, match=f"Did you mean '{meant}'"):
        columns_of(tmp_path, line)
    key = line.split()[0]
    assert list(columns_of(tmp_path, line, effects=key)[0][0]) == [key]


@pytest.mark.parametrize(
    ("trials", "message"),
    [
        (["temperature = 24", 'temperature = "25 C"'], "trial 2: temperature is text"),
        (["temperature = nan"], "finite"),
        (['colony = "A"', 'colony = ""'], "trial 2: some trials have a colony"),
        (['group = "a"\ntreatment = "b"'], "two names for one thing"),
        (["L = 3"], "of their own"),
        (["trial = 3"], "name the trial"),
        (["days = [1, 2]"], "unknown key"),
    ],
)
def test_mistakes_in_columns(tmp_path, trials, message):
    with pytest.raises(wl.InputError, match=message):
        columns_of(tmp_path, *trials)
