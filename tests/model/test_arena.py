import cv2
import numpy as np

import weberlaw as wl


def test_a_polygons_depth_is_opencvs():
    random = np.random.default_rng(0)
    for count in (3, 5, 12):
        angle = np.linspace(0, 2 * np.pi, count, endpoint=False)
        star = random.uniform(10, 50, (count, 1)) * np.column_stack([np.cos(angle), np.sin(angle)])
        corners = star.round().astype(np.float32)
        points = np.vstack([random.integers(-60, 60, (300, 2)), corners]).astype(float)
        expected = [cv2.pointPolygonTest(corners, point, measureDist=True) for point in points.tolist()]
        closed = [*corners, corners[0]]
        np.testing.assert_allclose(wl.Arena.polygon(closed).depth_mm(*points.T), expected, atol=1e-4)
