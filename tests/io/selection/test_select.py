import subprocess
import sys
from pathlib import Path

import arviz as az
import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_array_equal

from arviz_mixtime import MixtimeWarning, io
from arviz_mixtime.io import load
from tests.io.reading import select_draws

VALUES = np.arange(2 * 12 * 3.0).reshape(2, 12, 3)


@pytest.fixture
def dataset():
    variables = {
        "theta": (("chain", "draw", "site"), VALUES),
        "theta_raw": (("row", "draw", "chain"), -VALUES.T),
        "mu": (("chain", "draw"), VALUES[..., 0]),
    }
    coords = {"chain": [5, 9], "draw": np.arange(12), "site": ["a", "b", "c"]}
    return xr.Dataset(variables, coords).assign_coords(region=("site", ["n", "s", "n"]))


@pytest.mark.parametrize(
    "wrap",
    [
        lambda ds: ds,
        lambda ds: ds["theta"],
        lambda ds: xr.DataTree.from_dict({"posterior": ds, "prior": -ds}),
        lambda ds: xr.DataTree.from_dict({"prior": ds})["prior"],
        lambda ds: xr.DataTree(ds),
        lambda ds: {"theta": ds["theta"]},
        lambda ds: {"theta": VALUES},
        lambda ds: {"prior": {"theta": -VALUES}, "posterior": {"theta": VALUES}},
        load,
    ],
)
def test_containers_are_neither_copied_nor_changed(dataset, wrap):
    before = dataset.copy(deep=True)
    draws = select_draws(wrap(dataset), var_names="theta", coords={"draw": slice(0, None, 2)})
    assert (draws.chain_dim, draws.draw_dim) == ("chain", "draw")
    assert_array_equal(draws.dataset["theta"], VALUES[:, ::2])
    assert np.shares_memory(draws.dataset["theta"].values, VALUES)
    xr.testing.assert_identical(dataset, before)


@pytest.mark.parametrize(
    ("var_names", "filter_vars"),
    [
        (None, None),
        ("mu", None),
        (["mu", "theta"], None),
        ("~theta", None),
        (["mu", "~theta"], None),
        (["mu", "raw"], "like"),
        ("~theta", "like"),
        ("^theta$", "regex"),
        (["~_raw$"], "regex"),
    ],
)
def test_names_follow_arviz(dataset, var_names, filter_vars):
    query = {"var_names": var_names, "filter_vars": filter_vars}
    theirs = az.extract(dataset.copy(), **query, combined=False, keep_dataset=True)
    assert list(select_draws(dataset, **query).dataset) == list(theirs.data_vars)


def test_an_idle_exclusion_warns(dataset):
    with pytest.warns(MixtimeWarning, match="Nothing to leave out for ~nu"):
        assert len(select_draws(dataset, var_names="~nu").dataset) == 3


def test_selection_hands_on_notices_and_does_not_warn(dataset, recwarn):
    draws = io.select_draws(dataset.assign(n=3), var_names="~nu")
    assert [notice.kind for notice in draws.notices] == ["idle_exclusion", "skipped"]
    assert not recwarn


def test_coords_keep_their_labels(dataset):
    draws = select_draws(dataset, coords={"site": "b", "row": 2, "chain": 9})
    selected = draws.dataset
    assert [selected[dim].values.tolist() for dim in ("site", "row", "chain")] == [["b"], [2], [9]]
    assert_array_equal(selected["theta"], VALUES[1:, :, 1:2])
    assert selected["theta_raw"].dims == ("row", "draw", "chain")
    assert_array_equal(draws.group["theta"], VALUES[1:])


@pytest.mark.parametrize(
    ("coords", "sites"),
    [
        ({"site": ["c", "a"]}, ["c", "a"]),
        ({"site": ("a", "b")}, ["a", "b"]),
        ({"site": slice("b", None)}, ["b", "c"]),
        ({"region": "n"}, ["a", "c"]),
        ({"region": "n", "site": ["b", "c"]}, ["c"]),
    ],
)
def test_kinds_of_coords(dataset, coords, sites):
    xr.testing.assert_equal(select_draws(dataset, coords=coords).dataset, dataset.sel(site=sites))


@pytest.mark.parametrize(
    ("query", "message", "is_key_error"),
    [
        ({"var_names": "nu"}, "^Unknown variable 'nu'. .*: theta, theta_raw, mu", True),
        ({"var_names": "theta[0]"}, "with `coords`", True),
        ({"var_names": "lp__"}, "Unknown variable 'lp__'", True),
        ({"var_names": []}, "selects no variable.*theta", False),
        ({"var_names": "z", "filter_vars": "like"}, "selects no variable.*theta", False),
        ({"var_names": "(", "filter_vars": "regex"}, "not a regular expression", False),
        ({"filter_vars": "glob"}, "'like' or 'regex'", False),
        ({"group": "prior"}, "groups are: posterior", True),
        ({"coords": {"school": 1}}, "Valid are: .*site", True),
        ({"coords": {"site": ["a", "z"]}}, "labels are: a, b, c", True),
        ({"coords": {"chain": 0}}, "labels are: 5, 9", True),
        ({"coords": {"draw": slice(50, 60)}}, "selects nothing along 'draw'", False),
        ({"sample_dims": ("chain", "step")}, "no dim 'step'. Its dims are: .*draw", True),
        ({"sample_dims": ("walker", "draw")}, "no dim 'walker'", True),
        ({"sample_dims": ("a", "b", "c")}, "chain dim and the draw dim", False),
    ],
)
def test_errors_list_what_is_valid(dataset, query, message, is_key_error):
    with pytest.raises(ValueError, match=message) as caught:
        select_draws({"posterior": dataset}, **query)
    assert isinstance(caught.value, KeyError) == is_key_error


