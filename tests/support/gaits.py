"""Simulated ants that walk like real ones, in a 30 cm dish. No code is shared with the package.

They leave a nest in the middle, steer every 0.1 s, vary their speed, stop, zig-zag, make U-turns, follow the wall
and pause when they meet. They smell a mark as soon as it is laid. Angles are in the image's frame, with y down.

The default gain and noise are set so that the colony reads like the paper's, a turn of 31° and σ = 35°. The planted
gain is larger than that, because these ants steer out of step with the windows of the analysis.
"""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd
from numba import njit

ARENA = "circle:150,150,150"
CENTRE_MM = 150.0
WALL_MM = 148.5  # the furthest that the middle of an ant gets from the centre
NEST_MM = 5.0
MEETING_MM = 3.0
STEP_S = 0.1
LAWS = ("power", "fixed turn", "saturating")
IDS = ("cut", "swapped", "true")

_STEPS_PER_TURN = 4  # a law gives the turn in 0.4 s
_SENSED_MM = 10
_MARGIN = 12  # cells round the map, so that no sector leaves it
_CELLS = 301 + 2 * _MARGIN
_WEATHER_STEPS = 50  # between two updates of spreading and fading
_DEGREES_OF_FREEDOM = 4
_SPEED_MEMORY_S = 1.0
_SPEED_SHARE_OWN = 0.2  # of the variance of log speed, which lies between ants
_STOP_S = 1.5
_ZIGZAG_S = 0.7
_U_TURN_STEPS = 3
_REST_S = 10.0
_AIM_MM = 8.0  # how far ahead on a route or groove an ant aims
_GROOVE_MM = 4.0  # how far off a groove is felt


class Colony(NamedTuple):
    """Habits. Turns are in degrees, pheromone is in ant-seconds, and waiting times are exponential."""

    law: str = "power"  # A(L − R)/(L + R + T0)^β; or A·sign(L − R); or A[L/(L + T0) − R/(R + T0)]
    gain: float = 72.0  # A, or for the power law the A that turns as much at β = 1
    beta: float = 1.0  # NaN where the ants have none
    T0: float = 10.53
    typical: float = 30.0  # the L + R at which every β turns alike: about the median of a default trial
    own_path: bool = False  # the law acts on a memory of the ant's own path, and on no pheromone
    in_step: bool = False  # the law's turn is made at once every 0.4 s, as the analysis assumes

    one_layer_in: int = 1  # those that lay make up for the others
    dot_s: float = 0.0  # a dot holds what would have been laid since the last
    homeward_rate: float = 0.0  # if set, ants lay only on the way home, this much a second
    spread_mm: float = 0.0  # SD of a mark along each axis after 10 min
    half_life_s: float = math.inf

    noise: float = 19.2  # SD of each step's turn, from Student's t
    speed_mm_s: float = 20.0  # median while walking
    log_speed_sd: float = 0.45
    stopped: float = 0.15  # share of the time, besides pauses at meetings
    pause_s: float = 0.3
    zigzag: float = 15.0  # amplitude of the heading
    u_turns_per_s: float = 0.02
    wall_s: float = 2.0  # how long the wall is followed

    leaving_s: float = 60.0  # all have left the nest by then
    trip_s: float = 0.0  # if set, ants make for the nest after 0.5 to 1.5 times this, rest, and leave again
    reuses_route: bool = False  # every trip goes out and back along the ant's first
    grooves: int = 0  # straight lines across the floor, which ants run along
    aim: float = 0.3  # share of the angle to a nest, route or groove that is made up in a step

    jitter_mm: float = 0.2  # SD of the tracker's error along each axis; set it to 0 to draw a video
    ids: str = "cut"  # a new id after each meeting and each rest in the nest; or "swapped"; or "true"
    swaps: float = 0.5  # share of meetings at which "swapped" ids are exchanged

    @property
    def A(self):
        if self.law != "power" or math.isnan(self.beta):
            return self.gain
        return self.gain * (self.typical + self.T0) ** (self.beta - 1)


