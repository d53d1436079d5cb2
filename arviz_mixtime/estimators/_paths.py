"""State paths as the methods take them, and the counts that they all start from."""

from dataclasses import dataclass, replace
from math import prod

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.integer]
Bools = NDArray[np.bool_]

MAX_STATES = 1000
_CACHED_VALUES = 2**16


@dataclass(frozen=True)
class Paths:
    """A batch of separate problems that share a number of states and their chains' lengths.

    ``states`` has shape (row, chain, draw) and values below ``n_states``; a state may go
    unvisited. Past a chain's length it holds ``n_states`` itself, which no count includes.
    ``binned`` says that the states are consecutive intervals of a variable with many values.
    """

    states: Ints
    n_states: int
    lengths: Ints
    binned: bool = False

    def __len__(self) -> int:
        return len(self.states)

    @property
    def n_draws(self) -> int:
        """Real draws in all of a row's chains."""
        return int(self.lengths.sum())

    def rows(self, which: Ints | Bools | slice) -> "Paths":
        return replace(self, states=self.states[which])

    def chains(self, which: Ints | Bools) -> "Paths":
        lengths = self.lengths[which]
        return replace(self, states=self.states[:, which, : lengths.max()], lengths=lengths)

    def parts(self, n_parts: int, shift: int = 0) -> Ints:
        """Which of `n_parts` equal stretches of its chain each draw, moved on by `shift`, is in."""
        position = np.arange(self.states.shape[-1]) + shift
        lengths = self.lengths[:1] if np.ptp(self.lengths) == 0 else self.lengths
        return np.minimum(position * n_parts // lengths[:, None], n_parts - 1)

    def n_pairs(self, lag: int) -> int:
        """How many pairs of draws `lag` apart a row has."""
        return int(np.maximum(self.lengths - lag, 0).sum())


def cached_slices(array: np.ndarray) -> list[slice]:
    """Groups of rows small enough that their temporaries stay in the processor's cache."""
    step = max(_CACHED_VALUES // max(prod(array.shape[1:]), 1), 1)
    return [slice(start, start + step) for start in range(0, len(array), step)]


def tally(codes: Ints, size: int) -> Ints:
    """Count each code below `size` within each row: (row, ...) -> (row, size)."""
    counts = np.empty((len(codes), size), dtype=np.intp)
    offsets = (np.arange(len(codes)) * size).reshape(-1, *[1] * (codes.ndim - 1))
    for rows in cached_slices(codes):
        some = codes[rows]
        found = np.bincount((some + offsets[: len(some)]).ravel(), minlength=len(some) * size)
        counts[rows] = found.reshape(-1, size)
    return counts


def visit_counts(paths: Paths) -> Ints:
    """Draws in each state, over all chains: (row, state)."""
    return tally(paths.states, paths.n_states + 1)[:, :-1]


def chain_visit_counts(paths: Paths) -> Ints:
    """Draws in each state, chain by chain: (row, chain, state)."""
    n_rows, n_chains, n_draws = paths.states.shape
    counts = tally(paths.states.reshape(-1, n_draws), paths.n_states + 1)
    return counts.reshape(n_rows, n_chains, -1)[..., :-1]


def pair_counts(paths: Paths, lag: int = 1) -> Ints:
    """Pairs (X[t], X[t + lag]) in a sliding window within each chain: (row, from, to)."""
    return pair_counts_by_part(paths, lag, 1)[:, 0]


def pair_counts_by_part(paths: Paths, lag: int, n_parts: int) -> Ints:
    """The same, split by the stretch that holds a pair's midpoint: (row, part, from, to)."""
    size = paths.n_states + 1
    narrow = np.min_scalar_type(n_parts * size * size)
    states = paths.states.astype(narrow, copy=False)
    codes = states[..., :-lag] * narrow.type(size) + states[..., lag:]
    if n_parts > 1:
        codes += (paths.parts(n_parts, lag // 2)[:, :-lag] * size * size).astype(narrow)
    return tally(codes, n_parts * size * size).reshape(-1, n_parts, size, size)[..., :-1, :-1]
