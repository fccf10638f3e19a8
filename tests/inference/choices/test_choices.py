"""Choices at a fork, in the forms in which they are recorded."""

import json
from functools import partial

import numpy as np
import pandas as pd
import pytest
from mazes import TRUTH, bridge_run, chance, colony_counts, covered, one_row_an_ant, quick_draws
from scenes import codes
from scipy import stats
from scipy.special import ndtr

import weberlaw as wl
from weberlaw.formats.choices import read_choices
from weberlaw.inference.choices import cells
from weberlaw.inference.choices.design import design_for_counts, lay_out
from weberlaw.inference.choices.effects import RandomEffects, Terms
from weberlaw.inference.choices.model import Design, ForkModel
from weberlaw.inference.design_matrix import RandomIntercept


@pytest.fixture
def read(tmp_path):
    def from_text(text, **options):
        (tmp_path / "maze.csv").write_text(text.replace("|", "\n"), encoding="utf-8")
        return read_choices(tmp_path / "maze.csv", **options)

    return from_text


def design_of(table, side_bias=None, reference=None):
    choices = read_choices(table)
    layout = lay_out(choices.rows, reference)
    return design_for_counts(layout, choices.form == "counts", side_bias, {}), layout


SAME_THREE_ANTS = [
    "pheromone_side,choice|left,left|left,right|right,right|right,|left,undecided",
    "Phero side;Decision|L;l|LEFT;R|r;Right|R;NA|l;none",
    "Y-maze, 3 May||pheromone_side,choice|0,0|0,1|1,1|1,|0,-",
    "pheromone_side,correct|left,1|left,0|right,1|right,|left,NA",
    "side,followed|L,TRUE|L,no|R,Yes|R,?|L,no choice",
    "pheromone,side|left,left|left,right|right,right|right,|left,U-turn",
    "pheromone_side,choice|left,pheromone|left,control|right,pheromone|right,|left,",
    "L,R,choice|1,0,L|1,0,R|0,1,R|0,1,|,,",
    "dose_left,dose_right,choice|,,|1,0,L|1,0,R|0,1,R|0,1,|0,1,",
    "pheromone_side,dose,choice,note|,,,in ng|L,1,L,|L,1,R,|R,1,R,|R,1,,fell|R,1,,",
    "left,right,choice|1,0,left|1,0,right|0,1,right|0,1,|1,0,x",
    "ant,trail_side,Dose (ng),choice,correct|1,L,1.0,1,1|2,L,1.0,0,0|3,R,1.0,0,1|4,R,1.0,,|5,L,1.0,,",
]


@pytest.mark.parametrize("text", SAME_THREE_ANTS)
def test_one_row_an_ant_in_any_spelling(read, text):
    found = read(text)
    assert found.rows[["L", "R", "n_left"]].to_numpy().tolist() == [[1, 0, 1], [1, 0, 0], [0, 1, 0]]
    assert found.undecided == (1 if text.endswith("|,,") else 2)  # an empty row is no ant
    assert ("coding_assumed" in codes(found.warnings)) == text.startswith("Y-maze")


