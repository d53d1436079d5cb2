import arviz as az
import numpy as np
import pandas as pd
import pytest
import xarray as xr

from arviz_mixtime.io import scalar_labels


@pytest.mark.parametrize(
    "labels",
    [
        None,
        ["a", "b c"],
        [0.1, 2.0],
        np.array([0.1, 2], dtype=np.float32),
        [True, False],
        pd.date_range("2020-01-01", periods=2),
    ],
    ids=str,
)
def test_labels_are_those_of_the_summary(labels):
    values = np.random.default_rng(0).normal(size=(2, 8, 3, 2))
    dataset = xr.Dataset(
        {"m": (("chain", "draw", "z", "a"), values), "s": (("chain", "draw"), values[..., 0, 0])},
        {} if labels is None else {"a": labels},
    )
    model = dataset.isel(chain=0, draw=0)
    ours = scalar_labels(model["m"]) + scalar_labels(model["s"])
    assert ours == list(az.summary(dataset, kind="stats").index)
