"""The intervals of Hsu et al.: Algorithm 1, alone and combined with the plug-in error bounds.

docs/paper.md sets them beside the paper.
"""

from dataclasses import dataclass
from functools import partial
from math import ceil, log

import numpy as np
from numpy.typing import ArrayLike

from arviz_mixtime._core import (
    Estimate,
    Floats,
    Interval,
    Ints,
    Paths,
    PublicFields,
    check_state_count,
    decay_steps,
    failure_probability,
    pair_counts,
    reciprocal,
    relabel,
    tabulate,
    to_paths,
    visit_counts,
)
from arviz_mixtime.estimators._assumptions import flag_violations
from arviz_mixtime.estimators._batch import estimate, read_states
from arviz_mixtime.estimators._proved._point_estimates import (
    fit_one_step,
    outer,
    plug_in_gap,
    symmetrised,
)

# The paper's c: the ratio between the variance levels at which Freedman's inequality is applied.
_PEELING = 1.1


@dataclass(frozen=True)
class Algorithm1Result(PublicFields):
    """Every quantity in the paper's Algorithm 1.

    Attributes
    ----------
    counts : ndarray
        Nᵢⱼ, the transitions from i to j.
    transition : ndarray
        P̂, the smoothed transition matrix.
    group_inverse : ndarray
        The group inverse of I − P̂.
    pi, pi_lower, pi_upper : ndarray
        π̂, the stationary law of P̂, and each πᵢ's interval π̂ᵢ ± b̂ within [0, 1].
    eigenvalues : ndarray
        Those of Sym(L̂), largest first.
    gap, gap_lower, gap_upper : float
        The estimate of γ⋆, and its interval ± ŵ within [0, 1].
    tau : float
        τ, the exponent of the tail bounds.
    entry_bounds : ndarray
        B̂, or B* with ``root_search``: bounds on the error in each entry of P̂.
    kappa : float
        κ̂, the sensitivity of π̂ to P̂.
    b, rho, w : float
        b̂, ρ̂ and ŵ: bounds on the errors in π̂ᵢ, in √(πᵢ/π̂ᵢ) and in the gap. They may be infinite.

    See Also
    --------
    algorithm1 : Returns this.
    """

    counts: Ints
    transition: Floats
    group_inverse: Floats
    pi: Floats
    pi_lower: Floats
    pi_upper: Floats
    eigenvalues: Floats
    gap: Floats
    gap_lower: Floats
    gap_upper: Floats
    tau: float
    entry_bounds: Floats
    kappa: Floats
    b: Floats
    rho: Floats
    w: Floats


def algorithm1(
    states: ArrayLike | None = None,
    *,
    counts: ArrayLike | None = None,
    n_states: int | None = None,
    ci_prob: float | None = 0.95,
    as_printed: bool = False,
    root_search: bool = False,
) -> Algorithm1Result:
    """Compute Algorithm 1 of Hsu et al., and return every quantity in it.

    Unlike :func:`hsu`, this does not test the assumptions.

    Parameters
    ----------
    states : array_like of int, optional
        One path, or several to pool. States are indexed in the order of their values; if all lie
        in ``range(n_states)``, by the values themselves.
    counts : array_like of int, optional
        A square matrix of transition counts, in place of `states`.
    n_states : int, optional
        The number of states, if some may have gone unseen.
    ci_prob : float or None
        The probability with which all the intervals hold together. None takes ArviZ's
        ``rcParams["stats.ci_prob"]``.
    as_printed : bool
        Bound the error in π̂ by the largest entry of B̂, as the paper does, and not by the largest
        row sum. The intervals are then not proved.
    root_search : bool
        Use the tighter B* in place of B̂.

    Returns
    -------
    Algorithm1Result
        The intervals for γ⋆ and each πᵢ, and the quantities that lead to them.

    Raises
    ------
    ValueError
        If both `states` and `counts` are given or neither is, or if there is only one state.

    See Also
    --------
    hsu : The same intervals with one for t_mix, batched, and with the assumptions tested.

    References
    ----------
    D. Hsu, A. Kontorovich, D. A. Levin, Y. Peres and Cs. Szepesvári (2017). *Mixing Time
    Estimation in Reversible Markov Chains from a Single Sample Path*. arXiv:1708.07367.
    """
    delta = failure_probability(ci_prob)
    if states is not None and counts is None:
        matrix = _count_transitions(states, n_states)
    elif counts is not None and states is None:
        matrix = _read_counts(counts, n_states)
    else:
        raise ValueError("Pass either states or counts=, and not both.")
    if len(matrix) < 2:
        raise ValueError("There is only one state. Pass n_states if others went unseen.")
    return algorithm1_from_counts(matrix, int(matrix.sum()), delta, as_printed, root_search)


