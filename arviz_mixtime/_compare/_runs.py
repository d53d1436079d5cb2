"""One run of a comparison, and what it costs beside another."""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from arviz_mixtime._core import Floats
from arviz_mixtime._diagnose import Diagnosis, cost_by_chain, cost_per_draw
from arviz_mixtime.io import Draws


@dataclass(frozen=True)
class Run:
    name: str
    draws: Draws
    diagnosis: Diagnosis
    t_mix: Floats
    """The whole run's, with its bounds, in the bins that all the runs share."""

    def cost(self, unit: str) -> Floats:
        """The mixing time in this unit, with its bounds."""
        return self.t_mix * cost_per_draw(self.draws, unit)

    def rank(self, unit: str) -> tuple[bool, bool, float]:
        """A run with no upper bound may be far dearer than it looks."""
        estimate, _, upper = np.nan_to_num(self.cost(unit), nan=np.inf, posinf=np.inf)
        return self.diagnosis.grade == "unreliable", bool(np.isinf(upper)), estimate

    def log_margins(self, unit: str, ci_prob: float) -> Floats:
        """How far the log of the cost may lie below its estimate, and above it."""
        estimate, lower, upper = self.t_mix
        # Times are rounded up to whole draws, so two that differ by one may be all but equal.
        with np.errstate(invalid="ignore"):
            margins = np.log([estimate / max(lower - 1, 1 / 2), upper / estimate])
        # Each chain adapts its own step size, so another run would have other costs.
        each = np.log(cost_by_chain(self.draws, unit))
        each = each[np.isfinite(each)]
        if len(each) < 2:
            return margins
        error = stdtrit(len(each) - 1, (1 + ci_prob) / 2) * each.std(ddof=1) / np.sqrt(len(each))
        return np.hypot(margins, error)


def relative_cost(run: Run, best: Run, unit: str, ci_prob: float) -> Floats:
    """With its bounds. The runs are independent, so their margins add in squares."""
    own, other = run.log_margins(unit, ci_prob), best.log_margins(unit, ci_prob)
    below, above = np.hypot(own, other[::-1])
    with np.errstate(invalid="ignore"):
        return run.cost(unit)[0] / best.cost(unit)[0] * np.exp([0, -below, above])
