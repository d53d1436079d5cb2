import numpy as np
import pytest
from scipy import stats

from arviz_mixtime._core import normal_scores, sort_rows


def test_scores_follow_scipys_ranks_with_and_without_ties():
    rng = np.random.default_rng(0)
    rows = np.stack([rng.standard_cauchy(300), rng.poisson(2, 300)])
    want = stats.zscore(stats.norm.ppf((stats.rankdata(rows, axis=1) - 0.5) / 300), axis=1)
    np.testing.assert_allclose(normal_scores(rows), want, atol=1e-5)


@pytest.mark.parametrize("n_values", [1, 2, 64, 65, 3000])
def test_sorting_with_positions_in_the_last_bits_is_exact(n_values, rng):
    normal = rng.normal(size=(3, n_values))
    extremes = rng.choice([-np.inf, -1e308, -5e-324, -0.0, 0.0, 5e-324, np.inf], (3, n_values))
    integers = 2**62 + rng.integers(-50, 50, (3, n_values))
    for rows in (normal, -1 + 1e-15 * normal, normal.round(), extremes, integers, normal > 0):
        found = sort_rows(rows)
        np.testing.assert_array_equal(found.values, np.sort(rows))
        ranks = found.by_rank(np.arange(2 * n_values - 1) / 2 + 1)
        np.testing.assert_array_equal(ranks, stats.rankdata(rows, axis=1))