def algorithm1_from_counts(
    counts: Ints, n_pairs: int, delta: float, as_printed: bool = False, root_search: bool = False
) -> Algorithm1Result:
    """Algorithm 1 on (..., from, to) counts that each total `n_pairs`."""
    size = counts.shape[-1]
    visits = counts.sum(axis=-1, keepdims=True).astype(float)
    transition = (counts + 1 / size) / (visits + 1)
    generator = np.eye(size) - transition
    pi = np.linalg.solve(generator.swapaxes(-1, -2) + 1, np.ones((size, 1)))[..., 0]
    # π̂ⱼ is an average of column j, which rounding must not push to zero.
    pi = np.maximum(pi, transition.min(axis=-2))
    group_inverse = np.linalg.inv(generator + pi[..., None, :]) - pi[..., None, :]
    similarity = outer(np.sqrt(pi), 1 / np.sqrt(pi))
    eigenvalues = np.linalg.eigvalsh(symmetrised(transition * similarity))[..., ::-1]
    gap = 1 - np.maximum(eigenvalues[..., 1], np.abs(eigenvalues[..., -1]))

    tau = _tail_exponent(n_pairs + 1, size, delta)
    bounds = (_tightest_bounds if root_search else _explicit_bounds)(transition, visits, tau)
    spread = np.diagonal(group_inverse, axis1=-2, axis2=-1) - group_inverse.min(axis=-2)
    kappa = spread.max(axis=-1) / 2
    b = kappa * (bounds.max(axis=-1) if as_printed else bounds.sum(axis=-1)).max(axis=-1)
    rho = b * reciprocal(pi.min(axis=-1) - b) / 2
    frobenius = np.sqrt(((similarity * bounds) ** 2).sum(axis=(-2, -1)))
    w = 2 * rho + rho**2 + (1 + rho) ** 2 * frobenius
    return Algorithm1Result(
        counts=counts,
        transition=transition,
        group_inverse=group_inverse,
        pi=pi,
        pi_lower=np.clip(pi - b[..., None], 0, 1),
        pi_upper=np.clip(pi + b[..., None], 0, 1),
        eigenvalues=eigenvalues,
        gap=gap,
        gap_lower=np.clip(gap - w, 0, 1),
        gap_upper=np.clip(gap + w, 0, 1),
        tau=tau,
        entry_bounds=bounds,
        kappa=kappa,
        b=b,
        rho=rho,
        w=w,
    )


def _tail_exponent(n_draws: int, size: int, delta: float) -> float:
    """τ by bisection: the failure probability falls with it, though in jumps."""

    def needed(tau: float) -> float:
        n_levels = 1 + max(ceil(log(2 * n_draws / tau, _PEELING)), 0)
        return log(2 * size**2 * n_levels / delta)

    low, high = 1.0, needed(1.0)
    for _ in range(60):
        middle = (low + high) / 2
        low, high = (low, middle) if middle >= needed(middle) else (middle, high)
    return high


def _explicit_bounds(transition: Floats, visits: Floats, tau: float) -> Floats:
    """B̂, which is infinite in the row of a state never left."""
    divisor = np.maximum(visits, 1)
    half = _PEELING * tau / (2 * divisor)
    noise = np.sqrt(4 * half * transition * (1 - transition))
    offset = (4 * tau / 3 + np.abs(transition - 1 / transition.shape[-1])) / divisor
    return np.where(visits > 0, (np.sqrt(half) + np.sqrt(half + noise + offset)) ** 2, np.inf)


def _tightest_bounds(transition: Floats, visits: Floats, tau: float) -> Floats:
    """B*: the furthest that p can lie from P̂ᵢⱼ and still satisfy the paper's inequality

    (N + 1) |p − P̂| ≤ √(2cNτ p (1 − p)) + 4τ/3 + |p − 1/d|.
    """
    curve = 2 * _PEELING * visits * tau

    def reach(estimate: Floats, uniform: float, sign: int) -> Floats:
        # With the last term's sign fixed, this is slope · p − level ≤ √(curve · p (1 − p)).
        slope = visits + 1 + sign
        level = estimate * (visits + 1) + 4 * tau / 3 + sign * uniform
        root = np.sqrt(curve * (curve + 4 * level * np.maximum(slope - level, 0)))
        larger = (2 * slope * level + curve + root) / np.maximum(2 * (slope**2 + curve), 1)
        return np.where(slope <= level, 1, larger) - estimate

    uniform = 1 / transition.shape[-1]
    directions = (transition, uniform), (1 - transition, 1 - uniform)
    return np.stack([reach(*way, sign) for way in directions for sign in (1, -1)]).max(axis=0)


