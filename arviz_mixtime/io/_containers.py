"""Draws in memory: ArviZ's and xarray's containers, bare arrays, and dicts of either."""

import dataclasses
import re
from collections.abc import Hashable, Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from arviz_mixtime._core import listing
from arviz_mixtime.io._caveats import Caveat, Caveats
from arviz_mixtime.io._chain_layout import period_of_repeats, probe_columns
from arviz_mixtime.io._columns import dtype_with_nan, pad_chains
from arviz_mixtime.io._not_mcmc import note_simulated
from arviz_mixtime.io._sampler_run import (
    POSTERIOR,
    SAMPLE_STATS,
    Run,
    draws_come_first,
    is_group_name,
    stats_group,
    with_index_origin,
)

_CHAIN_KEY = re.compile(r"(chain|run)?[ _]?\d+", re.IGNORECASE)


def run_from_container(
    data: Any,
    group: str,
    dims: tuple[str, ...],
    n_chains: int | None,
    caveats: Caveats,
    source: str = "The data",
) -> Run:
    """Read a container. One without groups is taken to be the group `group`, as in ArviZ."""
    group = str(group).strip("/")
    if isinstance(data, xr.DataTree):
        return _run_from_tree(data, caveats)
    if isinstance(data, xr.Dataset | xr.DataArray):
        return Run({group: partial(_as_dataset, data, dims, n_chains, caveats)})
    if _is_grouped(data, group):
        parts = {str(name): part for name, part in data.items() if isinstance(part, Mapping)}
        openers = {n: partial(_as_dataset, parts[n], dims, n_chains, caveats) for n in parts}
        return Run(openers, attrs=getattr(data, "attrs", {}))

    fields = fields_of(data) or {}
    if {"particles", "weights"} <= set(fields) and _could_be_smc(data):
        caveats.add(Caveat.PARTICLES)
        data, n_chains = {"particles": fields["particles"]}, n_chains or 1
    arrays = _named_arrays(data)
    is_flat = _holds_one_sequence(arrays, dims, n_chains)
    dataset = dataset_from_arrays(arrays, dims, caveats, is_flat)
    # Vectors alone are one chain by convention. Beside wider arrays, they may hold several chains.
    if is_flat and len(dims) == 2 and len(dataset.dims) > 2 and n_chains is None:
        caveats.add(Caveat.ONE_CHAIN, source)
    # PyStan gives a parameter's interleaved draws the shape (1, draw).
    is_single = is_flat or dataset.sizes.get(dims[draws_come_first(dims)]) == 1
    is_single = is_single and set(dims) <= set(dataset.dims)
    return Run.of({group: dataset}, source=source, is_flat=is_single)


def _could_be_smc(data: Any) -> bool:
    """BlackJAX's SMC state is a named tuple. In a dict, only weights that sum to 1 suggest it."""
    if not isinstance(data, Mapping):
        return True
    weights = np.asarray(data["weights"])
    # Single precision leaves a sum of many weights this far from 1.
    return weights.dtype.kind == "f" and weights.ndim == 1 and abs(weights.sum() - 1) < 1e-3


def _is_grouped(data: Any, group: str) -> bool:
    """An InferenceData is a mapping of groups. Other nested dicts hold parts of one model."""
    if not isinstance(data, Mapping):
        return False
    named = (part for name, part in data.items() if name == group or is_group_name(name))
    are_datasets = all(isinstance(part, xr.Dataset | xr.DataTree) for part in data.values())
    return are_datasets or any(isinstance(part, Mapping) for part in named)


def _run_from_tree(tree: xr.DataTree, caveats: Caveats) -> Run:
    openers = {node.relative_to(tree): node.to_dataset for node in tree.descendants}
    if tree.data_vars or (tree.name and not openers):
        # The node is itself a group.
        note_simulated(tree.name or POSTERIOR, tree.attrs, caveats)
        for name in (tree.name or POSTERIOR, POSTERIOR):
            openers.setdefault(name, tree.to_dataset)
        # Its statistics are its sibling, as in `run.posterior` and `run.sample_stats`.
        if (stats := tree.siblings.get(stats_group(str(tree.name)))) is not None:
            for name in (str(stats.name), SAMPLE_STATS):
                openers.setdefault(name, stats.to_dataset)
    return Run(openers, attrs={str(key): value for key, value in tree.attrs.items()})


def _as_dataset(
    data: Any, dims: tuple[str, ...], n_chains: int | None, caveats: Caveats
) -> xr.Dataset:
    if isinstance(data, xr.Dataset):
        return data.copy()
    if isinstance(data, xr.DataTree):
        return data.to_dataset()
    if isinstance(data, xr.DataArray):
        name = "x" if data.name is None else data.name
        return data.to_dataset(name=name).assign_attrs(data.attrs)
    arrays = _named_arrays(data)
    is_flat = n_chains is not None and _holds_one_sequence(arrays, dims, n_chains)
    return dataset_from_arrays(arrays, dims, caveats, is_flat)


def _named_arrays(data: Any) -> Mapping[Any, Any]:
    if (fields := fields_of(data)) is not None:
        nested = [key for key, part in fields.items() if fields_of(part) is not None]
        if len(nested) > 1 and all(_CHAIN_KEY.fullmatch(str(key)) for key in fields):
            raise ValueError(
                f"The keys {listing(fields)} seem to name chains or runs. Pass one dict whose "
                "arrays have the shape (chain, draw, ...). If they are parts of one model, pass "
                "them under one key, as in {'model': data}."
            )
        return leaves(fields)
    if isinstance(data, np.ndarray) and data.dtype.names:
        return {name: data[name] for name in data.dtype.names}
    is_array = hasattr(data, "__array__") and not hasattr(data, "columns")
    if is_array or isinstance(data, list | tuple | range):
        return {"x": data}
    raise TypeError(
        f"Cannot read draws from a {type(data).__name__}. Pass an InferenceData, DataTree, "
        "Dataset, DataArray, dict of arrays, array, data frame, path, or the result of CmdStanPy, "
        "PyStan, NumPyro, BlackJAX or emcee."
    )


