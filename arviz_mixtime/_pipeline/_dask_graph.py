"""The same work as a dask graph."""

from collections.abc import Hashable, Mapping
from typing import Any

import dask
import dask.array as da
import numpy as np

from arviz_mixtime._core import Ints, emit
from arviz_mixtime._pipeline import _blocks
from arviz_mixtime._pipeline._estimation import Task, estimate_block
from arviz_mixtime._pipeline._notices import hidden_by_statuses
from arviz_mixtime._pipeline._screen import longest_lengths
from arviz_mixtime.discretisers import Discretiser
from arviz_mixtime.io import Draws


def graph(
    draws: Draws, discretisers: Mapping[Hashable, Discretiser], task: Task, *, warn: bool
) -> dict[Hashable, Any]:
    """Lazy records for each variable. With `warn`, tasks say when they set draws aside."""
    n_chains = draws.dataset.sizes[draws.chain_dim]
    # A graph cannot read on demand, so only selected variables show where the run ended.
    probed = [probe.data for probe in _blocks.probes(draws.dataset, draws)]
    found = dask.delayed(longest_lengths, pure=True)(probed, n_chains)
    lengths = da.from_delayed(found, (n_chains,), dtype=int)

    records = {}
    for name, discretiser in discretisers.items():
        variable = draws.dataset.variables[name]
        values = variable.transpose(..., draws.chain_dim, draws.draw_dim).data
        axes = tuple(range(values.ndim))
        if values.numblocks[-2:] != (1, 1):
            most = max(_blocks.READ_SIZE // (values.shape[-2] * values.shape[-1]), 1)
            box = next(_blocks.tiles(values.chunksize[:-2], most), ())
            sizes = [len(range(n)[cut]) for n, cut in zip(values.chunksize, box, strict=False)]
            values = values.rechunk((*sizes, -1, -1))
        records[name] = da.blockwise(
            _chunk_records,
            axes[:-2],
            *(values, axes, lengths, axes[-2:-1]),
            concatenate=True,
            meta=np.empty((0,) * (values.ndim - 2), task.record(n_chains)),
            token="mixtime",
            discretiser=discretiser,
            task=task,
            warn=warn,
        )
    return records


def _chunk_records(
    values: np.ndarray, lengths: Ints, discretiser: Discretiser, task: Task, warn: bool
) -> np.ndarray:
    blocks = [np.empty(0, task.record(values.shape[-2]))]
    for piece in _blocks.split(values):
        rows = _blocks.join([piece])
        blocks.append(estimate_block(rows, discretiser, task, lambda: lengths))
    records = np.concatenate(blocks)
    if warn:
        # The worker gives the warning, because the public function has already returned.
        emit(hidden_by_statuses(records, values.shape[-1]))
    return records.reshape(values.shape[:-2])
