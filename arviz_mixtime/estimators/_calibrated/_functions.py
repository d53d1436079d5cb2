"""Pair counts at doubling lags, and the slowest functions of the states that they show."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from arviz_mixtime._core import Bools, Floats, Ints, Paths, score_at, tally, visit_counts
from arviz_mixtime.estimators._calibrated import _constants as chosen

# Single precision holds whole numbers exactly up to here.
_EXACT_IN_SINGLE = 2**24

# Far below any eigenvalue of the summed correlation matrices, which lie within ±4.
_EXCLUDED = -10
# The most states that the default bins have. With more, squaring saves nothing.
_SQUARED_UP_TO = 16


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


@dataclass(frozen=True)
class SlowFunctions:
    """What the lagged pair counts show. Every array has the rows as its first axis."""

    basis: Floats
    """Orthonormal functions times √π, slowest first: (row, state, function)."""
    slowest: Floats
    """(row, state), at mean 0 and variance 1."""
    held_out: Floats
    """The same for each fold, fitted without it: (row, fold, state)."""
    smooth: Floats
    """For bins, the normal scores and their squares, standardised: (row, 2 or 0, state)."""
    skewness: Floats
    kurtosis: Floats
    """Of the slowest function: about 1 over the probability of the region that it picks out."""
    steps: Ints
    """Pair counts at lag 1."""
    radius: Floats
    """The largest non-trivial |eigenvalue| at lag 1."""
    radius_bias: Floats
    """About the value that noise alone gives `radius`."""
    persistence: Floats
    """The autocorrelation of each state's indicator at lags 1 and 2: (row, lag, state)."""
    last_lag: Ints
    """The last lag at which an eigenvalue stands out of the noise, or 0."""
    reverses: Bools
    """Whether an even lag has a clearly negative eigenvalue, which reversibility forbids."""

    @property
    def tail(self) -> Floats:
        """A factor of at least 1 for how far out in a tail the slowest function lies."""
        return np.maximum(self.kurtosis / chosen.NORMAL_KURTOSIS, 1) ** chosen.TAIL_POWER


def fit_functions(pairs: LaggedPairs) -> SlowFunctions:
    """Follow each row through lags 1, 2, 4, … until its counts show only noise."""
    paths, shares = pairs.paths, pairs.shares
    n_rows, size = shares.shape
    last_lag, persistence = np.zeros(n_rows, dtype=int), np.zeros((n_rows, 2, size))
    reverses = np.zeros(n_rows, dtype=bool)
    # Each eigenvalue's sum of squared autocorrelations so far, largest last; it inflates the noise.
    memory = (np.arange(size, 0, -1) < np.maximum((shares > 0).sum(axis=1), 2)[:, None]) * 1.0
    summed, summed_error = np.zeros((n_rows, 1 + chosen.N_FOLDS, size, size)), np.zeros(n_rows)

    active, lag = np.arange(n_rows), 1
    while len(active) and lag <= max(pairs.reach, 2):
        counts = pairs.leaving_out_folds(lag, active)
        matrices = correlation_matrix(counts)
        n_pairs = max(paths.n_pairs(lag), 1)
        error = np.sqrt(memory[active, -1] / n_pairs)
        # The largest eigenvalue of pure noise lies at the edge of Wigner's semicircle.
        bias = np.sqrt(2 * memory[active, :-1].sum(axis=1) / n_pairs)
        # No eigenvalue exceeds the norm, so a row whose last lag this is needs none of them.
        norm = np.sqrt(np.einsum("rij,rij->r", matrices[:, 0], matrices[:, 0]))
        needed = (norm > bias + chosen.SIGNAL * error) | (lag < chosen.FIRST_LAGS)
        values = np.zeros((len(active), size))
        values[needed] = np.linalg.eigvalsh(matrices[needed, 0])
        sizes = np.sort(np.abs(values), axis=1)
        seen = sizes[:, -1] > bias + chosen.SIGNAL * error
        last_lag[active[seen]] = lag
        memory[active] += 2 * lag * np.maximum(sizes**2 - bias[:, None] ** 2, 0)

        if lag <= 2:
            diagonal = matrices[:, 0].diagonal(axis1=1, axis2=2)
            persistence[:, lag - 1] = diagonal / np.maximum(1 - shares, 1 / paths.n_draws)
        if lag == 1:
            steps = counts[:, 0].astype(int)
            radius, radius_bias, first_error = sizes[:, -1], bias, error
            first = matrices * np.where(values[:, -1] < radius, -1, 1)[:, None, None, None]
        else:
            reverses[active] |= values[:, 0] < ndtri(chosen.FALSE_ALARM) * error - bias
            # Noise grows about as the root of the lag.
            summed[active] += matrices / np.sqrt(lag)
            summed_error[active] += error / np.sqrt(lag)
        active, lag = active[seen | (lag < chosen.FIRST_LAGS)], 2 * lag

    # Eigenvalues of both signs mix at lag 1, so it is added only where the even lags show little
    # memory.
    brief = last_lag < chosen.FIRST_LAGS
    summed[brief] += first[brief]
    summed_error[brief] += first_error[brief]
    smooth = _smooth_basis(shares) if paths.binned else np.zeros((n_rows, 0, size))
    pull = chosen.SMOOTHNESS * summed_error[:, None, None] * (smooth.swapaxes(1, 2) @ smooth)
    vectors, basis = _top_vectors(summed + pull[:, None], shares)
    to_function = np.divide(1, np.sqrt(shares), out=np.zeros_like(shares), where=shares > 0)
    slowest = vectors[:, 0] * to_function
    return SlowFunctions(
        basis=basis,
        slowest=slowest,
        held_out=vectors[:, 1:] * to_function[:, None],
        smooth=smooth * to_function[:, None],
        skewness=np.vecdot(slowest**2, slowest * shares),
        kurtosis=np.maximum(np.vecdot(slowest**2, slowest**2 * shares), 1),
        steps=steps,
        radius=radius,
        radius_bias=radius_bias,
        persistence=persistence,
        last_lag=last_lag,
        reverses=reverses,
    )


