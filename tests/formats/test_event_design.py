from pathlib import Path

import pandas as pd
import pytest
from scenes import codes

import weberlaw as wl
from weberlaw.model.table_options import TableOptions
from weberlaw.workflows.infer.fit import gather_events

FOLDER = Path(__file__).parent / "exports"


def table(**columns):
    return pd.DataFrame({"alpha_deg": [10, -20, 30, 40], "L": 1, "R": 2, "trial": list("abcd"), **columns})


def read(*tables, effects=None, **options):
    events, warnings, _ = gather_events(tables, TableOptions(**options), effects)
    return events, codes(warnings)


def test_trials_and_colonies_that_differ_in_case_are_one():
    events, found = read(FOLDER / "events_trial_case.csv")
    assert events["trial"].nunique() == 2 and found == {"names_merged"}
    events, found = read(table(colony=["A", "a ", "B", "B"]))
    assert list(events["colony"]) == list("AABB") and found == {"names_merged"}


def test_the_design_is_kept_across_files(tmp_path):
    first = table(Colony="A", Treatment="cold", ant=[1, 1, 2, 2], Temp=[20.5, 21, 22, 23], odour="none", x=0)
    first.to_csv(tmp_path / "first.csv", sep=";", decimal=",", index=False)
    second = table(colony="a", group="Cold", ant=3, temp=24, odour=["None", "mint", "NA", "mint"])
    events, found = read(tmp_path / "first.csv", second, effects="treatment + temp + odour + (1|Colony)")
    assert set(events["colony"]) == {"A"} and set(events["treatment"]) == set(events["group"]) == {"cold"}
    assert list(events["temp"]) == [20.5, 21, 22, 23, 24, 24, 24, 24] and list(events["ant"]) == list(
        "11223333"
    )
    assert list(events["odour"].fillna("?")) == ["none"] * 5 + ["mint", "?", "mint"]
    assert events["trial"].nunique() == 8 and "x" not in events and found == {"names_merged"}


def test_numbers_are_names_where_they_are_categories_or_only_random():
    assert list(read(table(day=pd.Categorical([1, 2, 3, 1])), effects="day")[0]["day"]) == list("1231")
    assert list(read(table(day=[1, 2, 3, "3b"]), effects="(1|day)")[0]["day"]) == ["1", "2", "3", "3b"]


@pytest.mark.parametrize(
    ("tables", "effects", "message"),
    [
        ([table(temp=20), table(tmp=20)], "temp", r"names temp, and it has no such column \(not used: tmp"),
        ([table()], "(1|colony)", "names colony"),
        ([table(temp=["20", "21", "22", "23 C"])], "temp", "'23 C' is not a number"),
        ([table(temp=20), table(temp="warm")], "temp", "a number in one table"),
        ([table(group="x", treatment="y")], "group + treatment", "two names for one thing"),
    ],
)
def test_mistakes_in_the_design(tables, effects, message):
    with pytest.raises(wl.InputError, match=message):
        read(*tables, effects=effects)


def test_where_group_and_treatment_differ_the_named_one_counts():
    both = table(group="batch 1", treatment="cold")
    for options, meant in [
        ({}, "batch 1"),
        ({"effects": "treatment"}, "cold"),
        ({"columns": {"group": "treatment"}}, "cold"),
    ]:
        assert set(read(both, **options)[0]["group"]) == {meant}
    assert read(both)[1] == {"column_unused"}
    assert "group" not in read(table(treatment="cold"), columns={"group": "none"})[0]


def test_trials_that_each_colony_numbers_anew_stay_apart():
    events, found = read(table(colony=list("BBAA"), trial=[2, 1, 1, 2]))
    assert list(events["trial"]) == ["B, 2", "B, 1", "A, 1", "A, 2"] and found == {"trials_inferred"}
    events, found = read(table(colony=list("AABB"), treatment=list("xyxx")).drop(columns="trial"))
    assert list(pd.factorize(events["trial"])[0]) == [0, 1, 2, 2] and found == {"trials_inferred"}
