"""What `opticode warm-up` runs to compile this package's kernels."""

import opticode
from opticode_matrix.encoding import encode
from opticode_matrix.simulation import Conditions, photograph
from opticode_matrix.taken import is_sharp


def blurred_symbols() -> None:
    for kind in "qr-code", "data-matrix":
        image, corners = photograph(encode("opticode", kind), Conditions(blur=0.6, rotation_deg=20))
        opticode.decode(image, "matrix-restored")
    is_sharp(image, corners.tolist())


EXERCISES = [blurred_symbols]
