import math
import re
from pathlib import Path

import pandas as pd

import weberlaw as wl
from weberlaw.formats.study import read_study, starter
from weberlaw.model.settings import FitSettings


def test_a_study_of_format_1_still_opens(tmp_path):
    study = read_study(Path(__file__).parents[1] / "stored" / "1" / "study.toml")
    (trial,) = study.trials
    assert study.events == wl.EventSettings(radius_mm=4) and study.fit == FitSettings(law="weber")
    assert trial.group == "control" and len(pd.read_csv(trial.parts[0])) == 9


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
