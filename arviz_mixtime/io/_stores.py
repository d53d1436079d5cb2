"""Files of arrays. netCDF files and zarr stores are opened lazily, and a group at a time."""

import math
import zipfile
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from functools import cache, partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from arviz_mixtime.io._files import (
    check_declared_size,
    check_unpacked_size,
    first_bytes,
    is_zarr,
    reporting_damage,
    seekable_source,
)
from arviz_mixtime.io._lazy import lazy_array
from arviz_mixtime.io._sampler_objects import emcee_groups
from arviz_mixtime.io._sampler_run import POSTERIOR, SAMPLE_STATS, Run, with_index_origin

_HDF5 = b"\x89HDF"
_NETCDF3 = (b"CDF\x01", b"CDF\x02")
_CDF5 = b"CDF\x05"
# With the cache on, a variable that was read once would stay in memory.
_OPTIONS: dict[str, Any] = {"cache": False, "chunks": None, "decode_timedelta": False}


def is_store(path: Path) -> bool:
    return is_zarr(path) or first_bytes(path).startswith((_HDF5, _CDF5, *_NETCDF3))


def read_store(path: Path) -> Run:
    """List a store's groups. Variables at its root are the posterior, if it has none."""
    start = b"" if path.is_dir() else first_bytes(path)
    if path.is_dir():
        _require("zarr", path, "a zarr store")
    elif start.startswith(_CDF5):
        _require("netCDF4", path, "netCDF in its CDF-5 form")
    source = path.absolute if path.is_dir() else seekable_source(path)
    if start.startswith(_HDF5) and (run := _read_emcee_file(path, source)):
        return run
    read = {b"": _list_zarr, _HDF5: _list_hdf5, _CDF5: _list_cdf5}.get(start[:4], _list_netcdf3)
    with _reporting_store_damage(path):
        open_group, names, attrs, shapes = read(source)
    check_declared_size(path, sum(map(math.prod, shapes)))

    def opened(name: str | None) -> xr.Dataset:
        with _reporting_store_damage(path):
            return _with_damage_reports(open_group(group=name), path)

    openers = {name: partial(opened, name) for name in names}
    if POSTERIOR not in openers:
        with opened(None) as root:
            if root.data_vars:
                openers[POSTERIOR] = partial(opened, None)
    return Run(openers, attrs=attrs, source=str(path))


# What opens a group, the groups' names, the attrs, and the shapes of arrays that may be unwritten.
_Contents = tuple[Callable[..., xr.Dataset], list[str], dict[str, Any], list[tuple[int, ...]]]


def _require(package: str, path: Path, kind: str) -> None:
    if find_spec(package) is None:
        raise ValueError(
            f"{path} is {kind}, and reading it needs the {package} package: pip install {package}"
        )


def _list_netcdf3(source: Callable[[], Any]) -> _Contents:
    from scipy.io import netcdf_file

    # Left to open a damaged file itself, SciPy fails again when its object is collected, and
    # prints that. So it first gets a file that is closed whatever happens.
    is_path = isinstance(source(), Path)
    with source().open("rb") if is_path else source() as stream:
        netcdf_file(stream, mmap=is_path)
    return lambda group: xr.open_dataset(source(), engine="scipy", **_OPTIONS), [], {}, []


def _list_cdf5(source: Callable[[], Any]) -> _Contents:
    import netCDF4

    is_path = isinstance(source(), Path)
    contents = np.memmap(source(), mode="r") if is_path else source().getvalue()
    # From a file, the library reads what was cut off as zeros. From memory it refuses.
    with netCDF4.Dataset("contents", memory=contents) as file:
        for variable in file.variables.values():
            if variable.size:
                variable[(-1,) * variable.ndim]

    def open_group(group: None) -> xr.Dataset:
        if is_path:
            return xr.open_dataset(source(), engine="netcdf4", **_OPTIONS)
        store = xr.backends.NetCDF4DataStore(netCDF4.Dataset("contents", memory=contents))
        return xr.open_dataset(store, **_OPTIONS)

    return open_group, [], {}, []


def _list_hdf5(source: Callable[[], Any]) -> _Contents:
    import h5netcdf

    def open_group(group: str | None) -> xr.Dataset:
        options = {"engine": "h5netcdf", "phony_dims": "access", **_OPTIONS}
        return xr.open_dataset(source(), group=group, **options)

    with h5netcdf.File(source(), "r", phony_dims="access") as file:
        names = list(_group_names(file, lambda node: node.groups.items()))
        groups = [file, *(file[name] for name in names)]
        shapes = [array.shape for group in groups for array in group.variables.values()]
        return open_group, names, dict(file.attrs), shapes


