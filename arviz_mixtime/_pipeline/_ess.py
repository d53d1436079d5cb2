"""Bulk ESS, tail ESS and R-hat, as ArviZ defines them, for a block of parameters at once.

The definitions are those of Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021),
"Rank-normalization, folding, and localization", Bayesian Analysis 16(2).
"""

from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft
from scipy.special import ndtri

from arviz_mixtime._core import SORTED_AT_ONCE, Bools, Floats, cached_slices, sort_rows
from arviz_mixtime.io import TailQuantiles

# With fewer draws in a chain, ArviZ answers NaN.
_FEWEST_DRAWS = 4
# Most sums of autocorrelations end within a few lags, so lags are added in these stages. Beyond
# the last, a Fourier transform of all lags is the cheaper.
_DIRECT_LAGS = (16, 48, 128)
# A series of scores or indicators that varies at all has a far larger variance.
_CONSTANT = 1e-24


def fill_ess(records: np.ndarray, values: np.ndarray, tails: TailQuantiles) -> None:
    """Set the ESS fields of `records` from the real draws of `values`, (row, chain, draw)."""
    lengths = np.where(records["length"] < 0, values.shape[2], records["length"])
    for own in lengths[:1] if (lengths == lengths[0]).all() else np.unique(lengths, axis=0):
        rows = np.flatnonzero((lengths == own).all(axis=1))
        alike = values if len(rows) == len(values) else values[rows]
        # The definitions need chains of one length.
        real = alike if own.all() else alike[:, own > 0]
        records["ess"][rows] = ess_and_rhat(real[..., : own[own > 0].min()], tails)
        for chain in range(records["ess_by_chain"].shape[1]):
            alone = ess_and_rhat(alike[:, chain : chain + 1, : own[chain]], tails)
            alone[:, 2] = records["ess"][rows, 2]
            records["ess_by_chain"][rows, chain] = alone


def ess_and_rhat(values: np.ndarray, tails: TailQuantiles) -> Floats:
    """From (row, chain, draw) to (row, 3): bulk ESS, tail ESS and R-hat. NaN gives NaN."""
    result = np.full((len(values), 3), np.nan)
    if values.dtype.kind not in "fiub" or values.shape[2] < _FEWEST_DRAWS:
        return result
    dtype = values.dtype if values.dtype in (np.float32, np.float64) else np.float64
    # Infinite draws and motionless chains give NaN or infinity, as they do in ArviZ.
    with np.errstate(all="ignore"):
        for rows in cached_slices(values, 2 * SORTED_AT_ONCE):
            some = np.ascontiguousarray(values[rows], dtype=dtype)
            if (usable := ~np.isnan(some).any(axis=(1, 2))).any():
                result[rows][usable] = _statistics(some if usable.all() else some[usable], tails)
    return result


