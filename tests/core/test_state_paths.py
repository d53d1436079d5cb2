import numpy as np
import pytest

from arviz_mixtime._core import pair_counts, to_paths


@pytest.mark.parametrize("lag", [1, 3, 8])
def test_pairs_never_span_two_chains_or_reach_into_padding(lag):
    chains = [np.random.default_rng(n).integers(0, 3, n) for n in (40, 5, 23)]
    want = np.zeros((3, 3), dtype=int)
    for chain in chains:
        np.add.at(want, (chain[:-lag], chain[lag:]), 1)
    paths = to_paths(np.concatenate(chains)[None], 3, np.array([40, 5, 23]))
    np.testing.assert_array_equal(pair_counts(paths, lag)[0], want)
    assert paths.n_pairs(lag) == want.sum()
