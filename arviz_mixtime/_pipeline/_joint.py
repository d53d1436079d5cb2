"""Treat a whole selection as one variable, whose states are clusters."""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np
import xarray as xr

from arviz_mixtime._core import COLUMN, MAX_STATES, Ints, Notice, Status, problem_notice, unbound
from arviz_mixtime._pipeline._estimation import Task, estimate_block
from arviz_mixtime._pipeline._score_matrix import read_scores, real_lengths
from arviz_mixtime.discretisers import FEW_VALUES, Discretiser, Joint, States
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
    notices = list(draws.notices)
    discretiser: Discretiser = joint
    if len(scores.parameter):
        points = scores.values[:, 0].T
        if task.method.proved and (exact := _exact_states(points, joint)) is not None:
            states[real], discretiser = exact, States(joint.n_states)
            constant = np.setdiff1d(np.flatnonzero(~scores.invalid), scores.parameter)
            if len(constant) and not (joint.n_states or task.method.lower_only):
                names = [scores.labels[index] for index in constant]
                notices.append(problem_notice("left_out_constant", names))
        else:
            states[real] = joint._cluster(points)
            notices += _if_coarse(points.shape[1], joint._most_states(*points.shape))
        notices += scores.left_out_of(f"`{_NAME}`")
    elif not scores.invalid.any():
        states[real] = 0
        discretiser = States(joint.n_states) if task.method.proved else joint

    records = estimate_block(states[None], discretiser, task, lambda: lengths)
    records["ess"] = records["ess_by_chain"] = np.nan
    # Clusters can hide a chain that is stuck in one parameter.
    stuck = scores.stuck[scores.parameter].any(axis=0)
    records["stuck"] |= stuck
    for table, where in ((records["pooled"], stuck.any()), (records["by_chain"], stuck)):
        if table.size:
            unbound(table, where & ~np.isnan(table[..., COLUMN["gap"]]), Status.stuck)

    coords = {dim: draws.dataset[dim].variable for dim in dims}
    dataset = xr.Dataset({_NAME: (dims, states)}, coords, draws.dataset.attrs)
    clustered = replace(draws, dataset=dataset, group=dataset, notices=tuple(notices))
    return clustered, {_NAME: records.reshape(())}


def _exact_states(points: np.ndarray, joint: Joint) -> Ints | None:
    """A state for each combination of discrete values, if they are few. Clusters void a proof."""
    if any(len(np.unique(column)) > FEW_VALUES for column in points.T):
        return None
    distinct, states = np.unique(points, axis=0, return_inverse=True)
    return states.ravel() if len(distinct) <= (joint.n_states or MAX_STATES) else None


def _if_coarse(n_scalars: int, n_states: int) -> list[Notice]:
    message = (
        f"{n_states} clusters cannot follow all {n_scalars} parameters, so `{_NAME}` may miss a "
        "slow one. Select fewer, raise n_states, or use slowest_direction."
    )
    # k centres span at most k − 1 directions.
    return [Notice("coarse_clusters", message)] if n_scalars >= n_states else []
