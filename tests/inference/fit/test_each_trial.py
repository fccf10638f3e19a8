import pytest
from scenes import codes, planted_events

import weberlaw as wl


def test_a_trials_quick_fit_agrees_with_its_full_one():
    fitted = wl.fit(planted_events(2000, 3))
    for name, row in fitted.info["results"]["each_trial"][0]["parameters"].items():
        full = fitted.parameters.loc[name]
        assert (row["low"], row["high"]) == pytest.approx(
            (full["low"], full["high"]), abs=0.15 * (full["high"] - full["low"])
        )


def test_repeated_events_are_noticed():
    events = planted_events(4000, 2)
    assert not wl.fit(events, law="weber").warnings
    repeated = wl.fit(events.loc[events.index.repeat(9)], law="weber")
    assert codes(repeated.warnings) == {"dependent_events"}
    assert repeated.info["results"]["each_trial"][0]["bootstrap_ratio"]["turn"] == pytest.approx(3, rel=0.35)