# Keen ants read σ = 15°. They turn off the wall at once, or nine in ten would end on one trail along it.
_KEEN = Colony(gain=60, T0=2, noise=7, zigzag=6, u_turns_per_s=0.003, wall_s=0)
_NO_SENSE = Colony(gain=0, beta=math.nan)

WEBER = {
    "β = 1": Colony(),
    "β = 0.7": Colony(beta=0.7),
    "β = 1.3": Colony(beta=1.3),
    "one in five lays": Colony(one_layer_in=5),
    "dots every 2 s": Colony(dot_s=2),
    "spreads and fades": Colony(spread_mm=5, half_life_s=1800),
    "marks only homeward": Colony(trip_s=40, homeward_rate=5),
    "keen": _KEEN,
}
RIVALS = {
    "β = 0.5": _KEEN._replace(beta=0.5, gain=12 * math.sqrt(_KEEN.typical + _KEEN.T0)),  # A = 12
    "fixed turn": _KEEN._replace(law="fixed turn", gain=20, beta=math.nan),
    "saturating": _KEEN._replace(law="saturating", gain=120, T0=10, beta=math.nan),
}
BLIND = {
    "no sense": _NO_SENSE,
    "own path": _NO_SENSE._replace(own_path=True, gain=120, T0=0.5),
    "reused route": _NO_SENSE._replace(trip_s=30, reuses_route=True),
    "grooves": _NO_SENSE._replace(grooves=8),
}


def walk(colony, seed, ants=50, minutes=15):
    """Tracks at 10 frames a second. The tracker's habits (jitter, ids, swaps) do not change where the ants go."""
    if colony.law not in LAWS or colony.ids not in IDS:
        raise ValueError(f"law must be one of {LAWS} and ids one of {IDS}: {colony.law!r}, {colony.ids!r}")
    colony = Colony(*(type(usual)(value) for usual, value in zip(Colony(), colony, strict=True)))
    floor, gait, camera, tracker = np.random.default_rng(seed).spawn(4)
    poses = np.full((round(60 * minutes / STEP_S), ants, 3), np.nan)
    maps = np.zeros((ants if colony.own_path else 1, _CELLS, _CELLS), np.float32)
    grooves = floor.uniform((0, -100), (np.pi, 100), (colony.grooves, 2))
    law = (LAWS.index(colony.law), colony.A, 1.0 if math.isnan(colony.beta) else colony.beta, colony.T0)
    _walk(colony, law, grooves, _newcomers(colony, ants, gait), maps, poses, gait)

    frame, ant = np.nonzero(~np.isnan(poses[:, :, 0]))
    x, y, heading = poses[frame, ant].T
    return pd.DataFrame(
        {
            "frame": frame,
            "time_s": frame * STEP_S,
            "id": _ids(colony, poses, tracker)[frame, ant],
            "x_mm": x + camera.normal(0, colony.jitter_mm, len(x)),
            "y_mm": y + camera.normal(0, colony.jitter_mm, len(y)),
            "heading_rad": (heading + np.pi) % (2 * np.pi) - np.pi,
        }
    )


# Walking

_ANT = np.dtype(
    [(name, float) for name in ("x", "y", "heading", "own_pace", "pace", "phase", "u_turn")]
    + [(name, float) for name in ("rest_s", "trip_s", "stop_s", "pause_s", "wall_s")]  # time left of each
    + [(name, int) for name in ("u_steps", "dot_offset", "route_start", "route_end", "waypoint")]
    + [(name, bool) for name in ("out", "homeward", "in_company")],
    align=True,
)


def _newcomers(colony, number, rng):
    ants = np.zeros(number, _ANT)
    ants["rest_s"] = rng.uniform(0, colony.leaving_s, number)
    ants["own_pace"] = rng.normal(size=number)
    ants["pace"] = rng.normal(size=number)
    ants["phase"] = rng.uniform(0, 2 * np.pi, number)
    ants["dot_offset"] = rng.integers(0, 10_000, number)
    return ants


