"""The default method: no Markov property assumed, and coverage measured, not proved."""

import numpy as np
from numpy.typing import ArrayLike

from arviz_mixtime._core import (
    COLUMN,
    Estimate,
    Floats,
    Interval,
    Ints,
    Paths,
    Status,
    decay_steps,
    spectral_t_mix,
    tabulate,
)
from arviz_mixtime.estimators._batch import estimate
from arviz_mixtime.estimators._calibrated import _constants as chosen
from arviz_mixtime.estimators._calibrated._distance import measure_t_mix
from arviz_mixtime.estimators._calibrated._evidence import Evidence, gather_evidence
from arviz_mixtime.estimators._calibrated._gap import measure_gap, smallest_visible_gap
from arviz_mixtime.estimators._calibrated._occupancy import share_bounds


def calibrated(
    states: ArrayLike, *, n_states: int | None = None, ci_prob: float | None = 0.95
) -> Estimate:
    """Measure t_mix from the distance at each lag, and γ⋆ from the slowest decay.

    The states need not be a Markov chain; they may be any function of a stationary, reversible
    sampler. Coverage is measured, not proved.

    Parameters
    ----------
    states : array_like of int
        One path, a list of paths, or shape (..., chain, draw). Chains are pooled.
    n_states : int, optional
        How many states there are. One that is never seen leaves the times unbounded above.
    ci_prob : float or None
        The probability of each interval.

    Returns
    -------
    Estimate
        Each number has the shape of the leading axes of `states`.

    Warns
    -----
    MixtimeWarning
        If the states rotate, so that the sampler is not reversible.

    See Also
    --------
    arviz_mixtime.mixtime : The same method for continuous or labelled draws.

    References
    ----------
    D. Hsu, A. Kontorovich, D. A. Levin, Y. Peres and Cs. Szepesvári (2017). *Mixing Time
    Estimation in Reversible Markov Chains from a Single Sample Path*. arXiv:1708.07367.

    Examples
    --------
    >>> import numpy as np
    >>> from arviz_mixtime.estimators import calibrated
    >>> flips = np.random.default_rng(0).random(4000) < 0.1
    >>> result = calibrated(np.cumsum(flips) % 2)
    >>> bool(result.gap_lower < 0.2 < result.gap_upper)
    True
    """
    return estimate(calibrated_kernel, states, n_states, ci_prob)


def calibrated_kernel(paths: Paths, delta: float, *, excuse_unseen: bool = False) -> Floats:
    """With `excuse_unseen`, the times speak only of the states that were visited."""
    found, n_draws = gather_evidence(paths), paths.n_draws
    shares = found.pairs.shares
    gap, lag, unbounded, chains_disagree = measure_gap(found, delta)
    t_mix = measure_t_mix(found, delta)
    pi_lower, pi_upper = share_bounds(shares, found.functions, gap.lower, n_draws, delta)

    # Each of these conditions leaves both times without an upper bound.
    too_few = too_few_draws(paths.lengths)
    unseen = (shares > 0).sum(axis=1) < (2 if excuse_unseen else paths.n_states)
    visits = _visits_to_slow_region(found, t_mix.estimate)
    unsettled = too_few | unseen | chains_disagree | (visits < chosen.FEWEST_RELAXATIONS)
    short = unsettled | unbounded
    gap = gap._replace(lower=np.where(short, 0, gap.lower))

    # The gap's wider bound is used where the band of d(t) never falls below 1/4, or rests on few
    # visits to a tail.
    spectral = spectral_t_mix(gap, np.where(shares > 0, pi_lower, 1).min(axis=1), 2.0).upper
    direct = np.where(np.isinf(t_mix.upper), t_mix.estimate, t_mix.upper)
    doubtful = np.isinf(t_mix.upper) | (visits < chosen.FEWEST_RELAXATIONS * found.functions.tail)
    upper = np.where(doubtful, np.maximum(spectral, direct), direct)
    t_mix = t_mix._replace(upper=np.where(unsettled, np.inf, upper))

    pi_min = Interval(shares.min(axis=1), pi_lower.min(axis=1), pi_upper.min(axis=1))
    table = tabulate(gap, pi_min.within(0, 1 / paths.n_states), t_mix, paths.n_states, lag)
    table[short, COLUMN["status"]] = Status.short
    table[found.rotating & (not too_few), COLUMN["status"]] = Status.not_reversible
    return table


def too_few_draws(lengths: Ints) -> bool:
    """Whether chains of these lengths are too short for any upper bound."""
    return bool(lengths.sum() < chosen.FEWEST_DRAWS or lengths.max() < chosen.SHORTEST_CHAIN)


def _visits_to_slow_region(found: Evidence, t_mix: Floats) -> Floats:
    """The region holds about 1 / kurtosis of the draws, and a visit lasts about t_mix."""
    rarity = np.maximum(found.functions.kurtosis, chosen.NORMAL_KURTOSIS)
    # A function fitted to noise has an arbitrary kurtosis.
    remembers = (found.horizon.lag > 0) & (t_mix > 1)
    return np.where(remembers, found.pairs.paths.n_draws / rarity / t_mix, np.inf)


def bound_frozen_chains(table: Floats, lengths: Ints, delta: float) -> Floats:
    """Bound t_mix from below for chains that never move while the other chains do."""
    gap = smallest_visible_gap(lengths, delta)
    table[:, COLUMN["gap_upper"]] = table[:, COLUMN["gap"]] = gap
    table[:, COLUMN["t_relax_lower"]] = table[:, COLUMN["t_relax"]] = 1 / gap
    table[:, COLUMN["t_mix_lower"]] = table[:, COLUMN["t_mix"]] = decay_steps(2.0, gap)
    return table
