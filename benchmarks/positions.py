"""The position codes on the outside data, and what they cost on images that hold none of them.

python benchmarks/positions.py [outside] [cellulo] [refusals]
"""

import math
import statistics
import sys
import time
from collections import Counter, defaultdict
from unittest.mock import patch

import cv2
import zxingcpp
from measure import labelled_images, print_table, side_by_side

import opticode
from opticode_survey import Survey

AXES = ("x", "y", "x_um", "y_um")


def agrees(data, expected):
    """A wanted field is a value, or a value and its tolerance."""
    return all(
        abs(data[field] - wanted[0]) <= wanted[1] if isinstance(wanted, list) else data[field] == wanted
        for field, wanted in expected.items()
    )


def outside():
    """The error is in each file's `unit`: raster units, cells, or the Cramér-Rao bound."""
    counts, squares = defaultdict(Counter), defaultdict(list)
    for suite in ("anoto", "cellulo", "rasnik", "grids"):
        for case, image in labelled_images(suite):
            name = f"{suite}/{case['set']}"
            found = [result.data for result in opticode.decode(image, case["pipeline"], case.get("options"))]
            right = [(data, item) for data in found for item in case["expect"] if agrees(data, item)]
            counts[name].update(
                files=1, wrong=len(found) - len(right), passed=len(found) == len(right) == len(case["expect"])
            )
            for data, item in right if "unit" in case else ():
                squares[name] += [((data[axis] - item[axis][0]) / case["unit"]) ** 2 for axis in AXES if axis in item]
    rms = {name: f"{math.sqrt(statistics.mean(values)):.3f}" for name, values in squares.items()}
    rows = [
        [name, count["files"], count["passed"], count["wrong"], rms.get(name, "")] for name, count in counts.items()
    ]
    print_table(["set", "files", "passed", "wrong", "rms error"], rows)


def cellulo():
    """Paper of the circulating sequences, read without saying so."""
    outcomes, pipeline = Counter(), opticode.Pipeline.load("anoto")
    for case, image in labelled_images("cellulo"):
        [page], [truth] = pipeline.pages(image), case["expect"]
        if not page.results:
            outcomes["refused, naming the option" if "sequences=microdots" in page.reason else "refused"] += 1
        elif agrees(page.results[0].data, truth):
            outcomes["right"] += 1
        else:
            offered = any(agrees(other, truth) for other in page.results[0].data["alternatives"])
            outcomes["in doubt, with the right place as the alternative" if offered else "wrong"] += 1
    print_table(["at the defaults", "crops"], outcomes.items())


def refusals():
    """What the readers add to `auto`, which has surveyed the image before they start."""
    pipelines = {name: opticode.Pipeline.load(name) for name in ("anoto", "rasnik", "grids")}
    pipelines["together"] = opticode.Pipeline.first_of(pipelines.values())
    times, results = defaultdict(list), Counter()
    for case, image in labelled_images("linear"):
        if case["set"] in ("no-symbol", "text-pages"):
            calls = {name: lambda each=each, image=image: each.decode(image) for name, each in pipelines.items()}
            with patch("opticode_survey.page.Survey", return_value=Survey(image)):
                results[case["set"]] += len(calls["together"]())
                calls["peer"] = lambda image=image: zxingcpp.read_barcodes(image)
                taken = side_by_side(calls, 3, time.thread_time)
            times[case["set"]].append([taken[name] / taken["peer"] for name in pipelines])
    rows = [
        [f"linear/{name}", len(ratios), results[name]]
        + [f"{statistics.median(each):.2f} ({statistics.mean(each):.2f})" for each in zip(*ratios, strict=True)]
        for name, ratios in times.items()
    ]
    print_table(["time over zxing-cpp's: median (mean)", "images", "results", *pipelines], rows)


if __name__ == "__main__":
    cv2.setNumThreads(1)
    for part in (outside, cellulo, refusals):
        if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            part()
            print()
