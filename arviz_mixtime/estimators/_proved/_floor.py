"""Finite-sample lower bounds on the times of the sampler behind any draws.

The parts are those of the proof in docs/floor.md.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from arviz_mixtime._core import COLUMN, Estimate, Floats, Interval, Paths, Status, tabulate, tally
from arviz_mixtime.estimators._batch import estimate
from arviz_mixtime.estimators._proved._contraction import least_t_mix

# The quantiles that are bet on: slowness may lie at the centre, off it, or in a tail.
_LEVELS = np.array([[0.05], [0.2], [0.5], [0.8], [0.95]])
# The bets on the states themselves are sized for an even split, and for a rare state.
_CELL_MASSES = np.array([[0.5], [0.03]])
# The bets' weights in the mixture sum to 1. Even splits weigh most, as they usually bound best.
_LEVEL_SHARES = np.array([[1], [1], [3], [1], [1]]) / 12
_CELL_SHARES = np.array([[4], [1]]) / 12
# The values of ρ that are tested, in order. Their spacing costs t_relax_lower about 1%.
_MEMORIES = np.arange(1, 200) / 200
# Most lags show nothing, so the first value is tried alone, and the rest a few at a time.
_ROUNDS = np.split(_MEMORIES, [1, 20, 50, 100, 150])


def floor(
    states: ArrayLike, *, n_states: int | None = None, ci_prob: float | None = 0.95
) -> Estimate:
    """Proved lower bounds on t_relax and t_mix of the sampler behind the states.

    The states need not be a Markov chain. They may be any function of the sampler's position
    that was fixed beforehand, such as ``x > 0``. For continuous draws,
    :func:`arviz_mixtime.mixtime` with ``method="floor"`` needs no such choice.

    ``t_mix_lower`` holds from any start, reversible or not. ``t_relax_lower`` needs chains that
    start in equilibrium and, to speak of an eigenvalue, a reversible sampler.

    Parameters
    ----------
    states : array_like of int
        One path, a list of paths, or an array of shape (..., chain, draw). Chains are pooled.
    n_states : int, optional
        The number of states. The bounds on the times do not need it.
    ci_prob : float or None
        The probability with which the bounds hold together. None takes ArviZ's
        ``rcParams["stats.ci_prob"]``.

    Returns
    -------
    Estimate
        With the status ``lower_only``. The times' upper bounds are infinite by design, and
        their estimates repeat the lower bounds. π⋆ has no estimate.

    See Also
    --------
    certified, contraction : Two-sided intervals, for states that are a Markov chain.

    Notes
    -----
    It bets that draws 1, 2, 4, … apart are alike, at odds that no fast sampler can beat.
    :doc:`/floor` has the proof. Hsu et al. give two-sided intervals where the states are the
    whole chain.

    References
    ----------
    D. Hsu, A. Kontorovich, D. A. Levin, Y. Peres and Cs. Szepesvári (2017). *Mixing Time
    Estimation in Reversible Markov Chains from a Single Sample Path*. arXiv:1708.07367.

    Examples
    --------
    The sign of an autoregression with t_relax = 10:

    >>> import numpy as np
    >>> from scipy.signal import lfilter
    >>> from arviz_mixtime import estimators
    >>> draws = lfilter([1], [1, -0.9], np.random.default_rng(0).normal(size=(4, 1100)))
    >>> bool(3 < estimators.floor(draws[:, 100:] > 0).t_relax_lower < 10)
    True
    """
    return estimate(floor_kernel, states, n_states, ci_prob)


def floor_kernel(paths: Paths, delta: float) -> Floats:
    lags = 2 ** np.arange(max(int(paths.lengths.max()).bit_length() - 1, 1))
    goal = np.log(len(lags) / delta)
    memory = np.array([_memory_lower_bound(paths, lag, goal) for lag in lags.tolist()])
    radius = memory ** (1 / lags[:, None])
    gap, t_mix = 1 - radius.max(axis=0), least_t_mix(lags[:, None], memory).max(axis=0)
    zero = np.zeros(len(paths))
    table = tabulate(
        Interval(gap, zero, gap),
        Interval(zero + np.nan, zero, zero + 1 / paths.n_states),
        Interval(t_mix, t_mix, zero + np.inf),
        paths.n_states,
        lags[radius.argmax(axis=0)],
    )
    table[:, COLUMN["status"]] = Status.lower_only
    return table


def _memory_lower_bound(paths: Paths, lag: int, goal: float) -> Floats:
    """For each row, the last ρ before the first at which the bets together miss `goal`."""
    shown, n_pairs = np.zeros(len(paths)), paths.n_pairs(lag) / lag
    if n_pairs == 0:
        return shown
    active, every_row = np.arange(len(paths)), count_stays(paths, lag)
    for memory in _ROUNDS:
        stays = Stays(*(counts[active] for counts in every_row))
        stake = stake_for(memory, _LEVELS, n_pairs, goal - np.log(_LEVEL_SHARES))
        winnings = [np.log(_LEVEL_SHARES) + level_winnings(stays, n_pairs, memory, _LEVELS, stake)]
        # Bins by rank were fitted to these draws, so only their order may be used.
        if not paths.binned:
            stake = stake_for(memory, _CELL_MASSES, n_pairs, goal - np.log(_CELL_SHARES))
            winnings.append(np.log(_CELL_SHARES) + cell_winnings(stays, n_pairs, memory, stake))
        won = np.logaddexp.reduce(np.concatenate(winnings, axis=1), axis=1) >= goal
        unbroken = np.logical_and.accumulate(won, axis=1)
        shown[active] = np.maximum(shown[active], (memory * unbroken).max(axis=1))
        if not len(active := active[unbroken[:, -1]]):
            break
    return shown


# --- Parts 1 to 4: bets that the draws stay where they are ---
# The functions of winnings give a lower bound on the log of a bet's winnings, for some values of
# the memory ρ that is being tested.

# With a stake of 1, a single move between states would bring the winnings to zero.
_LARGEST_STAKE = 0.8
# Any multiplier gives a bound; this many leave it within 1e-4 of the best, on the log scale.
_BISECTIONS = 18


class Stays(NamedTuple):
    """Pairs a lag apart, divided by the lag. Each is (row, state)."""

    inside: Floats
    """Both draws are in the state."""
    below: Floats
    """Both are in lower states."""
    above: Floats


def count_stays(paths: Paths, lag: int) -> Stays:
    before, after, padding = paths.states[..., :-lag], paths.states[..., lag:], paths.n_states
    higher = np.maximum(before, after)
    lower = np.where(higher == padding, higher, np.minimum(before, after))
    same = np.where(before == after, before, padding)
    inside, by_higher, by_lower = (tally(one, padding + 1)[:, :-1] for one in (same, higher, lower))
    below = by_higher.cumsum(axis=1) - by_higher
    above = by_lower.sum(axis=1, keepdims=True) - by_lower.cumsum(axis=1)
    return Stays(inside / lag, below / lag, above / lag)


def stake_for(memory: Floats, mass: Floats, n_pairs: float, goal: float) -> Floats:
    """The stake that wins `goal` on the least evidence, for two cells of which one has `mass`."""
    variance = (
        mass / _stay_probability(memory, mass)
        + (1 - mass) / _stay_probability(memory, 1 - mass)
        - 1
    )
    return np.minimum(np.sqrt(2 * goal / (n_pairs * variance)), _LARGEST_STAKE)


def _stay_probability(memory: Floats, mass: Floats) -> Floats:
    return memory + (1 - memory) * mass


def level_winnings(
    stays: Stays, n_pairs: float, memory: Floats, mass: Floats, stake: Floats
) -> Floats:
    """The log winnings for staying on one side of the quantile `mass`, in whichever state it lies.

    `memory` is (ρ,), `mass` is (bet, 1) and `stake` is (bet, ρ). The result is (row, bet, ρ).
    """
    odds = stake / (1 - stake)
    gains = [np.log1p(odds / _stay_probability(memory, side)) for side in (mass, 1 - mass)]
    counts = np.stack([stays.below, stays.above], axis=1)[:, None]
    return n_pairs * np.log1p(-stake) + (np.stack(gains, axis=-1) @ counts).min(axis=-1)


def cell_winnings(stays: Stays, n_pairs: float, memory: Floats, stake: Floats) -> Floats:
    """The log winnings for staying in one state, whatever the masses. Shapes are as for levels."""
    inside, least = stays.inside[:, None, None], memory[:, None]
    odds = (stake / (1 - stake))[..., None]

    def minimiser(multiplier: Floats) -> Floats:
        """The probabilities of staying that minimise the Lagrangian at this multiplier."""
        return np.maximum(np.sqrt(odds**2 / 4 + inside * odds / multiplier) - odds / 2, least)

    # The best multiplier gives the state with the most stays a probability between ρ and 1.
    most = np.maximum(inside.max(axis=-1, keepdims=True), 1e-9)
    low, high = most * stake[..., None], most / least
    for _ in range(_BISECTIONS):
        multiplier = np.sqrt(low * high)
        too_much = (minimiser(multiplier) - least).sum(axis=-1, keepdims=True) > 1 - least
        low, high = np.where(too_much, multiplier, low), np.where(too_much, high, multiplier)
    staying = minimiser(high)
    penalty = high[..., 0] * ((staying - least).sum(axis=-1) - (1 - memory))
    return n_pairs * np.log1p(-stake) + (inside * np.log1p(odds / staying)).sum(axis=-1) + penalty
