"""Which of several runs is best, and whether they sampled the same posterior."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtrc, rel_entr, stdtrit

from arviz_mixtime._core import (
    Floats,
    Notice,
    emit,
    interval_probability,
    listing,
    printable,
    with_shared_docs,
)
from arviz_mixtime._diagnose import (
    Diagnosis,
    check_unit,
    cost_by_chain,
    cost_per_draw,
    count,
    examine,
    not_recorded,
    rounded,
)
from arviz_mixtime._pipeline import labelled_blocks, real_lengths
from arviz_mixtime._results import ResultTable
from arviz_mixtime.discretisers import AutoFor
from arviz_mixtime.io import Chains, Columns, Draws, select_draws

_BOUNDS = ("", "_lower", "_upper")


@with_shared_docs
def compare_runs(
    runs: Mapping[str, Any] | Sequence[Any],
    *,
    var_names: str | Sequence[str] | None = None,
    filter_vars: str | None = None,
    group: str = "posterior",
    coords: Mapping[str, Any] | None = None,
    sample_dims: str | Sequence[str] | None = None,
    chains: Chains = None,
    columns: Columns = None,
    unit: str | None = None,
    ci_prob: float | None = 0.95,
    progressbar: bool = True,
) -> pd.DataFrame:
    """Rank runs by their verdict and cost, and check that they sampled the same posterior.

    The runs may differ in length, sampler and variables. All are measured with the bins of the
    shortest, because t_mix rises with the number of bins.

    Parameters
    ----------
    runs : mapping or list
        Two or more runs by name. Each is an InferenceData, DataTree, Dataset, DataArray, dict of
        arrays, array of shape (chain, draw, ...), data frame, path or sampler's result. The
        arguments that select draws apply to every run.
    $selection
    unit : {"gradients", "seconds", "draws"}, optional
        What the runs are ranked by. By default, the first of these that all of them record.
        Draws that thinning left out count too.
    ci_prob : float or None
        The level of the intervals, and of the check that the runs agree. None takes ArviZ's
        ``rcParams["stats.ci_prob"]``.
    $progressbar

    Returns
    -------
    pandas.DataFrame
        A row for each run, best first. An unreliable run never outranks one that is not.

        - ``verdict`` is the ``grade`` of its diagnosis, and ``cause`` the kind of its first cause.
        - ``t_mix``, ``gradients`` and ``seconds`` are the whole run's mixing time in those units,
          or NaN where that is not recorded. ``relative_cost`` is its cost over the best run's.
          Each has ``_lower`` and ``_upper`` bounds.
        - ``dearer`` says whether it surely costs more than the best run.
        - ``agrees`` says whether it agrees with the best run on the parameters that they share,
          and is None if they share none. ``attrs["disagreements"]`` lists those that differ.

    Raises
    ------
    ValueError
        If there are fewer than two runs, or one of them does not record `unit`.

    Warns
    -----
    MixtimeWarning
        If a run's chains are stuck, copied or cut short, if its draws are invalid, or if they
        could be read in two ways. The message names the run.

    See Also
    --------
    diagnose : What is wrong with one run, and what to change.
    plot_mixtime : Each parameter's mixing time, in several runs.

    Examples
    --------
    >>> import arviz_mixtime as azm
    >>> table = azm.compare_runs({"centred": "centered_eight", "cured": "non_centered_eight"})
    >>> table["verdict"].to_dict()
    {'cured': 'usable', 'centred': 'unreliable'}
    """
    ci_prob, selected = interval_probability(ci_prob), {}
    for name, data in _by_name(runs).items():
        with _naming_run_in_errors(name):
            selected[name] = select_draws(
                data,
                var_names=var_names,
                filter_vars=filter_vars,
                group=group,
                coords=coords,
                sample_dims=sample_dims,
                chains=chains,
                columns=columns,
            )
    unit = _common_unit(selected, unit)
    shortest = min(int(real_lengths(draws).sum()) for draws in selected.values())
    measured, notices = [], []
    for name, draws in selected.items():
        with _naming_run_in_errors(name):
            run, met = _measure(name, draws, shortest, ci_prob, progressbar)
        measured.append(run)
        notices += [replace(one, message=f"In {printable(name)}: {one.message}") for one in met]
    emit(notices)
    return _table(sorted(measured, key=lambda run: run.rank(unit)), unit, ci_prob)


def _by_name(runs: Any) -> dict[str, Any]:
    if isinstance(runs, list | tuple):
        runs = {f"run {number}": run for number, run in enumerate(runs, 1)}
    # Datasets, DataTrees and InferenceData are mappings too.
    if not isinstance(runs, Mapping) or hasattr(runs, "data_vars") or hasattr(runs, "groups"):
        raise TypeError(
            f"compare_runs takes runs by name, not one {type(runs).__name__}. Pass them as in "
            "compare_runs({'before': a, 'after': b})."
        )
    named = {str(name): run for name, run in runs.items()}
    if len(named) < max(len(runs), 2):
        raise ValueError(
            "compare_runs needs two or more runs, with different names. For one run, use diagnose."
        )
    return named


@contextmanager
def _naming_run_in_errors(name: str) -> Iterator[None]:
    try:
        yield
    except (ValueError, TypeError, OSError) as error:
        error.add_note(f"This is about the run {name!r}.")
        raise


def _common_unit(runs: Mapping[str, Draws], unit: str | None) -> str:
    def lacking(unit: str) -> list[str]:
        return [name for name, draws in runs.items() if np.isnan(cost_per_draw(draws, unit))]

    if unit is None:
        return next(unit for unit in ("gradients", "seconds", "draws") if not lacking(unit))
    check_unit(unit)
    if names := lacking(unit):
        raise not_recorded(unit, f"The run {names[0]!r}")
    return unit


@dataclass(frozen=True)
class _MeasuredRun:
    """One run of a comparison, with its diagnosis."""

    name: str
    draws: Draws
    diagnosis: Diagnosis
    t_mix: Floats
    """The whole run's mixing time with its bounds, in the bins that all the runs share."""

    def cost(self, unit: str) -> Floats:
        """The mixing time in this unit, with its bounds."""
        return self.t_mix * cost_per_draw(self.draws, unit)

    def rank(self, unit: str) -> tuple[bool, bool, float]:
        """The sort key. A run with no upper bound ranks low, as its cost may be far higher."""
        estimate, _, upper = np.nan_to_num(self.cost(unit), nan=np.inf, posinf=np.inf)
        return self.diagnosis.grade == "unreliable", bool(np.isinf(upper)), estimate

    def log_margins(self, unit: str, ci_prob: float) -> Floats:
        """How far the log of the cost may lie below its estimate, and above it."""
        estimate, lower, upper = self.t_mix
        # Times are rounded up to whole draws, so two that differ by one may be all but equal.
        with np.errstate(invalid="ignore"):
            margins = np.log([estimate / max(lower - 1, 1 / 2), upper / estimate])
        # Each chain adapts its own step size, so another run would have other costs.
        each = np.log(cost_by_chain(self.draws, unit))
        each = each[np.isfinite(each)]
        if len(each) < 2:
            return margins
        error = stdtrit(len(each) - 1, (1 + ci_prob) / 2) * each.std(ddof=1) / np.sqrt(len(each))
        return np.hypot(margins, error)


