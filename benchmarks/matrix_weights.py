"""Fit the weights that rank guesses at an outline's symbol, for `WEIGHTS` in opticode_matrix/sizing.py.

A multinomial logistic regression: each outline holds one of its sizings, or none. True outlines are simulated. False
ones come from simulated decoys and from the photographs of linear/no-symbol, linear/photos and barcodes/no-symbol.
"""

import argparse

import numpy as np
from matrix_views import decoy_view, hard_view
from measure import data_folder, print_table
from PIL import Image
from scipy.optimize import minimize

from opticode_matrix.outlines import distinct_outlines, find_outlines
from opticode_matrix.pyramid import Pyramid, homography, mapped, rectangle
from opticode_matrix.sizing import WEIGHTS, could_be, sizings
from opticode_matrix.templates import ORDERS, templates
from opticode_matrix.windows import windows
from opticode_survey import inside

KINDS = ("qr-code", "data-matrix")
NEAR = 2.5  # modules between a guess's corners and the truth's
RIDGE = 0.01


def weighed(image):
    pyramid = Pyramid([np.array(image)])
    for polarity in 1, -1:
        found = [each for window in windows([], pyramid, 4e5) for each in find_outlines(pyramid, window, polarity)]
        for outline in distinct_outlines(found, [])[:4]:
            if (kinds := could_be(outline, KINDS)) and (ways := sizings(outline, kinds, pyramid)):
                yield ways


def true_way(ways, corners, cells):
    """The index of the right sizing, or None."""
    back = mapped(np.linalg.inv(homography(corners, *cells.shape)), ways.corners)
    wanted = rectangle(*cells.shape)
    for index, (plan, order) in enumerate(zip(ways.plans, ways.orders, strict=True)):
        plan = templates().plans[plan]
        turns = [wanted, wanted[list(plan.mirror)]] if cells.shape[0] == cells.shape[1] else [wanted]
        if plan.known.shape == cells.shape and any(abs(back[list(ORDERS[order])] - t).max() < NEAR for t in turns):
            return index
    return None


def examples(views):
    for seed in range(views):
        image, corners, _, _, cells = hard_view(1_000_000 + seed)
        for ways in weighed(image):
            index = true_way(ways, corners, cells)
            if index is not None or not inside(corners, *ways.corners.mean(axis=0)):
                yield ways.signs, index
    blanks = [decoy_view(1_000_000 + 2 * seed)[1] for seed in range(views // 3)]
    folders = "linear/no-symbol", "linear/photos", "barcodes/no-symbol"
    paths = [path for folder in folders for path in sorted((data_folder() / folder).glob("*"))]
    blanks += [Image.open(path).convert("L") for path in paths]
    for image in blanks:
        yield from ((ways.signs, None) for ways in weighed(image))


def loss(weights, found):
    total, slope = RIDGE * weights @ weights, 2 * RIDGE * weights
    for signs, index in found:
        merits = signs @ weights
        whole = np.logaddexp.reduce(np.append(merits, 0))
        total, slope = total + whole, slope + np.exp(merits - whole) @ signs
        if index is not None:
            total, slope = total - merits[index], slope - signs[index]
    return total, slope


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--views", type=int, default=700)
    found = list(examples(parser.parse_args().views))
    weights = minimize(loss, np.zeros(len(WEIGHTS)), (found,), "L-BFGS-B", jac=True).x
    print_table(["sign", "fitted", "in use"], zip(WEIGHTS, weights.round(1).tolist(), WEIGHTS.values(), strict=True))
    true = [signs[index] @ weights for signs, index in found if index is not None]
    false = [(signs @ weights).max() for signs, index in found if index is None]
    print(f"merit of {len(true)} true guesses, percentiles 2, 10, 50:", np.percentile(true, [2, 10, 50]).round(1))
    print(f"merit of {len(false)} false outlines, percentiles 50, 90, 99:", np.percentile(false, [50, 90, 99]).round(1))


if __name__ == "__main__":
    main()
