"""Fit candidate directions to one fold: those whose block means vary most for their variance."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import linalg

from arviz_mixtime._core import Bools, Ints
from arviz_mixtime._direction._block_means import Scale

_FEW = 8
# Whitening needs several draws for each feature, and its cost is cubic.
_MOST_WHITENED, _DRAWS_PER_WHITENED = 500, 5
_N_COMPONENTS = 16
# Collinear features then share their weight, and rounding is not taken for a direction.
_RIDGE = 1e-3
# In standard errors. With nothing else to go by, locations are likelier to hide slow motion.
_LOCATION_BONUS = 2.0
_EXACT_SIZE = 128


class Components(NamedTuple):
    """The dominant principal components of one fold's fitted draws."""

    axes: np.ndarray
    """Orthonormal rows that span them: (component, feature)."""
    series: np.ndarray
    """(component, draw), at all draws."""


def fit_candidates(
    features: np.ndarray,
    scales: list[Scale],
    means: list[np.ndarray],
    fitted: Bools,
    principal: Components | None,
) -> np.ndarray:
    """Weights, (candidate, feature), from the draws in `fitted` alone.

    No one fit suits every posterior, so each scale has up to three: on the few slowest features;
    on as many as can be whitened; and, if that leaves some out, on all of them unwhitened.
    One more fit is time-lagged.

    Features alternate between location and spread, and `means` has their block means by scale.
    """
    n_features = len(features)
    inside = [scale.within(fitted) for scale in scales]
    blocks = [_centred(one, keep) for one, keep in zip(means, inside, strict=True)]
    slowness = np.array([np.vecdot(one, one) for one in blocks])

    # The sum of the spreads needs no fit, so it can show a start far from everything.
    candidates = [np.arange(n_features, dtype=np.float32) % 2]
    if n_features > 2 * _FEW:
        for one, own in zip(blocks, slowness, strict=True):
            few = _largest(own, _FEW)
            candidates.append(np.zeros(n_features, dtype=np.float32))
            candidates[-1][few] = _slowest(_root(features[few], fitted), one[few])

    middle = max(len(scales) - 3, 0)
    if principal is None:
        root = _root(features, fitted)
        candidates += [_slowest(root, one) for one in blocks]
        return np.array([*candidates, _lagged(root, blocks[middle])], dtype=np.float32)

    # The principal components stand in for the features that are left out.
    most, components = _most_whitened(features), principal.axes
    chosen = _most_promising(slowness, inside, most)
    root = _root(np.vstack([features[chosen], principal.series]), fitted)
    reduced = [np.vstack([one[chosen], components @ one]) for one in blocks]
    for weights in [*(_slowest(root, one) for one in reduced), _lagged(root, reduced[middle])]:
        candidates.append(weights[most:] @ components)
        candidates[-1][chosen] += weights[:most]
    return np.array([*candidates, *_beside(components, blocks)], dtype=np.float32)


def _beside(components: np.ndarray, blocks: list[np.ndarray]) -> Iterator[np.ndarray]:
    """Fits to all features, less the components: unwhitened, a wide one would pass for slow."""
    finest, *coarser = (one - components.T @ (components @ one) for one in blocks)
    # What is left of each feature is put on one scale, so that none drowns the others.
    variance = np.vecdot(finest, finest)
    scale = 1 / np.sqrt(variance + 0.05 * variance.mean() + 1e-12)
    for one in coarser:
        weights = scale * _leading(scale[:, None] * one)
        yield weights - (components @ weights) @ components


def _centred(rows: np.ndarray, keep: Bools) -> np.ndarray:
    """Centred on the kept columns: the whole run's mean would leak the held-out draws' mean."""
    kept = rows.compress(keep, axis=1)
    kept -= kept.sum(axis=1, keepdims=True) / max(kept.shape[1], 1)
    return kept


def _largest(values: np.ndarray, count: int) -> Ints:
    return np.argsort(-values, kind="stable")[:count]


