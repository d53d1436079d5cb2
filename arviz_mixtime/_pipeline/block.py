"""Estimate one block of scalars, pooled and chain by chain."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from arviz_mixtime._methods import Method
from arviz_mixtime._pipeline.screen import RunLengths, Screened, screen
from arviz_mixtime.discretisers._base import Discretiser
from arviz_mixtime.estimators._batch import apply_kernel, to_paths
from arviz_mixtime.estimators._calibrated import smallest_visible_gap
from arviz_mixtime.estimators._estimate import (
    COLUMN,
    DIAGNOSTICS,
    Status,
    blank,
    decay_steps,
    unbound,
)
from arviz_mixtime.estimators._paths import Bools, Floats, Ints, Paths, chain_visit_counts
from arviz_mixtime.estimators._stuck import stuck_chains

# A chain that should have made this many separate visits to states that it missed is not as
# quick as it looks.
_MISSED_VISITS = 8


@dataclass(frozen=True)
class Task:
    """What to work out for each scalar."""

    method: Method
    delta: float
    pooled: bool
    by_chain: bool
    ess: bool = False

    def record(self, n_chains: int) -> np.dtype:
        """One scalar's results. Parts that were not asked for have no entries.

        `length` counts each chain's real draws, or is −1 for an invalid scalar. `misfit` is
        Pearson's χ² between a chain's visits and the other chains'. Each chain's own ESS is
        worked out only where the chains are not pooled.
        """
        n_apart, width = n_chains * self.by_chain, len(DIAGNOSTICS)
        return np.dtype(
            [
                ("pooled", float, (width * self.pooled,)),
                ("by_chain", float, (n_apart, width)),
                ("ess", float, (3 * self.ess,)),
                ("ess_by_chain", float, (n_apart * (self.ess and not self.pooled), 3)),
                ("length", np.int64, (n_chains,)),
                ("copied", bool, (n_chains,)),
                ("stuck", bool, (n_chains,)),
                ("misfit", float, (n_apart,)),
                ("one_state", bool),
            ],
            align=True,
        )


def estimate_block(
    values: np.ndarray, discretiser: Discretiser, task: Task, run_lengths: RunLengths
) -> np.ndarray:
    """One record for each row of `values`, which is (row, chain, draw). ESS is left unset."""
    if values.dtype.kind == "c":
        # A missing draw is NaN in one part only.
        values = np.where(np.isnan(values), complex(np.nan, np.nan), values)
        parts = (values.real, values.imag)
        return _slower(*(estimate_block(part, discretiser, task, run_lengths) for part in parts))
    screened = screen(values, run_lengths)
    n_rows, n_chains, _ = values.shape
    records = np.zeros(n_rows, task.record(n_chains))
    pooled, by_chain = records["pooled"], records["by_chain"]
    records["length"] = np.where(screened.invalid[:, None], -1, screened.lengths)
    records["copied"] = screened.source != np.arange(n_chains)

    unjudged = np.where(
        screened.invalid[:, None], blank((), Status.invalid), blank((), Status.constant)
    )
    if task.pooled:
        pooled[:] = unjudged
    if task.by_chain:
        by_chain[:] = unjudged[:, None]
        by_chain[screened.lengths == 0] = blank((), Status.invalid)

    for rows, chains, paths in state_paths(screened, discretiser):
        if paths.n_states == 1:
            records["one_state"][rows] = True
            continue
        stuck = stuck_chains(paths, screened.of(rows, chains))
        records["stuck"][rows[:, None], chains] = stuck
        if task.pooled:
            table = apply_kernel(task.method.pooled, paths, task.delta)
            unbound(table, stuck.any(axis=1), Status.stuck)
            pooled[rows] = table
        if task.by_chain:
            visits = chain_visit_counts(paths)
            by_chain[rows[:, None], chains] = _each_chain(paths, visits, stuck, task)
            records["misfit"][rows[:, None], chains] = _misfit(visits, paths.lengths)
    if task.by_chain:
        by_chain[:] = np.take_along_axis(by_chain, screened.source[..., None], axis=1)
    return records


def state_paths(screened: Screened, discretiser: Discretiser) -> Iterator[tuple[Ints, Ints, Paths]]:
    """The rows that vary, in batches that a method can take: rows, chains used, and paths."""
    for rows, lengths, draws in screened.groups():
        varies = (draws != draws[:, :1]).any(axis=1)
        if not varies.any():
            continue
        rows, chains = rows[varies], np.flatnonzero(lengths)
        coded = discretiser._code(draws if varies.all() else draws[varies])
        for size, binned in set(zip(coded.n_states.tolist(), coded.binned.tolist(), strict=True)):
            alike = (coded.n_states == size) & (coded.binned == binned)
            yield rows[alike], chains, to_paths(coded.states[alike], size, lengths[chains], binned)


def _each_chain(paths: Paths, visits: Ints, stuck: Bools, task: Task) -> Floats:
    table = np.empty((*stuck.shape, len(DIAGNOSTICS)))
    for length in np.unique(paths.lengths):
        alike = paths.lengths == length
        states = paths.chains(alike).states.reshape(-1, 1, length)
        alone = replace(paths, states=states, lengths=np.array([length]))
        results = apply_kernel(task.method.one_chain, alone, task.delta)
        table[:, alike] = results.reshape(len(paths), -1, len(DIAGNOSTICS))

    free_visits = (visits * ~stuck[..., None]).sum(axis=1, keepdims=True)
    missed = (free_visits * (visits == 0)).sum(axis=2) / np.maximum(free_visits.sum(axis=2), 1)
    neglects = missed * paths.lengths * table[..., COLUMN["gap_lower"]] > _MISSED_VISITS
    neglects |= (visits.sum(axis=1) == 0).any(axis=1, keepdims=True)
    unbound(table, neglects & (table[..., COLUMN["status"]] == Status.ok), Status.short)
    unbound(table, stuck, Status.stuck)
    if not task.method.proved:
        # Alone, a motionless chain shows nothing. Beside chains that move, it shows a long wait.
        frozen = stuck & (visits.max(axis=2) == paths.lengths)
        gap = smallest_visible_gap(paths.lengths[frozen.nonzero()[1]], task.delta)
        table[frozen, COLUMN["gap_upper"]] = gap
        table[frozen, COLUMN["t_relax_lower"]] = 1 / gap
        table[frozen, COLUMN["t_mix_lower"]] = decay_steps(2.0, gap)
    return table


def _misfit(visits: Ints, lengths: Ints) -> Floats:
    part = lengths / lengths.sum()
    expected = visits.sum(axis=1, keepdims=True) * part[:, None]
    terms = (visits - expected) ** 2 / np.maximum(expected, 1e-9)
    return terms.sum(axis=2) / np.maximum(1 - part, 1e-9)


def _slower(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """For a complex scalar, the results of whichever part is worse."""
    for field in ("pooled", "by_chain"):
        if one[field].size:
            worse = severity(other[field]) > severity(one[field])
            one[field][worse] = other[field][worse]
    for flag in ("stuck", "copied", "one_state"):
        one[flag] |= other[flag]
    one["misfit"] = np.maximum(one["misfit"], other["misfit"])
    one["length"] = np.minimum(one["length"], other["length"])
    return one


def severity(table: Floats) -> Floats:
    """A key by which worse results sort later: by status, then by the upper end of t_relax."""
    order = [Status.constant, Status.ok, Status.not_reversible, Status.not_markov]
    order += [Status.short, Status.stuck, Status.invalid]
    rank = np.argsort(order)[table[..., COLUMN["status"]].astype(int)]
    return rank - np.nan_to_num(table[..., COLUMN["gap_lower"]]) / 2
