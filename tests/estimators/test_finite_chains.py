import numpy as np
import pytest

from benchmarks import finite_chains as finite


@pytest.mark.parametrize("gap", [1, 0.5, 0.1, 0.001])
def test_truth_of_the_lazy_chain(gap):
    found = finite.truth(finite.lazy(4, gap))
    assert (found.gap, found.pi_min) == pytest.approx((gap, 0.25))
    assert found.t_mix == next(t for t in range(1, 9999) if 0.75 * (1 - gap) ** t <= 0.25)


def test_lower_bound_families_have_the_stated_gaps():
    assert [finite.truth(m).gap for m in finite.rare_state_pair(0.1)] == pytest.approx([1, 0.6])
    truths = [finite.truth(matrix) for matrix in finite.sticky_state_family(5, 0.1)]
    assert [truth.gap for truth in truths] == pytest.approx([0.2] + [0.1] * 5)
    assert min(truth.pi_min for truth in truths) >= 1 / 10


@pytest.mark.parametrize("kind", finite.RANDOM_KINDS)
def test_random_chains_are_reversible_and_simulated_faithfully(kind):
    rng = np.random.default_rng(0)
    matrix = finite.random_reversible(5, kind, rng)
    doublets = finite.stationary(matrix)[:, None] * matrix
    np.testing.assert_allclose(doublets, doublets.T, atol=1e-12)
    pairs = finite.simulate(matrix, (10_000, 2), rng)
    found = np.bincount(pairs @ [5, 1], minlength=25).reshape(5, 5) / len(pairs)
    np.testing.assert_allclose(found, doublets, atol=0.02)
    assert not found[matrix == 0].any()
