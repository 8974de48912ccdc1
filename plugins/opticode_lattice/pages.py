"""Where an image's survey shows enough cells for a position code, and whether a page is worth a wide search."""

from collections.abc import Callable, Iterable, Iterator
from itertools import takewhile
from typing import Any

_PAGE_PIXELS = 2_000_000  # a smaller image has few places to search, and may be too faint for a survey
# A survey's patch includes a margin. Print gives patches up to 19 cells wide, and a code of 14 cells gives 24 or more.
_LEAST_MERIT, _LEAST_CELLS = 0.15, 21


def wide_patches(patches: Iterable[Any]) -> Iterator[Any]:
    """Give the patches that hold more cells than print does.

    Parameters
    ----------
    patches : iterable
        The `cells` of an image's survey, likeliest first.
    """
    for patch in takewhile(lambda patch: patch.merit > _LEAST_MERIT, patches):
        if min(patch.right - patch.left, patch.bottom - patch.top) > _LEAST_CELLS * patch.module:
            yield patch


def deserves_wide_search(pixels: int, patches: Callable[[], Iterable[Any]]) -> bool:
    """Tell whether to look for cells beyond the likeliest places.

    Parameters
    ----------
    pixels : int
        The image's size.
    patches : callable
        Gives the `cells` of the image's survey. It is called only for a large image.
    """
    return pixels <= _PAGE_PIXELS or any(wide_patches(patches()))
