"""The default method: no Markov property assumed, and coverage measured, not proved."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from arviz_mixtime._warnings import warn
from arviz_mixtime.estimators._autocorrelation import Autocorrelation
from arviz_mixtime.estimators._batch import estimate
from arviz_mixtime.estimators._decay import measure_decay
from arviz_mixtime.estimators._estimate import (
    COLUMN,
    Estimate,
    Interval,
    Status,
    spectral_t_mix,
    tabulate,
)
from arviz_mixtime.estimators._horizon import find_horizon
from arviz_mixtime.estimators._modes import Modes, find_modes
from arviz_mixtime.estimators._paths import Floats, Ints, Paths, visit_counts
from arviz_mixtime.estimators._rotation import circulates, falls_too_fast

# Below these sizes the standard errors cannot be trusted with an upper end.
_FEWEST_DRAWS, _SHORTEST_CHAIN = 64, 8
_FEWEST_RELAXATIONS, _FEWEST_RELAXATIONS_AT_WORST = 20, 4


def calibrated(
    states: ArrayLike, *, n_states: int | None = None, ci_prob: float = 0.95
) -> Estimate:
    """Intervals from the decay of the slowest function of the states.

    The states need not be a Markov chain; they may be any function of a stationary, reversible
    sampler. Coverage is measured on reference chains, not proved.

    Parameters
    ----------
    states : array_like of int
        One path, a list of paths, or shape (..., chain, draw). Chains are pooled.
    n_states : int, optional
        How many states there are. One that is never seen leaves the times unbounded above.
    ci_prob : float
        The probability of each interval.

    Returns
    -------
    Estimate

    Examples
    --------
    >>> import numpy as np
    >>> from arviz_mixtime.estimators import calibrated
    >>> flips = np.random.default_rng(0).random(4000) < 0.1
    >>> result = calibrated(np.cumsum(flips) % 2)
    >>> bool(result.gap_lower < 0.2 < result.gap_upper)
    True
    """
    result = estimate(calibrated_kernel, states, n_states, ci_prob)
    if np.any(result.status == Status.not_reversible):
        warn("The states rotate or oscillate, as no reversible chain does; the ends are rough.")
    return result


def calibrated_kernel(paths: Paths, delta: float, *, excuse_unseen: bool = False) -> Floats:
    """With `excuse_unseen`, the times speak only of the states that were visited."""
    n_draws = paths.n_draws
    visits = visit_counts(paths)
    shares = visits / n_draws
    modes = find_modes(paths, shares)
    fitted = Autocorrelation(paths, modes.fitted[:, None])
    held_out = Autocorrelation(paths, modes.held_out)
    horizon = find_horizon(fitted, held_out, n_draws, modes.last_lag > 0)
    value, least, most, lag = measure_decay(fitted, held_out, horizon, n_draws, delta)

    # Where no decay can be followed, lag 1 alone speaks. It is a floor elsewhere too.
    visible = horizon.lag > 0
    error = np.sqrt(np.maximum(1 - modes.radius**2, 0) / n_draws)
    value = np.maximum(value * visible, np.maximum(modes.radius - modes.radius_bias, 0))
    least = least * visible
    most = np.maximum(most * visible, modes.radius - ndtri(min(delta, 0.5)) * error)
    if not paths.binned:
        most = np.maximum(most, _stickiest_state(modes.steps, shares, delta))

    rotates = modes.reverses | circulates(modes.steps)
    rotates |= falls_too_fast(fitted, horizon, np.vecdot(modes.fitted**4, shares), n_draws)
    # A rotating mode's correlation crosses zero long before its envelope has decayed.
    envelope = 4 * np.maximum(horizon.lag, modes.last_lag) + 1
    most = np.where(rotates, np.maximum(most, 1 - 1 / envelope), most)

    # A run cannot show a time much longer than itself.
    least = np.minimum(least, max(1 - 4 * np.log(2 / delta) / n_draws, 0))
    n_seen = (visits > 0).sum(axis=1)
    value = np.clip(np.where(n_seen > 1, value, 1), least, 1 - 1 / n_draws)
    most = np.maximum(most, value)
    too_few = n_draws < _FEWEST_DRAWS or paths.lengths.max() < _SHORTEST_CHAIN
    short = too_few | horizon.beyond_reach | ((1 - value) * n_draws < _FEWEST_RELAXATIONS)
    short |= (1 - most) * n_draws < _FEWEST_RELAXATIONS_AT_WORST
    if not excuse_unseen:
        short |= n_seen < paths.n_states
    gap = Interval(1 - value, np.where(short, 0, 1 - most), 1 - least).within(0, 1)

    pi_lower, pi_upper = _share_ends(shares, modes, gap, n_draws, delta)
    pi_min = Interval(shares.min(axis=1), pi_lower.min(axis=1), pi_upper.min(axis=1))
    slowest = np.abs(modes.fitted)
    t_mix = spectral_t_mix(
        gap,
        np.where(visits > 0, pi_lower, 1).min(axis=1),
        2 * slowest.max(axis=1) * np.vecdot(slowest, shares),
    )
    pi_min = pi_min.within(0, 1 / paths.n_states)
    table = tabulate(gap, pi_min, t_mix, paths.n_states, np.where(visible, lag, 1))
    table[rotates & (not too_few), COLUMN["status"]] = Status.not_reversible
    return table


def _wilson(share: Floats, trials: Floats | Ints, z: float) -> Floats:
    """One end of Wilson's interval for a proportion: the lower end for negative z."""
    pull = z * z / trials
    end = share + pull / 2 + z * np.sqrt((share * (1 - share) + pull / 4) / trials)
    return np.clip(end / (1 + pull), 0, 1)


def _stickiest_state(steps: Ints, shares: Floats, delta: float) -> Floats:
    """The largest λ that one state could hold: a few brief visits do not show that all are."""
    departures = np.maximum(steps.sum(axis=2), 1)
    exits = steps.sum(axis=2) - steps.diagonal(axis1=1, axis2=2)
    fewest = _wilson(exits / departures, departures, ndtri(delta / 2)) * (exits > 0)
    return np.where(shares > 0, 1 - fewest / np.maximum(1 - shares, 1e-12), 0).max(axis=1)


def _share_ends(
    shares: Floats, modes: Modes, gap: Interval, n_draws: int, delta: float
) -> tuple[Floats, Floats]:
    """Ends for each state's probability, such that their minima bound π⋆."""
    # No correlation outlasts the slowest mode, which bounds the sum over lags from 2 on.
    slowest = np.maximum(gap.lower, gap.estimate / 2)[:, None]
    first, second = np.maximum(modes.persistence, 0).swapaxes(0, 1)
    inflation = 1 + 2 * first + 2 * second / slowest
    trials = n_draws / np.where(shares > 0, inflation, 2 / slowest)
    # Only the rarest state's lower end matters, but any state's upper end may be the least.
    lower = _wilson(shares, trials, ndtri(delta / 2)) * (shares > 0)
    return lower, _wilson(shares, trials, -ndtri(delta / 2 / shares.shape[1]))
