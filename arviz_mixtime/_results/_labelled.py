"""Records with their labels, their order by slowness, and the Dataset that users store."""

from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from arviz_mixtime._core import (
    COLUMN,
    DIAGNOSTICS,
    Floats,
    Ints,
    Notice,
    Status,
    badness,
    interval_probability,
)
from arviz_mixtime._version import __version__
from arviz_mixtime.discretisers import Choice, describe
from arviz_mixtime.io import Draws

DIAGNOSTIC_DIM = "diagnostic"
# This number is raised whenever the layout of a stored result changes.
FORMAT_VERSION = 1


@dataclass(frozen=True)
class Results:
    """Each variable's records (see `Task.record`), shaped like its model dims."""

    draws: Draws
    records: dict[Hashable, Any]
    attrs: dict[str, Any]
    notices: tuple[Notice, ...] = ()
    """What reading and estimating met. The public function emits them."""

    @property
    def chains(self) -> np.ndarray:
        return self.draws.dataset[self.draws.chain_dim].to_numpy()

    @property
    def proved(self) -> bool:
        return "guarantee" in self.attrs

    @cached_property
    def flat(self) -> np.ndarray:
        """All computed records in one row, in the order of `labels`."""
        parts = [self.records[name].ravel() for name in self._computed]
        return parts[0] if len(parts) == 1 else np.concatenate(parts, dtype=parts[0].dtype)

    @cached_property
    def labels(self) -> list[str]:
        if self._computed == list(self.draws.dataset.data_vars):
            return self.draws.labels
        return [label for name in self._computed for label in self.draws.labels_of(name)]

    @cached_property
    def ranking(self) -> Ints:
        """Places in `flat`, slowest first by the pooled results."""
        # A parameter and a monotone function of it differ by rounding alone, and keep their order.
        table = self.flat["pooled"].round(6)
        return slowest_first(
            *(table[:, COLUMN[name]] for name in ("t_mix", "t_mix_lower", "gap", "status"))
        )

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
            dims = [*self.draws.model_dims(source.variables[name]), DIAGNOSTIC_DIM]
            if by_chain:
                dims, table = [chain_dim, *dims], np.moveaxis(table, -2, 0)
            variables[name] = xr.Variable(dims, table, status_flags())
        gone = [self.draws.draw_dim] if by_chain else [self.draws.draw_dim, chain_dim]
        coords = source.coords.to_dataset().drop_dims(gone).drop_encoding().coords
        dataset = xr.Dataset(variables, coords, {**self.attrs, **status_flags()})
        return dataset.assign_coords({DIAGNOSTIC_DIM: list(columns)})


def attributes(
    draws: Draws, method: str, discretiser: Choice, ci_prob: float | None
) -> dict[str, Any]:
    """What a result records of how it was made."""
    dataset = draws.dataset
    return {
        "method": method,
        "discretiser": describe(discretiser),
        "ci_prob": interval_probability(ci_prob),
        "version": __version__,
        "format_version": FORMAT_VERSION,
        "chain_dim": draws.chain_dim,
        "n_chains": dataset.sizes[draws.chain_dim],
        "n_draws": dataset.sizes[draws.draw_dim],
        "thin": dataset.attrs.get("thin", 1),
        "time_unit": "stored draws",
    }


def status_flags() -> dict[str, Any]:
    return {
        "flag_values": np.array(list(Status), dtype=float),
        "flag_meanings": " ".join(status.name for status in Status),
    }


def refuse_name_clash(dataset: xr.Dataset) -> None:
    if DIAGNOSTIC_DIM in dataset.dims or DIAGNOSTIC_DIM in dataset.variables:
        raise ValueError(
            f"The draws have a dim or variable called {DIAGNOSTIC_DIM!r}, which results use for "
            f"{', '.join(DIAGNOSTICS[:2])} and the rest. Rename it first, as in "
            f"posterior.rename({DIAGNOSTIC_DIM}='item'), or leave it out with var_names."
        )


def slowest_first(t_mix: Floats, t_mix_lower: Floats, gap: Floats, status: Floats) -> Ints:
    """Stuck parameters, then by t_mix: the estimate and its lower bound count alike.

    One stall can raise a bystander's estimate, and the largest of many upper bounds is luck.
    """
    return np.lexsort([-badness(status), gap, -t_mix * t_mix_lower, status != Status.stuck])


def slowest_shown(table: Floats, most: int, noun: str = "parameters") -> tuple[Ints, str]:
    """The rows to show, and if some are left out, a phrase that says so.

    The columns of `table` are the arguments of `slowest_first`.
    """
    if not len(table):
        raise ValueError("The selection holds no parameters, so there is nothing to plot.")
    if len(table) <= most:
        return np.arange(len(table)), ""
    order = slowest_first(*table.T)
    phrase = f"The {f'{most} ' if most > 1 else ''}slowest of {len(table):,} {noun}"
    hidden = Counter(table[order[most:], -1].tolist())
    flagged = [f"{hidden[s]:,} {s.name}" for s in Status if s != Status.ok and hidden[s]]
    return order[:most], phrase + (f" (among the rest: {', '.join(flagged)})" if flagged else "")


def severity(table: Floats) -> Floats:
    """For two results of which one must speak for both: the status, then a bound on t_relax."""
    status, lower, upper = (table[..., COLUMN[x]] for x in ("status", "gap_lower", "gap_upper"))
    return badness(status) - np.nan_to_num(np.where(status == Status.lower_only, upper, lower)) / 2
