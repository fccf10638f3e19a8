import numpy as np
import pytest
from scenes import codes, planted_events

import weberlaw as wl
from weberlaw.inference.fit.identification import identification
from weberlaw.inference.priors import parse_prior


def test_a_parameter_at_the_edge_of_its_prior_is_not_identified():
    rng = np.random.default_rng(0)
    draws = {"turn": rng.normal(30, 1, 999), "T0": rng.normal(10, 1, 999), "beta": rng.normal(2.3, 0.02, 999)}
    assert identification(draws) == ([], [])
    loose, (warning,) = identification(draws | {"beta": 2.5 - rng.exponential(0.07, 999)})
    assert loose == ["beta", "A"] and "2.5, the edge of its prior" in warning["message"]
    narrow = {"T0": parse_prior("T0", "uniform(0, 11)")}
    assert identification(draws, narrow)[0] == ["T0"]


@pytest.mark.slow
def test_a_saturating_response_does_not_pin_down_beta():
    events = planted_events(20_000, 1, A=0, sigma=15, decades=(0, 3))
    left, right = (events[side] / (events[side] + 50) for side in "LR")
    fitted = wl.fit(
        events.assign(alpha_deg=events["alpha_deg"] + 90 * (left - right)), priors={"beta": "uniform(0, 1.3)"}
    )
    assert not fitted.parameters.loc["beta", "identified"] and "not_identified" in codes(fitted.warnings)
