"""Recognise what kind of input was given."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from arviz_mixtime.io._arrays import dataset_from_arrays
from arviz_mixtime.io._cmdstanpy import cmdstanpy_method, run_from_cmdstanpy
from arviz_mixtime.io._emcee import is_emcee_sampler, run_from_emcee
from arviz_mixtime.io._files import read_files
from arviz_mixtime.io._paths import as_paths
from arviz_mixtime.io._run import POSTERIOR, Run, Wanted
from arviz_mixtime.io._table import run_from_frame


def as_run(
    data: Any,
    *,
    group: str = POSTERIOR,
    sample_dims: tuple[str, ...] = ("chain", "draw"),
    wanted: Wanted | None = None,
) -> Run:
    """Bring any input to one form. Data without groups stands for `group`, as in ArviZ."""
    if paths := as_paths(data):
        return read_files(paths, wanted)
    if isinstance(data, pd.DataFrame | pd.Series):
        return run_from_frame(data)
    if method := cmdstanpy_method(data):
        return run_from_cmdstanpy(data, method)
    if is_emcee_sampler(data):
        return run_from_emcee(data)
    if isinstance(data, xr.DataTree):
        return _run_from_tree(data)
    if _is_grouped(data):
        # An InferenceData is such a mapping.
        openers = {str(name): partial(_as_dataset, data[name], sample_dims) for name in data}
        return Run(openers, attrs=getattr(data, "attrs", {}))
    return Run({str(group).strip("/"): partial(_as_dataset, data, sample_dims)})


def _is_grouped(data: Any) -> bool:
    if not isinstance(data, Mapping) or isinstance(data, xr.Dataset):
        return False
    return all(isinstance(value, Mapping) for value in data.values())


def _run_from_tree(tree: xr.DataTree) -> Run:
    openers = {node.relative_to(tree): node.to_dataset for node in tree.descendants}
    if tree.data_vars or (tree.name and not openers):
        # The node is itself a group.
        for name in (tree.name or POSTERIOR, POSTERIOR):
            openers.setdefault(name, tree.to_dataset)
    return Run(openers, attrs={str(key): value for key, value in tree.attrs.items()})


def _as_dataset(data: Any, sample_dims: tuple[str, ...]) -> xr.Dataset:
    if isinstance(data, xr.Dataset):
        return data.copy()
    if isinstance(data, xr.DataTree):
        return data.to_dataset()
    if isinstance(data, xr.DataArray):
        return data.to_dataset(name="x" if data.name is None else data.name).assign_attrs(
            data.attrs
        )
    if isinstance(data, Mapping):
        return dataset_from_arrays(data, sample_dims)
    if isinstance(data, np.ndarray) and data.dtype.names:
        return dataset_from_arrays({name: data[name] for name in data.dtype.names}, sample_dims)
    is_array = hasattr(data, "__array__") and not hasattr(data, "columns")
    if is_array or isinstance(data, list | tuple | range):
        return dataset_from_arrays({"x": data}, sample_dims)
    raise TypeError(
        f"Cannot read draws from a {type(data).__name__}. Pass an InferenceData, DataTree, "
        "Dataset, DataArray, dict of arrays, array, pandas DataFrame, CmdStanPy fit, emcee sampler "
        "or path."
    )
