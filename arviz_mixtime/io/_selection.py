"""From any input to the variables, chains and draws that were asked for."""

import re
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from arviz_mixtime._core import Notice, listing, printable
from arviz_mixtime.io._arviz import scalar_labels
from arviz_mixtime.io._caveats import Caveat, Caveats
from arviz_mixtime.io._chain_layout import Chains
from arviz_mixtime.io._not_mcmc import note_particles, note_simulated
from arviz_mixtime.io._read import as_run
from arviz_mixtime.io._sampler_run import (
    POSTERIOR,
    Run,
    UnknownNameError,
    check_sample_dims,
    default_sample_dims,
    with_labels,
    with_sample_dims,
)
from arviz_mixtime.io._statistics import (
    STAN_STATS,
    STANDARD_NAMES,
    at_labels_of,
    integer_setting,
    open_stats,
    standard_stats,
)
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
        What the user must be told about how the draws were read and selected.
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

        Their names and meanings are the same for every sampler; `_statistics.py` lists them.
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


class NameQuery:
    """`var_names` and `filter_vars` by ArviZ's rules: names or patterns, where "~" excludes."""

    def __init__(self, var_names: Any, filter_vars: str | None) -> None:
        if filter_vars not in (None, "like", "regex"):
            raise ValueError(f"filter_vars must be None, 'like' or 'regex', not {filter_vars!r}.")
        self._filter = filter_vars
        self._everything = var_names is None
        is_several = isinstance(var_names, Iterable) and not isinstance(var_names, str)
        self.terms: list[Hashable] = (
            [] if self._everything else list(var_names) if is_several else [var_names]
        )
        if not all(isinstance(term, Hashable) for term in self.terms):
            raise TypeError(f"var_names must be a name or a flat list of names, not {var_names!r}.")

    def matches(self, names: Sequence[Hashable]) -> tuple[list[Hashable], list[Hashable]]:
        """Return the names that are asked for, and the terms that found none."""
        if self._everything:
            return list(names), []
        known = dict.fromkeys(names)
        included: dict[Hashable, None] = {}
        excluded: set[Hashable] = set()
        unmatched = []
        excludes = False
        for term in self.terms:
            if _is_exclusion(term) and term not in known:
                excludes = True
                found = self._find(str(term)[1:], known)
                excluded.update(found)
            else:
                found = self._find(term, known)
                included.update(dict.fromkeys(found))
            if not found:
                unmatched.append(term)
        if excludes:
            return [name for name in names if name not in excluded], unmatched
        if self._filter:
            return [name for name in names if name in included], unmatched
        return list(included), unmatched

    def choose(self, names: Sequence[Hashable]) -> tuple[list[Hashable], list[Hashable]]:
        """Return the names asked for, and the exclusions that matched nothing.

        Refuse an unknown name, and a selection that is empty.
        """
        chosen, unmatched = self.matches(names)
        valid = f"The variables are: {listing(names, 30) or 'none'}."
        unknown = [repr(term) for term in unmatched if not _is_exclusion(term)]
        if unknown and not self._filter:
            hint = " Pick entries of an array with `coords`." if "[" in "".join(unknown) else ""
            raise UnknownNameError(f"Unknown variable {listing(unknown)}. {valid}{hint}")
        if not chosen:
            raise ValueError(f"var_names={self.terms!r} selects no variable. {valid}")
        return chosen, [term for term in unmatched if _is_exclusion(term)]

    def _find(self, term: Hashable, names: dict[Hashable, None]) -> list[Hashable]:
        if self._filter == "like":
            return [name for name in names if str(term) in str(name)]
        if self._filter == "regex":
            try:
                pattern = re.compile(str(term))
            except re.error as error:
                raise ValueError(f"{term!r} is not a regular expression: {error}.") from None
            return [name for name in names if pattern.search(str(name))]
        if term in names:
            return [term]
        # A Stan tuple's name stands for its members.
        return [
            name for name in names if re.fullmatch(rf"{re.escape(str(term))}(:\d+)+", str(name))
        ]


