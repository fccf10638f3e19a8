"""Ants in a 30 cm dish, written apart from the simulator: followers, and blind ants that pass for them."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd
from numba import njit

import weberlaw as wl
from weberlaw.inference.controls.rivals import run_tests
from weberlaw.inference.controls.time_arrow import time_arrow
from weberlaw.inference.controls.verdict import judge
from weberlaw.inference.evidence import Evidence
from weberlaw.inference.fit.trials import quick_fit
from weberlaw.inference.fit.turning import Spec, TurningModel
from weberlaw.model.laws import as_law

RADIUS_MM = 150.0
ARENA = "circle:150,150,150"
_STEP_S = 0.1
_STEP_MM = 2.0
_STEPS_PER_TURN = 4
_LAG_STEPS = 160
_SENSED_MM = 10
_FOOD_REACH_MM = 40.0


class Habits(NamedTuple):
    """Turns are in degrees. Food draws ants by ``food``·sin(bearing), fully between two shares of the trial."""

    sigma: float = 25.0
    others: float = 0.0  # the A of Weber's law, on every ant's marks
    own: float = 0.0  # the same on the ant's own path alone
    T0: float = 10.53
    one_layer_in: int = 1
    steps_per_dot: int = 1
    trip_s: float = 0.0  # out from a nest in the middle for about this long, then back the same way
    reuses_route: bool = False
    food: float = 0.0
    foods: int = 1
    food_from: float = 0.0
    food_until: float = 1.0
    food_fades: bool = False
    circling: float = 0.0  # a constant turn that dies away over each bout, so that loops widen
    handedness: float = 0.0  # SD of the ants' own constant turns
    persistence: float = 0.0  # correlation of one turn's noise with the last
    entry_share: float = 0.0  # ants come in over this share of the trial


BLIND = {
    "no sense at all": Habits(),
    "own path": Habits(own=60, T0=0.5),
    "retrace the way home": Habits(trip_s=30),
    "reuse the route": Habits(trip_s=30, reuses_route=True),
    "fixed food": Habits(food=30),
    "food gone after half": Habits(food=30, food_until=0.5),
    "food gone after a quarter": Habits(food=30, food_until=0.25),
    "food from half-way": Habits(food=30, food_from=0.5),
    "fading food": Habits(food=30, food_fades=True),
    "widening loops": Habits(sigma=10, circling=40),
    "handed and persistent": Habits(handedness=10, persistence=0.6),
}


def events_of(habits, seed, **size):
    return wl.events(walk(habits, seed, **size), arena=ARENA).assign(trial=f"seed {seed}")


def verdict_of(events):
    """The judgement that ``analyze`` makes, with a quick fit in place of its chains."""
    evidence = Evidence(events)
    model = TurningModel(Spec(as_law("general")), evidence.typical)
    estimates, _ = quick_fit(model, evidence.sums(model.law).whole(), np.random.default_rng(0))
    return judge(run_tests(evidence), estimates["turn"], time_arrow(evidence), None)


def walk(habits, seed, ants=30, minutes=10):
    """Tracks at 10 frames a second, with lasting identities."""
    steps = round(60 * minutes / _STEP_S)
    typed = Habits(*(type(usual)(value) for usual, value in zip(Habits(), habits, strict=True)))
    places = _walk(typed, ants, steps, np.random.default_rng(seed))
    frame = np.repeat(np.arange(steps), ants)
    x, y = places.reshape(-1, 2).T
    ids = np.tile(np.arange(ants), steps)
    tracks = pd.DataFrame({"frame": frame, "time_s": frame * _STEP_S, "id": ids, "x_mm": x, "y_mm": y})
    return tracks[frame >= habits.entry_share * steps * ids / ants].reset_index(drop=True)


@njit(cache=True)
def _walk(habits, ants, steps, rng):
    places = np.empty((steps, ants, 2))
    size = int(2 * RADIUS_MM) + 1
    shared = np.zeros((size, size))
    private = np.zeros((ants if habits.own else 1, size, size))
    foods = np.empty((habits.foods, 2))
    for food in foods:
        food[:] = _somewhere(90.0, rng)
    heading = rng.uniform(0, 2 * np.pi, ants)
    hand = habits.handedness * rng.normal(0, 1, ants)
    noise = np.zeros(ants)
    bout = rng.integers(600, 3000, ants)
    trip = (habits.trip_s / _STEP_S * rng.uniform(0.5, 1.5, ants)).astype(np.int64) // 4 * 4
    for ant in range(ants):
        places[0, ant] = _somewhere(2.0 if habits.trip_s else 140.0, rng)
    for step in range(1, steps):
        for ant in range(ants):
            if step > _LAG_STEPS + 1 and step - _LAG_STEPS > habits.entry_share * steps * ant / ants:
                _mark(habits, shared, private, places, step - _LAG_STEPS, ant)
            here = places[step - 1, ant]
            goal = _remembered(habits, places, step, ant, trip[ant])
            if (step - 1) % _STEPS_PER_TURN == 0:
                fresh = math.sqrt(1 - habits.persistence**2) * rng.normal()
                noise[ant] = habits.persistence * noise[ant] + fresh
                turn = hand[ant] + habits.sigma * noise[ant]
                turn += habits.circling * math.exp(-3 * (step % bout[ant]) / bout[ant]) * (-1) ** ant
                if habits.others:
                    turn += habits.others * _contrast(shared, here, heading[ant], habits.T0)
                if habits.own:
                    turn += habits.own * _contrast(private[ant], here, heading[ant], habits.T0)
                turn += _pull(habits, foods, here, heading[ant], step / steps)
                if goal >= 0:
                    way = places[goal, ant] - here
                    heading[ant] = math.atan2(way[1], way[0])
                    turn *= 0.3
                heading[ant] -= math.radians(turn)  # y is down, so a left turn lowers the angle
            heading[ant] = _inside(here, heading[ant], ant)
            places[step, ant, 0] = here[0] + _STEP_MM * math.cos(heading[ant])
            places[step, ant, 1] = here[1] + _STEP_MM * math.sin(heading[ant])
    return places


@njit(cache=True)
def _somewhere(within_mm, rng):
    distance = within_mm * math.sqrt(rng.random())
    bearing = 2 * np.pi * rng.random()
    return RADIUS_MM + distance * np.array([math.cos(bearing), math.sin(bearing)])


@njit(cache=True)
def _remembered(habits, places, step, ant, trip):
    """The earlier step whose place the ant is making for, or −1."""
    if not trip:
        return -1
    into = step % (2 * trip)
    start = 0 if habits.reuses_route else step - into
    if into >= trip:
        return start + max(0, 2 * trip - into - _STEPS_PER_TURN)
    if habits.reuses_route and step > trip:
        return min(trip, into + _STEPS_PER_TURN)
    return -1


@njit(cache=True)
def _mark(habits, shared, private, places, step, ant):
    amount = _STEP_S / 2 * habits.one_layer_in * habits.steps_per_dot
    for share in (0.25, 0.75):
        column = round(share * places[step, ant, 0] + (1 - share) * places[step - 1, ant, 0])
        row = round(share * places[step, ant, 1] + (1 - share) * places[step - 1, ant, 1])
        if habits.own:
            private[ant, row, column] += _STEP_S / 2
        if ant % habits.one_layer_in == 0 and (step + 7 * ant) % habits.steps_per_dot == 0:
            shared[row, column] += amount


@njit(cache=True)
def _contrast(cells, here, heading, T0):
    ahead_x = math.cos(heading)
    ahead_y = math.sin(heading)
    left = right = 0.0
    for row in range(max(0, int(here[1]) - _SENSED_MM), min(len(cells), int(here[1]) + _SENSED_MM + 2)):
        for column in range(
            max(0, int(here[0]) - _SENSED_MM), min(len(cells), int(here[0]) + _SENSED_MM + 2)
        ):
            dx = column - here[0]
            dy = row - here[1]
            if dx * dx + dy * dy <= _SENSED_MM**2 and dx * ahead_x + dy * ahead_y > 0:
                if dx * ahead_y - dy * ahead_x > 0:
                    left += cells[row, column]
                else:
                    right += cells[row, column]
    return (left - right) / (left + right + T0)


@njit(cache=True)
def _pull(habits, foods, here, heading, elapsed):
    if not habits.food or not habits.food_from <= elapsed < habits.food_until:
        return 0.0
    turn = 0.0
    for food in foods:
        dx = food[0] - here[0]
        dy = food[1] - here[1]
        if math.hypot(dx, dy) < _FOOD_REACH_MM:
            turn += habits.food * math.sin(heading - math.atan2(dy, dx))
    return turn * (1 - elapsed if habits.food_fades else 1)


@njit(cache=True)
def _inside(here, heading, ant):
    """The nearest heading, in steps of 5°, that keeps the ant in the dish."""
    for attempt in range(73):
        tried = heading + math.radians(5 * ((attempt + 1) // 2)) * (-1) ** (attempt + ant)
        x = here[0] + _STEP_MM * math.cos(tried)
        y = here[1] + _STEP_MM * math.sin(tried)
        if math.hypot(x - RADIUS_MM, y - RADIUS_MM) < RADIUS_MM:
            break
    return tried
