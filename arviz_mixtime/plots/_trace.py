"""One parameter's chains, end to end, with the edges between its states."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from arviz_mixtime._core import Floats, Ints, Paths
from arviz_mixtime.discretisers import Edges
from arviz_mixtime.plots._canvas import size_of
from arviz_mixtime.plots._lettering import LITERAL, draws_unit, em, shortened, width_of
from arviz_mixtime.plots._marks import PALETTE, UNJUDGED, explain_blank, ink, swatch
from arviz_mixtime.plots._panels import Parameter

# More stretches than a printed page has dots across.
_MOST_STRETCHES = 4000
_MANY_EDGES = 30
# Beyond this size, Matplotlib's margins and ticks can overflow.
_EXTREME = 1e100


def draw_trace(ax: Axes, parameter: Parameter, states: tuple[Ints, Paths] | None) -> list[Artist]:
    """`states` is None for a constant or invalid parameter. Returns the legend's entries."""
    screened = parameter.screened()
    values, numeric = screened.values[0], parameter.values.dtype.kind in "fiub"
    if states is None and not numeric:
        explain_blank(ax, UNJUDGED[parameter.status])
        return []
    edges = None
    if states is None:
        chains: Ints = np.arange(len(values))
        ended = np.maximum(screened.lengths[0], parameter.run_lengths())
        traces = [values[chain, : ended[chain] or None] for chain in chains]
    else:
        chains, paths = states
        codes = [own[:n] for own, n in zip(paths.states[0], paths.lengths, strict=True)]
        traces = [values[chain, :n] for chain, n in zip(chains, paths.lengths, strict=True)]
        if numeric:
            edges = _edges(parameter, np.concatenate(traces), np.concatenate(codes))
    if states is not None and edges is None:
        traces, label = codes, "State"
        ax.yaxis.set_major_locator(MaxNLocator("auto", integer=True))
    else:
        shown, label = drawable(np.concatenate(traces).astype(float), "Value")
        traces = list(map(shown, traces))
    ax.set_ylabel(label)
    key = [] if edges is None else [_draw_edges(ax, shown(edges))]

    starts = np.cumsum([0, *map(len, traces)])
    key += draw_chains(ax, traces, starts, parameter.record["stuck"][chains])
    label_chains(ax, parameter.chains[chains], starts, parameter.attrs, len(parameter.chains))
    return key


def drawable(values: Floats, name: str) -> tuple[Callable[[Floats], Floats], str]:
    """How to bring draws of any size within an axis's reach, and that axis's label."""
    known = values[np.isfinite(values)]
    largest = np.abs(known).max(initial=0)
    if known.size and known.min() > 0 and (largest > _EXTREME or known.min() < 1 / _EXTREME):
        return lambda x: np.log10(x.clip(known.min())), f"log10 of {name}"
    if largest > _EXTREME:
        power = int(np.log10(largest))
        return lambda x: x / 10.0**power, f"{name} / 1e{power}"
    return np.asarray, name


def _edges(parameter: Parameter, values: np.ndarray, codes: Ints) -> Floats | None:
    """Values that part the states, or None if the states are not intervals in order."""
    if isinstance(parameter.discretiser, Edges):
        given = np.array(parameter.discretiser.edges)
        return given[(values.min() <= given) & (given < values.max())]
    order = np.argsort(values)
    values, steps = values[order].astype(float), np.diff(codes[order].astype(int))
    last = np.flatnonzero(steps)
    return None if (steps < 0).any() else values[last] / 2 + values[last + 1] / 2


def _draw_edges(ax: Axes, edges: Floats) -> Artist:
    style: dict[str, Any] = {"lw": 0.07 * em(), "alpha": 0.8 if len(edges) < _MANY_EDGES else 0.2}
    place = ax.get_yaxis_transform()
    ax.grid(False)
    ax.hlines(edges, 0, 1, color=ink(), transform=place, zorder=3, gid="edges", **style)
    return swatch("bin edge", ink(), lw=style["lw"])


def draw_chains(ax: Axes, traces: list[np.ndarray], starts: Ints, stuck: Any) -> list[Artist]:
    key: list[Artist] = []
    stretch = -(-int(starts[-1]) // _MOST_STRETCHES)
    for index, (trace, start) in enumerate(zip(traces, starts, strict=False)):
        trace = trace.astype(float)
        bad = ~np.isfinite(trace)
        at, heights = _outline(np.where(bad, np.nan, trace), stretch)
        colour = PALETTE[-1] if stuck[index] else PALETTE[0] if stuck.any() else "C0"
        # A chain that never moves would hide under the edges around its value.
        width, zorder = (0.25, 4) if stuck[index] and trace.min() == trace.max() else (0.06, 2)
        ax.plot(start + at, heights, "-", color=colour, lw=width * em(), zorder=zorder, gid="trace")
        if index % 2:
            ax.axvspan(start - 0.5, start + len(trace) - 0.5, color=ink(), alpha=0.07, lw=0)
        if stuck[index]:
            key.append(swatch("stuck chain", colour, lw=0.16 * em()))
        if bad.any():
            at = start + np.unique(np.flatnonzero(bad) // stretch) * stretch
            style: dict[str, Any] = {"color": ink(), "mew": 0.1 * em(), "label": "NaN or infinity"}
            key += ax.plot(at, [0.03] * len(at), "x", transform=ax.get_xaxis_transform(), **style)
    ax.set_xlim(-0.5, starts[-1] - 0.5)
    return key


def _outline(trace: Floats, stretch: int) -> tuple[Ints, Floats]:
    """Each stretch's lowest and highest draw, which look the same as all of its draws."""
    if stretch <= 2:
        return np.arange(len(trace)), trace
    starts = np.arange(0, len(trace), stretch)
    ends = np.fmin.reduceat(trace, starts), np.fmax.reduceat(trace, starts)
    return starts.repeat(2), np.ravel(ends, order="F")


def label_chains(ax: Axes, chains: Any, starts: Ints, attrs: Any, n_chains: int) -> None:
    """`chains` are the labels of those shown, out of `n_chains`."""
    omitted = "; copied or empty chains left out" * (len(chains) < n_chains)
    unit, lengths = draws_unit(attrs), np.diff(starts)
    if len(chains) == 1:
        ax.xaxis.set_major_locator(MaxNLocator(4, integer=True))
        ax.set_xlabel(f"Position in the chain ({unit}{omitted})")
        return
    each = f"{lengths.min():,}" + (f" to {lengths.max():,}" if np.ptp(lengths) else "")
    ax.set_xlabel(f"Chain ({each} {unit} each{omitted})")
    names = shortened([str(label) for label in chains], 12)
    # Labels on the other axis may yet take some of the width.
    apart = (max(map(width_of, names)) + em()) * starts[-1] / (0.7 * size_of(ax)[0])
    middles, kept = starts[:-1] + lengths / 2, [0]
    for index, middle in enumerate(middles):
        if middle - middles[kept[-1]] >= apart:
            kept.append(index)
    ax.set_xticks(middles[kept], [names[index] for index in kept], **LITERAL)
    ax.set_xticks([], minor=True)
