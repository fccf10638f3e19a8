"""A twin of a filmed colony: a small one with a known law, and the turns that the analysis would measure on it.

Hundreds are run for one analysis, so a twin is as plain as can be. Its floor is a square whose opposite edges are
joined. Lengths are in sides of that square, and time is in steps, of which a segment has four.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from weberlaw.core.kernels import njit
from weberlaw.model.sectors import Sectors
from weberlaw.simulation.sector_sums import LANES, Runs, sector_runs, sense

STEPS_PER_SEGMENT = 4
MAX_SIDE_IN_RADII = 44
MAX_HALF_LIVES = 80  # in a run, beyond which the weights of marks would overflow
_HALF_SEGMENT = STEPS_PER_SEGMENT // 2
_SEGMENTS_PER_BEND = 5
_LEAST_JITTER = 0.002  # in steps; less is rounding
_CELLS_PER_RADIUS = 12
_BORDER = _CELLS_PER_RADIUS + 1  # repeats the opposite edge, so that a sector never wraps
_ROW_LENGTH = MAX_SIDE_IN_RADII * _CELLS_PER_RADIUS + 2 * _BORDER + LANES


@dataclass(frozen=True)
class TwinSenses:
    """How a map is read: by the ants, or by the analysis. ``decay`` is the rate of evaporation for one step."""

    radius: float
    width_deg: float
    centre_deg: float
    lag_steps: int
    decay: float


class TwinSteering(NamedTuple):
    """The law α = gain·(L − R + sense noise)/(L + R + T0)^β + noise, and when it is applied.

    Amounts are in steps of one ant's laying. Ants that are ``in_step`` all turn ``early_steps`` before segments
    end, and others at any phase.
    """

    gain_deg: float
    beta: float
    T0: float
    sigma_deg: float
    sense_noise: float
    every_steps: int
    in_step: bool
    early_steps: int = 0


class TwinLandmark(NamedTuple):
    """Something in the middle of the floor, which turns ants within ``reach`` by ``pull_deg``·sin(bearing)."""

    pull_deg: float
    reach: float


_NO_LANDMARK = TwinLandmark(0.0, 0.0)


@dataclass(frozen=True, eq=False)
class Twin:
    """``strides`` has each ant's length of step.

    ``upset`` is the chance for each step of a new heading at random, as at a wall. That comes between events.
    With ``homing`` the new heading is for the middle of the floor, where traffic is then denser.
    """

    steps: int
    strides: np.ndarray
    steering: TwinSteering
    senses: TwinSenses
    laying_share: float
    dot_steps: int
    upset: float
    homing: bool = False
    landmark: TwinLandmark = _NO_LANDMARK


@dataclass(frozen=True)
class TwinCamera:
    """How a twin is filmed and measured. ``brief`` turns are between single steps, and others between segments.

    With a ``rival_decay``, L and R are also read from a second map that evaporates at that rate. A share of
    each path is ``unseen``, in gaps of ``gap_steps``, and so is missing from those maps.
    """

    senses: TwinSenses
    rival_decay: float | None
    brief: bool
    jitter: float
    min_stride: float
    unseen: float = 0.0
    gap_steps: int = 1


@dataclass(frozen=True, eq=False)
class TwinEvents:
    """``later_noise_deg`` is the part of each turn that chance added once L and R were fixed."""

    alpha_deg: np.ndarray
    sides: np.ndarray  # L and R, as (2, events)
    rival_sides: np.ndarray
    later_noise_deg: np.ndarray
    places: np.ndarray  # x + iy, within the square
    headings: np.ndarray  # unit numbers
    elapsed: np.ndarray  # as a share of the run
    bend_deg: float


class _TwinColony(NamedTuple):
    steering: TwinSteering
    strides: np.ndarray
    marks: np.ndarray
    upsets: np.ndarray  # the chance at each step
    homing: bool
    landmark: TwinLandmark


class _Map(NamedTuple):
    cells: np.ndarray
    runs: Runs
    side: int  # in cells
    lag_steps: int
    growth: float  # of a mark's weight at each step, since evaporation is applied on reading


def _empty_map(senses: TwinSenses) -> _Map:
    side = round(_CELLS_PER_RADIUS * min(1 / senses.radius, MAX_SIDE_IN_RADII))
    runs = sector_runs(Sectors.opening(_CELLS_PER_RADIUS, senses.width_deg, senses.centre_deg), _ROW_LENGTH)
    cells = np.zeros((side + 2 * _BORDER + 1, _ROW_LENGTH), np.float32)
    return _Map(cells, runs, side, senses.lag_steps, math.exp(senses.decay))


def film_twin(twin: Twin, camera: TwinCamera, rng: np.random.Generator) -> TwinEvents:
    """Run a twin and measure its turns."""
    if camera.brief:
        span = 1
        # Alternately in the middle of a segment and at its end.
        turn_steps = np.arange(_HALF_SEGMENT, twin.steps, 3 * _HALF_SEGMENT)
    else:
        span = STEPS_PER_SEGMENT
        turn_steps = np.arange(span, twin.steps, 2 * span)
    path, noise = _run(twin, turn_steps - span, rng)
    if camera.jitter > _LEAST_JITTER * twin.strides.min():
        path += camera.jitter * rng.standard_normal((len(path), 2 * path.shape[1])).view(complex)

    before = path[turn_steps] - path[turn_steps - span]
    after = path[turn_steps + span] - path[turn_steps]
    kept = np.minimum(abs(before), abs(after)) >= camera.min_stride * span
    headings = np.angle(before, deg=True) % 360
    seen = _seen(path.shape, camera, rng)
    sides = rival_sides = _traffic(_empty_map(camera.senses), path, seen, turn_steps, headings)[:, kept]
    if camera.rival_decay is not None:
        rival_map = _empty_map(replace(camera.senses, decay=camera.rival_decay))
        rival_sides = _traffic(rival_map, path, seen, turn_steps, headings)[:, kept]
    later_noise = np.sum([(1 - step / span) * noise[turn_steps + step] for step in range(span)], axis=0)
    return TwinEvents(
        alpha_deg=np.angle(before * after.conj(), deg=True)[kept],  # y is down, so left lowers the angle
        sides=sides,
        rival_sides=rival_sides,
        later_noise_deg=later_noise[kept],
        places=(path[turn_steps][kept].view(float) % 1).view(complex),
        headings=before[kept] / abs(before[kept]),
        elapsed=np.broadcast_to(turn_steps[:, None] / twin.steps, kept.shape)[kept],
        bend_deg=_bend(path),
    )


def _seen(shape: tuple[int, ...], camera: TwinCamera, rng: np.random.Generator) -> np.ndarray:
    """1 where an ant is seen and 0 where it is not, as (steps, ants). The steps repeat if they are too few."""
    steps, ants = shape
    if not camera.unseen:
        return np.ones((1, ants))
    stretches = rng.random((steps // camera.gap_steps + 1, ants)) >= camera.unseen
    return np.repeat(stretches.astype(float), camera.gap_steps, axis=0)


def _bend(path: np.ndarray) -> float:
    """The upper quartile of the angle between the halves of a segment, in degrees, from some segments."""
    starts = np.arange(
        STEPS_PER_SEGMENT, len(path) - STEPS_PER_SEGMENT, _SEGMENTS_PER_BEND * STEPS_PER_SEGMENT
    )
    first = path[starts + _HALF_SEGMENT] - path[starts]
    second = path[starts + STEPS_PER_SEGMENT] - path[starts + _HALF_SEGMENT]
    return float(np.quantile(abs(np.angle(second * first.conj(), deg=True)), 0.75))


def _run(twin: Twin, event_starts: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Positions x + iy as (steps + 1, ants), and the random part of each turn as (steps, ants)."""
    ants = len(twin.strides)
    path = np.empty((twin.steps + 1, ants), complex)
    path[0] = rng.random(ants) + 1j * rng.random(ants)
    noise = np.zeros((twin.steps, ants))
    upsets = np.zeros(twin.steps)
    upsets[event_starts] = twin.upset * (event_starts[1] - event_starts[0])
    upsets[0] = 1
    colony = _TwinColony(twin.steering, twin.strides, _marks(twin, rng), upsets, twin.homing, twin.landmark)
    _walk(_empty_map(twin.senses), colony, path, noise, rng)
    return path, noise


