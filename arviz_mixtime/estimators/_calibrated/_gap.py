"""The interval for γ⋆: the slowest function's decay, checked against all else that bounds it."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from arviz_mixtime._core import Bools, Floats, Interval, Ints, Paths, pair_counts
from arviz_mixtime.estimators._calibrated import _constants as chosen
from arviz_mixtime.estimators._calibrated._autocorrelation import Autocorrelation, Horizon, Ratio
from arviz_mixtime.estimators._calibrated._evidence import Evidence
from arviz_mixtime.estimators._calibrated._functions import correlation_matrix
from arviz_mixtime.estimators._calibrated._occupancy import (
    LongestStays,
    eigenvalue_from_half_chains,
    stickiest_state,
)

# A decay is read off a table of these rates, between which its logarithm is nearly straight.
_RATES = np.geomspace(1e-8, 8, 64)
_PAST_LAG_ONE = 1.5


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
    (value, lower, upper), lag = measure_decay(
        found.series, horizon, functions.tail, n_draws, delta
    )
    # Where no decay can be followed, the estimate rests on lag 1 alone. Elsewhere lag 1 gives a
    # floor.
    value = np.maximum(value, functions.radius - functions.radius_bias)
    upper = np.maximum(upper, _upper_bound_at_lag_one(found, delta))

    # A rotating chain's correlation crosses zero long before its envelope has decayed.
    envelope = chosen.RETURN * np.maximum(horizon.lag, functions.last_lag) + 1
    upper = np.where(found.rotating, np.maximum(upper, 1 - 1 / envelope), upper)

    needed, from_halves, r_hat = eigenvalue_from_half_chains(pairs.paths.half_visits, functions)
    disagree = horizon.beyond_reach | (needed > (value + upper) / 2)

    # A stall that the decay cannot explain may be common in a longer run, so it raises the upper
    # bound.
    stays = LongestStays(pairs.paths, pairs.shares)
    stalled, longest = stays.lower(delta / 2 / chosen.BEST_OF)
    upper = np.where(stalled > value, np.maximum(upper, 1 - 1 / longest), upper)
    # Among many parameters, a few stays overrule their estimates by chance.
    overruling = stays.lower(chosen.OVERRULING / 2 / chosen.BEST_OF)[0] > value
    sure = stays.lower(chosen.FALSE_ALARM * delta / chosen.OVERRULING)[0]
    stalled = np.where(overruling, sure, stalled)

    # Evidence that overrules the estimate supplies a new one, so that a bound is never reported as
    # the estimate.
    overruled = np.maximum(
        np.where(overruling & (sure > value), stays.lower(1)[0], 0),
        np.where(needed > value, from_halves, 0),
    )
    lower = np.maximum.reduce([lower, needed, stalled])
    lower = np.minimum(lower, 1 - smallest_visible_gap(n_draws, delta))
    value = np.maximum(np.minimum(np.maximum(value, overruled), 1 - 1 / n_draws), lower)
    # Where the bounds cross, the decay was not the slowest, and nothing else limits that.
    upper = np.where(lower > upper, 1, np.maximum(upper, value))
    interval = Interval(1 - value, 1 - upper, 1 - lower).within(0, 1)
    # A decay too slow to bound would explain any difference between the chains, so it is not
    # accepted as an explanation.
    unbounded = interval.lower * n_draws < chosen.FEWEST_RELAXATIONS
    disagree |= unbounded & (needed > 0) & (r_hat > chosen.AGREEING_R_HAT)
    return Gap(interval, lag, unbounded, disagree)


def smallest_visible_gap(n_draws: Ints | int, delta: float) -> Floats:
    """The gap that stays plausible even if the slowest move is never made in the whole run.

    Between two halves of equal mass the move has a chance of γ/2 a draw; this allows twice that.
    """
    return np.minimum(4 * np.log(2 / delta) / n_draws, 1)


def _upper_bound_at_lag_one(found: Evidence, delta: float) -> Floats:
    """An upper bound for λ⋆ if the states were a Markov chain."""
    paths, radius = found.pairs.paths, found.functions.radius
    upper = _upper_radius(radius, paths.n_draws, delta)
    if paths.binned:
        return upper / np.where(
            found.horizon.lag > 0, 1, _variance_kept_by_bins(found.pairs.shares)
        )
    return np.maximum(upper, stickiest_state(found.functions.steps, found.pairs.shares, delta))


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


def _variance_kept_by_bins(shares: Floats) -> Floats:
    """The share of a normal variable's variance, and so of a weak correlation, that bins keep."""
    edges = ndtri(np.clip(np.pad(shares.cumsum(axis=1), ((0, 0), (1, 0))), 0, 1))
    sums = np.diff(np.exp(-(edges**2) / 2), axis=1)
    return np.maximum((sums**2 / np.maximum(shares, 1e-12)).sum(axis=1) / (2 * np.pi), 1e-12)


