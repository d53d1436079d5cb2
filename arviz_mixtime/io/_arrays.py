"""Bare arrays, and dicts of them, as Datasets."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from arviz_mixtime._warnings import listing, warn
from arviz_mixtime.io._sample_dims import draws_come_first


def pad_chains(chains: Sequence[np.ndarray]) -> np.ndarray:
    """Stack chains along a new first axis, filling the ends of the short ones with NaN."""
    length = max(len(chain) for chain in chains)
    if all(len(chain) == length for chain in chains):
        return np.stack(chains)
    dtype = _holding_nan(np.result_type(*{chain.dtype for chain in chains}))
    padded = np.full((len(chains), length, *chains[0].shape[1:]), np.nan, dtype=dtype)
    for row, chain in zip(padded, chains, strict=True):
        row[: len(chain)] = chain
    return padded


def dataset_from_arrays(arrays: Mapping[Hashable, Any], sample_dims: tuple[str, ...]) -> xr.Dataset:
    """Name each array's leading axes after `sample_dims`, and its other axes as ArviZ does."""
    if clashes := [name for name in arrays if name in sample_dims]:
        raise ValueError(
            f"{listing(clashes)} cannot name both a variable and a sample dim. Rename the "
            "variable, or pass a table of draws as a pandas DataFrame."
        )
    variables = {
        name: values if isinstance(values, xr.DataArray) else _variable(name, values, sample_dims)
        for name, values in arrays.items()
    }
    shapes = {
        name: shape
        for name, variable in variables.items()
        if (shape := tuple(variable.sizes[dim] for dim in sample_dims if dim in variable.dims))
        and len(shape) == len(sample_dims)
    }
    if len(set(shapes.values())) > 1:
        examples = {shape: f"{name} has {shape}" for name, shape in reversed(shapes.items())}
        raise ValueError(
            f"The arrays must agree in their leading axes ({listing(sample_dims)}), but "
            f"{listing(reversed(examples.values()))}. Pass them one at a time, or reshape them."
        )
    if any(not isinstance(arrays[name], xr.DataArray) for name in shapes):
        _warn_of_axis_order(next(iter(shapes.values())), sample_dims)
    return xr.Dataset(variables)


def _warn_of_axis_order(shape: tuple[int, ...], sample_dims: tuple[str, ...]) -> None:
    if len(shape) == 1:
        return
    n_draws, n_chains = shape if draws_come_first(sample_dims) else shape[::-1]
    if n_chains > n_draws > 0:
        warn(
            f"More chains ({n_chains}) than draws ({n_draws}): check the axis order. Arrays are "
            f"read as ({listing(sample_dims)}, ...); swap the axes if yours are the other way "
            "round, or pass sample_dims='draw' for one chain of shape (draw, ...)."
        )


def _variable(name: Hashable, values: Any, sample_dims: tuple[str, ...]) -> xr.Variable:
    array = _as_array(name, values)
    if array.ndim == 0:
        return xr.Variable((), array)
    if array.ndim < len(sample_dims):
        array = array[:, np.newaxis] if draws_come_first(sample_dims) else array[np.newaxis]
    own_dims = [f"{name}_dim_{axis}" for axis in range(array.ndim - len(sample_dims))]
    return xr.Variable((*sample_dims, *own_dims), array)


def _as_array(name: Hashable, values: Any) -> Any:
    if hasattr(values, "__dask_graph__") and hasattr(values, "chunks"):
        return values
    is_boxed = isinstance(values, np.ndarray) and values.dtype == object and values.ndim == 1
    if not (
        (is_boxed or isinstance(values, list | tuple)) and len(values) and _is_nested(values[0])
    ):
        return _as_numpy(name, values)
    chains = [_as_numpy(name, chain) for chain in values]
    if any(chain.ndim == 0 or chain.shape[1:] != chains[0].shape[1:] for chain in chains):
        raise ValueError(
            f"The chains of {name!r} may differ only in length, but their shapes are "
            f"{listing(chain.shape for chain in chains)}."
        )
    return pad_chains(chains)


def _as_numpy(name: Hashable, values: Any) -> np.ndarray:
    if isinstance(values, np.ma.MaskedArray) and np.ma.is_masked(values):
        return np.ma.filled(values.astype(_holding_nan(values.dtype)), np.nan)
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise ValueError(f"{name!r} is not an array of draws: {error}") from None
    if array.dtype == object and array.size and not _is_value(array.flat[0]):
        raise TypeError(
            f"{name!r} holds {type(array.flat[0]).__name__} objects, not draws. For several runs, "
            "join them along the chain dim first."
        )
    return array


def _is_nested(item: Any) -> bool:
    return isinstance(item, list | tuple) or getattr(item, "ndim", 0) > 0


def _is_value(item: Any) -> bool:
    return isinstance(item, str | bytes) or not hasattr(item, "__len__")


def _holding_nan(dtype: np.dtype) -> np.dtype:
    if dtype.kind in "fc":
        return dtype
    return np.dtype(float if dtype.kind in "biu" else object)
