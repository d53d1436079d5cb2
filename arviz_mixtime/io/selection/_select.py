"""From any input to the draws that were asked for."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import xarray as xr

from arviz_mixtime._core import Notice, listing, printable
from arviz_mixtime.io._arviz import scalar_labels
from arviz_mixtime.io._caveats import Caveat, Caveats
from arviz_mixtime.io._chain_layout import Chains
from arviz_mixtime.io._not_mcmc import note_particles, note_simulated
from arviz_mixtime.io._read import as_run
from arviz_mixtime.io._sample_dims import (
    check_sample_dims,
    default_sample_dims,
    with_labels,
    with_sample_dims,
)
from arviz_mixtime.io._sampler_run import POSTERIOR, Run
from arviz_mixtime.io._stat_names import STAN_STATS, STANDARD_NAMES
from arviz_mixtime.io.selection._coords import positions_of
from arviz_mixtime.io.selection._draw_labels import spacing
from arviz_mixtime.io.selection._sampler_stats import at_labels_of, open_stats, standard_stats
from arviz_mixtime.io.selection._stat_meanings import whole_setting
from arviz_mixtime.io.selection._var_names import NameQuery
from arviz_mixtime.io.tables import Columns

_STAT_NAMES = STAN_STATS | {name: name for name in STANDARD_NAMES.values()}


@dataclass(frozen=True)
class Draws:
    """A selection of draws, as lazy as its source.

    Attributes
    ----------
    dataset : Dataset
        The selected variables. Each has both sample dims, in any position, and both dims have
        labels. ``attrs["thin"]`` is an int above 1 if the draws were thinned, and else absent.
    chain_dim, draw_dim : str
        The names of the sample dims.
    group : Dataset
        Every variable of the group that has the sample dims, at the selected chains and draws.
    notices : tuple of Notice
        What reading and selecting met.
    group_name : str
        The group that was asked for.
    """

    dataset: xr.Dataset
    chain_dim: str
    draw_dim: str
    group: xr.Dataset
    notices: tuple[Notice, ...] = ()
    read_stats: Callable[[], xr.Dataset] = xr.Dataset
    group_name: str = POSTERIOR

    @cached_property
    def stats(self) -> xr.Dataset:
        """The sampler's statistics as (chain, draw, ...), at the draws of `dataset`; maybe none.

        Their names and meanings are the same for every sampler; see `with_common_meanings`.
        Where chains are padded, even the flags are floats with NaN.
        """
        return at_labels_of(self.read_stats(), self.dataset, (self.chain_dim, self.draw_dim))

    @cached_property
    def labels(self) -> list[str]:
        """Every parameter's label, in the order of the variables."""
        return [label for name in self.dataset.data_vars for label in self.labels_of(name)]

    def labels_of(self, name: Hashable) -> list[str]:
        if self.dataset.variables[name].ndim == 2:
            return [printable(name)]
        return scalar_labels(self.dataset[name].isel({self.chain_dim: 0, self.draw_dim: 0}))

    def model_dims(self, variable: xr.Variable) -> list[Hashable]:
        return [dim for dim in variable.dims if dim not in (self.chain_dim, self.draw_dim)]


