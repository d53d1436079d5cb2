"""The three plots that give each parameter one panel, with a curve and its band."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from importlib import import_module
from typing import Any

import numpy as np
import xarray as xr

from arviz_mixtime._core import COLUMN, Status, with_shared_docs
from arviz_mixtime._results import draws_only
from arviz_mixtime.discretisers import Choice
from arviz_mixtime.estimators import distance_curve, implied_timescales
from arviz_mixtime.io import Chains, Columns, Draws
from arviz_mixtime.plots._output import Output
from arviz_mixtime.plots._parameters import Parameter, Selection, most_shown
from arviz_mixtime.plots._picture import (
    ACROSS,
    INK,
    UNJUDGED,
    Axis,
    Facets,
    Line,
    Mark,
    Panel,
    Picture,
    Points,
    Text,
    arrowheads,
    band,
    pairs,
)
from arviz_mixtime.plots._text import draws_unit, interval_name, t_mix_in_words

_WIDTH, _HEIGHT = 33, 21
_QUARTERS = {0: "0", 0.25: "1/4", 0.5: "1/2", 0.75: "3/4", 1: "1"}
# The lengths that `evolution` tries: how many, the ratio of the last to the first, and the least.
_N_LENGTHS, _GROWTH, _SHORTEST = 12, 32, 16
_STATUS_SYMBOLS = {
    Status.stuck: "cross",
    Status.constant: "down",
    Status.invalid: "square",
    Status.not_markov: "diamond",
    Status.not_reversible: "plus",
}


@with_shared_docs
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
    which on d(t) is at most 1/4, and its bounds are where the band crosses that line. The chains
    are pooled. `method` chooses the interval that is drawn, and does not change the curve.

    Parameters
    ----------
    $data
    $selection
    $method
    $panels
    $output

    $returns_panels

    $warns

    See Also
    --------
    plot_timescales : The same for the relaxation time.
    plot_mixtime : The intervals of many parameters, side by side.

    Examples
    --------
    >>> import arviz_mixtime as azm
    >>> (ax,) = azm.plot_distance("non_centered_eight", var_names="tau")
    >>> ax.get_title()
    'tau'
    """
    output = Output.of(ax, backend, plot_collection, pc_kwargs)
    draws = draws_only(data, var_names, filter_vars, group, coords, sample_dims, chains, columns)
    settings = {"method": method, "discretiser": discretiser, "ci_prob": ci_prob}
    return _plot(distance, draws, output, max_vars, labeller, **settings, progressbar=progressbar)


def distance(parameter: Parameter) -> Panel:
    if parameter.status in UNJUDGED:
        return Panel(blank=UNJUDGED[parameter.status])
    found = distance_curve(parameter.states()[1], parameter.delta)
    estimate, lower, upper = times = parameter.interval("t_mix")
    right = 1.3 * _largest_finite(found.lags, times, 10)
    bar, label = [min(lower, right / 1.2), upper], f"t_mix and its {interval_name(parameter.attrs)}"
    at = [estimate] if np.isfinite(estimate) else []
    # The words go at the top right, unless the curve is still up there.
    is_high = found.distance.estimate[-1] > 0.7
    x, y, align, inward = (-np.inf, 0.16, "left", 0.8) if is_high else (np.inf, 0.94, "right", -0.8)
    marks = [
        *_with_band(found.lags, found.distance, "d(t), from the worst start", _band(parameter)),
        Line("threshold", ACROSS, 0.25, dash="dashed", colour=INK),
        Line("t_mix_drop", pairs(at, at), [0, 0.25], dash="dotted", colour=INK),
        Line("t_mix_interval", bar, 0.25, width=0.3, colour=INK, label=label),
        Points("t_mix", at, 0.25, "diamond", 0.7, colour=INK, label=label),
        arrowheads([upper] * int(np.isinf(upper)), 0.25, "right", size=1.1, colour=INK),
        Text("t_mix_text", x, y, [t_mix_in_words(times)], align, (inward, 0), colour=INK),
    ]
    lags = Axis(f"Lag ({draws_unit(parameter.attrs)})", (0.85, right), "log")
    return Panel("", lags, Axis("Distance from\nthe posterior", (0, 1.04), ticks=_QUARTERS), marks)