def _measure(
    name: str, draws: Draws, shortest: int, ci_prob: float, progressbar: bool
) -> tuple[_MeasuredRun, tuple[Notice, ...]]:
    examine_with = partial(
        examine,
        draws,
        method="calibrated",
        ci_prob=ci_prob,
        progressbar=progressbar,
        every_chain=False,
    )
    diagnosis, results = examine_with(discretiser="auto")
    # The verdict comes from the run's own bins, which are finer, and the time from the shared ones.
    is_longer = real_lengths(draws).sum() > shortest
    shared = examine_with(discretiser=AutoFor(shortest))[0] if is_longer else diagnosis
    upper = np.inf if np.isinf(diagnosis.t_mix_upper) else shared.t_mix_upper
    t_mix = np.array([shared.t_mix, shared.t_mix_lower, upper])
    return _MeasuredRun(name, draws, diagnosis, t_mix), results.notices


def _table(runs: list[_MeasuredRun], unit: str, ci_prob: float) -> pd.DataFrame:
    best = runs[0]
    reference = _Reference(best.draws, best.diagnosis.table)
    rows, disagreements = [_row(best, np.ones(3), True)], {}
    lines = list(_sentences_on_best(best))
    for run in runs[1:]:
        ratio = _relative_cost(run, best, unit, ci_prob)
        shared = reference.differences(run.draws, run.diagnosis.table)
        # Bonferroni's bound, over the levels, the parameters and the runs.
        n_tests = len(_LEVELS) * len(shared) * (len(runs) - 1)
        found = [one for one in shared if one.p_value * n_tests < 1 - ci_prob]
        rows.append(_row(run, ratio, not found if shared else None))
        disagreements[run.name] = [one.label for one in found]
        lines += [
            _sentence_on_cost(run, best, ratio, unit),
            _sentence_on_agreement(run, best, len(shared), found),
        ]
    table = ResultTable(rows, pd.Index([run.name for run in runs], name="run"))
    lead = f"Mixing times of the whole runs, with {100 * ci_prob:g}% intervals, ranked by {unit}."
    table.attrs = {"unit": unit, "disagreements": disagreements, "sentences": [lead, *lines]}
    return table