def _count_transitions(states: ArrayLike, n_states: int | None) -> Ints:
    rows, lengths, leading = read_states(states)
    if leading:
        raise ValueError(
            "algorithm1 takes one path or one set of chains. Use hsu for states with leading axes."
        )
    codes, size = relabel(rows[0], n_states)
    if n_states is not None and rows.min() >= 0 and rows.max() < size:
        codes = rows[0].astype(codes.dtype)
    return pair_counts(to_paths(codes[None], size, lengths))[0]


def _read_counts(counts: ArrayLike, n_states: int | None) -> Ints:
    matrix = np.asarray(counts)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or matrix.size == 0:
        raise ValueError(f"counts must be a square matrix; got shape {matrix.shape}.")
    check_state_count(len(matrix))
    numeric = matrix.dtype.kind in "iuf" and np.isfinite(matrix).all()
    if not numeric or (matrix < 0).any() or (matrix % 1 != 0).any():
        raise ValueError("counts must be whole numbers of transitions, none negative.")
    if n_states not in (None, len(matrix)):
        raise ValueError(
            f"n_states is {n_states}, but counts has {len(matrix)} rows. "
            "Give each unseen state a row and a column of zeros."
        )
    return matrix.astype(np.int64)


# --- Algorithm 1 as a method ---


def hsu(
    states: ArrayLike,
    *,
    n_states: int | None = None,
    ci_prob: float | None = 0.95,
    as_printed: bool = False,
    root_search: bool = False,
) -> Estimate:
    """Intervals for a reversible Markov chain by Algorithm 1 of Hsu et al.

    They need far more draws than those of :func:`certified`, for the same guarantee.

    Parameters
    ----------
    states : array_like of int
        One path, a list of paths, or an array of shape (..., chain, draw). Chains are pooled.
    n_states : int, optional
        The number of states, so that one never seen counts against the bounds.
    ci_prob : float or None
        The probability with which all the intervals hold together. None takes ArviZ's
        ``rcParams["stats.ci_prob"]``.
    as_printed : bool
        Bound the error in the stationary law by the largest error of one transition probability,
        as the paper does, and not by the largest row sum. The intervals are then not proved.
    root_search : bool
        Use the paper's tighter bounds B* on the transition probabilities, in place of B̂.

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
    certified : The same guarantee from far fewer draws.
    algorithm1 : Every quantity behind these intervals.

    References
    ----------
    D. Hsu, A. Kontorovich, D. A. Levin, Y. Peres and Cs. Szepesvári (2017). *Mixing Time
    Estimation in Reversible Markov Chains from a Single Sample Path*. arXiv:1708.07367.
    """
    kernel = partial(hsu_kernel, as_printed=as_printed, root_search=root_search)
    return estimate(kernel, states, n_states, ci_prob)


def hsu_kernel(
    paths: Paths, delta: float, *, as_printed: bool = False, root_search: bool = False
) -> Floats:
    counts = pair_counts(paths)
    result = algorithm1_from_counts(counts, paths.n_pairs(1), delta, as_printed, root_search)
    return paper_table(paths, counts, *algorithm1_intervals(result))


def algorithm1_intervals(result: Algorithm1Result) -> tuple[Interval, Interval]:
    """The intervals for γ⋆ and π⋆."""
    ends = result.pi, result.pi_lower, result.pi_upper
    return (
        Interval(result.gap, result.gap_lower, result.gap_upper),
        Interval(*(end.min(axis=-1) for end in ends)),
    )


def paper_table(paths: Paths, counts: Ints, gap: Interval, pi_min: Interval) -> Floats:
    """A kernel's table, with t_mix between (t_relax − 1) ln 2 and t_relax ln(4/π⋆)."""
    gap, pi_min = gap.within(0, 1), pi_min.within(0, 1 / paths.n_states)
    fit = fit_one_step(counts)
    t_mix = Interval(
        decay_steps(np.maximum(fit.factor, 2), gap.estimate),
        np.ceil((reciprocal(gap.upper) - 1) * np.log(2)),
        np.ceil(reciprocal(gap.lower) * np.log(4 * reciprocal(pi_min.lower))),
    )
    table = tabulate(gap, pi_min, t_mix, paths.n_states, 1)
    return flag_violations(table, paths, counts, fit.functions)


# --- The combined intervals: Algorithm 1's lower bounds put into the plug-in error bounds ---