class Decay:
    """What is left of each row's window from lag `start` in one `stretch` times as far and wide.

    `lost` is added to the height of both.
    """

    def __init__(
        self,
        series: Autocorrelation,
        start: Floats,
        width: Floats,
        stretch: int = 1,
        lost: Floats | float = 0,
    ) -> None:
        lags, parts = series.lags[1:], series.parts[:, 1:]
        # Each band stands for the lags nearer to it than to its neighbours.
        borders = np.append((series.lags[:-1] + lags) / 2, lags[-1] + 1)
        start, width = np.maximum(start, borders[0]), np.maximum(width, 1)
        # The later window must reach a band past the one that the earlier starts in.
        next_band = borders[np.minimum(np.searchsorted(borders, start, "right"), len(lags))]
        later_start = np.minimum(np.maximum(start + stretch * width, next_band), borders[-2])
        earlier = _weights(borders, np.minimum(start, borders[-3]), width)
        later = _weights(borders, later_start, stretch * width)
        restored = np.reshape(lost, (-1, 1)) / parts.shape[2]
        self.ratio = Ratio(*((one[:, None] @ parts)[:, 0] + restored for one in (earlier, later)))
        self.height = np.vecdot(earlier, series.heights[:, 1:])
        self.earlier_lag, self.later_lag = np.vecdot(earlier, lags), np.vecdot(later, lags)
        # Row by row, since one large product would round each according to its neighbours.
        pure = series.of_decays(_RATES)[:, 1:].T
        before, after = ((weights[:, None] @ pure)[:, 0] for weights in (earlier, later))
        self._log_ratios = np.log(after + 1e-300) - np.log(before + 1e-150)

    def eigenvalue(self, ratio: Floats) -> Floats:
        """The λ whose powers have this ratio between the windows."""
        wanted, rows = np.log(np.clip(ratio, 1e-30, 1)), np.arange(len(ratio))
        index = np.clip((self._log_ratios > wanted[:, None]).sum(axis=1), 1, len(_RATES) - 1)
        before, after = self._log_ratios[rows, index - 1], self._log_ratios[rows, index]
        part = (before - wanted) / np.maximum(before - after, 1e-30)
        rates = np.maximum(_RATES[index - 1] + part * np.diff(_RATES)[index - 1], 0)
        return np.exp(-rates) * (ratio > 0)


def _weights(borders: Floats, start: Floats, width: Floats) -> Floats:
    covered = np.diff(np.clip(borders, start[:, None], (start + width)[:, None]), axis=1)
    return covered / covered.sum(axis=1, keepdims=True)


def measure_decay(
    series: Autocorrelation, horizon: Horizon, tail: Floats, n_draws: int, delta: float
) -> tuple[Interval, Floats]:
    """λ⋆ where there is a horizon and else 0, and the lag that the estimate rests on."""
    start, width = chosen.LATE_START * horizon.lag, chosen.WINDOW_WIDTH * horizon.lag
    # The early window is precise; in the late one, faster decays have had longer to die out.
    # Eigenvalues of both signs cancel at lag 1, so a ratio from there proves no slowness. Where
    # lag 2 is the higher, it tells nothing at all.
    first = np.where(series.heights[:, 2] > series.heights[:, 1], _PAST_LAG_ONE, 0)
    early = Decay(series, np.maximum(start / 2, first), width)
    even = Decay(series, np.maximum(start / 2, _PAST_LAG_ONE), width)
    start = np.maximum(start, first)
    # Subtracting the run's own mean lowers every autocorrelation by about this, so it is added back
    # to both windows.
    lost = horizon.area / n_draws
    late, far = (Decay(series, start, width, times, lost) for times in (1, chosen.FAR_STRETCH))
    errors, strict = series.quantile(delta / 2), series.quantile(delta / 2 / chosen.BEST_OF)

    heights = Ratio(series.parts[:, :1], series.parts[:, 1:])

    def lower_bound(errors: float) -> Floats:
        single = np.clip(heights.lower(errors) * horizon.signal, 0, 1)
        ratio = even.eigenvalue(even.ratio.lower(errors))
        return np.maximum((single ** (1 / series.first_lags[1:])).max(axis=1), ratio)

    lower = lower_bound(strict)
    upper = np.minimum(
        late.eigenvalue(late.ratio.upper(errors)), far.eigenvalue(far.ratio.upper(strict))
    )
    # A ratio of two faint bands can come out near 1, but a signal that is gone by the horizon
    # supports no longer a time than that.
    supported = np.exp(-1 / np.maximum(horizon.lag, 1))
    value = np.minimum.reduce(
        [early.eigenvalue(early.ratio.value), supported, np.maximum(upper, lower)]
    )
    overruling = lower_bound(series.quantile(chosen.OVERRULING / 2 / chosen.BEST_OF)) > value
    if overruling.any():
        # Among many parameters, a few bounds overrule their estimates by chance.
        sure = lower_bound(series.quantile(chosen.FALSE_ALARM * delta / chosen.OVERRULING))
        lower = np.where(overruling, sure, lower)
        own = np.minimum(lower_bound(0), np.maximum(upper, lower))
        value = np.where(overruling & (sure > value), own, value)

    allowance = 1 + errors * chosen.SHORT_RUN_ALLOWANCE * np.sqrt(horizon.lag / n_draws)
    upper **= 1 / (allowance * _crowding(late, Interval(value, lower, upper), tail))
    visible = horizon.lag > 0
    lag = np.where(visible, np.rint(early.later_lag), 1)
    return Interval(value * visible, lower * visible, upper * visible), lag


def _crowding(late: Decay, eigenvalue: Interval, tail: Floats) -> Floats:
    """How much slower an eigenvalue may be than the crowd of similar ones that was measured.

    There is a crowd in a tail, and where the decay bends, so that its late part accounts for only
    some of the variance. The factor fades as a run grows and the interval narrows.
    """
    value, lower, upper = (np.clip(one, 1e-9, 1 - 1e-12) for one in eigenvalue)
    bending = np.maximum(value**late.earlier_lag / np.maximum(late.height, 1e-9), 1)
    width = np.maximum(np.log(lower) / np.log(upper), 1)
    limit = np.minimum(width ** (chosen.MOST_CROWDING - 1), chosen.MOST_CROWDING)
    return np.minimum(bending * tail, limit)
