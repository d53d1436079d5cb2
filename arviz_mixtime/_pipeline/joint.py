"""Treat a whole selection as one variable, whose states are clusters."""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np
import xarray as xr

from arviz_mixtime._pipeline.block import Task, estimate_block
from arviz_mixtime._pipeline.scores import read_scores, real_lengths
from arviz_mixtime._warnings import warn
from arviz_mixtime.discretisers._joint import Joint
from arviz_mixtime.estimators._estimate import COLUMN, Status, unbound
from arviz_mixtime.io import Draws

_NAME = "joint"


def compute_joint(
    draws: Draws, joint: Joint, task: Task, progressbar: bool
) -> tuple[Draws, dict[Hashable, np.ndarray]]:
    """The cluster labels as draws, and their record. Labels have no order, so ESS is NaN."""
    lengths = real_lengths(draws)
    scores = read_scores(draws, lengths, spread=False, progressbar=progressbar)
    dims = (draws.chain_dim, draws.draw_dim)
    states = np.full([draws.dataset.sizes[dim] for dim in dims], np.nan)
    real = np.arange(states.shape[1]) < lengths[:, None]
    if len(scores.scalar):
        states[real] = joint._cluster(scores.values[:, 0].T)
        _warn_if_coarse(len(scores.scalar), joint._most_states(int(real.sum()), len(scores.scalar)))
        scores.warn_of_invalid(f"`{_NAME}`")
    elif not scores.invalid.any():
        states[real] = 0

    records = estimate_block(states[None], joint, task, lambda: lengths)
    records["ess"] = records["ess_by_chain"] = np.nan
    # Clusters can hide a chain that is stuck in one scalar.
    stuck = scores.stuck[scores.scalar].any(axis=0)
    records["stuck"] |= stuck
    for table, where in ((records["pooled"], stuck.any()), (records["by_chain"], stuck)):
        if table.size:
            unbound(table, where & ~np.isnan(table[..., COLUMN["gap"]]), Status.stuck)

    coords = {dim: draws.dataset[dim].variable for dim in dims}
    dataset = xr.Dataset({_NAME: (dims, states)}, coords, draws.dataset.attrs)
    return replace(draws, dataset=dataset, group=dataset), {_NAME: records.reshape(())}


def _warn_if_coarse(n_scalars: int, n_states: int) -> None:
    # k centres span at most k − 1 directions.
    if n_scalars >= n_states:
        warn(
            f"{n_states} clusters cannot follow all {n_scalars} scalars, so `{_NAME}` may miss a "
            "slow one. Select fewer, raise n_states, or use slowest_direction."
        )
