"""Which of several runs is best, and whether they sampled the same posterior."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from arviz_mixtime._compare._agreement import LEVELS, Reference
from arviz_mixtime._compare._runs import Run, relative_cost
from arviz_mixtime._compare._wording import on_agreement, on_cost, on_the_best
from arviz_mixtime._core import Floats, Notice, emit, interval_probability, printable
from arviz_mixtime._diagnose import check_unit, cost_per_draw, examine, not_recorded
from arviz_mixtime._pipeline import real_lengths
from arviz_mixtime._results import ResultTable
from arviz_mixtime.discretisers import AutoFor
from arviz_mixtime.io import Chains, Columns, Draws, select_draws

_BOUNDS = ("", "_lower", "_upper")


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
        Two or more runs by name, each of them anything that :func:`diagnose` takes.
    var_names, filter_vars, group, coords, sample_dims, chains, columns
        As for :func:`mixtime`, for every run.
    unit : {"gradients", "seconds", "draws"}, optional
        What the runs are ranked by. By default, the first of these that all of them record.
        Draws that thinning left out count too.
    ci_prob : float, optional
        The level of the intervals, and of the check that the runs agree.
    progressbar : bool
        Whether long work shows a bar in a terminal or notebook.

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

    Warns
    -----
    MixtimeWarning
        Of whatever :func:`diagnose` warns of, with the run's name.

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
        with _about(name):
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
        with _about(name):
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
def _about(name: str) -> Iterator[None]:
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


def _measure(
    name: str, draws: Draws, shortest: int, ci_prob: float, progressbar: bool
) -> tuple[Run, tuple[Notice, ...]]:
    options: dict[str, Any] = {"method": "calibrated", "ci_prob": ci_prob}
    diagnosis, results = examine(
        draws, discretiser="auto", progressbar=progressbar, every_chain=False, **options
    )
    alike = diagnosis
    if real_lengths(draws).sum() > shortest:
        # The verdict stays that of the finer bins, which see more.
        alike = examine(
            draws,
            discretiser=AutoFor(shortest),
            progressbar=progressbar,
            every_chain=False,
            **options,
        )[0]
    upper = np.inf if np.isinf(diagnosis.t_mix_upper) else alike.t_mix_upper
    t_mix = np.array([alike.t_mix, alike.t_mix_lower, upper])
    return Run(name, draws, diagnosis, t_mix), results.notices


def _table(runs: list[Run], unit: str, ci_prob: float) -> pd.DataFrame:
    best = runs[0]
    reference = Reference(best.draws, best.diagnosis.table)
    rows, disagreements = [_row(best, np.ones(3), True)], {}
    lines = list(on_the_best(best))
    for run in runs[1:]:
        ratio = relative_cost(run, best, unit, ci_prob)
        shared = reference.differences(run.draws, run.diagnosis.table)
        # Bonferroni's bound, over the levels, the parameters and the runs.
        n_tests = len(LEVELS) * len(shared) * (len(runs) - 1)
        found = [one for one in shared if one.chance * n_tests < 1 - ci_prob]
        rows.append(_row(run, ratio, not found if shared else None))
        disagreements[run.name] = [one.label for one in found]
        lines += [on_cost(run, best, ratio, unit), on_agreement(run, best, len(shared), found)]
    table = ResultTable(rows, pd.Index([run.name for run in runs], name="run"))
    lead = f"Mixing times of the whole runs, with {100 * ci_prob:g}% intervals, ranked by {unit}."
    table.attrs = {"unit": unit, "disagreements": disagreements, "sentences": [lead, *lines]}
    return table


def _row(run: Run, ratio: Floats, agrees: bool | None) -> dict[str, Any]:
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
