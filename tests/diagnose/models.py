"""Small models whose fault and cure are known. Each function takes a seed, and returns a run.

They are cached, so a test must not change what it gets.
"""

from functools import cache

import numpy as np
from scipy.linalg import helmert
from scipy.special import ndtri

from benchmarks.chains import ar
from tests.diagnose.runs import SHAPE, hamiltonian, metropolis, normal, with_stats


def observations(count, spread):
    """Evenly spaced normal quantiles, in a fixed random order."""
    y = np.random.default_rng(0).permutation(ndtri((np.arange(count) + 0.5) / count))
    return spread * y / y.std()


def _centred(y, seed, step, n_draws=1000):
    """theta ~ N(0, tau), y ~ N(theta, 1) and tau ~ HalfNormal(2), with log tau first."""

    def density(x):
        tau, theta = np.exp(x[:, :1]), x[:, 1:]
        scatter, prior = ((theta / tau) ** 2).sum(axis=1, keepdims=True), tau**2 / 4
        lp = (1 - len(y)) * x[:, :1] - (scatter + prior) / 2
        lp = lp[:, 0] - ((y - theta) ** 2).sum(axis=1) / 2
        return lp, np.hstack([1 - len(y) + scatter - prior, y - theta - theta / tau**2])

    start = np.tile(np.r_[0, y / 2], (4, 1))
    steps = step * np.r_[0.4, np.full(len(y), 0.7)]
    draws, stats = hamiltonian(density, start, steps, 6, n_draws, seed)
    return {"tau": np.exp(draws[..., 0]), "theta": draws[..., 1:]}, stats


@cache
def centred(seed, spread=1.1):
    posterior, stats = _centred(observations(20, spread), seed, 0.4)
    return with_stats(posterior, **stats)


@cache
def centred_precision(seed):
    posterior, stats = _centred(observations(20, 1.1), seed, 0.4)
    return with_stats({"precision": posterior["tau"] ** -2, "theta": posterior["theta"]}, **stats)


@cache
def centred_long(seed):
    """Long enough to pass ESS, while the sampler is still turned back from small tau."""
    posterior, stats = _centred(observations(20, 1.3), seed, 0.35, 2500)
    return with_stats(posterior, **stats)


def _non_centred(y, noise, prior, step, n_steps, seed):
    """z ~ N(0, 1), y ~ N(tau z, noise) and log tau ~ N(0, prior), with theta derived."""

    def density(x):
        tau, z = np.exp(x[:, :1]), x[:, 1:]
        miss = (y - tau * z) / noise
        lp = -((miss**2 + z**2).sum(axis=1) + (x[:, 0] / prior) ** 2) / 2
        along = (miss * tau * z).sum(axis=1, keepdims=True) / noise - x[:, :1] / prior**2
        return lp, np.hstack([along, miss * tau / noise - z])

    start = np.tile(np.r_[0, y / (1 + noise**2)], (4, 1))
    draws, stats = hamiltonian(density, start, step, n_steps, seed=seed)
    tau, z = np.exp(draws[..., 0]), draws[..., 1:]
    return with_stats({"tau": tau, "z": z, "theta": tau[..., None] * z}, **stats)


@cache
def non_centred(seed):
    """Few data, and divergences put at a large scale, where NUTS would leave them."""
    run = _non_centred(observations(5, 1.0), 1.0, 1.5, 0.5, 6, seed)
    run.sample_stats["diverging"] = (
        run.posterior["tau"] > run.posterior["tau"].quantile(0.99).item()
    )
    return run


@cache
def shrinking_z(seed):
    """Four z that the data pin ever closer to zero, as far out in the tail of a vague scale."""
    rng = np.random.default_rng(seed)
    tau = np.exp(ar(0, SHAPE, rng))
    variance = 1 / (1 + (4 * tau[..., None]) ** 2)
    z = 16 * tau[..., None] * variance * observations(4, 0.3)
    z += np.sqrt(variance) * rng.standard_normal(z.shape)
    return with_stats({"tau": tau, "z": z}, diverging=tau > np.quantile(tau, 0.98))


