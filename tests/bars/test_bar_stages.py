"""The stages of the bar reader, each on a profile whose truth is known."""

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d

from opticode_bars.fit import sensors
from opticode_bars.fit.profile import Profile
from opticode_bars.fit.retail_layouts import EAN13, SYMBOLS
from opticode_bars.fit.spans import Span
from opticode_bars.repertoire import Repertoire
from opticode_bars.retail.guesses import guesses
from opticode_bars.retail.spans import Spans
from opticode_bars.retail.templates import GRID, STRETCH, templates
from opticode_bars.sharp.bands import read_sharp
from opticode_upc.numbers import random_symbol

PITCH, QUIET = 4, 15


def ink(symbol, blur):
    modules = np.array([float(bit) for bit in "0" * QUIET + symbol.modules + "0" * QUIET])
    return gaussian_filter1d(np.repeat(modules, PITCH), blur * PITCH)


@pytest.mark.parametrize("kind", ["ean-13", "ean-8", "upc-e"])
@pytest.mark.parametrize("polarity", [1, -1])
def test_the_first_span_of_its_length_is_the_symbol(kind, polarity):
    symbol = random_symbol(np.random.default_rng(3), kind)
    ranked = Spans(polarity * ink(symbol, 0.4), 0.05, 0.2, SYMBOLS).ranked()
    span = next(span for span in ranked if span.modules == len(symbol.modules))
    assert span.ink == polarity
    assert (span.start / PITCH, span.end / PITCH) == pytest.approx((QUIET, QUIET + span.modules), abs=0.5)


def test_templates_tile_the_symbol_with_edges_that_alternate():
    table = templates(EAN13, 0.65, 0.0)
    assert (table.bounds[0], table.bounds[-1]) == (0, 95 * GRID)
    assert (table.edges[:, :, STRETCH, -1] == np.diff(table.bounds)[:, None]).all()
    signs = np.concatenate([table.signs[0, :1], table.signs[:, 1:].ravel()])
    assert signs[signs != 0].tolist() == [1, -1] * 30


def test_blur_makes_edges_overlap_and_lowers_the_spread():
    sharp, soft = templates(EAN13, 0.4, 0.0), templates(EAN13, 1.3, 0.0)
    assert soft.spread < sharp.spread < 1
    assert not np.allclose(sharp.own, soft.own)


@pytest.mark.parametrize("slip", [-1, 0, 1])
def test_alignment_finds_the_characters_and_the_ends_from_a_rough_span(slip):
    symbol = random_symbol(np.random.default_rng(5), "ean-13")
    span = Span((QUIET + slip) * PITCH, (QUIET + 95) * PITCH, 95, 1, 0.9, 0.0)
    found = guesses(Profile(ink(symbol, 0.65)), span, SYMBOLS, sensors.CAMERA)
    best = min(found, key=lambda guess: guess.misfit)
    assert best.layout.read(best.codes.tolist()).text == symbol.text
    assert best.aligned.start / PITCH == pytest.approx(QUIET, abs=0.4)


@pytest.mark.parametrize("kind", ["ean-13", "upc-a", "ean-8", "upc-e"])
@pytest.mark.parametrize("way", [1, -1])
def test_edges_alone_read_a_sharp_symbol(kind, way):
    symbol = random_symbol(np.random.default_rng(7), kind)
    bands = np.tile(220 - 200 * ink(symbol, 0.25)[::way], (6, 1))
    [sighting] = read_sharp(bands, (0, bands.shape[1]), 12.0, Repertoire())
    assert (sighting.spelling.text, sighting.spelling.backwards, sighting.ink) == (symbol.text, way < 0, -1)


def test_bands_that_disagree_give_nothing():
    one, other = (ink(random_symbol(np.random.default_rng(seed), "ean-13"), 0.25) for seed in (1, 2))
    assert read_sharp(220 - 200 * np.array([one, other]), (0, len(one)), 12.0, Repertoire()) == []
