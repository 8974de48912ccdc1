"""A picture at every scale."""

import math

import cv2
import numpy as np

from opticode_jit import lean


class Pyramid:
    """A uint8 image halved again and again. It starts from some `levels`, and makes more when asked.

    Points are in the pixels of the whole image, from the top-left corner of its top-left pixel.
    """

    def __init__(self, levels: list[np.ndarray]) -> None:
        self._levels = list(levels)

    def level(self, index: int) -> np.ndarray:
        """Return the image 2 ** index times smaller."""
        while len(self._levels) <= index:
            last = self._levels[-1]
            height, width = max(last.shape[0] // 2, 1), max(last.shape[1] // 2, 1)
            self._levels.append(
                cv2.resize(last[: 2 * height, : 2 * width], (width, height), interpolation=cv2.INTER_AREA)
            )
        return self._levels[index]

    def around(self, points: np.ndarray, margin: float, shrink: float) -> tuple[np.ndarray, np.ndarray]:
        """Return the float32 picture of (n, 2) points and a margin, `shrink` times smaller, and the 3×3 map into it."""
        index = max(int(math.log2(max(shrink, 1) / 1.4)), 0)
        image, step = self.level(index), 2**index
        size = np.array(image.shape[::-1])
        left, top = ((points.min(axis=0) - margin) / step).clip(0, size - 1).astype(int).tolist()
        right, bottom = ((points.max(axis=0) + margin) / step + 1).clip((left + 1, top + 1), size).astype(int).tolist()
        crop: np.ndarray = image[top:bottom, left:right].astype(np.float32)
        if shrink > 1.15:
            width, height = (max(round(length * step / shrink), 1) for length in (right - left, bottom - top))
            crop = cv2.resize(crop, (width, height), interpolation=cv2.INTER_AREA)
        across, down = crop.shape[1] / (right - left), crop.shape[0] / (bottom - top)
        return crop, np.array([[across / step, 0, -left * across], [0, down / step, -top * down], [0, 0, 1]])

    def straightened(self, corners: np.ndarray, width: int, height: int) -> np.ndarray:
        """Return the float32 (height, width) picture of what lies within four corners, clockwise from the top left."""
        across, down = side_lengths(corners)
        shrink = min(across / width, down / height)
        crop, into = self.around(corners, 2 * max(shrink, 1), shrink)
        matrix = _TO_CENTRES @ into @ homography(corners, height, width) @ _FROM_CENTRES
        flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
        return cv2.warpPerspective(crop, matrix, (width, height), flags=flags, borderMode=cv2.BORDER_REPLICATE)


# OpenCV puts whole coordinates at pixels' centres.
_FROM_CENTRES = np.array([[1, 0, 0.5], [0, 1, 0.5], [0, 0, 1]])
_TO_CENTRES = np.linalg.inv(_FROM_CENTRES)


def rectangle(rows: float, columns: float) -> np.ndarray:
    """Return the corners of a pattern, clockwise from the top left."""
    return np.array([(0, 0), (columns, 0), (columns, rows), (0, rows)], float)


def homography(corners: np.ndarray, rows: float, columns: float) -> np.ndarray:
    """Return the map from a pattern's coordinates to the pixels in which it has these corners."""
    return cv2.getPerspectiveTransform(rectangle(rows, columns).astype(np.float32), corners.astype(np.float32))


def mapped(matrix: np.ndarray, points: np.ndarray) -> np.ndarray:
    return cv2.perspectiveTransform(points[None], matrix)[0]


def side_lengths(corners: np.ndarray) -> tuple[float, float]:
    """Return the mean width and height of a quadrilateral."""
    a, b, c, d = corners.tolist()
    return (math.dist(a, b) + math.dist(d, c)) / 2, (math.dist(a, d) + math.dist(b, c)) / 2


@lean
def grey_at(grey: np.ndarray, x: float, y: float) -> float:
    """Interpolate a uint8 image, whose pixels' centres are at whole coordinates, repeating its edge."""
    x, y = min(max(x, 0.0), grey.shape[1] - 1.001), min(max(y, 0.0), grey.shape[0] - 1.001)
    column, row = np.uint32(x), np.uint32(y)
    x, y = x - column, y - row
    upper = (1 - x) * grey[row, column] + x * grey[row, column + 1]
    lower = (1 - x) * grey[row + 1, column] + x * grey[row + 1, column + 1]
    return upper + y * (lower - upper)
