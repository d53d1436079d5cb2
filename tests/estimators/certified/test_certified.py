from itertools import product

import numpy as np
import pytest
from scipy import optimize, stats

from arviz_mixtime._core import pair_counts, to_paths, visit_counts
from arviz_mixtime.estimators import Status, certified
from arviz_mixtime.estimators._proved._certified import (
    _least_gap,
    _least_radius,
    balance_bounds,
    entry_intervals,
    gap_lower_bound,
    renewal_bound,
)
from benchmarks import finite_chains as finite
from benchmarks.finite_sample import holds

pytestmark = pytest.mark.filterwarnings("ignore::arviz_mixtime.MixtimeWarning")

ALTERNATING = np.array([[0.02, 0.98], [0.95, 0.05]])


def runs(matrix, shape, start=None):
    states = finite.simulate(matrix, shape, np.random.default_rng(0), start)
    return to_paths(states.reshape(shape[0], -1), len(matrix), np.full(shape[1], shape[2]))


@pytest.mark.parametrize(
    ("size", "gap", "n_draws"), [(4, 0.5, 300), (4, 0.1, 1_500), (8, 0.1, 3_500), (4, 0.01, 15_000)]
)
def test_few_draws_bound_the_mixing_time(size, gap, n_draws):
    result = certified(runs(finite.lazy(size, gap), (30, 1, n_draws)).states, n_states=size)
    assert np.isfinite(result.t_mix_upper).mean() > 0.8


@pytest.mark.parametrize("kind", finite.RANDOM_KINDS)
@pytest.mark.parametrize("shape", [(1, 3_000), (30, 100)])
def test_coverage_from_the_rarest_state(kind, shape):
    rng = np.random.default_rng(len(kind))
    held, bounded = [], []
    for size in range(2, 11):
        matrix = finite.random_reversible(size, kind, rng)
        states = finite.simulate(matrix, (5, *shape), rng, finite.stationary(matrix).argmin())
        result = certified(states, n_states=size)
        held.append(holds(result, finite.truth(matrix)))
        bounded.append(np.isfinite(result.t_mix_upper))
    assert np.mean(held) >= 0.95
    assert np.mean(bounded) > 0.3


@pytest.mark.parametrize("matrix", [finite.birth_death(4, 0.2, 0.3), finite.sticky(), ALTERNATING])
def test_both_ends_close_in(matrix):
    path, truth = runs(matrix, (1, 1, 640_000)).states[0, 0], finite.truth(matrix)
    early, late = certified(path[:10_000]), certified(path)
    assert holds(late, truth)
    for name in ("gap", "pi_min"):
        for end in ("lower", "upper"):
            assert getattr(late, f"{name}_{end}") == pytest.approx(getattr(truth, name), rel=0.2)
        width = [getattr(r, f"{name}_upper") - getattr(r, f"{name}_lower") for r in (early, late)]
        assert width[1] < width[0] / 2


def test_a_slow_crossing_between_fast_blocks_is_bounded_within_a_small_factor():
    matrix = np.kron(finite.lazy(2, 0.002), finite.lazy(2, 1))
    result = certified(runs(matrix, (1, 1, 300_000)).states[0])
    assert 0.001 < result.gap_lower < 0.002 < result.gap_upper < 0.01


def test_pooling_bounds_what_no_single_chain_can():
    states = runs(finite.lazy(), (1, 400, 10)).states[0]
    assert certified(states).status == Status.ok
    assert np.isinf(certified(states[:, None], n_states=4).t_mix_upper).all()


def test_an_unseen_state_removes_the_upper_end_and_keeps_the_lower():
    path = runs(finite.lazy(3, 0.02), (1, 1, 30_000)).states[0]
    seen, declared = certified(path), certified(path, n_states=4)
    assert (seen.status, declared.status) == (Status.ok, Status.short)
    assert declared.pi_min_lower == declared.gap_lower == 0
    assert declared.t_mix_lower > seen.t_mix_lower / 2 > 5


