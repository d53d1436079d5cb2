"""Run a task over a selection, and put labels on what comes back."""

from collections.abc import Hashable, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from arviz_mixtime._methods import method_named
from arviz_mixtime._pipeline import eager
from arviz_mixtime._pipeline.block import Task
from arviz_mixtime._pipeline.joint import compute_joint
from arviz_mixtime._pipeline.notices import warn_of_problems
from arviz_mixtime._pipeline.tiles import model_dims
from arviz_mixtime._version import __version__
from arviz_mixtime.discretisers._choice import Choice, as_joint, assign, describe
from arviz_mixtime.estimators._batch import failure_probability
from arviz_mixtime.estimators._estimate import DIAGNOSTICS, Status
from arviz_mixtime.io import Draws, scalar_labels

DIAGNOSTIC_DIM = "diagnostic"
# Raised when a stored result's layout changes.
FORMAT_VERSION = 1


@dataclass(frozen=True)
class Results:
    """Each variable's records (see `Task.record`), shaped like its model dims."""

    draws: Draws
    records: dict[Hashable, Any]
    attrs: dict[str, Any]

    @property
    def chains(self) -> np.ndarray:
        return self.draws.dataset[self.draws.chain_dim].to_numpy()

    @cached_property
    def flat(self) -> np.ndarray:
        """All computed records in one row, in the order of `labels`."""
        parts = [self.records[name].ravel() for name in self._computed]
        return parts[0] if len(parts) == 1 else np.concatenate(parts, dtype=parts[0].dtype)

    @cached_property
    def labels(self) -> list[str]:
        dataset, labels = self.draws.dataset, []
        sample_dims = {self.draws.chain_dim: 0, self.draws.draw_dim: 0}
        for name in self._computed:
            scalar = self.records[name].ndim == 0
            labels += [str(name)] if scalar else scalar_labels(dataset[name].isel(sample_dims))
        return labels

    @property
    def _computed(self) -> list[Hashable]:
        return [name for name, records in self.records.items() if isinstance(records, np.ndarray)]

    def to_dataset(
        self, tables: dict[Hashable, Any], columns: Sequence[str], by_chain: bool
    ) -> xr.Dataset:
        """Label `tables`, each of shape (*model dims, [chain,] column)."""
        source, chain_dim = self.draws.dataset, self.draws.chain_dim
        variables = {}
        for name, table in tables.items():
            dims = [*model_dims(source.variables[name], self.draws), DIAGNOSTIC_DIM]
            if by_chain:
                dims, table = [chain_dim, *dims], np.moveaxis(table, -2, 0)
            variables[name] = xr.Variable(dims, table, status_flags())
        gone = [self.draws.draw_dim] if by_chain else [self.draws.draw_dim, chain_dim]
        coords = source.coords.to_dataset().drop_dims(gone).drop_encoding().coords
        dataset = xr.Dataset(variables, coords, {**self.attrs, **status_flags()})
        return dataset.assign_coords({DIAGNOSTIC_DIM: list(columns)})


def run(
    draws: Draws,
    *,
    method: str,
    discretiser: Choice,
    ci_prob: float,
    pooled: bool,
    by_chain: bool,
    ess: bool = False,
    progressbar: bool = True,
    keep_lazy: bool = False,
) -> Results:
    """Estimate every selected scalar, and warn of what was met."""
    task = Task(method_named(method), failure_probability(ci_prob), pooled, by_chain, ess)
    if not any(draws.dataset.variables[name].size for name in draws.dataset.data_vars):
        raise ValueError("Every selected variable has a dim of length 0. Select some with values.")
    if joint := as_joint(discretiser):
        draws, records = compute_joint(draws, joint, task, progressbar)
    else:
        records = _each_scalar(draws, discretiser, task, progressbar, keep_lazy)
    results = Results(draws, records, attributes(draws, method, discretiser, ci_prob))
    if any(isinstance(one, np.ndarray) for one in records.values()):
        warn_of_problems(results.flat, lambda: results.labels, draws)
    return results


def _each_scalar(
    draws: Draws, discretiser: Choice, task: Task, progressbar: bool, keep_lazy: bool
) -> dict[Hashable, Any]:
    dataset = draws.dataset
    _refuse_name_clash(dataset)
    chosen = assign(discretiser, dataset.data_vars, draws.group.data_vars)
    chunked = {name: one for name, one in chosen.items() if dataset.variables[name].chunks}
    plain = {name: one for name, one in chosen.items() if name not in chunked}
    records = eager.compute(draws, plain, task, progressbar)
    if chunked:
        import dask

        from arviz_mixtime._pipeline.lazy import graph

        lazy = graph(draws, chunked, task, warn=keep_lazy)
        with _dask_progress(progressbar and not keep_lazy):
            records |= lazy if keep_lazy else dask.compute(lazy)[0]
    return {name: records[name] for name in chosen}


def attributes(draws: Draws, method: str, discretiser: Choice, ci_prob: float) -> dict[str, Any]:
    """What a result records of how it was made."""
    dataset = draws.dataset
    return {
        "method": method,
        "discretiser": describe(discretiser),
        "ci_prob": float(ci_prob),
        "version": __version__,
        "format_version": FORMAT_VERSION,
        "chain_dim": draws.chain_dim,
        "n_chains": dataset.sizes[draws.chain_dim],
        "n_draws": dataset.sizes[draws.draw_dim],
        "thin": dataset.attrs.get("thin", 1),
        "time_unit": "stored draws",
    }


def _dask_progress(wanted: bool) -> AbstractContextManager[Any]:
    from tqdm.dask import TqdmCallback

    return (
        TqdmCallback(tqdm_class=lambda total: eager.progress(total, "task", True))
        if wanted
        else nullcontext()
    )


def status_flags() -> dict[str, Any]:
    return {
        "flag_values": np.array(list(Status), dtype=float),
        "flag_meanings": " ".join(status.name for status in Status),
    }


def _refuse_name_clash(dataset: xr.Dataset) -> None:
    if DIAGNOSTIC_DIM in dataset.dims or DIAGNOSTIC_DIM in dataset.variables:
        raise ValueError(
            f"The draws have a dim or variable called {DIAGNOSTIC_DIM!r}, which results use for "
            f"{', '.join(DIAGNOSTICS[:2])} and the rest. Rename it first, as in "
            f"posterior.rename({DIAGNOSTIC_DIM}='item'), or leave it out with var_names."
        )