def _most_promising(slowness: np.ndarray, inside: list[Bools], count: int) -> Ints:
    """The features that stand out most from the typical one, at any scale."""
    typical = np.maximum(np.quantile(slowness, 0.75, axis=1, keepdims=True), 1e-12)
    errors = np.sqrt(2 / np.maximum([[keep.sum()] for keep in inside], 1))
    scores = ((slowness / typical - 1) / errors).max(axis=0)
    scores[::2] += _LOCATION_BONUS
    return _largest(scores, count)


def _root(rows: np.ndarray, fitted: Bools) -> np.ndarray:
    """The lower Cholesky factor of the rows' covariance."""
    kept = _centred(rows, fitted)
    covariance = (kept @ kept.T).astype(float) / max(kept.shape[1], 1)
    # The second term outweighs single-precision rounding, however collinear the rows are.
    ridge = _RIDGE + 1e-5 * covariance.diagonal()
    return np.linalg.cholesky(covariance + np.diag(ridge)).astype(np.float32)


def _slowest(root: np.ndarray, blocks: np.ndarray) -> np.ndarray:
    whitened = linalg.solve_triangular(root, blocks, lower=True, check_finite=False)
    return linalg.solve_triangular(root, _leading(whitened), lower=True, trans="T")


def _lagged(root: np.ndarray, blocks: np.ndarray) -> np.ndarray:
    """The direction in which nearby blocks agree most, for a faint one behind plainer ones."""
    whitened = linalg.solve_triangular(root, blocks, lower=True, check_finite=False)
    products = whitened[:, :-2] @ (whitened[:, 1:-1] + whitened[:, 2:]).T
    top = linalg.eigh(products + products.T, subset_by_index=[len(root) - 1] * 2)[1][:, 0]
    return linalg.solve_triangular(root, top, lower=True, trans="T")


def _leading(matrix: np.ndarray) -> np.ndarray:
    """The leading left singular vector, up to its length."""
    if min(matrix.shape) > _EXACT_SIZE:
        basis = _random_start(len(matrix), 4)
        # Twelve steps of subspace iteration, made in the smaller of the two dimensions.
        tall = len(matrix) > matrix.shape[1]
        gram, basis = (matrix.T @ matrix, matrix.T @ basis) if tall else (matrix @ matrix.T, basis)
        for _ in range(12 - tall):
            basis = np.linalg.qr(gram @ basis)[0]
        basis = np.linalg.qr(matrix @ basis)[0] if tall else basis
        return basis @ _leading(basis.T @ matrix)
    if matrix.size == 0:
        return np.zeros(len(matrix), dtype=np.float32)
    if len(matrix) > matrix.shape[1]:
        return matrix @ _leading(matrix.T)
    return np.linalg.eigh(matrix @ matrix.T)[1][:, -1]


def _most_whitened(features: np.ndarray) -> int:
    """Set by the whole run, so that every fold has the same candidates."""
    return min(_MOST_WHITENED, max(features.shape[1] // 2 // _DRAWS_PER_WHITENED, 2 * _FEW))


def principal_components(features: np.ndarray, fitted: list[Bools]) -> list[Components | None]:
    """For each fold, or None if the features are few enough to be whitened whole.

    The folds iterate together, since each product is a pass over all the features.
    """
    n_features, n_draws = features.shape
    if n_features <= _most_whitened(features):
        return [None] * len(fitted)
    start = _random_start(n_features, min(_N_COMPONENTS, n_features // 4))
    masks, series = np.array(fitted, dtype=np.float32)[:, None], (start.T @ features)[None]
    for _ in range(3):
        means = np.vecdot(series, masks) / np.maximum(masks.sum(axis=2), 1)
        centred = ((series - means[..., None]) * masks).reshape(-1, n_draws)
        products = (centred @ features.T).reshape(len(fitted), -1, n_features)
        axes = np.linalg.qr(products.swapaxes(1, 2))[0].swapaxes(1, 2)
        series = (axes.reshape(-1, n_features) @ features).reshape(len(fitted), -1, n_draws)
    return [Components(*one) for one in zip(axes, series, strict=True)]


def _random_start(n_rows: int, n_columns: int) -> np.ndarray:
    return np.random.default_rng(0).standard_normal((n_rows, n_columns), dtype=np.float32)
