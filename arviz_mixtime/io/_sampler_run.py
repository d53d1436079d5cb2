"""The form that every input is brought to: groups that are opened on request."""

import re
from collections.abc import Callable, Collection, Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any

import xarray as xr

from arviz_mixtime._core import index_origin, listing

POSTERIOR = "posterior"
SAMPLE_STATS = "sample_stats"
SAMPLE_DIMS = ("chain", "draw")
# Lists the variables that the sampler moves, where a reader knows them.
SAMPLED_ATTRIBUTE = "sampled_variables"
_GROUP_NAME = re.compile(
    r"(warmup_|unconstrained_)?((posterior|prior)(_predictive)?|predictions|sample_stats(_prior)?"
    r"|log_likelihood|log_prior|(observed|constant|predictions_constant)_data)"
)

# Given the posterior's variable names, says which are worth parsing now.
Wanted = Callable[[list[Hashable]], Collection[Hashable]]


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


def numbered(dataset: xr.Dataset) -> xr.Dataset:
    """Label a reader's unlabelled dims as ArviZ's converters do. From 0, positions serve."""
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
    # Set once the run has been cut into chains; these then stand for the caller's.
    sample_dims: tuple[str, ...] | None = None

    @classmethod
    def of(cls, groups: Mapping[str, xr.Dataset], **details: Any) -> "Run":
        """Wrap groups that are open already."""
        return cls({name: numbered(dataset).copy for name, dataset in groups.items()}, **details)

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