def test_controls_totals_and_names(read):
    found = read(
        "pheromone_side,dose,choice,Treatment|none,,L,control|,0,R,Control|both,2,L,fed|R,4,R,fed|,4,R,fed"
    )
    assert found.rows[["L", "R"]].to_numpy().tolist() == [[0, 0], [0, 0], [2, 2], [0, 4]]
    assert found.rows["treatment"].nunique() == 2
    assert set(codes(found.warnings)) == {"names_merged", "incomplete_rows"}
    found = read("run,L,R,n_left,n_right|a,2,1,28,12|b,1,4,5,35|c,3,3,19,21|Total,6,8,52,68")
    assert found.rows[["n_left", "n_right"]].to_numpy().sum() == 120
    assert "total_row" in codes(found.warnings)
    found = read("dose,pheromone_side,n_followed,n|5,right,8,10")
    assert found.rows[["L", "R", "n_left", "n_right"]].to_numpy().tolist() == [[0, 5, 2, 8]]
    assert read("L,R,left,right|2,1,28,12").rows["n_left"].tolist() == [28]
    assert "correct_disagrees" in codes(read("pheromone_side,choice,correct|L,L,1|R,L,1").warnings)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "pheromone_side,choice|left,left|left,lfet",
            "row 3, column 'choice': 'lfet' is neither left nor right",
        ),
        ("pheromone_side,choice|left,left|left,0", "row 3.*among left and right"),
        ("pheromone_side,choice|1,1|2,-1", "'2' is neither"),
        ("pheromone_side,correct|left,0.1", "'0.1' says neither"),
        ("Seite,Wahl|left,right|right,right", "column 'Seite' holds sides"),
        ("a,b|p,q|v,w", r"columns \(a, b\) are no table of choices"),
        ("dose,choice|1,left", "no column 'pheromone_side'"),
        ("pheromone_side,choice|left,none", "no ant made a choice"),
        ("dose,n_followed,n|1,5,4", "fewer than the ants that followed"),
        ("time_s,branch|1,a|2,b|3,a|4,b|5,c", "row 6.*third branch"),
        ("time_s,branch|1,a|2,a", "must name two branches"),
    ],
)
def test_bad_tables_are_refused(read, text, message):
    with pytest.raises(wl.InputError, match=message):
        read(text)


def test_counts_and_single_rows_give_the_same_cells():
    rng = np.random.default_rng(0)
    counts = colony_counts(rng, colonies=5)
    of_counts = design_of(counts)[0]
    of_ants = design_of(one_row_an_ant(counts, rng))[0]
    pd.testing.assert_frame_equal(of_counts.cells, of_ants.cells)
    assert of_counts.spreads == of_ants.spreads and of_counts.side_bias and of_ants.side_bias


def test_the_colonies_effects_integrate_as_by_quadrature():
    rng = np.random.default_rng(1)
    centre = rng.normal(size=4)
    n_left = rng.binomial(25, ndtr(centre + 0.4)).astype(float)
    following = 0.4 * np.sign(centre)
    nodes, weights = np.polynomial.hermite_e.hermegauss(30)
    weights /= weights.sum()
    side, follow, test = (grid[..., None] for grid in np.meshgrid(nodes, nodes, nodes, indexing="ij"))
    left = ndtr(centre + 0.3 * side + following * follow + 0.2 * test)
    each_cell = np.einsum("ijkc,k->ijc", left**n_left * (1 - left) ** (25 - n_left), weights)
    exact = np.log(weights @ each_cell.prod(axis=-1) @ weights)
    random = [
        RandomIntercept(("term",), level) for level in (np.zeros(4, int), np.zeros(4, int), np.arange(4))
    ]
    levers = np.array([np.full(4, 0.3), following, np.full(4, 0.2)])
    terms = Terms(n_left[:, None], 25 - n_left[:, None], np.zeros(1, int), centre[:, None], levers[..., None])
    assert RandomEffects(random, np.arange(4)).log_likelihood(terms)[0, 0] == pytest.approx(exact, abs=0.02)


def test_a_side_bias_is_fitted_where_the_counts_show_one():
    rng = np.random.default_rng(2)
    counts = colony_counts(rng, differ="none", colonies=1, ants=400)
    assert not design_of(counts)[0].side_bias
    counts["n_left"] = rng.binomial(400, ndtr(stats.norm.ppf(chance("erf", counts["L"], counts["R"])) + 0.3))
    counts["n_right"] = 400 - counts["n_left"]
    draws = quick_draws(ForkModel(design_of(counts)[0], "erf"))
    truth = pd.Series({**TRUTH["erf"], "bias": 0.3})
    assert (abs(draws.mean() - truth) < 3 * draws.std()).all()
    assert "one_side_only" in codes(design_of(counts[counts["L"] > 0])[1].warnings)


