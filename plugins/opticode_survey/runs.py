"""Joining the runs of ink in a mask into blobs.

OpenCV's contours would do, but clutter has thousands of specks, and each would cost a turn of a Python loop.
"""

import numpy as np

from opticode_jit import lean

ROOT, NEXT, PIXELS = range(3)  # the rows of a table of links


def dark_runs(image: np.ndarray, limits: np.ndarray, sharing: int = 1) -> np.ndarray:
    """Return the ends of the runs in which a uint8 image is under its limits, each row of which serves `sharing` rows.

    The ends are each run's first pixel and the one after its last, as row × (columns + 1) + column, in order.
    """
    words, ends = np.zeros(image.shape[1] // 8 + 1, np.uint64), np.empty(image.size + len(image) + 8, np.int32)
    return ends[: _find_ends(image, limits, sharing, words.view(np.uint8), words, ends)]


def blobs_of(ends: np.ndarray, columns: int) -> np.ndarray:
    """Join the runs that touch, if only at a corner, and return a (3, runs) table of links.

    A blob's `ROOT` is its first run. From there `NEXT` leads to its last, and back through the others to 0. `PIXELS`
    is a root's count for its whole blob, and 0 for other runs.
    """
    links = np.zeros((PIXELS + 1, len(ends) // 2), np.int32)
    _join(ends, columns + 1, links)
    return links


@lean
def _find_ends(
    image: np.ndarray, limits: np.ndarray, sharing: int, marks: np.ndarray, words: np.ndarray, ends: np.ndarray
) -> int:
    """`marks` is room for a row, zero beyond it, and `words` the same memory by eights, to pass quickly over paper."""
    last, count = image.shape[1] - 1, np.uint64(0)
    for row in range(len(image)):
        greys, limit = image[row], limits[row // sharing]
        marks[0], marks[last + 1] = greys[0] < limit[0], greys[last] < limit[last]
        for column in range(last):
            marks[column + 1] = (greys[column] < limit[column]) != (greys[column + 1] < limit[column + 1])
        for word in range(len(words)):
            if words[word]:
                for byte in range(8):
                    ends[count] = row * (last + 2) + 8 * word + byte
                    count += np.uint64(marks[8 * word + byte])
    return int(count)


@lean
def _join(ends: np.ndarray, stride: int, links: np.ndarray) -> None:
    """By union and find."""
    roots, following, pixels = links[ROOT], links[NEXT], links[PIXELS]
    above, one, two = np.uint64(0), np.uint64(1), np.uint64(2)
    for run in range(np.uint64(len(roots))):
        start, end, root = ends[two * run] - stride, ends[two * run + one] - stride, np.uint32(run)
        roots[run] = root
        while ends[two * above + one] < start:
            above += one
        other = above
        while other < run and ends[two * other] <= end:
            theirs = np.uint32(roots[other])
            while roots[theirs] != theirs:
                roots[theirs] = roots[np.uint32(roots[theirs])]
                theirs = np.uint32(roots[theirs])
            roots[max(root, theirs)] = min(root, theirs)
            root, other = min(root, theirs), other + one
    for run in range(np.uint64(len(roots))):
        root = np.uint32(roots[np.uint32(roots[run])])
        roots[run] = root
        pixels[root] += ends[two * run + one] - ends[two * run]
        following[run], following[root] = following[root], run if root != run else 0
