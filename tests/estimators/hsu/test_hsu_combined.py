from math import ceil, log, sqrt

import numpy as np
import pytest

from arviz_mixtime.estimators import algorithm1, hsu, hsu_combined
from arviz_mixtime.estimators._proved._hsu import combined_intervals
from benchmarks.finite_chains import birth_death, lazy, simulate


def test_a_moderate_run_gives_algorithm1_at_half_of_delta():
    long, short = simulate(birth_death(2, 0.3, 0.4), (2, 40_000), np.random.default_rng(0))
    chains = [short[:900], long]
    combined, alone = hsu_combined(chains, ci_prob=0.9), hsu(chains, ci_prob=0.95)
    assert combined.gap_lower > 0
    assert (combined.gap_lower, combined.gap_upper) == pytest.approx(
        (alone.gap_lower, alone.gap_upper)
    )


def test_a_vast_run_of_a_slow_chain_gets_the_proofs_constants():
    n, d, level = 10**15, 10, 0.005
    counts = np.rint(lazy(d, 0.001) * n / d).astype(np.int64)
    first = algorithm1(counts=counts, ci_prob=0.975)
    gamma, pi = first.gap_lower, first.pi_lower.min()
    epsilon = log(d / level * sqrt(2 / pi)) / (gamma * n)
    a = log(2 * (n - 2) / (pi * level)) / gamma
    mu = (n - 1) / (2 * (1 + a)) - 2
    doublet = (
        1 / ((n - 1) * gamma * pi)
        + 4 * ceil(a) / (pi * (n - 1))
        + sqrt(4 * (1 / pi + 2) * log(4 * d / level) / mu)
        + 2 * (1 / pi + 2) * log(4 * d / level) / (3 * mu)
    )
    singleton = sqrt(8 * epsilon / pi) + 20 * epsilon / pi
    error = doublet + (doublet + 1) * (2 * singleton + singleton**2)
    assert error < first.w

    gap, pi_min = combined_intervals(counts[None], counts.sum(axis=1)[None], counts[None], 0.05)
    assert (0.001 - gap.lower[0], gap.upper[0] - 0.001) == pytest.approx((error, error), rel=1e-7)
    for end in (pi_min.lower[0], pi_min.upper[0]):
        assert abs(end - 0.1) == pytest.approx(sqrt(8 * end * epsilon) + 20 * epsilon)


def test_a_path_too_short_for_the_proof_adds_nothing():
    counts = np.rint(lazy(4, 0.1) * 1e9).astype(np.int64)[None]
    # Far from the truth, so it would move the ends if it were used.
    brief = np.full((1, 4, 4), 100)
    gap, _ = combined_intervals(counts, brief.sum(axis=1), brief, 0.05)
    first = algorithm1(counts=counts[0], ci_prob=0.975)
    assert (gap.lower[0], gap.upper[0]) == pytest.approx((first.gap_lower, first.gap_upper))