def test_treatments_are_ordered_and_pooled_where_they_only_name_the_dose():
    counts = colony_counts(np.random.default_rng(0), colonies=3)
    named = counts.assign(treatment=np.array(["starved", "Control", "alarmed"])[counts.pop("colony")])
    assert design_of(named)[1].treatments == ["Control", "alarmed", "starved"]
    assert design_of(named, reference="Starved")[1].treatments[0] == "starved"
    with pytest.raises(wl.InputError, match="no treatment 'fed'"):
        design_of(named, reference="fed")
    layout = design_of(named.assign(treatment=named["L"] + named["R"]))[1]
    assert layout.treatments == [""] and "treatments_pooled" in codes(layout.warnings)


def test_one_dose_gives_the_probability_of_following(cli, tmp_path):
    pd.DataFrame({"dose": 5, "correct": [1] * 31 + [0] * 9 + [None] * 3, "ant": range(43)}).to_csv(
        tmp_path / "y.csv"
    )
    result = cli("choices", tmp_path / "y.csv", "--out", tmp_path)
    summary = json.loads((tmp_path / "summary.json").read_text(encoding="utf-8"))
    found = summary["following"]["all"]
    assert [found["low"], found["high"]] == pytest.approx(stats.beta(32, 10).interval(0.95), abs=0.012)
    assert summary["n_undecided"] == 3 and summary["comparison"] is None
    assert not any(row["identified"] for rows in summary["parameters"].values() for row in rows.values())
    assert "One dose cannot separate" in result.err and "0.05, 0.5 and 50" in result.err


def test_the_summary_has_the_settings_that_the_table_decided(tmp_path):
    ants = pd.DataFrame({"treatment": ["starved", "fed"] * 20, "dose": 5, "correct": [1, 1, 1, 0, 1] * 8})
    (tmp_path / "summary.json").write_text('{"command": "fit"}', encoding="utf-8")
    result = wl.fit_choices(ants, max_steps=12, out=tmp_path)
    settings = json.loads((tmp_path / "summary.json").read_text(encoding="utf-8"))["settings"]
    assert (settings["reference"], settings["side_bias"], settings["max_steps"]) == ("fed", False, 12)
    assert "summary_kept" in codes(result.warnings) and (tmp_path / "summary-fit.json").exists()


def test_marks_that_last_are_told_from_no_half_life_given():
    run = bridge_run(partial(chance, "erf"), np.random.default_rng(0), 40)[["time_s", "branch"]]
    assert wl.fit_choices(run, half_life_s=np.inf, max_steps=12).summary["settings"]["half_life_s"] == "inf"
    with pytest.raises(wl.InputError, match="`half_life_s` must be above zero"):
        wl.fit_choices(run, half_life_s=0)


@pytest.mark.parametrize("half_life_s", [np.inf, 30])
def test_a_sequence_rebuilds_the_marks_that_each_ant_met(half_life_s):
    rng = np.random.default_rng(3)
    runs = [
        bridge_run(partial(chance, "erf"), rng, 100, (20, 40), half_life_s).assign(colony=k) for k in "ab"
    ]
    table = pd.concat(runs, ignore_index=True)
    rows = read_choices(table.sample(frac=1, random_state=0), {"Left": 20, "right": 40}).rows
    np.testing.assert_allclose(
        cells.amounts_met(rows.assign(stratum=0), half_life_s)[["L", "R"]],
        table[["true_L", "true_R"]],
        atol=1e-9,
    )


def test_arrivals_mark_but_do_not_choose(read):
    by_hand = [[0, 0], [0, 1], [0, 1], [1, 1]]
    for text in (
        "0:01,short,nest,out|0:03,short,food,out|0:04,long,food,in|0:05,long,nest,out|0:05,short,food,return",
        "1,short,a,entering|3,short,b,leaving|4,long,b,entering|5,long,a,entering|5,short,b,entering",
    ):
        found = read("time,branch,fork,direction|" + text.replace("0:0", "0:00:0"))
        assert found.branches == ("long", "short")
        assert (
            cells.amounts_met(found.rows.assign(stratum=0), np.inf)[["L", "R"]].to_numpy().tolist() == by_hand
        )
    assert "travel_assumed" in codes(read("time_s,branch,direction|1,L,out|2,R,in").warnings)
    with pytest.raises(wl.InputError, match="a time for each of left and right"):
        read("time_s,branch,direction|1,L,out|2,R,in", travel_s={"left": 3})


