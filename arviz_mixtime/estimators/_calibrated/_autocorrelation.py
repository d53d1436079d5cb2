"""The autocorrelation of a function of the states, and how far out it can be told from noise."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy.special import ndtri, stdtrit

from arviz_mixtime._core import Bools, Floats, Ints, Paths, cached_slices
from arviz_mixtime.estimators._calibrated import _constants as chosen

# NumPy's `reduceat` lets other threads run only if it has over 500 chains to sum.
_VALUES_AT_ONCE = 2**19


@dataclass(frozen=True)
class Autocorrelation:
    """Bands centred on lags 0, 1, 2, 4, 6, 8, 12, 16, 24, …

    At even lags each eigenvalue of a reversible chain counts positively, whatever its sign. From
    lag 8 on a band is a triangular average of even lags: the product of two sums of `spans` draws.
    So far bands are less noisy than single lags, and all of them cost a few passes over the draws.
    """

    lags: Ints
    spans: Ints
    parts: Floats
    """Each block's part of each band: (row, band, block). Lag 1 is made positive."""

    @cached_property
    def heights(self) -> Floats:
        return np.einsum("rlb->rl", self.parts)

    @property
    def first_lags(self) -> Ints:
        return self.lags - 2 * (self.spans - 1)

    def quantile(self, tail: float) -> float:
        """The number of block standard errors that leaves `tail` on one side."""
        return float(-stdtrit(max(self.parts.shape[2] - 1, 1), tail))

    def of_decays(self, rates: Floats) -> Floats:
        """The bands of exp(−rate · lag): (rate, band)."""
        rates = rates[:, None]
        mean = np.expm1(-2 * self.spans * rates) / (self.spans * np.expm1(-2 * rates))
        return np.exp(-rates * self.first_lags) * mean**2