@pytest.mark.parametrize("sign", [1, -1])
def test_least_gap_matches_a_search_over_functions(sign):
    counts = np.array([[300, 40, 90], [45, 100, 200], [85, 204, 30]])
    stake, budget = 0.3, 25.0
    psi = (-np.log(1 - stake / 4) - stake / 4) / (stake / 4) ** 2
    visits = counts.sum(axis=1)
    h = np.array(list(product(np.linspace(-1, 1, 60), repeat=3)))
    h = h - (h @ visits / visits.sum())[:, None] * (sign > 0)
    h = h[np.abs(h).max(axis=1) > 0.5]
    h /= np.abs(h).max(axis=1, keepdims=True)
    now, move = h[:, :, None], h[:, :, None] - sign * h[:, None, :]
    gain = (counts * (now * move - psi * stake * move**2)).sum(axis=(1, 2))
    searched = ((gain - budget) / (h**2 @ visits)).min()
    assert 0.995 * searched < _least_gap(counts[None], sign, stake, budget)[0] <= searched


@pytest.mark.parametrize("matrix", [finite.lazy(2, 0.05), finite.birth_death(4), ALTERNATING])
def test_gap_bound_keeps_a_lax_level_without_being_idle(matrix):
    bound = gap_lower_bound(pair_counts(runs(matrix, (300, 1, 3_000))), 0.9)
    gap = finite.truth(matrix).gap
    assert (bound > gap).mean() < 0.1
    assert np.median(bound) > 0.45 * gap


@pytest.mark.parametrize(("hits", "misses"), [(1, 0), (1, 5000), (30, 70), (10**6, 3), (8, 0)])
@pytest.mark.parametrize(("lag", "share"), [(1, 1 / 2), (8, 1 / 20)])
def test_entry_ends_lie_just_outside_the_exact_roots(hits, misses, lag, share):
    lower, upper = entry_intervals(np.array([[[hits, misses], [0, 0]]]), lag, 0.01)
    posterior = stats.beta(hits / lag + 0.5, misses / lag + 0.5)

    def excess(log_p):
        # The mixture's likelihood ratio is the prior's density over the posterior's.
        p = np.exp(log_p)
        return stats.beta.logpdf(p, 0.5, 0.5) - posterior.logpdf(p) + np.log(0.01 * share / 4)

    root = np.exp(optimize.brentq(excess, -300, np.log(hits / (hits + misses) - 1e-9)))
    assert 0.999 * root < lower[0, 0, 0] <= root * (1 + 1e-8)
    assert upper[0, 0, 1] == pytest.approx(1 - lower[0, 0, 0])
    assert (lower[0, 1] == 0).all()
    assert (upper[0, 1] == 1).all()


# The intervals miss so seldom that no coverage test would notice a wrong constant. The next
# tests work the proof's formulas afresh, by other means than the code's.


@pytest.mark.parametrize("matrix", [finite.birth_death(2, 0.05, 0.15), ALTERNATING])
@pytest.mark.parametrize("n_draws", [3_000, 100_000])
def test_lower_end_of_the_gap_has_the_proofs_constants(matrix, n_draws):
    chains = np.split(runs(matrix, (1, 1, n_draws)).states[0, 0], [700, 701])
    start = np.concatenate([chain[:-1] for chain in chains])
    end = np.concatenate([chain[1:] for chain in chains])
    counts = np.bincount(2 * start + end).reshape(2, 2)
    sign = np.sign(np.trace(matrix) - 1)
    if sign > 0:
        h = np.array([[0, 1]]) - start.mean()
    else:
        h = np.array([[1, other] for other in np.linspace(-1, 1, 20_001)])
        h = np.concatenate([h, h[:, ::-1]])
    h = h / np.abs(h).max(axis=1, keepdims=True)
    now, move = h[:, :, None], h[:, :, None] - sign * h[:, None, :]
    proved = 0
    for k in range(12):
        stake, level = 0.45 / 2**k, 0.6 * 0.05 / ((k + 1) * (k + 2))
        psi = (-np.log(1 - stake / 4) - stake / 4) / (stake / 4) ** 2
        budget = (9 / 8 * np.log(3 / level) if sign > 0 else np.log(1 / level)) / stake
        gain = (counts * (now * move - psi * stake * move**2)).sum(axis=(1, 2))
        proved = max(proved, ((gain - budget) / (h**2 @ counts.sum(axis=1))).min())
    assert 0.999 * proved < certified(chains).gap_lower <= proved


