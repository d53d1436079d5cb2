import gc
import gzip
import pickle
import sys
import tracemalloc

import arviz as az
import h5py
import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_array_equal

from arviz_mixtime.io import load
from tests.io.reading import select_draws

DIMS = ("chain", "draw", "site")


@pytest.fixture
def posterior():
    values = np.random.default_rng(0).normal(size=(2, 30, 3))
    variables = {"theta": (DIMS, values), "flag": (DIMS[:2], values[..., 0] > 0)}
    return xr.Dataset(variables, {"chain": [3, 7], "site": ["a", "b", "c"]}, {"thin": 4})


def save(groups, path):
    tree = xr.DataTree.from_dict(groups)
    if path.suffix == ".zarr":
        pytest.importorskip("zarr")
        tree.to_zarr(path)
    else:
        tree.to_netcdf(path, engine="h5netcdf")
    return path


@pytest.mark.filterwarnings("ignore:.*[Zz]arr (format|V)")
@pytest.mark.parametrize("name", ["run.nc", "run.zarr"])
@pytest.mark.parametrize("group", ["posterior", "/"])
def test_round_trip(posterior, tmp_path, name, group):
    path = save({group: posterior}, tmp_path / name)
    for source in (path, tmp_path, load(path)):
        dataset = select_draws(source).dataset
        xr.testing.assert_equal(dataset.drop_vars("draw"), posterior)
        assert dataset.attrs["thin"] == 4
    theirs = az.ess(posterior, var_names="theta")["theta"]
    assert_array_equal(az.ess(load(path), var_names="theta")["theta"], theirs)


@pytest.mark.parametrize("engine", ["scipy", "h5netcdf"])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_classic_and_gzipped_files_under_any_name(posterior, tmp_path, write, engine, pack):
    posterior.to_netcdf(tmp_path / "flat", engine=engine)
    path = write(pack((tmp_path / "flat").read_bytes()), "run.dat")
    assert_array_equal(select_draws(path).dataset["theta"], posterior["theta"])


@pytest.mark.parametrize("dims", [DIMS, DIMS[1:]], ids=["chains", "one chain"])
def test_files_are_streamed(tmp_path, dims):
    shape = (2, 500, 1000)[-len(dims) :]
    values = np.arange(np.prod(shape), dtype=float).reshape(shape)
    path = save({"posterior": xr.Dataset({"big": (dims, values)})}, tmp_path / "run.nc")
    select_draws(load(path))  # Imports would count below.
    tracemalloc.start()
    try:
        big = select_draws(load(path), coords={"site": slice(100, None)}).dataset["big"]
        part = big.isel(site=slice(0, 5)).values
        peak = tracemalloc.get_traced_memory()[1]
        big.values  # noqa: B018
        kept = tracemalloc.get_traced_memory()[0]
    finally:
        tracemalloc.stop()
    assert_array_equal(part, values.reshape(-1, 500, 1000)[..., 100:105])
    assert max(peak, kept) < values.nbytes / 4
    assert_array_equal(pickle.loads(pickle.dumps(big))[..., :5], part)


def test_other_groups_are_not_opened(posterior, tmp_path):
    broken = xr.Dataset({"t": ("t", [1], {"units": "days since never"})})
    path = save({"posterior": posterior, "broken": broken}, tmp_path / "run.nc")
    assert "theta" in select_draws(path).dataset
    with pytest.raises(ValueError, match=r"run\.nc cannot be read"):
        select_draws(path, group="broken")


def test_a_file_without_a_posterior(posterior, tmp_path):
    path = save({"prior": posterior}, tmp_path / "run.nc")
    for reader in (load, select_draws):
        with pytest.raises(ValueError, match=r"no group 'posterior'\. Its groups are: prior\."):
            reader(path)
    assert "theta" in select_draws(path, group="prior").dataset


