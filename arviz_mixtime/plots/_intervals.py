"""One run's t_mix intervals in the form that the plots take, and which of them are slowest."""

from collections import Counter
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from arviz_mixtime._core import COLUMN, Floats, Ints, Notice, Status, worst_status
from arviz_mixtime._results import Results, read_stored, slowest_first
from arviz_mixtime.io import NameQuery
from arviz_mixtime.plots._labels import array_labels, renamed, result_labels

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


def slowest_shown(table: Floats, most: int) -> tuple[Ints, str]:
    """The parameters to show, and a heading that owns up to the others."""
    if not len(table):
        raise ValueError("The selection holds no parameters, so there is nothing to plot.")
    if len(table) <= most:
        return np.arange(len(table)), ""
    order = slowest_first(table[:, ESTIMATE], table[:, LOWER], table[:, GAP], table[:, STATUS])
    heading = f"The {f'{most} ' if most > 1 else ''}slowest of {len(table):,} parameters"
    hidden = Counter(table[order[most:], STATUS].tolist())
    flagged = [f"{hidden[s]:,} {s.name}" for s in Status if s != Status.ok and hidden[s]]
    return order[:most], heading + (f" (among the rest: {', '.join(flagged)})" if flagged else "")


def check_max_vars(max_vars: int | None) -> None:
    if max_vars is not None and not (isinstance(max_vars, Integral) and max_vars > 0):
        raise ValueError(f"max_vars must be a positive whole number or None; got {max_vars!r}.")
