"""One simulated experiment, kept in many ways, gives one result or a question that names the column."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scenes import codes, planted_events

import weberlaw as wl
from weberlaw.formats.choices import read_choices
from weberlaw.formats.events import read_events
from weberlaw.model.table_options import TableOptions

FOLDER = Path(__file__).parent / "sheets"
CLEAN = pd.read_csv(FOLDER / "clean.csv")
FOLLOWED = CLEAN["choice"] == CLEAN["pheromone_side"]


def cells(rows):
    return rows.groupby(["colony", "L", "R"])[["n_left", "n_right"]].sum().reset_index().to_numpy().tolist()


def truth(dose=CLEAN["dose"]):
    marked = CLEAN["pheromone_side"] == "left"
    left = 1 * (CLEAN["choice"] == "left")
    return cells(CLEAN.assign(L=dose * marked, R=dose * ~marked, n_left=left, n_right=1 - left))


def read(source, **options):
    return read_choices(source, options=TableOptions(**options))


def pasted(error):
    name, value = re.search(r"`(\w+)=([^`]+)`", str(error)).groups()
    return {name: json.loads(value)}


@pytest.mark.parametrize(
    "name",
    [
        *("clean.csv", "correct_tick.csv", "ticks_leftright_choice.csv", "long_counts_n.csv", "ditto.csv"),
        *("dosename_conc_ng.csv", "colname_Colony_code.csv", "trname_Treatment_group.csv", "note_total.csv"),
        *("counts_total_block.csv", "merged_colony.xlsx", "dose_unitcol.csv", "dose_ng.csv", "sides_AB.csv"),
        "sheets.xlsx",
    ],
)
def test_ordinary_sheets_are_read(name):
    found = read(FOLDER / name)
    assert cells(found.rows) == truth()
    assert found.rows["treatment"].nunique() == 1 + name.startswith("trname")


@pytest.mark.parametrize(
    ("name", "column", "scale"),
    [
        ("followed_TC.csv", "followed", 1),
        ("correct_tick_x.csv", "correct", 1),
        ("dose_thousand_de.csv", "dose", 100),
    ],
)
def test_a_doubt_is_a_question_whose_option_settles_it(name, column, scale):
    with pytest.raises(wl.InputError, match=f"column '{column}'") as asked:
        read(FOLDER / name)
    assert cells(read(FOLDER / name, **pasted(asked.value)).rows) == truth(CLEAN["dose"] * scale)


def test_solvents_times_and_trials():
    assert cells(read(FOLDER / "dose_hexane.csv").rows) == truth(CLEAN["dose"].replace(0.1, 0))
    assert cells(read(FOLDER / "timed_Trail_arm.csv").rows) == truth(1)
    pd.testing.assert_frame_equal(read(FOLDER / "seq_Trial_no.csv").rows, read(FOLDER / "seq_clean.csv").rows)
    with pytest.raises(wl.InputError, match="'Lauf'"):
        read(pd.read_csv(FOLDER / "seq_clean.csv").rename(columns={"trial": "Lauf"}))
    with pytest.raises(wl.InputError, match="'Spur' holds sides"):
        read(pd.read_csv(FOLDER / "timed_Trail_arm.csv").rename(columns={"Trail arm": "Spur"}))


def test_dilutions_sheets_and_further_columns(tmp_path):
    diluted = CLEAN.assign(dose=CLEAN["dose"].map({0.1: "1:100", 1: "1/10", 10: "neat"}))
    assert cells(read(diluted).rows) == truth(CLEAN["dose"] / 10)
    with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
        for colony, own in CLEAN.groupby("colony"):
            own.drop(columns="colony").to_excel(book, sheet_name=colony, index=False)
    assert cells(read(tmp_path / "a.xlsx").rows) == truth()
    assert len(read(tmp_path / "a.xlsx", table="C2").rows) == 24
    rows = read_choices(CLEAN.assign(Day="Mon", temperature=21.5), further=["day", "temperature"]).rows
    assert rows.loc[1, ["ant", "day", "temperature"]].tolist() == ["1", "Mon", 21.5]


def kept_at_random(rng):
    def pick(*ways):
        return ways[rng.integers(len(ways))]

    table = CLEAN.copy()
    sides = dict(
        zip(("left", "right"), pick(("left", "right"), "LR", "AB", "12", ("links", "rechts")), strict=True)
    )
    table[["pheromone_side", "choice"]] = table[["pheromone_side", "choice"]].map(sides.get)
    outcome = pick("choice", "Final decision", "Arm taken", "Wahl")
    if rng.random() < 0.5:
        yes, no = pick(
            "10", "YN", "TC", "FN", "CI", "✓✗", "YX", ("x", ""), ("trail", "solvent"), ("right", "wrong")
        )
        table["choice"] = np.where(FOLLOWED, yes, no)
        outcome = pick("correct", "Followed?", "followed trail")
    doses = pick(("0.1", "1", "10"), ("100 pg", "1 ng", "10ng"), ("0,1", "1", "10"))
    table["dose"] = table["dose"].map(dict(zip((0.1, 1, 10), doses, strict=True)))
    layout = pick("ants", "long", "filled down", "dittos", "shuffled")
    if layout == "long":
        table = (
            table.drop(columns="ant").value_counts(sort=False).reset_index(name=pick("n", "Count", "Anzahl"))
        )
    elif layout == "shuffled":
        table = table.sample(frac=1, random_state=rng)
    elif layout != "ants":
        for name in ("colony", "dose", "pheromone_side"):
            table[name] = table[name].mask(
                table[name] == table[name].shift(), "" if layout != "dittos" else '"'
            )
    names = {
        "colony": pick("colony", "Nest ID", "Colony no.", "colony used"),
        "dose": pick("dose", "Conc. (ng)", "PheromoneAmount", "Menge"),
        "pheromone_side": pick("pheromone_side", "Trail arm", "treated branch", "Spur"),
        "choice": outcome,
    }
    return table[rng.permutation(list(table))].rename(columns=names)


def test_any_way_of_keeping_it_gives_the_clean_result_or_names_a_column(tmp_path):
    rng = np.random.default_rng(0)
    read_as_is = 0
    for _ in range(150):
        table = kept_at_random(rng)
        table.to_csv(tmp_path / "a.csv", index=False, sep=rng.choice([",", ";", "\t"]))
        try:
            found = read(tmp_path / "a.csv")
        except wl.InputError as error:
            assert any(name in str(error) for name in table) and "`co" in str(error), (
                str(error),
                table.head(),
            )
        else:
            assert cells(found.rows) == truth(), table.head()
            read_as_is += 1
    assert read_as_is > 15


def test_the_reading_is_on_the_console_in_the_report_and_in_the_summary(cli, tmp_path):
    CLEAN.rename(columns={"dose": "how much"}).assign(note="<b>").to_csv(tmp_path / "a.csv", index=False)
    command = ("choices", tmp_path / "a.csv", "--out", tmp_path, "--max-steps", "12")
    assert "--column 'dose=how much'" in cli(*command).err
    result = cli(*command, "--column", "dose=how much")
    (reading,) = json.loads((tmp_path / "summary.json").read_text(encoding="utf-8"))["readings"]
    assert reading["roles"]["dose"] == "how much" and reading["unused"] == ["note"]
    assert {"code": "left", "meaning": "left", "rows": 60} in reading["codes"]["pheromone_side"]
    assert "Columns not used: 'note'" in result.err
    assert "Columns not used" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_events_take_the_same_options():
    table = pd.DataFrame({"turn": [20, -999, 30], "L": 1, "R": 2, "trial": ["ONE", "one", "one"], "z": 0})
    events, warnings, (reading,) = read_events(
        table, TableOptions(columns={"alpha_deg": "turn"}, codes={"-999": "NA"})
    )
    assert events["alpha_deg"].tolist() == [20, 30] and set(events["trial"]) == {"ONE"}
    assert codes(warnings) == {"names_merged", "incomplete_rows"} and reading["unused"] == ["z"]


@pytest.mark.parametrize("place", ["first", "last", "nowhere", "wrong"])
def test_totals_without_any_label_are_known_by_their_sums(place):
    tests = CLEAN.assign(f=FOLLOWED).groupby(["colony", "dose"])["f"].agg(followed="sum", n="size")
    tests = tests.reset_index("dose")
    totals = tests.groupby("dose", as_index=False).sum()
    parts = {"first": [totals, tests], "last": [tests, totals], "nowhere": [tests]}
    table = pd.concat(parts.get(place, [tests, totals.assign(n=totals["n"] + 1)]), ignore_index=True)
    found = read(table)
    assert found.rows[["n_left", "n_right"]].sum().sum() == (243 if place == "wrong" else 120)
    assert ("total_row" in codes(found.warnings)) == (place in ("first", "last"))


def test_every_reader_of_events_takes_the_names_of_their_columns():
    events = planted_events(3000, 0)
    renamed = events.rename(columns={"alpha_deg": "Winkel"})
    named = {"columns": {"alpha_deg": "Winkel"}}
    assert wl.binned_fit(renamed, **named)["beta"] == wl.binned_fit(events)["beta"]
    assert wl.compare(renamed, ["weber", "null"], **named)["chosen"].idxmax() == "weber"
