"""The skew of LWDAQ's `skewed.png` without opticode's fit: the slope of its rows of squares, band by band.

python benchmarks/rasnik_skew.py
"""

import cv2
import numpy as np
from measure import data_folder
from rasnik_crops import analysed_area

PIXEL_MM = 0.01
BAND, STEP = 80, 25  # pixels
PERIODS = (11, 23)  # pixels: the frame's rows are 16 apart
PADDED = (8192, 2048)  # along x and y, for fine bins


def slope_mrad(band):
    """The direction of the wave of level edges, from the peak of its spectrum."""
    tapered = (band - band.mean()) * np.outer(*map(np.hanning, band.shape))
    first, last = (PADDED[1] // period for period in PERIODS[::-1])
    spectrum = np.fft.fftshift(np.abs(np.fft.rfft2(tapered.T, PADDED))[:, first:last], axes=0)
    x, y = np.unravel_index(spectrum.argmax(), spectrum.shape)
    before, peak, after = spectrum[x - 1 : x + 2, y]
    fx = (x + (after - before) / (2 * peak - before - after) / 2) / PADDED[0] - 0.5
    return -1000 * fx / ((first + y) / PADDED[1])


if __name__ == "__main__":
    frame = analysed_area(data_folder() / "rasnik/lwdaq/skewed.png").astype(np.float32)
    edges = np.abs(cv2.Sobel(cv2.GaussianBlur(frame, (0, 0), 1), -1, 0, 1))
    tops = np.arange(0, len(frame) - BAND, STEP)
    skew = np.polyfit(tops * PIXEL_MM, [slope_mrad(edges[top : top + BAND]) for top in tops], 1)[0]
    print(f"skew_x {skew:.2f} mrad/mm, from {len(tops)} bands")