@pytest.mark.parametrize("data", [None, 3.5, object(), [{"a": 1}]])
def test_what_is_not_draws(data):
    with pytest.raises(TypeError, match="draws"):
        select_draws(data)


@pytest.mark.parametrize("data", [{}, [], xr.Dataset(), xr.DataTree(), np.zeros((0, 4))])
def test_empty_data(data):
    with pytest.raises(ValueError, match="holds no"):
        select_draws(data)


def test_variables_without_draws_are_skipped_in_one_warning(dataset):
    dataset = dataset.assign(n=3, scale=("chain", [1, 2]))
    with pytest.warns(MixtimeWarning, match="n, scale") as caught:
        draws = select_draws(dataset)
    assert len(caught) == 1
    assert list(draws.dataset) == list(draws.group) == ["theta", "theta_raw", "mu"]
    with pytest.raises(ValueError, match="Those with draws are: theta"):
        select_draws(dataset, var_names="n")


class TestSampleDims:
    def test_other_names(self, dataset):
        renamed = dataset.rename(chain="walker", draw="step")
        draws = select_draws(renamed, sample_dims=["walker", "step"])
        assert (draws.chain_dim, draws.draw_dim) == ("walker", "step")
        xr.testing.assert_equal(draws.dataset, renamed)

    @pytest.mark.parametrize("sample_dims", [("chain", "draw"), "draw", ["draw"]])
    @pytest.mark.parametrize(("drop", "label"), [(False, 9), (True, 0)])
    def test_one_chain(self, dataset, sample_dims, drop, label):
        one = dataset.sel(chain=9, drop=drop)
        draws = select_draws(one, sample_dims=sample_dims, coords={"chain": label})
        assert_array_equal(draws.dataset["theta"], VALUES[1:])
        assert draws.dataset["chain"].values.tolist() == [label]

    def test_a_chain_dim_that_is_not_named_belongs_to_the_model(self, dataset):
        draws = select_draws(dataset, sample_dims="draw")
        assert dict(draws.dataset["mu"].sizes) == {draws.chain_dim: 1, "chain": 2, "draw": 12}

    @pytest.mark.parametrize("sample_dims", [("chain", "draw"), "sample"])
    def test_a_shuffled_stack_is_put_back_in_order(self, dataset, sample_dims):
        stacked = az.extract(dataset.copy()).isel(sample=np.random.default_rng(0).permutation(24))
        for data in (stacked, stacked.reset_index("sample")):
            theta = select_draws(data, sample_dims=sample_dims).dataset["theta"]
            assert_array_equal(theta.transpose("chain", "draw", "site"), VALUES)

    def test_a_subsample_is_refused(self, dataset):
        with pytest.raises(ValueError, match="order of the draws is lost"):
            select_draws(az.extract(dataset.copy(), num_samples=13))


def test_dask_stays_lazy(dataset):
    dask_array = pytest.importorskip("dask.array")
    for data in (dataset.chunk(draw=4).sel(chain=5), {"theta": dask_array.from_array(VALUES)}):
        theta = select_draws(data).dataset["theta"]
        assert theta.chunks is not None
        assert_array_equal(theta[0], VALUES[0])


@pytest.mark.parametrize(
    ("recorded", "step", "thin"),
    [(5, 1, 5), (["5", "5"], 1, 5), (5, 2, 10), (None, 3, 3), (1, 1, None), ("no", 1, None)],
)
def test_thinning(dataset, recorded, step, thin):
    coords = {"draw": slice(None, None, step)}
    attrs = select_draws(dataset.assign_attrs(thin=recorded), coords=coords).dataset.attrs
    assert attrs.get("thin") == thin


def test_reading_imports_no_sampler_and_not_arviz():
    code = (
        "import sys; from arviz_mixtime.io import select_draws; select_draws([1, 2]); "
        "select_draws('centered_eight'); print({'arviz', 'emcee', 'cmdstanpy'} & {*sys.modules})"
    )
    root = Path(__file__).parents[3]
    assert subprocess.check_output([sys.executable, "-c", code], cwd=root).strip() == b"set()"


@pytest.mark.parametrize(
    ("name", "value"), [("coords", [0]), ("var_names", [["mu"]]), ("group", ["posterior"])]
)
def test_an_argument_of_the_wrong_type_is_named(name, value):
    with pytest.raises(TypeError, match=f"{name} must"):
        select_draws({"mu": np.zeros((2, 30))}, **{name: value})


def test_labels_may_come_as_a_data_array():
    draws = select_draws({"mu": np.eye(3)}, coords={"chain": xr.DataArray([2])})
    assert_array_equal(draws.dataset["mu"], [[0, 0, 1]])


def test_a_chain_variable_along_the_draws_is_refused():
    dataset = xr.Dataset({"mu": ("draw", np.zeros(4)), "chain": ("draw", [0, 0, 1, 1])})
    with pytest.raises(ValueError, match="'chain' is a variable along draw"):
        select_draws(dataset)
