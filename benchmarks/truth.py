"""The mixing time that a long run shows in plain counts. No estimator's code is used."""

import numpy as np

from arviz_mixtime.discretisers import Auto, AutoFor

# Every lag up to here is counted, and from there on they grow by a twentieth.
_DENSE = 60


def default_edges(draws, n_draws):
    """Where the default bins of a run of `n_draws` aim to lie, going by all of `draws`."""
    return edges_of(draws.ravel(), AutoFor(n_draws)._code(draws.reshape(1, -1)).states[0])


def edges_of(draws, states):
    """The bins that gave `draws` their ordered `states`, as the largest draw in each."""
    return np.array([draws[states == state].max() for state in np.unique(states)[:-1]])


def true_t_mix(long_run, pieces):
    """One parameter's t_mix in the default bins of each piece, counted in (chain, draw) values.

    This is what a piece's interval aims at. It differs from piece to piece, since the bins do.
    """
    flat = [piece.ravel() for piece in pieces]
    return counted_t_mix(long_run, [edges_of(x, Auto()._code(x[None]).states[0]) for x in flat])


def model_t_mix(long_run):
    """The one mixing time that the manual gives for a model, from (parameter, chain, draw).

    It is the slowest parameter's, in the bins that a run of 4 x 1000 draws aims at.
    """
    varying = (draws for draws in long_run if np.ptp(draws) > 0)
    return max(counted_t_mix(draws, [default_edges(draws, 4000)])[0] for draws in varying)


def counted_t_mix(draws, binnings):
    """The t_mix of (chain, draw) values under each list of edges; infinite if it never shows."""
    cuts = np.unique(np.concatenate(binnings))
    fine, size = np.searchsorted(cuts, draws), len(cuts) + 1
    # Short lists repeat the last bound, which adds empty bins.
    bounds = np.full((len(binnings), max(map(len, binnings)) + 2), size)
    bounds[:, 0] = 0
    for own, edges in zip(bounds, binnings, strict=True):
        own[1 : len(edges) + 1] = np.searchsorted(cuts, edges) + 1

    def between_bounds(fine_counts):
        total = np.pad(fine_counts.cumsum(axis=0).cumsum(axis=1), ((1, 0), (1, 0)))
        return np.diff(np.diff(total[bounds[:, :, None], bounds[:, None]], axis=1), axis=2)

    visits = np.pad(np.bincount(fine.ravel(), minlength=size).cumsum(), (1, 0))
    law = np.diff(visits[bounds]) / fine.size
    t_mix, lag = np.ones(len(binnings)), 1
    while lag <= 2 * t_mix.max() + 4:
        if lag > draws.shape[1] // 4:
            return np.where(t_mix > 0.9 * lag, np.inf, t_mix)
        pairs = np.bincount((fine[:, :-lag] * size + fine[:, lag:]).ravel(), minlength=size**2)
        counts = between_bounds(pairs.reshape(size, size))
        starts = counts.sum(axis=2, keepdims=True)
        apart = np.abs(counts - starts * law[:, None]) / np.maximum(starts, 1)
        step = 1 if lag < _DENSE else lag // 20
        t_mix[apart.sum(axis=2).max(axis=1) / 2 > 0.25] = lag + (step + 1) // 2
        lag += step
    return t_mix
