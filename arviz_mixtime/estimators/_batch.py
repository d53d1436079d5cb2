"""From a user's bare state paths to a method's result."""

from collections.abc import Callable
from numbers import Integral, Real

import numpy as np
from numpy.typing import ArrayLike

from arviz_mixtime.estimators._estimate import COLUMN, DIAGNOSTICS, Estimate, Status, blank, unbound
from arviz_mixtime.estimators._paths import MAX_STATES, Floats, Ints, Paths
from arviz_mixtime.estimators._stuck import stuck_chains

# A method proper: paths with at least two states, and δ, to a (row, diagnostic) table.
Kernel = Callable[[Paths, float], Floats]

# Rows are taken in slices of about this many draws or matrix entries, to bound memory.
_SLICE_SIZE = 2**20


def failure_probability(ci_prob: float) -> float:
    """δ = 1 − ci_prob, checked."""
    if not isinstance(ci_prob, Real) or not 0 < float(ci_prob) < 1:
        raise ValueError(
            f"ci_prob must be a number strictly between 0 and 1, such as 0.95; got {ci_prob!r}."
        )
    return 1 - float(ci_prob)


def check_precision(precision: object) -> None:
    if not isinstance(precision, Real) or not 0 < float(precision) < np.inf:
        raise ValueError(
            "precision must be a positive number, such as 1 for ends within a factor of two; "
            f"got {precision!r}."
        )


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
        # Linear in the draws, where a sort is not.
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
    step = max(1, _SLICE_SIZE // row_size)
    starts = range(0, len(paths), step)
    return np.concatenate([kernel(paths.rows(slice(i, i + step)), delta) for i in starts])


def estimate(kernel: Kernel, states: ArrayLike, n_states: int | None, ci_prob: float) -> Estimate:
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
    return Estimate(*np.moveaxis(table.reshape(*leading, len(DIAGNOSTICS)), -1, 0))
