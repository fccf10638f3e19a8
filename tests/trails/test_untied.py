"""Marks that no chain of meetings ties to the turning ant."""

import gaits
import numpy as np
import pandas as pd
import pytest
from worlds import ARENA, Habits, walk

import weberlaw as wl
from weberlaw.model import recording
from weberlaw.model.settings import MEETING_COLUMNS
from weberlaw.trails import meetings, untied

SETTINGS = wl.EventSettings(contact_mm=3)
REACH_MM = 3 + 2  # and a frame's walk
BOTH = ["L_untied", "R_untied"]


@pytest.fixture(scope="module")
def tracks():
    return walk(Habits(), 0, ants=12, minutes=3)


@pytest.fixture(scope="module")
def events(tracks):
    return wl.events(tracks, arena=ARENA, settings=SETTINGS)


def could_have_been(places, ant, frame):
    """Which ant of each earlier frame could be this one, by walking back through the meetings."""
    tied = np.zeros(places.shape[:2], bool)
    suspects = np.arange(places.shape[1]) == ant
    for earlier in range(frame, -1, -1):
        near = np.linalg.norm(places[earlier, :, None] - places[earlier], axis=2) < REACH_MM
        while (more := near[suspects].any(axis=0)).sum() > suspects.sum():
            suspects = more
        tied[earlier] = suspects
    return tied


def test_untied_marks_are_the_obvious_sums(tracks, events):
    places = tracks[["x_mm", "y_mm"]].to_numpy().reshape(-1, 12, 2)
    frames = np.arange(len(places))[:, None]
    marked = events[events["L_others_past"] > 0.5]
    for event in marked.iloc[:: len(marked) // 20].itertuples():
        frame = round(10 * event.time_s)
        ahead = places[frame, event.id] - places[frame - 4, event.id]
        offset = places - places[frame, event.id]
        counts = (np.linalg.norm(offset, axis=2) <= 10) & (offset @ ahead > 0)
        counts &= (frames % 2 == 0) & (frames < frame - 160) & ~could_have_been(places, event.id, frame)
        left = offset @ [ahead[1], -ahead[0]] > 0
        expected = [0.2 * (counts & side).sum() for side in (left, ~left)]
        assert [event.L_untied, event.R_untied] == pytest.approx(expected, abs=1e-3)
    assert 0.1 < marked["L_untied"].sum() / marked["L_others_past"].sum() < 0.9


@pytest.mark.parametrize("ids", ["cut", "swapped"])
def test_no_untied_mark_is_the_ants_own_whatever_the_tracker_did(ids):
    """A few ants that go in and out of a nest, and keep to their routes."""
    colony = gaits.BLIND["reused route"]._replace(trip_s=10, leaving_s=5)
    true, tracked = (gaits.walk(colony._replace(ids=kind), 0, ants=4, minutes=6) for kind in ("true", ids))
    truth = wl.events(true, arena=gaits.ARENA)
    both = wl.events(tracked, arena=gaits.ARENA).merge(truth, on=["time_s", "x_mm"], suffixes=("", "_true"))
    no_others = both[both["L_others_past_true"] == 0]
    assert (no_others["L_others_past"] > 0).sum() > 50  # by id, its own pass for another's
    assert not no_others["L_untied"].any() and both["L_untied"].any()


def test_the_ids_names_and_the_pieces_change_nothing(tracks, events, monkeypatch):
    monkeypatch.setattr(recording, "ROWS_PER_PIECE", 1000)
    again = wl.events(
        tracks.assign(id="ant " + (20 - tracks["id"]).astype(str)), arena=ARENA, settings=SETTINGS
    )
    first, second = (
        table.sort_values(["time_s", "x_mm"])[list(MEETING_COLUMNS)] for table in (events, again)
    )
    pd.testing.assert_frame_equal(first.reset_index(drop=True), second.reset_index(drop=True), atol=2e-4)


@pytest.mark.parametrize(
    ("module", "limit", "value"), [(meetings, "_MOST_ENTRIES", 5), (untied, "_MARKS_KEPT", 500)]
)
def test_the_bounds_on_memory_only_leave_marks_out(tracks, events, monkeypatch, module, limit, value):
    monkeypatch.setattr(module, limit, value)
    bounded = wl.events(tracks, arena=ARENA, settings=SETTINGS)[BOTH].to_numpy()
    assert (bounded <= events[BOTH].to_numpy() + 1e-4).all()
    assert 0 < bounded.sum() < 0.9 * events[BOTH].to_numpy().sum()
