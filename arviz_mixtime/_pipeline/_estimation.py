"""Estimate one block of parameters, pooled and chain by chain."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import chdtri

from arviz_mixtime._core import (
    COLUMN,
    DIAGNOSTICS,
    Bools,
    Floats,
    Ints,
    Paths,
    Status,
    blank,
    chain_visit_counts,
    to_paths,
    unbound,
    varying,
    visit_counts,
    widen,
)
from arviz_mixtime._pipeline._ess import fill_ess
from arviz_mixtime._pipeline._screen import RunLengths, Screened, real_parts, screen
from arviz_mixtime._pipeline._start import has_bad_start, start_p_value
from arviz_mixtime._results import severity
from arviz_mixtime.discretisers import Discretiser, ForProof
from arviz_mixtime.estimators import Method, apply_kernel, each_chain, one_step_times, stuck_chains
from arviz_mixtime.io import TailQuantiles

# This is the level of the test for a drift. It can be lenient, since a true rotation that is taken
# for a drift only loses its upper bound.
_DRIFT = 0.01
# Among many parameters, the tests between chains in `diagnose` are a hundred times as strict.
_SINGLING_OUT = 0.01
# Where a chain has no upper bound, this many times its estimate stands in for one.
UNBOUNDED_FACTOR = 3


@dataclass(frozen=True)
class Task:
    """What to work out for each parameter."""

    method: Method
    delta: float
    pooled: bool
    by_chain: bool
    tails: TailQuantiles | None = None
    """Given if ESS and R-hat are wanted."""
    test_start: bool = False
    single_out_among: int = 0
    """If given, the number of parameters, of which only some are `singled_out`. Else all are."""
    every_chain: bool = True
    """If false, chains get their own estimates only in the parameters that are singled out."""

    def record(self, n_chains: int) -> np.dtype:
        """One parameter's results. Parts that were not asked for have no entries.

        `length` counts each chain's real draws, or is −1 for an invalid parameter. `misfit` is
        Pearson's χ² between a chain's visits and the other chains'. Each chain's own ESS is
        worked out only where the chains are not pooled. `unmoved` marks a constant whose other
        states were declared, and `fitted` states that void a proof. `drifting` marks a rotation
        that was only the way in from the start. `start_surprise` is minus the logarithm of the
        start's p-value, or 0 where the start was not tested. `singled_out` marks a parameter
        whose chains may differ, and `needs_equilibrium` a proof that a far start voids.
        """
        n_apart, width, ess = n_chains * self.by_chain, len(DIAGNOSTICS), self.tails is not None
        return np.dtype(
            [
                ("pooled", float, (width * self.pooled,)),
                ("by_chain", float, (n_apart, width)),
                ("ess", float, (3 * ess,)),
                ("ess_by_chain", float, (n_apart * (ess and not self.pooled), 3)),
                ("length", np.int64, (n_chains,)),
                ("copied", bool, (n_chains,)),
                ("stuck", bool, (n_chains,)),
                ("misfit", float, (n_apart,)),
                ("one_state", bool),
                ("unmoved", bool),
                ("fitted", bool),
                ("drifting", bool),
                ("singled_out", bool),
                ("needs_equilibrium", bool),
                ("start_surprise", float),
            ],
            align=True,
        )


def estimate_block(
    values: np.ndarray, discretiser: Discretiser, task: Task, run_lengths: RunLengths
) -> np.ndarray:
    """One record for each row of `values`, which is (row, chain, draw)."""
    if values.dtype.kind == "c":
        parts = real_parts(values)
        # Which part is reported depends on the draws, so a proof must hold for both.
        task = replace(task, delta=task.delta / 2) if task.method.proved else task
        # The parts are compared chain by chain.
        task = replace(task, every_chain=True)
        return _slower(*(estimate_block(part, discretiser, task, run_lengths) for part in parts))
    screened = screen(values, run_lengths)
    n_rows, n_chains, _ = values.shape
    records = np.zeros(n_rows, task.record(n_chains))
    pooled, by_chain = records["pooled"], records["by_chain"]
    records["length"] = np.where(screened.invalid[:, None], -1, screened.lengths)
    records["copied"] = screened.source != np.arange(n_chains)
    records["singled_out"] = True
    records["needs_equilibrium"] = task.method.lower_only
    if task.tails:
        fill_ess(records, values, task.tails)
    if task.test_start or task.method.lower_only:
        _test_start(records, screened)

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
        if discretiser._declares_states:
            records["unmoved"][rows] = visit_counts(paths).max(axis=1) == paths.n_draws
        records["stuck"][rows[:, None], chains] = stuck_chains(paths, screened.of(rows, chains))
        if task.by_chain:
            visits = chain_visit_counts(paths)
            records["misfit"][rows[:, None], chains] = _misfit(visits, paths.lengths)
        if not task.method.proved:
            _estimate(records, rows, chains, paths, task)
    if task.method.proved:
        _prove(records, screened, ForProof(discretiser, task.method.lower_only), task)
    elif task.by_chain:
        by_chain[:] = np.take_along_axis(by_chain, screened.source[..., None], axis=1)
    if not task.method.proved:
        _mark_drifts(records, screened, task)
    return records


def _test_start(records: np.ndarray, screened: Screened) -> None:
    if screened.values.dtype.kind not in "fiub":
        return
    for rows, lengths, _ in screened.groups():
        values = screened.of(rows, np.flatnonzero(lengths))[..., : lengths[lengths > 0].min()]
        with np.errstate(divide="ignore"):
            records["start_surprise"][rows] = -np.log(
                start_p_value(values.astype(float, copy=False))
            )


def _mark_drifts(records: np.ndarray, screened: Screened, task: Task) -> None:
    """A drift from the start can pass for rotation. The proved methods allow for that already."""
    tables = [records["by_chain"], records["pooled"].reshape(len(records), -1, len(DIAGNOSTICS))]
    rotating = [table[..., COLUMN["status"]] == Status.not_reversible for table in tables]
    suspect = np.hstack(rotating).any(axis=1)
    if suspect.any() and not task.test_start:
        _test_start(records, screened.only(suspect))
    records["drifting"] = suspect & (records["start_surprise"] > -np.log(_DRIFT))
    for table, flagged in zip(tables, rotating, strict=True):
        unbound(table, flagged & records["drifting"][:, None], Status.short)


def _estimate(records: np.ndarray, rows: Ints, chains: Ints, paths: Paths, task: Task) -> None:
    stuck = records["stuck"][rows[:, None], chains]
    if task.pooled:
        table = apply_kernel(task.method.pooled, paths, task.delta)
        unbound(table, stuck.any(axis=1), Status.stuck)
        records["pooled"][rows] = table
    if not task.by_chain:
        return
    if task.single_out_among:
        records["singled_out"][rows] = _may_differ(records[rows], paths, task)
    if not task.every_chain and not (wanted := records["singled_out"][rows]).all():
        records["by_chain"][rows[:, None], chains] = blank((), Status.ok)
        rows, paths, stuck = rows[wanted], paths.rows(wanted), stuck[wanted]
    if len(rows):
        records["by_chain"][rows[:, None], chains] = each_chain(
            task.method, paths, stuck, task.delta
        )


def _may_differ(records: np.ndarray, paths: Paths, task: Task) -> Bools:
    """The rows in which a chain may be slower than the others, or keep to other values.

    Each test is a lenient form of one that `diagnose` makes with the chains' own intervals. In
    their place it takes the times that a typical chain shows at lag 1, which are shorter.
    """
    n_chains, n_halves = len(paths.lengths), 2 * len(paths.lengths)
    times = np.sort(one_step_times(paths, task.delta), axis=2)[..., (n_chains - 1) // 2]
    estimate, upper = np.minimum(times[::2], UNBOUNDED_FACTOR * times[1])
    # The pooled interval covers the slowest chain's time.
    slower = records["pooled"][:, COLUMN["t_relax_upper"]] > 2 * upper
    chance = chdtri(max(paths.n_states - 1, 1), _SINGLING_OUT / n_chains)
    elsewhere = records["misfit"].max(axis=1) > chance * (2 * upper - 1)
    # This is the χ² of the half-chains' means, from R-hat² ≈ 1 + (χ² / freedom × memory − 1) / n.
    scatter = ((records["ess"][:, 2] ** 2 - 1) * (paths.lengths.min() // 2) + 1) * (n_halves - 1)
    apart = scatter > chdtri(n_halves - 1, _SINGLING_OUT) * (2 * estimate - 1)
    may_drift = records["start_surprise"] > -np.log(_DRIFT)
    # Chains that plainly hold warm-up differ by that, and are compared once it has been dropped.
    return (slower | elsewhere | apart | may_drift) & ~has_bad_start(records, task.single_out_among)


def _prove(records: np.ndarray, screened: Screened, discretiser: ForProof, task: Task) -> None:
    """Estimate as the proof requires: from every chain, and with states fixed beforehand."""
    records["stuck"] = np.take_along_axis(records["stuck"], screened.source, axis=1)
    for rows, chains, paths in state_paths(screened.with_copies(), discretiser):
        if paths.n_states > 1:
            records["fitted"][rows] = paths.fitted
            _estimate(records, rows, chains, paths, task)
    # Independent chains can coincide, and dropping those would bias the rest. True copies would
    # overstate the evidence. Bounds that span both readings hold under either.
    has_copies = records["copied"].any(axis=1)
    if task.pooled and has_copies.any():
        for rows, _, paths in state_paths(screened.only(has_copies), discretiser):
            if paths.n_states > 1:
                table = apply_kernel(task.method.pooled, paths, task.delta)
                unbound(table, records["stuck"][rows].any(axis=1), Status.stuck)
                records["pooled"][rows] = _spanning(table, records["pooled"][rows], task.method)


def _spanning(table: Floats, other: Floats, method: Method) -> Floats:
    if not method.lower_only:
        return widen(table, other)
    # Its estimates repeat its lower bounds, so they must give way with them.
    widened = widen(table, other)
    for name, bound in (("gap", "upper"), ("t_relax", "lower"), ("t_mix", "lower")):
        widened[:, COLUMN[name]] = widened[:, COLUMN[f"{name}_{bound}"]]
    return widened


def state_paths(screened: Screened, discretiser: Discretiser) -> Iterator[tuple[Ints, Ints, Paths]]:
    """The rows that have states, in batches that a method can take: rows, chains used, paths."""
    for rows, lengths, draws in screened.groups():
        varies = varying(draws) | discretiser._declares_states
        if not varies.any():
            continue
        rows, chains = rows[varies], np.flatnonzero(lengths)
        coded = discretiser._code(draws if varies.all() else draws[varies])
        kinds = np.column_stack(np.broadcast_arrays(coded.n_states, coded.binned, coded.fitted))
        for size, binned, fitted in set(map(tuple, kinds.tolist())):
            alike = (kinds == (size, binned, fitted)).all(axis=1)
            paths = to_paths(
                coded.states if alike.all() else coded.states[alike],
                size,
                lengths[chains],
                bool(binned),
            )
            yield rows[alike], chains, replace(paths, fitted=bool(fitted))


def _misfit(visits: Ints, lengths: Ints) -> Floats:
    part = lengths / lengths.sum()
    expected = visits.sum(axis=1, keepdims=True) * part[:, None]
    terms = (visits - expected) ** 2 / np.maximum(expected, 1e-9)
    return terms.sum(axis=2) / np.maximum(1 - part, 1e-9)


def _slower(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """For a complex parameter, the results of whichever part is worse."""
    for field in ("pooled", "by_chain"):
        if one[field].size:
            worse = severity(other[field]) > severity(one[field])
            one[field][worse] = other[field][worse]
    for flag in ("stuck", "copied", "one_state", "unmoved", "fitted", "drifting", "singled_out"):
        one[flag] |= other[flag]
    for field in ("start_surprise", "misfit"):
        one[field] = np.maximum(one[field], other[field])
    for field in ("ess", "ess_by_chain"):
        one[field][..., :2] = np.fmin(one[field], other[field])[..., :2]
        one[field][..., 2:] = np.fmax(one[field], other[field])[..., 2:]
    one["length"] = np.minimum(one["length"], other["length"])
    return one
