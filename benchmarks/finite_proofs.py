"""The contraction and floor methods.

Every figure is measured through `mixtime` or `StoppingRule`, at `ci_prob=0.95` unless a table gives
δ. What is proved is in [contraction](../contraction.md) and [floor](../floor.md).
"""

import time

import numpy as np

import arviz_mixtime as azm
from arviz_mixtime.discretisers import Edges, States
from arviz_mixtime.estimators import Status
from benchmarks import finite_chains as finite
from benchmarks.chains import FURTHER, REFERENCE, autoregression
from benchmarks.finite_sample import span
from benchmarks.pages import write_page
from benchmarks.real_samplers import cached_cases, load
from benchmarks.tables import holds, percent, print_table

N_RANDOM, N_REPEATS = 400, 5


def through_mixtime(runs, by_chain=False, **options):
    """The results for (run, chain, draw), each run taken as a parameter of its own."""
    result = azm.mixtime({"x": np.moveaxis(runs, 0, -1)}, by_chain=by_chain, **options)["x"]
    return as_estimate(result)


def as_estimate(result):
    return azm.estimators.Estimate(*np.moveaxis(result.to_numpy(), -1, 0))


def widths(rng):
    """Widths of `contraction`.

    These are medians of 101 runs of one chain.
    """
    matrices = {
        "one-way ring of 4, moving with probability 0.1": finite.cycle(4, 0.1, 0),
        "ring of 8, forward 0.5, back 0.1": finite.cycle(8, 0.5, 0.1),
        "systematic Gibbs sweep of 3 spins": finite.gibbs_scan(3, 0.6),
        "lazy, 4 states (reversible)": finite.lazy(),
    }
    rows = []
    for name, matrix in matrices.items():
        lead = [name, finite.truth(matrix).t_mix]
        for n_draws in (4_000, 100_000):
            result = through_mixtime(
                finite.simulate(matrix, (101, 1, n_draws), rng), method="contraction"
            )
            ratio = f"{np.median(result.t_mix_upper / result.t_mix_lower):.2f}"
            rows.append([*lead, f"{n_draws:,}", span(result, "t_mix"), ratio])
            lead = ["", ""]
    print_table(["chain", "t_mix", "draws", "interval", "upper / lower"], rows)


def floors(rng):
    """Bounds of `floor`.

    These are the medians of `t_relax_lower` and `t_mix_lower`, from 101 runs of 4×1000. A cut loses
    part of a smooth slow function, and the proof's margin takes more. The default does nearly as
    well as a given cut, except where that cut lies in a dip between modes. It hardly sees slowness
    that is faint, or that lies in a scale, as in `funnel`.
    """
    known = REFERENCE | FURTHER | {"ar(0.99)": autoregression(0.99)}
    names = ("ar(0)", "ar(0.5)", "ar(0.9)", "ar(0.99)", "ar(-0.95)", "rwm-timid", "rwm-bimodal")
    rows = []
    for name in (*names, "rwm-lopsided", "faint", "funnel"):
        runs = known[name].draw((101, 4, 1000), rng)
        results = [
            through_mixtime(runs, method="floor"),
            through_mixtime(runs, method="floor", discretiser=Edges([0])),
            through_mixtime(runs, method="floor", by_chain=True),
        ]
        cells = [
            f"{np.median(one.t_relax_lower):.1f}, {np.median(one.t_mix_lower):.0f}"
            for one in results
        ]
        rows.append([f"`{name}`", f"{known[name].t_relax:.1f}", *cells])
    print_table(["sampler", "t_relax", "default", "a given cut at 0", "default, one chain"], rows)


def _print_misses(cases, outcomes_of, others):
    """`outcomes_of(case, ci_prob)` gives (miss and `others`, run) for one new random chain."""
    rows = []
    for label, case in cases.items():
        for ci_prob in (0.95, 0.5):
            missed, *rest = np.hstack([outcomes_of(*case, ci_prob) for _ in range(N_RANDOM)])
            rows.append([label, f"{1 - ci_prob:.2g}", missed.sum(), *map(percent, rest)])
    print_table(["runs", "δ", f"misses in {N_RANDOM * N_REPEATS:,}", *others], rows)


def _directed(rng, most=8):
    kind = rng.choice(finite.DIRECTED_KINDS)
    return finite.random_directed(int(rng.integers(3, most + 1)), kind, rng)


