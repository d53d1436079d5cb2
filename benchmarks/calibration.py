"""Measure the default method; prints the tables of docs/calibration.md."""

import warnings
from types import SimpleNamespace

import numpy as np

import arviz_mixtime as azm
from arviz_mixtime.estimators import Status
from benchmarks import finite_chains
from benchmarks.chains import FURTHER, REFERENCE, UNSEEN, ar, oscillator
from benchmarks.tables import holds, percent, print_table, run_parts

RUNS, LONG_RUNS = 1000, 400


def estimate_runs(draws, by_chain=False, **options):
    """Treat each run of (run, chain, draw) as a scalar; the results become attributes."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", azm.MixtimeWarning)
        result = azm.mixtime(np.moveaxis(draws, 0, -1), by_chain=by_chain, **options)["x"]
    columns = {str(name): result.sel(diagnostic=name).values for name in result.diagnostic.values}
    return SimpleNamespace(**columns)


def covers(result, chain):
    return holds(result, SimpleNamespace(gap=chain.gap()), ["gap"])


def _coverage(chains, rng):
    rows = []
    for name, chain in chains.items():
        usual, single, long = (
            estimate_runs(chain.draw(shape, rng))
            for shape in ((RUNS, 4, 1000), (RUNS, 1, 1000), (LONG_RUNS, 4, 10_000))
        )
        rows.append(
            [
                f"`{name}`",
                f"{chain.t_relax:.1f}",
                percent(covers(usual, chain)),
                percent(usual.t_relax_upper < chain.t_relax * (1 - 1e-9)),
                f"{np.median(usual.t_relax) / chain.t_relax:.2f}",
                f"{np.median(usual.t_relax_upper / usual.t_relax_lower):.2f}",
                percent(np.isinf(usual.t_relax_upper)),
                percent(covers(single, chain)),
                percent(covers(long, chain)),
            ]
        )
    header = ["chain", "t_relax", "covered", "too fast", "estimate", "width", "unbounded"]
    print_table([*header, "covered, 1×1000", "covered, 4×10,000"], rows)


def reference(rng):
    _coverage(REFERENCE, rng)


def further(rng):
    _coverage(FURTHER, rng)


def unseen(rng):
    _coverage(UNSEEN, rng)


def levels(rng):
    rows = []
    for name, chain in REFERENCE.items():
        draws, row = chain.draw((RUNS, 4, 1000), rng), [f"`{name}`"]
        for ci_prob in (0.8, 0.99):
            result = estimate_runs(draws, ci_prob=ci_prob)
            width = np.median(result.t_relax_upper / result.t_relax_lower)
            row += [percent(covers(result, chain)), f"{width:.2f}"]
        rows.append(row)
    print_table(["chain", "covered at 0.8", "width", "covered at 0.99", "width"], rows)


def finite(rng):
    rows = []
    for name, chain in (REFERENCE | FURTHER | UNSEEN).items():
        if chain.matrix is not None:
            truth, row = finite_chains.truth(chain.matrix), [f"`{name}`"]
            for n_chains in (4, 1):
                result = estimate_runs(chain.draw((RUNS, n_chains, 1000), rng))
                row += [percent(holds(result, truth, [what])) for what in ("pi_min", "t_mix")]
                if n_chains == 4:
                    row.append(f"{np.median(result.t_mix):g} for {truth.t_mix}")
            rows.append(row)
    header = ["chain", "π⋆ covered", "t_mix covered", "median t_mix", "π⋆, 1×1000", "t_mix, 1×1000"]
    print_table(header, rows)


def extremes(rng):
    def share(draws, test, **options):
        return percent(test(estimate_runs(draws, **options)))

    def quick(result):
        return (result.status == Status.ok) & (result.t_mix_upper <= 2)

    def unbounded(result):
        return np.isinf(result.t_mix_upper)

    def honest(modulus):
        return lambda r: (r.status == Status.not_reversible) | (r.gap_lower <= 1 - modulus)

    independent, shape = rng.standard_normal((5000, 4, 1000)), (RUNS, 4, 1000)
    rows = [
        ["independent draws, pooled", "`ok`, t_mix_upper ≤ 2", share(independent, quick)],
        ["the same, each chain", "`ok`, t_mix_upper ≤ 2", share(independent, quick, by_chain=True)],
    ]
    for phi in (0, 0.9):
        frozen = ar(phi, shape, rng)
        frozen[:, 0] = frozen[:, 0, :1]
        rows.append([f"`ar({phi})`, one chain frozen", "unbounded", share(frozen, unbounded)])
        for distance in (8, 2, 1, 0.5):
            apart = ar(phi, shape, rng) + distance * np.eye(4, 1)
            case = f"`ar({phi})`, one chain {distance} sd away"
            rows.append([case, "unbounded", share(apart, unbounded)])
    wanted = "`not_reversible`, or upper end holds"
    for modulus, period in ((0.95, 6), (0.95, 40), (0.99, 100)):
        draws = oscillator(modulus, period, shape, rng)
        case = f"AR(2), modulus {modulus}, period {period}"
        rows.append([case, wanted, share(draws, honest(modulus))])
    for cycle in ((8, 0.6, 0.1), (30, 0.3, 0.2), (100, 0.3, 0.2)):
        matrix = finite_chains.cycle(*cycle)
        modulus = np.sort(np.abs(np.linalg.eigvals(matrix)))[-2]
        draws = finite_chains.simulate(matrix, shape, rng)
        case = "cycle of {}, forward {}, back {}".format(*cycle)
        rows.append(
            [f"{case} (t_relax {1 / (1 - modulus):.0f})", wanted, share(draws, honest(modulus))]
        )
    print_table(["run", "wanted", "share"], rows)


if __name__ == "__main__":
    run_parts(__doc__, reference, further, unseen, levels, finite, extremes)
