"""State paths as the methods take them, and the counts that they all start from."""

from dataclasses import dataclass, replace
from math import prod

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.integer]
Bools = NDArray[np.bool_]

MAX_STATES = 1000
_CACHED_VALUES = 2**18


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

    def part_offsets(self, n_parts: int, stride: int, shift: int = 0) -> Ints:
        """`stride` times the number of the equal stretch of its chain that each draw is in.

        Draws are first moved on by `shift`. The shape is (chain or 1, draw).
        """
        n_draws = self.states.shape[-1]
        lengths = self.lengths[:1] if np.ptp(self.lengths) == 0 else self.lengths
        starts = np.clip(
            -(-np.arange(1, n_parts) * lengths[:, None] // n_parts) - shift, 0, n_draws
        )
        sizes = np.diff(starts, prepend=0, append=n_draws)
        offsets = (np.arange(n_parts) * stride).astype(np.min_scalar_type(n_parts * stride))
        return np.stack([np.repeat(offsets, own) for own in sizes])

    def n_pairs(self, lag: int) -> int:
        """How many pairs of draws `lag` apart a row has."""
        return int(np.maximum(self.lengths - lag, 0).sum())


def cached_slices(array: np.ndarray) -> list[slice]:
    """Groups of rows small enough that their temporaries stay in the processor's cache."""
    step = max(_CACHED_VALUES // max(prod(array.shape[1:]), 1), 1)
    return [slice(start, start + step) for start in range(0, len(array), step)]


def tally(codes: Ints, size: int) -> Ints:
    """Count each code below `size` within each row: (row, ...) -> (row, size)."""
    codes = codes.reshape(len(codes), prod(codes.shape[1:]))
    counts = np.zeros((len(codes), size), dtype=np.intp)
    offsets, step = np.arange(len(codes))[:, None] * size, max(_CACHED_VALUES, 4 * size)
    for rows in cached_slices(codes):
        for start in range(0, codes.shape[1], step):
            some = codes[rows, start : start + step]
            found = np.bincount((some + offsets[: len(some)]).ravel(), minlength=len(some) * size)
            counts[rows] += found.reshape(-1, size)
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
        codes += paths.part_offsets(n_parts, size * size, lag // 2)[:, :-lag]
    return tally(codes, n_parts * size * size).reshape(-1, n_parts, size, size)[..., :-1, :-1]
