"""One look at the draws: intervals for every parameter, and what stands in the way of a stop."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from arviz_mixtime._core import COLUMN, DIAGNOSTICS, Bools, Floats, Ints, Status, blank
from arviz_mixtime._pipeline import run
from arviz_mixtime._results import Results
from arviz_mixtime._stopping._history import History
from arviz_mixtime.discretisers import Choice, Edges, assign


@dataclass(frozen=True)
class Check:
    """The pooled results at one length. The arrays have an entry for each parameter."""

    results: Results
    length: int
    table: Floats
    fitted_bins: Bools
    """Where a finite-sample method was given states that depend on the draws."""
    left_out: Bools
    """Constants, unless they were declared to have other states."""
    declared: Bools
    """Where the number of states was given, or each of the given bins has been seen."""

    @property
    def n_chains(self) -> Ints:
        """The chains that are no copy of another."""
        return (~self.results.flat["copied"]).sum(axis=1)

    def names(self, which: Bools) -> tuple[str, ...]:
        return tuple(np.array(self.results.labels, dtype=object)[which])

    def has(self, status: Status) -> Bools:
        return self.table[:, COLUMN["status"]] == status

    def labelled(self, table: Floats) -> xr.Dataset:
        records = self.results.records
        parts = np.split(table, np.cumsum([one.size for one in records.values()])[:-1])
        tables = {
            name: part.reshape(*one.shape, len(DIAGNOSTICS))
            for (name, one), part in zip(records.items(), parts, strict=True)
        }
        return self.results.to_dataset(tables, DIAGNOSTICS, by_chain=False)


def check(history: History, length: int, method: str, discretiser: Choice, delta: float) -> Check:
    """Estimate from the first `length` draws of each chain."""
    draws = history.first(length)
    chosen: dict = assign(discretiser, draws.dataset.data_vars, history.known_names)
    results = run(
        draws,
        method=method,
        discretiser=chosen,
        ci_prob=1 - delta,
        pooled=True,
        by_chain=False,
        progressbar=False,
    )

    records, table = results.flat, results.flat["pooled"].copy()
    # The run goes on, so a NaN that happens to come last is no padding.
    table[(records["length"] < length).any(axis=1)] = blank((), Status.invalid)
    left_out = (table[:, COLUMN["status"]] == Status.constant) & ~records["one_state"]
    sizes = [one.size for one in results.records.values()]
    rules = [chosen[name] for name in results.records]
    declared = np.repeat([one._declares_states for one in rules], sizes)
    bins = [len(one.edges) + 1 if isinstance(one, Edges) else 0 for one in rules]
    declared |= table[:, COLUMN["n_states"]] == np.repeat(bins, sizes)
    return Check(results, length, table, records["fitted"], left_out, declared)
