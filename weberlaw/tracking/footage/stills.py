"""Numbered images, and the pages of a TIFF, as footage."""

import re
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, suppress
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PIL import Image

from weberlaw.core.errors import InputError
from weberlaw.model.images import decode_image
from weberlaw.model.span import TimeSpan
from weberlaw.tracking.footage.picture import Picture, PixelLayout, white_level
from weberlaw.tracking.footage.source import Footage, SampledFrame, evenly_spread

TIFF_SUFFIXES = {".tif", ".tiff"}
SUFFIXES = {".png", ".jpg", ".jpeg", ".bmp", ".pgm", ".ppm", ".webp", *TIFF_SUFFIXES}
_LONGEST_GAP = 10  # a longer jump in the numbers is taken for a clock's carry or a camera's new batch
_MOSTLY_REGULAR = 0.7  # share of steps in the numbers that must be the usual one, for others to be gaps
_LEAST_COUNTER_DIGITS = 3
_IMAGES_FOR_WHITE = 5
_UNREADABLE = (OSError, EOFError, ValueError, TypeError, SyntaxError, Image.DecompressionBombError)


class _Still(NamedTuple):
    """``page`` is None for a file that is a single image."""

    number: int
    file: Path
    page: int | None


class Stills(Footage):
    """One folder of images, or TIFF stacks in order."""

    def __init__(self, parts: Sequence[Path], fps: float | None, span: TimeSpan) -> None:
        super().__init__(str(parts[0]), PixelLayout(0, 0), span)
        self._fps = fps or 1.0
        if fps is None:
            self.untimed = (
                f"{self.name}: images have no frame rate. Give `fps`, such as 1 for one image a second."
            )
        stills = self._in_folder(parts[0]) if parts[0].is_dir() else _pages_of(parts)
        used = self._frames_in_span(np.array([still.number for still in stills]) / self._fps)
        self._stills = stills[used.start : used.stop]
        some = [image for _, image in self._images(self._spread(_IMAGES_FOR_WHITE))]
        if not some:
            raise InputError(f"{self.name}: its images cannot be read. Save them as PNG or TIFF.")
        self.layout = PixelLayout(width=some[0].shape[1], height=some[0].shape[0])
        self._white = white_level(some)

    @property
    def frames_expected(self) -> int:
        return len(self._stills)

    def sample(self, count: int, *, evenly: bool = False) -> Iterator[SampledFrame]:
        first = self._stills[0].number
        length = self._stills[-1].number + 1 - first
        for still, image in self._images(self._spread(count)):
            yield SampledFrame(
                (still.number - first) / length, still.number / self._fps, self._picture(still, image)
            )

    def frames(self) -> Iterator[tuple[int, float, Picture]]:
        for still, image in self._images(self._stills):
            yield still.number, still.number / self._fps, self._picture(still, image)

    def _spread(self, count: int) -> list[_Still]:
        return [self._stills[index] for index in evenly_spread(range(len(self._stills)), count)]

    def _in_folder(self, folder: Path) -> list[_Still]:
        images = [p for p in folder.iterdir() if p.suffix.lower() in SUFFIXES and not p.name.startswith(".")]
        files = sorted((image for image in images if re.search(r"\d", image.stem)), key=_natural_order)
        if others := sorted(set(images) - set(files)):
            message = f"{len(others)} images without a number, such as {others[0].name}, were left out."
            self.warn("images_skipped", message)
        if len({file.stem for file in files}) < len(files):
            raise InputError(f"{folder}: some images are there in two formats. Keep one file for each frame.")
        if files and _page_count(files[0]) > 1:
            return _pages_of(files)
        if len(files) < 2:
            raise InputError(
                f"{folder}: this folder holds no numbered images. Name the videos or tables in it, or list them in "
                "a study file."
            )
        counters = _counters(files)
        order = _order_across_rollover(files, counters)
        files = [files[index] for index in order]
        steps = np.diff(counters[order])
        if order[0]:
            steps[len(files) - order[0] - 1] = np.median(steps)
        numbers = self._frame_numbers(files, steps)
        return [_Still(number, file, None) for number, file in zip(numbers, files, strict=True)]

    def _frame_numbers(self, files: Sequence[Path], steps: np.ndarray) -> list[int]:
        """Frames count from 0. A few numbers missing from an otherwise regular series are gaps in time."""
        ratio = steps / (np.median(steps) or 1)
        is_regular = np.mean(ratio == 1) > _MOSTLY_REGULAR
        missing = (ratio == ratio.round()) & (ratio > 1) & (ratio <= _LONGEST_GAP) & is_regular
        if missing.any():
            message = f"images are missing, first after {files[missing.argmax()].name}. They count as gaps."
            self.warn("frames_dropped", message)
        jumps = (ratio != 1) & ~missing
        if jumps.any():
            message = f"the numbers jump after {files[jumps.argmax()].name}. No gap in time was assumed."
            self.warn("numbering_uneven", message)
        return [0, *np.cumsum(np.where(missing, ratio, 1)).astype(int).tolist()]

    def _images(self, stills: Sequence[_Still]) -> Iterator[tuple[_Still, np.ndarray]]:
        """Grey or RGB, upright. A stack is opened once for all its pages."""
        for file, of_file in groupby(stills, lambda still: still.file):
            with ExitStack() as opened:
                stack = None
                for still in of_file:
                    try:
                        if still.page is None:
                            image = decode_image(file)
                        else:
                            stack = stack or opened.enter_context(Image.open(file))
                            image = _page(stack, still.page)
                    except _UNREADABLE:
                        what = "it" if still.page is None else f"page {still.page + 1}"
                        self.warn(
                            "video_damaged", f"{what} is not a readable image, and counts as a gap.", file
                        )
                        continue
                    yield still, image

    def _picture(self, still: _Still, image: np.ndarray) -> Picture:
        if image.shape[:2] != (self.layout.height, self.layout.width):
            raise InputError(
                f"{still.file}: its size differs from that of {self._stills[0].file.name}. Keep images of one size."
            )
        return Picture.of_image(image, self._white)


