"""The distance from stationarity against lag: the definition of t_mix as a picture."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from arviz_mixtime._results import draws_only
from arviz_mixtime.discretisers import Choice
from arviz_mixtime.estimators import distance_curve
from arviz_mixtime.io import Chains, Columns
from arviz_mixtime.plots import _marks as marks
from arviz_mixtime.plots import _sketch as sketch
from arviz_mixtime.plots._backends import Backend
from arviz_mixtime.plots._canvas import given_axes
from arviz_mixtime.plots._curve import Curve
from arviz_mixtime.plots._facets import facet_count, sketch_panels
from arviz_mixtime.plots._lettering import LITERAL, draws_unit, em, interval_name, t_mix_in_words
from arviz_mixtime.plots._panels import Parameter, draw_panels, panel_count, slowest_parameters

_THRESHOLD = 0.25
_TICKS: dict[str, Any] = {
    "ticks": [0, 0.25, 0.5, 0.75, 1],
    "labels": ["0", "1/4", "1/2", "3/4", "1"],
}


def plot_distance(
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
    """Plot how much a parameter remembers of where it was, against the draws since.

    The curve is d(t): from the worst bin to start in, the total variation distance between the
    parameter's bin t draws later and its posterior. The mixing time is the first whole lag from
    which on d(t) is at most 1/4, and its bounds are where the band crosses that line.

    Parameters
    ----------
    data, var_names, filter_vars, group, coords, sample_dims, chains, columns, discretiser, ci_prob
        As for :func:`mixtime`. The chains are pooled.
    method : str
        The method whose t_mix and interval are drawn. The curve is always the default method's.
    max_vars, ax, labeller, backend, plot_collection, progressbar, **pc_kwargs
        As for :func:`plot_evolution`.

    Returns
    -------
    numpy.ndarray of matplotlib.axes.Axes, or PlotCollection
        One Axes for each parameter shown; a PlotCollection if `backend` or one was given.

    Examples
    --------
    >>> import arviz_mixtime as azm
    >>> (ax,) = azm.plot_distance("non_centered_eight", var_names="tau")
    >>> ax.get_title()
    'tau'
    """
    axes, target = given_axes(ax), Backend.asked_for(backend, plot_collection, pc_kwargs, ax)
    most = panel_count(max_vars, len(axes), facet_count(target) if target else 4)
    draws = draws_only(data, var_names, filter_vars, group, coords, sample_dims, chains, columns)
    shown = slowest_parameters(draws, method, discretiser, ci_prob, most, labeller, progressbar)
    if target:
        return sketch_panels(_sketch_distance, shown, target)
    return draw_panels(draw_distance, shown, axes)


def _distances(parameter: Parameter) -> Curve:
    found = distance_curve(parameter.states()[1], parameter.delta)
    right = 1.3 * marks.largest_finite(found.lags, parameter.t_mix, 10)
    labels = f"Lag ({draws_unit(parameter.attrs)})", "Distance from the posterior"
    return Curve(found.lags, found.distance, *labels, (0.85, right), (0, 1.04), log_y=False)


def _words_height(curve: Curve) -> float:
    """At the top right, unless the curve is still up there."""
    return 0.08 if curve.y.estimate[-1] > 0.7 else 0.94


def draw_distance(ax: Axes, parameter: Parameter) -> list[Artist]:
    if parameter.status in marks.UNJUDGED:
        marks.explain_blank(ax, marks.UNJUDGED[parameter.status])
        return []
    curve, size, ink = _distances(parameter), em(), marks.ink()
    key = curve.draw(ax, "d(t), from the worst start", parameter.band_name)
    ax.set_yticks(**_TICKS)
    ax.axhline(_THRESHOLD, color=ink, ls="--", lw=0.1 * size, gid="threshold")
    estimate, lower, upper = np.minimum(parameter.t_mix, marks.FAR)
    times = [min(lower, ax.get_xlim()[1] / 1.2), estimate, upper]
    style: dict[str, Any] = {"marker": "D", "ms": 0.65 * size, "lw": 0.3 * size}
    ax.plot(times, [_THRESHOLD] * 3, color=ink, markevery=[1], zorder=3, gid="t_mix", **style)
    ax.vlines(estimate, 0, _THRESHOLD, color=ink, ls=":", lw=0.1 * size)
    where: dict[str, Any] = {"transform": ax.get_yaxis_transform(), "ha": "right", "va": "center"}
    ax.text(
        0.97, _words_height(curve), t_mix_in_words(parameter.t_mix), size=size, **where, **LITERAL
    )
    key.append(marks.swatch(f"t_mix and its {interval_name(parameter.attrs)}", ink, **style))
    return key + marks.arrowheads(
        ax, "x", [_THRESHOLD] if upper == marks.FAR else [], ink, 1.2 * size
    )


def _sketch_distance(parameter: Parameter) -> sketch.Sketch:
    if parameter.status in marks.UNJUDGED:
        return sketch.blank(marks.UNJUDGED[parameter.status])
    curve = _distances(parameter)
    left, right = curve.x_limits
    estimate, lower, upper = np.minimum(parameter.t_mix, right)
    level, dashed = [_THRESHOLD] * 2, {"linestyle": sketch.DASHED, "width": 1}
    at = [estimate] if estimate < right else []
    head = {"no_bound": sketch.arrowhead(right, _THRESHOLD, sketch.INK)} if upper == right else {}
    return curve.sketched() | {
        **head,
        "threshold": sketch.line([left, right], level, color=sketch.INK, **dashed),
        "t_mix_interval": sketch.line([lower, upper], level, color=sketch.INK, width=4),
        "t_mix": sketch.points(
            at, level[: len(at)], color=sketch.INK, marker=sketch.DIAMOND, size=64
        ),
        "t_mix_text": sketch.words(
            right, _words_height(curve), t_mix_in_words(parameter.t_mix), "right", "top"
        ),
        "yticks": sketch.Visual("yticks", _TICKS),
    }