# Shares of δ. The plug-in bounds rest on five events: one for the states, four for the pairs.
_ALGORITHM1_SHARE = 1 / 2
_EVENT_SHARE = (1 - _ALGORITHM1_SHARE) / 5


def hsu_combined(
    states: ArrayLike, *, n_states: int | None = None, ci_prob: float | None = 0.95
) -> Estimate:
    """The intervals of Hsu et al.'s Algorithm 1, intersected with their plug-in error bounds.

    Those bounds are proved for one path, so they use the longest chain; Algorithm 1 pools all.

    Parameters
    ----------
    states : array_like of int
        One path, a list of paths, or an array of shape (..., chain, draw).
    n_states : int, optional
        The number of states, so that one never seen counts against the bounds.
    ci_prob : float or None
        The overall probability with which all the intervals hold together. None takes ArviZ's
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
    hsu : The intervals of Algorithm 1 alone.
    certified : The same guarantee from far fewer draws.

    References
    ----------
    D. Hsu, A. Kontorovich, D. A. Levin, Y. Peres and Cs. Szepesvári (2017). *Mixing Time
    Estimation in Reversible Markov Chains from a Single Sample Path*. arXiv:1708.07367.
    """
    return estimate(hsu_combined_kernel, states, n_states, ci_prob)


def hsu_combined_kernel(paths: Paths, delta: float) -> Floats:
    counts = pair_counts(paths)
    longest = paths.chains(paths.lengths.argmax(keepdims=True))
    ends = combined_intervals(counts, visit_counts(longest), pair_counts(longest), delta)
    return paper_table(paths, counts, *ends)


def combined_intervals(
    counts: Ints, path_visits: Ints, path_counts: Ints, delta: float
) -> tuple[Interval, Interval]:
    """The intervals for γ⋆ and π⋆, from the pooled `counts` and those of one path."""
    result = algorithm1_from_counts(counts, int(counts[0].sum()), _ALGORITHM1_SHARE * delta)
    gap, pi_min = algorithm1_intervals(result)
    n_draws, size = int(path_visits[0].sum()), counts.shape[-1]
    known = (gap.lower > 0) & (pi_min.lower > 0)
    if n_draws < 3 or not known.any():
        return gap, pi_min

    least_gap, least_pi = np.where(known, gap.lower, 1), np.where(known, pi_min.lower, 1)
    level = _EVENT_SHARE * delta
    epsilon = np.log(size / level * np.sqrt(2 / least_pi)) / (least_gap * n_draws)
    # |π̂ᵢ − πᵢ| ≤ √(8 πᵢ ε) + 20 ε is a quadratic in √πᵢ, and its roots grow with π̂ᵢ.
    rarest = path_visits.min(axis=-1) / n_draws
    low = (np.sqrt(2 * epsilon + (rarest - 20 * epsilon).clip(0)) - np.sqrt(2 * epsilon)) ** 2
    high = (np.sqrt(22 * epsilon + rarest) + np.sqrt(2 * epsilon)) ** 2
    pi_min = _intersect(pi_min, np.where(known, low, 0), np.where(known, high, 1))

    error = _gap_error(n_draws, size, least_gap, least_pi, epsilon, level)
    centre, error = plug_in_gap(path_visits, path_counts), np.where(known, error, np.inf)
    return _intersect(gap, centre - error, centre + error), pi_min


def _gap_error(
    n_draws: int, size: int, gap: Floats, pi_min: Floats, epsilon: Floats, level: float
) -> Floats:
    """The bound on ‖L̂ − L‖, infinite where the path is too short for its proof."""
    block = np.log(2 * (n_draws - 2) / (pi_min * level)) / gap
    long_enough = (108 * epsilon <= pi_min) & (n_draws >= 7 + 6 * block)
    n_blocks = np.where(long_enough, (n_draws - 1) / (2 * (1 + block)) - 2, 1)
    bernstein = (1 / pi_min + 2) * np.log(4 * size / level) / n_blocks
    start = (1 / gap + 4 * np.ceil(block)) / (pi_min * (n_draws - 1))
    pair_error = start + np.sqrt(4 * bernstein) + 2 * bernstein / 3
    state_error = np.sqrt(8 * epsilon / pi_min) + 20 * epsilon / pi_min
    error = pair_error + (pair_error + 1) * (2 * state_error + state_error**2)
    return np.where(long_enough, error, np.inf)


def _intersect(interval: Interval, lower: Floats, upper: Floats) -> Interval:
    return interval._replace(
        lower=np.maximum(interval.lower, lower), upper=np.minimum(interval.upper, upper)
    )
