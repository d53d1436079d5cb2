"""The forest plot: each parameter's t_mix intervals, beside columns of ESS, R-hat and status."""

import os
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from arviz_mixtime._core import (
    COLUMN,
    Floats,
    Ints,
    Notice,
    Status,
    emit,
    interval_probability,
    with_shared_docs,
    worst_status,
)
from arviz_mixtime._diagnose import check_unit, cost_by_chain, cost_per_draw, not_recorded
from arviz_mixtime._pipeline import estimate_selection
from arviz_mixtime._results import (
    ESS_COLUMNS,
    Results,
    as_stored,
    draws_only,
    format_value,
    read_stored,
    slowest_shown,
    with_repeat_counts,
)
from arviz_mixtime.discretisers import Choice, describe
from arviz_mixtime.io import (
    Chains,
    Columns,
    NameQuery,
    as_paths,
    find_files,
    is_sampler_output,
    is_store,
)
from arviz_mixtime.plots._matplotlib import size_of
from arviz_mixtime.plots._output import Output, check_max_vars
from arviz_mixtime.plots._picture import (
    ACROSS,
    INK,
    MAIN,
    PALETTE,
    UNJUDGED,
    Axis,
    Line,
    Mark,
    Panel,
    Picture,
    Points,
    Text,
    arrowheads,
    boxes,
    pairs,
)
from arviz_mixtime.plots._text import (
    array_labels,
    check_labeller,
    draws_unit,
    interval_name,
    renamed,
    result_labels,
    shortened,
    width_of,
)

FIELDS = ("t_mix", "t_mix_lower", "t_mix_upper", "status", "gap")
ESTIMATE, LOWER, UPPER, STATUS, GAP = range(len(FIELDS))
_DEFAULTS = {"method": "calibrated", "discretiser": "auto", "ci_prob": 0.95}
# Their number shares no factor with that of the colours, so many runs stay distinct.
_SYMBOLS = ("circle", "square", "diamond", "down", "plus")
# These lengths are in em.
_PLOT_WIDTH, _TALLEST, _TEXT_LINE, _POOLED_LINE, _GAP = 28, 66, 1.35, 0.9, 0.5
_MOST_PARAMETERS = 20


