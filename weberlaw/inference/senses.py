"""The sensing radius, the sectors' edges and the half-life that predict the turns best.

Each is read off its profile: the best gain at each of its candidates, whatever the others are. An interval is the
widest of three: a bootstrap's over trials or blocks of time, the profile's own, and what the candidates resolve.
"""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any, Literal, NamedTuple

import numpy as np
from scipy.special import chdtri, ndtri, stdtrit

from weberlaw.model.blocks import trials_suffice
from weberlaw.model.sense_candidates import EDGES_DEG, HALF_LIVES_S, LAW_TERMS, RADII, SECTORS, SenseGains
from weberlaw.model.settings import EventSettings

Evaporation = Literal["found", "not_seen", "confounded"]

_FEWEST_BLOCKS = 8
_MOST_UNITS = 64
_RESAMPLES = 200
_CHANCE_OF_RESPONSE = 1e-6  # for one candidate, since thousands are tried
_PROFILE_DROP = float(ndtri(0.975) ** 2 / 2)
_RESOLUTION = 0.4  # of the step between candidates
_HALF_LIFE_STEP = 0.15  # of its logarithm: about the error of interpolating between candidates
_LEAST_EVAPORATION_GAIN = 8.0
_SHARE_OF_RESAMPLES = 0.975  # that must prefer evaporation
_MARGIN_OVER_FUTURE = 3.0
_WIDEST_RADIUS_RATIO = 2.0
_WIDEST_EDGE_DEG = 45.0
_RADIUS, _NEAR, _FAR, _HALF_LIFE = range(4)


@dataclass(frozen=True)
class Sensed:
    """One estimate of ``Senses``.

    Attributes
    ----------
    estimate, low, high : float
        The best value and its 95 % interval, in the unit of the quantity.
    identified : bool
        False if the interval is wide, or reaches the end of what was tried.

    Examples
    --------
    >>> wl.Sensed(estimate=10.2, low=9.6, high=10.9, identified=True).high
    10.9
    """

    estimate: float
    low: float
    high: float
    identified: bool


class Profile(NamedTuple):
    """The log-likelihood at each candidate value of one quantity, less the best."""

    values: np.ndarray
    drop: np.ndarray


@dataclass(frozen=True, eq=False)
class Senses:
    """Where the marks lie that best predict a turn, and how fast they lose their effect.

    They hold for the segment that the analysis used: animals that steer several times in a segment seem to sense
    further than they do.

    Attributes
    ----------
    radius_mm : Sensed
        The length of a sector, in mm.
    near_edge_deg, far_edge_deg : Sensed
        The angles from the heading at which a sector begins and ends, in degrees.
    evaporation : {"found", "not_seen", "confounded"}
        ``confounded`` means that recent traffic predicts better than old, but that uneven marking or fast steering
        would explain that as well.
    half_life_s : Sensed or None
        In s, and only if evaporation was found.
    suggested : dict
        The arguments of ``EventSettings`` that the data pin down.
    profiles : dict
        For each quantity, its candidate ``values`` and the ``drop`` in log-likelihood there.

    Examples
    --------
    >>> edge = wl.Sensed(estimate=0, low=0, high=3, identified=True)
    >>> senses = wl.Senses(wl.Sensed(20, 19, 21, True), edge, wl.Sensed(60, 57, 63, True), "not_seen", None)
    >>> wl.EventSettings(**senses.suggested).sector_centre_deg
    30.0
    """

    radius_mm: Sensed
    near_edge_deg: Sensed
    far_edge_deg: Sensed
    evaporation: Evaporation
    half_life_s: Sensed | None
    profiles: dict[str, Profile] = field(default_factory=dict, repr=False)

    @property
    def suggested(self) -> dict[str, float]:
        """The arguments of ``EventSettings`` that the data pin down, rounded."""
        settings: dict[str, float] = {}
        if self.radius_mm.identified:
            settings["radius_mm"] = float(f"{self.radius_mm.estimate:.2g}")
        near = round(self.near_edge_deg.estimate)
        far = round(self.far_edge_deg.estimate)
        if self.near_edge_deg.identified and self.far_edge_deg.identified and near < far:
            settings["sector_width_deg"] = float(far - near)
            settings["sector_centre_deg"] = (far + near) / 2
        if self.half_life_s and self.half_life_s.identified:
            settings["half_life_s"] = float(f"{self.half_life_s.estimate:.2g}")
        return settings


