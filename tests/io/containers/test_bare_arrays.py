import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_array_equal

from arviz_mixtime import MixtimeWarning
from tests.io.reading import kinds, select_draws

VALUES = np.arange(2 * 12 * 3.0).reshape(2, 12, 3)


def test_names_and_axes():
    assert select_draws(VALUES).dataset["x"].dims == ("chain", "draw", "x_dim_0")
    assert select_draws([1, 2, 3]).dataset["x"].shape == (1, 3)
    assert select_draws(VALUES[0], sample_dims="draw").dataset["x"].shape == (1, 12, 3)
    assert list(select_draws(xr.DataArray([1, 2], dims="draw")).dataset) == ["x"]
    assert list(select_draws(np.zeros(4, dtype="f8,i4")).dataset) == ["f0", "f1"]


def test_more_chains_than_draws_warns_once():
    with pytest.warns(MixtimeWarning, match="axis order") as caught:
        select_draws({"a": VALUES[0], "b": VALUES[1]})
    assert len(caught) == 1
    draws = select_draws(VALUES[0], sample_dims=("draw", "chain"))
    assert draws.dataset.sizes[draws.draw_dim] == 12


@pytest.mark.parametrize(
    "data",
    [
        [[1, 2, 3], [4, 5]],
        (np.array([1, 2, 3]), np.array([4, 5])),
        np.array([np.array([1, 2, 3]), np.array([4, 5])], dtype=object),
        np.ma.masked_equal([[1, 2, 3], [4, 5, 0]], 0),
    ],
)
def test_short_chains_end_in_nan(data):
    assert_array_equal(select_draws(data).dataset["x"], [[1, 2, 3], [4, 5, np.nan]])


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({"a": np.ones((2, 5)), "b": np.ones((2, 6))}, r"a has \(2, 5\), b has \(2, 6\)"),
        ([np.ones((5, 2)), np.ones((5, 3))], "may differ only in length"),
        ([[[1, 2], [3], [4, 5]]], "not an array"),
        ({"chain": [0, 0], "a": [1, 2]}, "DataFrame"),
    ],
)
def test_arrays_that_disagree(data, message):
    with pytest.raises(ValueError, match=message):
        select_draws(data)


def test_parameters_called_particles_and_weights():
    values = np.random.default_rng(0).random((2, 30))
    dataset = select_draws({"particles": values, "weights": values, "mu": values}).dataset
    assert list(dataset) == ["particles", "weights", "mu"]


def test_a_scalar_beside_the_draws_is_skipped():
    assert kinds({"mu": np.zeros((2, 30)), "n": 8}) == ["skipped"]


def test_arrays_with_different_numbers_of_chains_are_refused():
    with pytest.raises(ValueError, match="must agree in their leading axes"):
        select_draws({"a": np.zeros((2, 30)), "b": np.zeros((3, 30))})


def test_a_dict_of_a_trees_nodes():
    tree = xr.DataTree.from_dict({"posterior": xr.Dataset({"mu": (("chain", "draw"), np.eye(3))})})
    assert_array_equal(select_draws(dict(tree.children)).dataset["mu"], np.eye(3))
