"""Judge each chain alone, with what the other chains show about it."""

import numpy as np

from arviz_mixtime._core import (
    COLUMN,
    DIAGNOSTICS,
    Bools,
    Floats,
    Paths,
    Status,
    chain_visit_counts,
    unbound,
)
from arviz_mixtime.estimators._batch import apply_kernel
from arviz_mixtime.estimators._methods import Method

# A chain that should have made this many separate visits to states that it missed is not as
# quick as it looks.
_MISSED_VISITS = 8


def each_chain(method: Method, paths: Paths, stuck: Bools, delta: float) -> Floats:
    """(row, chain, diagnostic)."""
    visits = chain_visit_counts(paths)
    table = np.empty((*stuck.shape, len(DIAGNOSTICS)))
    for alike, alone in paths.each_alone():
        results = apply_kernel(method.one_chain, alone, delta)
        table[:, alike] = results.reshape(len(paths), -1, len(DIAGNOSTICS))

    free_visits = (visits * ~stuck[..., None]).sum(axis=1, keepdims=True)
    missed = (free_visits * (visits == 0)).sum(axis=2) / np.maximum(free_visits.sum(axis=2), 1)
    rate = np.maximum(table[..., COLUMN["gap_lower"]], 1 / table[..., COLUMN["t_mix_upper"]])
    neglects = missed * paths.lengths * rate > _MISSED_VISITS
    neglects |= (visits.sum(axis=1) == 0).any(axis=1, keepdims=True)
    unbound(
        table,
        neglects & np.isin(table[..., COLUMN["status"]], [Status.ok, Status.short]),
        Status.short,
    )
    unbound(table, stuck, Status.stuck)
    if method.for_frozen_chains:
        frozen = stuck & (visits.max(axis=2) == paths.lengths)
        table[frozen] = method.for_frozen_chains(
            table[frozen], paths.lengths[frozen.nonzero()[1]], delta
        )
    return table