def test_binning_keeps_the_posterior():
    rng = np.random.default_rng(4)
    left, right = 10 ** rng.uniform(0, 2.5, (2, 3000))
    went_left = 1.0 * (rng.random(3000) < chance("erf", left, right))
    exact = pd.DataFrame({"L": left, "R": right, "n_left": went_left, "n_right": 1 - went_left})
    exact = exact.assign(colony=0, treatment=0, fold=0, stratum=0)
    binned = cells.binned(exact)
    priors = {"T0": "lognormal(10, 2)"}
    full, quick = (
        quick_draws(ForkModel(Design([table], priors=priors), "erf"), 300) for table in (exact, binned)
    )
    assert len(binned) < len(exact) / 2
    assert (abs(quick.mean() - full.mean()) < 0.25 * full.std()).all()


@pytest.mark.slow
def test_intervals_cover_where_colonies_differ_and_pooled_ones_do_not():
    rng = np.random.default_rng(5)
    tables = [
        colony_counts(rng, differ=way, colonies=8, ants=30)
        for way in ("following", "tests")
        for _ in range(30)
    ]
    own, pooled = (pd.DataFrame([covered(table, "erf", p) for table in tables]) for p in (False, True))
    # With 60 studies, a true 95 % falls below 85 % once in 1,400 times.
    assert (own.mean() >= 0.85).all() and pooled.to_numpy().mean() < 0.8


@pytest.mark.slow
def test_treatments_and_colonies_from_a_spreadsheet(tmp_path):
    rng = np.random.default_rng(6)
    own = np.linspace(-0.6, 0.6, 6)
    ants = pd.MultiIndex.from_product([["control", "<b>$x^$"], range(6), ["L", "R"], range(25)]).to_frame(
        index=False
    )
    ants.columns = ["treatment", "colony", "pheromone_side", "ant"]
    follows = ndtr(np.where(ants["treatment"] == "control", 1.0, 0.3) + own[ants["colony"]])
    ants.assign(correct=rng.random(len(ants)) < follows).to_excel(tmp_path / "y.xlsx", index=False)
    result = wl.fit_choices(tmp_path / "y.xlsx", out=tmp_path)
    difference = result.contrasts.loc["<b>$x^$"]
    assert difference["low"] < ndtr(0.3 + own).mean() - ndtr(1 + own).mean() < difference["high"] < 0
    assert np.corrcoef(result.colonies["following"], own)[0, 1] > 0.8
    assert "<b>" not in (tmp_path / "report.html").read_text(encoding="utf-8")

    # The benchmark's importance sampler stands in for emcee, so the two must agree.
    quick = quick_draws(ForkModel(design_of(tmp_path / "y.xlsx")[0], "erf"), 3000)[["bias", "colony_spread"]]
    ends = [0.025, 0.975]
    gap = quick.quantile(ends) - result.erf.draws[list(quick)].quantile(ends)
    assert (gap.abs() < 0.4 * quick.std()).all(axis=None)


@pytest.mark.slow
def test_the_half_life_is_recovered_from_a_sequence():
    rng = np.random.default_rng(7)
    choose = partial(chance, "deneubourg", a=2, h=2)
    run = bridge_run(choose, rng, 2500, half_life_s=20, flow_per_s=0.08)
    result = wl.fit_choices(run[["time_s", "branch"]])
    found = result.deneubourg.parameters
    assert result.summary["converged"] and found.loc["half_life_s", "identified"]
    for name, value in {"a": 2, "h": 2, "half_life_s": 20}.items():
        assert abs(found.loc[name, "mean"] - value) < 3 * found.loc[name, "sd"]
    assert found.loc["half_life_s", "sd"] < 8