@njit(cache=True)
def _walk(colony, law, grooves, ants, maps, poses, rng):
    spare = maps[0].copy()
    for step in range(len(poses)):
        for number in range(len(ants)):
            ant = ants[number]
            if not _is_out(colony, ant, step, rng):
                continue
            cells = maps[number if colony.own_path else 0]
            from_x, from_y = ant.x, ant.y
            if _is_walking(colony, ant, step > 0 and _has_company(poses[step - 1], number), rng):
                bearing = _bearing(colony, ant, poses[:, number], grooves)
                _steer(colony, law, ant, step, cells, bearing, rng)
                _advance(colony, ant, rng)
            _lay(colony, ant, number, step, cells, from_x, from_y)
            poses[step, number, 0] = ant.x
            poses[step, number, 1] = ant.y
            poses[step, number, 2] = ant.heading
        if step % _WEATHER_STEPS == 0 and (colony.spread_mm > 0 or colony.half_life_s < math.inf):
            for layer in range(len(maps)):
                _weather(maps[layer], spare, colony.spread_mm, colony.half_life_s)


@njit(cache=True)
def _is_out(colony, ant, step, rng):
    """Takes the ant out of the nest, turns it for home and takes it in."""
    if not ant.out:
        ant.rest_s -= STEP_S
        if ant.rest_s > 0:
            return False
        ant.out = True
        ant.heading = 2 * np.pi * rng.random()
        ant.x = CENTRE_MM + NEST_MM * math.cos(ant.heading)
        ant.y = CENTRE_MM + NEST_MM * math.sin(ant.heading)
        ant.trip_s = colony.trip_s * (0.5 + rng.random())
        if not ant.route_end:
            ant.route_start = step
        ant.waypoint = ant.route_start
    if ant.homeward and math.hypot(ant.x - CENTRE_MM, ant.y - CENTRE_MM) < NEST_MM:
        ant.out = False
        ant.homeward = False
        ant.rest_s = _REST_S * rng.standard_exponential()
    elif colony.trip_s and not ant.homeward:
        ant.trip_s -= STEP_S
        ant.homeward = ant.waypoint == ant.route_end if ant.route_end else ant.trip_s < 0
        if ant.homeward and colony.reuses_route and not ant.route_end:
            ant.route_end = step - 1
            ant.waypoint = step - 1
    return ant.out


@njit(cache=True)
def _has_company(poses, number):
    for other in range(len(poses)):  # noqa: SIM110 (Numba has no generator expressions)
        if other != number and _are_meeting(poses, number, other):
            return True
    return False


@njit(cache=True)
def _are_meeting(poses, one, other):
    return (poses[one, 0] - poses[other, 0]) ** 2 + (poses[one, 1] - poses[other, 1]) ** 2 < MEETING_MM**2


@njit(cache=True)
def _is_walking(colony, ant, in_company, rng):
    if in_company and not ant.in_company:
        ant.pause_s = colony.pause_s * rng.standard_exponential()
    ant.in_company = in_company
    ant.pause_s -= STEP_S
    ant.stop_s -= STEP_S
    if ant.stop_s <= 0 and rng.random() < STEP_S / _STOP_S * colony.stopped / (1 - colony.stopped):
        ant.stop_s = _STOP_S * rng.standard_exponential()
    return ant.stop_s <= 0 and ant.pause_s <= 0


@njit(cache=True)
def _bearing(colony, ant, path, grooves):
    """The direction in which a route, the nest or a groove draws the ant, or NaN."""
    if ant.route_end:
        last = ant.route_start if ant.homeward else ant.route_end
        while ant.waypoint != last:
            dx = path[ant.waypoint, 0] - ant.x
            dy = path[ant.waypoint, 1] - ant.y
            if math.hypot(dx, dy) > _AIM_MM:
                return math.atan2(dy, dx)
            ant.waypoint += -1 if ant.homeward else 1
    if ant.homeward:
        return math.atan2(CENTRE_MM - ant.y, CENTRE_MM - ant.x)
    bearing = math.nan
    nearest = _GROOVE_MM
    for groove in range(len(grooves)):
        along = grooves[groove, 0]
        off = (
            (ant.y - CENTRE_MM) * math.cos(along) - (ant.x - CENTRE_MM) * math.sin(along) - grooves[groove, 1]
        )
        if abs(off) < nearest:
            nearest = abs(off)
            bearing = along + math.atan2(-off, math.copysign(_AIM_MM, math.cos(ant.heading - along)))
    return bearing