@with_shared_docs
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
    backend: str | None = None,
    plot_collection: Any = None,
    progressbar: bool = True,
    **pc_kwargs: Any,
) -> Any:
    """Plot the implied relaxation time against lag, so that t_relax can be judged by eye.

    The curve follows the slowest function of the states, as the default method does: each point
    is its decay between two bands of lags. Trust an estimate that lies on a plateau. A curve that
    still climbs where it sinks into the noise hints at a slower decay. The chains are pooled.
    `method` chooses the estimate and interval that are drawn, and does not change the curves.

    Parameters
    ----------
    $data
    $selection
    $method
    $panels
    $output

    $returns_panels

    $warns

    See Also
    --------
    plot_distance : Whether a faint slow decay also delays mixing.

    Examples
    --------
    >>> import arviz_mixtime as azm
    >>> (ax,) = azm.plot_timescales("non_centered_eight", var_names="tau")
    >>> ax.get_title()
    'tau'
    """
    output = Output.of(ax, backend, plot_collection, pc_kwargs)
    draws = draws_only(data, var_names, filter_vars, group, coords, sample_dims, chains, columns)
    settings = {"method": method, "discretiser": discretiser, "ci_prob": ci_prob}
    return _plot(timescales, draws, output, max_vars, labeller, **settings, progressbar=progressbar)


def timescales(parameter: Parameter) -> Panel:
    if parameter.status in UNJUDGED:
        return Panel(blank=UNJUDGED[parameter.status])
    found = implied_timescales(parameter.states()[1], parameter.delta)
    curve, lag = found.between_bands, parameter["lag"]
    estimate, lower, upper = times = parameter.interval("t_relax")
    # The lags that are lost in noise must not stretch the axis.
    signal = found.lags <= max(found.horizon, found.lags[0])
    highest = _largest_finite(times, curve.estimate[signal], found.from_height)
    top = 2.5 * min(highest, 10 * _largest_finite(times, curve.lower))
    right = 1.25 * _largest_finite(found.lags, found.single_lags, lag)
    label = f"t_relax and its {interval_name(parameter.attrs)}"
    bar, floor = [min(lower, top / 1.5), upper], "from one lag (a floor)"
    marks = [
        *_with_band(found.lags, curve, "from the decay between lags", _band(parameter)),
        Line("floor", found.single_lags, found.from_height, 0.15, "dotted", label=floor),
        Line("t_relax_interval", lag, bar, width=0.17, colour=INK, label=label),
        arrowheads([lag] * int(np.isinf(upper)), np.inf, "up", size=1, colour=INK),
    ]
    if np.isfinite(estimate):
        marks.append(Line("level", ACROSS, estimate, dash="dashed", colour=INK))
        marks.append(Points("t_relax", lag, estimate, "diamond", colour=INK, label=label))
    if (noise := max(found.horizon, 0.8)) < right:
        style = {"colour": INK, "alpha": 0.08, "label": "lost in noise"}
        marks.append(band("noise", [noise, np.inf], *ACROSS, **style))
    x = Axis(f"Lag ({draws_unit(parameter.attrs)})", (0.8, right), "log")
    return Panel("", x, Axis("Relaxation time\n(stored draws)", (0.85, top), "log"), marks)


