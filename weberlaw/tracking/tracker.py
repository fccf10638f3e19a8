"""Footage from end to end: calibrate on samples, then detect and link in one pass, and check the result."""

from collections.abc import Sequence
from enum import IntEnum, auto
from pathlib import Path

import numpy as np

from weberlaw.core import progress
from weberlaw.core.errors import InputError
from weberlaw.model.arena import Arena
from weberlaw.model.detector import Detector
from weberlaw.model.held_frames import held_in_words
from weberlaw.model.recording import Recording, Rows, Snapshot
from weberlaw.model.span import TimeSpan
from weberlaw.tracking import checks
from weberlaw.tracking.batches import Batches
from weberlaw.tracking.calibration.calibrate import FootageCalibration, calibrate
from weberlaw.tracking.checks import CountWatch, Note
from weberlaw.tracking.detection.blobs import AntBody
from weberlaw.tracking.detection.finder import Finder
from weberlaw.tracking.footage.picture import Picture
from weberlaw.tracking.footage.source import Footage
from weberlaw.tracking.footage.stills import TIFF_SUFFIXES, Stills
from weberlaw.tracking.footage.video import Video

_CLEARLY_LARGER = 1.2  # an intrusion is pictured anew when it has grown by this factor


def open_footage(
    parts: Sequence[Path], fps: float | None, *, start_s: float | None = None, end_s: float | None = None
) -> Footage:
    """A folder of images, or the consecutive parts of a video or TIFF stack, from ``start_s`` up to ``end_s``."""
    span = TimeSpan(start_s, end_s)
    has_folder = any(part.is_dir() for part in parts)
    if has_folder and len(parts) > 1:
        raise InputError(
            f"{parts[0]}: a folder of images cannot be joined to other parts. Put the images in one folder."
        )
    if has_folder or all(part.suffix.lower() in TIFF_SUFFIXES for part in parts):
        return Stills(parts, fps, span)
    return Video(parts, fps, span)