@cache
def non_centred_with_much_data(seed):
    return _non_centred(observations(10, 1.0), 0.05, 1.0, 0.012, 12, seed)


@cache
def local_scales(seed):
    """Each of six coefficients has a log-normal scale of its own, and no data."""

    def density(x):
        log_scale, squares = x[:, :6], (x[:, 6:] * np.exp(-x[:, :6])) ** 2
        lp = -(log_scale**2 / 2 + log_scale + squares / 2).sum(axis=1)
        return lp, np.hstack([squares - 1 - log_scale, -x[:, 6:] * np.exp(-2 * log_scale)])

    draws, stats = hamiltonian(density, np.full((4, 12), 0.5), 0.2, 12, seed=seed)
    return with_stats({"scale": np.exp(draws[..., :6]), "beta": draws[..., 6:]}, **stats)


@cache
def gibbs_funnel(seed):
    """Five effects and their scale, with one weak observation of each, and no statistics."""
    rng, scale, draws = np.random.default_rng(seed), np.ones((4, 1)), []
    for _ in range(1000):
        effects = rng.standard_normal((4, 5)) / np.sqrt(1 + scale**-2)
        scale = np.sqrt((effects**2).sum(axis=1, keepdims=True) / rng.chisquare(4, (4, 1)))
        draws.append(np.hstack([scale, effects]))
    draws = np.stack(draws, axis=1)
    return with_stats({"scale": draws[..., 0], "effect": draws[..., 1:]})


@cache
def zero_sum_funnel(seed):
    posterior = gibbs_funnel(seed).posterior
    effects = posterior["effect"].values @ helmert(6)
    return with_stats({"scale": posterior["scale"].values, "effect": effects})


@cache
def regression_funnel(seed):
    """Gibbs on twelve effects that scatter about a steep line, each seen once with unit noise."""
    rng, x = np.random.default_rng(seed), np.linspace(-1, 1, 12)
    y, scale, draws = 8 * x + observations(12, 0.8), np.ones((4, 1)), []
    for _ in range(1100):
        slope = y @ x / (x @ x) + np.sqrt((1 + scale**2) / (x @ x)) * rng.standard_normal((4, 1))
        share = scale**2 / (1 + scale**2)
        misses = share * (y - slope * x) + np.sqrt(share) * rng.standard_normal((4, 12))
        scale = np.sqrt(((misses**2).sum(axis=1, keepdims=True) + 0.01) / rng.chisquare(12, (4, 1)))
        draws.append(np.hstack([scale, slope, slope * x + misses]))
    draws = np.stack(draws[100:], axis=1)
    return with_stats({"scale": draws[..., 0], "slope": draws[..., 1], "effect": draws[..., 2:]})


@cache
def unequal_scales(seed):
    """Independent draws, at the gradients that NUTS would pay without a mass matrix."""
    a, b = np.random.default_rng(seed).standard_normal((2, *SHAPE))
    stats = {"n_steps": np.full(SHAPE, 1023), "reached_max_treedepth": np.ones(SHAPE, bool)}
    return with_stats({"a": a, "b": b / 2000}, diverging=np.zeros(SHAPE, bool), **stats)


@cache
def narrow_funnel(seed, mean=0.0):
    """One value whose spread is the scale. It is an effect at zero, and else pinned by data."""

    def density(x):
        return -(x[:, 0] ** 2 / 4 + (x[:, 1] - mean) ** 2 * np.exp(-2 * x[:, 0])) / 2 - x[:, 0]

    draws = metropolis(density, np.tile([0, mean + 0.1], (4, 1)), 1.0, seed=seed)
    return with_stats({"scale": np.exp(draws[..., 0]), "b": draws[..., 1]})


