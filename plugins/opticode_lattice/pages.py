"""Whether a large page is worth a wide search for a lattice of cells."""

from collections.abc import Callable, Iterable
from itertools import takewhile
from typing import Any

_PAGE_PIXELS = 2_000_000  # a smaller image has few places to search, and may be too faint for a survey
# A survey's patch includes a margin. Print gives patches up to 19 cells wide, and a code of 14 cells gives 24 or more.
_LEAST_MERIT, _LEAST_CELLS = 0.15, 21


def deserves_wide_search(pixels: int, patches: Callable[[], Iterable[Any]]) -> bool:
    """Tell whether to look for cells beyond the likeliest places.

    Parameters
    ----------
    pixels : int
        The image's size.
    patches : callable
        Gives the `cells` of the image's survey, likeliest first. It is called only for a large image.
    """
    return pixels <= _PAGE_PIXELS or any(
        min(patch.right - patch.left, patch.bottom - patch.top) > _LEAST_CELLS * patch.module
        for patch in takewhile(lambda patch: patch.merit > _LEAST_MERIT, patches())
    )
