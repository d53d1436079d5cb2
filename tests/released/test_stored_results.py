"""Results that a release stored open whole and plot, and new ones keep their labels."""

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import pytest
import xarray as xr

import arviz_mixtime as azm
from tests.released.record import DATA, entries, layout, plain, quietly, results

each_stored = pytest.mark.parametrize(("release", "name", "then"), entries("stored"))
ROWS = {"mu", "theta[A]", "theta[B]", "stuck", "fixed"}


@pytest.fixture(scope="module")
def fresh():
    with quietly():
        return results()


@each_stored
def test_a_stored_result_opens_whole(release, name, then):
    stored = xr.load_dataset(DATA / release / f"{name}.nc")
    np.testing.assert_equal(layout(stored) | {"numbers": plain(stored)}, then)
    assert stored.attrs["format_version"] == 1


@each_stored
def test_a_new_result_has_every_released_label(release, name, then, fresh):
    now = layout(fresh[name])
    assert then["dims"].items() <= now["dims"].items()
    assert set(then["attrs"]) <= set(now["attrs"])
    for dim, labels in then["labels"].items():
        assert [label for label in now["labels"][dim] if label in labels] == labels


@each_stored
def test_a_stored_status_keeps_its_meaning(release, name, then):
    stored = xr.load_dataset(DATA / release / f"{name}.nc")
    attrs = next(iter(stored.data_vars.values())).attrs
    meanings = [azm.estimators.Status(int(value)).name for value in attrs["flag_values"]]
    assert meanings == attrs["flag_meanings"].split()


@each_stored
def test_a_stored_result_plots(release, name, then):
    mpl.use("Agg")
    path = DATA / release / f"{name}.nc"
    if name == "slowest_direction":
        given, rows = xr.load_dataset(path)[["slowest"]], {"slowest"}
    else:
        given, rows = path, ROWS
    ax = np.ravel(azm.plot_mixtime(given))[0]
    labels = {label.get_text() for label in ax.get_yticklabels()}
    plt.close(ax.figure)
    assert rows <= labels
