"""What `auto` loses and gains by showing zxing-cpp only parts of an image, for the kinds that it leaves to zxing-cpp.

python benchmarks/sharp_losses.py [--scenes N] [--first SEED]

Each scene is one sharp symbol, as small as its kind allows in half of them, pasted on a photograph or a page of print.
"""

import argparse
import string
from collections import Counter, defaultdict
from functools import cache

import cv2
import numpy as np
import zxingcpp
from measure import labelled_images, print_table

import opticode

KINDS = (
    *("DataMatrix", "DataMatrix", "DataMatrix", "PDF417", "MicroPDF417", "QRCode", "MicroQRCode", "Aztec", "Telepen"),
    *("DataBar", "DataBarStk", "DataBarStkOmni", "DataBarLtd", "DataBarExp", "DataBarExpStk"),
)
GROUNDS = {"barcodes": ("zxing", "artelab-autofocus", "sustech"), "linear": ("text-pages", "no-symbol", "photos")}
LARGEST_GROUND = 1600  # pixels a side
FINE = 6  # samples a module, before the camera


@cache
def grounds():
    """Return the pictures of each set."""
    sets = defaultdict(list)
    for suite, names in GROUNDS.items():
        for case, grey in labelled_images(suite, 4, {"linear/text-pages": 1, "linear/no-symbol": 1}):
            if case["set"] in names:
                sets[case["set"]].append(grey[:LARGEST_GROUND, :LARGEST_GROUND])
    return list(sets.values())


def symbol(rng, name):
    """Return the picture of a random symbol, at one pixel a module."""
    digits = "".join(rng.choice(list(string.digits), 12))
    if name.startswith("DataBarExp"):
        text = f"(90){digits[: rng.integers(4, 13)]}" + f"(91){digits}" * int(rng.integers(2))
    elif name.startswith("DataBar"):
        text = "0" + digits
    else:
        most = {"MicroQRCode": 12, "Telepen": 8}.get(name, 60)
        length = rng.integers(2, 6) if rng.random() < 0.5 else rng.integers(6, most + 1)
        text = "".join(rng.choice(list(string.ascii_uppercase + string.digits), length))
    made = zxingcpp.create_barcode(text, zxingcpp.barcode_format_from_str(name))
    return np.array(zxingcpp.write_barcode_to_image(made, scale=1, add_quiet_zones=False))


def scene(seed):
    """Return a kind's name, a picture that holds one such symbol, and the box of its label."""
    rng, name = np.random.default_rng(seed), KINDS[seed % len(KINDS)]
    pictures = grounds()[rng.integers(len(grounds()))]
    ground = pictures[rng.integers(len(pictures))]
    label = np.pad(symbol(rng, name), int(rng.integers(2, 11)), constant_values=255)
    pixels = min(np.exp(rng.uniform(np.log(1.7), np.log(8))), 0.9 * min(ground.shape) / np.hypot(*label.shape))
    fine = label.repeat(FINE, axis=0).repeat(FINE, axis=1).astype(np.float32) / 255
    fine = cv2.GaussianBlur(fine, (0, 0), FINE * np.hypot(rng.uniform(0, 0.35), 0.29 / pixels))
    degrees = 90 * rng.integers(4) + rng.normal(0, 3) if rng.random() < 0.7 else rng.uniform(0, 360)
    turn = cv2.getRotationMatrix2D((fine.shape[1] / 2, fine.shape[0] / 2), degrees, pixels / FINE)
    reach = np.hypot(*label.shape) * pixels / 2
    centre = rng.uniform(reach, np.array(ground.shape[::-1]) - reach)
    turn[:, 2] += centre - np.array(fine.shape[::-1]) / 2
    drawn, mask = (cv2.warpAffine(each, turn, ground.shape[::-1]) for each in (fine, np.ones_like(fine)))
    ink, paper = rng.uniform(15, 80), rng.uniform(150, 245)
    noise = rng.normal(0, rng.uniform(0, 4), ground.shape)
    picture = (1 - mask) * ground + mask * (ink + noise) + drawn * (paper - ink)
    return name, np.rint(picture).clip(0, 255).astype(np.uint8), (*(centre - reach), *(centre + reach))


def outcome(pipeline, name, picture, box):
    """Return whether zxing-cpp reads the symbol in the whole picture, and whether the pipeline does."""
    family = zxingcpp.barcode_format_from_str(name).symbology

    def is_it(form, x, y):
        return form.symbology == family and box[0] <= x <= box[2] and box[1] <= y <= box[3]

    try:
        whole = zxingcpp.read_barcodes(picture, family)
    except ValueError:  # its PDF417 reader raises on one scene in thousands
        whole = []
    ours = [each for each in pipeline.decode(picture) if "format" in each.data]
    return (
        any(is_it(each.format, each.position.top_left.x, each.position.top_left.y) for each in whole),
        any(is_it(zxingcpp.barcode_format_from_str(each.data["format"]), *each.corners[0]) for each in ours),
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--scenes", type=int, default=3000)
    parser.add_argument("--first", type=int, default=100_000)
    arguments = parser.parse_args()
    auto, counts = opticode.Pipeline.load("auto"), defaultdict(Counter)
    for seed in range(arguments.first, arguments.first + arguments.scenes):
        name, picture, box = scene(seed)
        theirs, ours = outcome(auto, name, picture, box)
        for row in zxingcpp.barcode_format_from_str(name).name, "all":
            counts[row].update(scenes=1, read=theirs, lost=theirs and not ours, gained=ours and not theirs)
    rows = [[name, *counts[name].values()] for name in sorted(counts)]
    print_table(["kind", "scenes", "zxing-cpp reads", "lost", "gained"], rows)


if __name__ == "__main__":
    main()
