"""What stands in the way of a stop. The rule gives each kind of notice once."""

import numpy as np

from arviz_mixtime._core import COLUMN, Notice, Status, listing, problem_notice
from arviz_mixtime._pipeline import chain_names
from arviz_mixtime._stopping._check import Check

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
