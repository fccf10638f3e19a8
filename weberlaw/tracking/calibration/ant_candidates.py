"""What differs from the floor in the samples, and which of it is ants: the many small things that move."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from weberlaw.tracking.detection.blobs import NO_BLOBS, AntBody, Blobs, group_runs
from weberlaw.tracking.detection.foreground import EmptyFloor, changes, weighted_median

_CLEAR_OF_NOISE = 1.25  # times the noise level; a fainter peak is no evidence of an ant
_FULL_EVIDENCE = 4.0  # and a stronger one than this is no better evidence
_GIANT = 12  # times the typical area; this is no ant, and no clump to learn from
_HOST = 10  # times the area of a thing beside it, which is then likely its leg, finger or shadow
_HOSTS_TRIED = 60
_WEIGHT_BESIDE_A_HOST = 0.05
_LIGHT_ANTS_LEAD = 1.5  # most ants are dark, so light ones must have this much more evidence
_SIZE_SPREAD = 0.2  # of the logarithm of one ant's area
_REACH = 0.2  # times the root of an ant's area
_PIECE_REACH = 0.5
_FALLS_APART = 0.65  # share of the blobs that remains once pieces are joined
_HOLDS = 0.97


@dataclass(frozen=True)
class AntCandidates:
    """Blobs from all samples, one entry each.

    ``peak`` is a blob's greatest contrast, ``mass`` its squared contrast beyond the noise, and ``floor`` the level
    under it. ``weight`` counts a thing once for each place where it was seen: food that lies in twenty samples has
    a twentieth in each.
    """

    sample: np.ndarray
    x: np.ndarray
    y: np.ndarray
    area: np.ndarray
    peak: np.ndarray
    mass: np.ndarray
    floor: np.ndarray
    weight: np.ndarray

    def where(self, kept: np.ndarray) -> "AntCandidates":
        return AntCandidates(*(getattr(self, field.name)[kept] for field in fields(self)))

    def small_ones(self, noise: float) -> "AntCandidates":
        """Those that may be ants. Each thing has one vote on the typical size, however large it is."""
        clear = self.where(self.peak > _CLEAR_OF_NOISE * noise)
        if not len(clear.area):
            return clear
        evidence = (np.minimum(clear.peak / noise, _FULL_EVIDENCE) - 1) ** 2
        typical_area = weighted_median(clear.area, clear.weight * evidence)
        return clear.where(clear.area < _GIANT * typical_area)

    @property
    def places(self) -> float:
        """In how many different places a thing was seen."""
        return float(self.weight.sum())

    def typical(self, values: np.ndarray) -> float:
        """The median, in which strong and large candidates count most; 0 if there are none."""
        return weighted_median(values, self.weight * self.mass) if len(values) else 0.0


def candidates_in(
    evened: Sequence[np.ndarray], floor: EmptyFloor, noise: float
) -> tuple[AntCandidates, AntCandidates]:
    """What differs from the floor as ants do, and what differs the other way."""
    found = [changes(plane, floor) for plane in evened]
    antlike = [group_runs(one.antlike, 1, 2) if one else NO_BLOBS for one in found]
    opposite = [group_runs(one.opposite, 1, 2) if one else NO_BLOBS for one in found]
    return _measured(antlike, evened, floor, noise), _measured(opposite, evened, floor, noise)


def are_light(dark: AntCandidates, light: AntCandidates, noise: float) -> bool:
    """Whether the ants are the light things. Sharpening gives dark ants light halos, but fainter ones."""
    for_dark, for_light = (side.weight @ (side.peak - noise) ** 2 for side in (dark, light))
    return bool(for_light > _LIGHT_ANTS_LEAD * for_dark)


def _measured(
    samples: Sequence[Blobs], evened: Sequence[np.ndarray], floor: EmptyFloor, noise: float
) -> AntCandidates:
    peaks = []
    masses = []
    levels = []
    for blobs, plane in zip(samples, evened, strict=True):
        pixels = blobs.pixels()
        level = floor.level[pixels].astype(float)
        contrast = abs(level - plane[pixels])
        peaks.append(_over_each(blobs, np.maximum, contrast))
        masses.append(_over_each(blobs, np.add, (contrast - noise) ** 2 + 1))
        levels.append(_over_each(blobs, np.add, level) / blobs.area)
    every = Blobs.joined(samples)
    return AntCandidates(
        sample=np.repeat(np.arange(len(samples)), [len(blobs.x) for blobs in samples]),
        x=every.x,
        y=every.y,
        area=every.area,
        peak=np.concatenate(peaks),
        mass=np.concatenate(masses),
        floor=np.concatenate(levels),
        weight=_weights(samples, floor.level.shape),
    )


def _over_each(blobs: Blobs, combine: np.ufunc, of_pixels: np.ndarray) -> np.ndarray:
    starts = (blobs.area.cumsum() - blobs.area).astype(int)
    return combine.reduceat(of_pixels, starts) if len(starts) else np.zeros(0)


def _weights(samples: Sequence[Blobs], shape: tuple[int, ...]) -> np.ndarray:
    """One over the number of samples that have something in a blob's place, and less beside a far larger blob."""
    pixels = [blobs.pixels() for blobs in samples]
    times_covered = np.zeros(shape, np.uint16)
    for covered in pixels:
        times_covered[covered] += 1
    weights = []
    for blobs, covered in zip(samples, pixels, strict=True):
        novelty = blobs.area / _over_each(blobs, np.add, times_covered[covered].astype(float))
        weights.append(novelty * np.where(_beside_a_host(blobs), _WEIGHT_BESIDE_A_HOST, 1.0))
    return np.concatenate(weights)