def senses_summary(senses: Senses | None) -> dict[str, Any] | None:
    """The entry of summary.json."""
    if senses is None:
        return None
    entry = asdict(replace(senses, profiles={}))
    del entry["profiles"]
    return entry | {"suggested": senses.suggested}


def estimate_senses(trials: Sequence[SenseGains], settings: EventSettings, seed: int) -> Senses | None:
    """None if there are too few events, or no candidate predicts the turns better than chance would."""
    trials = [trial for trial in trials if len(trial.by_candidate)]
    blocks = sum(len(trial.by_candidate) for trial in trials)
    if blocks < _FEWEST_BLOCKS:
        return None
    units = _units(trials)
    total = units.sum(axis=0)
    if 2 * total.max() < chdtri(LAW_TERMS * blocks, _CHANCE_OF_RESPONSE):
        return None
    resampled = _resampled(units, np.random.default_rng(seed))
    evaporation = _judge_evaporation(trials, total, resampled)
    gains = _by_edges(total)
    resampled = _by_edges(resampled)

    log_radii = np.log(RADII * settings.radius_mm)
    near_edges = EDGES_DEG[: gains.shape[_NEAR]]
    far_edges = EDGES_DEG[-gains.shape[_FAR] :]
    radius = _locate(log_radii, _profile(gains, _RADIUS), _profile(resampled, _RADIUS), _RESOLUTION)
    near = _locate(near_edges, _profile(gains, _NEAR), _profile(resampled, _NEAR), _RESOLUTION)
    far = _locate(far_edges, _profile(gains, _FAR), _profile(resampled, _FAR), _RESOLUTION)
    radius_known = np.ptp(radius) < np.log(_WIDEST_RADIUS_RATIO) and _lies_inside(radius, log_radii)
    # A sector can begin straight ahead and end straight behind, so those two ends are no limit of the search.
    near_known = np.ptp(near) < _WIDEST_EDGE_DEG and near.max() < near_edges[-1]
    far_known = np.ptp(far) < _WIDEST_EDGE_DEG and far.min() > far_edges[0]
    candidates = {
        "radius_mm": np.exp(log_radii),
        "near_edge_deg": near_edges,
        "far_edge_deg": far_edges,
        "half_life_s": HALF_LIVES_S,
    }
    return Senses(
        radius_mm=_sensed(np.exp(radius), radius_known),
        near_edge_deg=_sensed(near, near_known),
        far_edge_deg=_sensed(far, far_known),
        evaporation=evaporation,
        half_life_s=_half_life(gains, resampled) if evaporation == "found" else None,
        profiles={
            name: Profile(values, _profile(gains, axis) - total.max())
            for axis, (name, values) in enumerate(candidates.items())
        },
    )


def _units(trials: Sequence[SenseGains]) -> np.ndarray:
    """The gains of the parts that are resampled: trials if there are enough, and otherwise blocks of time."""
    if trials_suffice(len(trials)):
        parts = [trial.by_candidate.sum(axis=0, dtype=float) for trial in trials]
    else:
        parts = [block for trial in trials for block in trial.by_candidate]
    groups = np.array_split(np.arange(len(parts)), min(len(parts), _MOST_UNITS))
    return np.array([np.sum([parts[i] for i in group], axis=0, dtype=float) for group in groups])


