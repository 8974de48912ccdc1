"""TIFF: which of a file's directories are pages, and how many pages each holds."""

import io
import logging
from collections.abc import Iterator
from functools import partial
from typing import BinaryIO

import numpy as np
import tifffile

from opticode import Frame, InputError, Source
from opticode_images.pending import Pending
from opticode_images.settings import Settings
from opticode_images.tiff_pixels import (
    check_sizes,
    frame_of_directory,
    frame_of_samples,
    frame_of_stored,
    holds_planes,
    planes_of,
)

logging.getLogger("tifffile").addHandler(logging.NullHandler())

# A camera's raw samples, which are no picture yet.
_RAW = (tifffile.PHOTOMETRIC.CFA, tifffile.PHOTOMETRIC.LINEAR_RAW)


def pages(source: Source, settings: Settings) -> Iterator[Pending]:
    with source.open() as stream, source.open() as second_stream, tifffile.TiffFile(stream) as tiff:
        if not tiff.pages:
            raise InputError("the TIFF file is cut short or has no pages")
        settings.check_pages(len(tiff.pages))
        for _, picture in _pictures(tiff, second_stream, settings):
            yield picture
        _check_last_page(tiff)


def tiff_pages(tiff: tifffile.TiffFile) -> list[int]:
    """Tell which directory of a TIFF file holds each page that the `image` step gives.

    Parameters
    ----------
    tiff : tifffile.TiffFile
        An open file.

    Returns
    -------
    indices : list of int
        For pages 1, 2, …, an index into `tiff.pages`. Thumbnails and masks are absent. A directory that holds several
        pages, as in an ImageJ stack or a volume, is listed once for each.
    """
    return [index for index, _ in _pictures(tiff, io.BytesIO(), Settings())]


def _pictures(tiff: tifffile.TiffFile, stream: BinaryIO, settings: Settings) -> Iterator[tuple[int, Pending]]:
    for index, page in _directories(tiff):
        if len(tiff.pages) == 1 and (count := _stacked_behind(page)) > 1:
            settings.check_pages(count)
            for plane in range(count):
                if page.dataoffsets[0] + (plane + 1) * page.nbytes > tiff.filehandle.size:
                    raise InputError(f"the TIFF file is cut short after page {plane}")
                yield index, partial(_frame_behind, page, plane, settings)
        elif holds_planes(page):
            for samples in planes_of(page, settings):
                yield index, partial(frame_of_samples, samples, page)
        else:
            yield index, partial(frame_of_directory, page, stream, settings)


def _directories(tiff: tifffile.TiffFile) -> Iterator[tuple[int, tifffile.TiffPage]]:
    """Give all but thumbnails and masks, wherever they stand. A file that has nothing else gives its first."""
    given = False
    for index in range(len(tiff.pages)):
        page = tiff.pages[index].aspage()
        # TIFF/EP puts the thumbnail in the chain of directories, and the picture below it.
        below = (each.aspage() for each in page.pages or ()) if page.is_reduced else ()
        for candidate in (page, *below):
            if not (candidate.is_reduced or candidate.is_mask or candidate.photometric in _RAW):
                given = True
                yield index, candidate
    if not given:
        yield 0, tiff.pages.first


def _stacked_behind(page: tifffile.TiffPage) -> int:
    """Count the images of a file's only directory. ImageJ, MetaMorph and tifffile can store more behind the first."""
    if not page.is_final:
        return 1
    if page.is_imagej:  # tifffile would take a stack that is cut short for a single image.
        return int((page.parent.imagej_metadata or {}).get("images", 1))
    return page.parent.series[0].size // max(page.size, 1) if page.is_shaped or page.is_stk else 1


def _frame_behind(page: tifffile.TiffPage, plane: int, settings: Settings) -> Frame:
    check_sizes(page, settings)
    file = page.parent.filehandle
    file.seek(page.dataoffsets[0] + plane * page.nbytes)
    samples = file.read_array(np.dtype(page.dtype).newbyteorder(page.parent.byteorder), page.size).reshape(page.shape)
    return frame_of_stored(samples, page)


def _check_last_page(tiff: tifffile.TiffFile) -> None:
    """tifffile stops quietly at a page that points beyond the end of the file."""
    position = tiff.pages.next_page_offset
    if position is not None:
        tiff.filehandle.seek(position)
        following = int.from_bytes(
            tiff.filehandle.read(tiff.tiff.offsetsize), "big" if tiff.byteorder == ">" else "little"
        )
        if following >= tiff.filehandle.size:
            raise InputError(f"the TIFF file is cut short after page {len(tiff.pages)}")
