"""Sort rows of draws, and put their ranks on the scale of a standard normal."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from arviz_mixtime._core._arrays import Ints, cached_slices

# Sorting holds several arrays of eight-byte numbers, which should stay in the processor's cache.
SORTED_AT_ONCE = 2**16


class SortedRows(NamedTuple):
    values: np.ndarray
    """Each row in increasing order."""
    origin: Ints
    """Where each of those values lay in the flattened array."""

    def by_rank(self, table: np.ndarray) -> np.ndarray:
        """Look each original value up by twice its rank from 0. Ties share their mean rank."""
        n_values, origin = self.values.shape[1], self.origin.ravel()
        found = np.empty(self.values.size, dtype=table.dtype)
        found[origin] = np.tile(table[::2], len(self.values))
        tied = np.zeros(self.values.shape, dtype=bool)
        np.equal(self.values[:, 1:], self.values[:, :-1], out=tied[:, 1:])
        if tied.any():
            # A run of ties starts just before `tied` turns true, and ends where it is last true.
            repeats = np.append(tied, False)
            first, last = np.flatnonzero(repeats[1:] != repeats[:-1]).reshape(-1, 2).T
            shared = table[first % n_values + last % n_values]
            found[origin[repeats[1:] | repeats[:-1]]] = np.repeat(shared, last - first + 1)
        return found.reshape(self.values.shape)


def sort_rows(rows: np.ndarray) -> SortedRows:
    """Sort rows of numbers, none of them NaN.

    NumPy sorts twice as fast as it finds an order. So each value becomes an integer that sorts
    alike, whose last bits are replaced by the value's position.
    """
    n_rows, n_values = rows.shape
    position_bits = (1 << (n_values - 1).bit_length()) - 1
    bits = np.ascontiguousarray(rows, dtype=np.float64).view(np.int64)
    # A negative number's bits grow with its magnitude, so they are flipped.
    keys = bits >> 63
    keys &= 2**63 - 1
    keys ^= bits
    keys &= ~position_bits
    keys |= np.arange(n_values)
    keys.sort(axis=1)
    keys &= position_bits
    keys += np.arange(0, n_rows * n_values, n_values)[:, None]
    values = rows.take(keys, mode="wrap")
    # Values that differ only in the replaced bits may be out of order.
    for row in np.flatnonzero((values[:, 1:] < values[:, :-1]).any(axis=1)):
        order = values[row].argsort(kind="stable")
        values[row], keys[row] = values[row, order], keys[row, order]
    return SortedRows(values, keys)


def score_at(below: np.ndarray, tied: np.ndarray | int, total: float) -> np.ndarray:
    """The normal score of `tied` equal draws with `below` others under them, of `total`."""
    return ndtri(np.clip((below + tied / 2) / total, 1e-9, 1 - 1e-9))


def normal_scores(rows: np.ndarray) -> np.ndarray:
    """Rank-normalise rows that vary, to mean 0 and variance 1. Equal values stay equal."""
    if rows.dtype.kind not in "fiub":
        rows = np.unique(rows, return_inverse=True)[1].reshape(rows.shape)
    table, scores = _score_table(rows.shape[1]), np.empty(rows.shape, dtype=np.float32)
    for some in cached_slices(rows, SORTED_AT_ONCE):
        own = sort_rows(rows[some]).by_rank(table)
        own -= own.mean(axis=1, keepdims=True)
        np.divide(own, np.sqrt(np.vecdot(own, own) / own.shape[1])[:, None], out=scores[some])
    return scores


def _score_table(n_draws: int) -> np.ndarray:
    return score_at(np.arange(2 * n_draws - 1) / 2, 1, n_draws).astype(np.float32)