def _marks(twin: Twin, rng: np.random.Generator) -> np.ndarray:
    """What each ant lays, as (steps of one cycle of dots, ants). The mean is 1, as the analysis assumes."""
    ants = len(twin.strides)
    layers = rng.permutation(ants)[: max(1, round(twin.laying_share * ants))]
    marks = np.zeros((twin.dot_steps, ants))
    marks[rng.integers(twin.dot_steps, size=len(layers)), layers] = marks.size / len(layers)
    return marks


@njit(cache=True, inline="always")
def _in_cells(coordinate: float, side: int) -> float:
    return (coordinate - np.floor(coordinate)) * side + _BORDER


@njit(cache=True, inline="always")
def _repeated(index: int, side: int) -> int:
    """Where the border shows this row or column again; 0, which no sector reaches, if it does not."""
    if index < 2 * _BORDER:
        return index + side
    return max(0, index - side)


@njit(cache=True, inline="always")
def _lay(floor: _Map, path: np.ndarray, step: int, amounts: np.ndarray, weight: float) -> None:
    """Add the marks that come within reach at this step."""
    cells = floor.cells
    side = floor.side
    if step >= floor.lag_steps:
        for ant in range(len(amounts)):
            if amounts[ant] == 0:
                continue
            place = path[step - floor.lag_steps, ant]
            row = int(_in_cells(place.imag, side))
            column = int(_in_cells(place.real, side))
            amount = amounts[ant] * weight
            cells[row, column] += amount
            other_row = _repeated(row, side)
            other_column = _repeated(column, side)
            if other_row or other_column:
                cells[other_row, column] += amount
                cells[row, other_column] += amount
                cells[other_row, other_column] += amount


