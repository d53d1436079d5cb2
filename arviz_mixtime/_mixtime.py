"""Mixing times as a labelled Dataset."""

from collections.abc import Mapping, Sequence
from typing import Any

import xarray as xr

from arviz_mixtime._core import DIAGNOSTICS, emit, with_shared_docs
from arviz_mixtime._pipeline import estimate_selection
from arviz_mixtime.discretisers import Choice
from arviz_mixtime.io import Chains, Columns, select_draws


@with_shared_docs
def mixtime(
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
    progressbar: bool = True,
) -> xr.Dataset:
    """Estimate each parameter's mixing time, relaxation time, γ⋆ and π⋆, with intervals.

    Parameters
    ----------
    $data
    $selection
    $method
    by_chain : bool
        Whether to judge each chain alone, or to pool them.
    $progressbar

    Returns
    -------
    xarray.Dataset
        One data variable for each model variable, with its own dims, the chain dim if
        `by_chain`, and ``diagnostic``: ``gap``, ``pi_min``, ``t_relax`` and ``t_mix``, each also
        with ``_lower`` and ``_upper``, then ``n_states``, ``lag`` and ``status``. Times count
        stored draws. Dask-backed draws give a lazy result.

    $warns

    See Also
    --------
    summary : The same numbers as a table, beside ESS and R-hat.
    diagnose : The whole run's mixing time, and what holds the sampler back.

    References
    ----------
    D. Hsu, A. Kontorovich, D. A. Levin, Y. Peres and Cs. Szepesvári (2017). *Mixing Time
    Estimation in Reversible Markov Chains from a Single Sample Path*. arXiv:1708.07367.

    Examples
    --------
    >>> import arviz_mixtime as azm
    >>> result = azm.mixtime("non_centered_eight", by_chain=False)
    >>> bool(result["mu"].sel(diagnostic="t_mix_upper") < 10)
    True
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
    results = estimate_selection(
        draws,
        method=method,
        discretiser=discretiser,
        ci_prob=ci_prob,
        pooled=not by_chain,
        by_chain=bool(by_chain),
        progressbar=progressbar,
        keep_lazy=True,
    )
    emit(results.notices)
    field = "by_chain" if by_chain else "pooled"
    tables = {name: records[field] for name, records in results.records.items()}
    return results.to_dataset(tables, DIAGNOSTICS, by_chain)
