"""Bins at given ranks of the draws, which the default moves to fit ties and gaps."""

import numpy as np
from scipy.special import ndtr, ndtri

from arviz_mixtime._core import Bools, Floats, Ints
from arviz_mixtime.discretisers._base import Coded, count_edges_below

# A variable with no more values than this is taken as discrete.
FEW_VALUES = 20
# Sorting more draws than this would cost more than all the rest, and hardly move an edge.
_ENOUGH_FOR_EDGES = 2**16
_LONG_RUN = 2**14
# The density is read from this many slices of equal mass, so a mode needs about 3% of the draws.
_SLICES = 32
# A dip is at most half as dense as the peaks on both sides, by three standard errors.
_DEPTH, _STANDARD_ERRORS = 2, 3
# An atom is this many times as common as the values beside it, unlike one of many counts.
_ATOM = 10


def default_state_count(n_draws: int) -> int:
    return int(np.clip(round(np.log2(n_draws)) - 4, 2, 16))


def tail_weighted_probs(n_draws: int) -> Floats:
    """Edges evenly spaced in normal score: more of them, and further out, as the run grows.

    Equal bins are nearly blind to slowness in a tail.
    """
    n_states = default_state_count(n_draws)
    if n_states == 2:
        return np.array([0.5])
    # A middle bin would straddle two like modes that overlap too much to leave a dip. The fast
    # time that it gives lies outside the narrow intervals of a long run.
    n_states += n_states % 2 * (n_draws > _LONG_RUN)
    outermost = ndtri(max(1.6 / np.sqrt(n_draws), 0.002))
    return ndtr(np.linspace(outermost, -outermost, n_states - 1))


