"""The certified method, and the paper's.

Every figure is measured, at `ci_prob=0.95` unless a table says otherwise. What is proved is in [the
certified method](../certified.md) and [the paper's procedures](../paper.md).
"""

import time
from functools import partial

import numpy as np
from scipy.special import ndtr

from arviz_mixtime import estimators
from arviz_mixtime.estimators import Status
from arviz_mixtime.estimators._proved._hsu import combined_intervals
from benchmarks import finite_chains as finite
from benchmarks.chains import REFERENCE
from benchmarks.pages import write_page
from benchmarks.tables import holds, percent, print_table

PROVED = ("certified", "hsu", "hsu_combined")
LAZY_CASES = ((4, 0.5), (4, 0.1), (8, 0.1), (4, 0.01), (100, 0.1))


def first_length(is_enough, most):
    """Bisect for the run length at which `is_enough` turns true, to two figures."""
    low, high = 10, most
    while high > 1.01 * low + 1:
        middle = round((low * high) ** 0.5)
        low, high = (low, middle) if is_enough(middle) else (middle, high)
    return f"{float(f'{high:.2g}'):,.0f}"


def sizes(rng):
    """Draws needed.

    These are the draws in one chain at which `t_mix_upper` is finite in half of the runs, for a
    lazy chain of d states, P = (1 − γ⋆) I + γ⋆/d. The `certified` column comes from 400 simulated
    runs, or 40 at d = 100. The paper's methods need so many draws that they are evaluated at the
    expected counts. "As printed" is Algorithm 1 without the correction to a row sum, and is not
    proved.
    """

    def paper_bounds(matrix, options, n_draws):
        counts = np.rint(matrix * n_draws / len(matrix)).astype(int)
        if options is None:
            gap, pi_min = combined_intervals(counts[None], counts.sum(1)[None], counts[None], 0.05)
            return gap.lower[0] > 0 and pi_min.lower[0] > 0
        working = estimators.algorithm1(counts=counts, **options)
        return working.gap_lower > 0 and working.pi_lower.min() > 0

    def half_bounded(states, size, n_draws):
        upper = estimators.certified(states[..., :n_draws], n_states=size).t_mix_upper
        return np.isfinite(upper).mean() >= 0.5

    rows = []
    for size, gap in LAZY_CASES:
        matrix, most = finite.lazy(size, gap), round(60 * size / gap)
        states = finite.simulate(matrix, (400 if size < 10 else 40, 1, most), rng)
        paper = [
            first_length(partial(paper_bounds, matrix, options), 10**14)
            for options in ({"as_printed": True}, {}, {"root_search": True}, None)
        ]
        rows.append([size, gap, *paper, first_length(partial(half_bounded, states, size), most)])
    header = ["d", "γ⋆", "as printed", "`hsu`", "`hsu` with B*", "`hsu_combined`", "`certified`"]
    print_table(header, rows)


def widths(rng):
    """Widths of `certified`.

    An upper bound that has only just become finite is very large. These are the median intervals of
    21 runs of one lazy chain of 4 states. With more than 8 states the interval for t_mix would rest
    on the spectral bracket alone, which for this chain is 7 to 12 at best.
    """
    rows = []
    for n_draws in (2_000, 10_000, 100_000, 1_000_000):
        result = estimators.certified(finite.simulate(finite.lazy(), (21, 1, n_draws), rng))
        rows.append([f"{n_draws:,}", *(span(result, name) for name in ("gap", "pi_min", "t_mix"))])
    print_table(["draws", "γ⋆ = 0.1", "π⋆ = 0.25", "t_mix = 11"], rows)


def span(result, name):
    ends = [np.median(getattr(result, f"{name}_{end}")) for end in ("lower", "upper")]
    return " to ".join("∞" if np.isinf(end) else f"{float(f'{end:.3g}'):g}" for end in ends)


def coverage(rng):
    """Coverage.

    There are 250 random reversible chains of 2 to 10 states: 50 each of dense, sparse, skewed,
    nearly periodic and nearly disconnected ones. Each has 20 runs, started from the rarest state,
    with the number of states declared. A run **misses** if any of the intervals for γ⋆, π⋆ and
    t_mix does. It is **bounded** if `t_mix_upper` is finite, and **flagged** if its status is
    `not_markov` or `not_reversible`.
    """
    matrices = [
        finite.random_reversible(int(rng.integers(2, 11)), kind, rng)
        for kind in finite.RANDOM_KINDS * 50
    ]
    settings = [(name, 0.95) for name in PROVED] + [("certified", 0.5)]
    rows = []
    for shape in ((1, 30), (1, 1_000), (1, 30_000), (4, 2_500), (200, 10)):
        outcomes = []
        for matrix in matrices:
            truth, rarest = finite.truth(matrix), finite.stationary(matrix).argmin()
            states = finite.simulate(matrix, (20, *shape), rng, start=rarest)
            for name, ci_prob in settings:
                result = getattr(estimators, name)(states, n_states=len(matrix), ci_prob=ci_prob)
                bounded = np.isfinite(result.t_mix_upper)
                outcomes.append([holds(result, truth), bounded, is_flagged(result)])
        by_setting = np.reshape(outcomes, (len(matrices), len(settings), 3, -1))
        for (name, ci_prob), (held, bounded, flagged) in zip(
            settings, by_setting.transpose(1, 2, 0, 3), strict=True
        ):
            misses = [f"{(~held).sum()}", f"{(~held).sum(axis=1).max()}"]
            label = [f"{shape[0]} × {shape[1]:,}", f"`{name}`", ci_prob]
            rows.append([*label, *misses, percent(bounded), percent(flagged)])
    header = ["misses in 5,000", "most in a chain's 20", "bounded", "flagged"]
    print_table(["chains × draws", "method", "`ci_prob`", *header], rows)


