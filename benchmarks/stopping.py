"""The stopping rule.

These tables show how often the 95% intervals hold when the [stopping rule](../stopping.md) stops,
and how many draws it takes. ε is the rule's `precision`.
"""

import time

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
from benchmarks.mixing import t_mix_label
from benchmarks.pages import write_page
from benchmarks.tables import percent, print_table
from benchmarks.truth import true_t_mix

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


def reference(_):
    """Reference chains.

    A cell gives how often the interval held at the stop, and the median draws in all chains
    together. There are 100 runs a cell, fed 1,000 draws a chain at a time, up to a limit of 64,000
    to 256,000 draws in all. Runs that had not stopped by then are left out of the coverage.
    """
    coverage_table(REFERENCE, RULES)


def hard(_):
    """Harder chains.

    The cells are as above. A slow trace with only 5% of the variance often stays hidden until a
    rule on t_relax has stopped. It is too faint to change t_mix.
    """
    coverage_table(HARD, RULES[:2])


def real(_, n_starts=8, most=16_000):
    """Real samplers.

    One rule with `quantity="t_mix"` and ε = 1 takes all of a model's parameters, for up to 4×16,000
    draws. It starts from eight places in each long run, so the trials overlap. **t_mix** and † are
    as in [the study of real samplers](real-samplers.md#each-model).

    Coverage is over parameters and stops. Each stop is judged in its own bins, which reach further
    into the tails than those of 4×1000 draws. The last column counts the stops whose largest upper
    bound reached the largest truth. The rule cannot allow for a stall that has not happened yet.
    """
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
        cells = ["", "", ""]
        if pieces:
            truth = np.transpose(
                [true_t_mix(x, [piece[i] for piece in pieces]) for i, x in enumerate(values)]
            )
            ends, length = np.array(ends), np.median([piece.shape[2] for piece in pieces])
            shown = ends[..., 1].max(axis=1) >= truth.max(axis=1)
            cells = [f"{length:,.0f}", percent(holds(ends, truth)), shown.sum()]
        model = [f"`{case.name}`", case.cause or "sound", t_mix_label(case.name)]
        rows.append([*model, len(pieces), *cells])
    header = ["model", "built as", "t_mix", f"stops, of {n_starts}", "median draws a chain"]
    print_table([*header, "coverage", "stops that bound the largest"], rows)


def proved(_):
    """The proved methods.

    Each row is 40 runs of one chain, with ε = 1. "Two states" has γ⋆ = 0.5.
    """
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


def misused(_, n_runs=40):
    """A proved method on draws that break its assumptions.

    This is how often `certified` wrongly stopped on continuous draws in fixed bins, in 40 runs.
    """
    rows = []
    for name in ("ar(0.9)", "faint"):
        cells = []
        for edges in ([0], [-0.67, 0, 0.67]):
            runs = REFERENCE[name].draw((n_runs, 4, 4096), np.random.default_rng(4))
            rules = [azm.StoppingRule(method="certified", discretiser=Edges(edges)) for _ in runs]
            cells.append(percent([rule.update(run) for rule, run in zip(rules, runs, strict=True)]))
        rows.append([f"`{name}`", *cells])
    print_table(["stopped by 4×4,096", "2 bins", "4 bins"], rows)


def many(_, n_runs=3):
    """Many parameters.

    These are the draws a chain at the stop, with ε = 1, in three runs of four AR(1) chains with φ
    from 0 to 0.5. "no" means no stop by 16,000.
    """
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


def in_turn(_, n_runs=50):
    """PyMC's chains in turn.

    With `cores=1`, the first chain sets the length for all. Each cell is how often all chains
    together met the rule on t_relax at that length, and the coverage then, in 50 simulated runs.
    """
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


def cost(_):
    """Time.

    A rule that is never met is fed one parameter, 100 draws a chain at a time, on one core of an
    AMD EPYC.
    """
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


def emcee(_, n_runs=20):
    """emcee.

    This is the stretch move on a standard normal in two dimensions. The reference is what `mixtime`
    gives on 60,000 steps of 32 walkers. It serves for both rows, and is itself an estimate.
    Coverage is over both coordinates.
    """
    sampler, start = ensemble(32, 0)
    sampler.run_mcmc(start, 60_000)
    table = azm.mixtime(sampler.get_chain().swapaxes(0, 1), by_chain=False)["x"]
    gap, rows = float(table.sel(diagnostic="gap").mean()), []
    print(f"The long run's t_relax is {1 / gap:.1f}.\n")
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


if __name__ == "__main__":
    write_page("stopping", real, reference, hard, many, in_turn, emcee, proved, misused, cost)
