"""A parameter's chains end to end with its bin edges, beside its transition matrix."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from arviz_mixtime._core import Floats, Ints, Paths, pair_counts, with_shared_docs
from arviz_mixtime._pipeline import screen
from arviz_mixtime._results import draws_only
from arviz_mixtime.discretisers import Choice, Edges
from arviz_mixtime.io import Chains, Columns
from arviz_mixtime.plots._output import Output
from arviz_mixtime.plots._parameters import Parameter, Selection, most_shown
from arviz_mixtime.plots._picture import (
    ACROSS,
    INK,
    MAIN,
    PALETTE,
    UNJUDGED,
    Axis,
    Line,
    Mark,
    Matrix,
    Panel,
    Picture,
    Points,
    boxes,
    pairs,
    whole_ticks,
)
from arviz_mixtime.plots._text import draws_unit, shortened

_WIDTHS, _HEIGHT = (46, 21), 18
# A trace is drawn in at most this many stretches, which is more than a page has dots across.
_MOST_STRETCHES = 4000
_MANY_EDGES = 30
# Beyond this size, an axis's margins and ticks can overflow.
_EXTREME = 1e100


@with_shared_docs
def plot_transitions(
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
    max_vars: int | None = None,
    ax: Any = None,
    labeller: Any = None,
    backend: str | None = None,
    plot_collection: Any = None,
    progressbar: bool = True,
    **pc_kwargs: Any,
) -> Any:
    """Plot the trace with its bin edges, beside the matrix of moves between the bins.

    The chains are laid end to end. Each row of the matrix gives the shares of draws in one state
    that are followed by each state; a bright diagonal means slow mixing.

    Parameters
    ----------
    $data
    $selection
    $method
    max_vars : int, optional
        The most parameters to show: by default 3, or one for each pair of given panels. If there
        are more, a heading says that these are the slowest.
    ax : array of matplotlib.axes.Axes, optional
        A pair for each parameter: the trace's, then the matrix's. A lone subplot is split in two.
    $output

    Returns
    -------
    numpy.ndarray of matplotlib.axes.Axes, or PlotCollection
        Axes of shape (parameter, 2); a PlotCollection if `backend` or one was given.

    $warns

    See Also
    --------
    plot_bottleneck : The chains of the parameter that holds the sampler back.

    Examples
    --------
    >>> import arviz_mixtime as azm
    >>> azm.plot_transitions("centered_eight", var_names="tau").shape
    (1, 2)
    """
    output = Output.of(ax, backend, plot_collection, pc_kwargs)
    n_given = len(output.given)
    is_lone = len(output.axes) == 1 and output.axes[0].get_subplotspec() is not None
    if n_given % 2 and not is_lone:
        raise ValueError(
            f"plot_transitions needs a pair of Axes or panels for each variable, but was given "
            f"{n_given}. Make them with plt.subplots(n, 2)."
        )
    most = most_shown(max_vars, (n_given + 1) // 2, 3)
    draws = draws_only(data, var_names, filter_vars, group, coords, sample_dims, chains, columns)
    settings: dict[str, Any] = {"method": method, "discretiser": discretiser, "ci_prob": ci_prob}
    selection = Selection.of_draws(
        draws, most, labeller, output.in_browser, **settings, progressbar=progressbar
    )
    if is_lone:
        output = Output(_split(output.axes[0]))
    shown = output.show(transitions(selection))
    return shown if output.backend else shown.reshape(-1, 2)


def _split(ax: Any) -> list[Any]:
    halves = ax.get_subplotspec().subgridspec(1, 2, width_ratios=(3, 2))
    ax.set_subplotspec(halves[0])
    return [ax, ax.figure.add_subplot(halves[1])]


def transitions(selection: Selection) -> Picture:
    panels = []
    for parameter, title in zip(selection.parameters, selection.titles, strict=True):
        if parameter.status in UNJUDGED:
            right = Panel(blank=UNJUDGED[parameter.status])
            left = _raw_trace(parameter) if parameter.values.dtype.kind in "fiub" else right
        else:
            chains, paths = parameter.states()
            left, right = _binned_trace(parameter, chains, paths), _matrix(paths)
        panels += [replace(left, title=title), right]
    return Picture(panels, _WIDTHS, _HEIGHT, selection.heading)


def _matrix(paths: Paths) -> Panel:
    counts = pair_counts(paths)[0]
    departures = counts.sum(axis=1, keepdims=True)
    shares = np.where(departures > 0, counts / np.maximum(departures, 1), np.nan)
    limits = -0.5, len(shares) - 0.5
    y = Axis("State", limits, ticks=whole_ticks(*limits), grid=False)
    return Panel(
        "", replace(y, label="Next state"), y, [Matrix("matrix", 0, 0, shares, "Share of moves")]
    )


def _raw_trace(parameter: Parameter) -> Panel:
    """A constant or invalid parameter has no states, so its draws are shown without edges."""
    screened = screen(parameter.values[None], parameter.run_lengths)
    ends = np.maximum(screened.lengths[0], parameter.run_lengths())
    traces = [own[: end or None] for own, end in zip(screened.values[0], ends, strict=True)]
    return _trace(parameter, np.arange(len(traces)), traces, np.empty(0))


def _binned_trace(parameter: Parameter, chains: Ints, paths: Paths) -> Panel:
    values = screen(parameter.values[None], parameter.run_lengths).values[0]
    codes = [own[:n] for own, n in zip(paths.states[0], paths.lengths, strict=True)]
    traces = [values[chain, :n] for chain, n in zip(chains, paths.lengths, strict=True)]
    if parameter.values.dtype.kind in "fiub":
        edges = _edges(parameter, np.concatenate(traces), np.concatenate(codes))
        if edges is not None:
            return _trace(parameter, chains, traces, edges)
    panel = _trace(parameter, chains, codes, np.empty(0))
    return replace(panel, y=replace(panel.y, label="State", ticks=whole_ticks(*panel.y.limits)))


def _edges(parameter: Parameter, values: np.ndarray, codes: Ints) -> Floats | None:
    """Values that part the states, or None if the states are not intervals in order."""
    if isinstance(parameter.discretiser, Edges):
        given = np.array(parameter.discretiser.edges)
        return given[(values.min() <= given) & (given < values.max())]
    order = np.argsort(values)
    values, steps = values[order].astype(float), np.diff(codes[order].astype(int))
    last = np.flatnonzero(steps)
    return None if (steps < 0).any() else values[last] / 2 + values[last + 1] / 2


def _trace(parameter: Parameter, chains: Ints, traces: list[Any], edges: Floats) -> Panel:
    traces, labels = [trace.astype(float) for trace in traces], parameter.results.chains
    rescale, label = within_range(np.concatenate(traces), "Value")
    traces = list(map(rescale, traces))
    y = padded(Axis(label, grid=False), np.concatenate(traces))
    style: dict[str, Any] = {"colour": INK, "alpha": 0.8 if len(edges) < _MANY_EDGES else 0.2}
    heights = pairs(rescale(edges), rescale(edges))
    marks = chain_marks(traces, y, parameter.record["stuck"][chains])
    marks.append(Line("edges", ACROSS, heights, 0.07, label="bin edge", **style))
    return Panel("", chain_axis(traces, labels[chains], len(labels), parameter.attrs), y, marks)


def within_range(values: Floats, name: str) -> tuple[Callable[[Floats], Floats], str]:
    """A function that brings draws of any size within an axis's range, and that axis's label."""
    known = values[np.isfinite(values)]
    largest = np.abs(known).max(initial=0)
    if known.size and known.min() > 0 and (largest > _EXTREME or known.min() < 1 / _EXTREME):
        return lambda x: np.log10(x.clip(known.min())), type(name)(f"log10 of {name}")
    if largest > _EXTREME:
        power = int(np.log10(largest))
        return lambda x: x / 10.0**power, type(name)(f"{name} / 1e{power}")
    return np.asarray, name


def padded(axis: Axis, values: Floats) -> Axis:
    """The axis with limits a little beyond the finite values."""
    known = axis.scaled(values[np.isfinite(values)])
    low, high = (known.min(), known.max()) if known.size else (0, 0)
    pad = 0.05 * ((high - low) or abs(high) or 1)
    return replace(axis, limits=tuple(axis.unscaled(np.array([low - pad, high + pad]))))


def chain_marks(traces: list[Floats], y: Axis, stuck: Any) -> list[Mark]:
    """The chains end to end, with every other one shaded."""
    starts = np.cumsum([0, *map(len, traces)])
    stretch = -(-int(starts[-1]) // _MOST_STRETCHES)
    bad = np.unique(np.flatnonzero(~np.isfinite(np.concatenate(traces))) // stretch) * stretch
    foot = y.unscaled(np.dot(y.scaled(y.limits), [0.97, 0.03]))
    marks: list[Mark] = [
        boxes("stripes", starts[1:-1:2] - 0.5, starts[2::2] - 0.5, *ACROSS, colour=INK, alpha=0.07),
        Points("not_finite", bad, foot, "cross", colour=INK, label="NaN or infinity"),
    ]
    for trace, start, is_stuck in zip(traces, starts, stuck, strict=False):
        at, heights = _outline(np.where(np.isfinite(trace), trace, np.nan), stretch)
        colour = PALETTE[-1] if is_stuck else PALETTE[0] if stuck.any() else MAIN
        # A chain that never moves would hide under the edges around its value.
        width = 0.3 if is_stuck and trace.min() == trace.max() else 0.06
        label = "stuck chain" if is_stuck else ""
        marks.append(Line("trace", start + at, heights, width, colour=colour, label=label))
    return marks


def _outline(trace: Floats, stretch: int) -> tuple[Ints, Floats]:
    """Each stretch's lowest and highest draw, which look the same as all of its draws."""
    if stretch <= 2:
        return np.arange(len(trace)), trace
    starts = np.arange(0, len(trace), stretch)
    ends = np.fmin.reduceat(trace, starts), np.fmax.reduceat(trace, starts)
    return starts.repeat(2), np.ravel(ends, order="F")


def chain_axis(traces: list[Floats], chains: Any, n_chains: int, attrs: Any) -> Axis:
    """`chains` are the labels of the traces, out of the run's `n_chains`."""
    lengths = np.array([len(trace) for trace in traces])
    unit, limits = draws_unit(attrs), (-0.5, lengths.sum() - 0.5)
    omitted = "; copied or empty chains left out" * (len(chains) < n_chains)
    if len(chains) == 1:
        return Axis(f"Position in the chain ({unit}{omitted})", limits, ticks=whole_ticks(*limits))
    each = f"{lengths.min():,}" + (f" to {lengths.max():,}" if np.ptp(lengths) else "")
    names = shortened([str(label) for label in chains], 12)
    ticks = dict(zip(lengths.cumsum() - lengths / 2, names, strict=True))
    return Axis(f"Chain ({each} {unit} each{omitted})", limits, ticks=ticks, grid=False)
