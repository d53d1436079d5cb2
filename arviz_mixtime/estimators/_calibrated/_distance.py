"""The distance d(t) from the stationary law at each lag, and t_mix where it crosses 1/4."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from arviz_mixtime._core import Bools, Floats, Interval, Ints, Paths
from arviz_mixtime.estimators._calibrated import _constants as chosen
from arviz_mixtime.estimators._calibrated._evidence import Evidence, gather_evidence
from arviz_mixtime.estimators._calibrated._functions import correlation_matrix, outer, sum_blocks

MIXED = 0.25


@dataclass(frozen=True)
class Distances:
    """d(t) with its band, (row, lag), NaN past the lag at which a row's answer was plain."""

    lags: Ints
    distance: Interval


def measure_t_mix(evidence: Evidence, delta: float) -> Interval:
    """A time that lies beyond the last lag is given as the next, and its bound as infinite."""
    times = np.empty((3, len(evidence.rotating)))
    for rotating in np.unique(evidence.rotating).tolist():
        rows = np.flatnonzero(evidence.rotating == rotating)
        times[:, rows] = _crossings(_distances_by_lag(evidence, rows, delta), rotating)
    return Interval(*times)


def distance_curve(paths: Paths, delta: float) -> Distances:
    """d(t) with its band for the one row of `paths`, as far out as the method follows it."""
    found = _distances_by_lag(gather_evidence(paths), np.arange(1), delta)
    return Distances(found.lags, Interval(*(curve[0] for curve in found.distance)))


def _distances_by_lag(evidence: Evidence, rows: Ints, delta: float) -> Distances:
    """Follow d(t) until each row is surely mixed or cannot be shown so. All rotate, or none."""
    pairs, rotating = evidence.pairs, bool(evidence.rotating[rows[0]])
    n_draws = pairs.paths.n_draws
    visible = (evidence.horizon.lag[rows] > 0) | (evidence.functions.last_lag[rows] > 0)
    shares, basis = pairs.shares[rows], evidence.functions.basis[rows]
    # A function fitted to noise has an arbitrary kurtosis.
    kurtosis = np.minimum(
        evidence.functions.kurtosis[rows], np.where(visible, np.inf, chosen.NORMAL_KURTOSIS)
    )
    skewed = np.abs(evidence.functions.skewness[rows]) > chosen.LONE_TAIL_SKEWNESS
    lone_tail = visible & skewed & (n_draws < chosen.SHORT_RUN)
    # Bartlett's sum of products of autocorrelations, for each pair of functions.
    memory = np.ones(basis.shape)
    # An upper bound on a reversible chain's distance at an even lag holds at all later lags too.
    ceiling = np.ones(len(rows))
    active, last_apart = np.arange(len(rows)), np.zeros(len(rows))
    lags, curves = [], []
    for lag, step in _lag_grid(pairs.reach, dense=rotating):
        blocks, own = pairs.by_block(lag, rows[active]), basis[active]
        counts = sum_blocks(blocks, np.ones((1, pairs.n_blocks)))[:, 0]
        matrix = own.swapaxes(1, 2) @ correlation_matrix(counts, symmetrise=not rotating) @ own
        noise = np.maximum(memory[active], 1) / n_draws
        signal = _shrink_noise(matrix, noise, visible[active], pairs.paths.binned)
        excess = own @ signal @ own.swapaxes(1, 2)
        heights = matrix.diagonal(axis1=1, axis2=2)
        memory[active] += outer(2 * step * heights, heights)

        visits = n_draws / (kurtosis * (last_apart + 1))
        at_crossing = chosen.CROSSING_VARIANCE / visits
        # A short run that has missed a tail's rare long stays looks quick, and so well measured.
        doubted = lone_tail & (visits < chosen.DOUBTED_VISITS)
        credited = np.where(doubted, np.minimum(visits, chosen.CREDITED_VISITS), visits)
        variances = at_crossing, chosen.CROSSING_VARIANCE / credited
        estimate, lower, upper = _worst_start(
            excess, blocks, shares[active], np.array(variances)[:, active], delta
        )
        upper = np.maximum(np.minimum(upper, ceiling[active]), estimate)
        if lag % 2 == 0 and not rotating:
            ceiling[active] = upper
        curves.append(np.full((3, len(rows)), np.nan))
        curves[-1][:, active] = estimate, lower, upper
        lags.append(lag)

        last_apart[active[estimate > MIXED]] = lag
        hopeless = (ndtri(delta / 2) ** 2 * at_crossing[active] > MIXED) & (estimate <= MIXED)
        # A rotating chain comes back: its distance may dip below 1/4 between two peaks.
        may_return = rotating & (lag < chosen.RETURN * last_apart[active])
        too_soon = lag < np.where(visible[active] | rotating, chosen.FIRST_LAGS, 2)
        active = active[too_soon | may_return | ~(hopeless | (upper <= MIXED))]
        if not len(active):
            break
    return Distances(np.array(lags), Interval(*np.stack(curves, axis=-1)))