@with_shared_docs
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

    Each point is the result for that many draws from the start of every chain. A gentle rise is
    normal, since more draws get more bins and the worst start lies further out. A steep one means
    that the run is still finding slower regions. The intervals hold one at a time, so stopping at
    the first that looks good is too optimistic.

    Parameters
    ----------
    $data
    $selection
    $method
    $panels
    $output

    $returns_panels

    $warns

    See Also
    --------
    StoppingRule : Stop a sampler in a way that allows for the repeated looks.

    Examples
    --------
    >>> import arviz_mixtime as azm
    >>> azm.plot_evolution("centered_eight", var_names=["mu", "tau"]).shape
    (2,)
    """
    output = Output.of(ax, backend, plot_collection, pc_kwargs)
    draws = draws_only(data, var_names, filter_vars, group, coords, sample_dims, chains, columns)
    settings = {"method": method, "discretiser": discretiser, "ci_prob": ci_prob}
    return _plot(evolution, draws, output, max_vars, labeller, **settings, progressbar=progressbar)


def evolution(parameter: Parameter) -> Panel:
    longest = parameter.record["length"].max()
    longest = longest if longest > 0 else parameter.values.shape[1]
    shortest = max(longest / _GROWTH, min(_SHORTEST, longest / 2), 1)
    lengths = np.unique(np.geomspace(shortest, longest, _N_LENGTHS).round().astype(int))
    table = np.array([parameter.estimate_from(length) for length in lengths])
    curve = table[:, [COLUMN["t_mix" + end] for end in ("", "_lower", "_upper")]].T
    if parameter.status in UNJUDGED and np.isnan(curve).all():
        return Panel(blank=UNJUDGED[parameter.status])
    top = 2.5 * _largest_finite(curve)
    marks = _with_band(lengths, curve, "estimate", interval_name(parameter.attrs))
    # A length with no estimate is marked at the foot, and one with an infinite estimate on top.
    heights = np.where(np.isnan(curve[0]), 0.85, np.minimum(curve[0], top / 1.5))
    for status, symbol in _STATUS_SYMBOLS.items():
        has = table[:, COLUMN["status"]] == status
        name = status.name
        marks.append(Points(name, lengths[has], heights[has], symbol, colour=INK, label=name))
    limits = lengths[0] / 1.15, 1.15 * longest
    x = Axis(f"Chain length ({draws_unit(parameter.attrs)})", limits, "log")
    return Panel("", x, Axis("Mixing time\n(stored draws)", (0.7, top), "log"), marks)


def _plot(
    describe: Callable[[Parameter], Panel],
    draws: Draws,
    output: Output,
    max_vars: int | None,
    labeller: Any,
    **settings: Any,
) -> Any:
    default = 4
    if output.backend:
        # Panels that a collection or `combine_plots` has made are all filled.
        limit = import_module("arviz").rcParams["plot.max_subplots"]
        is_new = output.collection is None and output.backend != "none"
        default = limit if is_new and limit else np.iinfo(int).max
    most = most_shown(max_vars, len(output.axes), default)
    selection = Selection.of_draws(draws, most, labeller, output.in_browser, **settings)
    return output.show(curves(describe, selection))


def curves(describe: Callable[[Parameter], Panel], selection: Selection) -> Picture:
    titled = zip(selection.parameters, selection.titles, strict=True)
    panels = [replace(describe(parameter), title=title) for parameter, title in titled]
    across = int(min(np.ceil(len(panels) ** 0.5), 4))
    widths = [_WIDTH] * across if across > 1 else [1.3 * _WIDTH]
    return Picture(panels, widths, _HEIGHT, selection.heading, facets=_facets(selection.parameters))


def _facets(parameters: Sequence[Parameter]) -> Facets:
    results = parameters[0].results
    flat = np.full(len(results.flat), np.nan)
    flat[[parameter.place for parameter in parameters]] = range(len(parameters))
    dataset, variables = results.draws.dataset, {}
    for name, records in results.records.items():
        own, flat = np.split(flat, [records.size])
        dims = results.draws.model_dims(dataset.variables[name])
        variables[name] = dims, own.reshape(records.shape)
    places = xr.Dataset(variables)
    places = places.assign_coords({dim: dataset[dim].values for dim in places.dims})
    return Facets([parameter.label for parameter in parameters], dataset, places)


def _with_band(x: Any, curve: Any, name: str, band_name: str) -> list[Mark]:
    """`curve` holds estimates and their bounds. Arrows show where there is no upper bound."""
    known = ~np.isnan(curve[1])
    x, (estimate, lower, upper) = x[known], np.array(curve)[:, known]
    finite = np.isfinite(estimate)
    return [
        Line("line", x, estimate, width=0.15, label=name),
        Points("points", x[finite], estimate[finite], size=0.45, label=name),
        band("band", x, lower, upper, alpha=0.25, label=band_name),
        Line("intervals", pairs(x, x), pairs(lower, upper), width=0.08, alpha=0.45),
        arrowheads(x[np.isinf(upper)], np.inf, "up", size=0.7),
    ]


def _band(parameter: Parameter) -> str:
    return f"its {100 * parameter.attrs['ci_prob']:g}% band"


def _largest_finite(*arrays: Any) -> float:
    values = np.concatenate([np.ravel(array) for array in arrays])
    return float(values[np.isfinite(values)].max(initial=1))
