"""What every method returns, and the step from eigenvalues to times."""

from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from arviz_mixtime._core._arrays import Bools, Floats
from arviz_mixtime._core._pickling import PublicFields
from arviz_mixtime._core._status import Status


@dataclass(frozen=True)
class Estimate(PublicFields):
    """Estimates and their bounds, each an array over the leading axes of the states.

    ``gap`` is γ⋆ and ``pi_min`` is π⋆; times count draws. ``lag`` is the lag that the estimate
    rests on, and ``status`` holds :class:`Status` numbers.
    """

    gap: Floats
    gap_lower: Floats
    gap_upper: Floats
    pi_min: Floats
    pi_min_lower: Floats
    pi_min_upper: Floats
    t_relax: Floats
    t_relax_lower: Floats
    t_relax_upper: Floats
    t_mix: Floats
    t_mix_lower: Floats
    t_mix_upper: Floats
    n_states: Floats
    lag: Floats
    status: Floats


DIAGNOSTICS = tuple(field.name for field in fields(Estimate))
COLUMN = {name: index for index, name in enumerate(DIAGNOSTICS)}


class Interval(NamedTuple):
    estimate: Floats
    lower: Floats
    upper: Floats

    def within(self, least: float, most: float) -> "Interval":
        """Clip to what is possible, and move a stray estimate inside its bounds."""
        lower, upper = np.clip(self.lower, least, most), np.clip(self.upper, least, most)
        # Bounds cross only when one of them has failed; spanning both keeps whichever holds.
        lower, upper = np.minimum(lower, upper), np.maximum(lower, upper)
        return Interval(np.clip(self.estimate, lower, upper), lower, upper)


def reciprocal(values: Floats) -> Floats:
    """1 / values, infinite at zero."""
    return np.divide(1.0, values, out=np.full(np.shape(values), np.inf), where=values > 0)


def decay_steps(factor: Floats | float, gap: Floats) -> Floats:
    """The fewest whole steps, at least one, in which (1 − gap)^t shrinks by `factor`."""
    with np.errstate(divide="ignore", invalid="ignore"):
        steps = np.ceil(np.log(factor) / -np.log1p(-gap))
    return np.where((gap <= 0) | np.isinf(factor), np.inf, np.maximum(steps, 1))


def spectral_t_mix(gap: Interval, pi_min_lower: Floats, factor: Floats | float) -> Interval:
    """t_mix from the spectral expansion's bracket.

    `factor` is 2 · max|f| · E|f| for the slowest eigenfunction f at unit variance; it sets the
    point estimate alone.
    """
    worst_start = 2 * np.sqrt(np.maximum(reciprocal(pi_min_lower) - 1, 1))
    return Interval(
        decay_steps(np.maximum(factor, 2), gap.estimate),
        decay_steps(2.0, gap.upper),
        decay_steps(worst_start, gap.lower),
    )


def tabulate(
    gap: Interval, pi_min: Interval, t_mix: Interval, n_states: ArrayLike, lag: ArrayLike
) -> Floats:
    """Lay results out as (row, diagnostic), with the status `ok` or `short`.

    `gap` and `pi_min` must have been through :meth:`Interval.within`.
    """
    t_mix = t_mix.within(1, np.inf)
    t_relax = reciprocal(gap.estimate), reciprocal(gap.upper), reciprocal(gap.lower)
    status = np.where(np.isfinite(t_mix.upper), Status.ok, Status.short)
    columns = np.broadcast_arrays(*gap, *pi_min, *t_relax, *t_mix, n_states, lag, status)
    return np.stack(columns, axis=-1).astype(float)


def blank(shape: tuple[int, ...], status: Status) -> Floats:
    """A table with no numbers, for draws that cannot be judged."""
    table = np.full((*shape, len(DIAGNOSTICS)), np.nan)
    table[..., COLUMN["status"]] = status
    return table


def widen(table: Floats, other: Floats) -> Floats:
    """`table`, with each interval stretched to hold `other`'s too."""
    table = table.copy()
    for name, column in COLUMN.items():
        if name.endswith(("_lower", "_upper")):
            outer = np.minimum if name.endswith("_lower") else np.maximum
            table[:, column] = outer(table[:, column], other[:, column])
    unbounded = np.isinf(table[:, COLUMN["t_mix_upper"]])
    unbound(table, unbounded & (table[:, COLUMN["status"]] == Status.ok), Status.short)
    return table


def unbound(table: Floats, where: Bools, status: Status) -> None:
    """Withdraw the upper bounds of the times in place, and say why."""
    table[where, COLUMN["gap_lower"]] = 0
    table[where, COLUMN["t_relax_upper"]] = np.inf
    table[where, COLUMN["t_mix_upper"]] = np.inf
    table[where, COLUMN["status"]] = status
