"""Variables whose values are fetched only when somebody indexes them.

A pickle of what `load` returns names this file's class and functions by their paths. If one of
them moves, give its new place in `_old_paths.py`.
"""

from collections.abc import Callable, Hashable
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from xarray.backends import BackendArray
from xarray.core import indexing

# Takes an integer, a slice or an array of positions for each axis.
Fetch = Callable[[tuple[Any, ...]], np.ndarray]


class _FetchedArray(BackendArray):
    def __init__(self, shape: tuple[int, ...], dtype: Any, fetch: Fetch) -> None:
        self.shape = shape
        self.dtype = np.dtype(dtype)
        self._fetch = fetch

    def __getitem__(self, key: indexing.ExplicitIndexer) -> np.ndarray:
        return indexing.explicit_indexing_adapter(
            key, self.shape, indexing.IndexingSupport.OUTER, self._fetch
        )


def lazy_array(shape: tuple[int, ...], dtype: Any, fetch: Fetch) -> Any:
    """Make data for an xarray variable that calls `fetch` for the part that is read."""
    return indexing.LazilyIndexedArray(_FetchedArray(shape, dtype, fetch))


def index_axes(values: np.ndarray, key: tuple[Any, ...]) -> np.ndarray:
    """Index each axis by itself, as a `Fetch` must. NumPy would pair up arrays of positions."""
    return xr.Variable([str(axis) for axis in range(values.ndim)], values)[key].values


def with_leading_dim(variable: xr.Variable, dim: Hashable) -> xr.Variable:
    """Add a first dim of length 1. xarray's own way would read a file-backed variable whole."""
    dims = (dim, *variable.dims)
    # Only what came from a file has an encoding.
    if not variable.encoding or variable.chunks is not None:
        return variable.set_dims(dims)
    values = lazy_array((1, *variable.shape), variable.dtype, partial(_under_new_axis, variable))
    return xr.Variable(dims, values, variable.attrs)


def _under_new_axis(variable: xr.Variable, key: tuple[Any, ...]) -> np.ndarray:
    return np.asarray(variable[key[1:]].values[np.newaxis][key[0]])
