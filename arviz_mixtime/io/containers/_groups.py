"""ArviZ's and xarray's containers, and mappings that are laid out like them."""

import re
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from arviz_mixtime._core import listing
from arviz_mixtime.io._caveats import Caveat, Caveats
from arviz_mixtime.io._not_mcmc import note_simulated
from arviz_mixtime.io._sampler_run import (
    POSTERIOR,
    SAMPLE_STATS,
    Run,
    draws_come_first,
    is_group_name,
    stats_group,
)
from arviz_mixtime.io.containers._bare_arrays import dataset_from_arrays, holds_one_sequence
from arviz_mixtime.io.containers._pytrees import fields_of, leaves

_CHAIN_KEY = re.compile(r"(chain|run)?[ _]?\d+", re.IGNORECASE)


def run_from_container(
    data: Any,
    group: str,
    dims: tuple[str, ...],
    n_chains: int | None,
    caveats: Caveats,
    source: str = "The data",
) -> Run:
    """Data without groups stands for `group`, as in ArviZ."""
    group = str(group).strip("/")
    if isinstance(data, xr.DataTree):
        return _run_from_tree(data, caveats)
    if isinstance(data, xr.Dataset | xr.DataArray):
        return Run({group: partial(_as_dataset, data, dims, n_chains, caveats)})
    if _is_grouped(data, group):
        parts = {str(name): part for name, part in data.items() if isinstance(part, Mapping)}
        openers = {n: partial(_as_dataset, parts[n], dims, n_chains, caveats) for n in parts}
        return Run(openers, attrs=getattr(data, "attrs", {}))

    if {"particles", "weights"} <= set(fields_of(data) or ()) and _could_be_smc(data):
        caveats.add(Caveat.PARTICLES)
        data, n_chains = {"particles": (fields_of(data) or {})["particles"]}, n_chains or 1
    arrays = _named_arrays(data)
    is_flat = holds_one_sequence(arrays, dims, n_chains)
    dataset = dataset_from_arrays(arrays, dims, caveats, is_flat)
    # Vectors alone are one chain by convention; beside wider arrays they may be any number.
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
    is_flat = n_chains is not None and holds_one_sequence(arrays, dims, n_chains)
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
