"""Finite-sample intervals for reversible chains, from few draws.

The parts are those of the proof in docs/certified.md.
"""

from itertools import count

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betaln, expit, gammainccinv, logsumexp, xlogy

from arviz_mixtime._core import (
    Estimate,
    Floats,
    Interval,
    Ints,
    Paths,
    Status,
    pair_counts,
    spectral_t_mix,
    tabulate,
    unbound,
    visit_counts,
)
from arviz_mixtime.estimators._assumptions import flag_violations
from arviz_mixtime.estimators._batch import estimate
from arviz_mixtime.estimators._proved._contraction import bounds_from_entries, bracket
from arviz_mixtime.estimators._proved._point_estimates import (
    diagonal,
    fit_one_step,
    outer,
    symmetrised,
)

# Shares of δ. Most goes to the bound that decides whether t_mix has an upper bound at all.
_GAP_SHARE = 0.6
_ENTRY_SHARE = 0.3
_RENEWAL_SHARE = 0.1
# With more states, bounding every set of them would take far longer than the rest, and gain little.
_MOST_STATES_FOR_SETS = 8

# Lower and upper bounds on each entry of a transition matrix.
Entries = tuple[Floats, Floats]


def certified(
    states: ArrayLike, *, n_states: int | None = None, ci_prob: float | None = 0.95
) -> Estimate:
    """Proved intervals for γ⋆, π⋆ and t_mix of a finite, ergodic, reversible Markov chain.

    They hold from any start and at any length. The states must be fixed beforehand, which bins
    fitted to the draws are not, and every one must be either seen or counted in `n_states`.

    Parameters
    ----------
    states : array_like of int
        One path, a list of paths, or an array of shape (..., chain, draw). Chains are pooled.
    n_states : int, optional
        The number of states, so that one never seen counts against the bounds.
    ci_prob : float or None
        The probability with which all the intervals hold together. None takes ArviZ's
        ``rcParams["stats.ci_prob"]``.

    Returns
    -------
    Estimate
        γ⋆, π⋆, t_relax and t_mix with their bounds, and a status, over the leading axes.

    Warns
    -----
    MixtimeWarning
        If the states are visibly not Markov or not reversible.

    See Also
    --------
    contraction : For a chain that is not reversible.
    floor : Lower bounds for states that are not a Markov chain.

    Notes
    -----
    It gives the guarantee of Hsu et al. from far fewer draws. :doc:`/certified` has the proof.

    References
    ----------
    D. Hsu, A. Kontorovich, D. A. Levin, Y. Peres and Cs. Szepesvári (2017). *Mixing Time
    Estimation in Reversible Markov Chains from a Single Sample Path*. arXiv:1708.07367.
    """
    return estimate(certified_kernel, states, n_states, ci_prob)


def certified_kernel(paths: Paths, delta: float) -> Floats:
    counts, visits = pair_counts(paths), visit_counts(paths)
    fit = fit_one_step(counts)
    entries = entry_intervals(counts, 1, _ENTRY_SHARE * delta)

    gap_lower = gap_lower_bound(counts, _GAP_SHARE * delta)
    gap_upper = gap_upper_bound(paths, visits, entries, _ENTRY_SHARE * delta)
    gap = Interval(fit.gap, gap_lower, gap_upper).within(0, 1)

    pi_lower, pi_upper = balance_bounds(entries, visits)
    pi_lower = np.maximum(pi_lower, renewal_bound(paths, visits, gap_lower, _RENEWAL_SHARE * delta))
    ends = visits / paths.n_draws, pi_lower, pi_upper
    pi_min = Interval(*(end.min(axis=-1) for end in ends)).within(0, 1 / paths.n_states)

    t_mix = spectral_t_mix(gap, pi_min.lower, fit.factor)
    if paths.n_states <= _MOST_STATES_FOR_SETS:
        t_mix = _intersect_with_contraction(t_mix, entries, paths.n_pairs(1))
    table = tabulate(gap, pi_min, t_mix, paths.n_states, 1)
    unbound(table, np.isinf(t_mix.upper), Status.short)
    return flag_violations(table, paths, counts, fit.functions)


def _intersect_with_contraction(spectral: Interval, entries: Entries, n_steps: int) -> Interval:
    """Intersect with what the entries show directly, which does not rest on reversibility."""
    direct = bracket(bounds_from_entries(*entries), n_steps)
    lower = np.maximum(spectral.lower, direct.t_mix_lower)
    upper = np.minimum(spectral.upper, direct.t_mix_upper)
    # Intervals that do not meet show that something has failed, most likely reversibility.
    disjoint = lower > upper
    # A finite bound on t_mix must go with one on t_relax, so an infinite one stays.
    upper = np.where(disjoint | np.isinf(spectral.upper), np.inf, upper)
    return Interval(spectral.estimate, np.where(disjoint, direct.t_mix_lower, lower), upper)


