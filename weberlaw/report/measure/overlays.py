"""Drawing on the frames of a video: tracks, sectors and turns, or the pheromone map."""

import cv2
import numpy as np

from weberlaw.model.settings import EventSettings
from weberlaw.trails.turns import Floor, Turns

Colour = tuple[int, int, int]
_BLUE = (0, 114, 178)
_ORANGE = (230, 159, 0)
_GREEN = (0, 158, 115)
_RED = (213, 94, 0)
_BLACK = (0, 0, 0)
_WHITE = (255, 255, 255)

_TAIL_S = 1.5
_SAME_TIME_S = 1e-6
_LEAST_WIDTH_PX = 900
_MOST_WIDTH_PX = 1920
_LEAST_ANT_RADIUS_PX = 5.0
_FRACTION_BITS = 4  # OpenCV draws between pixels in fixed point
_SUBPIXELS = 2**_FRACTION_BITS
_CAPTION_PLACE = (8, 18)
_ARC_POINTS = 13
_SECTOR_OPACITY = 0.28
_MAP_OPACITY = 0.85


def full_colour_amount(cells: np.ndarray) -> float:
    return float(np.quantile(cells[cells > 0], 0.99)) if cells.any() else 1.0


class Painter:
    """Draws on one recording's frames. Places and headings are complex numbers, x + iy."""

    def __init__(
        self, floor: Floor, turns: Turns | None, settings: EventSettings, shown_size: tuple[int, int]
    ) -> None:
        self._floor = floor
        self._turns = turns
        self._settings = settings
        self._mm_per_px = floor.recording.mm_per_unit
        zoom = np.clip(shown_size[0], _LEAST_WIDTH_PX, _MOST_WIDTH_PX) / shown_size[0]
        # Encoders need even sides.
        self._size = tuple(2 * max(1, round(side * zoom / 2)) for side in shown_size)
        self._zoom = np.array(self._size) / shown_size
        ant_size_px = float(np.sqrt(floor.recording.facts["ant_area_px"]))
        self._ant_radius_px = max(_LEAST_ANT_RADIUS_PX, 1.4 * ant_size_px * zoom)

    def tracks(self, picture: np.ndarray, time: float) -> np.ndarray:
        image = cv2.resize(picture, self._size)
        if self._turns:
            self._draw_turns(image, time, self._turns)
        timeline = self._floor.timeline
        first, last = np.searchsorted(timeline.time, [time - _TAIL_S, time + _SAME_TIME_S])
        recent = timeline.rows.read(first, last)[0]
        points = self._subpixels(recent[["x_mm", "y_mm"]].to_numpy())
        ids = recent["id"].to_numpy()
        for row in np.flatnonzero(recent["time_s"].to_numpy() >= time - _SAME_TIME_S):
            tail = points[ids == ids[row]]
            cv2.polylines(image, [tail], False, _GREEN, 1, cv2.LINE_AA, _FRACTION_BITS)
            self._draw_ants(image, points[row], recent["n_ants"].iloc[row])
        caption = f"{time:.1f} s   blue: left sector   orange: right sector   angles: left positive"
        _write(image, caption, _CAPTION_PLACE, _BLACK)
        return image

    def map(self, picture: np.ndarray, cells: np.ndarray, factor: float, time: float) -> np.ndarray:
        """The picture tinted by ``cells`` times ``factor``, which is 1 for the full colour."""
        grid = self._floor.grid
        step = self._mm_per_px / self._zoom / grid.cell
        first_pixel_mm = self._mm_per_px * (0.5 / self._zoom - 0.5)
        offset = (first_pixel_mm - (grid.x0, grid.y0)) / grid.cell
        to_grid = np.array([[step[0], 0, offset[0]], [0, step[1], offset[1]]])
        amount = cv2.warpAffine(
            (cells * factor).astype(np.float32),
            to_grid,
            self._size,
            flags=cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP,
        )
        tint = _MAP_OPACITY * np.sqrt(np.minimum(amount, 1))
        picture = cv2.resize(picture, self._size)
        image = cv2.blendLinear(picture, np.full_like(picture, _BLUE), 1 - tint, tint)
        _write(image, f"{time:.0f} s   blue: time spent by ants", _CAPTION_PLACE, _BLACK)
        return image

    def _subpixels(self, points_mm: np.ndarray) -> np.ndarray:
        pixels = (points_mm / self._mm_per_px + 0.5) * self._zoom - 0.5
        return np.round(pixels * _SUBPIXELS).astype(np.int32)

    def _outline(self, places: np.ndarray) -> np.ndarray:
        return self._subpixels(np.column_stack([places.real, places.imag]))

    def _draw_ants(self, image: np.ndarray, centre: np.ndarray, count: int) -> None:
        """Circle one ant, or a clump with its count."""
        radius_px = self._ant_radius_px * count**0.5
        colour = _GREEN if count == 1 else _RED
        radius = int(radius_px * _SUBPIXELS)
        cv2.circle(image, centre.tolist(), radius, colour, 1, cv2.LINE_AA, _FRACTION_BITS)
        if count > 1:
            _write(image, str(count), centre / _SUBPIXELS + radius_px, _RED)

    def _draw_turns(self, image: np.ndarray, time: float, turns: Turns) -> None:
        segment_s = self._settings.segment_s
        first, last = np.searchsorted(turns.events["time_s"].to_numpy(), [time - segment_s, time + segment_s])
        events = turns.events.iloc[first:last]
        x, y, heading_x, heading_y = turns.poses[first:last].T
        places = x + 1j * y
        headings = heading_x + 1j * heading_y

        shaded = image.copy()
        for place, heading in zip(places, headings, strict=True):
            self._fill_sectors(shaded, place, heading)
        cv2.addWeighted(image, 1 - _SECTOR_OPACITY, shaded, _SECTOR_OPACITY, 0, image)

        for place, heading, event in zip(places, headings, events.itertuples(), strict=True):
            step = event.speed_mm_s * segment_s * heading
            turned = np.exp(-1j * np.radians(event.alpha_deg))
            path = self._outline(np.array([place - step, place, place + step * turned]))
            cv2.polylines(image, [path], False, _BLACK, 1, cv2.LINE_AA, _FRACTION_BITS)
            _write(image, f"{event.alpha_deg:+.0f}", path[0] / _SUBPIXELS + 4, _BLACK)

    def _fill_sectors(self, image: np.ndarray, place: complex, heading: complex) -> None:
        settings = self._settings
        across_the_sector = settings.sector_width_deg * np.linspace(-0.5, 0.5, _ARC_POINTS)
        arc = np.radians(settings.sector_centre_deg + across_the_sector)
        for side, colour in ((-1, _BLUE), (1, _ORANGE)):  # y is down, so left lowers the angle
            rim = place + settings.radius_mm * heading * np.exp(1j * side * arc)
            cv2.fillPoly(image, [self._outline(np.append(rim, place))], colour, cv2.LINE_AA, _FRACTION_BITS)


def _write(image: np.ndarray, text: str, place: np.ndarray | tuple[int, int], colour: Colour) -> None:
    """Text with a white shadow on two sides, so that it shows on any floor."""
    for shift, shade in ((1, _WHITE), (-1, _WHITE), (0, colour)):
        corner = (int(place[0]) + shift, int(place[1]) + shift)
        cv2.putText(image, text, corner, cv2.FONT_HERSHEY_SIMPLEX, 0.5, shade, 1, cv2.LINE_AA)
