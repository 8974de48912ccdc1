"""Choose a reader by a source's content. Each reader, and its library, is imported when first needed."""

from collections.abc import Iterable, Iterator
from contextlib import closing, nullcontext
from dataclasses import replace
from functools import cache
from importlib import import_module
from types import ModuleType

from opticode import Frame, Gap, InputError, Source
from opticode_images.locks import pdfium_lock
from opticode_images.paging import pages_of
from opticode_images.pending import Missing, Pending
from opticode_images.settings import Settings
from opticode_images.signatures import format_of

_MODULES = {"TIFF": "tiff", "HEIC": "heif", "PDF": "pdf", "video": "video", "Y4M": "y4m", "NPY": "arrays"}
_MODULES |= dict.fromkeys(["JPEG", "PNG", "PNM", "BMP"], "sequences")
# These may be a video, of which `every` takes some frames. A document always gives all its pages.
_MOVING = ("video", "Y4M", "JPEG", "PNG", "PNM", "BMP")


def frames_of(source: Source, settings: Settings, repair: bool = True) -> Iterator[Frame | Gap] | None:
    """Return the source's pages, or None when it holds no image. `repair` readies odd ones for the decoders."""
    # A camera's loop passes one grey array after another, and should not pay for what files need.
    if repair and settings.stack == 1 and source.value is not None:
        arrays = _module("arrays")
        if arrays.is_grey_image(source.value):
            frame = arrays.grey_frame(source.value, settings)
            return iter([_module("repairs").repaired(frame, settings.deinterlace)])
    name, pictures = _pictures(source, settings)
    if pictures is None:
        return None
    if settings.every > 1 and name not in _MOVING:
        settings = replace(settings, every=1)
    pages = pages_of(pictures, name, settings, source.wants)
    if not repair or (name == "array" and _module("arrays").may_be_a_table(source.value)):
        return pages
    # No interlaced camera is behind a PDF page.
    return _repaired(pages, bool(settings.deinterlace) if name == "PDF" else settings.deinterlace)


def _pictures(source: Source, settings: Settings) -> tuple[str, Iterable[Pending | Missing] | None]:
    if source.value is not None:
        if hasattr(source.value, "getbands"):
            return "PIL", _module("rasters").pages_of_object(source.value, settings)
        return "array", _module("arrays").pages_of_array(source.value, settings)
    name = "video" if source.is_device else format_of(source.head)
    if name is None:
        return "", None
    # A child that was forked in the middle of this import would wait for it for ever.
    with pdfium_lock if name == "PDF" else nullcontext():
        reader = _module(_MODULES.get(name, "rasters"))
    if source.is_device and not reader.is_camera(source):
        raise InputError("it is a device, but not a Video4Linux camera; pipe other cameras in")
    if name == "NPY" and not reader.holds_images(source.head):
        return name, None
    return name, reader.pages(source, settings)


def _repaired(pages: Iterator[Frame | Gap], deinterlace: bool | None) -> Iterator[Frame | Gap]:
    repaired = _module("repairs").repaired
    with closing(pages):  # type: ignore[type-var]
        for page in pages:
            yield page if isinstance(page, Gap) else repaired(page, deinterlace)


@cache
def _module(name: str) -> ModuleType:
    return import_module(f"opticode_images.{name}")
