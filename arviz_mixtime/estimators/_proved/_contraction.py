"""Finite-sample intervals for a chain that need not be reversible.

The parts are those of the proof in docs/contraction.md.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from arviz_mixtime._core import (
    Bools,
    Estimate,
    Floats,
    Interval,
    Ints,
    Paths,
    Status,
    pair_counts,
    tabulate,
    unbound,
    visit_counts,
)
from arviz_mixtime.estimators._assumptions import flag_violations
from arviz_mixtime.estimators._batch import estimate
from arviz_mixtime.estimators._proved._point_estimates import fit_one_step

# Each further state more than doubles the work, which here is already up to a second.
_MOST_STATES = 12


def contraction(
    states: ArrayLike, *, n_states: int | None = None, ci_prob: float | None = 0.95
) -> Estimate:
    """Proved intervals for t_mix, γ⋆ and π⋆ of a finite, ergodic Markov chain, reversible or not.

    They hold from any start and at any length. The states must be fixed beforehand, and every
    one must be either seen or counted in `n_states`. There may be at most 12.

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
        γ⋆ is 1 less the second largest modulus of an eigenvalue.

    Raises
    ------
    ValueError
        If there are more than 12 states.

    Warns
    -----
    MixtimeWarning
        If the states are visibly not Markov.

    See Also
    --------
    certified : For a reversible chain, with any number of states.
    floor : Lower bounds for states that are not a Markov chain.

    Notes
    -----
    Bounds on each P(i, A) are carried forward to Pᵗ(i, A), which brackets the distance from
    equilibrium. :doc:`/contraction` has the proof. The problem is that of Hsu et al., who
    assume reversibility.

    References
    ----------
    D. Hsu, A. Kontorovich, D. A. Levin, Y. Peres and Cs. Szepesvári (2017). *Mixing Time
    Estimation in Reversible Markov Chains from a Single Sample Path*. arXiv:1708.07367.

    Examples
    --------
    A ring of four states that turns one way, with t_mix = 10:

    >>> import numpy as np
    >>> from arviz_mixtime import estimators
    >>> path = np.cumsum(np.random.default_rng(0).random(20_000) < 0.1) % 4
    >>> result = estimators.contraction(path, n_states=4)
    >>> bool(7 <= result.t_mix_lower <= 10 <= result.t_mix_upper <= 20)
    True
    """
    return estimate(contraction_kernel, states, n_states, ci_prob)


def contraction_kernel(paths: Paths, delta: float) -> Floats:
    size, n_steps = paths.n_states, paths.n_pairs(1)
    if size > _MOST_STATES:
        raise ValueError(
            f"method='contraction' takes at most {_MOST_STATES} states, as it looks at every set "
            f"of them, and a parameter here has {size:,}. Leave it out with var_names, or use "
            "method='certified' for a reversible chain, method='floor' for proved lower bounds "
            "on any sampler, or the default method."
        )
    counts = pair_counts(paths)
    proved = bracket(bounds_from_counts(counts, n_steps, delta), n_steps)
    matrix, rarest = fitted_matrix(counts), visit_counts(paths).min(axis=-1) / paths.n_draws
    # A bound longer than the run is of no use, and rounding can make one out of nothing.
    too_long = proved.t_mix_upper > n_steps
    t_mix_upper = np.where(too_long, np.inf, proved.t_mix_upper)
    table = tabulate(
        Interval(gap_of(matrix), proved.gap_lower, proved.gap_upper).within(0, 1),
        Interval(rarest, proved.pi_min_lower, proved.pi_min_upper).within(0, 1 / size),
        Interval(t_mix_of(matrix, n_steps), proved.t_mix_lower, t_mix_upper),
        size,
        1,
    )
    unbound(table, too_long, Status.short)
    return flag_violations(table, paths, counts, fit_one_step(counts).functions, reversible=False)


# --- Parts 1 and 2: upper bounds on Pᵗ(i, A) for every state i and set A ---
# They are laid out as (row, set, state). Set number k holds state j where bit j of k is 1, so
# reversing the sets takes their complements.

# A larger tilt would narrow the bound on a move that was never seen by under 5%.
_LARGEST_TILT = 3.0
# The nearest tilt is then within 11% of the best, and each costs a share of δ.
_TILT_RATIO = 2.5
# Over n steps, no set is best served by a tilt below about this over √n.
_SMALLEST_TILT = 10.0


def members(n_states: int) -> Floats:
    """(set, state), with 1 where the set holds the state."""
    return (np.arange(2**n_states)[:, None] >> np.arange(n_states) & 1).astype(float)


def bounds_from_counts(counts: Ints, n_steps: int, delta: float) -> Floats:
    """One-step bounds that all hold, except with probability `delta`."""
    size = counts.shape[-1]
    span = _LARGEST_TILT * np.sqrt(n_steps) / _SMALLEST_TILT
    n_tilts = 1 + int(np.log(max(span, 1)) / np.log(_TILT_RATIO))
    budget = np.log(n_tilts * size * (2**size - 2) / delta)
    hits = members(size) @ counts.swapaxes(1, 2)
    trials = counts.sum(axis=-1)[:, None]
    bounds = np.ones(hits.shape)
    for tilt in _LARGEST_TILT / _TILT_RATIO ** np.arange(n_tilts):
        bound = np.expm1(-(budget + tilt * hits) / np.maximum(trials, 1)) / np.expm1(-tilt)
        np.minimum(bounds, bound, out=bounds, where=trials > 0)
    bounds[:, 0] = 0
    return bounds


def bounds_from_entries(lower: Floats, upper: Floats) -> Floats:
    """One-step bounds that hold whenever these intervals for the entries of P do."""
    inside = members(lower.shape[-1])
    return np.minimum(inside @ upper.swapaxes(1, 2), 1 - (1 - inside) @ lower.swapaxes(1, 2))


def compose(first: Floats, then: Floats) -> Floats:
    """Bounds for s + t steps, from those for s steps and those for t."""
    order = np.argsort(-then, axis=-1)
    drops = -np.diff(np.take_along_axis(then, order, axis=-1), axis=-1, append=0)
    top_sets = np.cumsum(1 << order, axis=-1)
    reached = first[np.arange(len(first))[:, None, None], top_sets]
    return (drops[..., None, :] @ reached)[..., 0, :]


def bounds_by_lag(one_step: Floats, n_steps: int) -> Iterator[tuple[int, Ints, Floats]]:
    """Rising lags, each with the rows that still depend on their start, and their bounds."""
    lag, active, bounds, powers = 1, np.arange(len(one_step)), one_step, {1: one_step}
    while True:
        yield lag, active, bounds
        # A smaller dependence than this is lost in the noise of the counts.
        unsettled = np.ptp(bounds, axis=-1).max(axis=-1) > 1 / np.sqrt(max(n_steps, 1))
        if lag >= n_steps or not unsettled.any():
            return
        if not unsettled.all():
            active, bounds = active[unsettled], bounds[unsettled]
            powers = {power: kept[unsettled] for power, kept in powers.items()}
        # Noise makes a lag t uncertain by many times t √(t/n), so that stride loses little.
        octave = lag.bit_length() - 1
        stride = 2 ** max(octave - (n_steps.bit_length() - octave) // 2, 0)
        lag, bounds = lag + stride, compose(powers[stride], bounds)
        if lag.bit_count() == 1:
            powers[lag] = bounds


# --- Parts 3 to 5: from those bounds to t_mix, γ⋆ and π⋆ ---

# Rows are taken in slices whose largest temporary has about this many entries.
_SLICE_SIZE = 2**19


class Brackets(NamedTuple):
    t_mix_lower: Floats
    t_mix_upper: Floats
    gap_lower: Floats
    gap_upper: Floats
    pi_min_lower: Floats
    pi_min_upper: Floats


def bracket(one_step: Floats, n_steps: int) -> Brackets:
    """Bound t_mix, γ⋆ and π⋆ of each row from its one-step bounds, which are (row, set, state)."""
    _, n_sets, size = one_step.shape
    step = max(_SLICE_SIZE // (n_sets * size**2), 1)
    parts = [_bracket(one_step[i : i + step], n_steps) for i in range(0, len(one_step), step)]
    return Brackets(*np.concatenate(parts, axis=1))


def _bracket(one_step: Floats, n_steps: int) -> Brackets:
    size = one_step.shape[-1]
    single = 1 << np.arange(size)
    lags, most, least, trace_error = _extremes(one_step, n_steps)
    pi_upper = most.min(axis=0)
    pi_lower = 1 - pi_upper[:, ::-1]
    pi_min_lower = pi_lower[:, single].min(axis=-1).clip(0)
    # Some start gives the set at least this much, as some gives it at most `least`.
    reached = 1 - least[..., ::-1]

    def over_sets(values: Floats) -> Floats:
        return values[..., 1:-1].max(axis=-1)

    distance_lower = np.max(
        [
            over_sets(pi_lower - least),
            over_sets(reached - least) / 2,
            (reached[..., single].sum(axis=-1) - 1) / size,
        ],
        axis=0,
    )
    distance_upper = over_sets(most - pi_lower)
    d_bar = over_sets(most + most[..., ::-1] - 1).clip(0, 1)
    return Brackets(
        t_mix_lower=least_t_mix(lags, 2 * distance_lower).max(axis=0),
        t_mix_upper=_t_mix_upper_bound(lags, distance_upper, d_bar, 1 - pi_min_lower),
        gap_lower=1 - (d_bar ** (1 / lags)).min(axis=0),
        gap_upper=1 - ((trace_error.clip(0) / (size - 1)) ** (1 / lags)).max(axis=0),
        pi_min_lower=pi_min_lower,
        pi_min_upper=pi_upper[:, single].min(axis=-1),
    )


def _extremes(one_step: Floats, n_steps: int) -> tuple[Ints, Floats, Floats, Floats]:
    """The lags, the most and least bound over the starts, and a lower bound on |tr Pᵗ − 1|.

    They are (lag, 1), (lag, row, set) twice, and (lag, row). Past its own last lag a row gets
    the trivial bounds, so that its result does not depend on the other rows.
    """
    states = np.arange(one_step.shape[-1])
    lags, most, least, trace_error = [], [], [], []
    for lag, active, bounds in bounds_by_lag(one_step, n_steps):
        high, low = np.ones((2, *one_step.shape[:2]))
        error = np.zeros(len(one_step))
        high[active], low[active] = bounds.max(axis=-1), bounds.min(axis=-1)
        trace_upper = bounds[:, 1 << states, states].sum(axis=-1)
        trace_lower = (1 - bounds[:, ::-1][:, 1 << states, states]).sum(axis=-1)
        error[active] = np.maximum(trace_lower - 1, 1 - trace_upper)
        lags.append([lag])
        most.append(high)
        least.append(low)
        trace_error.append(error)
    return np.array(lags), np.array(most), np.array(least), np.array(trace_error)


def _t_mix_upper_bound(lags: Ints, distance: Floats, d_bar: Floats, at_start: Floats) -> Floats:
    """The least r + ks at which d(r) d̄(s)ᵏ ≤ 1/4, for r = 0 or a lag, and s a lag."""
    starts = np.vstack([[0], lags])
    excess = np.log(np.maximum(4 * np.vstack([at_start, distance]), 1))
    best = np.where(excess == 0, starts, np.inf).min(axis=0)
    for lag, factor in zip(lags, d_bar, strict=True):
        rate = -np.log(np.maximum(factor, np.finfo(float).tiny))
        repeats = np.divide(excess, rate, out=np.full(excess.shape, np.inf), where=rate > 0)
        best = np.minimum(best, (starts + lag * np.ceil(repeats)).min(axis=0))
    return best


def least_t_mix(lag: Ints, shown: Floats) -> Floats:
    """The least t_mix of a chain with 2 d(`lag`) ≥ `shown`."""
    with np.errstate(divide="ignore"):
        halvings = np.floor(-np.log2(shown.clip(0, 1))) + 1
    return lag // halvings + 1


# --- Point estimates, from the chain whose rows are the observed frequencies ---

# Rounding would turn a periodic or split fit into a huge but finite time.
_LEAST_GAP = 1e-13


def fitted_matrix(counts: Ints) -> Floats:
    """Normalise the counts. A state that no step starts from is taken to be absorbing."""
    never_left = counts.sum(axis=-1, keepdims=True) == 0
    counts = counts + never_left * np.eye(counts.shape[-1], dtype=int)
    return counts / counts.sum(axis=-1, keepdims=True)


def gap_of(matrix: Floats) -> Floats:
    gap = 1 - np.sort(np.abs(np.linalg.eigvals(matrix)), axis=-1)[:, -2]
    return np.where(gap > _LEAST_GAP, gap, 0)


def t_mix_of(matrix: Floats, horizon: int) -> Floats:
    """The mixing time of each matrix, or infinity if it lies far past `horizon`."""
    squares = [matrix]
    for _ in range(horizon.bit_length() + 4):
        squares.append(squares[-1] @ squares[-1])
    law = squares[-1].mean(axis=1, keepdims=True)

    def unmixed(power: Floats) -> Bools:
        return np.abs(power - law).sum(axis=-1).max(axis=-1) > 1 / 2

    # The distance never grows, so the last unmixed lag can be built bit by bit.
    steps, power = np.zeros(len(matrix)), np.eye(matrix.shape[-1])
    for bit in reversed(range(len(squares))):
        longer = power @ squares[bit]
        still = unmixed(longer)
        steps, power = steps + still * 2**bit, np.where(still[:, None, None], longer, power)
    return np.where(unmixed(squares[-1]), np.inf, steps + 1)