@cache
def positive_walk(seed):
    """Gibbs on a random walk in logarithms, with one weak observation of each step."""
    rng, scale, draws = np.random.default_rng(seed), np.ones((4, 1)), []
    for _ in range(1100):
        steps = rng.standard_normal((4, 20)) / np.sqrt(4 + scale**-2)
        scale = np.sqrt(((steps**2).sum(axis=1, keepdims=True) + 0.01) / rng.chisquare(20, (4, 1)))
        draws.append(np.hstack([scale, np.exp(steps.cumsum(axis=1))]))
    draws = np.stack(draws[100:], axis=1)
    return with_stats({"scale": draws[..., 0], "level": draws[..., 1:]})


@cache
def two_ridges(seed):
    """a and b have correlation -0.99, and c and d 0.97."""

    def density(x):
        a, b, c, d, e = x.T
        first = (a + b) ** 2 / 0.02 + (a - b) ** 2 / 3.98
        return -(first + (c - d) ** 2 / 0.06 + (c + d) ** 2 / 3.94 + e**2) / 2

    draws = metropolis(density, np.zeros((4, 5)), [0.35, 0.35, 0.6, 0.6, 2.4], 2000, seed)
    return with_stats(dict(zip("abcde", np.moveaxis(draws, -1, 0), strict=True)))


@cache
def dear_ridge(seed, full_trees=False):
    """Independent draws with correlation -0.9998, at the gradients that NUTS would pay."""
    long, short = np.random.default_rng(seed).standard_normal((2, *SHAPE))
    stats = {"diverging": np.zeros(SHAPE, bool), "n_steps": np.full(SHAPE, 255)}
    stats["reached_max_treedepth"] = np.full(SHAPE, full_trees)
    return with_stats({"a": long + short / 100, "b": short / 100 - long}, **stats)


def _walled(normal_vector, seed):
    def density(x):
        return np.where(x @ normal_vector < 0.5, normal(x), -np.inf), -x

    draws, stats = hamiltonian(density, np.zeros((4, 3)), 0.4, 6, seed=seed)
    return dict(zip("abc", np.moveaxis(draws + 5, -1, 0), strict=True)), stats


@cache
def wall(seed, bare=False):
    posterior, stats = _walled([0, 1, 0], seed)
    return with_stats(posterior, **({"diverging": stats["diverging"]} if bare else stats))


@cache
def soft_wall(seed):
    """The density of b falls steeply to zero at a wall, so that its draws end in no cliff."""
    rng = np.random.default_rng(seed)
    a, c, noise = rng.standard_normal((3, *SHAPE))
    b = -rng.gamma(2.2, size=SHAPE)
    diverging = b + noise / 2 > -0.5
    stats = {"n_steps": np.full(SHAPE, 6), "acceptance_rate": np.where(diverging, 0.8, 0.95)}
    return with_stats({"a": a, "b": b, "c": 2 * c + b}, diverging=diverging, **stats)


@cache
def oblique_wall(seed):
    posterior, stats = _walled([0.35, 0, -0.35], seed)
    return with_stats(posterior, **stats)


@cache
def jump(seed):
    """Steps of 3 in lp along `when`, under a sampler that takes a thousand tiny steps a draw."""

    def density(x):
        return normal(x) - 3 * (np.abs(x[:, 0] - 0.3) > 0.8)

    rng, draws = np.random.default_rng(seed), metropolis(density, np.zeros((4, 2)), 0.5, seed=seed)
    stats = {
        "lp": density(draws.reshape(-1, 2)).reshape(SHAPE),
        "diverging": np.zeros(SHAPE, bool),
        "n_steps": np.full(SHAPE, 1023),
        "acceptance_rate": rng.uniform(0.6, 1, SHAPE),
    }
    return with_stats({"when": draws[..., 0], "rate": draws[..., 1]}, **stats)