# --- Bare arrays, whose leading axes must be told apart ---

# A wide array with fewer rows than this for each chain is read as (chain, draw).
_FEWEST_DRAWS = 20


def _holds_one_sequence(
    arrays: Mapping[Hashable, Any], sample_dims: tuple[str, ...], n_chains: int | None
) -> bool:
    """Say whether the first axis holds all the draws, so that no axis stands for chains."""
    if any(isinstance(values, xr.DataArray) for values in arrays.values()):
        return False
    if len(sample_dims) == 1:
        return True
    sampled = [x for name, values in arrays.items() if (x := _as_array(name, values)).ndim]
    if len({len(array) for array in sampled}) != 1:
        return False
    # An array with several axes has one for chains, unless `n_chains` or its values say otherwise.
    n_rows, widths = len(sampled[0]), {array.shape[1] for array in sampled if array.ndim > 1}
    if any(array.ndim == 1 for array in sampled):
        return n_chains is not None or all(width <= n_rows for width in widths)
    if n_chains is not None:
        has_them = {n_chains} == (widths if draws_come_first(sample_dims) else {n_rows})
        return not has_them and n_rows > min(*widths, _FEWEST_DRAWS * n_chains)
    first = sampled[0]
    is_tall = isinstance(first, np.ndarray) and first.ndim == 2 and n_rows > max(widths)
    if not is_tall or draws_come_first(sample_dims):
        return False
    probe = probe_columns(xr.Dataset({"x": (("draw", "column"), first)}), "draw")
    return period_of_repeats(probe) is not None


def dataset_from_arrays(
    arrays: Mapping[Hashable, Any],
    sample_dims: tuple[str, ...],
    caveats: Caveats,
    is_flat: bool = False,
) -> xr.Dataset:
    """Name each array's leading axes after `sample_dims`, and its other axes as ArviZ does."""
    if clashes := [name for name in arrays if name in sample_dims]:
        raise ValueError(
            f"{listing(clashes)} cannot name both a variable and a sample dim. Rename the "
            "variable, or pass a table of draws as a pandas DataFrame."
        )
    variables = {
        name: values
        if isinstance(values, xr.DataArray)
        else _variable(name, values, sample_dims, is_flat)
        for name, values in arrays.items()
    }
    shapes = {
        name: tuple(variable.sizes[dim] for dim in sample_dims)
        for name, variable in variables.items()
        if set(sample_dims) <= set(variable.dims)
    }
    if len(set(shapes.values())) > 1:
        examples = {shape: f"{name} has {shape}" for name, shape in reversed(shapes.items())}
        raise ValueError(
            f"The arrays must agree in their leading axes ({listing(sample_dims)}), but "
            f"{listing(reversed(examples.values()))}. Pass them one at a time, or reshape them. If "
            "the first axis holds all the draws, give the number of chains with `chains`."
        )
    bare = [shape for name, shape in shapes.items() if not isinstance(arrays[name], xr.DataArray)]
    if bare and len(sample_dims) == 2:
        n_draws, n_chains = bare[0] if draws_come_first(sample_dims) else bare[0][::-1]
        if n_chains > n_draws > 0:
            caveats.add(Caveat.SWAPPED_AXES, f"{bare[0]} is read as ({listing(sample_dims)})")
    return with_index_origin(xr.Dataset(variables))


def _variable(
    name: Hashable, values: Any, sample_dims: tuple[str, ...], is_flat: bool
) -> xr.Variable:
    array = _as_array(name, values)
    if array.ndim == 0:
        return xr.Variable((), array)
    if len(sample_dims) == 2 and (is_flat or array.ndim == 1):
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
        return np.ma.filled(values.astype(dtype_with_nan(values.dtype)), np.nan)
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


# --- Nested dicts, named tuples and data classes of arrays, as JAX's samplers give ---


def fields_of(node: Any) -> Mapping[Any, Any] | None:
    """Return the named parts of a dict, named tuple or data class, or None for anything else."""
    if isinstance(node, Mapping):
        return node
    if isinstance(node, tuple) and hasattr(node, "_fields"):
        return dict(zip(node._fields, node, strict=True))
    if dataclasses.is_dataclass(node) and not isinstance(node, type):
        return {field.name: getattr(node, field.name) for field in dataclasses.fields(node)}
    return None


def leaves(tree: Mapping[Any, Any]) -> dict[Hashable, Any]:
    """Name each array by its path, as in "layer.0.weight"."""
    found: dict[Hashable, Any] = {}
    for name, leaf in (pair for key, node in tree.items() for pair in _walk(key, node)):
        if name in found:
            raise ValueError(
                f"Two of the nested arrays would be called {name!r}. Pass them separately."
            )
        found[name] = leaf
    return found


def _walk(name: Hashable, node: Any) -> Iterator[tuple[Hashable, Any]]:
    parts = fields_of(node)
    # Other lists are draws, or chains of them.
    if parts is None and isinstance(node, list | tuple) and node and fields_of(node[0]):
        parts = dict(enumerate(node))
    if parts is None:
        yield name, node
        return
    for key, part in parts.items():
        if part is not None:
            yield from _walk(f"{name}.{key}", part)
