"""What both measurements start from: counts, slow functions, their memory, and any rotation.

A chain that rotates has an autocorrelation that understates its memory.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtri, ndtr, stdtrit

from arviz_mixtime._core import Bools, Floats, Ints, Paths
from arviz_mixtime.estimators._assumptions import circulates
from arviz_mixtime.estimators._calibrated import _constants as chosen
from arviz_mixtime.estimators._calibrated._autocorrelation import (
    Autocorrelation,
    Horizon,
    autocorrelation,
    find_horizon,
)
from arviz_mixtime.estimators._calibrated._functions import (
    LaggedPairs,
    SlowFunctions,
    fit_functions,
)


@dataclass(frozen=True)
class Evidence:
    pairs: LaggedPairs
    functions: SlowFunctions
    series: Autocorrelation
    """Of the held-out functions: one looks too slow on the draws that it was fitted to."""
    horizon: Horizon
    rotating: Bools


def gather_evidence(paths: Paths) -> Evidence:
    pairs = LaggedPairs(paths)
    functions = fit_functions(pairs)
    series = autocorrelation(paths, functions.held_out, pairs.reach)
    horizon = find_horizon(series, functions.skewness, paths.n_draws)
    return Evidence(pairs, functions, series, horizon, rotates(pairs, functions, series, horizon))


def rotates(
    pairs: LaggedPairs, functions: SlowFunctions, series: Autocorrelation, horizon: Horizon
) -> Bools:
    """Whether any of four signs shows. Each alone misses some kind of rotation."""
    return (
        functions.reverses
        | _has_net_flow(functions.steps)
        | _functions_rotate(pairs, functions, horizon.lag)
        | _falls_too_fast(series, horizon, functions.kurtosis, pairs.paths.n_draws)
    )


def _has_net_flow(steps: Ints) -> Bools:
    """Whether each row's one-step counts flow round in loops."""
    back = steps.swapaxes(1, 2)
    crossings = np.triu(steps + back, 1)
    imbalance = (np.triu(steps - back, 1) ** 2 / np.maximum(crossings, 1)).sum(axis=(1, 2))
    n_edges = np.maximum((crossings > 0).sum(axis=(1, 2)), 1)
    found = imbalance > chdtri(n_edges, chosen.FALSE_ALARM)
    found[found] = [circulates(counts) for counts in steps[found]]
    return found


def _functions_rotate(pairs: LaggedPairs, functions: SlowFunctions, horizon: Floats) -> Bools:
    """Whether the two slowest functions rotate into each other, too slowly to show at lag 1."""
    found = np.zeros(len(functions.slowest), dtype=bool)
    second = functions.basis[..., 1] / np.sqrt(np.where(pairs.shares > 0, pairs.shares, np.inf))
    swept = functions.slowest[:, :, None] * second[:, None]
    areas = swept - swept.swapaxes(1, 2)
    # The last doubling lag before half the horizon, which is mostly counted already.
    lags = 2 ** np.log2(np.maximum(horizon / 2, 1)).astype(int)
    for lag in np.unique(lags[lags >= 2]).tolist():
        rows = np.flatnonzero(lags == lag)
        # Under reversibility each block's sum is as likely negative as positive.
        sums = np.einsum("rijb,rij->rb", pairs.by_block(lag, rows), areas[rows])
        error = np.sqrt(pairs.n_blocks * sums.var(axis=1, ddof=1)) + 1e-6
        # A run whose memory lasts much of a block holds little evidence, and is no sound run.
        slow = lag * chosen.FEWEST_RELAXATIONS * pairs.n_blocks >= pairs.paths.n_draws
        limit = -stdtrit(pairs.n_blocks - 1, ndtr(-chosen.SIGNAL) if slow else chosen.FALSE_ALARM)
        found[rows] = np.abs(sums.sum(axis=1)) > limit * error
    return found


def _falls_too_fast(
    series: Autocorrelation, horizon: Horizon, kurtosis: Floats, n_draws: int
) -> Bools:
    """Whether ρ(2a) < ρ(a)² at an even lag a, which no mixture of decays allows."""
    lags = series.lags
    earlier = np.flatnonzero(
        (lags >= 2) & np.isin(2 * lags, lags) & (lags <= chosen.RETURN * horizon.lag.max())
    )
    later, lags = np.searchsorted(lags, 2 * lags[earlier]), lags[earlier]
    total = np.maximum(series.heights[:, :1, None], 1e-9)
    variance, near, far = (series.parts[:, bands] / total for bands in ([0], earlier, later))
    height = near.sum(axis=2, keepdims=True)
    # By blocks, to first order; the parts sum to ρ(a)² − ρ(2a).
    parts = 2 * height * near - height**2 * variance - far
    shortfall = parts.sum(axis=2)
    parts -= shortfall[..., None] * variance
    # Blocks understate the error when a rare state happens to have had no long stay.
    area, tail = horizon.area[:, None], kurtosis[:, None] / chosen.NORMAL_KURTOSIS
    typical = (1 - height[..., 0] ** 2) ** 2 * np.minimum(lags, area) * tail / n_draws
    error = np.sqrt(np.maximum(np.vecdot(parts, parts), typical))
    # Centring on the run's own mean lowers every autocorrelation by up to area / n.
    margin = series.quantile(chosen.FALSE_ALARM) * error + area / n_draws
    return ((lags <= chosen.RETURN * horizon.lag[:, None]) & (shortfall > margin)).any(axis=1)
