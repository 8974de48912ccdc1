"""Calling zxing-cpp, and turning what it gives into results."""

from __future__ import annotations

import base64
from typing import TYPE_CHECKING, Any

import opticode
from opticode_gs1 import gs1_fields
from opticode_zxing.formats import formats_by_kind, kind_of

if TYPE_CHECKING:
    import numpy as np


def read_sharp(image: np.ndarray, formats: str = "", **options: Any) -> list[opticode.Result]:
    """Read an image with zxing-cpp.

    Parameters
    ----------
    image : (height, width) array
        Grey, white high: uint8, or float from 0 to 1.
    formats : str
        zxing-cpp's names, separated by commas; empty for all but UPC and EAN. Kinds that the running pipeline's
        caller does not want are left out.
    **options
        Passed to `zxingcpp.read_barcodes`.

    Returns
    -------
    list of Result
        With corners in the image's pixels.
    """
    import numpy as np

    sought = [members for kind, members in formats_by_kind(formats).items() if opticode.wanted(kind)]
    if not sought or image.size == 0:
        return []
    if image.dtype != np.uint8:
        image = (np.nan_to_num(image).clip(0, 1) * 255 + 0.5).astype(np.uint8)
    codes = _codes(np.ascontiguousarray(image), sought, options)
    return [result for result in map(_result, codes) if opticode.wanted(result.kind)]


def _codes(image: np.ndarray, sought: list[tuple[Any, ...]], options: dict[str, Any]) -> list[Any]:
    """zxing-cpp 3.2 raises on some patterns that resemble PDF417. That must not cost the other kinds their symbols."""
    import zxingcpp

    formats: Any = [member for members in sought for member in members]
    try:
        return list(zxingcpp.read_barcodes(image, formats, text_mode=zxingcpp.TextMode.Plain, **options))
    except ValueError:
        return [code for members in sought for code in _codes(image, [members], options)] if len(sought) > 1 else []


def _result(code: Any) -> opticode.Result:
    name, at = code.format.name, code.position
    corners = tuple((float(p.x), float(p.y)) for p in (at.top_left, at.top_right, at.bottom_right, at.bottom_left))
    data = {
        "format": name,
        "symbology_identifier": code.symbology_identifier,
        "bytes_base64": base64.b64encode(code.bytes).decode(),
        **gs1_fields(code.text, code.symbology_identifier),
    }
    return opticode.Result(kind_of(name), code.text, corners=corners, data=data)
