"""The slowest functions of the states, from pair counts at doubling lags."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from arviz_mixtime._core import Bools, Floats, Ints, score_at
from arviz_mixtime.estimators._calibrated import _constants as chosen
from arviz_mixtime.estimators._calibrated._pairs import LaggedPairs, correlation_matrix, outer

# Far below any eigenvalue of the summed correlation matrices, which lie within ±4.
_EXCLUDED = -10
# The most states that the default bins have. With more, squaring saves nothing.
_SQUARED_UP_TO = 16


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
        # The edge of Wigner's semicircle: the largest eigenvalue of pure noise.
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

    # Lag 1 mixes signs, so it joins in only where the even lags have little to say.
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