@with_shared_docs
def plot_mixtime(
    data: Any,
    *,
    var_names: str | Sequence[str] | None = None,
    filter_vars: str | None = None,
    group: str = "posterior",
    coords: Mapping[str, Any] | None = None,
    sample_dims: str | Sequence[str] | None = None,
    chains: Chains = None,
    columns: Columns = None,
    method: str = "calibrated",
    discretiser: Choice = "auto",
    ci_prob: float | None = 0.95,
    by_chain: bool = True,
    unit: str = "draws",
    max_vars: int | None = None,
    ax: Any = None,
    labeller: Any = None,
    backend: str | None = None,
    plot_collection: Any = None,
    progressbar: bool = True,
    **pc_kwargs: Any,
) -> Any:
    """Plot each parameter's t_mix interval, pooled and per chain, beside ESS and R-hat.

    The axis is logarithmic, a dashed line marks the length of a chain, and an interval with no
    upper bound is an arrow.

    Parameters
    ----------
    $data
        It may also be a result of :func:`mixtime` or :func:`summary`, or the path of one saved as
        netCDF, which shows what it holds. A list of runs or results, or a mapping from their
        names, compares them. A dict of bare arrays and a list of CSV files are each one run.
    $selection
    $method
    by_chain : bool
        Whether each chain gets a thin line under the pooled one.
    unit : {"draws", "gradients", "seconds"}
        What the times are counted in. Gradients and seconds show what a run costs. They need the
        draws with the sampler's statistics, and not a stored result.
    max_vars : int, optional
        The most parameters to show; by default as many as fit. If there are more, a heading says
        that these are the slowest.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, in a new figure of a size to suit.
    $output

    Returns
    -------
    matplotlib.axes.Axes or PlotCollection
        A PlotCollection if `backend` or one was given.

    $warns

    See Also
    --------
    summary : The same numbers as a table.
    compare_runs : Which of several runs mixes fastest as a whole.

    Examples
    --------
    >>> import arviz_mixtime as azm
    >>> runs = {"centred": "centered_eight", "non-centred": "non_centered_eight"}
    >>> ax = azm.plot_mixtime(runs, var_names=["mu", "tau"])
    >>> [label.get_text() for label in ax.get_yticklabels()]
    ['mu', 'tau']
    """
    check_unit(unit)
    check_max_vars(max_vars)
    check_labeller(labeller)
    output = Output.of(ax, backend, plot_collection, pc_kwargs)
    if len(output.given) > 1:
        raise ValueError(
            f"plot_mixtime draws on one panel, but was given {len(output.given)}. Pass one Axes, "
            "or a plot_collection without facets, as PlotCollection.wrap(posterior, cols=[]) makes."
        )
    ci_prob = interval_probability(ci_prob)
    asked: dict[str, Any] = {"method": method, "discretiser": discretiser, "ci_prob": ci_prob}

    def intervals_of(one: Any) -> Intervals:
        if (stored := as_stored(one)) is not None:
            if unit != "draws":
                raise not_recorded(unit, "A stored result")
            _refuse_other_settings(stored.attrs, asked | {"discretiser": describe(discretiser)})
            return Intervals.of_stored(stored, NameQuery(var_names, filter_vars), coords, labeller)
        draws = draws_only(one, var_names, filter_vars, group, coords, sample_dims, chains, columns)
        if np.isnan(cost_per_draw(draws, unit)):
            raise not_recorded(unit)
        results = estimate_selection(
            draws, **asked, pooled=True, by_chain=bool(by_chain), ess=True, progressbar=progressbar
        )
        found = Intervals.of(results, labeller)
        return found if unit == "draws" else found.priced(unit, cost_by_chain(draws, unit))

    room = size_of(output.axes[0]) if output.axes else None
    picture = forest(_each_run(data, group, intervals_of), max_vars, room, output.in_browser)
    return output.show(picture) if output.backend else output.show(picture)[0]


def _refuse_other_settings(recorded: Mapping[Any, Any], asked: Mapping[str, Any]) -> None:
    for name, value in asked.items():
        if value not in (_DEFAULTS[name], recorded.get(name)):
            raise ValueError(
                f"This result was not computed with {name}={value!r}. Pass the draws instead, "
                f"or leave {name} out."
            )


@dataclass(frozen=True)
class Intervals:
    """A stored result may lack any part."""

    labels: list[str]
    pooled: Floats | None
    """(parameter, field)."""
    by_chain: Floats
    """(parameter, chain, field), perhaps with no chains."""
    ess: Floats | None
    """Bulk ESS, tail ESS and R-hat for each parameter; without `pooled`, of its worst chain."""
    chains: list[Any]
    attrs: Mapping[Hashable, Any]
    notices: tuple[Notice, ...] = ()
    draw_cost: float = 1
    """One stored draw, in the unit of the times."""
    name: str = ""
    """Empty unless the run is one of several."""

    @classmethod
    def of(cls, results: Results, labeller: Any = None) -> "Intervals":
        """From pooled results, which may also have each chain's, and ESS."""
        records, fields = results.flat, [COLUMN[field] for field in FIELDS]
        # One chain alone would repeat the pooled line.
        n_chains = records["by_chain"].shape[1] if len(results.chains) > 1 else 0
        lengths = records["length"].max(axis=0, initial=-1)
        attrs: dict[Hashable, Any] = {**results.attrs}  # type: ignore[dict-item]
        if lengths.max() > 0:
            attrs |= {"n_draws": int(lengths.max()), "uneven": bool(np.ptp(lengths))}
        return cls(
            result_labels(results, labeller),
            records["pooled"][:, fields],
            records["by_chain"][:, :n_chains][..., fields],
            records["ess"] if records["ess"].size else None,
            list(results.chains[:n_chains]),
            attrs,
            results.notices,
        )

    @classmethod
    def of_stored(cls, stored: Any, query: NameQuery, coords: Any, labeller: Any) -> "Intervals":
        label = partial(array_labels, labeller=labeller)
        labels, chains, numbers = read_stored(stored, FIELDS, query, coords, label)
        labels = renamed(labels, labeller) if isinstance(stored, pd.DataFrame) else labels
        table, ess = np.split(numbers, [len(FIELDS)], axis=-1)
        worst_ess = np.fmin.reduce(ess, axis=1) if ess.size else None
        pooled, by_chain = (None, table) if chains else (table[:, 0], table[:, :0])
        return cls(labels, pooled, by_chain, worst_ess, chains, stored.attrs)

    def priced(self, unit: str, by_chain: Floats) -> "Intervals":
        """The times in another unit, given what a draw costs in each chain."""
        mean = float(np.nanmean(by_chain))
        is_time = np.arange(len(FIELDS)) < STATUS
        own = np.nan_to_num(by_chain, nan=mean)[: len(self.chains), None]
        return replace(
            self,
            pooled=None if self.pooled is None else self.pooled * np.where(is_time, mean, 1),
            by_chain=self.by_chain * np.where(is_time, own, 1),
            attrs={**self.attrs, "unit": unit},
            draw_cost=mean,
        )

    @cached_property
    def overall(self) -> Floats:
        """Each parameter's pooled interval, or else the worst of its chains'."""
        return _worst_of(self.by_chain) if self.pooled is None else self.pooled