def track_video(
    parts: Sequence[Path],
    mm_per_px: float | None,
    fps: float | None,
    detector: Detector,
    spool_in: Path | None = None,
    *,
    arena: Arena | None = None,
    start_s: float | None = None,
    end_s: float | None = None,
) -> Recording:
    """Track one recording. Its detections go to the folder ``spool_in``, or to a temporary one.

    ``arena`` is in pixels of the picture as it is shown. Frame numbers and times count from the recording's own
    beginning, whatever ``start_s`` is.
    """
    footage = open_footage(parts, fps, start_s=start_s, end_s=end_s)
    if mm_per_px is None:
        raise InputError(
            f"{footage.name}: footage has no scale. Give `mm_per_px`, or `scale` with two points, or `diameter_mm` "
            "with a round `arena`."
        )
    if footage.untimed:
        raise InputError(footage.untimed)
    with progress.step("Learning the background"):
        calibration, _ = calibrate(footage, detector, arena)
    if calibration.refusal or calibration.body is None:
        raise _refused(footage, calibration.refusal)

    run = _TrackingPass(calibration, calibration.body, mm_per_px, spool_in)
    with progress.step("Finding ants", footage.frames_expected) as advance:
        for count, (frame, time_s, picture) in enumerate(footage.frames()):
            run.add(frame, time_s, picture, is_halfway=count >= footage.frames_expected // 2)
            advance(1)
    rows = run.batches.finish()
    if not len(rows.frame):
        raise _refused(footage, calibration.no_ants())
    for note in run.notes(rows):
        footage.warn(*note)

    seconds = rows.time[-1] - rows.time[0]
    return Recording(
        trial=parts[0].resolve().name if parts[0].is_dir() else parts[0].stem,
        source=footage.name,
        rows=rows,
        mm_per_unit=mm_per_px,
        view=Arena.rect(*(mm_per_px * (edge - 0.5) for edge in (0, 0, *footage.layout.shown_size))),
        snapshot=run.snapshot(rows),
        facts={
            "threshold": calibration.threshold,
            "ant_area_px": calibration.ant_area_px,
            "ants": calibration.ants,
            "fps": round(float((rows.frame[-1] - rows.frame[0]) / seconds), 3) if seconds else None,
        },
        warnings=footage.warnings,
        filmed_s=run.filmed_s,
    )


def _refused(footage: Footage, reason: str | None) -> InputError:
    return InputError(f"{footage.name}: {reason} 'weberlaw preview' shows what is seen.")


class _Subject(IntEnum):
    """What a frame shows, from the least worth showing to the most."""

    FLOOR = auto()
    ANTS = auto()
    ANTS_HALFWAY = auto()
    FOREIGN_THING = auto()
    JUMP = auto()


class _TrackingPass:
    """One pass over the frames. It keeps the one that is most worth showing."""

    def __init__(
        self, calibration: FootageCalibration, body: AntBody, mm_per_px: float, folder: Path | None
    ) -> None:
        self._calibration = calibration
        self._body = body
        self._mm_per_px = mm_per_px
        self._finder = Finder(calibration, body)
        self.batches = Batches(body, calibration.layout, mm_per_px, folder)
        self._counts = CountWatch()
        self._first_s: float | None = None
        self._last_s = 0.0
        self._snapshot: Snapshot | None = None
        self._interest = (_Subject.FLOOR, 0.0)  # what the snapshot shows, and how large that is
        self._foreign_area = 0.0

    @property
    def filmed_s(self) -> tuple[float, float]:
        """The times of the first and the last frame."""
        return self._first_s or 0.0, self._last_s

    def add(self, frame: int, time_s: float, picture: Picture, is_halfway: bool) -> None:
        ants = self._finder.find(time_s, picture)
        self.batches.add(frame, time_s, ants)
        if self._first_s is None:
            self._first_s = time_s
        self._last_s = time_s

        foreign_area = self._finder.intrusions.area_at(time_s)
        if abs(foreign_area - self._foreign_area) > (_CLEARLY_LARGER - 1) * self._foreign_area:
            self._counts.forget()
        self._foreign_area = foreign_area
        count = round(ants.area.sum() / self._body.area)
        if jump := self._counts.greater_jump(time_s, count):
            interest = (_Subject.JUMP, float(abs(jump.after - jump.before)))
        elif foreign_area:
            interest = (_Subject.FOREIGN_THING, foreign_area)
        elif count:
            interest = (_Subject.ANTS_HALFWAY if is_halfway else _Subject.ANTS, 0.0)
        else:
            interest = (_Subject.FLOOR, 0.0)
        subject, size = self._interest
        if self._snapshot is None or interest > (subject, _CLEARLY_LARGER * size):
            self._interest = interest
            self._snapshot = Snapshot(
                frame, self._finder.shown(picture), self._finder.table(ants, self._mm_per_px)
            )

    def snapshot(self, rows: Rows) -> Snapshot | None:
        """With the counts as linking has corrected them."""
        if self._snapshot:
            for index in np.flatnonzero(rows.frame == self._snapshot.frame).tolist():
                self._snapshot.found["n_ants"] = rows.read(index, index + 1)[0]["n_ants"].to_numpy()
        return self._snapshot

    def notes(self, rows: Rows) -> list[Note]:
        calibration = self._calibration
        finder = self._finder
        tally = self.batches.tally
        notes = [
            *checks.about_the_scene(calibration),
            *checks.about_intrusions(finder.intrusions.found, self._last_s, calibration.layout),
        ]
        if tally.held_frames:
            notes.append(Note("frames_held", held_in_words(tally.held_frames, tally.frames)))
        doubts = [
            *checks.about_the_ants(calibration, tally, float(np.median(rows.ants)), self._mm_per_px),
            *checks.about_the_count(self._counts.jump, finder.n_other_colour, tally),
        ]
        assert self._snapshot
        shown = f"See frame {self._snapshot.frame}, which a report shows with its detections."
        notes += [Note(code, f"{message} {shown}") for code, message in doubts]
        if calibration.landmarks:
            notes += checks.about_the_camera(finder.moves, calibration.landmarks, self.filmed_s)
        return notes
