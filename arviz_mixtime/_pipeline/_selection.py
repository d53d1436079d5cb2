"""Estimate every parameter of a selection, on threads or with dask."""

from collections.abc import Hashable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from typing import Any

import numpy as np

from arviz_mixtime._core import failure_probability
from arviz_mixtime._pipeline._blocks import n_parameters
from arviz_mixtime._pipeline._estimation import Task
from arviz_mixtime._pipeline._joint import compute_joint
from arviz_mixtime._pipeline._notices import problems_met, with_guarantee
from arviz_mixtime._pipeline._threads import compute, progress
from arviz_mixtime._results import Results, attributes, refuse_name_clash
from arviz_mixtime.discretisers import Choice, Discretiser, as_joint, assign
from arviz_mixtime.estimators import method_named
from arviz_mixtime.io import Draws, TailQuantiles

# With no more parameters than this, estimating every chain of each costs next to nothing.
_MANY = 100


def estimate_selection(
    draws: Draws,
    *,
    method: str,
    discretiser: Choice,
    ci_prob: float | None,
    pooled: bool,
    by_chain: bool,
    ess: bool = False,
    for_diagnosis: bool = False,
    every_chain: bool = True,
    progressbar: bool = True,
    keep_lazy: bool = False,
) -> Results:
    """Estimate every selected parameter, and note what was met."""
    delta, tails = failure_probability(ci_prob), TailQuantiles.of_arviz() if ess else None
    task = Task(method_named(method), delta, pooled, by_chain, tails)
    if for_diagnosis:
        count = sum(n_parameters(draws, name) for name in draws.dataset.data_vars)
        among = count * (count > _MANY and not task.method.proved and not as_joint(discretiser))
        task = replace(task, test_start=True, single_out_among=among, every_chain=every_chain)
    if not any(draws.dataset.variables[name].size for name in draws.dataset.data_vars):
        raise ValueError("Every selected variable has a dim of length 0. Select some with values.")
    chosen: dict[Hashable, Discretiser] = {}
    if joint := as_joint(discretiser):
        draws, records = compute_joint(draws, joint, task, progressbar)
    else:
        refuse_name_clash(draws.dataset)
        chosen = assign(discretiser, draws.dataset.data_vars, draws.group.data_vars)
        records = _each_scalar(draws, chosen, task, progressbar, keep_lazy)
    results = Results(draws, records, attributes(draws, method, discretiser, ci_prob))
    met = []
    if any(isinstance(one, np.ndarray) for one in records.values()):
        met = problems_met(results.flat, lambda: results.labels, draws)
    results = replace(results, notices=(*draws.notices, *met))
    return with_guarantee(results, task.method, chosen) if task.method.proved else results


def _each_scalar(
    draws: Draws,
    chosen: dict[Hashable, Discretiser],
    task: Task,
    progressbar: bool,
    keep_lazy: bool,
) -> dict[Hashable, Any]:
    dataset = draws.dataset
    chunked = {name: one for name, one in chosen.items() if dataset.variables[name].chunks}
    plain = {name: one for name, one in chosen.items() if name not in chunked}
    records = compute(draws, plain, task, progressbar)
    if chunked:
        import dask

        from arviz_mixtime._pipeline._dask_graph import graph

        lazy = graph(draws, chunked, task, warn=keep_lazy)
        with _dask_progress(progressbar and not keep_lazy):
            records |= lazy if keep_lazy else dask.compute(lazy)[0]
    return {name: records[name] for name in chosen}


def _dask_progress(wanted: bool) -> AbstractContextManager[Any]:
    from tqdm.dask import TqdmCallback

    return (
        TqdmCallback(tqdm_class=lambda total: progress(total, "task", True))
        if wanted
        else nullcontext()
    )
