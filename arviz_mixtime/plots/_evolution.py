"""The t_mix interval as the run grows."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from arviz_mixtime._core import COLUMN, Floats, Interval, Status
from arviz_mixtime._results import draws_only
from arviz_mixtime.discretisers import Choice
from arviz_mixtime.io import Chains, Columns
from arviz_mixtime.plots import _marks as marks
from arviz_mixtime.plots import _sketch as sketch
from arviz_mixtime.plots._backends import Backend
from arviz_mixtime.plots._canvas import given_axes
from arviz_mixtime.plots._curve import Curve
from arviz_mixtime.plots._facets import facet_count, sketch_panels
from arviz_mixtime.plots._intervals import FIELDS
from arviz_mixtime.plots._lettering import draws_unit, em, interval_name
from arviz_mixtime.plots._panels import Parameter, draw_panels, panel_count, slowest_parameters

_N_LENGTHS, _GROWTH, _SHORTEST = 12, 32, 16
_MARKERS = {
    Status.stuck: "X",
    Status.constant: "_",
    Status.invalid: "s",
    Status.not_markov: "D",
    Status.not_reversible: "P",
}


def plot_evolution(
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
    """Plot the pooled t_mix interval as the run grows.

    Each point is what :func:`mixtime` gives for that many draws from the start of every chain.
    A gentle rise is normal, since more draws get more bins and the worst start lies further out.
    A steep one means that the run is still finding slower regions. The intervals hold one at a
    time, so stopping at the first that looks good is too optimistic.

    Parameters
    ----------
    data, var_names, filter_vars, group, coords, sample_dims, chains, columns
        As for :func:`mixtime`.
    method, discretiser, ci_prob
        As for :func:`mixtime`.
    max_vars : int, optional
        The most parameters to show: by default 4, one for each of `ax`, or with a backend up to
        ArviZ's ``plot.max_subplots``. If there are more, the slowest are shown and a heading
        says so.
    ax, labeller, progressbar
        As for :func:`plot_timescales`.
    backend : {"matplotlib", "plotly", "bokeh"}, optional
        Draw with arviz-plots and return a PlotCollection. It needs ArviZ 1.
    plot_collection : PlotCollection, optional
        One to draw on and return, with a panel for each parameter. It needs ArviZ 1.
    **pc_kwargs
        For ``PlotCollection.wrap``, such as `figure_kwargs`. They need `backend`.

    Returns
    -------
    numpy.ndarray of matplotlib.axes.Axes, or PlotCollection
        One Axes for each parameter shown; a PlotCollection if `backend` or one was given.

    Examples
    --------
    >>> import arviz_mixtime as azm
    >>> azm.plot_evolution("centered_eight", var_names=["mu", "tau"]).shape
    (2,)
    """
    axes, target = given_axes(ax), Backend.asked_for(backend, plot_collection, pc_kwargs, ax)
    most = panel_count(max_vars, len(axes), facet_count(target) if target else 4)
    draws = draws_only(data, var_names, filter_vars, group, coords, sample_dims, chains, columns)
    shown = slowest_parameters(draws, method, discretiser, ci_prob, most, labeller, progressbar)
    if target:
        return sketch_panels(_sketch_evolution, shown, target)
    return draw_panels(draw_evolution, shown, axes)


def _growth(parameter: Parameter) -> tuple[Curve, dict[Status, Floats]]:
    """The curve, and for each status to be marked its points, as (x or y, point)."""
    longest = parameter.record["length"].max()
    longest = longest if longest > 0 else parameter.values.shape[1]
    shortest = max(longest / _GROWTH, min(_SHORTEST, longest / 2), 1)
    lengths = np.unique(np.geomspace(shortest, longest, _N_LENGTHS).round().astype(int))
    table = np.array([parameter.estimate_from(length) for length in lengths])
    estimate, lower, upper, statuses, _ = (table[:, COLUMN[field]] for field in FIELDS)
    top = 2.5 * marks.largest_finite(estimate, lower, upper)
    labels = f"Chain length ({draws_unit(parameter.attrs)})", "Mixing time\n(stored draws)"
    limits = (lengths[0] / 1.15, 1.15 * longest), (0.7, top)
    curve = Curve(lengths, Interval(estimate, lower, upper), *labels, *limits, log_y=True)
    # A length with no estimate is marked at the foot, and one with an infinite estimate on top.
    at = np.array([lengths, np.where(np.isnan(estimate), 0.85, np.minimum(estimate, top / 1.5))])
    return curve, {one: at[:, statuses == one] for one in _MARKERS if one in statuses}


def draw_evolution(ax: Axes, parameter: Parameter) -> list[Artist]:
    curve, flagged = _growth(parameter)
    if parameter.status in marks.UNJUDGED and np.isnan(curve.y.lower).all():
        marks.explain_blank(ax, marks.UNJUDGED[parameter.status])
        return []
    key = curve.draw(ax, "estimate", interval_name(parameter.attrs))
    style: dict[str, Any] = {"ls": "", "color": marks.ink(), "ms": 0.6 * em(), "mew": 0.1 * em()}
    for status, at in flagged.items():
        key += ax.plot(*at, marker=_MARKERS[status], label=status.name, **style)
    return key


def _sketch_evolution(parameter: Parameter) -> sketch.Sketch:
    curve, flagged = _growth(parameter)
    if parameter.status in marks.UNJUDGED and np.isnan(curve.y.lower).all():
        return sketch.blank(marks.UNJUDGED[parameter.status])
    visuals = curve.sketched()
    for status, (x, y) in flagged.items():
        marker = sketch.CROSS if status == Status.stuck else sketch.SQUARE
        visuals[status.name] = sketch.points(x, y, color=sketch.INK, marker=marker)
        visuals[f"{status.name}_text"] = sketch.words(x[0], y[0], f" {status.name}", up="bottom")
    return visuals
