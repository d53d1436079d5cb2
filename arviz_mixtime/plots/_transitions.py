"""The trace with its bin edges, beside the transition matrix."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from arviz_mixtime._core import Paths, pair_counts
from arviz_mixtime._results import draws_only
from arviz_mixtime.discretisers import Choice
from arviz_mixtime.io import Chains, Columns
from arviz_mixtime.plots._canvas import Canvas, figure_of, given_axes
from arviz_mixtime.plots._lettering import LITERAL
from arviz_mixtime.plots._marks import UNJUDGED, explain_blank
from arviz_mixtime.plots._panels import PANEL_HEIGHT, Shown, panel_count, slowest_parameters
from arviz_mixtime.plots._trace import draw_trace

_WIDTHS = (48, 18)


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
    progressbar: bool = True,
) -> np.ndarray:
    """Plot the trace with its bin edges, beside the matrix of moves between the bins.

    The chains are laid end to end. Each row of the matrix gives the shares of draws in one state
    that are followed by each state; a bright diagonal means slow mixing.

    Parameters
    ----------
    data, var_names, filter_vars, group, coords, sample_dims, chains, columns, discretiser
        As for :func:`mixtime`.
    method, ci_prob
        As for :func:`mixtime`. They decide only the status, and which parameters are slowest.
    max_vars : int, optional
        The most parameters to show: by default 3, or one for each pair of `ax`. If there are more,
        the slowest are shown and a heading says so.
    ax : array of matplotlib.axes.Axes, optional
        A pair for each parameter: the trace's, then the matrix's. A lone subplot is split in two.
    labeller : labeller, optional
        One of ArviZ's, to write the parameters' names. Mathematics that it adds is typeset.
    progressbar : bool
        Whether long work shows a bar in a terminal or notebook.

    Returns
    -------
    numpy.ndarray of matplotlib.axes.Axes
        Of shape (parameter, 2).

    Examples
    --------
    >>> import arviz_mixtime as azm
    >>> azm.plot_transitions("centered_eight", var_names="tau").shape
    (1, 2)
    """
    axes = given_axes(ax)
    is_lone = len(axes) == 1 and axes[0].get_subplotspec() is not None
    if len(axes) % 2 and not is_lone:
        raise ValueError(
            f"plot_transitions needs a pair of Axes for each variable, but ax holds {len(axes)}. "
            "Make them with plt.subplots(n, 2)."
        )
    most = panel_count(max_vars, (len(axes) + 1) // 2, 3)
    draws = draws_only(data, var_names, filter_vars, group, coords, sample_dims, chains, columns)
    shown = slowest_parameters(draws, method, discretiser, ci_prob, most, labeller, progressbar)
    return draw_transitions(shown, _split(axes[0]) if is_lone else axes)


def draw_transitions(
    shown: Shown, axes: Sequence[Axes] = (), *, detached: bool = False
) -> np.ndarray:
    _, parameters, heading = shown
    canvas = Canvas.of(axes, 2 * len(parameters), _WIDTHS, 0.85 * PANEL_HEIGHT, detached)
    pairs = np.array(canvas.axes, dtype=object).reshape(-1, 2)
    shown.set_titles(list(pairs[:, 0]))
    key = []
    for (left, right), parameter in zip(pairs, parameters, strict=True):
        states = None if parameter.status in UNJUDGED else parameter.states()
        key += draw_trace(left, parameter, states)
        if states is None:
            explain_blank(right, UNJUDGED[parameter.status])
        else:
            _draw_matrix(right, states[1])
    canvas.finish(key, heading, key_under=pairs[-1, 0])
    return pairs


def _split(ax: Axes) -> list[Axes]:
    spec: Any = ax.get_subplotspec()
    figure: Any = ax.figure
    halves = spec.subgridspec(1, 2, width_ratios=(3, 2))
    ax.set_subplotspec(halves[0])
    return [ax, figure.add_subplot(halves[1])]


def _draw_matrix(ax: Axes, paths: Paths) -> None:
    counts = pair_counts(paths)[0]
    departures = counts.sum(axis=1, keepdims=True)
    shares = np.where(departures > 0, counts / np.maximum(departures, 1), np.nan)
    # The lowest state is at the foot, as in the trace.
    layout: dict[str, Any] = {"origin": "lower", "aspect": "auto", "interpolation": "nearest"}
    image = ax.imshow(shares, cmap="cividis", vmin=0, vmax=1, **layout)
    ax.grid(False)
    ax.minorticks_off()
    ax.set(xlabel="Next state", ylabel="State")
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(MaxNLocator("auto", integer=True))
    bar = figure_of(ax).colorbar(image, cax=ax.inset_axes((1.04, 0, 0.06, 1)), ticks=[0, 0.5, 1])
    bar.set_label("Share of moves", **LITERAL)