def is_flagged(result):
    return np.isin(result.status, [Status.not_markov, Status.not_reversible])


def binned(draws, probs):
    """Cut each run of (run, chain, draw) at its own quantiles."""
    return np.array([np.searchsorted(np.quantile(run, probs), run) for run in draws])


def guards(rng):
    """Tests of the assumptions.

    `certified` and the paper's methods share these tests. Binned draws are not a Markov chain, and
    the first table gives the share of 100 such runs that are flagged. The second is for Markov
    chains, by chains × draws. All but the last are reversible, so their flags are false alarms.
    """
    binnings = {f"{size} equal bins": np.arange(1, size) / size for size in (4, 6, 8)}
    binnings["11 tail-weighted bins"] = ndtr(np.linspace(-2.4, 2.4, 10))
    rows = []
    for name in ("ar(0.9)", "faint", "funnel"):
        draws = REFERENCE[name].draw((100, 4, 10_000), rng)
        for n_chains in (4, 1):
            results = [estimators.hsu(binned(draws[:, :n_chains], p)) for p in binnings.values()]
            rows.append([f"`{name}`", n_chains, *(percent(is_flagged(r)) for r in results)])
    print_table(["draws", "chains of 10,000", *binnings], rows)

    cases = {
        "lazy, 4 states": (finite.lazy(), 500),
        "lazy, 4 states, γ⋆ = 0.01": (finite.lazy(4, 0.01), 500),
        "independent, 20 states": (finite.lazy(20, 1), 500),
        "birth-death, 50 states": (finite.birth_death(50), 200),
        "ring, 12 states": (finite.cycle(12, 0.45, 0.45), 500),
        "sparse, 100 states": (finite.random_reversible(100, "sparse", rng), 200),
        "skewed, 100 states": (finite.random_reversible(100, "skewed", rng), 200),
        "lazy, 1,000 states": (finite.lazy(1000), 25),
        "sparse, 1,000 states": (finite.random_reversible(1000, "sparse", rng), 25),
        "ring with drift, 8 states (not reversible)": (finite.cycle(8, 0.3, 0.2), 200),
    }
    shapes = (1, 100), (4, 1_000), (4, 10_000)
    rows = []
    for name, (matrix, n_runs) in cases.items():
        results = (estimators.hsu(finite.simulate(matrix, (n_runs, *s), rng)) for s in shapes)
        rows.append([name, n_runs, *(percent(is_flagged(result)) for result in results)])
    print_table(["chain", "runs", *(f"{c} × {n:,}" for c, n in shapes)], rows)


def comparison(rng):
    """All methods compared.

    Each method sees the same runs: 200, 100 and 50 of them at the three lengths, from the
    stationary law. The error is the median relative error of the estimate, and the interval's
    bounds are medians. These chains are truly Markov. Only `calibrated` is meant for draws that are
    not.
    """
    matrices = {
        "lazy": finite.lazy(),
        "birth-death": finite.birth_death(),
        "sticky": finite.sticky(),
        "alternating": np.array([[0.05, 0.95], [0.9, 0.1]]),
    }
    rows = []
    for label, matrix in matrices.items():
        truth = finite.truth(matrix)
        for n_draws, n_runs in ((1_000, 200), (10_000, 100), (100_000, 50)):
            states = finite.simulate(matrix, (n_runs, 4, n_draws), rng)
            lead = [f"{label}, {truth.t_mix}", f"4 × {n_draws:,}"]
            for name in ("calibrated", *PROVED, "plug_in", "skipped"):
                result = getattr(estimators, name)(states, n_states=len(matrix))
                error = f"{np.median(np.abs(result.gap / truth.gap - 1)):.1%}"
                interval = ["", ""]
                if isinstance(result, estimators.Estimate):
                    interval = [span(result, "t_mix"), percent(holds(result, truth, ["gap"]))]
                rows.append([*lead, f"`{name}`", error, *interval])
                lead = ["", ""]
    header = ["error in γ⋆", "t_mix interval", "γ⋆ held"]
    print_table(["chain, t_mix", "draws", "method", *header], rows)


def timing(rng):
    """Time.

    These are CPU seconds for one call on one core of an AMD EPYC, with the tests of the
    assumptions, for a lazy chain with γ⋆ = 0.5.
    """
    names, rows = (*PROVED, "plug_in", "skipped"), []
    # The first call imports modules, which is no part of a method's time.
    estimators.certified(np.arange(100) // 3 % 2)
    for size, n_draws in ((10, 1_000), (10, 250_000), (100, 250_000), (1000, 250_000)):
        states = finite.simulate(finite.lazy(size, 0.5), (4, n_draws), rng)
        rows.append([f"{size:,}", f"4 × {n_draws:,}"])
        for name in names:
            start = time.process_time()
            getattr(estimators, name)(states)
            rows[-1].append(f"{time.process_time() - start:.2g}")
    print_table(["states", "draws", *(f"`{name}`" for name in names)], rows)


if __name__ == "__main__":
    parts = sizes, widths, coverage, guards, comparison, timing
    write_page("certified-and-hsu", *parts, seed=0)
