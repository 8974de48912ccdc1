"""The simulated traces of `opticode_linear.simulation`, for a `Symbol`; and the blur of Iwen, Santosa and Ward."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from opticode_linear import simulation
from opticode_linear.simulation import TRACE_DECOYS as TRACE_DECOYS
from opticode_linear.simulation import Scanner as Scanner
from opticode_linear.simulation import Seed
from opticode_linear.simulation import Trace as Trace
from opticode_linear.simulation import random_scanner as random_scanner
from opticode_upc.retail import EAN_UPC, retail_barcode, retail_printer
from opticode_upc.symbols import Kind, Symbol


def blur_matrix(sigma: float, samples: int, modules: int = 95) -> np.ndarray:
    """Return G(σ), equation 4 of Iwen, Santosa and Ward: the share of a Gaussian beam that falls on each module.

    Parameters
    ----------
    sigma : float
        The standard deviation of the beam, in modules.
    samples : int
        Sample k lies at (k + ½) · modules / samples.
    modules : int
        The length of the symbol.

    Returns
    -------
    (samples, modules) array
    """
    from scipy.special import ndtr

    distances = np.arange(modules + 1) - (np.arange(samples)[:, None] + 0.5) * modules / samples
    return np.diff(ndtr(distances / max(sigma, 1e-12)), axis=1)


def paper_trace(
    symbol: Symbol,
    sigma: float = 0.45,
    alpha: float = 1.0,
    samples_per_module: float = 10,
    noise: float = 0.0,
    seed: Seed = 0,
) -> np.ndarray:
    """Return d = α G(σ) c + h, the model of Iwen, Santosa and Ward: bars high, spanning exactly the symbol.

    Parameters
    ----------
    symbol : Symbol
        Its modules, less any add-on, are c.
    sigma : float
        The beam's standard deviation, in modules.
    alpha : float
        The gain.
    samples_per_module : float
    noise : float
        The standard deviation ξ of the white noise h.
    seed : int or numpy.random.Generator
        Of the noise.

    Returns
    -------
    (n,) array
    """
    return simulation.paper_trace(retail_barcode(symbol), sigma, alpha, samples_per_module, noise, seed)


def sweep(symbol: Symbol, scanner: Scanner | None = None, seed: Seed = 0) -> Trace:
    """Return one sweep by `scanner` over a symbol and the print around it, which `seed` draws with the noise."""
    return sweeps([symbol], scanner, seed)


def sweeps(symbols: Sequence[Symbol], scanner: Scanner | None = None, seed: Seed = 0) -> Trace:
    """Return one trace that sweeps each symbol in turn, to and fro, as an oscillating mirror does.

    Parameters
    ----------
    symbols : sequence of Symbol
    scanner : Scanner, optional
    seed : int or numpy.random.Generator
        Draws the print around them, and the noise.

    Returns
    -------
    Trace
    """
    return _of_symbols(simulation.sweeps([retail_barcode(symbol) for symbol in symbols], scanner, seed))


def random_sweep(seed: Seed, hard: bool = False, kind: Kind | None = None) -> Trace:
    """Return a sweep by a random scanner over a random symbol.

    Parameters
    ----------
    seed : int or numpy.random.Generator
        Draws everything.
    hard : bool
        σ is then 0.6 to 1 modules, and otherwise 0.25 to 0.6.
    kind : str, optional
        By default any of the four.

    Returns
    -------
    Trace
    """
    return _of_symbols(simulation.random_sweep(retail_printer(kind), seed, hard))


def decoy_sweep(seed: Seed, decoy: str | None = None, scanner: Scanner | None = None) -> Trace:
    """Return a sweep that is meant to hold no UPC or EAN. Its `accidents` are the valid symbols that it does hold.

    Parameters
    ----------
    seed : int or numpy.random.Generator
        Draws whatever is not given.
    decoy : str, optional
        One of `opticode_linear.simulation.TRACE_DECOYS`.
    scanner : Scanner, optional

    Returns
    -------
    Trace
    """
    return simulation.decoy_sweep(EAN_UPC, seed, decoy, scanner)


def _of_symbols(trace: Trace) -> Trace:
    return replace(trace, symbols=tuple(barcode.symbol for barcode in trace.symbols))
