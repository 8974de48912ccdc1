"""Estimating the width of a blur from the blurred data."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from opticode_tikhonov.blurring import checked_data
from opticode_tikhonov.kernels import make_kernel
from opticode_tikhonov.names import KernelShape
from opticode_tikhonov.spectra import faded

_NARROWEST = 0.3  # samples: such a kernel has one tap
_SHORTEST = 16  # samples: fewer hold too few frequencies to fit three numbers
_WIDTHS_IN_LENGTH = 12  # the widest kernel tried spans the whole profile
_LONGEST_SEGMENT = 4096
_STRIPS = 4
_BINS = 96
# k times the width: patches are no smaller than the blur, or it could not be told from them.
_KNEES = np.geomspace(0.01, 1, 7)
_NOISE_RATIOS = np.geomspace(1e-7, 1, 29)[:, None, None]  # to the signal's power: four to a decade
_COARSE_WIDTHS, _FINE_WIDTHS = 40, 11  # about 13% apart, then a fifth of that round the best


def estimate_width(data: ArrayLike, shape: KernelShape = "gaussian") -> float:
    """Return the width of blur under which the data's power spectrum is most likely (Whittle's likelihood).

    The sharp scene is taken to be flat patches with sudden edges, whose power falls as 1 / (k² + ω²), and the noise
    to be white. That suits bars, print and most photographs, and not smooth signals.

    Parameters
    ----------
    data : (n,) or (rows, columns) array
        A blurred trace or grey image.
    shape : {"gaussian", "box", "hat", "disc"}

    Returns
    -------
    float
        z in samples or pixels, as `make_kernel` takes it.
    """
    profiles = _profiles(checked_data(data))
    length = profiles.shape[1]
    spread = profiles.std(axis=1).max()
    if length < _SHORTEST or not spread:
        return _NARROWEST
    centred = (profiles - profiles.mean(axis=1, keepdims=True)) / spread
    power = np.mean(np.abs(fft.rfft(faded(centred, range(1, 2)))) ** 2, axis=0)
    # Bins widen with frequency; the lowest frequencies are left out, since lighting and drift rule them.
    starts = np.unique((2 + (len(power) - 2) * np.linspace(0, 1, _BINS, endpoint=False) ** 2).astype(int))
    counts = np.diff(starts, append=len(power))

    def binned(values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(values, starts, axis=-1) / counts

    observed = binned(power) + 1e-6 * power.mean()
    squared = (2 * np.sin(np.pi * binned(np.arange(len(power))) / length)) ** 2

    def unlikelihood(width: float) -> float:
        """Whittle's, at the best patch size and ratio of noise to signal, with the scale solved for."""
        passed = binned(np.abs(fft.rfft(make_kernel(shape, width), length)) ** 2)
        knees = (_KNEES[:, None] / width) ** 2
        model = passed * knees / (knees + squared) + _NOISE_RATIOS
        return float((np.log((observed / model) @ counts) + np.log(model) @ counts / counts.sum()).min())

    coarse = np.geomspace(_NARROWEST, length / _WIDTHS_IN_LENGTH, _COARSE_WIDTHS)
    best = min(coarse, key=unlikelihood)
    return float(min(best * (coarse[1] / coarse[0]) ** np.linspace(-1, 1, _FINE_WIDTHS), key=unlikelihood))


def _profiles(data: np.ndarray) -> np.ndarray:
    """Return rows of equal length: segments of a trace, or of an image's strips, each averaged across its width."""
    if data.ndim == 2:
        across, down = (
            np.array([strip.mean(axis=0, dtype=float) for strip in np.array_split(image, min(_STRIPS, len(image)))])
            for image in (data, data.T)
        )
        data = max(across, down, key=lambda strips: np.abs(np.diff(strips)).sum() / len(strips))
    rows = np.atleast_2d(data)
    pieces = -(-rows.shape[1] // _LONGEST_SEGMENT)
    return rows[:, : rows.shape[1] // pieces * pieces].reshape(len(rows) * pieces, -1)
