"""Taking a step's result into the page: source coordinates, plain data, and no repeats."""

import math
from collections.abc import Mapping
from typing import Any

from opticode.frame import Frame
from opticode.result import Result

Corners = tuple[tuple[float, float], ...]

# A centre that lies on a flat outline may miss it by this much in floating point.
_ROUNDING = 1e-6


def placed(result: Result, frame: Frame) -> Result:
    """Return the result with its corners in the source's coordinates, and with data that strict JSON can hold."""
    corners = tuple(map(tuple, frame.to_source(result.corners if len(result.corners) else frame.outline).tolist()))
    confidence = float(result.confidence)
    if not math.isfinite(confidence + sum(x + y for x, y in corners)):
        raise ValueError("its corners and confidence must be finite")
    if not isinstance(result.data, Mapping):
        raise ValueError("its data must be a mapping")
    return Result(result.kind, result.text, confidence, corners, _plain(result.data))


def _plain(value: Any) -> Any:
    """numpy's types become Python's, and NaN or infinity becomes None."""
    if value is None or type(value) in (str, int, bool):
        return value
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if hasattr(value, "tolist"):
        return _plain(value.tolist())
    if isinstance(value, str | int):  # an enumeration
        return getattr(value, "value", value)
    raise ValueError(f"its data holds a {type(value).__name__}, which JSON cannot")


def repeats(result: Result, earlier: Result) -> bool:
    """Whether two results are one code read twice. Equal labels in different places are not."""
    return (earlier.kind, earlier.text) == (result.kind, result.text) and (
        _holds_centre(earlier.corners, result.corners) or _holds_centre(result.corners, earlier.corners)
    )


def _holds_centre(outline: Corners, other: Corners) -> bool:
    """Whether the other's centre is inside a convex outline, which may be flat, as in a trace."""
    x = sum(point[0] for point in other) / len(other)
    y = sum(point[1] for point in other) / len(other)
    normals = [(ay - by, bx - ax) for (ax, ay), (bx, by) in zip(outline, (*outline[1:], outline[0]), strict=True)]
    for dx, dy in [(1.0, 0.0), (0.0, 1.0), *normals]:
        reach = [(px - x) * dx + (py - y) * dy for px, py in outline]
        if min(reach) > _ROUNDING or max(reach) < -_ROUNDING:
            return False
    return True
