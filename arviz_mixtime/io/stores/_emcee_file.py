"""The HDF5 file of emcee's backend."""

import math
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any

import xarray as xr

from arviz_mixtime.io._damage import blaming
from arviz_mixtime.io._sampler_run import POSTERIOR, SAMPLE_STATS, Run, numbered
from arviz_mixtime.io._text_files import check_declared
from arviz_mixtime.io.containers import emcee_groups


def read_emcee_file(path: Path, source: Callable[[], Any]) -> Run | None:
    """Return None for any other HDF5 file. Of several runs in one, `group` chooses."""
    import h5py

    with blaming(path, "netCDF or HDF5"), h5py.File(source()) as file:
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
    check_declared(path, sum(map(math.prod, shapes)))

    @cache
    def read(name: str) -> dict[str, xr.Dataset]:
        # emcee makes room for the whole run beforehand, so the rest is zeros.
        made = slice(n_steps[name])
        with blaming(path, "emcee's output"), h5py.File(source()) as file:
            return emcee_groups(file[name]["chain"][made], file[name]["log_prob"][made], {})

    def opened(name: str, group: str) -> xr.Dataset:
        return numbered(read(name)[group]).copy()

    openers = {name: partial(opened, name, POSTERIOR) for name in n_steps}
    if len(n_steps) == 1:
        (name,) = n_steps
        openers = {group: partial(opened, name, group) for group in (POSTERIOR, SAMPLE_STATS)}
        return Run(openers, source=str(path), aliases={name: POSTERIOR})
    return Run(openers, source=str(path))