# --- Part 1: the lower bound of γ⋆ ---
# Along a slow eigenfunction a path can move only so much. The bound is the smallest gap at which
# some function of the states has moved little cap to be that eigenfunction.

# θ₀. A stake near this is the first to give a positive bound as a run grows.
_FIRST_STAKE = 0.45
# A positive eigenvalue needs bets on three centres, and a chord between them.
_N_CENTRES = 3
_CHORD = 9 / 8
# Any penalty on a function's mean is valid; this one is far above the rest of the spectrum.
_MEAN_PENALTY = 100.0
_BISECTIONS = 30


def share_of(index: int) -> float:
    """Weights for index 0, 1, 2, … that sum to 1."""
    return 1 / ((index + 1) * (index + 2))


def gap_lower_bound(counts: Ints, delta: float) -> Floats:
    """A bound on each row's γ⋆ that fails with probability at most `delta`."""
    # The slowest eigenvalue has one true sign, so each of the two cases may use all of δ.
    bound = _bound_for_sign(counts, 1, delta, np.ones(len(counts)))
    return _bound_for_sign(counts, -1, delta, bound)


def _bound_for_sign(counts: Ints, sign: int, delta: float, cap: Floats) -> Floats:
    """Halve the stake for as long as that helps and the bound is below `cap`."""
    best = np.zeros(len(counts))
    active = np.flatnonzero(counts.sum(axis=-1).all(axis=-1) & (cap > 0))
    for index in count():
        if not len(active):
            break
        stake, level = _FIRST_STAKE / 2**index, delta * share_of(index)
        budget = (_CHORD * np.log(_N_CENTRES / level) if sign > 0 else -np.log(level)) / stake
        bound = _least_gap(counts[active], sign, stake, budget)
        improved = bound > best[active]
        best[active[improved]] = bound[improved]
        active = active[improved & (bound < cap[active])]
    return np.minimum(best, cap)


def _least_gap(counts: Ints, sign: int, stake: float, budget: float) -> Floats:
    """A γ below which every h with max|h| = 1 has A(h) − ψθ Q(h) − γ S(h) > budget."""
    visits, arrivals = counts.sum(axis=-1).astype(float), counts.sum(axis=-2)
    worst_loss = stake / 4
    psi = (-np.log1p(-worst_loss) - worst_loss) / worst_loss**2
    pairs = sign * symmetrised(counts.astype(float))
    drift = diagonal(visits) - pairs
    movement = diagonal(visits + arrivals) - 2 * pairs
    form = (drift - psi * stake * movement) * outer(visits**-0.5, visits**-0.5)
    if sign > 0:
        constant = np.sqrt(visits / visits.sum(axis=-1, keepdims=True))
        mean = outer(constant, constant)
        centre = np.eye(visits.shape[-1]) - mean
        form = centre @ form @ centre + _MEAN_PENALTY * mean

    rates, vectors = np.linalg.eigh(form)
    weights = vectors**2 / visits[..., None]
    # S(h) is at most the number of pairs, so a smaller rate than this excludes no gap.
    excludes_some_gap = rates[:, 0] > budget / visits.sum(axis=-1)
    rates = np.where(excludes_some_gap[:, None], rates, 1)
    low, step = np.zeros(len(counts)), rates[:, 0]
    for _ in range(_BISECTIONS):
        step = step / 2
        resistance = weights @ (1 / (rates - (low + step)[:, None]))[..., None]
        low += step * (budget * resistance.max(axis=(1, 2)) < 1)
    return low * excludes_some_gap


# --- Parts 2 and 3: intervals for the entries of Pᵃ, and the upper bound of γ⋆ ---

_NEWTON_STEPS = 5


def entry_intervals(counts: Ints, lag: int, delta: float) -> Entries:
    """Bounds for each entry of P^lag. All of them, at lags 1, 2, 4, …, hold together."""
    level = delta * share_of(lag.bit_length() - 1) / counts.shape[-1] ** 2
    hits = counts / lag
    misses = (counts.sum(axis=-1, keepdims=True) - counts) / lag
    # The likelihood of p must not fall below `level` times its mean under Jeffreys' prior.
    threshold = np.log(level) + betaln(hits + 0.5, misses + 0.5) - betaln(0.5, 0.5)
    return expit(_least_log_odds(hits, misses, threshold)), expit(
        -_least_log_odds(misses, hits, threshold)
    )