def _is_exclusion(term: Hashable) -> bool:
    return isinstance(term, str) and term.startswith("~")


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
    caveats.restore_from(whole.attrs, chains is not None)
    if whole.sizes[chain_dim] > 1:
        caveats.discard(Caveat.ONE_CHAIN)

    whole = _with_sampler_columns(whole, stats, dims, query, filter_vars)
    names, unsampled = _choose(whole, query, chain_dim, draw_dim, caveats)
    positions = positions_of(whole, coords, in_order=draw_dim)
    thin = integer_setting({**run.attrs, **whole.attrs}.get("thin")) or 1
    thin *= _draw_spacing(whole[draw_dim].to_index(), positions.get(draw_dim, slice(None)), caveats)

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
    # The pipeline reports short chains itself, from their padding.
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
    chosen, unmatched = query.choose(names)
    # Sampler columns are left out anyway, so excluding one is no mistake.
    if unmatched := [term for term in unmatched if str(term)[1:] not in _STAT_NAMES]:
        caveats.add(
            Caveat.IDLE_EXCLUSION, f"{listing(unmatched)}. The variables are: {listing(names)}"
        )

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


# --- Selection by `coords`, and the spacing of the draws that it leaves ---


def positions_of(
    dataset: xr.Dataset, coords: Mapping[Hashable, Any] | None, in_order: Hashable = None
) -> dict[Hashable, np.ndarray | slice]:
    """Turn labels into positions along dims. A lone label keeps its dim, and so its name.

    Along the dim `in_order`, the order in which the labels are given counts for nothing.
    """
    if coords is None:
        return {}
    if not isinstance(coords, Mapping):
        raise TypeError(
            f"coords must map dims to labels, as in {{'chain': [0, 1]}}, not {coords!r}."
        )
    valid = [*dataset.dims]
    valid += [name for name, c in dataset.coords.items() if c.ndim == 1 and name not in valid]
    found: dict[Hashable, np.ndarray] = {}
    for name, labels in coords.items():
        if name not in valid:
            raise UnknownNameError(
                f"coords names {name!r}, which the data lacks. Valid are: {listing(valid, 20)}."
            )
        (dim,) = dataset[name].dims
        positions = _positions(dataset[name], labels)
        positions = np.sort(positions) if dim == in_order else positions
        found[dim] = positions[np.isin(positions, found[dim])] if dim in found else positions
        if not found[dim].size:
            raise ValueError(
                f"coords selects nothing along {name!r}. "
                f"Its labels are: {listing(dataset[name].values, 20)}."
            )
    return {dim: _as_slice_if_even(positions) for dim, positions in found.items()}


def _positions(coordinate: xr.DataArray, labels: Any) -> np.ndarray:
    index = coordinate.to_index()
    if isinstance(labels, xr.DataArray):
        labels = labels.values
    if isinstance(labels, set) or (isinstance(labels, tuple) and index.nlevels == 1):
        labels = list(labels)
    try:
        return np.atleast_1d(pd.Series(np.arange(len(index)), index=index).loc[labels])
    except (KeyError, IndexError, TypeError, ValueError):
        raise UnknownNameError(
            f"coords asks for {labels!r} along {coordinate.name!r}, "
            f"whose labels are: {listing(index, 20)}."
        ) from None


def _as_slice_if_even(positions: np.ndarray) -> np.ndarray | slice:
    """A slice gives a view, where an array of positions would copy the draws."""
    steps = np.diff(positions)
    step = int(steps[0]) if steps.size else 1
    if step > 0 and (steps == step).all():
        return slice(int(positions[0]), int(positions[-1]) + 1, step)
    return positions


def _draw_spacing(labels: pd.Index, kept: np.ndarray | slice, caveats: Caveats) -> int:
    """Count the stored draws from one selected draw to the next, and note what is irregular."""
    chosen = labels[kept]
    if not chosen.is_unique:
        caveats.add(Caveat.REPEATED_DRAWS, str(chosen[chosen.duplicated().argmax()]))
    is_count = (
        labels.dtype.kind in "iuf" and np.all(np.abs(labels) < 2**53) and not np.any(labels % 1)
    )
    numbers = np.asarray(chosen) if is_count and chosen.is_unique else np.arange(len(labels))[kept]
    steps = np.diff(numbers.astype(np.int64))
    # A single step between labels does not show a regular spacing.
    if len(steps) < 2 or not steps.any():
        return 1
    # A table has named its gaps already, chain by chain.
    if (gaps := steps > steps[steps > 0].min()).any() and Caveat.GAPS not in caveats:
        caveats.add(Caveat.GAPS, f"after {chosen[gaps.argmax()]}")
    return int(np.gcd.reduce(steps))
