"""From a user's bare state paths to a method's result."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from arviz_mixtime._core import (
    COLUMN,
    DIAGNOSTICS,
    Estimate,
    Floats,
    Ints,
    Paths,
    Status,
    blank,
    emit,
    failure_probability,
    problem_notice,
    relabel,
    to_paths,
    unbound,
)
from arviz_mixtime.estimators._stuck import stuck_chains

# A method proper: paths with at least two states, and δ, to a (row, diagnostic) table.
Kernel = Callable[[Paths, float], Floats]

# Rows are taken in slices of about this many draws or matrix entries, to bound memory.
_SLICE_SIZE = 2**20


def read_states(states: ArrayLike) -> tuple[Ints, Ints, tuple[int, ...]]:
    """Check a user's paths. Returns (row, chains end to end), the lengths and the leading shape."""
    if isinstance(states, list | tuple) and states and all(np.ndim(s) == 1 for s in states):
        lengths = np.array([len(chain) for chain in states])
        values, leading = np.concatenate(states), ()
    else:
        if np.ma.is_masked(states):
            raise ValueError("The states are masked. Pass a list with each chain's real draws.")
        values = np.atleast_2d(np.asarray(states))
        lengths, leading = np.full(values.shape[-2], values.shape[-1]), values.shape[:-2]
    if values.size == 0 or lengths.min() == 0:
        raise ValueError("A chain has no draws. Pass at least one draw in every chain.")
    whole = values.dtype.kind == "f" and np.isfinite(values).all() and (values % 1 == 0).all()
    if values.dtype.kind not in "iub" and not whole:
        raise ValueError(
            "States must be whole numbers. For continuous draws, labels or missing values, "
            "use arviz_mixtime.mixtime, which discretises them."
        )
    return values.reshape(-1, lengths.sum()), lengths, leading


def apply_kernel(kernel: Kernel, paths: Paths, delta: float) -> Floats:
    """Run a method over the rows in slices."""
    row_size = max(paths.states[0].size, 16 * paths.n_states**2)
    n_slices = min(round(len(paths) * row_size / _SLICE_SIZE), len(paths))
    if n_slices <= 1:
        return kernel(paths, delta)
    ends = np.arange(n_slices + 1) * len(paths) // n_slices
    return np.concatenate([kernel(paths.rows(slice(*pair)), delta) for pair in pairwise(ends)])


def estimate(
    kernel: Kernel, states: ArrayLike, n_states: int | None, ci_prob: float | None
) -> Estimate:
    """The array-level form of every method: pool the chains, batch over leading axes."""
    delta = failure_probability(ci_prob)
    rows, lengths, leading = read_states(states)
    relabelled = [relabel(row, n_states) for row in rows]
    sizes = np.array([size for _, size in relabelled])
    table = blank((len(rows),), Status.constant)
    table[:, COLUMN["n_states"]] = sizes
    for size in np.unique(sizes[sizes > 1]):
        which = np.flatnonzero(sizes == size)
        paths = to_paths(np.stack([relabelled[i][0] for i in which]), int(size), lengths)
        part = apply_kernel(kernel, paths, delta)
        unbound(part, stuck_chains(paths).any(axis=1), Status.stuck)
        table[which] = part
    for status in (Status.not_markov, Status.not_reversible):
        if n_flagged := np.count_nonzero(table[:, COLUMN["status"]] == status):
            which_paths = f"{n_flagged} of {len(rows)} results" if len(rows) > 1 else "the path"
            emit([problem_notice(status.name, [which_paths])])
    return Estimate(*np.moveaxis(table.reshape(*leading, len(DIAGNOSTICS)), -1, 0))
