"""The checks of a growing run: when they are due, what they find, and what is enough to stop."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from arviz_mixtime._core import (
    COLUMN,
    DIAGNOSTICS,
    Bools,
    Floats,
    Ints,
    Notice,
    Status,
    blank,
    listing,
    problem_notice,
)
from arviz_mixtime._pipeline import chain_names, run
from arviz_mixtime._results import Results
from arviz_mixtime._stopping._history import History
from arviz_mixtime.discretisers import Choice, Edges, assign
from arviz_mixtime.estimators import method_named

# In a shorter run a faint slow trace passes for white noise, whose interval is narrow at once, and
# the test of the Markov property that the proofs rest on has little power.
FEWEST_PER_CHAIN, FEWEST_IN_ALL = 1000, 4000
_FIRST_STEP = FEWEST_PER_CHAIN // 8
# About this share of nearly independent parameters gets a stray estimate at any one check.
_STRAYS = 0.02
# What the paper's rule waits for, by quantity. The default method waits for the first alone.
_STOPS_ON = {"t_relax": ("gap", "pi_min"), "t_mix": ("t_mix",)}


def criterion_for(
    name: str, quantity: str | None, precision: float, delta: float
) -> "Proved | Measured":
    method = method_named(name)
    if method.lower_only:
        raise ValueError(
            f"method={name!r} gives no upper bounds, so the rule could never stop. Use the default "
            f"method here, and summary(..., method={name!r}) on a run of fixed length."
        )
    if quantity not in (None, *_STOPS_ON):
        raise ValueError(f"Unknown quantity {quantity!r}. Use 't_relax' or 't_mix'.")
    stops_on = method.stops_on if quantity is None else _STOPS_ON[quantity]
    if method.proved:
        return Proved(precision, delta, stops_on)
    return Measured(precision, delta, stops_on[0])


def _bounds(table: Floats, name: str) -> tuple[Floats, Floats]:
    return table[:, COLUMN[f"{name}_lower"]], table[:, COLUMN[f"{name}_upper"]]


def _is_bounded(table: Floats, name: str) -> Bools:
    """`short` speaks of t_relax, and may leave t_mix its bounds."""
    status = table[:, COLUMN["status"]]
    spared = (name == "t_mix") & (status == Status.short) & np.isfinite(_bounds(table, name)[1])
    return (status == Status.ok) | spared


def _is_narrow(table: Floats, name: str, precision: float) -> Bools:
    """Whether (upper − lower) / lower is below `precision`.

    t_mix is a whole number, and may lie so near the next that no run can tell. One step is free.
    """
    lower, upper = _bounds(table, name)
    return _is_bounded(table, name) & (upper - (name == "t_mix") < (1 + precision) * lower)


def _is_long_enough(length: int, n_chains: Ints) -> Bools:
    return (length >= FEWEST_PER_CHAIN) & (length * n_chains >= FEWEST_IN_ALL)


@dataclass
class Proved:
    """The paper's rule. Its checks are at lengths fixed beforehand, and their δs sum to δ."""

    precision: float
    total_delta: float
    stops_on: tuple[str, ...]

    def next_check(self, checked: int) -> int:
        return max(2 * checked, 2)

    def checks(self, checked: int, n_draws: int) -> list[int]:
        """The lengths to check, now that the chains have `n_draws` draws."""
        return [2**k for k in range(max(checked.bit_length(), 1), n_draws.bit_length())]

    def delta(self, length: int) -> float:
        k = length.bit_length() - 1
        return self.total_delta / (k * (k + 1))

    def settle(self, table: Floats, length: int, n_chains: Ints) -> tuple[Floats, Bools]:
        """The intervals to report, and which parameters they settle."""
        narrow = [_is_narrow(table, name, self.precision) for name in self.stops_on]
        return table, np.logical_and.reduce(narrow) & _is_long_enough(length, n_chains)


