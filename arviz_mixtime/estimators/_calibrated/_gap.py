"""The interval for γ⋆: the measured decay, checked against everything else that bounds it."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from arviz_mixtime._core import Bools, Floats, Interval, Ints, Paths, pair_counts
from arviz_mixtime.estimators._calibrated import _constants as chosen
from arviz_mixtime.estimators._calibrated._decay import measure_decay
from arviz_mixtime.estimators._calibrated._evidence import Evidence
from arviz_mixtime.estimators._calibrated._occupancy import (
    LongestStays,
    least_to_explain,
    stickiest_state,
)
from arviz_mixtime.estimators._calibrated._pairs import correlation_matrix


class Gap(NamedTuple):
    interval: Interval
    """Before any bound is withdrawn."""
    lag: Floats
    unbounded: Bools
    """Whether the run is too short for the slowest decay that stays plausible."""
    chains_disagree: Bools
    """Whether chains, or their halves, differ more than the decay explains."""


def measure_gap(found: Evidence, delta: float) -> Gap:
    pairs, functions, horizon = found.pairs, found.functions, found.horizon
    n_draws = pairs.paths.n_draws
    (value, least, most), lag = measure_decay(found.series, horizon, functions.tail, n_draws, delta)
    # Where no decay can be followed, lag 1 alone speaks. It is a floor elsewhere too.
    value = np.maximum(value, functions.radius - functions.radius_bias)
    most = np.maximum(most, _most_at_lag_one(found, delta))

    # A rotating chain's correlation crosses zero long before its envelope has decayed.
    envelope = chosen.RETURN * np.maximum(horizon.lag, functions.last_lag) + 1
    most = np.where(found.rotating, np.maximum(most, 1 - 1 / envelope), most)

    needed, from_halves, r_hat = least_to_explain(pairs.paths.half_visits, functions)
    disagree = horizon.beyond_reach | (needed > (value + most) / 2)

    # A stall that the decay cannot explain may be the rule in a longer run.
    stays = LongestStays(pairs.paths, pairs.shares)
    stalled, longest = stays.least(delta / 2 / chosen.BEST_OF)
    most = np.where(stalled > value, np.maximum(most, 1 - 1 / longest), most)
    # Among many parameters, a few stays overrule their estimates by chance.
    overruling = stays.least(chosen.OVERRULING / 2 / chosen.BEST_OF)[0] > value
    sure = stays.least(chosen.FALSE_ALARM * delta / chosen.OVERRULING)[0]
    stalled = np.where(overruling, sure, stalled)

    # Evidence that overrules the estimate supplies its own, so that no bound passes for one.
    overruled = np.maximum(
        np.where(overruling & (sure > value), stays.least(1)[0], 0),
        np.where(needed > value, from_halves, 0),
    )
    least = np.maximum.reduce([least, needed, stalled])
    least = np.minimum(least, 1 - smallest_visible_gap(n_draws, delta))
    value = np.maximum(np.minimum(np.maximum(value, overruled), 1 - 1 / n_draws), least)
    # Where the bounds cross, the decay was not the slowest, and nothing else limits that.
    most = np.where(least > most, 1, np.maximum(most, value))
    interval = Interval(1 - value, 1 - most, 1 - least).within(0, 1)
    # A decay too slow to bound would explain any difference, so it may explain none.
    unbounded = interval.lower * n_draws < chosen.FEWEST_RELAXATIONS
    disagree |= unbounded & (needed > 0) & (r_hat > chosen.AGREEING_R_HAT)
    return Gap(interval, lag, unbounded, disagree)


def smallest_visible_gap(n_draws: Ints | int, delta: float) -> Floats:
    """The gap that stays plausible even if the slowest move is never made in the whole run.

    Between two halves of equal mass the move has a chance of γ/2 a draw; this allows twice that.
    """
    return np.minimum(4 * np.log(2 / delta) / n_draws, 1)


def _most_at_lag_one(found: Evidence, delta: float) -> Floats:
    """An upper bound for λ⋆ if the states were a Markov chain."""
    paths, radius = found.pairs.paths, found.functions.radius
    most = _upper_radius(radius, paths.n_draws, delta)
    if paths.binned:
        return most / np.where(found.horizon.lag > 0, 1, _left_by_binning(found.pairs.shares))
    return np.maximum(most, stickiest_state(found.functions.steps, found.pairs.shares, delta))


def _upper_radius(radius: Floats, n_draws: int, delta: float) -> Floats:
    return radius - ndtri(min(delta, 0.5)) * np.sqrt(np.maximum(1 - radius**2, 0) / n_draws)


def one_step_times(paths: Paths, delta: float) -> Interval:
    """Each chain's t_relax by its counts at lag 1 alone, which is cheap: (row, chain).

    The method's estimate is never below `lower`, nor its upper bound below `upper`.
    """
    times = np.empty((3, *paths.states.shape[:2]))
    for alike, alone in paths.each_alone():
        matrices = correlation_matrix(pair_counts(alone).astype(float))
        radius = np.abs(np.linalg.eigvalsh(matrices)).max(axis=1)
        noise = np.sqrt(2 * (paths.n_states - 2) / max(alone.n_pairs(1), 1))
        radii = np.array([radius, radius - noise, _upper_radius(radius, alone.n_draws, delta)])
        times[..., alike] = 1 / np.clip(1 - radii, 1 / alone.n_draws, 1).reshape(3, len(paths), -1)
    return Interval(*times)


def _left_by_binning(shares: Floats) -> Floats:
    """The share of a normal variable's variance, and so of a weak correlation, that bins keep."""
    edges = ndtri(np.clip(np.pad(shares.cumsum(axis=1), ((0, 0), (1, 0))), 0, 1))
    sums = np.diff(np.exp(-(edges**2) / 2), axis=1)
    return np.maximum((sums**2 / np.maximum(shares, 1e-12)).sum(axis=1) / (2 * np.pi), 1e-12)
