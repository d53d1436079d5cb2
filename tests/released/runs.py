"""The seeded runs behind the records in data/. A change to one voids what was recorded of it."""

import numpy as np
import pandas as pd
import xarray as xr
from scipy.signal import lfilter

SHAPE = (4, 1000)


def ar(phi, shape, seed):
    noise = np.random.default_rng(seed).normal(size=(*shape[:-1], shape[-1] + 300))
    return lfilter([np.sqrt(1 - phi**2)], [1, -phi], noise)[..., 300:]


def walk(weights, shape, seed):
    """The chain that moves in proportion to `weights`, from state 0."""
    cumulative = np.cumsum(weights, axis=1) / np.sum(weights, axis=1, keepdims=True)
    uniform = np.random.default_rng(seed).random(shape)
    states = np.zeros(shape, dtype=int)
    for step in range(1, shape[1]):
        states[:, step] = (uniform[:, step, None] > cumulative[states[:, step - 1], :-1]).sum(
            axis=1
        )
    return states


def three_states(n_draws=3000):
    return walk([[4, 1, 0], [1, 3, 2], [0, 2, 5]], (2, n_draws), 1)


def coin(n_draws=60_000):
    """Long and fast enough for the paper's own intervals to say something."""
    return np.cumsum(np.random.default_rng(2).random((2, n_draws)) < 0.45, axis=1) % 2


def small_run():
    """A run with a labelled dim, and a parameter each that is fast, slow, stuck and constant."""
    stuck = ar(0.2, (2, 400), 5) + np.array([[0], [50]])
    variables = {
        "mu": (("chain", "draw"), ar(0.8, (2, 400), 3)),
        "theta": (("chain", "draw", "school"), np.moveaxis(ar(0.3, (2, 2, 400), 4), 1, 2)),
        "stuck": (("chain", "draw"), stuck),
        "fixed": (("chain", "draw"), np.ones((2, 400))),
    }
    return xr.Dataset(variables, {"chain": [0, 1], "draw": np.arange(400), "school": ["A", "B"]})


def long_run():
    """A parameter each that is independent, slow, antithetic, skewed and discrete."""
    return {
        "white": ar(0, SHAPE, 6),
        "slow": ar(0.9, SHAPE, 7),
        "antithetic": ar(-0.5, SHAPE, 8),
        "skewed": np.exp(ar(0.6, SHAPE, 9)),
        "discrete": walk([[4, 1, 0], [1, 3, 2], [0, 2, 5]], SHAPE, 10),
    }


def hidden_direction():
    """Each parameter looks fast, and their sum is slow."""
    shared = ar(0.97, SHAPE, 1)
    return {f"x{i}": shared + 3 * ar(0, SHAPE, 2 + i) for i in range(12)}


def with_stats(posterior, **stats):
    groups = {"posterior": posterior, "sample_stats": stats}
    return xr.DataTree.from_dict(
        {
            group: xr.Dataset({name: (("chain", "draw"), x) for name, x in arrays.items()})
            for group, arrays in groups.items()
        }
    )


def metropolis(log_density, n_dims, step, n_draws=1000):
    """Four chains that move one coordinate at a time, as (chain, draw, coordinate)."""
    rng, x = np.random.default_rng(0), np.zeros((4, n_dims))
    draws = np.empty((4, n_draws, n_dims))
    for draw in range(n_draws):
        for jump in step * np.eye(n_dims):
            proposal = x + jump * rng.standard_normal((4, 1))
            accept = np.log(rng.random(4)) < log_density(*proposal.T) - log_density(*x.T)
            x = np.where(accept[:, None], proposal, x)
        draws[:, draw] = x
    return draws


def _with_chain_1(change):
    x = ar(0.2, SHAPE, 0)
    x[1] = change(x)
    return {"x": x}


def _fast(**stats):
    return with_stats({"x": ar(0.2, SHAPE, 0)}, **stats)


def _bad_start():
    return {"x": ar(0.2, SHAPE, 0) + 50 * 0.9 ** np.arange(1000)}


_DRAW = np.broadcast_to(np.arange(1000), SHAPE)
# For each kind, a run that plainly has it.
PROBLEMS = {
    "frozen": lambda: {"x": np.ones(SHAPE)},
    "invalid": lambda: _with_chain_1(lambda x: np.where(_DRAW[1] == 500, np.inf, x[1])),
    "ended_early": lambda: _with_chain_1(lambda x: np.where(_DRAW[1] < 600, x[1], np.nan)),
    "copied": lambda: _with_chain_1(lambda x: x[0]),
    "burn_in": _bad_start,
    "divergences": lambda: _fast(diverging=_DRAW % 5 == 0),
    "low_bfmi": lambda: _fast(energy=ar(0.96, SHAPE, 1)),
    "max_depth": lambda: _fast(reached_max_treedepth=_DRAW % 2 == 0),
    "stuck": lambda: _with_chain_1(lambda x: x[1] + 50),
    "unlike_chain": lambda: _with_chain_1(lambda x: 2 * x[1]),
    "slow": lambda: {"x": ar(0.95, SHAPE, 1)},
    "slow_direction": hidden_direction,
    "short": lambda: {"x": ar(0.99, (1, 200), 1)},
    "low_ess": lambda: {"x": ar(0.95, SHAPE, 1)},
    "not_markov": lambda: {"x": (ar(0.95, SHAPE, 1) + ar(0.2, SHAPE, 0) > 0).astype(int)},
    "not_reversible": lambda: {"x": walk([[1, 1, 0], [0, 1, 1], [1, 0, 1]], SHAPE, 1)},
    "seems_interleaved": lambda: pd.DataFrame({"x": ar(0.9, SHAPE, 0).T.ravel()}),
    "importance_weights": lambda: pd.DataFrame(
        {"x": ar(0, (1000,), 0), ".log_weight": ar(0, (1000,), 1)}
    ),
    "particles": lambda: _fast(beta=np.ones(SHAPE), log_marginal_likelihood=np.zeros(SHAPE)),
    "predictive": lambda: xr.DataTree.from_dict(
        dict.fromkeys(["posterior", "posterior_predictive"], _fast()["posterior"].to_dataset())
    ),
}
CAUSES = {
    "funnel": lambda: "centered_eight",
    "ridge": lambda: metropolis(lambda a, b: -((a + b) ** 2) / 0.2 - (a - b) ** 2 / 7.8, 2, 0.7),
    "modes": lambda: _with_chain_1(lambda x: x[1] + 50),
    "heavy_tail": lambda: np.sinh(2 * ar(0.9, SHAPE, 0)),
    "burn_in": _bad_start,
    "small_steps": lambda: metropolis(lambda x: -(x**2) / 2, 1, 0.2),
}
# What `diagnose` must be told in order to meet a kind.
OPTIONS = {
    "slow_direction": {"direction": True},
    "not_markov": {"method": "certified"},
    "not_reversible": {"method": "certified"},
    "predictive": {"group": "posterior_predictive"},
}
