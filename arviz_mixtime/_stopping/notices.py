"""What a check has to tell the user. The rule gives each kind of notice once."""

import numpy as np

from arviz_mixtime._stopping.check import Check
from arviz_mixtime._warnings import listing
from arviz_mixtime.estimators._estimate import COLUMN, Status
from arviz_mixtime.estimators._paths import Bools

# Before this many draws, a sound but slow chain often looks stuck or constant.
_PATIENCE = 250

_MESSAGES = {
    "invalid": (
        "NaN or infinity among the draws of {}: their status is `invalid`, and the rule will never "
        "stop. Find where the model produces them, or feed chains of equal length without padding."
    ),
    "not_markov": (
        "The states of {} are not a Markov chain, as this method's proof assumes. The rule will "
        "not stop while their status is `not_markov`. Use method='calibrated'."
    ),
    "not_reversible": (
        "The draws of {} rotate or oscillate, as no reversible sampler's do. The rule will not "
        "stop while their status is `not_reversible`. Look at their autocorrelation."
    ),
    "stuck": (
        "A chain never moves, or the chains keep to separate regions, in {}. The rule will not "
        "stop while their status is `stuck`. Look at the trace."
    ),
    "motionless": (
        "The draws of {} have kept to one state. The rule will not stop until they leave it. "
        "Check the sampler and the discretiser, or leave them out with var_names."
    ),
    "copied": (
        "Some chains are copies of another, in {}. The rule counts their evidence once. Give each "
        "chain its own seed."
    ),
    "fitted_bins": (
        "The bins of {} are fitted to the draws afresh at each check, so this method's proof does "
        "not cover them. Pass states that are fixed beforehand, or use method='calibrated'."
    ),
    "overtaken": (
        "The rule stopped at an earlier check, but the draws of {} since then break its "
        "assumptions: they show a new state, or a status that is not `ok`. Look at them with "
        "mixtime, and declare n_states if a state was missed."
    ),
}


def problems(check: Check) -> dict[str, str]:
    """Messages by kind."""
    constant, overdue = check.has(Status.constant), check.length >= _PATIENCE
    found = {
        "invalid": check.has(Status.invalid),
        "not_markov": check.has(Status.not_markov),
        "not_reversible": check.has(Status.not_reversible),
        "stuck": check.has(Status.stuck) & overdue,
        "motionless": constant & (~check.left_out | constant.all()) & overdue,
        "copied": check.results.flat["copied"].any(axis=1),
        "fitted_bins": check.fitted_bins & ~constant,
    }
    return _worded(found, check)


def second_thoughts(stop: Check, later: Check) -> dict[str, str]:
    """What the rest of a batch holds against a stop part-way through it."""
    before, now = (np.nan_to_num(one.table[:, COLUMN["n_states"]]) for one in (stop, later))
    new_state = (now > before) & ~later.fitted_bins
    return _worded({"overtaken": new_state | ~(later.has(Status.ok) | later.left_out)}, later)


def _worded(found: dict[str, Bools], check: Check) -> dict[str, str]:
    return {
        kind: _MESSAGES[kind].format(listing(np.array(check.results.labels, dtype=object)[which]))
        for kind, which in found.items()
        if which.any()
    }