def _relative_cost(run: _MeasuredRun, best: _MeasuredRun, unit: str, ci_prob: float) -> Floats:
    """The ratio of costs, with its bounds. The runs are independent, so margins add in squares."""
    own, other = run.log_margins(unit, ci_prob), best.log_margins(unit, ci_prob)
    below, above = np.hypot(own, other[::-1])
    with np.errstate(invalid="ignore"):
        return run.cost(unit)[0] / best.cost(unit)[0] * np.exp([0, -below, above])


def _row(run: _MeasuredRun, ratio: Floats, agrees: bool | None) -> dict[str, Any]:
    causes = filter(None, [*run.diagnosis.causes, run.diagnosis.cost.cause])
    times = {"t_mix": run.t_mix, "gradients": run.cost("gradients"), "seconds": run.cost("seconds")}
    numbers = {
        name + bound: float(value)
        for name, values in (times | {"relative_cost": ratio}).items()
        for bound, value in zip(_BOUNDS, values, strict=True)
    }
    return {
        "verdict": run.diagnosis.grade,
        "cause": next((cause.kind for cause in causes), ""),
        **numbers,
        "dearer": bool(ratio[1] > 1),
        "agrees": agrees,
    }


# --- Whether two runs have sampled the same distribution of each parameter that they share ---

# A sampler that cannot enter a region shows it only in a tail, so most levels lie there.
_TAIL = np.array([0.0025, 0.005, 0.01, 0.02, 0.05, 0.1, 0.25])
_LEVELS = np.r_[_TAIL, 0.5, 1 - _TAIL[::-1]]
# Stan's files keep six digits, and single precision seven.
_ROUNDING = 1e-5


@dataclass(frozen=True)
class _Difference:
    """The most significant difference in one parameter between a run and the reference."""

    label: str
    p_value: float
    """That of the test at this one level, not corrected for the others."""
    value: float
    spread: float
    """The reference's interquartile range."""
    shares: tuple[float, float]
    """The share of draws at or below `value`, in the reference and in the run."""


class _Reference:
    """The run that others are compared with, at its own quantiles. `table` is its summary."""

    def __init__(self, draws: Draws, table: pd.DataFrame) -> None:
        self._cuts, self._shares, self._effective = {}, {}, _effective_draws(table)
        for label, values in _ordered_draws(draws):
            cuts = values[(_LEVELS * len(values)).astype(int)]
            # A repeated value gets a cut on either side, so that rounding cannot move it across.
            repeats = ((cuts[:, None] == cuts).sum(axis=1) > 1) & np.isfinite(cuts)
            margins = _ROUNDING * np.abs(cuts[repeats]) + np.finfo(float).tiny
            with np.errstate(over="ignore"):
                self._cuts[label] = np.r_[cuts, cuts[repeats] - margins]
                self._cuts[label][np.flatnonzero(repeats)] += margins
            self._shares[label] = _shares_below(values, self._cuts[label])

    def differences(self, draws: Draws, table: pd.DataFrame) -> list[_Difference]:
        """One for each parameter that the run shares, the smallest p-value first."""
        effective = _effective_draws(table)
        found = [
            self._difference(label, values, effective[label])
            for label, values in _ordered_draws(draws)
            if label in self._cuts
        ]
        return sorted(found, key=lambda one: one.p_value)

    def _difference(self, label: str, values: Floats, effective: float) -> _Difference:
        """At each cut, a likelihood-ratio test of two binomial shares of the effective draws."""
        cuts = self._cuts[label]
        shares = np.array([self._shares[label], _shares_below(values, cuts)])
        counts = np.array([self._effective[label], effective])
        pooled = np.average(shares, axis=0, weights=counts)
        deviance = 2 * counts @ (rel_entr(shares, pooled) + rel_entr(1 - shares, 1 - pooled))
        at = int(deviance.argmax())
        p_value = float(chdtrc(1, max(deviance[at], 0)))
        low, high = cuts[np.flatnonzero(np.isin(_LEVELS, (0.25, 0.75)))].tolist()
        return _Difference(
            label, p_value, float(cuts[at]), high - low, tuple(shares[:, at].tolist())
        )


