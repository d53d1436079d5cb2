"""Measure the stopping rule; prints the tables of docs/stopping-study.md.

Run `python -m benchmarks.stopping`, or name some parts after it.
"""

import argparse
import time
import warnings

import numpy as np

import arviz_mixtime as azm
from arviz_mixtime._core import COLUMN
from arviz_mixtime._pipeline._estimation import Task, estimate_block
from arviz_mixtime._stopping._checks import FEWEST_PER_CHAIN, criterion_for
from arviz_mixtime._stopping._pymc_callback import sequential_length
from arviz_mixtime.discretisers import Auto, Edges
from arviz_mixtime.estimators._methods import METHODS
from benchmarks import finite_chains as finite
from benchmarks import real_samplers
from benchmarks.chains import FURTHER, REFERENCE, ar, blend, funnel
from benchmarks.mixing import has_rare_stalls
from benchmarks.tables import percent, print_table
from benchmarks.truth import counted_t_mix, edges_of

ENDS = ["gap_lower", "gap_upper"]
T_MIX_ENDS = ["t_mix_lower", "t_mix_upper"]
RULES = (("t_mix", 1), ("t_relax", 3), ("t_relax", 1))
HARD = {
    **{name: FURTHER[name] for name in ("very-faint", "slow-minority", "close-speeds", "hopping")},
    "funnel(0.99)": funnel(0.99),
    "5% at 0.99": blend(0.05, 0.99, 0.0),
}


def feed(rule, draws, size):
    """Update until the rule stops or the draws, (chain, draw, ...), run out."""
    any(rule.update(draws[:, i : i + size]) for i in range(0, draws.shape[1], size))
    return rule


def ends_of(rule, name="x"):
    """The bounds that the rule waits for: those of t_mix, or else of γ⋆."""
    on_t_mix = rule.result.attrs.get("quantity") == "t_mix"
    return rule.result[name].sel(diagnostic=T_MIX_ENDS if on_t_mix else ENDS).to_numpy()


def holds(ends, truth):
    return (ends[..., 0] <= truth * (1 + 1e-9)) & (truth * (1 - 1e-9) <= ends[..., 1])