def _statistics(values: np.ndarray, tails: TailQuantiles) -> Floats:
    n_rows, n_chains, n_draws = values.shape
    shape = (n_rows, 2 * n_chains, n_draws // 2)
    # The halves of a chain of odd length leave out its middle draw, which the quantiles count.
    halves = (np.delete(values, n_draws // 2, axis=2) if n_draws % 2 else values).reshape(
        n_rows, -1
    )
    ranked = sort_rows(halves)
    ordered = np.sort(values.reshape(n_rows, -1), axis=1) if n_draws % 2 else ranked.values
    table = _blom_scores(halves.shape[1])

    series = np.empty((3, *halves.shape))
    series[0] = ranked.by_rank(table)
    for indicator, quantile in zip(series[1:], tails(ordered), strict=True):
        indicator[:] = halves <= quantile[:, None]
    within, between = _centre(series.reshape(-1, *shape[1:]))
    bulk, low, high = _ess(series.reshape(-1, *shape[1:]), within, between).reshape(3, -1)

    r_hat = np.full(n_rows, np.nan)
    if n_chains > 1:
        middle = halves.shape[1] // 2
        median = ranked.values[:, middle - 1 : middle + 1].mean(axis=1, keepdims=True)
        folded = sort_rows(np.abs(halves - median)).by_rank(table).reshape(shape)
        of_spread = _r_hat(*_centre(folded), shape[2])
        r_hat = _r_hat(within[:n_rows], between[:n_rows], shape[2])
        r_hat = np.where((of_spread > r_hat) & np.isfinite(median[:, 0]), of_spread, r_hat)
    return np.column_stack([bulk, np.minimum(low, high), r_hat])


@lru_cache(maxsize=1)
def _blom_scores(n_values: int) -> Floats:
    """The normal score of every whole and half rank."""
    return ndtri((np.arange(2 * n_values - 1) / 2 + 5 / 8) / (n_values + 1 / 4))


def _centre(series: Floats) -> tuple[Floats, Floats]:
    """Centre each chain in place. Returns the variance within chains, and that of their means."""
    n_rows, n_chains, length = series.shape
    means = np.einsum("rcd->rc", series) / length
    series -= means[..., None]
    flat = series.reshape(n_rows, -1)
    return np.vecdot(flat, flat) / (n_chains * (length - 1)), means.var(axis=1, ddof=1)


def _r_hat(within: Floats, between: Floats, length: int) -> Floats:
    return np.sqrt(between / within + (length - 1) / length)


def _ess(centred: Floats, within: Floats, between: Floats) -> Floats:
    """The effective sample size of each row of (row, chain, draw)."""
    n_rows, n_chains, length = centred.shape
    size = n_chains * length
    variance = within * (length - 1) / length + between
    ess, rows = np.full(n_rows, float(size)), np.flatnonzero(variance > _CONSTANT)
    products = np.empty((len(rows), 0))
    for end in (*_DIRECT_LAGS, None):
        if not len(rows):
            break
        own = centred if len(rows) == n_rows else centred[rows]
        if end is None:
            products = _all_lagged_products(own)
        else:
            products = np.hstack([products, _lagged_products(own, products.shape[1], end)])
        correlations = 1 - (within[rows, None] - products / size) / variance[rows, None]
        time, ended = _autocorrelation_time(correlations, length)
        ess[rows[ended]] = size / np.maximum(time[ended], 1 / np.log10(size))
        rows, products = rows[~ended], products[~ended]
    return ess


def _lagged_products(centred: Floats, start: int, end: int) -> Floats:
    """Sums of products within chains, at the lags from `start` up to `end`: (row, lag)."""
    n_rows, n_chains, length = centred.shape
    # Zeros between the chains let one dot product cover them all.
    padded = np.empty((n_rows, n_chains, length + end))
    padded[..., :length], padded[..., length:] = centred, 0
    shifted = sliding_window_view(padded.reshape(n_rows, -1), padded[0].size - end, axis=1)
    return np.vecdot(shifted[:, :1], shifted[:, start:end])


def _all_lagged_products(centred: Floats) -> Floats:
    length = centred.shape[2]
    size = fft.next_fast_len(2 * length, real=True)
    parts = fft.rfft(centred, size).view(float)
    squares = np.einsum("rcf,rcf->rf", parts, parts)
    return fft.irfft(squares[:, ::2] + squares[:, 1::2], size)[:, :length]


def _autocorrelation_time(correlations: Floats, length: int) -> tuple[Floats, Bools]:
    """Geyer's initial monotone sum, and whether it ends within the lags that are given."""
    correlations[:, 0] = 1
    even, odd = correlations[:, :-1:2], correlations[:, 1::2]
    pairs = even + odd
    # The sum ends at the first pair of lags that is not positive, or near the end of the chain.
    ends = (pairs <= 0) | (2 * np.arange(pairs.shape[1]) + 4 >= length)
    rows, last = np.arange(len(pairs)), ends.argmax(axis=1)
    before_last = np.arange(pairs.shape[1]) < last[:, None]
    total = (np.minimum.accumulate(pairs, axis=1) * before_last).sum(axis=1)
    # Half of the last pair is kept, which steadies the estimate for antithetic chains.
    rest = np.where(pairs[rows, last] >= 0, even[rows, last], np.maximum(even[rows, last], 0))
    return 2 * total - 1 + rest, ends.any(axis=1)
