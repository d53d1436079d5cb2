"""Follow a growing run: hold its draws, check them when it is time, and keep the verdict."""

from dataclasses import dataclass, fields
from typing import Any

import xarray as xr

from arviz_mixtime._core import Notice
from arviz_mixtime._stopping._checks import (
    CalibratedCriterion,
    Check,
    ProvedCriterion,
    check,
    criterion_for,
    later_draw_notices,
    obstacle_notices,
    undeclared_state_notices,
)
from arviz_mixtime._stopping._history import History
from arviz_mixtime.discretisers import Choice, describe


@dataclass
class Monitor:
    """The state of a rule. Its fields are only settings, so `replace` gives one with no draws."""

    precision: float
    quantity: str | None
    method: str
    discretiser: Choice
    ci_prob: float
    selection: dict[str, Any]

    def __post_init__(self) -> None:
        self.restart()

    def restart(self) -> None:
        """Forget all draws."""
        self._criterion = criterion_for(
            self.method, self.quantity, self.precision, 1 - self.ci_prob
        )
        self._history = History(self.selection)
        self._attrs = {
            "discretiser": describe(self.discretiser),
            "ci_prob": self.ci_prob,
            "precision": self.precision,
            **({"quantity": self.quantity} if self.quantity else {}),
        }
        self._kinds_noted: set[str] = set()
        self.n_checked, self.stopped = 0, False
        self.result: xr.Dataset | None = None

    @property
    def n_draws(self) -> int:
        return self._history.n_draws

    @property
    def next_check(self) -> int:
        return self._criterion.next_check(self.n_checked)

    def take(self, batch: Any) -> list[Notice]:
        """Add a batch and make the checks that are due. Returns the notices whose kind is new."""
        read = self._history.append(batch)
        met: list[Notice] = []
        for length in () if self.stopped else self._criterion.checks(self.n_checked, self.n_draws):
            latest = self._check(length)
            table, settled = self._criterion.judge(latest.table, length, latest.n_chains)
            self.n_checked = length
            self.result = latest.labelled(table).assign_attrs(self._attrs)
            met += obstacle_notices(latest)
            # Only a proved method may stop at a check that leaves out some of the draws.
            proved = isinstance(self._criterion, ProvedCriterion)
            may_stop = proved or length == self.n_draws
            if may_stop and settled.any() and (settled | latest.left_out).all():
                self.stopped = True
                met += undeclared_state_notices(latest) if proved else []
                if length < self.n_draws:
                    met += later_draw_notices(latest, self._check(self.n_draws))
                break
        new = {notice.kind: notice for notice in met if notice.kind not in self._kinds_noted}
        self._kinds_noted |= new.keys()
        return [*read, *new.values()]

    def _check(self, length: int) -> Check:
        delta = self._criterion.delta(length)
        return check(self._history, length, self.method, self.discretiser, delta)


# --- A pickle holds a monitor as plain data, which each release's own form is turned into ---

Saved = dict[str, Any]


def save(monitor: Monitor) -> Saved:
    history, criterion = monitor._history, monitor._criterion
    return {
        "settings": {one.name: getattr(monitor, one.name) for one in fields(monitor)},
        "n_checked": monitor.n_checked,
        "stopped": monitor.stopped,
        "result": monitor.result,
        "kinds_noted": sorted(monitor._kinds_noted),
        "kept": criterion._kept if isinstance(criterion, CalibratedCriterion) else None,
        **_draws_in(history),
    }


def restore(monitor: Monitor, saved: Saved, blank: Monitor) -> None:
    """Fill `monitor`. The settings and selection keys that `saved` lacks are those of `blank`."""
    settings = save(blank)["settings"] | saved["settings"]
    settings["selection"] = blank.selection | settings["selection"]
    Monitor.__init__(monitor, **settings)
    monitor.n_checked, monitor.stopped = saved["n_checked"], saved["stopped"]
    monitor.result, monitor._kinds_noted = saved["result"], set(saved["kinds_noted"])
    if isinstance(monitor._criterion, CalibratedCriterion):
        monitor._criterion._kept = saved["kept"]
    history = monitor._history
    history.n_draws, history.known_names = saved["n_draws"], saved["known_names"]
    history._layout, history._dims = saved["layout"], saved["dims"]
    history._buffers, history._takes_bare_arrays = dict(saved["draws"]), saved["takes_bare_arrays"]


def saved_by_0_2(monitor: Saved) -> Saved:
    """Convert the attributes of a Monitor that 0.2.0 pickled."""
    settings = ("precision", "quantity", "method", "discretiser", "ci_prob", "selection")
    return {
        "settings": {name: monitor[name] for name in settings},
        **{name: monitor[name] for name in ("n_checked", "stopped", "result")},
        "kinds_noted": monitor["_kinds_noted"],
        "kept": vars(monitor["_criterion"]).get("_kept"),
        **_draws_in(monitor["_history"]),
    }


def saved_by_0_1(rule: Saved) -> Saved:
    """Convert the attributes of a rule that 0.1.0 pickled, and remove them from `rule`."""
    attrs, history = rule.pop("_attrs"), rule.pop("_history")
    del rule["_criterion"]
    return {
        "settings": {
            "precision": attrs["precision"],
            "ci_prob": attrs["ci_prob"],
            "method": rule.pop("_method"),
            "discretiser": rule.pop("_discretiser"),
            "selection": history.selection,
        },
        "n_checked": rule.pop("_checked"),
        "stopped": rule.pop("_stopped"),
        "result": rule.pop("_result"),
        "kinds_noted": rule.pop("_warned"),
        # In 0.1.0 t_mix had another meaning, so its intervals must not enter a new result.
        "kept": None,
        **_draws_in(history),
    }


def _draws_in(history: Any) -> Saved:
    """Save today's History, or that of 0.1.0 or 0.2.0, which have the same attributes."""
    return {
        "n_draws": history.n_draws,
        "known_names": history.known_names,
        "layout": history._layout,
        "dims": history._dims,
        # The rest of a buffer is memory that was never written.
        "draws": {name: one[:, : history.n_draws] for name, one in history._buffers.items()},
        "takes_bare_arrays": history._takes_bare_arrays,
    }
