"""Build a run from tables: give each column its role, sort the rows into chains, and label them."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from arviz_mixtime._core import listing
from arviz_mixtime.io._caveats import Caveat, Caveats
from arviz_mixtime.io._columns import (
    arrange_columns,
    assemble_run,
    check_unique,
    different_columns_error,
    note_short_chains,
    pad_chains,
)
from arviz_mixtime.io._not_mcmc import check_columns
from arviz_mixtime.io._sampler_run import POSTERIOR, SAMPLE_STATS, Run, UnknownNameError
from arviz_mixtime.io.tables._delimited import read_delimited
from arviz_mixtime.io.tables._frames import (
    as_pandas,
    by_group,
    has_groups,
    is_parquet,
    read_parquet,
    with_index_as_columns,
)
from arviz_mixtime.io.tables._roles import Role, Roles, columns_with_role, decide_roles
from arviz_mixtime.io.tables._row_order import check_size, order_rows, repeat_rows

# Frames, each with the name of its source.
Tables = Sequence[tuple[str, pd.DataFrame]]


def run_from_frame(data: Any, given: Roles, n_chains: int | None, caveats: Caveats) -> Run:
    frame = with_index_as_columns(as_pandas(data), given, caveats)
    return _run_from_tables([("The DataFrame", frame)], given, n_chains, caveats)


def read_tables(paths: Sequence[Path], given: Roles, n_chains: int | None, caveats: Caveats) -> Run:
    def read(path: Path) -> list[pd.DataFrame]:
        if is_parquet(path):
            return [with_index_as_columns(read_parquet(path), given, caveats)]
        parts = read_delimited(path, caveats)
        if len(parts) > 1 and n_chains == len(paths):
            return [pd.concat([part for part in parts if len(part)] or parts)]
        if len(parts) > 1:
            caveats.add(Caveat.REPEATED_HEADER, str(path))
        return parts

    tables = [(str(path), frame) for path in paths for frame in read(path)]
    return _run_from_tables(tables, given, n_chains, caveats)


def _run_from_tables(tables: Tables, given: Roles, n_chains: int | None, caveats: Caveats) -> Run:
    groups: dict[str, list[tuple[str, pd.DataFrame]]] = {}
    for source, frame in tables:
        for group, part in by_group(frame).items():
            groups.setdefault(group, []).append((source, part))
    source, first = tables[0]
    firsts = [parts[0][1] for parts in groups.values()]
    names = dict.fromkeys(name for part in firsts for name in (*part, *_index_name(part)))
    if unknown := [repr(name) for name in given if name not in names]:
        raise UnknownNameError(
            f"{source} has no column {listing(unknown)}. Its columns are: {listing(names, 30)}."
        )
    read = partial(_one_group, given=given, n_chains=n_chains, has_groups=has_groups(first))
    run = Run({}, source=source, is_table=True)
    if POSTERIOR in groups:
        run = read(groups.pop(POSTERIOR), caveats)

    def other_group(parts: Tables) -> xr.Dataset:
        return read(parts, Caveats()).open(POSTERIOR)

    others = {name: partial(other_group, parts) for name, parts in groups.items()}
    return replace(run, openers={**run.openers, **others})


def _index_name(frame: pd.DataFrame) -> list[str]:
    """Name a DataFrame's own row numbers, if it has any, as `reset_index` would."""
    numbers = frame.index.get_level_values(-1)
    is_numbered = numbers.name == "row" and numbers.dtype.kind in "iu"
    return [name for name in ("index", "level_0") if is_numbered and name not in frame][:1]


