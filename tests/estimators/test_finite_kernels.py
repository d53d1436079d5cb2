"""What the two-sided finite-sample kernels have in common."""

from itertools import product

import numpy as np
import pytest

from arviz_mixtime._core import to_paths
from arviz_mixtime.estimators import Estimate, Status, certified
from arviz_mixtime.estimators._proved._certified import certified_kernel
from arviz_mixtime.estimators._proved._contraction import contraction_kernel
from arviz_mixtime.estimators._proved._hsu import hsu_combined_kernel, hsu_kernel
from benchmarks import finite_chains as finite
from benchmarks.finite_sample import holds

each_kernel = pytest.mark.parametrize(
    "kernel", [certified_kernel, contraction_kernel, hsu_kernel, hsu_combined_kernel]
)


def run(kernel, rows, size, lengths, delta=0.05):
    rows = np.array(rows, dtype=np.uint8)
    rows.flags.writeable = False
    return kernel(to_paths(rows, size, np.array(lengths)), delta)


def assert_ordered(table):
    assert not np.isnan(table).any()
    estimate, lower, upper = table[:, :12].reshape(-1, 4, 3).T
    assert (lower >= 0).all()
    assert (lower <= estimate).all()
    assert (estimate <= upper).all()


@each_kernel
@pytest.mark.parametrize("lengths", [[1], [2], [3], [1, 1], [1, 3], [3, 2], [5]])
@pytest.mark.parametrize("size", [3, 4])
def test_every_tiny_path_is_short(kernel, lengths, size):
    table = run(kernel, list(product(range(3), repeat=sum(lengths))), size, lengths)
    assert_ordered(table)
    assert (Estimate(*table.T).status == Status.short).all()


@each_kernel
@pytest.mark.parametrize("delta", [1e-15, 0.05, 1 - 1e-9])
def test_paths_that_never_mix_get_no_upper_end(kernel, delta):
    time = np.arange(3_000)
    table = run(kernel, [0 * time, time % 2, time > 1_500, time == 2_999], 2, [3_000], delta)
    assert_ordered(table)
    assert (Estimate(*table.T).t_mix_upper > 300).all()


@each_kernel
def test_a_row_does_not_depend_on_its_neighbours(kernel):
    rng = np.random.default_rng(0)
    matrices = [finite.lazy(3, gap) for gap in (1, 0.3, 0.003)] + [finite.cycle(3, 0.6, 0.1)]
    rows = [finite.simulate(matrix, 60_000, rng) for matrix in [*matrices, finite.lazy(2)]]
    lengths = [40_000, 1, 19_999]
    alone = [run(kernel, [row], 3, lengths)[0] for row in rows]
    np.testing.assert_allclose(run(kernel, rows, 3, lengths), alone, rtol=1e-10)


@each_kernel
def test_neither_labels_nor_the_order_of_chains_matter(kernel):
    path = finite.simulate(finite.birth_death(3, 0.4, 0.45), 300_000, np.random.default_rng(1))
    table = run(kernel, [path], 3, [200_000, 100_000])
    shuffled = run(kernel, [(np.roll(path, 100_000) + 1) % 3], 3, [100_000, 200_000])
    np.testing.assert_allclose(shuffled, table, rtol=1e-7)
    result = Estimate(*table[0])
    assert result.status == Status.ok
    assert holds(result, finite.truth(finite.birth_death(3, 0.4, 0.45)))


@each_kernel
def test_runs_too_short_to_tell_the_lower_bound_chains_apart_allow_for_all(kernel):
    rng = np.random.default_rng(2)
    for family, n_draws in (
        (finite.rare_state_pair(0.01), 25),
        (finite.sticky_state_family(8, 0.05), 60),
    ):
        rows = finite.simulate(family[0], (100, n_draws), rng, start=0)
        result = Estimate(*run(kernel, rows, len(family[0]), [n_draws]).T)
        for matrix in family:
            assert holds(result, finite.truth(matrix), ["gap", "t_mix"]).mean() >= 0.95


def test_enough_draws_tell_the_rare_state_pair_apart():
    fast, slow = (
        certified(finite.simulate(matrix, 100_000, np.random.default_rng(3)))
        for matrix in finite.rare_state_pair(0.05)
    )
    assert slow.gap_upper < fast.gap_lower
