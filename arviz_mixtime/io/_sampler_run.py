"""The form that every input is brought to: groups of variables with a chain dim and a draw dim."""

import re
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd
import xarray as xr

from arviz_mixtime._core import arviz_setting, index_origin, listing
from arviz_mixtime.io._lazy import with_leading_dim

POSTERIOR = "posterior"
SAMPLE_STATS = "sample_stats"
SAMPLE_DIMS = ("chain", "draw")
# Lists the variables that the sampler moves, where a reader knows them.
SAMPLED_ATTRIBUTE = "sampled_variables"
_GROUP_NAME = re.compile(
    r"(warmup_|unconstrained_)?((posterior|prior)(_predictive)?|predictions|sample_stats(_prior)?"
    r"|log_likelihood|log_prior|(observed|constant|predictions_constant)_data)"
)

# Takes the names of the posterior's variables, and returns those to parse at once.
VariableFilter = Callable[[list[Hashable]], Collection[Hashable]]


class UnknownNameError(KeyError, ValueError):
    """An unknown variable, group, dim or label. ArviZ raises KeyError there, so this is both."""

    # KeyError would wrap the message in quotes.
    __str__ = BaseException.__str__


def is_group_name(name: object) -> bool:
    """Say whether ArviZ has a group of this name."""
    return _GROUP_NAME.fullmatch(str(name)) is not None


def stats_group(group: str) -> str:
    """Name the group that holds the sampler's statistics for the draws in `group`."""
    if group.startswith("warmup_"):
        return f"warmup_{SAMPLE_STATS}"
    return f"{SAMPLE_STATS}_prior" if group.startswith("prior") else SAMPLE_STATS


def draws_come_first(sample_dims: tuple[str, ...]) -> bool:
    """The chain dim is named first, unless the names themselves say otherwise."""
    return len(sample_dims) == 1 or sample_dims[0] == "draw" or sample_dims[1] == "chain"


def with_index_origin(dataset: xr.Dataset) -> xr.Dataset:
    """Number the unlabelled dims from ArviZ's index origin. If that is 0, they need no labels."""
    if not (origin := index_origin()):
        return dataset
    bare = {dim: size for dim, size in dataset.sizes.items() if dim not in dataset.coords}
    return dataset.assign_coords({dim: range(origin, origin + size) for dim, size in bare.items()})


@dataclass(frozen=True)
class Run:
    """A sampler's output, by group."""

    openers: Mapping[str, Callable[[], xr.Dataset]]
    attrs: Mapping[str, Any] = field(default_factory=dict)
    source: str = "The data"
    # Other names for some groups.
    aliases: Mapping[str, str] = field(default_factory=dict)
    is_table: bool = False
    has_stan_header: bool = False
    # The draws came as one sequence, with nothing to say whether they are one chain.
    is_flat: bool = False
    # Set once the run has been cut into chains, and then used in place of the caller's names.
    sample_dims: tuple[str, ...] | None = None

    @classmethod
    def of(cls, groups: Mapping[str, xr.Dataset], **details: Any) -> "Run":
        """Wrap groups that are open already."""
        return cls(
            {name: with_index_origin(dataset).copy for name, dataset in groups.items()}, **details
        )

    def open(self, group: str) -> xr.Dataset:
        """Return one group, as a Dataset whose attrs and names the caller may change."""
        if not isinstance(group, str):
            raise TypeError(f"group must be one group's name, not {group!r}.")
        name = group.strip("/")
        opener = self.openers.get(name) or self.openers.get(self.aliases.get(name, name))
        if opener is not None:
            return opener()
        if not self.openers:
            raise ValueError(f"{self.source} holds no variables.")
        raise UnknownNameError(
            f"{self.source} has no group {group!r}. Its groups are: {listing(self.openers, 20)}. "
            "Choose one with `group`, in the call that is given the data or its path."
        )


# --- Finding the chain and draw dims, and making them where they are absent or stacked ---


def check_sample_dims(sample_dims: Any) -> tuple[str, ...]:
    """Return `sample_dims` as one name or two."""
    if sample_dims is None:
        return SAMPLE_DIMS
    is_several = isinstance(sample_dims, Iterable) and not isinstance(sample_dims, str)
    names = tuple(sample_dims) if is_several else (sample_dims,)
    if len(names) not in (1, 2) or len(set(names)) != len(names):
        raise ValueError(
            "sample_dims must name the chain dim and the draw dim, or the draw dim alone, "
            f"not {sample_dims!r}."
        )
    return names


def default_sample_dims(dataset: xr.Dataset) -> tuple[str, ...]:
    """Chain and draw if the data has both, and else ArviZ's setting if it has those."""
    for names in (("chain", "draw"), arviz_setting("data.sample_dims")):
        if set(names) <= set(dataset.dims):
            return check_sample_dims(names)
    return "chain", "draw"


