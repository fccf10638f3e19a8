"""Learning from samples of the footage how to find its ants."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import cv2
import numpy as np

from weberlaw.core.errors import InputError
from weberlaw.model.arena import Arena
from weberlaw.model.detector import Detector
from weberlaw.model.images import read_image
from weberlaw.tracking.calibration import background
from weberlaw.tracking.calibration.aligned_samples import AlignedSamples
from weberlaw.tracking.calibration.ant_candidates import body_of, body_with, with_thickness
from weberlaw.tracking.calibration.arena_mask import ArenaMask
from weberlaw.tracking.calibration.movement import Channel, Movement, Premises, clearest_movement
from weberlaw.tracking.camera.following import CameraFollower
from weberlaw.tracking.camera.landmarks import Landmarks
from weberlaw.tracking.detection.blobs import AntBody, Blobs, PixelBox, group_runs
from weberlaw.tracking.detection.foreground import UNWATCHED, EmptyFloor, changes
from weberlaw.tracking.detection.intrusions import LEAST_OBJECT
from weberlaw.tracking.footage.picture import Picture, PixelLayout
from weberlaw.tracking.footage.source import Footage, SampledFrame

_MOST_SAMPLES = 48
_LEAST_SAMPLES = 16
_SAMPLE_PIXELS = 50_000_000
_ENOUGH_PLACES = 12  # where ants were seen in fewer, more frames are searched
_SEARCHED_FRAMES = 400
_LARGEST_BODY = 12  # times the typical candidate's area
_ANY_ANT_LENGTH_PX = 8.0  # where none was found
_PATTERNED_SHARE = 0.5
PATTERNED_FLOOR = "The floor has marks like ants all over it, as soil and bark do. Film on a plain floor."
_SIGNS = {"dark": 1, "light": -1, None: None}


@dataclass(frozen=True)
class FootageCalibration:
    """Everything needed to turn a picture into ants, in the stored pixels of the first view.

    ``threshold`` is the typical one, in levels of 255, and ``ant_colour`` the ants' level in the two colour planes.
    A frame with more than the ``most_area`` of ants is disturbed. Footage that cannot be tracked has a ``refusal``
    that says why, and may have no ``body``.
    """

    layout: PixelLayout
    walls: ArenaMask
    clocks: list[PixelBox]
    channel: Channel
    floor: EmptyFloor
    empty: Picture
    threshold: float
    landmarks: Landmarks | None
    body: AntBody | None = None
    ant_colour: tuple[float, float] | None = None
    most_area: float = np.inf
    allows_for_moves: bool = False
    is_patterned: bool = False
    share_beyond_the_wall: float = 0.0
    refusal: str | None = None

    @property
    def ants(self) -> Literal["dark", "light"]:
        return "dark" if self.floor.sign > 0 else "light"

    @property
    def ant_area_px(self) -> float:
        """In pixels as they are shown."""
        return round(self.body.area * self.layout.aspect, 1) if self.body else 0.0

    def no_ants(self) -> str:
        """Why nothing was found, and what to try."""
        where = "within `arena` " if self.walls.arena else ""
        remedy = "Lower `threshold` or `ant_area_px`, or give `background` if the ants hardly move."
        if self.walls.arena:
            remedy = f"Check that `arena` is in the picture's pixels. {remedy}"
        if self.is_patterned:
            remedy = f"{PATTERNED_FLOOR} {remedy}"
        return (
            f"no ants found: nothing small {where}moves and differs from the background by {self.threshold:.0f} "
            f"levels. {remedy}"
        )


def calibrate(
    footage: Footage, given: Detector, arena: Arena | None = None
) -> tuple[FootageCalibration, list[SampledFrame]]:
    """Estimate what ``given`` leaves open, and hand back the samples too. ``arena`` is in shown pixels."""
    layout = footage.layout
    wanted = int(np.clip(_SAMPLE_PIXELS // (layout.width * layout.height), _LEAST_SAMPLES, _MOST_SAMPLES))
    samples = list(footage.sample(wanted))
    if len(samples) < 2:
        raise InputError(f"{footage.name}: it holds one frame only. Give a video, or a folder of images.")
    walls = ArenaMask(arena, layout)
    known = Premises(
        layout=layout,
        watched=walls.floor if walls.floor.any() else ~walls.floor,
        sign=_SIGNS[given.ants],
        empty=None if given.background is None else _given_background(given, layout, samples[0].picture),
        threshold=given.threshold and given.threshold / layout.levels,
    )
    movement = clearest_movement(AlignedSamples.of(samples, layout), known)
    if (
        movement.ants.places < _ENOUGH_PLACES
        and footage.frames_expected > wanted
        and not movement.aligned.wander
    ):
        samples = _in_order([*samples, *_frames_with_ants(footage, movement, wanted // 2)])
        movement = clearest_movement(AlignedSamples.of(samples, layout), known)
    calibration = _calibrated(movement, walls, given.ant_area_px)
    return replace(calibration, refusal=_refusal(calibration, movement.aligned)), samples


def _refusal(calibration: FootageCalibration, aligned: AlignedSamples) -> str | None:
    if aligned.wander:
        return (
            f"the camera seems to be hand-held: the view wanders to and fro by about {aligned.wander:.0f} px. The map "
            "needs one fixed view. Film from a stand, or stabilise the video."
        )
    if not calibration.walls.floor.any():
        width, height = calibration.layout.shown_size
        return f"`arena` lies outside the picture, which is {width}×{height}. Give it in pixels."
    return None if calibration.body else calibration.no_ants()


def _in_order(samples: Sequence[SampledFrame]) -> list[SampledFrame]:
    return sorted({sample.place: sample for sample in samples}.values(), key=lambda sample: sample.place)


def _frames_with_ants(footage: Footage, movement: Movement, most: int) -> list[SampledFrame]:
    """For footage that is mostly empty: those of many frames that have something clear in a new place."""
    aligned = movement.aligned
    usual = movement.usual
    was_covered = cv2.absdiff(movement.levels.high, movement.levels.low) > movement.noise
    clear = usual._replace(
        threshold=np.where(was_covered, UNWATCHED, cv2.add(usual.threshold, usual.threshold // 2))
    )
    follower = CameraFollower(aligned.landmarks if aligned.camera_moved else None)
    behind = movement.channel.of(aligned.pictures[0])
    busy: list[SampledFrame] = []
    stride = 1
    seen = 0
    for sample in footage.sample(_SEARCHED_FRAMES, evenly=True):
        pose = follower.follow(sample.picture.y)
        found = changes(pose.steadied(movement.channel.of(sample.picture), behind), clear)
        if found and any(len(group_runs(runs, 1, 2).x) for runs in (found.antlike, found.opposite)):
            if seen % stride == 0:
                busy.append(sample)
            seen += 1
            if len(busy) > most:  # thinned out evenly, to bound the memory
                busy = busy[::2]
                stride *= 2
    return busy


def _calibrated(movement: Movement, walls: ArenaMask, ant_area_px: float | None) -> FootageCalibration:
    known = movement.known
    aligned = movement.aligned
    level = movement.usual.level if known.empty else _bare_level(movement)
    body = _body(movement, level, ant_area_px)
    if body and not known.empty:
        level = background.without_sleepers(
            level, movement.levels, movement.usual.sign, movement.threshold, body.area
        )
    ant_length = body.length if body else _ANY_ANT_LENGTH_PX
    floor = movement.floor(level, walls.within(ant_length))  # an ant at the wall reaches beyond it
    return FootageCalibration(
        layout=known.layout,
        walls=walls,
        clocks=[clock for clock in aligned.clocks if walls.floor[clock.pixels].any()],
        channel=movement.channel,
        floor=floor,
        empty=known.empty or _empty_picture(movement, level),
        threshold=round(movement.threshold * known.layout.levels, 1 if known.threshold else None),
        landmarks=aligned.landmarks,
        body=body,
        ant_colour=_ant_colour(movement),
        most_area=_most_area(body, movement.antlike_runs(floor)) if body else np.inf,
        allows_for_moves=aligned.camera_moved,
        is_patterned=background.patterned_share(floor, known.watched, ant_length) > _PATTERNED_SHARE,
        share_beyond_the_wall=_share_beyond_the_wall(movement, walls, body) if body and walls.arena else 0.0,
    )


def _least_object_area(movement: Movement) -> float:
    return LEAST_OBJECT * movement.ants.typical(movement.ants.area) if movement.has_ants else np.inf


def _bare_level(movement: Movement) -> np.ndarray:
    lenient = movement.floor(movement.levels.floor(movement.usual.sign), movement.known.watched, share=0.5)
    return background.without_objects(lenient, movement.evened, _least_object_area(movement))


def _body(movement: Movement, level: np.ndarray, ant_area_px: float | None) -> AntBody | None:
    layout = movement.known.layout
    runs = movement.antlike_runs(movement.floor(level, movement.known.watched))
    reach = 2 if layout.interlaced else 1  # a moving ant's two fields lie apart
    largest = _LARGEST_BODY * movement.ants.typical(movement.ants.area)
    body = body_of(runs, level.shape, reach, largest) if movement.has_ants else None
    if not ant_area_px:
        return body
    given = body_with(ant_area_px / layout.aspect, body.reach if body else reach)
    return with_thickness(given, Blobs.joined([given.blobs(one) for one in runs]))


def _most_area(body: AntBody, runs: Sequence[np.ndarray]) -> float:
    """Far more than nearly any sample has."""
    return 4 * float(np.quantile([body.blobs(one).area.sum() for one in runs], 0.9)) + 20 * body.area


def _share_beyond_the_wall(movement: Movement, walls: ArenaMask, body: AntBody) -> float:
    everywhere = movement.floor(movement.usual.level, np.ones_like(walls.floor))
    seen = Blobs.joined([body.blobs(runs) for runs in movement.antlike_runs(everywhere)])
    singles = seen.where(body.ants_in(seen.area) == 1)
    return walls.share_cut_off(singles.x, singles.y, body.length)


def _empty_picture(movement: Movement, level: np.ndarray) -> Picture:
    pictures = movement.aligned.pictures
    first = pictures[0]
    if not movement.aligned.has_colour:
        return Picture(level, first.u, first.v)
    is_brightness = movement.channel is Channel.BRIGHTNESS
    least_area = _least_object_area(movement) * first.u.size / first.y.size
    return Picture(
        level if is_brightness else background.median_of([picture.y for picture in pictures]),
        background.bare_colour([picture.u for picture in pictures], least_area),
        background.bare_colour([picture.v for picture in pictures], least_area),
    )


def _ant_colour(movement: Movement) -> tuple[float, float] | None:
    """None where colour cannot tell one thing from another, or is what ants are found by."""
    ants = movement.ants
    if not movement.has_ants or movement.channel is not Channel.BRIGHTNESS or not movement.aligned.has_colour:
        return None
    colours = np.zeros((2, len(ants.x)))
    for index, picture in enumerate(movement.aligned.pictures):
        own = ants.sample == index
        colours[:, own] = picture.colour_at(ants.x[own], ants.y[own])
    return ants.typical(colours[0]), ants.typical(colours[1])


def _given_background(given: Detector, layout: PixelLayout, like: Picture) -> Picture:
    source = given.background
    image = source if isinstance(source, np.ndarray) else read_image(str(source))
    image = np.dstack([image] * 3) if image.ndim == 2 else image
    if image.shape[1::-1] != layout.shown_size or image.shape[2:] != (3,):
        raise InputError(
            f"{'`background`' if isinstance(source, np.ndarray) else source}: its shape is {image.shape}, and the "
            f"video is {'×'.join(map(str, layout.shown_size))}. Take it from the same camera at the same size."
        )
    return layout.store(np.ascontiguousarray(image, np.uint8), like)
