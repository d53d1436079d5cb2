"""The public forest plot."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from arviz_mixtime._core import interval_probability
from arviz_mixtime._diagnose import check_unit, cost_by_chain, cost_per_draw, not_recorded
from arviz_mixtime._pipeline import run
from arviz_mixtime._results import as_stored, draws_only
from arviz_mixtime.discretisers import Choice, describe
from arviz_mixtime.io import Chains, Columns, NameQuery
from arviz_mixtime.plots._backends import Backend
from arviz_mixtime.plots._canvas import given_axes
from arviz_mixtime.plots._forest import draw_forest
from arviz_mixtime.plots._forest_layout import Forest
from arviz_mixtime.plots._forest_sketch import sketch_forest
from arviz_mixtime.plots._intervals import Intervals, check_max_vars
from arviz_mixtime.plots._labels import check_labeller
from arviz_mixtime.plots._named_runs import each_run

_DEFAULTS = {"method": "calibrated", "discretiser": "auto", "ci_prob": 0.95}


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
    ax: Axes | None = None,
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
    data : object
        Draws, as for :func:`mixtime`; a result of :func:`mixtime` or :func:`summary`, or the
        path of one saved as netCDF; or several of those to compare, in a list or a mapping from
        their names. A result shows what it holds: pooled or per chain, with or without ESS.
        A dict of bare arrays and a list of CSV files are each one run.
    var_names, filter_vars, group, coords, sample_dims, chains, columns
        As for :func:`mixtime`.
    method, discretiser, ci_prob
        As for :func:`mixtime`.
    by_chain : bool
        Whether each chain gets a thin line under the pooled one.
    unit : {"draws", "gradients", "seconds"}
        What the times are counted in. Gradients and seconds show what a run costs. They need the
        draws with the sampler's statistics, and not a stored result.
    max_vars : int, optional
        The most parameters to show; by default as many as fit. If there are more, the slowest are
        shown and a heading says so.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, in a new figure of a size to suit.
    labeller : labeller, optional
        One of ArviZ's, to write the parameters' names. Mathematics that it adds is typeset.
    backend : {"matplotlib", "plotly", "bokeh"}, optional
        Draw with arviz-plots and return a PlotCollection. It needs ArviZ 1.
    plot_collection : PlotCollection, optional
        One with a single panel, to draw on and return. It needs ArviZ 1.
    progressbar : bool
        Whether long work shows a bar in a terminal or notebook.
    **pc_kwargs
        For ``PlotCollection.wrap``, such as `figure_kwargs`. They need `backend`.

    Returns
    -------
    matplotlib.axes.Axes or PlotCollection
        A PlotCollection if `backend` or one was given.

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
    axes, target = given_axes(ax), Backend.asked_for(backend, plot_collection, pc_kwargs, ax)
    if len(axes) > 1:
        raise ValueError(f"plot_mixtime draws on one Axes, but ax holds {len(axes)}.")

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
        results = run(
            draws, **asked, pooled=True, by_chain=bool(by_chain), ess=True, progressbar=progressbar
        )
        found = Intervals.of(results, labeller)
        return found if unit == "draws" else found.priced(unit, cost_by_chain(draws, unit))

    runs = each_run(data, group, intervals_of)
    if target:
        return sketch_forest(Forest.of(runs, max_vars), target)
    return draw_forest(runs, max_vars, axes[0] if axes else None)


def _refuse_other_settings(recorded: Mapping[Any, Any], asked: Mapping[str, Any]) -> None:
    for name, value in asked.items():
        if value not in (_DEFAULTS[name], recorded.get(name)):
            raise ValueError(
                f"This result was not computed with {name}={value!r}. Pass the draws instead, "
                f"or leave {name} out."
            )