def _worst_of(table: Floats) -> Floats:
    """Over the chains or runs on axis 1: the longest times and the worst status."""
    worst = np.fmax.reduce(table, axis=1)
    worst[:, GAP] = np.fmin.reduce(table[..., GAP], axis=1)
    # NaN marks a parameter that a run lacks.
    worst[:, STATUS] = worst_status(np.nan_to_num(table[..., STATUS], nan=Status.constant), axis=1)
    return worst


def _each_run(data: Any, group: str, intervals_of: Callable[[Any], Intervals]) -> list[Intervals]:
    if isinstance(data, Iterator | set):
        data = as_paths(data) or data
    named = _named_runs(data, group)
    if not named:
        intervals = intervals_of(data)
        emit(intervals.notices)
        return [intervals]
    runs = []
    by_kind: dict[str, list[str]] = {}
    for name, run in named:
        try:
            runs.append(replace(intervals_of(run), name=name))
        except (ValueError, TypeError) as error:
            error.add_note(f"This is about the run {name!r}.")
            raise
        for notice in runs[-1].notices:
            by_kind.setdefault(notice.kind, []).append(f"In {name}: {notice.message}")
    emit(Notice(kind, "\n".join(messages)) for kind, messages in by_kind.items())
    return runs


def _named_runs(data: Any, group: str) -> list[tuple[str, Any]]:
    if isinstance(data, list | tuple):
        if paths := as_paths(data):
            # CSV files are the chains of one run, whereas a store holds a whole run.
            files = find_files(paths)[0]
            if len(files) < 2 or not all(map(is_store, files)):
                return []
            names = [Path(file).stem for file in files]
            distinct = len(set(names)) == len(names)
            return list(zip(names if distinct else map(str, files), files, strict=True))
        if any(map(_is_run, data)):
            return [(f"run {number}", run) for number, run in enumerate(data, 1)]
    elif isinstance(data, Mapping) and not _is_container(data):
        # A key that names the group marks one run, laid out as for `arviz.from_dict`.
        member = data.get(group)
        is_group = isinstance(member, Mapping) and not hasattr(member, "groups")
        if not (is_group and as_stored(member) is None) and any(map(_is_run, data.values())):
            return [(str(name), run) for name, run in data.items()]
    return []


def _is_container(data: Any) -> bool:
    """Datasets, DataTrees and InferenceData are mappings too."""
    return isinstance(data, xr.Dataset) or hasattr(data, "groups")


def _is_run(item: Any) -> bool:
    """Whether this cannot be the draws of one variable, or of one chain."""
    if isinstance(item, xr.DataArray):
        return as_stored(item) is not None
    if isinstance(item, list | tuple):
        # Other lists of strings are a variable's labelled draws.
        return bool(item) and all(map(_names_a_file, item))
    if isinstance(item, Mapping | pd.DataFrame | str | os.PathLike | Iterator):
        return True
    return is_sampler_output(item)