def stop_many(draws, rules):
    """Where each (quantity, precision) stops on each of (run, chain, draw): (rule, run, 3).

    The last axis has the length and the bounds of t_mix or γ⋆. This skips the labels, for speed,
    so the first run goes through the first rule itself too.
    """
    n_runs, n_chains, most = draws.shape
    stops = np.full((len(rules), n_runs, 3), np.inf)
    length = FEWEST_PER_CHAIN
    while length <= most:
        going = np.flatnonzero(np.isinf(stops[..., 0]).any(axis=0))
        for runs in np.array_split(going, 1 + len(going) * n_chains * length // 2**19):
            if not len(runs):
                continue
            criteria = [criterion_for("calibrated", *rule, 0.05) for rule in rules]
            task = Task(METHODS["calibrated"], criteria[0].delta(length), True, False)
            table = estimate_block(draws[runs, :, :length], Auto(), task, None)["pooled"]
            for stop, criterion in zip(stops, criteria, strict=True):
                _, met = criterion.judge(table, length, np.array(n_chains))
                met &= np.isinf(stop[runs, 0])
                ends = [COLUMN[f"{criterion.stops_on}_{end}"] for end in ("lower", "upper")]
                stop[runs[met], 0], stop[runs[met], 1:] = length, table[met][:, ends]
        length *= 2
    quantity, precision = rules[0]
    rule = feed(azm.StoppingRule(precision, quantity=quantity), draws[0], FEWEST_PER_CHAIN)
    found = [rule.n_draws, *ends_of(rule)] if rule.stopped else [np.inf] * 3
    np.testing.assert_allclose(stops[0, 0], found, rtol=1e-4)
    return stops


def true_t_mix(long_run, pieces):
    """What plain counts of a long run show, in the bins that each piece gets."""
    binnings = [edges_of(x.ravel(), Auto()._code(x.reshape(1, -1)).states[0]) for x in pieces]
    return counted_t_mix(long_run, binnings)


def coverage_table(chains, rules, n_runs=100):
    """Cells give coverage among the runs that stopped, and the median draws in all chains."""
    rows, unstopped = [], []
    for seed, (name, chain) in enumerate(chains.items()):
        total = 1000 * 2 ** int(np.clip(np.ceil(np.log2(6 * chain.t_relax)), 6, 8))
        long_run, cells = chain.draw((100, 20_000), np.random.default_rng(seed)), []
        for n_chains in (4, 1):
            rng = np.random.default_rng([seed, n_chains, 2026])
            draws = chain.draw((n_runs, n_chains, total // n_chains), rng)
            for (quantity, _), stop in zip(rules, stop_many(draws, rules), strict=True):
                done, truth = np.flatnonzero(np.isfinite(stop[:, 0])), chain.gap()
                if quantity == "t_mix":
                    pieces = [draws[run, :, : int(stop[run, 0])] for run in done]
                    truth = true_t_mix(long_run, pieces)
                median = n_chains * np.quantile(stop[:, 0], 0.5, method="lower")
                draws_taken = f"{median:,.0f}" if np.isfinite(median) else f"over {total:,}"
                cells.append(f"{percent(holds(stop[done, 1:], truth))}, {draws_taken}")
                unstopped.append(1 - len(done) / n_runs)
        rows.append([f"`{name}`", f"{chain.t_relax:.3g}", *cells])
    columns = [f"{n}, {what}, ε = {p}" for n in ("4 chains", "1 chain") for what, p in rules]
    print_table(["chain", "t_relax", *columns], rows)
    print(f"Not stopped: {np.mean(unstopped):.1%} in all, {max(unstopped):.1%} at most.\n")


def reference():
    coverage_table(REFERENCE, RULES)


def hard():
    coverage_table(HARD, RULES[:2])


def real(n_starts=8, most=16_000):
    """One rule on t_mix for all of a real run's parameters, from several places in the run."""
    rows = []
    for case in real_samplers.cached_cases() + real_samplers.cached_cases(set_aside=True):
        if case.restarts:
            continue
        _, values = real_samplers.load(case.name).parameters()
        values = values[np.ptp(values, axis=(1, 2)) > 0]
        starts = np.linspace(0, values.shape[2] - most, n_starts).astype(int)
        pieces, ends = [], []
        for start in starts:
            piece = values[..., start : start + most]
            rule = feed(azm.StoppingRule(quantity="t_mix"), np.moveaxis(piece, 0, -1), 1000)
            if rule.stopped:
                pieces.append(piece[..., : rule.n_draws])
                ends.append(ends_of(rule))
        cells = ["", "", "", ""]
        if pieces:
            truth = np.transpose(
                [true_t_mix(x, [piece[i] for piece in pieces]) for i, x in enumerate(values)]
            )
            ends, length = np.array(ends), np.median([piece.shape[2] for piece in pieces])
            slowest = np.median(truth.max(axis=1))
            shown = ends[..., 1].max(axis=1) >= truth.max(axis=1)
            cells = [f"{length:,.0f}", f"{slowest:.0f}", percent(holds(ends, truth)), shown.sum()]
        name = f"`{case.name}`" + " †" * has_rare_stalls(values)
        rows.append([name, case.cause or "", len(pieces), *cells])
    header = ["case", "fault", f"stops, of {n_starts}", "median draws a chain", "largest t_mix"]
    print_table([*header, "coverage", "stops that bound the largest"], rows)


def proved():
    """The paper's rule: how often every check on the way held, and where it stopped."""
    rows = []
    cases = [("certified", name, REFERENCE[name].matrix, 40) for name in ("lazy", "sticky")]
    cases += [(method, "two states", finite.lazy(2, 0.5), 40) for method in ("certified", "hsu")]
    cases += [("hsu-combined", "two states", finite.lazy(2, 0.5), 40)]
    for method, name, matrix, n_runs in cases:
        rng, truth, held, lengths = np.random.default_rng(1), finite.truth(matrix), [], []
        for _ in range(n_runs):
            rule = azm.StoppingRule(method=method, n_states=len(matrix))
            state, every = 0, True
            while not rule.stopped:
                path = finite.simulate(matrix, max(rule.n_draws, 2) + 1, rng, start=state)[1:]
                rule.update(path)
                state, row = path[-1], rule.result["x"].to_series()
                if row["status"] == azm.estimators.Status.constant:
                    continue
                every &= holds(row[ENDS].to_numpy(), truth.gap)
                every &= holds(row[["pi_min_lower", "pi_min_upper"]].to_numpy(), truth.pi_min)
            held.append(every)
            lengths.append(rule.n_draws)
        rows.append([f"`{method}`", name, percent(held), f"{np.median(lengths):,.0f}"])
    print_table(["method", "chain", "every check held", "median draws"], rows)


def misused(n_runs=40):
    """How often `certified` stops on binned draws before its tests see that they are not Markov."""
    rows = []
    for name in ("ar(0.9)", "faint"):
        cells = []
        for edges in ([0], [-0.67, 0, 0.67]):
            runs = REFERENCE[name].draw((n_runs, 4, 4096), np.random.default_rng(4))
            rules = [azm.StoppingRule(method="certified", discretiser=Edges(edges)) for _ in runs]
            cells.append(percent([rule.update(run) for rule, run in zip(rules, runs, strict=True)]))
        rows.append([f"`{name}`", *cells])
    print_table(["stopped by 4×4,096", "2 bins", "4 bins"], rows)


def many(n_runs=3):
    """Many parameters in one rule, with speeds from independent to φ = 0.5."""
    rows, rng = [], np.random.default_rng(2)
    for size in (10, 100, 1000):
        phis, cells = np.linspace(0, 0.5, size), []
        for quantity in ("t_mix", "t_relax"):
            lengths = []
            for _ in range(n_runs):
                rule, last = azm.StoppingRule(quantity=quantity), rng.standard_normal((4, 1, size))
                while not rule.stopped and rule.n_draws < 16_000:
                    batch = np.stack([ar(phi, (4, 1001), rng) for phi in phis], axis=-1)
                    # An AR(1) path is moved to another start by adding a decaying difference.
                    batch += (last - batch[:, :1]) * phis ** np.arange(1001)[:, None]
                    rule.update(batch[:, 1:].astype("f4"))
                    last = batch[:, -1:]
                lengths.append(f"{rule.n_draws:,}" if rule.stopped else "no")
            cells.append("; ".join(lengths))
        rows.append([f"{size:,}", *cells])
    print_table(["parameters", "t_mix", "t_relax"], rows)


def in_turn(n_runs=50):
    """As the PyMC callback does with cores=1: the first chain sets the length for all."""
    rows = []
    for name in ("rwm-tuned", "ar(0.9)"):
        chain, cells = REFERENCE[name], []
        for n_chains in (2, 4):
            met, held = [], []
            for run in chain.draw((n_runs, n_chains, 128_000), np.random.default_rng(5)):
                alone, rule = feed(azm.StoppingRule(), run[:1], 4000).n_draws, azm.StoppingRule()
                met.append(rule.update(run[:, : sequential_length(alone, n_chains)]))
                held += [holds(ends_of(rule), chain.gap())] * rule.stopped
            cells.append(f"{percent(met)}, {percent(held)}")
        rows.append([f"`{name}`", *cells])
    print_table(["met, coverage", "2 chains", "4 chains"], rows)


def cost():
    """A rule that is never met, fed 100 draws a chain at a time."""
    rows = []
    for n_draws in (10**4, 10**5, 10**6):
        draws, start = ar(0.9, (4, n_draws), np.random.default_rng(3)), time.process_time()
        feed(azm.StoppingRule(1e-6), draws, 100)
        rows.append([f"4×{n_draws:,}", f"{time.process_time() - start:.2f}"])
    print_table(["draws", "CPU seconds"], rows)


def ensemble(n_walkers, seed):
    """emcee's stretch move on a standard normal in two dimensions, started from it."""
    import emcee

    sampler = emcee.EnsembleSampler(n_walkers, 2, lambda x: -(x**2).sum(1) / 2, vectorize=True)
    start = np.random.default_rng(seed).standard_normal((n_walkers, 2))
    sampler.random_state = np.random.MT19937(seed).state
    return sampler, start


def emcee(n_runs=20):
    """Pooled walkers against the answer of one long run, which both coordinates share."""
    sampler, start = ensemble(32, 0)
    sampler.run_mcmc(start, 60_000)
    table = azm.mixtime(sampler.get_chain().swapaxes(0, 1), by_chain=False)["x"]
    gap, rows = float(table.sel(diagnostic="gap").mean()), []
    print("Long run:", table.sel(diagnostic=["t_relax", "t_relax_lower", "t_relax_upper"]).values)
    for n_walkers, precision in ((32, 1), (8, 3)):
        ends, lengths = [], []
        for seed in range(1, n_runs + 1):
            sampler, state = ensemble(n_walkers, seed)
            rule = azm.StoppingRule(precision)
            while not rule.stopped and rule.n_draws < 8000:
                state = sampler.run_mcmc(state, 1000)
                rule.update(sampler)
            lengths.append(rule.n_draws)
            ends += [ends_of(rule, f"var_{i}") for i in range(2) if rule.stopped]
        held, stopped = percent(holds(np.array(ends), gap)), f"{len(ends) // 2} of {n_runs}"
        rows.append([n_walkers, precision, stopped, held, f"{np.median(lengths):,.0f}"])
    print_table(["walkers", "ε", "stopped by 8,000 steps", "coverage", "median steps"], rows)


PARTS = {
    part.__name__: part
    for part in (reference, hard, real, proved, misused, many, in_turn, cost, emcee)
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}")
    warnings.simplefilter("ignore", azm.MixtimeWarning)
    for name in parser.parse_args().parts or PARTS:
        PARTS[name]()