def contraction_coverage(rng):
    """Coverage of `contraction`.

    Each row has 400 random chains of 3 to 8 states with no detailed balance: dense, sparse, rings,
    nearly periodic and nearly disconnected. Each chain has 5 runs from its rarest state, with the
    number of states declared. A run **misses** if any interval does. It is **bounded** if
    `t_mix_upper` is finite, and **flagged** if it is wrongly called `not_markov`.
    """

    def outcomes(shape, ci_prob):
        matrix = _directed(rng)
        rarest = finite.stationary(matrix).argmin()
        runs = finite.simulate(matrix, (N_REPEATS, *shape), rng, start=rarest)
        result = through_mixtime(
            runs, method="contraction", discretiser=States(len(matrix)), ci_prob=ci_prob
        )
        flagged = result.status == Status.not_markov
        return [~holds(result, finite.truth(matrix)), np.isfinite(result.t_mix_upper), flagged]

    shapes = (1, 300), (4, 1_000), (1, 30_000), (200, 10)
    cases = {f"{shape[0]} × {shape[1]:,}": (shape,) for shape in shapes}
    _print_misses(cases, outcomes, ["bounded", "flagged"])


def floor_coverage(rng):
    """Coverage of `floor`.

    Each row of the first table has 400 random chains of 3 to 12 hidden states, with 5 runs of
    4×1000 each. Only two or three labels are seen, or those labels plus normal noise. Both bounds
    are checked for the reversible chains, and `t_mix_lower` for the others.

    The second table is for two equally likely states that are seen directly, where the bound has
    least room. Each row is 2,000 runs of 4×1000.
    """

    def outcomes(reversible, noisy, ci_prob):
        if reversible:
            kind = rng.choice(finite.RANDOM_KINDS)
            matrix = finite.random_reversible(int(rng.integers(3, 13)), kind, rng)
        else:
            matrix = _directed(rng, 12)
        start = None if reversible else finite.stationary(matrix).argmin()
        hidden = finite.simulate(matrix, (N_REPEATS, 4, 1000), rng, start=start)
        seen = rng.permutation(np.arange(len(matrix)) % rng.integers(2, 4))[hidden]
        runs = seen + 0.2 * rng.normal(size=seen.shape) if noisy else seen
        result = through_mixtime(runs, method="floor", ci_prob=ci_prob)
        truth = finite.truth(matrix)
        missed = result.t_mix_lower > truth.t_mix
        if reversible:
            missed |= result.t_relax_lower > truth.t_relax
        return [missed, result.t_relax_lower > 1]

    cases = {
        "reversible, from equilibrium; labels": (True, False),
        "reversible, from equilibrium; numbers": (True, True),
        "not reversible, from the rarest state; labels": (False, False),
        "not reversible, from the rarest state; numbers": (False, True),
    }
    _print_misses(cases, outcomes, ["showed some memory"])

    # Where the states are the whole chain and every stay counts, the bound has least room.
    rows = []
    for gap in (1, 0.5, 0.1, 0.02):
        runs = finite.simulate(finite.lazy(2, gap), (2000, 4, 1000), rng)
        results = [through_mixtime(runs, method="floor", ci_prob=p) for p in (0.95, 0.5)]
        shares = [percent(one.t_relax_lower > (1 + 1e-9) / gap) for one in results]
        rows.append([f"{1 / gap:g}", f"{np.median(results[0].t_relax_lower):.1f}", *shares])
    print_table(["t_relax", "median bound", "misses at δ = 0.05", "at δ = 0.5"], rows)


def stopping(rng):
    """Stopping by `contraction`.

    The rule is fed at most 4×32,768 draws of each of 100 random chains of up to 6 states.
    """
    rows = []
    for ci_prob in (0.95, 0.5):
        outcomes = []
        for _ in range(100):
            matrix = _directed(rng, 6)
            rule = azm.StoppingRule(method="contraction", n_states=len(matrix), ci_prob=ci_prob)
            rule.update({"x": finite.simulate(matrix, (4, 2**15), rng, start=0)})
            missed = ~holds(as_estimate(rule.result["x"]), finite.truth(matrix))
            outcomes.append([rule.stopped, missed, rule.result.attrs["n_draws"]])
        stopped, missed, lengths = np.transpose(outcomes)
        median = f"{np.median(lengths[stopped > 0]):,.0f}"
        rows.append([f"{1 - ci_prob:.2g}", percent(stopped), median, missed.sum()])
    print_table(["δ", "stopped", "median draws a chain", "misses in 100"], rows)


