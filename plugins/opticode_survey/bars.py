"""Finding patches of parallel bars at every scale of an image pyramid, and telling them from print and cloth."""

import math
from typing import NamedTuple

import numpy as np

from opticode_jit import lean
from opticode_survey import growing
from opticode_survey.growing import ANGLE, BORDER, CLARITY, HEIGHT, LENGTH, LIKENESS, MERIT, SLOPE, TURNS, X, Y
from opticode_survey.lines import add_greys, agreement, find_turns, rhythm
from opticode_survey.tiles import TILE, exposure_of, noise_variance, ramp

_LOOSE, _STRICT = 0.5, 0.72  # the least coherence of a tile; at 0.5, three to one in energy
_LOW_BARS = 3.0 * TILE  # pixels
_SMALLEST_LEVEL = 100  # pixels: a UPC symbol at one to a module
_LEAST_TURNS = 7
_AMPLE_TURNS = 60  # a UPC symbol's
_LEAST_MERIT = 1.0
_NEAR, _FAR = 1.0, 2.5  # widths of a bar
_LEAN = 0.15  # a tangent: perspective turns a symbol's outer bars this far from its direction
# Each sign runs from where it rules a symbol out to where it has no more to say. The upper ends are what 19 in 20 read
# symbols reach, in photographs and in simulated views. Letters and cloth agree by about 0.9 and 0.6.
_NEAR_AGREEMENT = (0.8, 0.96)  # of two lines one bar's width apart
_FAR_AGREEMENT = (0.45, 0.85)  # two and a half widths apart
# Noise lowers both alike, where print and cloth agree less the further apart the lines are.
_NOISY_AGREEMENT, _KEPT = (0.5, 0.7), (0.82, 0.95)
# Sharp bars that are only a few widths high may be the stems of letters, and must differ three times less.
_AS_LOW_AS_PRINT, _STRICTER = (8.0, 5.0), 3.0
_VARIETY = (0.1, 0.17)  # one wide run among five gives 0.2, which is the least of any symbology
_IRREGULARITY = (0.08, 0.2)
_IMBALANCE = (0.4, 0.25)  # how far from a half the share of paper lies: ink spread moves it, but a table's is 0.95
# Blur may hide all but a dozen of a symbol's bars and spaces. The shortest sharp one shows 29.
_CLEAR, _BLURRED_TURNS, _CLEAR_TURNS = (0.6, 0.8), (4.0, 9.0), (13.0, 27.0)


class Region(NamedTuple):
    """A parallelogram of parallel bars, in pixels. Its axis runs along `across + slope * along`."""

    x: float
    y: float
    angle: float  # of the direction across the bars
    slope: float
    length: float  # across the bars
    height: float
    turns: float  # bars and spaces seen along the axis
    merit: float  # near 100 for a sharp symbol, 15 for one blurred almost away, and under 5 for most print
    likeness: float = 1.0  # from 0 to 1, and a factor of the merit: how like a symbol's bars its scan lines are
    clarity: float = 1.0  # the mean swing over the range: 0.9 where sharp, under 0.5 where blur hides thin bars

    def holds(self, x: float, y: float) -> bool:
        """Whether a point lies inside."""
        cos, sin = math.cos(self.angle), math.sin(self.angle)
        across = (x - self.x) * cos + (y - self.y) * sin
        along = (y - self.y) * cos - (x - self.x) * sin - self.slope * across
        return abs(across) <= self.length / 2 and abs(along) <= self.height / 2