def _page_count(file: Path) -> int:
    """Pages that are as large as the first. Smaller ones at the end are thumbnails."""
    count = 0
    if file.suffix.lower() in TIFF_SUFFIXES:
        with suppress(*_UNREADABLE), Image.open(file) as stack:
            size = stack.size
            while stack.size == size:
                count += 1
                stack.seek(count)
    return max(count, 1)


def _pages_of(files: Sequence[Path]) -> list[_Still]:
    pages = [(file, page) for file in files for page in range(_page_count(file))]
    return [_Still(number, file, page) for number, (file, page) in enumerate(pages)]


def _page(stack: Image.Image, page: int) -> np.ndarray:
    stack.seek(page)
    is_grey = stack.mode in ("L", "F") or stack.mode.startswith("I")
    image = np.asarray(stack if is_grey else stack.convert("RGB"))
    return image.astype(image.dtype.newbyteorder("="))


def _counters(files: Sequence[Path]) -> np.ndarray:
    """The last number in each name."""
    return np.array([float(re.findall(r"\d+", file.stem)[-1]) for file in files])


def _order_across_rollover(files: Sequence[Path], counters: np.ndarray) -> np.ndarray:
    """The order of files that are sorted by name, where a camera's counter may have run on from 9999 to 0001."""
    order = np.arange(len(files))
    shapes = {re.sub(r"\d(?=\d*\D*$)", "#", file.stem) for file in files}
    digits = shapes.pop().count("#")
    if shapes or digits < _LEAST_COUNTER_DIGITS:
        return order
    steps = np.diff(counters)
    step_across = counters[0] + 10.0**digits - counters[-1]
    if step_across <= _LONGEST_GAP * np.median(steps) < steps.max():
        return np.roll(order, -1 - steps.argmax())
    return order


def _natural_order(path: Path) -> list[tuple[int, str]]:
    """A key that puts frame2 before frame10."""
    parts = re.split(r"(\d+)", path.stem.casefold())
    return [(int(part), "") if part.isdecimal() else (-1, part) for part in parts]
