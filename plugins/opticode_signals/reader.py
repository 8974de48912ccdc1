"""Choose a reader by a source's content."""

import os
import re
from typing import Any

import numpy as np

from opticode import Frame, InputError, OpticodeError, Source
from opticode_signals import containers, text
from opticode_signals.columns import Column, columns_of_array, is_table, pick_signal
from opticode_signals.settings import Settings

_FORMATS = (
    ("NPY", rb"\x93NUMPY", containers.read_npy),
    ("ZIP", rb"PK\x03\x04", containers.read_zip),
    ("MAT", rb"MATLAB \d|[\0\n\x14\x1e(2]\0\0\0.{8}[\0\1]\0\0\0.\0\0\0[A-Za-z]\w*\0", containers.read_mat),
    ("sound", rb"(?:RIF[FX]|RF64)....WAVE|riff\x2e\x91\xcf\x11|fLaC[\0\x80]|FORM....AIF[FC]", containers.read_sound),
)


def frame_of(source: Source, settings: Settings) -> Frame | None:
    """Return the source's trace, or None when it is of another kind."""
    columns = _columns_of_file(source, settings) if source.value is None else _columns_of_value(source.value, settings)
    if columns is None:
        return None
    # Differences of huge samples overflow, which the tests on them take in their stride.
    with np.errstate(all="ignore"):
        column, samples = pick_signal(columns, settings)
    return Frame(samples, "trace", meta={"column": column.name} if column.name else {})


def _columns_of_file(source: Source, settings: Settings) -> list[Column] | None:
    for name, signature, read in _FORMATS:
        if re.match(signature, source.head, re.DOTALL):
            with source.open() as stream:
                try:
                    return read(stream, settings)
                except (OpticodeError, ImportError):
                    raise
                except Exception as error:
                    # On damaged files the format libraries raise nearly every built-in exception.
                    raise InputError(
                        f"damaged or unsupported {name} data: {str(error) or type(error).__name__}"
                    ) from error
    return text.read_text(source, settings)


def _columns_of_value(value: Any, settings: Settings) -> list[Column] | None:
    if hasattr(value, "getbands"):
        return None
    try:
        array = np.asarray(value)
    except (ValueError, TypeError):
        return None
    if isinstance(value, list | tuple) and value and all(isinstance(item, str | os.PathLike) for item in value):
        raise InputError("a list of names is no source; decode the files one at a time")
    if array.ndim not in (1, 2) or not is_table(array.shape, settings):
        return None
    settings.check_samples(array.size)
    if np.ma.is_masked(value) and array.dtype.kind in "buif":
        array = np.where(np.ma.getmaskarray(value), np.nan, array)
    return columns_of_array(array, names=[str(name) for name in getattr(value, "columns", ())])
