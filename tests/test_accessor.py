import inspect
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import arviz_mixtime as azm
from benchmarks.chains import ar

DRAWS = xr.DataArray(
    ar(0.5, (2, 300, 2), np.random.default_rng(0)), dims=("chain", "draw", "side"), name="x"
)
TREE = xr.DataTree.from_dict({"posterior": DRAWS.to_dataset(), "prior": DRAWS[:1].to_dataset()})


@pytest.mark.parametrize("run", [DRAWS, DRAWS.to_dataset(), TREE, TREE["posterior"]], ids=type)
def test_every_container_gives_the_functions_result(run):
    xr.testing.assert_identical(run.azmix.mixtime(ci_prob=0.9), azm.mixtime(DRAWS, ci_prob=0.9))


def test_the_other_methods_pass_their_options_on():
    prior = TREE["prior"]
    pd.testing.assert_frame_equal(TREE.azmix.summary(group="prior"), azm.summary(prior))
    assert str(TREE.azmix.diagnose(group="prior")) == str(azm.diagnose(prior))
    found = TREE.azmix.slowest_direction(group="prior")
    xr.testing.assert_identical(found, azm.slowest_direction(prior))


@pytest.mark.parametrize("name", ["mixtime", "summary", "diagnose", "slowest_direction"])
def test_a_methods_help_is_that_of_its_function(name):
    method, function = getattr(TREE.azmix, name), getattr(azm, name)
    assert method.__doc__ == function.__doc__
    assert [*inspect.signature(method).parameters] == [*inspect.signature(function).parameters][1:]


@pytest.mark.parametrize(
    "imports",
    [
        "import xarray, arviz_mixtime",
        # Libraries often look for xarray without loading it.
        "import arviz_mixtime, importlib.util as u; u.find_spec('xarray'); import xarray",
    ],
)
def test_importing_in_either_order_registers_it(imports):
    code = f"{imports}; xarray.DataTree().azmix, xarray.Dataset().azmix, xarray.DataArray().azmix"
    subprocess.run([sys.executable, "-W", "error::UserWarning", "-c", code], check=True)


def test_the_commands_help_loads_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "arviz_mixtime", "--help"]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stderr.splitlines()
    loaded = {line.split("|")[-1].strip() for line in lines}
    assert "arviz_mixtime._accessor" in loaded
    assert not loaded & {"numpy", "xarray", "arviz"}


def test_names_that_load_late_are_offered_for_completion():
    assert {"summary", "estimators"} <= set(dir(azm))
