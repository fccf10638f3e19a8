import numpy as np
import pytest
from scenes import planted_events
from scipy import stats

import weberlaw as wl


def test_the_papers_estimator():
    events = planted_events(200_000, 9, A=42.41, beta=1.058, T0=0)
    result = wl.binned_fit(events)
    assert result["A"]["estimate"] == pytest.approx(42.41, rel=0.1)
    assert result["beta"]["estimate"] == pytest.approx(1.058, abs=0.015)
    bins = result["bins"].query("total > 50")
    first = events[(events["L"] + events["R"]).between(50, 50 * 2**0.5)]
    assert bins["k"].iloc[0] == pytest.approx(
        np.linalg.lstsq((first["L"] - first["R"]).to_frame(), first["alpha_deg"])[0][0]
    )
    line = stats.linregress(np.log(bins["total"]), np.log(bins["k"]))
    assert result["r_squared"] == pytest.approx(line.rvalue**2)
    assert result["F"] == pytest.approx((line.slope / line.stderr) ** 2)
    assert result["beta"]["high"] == pytest.approx(
        -line.slope + stats.t.ppf(0.975, len(bins) - 2) * line.stderr
    )
    assert "three bins" in wl.binned_fit(planted_events(1000, 9, decades=(0, 1)))["reason"]
