"""Equal settings act alike, and one declaration gives a setting's flag, keyword and text."""

import copy
import inspect
import math
import pickle
from collections.abc import Mapping
from dataclasses import replace

import pytest
import typer
from typer.testing import CliRunner

import weberlaw as wl
from weberlaw.cli.groups import keywords, options_of, taking
from weberlaw.model.declaration import (
    Settings,
    declarations,
    declared,
    positive,
    recorded,
    setting,
    settings_among,
)
from weberlaw.model.settings import FitSettings
from weberlaw.model.setup import Setup
from weberlaw.workflows.arguments import accepting

# For each class: a study's two values, and a change of the first back to its default.
CASES = [
    (wl.EventSettings, {"lag_s": 8, "radius_mm": 4}, {"lag_s": 16}),
    (FitSettings, {"law": "weber", "seed": 3}, {"law": "general"}),
    (wl.Detector, {"threshold": 9, "ants": "dark"}, {"threshold": None}),
    (wl.Reader, {"unit": "cm", "columns": {"x": 2}}, {"unit": None}),
    (Setup, {"fps": 10, "arena": "auto"}, {"fps": None}),
]
COPIES = [lambda one: one, replace, copy.copy, copy.deepcopy, lambda one: pickle.loads(pickle.dumps(one))]


@pytest.mark.parametrize("copied", COPIES)
@pytest.mark.parametrize(("kind", "study", "default"), CASES)
def test_a_copy_replaces_just_what_was_stated(kind, study, default, copied):
    given = copied(kind(**default))
    laid = given.over(kind(**study))
    assert given == kind(**default) != kind()
    assert {name: getattr(laid, name) for name in study} == study | default
    assert recorded(copied(kind()).over(kind(**study))) == recorded(kind(**study))


def test_replace_states_what_it_changes_and_nothing_else():
    study = wl.EventSettings(radius_mm=4, lag_s=8, contact_mm=1)
    changed = replace(wl.EventSettings(contact_mm=2), lag_s=16)
    assert changed == wl.EventSettings(contact_mm=2, lag_s=16)
    assert hash(changed) == hash(wl.EventSettings(lag_s=16, contact_mm=2))
    laid = changed.over(study)
    assert (laid.radius_mm, laid.lag_s, laid.contact_mm) == (4, 16, 2)
    with pytest.raises(wl.InputError, match="`radius_mm` must be above zero"):
        replace(study, radius_mm=0)


def test_a_scale_replaces_the_other_form_and_parts_are_laid_field_by_field():
    study = Setup(diameter_mm=90, detector=wl.Detector(threshold=9, ants="dark"))
    laid = Setup(mm_per_px=2, detector=wl.Detector(threshold=12)).over(study)
    assert (laid.mm_per_px, laid.diameter_mm) == (2, None)
    assert laid.detector == wl.Detector(threshold=12, ants="dark")
    assert Setup(fps=5).over(study).diameter_mm == 90


@pytest.mark.parametrize("kind", [wl.EventSettings, wl.Known])
def test_a_half_life_may_be_infinite_but_not_zero_or_nan(kind):
    assert recorded(kind(half_life_s=math.inf))["half_life_s"] == "inf"
    for wrong in (0, -math.inf, math.nan):
        with pytest.raises(wl.InputError, match="half_life_s"):
            kind(half_life_s=wrong)


@declared
class Lamp(Settings):
    """A class that nothing else in the package knows of."""

    height_mm: float = setting(30.0, "Above the floor.", unit="mm", check=positive)
    filters: Mapping[str, str] = setting(dict, "By lamp.", flag="filter", example={"left": "red"})


@accepting(declarations(Lamp))
def light(room, **options):
    """Parameters
    ----------
    {options}
    """
    return settings_among(Lamp, options)


def test_a_declaration_gives_a_function_its_keywords_and_their_text():
    assert str(inspect.signature(light)).startswith("(room, *, height_mm: float = 30.0, filters: ")
    assert "height_mm : float in mm, default 30.0\n    Above the floor." in light.__doc__
    assert light("a", height_mm=5, filters=None) == Lamp(height_mm=5)
    with pytest.raises(TypeError, match=r"light\(\) got an unexpected keyword argument 'height'"):
        light("a", height=5)


def test_a_declaration_gives_a_command_its_flags():
    app = typer.Typer()
    found = []

    @app.command(cls=taking(options_of(Lamp, None, "lamp")))
    def command(context: typer.Context):
        found.append(keywords(context)["lamp"])

    CliRunner().invoke(app, ["--height", "5", "--filter", "left=blue"])
    CliRunner().invoke(app, [])
    assert found == [Lamp(height_mm=5, filters={"left": "blue"}), Lamp()]


@pytest.mark.parametrize(
    ("function", "keyword"), [(wl.events, "gates"), (wl.preview, "reader"), (wl.fit, "known")]
)
def test_a_setting_that_a_function_has_no_use_for_is_no_keyword_of_it(function, keyword):
    with pytest.raises(TypeError, match=keyword):
        function("ants.mp4", **{keyword: None})