@njit(cache=True)
def _steer(colony, law, ant, step, cells, bearing, rng):
    unit_t = rng.standard_t(_DEGREES_OF_FREEDOM) * math.sqrt(1 - 2 / _DEGREES_OF_FREEDOM)
    leftward = colony.noise * unit_t
    if colony.gain and (not colony.in_step or step % _STEPS_PER_TURN == 1):
        left, right = sectors(cells, ant.x + _MARGIN, ant.y + _MARGIN, ant.heading)
        leftward += turn(law, left, right) / (1 if colony.in_step else _STEPS_PER_TURN)

    phase = ant.phase + 2 * np.pi * STEP_S / _ZIGZAG_S * (0.5 + rng.random())
    leftward += colony.zigzag * (math.sin(phase) - math.sin(ant.phase))
    ant.phase = phase

    if not ant.u_steps and rng.random() < colony.u_turns_per_s * STEP_S:
        ant.u_steps = _U_TURN_STEPS
        ant.u_turn = math.copysign(180 / _U_TURN_STEPS, rng.random() - 0.5)
    if ant.u_steps:
        ant.u_steps -= 1
        leftward += ant.u_turn

    if not math.isnan(bearing):
        ant.heading += colony.aim * ((bearing - ant.heading + np.pi) % (2 * np.pi) - np.pi)
        ant.wall_s = 0.0
    ant.heading -= math.radians(leftward)  # y is down, so a left turn lowers the angle


@njit(cache=True)
def _advance(colony, ant, rng):
    kept = math.exp(-STEP_S / _SPEED_MEMORY_S)
    ant.pace = kept * ant.pace + math.sqrt(1 - kept**2) * rng.standard_normal()
    pace = math.sqrt(_SPEED_SHARE_OWN) * ant.own_pace + math.sqrt(1 - _SPEED_SHARE_OWN) * ant.pace
    stride = STEP_S * colony.speed_mm_s * math.exp(colony.log_speed_sd * pace)
    x = ant.x + stride * math.cos(ant.heading)
    y = ant.y + stride * math.sin(ant.heading)
    if ant.wall_s <= 0 and math.hypot(x - CENTRE_MM, y - CENTRE_MM) <= WALL_MM:
        ant.x = x
        ant.y = y
        return

    if ant.wall_s <= 0:
        ant.wall_s = colony.wall_s * rng.standard_exponential()
    radius = math.hypot(ant.x - CENTRE_MM, ant.y - CENTRE_MM)
    round_dish = math.atan2(ant.y - CENTRE_MM, ant.x - CENTRE_MM)
    way = math.copysign(1.0, math.sin(ant.heading - round_dish))
    round_dish += way * stride / radius
    ant.x = CENTRE_MM + radius * math.cos(round_dish)
    ant.y = CENTRE_MM + radius * math.sin(round_dish)
    ant.heading = round_dish + way * np.pi / 2
    ant.wall_s -= STEP_S
    if ant.wall_s <= 0:
        ant.heading += way * math.radians(20 + 60 * rng.random())


# Pheromone, on cells of 1 mm²


@njit(cache=True)
def turn(law, left, right):
    """Degrees to the left in 0.4 s. ``law`` is (place in LAWS, A, β, T0)."""
    kind, A, beta, T0 = law
    if left == right:
        return 0.0
    if kind == 0:
        return A * (left - right) / (left + right + T0) ** beta
    if kind == 1:
        return math.copysign(A, left - right)
    return A * (left / (left + T0) - right / (right + T0))


