"""What is wrong with a run, why, and what to do next."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from arviz_mixtime._core import Notice, check_precision, emit, with_shared_docs
from arviz_mixtime._diagnose._assessment import Assessment
from arviz_mixtime._diagnose._causes import RULES, count, rounded
from arviz_mixtime._diagnose._closing_line import closing_line
from arviz_mixtime._diagnose._conclusion import conclude, frozen, with_bad_start
from arviz_mixtime._diagnose._cost import check_unit, cost_by_chain, cost_per_draw, not_recorded
from arviz_mixtime._diagnose._diagnosis import Cause, Cost, Diagnosis, Problem
from arviz_mixtime._diagnose._problems import Screening
from arviz_mixtime._diagnose._sampled import given_names
from arviz_mixtime._pipeline import estimate_selection, one_blas_thread
from arviz_mixtime._results import Results, to_table
from arviz_mixtime.discretisers import Auto, AutoFor, Choice
from arviz_mixtime.io import Chains, Columns, Draws, select_draws


@with_shared_docs
def diagnose(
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
    precision: float | None = None,
    direction: bool = True,
    progressbar: bool = True,
) -> Diagnosis:
    """Say how slow the sampler is, where and why, and what cures it.

    Parameters
    ----------
    $data
    $selection
    $sampled
    $method
    precision : float, optional
        Ask how many more draws would bring ``t_relax_upper / t_relax_lower − 1`` down to this.
        Without it that advice is not printed, and ``more_draws_for_precision`` is for 1.
    direction : bool
        Whether to look for a slow combination of the parameters too.
    $progressbar

    Returns
    -------
    Diagnosis
        Prints as a few plain lines, and holds the same facts as data. On a very large run, its
        ``limits`` say which parameters the searches for a direction and for causes left out.

    $warns

    See Also
    --------
    summary : Each parameter's times, beside ESS and R-hat.
    compare_runs : Whether a cure helped.
    plot_bottleneck : A picture of the cause.

    Examples
    --------
    >>> import arviz_mixtime as azm
    >>> azm.diagnose("non_centered_eight").problems
    []
    >>> cause = azm.diagnose("centered_eight").causes[0]
    >>> cause.kind, cause.variables[0]
    ('funnel', 'tau')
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
    diagnosis, results = examine(
        draws,
        sampled=sampled,
        method=method,
        discretiser=discretiser,
        ci_prob=ci_prob,
        precision=precision,
        direction=direction,
        progressbar=progressbar,
        every_chain=False,
    )
    emit(results.notices)
    return diagnosis


@one_blas_thread()
def examine(
    draws: Draws,
    *,
    method: str,
    discretiser: Choice,
    ci_prob: float | None,
    sampled: Any = None,
    precision: float | None = None,
    direction: bool = True,
    progressbar: bool = True,
    every_chain: bool = True,
) -> tuple[Diagnosis, Results]:
    """The diagnosis, and the results behind it: pooled with ESS, and by chain.

    Without `every_chain`, chains have their own results only where the diagnosis needs them.
    """
    if precision is not None:
        check_precision(precision)
    names = given_names(sampled, draws.group.data_vars)
    bins = discretiser if isinstance(discretiser, AutoFor) else Auto()

    def assess(draws: Draws) -> Assessment:
        results = estimate_selection(
            draws,
            method=method,
            discretiser=discretiser,
            ci_prob=ci_prob,
            pooled=True,
            by_chain=True,
            ess=True,
            for_diagnosis=True,
            every_chain=every_chain,
            progressbar=progressbar,
        )
        return Assessment(
            draws, Screening(results, to_table(results)), names, direction, progressbar, bins
        )

    found = assess(draws)
    start = found.bad_start if found.moves else None
    # The search for a direction is made once, in the draws that are kept.
    whole = replace(found, seek_direction=False) if start and start.drop else found
    if start is None or whole.mimics_warm_up:
        diagnosis = conclude(found, precision) if found.moves else frozen(found)
        notices = found.notices
    else:
        kept = {draws.draw_dim: slice(start.drop, None)}
        rest = replace(draws, dataset=draws.dataset.isel(kept), group=draws.group.isel(kept))
        # This notice has no words of its own: it only withdraws a proved method's guarantee.
        rest = replace(rest, notices=(*rest.notices, Notice("chosen_start", "")))
        after = assess(rest) if start.drop else found
        diagnosis = with_bad_start(whole, start, after, precision)
        # The diagnosis tells of the start itself, and of any rotation that remains without it.
        echoes = {"drifting", "not_reversible"} - {one.kind for one in diagnosis.problems}
        notices = tuple(one for one in whole.notices if one.kind not in echoes)
    return diagnosis, replace(found.all_parameters.results, notices=notices)
