"""Which results are slowest, and which of two is worse."""

from collections import Counter

import numpy as np

from arviz_mixtime._core import COLUMN, Floats, Ints, Status, badness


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
