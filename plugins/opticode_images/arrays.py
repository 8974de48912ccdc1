"""Images that are arrays, in memory or in NPY files."""

import io
import math
from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any, BinaryIO

import numpy as np

from opticode import Frame, InputError, Source
from opticode_images.colour import frame_of
from opticode_images.pending import Pending
from opticode_images.settings import Settings

_MOST_CHANNELS = 4
# A 2-D array with no more columns or rows than this may be a table of traces, as the `signal` step has it.
_WIDEST_TABLE = 16


def is_grey_image(value: Any) -> bool:
    """Say whether a value is a plain 2-D array of 8-bit pixels."""
    return type(value) is np.ndarray and value.ndim == 2 and value.dtype == np.uint8


def may_be_a_table(value: Any) -> bool:
    """Say whether a value is a few columns of numbers, which are traces unless they are 8-bit pixels."""
    shape = getattr(value, "shape", (0, 0))
    return len(shape) == 2 and min(shape) <= _WIDEST_TABLE and getattr(value, "dtype", None) != "uint8"


def grey_frame(array: np.ndarray, settings: Settings) -> Frame:
    settings.check_size(array.shape[1], array.shape[0])
    return frame_of(array)


def pages_of_array(value: Any, settings: Settings) -> Iterable[Pending] | None:
    """Return the frames of an image, with channels first or last, or of a stack of them. None for anything else."""
    try:
        array = np.asarray(value)
    except (ValueError, TypeError):
        return None
    if array.ndim < 2:
        return None
    if array.dtype.kind not in "buif":
        raise InputError(f"an image must hold real numbers, not {array.dtype}")
    if array.ndim == 2:
        return [partial(grey_frame, array, settings)]
    _check_shape(array.shape, settings)
    pages = array if _is_stack(array.shape) else [array]
    return (partial(frame_of, np.moveaxis(page, 0, -1) if _channels_first(page.shape) else page) for page in pages)


def holds_images(head: bytes) -> bool:
    """Say whether the NPY file that starts with these bytes is plainly an image or a stack of them."""
    try:
        shape, dtype = _header(io.BytesIO(head))
    except Exception:  # The signal reader reports a damaged header.
        return False
    return dtype.kind in "buif" and sum(length > _WIDEST_TABLE for length in shape) >= 2


def pages(source: Source, settings: Settings) -> Iterator[Pending]:
    with source.open() as stream:
        shape, dtype = _header(stream)
        _check_shape(shape, settings)
        if stream.tell() + math.prod(shape) * dtype.itemsize > stream.seek(0, io.SEEK_END):
            raise InputError("the NPY file is cut short")
        stream.seek(0)
        array = np.load(source.path, mmap_mode="r") if source.path else np.load(stream)
    yield from pages_of_array(array, settings) or ()


def _header(stream: BinaryIO) -> tuple[tuple[int, ...], np.dtype]:
    npy = np.lib.format
    read = npy.read_array_header_1_0 if npy.read_magic(stream) == (1, 0) else npy.read_array_header_2_0
    shape, _, dtype = read(stream)
    return shape, dtype


def _is_stack(shape: tuple[int, ...]) -> bool:
    return len(shape) > 3 or (len(shape) == 3 and shape[2] > _MOST_CHANNELS and shape[0] != 3)


def _channels_first(shape: tuple[int, ...]) -> bool:
    return len(shape) == 3 and shape[0] <= _MOST_CHANNELS < shape[2]


def _check_shape(shape: tuple[int, ...], settings: Settings) -> None:
    page = shape
    if _is_stack(shape):
        settings.check_pages(shape[0])
        page = shape[1:]
    if _channels_first(page):
        page = (*page[1:], page[0])
    if len(page) > 3 or math.prod(page[2:]) > _MOST_CHANNELS or 0 in shape:
        raise InputError(f"an array of shape {shape} is neither an image nor a stack of images")
    settings.check_size(page[1], page[0])