@njit(cache=True)
def _smell(floor: _Map, places: np.ndarray, headings: np.ndarray, weight: float) -> np.ndarray:
    """L and R, as (2, ants)."""
    poses = np.empty((len(places), 3))
    for ant in range(len(places)):
        poses[ant, 0] = _in_cells(places[ant].real, floor.side)
        poses[ant, 1] = _in_cells(places[ant].imag, floor.side)
        poses[ant, 2] = headings[ant]
    sensed = np.empty((2, len(places)))
    sense(floor.cells, floor.runs, poses, np.zeros(len(places)), 1 / weight, sensed)
    return sensed


@njit(cache=True, fastmath=True, nogil=True)
def _walk(
    floor: _Map,
    colony: _TwinColony,
    path: np.ndarray,
    noise: np.ndarray,
    rng: np.random.Generator,
) -> None:
    """Fill ``path`` (steps + 1, ants) from its first row, and ``noise`` with the random part of each turn."""
    steering, strides, marks, upsets, homing, landmark = colony
    ants = len(strides)
    every = steering.every_steps
    headings = np.empty(ants)
    moves = np.empty(ants, np.complex128)
    sensed = np.empty((2, ants))
    weight = 1.0
    for step in range(len(noise)):
        if upsets[step]:
            for ant in range(ants):
                if rng.random() < upsets[step]:
                    headings[ant] = _homeward(path[step, ant]) if homing else 360 * rng.random()
                    moves[ant] = _move(strides[ant], headings[ant])
        phase = (step + steering.early_steps) % every
        if steering.in_step:
            first = 0
            last = 0 if phase else ants
        else:
            first = phase * ants // every
            last = (phase + 1) * ants // every
        if last > first:
            sensed = _smell(floor, path[step, first:last], headings[first:last], weight)
        for ant in range(first, last):
            left = sensed[0, ant - first]
            right = sensed[1, ant - first]
            difference = left - right
            if steering.sense_noise > 0:
                difference += steering.sense_noise * rng.standard_normal()
            noise[step, ant] = steering.sigma_deg * rng.standard_normal()
            turn = steering.gain_deg * difference / (left + right + steering.T0) ** steering.beta
            if landmark.pull_deg:
                turn += _pull(landmark, path[step, ant], headings[ant])
            heading = headings[ant] - turn - noise[step, ant]
            headings[ant] = min(360.0, max(0.0, heading - 360 * np.floor(heading / 360)))
            moves[ant] = _move(strides[ant], headings[ant])
        for ant in range(ants):
            path[step + 1, ant] = path[step, ant] + moves[ant]
        _lay(floor, path, step, marks[step % len(marks)], weight)
        weight *= floor.growth


@njit(cache=True)
def _homeward(place: complex) -> float:
    return math.degrees(math.atan2(place.imag % 1 - 0.5, place.real % 1 - 0.5)) + 180


@njit(cache=True)
def _pull(landmark: TwinLandmark, place: complex, heading_deg: float) -> float:
    if math.hypot(place.real % 1 - 0.5, place.imag % 1 - 0.5) > landmark.reach:
        return 0.0
    return landmark.pull_deg * math.sin(math.radians(heading_deg - _homeward(place)))


@njit(cache=True, fastmath=True)
def _move(stride: float, heading_deg: float) -> complex:
    angle = np.float32(math.radians(heading_deg))
    return complex(stride * math.cos(angle), stride * math.sin(angle))


@njit(cache=True, nogil=True)
def _traffic(
    floor: _Map, path: np.ndarray, seen: np.ndarray, turn_steps: np.ndarray, headings: np.ndarray
) -> np.ndarray:
    """L and R of each event, as (2, events, ants), on the map in which all ants lay alike."""
    events, ants = headings.shape
    sums = np.empty((2, events, ants))
    weight = 1.0
    event = 0
    for step in range(turn_steps[-1] + 1):
        if step == turn_steps[event]:
            sensed = _smell(floor, path[step], headings[event], weight)
            for ant in range(ants):
                sums[0, event, ant] = sensed[0, ant]
                sums[1, event, ant] = sensed[1, ant]
            event += 1
        _lay(floor, path, step, seen[step % len(seen)], weight)
        weight *= floor.growth
    return sums
