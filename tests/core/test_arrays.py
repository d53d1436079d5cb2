import numpy as np
import pytest

from arviz_mixtime._core import _arrays, tally, varying


@pytest.mark.parametrize("at_once", [50, 700, 10**6])
def test_counts_do_not_depend_on_how_many_codes_are_taken_at_once(at_once, rng, monkeypatch):
    monkeypatch.setattr(_arrays, "_CACHED_VALUES", at_once)
    codes = rng.integers(0, 7, (5, 3, 101)).astype(np.uint8)
    wanted = [np.bincount(row.ravel(), minlength=8) for row in codes]
    np.testing.assert_array_equal(tally(codes, 8), wanted)


def test_a_code_out_of_range_is_refused():
    with pytest.raises(IndexError, match="not below 3"):
        tally(np.array([[0, 3]]), 3)


def test_a_row_that_ends_where_it_began_may_still_vary():
    rows = np.array([[1, 2, 1], [1, 1, 1], [1, 1, 2]])
    assert varying(rows).tolist() == [True, False, True]
