"""Mixing times as a table, beside ESS and R-hat."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from arviz_mixtime._pipeline.ess import ESS_COLUMNS
from arviz_mixtime._pipeline.results import Results, run
from arviz_mixtime._table import Table
from arviz_mixtime._warnings import listing
from arviz_mixtime.discretisers._choice import Choice
from arviz_mixtime.estimators._estimate import DIAGNOSTICS, Status
from arviz_mixtime.estimators._paths import Floats
from arviz_mixtime.io import select_draws

_COMPUTED = (*DIAGNOSTICS, *ESS_COLUMNS)
COLUMNS = {
    "default": (
        *("t_mix", "t_mix_lower", "t_mix_upper", "gap", "gap_lower", "gap_upper", "pi_min"),
        *(*ESS_COLUMNS, "status"),
    ),
    "all": (*DIAGNOSTICS[:-1], *ESS_COLUMNS, "status"),
}
_FORMATS = ("wide", "long", "xarray")


def summary(
    data: Any,
    *,
    var_names: str | Sequence[str] | None = None,
    filter_vars: str | None = None,
    group: str = "posterior",
    coords: Mapping[str, Any] | None = None,
    sample_dims: str | Sequence[str] = ("chain", "draw"),
    method: str = "calibrated",
    discretiser: Choice = "auto",
    ci_prob: float = 0.95,
    by_chain: bool = False,
    fmt: str = "wide",
    kind: str = "default",
    progressbar: bool = True,
) -> pd.DataFrame | xr.Dataset:
    """Tabulate t_mix and γ⋆ with their intervals, beside ArviZ's ESS and R-hat.

    Parameters
    ----------
    data, var_names, filter_vars, group, coords, sample_dims, method, discretiser, ci_prob
        As for :func:`mixtime`.
    by_chain : bool
        Give each chain a row, with its own ESS. R-hat compares the chains, so it repeats.
    fmt : {"wide", "long", "xarray"}
        A row for each scalar; the transpose of that, as in ``arviz.summary``; or a Dataset
        laid out like that of :func:`mixtime`.
    kind : {"default", "all"}
        The main columns, or every one.
    progressbar : bool
        Whether long work shows a bar in a terminal or notebook.

    Returns
    -------
    pandas.DataFrame or xarray.Dataset
        Numbers are rounded for display only. ``status`` is a word in a DataFrame.

    Examples
    --------
    >>> import arviz_mixtime as azm
    >>> azm.summary("non_centered_eight").loc["tau", "status"]
    'ok'
    """
    for name, value, valid in (("fmt", fmt, _FORMATS), ("kind", kind, tuple(COLUMNS))):
        if value not in valid:
            raise ValueError(f"Unknown {name} {value!r}. Use one of {listing(map(repr, valid))}.")
    draws = select_draws(
        data,
        var_names=var_names,
        filter_vars=filter_vars,
        group=group,
        coords=coords,
        sample_dims=sample_dims,
    )
    results = run(
        draws,
        method=method,
        discretiser=discretiser,
        ci_prob=ci_prob,
        pooled=not by_chain,
        by_chain=bool(by_chain),
        ess=True,
        progressbar=progressbar,
    )
    if fmt == "xarray":
        tables = {name: _numbers(one, kind, by_chain) for name, one in results.records.items()}
        return results.to_dataset(tables, COLUMNS[kind], by_chain)
    table = to_table(results, kind, by_chain)
    return table.T if fmt == "long" else table


def to_table(results: Results, kind: str = "all", by_chain: bool = False) -> Table:
    """The wide table of results that were run with ESS."""
    columns = COLUMNS[kind]
    index = pd.Index(results.labels)
    if by_chain:
        levels = [index, results.chains]
        index = pd.MultiIndex.from_product(levels, names=[None, results.draws.chain_dim])
    table = Table(_numbers(results.flat, kind, by_chain).reshape(-1, len(columns)), index, columns)
    table["status"] = np.array([status.name for status in Status])[table["status"].astype(int)]
    table.attrs = dict(results.attrs)
    return table


def _numbers(records: np.ndarray, kind: str, by_chain: bool) -> Floats:
    fields = ("by_chain", "ess_by_chain") if by_chain else ("pooled", "ess")
    computed = np.concatenate([records[field] for field in fields], axis=-1)
    return computed[..., [_COMPUTED.index(column) for column in COLUMNS[kind]]]
