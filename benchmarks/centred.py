"""Centred models with an exact posterior.

Each of J effects is N(mu, tau) and is seen once with unit noise. Integrating out the effects and mu
leaves tau's density in closed form, so the mass that a run never reaches can be computed. The
models are sampled in the centred form by nutpie and Stan, with several numbers of groups and
spreads. The rule for `cut_off` was set on runs of this kind.

The study needs ArviZ 1.3. Its first run samples the models, which needs PyMC, nutpie and PyStan.
"""

from functools import cache
from itertools import product

import numpy as np
import xarray as xr
from scipy.integrate import cumulative_trapezoid

from benchmarks.diagnosis import compare_runs, diagnose, rival_flags
from benchmarks.pages import write_page
from benchmarks.real_samplers.cache import path_of
from benchmarks.tables import percent, print_table

MU_PRIOR, TAU_PRIOR = 5.0, 2.0
# The data's standard deviations, by the number of groups. They run from a deep neck to none.
SPREADS = {8: (1.0, 1.5, 2.0, 3.0), 20: (1.2, 1.4, 1.6, 2.0), 50: (1.1, 1.25, 1.4, 1.7)}
SEEDS = {1000: 4, 10_000: 3}
RUNS = [
    (sampler, groups, spread, draws, seed)
    for sampler, groups, draws in product(("nutpie", "stan"), SPREADS, SEEDS)
    for spread, seed in product(SPREADS[groups], range(SEEDS[draws]))
]
# What the long runs are compared with: each model's non-centred form, under nutpie.
CURED = [("non_centred", *run[1:]) for run in RUNS if run[0] == "stan" and run[4] == 0]
STAN = """
data { int J; vector[J] y; }
parameters { real mu; real<lower=0> tau; vector[J] theta; }
model { mu ~ normal(0, 5); tau ~ normal(0, 2); theta ~ normal(mu, tau); y ~ normal(theta, 1); }
"""


def data(groups, spread):
    y = np.random.default_rng(groups).normal(size=groups)
    return 1 + spread * (y - y.mean()) / y.std()


def missed_mass(tau, y):
    """The exact mass below the run's 1% quantile of tau, less that 1%."""
    grid, n = np.linspace(0, 15, 30_001), len(y)
    within, of_mean = 1 + grid**2, 1 + grid**2 + n * MU_PRIOR**2
    twice_minus_log = (n - 1) * np.log(within) + n * y.var() / within + (grid / TAU_PRIOR) ** 2
    twice_minus_log += np.log(of_mean) + n * y.mean() ** 2 / of_mean
    mass = cumulative_trapezoid(np.exp((twice_minus_log.min() - twice_minus_log) / 2), initial=0)
    return np.interp(np.quantile(tau, 0.01), grid, mass / mass[-1]) - 0.01


def path(run):
    return path_of("").parent.with_name("centred") / f"{'-'.join(map(str, run))}.nc"


@cache
def _compiled(groups, centred):
    import nutpie
    import pymc as pm

    with pm.Model() as model:
        mu, tau = pm.Normal("mu", 0, MU_PRIOR), pm.HalfNormal("tau", TAU_PRIOR)
        if centred:
            theta = pm.Normal("theta", mu, tau, shape=groups)
        else:
            theta = pm.Deterministic("theta", mu + tau * pm.Normal("z", shape=groups))
        pm.Normal("seen", theta, 1, observed=pm.Data("y", np.zeros(groups)))
    return nutpie.compile_pymc_model(model)


def _sample(sampler, groups, spread, draws, seed):
    y = data(groups, spread)
    if sampler != "stan":
        import nutpie

        options = {"chains": 4, "cores": 1, "progress_bar": False, "save_warmup": False}
        return nutpie.sample(
            _compiled(groups, sampler == "nutpie").with_data(y=y), draws=draws, seed=seed, **options
        )
    import stan

    import arviz_mixtime as azm

    model = stan.build(STAN, {"J": groups, "y": y}, random_seed=seed + 1)
    return azm.load(model.sample(num_chains=4, num_samples=draws))


def _fill_cache():
    for run in RUNS + CURED:
        if not path(run).exists():
            path(run).parent.mkdir(parents=True, exist_ok=True)
            tree = _sample(*run)
            kept = {name: tree[name].to_dataset() for name in ("posterior", "sample_stats")}
            xr.DataTree.from_dict(kept).to_netcdf(path(run))


def _bands(missed):
    between = (missed > 0.005) & (missed <= 0.02)
    return {"over 2%": missed > 0.02, "0.5% to 2%": between, "under 0.5%": missed <= 0.005}


def score(rng):
    """How often a biased run is called a funnel."""
    _fill_cache()
    rows = []
    for run in RUNS:
        tree = xr.load_datatree(path(run))
        found = diagnose(tree)
        missed = missed_mass(tree.posterior["tau"], data(*run[1:3]))
        funnel = [cause.kind for cause in found.causes[:1]] == ["funnel"]
        rows.append((run[3], missed, funnel, rival_flags(tree)))
    draws, missed, funnel, rival = map(np.array, zip(*rows, strict=True))
    table = [
        [f"4×{length:,}", name, which.sum(), percent(funnel[which]), percent(rival[which])]
        for length in SEEDS
        for name, band in _bands(missed).items()
        if (which := band & (draws == length)).any()
    ]
    print_table(["draws", "mass missed", "runs", "called a funnel", "`az.diagnose` flags"], table)


def agreement(rng):
    """How often `compare_runs` sees the bias.

    A centred run of 4×10,000 that misses over 2% of tau's mass should disagree with the non-centred
    run.
    """
    _fill_cache()
    rows = {length: [] for length in SEEDS}
    for run in (run for run in RUNS if run[3] == 10_000):
        tree = xr.load_datatree(path(run))
        biased = missed_mass(tree.posterior["tau"], data(*run[1:3])) > 0.02
        for length in SEEDS if biased else ():
            cured = xr.load_datatree(path(("non_centred", *run[1:3], length, 0)))
            table = compare_runs({"centred": tree, "non-centred": cured})
            (labels,) = table.attrs["disagreements"].values()
            rows[length].append((bool(labels), "tau" in labels))
    table = [[f"4×{n:,}", len(x), *map(percent, np.transpose(x))] for n, x in rows.items()]
    print_table(["non-centred draws", "pairs", "found to disagree", "on `tau`"], table)


if __name__ == "__main__":
    write_page("centred", score, agreement)