def _names_a_file(item: Any) -> bool:
    return isinstance(item, os.PathLike) or (isinstance(item, str) and os.path.isfile(item))


def forest(
    runs: list[Intervals], most: int | None = None, room: Any = None, in_browser: bool = False
) -> Picture:
    """`room` is the size of a caller's axes. Heights are in em, and fall from 0 at the top.

    Each parameter has a block of lines, and each run has a strip within the block.
    """
    strips = np.array([max(_lines_height(run) + 0.3, _TEXT_LINE) for run in runs])
    block, free = strips.sum() + _GAP, np.inf
    if room is not None:
        # The heading and the legend take more of the height, the more they must wrap.
        free = room[1] - 1 - (200 + 40 * len(runs)) / room[0]
        # The chains' lines may close up, but lines of text may not.
        most = most or max(int(free / (block * max(_TEXT_LINE / strips.min(), 0.6))), 1)
    most = most or int(np.clip(_TALLEST // block, 3, _MOST_PARAMETERS))
    labels, rows, worst = _match_labels(runs)
    shown, heading = slowest_shown(worst[:, [ESTIMATE, LOWER, GAP, STATUS]], most)
    rows, tops, height = rows[shown], -block * np.arange(len(shown)), block * len(shown)
    middles = tops[:, None] - np.cumsum(strips) + (strips - _GAP) / 2

    columns, margin = _columns(runs, rows, middles.ravel())
    longest = 40 if room is None else int(np.clip(0.8 * (room[0] - margin), 12, 40))
    names = np.array(shortened(labels, longest, in_browser), dtype=object)[shown]
    unit, interval = (_shared(runs, describe) for describe in (draws_unit, interval_name))
    title = f"Mixing time ({unit or 'stored draws'}), {interval or 'interval'}"
    x = Axis(title, _limits(runs, rows), "log", margin=margin)
    ticks = dict(zip(tops - block / 2, names, strict=True))
    y = Axis("", (-height, 0), ticks=ticks, margin=2.5, grid=False)

    marks: list[Mark] = []
    for index, one in enumerate(runs):
        scale = np.clip(free / height, 0.5, 1)
        own = _run_marks(one, rows[:, index], middles[:, index], x, scale, *_look(runs, index))
        suffix = f"_run{index + 1}" * (len(runs) > 1)
        marks += [replace(mark, name=mark.name + suffix) for mark in own]
    stripes = boxes("stripes", *ACROSS, tops[1::2] - block, tops[1::2], colour=INK, alpha=0.05)
    marks = [stripes, *_legend(runs, marks), *_chain_lengths(runs), *marks, *columns]
    width = _PLOT_WIDTH + max(map(width_of, names)) + margin + 3
    return Picture([Panel("", x, y, marks)], [width], max(height, 4) + 7, heading)


def _match_labels(runs: list[Intervals]) -> tuple[list[str], Ints, Floats]:
    """All labels; each one's row in each run, or −1; and its worst interval in any."""
    keys = [with_repeat_counts(run.labels) for run in runs]
    places = {key: i for i, key in enumerate(dict.fromkeys(key for own in keys for key in own))}
    rows = np.full((len(places), len(runs)), -1)
    table = np.full((*rows.shape, len(FIELDS)), np.nan)
    for column, (one, own) in enumerate(zip(runs, keys, strict=True)):
        where = [places[key] for key in own]
        rows[where, column], table[where, column] = range(len(own)), one.overall
    return [label for label, _ in places], rows, _worst_of(table)


def _chain_step(run: Intervals) -> float:
    return float(np.clip(3 / max(len(run.chains), 1), 0.27, 0.45))


def _lines_height(run: Intervals) -> float:
    return _POOLED_LINE * (run.pooled is not None) + _chain_step(run) * len(run.chains)


def _look(runs: list[Intervals], index: int) -> tuple[str, str]:
    """A run's colour and symbol."""
    return PALETTE[index % len(PALETTE)] if runs[1:] else MAIN, _SYMBOLS[index % len(_SYMBOLS)]


def _shared(runs: list[Intervals], describe: Callable[[Any], str]) -> str | None:
    found = {describe(run.attrs) for run in runs}
    return found.pop() if len(found) == 1 else None


def _limits(runs: list[Intervals], rows: Ints) -> tuple[float, float]:
    times: list[Any] = []
    for one, own in zip(runs, rows.T, strict=True):
        times += [one.overall[own[own >= 0], :STATUS], one.by_chain[own[own >= 0], :, :STATUS]]
        times += [one.draw_cost, one.attrs.get("n_draws", 10) * one.draw_cost]
    known = np.concatenate([np.ravel(part) for part in times])
    known = known[np.isfinite(known)]
    return 0.8 * known.min(), 2 * known.max()


def _run_marks(
    run: Intervals, rows: Ints, middles: Floats, x: Axis, scale: float, colour: str, symbol: str
) -> Iterator[Mark]:
    statuses = np.where(rows >= 0, run.overall[rows, STATUS], np.nan)
    blank = np.isnan(statuses) | np.isin(statuses, list(UNJUDGED))
    words = ["not in this run" if np.isnan(s) else Status(int(s)).name for s in statuses[blank]]
    yield Text("blank", -np.inf, middles[blank], words, shift=(0.5, 0), colour=INK)

    step, half = _chain_step(run), _lines_height(run) / 2
    rows, middles = rows[rows >= 0], middles[rows >= 0]
    by_chain = middles[:, None] - half + step * (np.arange(len(run.chains))[::-1] + 0.5)
    parts = [("chains", run.by_chain[rows].reshape(-1, len(FIELDS)), by_chain.ravel(), 0.75 * step)]
    if run.pooled is not None:
        parts.insert(0, ("pooled", run.pooled[rows], middles + half - _POOLED_LINE / 2, 0.7))
    for part, table, heights, size in parts:
        (times, lower, upper, status, _), size = table.T, size * scale
        judged = ~np.isnan(lower)
        # Even an interval that starts at infinity gets a shaft for its arrow.
        ends = pairs(np.minimum(lower, x.limits[1] / 1.5), upper)[judged]
        yield Line(f"{part}_interval", ends, heights[judged, None], 0.32 * size, colour=colour)
        tips = heights[np.isinf(upper)]
        yield Points(f"{part}_unbounded", np.inf, tips, "right", min(1.8 * size, 1), colour=colour)
        # A method that gives only lower bounds has not failed, so its results are drawn as ok.
        stuck, ok = status == Status.stuck, np.isin(status, [Status.ok, Status.lower_only])
        for kind, which in {"ok": ok, "stuck": stuck, "flagged": ~ok & ~stuck}.items():
            which = which & np.isfinite(times)
            look = ("cross", 1.5 * size) if kind == "stuck" else (symbol, size)
            at = times[which], heights[which]
            yield Points(f"{part}_{kind}", *at, *look, hollow=kind == "flagged", colour=colour)


def _legend(runs: list[Intervals], marks: list[Mark]) -> Iterator[Mark]:
    """Marks that appear only in the legend, in a colour that is no one run's."""

    def entry(label: str, colour: str, symbol: str, size: float) -> Iterator[Mark]:
        yield Line("legend_entry", np.nan, np.nan, 0.3 * size, colour=colour, label=label)
        yield Points("legend_entry", np.nan, np.nan, symbol, size, colour=colour, label=label)

    # What the runs do not share cannot go in the axis label, so it follows their names.
    unshared = [describe for describe in (draws_unit, interval_name) if not _shared(runs, describe)]
    for index, name in enumerate(shortened([run.name for run in runs])):
        if name:
            label = ", ".join([name, *(describe(runs[index].attrs) for describe in unshared)])
            yield from entry(label, *_look(runs, index), 0.7)
    colour = INK if runs[1:] else MAIN
    if any(run.chains for run in runs):
        if any(run.pooled is not None for run in runs):
            yield from entry("chains pooled", colour, "circle", 0.7)
        yield from entry("each chain", colour, "circle", 0.35)
    kinds = {word for mark in marks if mark.x.size for word in mark.name.split("_")}
    if "unbounded" in kinds:
        yield arrowheads(np.nan, np.nan, "right", size=0.7, colour=colour)
    if "flagged" in kinds:
        yield Points(
            "legend_entry", np.nan, np.nan, hollow=True, colour=colour, label="status not ok"
        )
    if "stuck" in kinds:
        yield Points("legend_entry", np.nan, np.nan, "cross", 0.8, colour=colour, label="stuck")


def _chain_lengths(runs: list[Intervals]) -> Iterator[Mark]:
    """A line at each length that chains have, in a run's colour if only that run has it."""
    lengths = [run.attrs.get("n_draws", 0) * run.draw_cost for run in runs]
    names = shortened([run.name for run in runs])
    for length in dict.fromkeys(filter(None, lengths)):
        alike = [index for index, own in enumerate(lengths) if own == length]
        uneven = any(runs[index].attrs.get("uneven") for index in alike)
        label = "longest chain: " if uneven else "chain length: "
        label += f"{length:,.0f}" if length >= 10 else f"{length:.2g}"
        if len(alike) < len(runs):
            label += f" ({', '.join(names[index] for index in alike)})"
        colour = _look(runs, alike[0])[0] if len(alike) == 1 < len(runs) else INK
        yield Line("length", length, ACROSS, dash="dashed", colour=colour, label=label)


def _columns(runs: list[Intervals], rows: Ints, heights: Floats) -> tuple[list[Mark], float]:
    """The columns of text at the right, and their width."""
    lines = [(run, row) for own in rows for run, row in zip(runs, own, strict=True)]
    cells = {}
    if with_ess := [run for run in runs if run.ess is not None]:
        least = "least " * all(run.pooled is None for run in with_ess)
        for index, heading in enumerate((f"{least}bulk\nESS", f"{least}tail\nESS", " \nR-hat")):
            cells[heading] = [_ess_cell(run, row, index, bool(least)) for run, row in lines]
    cells[" \nstatus"] = [_status_cell(run, row) if row >= 0 else "" for run, row in lines]
    marks: list[Mark] = []
    right = 0.0
    for heading, column in cells.items():
        left = right + 0.9
        right = left + max(map(width_of, {heading, *column}))
        align, offset = ("left", left) if "status" in heading else ("right", right)
        marks.append(Text("header", np.inf, np.inf, [heading], align, (offset, 1.4), colour=INK))
        marks.append(Text("cells", np.inf, heights, column, align, (offset, 0), colour=INK))
    return marks, right


def _ess_cell(run: Intervals, row: int, index: int, headed_least: bool) -> str:
    if row < 0 or run.ess is None:
        return ""
    # ArviZ gives a constant an ESS, and overlooks infinity.
    if np.isnan(run.ess[row, index]) or run.overall[row, STATUS] in UNJUDGED:
        return "–"
    # Chains that never move give an R-hat of any size.
    if ESS_COLUMNS[index] == "r_hat" and run.ess[row, index] > 10:
        return ">10"
    one_chain = run.pooled is None and ESS_COLUMNS[index] != "r_hat" and not headed_least
    return format_value(ESS_COLUMNS[index], float(run.ess[row, index])) + "/chain" * one_chain


def _status_cell(run: Intervals, row: int) -> str:
    """The status, and which chains are to blame if not all are."""
    statuses, overall = run.by_chain[row, :, STATUS], run.overall[row, STATUS]
    if np.isnan(overall):
        return ""
    status = Status(int(overall))
    if status == Status.ok:
        return "ok" + _chains_to_blame(run, statuses == Status.invalid, "; invalid: ")
    pooled_only = run.pooled is not None and status != Status.stuck
    return status.name + ("" if pooled_only else _chains_to_blame(run, statuses == status, ": "))


def _chains_to_blame(run: Intervals, which: Any, lead: str) -> str:
    if which.all() or not which.any():
        return ""
    if which.sum() > 1:
        return f"{lead}{which.sum()} chains"
    return f"{lead}chain {shortened([str(run.chains[which.argmax()])], 12)[0]}"