@lean
def _scan(image: np.ndarray, exposure: float, regions: np.ndarray, lines: np.ndarray, turns: np.ndarray) -> None:
    """Count each region's bars along three lines, and see whether they go on from line to line as a symbol's do.

    `lines` (5, n) float32 and `turns` (3, n) int32 are room to work in, longer than any region.
    """
    for index in range(len(regions)):
        region = regions[index]
        cos, sin, length = math.cos(region[ANGLE]), math.sin(region[ANGLE]), int(region[LENGTH])
        step_x, step_y, places = cos - region[SLOPE] * sin, sin + region[SLOPE] * cos, lines[4, :length]
        for sample in range(length):
            places[sample] = sample - (length - 1) / 2
        most = best = 0
        spread = likeness = near = far = wary = clear = 0.0
        # Three lines, then for each a near and a far partner, for as long as these may raise the signs.
        for line in range(3 * len(turns)):
            side, element = line % 3, length / max(most, 1)
            if line == 3 and most >= _LEAST_TURNS:
                swing, light, irregularity, variety = rhythm(lines[best, :length], turns[best, :most])
                region[CLARITY] = swing / spread
                clear = ramp(region[CLARITY], _CLEAR)
                likeness = clear * ramp(float(most), _CLEAR_TURNS) + (1 - clear) * ramp(float(most), _BLURRED_TURNS)
                wary = clear * ramp(region[HEIGHT] / element, _AS_LOW_AS_PRINT)
                likeness *= 1 - wary * (1 - ramp(variety, _VARIETY))
                likeness *= ramp(irregularity, _IRREGULARITY) * ramp(abs(light - 0.5), _IMBALANCE)
            if (line == 2 and most < _LEAST_TURNS - 2) or (line == 3 and likeness == 0):
                break
            if line == 6 and near < _NOISY_AGREEMENT[0]:
                break
            if near >= _NEAR_AGREEMENT[1] and (line < 6 or far >= _FAR_AGREEMENT[1]):
                continue
            apart = 0.0 if line < 3 else min(max(element, 2.0) * (_NEAR if line < 6 else _FAR), region[HEIGHT] / 2)
            offset, greys = (
                (side - 1) * region[HEIGHT] / 4 + (apart if side < 2 else -apart),
                lines[min(line, 3), :length],
            )
            for sample in range(length):
                greys[sample] = 0
            add_greys(image, region[X] - offset * sin, region[Y] + offset * cos, step_x, step_y, places, greys)
            if line < 3:
                count, line_spread = find_turns(greys, exposure, turns[side])
                if count > most:
                    most, best, spread = count, side, line_spread
                continue
            same = agreement(lines[side, :length], greys, max(int(0.7 * element + 0.5), 2), int(_LEAN * apart + 0.7))
            same = 1 - (1 - same) * (1 + wary * (_STRICTER - 1))
            near, far = (max(near, same), far) if line < 6 else (near, max(far, same))
        alike = ramp(near, _NEAR_AGREEMENT) * ramp(far, _FAR_AGREEMENT)
        noisy = ramp(near, _NOISY_AGREEMENT) * ramp(far / max(near, 0.1), _KEPT) * (1 - clear)
        region[TURNS], region[LIKENESS] = most, likeness * max(alike, noisy)
        region[MERIT] *= region[LIKENESS] * min(most, _AMPLE_TURNS)


def _shapes(tiles: np.ndarray, is_finest: bool, noise: float, exposure: float) -> np.ndarray:
    """Return a table of the parallelograms among one level's tiles."""
    width = tiles.shape[2] + 2 * BORDER
    fields = np.zeros((2, growing.PLANES, tiles.shape[1] + 2 * BORDER, width), np.float32)
    growing.find_directions(tiles, noise, exposure, fields[0], fields[1])
    raw, smooth = fields.reshape(2, growing.PLANES, -1)
    steps = np.array([-width - 1, -width, -width + 1, -1, 1, width - 1, width, width + 1, 0, 0])
    # The strict pass parts a symbol from lines that touch it.
    passes = [(smooth, steps, _LOOSE, math.inf), (smooth, steps[:8], _STRICT, math.inf)]
    if is_finest:  # bars no higher than a tile are lost in a mean with the digits under them
        passes.append((raw, steps, growing.SEED_COHERENCE, _LOW_BARS))
    size = raw.shape[1]
    free, lists, angles = np.empty(size, np.float32), np.empty((3, size), np.int32), np.empty(size)
    table, found = np.empty((len(passes) * size // growing.LEAST_TILES_ACROSS, growing.FIELDS)), 0
    for field, reach, least_coherence, tallest in passes:
        groups = growing.grow(field, reach, least_coherence, free, lists, angles)
        found += growing.outline(field, width, lists, angles[:groups], tallest, table[found:])
    return table[:found]


def find_regions(levels: list[np.ndarray], tile_levels: list[np.ndarray]) -> list[Region]:
    """Return the patches of parallel bars in every level of a pyramid, likeliest first."""
    longest = sum(levels[0].shape) + 2 * TILE
    lines, turns = np.empty((5, longest), np.float32), np.empty((3, longest), np.int32)
    regions, noise = [], noise_variance(tile_levels[0])
    exposure = exposure_of(tile_levels[0])
    for index, (level, tiles) in enumerate(zip(levels, tile_levels, strict=True)):
        if min(level.shape) < 2 or not tiles.size or (index and max(level.shape) < _SMALLEST_LEVEL):
            break
        table, scale = _shapes(tiles, index == 0, noise, exposure), 2**index
        _scan(level, exposure, table, lines, turns)
        for x, y, angle, slope, length, height, *rest in table[table[:, MERIT] >= _LEAST_MERIT].tolist():
            regions.append(Region(x * scale, y * scale, angle, slope, length * scale, height * scale, *rest))
    return sorted(regions, key=lambda region: -region.merit)
