"""Whether the chains start where their second halves say that they should not be."""

import numpy as np
from scipy.special import chdtrc, stdtr

from arviz_mixtime._core import Bools, Floats

# This is the false-alarm rate for a whole run. It is lower than for other checks, since this one
# leads to dropping draws.
FALSE_BAD_START = 1e-3
_SHORTEST_CHAIN, _FEWEST_BLOCKS = 40, 16
# Tails are extrapolated as power laws. A normal tail looks like the power 3 in its outer quarter,
# and like the power 6 in its outer twentieth.
_INNER_TAIL, _OUTER_TAIL, _LIGHT, _STEEPEST = 0.25, 0.05, 2.2, 7.0
# One chain may start in a rare long stay, so its drift alone is never evidence enough.
_SMALLEST_DRIFT_P_VALUE, _RECURRING = 1e-3, 0.1
# A random walk with the chain's own steps may travel this many of its standard deviations.
_WALK = 4
# A start within this many posterior standard deviations is as good as a stationary one.
_SLIGHT = 0.5


def has_bad_start(records: np.ndarray, n_tests: int) -> Bools:
    """Which parameters start too oddly for chance, among so many that were tested."""
    return records["start_surprise"] > np.log(n_tests / FALSE_BAD_START)


def start_p_value(values: Floats) -> Floats:
    """For each row of (row, chain, draw), about how often stationary chains start as oddly."""
    n_rows, n_chains, length = values.shape
    if length < _SHORTEST_CHAIN:
        return np.ones(n_rows)
    later = values[..., length // 2 :].reshape(n_rows, -1)
    # Rows with NaN, infinity or no spread come out as NaN, which passes.
    with np.errstate(all="ignore"):
        spread = later.std(axis=1)
        p_values = [
            np.where(
                _may_have_wandered(values, spread), 1, _distance_p_value(values[..., 0], later)
            )
        ]
        span = 4
        while 8 * span <= length and n_chains * (length // 2 // span) >= _FEWEST_BLOCKS:
            p_values.append(_drift_p_value(values, span, spread))
            span *= 4
    return np.fmin(np.fmin.reduce(p_values) * len(p_values), 1)


def _may_have_wandered(values: Floats, spread: Floats) -> Bools:
    """Whether the second halves hardly mix, and a random walk could have come from the start."""
    later = values[..., values.shape[2] // 2 :]
    steps = np.diff(later)
    travelled = np.vecdot(steps, steps)
    unmixed = travelled.sum(axis=1) < 4 * _FEWEST_BLOCKS * spread**2
    way = np.abs(values[..., 0] - later.mean(axis=2))
    return unmixed & (way < _WALK * np.sqrt(2 * travelled)).all(axis=1)


def _distance_p_value(starts: Floats, later: Floats) -> Floats:
    """A first draw beyond all later ones is judged by Hill's estimate of their tail."""
    ordered = np.sort(later, axis=1)
    centre = ordered[:, [later.shape[1] // 2]]
    distance = np.abs(starts - centre)
    p_values, powers = [], []
    for tail in (_INNER_TAIL, _OUTER_TAIL):
        count = max(int(tail * later.shape[1]), 8)
        outer = np.hstack([centre - ordered[:, : count + 1], ordered[:, -count - 1 :] - centre])
        outer = np.sort(outer, axis=1)[:, -count - 1 :]
        edge, furthest = outer[:, :1], outer[:, -1:]
        powers.append(np.minimum(1 / np.log(outer / edge).mean(axis=1, keepdims=True), _STEEPEST))
        p_value = count / later.shape[1] * (distance / edge) ** -powers[-1]
        p_values.append(np.where((distance > furthest) & (edge > 0), p_value, 1))
    # Slow chains seldom reach the far part of a heavy tail, so its power is estimated from the
    # inner part.
    p_value = np.where(powers[0] > _LIGHT, p_values[1], p_values[0])
    return np.minimum(p_value.min(axis=1) * starts.shape[1], _fisher_combination(p_value))


def _drift_p_value(values: Floats, span: int, spread: Floats) -> Floats:
    """The mean of each chain's first `span` draws, against such means in the second halves."""
    n_rows, n_chains, length = values.shape
    count = length // 2 // span
    blocks = values[..., length - count * span :].reshape(n_rows, n_chains, count, span)
    means = blocks @ np.full(span, 1 / span)
    centre = means.mean(axis=(1, 2), keepdims=True)
    means -= centre
    variance = (means**2).mean(axis=(1, 2))
    alike = np.clip(1 - (np.diff(means) ** 2).mean(axis=(1, 2)) / (2 * variance), 0, 1)
    effective = np.maximum(n_chains * count * (1 - alike) / (1 + alike), max(n_chains, 2))[:, None]
    error = np.sqrt(variance[:, None] * (effective + 1) / (effective - 1))
    distance = np.abs(values[..., :span].mean(axis=-1) - centre[..., 0])
    p_value = np.maximum(2 * stdtr(effective - 1, -distance / error), _SMALLEST_DRIFT_P_VALUE)
    # Means of rare events are far from normal: what recurs later is no surprise at the start.
    recurs = np.abs(means).max(axis=(1, 2))[:, None] >= distance * (1 - 1e-9)
    p_value = np.where(recurs, np.maximum(p_value, _RECURRING), p_value)
    # A drift that moves the run's mean by less than its standard error does no harm.
    harmful = (distance / error).sum(axis=1) > np.sqrt(2 * n_chains * count)
    harmful &= distance.mean(axis=1) > _SLIGHT * spread
    return np.where(harmful & (variance > 0), _fisher_combination(p_value), 1)


def _fisher_combination(p_values: Floats) -> Floats:
    """Fisher's combination over the chains."""
    return chdtrc(2 * p_values.shape[1], -2 * np.log(p_values).sum(axis=1))
