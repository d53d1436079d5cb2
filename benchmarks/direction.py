"""Intervals for the slowest direction.

`benchmarks/direction.py` defines the cases, which have 50 parameters and 4×1000 draws unless their
names say otherwise. The method was developed with these cases in view.

Cells count runs: those with `t_relax_lower` above 5, those whose 95% interval holds the truth,
those whose upper bound is below the truth, and those whose upper bound is infinite. The last column
gives the median estimate and bounds.
"""

import resource
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

import arviz_mixtime as azm
from benchmarks.chains import REFERENCE, ar, hopping
from benchmarks.pages import write_page
from benchmarks.tables import print_table


def along_a_direction(slow, rng, n_parameters, fast=0.0):
    """Unit-variance AR(`fast`) parameters whose sum, with random signs, is the series `slow`."""
    direction = rng.choice([-1, 1], n_parameters) / np.sqrt(n_parameters)
    draws = independent(slow.shape, rng, n_parameters, fast)
    for chain, series in zip(draws, slow, strict=True):
        chain += np.outer(series - chain @ direction, direction)
    return draws


def hidden_direction(shape, rng, n_parameters=50, t_relax=100):
    """Standard normal draws, (chain, draw, parameter), with one slow direction shared by all."""
    return along_a_direction(ar(1 - 1 / t_relax, shape, rng), rng, n_parameters)


def independent(shape, rng, n_parameters, phi=0.0):
    """Parameters that are independent of each other, each AR(`phi`)."""
    if phi == 0:
        return rng.standard_normal((*shape, n_parameters))
    return np.moveaxis(ar(phi, (n_parameters, *shape), rng), 0, -1)


def _hidden(shape, rng, n_parameters=50, phi=0.95, fast=0.0):
    return along_a_direction(ar(phi, shape, rng), rng, n_parameters, fast)


def _correlated(shape, rng, n_parameters=50, phi=0.95):
    """A rotation, with scales that differ thirtyfold."""
    rotation = np.linalg.qr(rng.standard_normal((n_parameters, n_parameters)))[0]
    return _hidden(shape, rng, n_parameters, phi) * np.geomspace(1, 30, n_parameters) @ rotation


def _with_factors(shape, rng, n_parameters=1000):
    """Five fast factors hold most of each parameter's variance."""
    factors = independent(shape, rng, 5) @ rng.standard_normal((5, n_parameters))
    return _hidden(shape, rng, n_parameters) + factors


def _heavy_tailed(shape, rng, phi=0.95):
    """Skewed margins, and one random scale for all parameters."""
    return np.exp(_hidden(shape, rng, 50, phi) / np.sqrt(rng.chisquare(4, (*shape, 1)) / 4))


def _faint_funnel(shape, rng):
    return np.exp(0.15 * ar(0.95, shape, rng))[..., None] * independent(shape, rng, 50)


def _one_among(shape, rng, n_parameters, slow, fast=0.0):
    draws = independent(shape, rng, n_parameters, fast)
    draws[..., rng.integers(n_parameters)] = slow(shape, rng)
    return draws


def _hidden_hopping(shape, rng):
    return along_a_direction(hopping(0.02, 4, shape, rng) / np.sqrt(5), rng, 50)


def _two_hidden(shape, rng):
    return np.concatenate([_hidden(shape, rng, 25, phi) for phi in (0.9, 0.97)], axis=-1)


def _behind_rivals(shape, rng):
    """Twenty plain and fairly slow parameters, beside a slower direction that is half noise."""
    slow = np.sqrt(0.5) * (ar(0.98, shape, rng) + rng.standard_normal(shape))
    return np.concatenate([independent(shape, rng, 20, 0.85), along_a_direction(slow, rng, 30)], -1)


def _apart(shape, rng, n_parameters, distance):
    """The first chain sits `distance` standard deviations from the rest, along all parameters."""
    offset = distance * (np.arange(shape[0]) == 0)[:, None]
    return along_a_direction(rng.standard_normal(shape) + offset, rng, n_parameters)


def _mixed_kinds(shape, rng):
    """Rare indicators, counts and heavy tails, all drawn independently."""
    size = (*shape, 100)
    rare = rng.random(size) < np.geomspace(0.0005, 0.5, 100)
    return np.concatenate([rare, rng.poisson(0.5, size), rng.standard_cauchy(size)], axis=-1)


@dataclass(frozen=True)
class Case:
    draw: Callable
    t_relax: float
    shape: tuple[int, int] = (4, 1000)
    runs: int = 10