@pytest.mark.filterwarnings("error::pytest.PytestUnraisableExceptionWarning")
@pytest.mark.parametrize("engine", ["scipy", "h5netcdf"])
def test_a_cut_file_is_named_and_nothing_else_is_printed(posterior, tmp_path, write, engine):
    posterior.to_netcdf(tmp_path / "run.nc", engine=engine)
    whole = (tmp_path / "run.nc").read_bytes()
    with pytest.raises(ValueError, match=r"cut\.nc cannot be read as netCDF"):
        load(write(whole[: len(whole) // 2], "cut.nc"))
    gc.collect()


def test_damaged_values_are_named_when_read(posterior, tmp_path):
    path = tmp_path / "run.nc"
    posterior.to_netcdf(path, engine="h5netcdf", encoding={"theta": {"zlib": True}})
    with h5py.File(path) as file:
        offset = file["theta"].id.get_chunk_info(0).byte_offset
    with path.open("r+b") as file:
        file.seek(offset)
        file.write(bytes(50))
    dataset = select_draws(path).dataset
    with pytest.raises(ValueError, match=r"run\.nc cannot be read"):
        dataset["theta"].load()


def test_several_stores_are_refused(posterior, tmp_path):
    for name in ("a.nc", "b.nc"):
        save({"posterior": posterior}, tmp_path / name)
    with pytest.raises(ValueError, match=r"Several netCDF.*a\.nc.*b\.nc"):
        load(tmp_path)


def test_zarr_without_the_package(write, tmp_path, monkeypatch):
    write("{}", "zarr.json")
    monkeypatch.setitem(sys.modules, "zarr", None)
    with pytest.raises(ValueError, match="pip install zarr"):
        load(tmp_path)


@pytest.mark.filterwarnings("ignore:numpy.ndarray size changed")
def test_cdf5(posterior, tmp_path, write, monkeypatch):
    pytest.importorskip("netCDF4")
    posterior.to_netcdf(path := tmp_path / "run.nc", "w", "NETCDF3_64BIT_DATA", engine="netcdf4")
    for source in (path, write(gzip.compress(path.read_bytes()), "packed")):
        assert_array_equal(select_draws(source).dataset["theta"], posterior["theta"])
    with pytest.raises(ValueError, match=r"cut\.nc cannot be read"):
        load(write(path.read_bytes()[:-200], "cut.nc"))
    monkeypatch.setitem(sys.modules, "netCDF4", None)
    with pytest.raises(ValueError, match="pip install netCDF4"):
        load(path)


def test_numpy_files(posterior, tmp_path, write):
    values = posterior["theta"].values
    np.save(tmp_path / "one.npy", values)
    np.savez_compressed(tmp_path / "two.npz", theta=values, mu=values[..., 0])
    for name, variable in (("one.npy", "x"), ("two.npz", "theta")):
        whole = (tmp_path / name).read_bytes()
        for source in (tmp_path / name, write(gzip.compress(whole), "packed")):
            assert_array_equal(select_draws(source).dataset[variable], values)
        with pytest.raises(ValueError, match="cut cannot be read as"):
            load(write(whole[:-100], "cut"))
    with pytest.raises(ValueError, match="Several NumPy files"):
        load(tmp_path)


@pytest.mark.parametrize(("name", "save"), [("run.npy", np.save), ("run.npz", np.savez)])
def test_pickled_arrays_are_not_loaded(tmp_path, name, save):
    save(tmp_path / name, np.array([1.0, 2.0], dtype=object))
    with pytest.raises(ValueError, match=f"{name} cannot be read"):
        load(tmp_path / name)


@pytest.mark.parametrize("error", [PermissionError, MemoryError])
def test_an_error_that_is_no_damage_keeps_its_class(tmp_path, monkeypatch, error):
    def fail(*args):
        raise error

    np.save(tmp_path / "draws.npy", np.zeros((2, 30)))
    monkeypatch.setattr(np, "load", fail)
    with pytest.raises(error):
        load(tmp_path / "draws.npy")
