"""Where a camera that has moved is looking."""

from typing import NamedTuple

import cv2
import numpy as np

from weberlaw.tracking.footage.picture import Picture


class Pose(NamedTuple):
    """A turn about the picture's corner, in radians, and then a shift: from the first view to the present one."""

    x: float = 0.0
    y: float = 0.0
    angle: float = 0.0

    @property
    def matrix(self) -> np.ndarray:
        cos = np.cos(self.angle)
        sin = np.sin(self.angle)
        return np.array([[cos, -sin, self.x], [sin, cos, self.y]])

    def of(self, points: np.ndarray) -> np.ndarray:
        """Where points, as rows (x, y), are now."""
        matrix = self.matrix
        return points @ matrix[:, :2].T + matrix[:, 2]

    def after(self, first: "Pose") -> "Pose":
        x, y = self.of(np.array([first.x, first.y]))
        return Pose(x, y, self.angle + first.angle)

    def undone(self) -> "Pose":
        return Pose(angle=-self.angle).after(Pose(-self.x, -self.y))

    def in_colour_planes(self, picture: Picture) -> "Pose":
        down, across = picture.colour_shift
        return Pose(self.x / 2**across, self.y / 2**down, self.angle)

    def moved(self, image: np.ndarray, interpolation: int, beyond: int | None = None) -> np.ndarray:
        """An image of the first view as it is now seen. Where that view ends, it goes on as ``beyond`` or its edge."""
        border = cv2.BORDER_REPLICATE if beyond is None else cv2.BORDER_CONSTANT
        return cv2.warpAffine(
            image, self.matrix, image.shape[1::-1], None, interpolation, border, (beyond or 0,)
        )

    def steadied(self, image: np.ndarray, behind: np.ndarray) -> np.ndarray:
        """An image of the present view as the first would show it. ``behind`` fills what is out of sight."""
        flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
        size = image.shape[1::-1]
        return cv2.warpAffine(image, self.matrix, size, behind.copy(), flags, cv2.BORDER_TRANSPARENT)


UNMOVED = Pose()
