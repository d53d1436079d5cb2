"""Intervals on chains with known answers.

`benchmarks/chains.py` defines the chains, and each starts from its stationary law. `ar(φ)` is a
Gaussian AR(1), and `rwm` is random-walk Metropolis. `two-speeds` and `faint` put a slow trace
beside a fast one or beside noise. In `funnel` only the scale is slow. All were in view while the
default method's constants were chosen.

Each chain has 1,000 runs of 4×1000 and of 1×1000 draws, and 200 of 4×10,000. A column is for 4×1000
unless it says otherwise. **Covered** is the share of 95% intervals that hold the truth, and
**width** is the median of upper over lower bound. **Too fast** is the harmful way to miss: the
upper bound is below the truth.

The true t_relax comes from a closed form, the matrix, or the kernel on a grid. The true t_mix comes
from the matrix, or else from plain counts of all the longest runs together, in the bins that the
default aims at. It grows a little with a run's length, as the outer bins get rarer.
"""

import warnings
from types import SimpleNamespace

import numpy as np

import arviz_mixtime as azm
from arviz_mixtime.estimators import Status
from benchmarks import finite_chains
from benchmarks.chains import FURTHER, REFERENCE, ar, blend, oscillator
from benchmarks.pages import write_page
from benchmarks.tables import holds, percent, print_table
from benchmarks.truth import counted_t_mix, default_edges

RUNS, LONG_RUNS = 1000, 200


