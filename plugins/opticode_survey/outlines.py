"""Where the symbols that are already read lie. No numerical library is loaded for this."""

from collections.abc import Sequence

import opticode

Outline = Sequence[Sequence[float]]


def inside(outline: Outline, x: float, y: float) -> bool:
    """Whether a point lies in a convex outline, given by its corners in either order."""
    left = right = False
    last_x, last_y = outline[-1]
    for next_x, next_y in outline:
        side = (next_x - last_x) * (y - last_y) - (next_y - last_y) * (x - last_x)
        left, right, last_x, last_y = left or side < 0, right or side > 0, next_x, next_y
    return left != right


def read_outlines(frame: opticode.Frame) -> list[Outline]:
    """Return the outlines of the page's results so far, in the pixels of one of its `image` frames."""
    outlines: list[Outline] = [result.corners for result in opticode.found() if len(result.corners) > 2]
    if frame.parent is None or not outlines:
        return outlines
    import cv2
    import numpy as np

    own = np.array(frame.outline, np.float32)
    back = cv2.getPerspectiveTransform(frame.to_source(own).astype(np.float32), own)
    return [cv2.perspectiveTransform(np.array([outline], float), back)[0].tolist() for outline in outlines]
