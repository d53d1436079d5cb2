"""The autocorrelation of a function of the states, by blocks and over bands of lags."""

from collections.abc import Iterable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import stdtrit

from arviz_mixtime.estimators._paths import Floats, Ints, Paths, cached_slices

_BLOCKS = 32


class Autocorrelation:
    """A band is every second lag from `first` on, `terms` of them.

    At even lags each mode of a reversible chain counts positively, whatever its sign. Running
    sums make a band cost one pass over the draws, however wide it is.
    """

    def __init__(self, paths: Paths, functions: Floats) -> None:
        """`functions` is (row, part, state): one function for each stretch of the chains."""
        n_rows, n_chains, n_draws = paths.states.shape
        per_chain = min(-(-_BLOCKS // n_chains), n_draws)
        block = -(-n_draws // per_chain)
        self.n_blocks = int((-(-paths.lengths // block)).sum())
        self.reach = max(n_draws // 2, 4)  # the longest lag that a band may hold
        self._lengths, self._length = paths.lengths, block * per_chain
        self._real = (np.arange(per_chain) * block < paths.lengths[:, None]).ravel()
        self._known: dict[int | bytes, Floats] = {}

        # Padding maps to zero, so it adds nothing to any product.
        tables = np.pad(functions, ((0, 0), (0, 0), (0, 1)))
        offsets = paths.parts(functions.shape[1]) * tables.shape[-1]
        values = np.empty((n_rows, n_chains, self._length + self._length % 2))
        values[..., n_draws:] = 0
        half = values.shape[-1] // 2
        sums = np.empty((n_rows, n_chains, half + self.reach // 2 + 2), dtype=complex)
        for rows in cached_slices(values):
            own = tables[rows]
            entries = paths.states[rows] + offsets
            entries += np.arange(0, own.size, own[0].size)[:, None, None]
            own.take(entries, out=values[rows, :, :n_draws], mode="clip")
            # As complex numbers, even and odd draws are summed apart in a single pass.
            np.cumsum(values[rows].view(complex), axis=-1, out=sums[rows, :, 1 : half + 1])
        self._values = values[..., : self._length].reshape(n_rows, n_chains, per_chain, block)
        sums[..., 0] = 0
        sums[..., half + 1 :] = sums[..., half : half + 1]
        self._shifted = sliding_window_view(sums.view(float), self._length, axis=-1)

    def quantile(self, tail: float) -> float:
        """The number of block standard errors that leaves `tail` on one side."""
        return float(-stdtrit(max(self.n_blocks - 1, 1), tail))

    def band(self, first: Ints | int, terms: Ints | int = 1) -> Floats:
        """Each block's part of a band's mean autocorrelation: (row, block)."""
        products = self._below(first + 2 * terms) - self._below(first)
        left = self._lengths - np.reshape(first, (-1, 1))
        used = np.minimum(np.maximum((left + 1) // 2, 0), np.reshape(terms, (-1, 1)))
        n_pairs = (used * (left - used + 1)).sum(axis=-1, keepdims=True)
        return products / np.maximum(n_pairs, 1)

    def prepare(self, bands: Iterable[tuple[int, int]]) -> None:
        """Work out many bands together, which reads each row from memory only once."""
        ends = {lag for first, terms in bands for lag in (first, first + 2 * terms)}
        lags = sorted(lag for lag in ends if lag not in self._known)
        products = np.empty((len(lags), *self._values.shape[:-1]))
        later = [self._shifted[:, :, lag].reshape(self._values.shape) for lag in lags]
        for rows in cached_slices(self._values):
            values = self._values[rows]
            for sums, out in zip(later, products[:, rows], strict=True):
                np.vecdot(values, sums[rows], out=out)
        self._known.update(zip(lags, map(self._real_blocks, products), strict=True))

    def _below(self, lag: Ints | int) -> Floats:
        """Block sums of each value times the running sum that stops short of `lag` after it."""
        if not isinstance(lag, np.ndarray):
            if lag not in self._known:
                self.prepare([(lag, 0)])
            return self._known[lag]
        if (key := lag.tobytes()) not in self._known:
            sums, missing = np.empty((len(lag), self.n_blocks)), np.ones(len(lag), dtype=bool)
            for shared in self._known.keys() & set(lag.tolist()):
                rows = lag == shared
                sums[rows], missing[rows] = self._known[shared][rows], False
            for group in cached_slices(self._values):
                if missing[group].any():
                    values, own = self._values[group], lag[group]
                    later = self._shifted[group][np.arange(len(own)), :, own]
                    sums[group] = self._real_blocks(np.vecdot(values, later.reshape(values.shape)))
            self._known[key] = sums
        return self._known[key]

    def _real_blocks(self, products: Floats) -> Floats:
        return np.compress(self._real, products.reshape(len(products), -1), axis=1)


def ratio(earlier: Floats, later: Floats) -> Floats:
    """How much of an earlier band is left in a later one; both are given by blocks."""
    return later.sum(axis=-1) / np.maximum(earlier.sum(axis=-1), 1e-6)


def ratio_error(earlier: Floats, later: Floats) -> Floats:
    """The ratio's standard error, by the linearised jackknife over blocks."""
    return np.sqrt(_block_moments(earlier, later)[2])


def least_ratio(earlier: Floats, later: Floats, errors: Floats | float) -> Floats:
    """The smallest ratio within `errors` standard errors, by Fieller's method.

    The error is taken at the ratio on trial, so one long excursion cannot pass for evidence.
    """
    doubt, cross, variance = (moment * errors**2 for moment in _block_moments(earlier, later))
    room = np.maximum(1 - doubt, 1e-9)
    margin = (cross + np.sqrt(cross**2 + room * variance)) / room
    return np.where(doubt < 1, ratio(earlier, later) - margin, 0)


def _block_moments(earlier: Floats, later: Floats) -> tuple[Floats, Floats, Floats]:
    """Variances and covariance of the denominator and the residual, relative to the former."""
    n_blocks = earlier.shape[-1]
    scale = np.maximum(earlier.sum(axis=-1, keepdims=True), 1e-6)
    scale = scale * np.sqrt(max(n_blocks - 1, 1) / n_blocks)
    spread = (earlier - earlier.mean(axis=-1, keepdims=True)) / scale
    residual = (later - ratio(earlier, later)[..., None] * earlier) / scale
    return np.vecdot(spread, spread), np.vecdot(spread, residual), np.vecdot(residual, residual)
