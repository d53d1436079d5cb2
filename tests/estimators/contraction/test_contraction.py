"""`contraction`, step by step of its proof, against exact matrices."""

from itertools import product

import numpy as np
import pytest
from scipy.optimize import linprog

from arviz_mixtime import MixtimeWarning
from arviz_mixtime.estimators import Status, certified, contraction
from arviz_mixtime.estimators._proved._contraction import (
    bounds_by_lag,
    bounds_from_counts,
    bounds_from_entries,
    bracket,
    compose,
    gap_of,
    least_t_mix,
    members,
    t_mix_of,
)
from benchmarks import finite_chains as finite
from benchmarks.tables import holds

RING = finite.cycle(4, 0.1, 0)


def exact_bounds(matrix):
    return (members(len(matrix)) @ matrix.T)[None]


def test_one_step_bounds_have_the_proofs_constants():
    bounds = bounds_from_counts(np.array([[[90, 10], [0, 0]]]), 100, 0.05)[0]
    # Two tilts at 100 steps, two states, and two sets that are neither empty nor full.
    budget = np.log(2 * 2 * 2 / 0.05)
    stay, move = (
        min((1 - np.exp(-(budget + t * hits) / 100)) / (1 - np.exp(-t)) for t in (3, 1.2))
        for hits in (90, 10)
    )
    np.testing.assert_allclose(bounds, [[0, 0], [stay, 1], [move, 1], [1, 1]])


def test_one_step_bounds_keep_their_level_exactly():
    matrix, n_steps, delta = np.array([[0.6, 0.4], [0.7, 0.3]]), 13, 0.9
    paths = np.array([(0, *rest) for rest in product((0, 1), repeat=n_steps)])
    chances = matrix[paths[:, :-1], paths[:, 1:]].prod(axis=1)
    counts = np.eye(4, dtype=int)[2 * paths[:, :-1] + paths[:, 1:]].sum(axis=1).reshape(-1, 2, 2)
    failed = (bounds_from_counts(counts, n_steps, delta) < exact_bounds(matrix) - 1e-12).any((1, 2))
    assert 0.02 < chances @ failed < delta


def test_a_step_is_the_best_that_a_row_within_its_intervals_can_do():
    rng = np.random.default_rng(0)
    matrix = finite.random_directed(4, "dense", rng)
    lower, upper = 0.7 * matrix, np.minimum(1.4 * matrix, 1)
    one_step = bounds_from_entries(lower[None], upper[None])
    two_steps = compose(one_step, one_step)[0]
    for which, state in ((1, 0), (6, 3), (11, 2)):
        limits = np.column_stack([lower[state], upper[state]])
        best = linprog(-one_step[0, which], A_eq=np.ones((1, 4)), b_eq=[1], bounds=limits)
        assert two_steps[which, state] == pytest.approx(-best.fun)


def test_the_ladder_follows_the_powers_across_its_strides():
    matrix = finite.cycle(3, 0.002, 0)
    rungs = [(lag, bounds) for lag, _, bounds in bounds_by_lag(exact_bounds(matrix), 5_000)]
    assert np.diff([lag for lag, _ in rungs]).max() > 100
    for lag, bounds in rungs:
        np.testing.assert_allclose(bounds, exact_bounds(np.linalg.matrix_power(matrix, lag)))


@pytest.mark.parametrize("kind", finite.DIRECTED_KINDS)
def test_bounds_that_only_just_hold_give_intervals_that_hold(kind):
    rng = np.random.default_rng(1)
    for size in (2, 3, 5):
        matrix = finite.random_directed(size, kind, rng)
        truth = finite.truth(matrix)
        slack = 10 ** rng.uniform(-4, -1, (6, 1, 1)) * rng.integers(2, size=(2, 6, size, size))
        lower, upper = (matrix - slack[0]).clip(0), (matrix + slack[1]).clip(0, 1)
        assert holds(bracket(bounds_from_entries(lower, upper), 2_000), truth).all()
        assert t_mix_of(matrix[None], 2_000) == truth.t_mix
        assert gap_of(matrix[None]) == pytest.approx(truth.gap)


@pytest.mark.parametrize("matrix", [RING, finite.gibbs_scan(3, 0.6), finite.cycle(5, 0.8, 0.1)])
def test_exact_rows_give_the_exact_mixing_time(matrix):
    found, truth = bracket(exact_bounds(matrix), 10**12), finite.truth(matrix)
    assert found.t_mix_lower == truth.t_mix == found.t_mix_upper
    assert found.pi_min_lower == pytest.approx(truth.pi_min, rel=1e-4)


def test_each_t_mix_halves_twice_the_distance():
    shown = np.array([0, 0.25, 0.26, 0.5, 0.51, 1.7])
    assert least_t_mix(np.array(12), shown).tolist() == [1, 5, 7, 7, 13, 13]


@pytest.mark.parametrize(("n_draws", "most"), [(4_000, 7), (100_000, 1.6)])
def test_a_one_way_ring_is_bracketed_closely(n_draws, most):
    result = contraction(finite.simulate(RING, (5, 1, n_draws), np.random.default_rng(2)))
    assert (result.status == Status.ok).all()
    assert holds(result, finite.truth(RING)).all()
    assert np.median(result.t_mix_upper / result.t_mix_lower) <= most


def test_a_bound_longer_than_the_run_is_not_ok():
    result = contraction(np.repeat([0, 1, 0, 1, 0], 100))
    assert result.status == Status.short
    assert result.t_mix_lower > 5
    assert (result.t_mix_upper, result.t_relax_upper) == (np.inf, np.inf)


@pytest.mark.parametrize("options", [{}, {"n_states": 1000}])
def test_too_many_states_are_refused(options):
    with pytest.raises(ValueError, match=r"at most 12 states.*method='floor'"):
        contraction(np.arange(13), **options)


def test_certified_gets_inside_the_spectral_bracket():
    # With exact γ⋆ and π⋆ that bracket is 7 to 12, around a t_mix of 11.
    result = certified(finite.simulate(finite.lazy(), 100_000, np.random.default_rng(3)))
    assert 7 < result.t_mix_lower <= 11 <= result.t_mix_upper


def test_an_unseen_state_leaves_no_finite_time_by_rounding():
    result = contraction(np.random.default_rng(4).integers(2, size=(10, 1, 500)), n_states=3)
    assert np.isinf([result.t_mix, result.t_mix_upper]).all()


def test_certified_withdraws_its_upper_bound_where_the_two_intervals_do_not_meet():
    with pytest.warns(MixtimeWarning, match="detailed balance"):
        result = certified(np.arange(10_000) % 3)
    assert result.t_mix_lower > 100
    assert result.t_mix_upper == result.t_relax_upper == np.inf
