"""Mixing times as a labelled Dataset."""

from collections.abc import Mapping, Sequence
from typing import Any

import xarray as xr

from arviz_mixtime._core import DIAGNOSTICS, emit
from arviz_mixtime._pipeline import run
from arviz_mixtime.discretisers import Choice
from arviz_mixtime.io import Chains, Columns, select_draws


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
    data : object
        An InferenceData, DataTree, Dataset, DataArray, dict of arrays, array of shape
        (chain, draw, ...), data frame of draws, path, or the result of CmdStanPy, PyStan,
        NumPyro, BlackJAX or emcee.
    var_names : str or list of str, optional
        Variables to keep, or with a leading ``~`` to leave out.
    filter_vars : {None, "like", "regex"}
        Read `var_names` as names, substrings or regular expressions.
    group : str
        The group to read, where the data has groups.
    coords : mapping, optional
        Labels to keep, by dim.
    sample_dims : sequence of str, optional
        The names of the chain dim and the draw dim, or of the draw dim alone. By default they are
        chain and draw, or for data without those, ArviZ's ``rcParams["data.sample_dims"]``.
    chains : int or (int, str), optional
        For draws that come as one sequence, the number of chains in it: ``4`` or
        ``(4, "stacked")`` if they lie end to end, ``(4, "interleaved")`` if they take turns.
    columns : mapping, optional
        For a table, the roles of some columns, in place of those that the reader would choose, as
        in ``{"weight": "parameter"}``. The roles are ``"parameter"``, ``"statistic"``, ``"chain"``,
        ``"draw"``, ``"repeats"``, ``"importance"`` and ``"ignored"``.
    method : {"calibrated", "certified", "contraction", "floor", "hsu", "hsu-combined"}
        The default's coverage is measured, not proved, and is lower on some models than
        `ci_prob`: see the manual's calibration page. The others are proved.
        ``"floor"`` gives lower bounds alone: on t_mix of any sampler, and on t_relax of a
        reversible one in equilibrium. The rest need states that are a Markov chain, and a
        reversible one except for ``"contraction"``.
    discretiser : str, object, callable or mapping
        ``"auto"``, ``"quantile"``, ``"uniform"`` or ``"states"``; an object from
        :mod:`arviz_mixtime.discretisers`; a function from one parameter's draws, all chains end
        to end, to a label for each; or a mapping from variable names to any of those.
    ci_prob : float or None
        The probability of each interval. None takes ArviZ's ``rcParams["stats.ci_prob"]``.
    by_chain : bool
        Whether to judge each chain alone, or to pool them.
    progressbar : bool
        Whether long work shows a bar in a terminal or notebook.

    Returns
    -------
    xarray.Dataset
        One data variable for each model variable, with its own dims, the chain dim if
        `by_chain`, and ``diagnostic``: ``gap``, ``pi_min``, ``t_relax`` and ``t_mix``, each also
        with ``_lower`` and ``_upper``, then ``n_states``, ``lag`` and ``status``. Times count
        stored draws. Dask-backed draws give a lazy result.

    See Also
    --------
    summary : The same numbers as a table, beside ESS and R-hat.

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
    results = run(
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
