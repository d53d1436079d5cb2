"""How closely the other parameters fix each one."""

from typing import NamedTuple

import numpy as np

from arviz_mixtime._core import Floats
from arviz_mixtime._diagnose._sample import Sample, inverse, standardised

# Squares and products of more rows than this cannot be fitted to a run's draws.
_MOST_TO_BEND = 12
# A residual variance below this is the rounding error of the covariances.
_ROUNDING = 1e-14


class Fit(NamedTuple):
    """What the other rows leave of each row, on the scale that suits it best."""

    lengths: Floats
    """Its spread over that of its residual."""
    steps_across: Floats
    """How many of the row's own steps cross its residual."""
    straight: Floats
    """Its length as the sampler sees it, without any bend."""
    ties: Floats
    """The size of each pair's correlation, alone or given the rest, whichever is greater."""


def conditional_fit(sample: Sample) -> Fit:
    """Values suit a straight ridge, logarithms a product, and ranks any monotone curve."""
    free = sample.unconstrained
    views = [free, standardised(sample.values) if sample.positive.any() else free, sample.scores]
    widths = [_residual_spread(free)]
    widths += [widths[0] if view is free else _residual_spread(view) for view in views[1:]]
    if len(sample.labels) <= _MOST_TO_BEND:
        views.append(free)
        widths.append(_residual_spread_with_squares(free))
    best, rows = np.argmin(widths, axis=0), np.arange(len(sample.labels))
    steps = np.array([sample.mean_square_step(view) for view in views])[best, rows]
    scale = np.sqrt(np.abs(np.diag(sample.precision)))
    ties = np.maximum(
        np.abs(sample.precision) / np.outer(scale, scale), np.abs(sample.correlations)
    )
    np.fill_diagonal(ties, 0)
    width = np.min(widths, axis=0)
    return Fit(1 / width, 2 * width**2 / steps.clip(1e-300), 1 / np.minimum(*widths[:2]), ties)


def _residual_spread(view: Floats) -> Floats:
    """Slow chains correlate by chance, so a fit to each half of the run is judged on the other."""
    halves, squares = np.array_split(view, 2, axis=1), np.zeros(len(view))
    means = [half.mean(axis=1) for half in halves]
    centred = (half - mean[:, None] for half, mean in zip(halves, means, strict=True))
    covariances = [one @ one.T / one.shape[1] for one in centred]
    for fitted, judged in ((0, 1), (1, 0)):
        precision = inverse(covariances[fitted])
        weights = precision / np.diag(precision)[:, None]
        variance = np.vecdot(weights @ covariances[judged], weights)
        squares += (variance + (weights @ (means[1] - means[0])) ** 2) * halves[judged].shape[1]
    return np.sqrt(np.maximum(squares / view.shape[1], _ROUNDING))


def _residual_spread_with_squares(view: Floats) -> Floats:
    squares = standardised(view**2)
    fits = (np.vstack([view, np.delete(squares, row, axis=0)]) for row in range(len(view)))
    return np.array([_residual_spread(terms)[row] for row, terms in enumerate(fits)])
