"""What a forest shows and where, whatever draws it. Heights are in em, down from the top."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from arviz_mixtime._core import Floats, Ints, Status
from arviz_mixtime._results import with_repeat_counts
from arviz_mixtime.plots._forest_columns import Cells, column_cells
from arviz_mixtime.plots._intervals import FIELDS, STATUS, Intervals, slowest_shown, worst_of
from arviz_mixtime.plots._lettering import draws_unit, interval_name
from arviz_mixtime.plots._marks import UNJUDGED
from arviz_mixtime.plots._named_runs import Runs

TEXT_LINE, _BETWEEN_PARAMETERS = 1.35, 0.5
_TALLEST, _MOST_PARAMETERS = 66, 20


@dataclass(frozen=True)
class Strip:
    """One run's part of every parameter's block."""

    name: str
    intervals: Intervals

    @property
    def chain_step(self) -> float:
        return float(np.clip(3 / max(len(self.intervals.chains), 1), 0.27, 0.45))

    @property
    def pooled_height(self) -> float:
        return 0.9 * (self.intervals.pooled is not None)

    @property
    def height(self) -> float:
        lines = self.pooled_height + self.chain_step * len(self.intervals.chains)
        return max(lines + 0.3, TEXT_LINE)

    def lines(self, rows: Ints, middles: Floats) -> Iterator[tuple[str, Floats, Floats]]:
        """The "pooled" intervals and those of the "chains", as (line, field), with heights."""
        run, step, n_chains = self.intervals, self.chain_step, len(self.intervals.chains)
        tops = middles[rows >= 0] - (self.pooled_height + step * n_chains) / 2
        if run.pooled is not None:
            yield "pooled", run.pooled[rows[rows >= 0]], tops + self.pooled_height / 2
        heights = tops[:, None] + self.pooled_height + step * (np.arange(n_chains) + 0.5)
        yield "chains", run.by_chain[rows[rows >= 0]].reshape(-1, len(FIELDS)), heights.ravel()

    def blanks(self, rows: Ints, middles: Floats) -> Iterator[tuple[str, float]]:
        """Why a parameter has no interval, and at what height."""
        for row, middle in zip(rows, middles, strict=True):
            status = self.intervals.overall[row, STATUS] if row >= 0 else np.nan
            if np.isnan(status) or status in UNJUDGED:
                yield "not in this run" if np.isnan(status) else Status(int(status)).name, middle


def block_height(strips: list[Strip]) -> float:
    return sum(strip.height for strip in strips) + _BETWEEN_PARAMETERS


@dataclass(frozen=True)
class Forest:
    strips: list[Strip]
    labels: list[str]
    rows: Ints
    """(parameter, run): the row in that run's intervals, or −1."""
    heading: str

    @classmethod
    def of(cls, runs: Runs, most: int | None) -> "Forest":
        """By default with as many parameters as fit a page."""
        strips = [Strip(*run) for run in runs]
        labels, rows, overall = _match_labels([strip.intervals for strip in strips])
        most = most or int(np.clip(_TALLEST // block_height(strips), 3, _MOST_PARAMETERS))
        shown, heading = slowest_shown(overall, most)
        return cls(strips, [labels[index] for index in shown], rows[shown], heading)

    @property
    def block(self) -> float:
        return block_height(self.strips)

    @property
    def height(self) -> float:
        return self.block * len(self.labels)

    @property
    def tops(self) -> Floats:
        return self.block * np.arange(len(self.labels), dtype=np.float64)

    @property
    def middles(self) -> Floats:
        """Of each strip: (parameter, run)."""
        heights = np.array([strip.height for strip in self.strips])
        return self.tops[:, None] + np.cumsum(heights) + (_BETWEEN_PARAMETERS - heights) / 2

    @cached_property
    def cells(self) -> Cells:
        return column_cells([strip.intervals for strip in self.strips], self.rows)

    @property
    def limits(self) -> tuple[float, float]:
        times: list[Any] = []
        for strip, rows in zip(self.strips, self.rows.T, strict=True):
            run, rows = strip.intervals, rows[rows >= 0]
            times += [run.overall[rows, :STATUS], run.by_chain[rows, :, :STATUS]]
            times.append(run.attrs.get("n_draws", 10) * run.draw_cost)
        one_draw = min(strip.intervals.draw_cost for strip in self.strips)
        known = np.concatenate([np.ravel(one) for one in times])
        known = known[np.isfinite(known)]
        return 0.8 * min(one_draw, known.min()), 2 * known.max()

    @property
    def axis_label(self) -> str:
        unit = self._shared(draws_unit) or "stored draws"
        return f"Mixing time ({unit}), {self._shared(interval_name) or 'interval'}"

    def differences(self, strip: Strip) -> list[str]:
        """What the runs do not share cannot go in the axis label."""
        unshared = (one for one in (draws_unit, interval_name) if not self._shared(one))
        return [describe(strip.intervals.attrs) for describe in unshared]

    def chain_lengths(self) -> Iterator[tuple[float, str, list[int]]]:
        """Each length in the unit of the times, its name, and the runs that have it."""
        runs = [strip.intervals for strip in self.strips]
        lengths = [run.attrs.get("n_draws", 0) * run.draw_cost for run in runs]
        for length in dict.fromkeys(filter(None, lengths)):
            alike = [i for i, own in enumerate(lengths) if own == length]
            uneven = any(runs[i].attrs.get("uneven") for i in alike)
            size = f"{length:,.0f}" if length >= 10 else f"{length:.2g}"
            yield length, f"{'longest chain' if uneven else 'chain length'}: {size}", alike

    def _shared(self, describe: Any) -> str | None:
        found = {describe(strip.intervals.attrs) for strip in self.strips}
        return found.pop() if len(found) == 1 else None


def _match_labels(runs: list[Intervals]) -> tuple[list[str], Ints, Floats]:
    """All labels; each one's row in each run, or −1; and its worst in any."""
    keys = [with_repeat_counts(run.labels) for run in runs]
    places = {key: i for i, key in enumerate(dict.fromkeys(key for own in keys for key in own))}
    rows = np.full((len(places), len(runs)), -1)
    table = np.full((*rows.shape, len(FIELDS)), np.nan)
    for column, (run, own) in enumerate(zip(runs, keys, strict=True)):
        where = [places[key] for key in own]
        rows[where, column], table[where, column] = range(len(own)), run.overall
    return [label for label, _ in places], rows, worst_of(table)