FOUND = {
    "hidden, t 100": Case(hidden_direction, 100, runs=40),
    "hidden, t 100, 1×4000": Case(hidden_direction, 100, (1, 4000)),
    "hidden, t 100, 4×10000": Case(hidden_direction, 100, (4, 10000), 2),
    "hidden, t 20": Case(_hidden, 20),
    "hidden, t 20, 3×500": Case(_hidden, 20, (3, 500)),
    "hidden, t 20, 32×200": Case(_hidden, 20, (32, 200), 5),
    "hidden, t 4": Case(partial(_hidden, phi=0.75), 4),
    "hidden in 5": Case(partial(_hidden, n_parameters=5), 20),
    "hidden in 500": Case(partial(_hidden, n_parameters=500), 20, runs=4),
    "hidden in 2000, t 100": Case(partial(hidden_direction, n_parameters=2000), 100, runs=1),
    "hidden, antithetic": Case(partial(_hidden, phi=-0.95), 20),
    "hidden in AR(0.7)": Case(partial(_hidden, phi=0.97, fast=0.7), 100 / 3),
    "two hidden": Case(_two_hidden, 100 / 3),
    "hidden behind rivals": Case(_behind_rivals, 50),
    "correlated": Case(_correlated, 20),
    "1000 with fast factors": Case(_with_factors, 20, runs=1),
    "300 with fast factors, 2×600": Case(partial(_with_factors, n_parameters=300), 20, (2, 600), 5),
    "correlated 400": Case(partial(_correlated, n_parameters=400), 20, runs=4),
    "heavy-tailed": Case(_heavy_tailed, 20),
    "binary": Case(lambda shape, rng: _hidden(shape, rng) > 0.5, 20),
    "hidden hopping": Case(_hidden_hopping, 25),
    "faint funnel": Case(_faint_funnel, 20),
    "all 50 slow": Case(partial(independent, n_parameters=50, phi=0.95), 20),
    "one slow in 2000": Case(
        partial(_one_among, n_parameters=2000, slow=partial(ar, 0.95)), 20, runs=1
    ),
    "one faint among AR(0.7)": Case(
        partial(_one_among, n_parameters=50, slow=REFERENCE["faint"].draw, fast=0.7), 100 / 3
    ),
    "one funnel in 200": Case(
        partial(_one_among, n_parameters=200, slow=REFERENCE["funnel"].draw), 100 / 3, runs=4
    ),
    "one chain 1 sd away in 50": Case(partial(_apart, n_parameters=50, distance=1), np.inf, runs=5),
    "one chain 4 sd away in 2000": Case(
        partial(_apart, n_parameters=2000, distance=4), np.inf, runs=1
    ),
}

QUIET = {
    "1 independent": Case(partial(independent, n_parameters=1), 1),
    "50 independent": Case(partial(independent, n_parameters=50), 1, runs=40),
    "50 independent, 1×1000": Case(partial(independent, n_parameters=50), 1, (1, 1000)),
    "50 independent, 4×100": Case(partial(independent, n_parameters=50), 1, (4, 100)),
    "1000 independent": Case(partial(independent, n_parameters=1000), 1, runs=4),
    "5000 independent": Case(partial(independent, n_parameters=5000), 1, runs=2),
    "1000 AR(0.5)": Case(partial(independent, n_parameters=1000, phi=0.5), 2, runs=4),
    "50 AR(0.5)": Case(partial(independent, n_parameters=50, phi=0.5), 2),
    "50 AR(−0.3)": Case(partial(independent, n_parameters=50, phi=-0.3), 1 / 0.7),
    "300 discrete or Cauchy": Case(_mixed_kinds, 1, runs=4),
}

JOINT = {
    f"hidden in {size}": Case(partial(_hidden, n_parameters=size), 20) for size in (2, 4, 8, 16, 50)
} | {
    f"one slow in {size}": Case(partial(_one_among, n_parameters=size, slow=partial(ar, 0.95)), 20)
    for size in (4, 8, 16)
}


def _direction(draws):
    return azm.slowest_direction(draws, progressbar=False)["slowest"]


def _joint(draws):
    return azm.mixtime(draws, discretiser=azm.discretisers.Joint(), by_chain=False)["joint"]


def _study(cases, estimator):
    rows, totals = [], 0
    for name, case in cases.items():
        rng = np.random.default_rng(list(name.encode()))
        ends = ["t_relax_lower", "t_relax", "t_relax_upper"]
        runs = range(case.runs)
        found = np.array([estimator(case.draw(case.shape, rng)).sel(diagnostic=ends) for _ in runs])
        lower, _, upper = found.T
        covered = (lower <= case.t_relax) & (case.t_relax <= upper)
        flags = (lower > 5, covered, upper < case.t_relax, np.isinf(upper))
        counts = np.array([len(found), *np.sum(flags, axis=1)])
        medians = "{1:.1f} ({0:.1f} to {2:.1f})".format(*np.median(found, axis=0))
        rows.append([name, f"{case.t_relax:.3g}", *counts, medians])
        totals += counts
    header = ["case", "t_relax", "runs", "lower > 5", "covered", "too fast", "unbounded", "medians"]
    print_table(header, [*rows, ["**all**", "", *totals, ""]])


def found(_):
    """With something slow."""
    _study(FOUND, _direction)


def quiet(_):
    """With nothing slow."""
    _study(QUIET, _direction)


def joint(_):
    """The joint discretiser."""
    _study(JOINT, _joint)


def cost(_):
    """Time and memory.

    This is CPU time at 4×1000 draws, on one core of an AMD EPYC. The memory is the whole process's
    peak and includes the draws, so this part runs first.
    """
    _direction(hidden_direction((4, 100), np.random.default_rng(0)))
    rows = []
    for size in (50, 1000, 10_000):
        draws = hidden_direction((4, 1000), np.random.default_rng(0), size)
        start = time.process_time()
        _direction(draws)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9
        rows.append([f"{size:,}", f"{time.process_time() - start:.1f}", f"{peak:.2f}"])
    print_table(["parameters", "seconds", "peak memory, GB"], rows)


if __name__ == "__main__":
    write_page("direction", cost, found, quiet, joint)
