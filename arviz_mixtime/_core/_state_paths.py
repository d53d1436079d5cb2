"""State paths as the methods take them, and the counts that they all start from."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from numbers import Integral

import numpy as np

from arviz_mixtime._core._arrays import Bools, Ints, tally

MAX_STATES = 1000


@dataclass(frozen=True)
class Paths:
    """A batch of separate problems that share a number of states and their chains' lengths.

    ``states`` has shape (row, chain, draw) and values below ``n_states``; a state may go
    unvisited. Past a chain's length it holds ``n_states`` itself, which no count includes.
    ``binned`` says that the states are consecutive intervals of a variable with many values.
    ``fitted`` says that the states depend on the draws in a way that voids a proof.
    """

    states: Ints
    n_states: int
    lengths: Ints
    binned: bool = False
    fitted: bool = False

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

    def each_alone(self) -> Iterator[tuple[Bools, "Paths"]]:
        """For each length, the chains that have it, and paths that give each of them a row."""
        for length in np.unique(self.lengths):
            alike = self.lengths == length
            states = (self if alike.all() else self.chains(alike)).states.reshape(-1, 1, length)
            yield alike, replace(self, states=states, lengths=np.array([length]))

    @cached_property
    def half_visits(self) -> Ints:
        """Draws in each state, in each half of each chain: (row, half chain, state)."""
        size, n_halves = self.n_states + 1, 2 * len(self.lengths)
        chains = np.arange(0, n_halves * size, 2 * size, dtype=np.min_scalar_type(n_halves * size))
        offsets = self.part_offsets(2, size) + chains[:, None]
        counts = tally(self.states + offsets, n_halves * size)
        return counts.reshape(len(self), n_halves, size)[..., :-1]

    def part_offsets(self, n_parts: int, stride: int, shift: int = 0) -> Ints:
        """`stride` times the number of the equal stretch of its chain that each draw is in.

        Draws are first moved on by `shift`. The shape is (chain or 1, draw).
        """
        lengths = self.lengths.tolist()
        lengths = lengths[:1] if len(set(lengths)) == 1 else lengths
        shape = (len(lengths), self.states.shape[-1])
        offsets = np.zeros(shape, dtype=np.min_scalar_type(n_parts * stride))
        for own, length in zip(offsets, lengths, strict=True):
            starts = [max(-(-part * length // n_parts) - shift, 0) for part in range(1, n_parts)]
            for part, (start, end) in enumerate(pairwise([*starts, len(own)]), start=1):
                own[start:end] = part * stride
        return offsets

    def n_pairs(self, lag: int) -> int:
        """How many pairs of draws `lag` apart a row has."""
        return int(np.maximum(self.lengths - lag, 0).sum())


def visit_counts(paths: Paths) -> Ints:
    """Draws in each state, over all chains: (row, state)."""
    return np.einsum("rhi->ri", paths.half_visits)


def chain_visit_counts(paths: Paths) -> Ints:
    """Draws in each state, chain by chain: (row, chain, state)."""
    return paths.half_visits[:, ::2] + paths.half_visits[:, 1::2]


def pair_counts(paths: Paths, lag: int = 1) -> Ints:
    """Pairs (X[t], X[t + lag]) in a sliding window within each chain: (row, from, to)."""
    size = paths.n_states + 1
    narrow = np.min_scalar_type(size * size)
    states = paths.states.astype(narrow, copy=False)
    codes = states[..., :-lag] * narrow.type(size) + states[..., lag:]
    return tally(codes, size * size).reshape(-1, size, size)[:, :-1, :-1]


def check_state_count(n_states: int) -> None:
    if not isinstance(n_states, Integral) or n_states < 1:
        raise ValueError(f"n_states must be a positive whole number; got {n_states!r}.")
    if n_states > MAX_STATES:
        raise ValueError(
            f"There are {n_states:,} states, and at most {MAX_STATES:,} are supported. "
            "Merge states, or bin the values with discretiser='auto'."
        )


def relabel(values: np.ndarray, n_states: int | None = None) -> tuple[Ints, int]:
    """Number the distinct values from 0 in order, and count the states, seen or declared."""
    if values.dtype.kind in "iub" and int(values.max()) - int(values.min()) <= values.size:
        # Counting takes time linear in the draws, which a sort does not.
        wide = values.astype(np.intp)
        shifted = wide - wide.min()
        seen = np.bincount(shifted.ravel()) > 0
        codes, n_seen = (np.cumsum(seen) - 1)[shifted], int(seen.sum())
    else:
        distinct, codes = np.unique(values, return_inverse=True)
        n_seen = len(distinct)
    check_state_count(n_seen if n_states is None else n_states)
    if n_states is not None and n_seen > n_states:
        raise ValueError(
            f"{n_states} states were declared, but the draws take {n_seen} values. "
            "Raise n_states or leave it out."
        )
    return codes.astype(np.uint16), n_seen if n_states is None else int(n_states)


def to_paths(pooled: Ints, n_states: int, lengths: Ints, binned: bool = False) -> Paths:
    """Cut each row of chains laid end to end, (row, draw), into its chains."""
    shape = (len(pooled), len(lengths), int(lengths.max()))
    if lengths.min() == lengths.max():
        return Paths(pooled.reshape(shape), n_states, lengths, binned)
    states = np.full(shape, n_states, dtype=np.min_scalar_type(n_states))
    states[:, np.arange(shape[2]) < lengths[:, None]] = pooled
    return Paths(states, n_states, lengths, binned)