def awkward(rng):
    """Rare states, and chains that coincide.

    These are the misses with the default discretiser, on `RARE_AND_STICKY` and `NEARLY_ALTERNATING`
    of `benchmarks/finite_chains.py`. Merging the rare state of the first, or dropping the like
    chains of the second, would make most runs miss.
    """
    cases = {
        "a rare, sticky state; 1 × 2,000": (finite.RARE_AND_STICKY, (400, 1, 2000), None),
        "paths that coincide; 1,000 × 64": (finite.NEARLY_ALTERNATING, (100, 1000, 64), 2),
    }
    rows = []
    for name, (matrix, shape, start) in cases.items():
        runs = finite.simulate(matrix, shape, rng, start=start)
        runs = runs[[len(np.unique(run)) == len(matrix) for run in runs]]
        results = (through_mixtime(runs, method=one) for one in ("certified", "contraction", "hsu"))
        misses = [(~holds(result, finite.truth(matrix))).sum() for result in results]
        rows.append([name, len(runs), *misses])
    print_table(
        ["case", "runs that saw every state", "`certified`", "`contraction`", "`hsu`"], rows
    )


def real_runs(rng):
    """`floor` on real samplers.

    Long runs are cut into pieces of 4×1000, and the table gives the median `t_relax_lower` of the
    slowest parameter. The models are grouped by what the default method makes of the whole run,
    which is itself an estimate. A short piece proves little of a sampler that is very slow through
    rare stalls or separate modes.
    """
    found = []
    for case in cached_cases(set_aside=False):
        if not case.restarts:
            run = load(case.name)
            whole = through_mixtime(run.parameters()[1])
            slowest = np.nanargmax(whole.t_relax_lower)
            pieces = np.array([piece.parameters()[1][slowest] for piece in run.pieces()])
            bounds = through_mixtime(pieces, method="floor").t_relax_lower
            above = (bounds > whole.t_relax_upper[slowest]).sum()
            found.append([whole.t_relax[slowest], np.nanmedian(bounds), above, len(bounds)])
    measured, median, above, n_pieces = np.transpose(found)
    rows = []
    for low, high in ((1, 5), (5, 100), (100, np.inf)):
        alike = (low <= measured) & (measured <= high)
        spread = [f"{value:.1f}" for value in np.quantile(median[alike], [0, 0.5, 1])]
        excess = f"{above[alike].sum():.0f} of {n_pieces[alike].sum():.0f}"
        label = f"{low} to {high}" if np.isfinite(high) else f"over {low}"
        rows.append([label, alike.sum(), *spread, excess])
    header = ["least bound", "median", "largest", "pieces above the long run's interval"]
    print_table(["the long run's t_relax", "cases", *header], rows)


def timing(rng):
    """Time.

    These are CPU seconds for one pooled call, on a busy AMD EPYC with Python 3.12.
    """
    cases = {
        f"`contraction`, ring of {size}": (
            "contraction",
            lambda shape, size=size: finite.simulate(finite.cycle(size, 0.4, 0), shape, rng),
        )
        for size in (4, 8, 12)
    }
    cases["`floor`, `ar(0.9)`"] = "floor", lambda shape: REFERENCE["ar(0.9)"].draw(shape, rng)
    rows = []
    for name, (method, draw) in cases.items():
        rows.append([name])
        for shape in ((1, 4, 1000), (1, 4, 250_000), (100, 4, 1000)):
            runs = draw(shape)
            through_mixtime(runs[:1, :, :50], method=method)
            start = time.process_time()
            through_mixtime(runs, method=method)
            rows[-1].append(f"{time.process_time() - start:.2g}")
    print_table(["", "4 × 1,000", "4 × 250,000", "100 parameters of 4 × 1,000"], rows)


if __name__ == "__main__":
    write_page(
        "contraction-and-floor",
        widths,
        floors,
        contraction_coverage,
        floor_coverage,
        stopping,
        awkward,
        real_runs,
        timing,
    )
