"""Samplers whose spectral gap is known, each started from its stationary law."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import signal, stats

from benchmarks import finite_chains


@dataclass(frozen=True)
class Chain:
    """`draw(shape, rng)` gives draws along the last axis; `matrix` is set for finite chains."""

    draw: Callable
    gap: Callable
    matrix: np.ndarray | None = None

    @property
    def t_relax(self):
        return 1 / self.gap()


def ar(phi, shape, rng):
    """Gaussian AR(1) with unit variance."""
    shocks = rng.standard_normal(shape)
    shocks[..., 1:] *= np.sqrt(1 - phi**2)
    return signal.lfilter([1], [1, -phi], shocks)


def oscillator(modulus, period, shape, rng):
    """AR(2) whose correlation decays as modulus^t and turns once a period."""
    settle = int(20 / (1 - modulus))
    shocks = rng.standard_normal((*shape[:-1], shape[-1] + settle))
    feedback = [1, -2 * modulus * np.cos(2 * np.pi / period), modulus**2]
    return signal.lfilter([1], feedback, shocks)[..., settle:]


def hopping(rate, distance, shape, rng):
    """Unit noise around one of two centres, which it leaves with probability `rate` a draw."""
    hops = rng.random(shape) < rate
    hops[..., 0] = rng.random(shape[:-1]) < 0.5
    return distance * (np.cumsum(hops, axis=-1) % 2) + rng.standard_normal(shape)


def autoregression(phi):
    return Chain(lambda shape, rng: ar(phi, shape, rng), lambda: 1 - abs(phi))


def blend(share, slow, fast):
    """A slow trace that holds `share` of the variance, beside a fast one."""

    def draw(shape, rng):
        return share**0.5 * ar(slow, shape, rng) + (1 - share) ** 0.5 * ar(fast, shape, rng)

    return Chain(draw, lambda: 1 - slow)


def funnel(scale, location=0.0):
    def draw(shape, rng):
        return np.exp(ar(scale, shape, rng)) * ar(location, shape, rng)

    return Chain(draw, lambda: 1 - scale)


def metropolis(density, low, high, step):
    """Random-walk Metropolis on [low, high]; its gap comes from the kernel on a fine grid."""
    width = (high - low) / 1400
    grid = low + width * (np.arange(1400) + 0.5)
    weight = density(grid) / density(grid).sum()

    @cache
    def gap():
        proposal = stats.norm.pdf(grid[:, None] - grid, scale=step) * width
        kernel = proposal * np.minimum(1, weight / weight[:, None])
        kernel[np.diag_indices_from(kernel)] += 1 - kernel.sum(axis=1)
        root = np.sqrt(weight)
        return 1 - np.linalg.eigvalsh(root[:, None] * kernel / root)[-2]

    def draw(shape, rng):
        draws = np.empty((shape[-1], *shape[:-1]))
        here = rng.choice(grid, shape[:-1], p=weight) + width * rng.uniform(-0.5, 0.5, shape[:-1])
        height = density(here)
        for index in range(len(draws)):
            draws[index] = here
            there = here + step * rng.standard_normal(here.shape)
            proposed = density(there) * ((low < there) & (there < high))
            accept = rng.random(here.shape) * height < proposed
            here, height = np.where(accept, there, here), np.where(accept, proposed, height)
        return np.moveaxis(draws, 0, -1)

    return Chain(draw, gap)


def finite(matrix):
    matrix = np.asarray(matrix, dtype=float)
    return Chain(
        lambda shape, rng: finite_chains.simulate(matrix, shape, rng),
        lambda: finite_chains.truth(matrix).gap,
        matrix,
    )


def _normal(x):
    return np.exp(-(x**2) / 2)


REFERENCE = {
    **{f"ar({phi})": autoregression(phi) for phi in (0, 0.5, -0.6, 0.9, 0.98)},
    "rwm-tuned": metropolis(_normal, -7, 7, 2.4),
    "rwm-timid": metropolis(_normal, -7, 7, 0.5),
    "rwm-bimodal": metropolis(lambda x: _normal(x - 2.5) + _normal(x + 2.5), -9, 9, 1.5),
    "rwm-skewed": metropolis(lambda x: np.exp(-np.abs(x)), 0, 14, 2.5),
    "two-speeds": blend(0.6, 0.94, 0.6),
    "faint": blend(0.3, 0.97, 0.0),
    "funnel": funnel(0.97),
    "birth-death": finite(finite_chains.birth_death(5, 0.25, 0.25)),
    "lazy": finite(finite_chains.lazy()),
    "sticky": finite(finite_chains.sticky()),
}

# Several were made to find where the default method fails.
FURTHER = {
    **{
        f"ar({phi})": autoregression(phi)
        for phi in (0.1, 0.25, 0.65, 0.75, 0.85, 0.96, -0.3, -0.95)
    },
    "folded": Chain(lambda shape, rng: np.abs(ar(0.95, shape, rng)), lambda: 1 - 0.95**2),
    "rwm-bold": metropolis(_normal, -7, 7, 8),
    "rwm-lopsided": metropolis(lambda x: _normal(x - 2.5) + 0.25 * _normal(x + 2.5), -9, 9, 2),
    "close-speeds": blend(0.5, 0.9, 0.7),
    "slow-minority": blend(0.3, 0.97, 0.7),
    "antithetic-and-slow": blend(0.3, 0.95, -0.5),
    "very-faint": blend(0.1, 0.95, 0.0),
    "correlated-funnel": funnel(0.97, 0.8),
    "hopping": Chain(lambda shape, rng: hopping(0.02, 2, shape, rng), lambda: 0.04),
    "rare-switch": finite([[0.99, 0.01], [0.15, 0.85]]),
    "uphill": finite(finite_chains.birth_death(6, 0.25, 0.4)),
    "lazy-10": finite(finite_chains.lazy(10, 0.3)),
    "rwm-laplace": metropolis(lambda x: np.exp(-np.abs(x)), -12, 12, 3),
    "rwm-box": metropolis(np.ones_like, 0, 1, 0.2),
    "rwm-gamma": metropolis(lambda x: x**2 * np.exp(-np.abs(x)), 0, 20, 3),
    "rwm-trimodal": metropolis(lambda x: _normal(x - 5) + _normal(x) + _normal(x + 5), -11, 11, 3),
    "cosine": Chain(lambda shape, rng: np.cos(ar(0.93, shape, rng)), lambda: 1 - 0.93**2),
    "counts": Chain(lambda shape, rng: rng.poisson(np.exp(1 + ar(0.92, shape, rng))), lambda: 0.08),
    "even-blend": blend(0.5, 0.95, 0.5),
    "quick-funnel": funnel(0.9),
    "rare-hopping": Chain(lambda shape, rng: hopping(0.01, 4, shape, rng), lambda: 0.02),
    "see-saw": finite([[0.05, 0.9, 0.05], [0.9, 0.05, 0.05], [0.45, 0.45, 0.1]]),
    "two-blocks": finite(np.kron([[0.96, 0.04], [0.04, 0.96]], np.full((3, 3), 1 / 3))),
    "two-modes": Chain(lambda shape, rng: hopping(0.025, 8, shape, rng), lambda: 0.05),
}