def autocorrelation(paths: Paths, functions: Floats, reach: int) -> Autocorrelation:
    """`functions` is (row, part, state): one function for each stretch of the chains."""
    n_rows, n_chains, n_draws = paths.states.shape
    lags, spans = np.array(list(_bands(reach))).T
    per_chain = min(-(-chosen.SERIES_BLOCKS // n_chains), n_draws)
    n_pairs = _products_counted(tuple(paths.lengths.tolist()), n_draws, reach, per_chain)

    # Padding maps to zero, so it adds nothing to any product.
    tables = np.pad(functions, ((0, 0), (0, 0), (0, 1))).astype(np.float32)
    offsets = paths.part_offsets(functions.shape[1], tables.shape[-1])
    parts = np.empty((n_rows, *n_pairs.shape))
    for rows in cached_slices(paths.states, _VALUES_AT_ONCE):
        own = tables[rows]
        starts = np.arange(0, own.size, own[0].size, dtype=np.min_scalar_type(own.size))
        values = own.take(paths.states[rows] + (offsets + starts[:, None, None]))
        parts[rows] = _block_products(values, lags, spans, per_chain)
    parts = parts.compress(n_pairs[0] > 0, axis=2) / np.maximum(n_pairs.sum(axis=1)[:, None], 1)
    parts[parts[:, 1].sum(axis=1) < 0, 1] *= -1
    return Autocorrelation(lags, spans, parts)


@lru_cache(maxsize=4)
def _products_counted(lengths: tuple[int, ...], n_draws: int, reach: int, per_chain: int) -> Floats:
    """How many products of real draws each block has in each band: (band, block)."""
    real = (np.arange(n_draws) < np.array(lengths)[:, None]).astype(np.float32)
    lags, spans = np.array(list(_bands(reach))).T
    return _block_products(real[None], lags, spans, per_chain)[0]


def _bands(reach: int) -> Iterator[tuple[int, int]]:
    yield from [(0, 1), (1, 1), (2, 1), (4, 1)]
    lag = 6
    while lag <= reach:
        yield lag, 2 ** (lag.bit_length() - 3)
        lag += 2 ** (lag.bit_length() - 2)


def _block_products(values: np.ndarray, lags: Ints, spans: Ints, per_chain: int) -> Floats:
    """(row, chain, draw) to (row, band, block). A product counts where its first draw lies."""
    n_rows, n_chains, n_draws = values.shape
    sums, summed = np.zeros((n_rows, len(lags), n_chains, per_chain)), 1
    for band, (lag, span) in enumerate(zip(lags.tolist(), spans.tolist(), strict=True)):
        if span > summed:
            values, summed = _add_neighbours(values), span
        shift = lag // span
        if (n_products := values.shape[-1] - shift) > 0:
            blocks, starts = _block_starts(n_draws, per_chain, span, n_products)
            products = values[..., :n_products] * values[..., shift:]
            sums[:, band][..., blocks] = np.add.reduceat(products, starts, axis=-1)
    return sums.reshape(n_rows, len(lags), -1)


@lru_cache(maxsize=256)
def _block_starts(n_draws: int, per_chain: int, span: int, n_products: int) -> tuple[Ints, Ints]:
    """The blocks that hold a product, and where each begins."""
    starts = -(-np.arange(per_chain) * n_draws // (per_chain * span))
    blocks = np.flatnonzero(starts < np.append(starts[1:], n_products).clip(max=n_products))
    return blocks, starts[blocks]


def _add_neighbours(values: np.ndarray) -> np.ndarray:
    """Halve the series, adding even draws to even ones and odd to odd."""
    if missing := -values.shape[-1] % 4:
        values = np.concatenate([values, np.zeros((*values.shape[:2], missing), np.float32)], -1)
    twos = values.view(np.complex64)
    return (twos[..., ::2] + twos[..., 1::2]).view(np.float32)


class Ratio:
    """How much of an earlier band is left in a later one, with errors by blocks (the last axis)."""

    def __init__(self, earlier: Floats, later: Floats) -> None:
        n_blocks, summed = earlier.shape[-1], np.einsum("...b->...", earlier)
        total = np.maximum(summed, 1e-6)
        self.value = np.einsum("...b->...", later) / total
        spread = earlier - summed[..., None] / n_blocks
        residual = later - self.value[..., None] * earlier
        scale = total**2 * max(n_blocks - 1, 1) / n_blocks
        self._earlier_variance = np.vecdot(spread, spread) / scale
        self._covariance = np.vecdot(spread, residual) / scale
        self._variance = np.vecdot(residual, residual) / scale

    def upper(self, errors: float) -> Floats:
        """By the linearised jackknife."""
        return np.maximum(self.value, 0) + errors * np.sqrt(self._variance)

    def lower(self, errors: float) -> Floats:
        """By Fieller's method.

        The error is taken at the ratio on trial, so one long excursion cannot pass for evidence.
        """
        leading = 1 - errors**2 * self._earlier_variance
        positive, cross = np.maximum(leading, 1e-9), errors**2 * self._covariance
        margin = (cross + np.sqrt(cross**2 + positive * errors**2 * self._variance)) / positive
        return np.where(leading > 0, self.value - margin, 0)


@dataclass(frozen=True)
class Horizon:
    """Where each row's signal ends."""

    lag: Floats
    """The lag at which the signal sinks into the noise, or 0 where there is none."""
    signal: Bools
    """(row, band), from lag 1 on."""
    area: Floats
    """The sum of the autocorrelations on both sides of lag 0, up to the horizon."""
    beyond_reach: Bools
    """Whether memory outlasts the longest lag that the chains allow."""


def find_horizon(series: Autocorrelation, skewness: Floats, n_draws: int) -> Horizon:
    """Walk out along the bands, for as long as they hold signal."""
    lags, spans, heights = series.lags[1:], series.spans[1:], series.heights[:, 1:]
    areas = np.maximum(heights, 0) * np.gradient(series.lags)[1:]
    # A triangular average is as precise as a plain one of this many lags.
    terms = 3 * spans**3.0 / (2 * spans**2.0 + 1)
    errors = _errors_without_signal(heights, areas, terms, n_draws)
    scores = heights / errors
    # Where the function picks out a rare state, a few coincidences make a large score. On the
    # square-root scale a count's upper tail is about normal.
    skew = skewness[:, None] ** 2 / np.sqrt(n_draws * terms)
    scores = 2 * scores / (1 + np.sqrt(1 + skew * np.maximum(scores, 0)))

    signal = scores > chosen.SIGNAL
    begins = signal[:, :2].any(axis=1, keepdims=True)
    # At lag 1, eigenvalues of both signs can cancel.
    signal[:, 0] = True
    signal = np.logical_and.accumulate(signal, axis=1) & begins
    signal |= scores > -ndtri(chosen.FALSE_ALARM / len(lags))

    rows, final = np.arange(len(scores)), len(lags) - 1
    last = final - signal[:, ::-1].argmax(axis=1)
    following = np.minimum(last + 1, final)
    above = np.maximum(scores[rows, last] - chosen.SIGNAL, 1e-9)
    below = np.maximum(chosen.SIGNAL - scores[rows, following], 0)
    lag = lags[last] + (lags[following] - lags[last]) * above / (above + below)
    lag *= signal.any(axis=1)
    area = 1 + 2 * (areas * (lags <= lag[:, None])).sum(axis=1)
    return Horizon(lag, signal, area, signal[:, -1] & ~_has_died_out(lags, heights, errors))


def _has_died_out(lags: Ints, heights: Floats, errors: Floats) -> Bools:
    """Whether the decay up to lag 2 explains every later lag, and has run its course by the last.

    Many short chains can tell even the end of a quick decay from noise.
    """
    predicted = np.clip(heights[:, [1]], 0, 1) ** (lags / 2)
    explained = heights - predicted < -ndtri(chosen.FALSE_ALARM) * errors
    return explained[:, 1:].all(axis=1) & (predicted[:, -1] < np.exp(-chosen.RELAXATIONS_IN_REACH))


def _errors_without_signal(heights: Floats, areas: Floats, terms: Floats, n_draws: int) -> Floats:
    """Each band's standard error if the correlation ended just before it.

    This joins Bartlett's formula for one lag to its limit for a wide band. Errors from blocks
    would not do: they dismiss a slow trace that showed itself only once.
    """
    squares = areas * heights
    one_lag = 1 + 2 * (np.cumsum(squares, axis=1) - squares)
    wide = ((1 + 2 * (np.cumsum(areas, axis=1) - areas)) ** 2 + 1) / 2
    return np.sqrt(1 / (1 / one_lag + (terms - 1) / wide) / n_draws)
