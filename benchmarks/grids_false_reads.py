"""How near the grid decoders come to reading what is not their code, and what saying no costs.

python benchmarks/grids_false_reads.py [--trials N]
"""

import argparse

import numpy as np
from measure import labelled_images, machine, print_table

from opticode_grids.catalogue import code_named
from opticode_grids.reading.evidence import MOST_LOG_ODDS, log_odds_of_white
from opticode_grids.reading.locating import find_grids
from opticode_grids.reading.matching import match
from opticode_grids.reading.position import objection
from opticode_grids.reading.pyramid import SMALLEST_SIDE
from opticode_lattice import halvings

KINDS = ("mesh", "wavelet", "torus")


def patch(kind, rng, side, window="4x4"):
    code = code_named(kind, window)
    return code.cells(int(rng.integers(code.shape[1])), int(rng.integers(code.shape[0])), side, side)


def tiled(rng, side):
    return np.tile(rng.integers(2, size=rng.choice([1, 2, 4, 8], 2)), (side, side))[:side, :side]


# Each gives cells, and is tried against the decoders listed.
IMPOSTORS = {
    "coin tosses": (lambda rng, side: rng.integers(2, size=(side, side)), KINDS),
    "random cells, 25 to 75% white": (lambda rng, side: rng.random((side, side)) < rng.uniform(0.25, 0.75), KINDS),
    "chessboards, stripes, repeated tiles": (tiled, KINDS),
    **{
        f"the {kind} code, to the other two": (lambda rng, side, k=kind: patch(k, rng, side), set(KINDS) - {kind})
        for kind in KINDS
    },
    **{f"mirrored {kind} code": (lambda rng, side, k=kind: patch(k, rng, side)[::-1], KINDS) for kind in KINDS},
    **{f"negative {kind} code": (lambda rng, side, k=kind: 1 - patch(k, rng, side), KINDS) for kind in KINDS},
    "meshes with other windows": (lambda rng, side: patch("mesh", rng, side, rng.choice(["4x6", "6x4", "8x8"])), KINDS),
    "tori with other windows": (lambda rng, side: patch("torus", rng, side, rng.choice(["3x3", "4x3"])), KINDS),
}


def judge(log_odds, kinds):
    """Give (surplus bits, accepted) for each decoder that finds a place."""
    for kind in kinds:
        if found := match(log_odds, code_named(kind)):
            yield found.surplus_bits, objection(found, kind, mirrored=False, inverted=False) is None


def summary(verdicts):
    return [sum(accepted for _, accepted in verdicts), round(max(verdicts)[0]) if verdicts else "-"]


def impostors(trials):
    rows = []
    for name, (make, kinds) in IMPOSTORS.items():
        rng, verdicts = np.random.default_rng(0), []
        for _ in range(trials):
            cells = np.rot90(make(rng, int(rng.integers(8, 33))), rng.integers(4))
            verdicts += judge(np.where(cells, MOST_LOG_ODDS, -MOST_LOG_ODDS), kinds)
        rows.append([name, trials, *summary(verdicts)])
    print_table(["perfectly clear cells, 8 to 32 a side", "trials", "accepted", "most surplus bits"], rows)


def outside_images():
    rows = []
    for suite in ("anoto", "barcodes", "grids", "matrix", "rasnik"):
        images, verdicts = 0, []
        for _, image in labelled_images(suite, every=3):
            images += 1
            for grid in find_grids(halvings(image, SMALLEST_SIDE)):
                verdicts += judge(log_odds_of_white(grid.shades), KINDS[suite == "grids" :])
        rows.append([suite, images, *summary(verdicts)])
    print_table(["outside data", "images", "accepted", "most surplus bits"], rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=500)
    print(machine(), end="\n\n")
    impostors(parser.parse_args().trials)
    print()
    outside_images()
