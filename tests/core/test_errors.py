"""A message names an argument as its reader types it."""

import pytest

import weberlaw as wl
from weberlaw.core.errors import spelled, spelling


def test_python_sees_the_argument_and_the_command_line_its_flag(refused):
    assert "--half-life must be above zero" in refused("events", __file__, "--half-life", 0, "--out", "e.csv")
    with pytest.raises(wl.InputError, match="`half_life_s` must be above zero"):
        wl.EventSettings(half_life_s=0)


def test_only_arguments_are_respelled():
    earlier = spelling.set({"radius_mm": "--radius", "columns": "--column"})
    try:
        message = spelled("`ants`.csv, radius_mm: use `radius_mm=4` or `columns=x=Pos X`, not `radius_mm`.")
    finally:
        spelling.reset(earlier)
    assert message == "`ants`.csv, radius_mm: use --radius 4 or --column x=Pos X, not --radius."
