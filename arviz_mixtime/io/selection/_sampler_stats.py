"""The sampler's own statistics, lined up with the draws."""

from collections.abc import Hashable

import xarray as xr

from arviz_mixtime.io._sample_dims import with_sample_dims
from arviz_mixtime.io._sampler_run import Run, stats_group
from arviz_mixtime.io._stat_names import STAN_STATS, with_standard_names
from arviz_mixtime.io.selection._stat_meanings import with_common_meanings

_FLAGS = ("diverging", "reached_max_treedepth")


def open_stats(run: Run, group: str) -> xr.Dataset:
    """Open the statistics that go with a group. Damage there need not stop the work."""
    try:
        return run.open(stats_group(group))
    except (ValueError, TypeError):
        return xr.Dataset()


def standard_stats(stats: xr.Dataset, draws: xr.Dataset, dims: tuple[str, str]) -> xr.Dataset:
    """Return the statistics at the chains and draws of `draws`, under ArviZ's names."""
    # A container may keep Stan's columns among the parameters.
    found: dict[Hashable, xr.Variable] = {
        name: draws.variables[name] for name in STAN_STATS if name in draws.data_vars
    }
    lined_up = _lined_up(stats, draws, dims)
    found |= {name: lined_up.variables[name] for name in lined_up.data_vars}
    named: dict[Hashable, xr.Variable] = {}
    for name, variable in with_standard_names(found).items():
        if not set(dims) <= set(variable.dims):
            continue
        if name in _FLAGS and variable.ndim > 2:
            # PyMC gives each of several NUTS steps its own flag.
            variable = variable.max([dim for dim in variable.dims if dim not in dims])
        named[name] = variable.transpose(*dims, ...)
    if not named:
        return xr.Dataset()
    dataset = xr.Dataset(named, {dim: draws.variables[dim] for dim in dims})
    return with_common_meanings(dataset, dims, draws.attrs | stats.attrs)


def at_labels_of(stats: xr.Dataset, draws: xr.Dataset, dims: tuple[str, str]) -> xr.Dataset:
    """Select by label, and return nothing unless every draw is found."""
    for dim in dims:
        if dim not in stats.indexes:
            return xr.Dataset()
        own, wanted = stats.indexes[dim], draws.indexes[dim]
        if not own.equals(wanted):
            if not own.is_unique or ((positions := own.get_indexer(wanted)) < 0).any():
                return xr.Dataset()
            stats = stats.isel({dim: positions})
    return stats


def _lined_up(stats: xr.Dataset, draws: xr.Dataset, dims: tuple[str, str]) -> xr.Dataset:
    # Without labels, only an equal length says that these are the same draws.
    if any(stats.sizes.get(d) not in (None, draws.sizes[d]) for d in dims if d not in stats.coords):
        return xr.Dataset()
    try:
        return at_labels_of(with_sample_dims(stats, dims)[0], draws, dims)
    except ValueError:
        return xr.Dataset()
