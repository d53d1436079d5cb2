"""Pair counts by lag and by block of draws, and the matrices that they give."""

import numpy as np

from arviz_mixtime._core import Floats, Ints, Paths, tally, visit_counts
from arviz_mixtime.estimators._calibrated import _constants as chosen

# Single precision holds whole numbers exactly up to here.
_EXACT_IN_SINGLE = 2**24


class LaggedPairs:
    """Counts each row at each lag once, however many steps ask for it.

    A block is a stretch of one chain, or of every fourth chain where there are more. A fold is
    the same quarter of every chain. Counts are kept as floats, so that sums are matrix products.
    """

    def __init__(self, paths: Paths) -> None:
        self.paths, self.shares = paths, visit_counts(paths) / paths.n_draws
        # The longest lag: beyond it, under half of a chain's draws have a partner.
        self.reach = int(paths.lengths.max()) // 2
        n_chains = len(paths.lengths)
        self._n_groups = min(n_chains, chosen.COUNT_BLOCKS // chosen.N_FOLDS)
        self._n_parts = chosen.N_FOLDS * (chosen.COUNT_BLOCKS // chosen.N_FOLDS // self._n_groups)
        self.n_blocks = self._n_groups * self._n_parts
        # Padding is counted as one more state, and then dropped.
        self._size = paths.n_states + (paths.n_draws < paths.states[0].size)
        narrow = np.min_scalar_type(self.n_blocks * self._size**2)
        self._groups = (np.arange(n_chains) % self._n_groups).astype(narrow)
        self._later = np.multiply(paths.states, self.n_blocks, dtype=narrow, casting="unsafe")
        self._earlier = self._later * narrow.type(self._size)
        self._dtype = np.float32 if 2 * paths.n_draws < _EXACT_IN_SINGLE else np.float64
        self._known: dict[int, tuple[np.ndarray, np.ndarray]] = {}

    def by_block(self, lag: int, rows: Ints) -> np.ndarray:
        """(row, from, to, block). A pair belongs to the block that holds its midpoint."""
        if lag not in self._known:
            found = self._count(lag, rows)
            self._known[lag] = rows, found
            return found
        counted, counts = self._known[lag]
        if len(wanted := np.setdiff1d(rows, counted, assume_unique=True)):
            counted = np.concatenate([counted, wanted])
            counts = np.concatenate([counts, self._count(lag, wanted)])
            self._known[lag] = counted, counts
        if np.array_equal(rows, counted):
            return counts
        place = np.empty(len(self.paths), dtype=int)
        place[counted] = np.arange(len(counted))
        return counts[place[rows]]

    def leaving_out_folds(self, lag: int, rows: Ints) -> Floats:
        """All the pairs, and then all but each fold's: (row, 1 + fold, from, to)."""
        fold = np.arange(self.n_blocks) * chosen.N_FOLDS // self.n_blocks
        return sum_blocks(self.by_block(lag, rows), fold != np.arange(-1, chosen.N_FOLDS)[:, None])

    def _count(self, lag: int, rows: Ints) -> np.ndarray:
        size, some = self._size, slice(None) if len(rows) == len(self.paths) else rows
        parts = self.paths.part_offsets(self._n_parts, self._n_groups, lag // 2)
        codes = self._earlier[some, :, :-lag] + self._later[some, :, lag:]
        codes += parts[:, :-lag] + self._groups[:, None]
        counts = tally(codes, self.n_blocks * size**2, self._dtype)
        real = slice(self.paths.n_states)
        return np.ascontiguousarray(counts.reshape(-1, size, size, self.n_blocks)[:, real, real])


def sum_blocks(counts: np.ndarray, which: np.ndarray) -> Floats:
    """Sum (row, from, to, block) over each set of blocks in `which`: (row, set, from, to)."""
    n_rows, size, _, n_blocks = counts.shape
    sums = which.astype(counts.dtype) @ counts.reshape(n_rows, -1, n_blocks).swapaxes(1, 2)
    return sums.reshape(n_rows, -1, size, size).astype(float)


def correlation_matrix(counts: Floats, *, symmetrise: bool = True) -> Floats:
    """Normalised pair counts, less the trivial eigenvalue."""
    both_ways = counts + counts.swapaxes(-1, -2)
    weight = np.einsum("...ij->...j", both_ways)
    matrix = both_ways if symmetrise else 2 * counts
    total = np.maximum(np.einsum("...i->...", weight), 1)[..., None]
    matrix -= outer(weight, weight / total)
    scale = 1 / np.sqrt(np.maximum(weight, 1))
    matrix *= outer(scale, scale)
    return matrix


def outer(one: Floats, other: Floats) -> Floats:
    """Outer products over the last axis. On many small vectors, this outruns broadcasting."""
    return np.einsum("...i,...j->...ij", one, other)
