"""From the names of flat columns to the arrays that they form."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from arviz_mixtime._core import index_origin, listing

# theta.2.1, z.3.real, and for tuples pair.2:1.3, which is entry (2, 3) of the member pair:1.
_STAN_NAME = re.compile(r"([^.:\[\]]+)((?:[.:]\d{1,9})*)(?:\.(real|imag))?", re.IGNORECASE)
_BRACKETED_NAME = re.compile(r"([^\[\]]+)\[([^\[\]]+)\]")
_WHOLE_NUMBER = re.compile(r"0|-?[1-9]\d{0,8}")

# NumPy stops at 32 axes in places, and the work adds some of its own.
_MOST_INDICES = 16

_Index = tuple[Any, ...]


@dataclass(frozen=True)
class Block:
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


def arrange_columns(names: Sequence[str], source: object, *, is_stan: bool) -> dict[str, Block]:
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

    blocks: dict[str, Block] = {}
    for variable, members in entries.items():
        block = _as_block(members, variable in complex_names)
        if block is None:
            blocks |= {names[column]: Block(np.array(column)) for _, column in members}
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


def _as_block(members: list[tuple[_Index, int]], is_complex: bool) -> Block | None:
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
    return Block(columns, tuple(axes[:-1] if is_complex else axes), is_complex)


def check_unique(names: Sequence[str], source: object) -> None:
    if repeated := [repr(name) for name, count in Counter(names).items() if count > 1]:
        raise ValueError(
            f"{source} has more than one column named {listing(repeated)}. Rename or remove them."
        )


def different_columns(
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
