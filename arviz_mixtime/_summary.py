"""Mixing times as a table, beside ESS and R-hat."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
import xarray as xr

from arviz_mixtime._core import emit, listing, with_shared_docs
from arviz_mixtime._diagnose import closing_line
from arviz_mixtime._pipeline import estimate_selection
from arviz_mixtime._results import COLUMNS, rounding, table_numbers, to_table
from arviz_mixtime.discretisers import Choice
from arviz_mixtime.io import Chains, Columns, select_draws

_FORMATS = ("wide", "long", "xarray")


@with_shared_docs
def summary(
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
    by_chain: bool = False,
    fmt: str = "wide",
    kind: str = "default",
    round_to: int | str | None = "auto",
    progressbar: bool = True,
) -> pd.DataFrame | xr.Dataset:
    """Tabulate t_mix and γ⋆ with their intervals, beside ESS and R-hat.

    Bulk ESS, tail ESS and R-hat are computed here, and equal those of ``arviz.summary``.

    Parameters
    ----------
    $data
    $selection
    $method
    by_chain : bool
        Give each chain a row, with its own ESS. R-hat compares the chains, so it repeats.
    fmt : {"wide", "long", "xarray"}
        A row for each parameter; its transpose, with a column for each parameter; or a Dataset
        laid out like that of :func:`mixtime`. ArviZ 1.x means another layout by ``"long"``.
    kind : {"default", "all"}
        The main columns, or every one.
    round_to : int, str or None
        ``"auto"`` rounds only what is displayed. A number of decimal places, or of significant
        digits as in ``"2g"``, rounds the numbers themselves, and ``"none"`` shows them in full.
        None takes ``rcParams["stats.round_to"]``, or ``"auto"`` where ArviZ has no such setting.
    $progressbar

    Returns
    -------
    pandas.DataFrame or xarray.Dataset
        Times count stored draws, and ``gap`` is γ⋆. In a DataFrame ``status`` is a word: ``ok``
        means that t_mix has an upper bound, and not that the run is sound.

    $warns

    See Also
    --------
    diagnose : Whether the run can be trusted, and what holds the sampler back.
    mixtime : Every number, as a Dataset.

    Examples
    --------
    >>> import arviz_mixtime as azm
    >>> azm.summary("non_centered_eight").loc["tau", "status"]
    'ok'
    """
    for name, value, valid in (("fmt", fmt, _FORMATS), ("kind", kind, tuple(COLUMNS))):
        if value not in valid:
            raise ValueError(f"Unknown {name} {value!r}. Use one of {listing(map(repr, valid))}.")
    rounded = rounding(round_to)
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
    results = estimate_selection(
        draws,
        method=method,
        discretiser=discretiser,
        ci_prob=ci_prob,
        pooled=not by_chain,
        by_chain=bool(by_chain),
        ess=True,
        progressbar=progressbar,
    )
    emit(results.notices)
    if fmt == "xarray":
        tables = {
            name: table_numbers(one, kind, by_chain, rounded, results.proved)
            for name, one in results.records.items()
        }
        return results.to_dataset(tables, COLUMNS[kind], by_chain)
    table = to_table(results, kind, by_chain, rounded)
    if line := closing_line(draws, results, bool(by_chain)):
        table.attrs["closing_line"] = line
    return table.T if fmt == "long" else table
