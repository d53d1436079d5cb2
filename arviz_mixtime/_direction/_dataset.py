"""The slowest direction as a labelled Dataset."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from scipy.sparse.csgraph import connected_components

from arviz_mixtime._core import (
    COLUMN,
    DIAGNOSTICS,
    Bools,
    Ints,
    Notice,
    Status,
    emit,
    failure_probability,
    with_shared_docs,
)
from arviz_mixtime._direction._slowest import METHOD, slowest_of
from arviz_mixtime._pipeline import (
    Scores,
    Task,
    one_blas_thread,
    problems_met,
    read_scores,
    real_lengths,
)
from arviz_mixtime._results import DIAGNOSTIC_DIM, attributes, status_flags
from arviz_mixtime.discretisers import Auto, Discretiser
from arviz_mixtime.estimators import METHODS
from arviz_mixtime.io import Chains, Columns, Draws, select_draws

_NAME = "the slowest direction"


@with_shared_docs
def slowest_direction(
    data: Any,
    *,
    var_names: str | Sequence[str] | None = None,
    filter_vars: str | None = None,
    group: str = "posterior",
    coords: Mapping[str, Any] | None = None,
    sample_dims: str | Sequence[str] | None = None,
    chains: Chains = None,
    columns: Columns = None,
    ci_prob: float | None = 0.95,
    progressbar: bool = True,
) -> xr.Dataset:
    """Find the combination of parameters that mixes most slowly, and estimate its times.

    Slow motion spread over many parameters can be too faint to see in any one. The direction
    combines each parameter's rank-normalised location and spread. It is fitted on some of the
    draws and judged on the others, by the default method; coverage is measured, not proved.

    Parameters
    ----------
    $data
    $selection
    $ci_prob
    $progressbar

    Returns
    -------
    xarray.Dataset
        ``slowest`` has the ``diagnostic`` labels of :func:`mixtime`, with the chains pooled.
        ``share`` is each ``parameter``'s part of the direction's variance; it sums to 1, and is
        the sum of ``location_share`` and ``spread_share``. A constant or invalid parameter has
        share 0. Where there is nothing to fit, the shares are NaN.

    Raises
    ------
    ValueError
        If parameters times draws exceed 150 million.

    $warns

    See Also
    --------
    mixtime : The same numbers for each parameter alone.

    Examples
    --------
    >>> import arviz_mixtime as azm
    >>> result = azm.slowest_direction("centered_eight")
    >>> bool(result["slowest"].sel(diagnostic="t_relax_lower") > 2)
    True
    >>> round(float(result["share"].sum()), 6)
    1.0
    """
    draws = select_draws(
        data,
        var_names=var_names,
        filter_vars=filter_vars,
        group=group,
        coords=coords,
        sample_dims=sample_dims,
        chains=chains,
        columns=columns,
    )
    result, scores = _find(draws, ci_prob, progressbar, Auto(), None)
    emit(_notices(draws, scores, result))
    return result


def find_direction(
    draws: Draws,
    ci_prob: float | None,
    progressbar: bool,
    bins: Discretiser,
    wanted: Bools | None = None,
) -> xr.Dataset:
    """`slowest_direction` among the `wanted` parameters, without its warnings."""
    return _find(draws, ci_prob, progressbar, bins, wanted)[0]


def _find(
    draws: Draws, ci_prob: float | None, progressbar: bool, bins: Discretiser, wanted: Bools | None
) -> tuple[xr.Dataset, Scores]:
    delta = failure_probability(ci_prob)
    with one_blas_thread():
        scores = _without_copies(draws, progressbar, wanted)
        table, by_row = slowest_of(scores, _families(scores), delta, bins, progressbar)
    shares = np.full((len(scores.labels), 2), np.nan if by_row is None else 0.0)
    if by_row is not None:
        np.add.at(shares, scores.parameter, by_row)
    variables = {
        "slowest": (DIAGNOSTIC_DIM, table, status_flags()),
        "share": ("parameter", shares.sum(axis=1)),
        "location_share": ("parameter", shares[:, 0]),
        "spread_share": ("parameter", shares[:, 1]),
    }
    coords = {DIAGNOSTIC_DIM: list(DIAGNOSTICS), "parameter": np.array(scores.labels, dtype=str)}
    attrs = attributes(draws, METHOD, "auto", ci_prob) | status_flags()
    return xr.Dataset(variables, coords, attrs), scores


def _without_copies(draws: Draws, progressbar: bool, wanted: Bools | None) -> Scores:
    """Read the draws, and again without any chain that repeats another in every parameter."""
    lengths = real_lengths(draws)
    read = partial(read_scores, draws, spread=True, progressbar=progressbar, wanted=wanted)
    scores = read(lengths)
    chains = np.split(scores.values[:, 0], np.cumsum(lengths)[:-1], axis=1)
    kept = lengths.copy()
    for chain, draws_of_chain in enumerate(chains):
        for source in np.setdiff1d(scores.source[scores.parameter, chain], chain):
            if kept[source] and np.array_equal(chains[source][:, : lengths[chain]], draws_of_chain):
                kept[chain] = 0
    if (kept == lengths).all():
        return scores
    source = scores.source
    del scores, chains, draws_of_chain
    return replace(read(kept), source=source)


def _families(scores: Scores) -> Ints:
    """One label for chains that are copies in any parameter, so that they are held out together."""
    n_chains = len(scores.lengths)
    linked = np.zeros((n_chains, n_chains), dtype=bool)
    linked[np.arange(n_chains), scores.source[scores.parameter]] = True
    return connected_components(linked, directed=False)[1]


def _notices(draws: Draws, scores: Scores, result: xr.Dataset) -> list[Notice]:
    """As `mixtime` gives them, of each parameter and then of the direction."""
    n_chains = draws.dataset.sizes[draws.chain_dim]
    record = Task(METHODS[METHOD], 0, pooled=True, by_chain=False).record(n_chains)
    records = np.zeros(len(scores.labels) + 1, record)
    records["length"] = real_lengths(draws)
    records["copied"][:-1] = scores.source != np.arange(n_chains)
    records["stuck"][:-1] = scores.stuck
    status = result["slowest"].sel(diagnostic="status").item()
    if status == Status.not_reversible:
        records["pooled"][-1, COLUMN["status"]] = status
    records["stuck"][-1] = status == Status.stuck and not scores.stuck.any()
    met = problems_met(records, lambda: [*scores.labels, _NAME], draws)
    return [*draws.notices, *met, *scores.left_out_of(_NAME)]