def _list_zarr(source: Callable[[], Any]) -> _Contents:
    import zarr

    root = zarr.open_group(str(source()), mode="r")
    # A store need not have consolidated metadata, and on a local disk it saves little.
    open_group = partial(xr.open_dataset, source(), engine="zarr", consolidated=False, **_OPTIONS)
    names = sorted(_group_names(root, lambda node: node.groups()))
    groups: list[Any] = [root, *(root[name] for name in names)]
    shapes = [array.shape for group in groups for _, array in group.arrays()]
    return open_group, names, dict(root.attrs), shapes


def _group_names(node: Any, children: Callable[[Any], Any]) -> Iterator[str]:
    for name, child in children(node):
        yield name
        yield from (f"{name}/{inner}" for inner in _group_names(child, children))


def _with_damage_reports(dataset: xr.Dataset, path: Path) -> xr.Dataset:
    """Make each variable name the file if it proves damaged, which shows only when it is read."""
    guarded = {}
    for name in dataset.data_vars:
        variable = dataset.variables[name]
        values = lazy_array(variable.shape, variable.dtype, partial(_read, path, variable))
        guarded[name] = xr.Variable(variable.dims, values, variable.attrs, variable.encoding)
    result = xr.Dataset(guarded, dataset.coords, dataset.attrs)
    result.encoding = dataset.encoding
    result.set_close(dataset.close)
    return result


def _read(path: Path, variable: xr.Variable, key: tuple[Any, ...]) -> np.ndarray:
    """Fetch part of a variable. Pickles of what `load` returns name this function by its path."""
    with _reporting_store_damage(path):
        return variable[key].values


def _reporting_store_damage(path: Path) -> AbstractContextManager[None]:
    return reporting_damage(path, "zarr" if path.is_dir() else "netCDF")


# --- The HDF5 file of emcee's backend ---


def _read_emcee_file(path: Path, source: Callable[[], Any]) -> Run | None:
    """Return None if emcee did not write the file. If it holds several runs, each is a group."""
    import h5py

    with reporting_damage(path, "netCDF or HDF5"), h5py.File(source()) as file:
        paths: list[str] = []
        file.visit(paths.append)
        groups = ((name, file[name]) for name in paths if isinstance(file[name], h5py.Group))
        n_steps = {
            name: int(node.attrs["iteration"])
            for name, node in groups
            if {"iteration", "nwalkers"} <= set(node.attrs) and "chain" in node
        }
        shapes = [(n_steps[name], *file[name]["chain"].shape[1:]) for name in n_steps]
    if not n_steps:
        return None
    check_declared_size(path, sum(map(math.prod, shapes)))

    @cache
    def read(name: str) -> dict[str, xr.Dataset]:
        # emcee allocates the whole run beforehand, so the steps that it has not made are zeros.
        made = slice(n_steps[name])
        with reporting_damage(path, "emcee's output"), h5py.File(source()) as file:
            return emcee_groups(file[name]["chain"][made], file[name]["log_prob"][made], {})

    def opened(name: str, group: str) -> xr.Dataset:
        return with_index_origin(read(name)[group]).copy()

    openers = {name: partial(opened, name, POSTERIOR) for name in n_steps}
    if len(n_steps) == 1:
        (name,) = n_steps
        openers = {group: partial(opened, name, group) for group in (POSTERIOR, SAMPLE_STATS)}
        return Run(openers, source=str(path), aliases={name: POSTERIOR})
    return Run(openers, source=str(path))


# --- NumPy's .npy and .npz files. Pickled objects in them are never loaded ---

_NPY, _ZIP = b"\x93NUMPY", b"PK\x03\x04"


def is_numpy_file(path: Path) -> bool:
    start = first_bytes(path)
    # A zip archive begins with its first member's name: its length at 26, and itself at 30.
    name = start[30 : 30 + int.from_bytes(start[26:28], "little")]
    return start.startswith(_NPY) or (start.startswith(_ZIP) and name.endswith(b".npy"))


def read_numpy_file(path: Path) -> np.ndarray | dict[str, np.ndarray]:
    source = seekable_source(path)
    if first_bytes(path).startswith(_NPY):
        with reporting_damage(path, "a NumPy array"):
            return np.load(source(), "r" if isinstance(source(), Path) else None)
    with reporting_damage(path, "NumPy arrays"), zipfile.ZipFile(source()) as archive:
        size = sum(member.file_size for member in archive.infolist())
    check_unpacked_size(path, size)
    with reporting_damage(path, "NumPy arrays"), np.load(source()) as arrays:
        return dict(arrays)
