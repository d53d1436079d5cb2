"""Find chains that never move, or that keep to a region of their own."""

import numpy as np

from arviz_mixtime._core import Bools, Floats, Ints, Paths, chain_visit_counts

_FALSE_ALARM = 1e-4
# Evidence is counted once in each of this many stretches, since the moves of a slow chain come in
# bursts.
_STRETCHES = 16
_FEWEST_DRAWS = 20
# Camps of chains are apart when the overlap of their histograms is below the first figure,
# or below the second and confined to one state.
_OVERLAP, _OVERLAP_IN_ONE_STATE = 0.1, 0.4


def stuck_chains(paths: Paths, values: np.ndarray | None = None) -> Bools:
    """Which chains are stuck: (row, chain).

    `values` are the draws behind the states. A short chain can stay in one wide bin by chance,
    but not at one value.
    """
    n_rows, n_chains, n_draws = paths.states.shape
    if n_chains == 1:
        return np.zeros((n_rows, 1), dtype=bool)
    visits = chain_visit_counts(paths)
    stuck = np.zeros((n_rows, n_chains), dtype=bool)
    for row in np.flatnonzero((visits.max(axis=-1) == paths.lengths).any(axis=1)):
        stuck[row] = _frozen(paths.states[row], paths.lengths)
        if values is not None:
            stuck[row] |= _frozen(values[row, :, :n_draws], paths.lengths)
    return stuck | _apart(paths, visits, ~stuck)


def _frozen(draws: np.ndarray, lengths: Ints) -> Bools:
    """One row's motionless chains that are too still for chance, given how the others move."""
    real = np.arange(1, draws.shape[1]) < lengths[:, None]
    moves = (draws[:, :-1] != draws[:, 1:]) & real
    still, resting = ~moves.any(axis=1), draws[:, 0]
    if still.all():
        return still & (resting != resting[0]).any() & (lengths.max() >= _FEWEST_DRAWS)
    moves, real, before = moves[~still], real[~still], draws[~still, :-1]
    stretches = np.unique(np.arange(_STRETCHES) * moves.shape[1] // _STRETCHES)
    frozen = np.zeros_like(still)
    for value in np.unique(resting[still]):
        there = (before == value) & real
        # Where the others never came, compare with how they leave any value.
        there = there if there.any() else real
        exits = np.logical_or.reduceat(moves & there, stretches, axis=1).sum()
        chance = (there.sum() / (there.sum() + lengths - 1)) ** exits
        frozen |= still & (resting == value) & (chance * len(still) < _FALSE_ALARM)
    return frozen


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
