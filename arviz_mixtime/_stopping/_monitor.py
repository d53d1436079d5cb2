"""Follow a growing run: hold its draws, check them when it is time, and keep the verdict."""

from dataclasses import dataclass
from typing import Any

import xarray as xr

from arviz_mixtime._core import Notice
from arviz_mixtime._stopping._check import Check, check
from arviz_mixtime._stopping._criteria import Proved, criterion_for
from arviz_mixtime._stopping._history import History
from arviz_mixtime._stopping._obstacles import obstacles, overtaken, undeclared
from arviz_mixtime.discretisers import Choice, describe


@dataclass
class Monitor:
    """Its fields are only settings, so `dataclasses.replace` gives one with no draws."""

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
            table, settled = self._criterion.settle(latest.table, length, latest.n_chains)
            self.n_checked = length
            self.result = latest.labelled(table).assign_attrs(self._attrs)
            met += obstacles(latest)
            # Only a proof entitles the rule to stop short of the draws in hand.
            proved = isinstance(self._criterion, Proved)
            may_stop = proved or length == self.n_draws
            if may_stop and settled.any() and (settled | latest.left_out).all():
                self.stopped = True
                met += undeclared(latest) if proved else []
                if length < self.n_draws:
                    met += overtaken(latest, self._check(self.n_draws))
                break
        new = {notice.kind: notice for notice in met if notice.kind not in self._kinds_noted}
        self._kinds_noted |= new.keys()
        return [*read, *new.values()]

    def _check(self, length: int) -> Check:
        delta = self._criterion.delta(length)
        return check(self._history, length, self.method, self.discretiser, delta)
