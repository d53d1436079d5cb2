"""Join the folds' held-out projections into one series for each candidate."""

from functools import partial
from itertools import chain, islice

import numpy as np

from arviz_mixtime._core import Bools, Floats, score_at
from arviz_mixtime._direction._block_means import Scale
from arviz_mixtime._direction._fit import fit_candidates, principal_components
from arviz_mixtime._direction._folds import Fold
from arviz_mixtime._pipeline import map_in_order, progress

# In values. Smaller searches gain nothing from threads, and larger ones would double their memory.
_THREADED = range(2**19, 2**26)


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
