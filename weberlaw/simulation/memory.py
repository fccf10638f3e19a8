"""Turns that come from an ant's memory of its own walk. Lengths are in patches, and turns in degrees."""

import math
from typing import NamedTuple

import numpy as np

from weberlaw.core.kernels import njit
from weberlaw.model.sectors import Sectors, ahead_and_left, in_either
from weberlaw.simulation.ants import Ants
from weberlaw.simulation.habits import STEP_S
from weberlaw.simulation.motion import State
from weberlaw.simulation.patches import Patches

_SAMPLE_STEPS = 2  # between the places that an ant remembers of its path
_LOOK_AHEAD_TURNS = 1.5  # an ant on a route makes for a place further than it walks in this many turns

_ahead_and_left = njit()(ahead_and_left)
_in_either = njit()(in_either)


class PathMemory:
    """The turn towards the side on which more of the ant's own path lies."""

    def __init__(self, ants: Ants, cell_mm: float, steps_per_call: int) -> None:
        self._strength_deg = ants.memory.path_deg
        self._every = max(steps_per_call, _SAMPLE_STEPS)
        places = max(1, round(ants.memory.span_s / STEP_S / self._every))
        self._places = np.full((ants.number, places, 2), np.nan, np.float32)
        self._sectors = Sectors.of(ants, cell_mm)

    def __call__(self, state: State, step: int) -> np.ndarray:
        sample, steps_since = divmod(step, self._every)
        contrast = _own_contrast(self._places, sample + 1, state.pose, self._sectors)
        if not steps_since:
            outside = state.leaves[:, None] <= step
            self._places[:, sample % self._places.shape[1]] = np.where(outside, state.pose[:, :2], np.nan)
        return self._strength_deg * contrast


@njit(cache=True)
def _own_contrast(places: np.ndarray, filled: int, pose: np.ndarray, sectors: Sectors) -> np.ndarray:
    """(L − R)/(L + R), counting each ant's own places; 0 where it has none in its sectors."""
    contrast = np.zeros(len(pose))
    for ant in range(len(pose)):
        cos = math.cos(math.radians(pose[ant, 2]))
        sin = math.sin(math.radians(pose[ant, 2]))
        difference = 0
        total = 0
        for place in range(min(filled, places.shape[1])):
            dx = places[ant, place, 0] - pose[ant, 0]
            dy = places[ant, place, 1] - pose[ant, 1]
            ahead, left = _ahead_and_left(dx, dy, cos, sin)
            if _in_either(sectors, ahead, dx * dx + dy * dy):
                difference += 1 if left > 0 else -1
                total += 1
        contrast[ant] = difference / max(total, 1)
    return contrast


class Routes(NamedTuple):
    """Each ant's ``waypoints`` from the nest on, how many it ``knows``, and the ``goal`` among them."""

    waypoints: np.ndarray
    knows: np.ndarray
    goal: np.ndarray
    outing: np.ndarray  # the step at which the present one began
    spacing: float
    look_ahead: float
    reuse: bool


class RouteMemory:
    """The turn that faces an ant along its route: home when it wants to go there, else out as far as it knows."""

    def __init__(self, ants: Ants, patches: Patches) -> None:
        walked_per_turn = ants.speed_mm_s * ants.turn_s / patches.cell
        waypoints = np.zeros((ants.number, 1 + math.ceil(ants.memory.span_s / ants.turn_s), 2), np.float32)
        waypoints[:, 0] = patches.in_cells(patches.nest)
        self._routes = Routes(
            waypoints=waypoints,
            knows=np.ones(ants.number, np.int64),
            goal=np.zeros(ants.number, np.int64),
            outing=np.full(ants.number, -1),
            spacing=0.9 * walked_per_turn,
            look_ahead=_LOOK_AHEAD_TURNS * walked_per_turn,
            reuse=ants.memory.route == "reuse",
        )

    def __call__(self, state: State, step: int) -> np.ndarray:
        return _along_routes(self._routes, state, step)


@njit(cache=True)
def _along_routes(routes: Routes, state: State, step: int) -> np.ndarray:
    turn = np.zeros(len(state.pose))
    for ant in range(len(turn)):
        pose = state.pose[ant]
        at_nest = _distance(routes.waypoints[ant, 0], pose) < routes.look_ahead
        if at_nest and routes.outing[ant] != state.leaves[ant]:
            routes.outing[ant] = state.leaves[ant]
            routes.goal[ant] = 0
            if not routes.reuse:
                routes.knows[ant] = 1
        if state.leaves[ant] > step:
            continue
        _move_goal(routes, ant, pose, state.homes[ant] <= step)
        if routes.goal[ant] == routes.knows[ant]:
            _extend(routes, ant, pose)
            continue
        goal = routes.waypoints[ant, routes.goal[ant]]
        bearing = math.degrees(math.atan2(goal[1] - pose[1], goal[0] - pose[0]))
        turn[ant] = (pose[2] - bearing + 180) % 360 - 180
    return turn


@njit(cache=True)
def _distance(waypoint: np.ndarray, pose: np.ndarray) -> float:
    return math.hypot(waypoint[0] - pose[0], waypoint[1] - pose[1])


@njit(cache=True)
def _move_goal(routes: Routes, ant: int, pose: np.ndarray, homing: bool) -> None:
    """Pass the waypoints that are near. An ant that explores has the goal one beyond its last."""
    waypoints = routes.waypoints[ant]
    goal = routes.goal[ant]
    if homing:
        goal = min(goal, routes.knows[ant] - 1)
        while goal > 0 and _distance(waypoints[goal], pose) < routes.look_ahead:
            goal -= 1
    else:
        while goal < routes.knows[ant] and _distance(waypoints[goal], pose) < routes.look_ahead:
            goal += 1
    routes.goal[ant] = goal


@njit(cache=True)
def _extend(routes: Routes, ant: int, pose: np.ndarray) -> None:
    """Add the ant's place to its route, if there is room and it has moved on."""
    waypoints = routes.waypoints[ant]
    known = routes.knows[ant]
    if known < len(waypoints) and _distance(waypoints[known - 1], pose) >= routes.spacing:
        waypoints[known, 0] = pose[0]
        waypoints[known, 1] = pose[1]
        routes.knows[ant] = known + 1
        routes.goal[ant] = known + 1