@dataclass
class Measured:
    """The rule for the default method. It leaves out π⋆, which bins fix by construction."""

    precision: float
    total_delta: float
    stops_on: str = "gap"
    _kept: Floats | None = None

    def next_check(self, checked: int) -> int:
        return _FIRST_STEP << (checked // _FIRST_STEP).bit_length() if checked else 1

    def checks(self, checked: int, n_draws: int) -> list[int]:
        """The last is on all the draws, so that a verdict overlooks none that are in hand."""
        if n_draws < self.next_check(checked):
            return []
        lengths = [max(self.next_check(checked), FEWEST_PER_CHAIN)]
        while 2 * lengths[-1] <= n_draws:
            lengths.append(2 * lengths[-1])
        return [*lengths[:-1], n_draws]

    def delta(self, length: int) -> float:
        # Stopping favours an interval that is narrow by luck, and a run has a few chances at one.
        return self.total_delta / 2

    def settle(self, table: Floats, length: int, n_chains: Ints) -> tuple[Floats, Bools]:
        """The intervals to report, and which parameters they settle.

        Widths vary from check to check, so hundreds of parameters are seldom all narrow at once.
        A narrow interval is therefore kept until a later one excludes it. It counts while the
        latest estimate lies inside it, or is one of no more strays than chance gives.
        """
        kept = np.full_like(table, np.nan) if self._kept is None else self._kept
        lower, upper = _bounds(table, self.stops_on)
        kept_lower, kept_upper = _bounds(kept, self.stops_on)
        overlaps = (kept_lower <= upper) & (lower <= kept_upper)
        narrow = _is_narrow(table, self.stops_on, self.precision)
        narrow &= _is_long_enough(length, n_chains)
        self._kept = np.where(narrow[:, None], table, np.where(overlaps[:, None], kept, np.nan))

        estimate, bounded = table[:, COLUMN[self.stops_on]], _is_bounded(table, self.stops_on)
        strays = overlaps & ~narrow & ((estimate < kept_lower) | (kept_upper < estimate))
        settled = (narrow | overlaps) & bounded
        if strays.sum() > _STRAYS * bounded.sum():
            settled &= ~strays
        return np.where(settled[:, None], self._kept, table), settled


# --- One check: the intervals of every parameter at one length ---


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


# --- Notices of what prevents a stop or casts doubt on one. The rule gives each kind once ---

# Before this many draws, a sound but slow chain often looks stuck or constant.
_PATIENCE = 250

_CONSEQUENCES = {
    "invalid": "Their status is `invalid`, even if it is padding, and the rule will never stop.",
    "motionless": "The rule will not stop until they leave it.",
    "copied": "The rule counts their evidence once.",
    "fitted_bins": "",
    "drifting": "",
}


def obstacles(check: Check) -> list[Notice]:
    constant, overdue = check.has(Status.constant), check.length >= _PATIENCE
    records = check.results.flat
    found = {
        "invalid": check.has(Status.invalid),
        "not_markov": check.has(Status.not_markov),
        "not_reversible": check.has(Status.not_reversible),
        "drifting": records["drifting"],
        "stuck": check.has(Status.stuck) & overdue,
        "motionless": (records["one_state"] | records["unmoved"] | constant.all()) & overdue,
        "copied": records["copied"].any(axis=1),
        "fitted_bins": check.fitted_bins,
    }
    notices = []
    for kind, which in found.items():
        if which.any():
            by_chain = kind in ("stuck", "copied")
            chains = chain_names(check.results.draws, records[kind].any(axis=0)) if by_chain else {}
            blocked = f"The rule will not stop while their status is `{kind}`."
            consequence = _CONSEQUENCES.get(kind, blocked)
            notices.append(problem_notice(kind, check.names(which), chains, consequence))
    return notices


def undeclared(stop: Check) -> list[Notice]:
    """A proved stop speaks only of the states that it has seen, unless their number was given."""
    names = stop.names(~stop.declared & ~stop.fitted_bins)
    return [problem_notice("undeclared_states", names)] if names else []


def overtaken(stop: Check, later: Check) -> list[Notice]:
    """What the rest of a batch holds against a stop part-way through it."""
    before, now = (np.nan_to_num(one.table[:, COLUMN["n_states"]]) for one in (stop, later))
    new_state = (now > before) & ~later.fitted_bins
    names = later.names(new_state | ~(later.has(Status.ok) | later.left_out))
    message = (
        f"The rule stopped at an earlier check, but the draws of {listing(names)} since then "
        "break its assumptions: they show a new state, or a status that is not `ok`. Look at them "
        "with mixtime, and declare n_states if a state was missed."
    )
    return [Notice("overtaken", message, names)] if names else []
