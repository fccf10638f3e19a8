"""From the parts of a pose to one position."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from weberlaw.core.errors import InputError
from weberlaw.formats.trackers import motion
from weberlaw.formats.trackers.positions import Positions, along_tracks, some
from weberlaw.model.reader import MIN_CONFIDENCE, Reader

_LANDMARK_SHARE_OF_TRAVEL = 0.05
_SAMPLE_ROWS = 5000


class Poses(NamedTuple):
    """``xy`` is (rows, parts, 2). A point without a confidence was placed by a person, and is kept."""

    xy: np.ndarray
    confidence: np.ndarray | None
    parts: Sequence[str]

    def only(self, chosen: Sequence[int] | np.ndarray) -> "Poses":
        confidence = None if self.confidence is None else self.confidence[:, chosen]
        return Poses(self.xy[:, chosen], confidence, [self.parts[i] for i in chosen])


def part_named(source: str, parts: Sequence[str], name: str) -> int:
    """The position of the part that ``body_part`` names."""
    for spelling in (str, str.casefold):
        if spelling(name) in (spelled := [spelling(part) for part in parts]):
            return spelled.index(spelling(name))
    remedy = (
        f"Choose from {', '.join(parts)}." if parts else "It has one point for each ant, so leave that out."
    )
    raise InputError(f"{source}: it has no body part {name!r} for `body_part` to follow. {remedy}")


def place_at_centroids(positions: Positions, poses: Poses, reader: Reader) -> None:
    """Give each row the centroid of its pose, or the part that was asked for."""
    if reader.body_part is not None:
        poses = poses.only([part_named(positions.source, poses.parts, reader.body_part)])
    used = confident(positions, np.isfinite(poses.xy).all(axis=-1), poses.confidence, reader)
    if len(poses.parts) > 1:
        used &= ~_lost(positions, poses, used)
        landmarks = _landmarks(positions, poses, used)
        poses = poses.only(np.flatnonzero(~landmarks))
        used = used[:, ~landmarks]
    centre = _centroid(poses.xy, used)
    positions.rows["x"] = centre[:, 0]
    positions.rows["y"] = centre[:, 1]
    if len(poses.parts) > 1:
        positions.rows["shift"] = _shifts(positions, poses.xy, used, centre)
    parts = some(poses.parts)
    positions.read_from.insert(
        0, f"the centroid of {parts}" if len(poses.parts) > 1 else f"the point {parts}"
    )


def confident(
    positions: Positions, found: np.ndarray, confidence: np.ndarray | None, reader: Reader
) -> np.ndarray:
    """Which of the points that were found are sure enough."""
    if confidence is None:
        if reader.min_confidence:
            raise InputError(
                f"{positions.source}: it gives no confidence for `min_confidence` to judge. Leave that out, or "
                "name the column with `columns` confidence=NAME."
            )
        return found
    least = MIN_CONFIDENCE if reader.min_confidence is None else reader.min_confidence
    sure = found & ~(confidence < least)
    if found.any() and not sure.any():
        none = f"no point has a confidence of {least:g}"
        if reader.min_confidence is not None:
            raise InputError(f"{positions.source}: {none}. Lower `min_confidence`.")
        positions.warn(
            "no_confident_points",
            f"{none}, so all were kept, and they are probably noise. Check the file, or set `min_confidence`.",
        )
        return found
    if low := int((found & ~sure).sum()):
        positions.warn(
            "low_confidence",
            f"{low:,} of {found.sum():,} points are below `min_confidence={least:g}`, and were not used.",
        )
    return sure


def _lost(positions: Positions, poses: Poses, used: np.ndarray) -> np.ndarray:
    by_part = zip(poses.xy.transpose(1, 2, 0), np.isfinite(poses.xy).all(axis=-1).T, strict=True)
    each_part = [motion.lost_marks(positions.rows, *np.where(found, xy, np.nan)) for xy, found in by_part]
    lost = used & np.column_stack(each_part)
    motion.warn_of_lost_marks(positions, int(lost.sum()))
    return lost


def _landmarks(positions: Positions, poses: Poses, used: np.ndarray) -> np.ndarray:
    rows = np.flatnonzero(used.any(axis=1))
    if not len(rows):
        return np.zeros(len(poses.parts), bool)
    rows = rows[motion.sample(len(rows), _SAMPLE_ROWS)]
    fixed = motion.landmarks(np.where(used[rows, :, None], poses.xy[rows], np.nan), _LANDMARK_SHARE_OF_TRAVEL)
    if fixed.any():
        positions.warn(
            "still_parts",
            f"these points stay put while the animal moves: {some(np.array(poses.parts)[fixed])}. They were taken "
            "for landmarks and left out of the centroid; `body_part` follows one point alone.",
        )
    return fixed


def _centroid(points: np.ndarray, used: np.ndarray) -> np.ndarray:
    with np.errstate(invalid="ignore"):
        return np.where(used[..., None], points, 0).sum(axis=1) / used.sum(axis=1)[:, None]


def _shifts(positions: Positions, xy: np.ndarray, used: np.ndarray, centre: np.ndarray) -> np.ndarray:
    """How far the centroid moves into the next frame beyond what the parts seen in both frames do."""
    order, same_track = along_tracks(positions.rows)
    now = order[:-1][same_track]
    following = order[1:][same_track]
    changed = (used[now] != used[following]).any(axis=1) & used[following].any(axis=1)  # a gap needs no mark
    now = now[changed]
    following = following[changed]
    with np.errstate(invalid="ignore"):
        moved = _centroid(xy[following] - xy[now], used[following] & used[now])
    shifts = np.zeros(len(xy))
    shifts[now] = np.nan_to_num(np.linalg.norm(centre[following] - centre[now] - moved, axis=-1), nan=np.inf)
    return shifts
