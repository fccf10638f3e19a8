"""Settings that are suggested from the animals' own speed and size."""

import numpy as np
import pandas as pd
import pytest
from real import RAIDER_SETTINGS, raider_colonies
from scenes import OPEN_FLOOR, codes

import weberlaw as wl
from weberlaw.model.setup import setup_of
from weberlaw.trails.pace import Pace, suited_to
from weberlaw.workflows.measure.auto_settings import suited_study
from weberlaw.workflows.measure.study import resolve_study


def walkers(speed_mm_s, fps=10.0, resting=0.0, jitter_mm=0.0, seed=0):
    """Four simulated animals that rest for the last share of 600 frames."""
    rng = np.random.default_rng(seed)
    frame = np.arange(600)
    step = np.where(frame < 600 * (1 - resting), speed_mm_s / fps, 0)
    path = np.cumsum(step * np.exp(1j * np.cumsum(rng.normal(0.05, 0.02, (4, 600)), axis=1) / 4), axis=1)
    path += 60 * np.arange(4)[:, None] + jitter_mm * (rng.normal(size=(4, 600, 2)) @ [1, 1j])
    columns = {"frame": np.tile(frame, 4), "id": np.repeat(np.arange(4), 600)}
    return pd.DataFrame(columns).assign(
        time_s=columns["frame"] / fps, x_mm=path.real.ravel(), y_mm=path.imag.ravel()
    )


def suited(tracks, arena=OPEN_FLOOR, **settings):
    asked = wl.EventSettings(auto_settings=True, **settings)
    return suited_study(resolve_study(tracks, setup_of(arena=arena), events=asked)).events


def scale_of(settings):
    return settings.segment_s, settings.min_step_mm, settings.radius_mm


def test_the_papers_ants_get_the_papers_settings_and_no_advice():
    assert scale_of(suited(walkers(20))) == pytest.approx((0.4, 4, 10), rel=0.02)
    assert "settings_suggested" not in codes(wl.events(walkers(20), arena=OPEN_FLOOR).attrs["warnings"])


@pytest.mark.parametrize("untidy", [{}, {"resting": 0.6}, {"jitter_mm": 0.15}], ids=str)
def test_a_segment_lasts_until_a_slow_animal_has_walked_its_length(untidy):
    assert scale_of(suited(walkers(1.25, **untidy))) == pytest.approx((2, 1.25, 3.75), rel=0.15)


def test_what_the_user_set_is_kept():
    assert scale_of(suited(walkers(2), segment_s=3, radius_mm=7)) == pytest.approx((3, 3, 7), rel=0.04)


@pytest.mark.parametrize("name", ["segment_s", "min_step_mm", "radius_mm"])
def test_a_stated_value_is_kept_even_if_it_is_the_default(name):
    default = getattr(wl.EventSettings(), name)
    assert getattr(suited(walkers(2)), name) != default
    assert getattr(suited(walkers(2), **{name: default}), name) == default


def test_size_and_room_bound_the_radius():
    def radius(**pace):
        return suited_to([Pace(speed_mm_s=10, frame_s=0.04, **pace)], wl.EventSettings()).radius_mm

    assert radius(body_mm=12, room_mm=200) == 18
    assert radius(body_mm=12, room_mm=50) == 15


@pytest.mark.parametrize("tracks", [{"speed_mm_s": 2}, {"speed_mm_s": 5, "fps": 1}], ids=str)
def test_the_error_gives_settings_that_work(tracks):
    tracks = walkers(**tracks)
    settings = suited(tracks)
    events = wl.events(tracks, arena=OPEN_FLOOR, settings=settings)
    with pytest.raises(
        wl.InputError, match=f"`segment_s={settings.segment_s:g}` .* give {len(events):,} events"
    ):
        wl.events(tracks, arena=OPEN_FLOOR)


def test_few_events_bring_a_suggestion():
    slow = walkers(8)
    tracks = pd.concat([slow, walkers(12)[:200].assign(id=9, y_mm=lambda table: table["y_mm"] - 200)])
    assert "settings_suggested" in codes(wl.events(tracks, arena=OPEN_FLOOR).attrs["warnings"])


@pytest.mark.slow
def test_raider_ants_get_settings_like_those_known_to_work(real_data):
    tracks, arena = next(iter(raider_colonies(real_data)))
    settings = suited(tracks, arena)
    assert scale_of(settings) == pytest.approx((0.5, 1, 4), rel=0.5)
    ours, known = (len(wl.events(tracks, arena=arena, settings=one)) for one in (settings, RAIDER_SETTINGS))
    assert ours > 0.7 * known