def _smooth_basis(shares: Floats) -> Floats:
    """Unit vectors for a parameter's location and spread, the likeliest slow functions."""
    scores = score_at(np.cumsum(shares, axis=1) - shares, shares, 1)
    powers = np.sqrt(shares)[..., None] * np.stack([scores**0, scores, scores**2], axis=-1)
    return np.ascontiguousarray(np.linalg.qr(powers)[0].swapaxes(1, 2)[:, 1:])


def _top_vectors(matrices: Floats, shares: Floats) -> tuple[Floats, Floats]:
    """Each matrix's top eigenvector, signed like the row's first; and all those of the first."""
    root = np.sqrt(shares[:, None])
    # The constant and unvisited states have eigenvalue 0, which could top a matrix of noise.
    excluded = outer(root, root) + np.eye(root.shape[-1]) * (root == 0)[..., None]
    matrices = matrices + _EXCLUDED * excluded
    basis, held_out = np.linalg.eigh(matrices[:, 0])[1], _top_vector(matrices[:, 1:])
    vectors = np.concatenate([basis[:, None, :, -1], held_out], axis=1) * (root > 0)
    vectors -= root * np.vecdot(vectors, root)[..., None]
    vectors /= np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-9)
    vectors *= np.where(np.vecdot(vectors, vectors[:, :1]) < 0, -1, 1)[..., None]
    return vectors, np.ascontiguousarray(basis[..., ::-1])


def _top_vector(matrices: Floats) -> Floats:
    """On small matrices, repeated squaring is several times as fast as a full decomposition."""
    size = matrices.shape[-1]
    if size > _SQUARED_UP_TO:
        return np.linalg.eigh(matrices)[1][..., -1]
    flat = matrices.reshape(-1, size, size)
    # With the batch last, NumPy needs no BLAS, whose small products make threads wait in turn.
    power = np.ascontiguousarray((flat - _EXCLUDED * np.eye(size)).transpose(1, 2, 0))
    # The 4096th power parts eigenvalues that differ by 0.06. Two rounds keep it from overflowing.
    for _ in range(2):
        for _ in range(6):
            power = np.einsum("ijb,jkb->ikb", power, power)
        power *= 1 / np.maximum(np.einsum("iib->b", power), 1e-300)
    vectors = power[np.einsum("iib->bi", power).argmax(axis=1), :, np.arange(len(flat))]
    # At trace 1, only a matrix of rank one has norm 1.
    unsettled = ~(np.einsum("ijb,ijb->b", power, power) > 1 - 1e-9)
    vectors[unsettled] = np.linalg.eigh(flat[unsettled])[1][..., -1]
    return vectors.reshape(matrices.shape[:-1])
