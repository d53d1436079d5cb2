"""Recognise a result of `mixtime` or `summary`, and read its numbers back."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from arviz_mixtime._core import Floats, Status, listing
from arviz_mixtime._results._columns import ESS_COLUMNS
from arviz_mixtime._results._labelled import DIAGNOSTIC_DIM, FORMAT_VERSION
from arviz_mixtime.io import (
    POSTERIOR,
    Draws,
    NameQuery,
    as_paths,
    find_files,
    is_store,
    positions_of,
    read_store,
    select_draws,
)

Stored: TypeAlias = xr.Dataset | pd.DataFrame
# Labels, chains if the result is by chain, and numbers as (parameter, chain or 1, column).
_Contents = tuple[list[str], list[Any], Floats]
# From an array of the model's dims to its labels.
_Labelling = Callable[[xr.DataArray], list[str]]


def as_stored(data: Any) -> Stored | None:
    """The result that `data` is or names, or None if it is something else."""
    if isinstance(data, pd.DataFrame):
        table = data.T if "t_mix_upper" in data.index else data
        return table if "t_mix_upper" in table.columns else None
    if isinstance(data, xr.DataTree):
        data = data.to_dataset()
    elif isinstance(data, xr.DataArray):
        data = data.to_dataset(name="x" if data.name is None else data.name)
    elif isinstance(data, list | tuple | str) or hasattr(data, "__fspath__"):
        return _stored_in_file(data)
    if not isinstance(data, xr.Dataset) or DIAGNOSTIC_DIM not in data.coords:
        return None
    is_result = "format_version" in data.attrs or "t_mix" in data[DIAGNOSTIC_DIM].values
    return data if is_result else None


def _stored_in_file(data: Any) -> Stored | None:
    files = find_files(as_paths(data) or [])[0]
    if len(files) != 1 or not is_store(files[0]):
        return None
    store = read_store(files[0])
    if list(store.openers) != [POSTERIOR]:
        return None
    with store.open(POSTERIOR) as dataset:
        return None if as_stored(dataset) is None else dataset.load()


def draws_only(
    data: Any,
    var_names: Any,
    filter_vars: Any,
    group: str,
    coords: Any,
    sample_dims: Any,
    chains: Any = None,
    columns: Any = None,
) -> Draws:
    """`select_draws`, but a table of results is not mistaken for a table of draws."""
    if as_stored(data) is None:
        draws = select_draws(
            data,
            var_names=var_names,
            filter_vars=filter_vars,
            group=group,
            coords=coords,
            sample_dims=sample_dims,
            chains=chains,
            columns=columns,
        )
        if not {"t_mix", "t_mix_lower", "t_mix_upper"} <= set(draws.group.data_vars):
            return draws
    raise ValueError(
        "This holds results, not draws. Pass the run itself. Only plot_mixtime can plot a result, "
        "given as a Dataset, a DataFrame or a netCDF file."
    )


def read_stored(
    stored: Stored,
    fields: Sequence[str],
    query: NameQuery,
    coords: Mapping[Any, Any] | None,
    labels_of: _Labelling,
) -> _Contents:
    """The columns are `fields`, then ESS and R-hat if the result has them."""
    if stored.attrs.get("format_version", 0) > FORMAT_VERSION:
        raise ValueError("This result was saved by a newer arviz_mixtime. Upgrade to plot it.")
    present = stored.columns if isinstance(stored, pd.DataFrame) else stored[DIAGNOSTIC_DIM].values
    if missing := [field for field in fields if field not in np.atleast_1d(present)]:
        raise ValueError(f"The result lacks {listing(missing)}. Pass it with all its diagnostics.")
    columns = [*fields, *(ESS_COLUMNS if set(ESS_COLUMNS) <= set(present) else ())]
    if isinstance(stored, xr.Dataset):
        return _dataset_contents(stored, query, coords, columns, labels_of)
    if coords:
        raise ValueError("A table has no coords. Pick its rows, or use summary(fmt='xarray').")
    return _table_contents(stored, query, columns)


def _dataset_contents(
    stored: xr.Dataset,
    query: NameQuery,
    coords: Mapping[Any, Any] | None,
    columns: list[str],
    labels_of: _Labelling,
) -> _Contents:
    chain_dim = stored.attrs.get("chain_dim", "chain")
    if chain_dim in stored.coords and chain_dim not in stored.dims:
        stored = stored.expand_dims(chain_dim)
    positions = positions_of(stored, coords)
    stored = stored.assign_coords({dim: stored[dim] for dim in positions}).isel(positions)
    chains = list(stored[chain_dim].values) if chain_dim in stored.dims else []
    last = [chain_dim, DIAGNOSTIC_DIM] if chains else [DIAGNOSTIC_DIM]
    names = query.choose(list(stored.data_vars))[0]
    chosen = stored[names].sel({DIAGNOSTIC_DIM: columns}).transpose(..., *last).compute()
    labels = [
        label for name in names for label in labels_of(chosen[name].isel(dict.fromkeys(last, 0)))
    ]
    shape = (-1, len(chains) or 1, len(columns))
    return labels, chains, np.concatenate([chosen[name].values.reshape(shape) for name in names])


def _table_contents(table: pd.DataFrame, query: NameQuery, columns: list[str]) -> _Contents:
    labels = [str(label) for label in table.index.get_level_values(0)]
    names = [label.partition("[")[0] if label.endswith("]") else label for label in labels]
    wanted = set(query.choose(list(dict.fromkeys(names)))[0])
    kept = [index for index, name in enumerate(names) if name in wanted]
    codes = {status.name: float(status) for status in Status}
    cells = table[columns].assign(status=table["status"].map(codes)).to_numpy(float)[kept]
    labels = [labels[index] for index in kept]
    if table.index.nlevels == 1:
        return labels, [], cells[:, None]

    # The rows may have been sorted or filtered, so each is put in its own place.
    places, chains = pd.factorize(table.index.get_level_values(1)[kept], sort=True)
    keys = [
        (label, nth) for (label, _), nth in with_repeat_counts(zip(labels, places, strict=True))
    ]
    rows = {key: row for row, key in enumerate(dict.fromkeys(keys))}
    numbers = np.full((len(rows), len(chains), len(columns)), np.nan)
    numbers[[rows[key] for key in keys], places] = cells
    return [label for label, _ in rows], list(chains), numbers


def with_repeat_counts(labels: Iterable[Any]) -> list[tuple[Any, int]]:
    """Each label with how often it came before, since coordinates may repeat."""
    seen: Counter[Any] = Counter()
    keys = []
    for label in labels:
        keys.append((label, seen[label]))
        seen[label] += 1
    return keys
