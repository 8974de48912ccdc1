"""One TIFF directory's pixels. Pillow has the codecs of scans and faxes, and tifffile those of laboratories."""

import struct
from contextlib import suppress
from typing import Any, BinaryIO

import numpy as np
import tifffile
from tifffile import COMPRESSION, PHOTOMETRIC

from opticode import Frame, InputError
from opticode_images.colour import frame_of
from opticode_images.rasters import frame_of_image, open_image, upright
from opticode_images.settings import Settings

_MOST_SAMPLES_PER_PIXEL = 8
_UNITS_PER_INCH: dict[int, float] = {tifffile.RESUNIT.INCH: 1.0, tifffile.RESUNIT.CENTIMETER: 2.54}
_GREYS = (PHOTOMETRIC.MINISBLACK, PHOTOMETRIC.MINISWHITE)
_FAX_CODECS = (2, 3, 4)  # TIFF 6.0's numbers, since tifffile's names for them differ between its versions
# Every build of Pillow has these. For the rest it depends on how its libtiff was made.
_PILLOW_CODECS = {
    *_FAX_CODECS,
    *(
        COMPRESSION[name]
        for name in ("NONE", "LZW", "OJPEG", "JPEG", "ADOBE_DEFLATE", "DEFLATE", "PACKBITS", "THUNDERSCAN")
    ),
}


def frame_of_directory(page: tifffile.TiffPage, stream: BinaryIO, settings: Settings) -> Frame:
    """Return the frame of a directory that holds one picture. `stream` is the file, opened a second time."""
    check_sizes(page, settings)
    if page.samplesperpixel > _MOST_SAMPLES_PER_PIXEL or page.imagedepth > 1:
        raise InputError(f"a TIFF page of shape {page.shape} is not supported")
    if _suits_pillow(page):
        image = None
        with suppress(SyntaxError):  # how Pillow refuses a layout
            image = open_image(_StartingAt(stream, page), "TIFF")  # type: ignore[arg-type]
        if image is not None:
            return frame_of_image(image, settings)
    return frame_of_stored(_samples(page), page)


def frame_of_stored(samples: np.ndarray, page: tifffile.TiffPage) -> Frame:
    """Return the frame of samples whose axes are `page.axes`."""
    return frame_of_samples(np.moveaxis(samples, page.axes.index("S"), -1) if "S" in page.axes else samples, page)


def holds_planes(page: tifffile.TiffPage) -> bool:
    """Say whether a directory holds several grey pictures: the slices of a volume, or channels that are no alpha."""
    if page.photometric not in _GREYS or any(page.extrasamples):
        return False
    colour_with_wrong_tag = page.axes == "YXS" and page.samplesperpixel in (3, 4)
    return page.imagedepth * page.samplesperpixel > 1 and not colour_with_wrong_tag


def planes_of(page: tifffile.TiffPage, settings: Settings) -> np.ndarray:
    """Return planes × rows × columns. Channels that are all the same are one picture."""
    check_sizes(page, settings)
    settings.check_size(page.imagewidth, page.size // page.imagewidth // _MOST_SAMPLES_PER_PIXEL or 1)
    samples = _samples(page)
    samples = np.moveaxis(samples, page.axes.index("S"), 0) if "S" in page.axes else samples
    if "S" in page.axes and all(np.array_equal(samples[0], other) for other in samples[1:]):
        samples = samples[:1]
    return samples.reshape(-1, page.imagelength, page.imagewidth)


def frame_of_samples(samples: np.ndarray, page: tifffile.TiffPage) -> Frame:
    """Return the frame of rows × columns (× channels) of the values that a directory stores."""
    dpi = page.resolution[0] * _UNITS_PER_INCH.get(page.resolutionunit, 0)
    meta = {"dpi": round(dpi, 1)} if dpi > 1 else {}
    return frame_of(upright(_as_seen(samples, page), page.tags.valueof("Orientation", 1)), **meta)


def check_sizes(page: tifffile.TiffPage, settings: Settings) -> None:
    settings.check_size(page.imagewidth, page.imagelength * page.imagedepth)
    if page.is_tiled:
        settings.check_size(page.tilewidth, page.tilelength)


def _suits_pillow(page: tifffile.TiffPage) -> bool:
    """Pillow cuts deep colour to 8 bits, and knows neither most deep greys nor big-endian BigTIFF."""
    plain = page.bitspersample in (1, 2, 4, 8) and page.sampleformat != tifffile.SAMPLEFORMAT.INT
    grey_with_planes = page.photometric in _GREYS and page.axes.startswith("S")
    big_and_big_endian = page.parent.is_bigtiff and page.parent.byteorder == ">"
    return plain and page.compression in _PILLOW_CODECS and not grey_with_planes and not big_and_big_endian


class _StartingAt:
    """A TIFF file whose header points at one directory. Pillow gives up on a file whose first is strange to it."""

    def __init__(self, stream: BinaryIO, page: tifffile.TiffPage) -> None:
        self._stream = stream
        pointer = struct.pack(page.parent.tiff.offsetformat, page.offset)
        stream.seek(0)
        self._header = stream.read(len(pointer)) + pointer  # The pointer is the second half of either kind of header.
        stream.seek(0)

    def read(self, size: int = -1) -> bytes:
        position = self._stream.tell()
        content = self._stream.read(size)
        patch = self._header[position : position + len(content)]
        return patch + content[len(patch) :] if patch else content

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


def _samples(page: tifffile.TiffPage) -> np.ndarray:
    if page.dtype is None or page.dtype.kind not in "buif":
        raise InputError("a TIFF page of complex numbers or of mixed types is not supported")
    if max(map(sum, zip(page.dataoffsets, page.databytecounts, strict=False))) > page.parent.filehandle.size:
        raise InputError("the TIFF file is cut short")
    samples = page.asarray(maxworkers=1)
    return samples.view(np.uint8) if samples.dtype == bool else samples


def _as_seen(samples: np.ndarray, page: tifffile.TiffPage) -> np.ndarray:
    """Return grey or RGB samples, either with or without alpha."""
    if page.photometric == PHOTOMETRIC.PALETTE and page.colormap is not None:
        return page.colormap.T[samples]
    if page.photometric == PHOTOMETRIC.SEPARATED and page.samplesperpixel >= 4:
        paper = 1 - samples / np.float32(np.iinfo(samples.dtype).max if samples.dtype.kind == "u" else 1)
        return paper[..., :3] * paper[..., 3:4]
    if page.bitspersample in (2, 4):
        samples = samples * np.uint8(255 // (2**page.bitspersample - 1))
    if page.photometric == PHOTOMETRIC.MINISWHITE:
        grey = samples[..., 0] if samples.ndim == 3 else samples
        grey = np.nanmax(grey) - grey
        return np.dstack([grey, samples[..., 1]]) if samples.shape[2:] == (2,) else grey
    # Lightness comes first in these. Only JPEG's decoder turns YCbCr into RGB.
    luma_first = page.photometric == PHOTOMETRIC.YCBCR and page.compression != COMPRESSION.JPEG
    if samples.ndim == 3 and (luma_first or page.photometric in (PHOTOMETRIC.CIELAB, PHOTOMETRIC.ICCLAB)):
        return samples[..., 0]
    return samples[..., :4] if samples.ndim == 3 else samples
