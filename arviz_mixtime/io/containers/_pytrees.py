"""Nested dicts, named tuples and data classes of arrays, as JAX's samplers give."""

import dataclasses
from collections.abc import Hashable, Iterator, Mapping
from typing import Any


def fields_of(node: Any) -> Mapping[Any, Any] | None:
    """Return the named parts of a dict, named tuple or data class, or None for anything else."""
    if isinstance(node, Mapping):
        return node
    if isinstance(node, tuple) and hasattr(node, "_fields"):
        return dict(zip(node._fields, node, strict=True))
    if dataclasses.is_dataclass(node) and not isinstance(node, type):
        return {field.name: getattr(node, field.name) for field in dataclasses.fields(node)}
    return None


def leaves(tree: Mapping[Any, Any]) -> dict[Hashable, Any]:
    """Name each array by its path, as in "layer.0.weight"."""
    found: dict[Hashable, Any] = {}
    for name, leaf in (pair for key, node in tree.items() for pair in _walk(key, node)):
        if name in found:
            raise ValueError(
                f"Two of the nested arrays would be called {name!r}. Pass them separately."
            )
        found[name] = leaf
    return found


def _walk(name: Hashable, node: Any) -> Iterator[tuple[Hashable, Any]]:
    parts = fields_of(node)
    # Other lists are draws, or chains of them.
    if parts is None and isinstance(node, list | tuple) and node and fields_of(node[0]):
        parts = dict(enumerate(node))
    if parts is None:
        yield name, node
        return
    for key, part in parts.items():
        if part is not None:
            yield from _walk(f"{name}.{key}", part)
