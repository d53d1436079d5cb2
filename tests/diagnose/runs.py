"""Small runs whose fault is known, because Metropolis is run on a density built to have it."""

import os

import numpy as np
import xarray as xr

SHAPE = (4, 1000)
# Set MIXTIME_TEST_SEEDS=20 to try every rule on more.
SEEDS = range(int(os.environ.get("MIXTIME_TEST_SEEDS", 2)))


def metropolis(log_density, start, step, n_draws=1000, seed=0):
    """One coordinate at a time, from `start`, (chain, coordinate): (chain, draw, coordinate)."""
    rng, x = np.random.default_rng(seed), np.array(start, dtype=float)
    draws, current = [], log_density(x)
    for _ in range(n_draws):
        for jump in np.diag(np.broadcast_to(step, x.shape[1])):
            proposal = x + jump * rng.standard_normal((len(x), 1))
            proposed = log_density(proposal)
            accept = np.log(rng.random(len(x))) < proposed - current
            x, current = np.where(accept[:, None], proposal, x), np.where(accept, proposed, current)
        draws.append(x)
    return np.stack(draws, axis=1)


def hamiltonian(log_density, start, step, n_steps=8, n_draws=1000, seed=0):
    """HMC with up to `n_steps` steps: the draws as for `metropolis`, and the statistics of Stan.

    `log_density` returns its gradient too. `step` may have a value for each coordinate.
    """
    rng, x = np.random.default_rng(seed), np.array(start, dtype=float)
    (lp, gradient), rows = log_density(x), []
    with np.errstate(all="ignore"):
        for _ in range(n_draws + 50):
            momentum, y, slope = rng.standard_normal(x.shape), x, gradient
            energy = (momentum**2).sum(axis=1) / 2 - lp
            alive, taken, accepted = np.ones(len(x), bool), np.zeros(len(x)), np.zeros(len(x))
            for _ in range(rng.integers(n_steps // 2, n_steps) + 1):
                momentum = momentum + step * slope / 2
                y = y + step * momentum
                there, slope = log_density(y)
                momentum = momentum + step * slope / 2
                error = (momentum**2).sum(axis=1) / 2 - there - energy
                taken += alive
                alive &= error < 1000
                accepted += np.where(alive, np.exp(-error.clip(0)), 0)
            move = alive & (np.log(rng.random(len(x))) < -error)
            x, gradient = (np.where(move[:, None], *pair) for pair in ((y, x), (slope, gradient)))
            lp = np.where(move, there, lp)
            rows.append((x, lp, energy + np.where(move, error, 0), ~alive, accepted / taken, taken))
    draws, *stats = (np.stack(column[50:], axis=1) for column in zip(*rows, strict=True))
    names = ("lp", "energy", "diverging", "acceptance_rate", "n_steps")
    return draws, dict(zip(names, stats, strict=True))


def normal(x):
    return -0.5 * (x**2).sum(axis=1)


def with_stats(posterior, attrs=None, **stats):
    def dataset(arrays):
        dims = {name: ("chain", "draw", f"{name}_dim")[: x.ndim] for name, x in arrays.items()}
        return xr.Dataset({name: (dims[name], x) for name, x in arrays.items()})

    groups = {"posterior": dataset(posterior), "sample_stats": dataset(stats)}
    groups["sample_stats"].attrs = attrs or {}
    return xr.DataTree.from_dict(groups)


def flags(count, shape=SHAPE):
    """So many draws, at random places."""
    return (np.random.default_rng(1).permutation(np.prod(shape)) < count).reshape(shape)


def by_kind(diagnosis):
    return {problem.kind: problem for problem in diagnosis.problems}


def text_of(diagnosis):
    return " ".join(str(diagnosis).split())


def arrays_of(run):
    """The draws and the statistics, as `with_stats` takes them."""
    groups = (run["posterior"], run["sample_stats"])
    return [{name: values.to_numpy() for name, values in x.data_vars.items()} for x in groups]