def _resampled(units: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Total gains over resampled units. Their scatter is widened as Student's t would be for so few."""
    count = len(units)
    widening = np.sqrt(count / (count - 1)) * stdtrit(count - 1, 0.975) / ndtri(0.975)
    weights = 1 + widening * (rng.multinomial(count, np.full(count, 1 / count), _RESAMPLES) - 1)
    return np.tensordot(weights, units, 1).astype(np.float32)


def _judge_evaporation(trials: Sequence[SenseGains], total: np.ndarray, resampled: np.ndarray) -> Evaporation:
    """Traffic follows the true pheromone. So wherever traffic misstates that, recent traffic predicts turns better
    than old, although nothing evaporates. Future traffic then predicts them too, which evaporation cannot cause."""
    by_half_life = total.max(axis=(0, 1))
    best = int(by_half_life.argmax())
    gain = by_half_life[best] - by_half_life[-1]
    in_resamples = resampled.max(axis=(1, 2))
    is_steady = np.mean(in_resamples[:, best] > in_resamples[:, -1]) >= _SHARE_OF_RESAMPLES
    if gain < _LEAST_EVAPORATION_GAIN or not is_steady:
        return "not_seen"
    future = np.concatenate([trial.from_future[:, best] for trial in trials])
    by_chance = len(future) / 2
    is_within_trial = HALF_LIVES_S[best] < max(trial.duration_s for trial in trials)
    is_clear = gain > _MARGIN_OVER_FUTURE * (future.sum() - by_chance)
    return "found" if is_clear and is_within_trial else "confounded"


def _half_life(gains: np.ndarray, resampled: np.ndarray) -> Sensed:
    """The candidates lie far apart, but the profile is a smooth function of the rate of evaporation."""
    from scipy.interpolate import CubicSpline

    logs = np.arange(np.log(HALF_LIVES_S[0]), np.log(HALF_LIVES_S[-2]), _HALF_LIFE_STEP)
    interpolation = CubicSpline(-1 / HALF_LIVES_S, np.eye(len(HALF_LIVES_S)))(-np.exp(-logs)).T
    profile = _profile(gains, _HALF_LIFE) @ interpolation
    found = _locate(logs, profile, _profile(resampled, _HALF_LIFE) @ interpolation, resolution=1)
    return _sensed(np.exp(found), _lies_inside(found, logs))


def _by_edges(gains: np.ndarray) -> np.ndarray:
    """Gains with the axis of sectors as two: the near edge and the far one."""
    near, far = (SECTORS - SECTORS.min(axis=0)).T
    table = np.full((*gains.shape[:-2], near.max() + 1, far.max() + 1, gains.shape[-1]), -np.inf, gains.dtype)
    table[..., near, far, :] = gains
    return table


def _profile(gains: np.ndarray, quantity: int) -> np.ndarray:
    """The best gain for each value along one of the last four axes."""
    return gains.max(axis=tuple(axis - 4 for axis in range(4) if axis != quantity))


def _locate(values: np.ndarray, profile: np.ndarray, resampled: np.ndarray, resolution: float) -> np.ndarray:
    """The estimate, and the low and the high end of its interval."""
    estimate = _peak(values, profile)
    bootstrap = np.quantile([_peak(values, one) for one in resampled], [0.025, 0.975])
    fine = np.linspace(values[0], values[-1], 50 * len(values))
    likely = fine[np.interp(fine, values, profile) >= profile.max() - _PROFILE_DROP]
    step = resolution * np.gradient(values)[profile.argmax()]
    ends = np.clip([*bootstrap, *likely, estimate - step, estimate + step], values[0], values[-1])
    return np.array([estimate, ends.min(), ends.max()])


def _peak(values: np.ndarray, profile: np.ndarray) -> float:
    """The top of the parabola through the best candidate and its neighbours."""
    best = int(profile.argmax())
    if best in (0, len(values) - 1):
        return float(values[best])
    around = slice(best - 1, best + 2)
    middles = (values[best - 1 : best + 1] + values[best : best + 2]) / 2
    rise, fall = np.diff(profile[around]) / np.diff(values[around])
    return float(middles[0] + (middles[1] - middles[0]) * rise / (rise - fall))


def _lies_inside(found: np.ndarray, values: np.ndarray) -> bool:
    return bool(values[0] < found.min() and found.max() < values[-1])


def _sensed(found: np.ndarray, identified: Any) -> Sensed:
    estimate, low, high = found.tolist()
    return Sensed(estimate, low, high, bool(identified))
