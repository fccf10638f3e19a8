"""What is measured of a trial's walking, for simulated colonies to replay."""

import numpy as np
import pandas as pd
import pytest
from beta_worlds import WORLDS, measure

from weberlaw.trails import gait


def circling(jitter_mm: float, fps: int) -> pd.DataFrame:
    """Twelve ants on circles, at 20 mm/s."""
    frame, ant = np.divmod(np.arange(12 * 60 * fps), 12)
    radius = 30 + 0.1 * ant
    place = radius * np.exp(1j * (20 * frame / fps / radius + ant * np.pi / 6))
    x, y = np.random.default_rng(3).normal([place.real, place.imag], jitter_mm) + 150
    return pd.DataFrame({"frame": frame, "time_s": frame / fps, "id": ant, "x_mm": x, "y_mm": y})


@pytest.mark.parametrize(("jitter_mm", "fps"), [(0, 10), (0.2, 25), (0.8, 10)])
def test_jitter_is_measured_and_taken_out_of_the_strides(jitter_mm, fps):
    found = measure(circling(jitter_mm, fps))[1].gait
    assert found.jitter_mm == pytest.approx(jitter_mm, rel=0.12, abs=0.01)
    assert np.sqrt(np.mean(found.strides_mm**2)) == pytest.approx(2, rel=0.05)
    assert not found.breaks.any() and not found.cut_short


def test_breaks_are_counted_as_they_come():
    tracks = circling(0, 10)
    found = measure(tracks.assign(id=tracks["id"] + 12 * (tracks["frame"] // 100)))[1].gait
    assert found.breaks.sum() == 12 * 5


def test_a_clock_in_unix_seconds_changes_nothing():
    tracks = circling(0.2, 10)
    plain = measure(tracks)[1].turns
    late = measure(tracks.assign(time_s=tracks["time_s"] + 1.7e9))[1].turns
    pd.testing.assert_frame_equal(plain[["elapsed", "alpha_deg"]], late[["elapsed", "alpha_deg"]], atol=0.01)


def test_a_long_trial_is_cut_short(monkeypatch):
    monkeypatch.setattr(gait, "MOST_STEPS", 12 * 300)
    observation = measure(circling(0, 10))[1]
    assert observation.gait.cut_short
    assert observation.gait.duration_s == pytest.approx(30, abs=0.2)
    assert len(observation.turns) == pytest.approx(12 * 30 / 0.8, abs=12)


@pytest.mark.parametrize(("world", "in_step"), [("in step, β = 1", True), ("β = 1", False), ("keen", False)])
def test_only_ants_that_know_the_analysis_s_clock_are_in_step(world, in_step):
    ants = WORLDS[world]
    assert measure(ants.tracks(3, 20, 2), ants.dish)[1].gait.in_step is in_step
