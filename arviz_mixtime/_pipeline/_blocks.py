"""Cut variables into blocks of parameters, reading each part of a file once."""

from collections.abc import Hashable, Iterable, Iterator
from itertools import compress, islice
from math import ceil, prod

import numpy as np
import xarray as xr

from arviz_mixtime._core import Bools, Ints
from arviz_mixtime._pipeline._screen import longest_lengths
from arviz_mixtime.io import Draws

# Both sizes count values. Reads are large to spare the disk, and blocks are small to bound the
# working memory.
READ_SIZE = 2**23
BLOCK_SIZE = 2**20


def tiles(shape: tuple[int, ...], most: int) -> Iterator[tuple[slice, ...]]:
    """Boxes of at most `most` entries that cover an array in C order."""
    if not shape:
        yield ()
    elif 0 < (inner := prod(shape[1:])) <= most:
        # Boxes of equal size keep the threads equally busy.
        step = ceil(shape[0] / max(ceil(shape[0] / (most // inner)), 1)) or 1
        for start in range(0, shape[0], step):
            yield (slice(start, start + step), *[slice(None)] * len(shape[1:]))
    else:
        for index in range(shape[0] if inner else 0):
            for rest in tiles(shape[1:], most):
                yield (slice(index, index + 1), *rest)


def _pieces(variable: xr.Variable, draws: Draws, wanted: Bools) -> Iterator[np.ndarray]:
    """A variable's wanted parameters in order, as arrays of shape (..., chain, draw)."""
    dims = draws.model_dims(variable)
    shape = tuple(variable.sizes[dim] for dim in dims)
    per_scalar = variable.sizes[draws.chain_dim] * variable.sizes[draws.draw_dim]
    axes = variable.get_axis_num([*dims, draws.chain_dim, draws.draw_dim])
    for tile in tiles(shape, max(READ_SIZE // per_scalar, 1)):
        if (chosen := wanted.reshape(shape)[tile]).any():
            part = variable.isel(dict(zip(dims, tile, strict=True))) if dims else variable
            values = part.to_numpy().transpose(axes)
            yield from split(values if chosen.all() else values[chosen])


def n_parameters(draws: Draws, name: Hashable) -> int:
    variable = draws.dataset.variables[name]
    return prod(variable.sizes[dim] for dim in draws.model_dims(variable))


def blocks(
    draws: Draws, names: Iterable[Hashable], wanted: Bools | None = None
) -> Iterator[list[np.ndarray]]:
    """The parameters of these variables in order, as pieces to `join`.

    Small variables of one dtype share a block. `wanted` has an entry for each parameter.
    """
    parts: list[np.ndarray] = []
    size = start = 0
    for name in names:
        count = n_parameters(draws, name)
        chosen = np.ones(count, dtype=bool) if wanted is None else wanted[start : start + count]
        start += count
        for piece in _pieces(draws.dataset.variables[name], draws, chosen):
            if parts and (piece.dtype != parts[0].dtype or size + piece.size > BLOCK_SIZE):
                yield parts
                parts, size = [], 0
            parts.append(piece)
            size += piece.size
    if parts:
        yield parts


def labelled_blocks(
    draws: Draws, wanted: Bools | None = None
) -> Iterator[tuple[list[str], np.ndarray]]:
    """The selected parameters, a block at a time: the labels, and (row, chain, draw)."""
    labels = iter(draws.labels) if wanted is None else compress(draws.labels, wanted)
    for block in map(join, blocks(draws, draws.dataset.data_vars, wanted)):
        yield list(islice(labels, len(block))), block


def split(values: np.ndarray) -> Iterator[np.ndarray]:
    """Views of (..., chain, draw) values, each at most a block."""
    most = max(BLOCK_SIZE // prod(values.shape[-2:]), 1)
    return (values[tile] for tile in tiles(values.shape[:-2], most))


def join(parts: list[np.ndarray]) -> np.ndarray:
    """Pieces of one dtype as one block, (row, chain, draw), in C order."""
    rows = [part.reshape(-1, *part.shape[-2:]) for part in parts]
    return np.ascontiguousarray(rows[0] if len(rows) == 1 else np.concatenate(rows))


def probes(dataset: xr.Dataset, draws: Draws) -> list[xr.Variable]:
    """A few parameters, unread, whose NaN would show where the run ended: (chain, draw) each."""
    variables = [dataset.variables[name] for name in dataset.data_vars]
    floats = [variable for variable in variables if variable.dtype.kind in "fc" and variable.size]
    return [
        variable.isel(dict.fromkeys(draws.model_dims(variable), end)).transpose(
            draws.chain_dim, draws.draw_dim
        )
        for variable in floats[:2] + floats[2:][-2:]
        for end in (0, -1)
    ]


def run_lengths(draws: Draws) -> Ints:
    probed = (probe.to_numpy() for probe in probes(draws.group, draws))
    return longest_lengths(probed, draws.dataset.sizes[draws.chain_dim])
