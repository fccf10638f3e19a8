import numpy as np
import pandas as pd
import pytest

import weberlaw as wl


def test_a_planned_experiment_reaches_its_precision():
    n = int(wl.plan(0.04, beta_spread=0)["events"][0])
    rng = np.random.default_rng(0)
    total, contrast = 10 ** rng.uniform(0, 4, n), rng.uniform(-0.7, 0.7, n)
    alpha = 30.8 * contrast * total / (total + 10.53) + 35 * rng.normal(size=n)
    events = pd.DataFrame(
        {"alpha_deg": alpha, "L": total * (1 + contrast) / 2, "R": total * (1 - contrast) / 2}
    )
    beta = wl.fit(events).parameters.loc["beta"]
    assert (beta["high"] - beta["low"]) / 2 == pytest.approx(0.04, rel=0.12)
    assert wl.plan(0.02, beta_spread=0, pilot=events)["events"][0] == pytest.approx(4 * n, rel=0.05)


def test_colonies_that_differ_set_a_floor(cli, refused):
    # With 12 colonies, t = 2.201: a spread of 0.05 alone gives ± 0.0318.
    assert np.isnan(wl.plan(0.031, beta_spread=0.05).set_index("colonies").loc[12, "events"])
    assert wl.plan(0.033, beta_spread=0.05).set_index("colonies").loc[12, "events"] > 0
    assert "never enough" in cli("plan", 0.02).out and "No number of events" in refused("plan", 0.1, "--A", 0)
