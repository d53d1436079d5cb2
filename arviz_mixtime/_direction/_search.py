"""Search for slow directions: fit candidates on some of the draws, and read them on the others.

Fast motion cancels in the mean of a block of successive draws, and slow motion remains. So a
candidate is a direction whose block means vary most for its variance. Masks run over the chains
laid end to end.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import chain, islice
from typing import NamedTuple

import numpy as np
from scipy import linalg

from arviz_mixtime._core import Bools, Floats, Ints, score_at
from arviz_mixtime._pipeline import map_in_order, progress

_FEWEST_BLOCKS, _FEWEST_BLOCKS_IN_A_CHAIN = 48, 5
_ALTERNATING_SPAN = 16

_MOST_FOLDS = 4
# The part of a chain, on each side of a held-out stretch, that is kept out of its fit.
_MARGIN = 0.05

_FEW = 8
# Whitening needs several draws for each feature, and its cost is cubic.
_MOST_WHITENED, _DRAWS_PER_WHITENED = 500, 5
_N_COMPONENTS = 16
# Collinear features then share their weight, and rounding is not taken for a direction.
_RIDGE = 1e-3
# Locations are likelier than spreads to hide slow motion, so they get this many standard errors as
# a bonus.
_LOCATION_BONUS = 2.0
_EXACT_SIZE = 128

# Searches with fewer values gain nothing from threads, and larger ones would double their memory.
_THREADED = range(2**19, 2**26)


@dataclass(frozen=True)
class Scale:
    """Blocks of `span` draws within each chain. With `sign` −1, every second draw is negated."""

    lengths: Ints
    span: int
    sign: int = 1

    def means(self, series: np.ndarray) -> np.ndarray:
        """From (row, chains end to end) to (row, block)."""
        weights = (self.sign ** np.arange(self.span) / self.span).astype(np.float32)
        return np.hstack([blocks @ weights for blocks in self._cut(series)])

    def within(self, mask: Bools) -> Bools:
        """The blocks that lie wholly inside a mask over the draws."""
        return np.hstack([blocks.all(axis=-1) for blocks in self._cut(mask[None])])[0]

    def excess(self, means: np.ndarray, eigenvalue: float) -> Floats:
        """In standard errors, how much more alike adjoining blocks are than `eigenvalue` allows."""
        chain = np.repeat(np.arange(len(self.lengths)), self.lengths // self.span)
        adjoining = (chain[1:] == chain[:-1]).astype(np.float32)
        n_pairs = max(adjoining.sum(), 1)
        found = np.einsum("ij,ij,j->i", means[:, 1:], means[:, :-1], adjoining) / n_pairs
        allowed = eigenvalue * np.mean(eigenvalue ** np.arange(self.span)) ** 2
        variance = np.maximum(np.vecdot(means, means) / len(chain), 1e-12)
        return (found - allowed) * np.sqrt(n_pairs) / variance

    def _cut(self, series: np.ndarray) -> list[np.ndarray]:
        starts, counts = np.cumsum(self.lengths) - self.lengths, self.lengths // self.span
        return [
            series[:, start : start + count * self.span].reshape(len(series), count, self.span)
            for start, count in zip(starts, counts, strict=True)
        ]


def scales_for(lengths: Ints) -> list[Scale]:
    """Spans of 4, 16, 64, … as far as the run allows, and one that keeps antithetic motion."""
    longest = min(lengths.sum() // _FEWEST_BLOCKS, lengths.max() // _FEWEST_BLOCKS_IN_A_CHAIN)
    spans = [4 if lengths.max() >= 4 * _FEWEST_BLOCKS_IN_A_CHAIN else 2]
    while 4 * spans[-1] <= longest:
        spans.append(4 * spans[-1])
    alternating = Scale(lengths, min(spans[-1], _ALTERNATING_SPAN), -1)
    return [*(Scale(lengths, span) for span in spans), alternating]


class Fold(NamedTuple):
    fitted: Bools
    held_out: Bools


def splits(lengths: Ints, families: Ints) -> list[list[Fold]]:
    """Each split holds out every draw once. Chains of one family are not independent.

    Whole chains are independent of each other, but only a split in time can find what one chain
    alone does.
    """
    distinct, family = np.unique(families, return_inverse=True)
    if len(distinct) == 1:
        return [_by_time(lengths, _MOST_FOLDS)]
    fold = np.repeat(family % _MOST_FOLDS, lengths)
    by_chain = [Fold(fold != index, fold == index) for index in np.unique(fold)]
    # With two chains, the finer split in time is the one that fits on most of the draws.
    return [by_chain, _by_time(lengths, 2 if len(by_chain) > 2 else _MOST_FOLDS)]


def _by_time(lengths: Ints, n_folds: int) -> list[Fold]:
    elapsed = np.concatenate([(np.arange(length) + 0.5) / length for length in lengths])
    folds = []
    for index in range(n_folds):
        start, end = index / n_folds, (index + 1) / n_folds
        apart = (elapsed < start - _MARGIN) | (elapsed >= end + _MARGIN)
        folds.append(Fold(apart, (start <= elapsed) & (elapsed < end)))
    return folds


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
    return np.array([*candidates, *_unwhitened_fits(components, blocks)], dtype=np.float32)


def _unwhitened_fits(components: np.ndarray, blocks: list[np.ndarray]) -> Iterator[np.ndarray]:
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


def cross_fit(
    features: np.ndarray,
    scales: list[Scale],
    means: list[np.ndarray],
    splits: list[list[Fold]],
    progressbar: bool,
) -> tuple[np.ndarray, Floats]:
    """Each split's candidates: their weights, summed over the folds, and their held-out series."""
    fitted, fits = [fold.fitted for folds in splits for fold in folds], []
    on_threads = partial(map_in_order, threaded=features.size in _THREADED)
    with progress(len(fitted), "fold", progressbar) as bar:
        halves = fitted[: len(fitted) // 2], fitted[len(fitted) // 2 :]
        components = chain(*on_threads(partial(principal_components, features), halves))
        each = zip(fitted, components, strict=True)
        for weights in on_threads(
            lambda fold: fit_candidates(features, scales, means, *fold), each
        ):
            fits.append(weights)
            bar.update()
    projections = np.vsplit(np.vstack(fits) @ features, len(fits))
    each_fold = zip(fits, projections, strict=True)
    joined = [_join(list(islice(each_fold, len(folds))), folds) for folds in splits]
    return np.vstack([one[0] for one in joined]), np.vstack([one[1] for one in joined])


def _join(
    fits: list[tuple[np.ndarray, np.ndarray]], folds: list[Fold]
) -> tuple[np.ndarray, Floats]:
    """`fits` has each fold's weights, and the projections of all draws onto them."""
    total = np.zeros_like(fits[0][0])
    agreed, series = np.zeros((2, *fits[0][1].shape))
    for (weights, projected), fold in zip(fits, folds, strict=True):
        projected = projected.astype(float)
        # An eigenvector's sign and length are arbitrary.
        factor = np.where(np.vecdot(projected, agreed) < 0, -1, 1)[:, None]
        factor = factor / np.maximum(projected.std(axis=1, keepdims=True), 1e-12)
        weights, projected = weights * factor, projected * factor
        total += weights
        agreed += projected
        series[:, fold.held_out] = _on_common_scale(projected, fold.held_out, weights)
    return total, series


def _on_common_scale(projected: Floats, held_out: Bools, weights: np.ndarray) -> Floats:
    """Normal scores within the fold, shifted by the fold's distance from the run's mean.

    Folds may find different directions, and the difference between their distributions would
    pass for slowness. So would ties, which are broken at random.
    """
    own = projected[:, held_out]
    count = own.shape[1]
    shuffle = np.random.default_rng(int(held_out.argmax())).permutation(count)
    order = shuffle[np.argsort(own[:, shuffle], axis=1, kind="stable")]
    scores = np.empty_like(own)
    np.put_along_axis(scores, order, score_at(np.arange(count), 1, count), axis=1)
    # A fold that merely misses a rare value has no spread, yet is not far from the rest.
    least = 0.5 * np.clip(np.linalg.norm(weights, axis=1), 1e-12, 1)
    return scores + (own.mean(axis=1) / np.maximum(own.std(axis=1), least))[:, None]