def rank_states(draws: np.ndarray, probs: Floats, *, adapt: bool) -> Coded:
    """Cut each row at its quantiles `probs`.

    With `adapt`, a row with few values keeps them, and values too rare to estimate are merged.
    Atoms get their own states, and the edge nearest to a dip between modes moves into it.
    """
    n_rows, n_draws = draws.shape
    # An odd stride cannot fall in step with draws that alternate.
    stride = max(n_draws // _ENOUGH_FOR_EDGES - 1, 0) | 1
    below = _ranks(probs, -(-n_draws // stride))
    states = np.empty(draws.shape, dtype=np.uint8 if len(below) < 64 else np.uint16)
    n_states, binned = np.full(n_rows, len(below) + 1), np.ones(n_rows, dtype=bool)
    left = np.arange(n_rows)

    # Single precision sorts twice as fast, and gives the same states unless it ties at an edge.
    repeats = (draws[:, 1:64] == draws[:, : min(n_draws, 64) - 1]).mean() > 0.05
    if draws.dtype == np.float64 and stride == 1 and not repeats:
        with np.errstate(over="ignore", under="ignore"):
            rounded = draws.astype(np.float32)
        ordered = np.sort(rounded, axis=1)
        states[:] = count_edges_below(rounded, ordered[:, below - 1])
        touching = (ordered[:, below - 1] == ordered[:, below]).any(axis=1)
        left = np.flatnonzero(touching | _needs_own_edges(ordered, below, adapt))
        draws = draws[left]

    ordered = np.sort(draws[:, ::stride], axis=1)
    states[left] = count_edges_below(draws, ordered[:, below - 1])
    for index in np.flatnonzero(_needs_own_edges(ordered, below, adapt)):
        row, every = left[index], ordered[index] if stride == 1 else np.sort(draws[index])
        own, binned[row] = _own_edges(draws[index], every, _ranks(probs, n_draws), adapt)
        states[row] = count_edges_below(draws[index : index + 1], own[None])
        n_states[row] = len(own) + 1
    return Coded(states, n_states, binned)


def _needs_own_edges(ordered: np.ndarray, below: Ints, adapt: bool) -> Bools:
    """A short run of ties at an edge only nudges it; a long one, or a dip, needs more care."""
    n_draws, edges = ordered.shape[1], ordered[:, below - 1]
    slack = max(1, np.diff(below, prepend=0, append=n_draws).min() // 3)
    special = (edges == ordered[:, np.minimum(below - 1 + slack, n_draws - 1)]).any(axis=1)
    special |= (edges == ordered[:, np.maximum(below - 1 - slack, 0)]).any(axis=1)
    if adapt:
        probes = ordered[:, :: max(1, n_draws // (4 * FEW_VALUES))]
        special |= (probes[:, 1:] != probes[:, :-1]).sum(axis=1) < FEW_VALUES
        # An atom as large as the outermost bin spans two of these.
        probes = ordered[:, :: max(1, below[0] // 2)]
        special |= (probes[:, 1:] == probes[:, :-1]).any(axis=1) | _in_dip(ordered).any(axis=1)
    return special


def _slice_ends(n_draws: int) -> Ints:
    return np.arange(_SLICES + 1) * (n_draws - 1) // _SLICES


def _in_dip(ordered: np.ndarray) -> Bools:
    """Which slices of each row are far wider than some slice on either side: (row, slice)."""
    n_draws = ordered.shape[1]
    if ordered.dtype.kind not in "fiu" or n_draws < _SLICES**2 // 2:
        return np.zeros((len(ordered), _SLICES), dtype=bool)
    with np.errstate(over="ignore", invalid="ignore"):
        widths = np.diff(ordered[:, _slice_ends(n_draws)].astype(float), axis=1)
        # A slice that lies within a tie shows no density.
        peaks = np.where(widths > 0, widths, np.inf)
        left = np.minimum.accumulate(peaks, axis=1)
        right = np.minimum.accumulate(peaks[:, ::-1], axis=1)[:, ::-1]
        noise = np.exp(_STANDARD_ERRORS * np.sqrt(2 * _SLICES / n_draws))
        return widths > _DEPTH * noise * np.maximum(left, right)


def _into_dips(ordered: np.ndarray, wanted: Ints) -> Ints:
    """Move the nearest of the ranks `wanted` to the floor of each dip.

    A bin that straddles a dip holds draws of both modes, and so hides part of the slowness.
    """
    ends, floors = _slice_ends(len(ordered)), []
    dips = np.flatnonzero(np.diff(np.r_[0, _in_dip(ordered[None])[0], 0])).reshape(-1, 2)
    for low, high in ends[dips].tolist():
        # The widest half of the widest half, and so on, ends at a true gap if there is one.
        while (span := (high - low + 1) // 2) < high - low:
            halves = ordered[low : high + 1] / 2
            low += int((halves[span:] - halves[:-span]).argmax())
            high = low + span
        floors.append(high)
    nearest = [np.abs(wanted - floor).argmin() for floor in floors]
    return np.union1d(np.delete(wanted, nearest), floors).astype(int)


def _around_atoms(draws: np.ndarray, ordered: np.ndarray, bounds: Ints, fewest: int) -> Ints:
    """The ranks on both sides of each common value that the chains leave and come back to."""
    sizes = np.pad(np.diff(bounds), 1)
    common = sizes[1:-1] >= np.maximum(_ATOM * np.maximum(sizes[:-2], sizes[2:]), fewest)
    # A sampler that rejects its proposals repeats a value too, but never returns to it.
    atoms = [
        place
        for place in np.flatnonzero(common)
        if (np.diff(np.flatnonzero(draws == ordered[bounds[place]])) > 1).any()
    ]
    return bounds[np.array(atoms, dtype=int)[:, None] + [0, 1]].ravel()


def _ranks(probs: Floats, n_draws: int) -> Ints:
    return np.unique(np.clip(np.rint(probs * n_draws).astype(int), 1, max(n_draws - 1, 1)))


def _own_edges(
    draws: np.ndarray, ordered: np.ndarray, wanted: Ints, adapt: bool
) -> tuple[np.ndarray, bool]:
    """One row's edges, near the ranks `wanted`, and whether the row has many values."""
    n_draws = len(ordered)
    possible: Ints = np.flatnonzero(ordered[1:] != ordered[:-1]) + 1
    many_values = len(possible) >= FEW_VALUES
    if adapt and not many_values:
        cuts = possible
    else:
        bounds = np.concatenate([[0], possible, [n_draws]])
        outermost, wanted = wanted[0], _into_dips(ordered, wanted) if adapt else wanted
        after = np.searchsorted(bounds, wanted)
        start, end = bounds[after - 1], bounds[after]
        cuts = np.where(wanted - start < end - wanted, start, end)
        if adapt:
            spike = end - start >= n_draws / (len(wanted) + 1)
            atoms = _around_atoms(draws, ordered, bounds, outermost)
            cuts = np.concatenate([cuts, start[spike], end[spike], atoms])
        cuts = np.intersect1d(cuts, possible)
        if len(cuts) == 0 and len(possible):
            cuts = possible[[np.abs(2 * possible - n_draws).argmin()]]
    if adapt:
        cuts = _merge_rare(cuts, n_draws)
    return ordered[cuts - 1], many_values


def _merge_rare(cuts: Ints, n_draws: int) -> Ints:
    """Join each state that is too rare to its smaller neighbour, keeping at least two."""
    fewest = min(0.5 * np.sqrt(n_draws), 100)
    while len(cuts) > 1:
        sizes = np.diff(cuts, prepend=0, append=n_draws)
        rare = int(sizes.argmin())
        if sizes[rare] >= fewest:
            break
        leftwards = rare == len(cuts) or (rare > 0 and sizes[rare - 1] <= sizes[rare + 1])
        cuts = np.delete(cuts, rare - leftwards)
    return cuts
