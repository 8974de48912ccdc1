"""Saving pictures with a mark, by which a later run knows that it may replace them."""

import io
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image, PngImagePlugin

import opticode
from opticode_camera.sensor import to_bytes

MARK = "opticode picture"
_SUFFIXES = (".png", ".jpg", ".jpeg", ".tif", ".tiff", ".bmp", ".gif", ".pgm", ".webp")
_QUALITY = 95  # of JPEG and WebP
_BMP_MARK = b"optc"  # BMP has no comments, but leaves bytes 6 to 9 of its header to the program that wrote it
_OURS = MARK.encode() + rb"|(?s:\ABM....)" + _BMP_MARK


def guard_picture(path: str | os.PathLike[str], inputs: Iterable[str | os.PathLike[str] | None] = ()) -> None:
    """Raise `opticode.PipelineError` if `path` is one of a command's `inputs`, or a file that opticode did not save."""
    opticode.guard_output(path, inputs=inputs, ours=_OURS)


def save_picture(picture: np.ndarray, path: str | os.PathLike[str]) -> None:
    """Save a picture so that `guard_picture` knows it.

    Parameters
    ----------
    picture : (rows, columns) array
        Floats from 0 to 1, or uint8.
    path : str or path
        Its suffix names the format.
    """
    save_marked(Image.fromarray(to_bytes(picture)), path)


def save_marked(image: Image.Image, path: str | os.PathLike[str], **options: Any) -> None:
    """Save a Pillow image so that `guard_picture` knows it.

    Parameters
    ----------
    image : PIL.Image.Image
    path : str or path
        Its suffix names the format.
    **options
        Those of `Image.save`.
    """
    suffix = Path(path).suffix.lower()
    if suffix not in _SUFFIXES:
        raise opticode.PipelineError(f"cannot tell a picture format from '{path}'; end it in {', '.join(_SUFFIXES)}")
    notes = PngImagePlugin.PngInfo()
    notes.add_text("Software", MARK)
    marks: dict[str, dict[str, Any]] = {
        "PNG": {"pnginfo": notes},
        "JPEG": {"comment": MARK, "quality": _QUALITY},
        "GIF": {"comment": MARK},
        "TIFF": {"software": MARK},
        "WEBP": {"xmp": f'<x:xmpmeta xmlns:x="adobe:ns:meta/" x:xmptk="{MARK}"/>'.encode(), "quality": _QUALITY},
    }
    name, stream = Image.registered_extensions()[suffix], io.BytesIO()
    image.save(stream, name, **marks.get(name, {}), **options)
    content = stream.getvalue()
    if name == "BMP":
        content = content[:6] + _BMP_MARK + content[10:]
    elif name == "PPM":
        content = content.replace(b"\n", f"\n# {MARK}\n".encode(), 1)
    Path(path).write_bytes(content)
