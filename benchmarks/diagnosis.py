"""Diagnoses of simulated chains.

The chains are those of `benchmarks/chains.py`, at 4×1000 draws unless a section says otherwise.
"""

import warnings
from collections import Counter
from functools import partial

import arviz as az
import numpy as np

import arviz_mixtime as azm
from benchmarks.calibration import estimate_runs
from benchmarks.chains import FURTHER, REFERENCE, ar, blend, funnel, hopping
from benchmarks.direction import hidden_direction, independent
from benchmarks.pages import write_page
from benchmarks.tables import percent, print_table

SHAPE = (4, 1000)


def _quietly(function, data, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", azm.MixtimeWarning)
        return function(data, progressbar=False, **options)


diagnose, compare_runs = partial(_quietly, azm.diagnose), partial(_quietly, azm.compare_runs)


def warns(data):
    """Whether a summary ends in a line of warning."""
    return "closing_line" in _quietly(azm.summary, data).attrs


def rival_flags(tree):
    """Whether `az.diagnose`, which needs ArviZ 1.3, finds fault."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return az.diagnose(tree, show_diagnostics=False)


def false_alarms(rng, n_runs=10):
    """False alarms among many parameters.

    These are well-mixed runs of 1,000 parameters.
    """
    cases = {
        "independent draws": lambda: independent(SHAPE, rng, 1000),
        "`ar(0.5)`": lambda: independent(SHAPE, rng, 1000, 0.5),
        "`ar(-0.3)`, as NUTS often gives": lambda: independent(SHAPE, rng, 1000, -0.3),
    }
    rows = []
    for name, draw in cases.items():
        found = [diagnose(draw()).problems for _ in range(n_runs)]
        kinds = Counter(problem.kind for problems in found for problem in problems)
        rows.append([name, f"{sum(map(bool, found))} of {n_runs}", ", ".join(kinds) or "none"])
    print_table(["parameters", "runs with a problem", "kinds"], rows)


def advice(rng, n_runs=30):
    """Advice on the draws needed for precision.

    Each row is 30 runs. Those not yet precise enough were advised, and a new run of the advised
    length was made. The forecast's constants were set with these chains in view.

    The forecast is least reliable where the slowest function lies in a tail, or has a faster one
    close by. A longer run gets bins further out, which few draws reach, so its interval narrows
    more slowly.
    """
    names = ("ar(0.9)", "rwm-tuned", "rwm-bimodal", "rwm-skewed", "two-speeds", "funnel")
    cases = [*((name, 1.0) for name in names), ("ar(0.5)", 0.3), ("ar(0.98)", 3.0)]
    rows = []
    for name, precision in cases:
        chain, reached = (REFERENCE | FURTHER)[name], []
        found = [diagnose(run, precision=precision) for run in chain.draw((n_runs, *SHAPE), rng)]
        lengths = sorted(filter(None, (one.more_draws_for_precision for one in found)))
        waiting = list(lengths)
        while waiting:
            # Runs of like length are simulated together, as far as memory allows.
            size = int(np.clip(2 * 10**7 // waiting[-1], 1, 50))
            batch, waiting = waiting[-size:], waiting[:-size]
            runs = chain.draw((len(batch), 4, SHAPE[1] + batch[-1]), rng)
            for run, more in zip(runs, batch, strict=True):
                result = estimate_runs(run[None, :, : SHAPE[1] + more])
                reached.append(result.t_relax_upper / result.t_relax_lower <= 1 + precision)
        if reached:
            row = [len(reached), f"{np.median(lengths):,.0f}", percent(reached)]
            rows.append([f"`{name}`", f"{1 + precision:g}", *row])
    print_table(["chain", "wanted factor", "runs advised", "median more draws", "reached"], rows)


def bounding(rng, n_runs=40):
    """Advice on the draws needed for an upper bound.

    Each row is 40 single chains of 300 draws. Those with no upper bound on t_mix were lengthened as
    advised.
    """
    rows = []
    for name in ("ar(0.9)", "ar(0.98)", "rwm-bimodal", "two-speeds", "faint", "funnel"):
        bounded = [
            np.isfinite(estimate_runs(run[None, :, : 300 + more]).t_mix_upper)
            for run in REFERENCE[name].draw((n_runs, 1, 70_000), rng)
            if (more := diagnose(run[:, :300]).more_draws_to_bound)
        ]
        rows.append([f"`{name}`", len(bounded), percent(bounded)])
    print_table(["chain", "runs advised", "then bounded"], rows)


def comparison(rng, n_runs=40):
    """Alarms, beside `az.diagnose`.

    Most of these faults are hard for ESS and R-hat to see. Each row is 40 runs, and each cell is
    the share that raised an alarm. "Without ESS and R-hat" counts every problem of `diagnose` but
    `low_ess`. This part needs ArviZ 1.3.
    """

    def drifting(size, time):
        return lambda: ar(0, SHAPE, rng) + size * np.exp(-np.arange(SHAPE[1]) / time)

    def shifted(phi, distance):
        return lambda: ar(phi, SHAPE, rng) + distance * np.eye(4, 1)

    cases = {
        "good: independent, 10 parameters": lambda: independent(SHAPE, rng, 10),
        "good: `ar(0.5)`, 10 parameters": lambda: independent(SHAPE, rng, 10, 0.5),
        "good: `rwm-tuned`": lambda: REFERENCE["rwm-tuned"].draw(SHAPE, rng),
        "borderline: `ar(0.85)`, t_relax 6.7": lambda: ar(0.85, SHAPE, rng),
        "plainly slow: `ar(0.95)`, t_relax 20": lambda: ar(0.95, SHAPE, rng),
        "funnel, t_relax 33": lambda: funnel(0.97).draw(SHAPE, rng),
        "funnel, t_relax 12.5": lambda: funnel(0.92).draw(SHAPE, rng),
        "faint: 30% of the variance, t_relax 33": lambda: blend(0.3, 0.97, 0).draw(SHAPE, rng),
        "faint: 20%, t_relax 17": lambda: blend(0.2, 0.94, 0).draw(SHAPE, rng),
        "faint: 8%, t_relax 33": lambda: blend(0.08, 0.97, 0).draw(SHAPE, rng),
        "hidden direction in 50 parameters, t_relax 100": lambda: hidden_direction(SHAPE, rng),
        "hopping between modes, t_relax 100": lambda: hopping(0.005, 4, SHAPE, rng),
        "drifting start: 3 sd, fading in 100 draws": drifting(3, 100),
        "drifting start: 5 sd, fading in 15 draws": drifting(5, 15),
        "drifting start: 1 sd, fading in 100 draws": drifting(1, 100),
        "`ar(0.7)`, one chain 0.5 sd away": shifted(0.7, 0.5),
    }
    rows = []
    for name, draw in cases.items():
        alarms = []
        for _ in range(n_runs):
            draws = draw()
            problems = diagnose(draws).problems
            ours = any(problem.kind != "low_ess" for problem in problems)
            theirs = rival_flags(az.from_dict({"posterior": {"x": draws}}))
            alarms.append([theirs, ours, bool(problems)])
        rows.append([name, *map(percent, np.transpose(alarms))])
    print_table(["run", "`az.diagnose`", "without ESS and R-hat", "`diagnose`"], rows)


if __name__ == "__main__":
    write_page("simulated-diagnoses", comparison, false_alarms, advice, bounding)