def with_sample_dims(
    dataset: xr.Dataset, sample_dims: tuple[str, ...]
) -> tuple[xr.Dataset, str, str]:
    """Return the dataset with labelled chain and draw dims, and those dims' names."""
    chain_dim, draw_dim = _chain_and_draw_names(dataset, sample_dims)
    if draw_dim not in dataset.dims and _is_stacked(dataset, chain_dim, draw_dim):
        dataset = _unstack(dataset, chain_dim, draw_dim)
    if draw_dim not in dataset.dims:
        raise _unknown_dim_error(dataset, draw_dim)
    if chain_dim not in dataset.dims:
        if len(sample_dims) == 2 and chain_dim != "chain" and chain_dim not in dataset.coords:
            raise _unknown_dim_error(dataset, chain_dim)
        dataset = _as_one_chain(dataset, chain_dim, draw_dim)
    dataset = with_labels(dataset, (chain_dim, draw_dim))
    return _in_draw_order(dataset, draw_dim), chain_dim, draw_dim


def _in_draw_order(dataset: xr.Dataset, draw_dim: str) -> xr.Dataset:
    labels = dataset[draw_dim].to_index()
    if labels.dtype.kind == "O" and labels.nlevels == 1:
        labels = pd.to_numeric(labels, errors="coerce")
    # Labels that repeat or are missing give no order.
    has_order = labels.dtype.kind in "iufMm" and labels.is_unique and not labels.hasnans
    if has_order and not labels.is_monotonic_increasing:
        return dataset.isel({draw_dim: labels.argsort()})
    return dataset


def with_labels(dataset: xr.Dataset, dims: Iterable[Hashable]) -> xr.Dataset:
    """Number the dims that have no labels, so that a selection remembers where it came from."""
    bare = {dim: pd.RangeIndex(dataset.sizes[dim]) for dim in dims if dim not in dataset.coords}
    return dataset.assign_coords(bare) if bare else dataset


def _chain_and_draw_names(dataset: xr.Dataset, sample_dims: tuple[str, ...]) -> tuple[str, str]:
    if len(sample_dims) == 2:
        first, second = sample_dims
        return (second, first) if draws_come_first(sample_dims) else (first, second)
    (draw_dim,) = sample_dims
    if _is_stacked(dataset, "chain", "draw") and dataset["draw"].dims == (draw_dim,):
        return "chain", "draw"
    chain_dim = "chain"
    while chain_dim in dataset.dims or chain_dim in dataset.data_vars:
        chain_dim += "_"
    return chain_dim, draw_dim


def _unknown_dim_error(dataset: xr.Dataset, dim: str) -> UnknownNameError:
    return UnknownNameError(
        f"The data has no dim {dim!r}. Its dims are: {listing(dataset.dims, 20) or 'none'}. "
        "Name the chain dim and the draw dim with `sample_dims`."
    )


def _is_stacked(dataset: xr.Dataset, chain_dim: str, draw_dim: str) -> bool:
    if chain_dim not in dataset.coords or draw_dim not in dataset.coords:
        return False
    dims = dataset.variables[draw_dim].dims
    return len(dims) == 1 and dims == dataset.variables[chain_dim].dims


def _unstack(dataset: xr.Dataset, chain_dim: str, draw_dim: str) -> xr.Dataset:
    (stacked,) = dataset[draw_dim].dims
    pairs = pd.MultiIndex.from_arrays(
        [dataset[chain_dim].values, dataset[draw_dim].values], names=[chain_dim, draw_dim]
    )
    if not pairs.is_unique or len(pairs) != len(pairs.levels[0]) * len(pairs.levels[1]):
        raise ValueError(
            f"The stacked dim {stacked!r} does not hold each draw of each chain once, so the order "
            "of the draws is lost. Pass the run itself, or az.extract(..., combined=False)."
        )
    # A fresh index has sorted levels, which puts shuffled draws back in order.
    bare = dataset.drop_vars([stacked, chain_dim, draw_dim], errors="ignore")
    index = xr.Coordinates.from_pandas_multiindex(pairs, stacked)
    return bare.assign_coords(index).unstack([stacked])


def _as_one_chain(dataset: xr.Dataset, chain_dim: str, draw_dim: str) -> xr.Dataset:
    label = dataset.variables.get(chain_dim, xr.Variable((), index_origin()))
    if label.ndim:
        raise ValueError(
            f"{chain_dim!r} is a variable along {listing(label.dims)}, not a dim. Give the chains "
            "a dim of their own, or pass the draws as a table with a chain column."
        )
    rest = dataset.drop_vars(chain_dim, errors="ignore")
    variables = {
        name: with_leading_dim(variable, chain_dim) if draw_dim in variable.dims else variable
        for name, variable in rest.variables.items()
        if name not in rest.coords
    }
    return xr.Dataset(variables, rest.coords, rest.attrs).assign_coords(
        {chain_dim: [label.values.item()]}
    )
