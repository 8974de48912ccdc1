from dataclasses import replace

import numpy as np
import pytest

import opticode
import opticode_upc as upc
from opticode_upc.numbers import random_symbol
from opticode_upc.plugin import UpcWidths
from opticode_upc.symbols import CODES

SHARP = upc.Scanner(sigma=0.25, noise=0.01)


def read(samples, **options):
    return UpcWidths(**options).decode(opticode.Frame(samples, "trace" if samples.ndim == 1 else "image")) or []


def trace_of(modules):
    return np.array(list(modules), dtype=float).repeat(5)


@pytest.mark.parametrize("kind", ["upc-a", "upc-e", "ean-13", "ean-8"])
@pytest.mark.parametrize("backwards", [False, True])
@pytest.mark.parametrize("gain", [1, -3])
def test_every_kind_direction_and_polarity(kind, backwards, gain):
    rng = np.random.default_rng(5)
    for addon_digits, spread in [(0, 0.3), (2, 0), (5, -0.2)]:
        symbol = random_symbol(rng, kind, addon_digits)
        trace = upc.sweep(symbol, replace(SHARP, backwards=backwards, gain=gain, ink_spread=spread), rng)
        (result,) = read(trace.samples)
        assert (result.kind, result.text, result.data["addon"]) == (kind, symbol.text, symbol.addon)
        assert [x for x, _ in result.corners[:2]] == pytest.approx(trace.spans[0], abs=3)
    assert [result.text for result in read(trace_of(symbol.modules))] == [symbol.text]


def test_each_sweep_gives_a_result():
    symbols = [random_symbol(np.random.default_rng(seed)) for seed in range(6)]
    assert [result.text for result in read(upc.sweeps(symbols, SHARP).samples)] == [symbol.text for symbol in symbols]


def test_an_upright_image():
    photo = upc.photograph(upc.parse_symbol("590123412345+12", "ean-13"), label=upc.Label(damage=2))
    (result,) = read(photo.image)
    assert result.data == {"gtin": "05901234123457", "addon": "12"}
    assert np.array(result.corners)[:, 0] == pytest.approx(photo.corners[:, 0], abs=1)


def test_mirrored_digits_need_the_option():
    symbol = upc.parse_symbol("036000291452")
    modules = symbol.modules[:50] + CODES["L"][2][::-1] + symbol.modules[57:]
    (page,) = opticode.Pipeline.load("tikhonov").pages(trace_of(modules))
    assert not page.results and "upc-widths.mirrored_digits=true" in page.reason
    assert [result.text for result in read(trace_of(modules), mirrored_digits=True)] == [symbol.text]


def test_merged_bars_point_to_the_fit_and_its_mirrored_digits():
    trace = upc.paper_trace(upc.parse_symbol("036000291452"), sigma=0.9, samples_per_module=6, noise=0.05)
    (page,) = opticode.Pipeline.load("tikhonov").pages(trace)
    assert "-p laser" in page.reason and "laser.mirrored_digits=true" in page.reason


def test_a_wrong_check_digit_is_not_read_backwards_as_mirrored():
    number = "036000291452"[::-1]
    assert not upc.Symbol("upc-a", number).valid
    assert not read(trace_of(upc.Symbol("upc-a", number).modules), mirrored_digits=True)


def test_decoys_give_nothing():
    assert not any(read(upc.decoy_sweep(seed).samples) for seed in range(200))
    assert not any(read(upc.decoy_view(seed, camera=upc.Camera()).image) for seed in range(15))


@pytest.mark.parametrize(
    "samples", [np.zeros(0), np.ones(500), np.full(500, np.nan), np.arange(500.0), np.zeros((1, 1)), np.zeros((0, 99))]
)
def test_degenerate_input(samples):
    assert not read(samples)
