"""Build a run from flat columns of draws, such as theta.1 and theta.2, or y[0,a] and y[0,b]."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from arviz_mixtime._core import index_origin, listing
from arviz_mixtime.io._caveats import Caveat, Caveats
from arviz_mixtime.io._not_mcmc import check_sampler_ran
from arviz_mixtime.io._sampler_run import POSTERIOR, SAMPLE_DIMS, SAMPLE_STATS, Run
from arviz_mixtime.io._statistics import STAN_STATS, with_standard_names

# theta.2.1, z.3.real, and for tuples pair.2:1.3, which is entry (2, 3) of the member pair:1.
_STAN_NAME = re.compile(r"([^.:\[\]]+)((?:[.:]\d{1,9})*)(?:\.(real|imag))?", re.IGNORECASE)
_BRACKETED_NAME = re.compile(r"([^\[\]]+)\[([^\[\]]+)\]")
_WHOLE_NUMBER = re.compile(r"0|-?[1-9]\d{0,8}")

# NumPy stops at 32 axes in places, and the work adds some of its own.
_MOST_INDICES = 16

_Index = tuple[Any, ...]


@dataclass(frozen=True)
class ColumnBlock:
    """Where a variable's entries are: column numbers, in the variable's own shape."""

    columns: np.ndarray
    labels: tuple[list[Any], ...] = ()
    # If so, `columns` has one more axis, for the real and the imaginary part.
    is_complex: bool = False

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(labels) for labels in self.labels)

    def assemble(self, entries: np.ndarray) -> np.ndarray:
        """Make the variable from values whose last axes are shaped like `columns`."""
        if not self.is_complex:
            return entries
        return np.ascontiguousarray(entries, dtype=float).view(complex)[..., 0]


def arrange_columns(
    names: Sequence[str], source: object, *, is_stan: bool
) -> dict[str, ColumnBlock]:
    """Group columns into variables. Those that do not fill a grid stay as they are named.

    Indices in brackets are kept as labels. Stan's dotted ones count from ArviZ's index origin.
    """
    check_unique(names, source)
    entries: dict[str, list[tuple[_Index, int]]] = defaultdict(list)
    complex_names, origin = set(), index_origin()
    for column, name in enumerate(names):
        variable, index, part = _parse(name, is_stan, origin)
        if part:
            complex_names.add(variable)
        entries[variable].append(((*index, part) if part else index, column))

    blocks: dict[str, ColumnBlock] = {}
    for variable, members in entries.items():
        block = _as_block(members, variable in complex_names)
        if block is None:
            blocks |= {names[column]: ColumnBlock(np.array(column)) for _, column in members}
        else:
            blocks[variable] = block
    return blocks


def _parse(name: str, is_stan: bool, origin: int) -> tuple[str, _Index, str | None]:
    if is_stan and (match := _STAN_NAME.fullmatch(name)):
        base, steps, part = match.groups()
        index = tuple(int(number) - 1 + origin for number in re.findall(r"\.(\d+)", steps))
        return base + "".join(re.findall(r":\d+", steps)), index, part and part.lower()
    if match := _BRACKETED_NAME.fullmatch(name):
        labels = (label.strip() for label in match[2].split(","))
        return match[1], tuple(int(x) if _WHOLE_NUMBER.fullmatch(x) else x for x in labels), None
    return name, (), None


def _as_block(members: list[tuple[_Index, int]], is_complex: bool) -> ColumnBlock | None:
    indices = [index for index, _ in members]
    if len({len(index) for index in indices}) > 1 or len(set(indices)) < len(indices):
        return None
    if len(indices[0]) > _MOST_INDICES:
        return None
    axes = [list(dict.fromkeys(labels)) for labels in zip(*indices, strict=True)]
    axes = [sorted(axis) if all(isinstance(x, int) for x in axis) else axis for axis in axes]
    if is_complex:
        if set(axes[-1]) != {"real", "imag"}:
            return None
        axes[-1] = ["real", "imag"]
    if math.prod(map(len, axes)) != len(members):
        return None

    places = [{label: place for place, label in enumerate(axis)} for axis in axes]
    columns = np.empty([len(axis) for axis in axes], dtype=np.intp)
    for index, column in members:
        columns[tuple(place[label] for place, label in zip(places, index, strict=True))] = column
    return ColumnBlock(columns, tuple(axes[:-1] if is_complex else axes), is_complex)


def check_unique(names: Sequence[str], source: object) -> None:
    if repeated := [repr(name) for name, count in Counter(names).items() if count > 1]:
        raise ValueError(
            f"{source} has more than one column named {listing(repeated)}. Rename or remove them."
        )


def different_columns_error(
    source: object, names: Sequence[str], first_source: object, first_names: Sequence[str]
) -> ValueError:
    own, first = set(names), set(first_names)
    extra = [name for name in names if name not in first]
    missing = [name for name in first_names if name not in own]
    differences = [f"has {listing(extra)}"] * bool(extra)
    differences += [f"lacks {listing(missing)}"] * bool(missing)
    return ValueError(
        f"{source}: the columns differ from those of {first_source}. It "
        f"{' and '.join(differences) or 'has them in another order or more than once'}. "
        "Pass only the chains of one run."
    )


# --- From the arrays that the columns form to a run ---

_STAT_TYPES = {"diverging": bool, "tree_depth": np.int64, "n_steps": np.int64}


def assemble_run(
    blocks: Mapping[str, ColumnBlock],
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
    dtype = dtype_with_nan(np.result_type(*{chain.dtype for chain in chains}))
    padded = np.full((len(chains), length, *chains[0].shape[1:]), np.nan, dtype=dtype)
    for row, chain in zip(padded, chains, strict=True):
        row[: len(chain)] = chain
    return padded


def dtype_with_nan(dtype: np.dtype) -> np.dtype:
    if dtype.kind in "fc":
        return dtype
    return np.dtype(float if dtype.kind in "biu" else object)


def note_short_chains(names: Sequence[str], lengths: Sequence[int], caveats: Caveats) -> None:
    longest = max(lengths)
    for name, length in zip(names, lengths, strict=True):
        if length < longest:
            caveats.add(Caveat.SHORT_CHAINS, f"chain {name} has {length} of {longest} draws")


def _unused(name: str, taken: Mapping[str, ColumnBlock]) -> str:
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
