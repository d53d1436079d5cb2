"""Build a run from columns of draws."""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from arviz_mixtime.io._caveats import Caveat, Caveats
from arviz_mixtime.io._flat_columns import Block
from arviz_mixtime.io._not_mcmc import check_sampler_ran
from arviz_mixtime.io._sampler_run import POSTERIOR, SAMPLE_DIMS, SAMPLE_STATS, Run
from arviz_mixtime.io._stat_names import STAN_STATS, with_standard_names

_STAT_TYPES = {"diverging": bool, "tree_depth": np.int64, "n_steps": np.int64}


def assemble_run(
    blocks: Mapping[str, Block],
    values_of: Callable[[str], Any],
    sample_coords: Mapping[str, Any],
    attrs: Mapping[str, Any],
    source: str,
    caveats: Caveats,
    stat_names: Collection[str] = STAN_STATS,
    also_variables: Collection[str] = (),
) -> Run:
    """Label each variable's values, which `values_of` gives with the shape (chain, draw, ...)."""
    variables, stats, coords = {}, {}, dict(sample_coords)
    for name, block in blocks.items():
        if name in stat_names and not block.shape:
            stats[name] = np.asarray(values_of(name))
            if name not in also_variables:
                continue
        dims = [_unused(f"{name}_dim_{axis}", blocks) for axis in range(len(block.shape))]
        coords.update(zip(dims, block.labels, strict=True))
        new_name = _unused(name, blocks) if name in SAMPLE_DIMS else name
        if new_name != name:
            caveats.add(Caveat.RENAMED, f"{name} to {new_name}")
        variables[new_name] = xr.Variable((*SAMPLE_DIMS, *dims), values_of(name))
    stats = with_standard_names(stats)
    if "lp__" in blocks:
        check_sampler_ran(source, stats)
    if not variables:
        raise ValueError(f"{source} has no columns for a model's variables.")

    attrs = {key: value for key, value in attrs.items() if value is not None}
    groups = {POSTERIOR: xr.Dataset(variables, coords, attrs)}
    if stats:
        typed = {name: (SAMPLE_DIMS, _typed(name, values)) for name, values in stats.items()}
        groups[SAMPLE_STATS] = xr.Dataset(typed, sample_coords, attrs)
    return Run.of(groups, source=source)


def pad_chains(chains: Sequence[np.ndarray]) -> np.ndarray:
    """Stack chains along a new first axis, filling the ends of the short ones with NaN."""
    length = max(len(chain) for chain in chains)
    if all(len(chain) == length for chain in chains):
        return np.stack(chains)
    dtype = holding_nan(np.result_type(*{chain.dtype for chain in chains}))
    padded = np.full((len(chains), length, *chains[0].shape[1:]), np.nan, dtype=dtype)
    for row, chain in zip(padded, chains, strict=True):
        row[: len(chain)] = chain
    return padded


def holding_nan(dtype: np.dtype) -> np.dtype:
    if dtype.kind in "fc":
        return dtype
    return np.dtype(float if dtype.kind in "biu" else object)


def note_short_chains(names: Sequence[str], lengths: Sequence[int], caveats: Caveats) -> None:
    longest = max(lengths)
    for name, length in zip(names, lengths, strict=True):
        if length < longest:
            caveats.add(Caveat.SHORT_CHAINS, f"chain {name} has {length} of {longest} draws")


def _unused(name: str, taken: Mapping[str, Block]) -> str:
    while name in taken:
        name += "_"
    return name


def _typed(name: str, values: np.ndarray) -> np.ndarray:
    """Give counts and flags their types, unless that would lose something, such as padding."""
    if name not in _STAT_TYPES or values.dtype.kind not in "fiu":
        return values
    with np.errstate(invalid="ignore"):
        typed = values.astype(_STAT_TYPES[name])
    return typed if (typed == values).all() else values
