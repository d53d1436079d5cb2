"""Tests of what the finite-sample methods assume: the Markov property and detailed balance."""

import numpy as np
from scipy.special import chdtri, expit, ndtri, rel_entr

from arviz_mixtime._core import COLUMN, Bools, Floats, Ints, Paths, Status

# The nominal level of each of the three tests.
_FALSE_ALARM = 0.002
# How many earlier draws are averaged; the long window finds memory that is faint but slow.
_WINDOWS = (1, 16)
_NEWTON_STEPS = 20


def flag_violations(
    table: Floats, paths: Paths, counts: Ints, functions: Floats, *, reversible: bool = True
) -> Floats:
    """Set `not_markov` in `table`, or `not_reversible` if the method assumes that, and return it.

    `functions` must depend on the draws only through the one-step `counts`.
    """
    real = np.arange(2, paths.states.shape[-1]) < paths.lengths[:, None]
    for row, padded in enumerate(paths.states):
        states = np.minimum(padded, paths.n_states - 1).astype(np.intp)
        if real.any() and (
            _has_unlikely_triple(states, real, paths.n_states)
            or any(_past_predicts(states, real, function) for function in functions[row])
        ):
            table[row, COLUMN["status"]] = Status.not_markov
        elif reversible and circulates(counts[row]):
            table[row, COLUMN["status"]] = Status.not_reversible
    return table


def _has_unlikely_triple(states: Ints, real: Bools, size: int) -> bool:
    """Whether some sequence i → j → k is far more or less common than its two steps imply."""
    arrivals = (states[:, :-2] * size + states[:, 1:-1])[real]
    codes = arrivals * size + states[:, 2:][real]
    if size**3 <= len(codes):
        tallies = np.bincount(codes)
        triples, found = np.flatnonzero(tallies), tallies[tallies > 0]
    else:
        triples, found = np.unique(codes, return_counts=True)
    into = np.bincount(arrivals, minlength=size**2).reshape(size, size)
    out_of = np.bincount(codes % size**2, minlength=size**2).reshape(size, size)
    before, now, after = np.unravel_index(triples, (size, size, size))
    came, went, passed = into[before, now], out_of[now, after], out_of.sum(axis=1)[now]
    # The log likelihood ratio of the 2 × 2 table: came from i or not, went to k or not.
    evidence = (
        rel_entr(found, came * went / passed)
        + rel_entr(came - found, came * (passed - went) / passed)
        + rel_entr(went - found, (passed - came) * went / passed)
        + rel_entr(passed - came - went + found, (passed - came) * (passed - went) / passed)
    )
    n_possible = (into > 0).sum(axis=0) @ (out_of > 0).sum(axis=1)
    return bool(evidence.max() > np.log(n_possible / _FALSE_ALARM))


def _past_predicts(states: Ints, real: Bools, function: Floats) -> bool:
    """Whether earlier values of `function` correlate with its next, given the present state."""
    values, present = function[states], states[:, 1:-1][real]
    visits = np.maximum(np.bincount(present), 1)

    def residuals(series: Floats) -> tuple[Floats, Floats]:
        centred = series - (np.bincount(present, series) / visits)[present]
        return centred, np.bincount(present, centred**2) / visits

    innovation, innovation_variance = residuals(values[:, 2:][real])
    running = values[:, :-2].cumsum(axis=1)
    threshold = -ndtri(_FALSE_ALARM / (4 * len(_WINDOWS)))
    for window in _WINDOWS:
        recent = running.copy()
        recent[:, window:] -= running[:, :-window]
        memory, memory_variance = residuals(recent[real])
        terms, term_variance = memory * innovation, memory_variance * innovation_variance
        # Either variance alone can be far too small when the moves are few.
        error = np.sqrt(max((terms**2).sum(), (visits * term_variance).sum()))
        # Centring on a state's own mean biases the sum, by a like amount for every state.
        bias = np.sqrt(window * term_variance).sum()
        # The last term keeps rounding error from counting where nothing varies.
        if abs(terms.sum()) > threshold * error + bias + 1e-6:
            return True
    return False


def circulates(counts: Ints) -> bool:
    """Whether the net flows between states go round in loops, beyond chance.

    Chains that start away from equilibrium have net flows too. Under detailed balance these
    follow a potential: a crossing between i and j goes to j with log odds φ[j] − φ[i].
    """
    moves = counts - np.diag(np.diag(counts))
    crossings = moves + moves.T
    n_edges = np.count_nonzero(crossings) // 2
    # No degrees of freedom are subtracted for the fitted potential, to be safe with sparse counts.
    threshold = chdtri(max(n_edges, 1), _FALSE_ALARM)
    potential = np.zeros(len(counts))
    for _ in range(_NEWTON_STEPS):
        forward = expit(potential - potential[:, None])
        excess = moves - crossings * forward
        if 2 * (excess**2 / np.maximum(crossings, 1)).sum() <= threshold:
            return False
        inflow = excess.sum(axis=0)
        if np.abs(inflow).max() < 0.01:
            break
        weight = crossings * forward * (1 - forward)
        curvature = np.diag(weight.sum(axis=0) + 1e-3) - weight
        potential += np.linalg.solve(curvature, inflow)
    return True