def _worst_start(
    excess: Floats, blocks: np.ndarray, shares: Floats, at_crossing: Floats, delta: float
) -> Interval:
    """The largest distance over the starting states, with its band.

    The band is taken on the square-root scale, where the error hardly depends on the distance.
    Blocks alone would not do: a run that happened to have no long stay also looks precise. So
    `at_crossing` adds a variance for the lower bound and one for the upper: (2, row).
    """
    root = np.sqrt(shares)
    distances = np.vecdot(np.abs(excess), root[:, None]) / np.where(root > 0, 2 * root, np.inf)
    left = chosen.PROJECTED_SHARE * MIXED
    counted = _counting_variance(blocks, excess > 0) * left / np.maximum(distances, left)
    error, upper_error = np.sqrt(at_crossing[..., None] + counted) * (root > 0)
    roots, errors = np.sqrt(distances), -ndtri(delta / 2)
    # The largest of several equal distances is too large, so δ is shared among the states that may
    # be the largest.
    surest = (roots + ndtri(delta / 2 / roots.shape[1]) * error).max(axis=1, keepdims=True)
    contenders = (roots >= surest).sum(axis=1)
    lower = (roots + ndtri(delta / 2 / contenders)[:, None] * error).max(axis=1)
    bounds = roots.max(axis=1), lower, (roots + errors * upper_error).max(axis=1)
    return Interval(*np.clip(bounds, 0, 1) ** 2)


def _crossings(distances: Distances, rotating: bool) -> Interval:
    """The lags from which on the estimate and the band stay within 1/4."""
    lags, (estimate, lower, upper) = distances.lags, distances.distance
    if not rotating:
        # At even lags a reversible chain's distance only falls, so a later rise is noise.
        mixed = (estimate <= MIXED) & (lags >= chosen.FIRST_LAGS)
        past = np.cumsum(mixed, axis=1) > mixed
        estimate, lower = (np.where(past, np.nan, curve) for curve in (estimate, lower))
    beyond = lags[-1] + 1
    lower = _last_crossing(lags, lower, beyond)
    if not rotating and len(lags) >= chosen.FIRST_LAGS:
        # A negative eigenvalue makes d(t) dip at odd lags, and from lag 5 on those are skipped.
        zigzag = (estimate[:, [0, 2]] < estimate[:, [1, 3]]).any(axis=1)
        lower -= zigzag & (lower > chosen.FIRST_LAGS) & (lower % 2 == 0)
    return Interval(
        _last_crossing(lags, estimate, beyond), lower, _last_crossing(lags, upper, np.inf)
    )


def _lag_grid(reach: int, dense: bool) -> Iterator[tuple[int, int]]:
    """Each lag with the step to the next: 1, 2, 3, 4, 6, 8, 12, …, or four times as close."""
    lag = 1
    while lag <= max(reach, 1):
        step = max(2 ** (lag.bit_length() - (4 if dense else 2)), 1)
        yield lag, step
        lag += step


def _shrink_noise(matrix: Floats, noise: Floats, visible: Bools, binned: bool) -> Floats:
    """Shrink each entry by how far it stands out of its noise, so the rank grows with the draws.

    Rejections hold every function alike, so the diagonal shrinks towards its median. Where no
    memory is `visible` at any lag, nothing else is kept.
    """
    size = matrix.shape[-1]
    # The last function is the constant.
    identity = np.diag(np.arange(size) < size - 1)
    diagonal = np.sort(matrix.diagonal(axis1=1, axis2=2)[:, :-1], axis=1)
    median = (diagonal[:, (size - 2) // 2] + diagonal[:, (size - 1) // 2]) / 2
    level = median[:, None, None] * identity
    squares = np.maximum((matrix - level) ** 2, 1e-30)
    # √(2 ln size) standard errors is about the largest of a row of pure noise.
    kept = np.maximum(1 - np.log(size) * noise * (1 + identity) / squares, 0)
    # Shrinking the slowest function, once it has shown, would hasten the crossing.
    kept[:, 0, 0] = 1
    if size > chosen.MANY_STATES and not binned:
        # The functions were fitted to these counts, which spreads the diagonal out to the edge of
        # Wigner's semicircle.
        edge = 2 * noise[:, :, 1:-1].sum(axis=2, keepdims=True)
        kept = np.where(identity, np.sqrt(np.maximum(1 - edge / squares, 0)), kept)
    return level + (matrix - level) * kept * visible[:, None, None]


def _counting_variance(blocks: np.ndarray, favoured: Bools) -> Floats:
    """The variance, by blocks, of the share of a state's pairs that end where it has too many."""
    weights, directions = favoured.astype(blocks.dtype), (blocks, blocks.swapaxes(1, 2))
    hits = np.add(*(np.einsum("rij,rijb->rib", weights, one) for one in directions))
    trials = np.add(*(np.einsum("rijb->rib", one) for one in directions))
    total = np.maximum(np.einsum("rib->ri", trials), 1)
    residuals = hits - trials * (np.einsum("rib->ri", hits) / total)[..., None]
    # A few visits that happen to agree are no more certain than coin tosses.
    return np.maximum(np.einsum("rib,rib->ri", residuals, residuals) / total, 1 / 4) / total


def _last_crossing(lags: Ints, curve: Floats, never: float) -> Floats:
    """The first whole lag after the last one above 1/4, by geometric interpolation."""
    above = curve > MIXED
    padded = np.pad(curve, ((0, 0), (0, 1)), constant_values=np.nan)
    rows, last = np.arange(len(curve)), len(lags) - 1 - above[:, ::-1].argmax(axis=1)
    before, after = (np.log(np.maximum(padded[rows, i], 1e-3) / MIXED) for i in (last, last + 1))
    step = np.diff(lags, append=lags[-1])[last]
    crossing = lags[last] + np.ceil(step * before / np.maximum(before - after, 1e-12))
    return np.where(above.any(axis=1), np.where(np.isnan(after), never, crossing), 1)
