import numpy as np
import pytest
import sympy as sp
from scenes import planted_events
from scipy import stats

import weberlaw as wl

PLANTED = {
    "general": {"A": 12, "beta": 0.8, "T0": 30},
    "weber": {},
    "power": {"A": 42.41, "beta": 1.15, "T0": 0},
    "linear": {"A": 0.004, "beta": 0},
    "null": {"A": 0},
}


@pytest.mark.parametrize("trials", [1, 6])
@pytest.mark.parametrize("law", PLANTED)
def test_the_comparison_picks_the_planted_law(law, trials):
    table = wl.compare(planted_events(60_000, 4, **PLANTED[law]).assign(trial=np.arange(60_000) % trials))
    assert table.index[table["chosen"]].tolist() == [law]
    assert ("trials" in table.attrs["folds"]) == (trials == 6) and (table["se"][1:] > 0).all()


def test_the_comparison_takes_a_users_law_and_does_not_reward_overfitting():
    L, R, A = sp.symbols("L R A")
    events = planted_events(3000, 5, A=0)
    own = wl.Law(A * sp.log((L + 1) / (R + 1)), "fechner")
    assert (
        wl.compare(
            events.assign(alpha_deg=events["alpha_deg"] + own(events["L"], events["R"], A=20)),
            ["general", own],
        ).index[0]
        == "fechner"
    )
    behind = [
        wl.compare(planted_events(300, seed, A=0), ["general", "null"])["score"].sort_index().diff().iloc[1]
        for seed in range(8)
    ]
    assert np.mean(behind) > 0


def test_support_for_weber():
    weber, other = (wl.fit(planted_events(30_000, 6, **law)) for law in ({}, PLANTED["general"]))
    beta, support = weber.parameters.loc["beta"], weber.info["results"]["weber"]
    assert support["bayes_factor"] == pytest.approx(3 * stats.norm(beta["mean"], beta["sd"]).pdf(1), rel=0.15)
    assert other.info["results"]["weber"]["bayes_factor"] < 0.01
