import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_array_equal

from arviz_mixtime import MixtimeWarning
from tests.io.reading import kinds, select_draws

VALUES = np.arange(60.0).reshape(2, 30)
SHUFFLED = np.random.default_rng(0).permutation(30)
RUN = xr.Dataset({"mu": (("chain", "draw"), VALUES)}, {"draw": np.arange(30)})


@pytest.mark.parametrize(
    "labels",
    [
        np.arange(30),
        np.arange(30) / 7,
        np.arange(30).astype(str),
        pd.date_range("2020", periods=30),
    ],
    ids=["counts", "times", "text", "dates"],
)
def test_labelled_draws_are_sorted(labels):
    run = RUN.assign_coords(draw=labels)
    assert_array_equal(select_draws(run.isel(draw=SHUFFLED)).dataset["mu"], VALUES)
    chosen = select_draws(run, coords={"draw": labels[SHUFFLED]}).dataset
    assert_array_equal(chosen["mu"], VALUES)


def test_a_slice_of_shuffled_draws():
    dataset = select_draws(RUN.isel(draw=SHUFFLED), coords={"draw": slice(10, None)}).dataset
    assert_array_equal(dataset["mu"], VALUES[:, 10:])


@pytest.mark.parametrize(("recorded", "thin"), [(2, 10), (None, 5)])
def test_thinning_compounds_on_either_route(recorded, thin):
    run, fifths = RUN.assign_attrs(thin=recorded), {"draw": slice(None, None, 5)}
    assert select_draws(run.sel(fifths)).dataset.attrs["thin"] == thin
    assert select_draws(run, coords=fifths).dataset.attrs["thin"] == thin


def test_one_step_shows_no_thinning():
    assert "thin" not in select_draws(RUN.sel(draw=[3, 20])).dataset.attrs


def test_gaps_warn_on_either_route():
    kept = {"draw": [0, 1, 2, 9, 10]}
    with pytest.warns(MixtimeWarning, match="gaps: after 2"):
        select_draws(RUN.sel(kept))
    assert kinds(RUN, coords=kept) == ["gaps"]
    assert kinds(RUN.sel(kept), coords={"draw": slice(2)}) == []


def test_labels_that_start_again_are_not_shuffled_together():
    with pytest.warns(MixtimeWarning, match="more than once, such as 0"):
        dataset = select_draws(xr.concat([RUN, RUN + 100], "draw")).dataset
    assert_array_equal(dataset["mu"], np.hstack([VALUES, VALUES + 100]))