@njit(cache=True, fastmath=True)
def sectors(cells, x, y, heading):
    """L and R: the sums of the cells whose centres lie in each quarter circle ahead."""
    ahead_x = math.cos(heading)
    ahead_y = math.sin(heading)
    left = right = 0.0
    for row in range(math.ceil(y - _SENSED_MM), math.floor(y + _SENSED_MM) + 1):
        dy = row - y
        reach = math.sqrt(max(0.0, _SENSED_MM**2 - dy * dy))
        for column in range(math.ceil(x - reach), math.floor(x + reach) + 1):
            dx = column - x
            amount = cells[np.uint64(row), np.uint64(column)] * (dx * ahead_x + dy * ahead_y > 0)
            on_left = dx * ahead_y - dy * ahead_x > 0
            left += amount * on_left
            right += amount * (not on_left)
    return left, right


@njit(cache=True)
def _lay(colony, ant, number, step, cells, from_x, from_y):
    amount = STEP_S * colony.one_layer_in * (number % colony.one_layer_in == 0)
    if colony.homeward_rate:
        amount *= colony.homeward_rate * ant.homeward
    if colony.dot_s:
        every = max(1, round(colony.dot_s / STEP_S))
        if (step + ant.dot_offset) % every == 0:
            cells[round(from_y) + _MARGIN, round(from_x) + _MARGIN] += amount * every
        return
    for share in (0.125, 0.375, 0.625, 0.875):
        row = round(from_y + share * (ant.y - from_y))
        column = round(from_x + share * (ant.x - from_x))
        cells[row + _MARGIN, column + _MARGIN] += amount / 4


@njit(cache=True)
def _weather(cells, before, spread_mm, half_life_s):
    """Explicit steps of the heat equation, as many as keep it stable. The wall is no barrier."""
    seconds = _WEATHER_STEPS * STEP_S
    flow = spread_mm**2 / (2 * 600) * seconds
    parts = int(flow / 0.2) + 1
    kept = 0.5 ** (seconds / half_life_s / parts)
    for _ in range(parts):
        for row in range(_CELLS):
            for column in range(_CELLS):
                before[row, column] = cells[row, column]
        for row in range(1, _CELLS - 1):
            for column in range(1, _CELLS - 1):
                here = before[row, column]
                around = before[row - 1, column] + before[row + 1, column]
                around += before[row, column - 1] + before[row, column + 1]
                amount = kept * (here + flow / parts * (around - 4 * here))
                cells[row, column] = amount if amount > 1e-20 else 0.0  # subnormal numbers are slow


# The tracker


def _ids(colony, poses, rng):
    """The id of each ant in each frame."""
    frames, ants, _ = poses.shape
    ids = np.tile(np.arange(ants), (frames, 1))
    if colony.ids == "cut":
        _cut(ids, poses)
    elif colony.ids == "swapped":
        _swap(ids, poses, colony.swaps, rng)
    return ids


@njit(cache=True)
def _cut(ids, poses):
    fresh = ids.shape[1]
    for frame in range(1, len(ids)):
        for ant in range(ids.shape[1]):
            ids[frame, ant] = ids[frame - 1, ant]
            emerged = math.isnan(poses[frame - 1, ant, 0]) and not math.isnan(poses[frame, ant, 0])
            if emerged or _has_parted(poses[frame - 1], poses[frame], ant):
                ids[frame, ant] = fresh
                fresh += 1


@njit(cache=True)
def _has_parted(before, now, ant):
    for other in range(len(now)):  # noqa: SIM110 (Numba has no generator expressions)
        if _are_meeting(before, ant, other) and not _are_meeting(now, ant, other):
            return True
    return False


@njit(cache=True)
def _swap(ids, poses, share, rng):
    for frame in range(1, len(ids)):
        before, now = poses[frame - 1], poses[frame]
        for ant in range(ids.shape[1]):
            ids[frame, ant] = ids[frame - 1, ant]
            for other in range(ant):
                if (
                    _are_meeting(now, ant, other)
                    and not _are_meeting(before, ant, other)
                    and rng.random() < share
                ):
                    ids[frame, ant], ids[frame, other] = ids[frame, other], ids[frame, ant]
