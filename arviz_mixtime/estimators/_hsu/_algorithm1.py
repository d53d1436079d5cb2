"""The paper's Algorithm 1, step by step."""

from dataclasses import dataclass
from math import ceil, log

import numpy as np
from numpy.typing import ArrayLike

from arviz_mixtime._core import (
    Floats,
    Ints,
    PublicFields,
    check_state_count,
    failure_probability,
    pair_counts,
    reciprocal,
    relabel,
    to_paths,
)
from arviz_mixtime.estimators._batch import read_states
from arviz_mixtime.estimators._one_step import outer, symmetrised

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
    """Run the paper's Algorithm 1 and keep its working.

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
        The probability with which all the intervals hold together.
    as_printed : bool
        Bound the error in π̂ by the largest entry of B̂, as the paper does, and not by the largest
        row sum. The intervals are then not proved.
    root_search : bool
        Use the tighter B* in place of B̂.

    Returns
    -------
    Algorithm1Result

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
    return run_algorithm1(matrix, int(matrix.sum()), delta, as_printed, root_search)


def run_algorithm1(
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
