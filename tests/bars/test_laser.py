import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy.ndimage import gaussian_filter1d

import opticode
from opticode_upc import Scanner, decoy_sweep, paper_trace, parse_symbol, random_sweep, sweep, sweeps
from opticode_upc.numbers import random_symbol, with_wrong_check_digit
from opticode_upc.traces import TRACE_DECOYS

LASER = opticode.Pipeline.load("laser")
SYMBOL = parse_symbol("03600029145")


def texts(trace, pipeline=LASER):
    return [result.text for result in pipeline.decode(trace)]


@pytest.mark.parametrize("kind", ["upc-a", "upc-e", "ean-13", "ean-8"])
@pytest.mark.parametrize("seed", range(4))
def test_sweeps_round_trip_with_their_ends(kind, seed):
    trace = random_sweep(seed, kind=kind)
    [result] = LASER.decode(trace.samples)
    assert (result.kind, result.text) == (kind, trace.symbols[0].text)
    start, end = trace.spans[0]
    assert [x for x, _ in result.corners[:2]] == pytest.approx([start, end], abs=abs(end - start) / 100)


@pytest.mark.parametrize(
    ("sigma", "alpha", "noise"), [(0.45, 1, 0.3), (0.75, 1, 0.2), (0.45, 0.25, 0.1), (0.75, 0.25, 0.06)]
)
def test_the_papers_four_points_told_nothing(sigma, alpha, noise):
    assert texts(paper_trace(SYMBOL, sigma, alpha, 10, noise, seed=1)) == [SYMBOL.text]


@pytest.mark.parametrize("per_module", [1.5, 3, 60, 400])
def test_any_sampling_rate(per_module):
    assert texts(sweep(SYMBOL, Scanner(samples_per_module=per_module), 2).samples) == [SYMBOL.text]


@pytest.mark.parametrize("scale", [1e-200, -1.0, 1e200])
def test_any_unit(scale):
    assert texts(scale * sweep(SYMBOL, seed=3).samples) == [SYMBOL.text]


@pytest.mark.parametrize("middle", [29, 34, 56])
def test_a_false_span_in_the_clutter_between_sweeps_hides_none(middle):
    rng = np.random.default_rng(0)
    symbols = [random_symbol(rng, "ean-13") for _ in range(110)][10:]
    seeds = range(middle - 1, middle + 2)
    trace = np.concatenate([sweep(symbols[seed], Scanner(), seed).samples for seed in seeds])
    assert texts(trace) == [symbols[seed].text for seed in seeds]


def test_a_long_trace_gives_each_sweep_once():
    rng = np.random.default_rng(4)
    symbols = [random_symbol(rng, "ean-13") for _ in range(15)] + [SYMBOL] * 10
    assert texts(sweeps(symbols, seed=4).samples) == [symbol.text for symbol in symbols]


@pytest.mark.parametrize("seed", range(8))
def test_a_wrong_check_digit_is_named_and_never_repaired(seed):
    rng = np.random.default_rng(seed)
    misprint = with_wrong_check_digit(rng, random_symbol(rng, "upc-a"))
    [page] = LASER.pages(sweep(misprint, seed=seed).samples)
    assert (page.results, page.reason) == ((), "check digit wrong")


@pytest.mark.parametrize("decoy", TRACE_DECOYS)
def test_decoys_are_silent(decoy):
    assert [texts(decoy_sweep(seed, decoy).samples) for seed in range(2)] == [[], []]


def test_mirrored_digits_read_only_when_asked():
    modules = SYMBOL.modules
    mirrored = modules[:57] + modules[57:64][::-1].translate(str.maketrans("01", "10")) + modules[64:]
    trace = gaussian_filter1d(np.repeat([float(bit) for bit in mirrored], 6), 3, mode="constant")
    assert texts(trace) == []
    assert texts(trace, opticode.Pipeline.load("laser", {"laser.mirrored_digits": True})) == [SYMBOL.text]


@given(arrays(float, st.integers(2, 400), elements=st.floats(-1e300, 1e300)))
def test_arbitrary_traces_give_nothing(trace):
    [page] = LASER.pages(trace)
    assert page.results == ()
    assert "failed" not in (page.error or "")


@pytest.mark.parametrize(
    ("name", "least"),
    [("embree", 2), ("paper", 60), ("past-paper", 43), ("sweep", 49), ("sweep-hard", 47), ("no-symbol", 46)],
)
def test_outside_traces(score, name, least):
    passed, misread = score("traces", name)
    assert passed >= least
    assert misread == 0