def select_draws(
    data: Any,
    *,
    var_names: str | Sequence[str] | None = None,
    filter_vars: str | None = None,
    group: str = POSTERIOR,
    coords: Mapping[Any, Any] | None = None,
    sample_dims: str | Sequence[str] | None = None,
    chains: Chains = None,
    columns: Columns = None,
) -> Draws:
    """Select draws from anything that `mixtime` takes, by its arguments. Never warns."""
    query = NameQuery(var_names, filter_vars)
    dims = check_sample_dims(sample_dims)

    def wanted(names: list[Hashable]) -> list[Hashable]:
        return query.matches(names)[0] if group == POSTERIOR else []

    caveats = Caveats()
    run = as_run(data, caveats, group, dims, wanted, chains, columns)
    whole = run.open(group)
    if not whole.data_vars:
        raise ValueError(f"{run.source} holds no variables in its {group} group.")
    if sample_dims is None:
        dims = default_sample_dims(whole)
    whole, chain_dim, draw_dim = with_sample_dims(whole, run.sample_dims or dims)
    dims = (chain_dim, draw_dim)
    for dim in dims:
        if whole.sizes[dim] == 0:
            raise ValueError(f"{run.source} holds no draws: its dim {dim!r} has length 0.")
    stats = open_stats(run, group)
    _note_origin(whole, stats, run, group, caveats)
    whole.attrs = dict(whole.attrs)
    caveats.take_from(whole.attrs, chains is not None)
    if whole.sizes[chain_dim] > 1:
        caveats.discard(Caveat.ONE_CHAIN)

    whole = _with_sampler_columns(whole, stats, dims, query, filter_vars)
    names, unsampled = _choose(whole, query, chain_dim, draw_dim, caveats)
    positions = positions_of(whole, coords, in_order=draw_dim)
    thin = whole_setting({**run.attrs, **whole.attrs}.get("thin")) or 1
    thin *= spacing(whole[draw_dim].to_index(), positions.get(draw_dim, slice(None)), caveats)

    along = {dim: positions[dim] for dim in dims if dim in positions}
    read_stats = partial(_stats_at, stats, whole, dims, along)
    whole = with_labels(whole.drop_vars(unsampled) if unsampled else whole, positions)
    dataset = whole[names]
    if positions:
        dataset = dataset.isel(positions, missing_dims="ignore")
        whole = whole.isel(along)
    dataset.attrs = {key: value for key, value in whole.attrs.items() if key != "thin"}
    if thin > 1:
        dataset.attrs["thin"] = thin
    # Short chains show in their padding, and are reported from that.
    notices = caveats.notices(without=Caveat.SHORT_CHAINS)
    return Draws(dataset, chain_dim, draw_dim, whole, notices, read_stats, group)


def _note_origin(
    dataset: xr.Dataset, stats: xr.Dataset, run: Run, group: str, caveats: Caveats
) -> None:
    """Note whether these are the draws of independent Markov chains."""
    attrs = {**run.attrs, **dataset.attrs}
    if attrs.get("inference_library") == "emcee":
        caveats.add(Caveat.WALKERS)
    note_simulated(group, attrs, caveats)
    note_particles(stats, caveats)


def _stats_at(
    stats: xr.Dataset, whole: xr.Dataset, dims: tuple[str, str], positions: Mapping[str, Any]
) -> xr.Dataset:
    return standard_stats(stats, whole, dims).isel(positions, missing_dims="ignore")


def _with_sampler_columns(
    dataset: xr.Dataset,
    stats: xr.Dataset,
    dims: tuple[str, str],
    query: NameQuery,
    filter_vars: str | None,
) -> xr.Dataset:
    """Bring in the sampler's statistics that were asked for, by Stan's names or by ArviZ's."""
    # As a pattern, "lp" is rather a part of "alpha".
    known = STAN_STATS if filter_vars else _STAT_NAMES
    asked = {
        str(term): known[term] for term in query.terms if term in known and term not in dataset
    }
    if not asked:
        return dataset
    found = standard_stats(stats if stats.data_vars else dataset, dataset, dims)
    return dataset.assign(
        {term: found.variables[name] for term, name in asked.items() if name in found}
    )


def _choose(
    dataset: xr.Dataset, query: NameQuery, chain_dim: str, draw_dim: str, caveats: Caveats
) -> tuple[list[Hashable], list[Hashable]]:
    """Return the variables to diagnose, and all those that have no draws."""
    names = list(dataset.data_vars)
    chosen, idle = query.choose(names)
    # Sampler columns are left out anyway, so excluding one is no mistake.
    if idle := [term for term in idle if str(term)[1:] not in _STAT_NAMES]:
        caveats.add(Caveat.IDLE_EXCLUSION, f"{listing(idle)}. The variables are: {listing(names)}")

    sample_dims = {chain_dim, draw_dim}
    variables = dataset.variables
    unsampled = dict.fromkeys(name for name in names if not sample_dims <= {*variables[name].dims})
    skipped = [name for name in chosen if name in unsampled]
    reason = f"without the dims {chain_dim!r} and {draw_dim!r}: {listing(skipped)}"
    if len(skipped) == len(chosen):
        others = listing((name for name in names if name not in unsampled), 30) or "none"
        raise ValueError(f"Only variables {reason}. Those with draws are: {others}.")
    if skipped:
        caveats.add(Caveat.SKIPPED, reason)
    return [name for name in chosen if name not in unsampled], list(unsampled)