def test_upper_ends_of_two_states_have_the_proofs_constants():
    # With one step in each chain there is only lag 1.
    steps = [[0, 0]] * 2_700 + [[0, 1]] * 300 + [[1, 0]] * 300 + [[1, 1]] * 700

    def ends(stays):
        def excess(p):
            ratio = stats.beta.pdf(p, 0.5, 0.5) / stats.beta.pdf(p, 300.5, stays + 0.5)
            return np.log(ratio * 0.3 * 0.05 / 2 / 4)

        peak = 300 / (300 + stays)
        return [optimize.brentq(excess, peak, peak * way) for way in (0.5, 1.5)]

    (_, most_up), (least_down, most_down) = ends(2_700), ends(700)
    result = certified(steps)
    assert result.gap_upper == pytest.approx(most_up + most_down, rel=1e-6)
    assert result.pi_min_upper == pytest.approx(most_up / (most_up + least_down), rel=1e-6)


def test_lower_end_of_pi_by_returns_has_the_proofs_constants():
    states = runs(finite.lazy(60, 0.8), (1, 3, 3_000)).states[0]
    result = certified(states)
    returns, n_steps = np.bincount(states.ravel()).min() - 3, 3 * 2_999
    rate = np.geomspace(1 / (n_steps + 1), 4, 64)
    discount = np.exp(-rate)
    green = 1 / (1 - np.exp(-(rate * n_steps + stats.gamma(3).isf(0.1 * 0.05)) / returns))
    # The bound on the Green's function is linear in π, between these two values.
    at_0, at_1 = 1 / (1 - discount * (1 - result.gap_lower)), 1 / (1 - discount)
    assert result.pi_min_lower == pytest.approx(((green - at_0) / (at_1 - at_0)).max(), rel=1e-9)


@pytest.mark.parametrize("kind", finite.RANDOM_KINDS)
def test_entries_that_only_just_hold_give_ends_that_hold(kind):
    rng = np.random.default_rng(0)
    for size in (2, 3, 6):
        matrix = finite.random_reversible(size, kind, rng)
        law, radius = finite.stationary(matrix), 1 - finite.truth(matrix).gap
        width = rng.random((500, size, size)) * np.geomspace(1e-6, 0.3, 500)[:, None, None]
        below = rng.random(width.shape) < 0.5
        entries = (matrix - width * below).clip(0), (matrix + width * ~below + 1e-15).clip(max=1)
        visits = rng.integers(1_000, size=(500, size))
        found = _least_radius(entries, visits, either_sign=True)
        assert radius - 1e-3 < found.max() <= radius + 1e-12
        lower, upper = balance_bounds(entries, visits)
        assert (lower <= law * (1 + 1e-9)).all()
        assert (upper >= law * (1 - 1e-9)).all()


def test_balance_recovers_pi_from_exact_entries():
    matrix = finite.birth_death(6, 0.1, 0.4)
    law = finite.stationary(matrix)
    entries = matrix[None], matrix[None] + 1e-15
    for end in balance_bounds(entries, np.rint(law * 1e12).astype(np.int64)[None]):
        np.testing.assert_allclose(end[0], law, rtol=1e-6)


@pytest.mark.parametrize("shape", [(600, 1, 2_000), (600, 8, 250)])
def test_renewal_bound_keeps_its_level_given_the_true_gap(shape):
    paths = runs(finite.birth_death(2, 0.18, 0.02), shape, start=0)
    bound = renewal_bound(paths, visit_counts(paths), np.full(len(paths), 0.2), 0.3)[:, 0]
    assert (bound > 0.1).mean() < 0.3
    assert np.median(bound) > 0.03


@pytest.mark.slow
def test_a_thousand_states_work_and_more_are_refused():
    rng = np.random.default_rng(0)
    result = certified(rng.integers(1000, size=150_000))
    assert result.status == Status.ok
    assert result.gap_lower > 0.2
    assert 0 < result.pi_min_lower < 0.001
    with pytest.raises(ValueError, match="at most 1,000"):
        certified(np.arange(1001))
