"""The t_mix intervals of one run or of several, from draws or from stored results."""

import os
from collections.abc import Callable, Hashable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from arviz_mixtime._core import COLUMN, Floats, Notice, Status, emit, worst_status
from arviz_mixtime._results import Results, as_stored, read_stored
from arviz_mixtime.io import NameQuery, as_paths, find_files, is_sampler_output, is_store
from arviz_mixtime.plots._text import array_labels, renamed, result_labels

FIELDS = ("t_mix", "t_mix_lower", "t_mix_upper", "status", "gap")
ESTIMATE, LOWER, UPPER, STATUS, GAP = range(len(FIELDS))


@dataclass(frozen=True)
class Intervals:
    """A stored result may lack any part."""

    labels: list[str]
    pooled: Floats | None
    """(parameter, field)."""
    by_chain: Floats
    """(parameter, chain, field), perhaps with no chains."""
    ess: Floats | None
    """Bulk ESS, tail ESS and R-hat for each parameter; without `pooled`, of its worst chain."""
    chains: list[Any]
    attrs: Mapping[Hashable, Any]
    notices: tuple[Notice, ...] = ()
    draw_cost: float = 1
    """One stored draw, in the unit of the times."""
    name: str = ""
    """Empty unless the run is one of several."""

    @classmethod
    def of(cls, results: Results, labeller: Any = None) -> "Intervals":
        """From pooled results, which may also have each chain's, and ESS."""
        records, fields = results.flat, [COLUMN[field] for field in FIELDS]
        # One chain alone would repeat the pooled line.
        n_chains = records["by_chain"].shape[1] if len(results.chains) > 1 else 0
        lengths = records["length"].max(axis=0, initial=-1)
        attrs: dict[Hashable, Any] = {**results.attrs}  # type: ignore[dict-item]
        if lengths.max() > 0:
            attrs |= {"n_draws": int(lengths.max()), "uneven": bool(np.ptp(lengths))}
        return cls(
            result_labels(results, labeller),
            records["pooled"][:, fields],
            records["by_chain"][:, :n_chains][..., fields],
            records["ess"] if records["ess"].size else None,
            list(results.chains[:n_chains]),
            attrs,
            results.notices,
        )

    @classmethod
    def of_stored(cls, stored: Any, query: NameQuery, coords: Any, labeller: Any) -> "Intervals":
        label = partial(array_labels, labeller=labeller)
        labels, chains, numbers = read_stored(stored, FIELDS, query, coords, label)
        labels = renamed(labels, labeller) if isinstance(stored, pd.DataFrame) else labels
        table, ess = np.split(numbers, [len(FIELDS)], axis=-1)
        worst_ess = np.fmin.reduce(ess, axis=1) if ess.size else None
        pooled, by_chain = (None, table) if chains else (table[:, 0], table[:, :0])
        return cls(labels, pooled, by_chain, worst_ess, chains, stored.attrs)

    def priced(self, unit: str, by_chain: Floats) -> "Intervals":
        """The times in another unit, given what a draw costs in each chain."""
        mean = float(np.nanmean(by_chain))
        is_time = np.arange(len(FIELDS)) < STATUS
        own = np.nan_to_num(by_chain, nan=mean)[: len(self.chains), None]
        return replace(
            self,
            pooled=None if self.pooled is None else self.pooled * np.where(is_time, mean, 1),
            by_chain=self.by_chain * np.where(is_time, own, 1),
            attrs={**self.attrs, "unit": unit},
            draw_cost=mean,
        )

    @cached_property
    def overall(self) -> Floats:
        """Each parameter's pooled interval, or else the worst of its chains'."""
        return worst_of(self.by_chain) if self.pooled is None else self.pooled


def worst_of(table: Floats) -> Floats:
    """Over the chains or runs on axis 1: the longest times and the worst status."""
    worst = np.fmax.reduce(table, axis=1)
    worst[:, GAP] = np.fmin.reduce(table[..., GAP], axis=1)
    # NaN marks a parameter that a run lacks.
    worst[:, STATUS] = worst_status(np.nan_to_num(table[..., STATUS], nan=Status.constant), axis=1)
    return worst


def each_run(data: Any, group: str, intervals_of: Callable[[Any], Intervals]) -> list[Intervals]:
    if isinstance(data, Iterator | set):
        data = as_paths(data) or data
    named = _named_runs(data, group)
    if not named:
        intervals = intervals_of(data)
        emit(intervals.notices)
        return [intervals]
    runs = []
    by_kind: dict[str, list[str]] = {}
    for name, run in named:
        try:
            runs.append(replace(intervals_of(run), name=name))
        except (ValueError, TypeError) as error:
            error.add_note(f"This is about the run {name!r}.")
            raise
        for notice in runs[-1].notices:
            by_kind.setdefault(notice.kind, []).append(f"In {name}: {notice.message}")
    emit(Notice(kind, "\n".join(messages)) for kind, messages in by_kind.items())
    return runs


def _named_runs(data: Any, group: str) -> list[tuple[str, Any]]:
    if isinstance(data, list | tuple):
        if paths := as_paths(data):
            # CSV files are the chains of one run, whereas a store holds a whole run.
            files = find_files(paths)[0]
            if len(files) < 2 or not all(map(is_store, files)):
                return []
            names = [Path(file).stem for file in files]
            distinct = len(set(names)) == len(names)
            return list(zip(names if distinct else map(str, files), files, strict=True))
        if any(map(_is_run, data)):
            return [(f"run {number}", run) for number, run in enumerate(data, 1)]
    elif isinstance(data, Mapping) and not _is_container(data):
        # A key that names the group marks one run, laid out as for `arviz.from_dict`.
        member = data.get(group)
        is_group = isinstance(member, Mapping) and not hasattr(member, "groups")
        if not (is_group and as_stored(member) is None) and any(map(_is_run, data.values())):
            return [(str(name), run) for name, run in data.items()]
    return []


def _is_container(data: Any) -> bool:
    """Datasets, DataTrees and InferenceData are mappings too."""
    return isinstance(data, xr.Dataset) or hasattr(data, "groups")


def _is_run(item: Any) -> bool:
    """Whether this cannot be the draws of one variable, or of one chain."""
    if isinstance(item, xr.DataArray):
        return as_stored(item) is not None
    if isinstance(item, list | tuple):
        # Other lists of strings are a variable's labelled draws.
        return bool(item) and all(map(_names_a_file, item))
    if isinstance(item, Mapping | pd.DataFrame | str | os.PathLike | Iterator):
        return True
    return is_sampler_output(item)


def _names_a_file(item: Any) -> bool:
    return isinstance(item, os.PathLike) or (isinstance(item, str) and os.path.isfile(item))
