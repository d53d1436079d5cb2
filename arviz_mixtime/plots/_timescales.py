"""The relaxation time that each lag implies, beside the estimate."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from arviz_mixtime._results import draws_only
from arviz_mixtime.discretisers import Choice
from arviz_mixtime.estimators import implied_timescales
from arviz_mixtime.io import Chains, Columns
from arviz_mixtime.plots import _marks as marks
from arviz_mixtime.plots._canvas import given_axes
from arviz_mixtime.plots._lettering import draws_unit, em, interval_name
from arviz_mixtime.plots._panels import Parameter, draw_panels, panel_count, slowest_parameters


def plot_timescales(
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
    """Plot the implied relaxation time against lag, so that t_relax can be judged by eye.

    The curve follows the slowest function of the states, as the default method does: each point
    is its decay between two bands of lags. Trust an estimate that lies on a plateau. A curve that
    still climbs where it sinks into the noise hints at a slower decay. A faint slow decay makes
    t_relax long and may leave t_mix short: :func:`plot_distance` shows that.

    Parameters
    ----------
    data, var_names, filter_vars, group, coords, sample_dims, chains, columns, discretiser, ci_prob
        As for :func:`mixtime`. The chains are pooled.
    method : str
        The method whose estimate and interval are drawn. The curves do not depend on it.
    max_vars : int, optional
        The most parameters to show: by default 4, or one for each of `ax`. If there are more, the
        slowest are shown and a heading says so.
    ax : matplotlib.axes.Axes or array of them, optional
        Where to draw. By default, in a new figure.
    labeller : labeller, optional
        One of ArviZ's, to write the parameters' names. Mathematics that it adds is typeset.
    progressbar : bool
        Whether long work shows a bar in a terminal or notebook.

    Returns
    -------
    numpy.ndarray of matplotlib.axes.Axes
        One for each parameter shown.

    Examples
    --------
    >>> import arviz_mixtime as azm
    >>> (ax,) = azm.plot_timescales("non_centered_eight", var_names="tau")
    >>> ax.get_title()
    'tau'
    """
    axes = given_axes(ax)
    most = panel_count(max_vars, len(axes), 4)
    draws = draws_only(data, var_names, filter_vars, group, coords, sample_dims, chains, columns)
    shown = slowest_parameters(draws, method, discretiser, ci_prob, most, labeller, progressbar)
    return draw_panels(draw_timescales, shown, axes)


def draw_timescales(ax: Axes, parameter: Parameter) -> list[Artist]:
    if parameter.status in marks.UNJUDGED:
        marks.explain_blank(ax, marks.UNJUDGED[parameter.status])
        return []
    found = implied_timescales(parameter.states()[1], parameter.delta)
    curve = found.between_bands
    chosen = [parameter[name] for name in ("t_relax", "t_relax_lower", "t_relax_upper")]
    # Noise must not stretch the axis.
    signal = found.lags <= max(found.horizon, found.lags[0])
    highest = marks.largest_finite(chosen, curve.estimate[signal], found.from_height)
    top = 2.5 * min(highest, 10 * marks.largest_finite(chosen, curve.lower))
    right = 1.25 * marks.largest_finite(found.lags, found.single_lags, parameter["lag"])
    marks.log_axis(ax, "x", 0.8, right)
    marks.log_axis(ax, "y", 0.85, top)
    ax.set_xlabel(f"Lag ({draws_unit(parameter.attrs)})")
    ax.set_ylabel("Relaxation time\n(stored draws)")

    name = "from the decay between lags"
    key = marks.curve_with_band(ax, found.lags, curve, name, parameter.band_name)
    floor = found.single_lags, np.minimum(found.from_height, marks.FAR)
    key += ax.plot(*floor, ":", color="C0", lw=0.15 * em(), label="from one lag (a floor)")
    key += _draw_estimate(ax, parameter, chosen)
    if (noise := max(found.horizon, 0.8)) < right:
        shade: dict[str, Any] = {"color": marks.ink(), "alpha": 0.08, "lw": 0, "zorder": 0.8}
        key.append(ax.axvspan(noise, marks.FAR, label="lost in noise", **shade))
    return key


def _draw_estimate(ax: Axes, parameter: Parameter, chosen: list[float]) -> list[Artist]:
    """The estimate as a level to hold the curve against, and its interval at its own lag."""
    estimate, lower, upper = np.minimum(chosen, marks.FAR)
    lag, size = parameter["lag"], em()
    style: dict[str, Any] = {"marker": "D", "ms": 0.55 * size, "lw": 0.17 * size}
    ax.axhline(estimate, color=marks.ink(), ls="--", lw=0.1 * size, gid="level")
    ends = [min(lower, ax.get_ylim()[1] / 1.5), estimate, upper]
    ax.plot([lag] * 3, ends, color=marks.ink(), markevery=[1], zorder=3, gid="estimate", **style)
    key = marks.swatch(f"t_relax and its {interval_name(parameter.attrs)}", marks.ink(), **style)
    return [key, *marks.arrowheads(ax, "y", [lag] if upper == marks.FAR else [], marks.ink(), size)]