def _beside_a_host(blobs: Blobs) -> np.ndarray:
    hosts = np.argsort(-blobs.area)[:_HOSTS_TRIED]
    hosts = hosts[blobs.area[hosts] > _HOST * blobs.area.min(initial=np.inf), None]
    is_near = np.hypot(blobs.x - blobs.x[hosts], blobs.y - blobs.y[hosts]) < blobs.lengths()[hosts]
    return (is_near & (blobs.area[hosts] > _HOST * blobs.area)).any(axis=0)


def body_of(
    samples: Sequence[np.ndarray], shape: tuple[int, ...], least_reach: int, largest: float
) -> AntBody | None:
    """The typical ant among each sample's runs, if there is any. Blobs beyond the ``largest`` area have no say."""

    def typical_area(found: Sequence[Blobs]) -> float:
        areas = Blobs.joined(found).area
        is_small = areas <= largest
        return _mode(areas[is_small], _weights(found, shape)[is_small]) if is_small.any() else 0.0

    def at_reach(reach: int, least_area: float = 2) -> list[Blobs]:
        return [group_runs(runs, reach, least_area) for runs in samples]

    area = typical_area(at_reach(least_reach))
    if not area:
        return None
    # A head and a gaster may each pass for an ant until the reach spans the waist. So the size is taken at a long one.
    for _ in range(2):
        area = typical_area(at_reach(body_with(area, least_reach).piece_reach)) or area
    reach = body_with(area, least_reach).reach
    counts = [len(Blobs.joined(at_reach(reach + more, area / 3)).x) for more in range(int(np.sqrt(area)) + 5)]
    if wider := _reach_across_a_gap(counts):
        reach += wider
        area = typical_area(at_reach(reach)) or area
    body = body_with(area, reach)
    found = [body.blobs(runs) for runs in samples]
    return with_thickness(body_with(typical_area(found) or area, reach), Blobs.joined(found))


def body_with(area: float, least_reach: int) -> AntBody:
    """A body of this area, held together across gaps in proportion to its size."""
    reach = max(least_reach, 1 + int(_REACH * np.sqrt(area)))
    return AntBody(float(area), reach, max(reach, 1 + int(_PIECE_REACH * np.sqrt(area))))


def with_thickness(body: AntBody, found: Blobs) -> AntBody:
    singles = found.where(body.ants_in(found.area) == 1)
    thickness = np.median(singles.thicknesses()) if len(singles.x) else np.sqrt(body.area)
    return body._replace(thickness=float(thickness))


def _reach_across_a_gap(counts: Sequence[int]) -> int:
    """By how much the reach must grow to hold bodies together, from the number of blobs at each longer reach.

    Where bodies fall apart, that number drops at once as the reach spans the gap, and then holds. Neighbours in a
    crowd join gradually instead.
    """
    for more in range(1, len(counts) - 2):
        if counts[more] < _FALLS_APART * counts[0] and counts[more + 1] > _HOLDS * counts[more]:
            return more
    return 0


def _mode(areas: np.ndarray, weights: np.ndarray) -> float:
    """Blobs also weigh by their area, so that specks and legs do not outvote ants."""
    sizes, size_of = np.unique(areas, return_inverse=True)
    tried = np.geomspace(sizes[0], sizes[-1], 200)
    closeness = np.exp(-0.5 * (np.log(tried[:, None] / sizes) / _SIZE_SPREAD) ** 2)
    support = closeness @ (np.bincount(size_of, weights) * sizes)
    return round(float(tried[support.argmax()]), 1)