def _one_group(
    tables: Tables, caveats: Caveats, *, given: Roles, n_chains: int | None, has_groups: bool
) -> Run:
    """Join tables into a run. Where there is no chain column, each table is a chain."""
    source = listing(dict(tables), 2)
    frame = _join(tables, given)
    if index := _index_name(frame):
        own = pd.DataFrame({index[0]: frame.index.get_level_values(-1)}, frame.index)
        frame, given = pd.concat([own, frame], axis=1), {index[0]: Role.INDEX} | given
    roles = decide_roles(frame, given, source, caveats, has_groups=has_groups)
    if not given.keys().isdisjoint(("chain", "draw")):
        caveats.discard(Caveat.INDEX_LEVELS)
    if columns_with_role(roles, Role.CHAIN):
        caveats.discard(Caveat.REPEATED_HEADER)
    order = order_rows(frame, roles, caveats, is_one_chain=n_chains == 1)
    both = columns_with_role(roles, Role.PARAMETER_AND_STATISTIC)
    stat_names = {*both, *columns_with_role(roles, Role.STATISTIC, Role.IMPORTANCE, Role.REPEATS)}
    names = [name for name in frame if name in stat_names or roles[name] is Role.PARAMETER]
    attrs = {}
    for name in columns_with_role(roles, Role.REPEATS):
        order = repeat_rows(order, frame[name], len(names), source)
        caveats.discard(Caveat.GAPS)
        attrs["repeat_counts"] = name
    chains = order.chains
    if (n_padded := len(chains) * len(order.draws)) > 2 * len(frame):
        check_size(source, n_padded, len(names), "with the shorter chains padded")
    blocks = arrange_columns(names, source, is_stan="lp__" in frame)
    if entries := sorted(stat_names - blocks.keys()):
        raise ValueError(
            f"{source}: an array's entries can only be parameters or ignored: {listing(entries)}."
        )

    def values_of(name: str) -> np.ndarray:
        block = blocks[name]
        entries = _entries(frame, [names[i] for i in block.columns.flat])
        if block.is_complex and entries.dtype.kind not in "fiu":
            raise ValueError(
                f"{source}: the parts of the complex variable {name!r} are not numbers."
            )
        values = block.assemble(entries.reshape(len(frame), *block.columns.shape))
        return pad_chains([values[rows] for rows in chains.values()])

    if order.is_flat:
        caveats.add(Caveat.ONE_CHAIN, source)
    described = [
        f"{label} ({frame.index[rows[0]][1]})" if len(tables) > 1 else label
        for label, rows in chains.items()
    ]
    note_short_chains(described, [len(rows) for rows in chains.values()], caveats)
    coords = {"chain": list(chains), "draw": order.draws}
    run = assemble_run(blocks, values_of, coords, attrs, source, caveats, stat_names, both)
    return replace(run, is_table=True, is_flat=order.is_flat, has_stan_header="lp__" in frame)


def _join(tables: Tables, given: Roles) -> pd.DataFrame:
    first_source, first = tables[0]
    for source, frame in tables:
        check_unique(list(frame), source)
        check_columns(source, [name for name in frame if name not in given])
        if set(frame) != set(first):
            raise different_columns_error(source, list(frame), first_source, list(first))
        if not len(frame):
            raise ValueError(f"No draws in {source}: it has a header but no complete rows.")
    return pd.concat({(number, source): frame for number, (source, frame) in enumerate(tables)})


def _entries(frame: pd.DataFrame, names: list[str]) -> np.ndarray:
    if len(names) > 1:
        part = frame[names]
        if all(isinstance(dtype, np.dtype) and dtype.kind in "iuf" for dtype in set(part.dtypes)):
            return part.to_numpy()
    return np.stack([_values(frame[name]) for name in names], axis=1)


def _values(column: pd.Series) -> np.ndarray:
    # Left to itself, pandas turns its nullable numbers into objects.
    if column.dtype.kind in "biuf" and not isinstance(column.dtype, np.dtype):
        return column.to_numpy(float, na_value=np.nan) if column.hasnans else np.array(list(column))
    return column.to_numpy()


def check_step_size(run: Run, caveats: Caveats) -> None:
    """After warm-up a step size is either fixed or, with jitter, new at every draw."""
    stats = run.open(SAMPLE_STATS) if SAMPLE_STATS in run.openers else xr.Dataset()
    if "step_size" not in stats or stats["step_size"].ndim != 2:
        return
    for label, padded in zip(stats["chain"].values, stats["step_size"].values, strict=True):
        step_size = padded[pd.notna(padded)]
        changes = step_size[1:] != step_size[:-1]
        if changes.any() and not changes[-5:].any():
            caveats.add(Caveat.STEP_SIZE, f"chain {label}")
