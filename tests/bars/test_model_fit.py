import numpy as np
import pytest

from opticode_bars.fit import model, sensors
from opticode_bars.fit.blur import REACH, STEPS, line_spread
from opticode_bars.fit.layouts import layout_of
from opticode_bars.fit.retail_layouts import CODE_BITS, EAN8, EAN13, SYMBOLS, UPCE, UPCE_BACKWARDS
from opticode_bars.fit.rivals import neighbours, strain
from opticode_bars.glyphs import has_valid_pieces
from opticode_bars.repertoire import Dialect
from opticode_linear import Conventions
from opticode_linear.symbologies import codabar, code39, code93, code128, itf
from opticode_upc.numbers import random_symbol

PITCH = 2.5


def codes_of(layout, modules):
    bits = np.array([int(bit) for bit in modules])
    parts = [bits[start : start + 7] ^ bits[start] for start in layout.starts]
    return layout.row([(part == CODE_BITS).all(axis=1).argmax() for part in parts])


def laid_out(symbology, text):
    codes = np.array(symbology.encode(text, Conventions()))
    return layout_of(Dialect(symbology), len(codes), False), codes


def rendered(edges, theta):
    length = float(edges[-1] @ [1, 2.5, 1])
    count = int(PITCH * length) + 23
    window = model.Window(np.zeros(count), 11.3, PITCH, length)
    values, rows = np.empty(count), np.empty((len(theta), count))
    model.render(window, edges, theta, values, rows)
    return window._replace(samples=values), rows


def prior_of(edges):
    return sensors.CAMERA.usual.prior(edges[-1] @ [1, 2.5, 1])


@pytest.mark.parametrize("shape", [0, 0.5, 1, 1.5, 2])
def test_every_blur_has_unit_variance(shape):
    places = np.arange(-REACH * STEPS, REACH * STEPS + 1) / STEPS
    assert line_spread(shape) @ places**2 == pytest.approx(1, abs=0.03)


@pytest.mark.parametrize(
    ("kind", "forwards", "backwards"),
    [("upc-a", EAN13, EAN13), ("ean-13", EAN13, EAN13), ("ean-8", EAN8, EAN8), ("upc-e", UPCE, UPCE_BACKWARDS)],
)
def test_layouts_spell_what_the_encoder_prints(kind, forwards, backwards):
    for seed in range(20):
        symbol = random_symbol(np.random.default_rng(seed), kind)
        for layout, modules in ((forwards, symbol.modules), (backwards, symbol.modules[::-1])):
            codes = codes_of(layout, modules)
            runs = np.diff(layout.edges(codes)[:, 0]).astype(int)
            assert "".join("10"[index % 2] * run for index, run in enumerate(runs)) == modules
            spelling = layout.read(codes.tolist())
            assert spelling.identity == (symbol.kind, symbol.text, True)
            assert spelling.backwards == (modules != symbol.modules)


def test_layouts_count_their_bars():
    assert [layout.bars for layout in SYMBOLS] == [30, 22, 17, 17]


def test_only_an_itf_has_pieces_that_are_symbols():
    kinds = [module.SYMBOLOGY for module in (codabar, code39, code93, code128, itf)]
    assert [each.name for each in kinds if has_valid_pieces(each)] == ["itf"]


@pytest.mark.parametrize(
    ("layout", "codes"),
    [
        (EAN13, codes_of(EAN13, random_symbol(np.random.default_rng(0), "ean-13").modules)),
        laid_out(code39.SYMBOLOGY, "A LONG LABEL 123"),
    ],
)
def test_derivatives_match_finite_differences(layout, codes):
    edges = layout.edges(codes)
    mean, deviation = prior_of(edges)
    theta = mean + 0.2 * deviation * np.random.default_rng(0).standard_normal(len(mean))
    window, rows = rendered(edges, theta)
    for index, step in enumerate(np.eye(len(theta)) * 1e-4):
        measured = (rendered(edges, theta + step)[0].samples - window.samples) / 1e-4
        assert np.linalg.norm(measured - rows[index]) <= 0.1 * np.linalg.norm(rows[index]), index


def test_the_search_mends_several_neighbouring_digits_at_once():
    codes = codes_of(EAN13, random_symbol(np.random.default_rng(1), "upc-a").modules)
    prior = prior_of(EAN13.edges(codes))
    theta = prior[0].copy()
    theta[model.BLUR] = np.log(1.2)
    window, _ = rendered(EAN13.edges(codes), theta)
    start = codes.copy()
    start[9:12] = (start[9:12] + 3) % 10
    assert neighbours(window, EAN13, start, theta, prior, 32).rows[0].tolist() == codes.tolist()


@pytest.mark.parametrize("symbology", [code128.SYMBOLOGY, code39.SYMBOLOGY])
def test_the_search_mends_characters_of_a_large_alphabet(symbology):
    layout, codes = laid_out(symbology, "WAREHOUSE")
    prior = prior_of(layout.edges(codes))
    window, _ = rendered(layout.edges(codes), prior[0])
    start = codes.copy()
    start[[2, 6]] += 1
    assert neighbours(window, layout, start, prior[0], prior, 32).rows[0].tolist() == codes.tolist()


def test_strain_shows_one_edge_that_no_character_has():
    layout, codes = laid_out(itf.SYMBOLOGY, "12345678")
    edges, moved = layout.edges(codes), layout.edges(codes)
    moved[2, 0] += 0.9
    theta = prior_of(edges)[0]
    noise = np.random.default_rng(0).normal(0, 0.005, len(rendered(edges, theta)[0].samples))
    windows = [rendered(each, theta)[0] for each in (edges, moved)]
    true, spoilt = (strain(window._replace(samples=window.samples + noise), edges, theta) for window in windows)
    assert true < 0.15
    assert spoilt > 0.7
