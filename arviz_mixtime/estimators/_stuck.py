"""Find chains that never move, or that keep to a region of their own."""

import numpy as np

from arviz_mixtime.estimators._paths import Bools, Floats, Ints, Paths, chain_visit_counts

_FALSE_ALARM = 1e-4
# Evidence is counted once a stretch, since the moves of a slow chain come in bursts.
_STRETCHES = 16
_FEWEST_DRAWS = 20
# Camps of chains are apart when the overlap of their histograms is below the first figure,
# or below the second and confined to one state.
_OVERLAP, _OVERLAP_IN_ONE_STATE = 0.1, 0.4


def stuck_chains(paths: Paths) -> Bools:
    """Which chains are stuck: (row, chain)."""
    n_rows, n_chains, _ = paths.states.shape
    if n_chains == 1:
        return np.zeros((n_rows, 1), dtype=bool)
    visits = chain_visit_counts(paths)
    still = visits.max(axis=-1) == paths.lengths
    stuck = np.zeros_like(still)
    for row in np.flatnonzero(still.any(axis=1)):
        stuck[row] = _frozen(paths.rows(slice(row, row + 1)), visits[row], still[row])
    return stuck | _apart(paths, visits, ~stuck)


def _frozen(paths: Paths, visits: Ints, still: Bools) -> Bools:
    """Of one row's motionless chains, those too still for chance, given how the others move."""
    resting_state = visits.argmax(axis=-1)
    if still.all():
        differ = resting_state.min() != resting_state.max()
        return still & differ & (paths.lengths.max() >= _FEWEST_DRAWS)
    states, size = paths.states[0, ~still], paths.n_states
    chain, draw = np.nonzero((states[:, :-1] != states[:, 1:]) & (states[:, 1:] < size))
    left = np.zeros((len(states) * _STRETCHES, size), dtype=bool)
    left[chain * _STRETCHES + draw * _STRETCHES // states.shape[1], states[chain, draw]] = True
    time_there = visits[~still].sum(axis=0)
    # Where the others never came, compare with how they leave any state.
    exits = np.where(time_there > 0, left.sum(axis=0), left.any(axis=1).sum())[resting_state]
    time = np.where(time_there > 0, time_there, time_there.sum())[resting_state]
    chance = (time / (time + paths.lengths - 1)) ** exits
    return still & (chance * len(still) < _FALSE_ALARM)


def _apart(paths: Paths, visits: Ints, moving: Bools) -> Bools:
    """Mark every chain of a row whose chains fall into two camps that hardly share a state."""
    judged = moving & (paths.lengths >= _FEWEST_DRAWS)
    shares = visits / paths.lengths[:, None]
    # The camps form around the chain least like the rest and the chain least like that one.
    first = _least_like(_mean_shares(shares, judged), shares, judged)
    second = _least_like(first, shares, judged)
    with_first = _overlap(shares, first) > _overlap(shares, second)
    one, other = (
        _mean_shares(shares, judged & with_first),
        _mean_shares(shares, judged & ~with_first),
    )
    two_camps = (judged & with_first).any(axis=1) & (judged & ~with_first).any(axis=1)
    # Ordered bins leave at most one state astride the divide between two regions.
    n_shared = ((one > 0) & (other > 0)).sum(axis=-1)
    separate = _overlap(one, other) < np.where(n_shared > 1, _OVERLAP, _OVERLAP_IN_ONE_STATE)
    return judged & (two_camps[:, None] & separate)


def _mean_shares(shares: Floats, members: Bools) -> Floats:
    total = (shares * members[..., None]).sum(axis=1, keepdims=True)
    return total / np.maximum(members.sum(axis=1), 1)[:, None, None]


def _overlap(shares: Floats, other: Floats) -> Floats:
    return np.minimum(shares, other).sum(axis=-1)


def _least_like(target: Floats, shares: Floats, judged: Bools) -> Floats:
    chain = np.where(judged, _overlap(shares, target), np.inf).argmin(axis=1)
    return np.take_along_axis(shares, chain[:, None, None], axis=1)