def _ordered_draws(draws: Draws) -> Iterator[tuple[str, Floats]]:
    """Each parameter that holds real numbers, without NaN."""
    for labels, block in labelled_blocks(draws):
        if block.dtype.kind in "fiub":
            for label, row in zip(labels, block.reshape(len(block), -1).astype(float), strict=True):
                if len(values := np.sort(row[~np.isnan(row)])):
                    yield label, values


def _shares_below(ordered: Floats, cuts: Floats) -> Floats:
    return ordered.searchsorted(cuts, "right") / len(ordered)


def _effective_draws(table: pd.DataFrame) -> dict[Hashable, float]:
    """How many independent draws would give each parameter's quantiles as well as the run does."""
    n_draws = table.attrs["n_chains"] * table.attrs["n_draws"]
    return table[["ess_bulk", "ess_tail"]].min(axis=1).fillna(n_draws).clip(1, n_draws).to_dict()


# --- The sentences under the table ---


def _sentences_on_best(best: _MeasuredRun) -> Iterator[str]:
    if best.diagnosis.grade == "unreliable":
        yield "Every run is unreliable, so their order says little. diagnose() gives the causes."
    elif best.diagnosis.grade == "short":
        yield f"{best.name} comes first, but it needs more draws."


def _sentence_on_cost(run: _MeasuredRun, best: _MeasuredRun, ratio: Floats, unit: str) -> str:
    estimate, lower, upper = (rounded(x, x) for x in ratio)
    times = f"times as many {unit} as {best.name}"
    if run.diagnosis.grade == "unreliable" and best.diagnosis.grade != "unreliable":
        dearer = f" It needs at least {lower} {times}." * bool(ratio[1] > 1)
        return f"{run.name} is unreliable, so it ranks lower whatever it costs.{dearer}"
    if not ratio[1] > 1:
        return f"{run.name} cannot be told apart from {best.name} in {unit}."
    if np.isinf(ratio[2]):
        return f"{run.name} needs at least {lower} {times}."
    return f"{run.name} needs about {estimate} {times} ({lower} to {upper})."


def _sentence_on_agreement(
    run: _MeasuredRun, best: _MeasuredRun, n_shared: int, found: list[_Difference]
) -> str:
    both, shared = f"{run.name} and {best.name}", count(n_shared, "shared parameter")
    if not n_shared:
        return f"{both} share no parameter, so their agreement was not checked."
    if not found:
        return f"{both} agree on their {shared}, within Monte Carlo error."
    first = found[0]
    side = "at or below" if first.shares[0] <= 1 / 2 else "above"
    theirs, own = (_percent(x if first.shares[0] <= 1 / 2 else 1 - x) for x in first.shares)
    biased = run.diagnosis.grade == "unreliable" and best.diagnosis.grade != "unreliable"
    return (
        f"{both} disagree on {len(found):,} of their {shared}: "
        f"{listing((one.label for one in found), 4)}. "
        f"{first.label} is {side} {rounded(first.value, first.spread)} in {own} of the draws of "
        f"{run.name}, and in {theirs} of those of {best.name}. "
        f"Either {run.name if biased else 'one run'} is biased, or the change altered the model or "
        "the meaning of these parameters."
    )


def _percent(share: float) -> str:
    return f"{100 * share:.{2 if share < 0.99 else 4}g}%"