def estimate_runs(draws, by_chain=False, **options):
    """Treat each run of (run, chain, draw) as a scalar; the results become attributes."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", azm.MixtimeWarning)
        result = azm.mixtime(np.moveaxis(draws, 0, -1), by_chain=by_chain, **options)["x"]
    columns = {str(name): result.sel(diagnostic=name).values for name in result.diagnostic.values}
    return SimpleNamespace(**columns)


def covers(result, chain):
    return holds(result, SimpleNamespace(gap=chain.gap()), ["gap"])


def chain_t_mix(chain, draws, n_draws=None):
    """From the matrix, or else from all the runs together, in the bins of a run of `n_draws`."""
    if chain.matrix is not None:
        return finite_chains.truth(chain.matrix).t_mix
    together = draws.reshape(-1, draws.shape[-1])
    return counted_t_mix(together, [default_edges(together, n_draws or draws[0].size)])[0]


def _width(result, name):
    return f"{np.median(getattr(result, f'{name}_upper') / getattr(result, f'{name}_lower')):.2f}"


def _coverage(chains, rng):
    t_mix_rows, gap_rows, shares = [], [], []
    for name, chain in chains.items():
        results, row = [], [f"`{name}`"]
        shares.append([])
        shapes = (RUNS, 4, 1000), (RUNS, 1, 1000), (LONG_RUNS, 4, 10_000)
        samples = [chain.draw(shape, rng) for shape in shapes]
        for draws in samples:
            # The longest runs hold the most draws, and so give the truth most exactly.
            truth = SimpleNamespace(t_mix=chain_t_mix(chain, samples[-1], draws[0].size))
            result = estimate_runs(draws)
            row += [] if results else [f"{truth.t_mix:.0f}", f"{np.median(result.t_mix):.0f}"]
            row += [percent(holds(result, truth, ["t_mix"])), _width(result, "t_mix")]
            results.append(result)
            shares[-1] += [holds(result, truth, ["t_mix"]).mean(), covers(result, chain).mean()]
        t_mix_rows.append(row)
        usual, single, long = results
        gap_rows.append(
            [
                f"`{name}`",
                f"{chain.t_relax:.1f}",
                f"{np.median(usual.t_relax):.1f}",
                percent(covers(usual, chain)),
                percent(usual.t_relax_upper < chain.t_relax * (1 - 1e-9)),
                _width(usual, "t_relax"),
                percent(np.isinf(usual.t_relax_upper)),
                percent(covers(single, chain)),
                percent(covers(long, chain)),
            ]
        )
    lengths = ("4×1000", "1×1000", "4×10,000")
    print_table(
        ["covered", *(f"{what}, {length}" for length in lengths for what in ("t_mix", "t_relax"))],
        [
            [f"mean of {len(chains)} chains", *map(percent, np.mean(shares, axis=0))],
            ["worst chain", *map(percent, np.min(shares, axis=0))],
        ],
    )
    header = ["chain", "t_mix", "estimate", "covered", "width", "covered, 1×1000", "width"]
    print_table([*header, "covered, 4×10,000", "width"], t_mix_rows)
    header = ["chain", "t_relax", "estimate", "covered", "too fast", "width", "unbounded"]
    print_table([*header, "covered, 1×1000", "covered, 4×10,000"], gap_rows)


def reference(rng):
    """Reference chains.

    Intervals for t_mix are wide where the distance lingers near 1/4, as in `faint` and `funnel`,
    and where a few visits to a tail hold the slowness, as in `rwm-skewed`.
    """
    _coverage(REFERENCE, rng)


def further(rng):
    """Further chains.

    Several of these were made to find where the method fails. Where many eigenvalues have similar
    speeds (`close-speeds`, `rwm-laplace`, `rwm-gamma`), the estimate of t_relax is too fast, and
    its upper bound is widened to allow for that. In `two-modes` every state is about equally far
    from the stationary law, and the largest of several noisy distances is too large, so the
    estimate of t_mix is too slow.

    One chain of 1000 draws may miss the long stays in a tail (`folded`). It often cannot see a
    trace that is faint (`very-faint`, a tenth of the variance) or that lies behind a moderately
    slow one (`slow-minority`, `correlated-funnel`).
    """
    _coverage(FURTHER, rng)


def faintest(rng):
    """How faint a trace is seen.

    A slow trace is added to independent noise. Each cell is the least share of the variance at
    which the upper bound on t_relax holds in nine runs of ten. A fainter trace leaves the
    parameter's own t_mix right, and its t_relax too low for the sampler.
    """
    shares = (0.02, 0.03, 0.05, 0.07, 0.1, 0.15, 0.2, 0.3, 0.5)

    def least_share(time, shape):
        for share in shares:
            draws = blend(share, 1 - 1 / time, 0).draw((LONG_RUNS, *shape), rng)
            if np.mean(estimate_runs(draws).t_relax_upper >= time) >= 0.9:
                return f"{share:.0%}"
        return "more"

    times, shapes = (3, 10, 30, 100), ((1, 1000), (4, 1000), (4, 10_000))
    rows = [["{}×{:,}".format(*one), *(least_share(time, one) for time in times)] for one in shapes]
    print_table(["run", *(f"t_relax {time}" for time in times)], rows)


def levels(rng):
    """Other levels.

    This is the coverage over the reference chains, with 400 runs of each.
    """
    runs = {name: chain.draw((400, 4, 1000), rng) for name, chain in REFERENCE.items()}
    truths = {name: chain_t_mix(REFERENCE[name], draws) for name, draws in runs.items()}
    rows = []
    for ci_prob in (0.5, 0.8, 0.99):
        shares = []
        for name, draws in runs.items():
            result, truth = (
                estimate_runs(draws, ci_prob=ci_prob),
                SimpleNamespace(t_mix=truths[name]),
            )
            shares.append([holds(result, truth, ["t_mix"]), covers(result, REFERENCE[name])])
        by_chain = np.mean(shares, axis=2).T
        rows.append([ci_prob, *(percent(f(own)) for own in by_chain for f in (np.mean, np.min))])
    print_table(["ci_prob", "t_mix, mean", "least", "γ⋆, mean", "least"], rows)


def finite(rng):
    """The smallest stationary probability."""
    rows = []
    for name, chain in (REFERENCE | FURTHER).items():
        if chain.matrix is not None:
            truth = finite_chains.truth(chain.matrix)
            runs = (estimate_runs(chain.draw((RUNS, n, 1000), rng)) for n in (4, 1))
            rows.append([f"`{name}`", *(percent(holds(run, truth, ["pi_min"])) for run in runs)])
    print_table(["chain", "π⋆ covered", "covered, 1×1000"], rows)


def extremes(rng):
    """Independent draws, disagreeing chains and rotation.

    There are 5,000 runs of independent draws, and 1,000 of each of the rest.
    """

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
    wanted = "`not_reversible`, or the upper bound holds"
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
    write_page("known-chains", reference, further, faintest, levels, finite, extremes)