@cache
def runaway(seed):
    """b is flat above 0, so that each chain diffuses on the scale that its warm-up had reached."""

    def density(x):
        return -(x[:, 0] ** 2 + x[:, 1].clip(max=0) ** 2) / 2, -np.c_[x[:, 0], x[:, 1].clip(max=0)]

    scales = np.array([1e9, 1e10, 1e11, 1e12])
    steps = np.c_[np.full(4, 0.4), scales / 300]
    draws, stats = hamiltonian(density, np.c_[np.zeros(4), 2 * scales], steps, 6, seed=seed)
    return with_stats({"a": draws[..., 0], "b": draws[..., 1]}, **stats)


@cache
def overflow(seed):
    """The chains are frozen where phi meets the greatest number."""
    a, phi = np.random.default_rng(seed).uniform(0.5, 1, (2, 4, 1)).repeat(1000, axis=2)
    return with_stats({"a": a, "phi": 1.7e308 * phi}, diverging=np.ones(SHAPE, bool))


@cache
def swamped(seed):
    """phi is so large that the gradient is rounding error, so that the steps are tiny."""
    a, b, log_phi = ar(0.998, (3, *SHAPE), np.random.default_rng(seed))
    full = {"reached_max_treedepth": np.ones(SHAPE, bool), "diverging": np.zeros(SHAPE, bool)}
    return with_stats({"a": a, "b": b, "phi": 1e15 * np.exp(log_phi / 2)}, **full)


@cache
def exact_fit(seed):
    rng = np.random.default_rng(seed)
    sigma = 1e-13 * np.exp(ar(0.999, SHAPE, rng))
    return with_stats({"a": 1.3 + sigma * rng.standard_normal(SHAPE), "sigma": sigma})


@cache
def swapped_labels(seed):
    means = np.random.default_rng(seed).normal([-3, 5], 0.4, (*SHAPE, 2))
    means[1] = means[1, :, ::-1]
    return with_stats({"mean": means})


@cache
def two_modes(seed, other=9.0, drop=0.0):
    """Chain 2 is near `other`, and the rest near 2."""
    noise, there = ar(0.3, (2, *SHAPE), np.random.default_rng(seed)), np.eye(4)[2, :, None]
    posterior = {"a": 2 + (other - 2) * there + noise[0] / 10, "b": noise[1]}
    return with_stats(posterior, lp=-(noise**2).sum(axis=0) / 2 - drop * there)


def lingering(seed, valley):
    """Chain 2 spends most of the run far out. With `valley`, the log density dips on its way."""
    a, b = ar(0.3, (2, *SHAPE), np.random.default_rng(seed))
    a[2, 100:900] = 6 + a[2, 100:900] / 3
    lp = -(b**2 + valley * np.minimum(a**2, 9 * (a - 6) ** 2)) / 2
    return with_stats({"a": a, "b": b}, lp=lp)


@cache
def heavy_tail(seed):
    def density(x):
        return np.where(x[:, 0] < 0, -0.9 * np.log1p(x[:, 0] ** 2), -(x[:, 0] ** 2))

    return with_stats({"b": metropolis(density, np.zeros((4, 1)), 0.6, 4000, seed)[..., 0]})


@cache
def slow_regression(seed, widening=0.1):
    """Slow coefficients whose spread follows the residual scale a little, as in any regression."""
    draws = ar(0.92, (4, 7, 1000), np.random.default_rng(seed)).swapaxes(1, 2)
    beta = draws[..., 1:] * np.exp(widening * draws[..., :1])
    return with_stats({"beta": beta, "sigma": np.exp(0.1 * draws[..., 0])})


@cache
def ill_tuned(seed, step=0.2):
    return with_stats({"x": metropolis(normal, np.zeros((4, 1)), step, seed=seed)[..., 0]})


@cache
def timid_hamiltonian(seed):
    draws, stats = hamiltonian(lambda x: (normal(x), -x), np.zeros((4, 3)), 0.1, 3, seed=seed)
    return with_stats({"x": draws}, **stats)


@cache
def far_start(seed):
    return with_stats(
        {"x": ar(0.2, SHAPE, np.random.default_rng(seed)) + 50 * 0.9 ** np.arange(1000)}
    )
