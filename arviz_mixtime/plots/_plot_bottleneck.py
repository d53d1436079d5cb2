"""The public picture of a run's bottleneck."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from arviz_mixtime._core import emit, listing
from arviz_mixtime._diagnose import Diagnosis, examine
from arviz_mixtime._results import Results, draws_only
from arviz_mixtime.discretisers import Choice
from arviz_mixtime.io import Chains, Columns
from arviz_mixtime.plots._bottleneck import N_PANELS, draw_bottleneck
from arviz_mixtime.plots._canvas import given_axes
from arviz_mixtime.plots._labels import check_labeller, renamed, result_labels
from arviz_mixtime.plots._panels import parameters_at, refuse_joint

_ROLES = ("value", "partner")


def plot_bottleneck(
    data: Any,
    *,
    var_names: str | Sequence[str] | None = None,
    filter_vars: str | None = None,
    group: str = "posterior",
    coords: Mapping[str, Any] | None = None,
    sample_dims: str | Sequence[str] | None = None,
    chains: Chains = None,
    columns: Columns = None,
    sampled: Any = None,
    method: str = "calibrated",
    discretiser: Choice = "auto",
    ci_prob: float | None = 0.95,
    parameters: str | Sequence[str] | None = None,
    ax: Any = None,
    labeller: Any = None,
    progressbar: bool = True,
) -> np.ndarray:
    """Plot where in its range the parameter at fault sticks, and what it drags along.

    Three panels share the parameter's range: its chains with the divergences; how many draws it
    takes to cross its median from each height; and the parameter that it drags along, or else
    its histogram. The heading gives the cause. With no cause, the slowest parameter is shown.

    Parameters
    ----------
    data : object
        Draws, as for :func:`mixtime`, or the :class:`Diagnosis` of some.
    var_names, filter_vars, group, coords, sample_dims, chains, columns
        As for :func:`mixtime`.
    sampled, method, discretiser, ci_prob
        As for :func:`diagnose`. A Diagnosis is shown as it was made.
    parameters : str or pair of str, optional
        The parameter to show instead, and perhaps one to set against it, labelled as in
        :func:`summary`. Use it to look at the same place after a cure.
    ax : three matplotlib.axes.Axes, optional
        Where to draw. By default, in a new figure.
    labeller, progressbar
        As for :func:`plot_timescales`.

    Returns
    -------
    numpy.ndarray of matplotlib.axes.Axes
        The three panels.

    Examples
    --------
    >>> import arviz_mixtime as azm
    >>> azm.plot_bottleneck("centered_eight")[0].get_ylabel()
    'tau'
    """
    check_labeller(labeller)
    axes = given_axes(ax)
    if len(axes) not in (0, N_PANELS):
        raise ValueError(
            f"plot_bottleneck needs three Axes, but ax holds {len(axes)}. Make them with "
            "plt.subplots(1, 3)."
        )
    wanted = [parameters] if isinstance(parameters, str) else list(parameters or ())
    if len(wanted) > len(_ROLES):
        raise ValueError(f"parameters takes one label or two, not {len(wanted)}.")
    if isinstance(data, Diagnosis):
        if wanted or var_names or coords:
            raise ValueError(
                "A Diagnosis holds only its bottleneck's draws. Pass the run itself to choose "
                "with parameters, var_names or coords."
            )
        shown = data.bottleneck
        return draw_bottleneck(data, shown, renamed(labels_in(shown), labeller), axes)

    refuse_joint(discretiser)
    draws = draws_only(data, var_names, filter_vars, group, coords, sample_dims, chains, columns)
    diagnosis, results = examine(
        draws,
        sampled=sampled,
        method=method,
        discretiser=discretiser,
        ci_prob=ci_prob,
        progressbar=progressbar,
    )
    emit(results.notices)
    shown = diagnosis.bottleneck
    if wanted:
        shown = _with_others(shown, results, discretiser, wanted)
    names = dict(zip(results.labels, result_labels(results, labeller), strict=True))
    return draw_bottleneck(
        diagnosis, shown, [names.get(one, one) for one in labels_in(shown)], axes
    )


def labels_in(bottleneck: xr.Dataset | None) -> list[str]:
    if bottleneck is None:
        return []
    return [bottleneck[role].attrs["label"] for role in _ROLES if role in bottleneck]


def _with_others(
    bottleneck: xr.Dataset | None, results: Results, discretiser: Choice, labels: list[str]
) -> xr.Dataset:
    if unknown := [label for label in labels if label not in results.labels]:
        raise ValueError(f"No parameter is labelled {unknown[0]!r}. Try {listing(results.labels)}.")
    places = np.array([results.labels.index(label) for label in labels])
    others = xr.Dataset(coords={"chain": results.chains})
    if bottleneck is not None and "diverging" in bottleneck:
        others["diverging"] = bottleneck["diverging"]
    for role, one in zip(_ROLES, parameters_at(results, discretiser, places, None), strict=False):
        if one.values.dtype.kind not in "fiub":
            raise ValueError(f"{one.label} has no numeric range. See it with plot_transitions.")
        others[role] = ("chain", "draw"), one.values, {"label": one.label}
    return others