def _least_log_odds(hits: Floats, misses: Floats, threshold: Floats) -> Floats:
    """A lower bound on the log odds at which the log likelihood reaches `threshold`."""
    ends, some = np.full(hits.shape, -np.inf), hits > 0
    hits, trials, threshold = hits[some], (hits + misses)[some], threshold[some]
    misses = trials - hits
    slack = xlogy(hits, hits / trials) + xlogy(misses, misses / trials) - threshold
    # The log likelihood is concave in the log odds, so from any start left of its peak every
    # Newton step lands outside the interval.
    odds = np.log(hits / (misses + slack)) - np.sqrt(2 * slack * (1 / hits + 1 / (misses + slack)))
    for _ in range(_NEWTON_STEPS):
        likelihood = hits * odds - trials * np.logaddexp(0, odds)
        odds += (threshold - likelihood) / (hits - trials * expit(odds))
    ends[some] = odds
    return ends


def gap_upper_bound(paths: Paths, visits: Ints, one_step: Entries, delta: float) -> Floats:
    """The best bound over the lags, doubling for as long as the lag shows any memory."""
    radius = _least_radius(one_step, visits, either_sign=True)
    active, lag = np.flatnonzero(radius > 0), 2
    while len(active) and lag < paths.lengths.max():
        entries = entry_intervals(pair_counts(paths.rows(active), lag), lag, delta)
        found = _least_radius(entries, visits[active], either_sign=False) ** (1 / lag)
        radius[active] = np.maximum(radius[active], found)
        active, lag = active[found > 0], 2 * lag
    return 1 - radius


def _least_radius(entries: Entries, visits: Ints, *, either_sign: bool) -> Floats:
    """A lower bound on λ⋆ of a reversible matrix with these entries."""
    lower, upper = (np.sqrt(end * end.swapaxes(1, 2)) for end in entries)
    middle, error = (upper + lower) / 2, (upper - lower) / 2
    # With these weights, the wide intervals of a rare state enlarge mostly that state's own margin.
    weight = np.sqrt(visits + 1e-6)
    margin = diagonal((error * weight[:, None]).sum(axis=-1) / weight)
    radius = np.linalg.eigvalsh(middle - margin)[:, -2]
    trace = np.trace(lower, axis1=1, axis2=2)
    radius = np.maximum(radius, (trace - 1) / (visits.shape[-1] - 1))
    if either_sign:
        radius = np.maximum(radius, -np.linalg.eigvalsh(middle + margin)[:, 0])
    return radius.clip(0, 1)


# --- Parts 4 and 5: the bounds of π⋆ ---

_N_DISCOUNTS = 64


def balance_bounds(one_step: Entries, visits: Ints) -> tuple[Floats, Floats]:
    """Bounds for each πᵢ, by chaining πⱼ/πᵢ = Pᵢⱼ/Pⱼᵢ along the best routes."""
    lower, upper = one_step
    log_visits = np.log(np.maximum(visits, 1))
    seen_ratio = log_visits[:, None, :] - log_visits[:, :, None]
    with np.errstate(divide="ignore"):
        step = np.log(upper) - np.log(lower.swapaxes(1, 2))
    # Raising each bound to the ratio of visits rules out negative cycles in the shortest paths.
    excess = np.maximum(step - seen_ratio, 0)
    states = np.arange(visits.shape[-1])
    excess[:, states, states] = 0
    for via in states:
        np.minimum(excess, excess[:, :, via, None] + excess[:, None, via], out=excess)
    log_ratio = excess + seen_ratio
    # SciPy 1.13 overflows on its way to a sum that is infinite anyway.
    with np.errstate(over="ignore"):
        return np.exp(-logsumexp(log_ratio, axis=2)), np.exp(-logsumexp(-log_ratio, axis=1))


def renewal_bound(paths: Paths, visits: Ints, gap_lower: Floats, delta: float) -> Floats:
    """A lower bound for each πᵢ from its returns. Only the rarest state's needs to hold."""
    n_chains, n_steps = len(paths.lengths), paths.n_pairs(1)
    returns = (visits - n_chains)[..., None]
    gap = np.where(gap_lower > 0, gap_lower, 1)[:, None, None]
    rate = np.geomspace(1 / (n_steps + 1), 4, _N_DISCOUNTS)
    discount, loss = np.exp(-rate), -np.expm1(-rate)
    allowance = n_steps * rate + gammainccinv(n_chains, delta)
    green = -1 / np.expm1(-allowance / np.maximum(returns, 1))
    bound = (green * (loss + discount * gap) - 1) * loss / (discount * gap)
    usable = (returns > 0) & (gap_lower > 0)[:, None, None]
    return np.where(usable, bound, 0).max(axis=-1)
