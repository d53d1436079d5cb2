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
from arviz_mixtime._pipeline import chain_names, estimate_selection
from arviz_mixtime._results import Results
from arviz_mixtime._stopping._history import History
from arviz_mixtime.discretisers import Choice, assign
from arviz_mixtime.estimators import method_named

# In a shorter run a weak slow component looks like white noise, whose interval is narrow at once,
# and the test of the Markov property that the proofs rest on has little power.
FEWEST_PER_CHAIN, FEWEST_IN_ALL = 1000, 4000
_FIRST_STEP = FEWEST_PER_CHAIN // 8
# At any one check, chance puts the estimates of about this share of nearly independent parameters
# outside their earlier intervals.
_OUTLIER_SHARE = 0.02
# What the paper's rule waits for, by quantity. The default method waits for the first alone.
_STOPS_ON = {"t_relax": ("gap", "pi_min"), "t_mix": ("t_mix",)}


def criterion_for(
    name: str, quantity: str | None, precision: float, delta: float
) -> "ProvedCriterion | CalibratedCriterion":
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
        return ProvedCriterion(precision, delta, stops_on)
    return CalibratedCriterion(precision, delta, stops_on[0])


def _bounds(table: Floats, name: str) -> tuple[Floats, Floats]:
    return table[:, COLUMN[f"{name}_lower"]], table[:, COLUMN[f"{name}_upper"]]


def _is_bounded(table: Floats, name: str) -> Bools:
    """The status `short` is about t_relax, so t_mix may have finite bounds in spite of it."""
    status = table[:, COLUMN["status"]]
    has_t_mix = (name == "t_mix") & (status == Status.short) & np.isfinite(_bounds(table, name)[1])
    return (status == Status.ok) | has_t_mix


def _is_narrow(table: Floats, name: str, precision: float) -> Bools:
    """Whether (upper − lower) / lower is below `precision`.

    t_mix is a whole number, and may lie so near the next that no run can tell them apart. So its
    interval may be one step wider.
    """
    lower, upper = _bounds(table, name)
    return _is_bounded(table, name) & (upper - (name == "t_mix") < (1 + precision) * lower)


def _is_long_enough(length: int, n_chains: Ints) -> Bools:
    return (length >= FEWEST_PER_CHAIN) & (length * n_chains >= FEWEST_IN_ALL)


@dataclass
class ProvedCriterion:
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

    def judge(self, table: Floats, length: int, n_chains: Ints) -> tuple[Floats, Bools]:
        """Return the intervals to report, and which parameters meet the criterion."""
        narrow = [_is_narrow(table, name, self.precision) for name in self.stops_on]
        return table, np.logical_and.reduce(narrow) & _is_long_enough(length, n_chains)


@dataclass
class CalibratedCriterion:
    """The rule for the default method. It leaves out π⋆, which bins fix by construction."""

    precision: float
    total_delta: float
    stops_on: str = "gap"
    _kept: Floats | None = None

    def next_check(self, checked: int) -> int:
        return _FIRST_STEP << (checked // _FIRST_STEP).bit_length() if checked else 1

    def checks(self, checked: int, n_draws: int) -> list[int]:
        """The lengths to check. The last is `n_draws`, so that the verdict uses every draw."""
        if n_draws < self.next_check(checked):
            return []
        lengths = [max(self.next_check(checked), FEWEST_PER_CHAIN)]
        while 2 * lengths[-1] <= n_draws:
            lengths.append(2 * lengths[-1])
        return [*lengths[:-1], n_draws]

    def delta(self, length: int) -> float:
        # Stopping favours an interval that is narrow by luck, and a run has a few chances at one.
        return self.total_delta / 2

    def judge(self, table: Floats, length: int, n_chains: Ints) -> tuple[Floats, Bools]:
        """Return the intervals to report, and which parameters meet the criterion.

        Widths vary from check to check, so hundreds of parameters are seldom all narrow at once.
        A narrow interval is therefore kept until a later one excludes it. It counts while the
        latest estimate lies inside it, or while no more estimates lie outside theirs than chance
        would give.
        """
        kept = np.full_like(table, np.nan) if self._kept is None else self._kept
        lower, upper = _bounds(table, self.stops_on)
        kept_lower, kept_upper = _bounds(kept, self.stops_on)
        overlaps = (kept_lower <= upper) & (lower <= kept_upper)
        narrow = _is_narrow(table, self.stops_on, self.precision)
        narrow &= _is_long_enough(length, n_chains)
        self._kept = np.where(narrow[:, None], table, np.where(overlaps[:, None], kept, np.nan))

        estimate, bounded = table[:, COLUMN[self.stops_on]], _is_bounded(table, self.stops_on)
        outliers = overlaps & ~narrow & ((estimate < kept_lower) | (kept_upper < estimate))
        is_met = (narrow | overlaps) & bounded
        if outliers.sum() > _OUTLIER_SHARE * bounded.sum():
            is_met &= ~outliers
        return np.where(is_met[:, None], self._kept, table), is_met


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
    """Constants, which the rule ignores unless they were declared to have other states."""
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
    results = estimate_selection(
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
    discretisers = [chosen[name] for name in results.records]
    declared = np.repeat([one._declares_states for one in discretisers], sizes)
    possible = [one._n_possible_states or 0 for one in discretisers]
    declared |= table[:, COLUMN["n_states"]] == np.repeat(possible, sizes)
    return Check(results, length, table, records["fitted"], left_out, declared)


# --- Notices of what prevents a stop or casts doubt on one. The rule gives each kind once ---

# Before this many draws, a sound but slow chain often looks stuck or constant.
_FEWEST_DRAWS_TO_WARN = 250

_CONSEQUENCES = {
    "invalid": "Their status is `invalid`, even if it is padding, and the rule will never stop.",
    "motionless": "The rule will not stop until they leave it.",
    "copied": "The rule counts their evidence once.",
    "fitted_bins": "",
    "drifting": "",
}


def obstacle_notices(check: Check) -> list[Notice]:
    constant, is_long = check.has(Status.constant), check.length >= _FEWEST_DRAWS_TO_WARN
    records = check.results.flat
    found = {
        "invalid": check.has(Status.invalid),
        "not_markov": check.has(Status.not_markov),
        "not_reversible": check.has(Status.not_reversible),
        "drifting": records["drifting"],
        "stuck": check.has(Status.stuck) & is_long,
        "motionless": (records["one_state"] | records["unmoved"] | constant.all()) & is_long,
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


def undeclared_state_notices(stop: Check) -> list[Notice]:
    """The proof covers only the states that were seen, unless their number was given."""
    names = stop.names(~stop.declared & ~stop.fitted_bins)
    return [problem_notice("undeclared_states", names)] if names else []


def later_draw_notices(stop: Check, later: Check) -> list[Notice]:
    """After a stop part-way through a batch, say whether the rest breaks the assumptions."""
    before, now = (np.nan_to_num(one.table[:, COLUMN["n_states"]]) for one in (stop, later))
    new_state = (now > before) & ~later.fitted_bins
    names = later.names(new_state | ~(later.has(Status.ok) | later.left_out))
    message = (
        f"The rule stopped at an earlier check, but the draws of {listing(names)} since then "
        "break its assumptions: they show a new state, or a status that is not `ok`. Look at them "
        "with mixtime, and declare n_states if a state was missed."
    )
    return [Notice("overtaken", message, names)] if names else []
