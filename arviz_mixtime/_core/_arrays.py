"""Array types, and work in pieces that fit the processor's cache."""

from math import prod

import numpy as np
from numpy.typing import DTypeLike, NDArray
from scipy.sparse import csr_array

Floats = NDArray[np.float64]
Ints = NDArray[np.integer]
Bools = NDArray[np.bool_]

_CACHED_VALUES = 2**18


def cached_slices(array: np.ndarray, n_values: int = _CACHED_VALUES) -> list[slice]:
    """Groups of rows small enough that their temporaries stay in the processor's cache."""
    step = max(n_values // max(prod(array.shape[1:]), 1), 1)
    return [slice(start, start + step) for start in range(0, len(array), step)]


def varying(rows: np.ndarray) -> Bools:
    """Which rows hold more than one value. Most show that by their last, which spares a pass."""
    found = (rows[:, -1:] != rows[:, :1]).any(axis=1)
    doubtful = rows[~found]
    found[~found] = (doubtful != doubtful[:, :1]).any(axis=1)
    return found


def tally(codes: Ints, size: int, dtype: DTypeLike = np.intp) -> np.ndarray:
    """Count each code below `size` within each row: (row, ...) -> (row, size).

    A sparse matrix sums its repeated entries. That takes a third of the time of `np.bincount`,
    and lets other threads run.
    """
    codes = codes.reshape(len(codes), prod(codes.shape[1:]))
    if codes.size == 0:
        return np.zeros((len(codes), size), dtype)
    # SciPy would write beyond the array.
    if codes.max() >= size:
        raise IndexError(f"A code is not below {size}.")
    counts, stretch = np.empty((len(codes), size), dtype), max(_CACHED_VALUES, 4 * size)
    ones = np.ones(min(codes.size, stretch), dtype)
    for rows in cached_slices(codes, stretch):
        for start in range(0, codes.shape[1], stretch):
            some = codes[rows, start : start + stretch].astype(np.int32)
            ends = np.arange(0, some.size + 1, some.shape[1], dtype=np.int32)
            matrix = csr_array((ones[: some.size], some.ravel(), ends), shape=(len(some), size))
            if start:
                counts[rows] += matrix.toarray()
            else:
                matrix.toarray(out=counts[rows])
    return counts
