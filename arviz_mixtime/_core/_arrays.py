"""Array types, and work in pieces that fit the processor's cache."""

from functools import reduce
from math import prod

import numpy as np
from numpy.typing import DTypeLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.integer]
Bools = NDArray[np.bool_]

_CACHED_VALUES = 2**18
# Fewer than 2¹⁶ codes still fit in two bytes each.
_CACHED_COUNTS = 2**16 - 1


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
    """Count each code below `size` within each row: (row, ...) -> (row, size)."""
    codes = codes.reshape(len(codes), prod(codes.shape[1:]))
    counts = np.empty((len(codes), size), dtype)
    n_rows = max(_CACHED_COUNTS // max(codes.shape[1], size), 1)
    offsets = np.arange(0, n_rows * size, size, dtype=np.min_scalar_type(n_rows * size))[:, None]
    # A very long row is counted in stretches, since bincount copies it to 64 bits.
    stretch = max(_CACHED_VALUES, 4 * size)
    for first in range(0, len(codes), n_rows):
        rows = codes[first : first + n_rows]
        found = (
            np.bincount(
                (rows[:, start : start + stretch] + offsets[: len(rows)]).ravel(),
                minlength=len(rows) * size,
            )
            for start in range(0, max(codes.shape[1], 1), stretch)
        )
        counts[first : first + n_rows] = reduce(np.add, found).reshape(-1, size)
    return counts
