"""Build the posterior and sample_stats groups from columns of draws."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from arviz_mixtime.io._columns import Block
from arviz_mixtime.io._not_mcmc import check_sampler_ran
from arviz_mixtime.io._notes import Notes, Problem
from arviz_mixtime.io._run import POSTERIOR, SAMPLE_STATS
from arviz_mixtime.io._sampler_columns import ARVIZ_NAMES

_SAMPLE_DIMS = ("chain", "draw")
_STAT_TYPES = {"diverging": bool, "tree_depth": np.int64, "n_steps": np.int64}


def assemble_groups(
    blocks: Mapping[str, Block],
    values_of: Callable[[str], Any],
    *,
    chains: Sequence[Any],
    draws: Any,
    attrs: Mapping[str, Any],
    source: object,
    notes: Notes,
) -> dict[str, xr.Dataset]:
    """Label each variable's values, which `values_of` gives with the shape (chain, draw, ...)."""
    stats = {
        ARVIZ_NAMES[name]: np.asarray(values_of(name))
        for name, block in blocks.items()
        if name in ARVIZ_NAMES and not block.shape
    }
    check_sampler_ran(source, stats)

    sample_coords = {"chain": list(chains), "draw": draws}
    variables, coords = {}, dict(sample_coords)
    for name, block in blocks.items():
        if name in ARVIZ_NAMES and not block.shape:
            continue
        dims = [_unused(f"{name}_dim_{axis}", blocks) for axis in range(len(block.shape))]
        coords.update(zip(dims, block.labels, strict=True))
        new_name = _unused(name, blocks) if name in _SAMPLE_DIMS else name
        if new_name != name:
            notes.add(Problem.RENAMED, f"{name} to {new_name}")
        variables[new_name] = xr.Variable((*_SAMPLE_DIMS, *dims), values_of(name))
    if not variables:
        raise ValueError(f"{source} has no columns for a model's variables.")

    groups = {POSTERIOR: xr.Dataset(variables, coords, attrs)}
    if stats:
        typed = {name: (_SAMPLE_DIMS, _typed(name, values)) for name, values in stats.items()}
        groups[SAMPLE_STATS] = xr.Dataset(typed, sample_coords, attrs)
    return groups


def short_chains(names: Sequence[str], lengths: Sequence[int]) -> tuple[str, ...]:
    """Describe the chains that are shorter than the longest."""
    longest = max(lengths)
    return tuple(
        f"{name} has {length} of {longest} draws"
        for name, length in zip(names, lengths, strict=True)
        if length < longest
    )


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
