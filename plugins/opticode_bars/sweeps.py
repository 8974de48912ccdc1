"""Reading a laser trace: find its scale, cut it into stretches, and fit the symbols in each."""

from collections.abc import Iterator

import numpy as np

from opticode_bars.algebra import moving_mean
from opticode_bars.finding import Finding
from opticode_bars.fit import sensors
from opticode_bars.fit.guess import pursue
from opticode_bars.fit.profile import Profile
from opticode_bars.fit.retail_layouts import RetailLayout
from opticode_bars.fit.spans import Span
from opticode_bars.fit.verdict import Verdict, judge
from opticode_bars.reader import Hints, read_symbols, retail_layouts
from opticode_bars.repertoire import Repertoire
from opticode_bars.retail.guesses import guesses
from opticode_bars.sharp.bands import read_row

_FEWEST_SAMPLES = 51  # one for each module of the shortest symbol
_SAMPLES_PER_BAR = 8  # what binning leaves at least
# In bar widths. A cut goes where the trace is blankest over a stretch longer than any symbol, so it meets none.
_LEAST_STRETCH, _MOST_STRETCH = 600, 2400
_BLANK = 4  # either side: about a quiet zone
_AS_BLANK = 2.0  # times the least variance; the first such place is taken, since short stretches are more alike
_OVERLAP = 24  # either side of a cut, so that each stretch keeps that quiet zone
_ONE_SYMBOL = 250  # a shorter trace may be a UPC or EAN symbol and nothing else
_GROWTH = 0.7  # the power of the lag that differences outgrow until it is a bar's width
_MOST_DIFFERENCES = 50_000  # enough for a mean
_MEDIAN_SIZE, _DECILE_SIZE = 0.6745, 0.1257  # of a normal deviate
_EDGES_NOT_NOISE = 0.03  # of the range: less noise than this hides no bar, even if it is overstated
_CONTRAST_PERCENTILES = (0.5, 99.5)
_SMOOTH_NOISE = 0.012  # of the contrast: smoothing aims at this, but leaves the bars
_FAINT, _CLEAR, _NOISE_SWING = 0.05, 0.2, 3  # shares of the contrast, and deviations of the noise
_WHOLE_VISIBLE, _WHOLE_FITS, _WHOLE_MISFIT = 0.75, 6, 0.6


def bar_width(trace: np.ndarray) -> float:
    """Return the typical width of a bar in samples: the lag up to which differences grow fastest."""
    noise = float(np.mean(np.diff(trace) ** 2))
    best, width = 0.0, 1
    for lag in np.unique(np.rint(2 ** np.arange(1, np.log2(len(trace) / 15), 0.5))).astype(int).tolist():
        stride = len(trace) // _MOST_DIFFERENCES + 1
        differences = trace[lag::stride] - trace[:-lag:stride]
        growth = (np.mean(differences**2) - noise * (1 + 4 / np.sqrt(len(differences)))) / lag**_GROWTH
        if growth > best:
            best, width = growth, lag
    return float(width)


def _standardised(trace: np.ndarray) -> np.ndarray | None:
    """Return the trace within -1 to 1, or None where it cannot hold a symbol."""
    if len(trace) < _FEWEST_SAMPLES or not np.isfinite(trace).all() or trace.min() == trace.max():
        return None
    scaled = trace.astype(float) / np.abs(trace).max()
    scaled -= scaled.mean()
    return scaled / max(np.abs(scaled).max(), 1e-300)


def stretches(trace: np.ndarray) -> Iterator[tuple[int, int]]:
    """Cut a trace at blank places into stretches of a few symbols each, so that time and memory stay linear."""
    if (scaled := _standardised(trace)) is None:
        return
    width, first = int(max(bar_width(scaled), 2.0)), 0
    while len(trace) - first > _MOST_STRETCH * width:
        ahead = scaled[first + _LEAST_STRETCH * width : first + _MOST_STRETCH * width]
        squares = moving_mean(ahead**2, _BLANK * width) - moving_mean(ahead, _BLANK * width) ** 2
        squares = np.abs(squares[_BLANK * width : -_BLANK * width])
        cut = first + (_LEAST_STRETCH + _BLANK) * width + int((squares <= _AS_BLANK * squares.min()).argmax())
        yield first, min(cut + _OVERLAP * width, len(trace))
        first = cut - _OVERLAP * width
    yield first, len(trace)


def _noise(samples: np.ndarray) -> float:
    """Return the deviation of the white noise, whose second differences have six times its variance.

    Where bars are only two or three samples wide, their edges fill the median, and the first decile serves.
    """
    decile, median = np.percentile(np.abs(np.diff(samples, 2)), [10, 50]) / np.sqrt(6)
    noise = median / _MEDIAN_SIZE
    return float(
        decile / _DECILE_SIZE
        if noise > _EDGES_NOT_NOISE * np.ptp(samples) and 2 * decile / _DECILE_SIZE < noise
        else noise
    )


def _read_whole(profile: Profile, layouts: tuple[RetailLayout, ...], end: float) -> Verdict | None:
    """Try the trace as exactly one symbol at a steady speed. With so little to fit, much more noise can be borne."""
    lengths = sorted({layout.length for layout in layouts if layout.length <= end})
    spans = [Span(0.0, end, length, ink, _WHOLE_VISIBLE, 0.0) for length in lengths for ink in (1, -1)]
    tries = [guess for span in spans for guess in guesses(profile, span, layouts, sensors.STEADY)]
    tries.sort(key=lambda guess: guess.misfit)
    found = [
        pursue(profile, guess, sensors.STEADY.usual) for guess in tries[:_WHOLE_FITS] if guess.misfit < _WHOLE_MISFIT
    ]
    return judge(profile, found, sensors.STEADY) if any(each.evidence > 0 for each in found) else None


def read_trace(trace: np.ndarray, repertoire: Repertoire, rounds: int) -> Iterator[Finding]:
    """Give the symbols in a stretch, doubtful ones included."""
    if (scaled := _standardised(trace)) is None:
        return
    width = bar_width(scaled)
    binning = max(int(width / _SAMPLES_PER_BAR), 1)
    samples = scaled[: len(scaled) // binning * binning].reshape(-1, binning).mean(axis=1)
    noise = _noise(samples)
    contrast = float(np.ptp(np.percentile(samples, _CONTRAST_PERCENTILES))) or float(np.ptp(samples))
    half = min(round((noise / (_SMOOTH_NOISE * contrast + 1e-300)) ** 2 / 3), round(width / binning / 7))
    smooth = moving_mean(moving_mean(samples, half), min(half, 1))
    profile = Profile(samples, smooth)
    if len(trace) < _ONE_SYMBOL * width:
        whole = _read_whole(profile, retail_layouts(repertoire), len(trace) / binning)
        if whole is not None:
            yield Finding.of(whole, binning)
            if whole.sureness > 0.5:
                return
    faint = max(_FAINT * contrast, _NOISE_SWING * noise / np.sqrt(2 * half + 1))
    hints = Hints(faint, max(_CLEAR * contrast, 1.5 * faint))
    verdicts = list(read_symbols(profile, hints, repertoire, sensors.SWEEP, rounds))
    yield from (Finding.of(verdict, binning) for verdict in verdicts)
    # The search passes over some sharp symbols whose bars are mostly wide. Their edges are plain to read.
    explained = [verdict.best.span for verdict in verdicts if verdict.sureness > 0.5]
    for sighting in [] if repertoire.mirrored_digits else read_row(smooth, repertoire):
        if not any(span.start < sighting.end and sighting.start < span.end for span in explained):
            yield Finding.sighted(sighting, binning)
