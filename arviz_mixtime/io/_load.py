"""The public reader."""

import os
from collections.abc import Iterable
from typing import Any

from arviz_mixtime._core import emit
from arviz_mixtime.io._arviz import native_container, with_storable_names
from arviz_mixtime.io._caveats import Caveats
from arviz_mixtime.io._chain_layout import Chains
from arviz_mixtime.io._read import as_run
from arviz_mixtime.io._sampler_run import POSTERIOR
from arviz_mixtime.io.tables import Columns


def load(
    paths: str | os.PathLike[str] | Iterable[str | os.PathLike[str]],
    *,
    chains: Chains = None,
    columns: Columns = None,
) -> Any:
    """Read a sampler's output into ArviZ's container.

    Parameters
    ----------
    paths : path or list of paths
        A netCDF file, a zarr store, CmdStan CSV files, CODA files, emcee's HDF5 file, a NumPy
        file, or tables of draws as text or Parquet. Files may be gzipped, and a folder or a glob
        stands for the files in it. "centered_eight" and "non_centered_eight" name the runs that
        ship with ArviZ. A data frame of draws or a sampler's own object is converted likewise.
    chains : int or (int, str), optional
        As for :func:`mixtime`.
    columns : mapping, optional
        As for :func:`mixtime`.

    Returns
    -------
    DataTree or InferenceData
        The one that the installed ArviZ uses. netCDF and zarr are opened lazily. From CSV, the
        warm-up is dropped, the sampler's columns go to `sample_stats`, and chains that are shorter
        than the longest end in NaN.

    Raises
    ------
    FileNotFoundError
        If a path matches nothing.
    ValueError
        If a file is damaged, is not MCMC output or has no posterior group.

    Warns
    -----
    MixtimeWarning
        If a file is unfinished or the chains differ in length, or the draws could be read in two
        ways. What bears on a result is kept in the container, and repeated by every function.

    Examples
    --------
    >>> import arviz_mixtime as azm
    >>> azm.load("centered_eight").posterior["theta"].shape
    (4, 500, 8)
    """
    if isinstance(paths, list | tuple) and not paths:
        raise FileNotFoundError("No files were given.")
    caveats = Caveats()
    run = as_run(paths, caveats, chains=chains, columns=columns)
    names = dict.fromkeys([POSTERIOR, *run.openers])
    groups = {name: with_storable_names(run.open(name), caveats) for name in names}
    caveats.take_from(groups[POSTERIOR].attrs, chains is not None)
    caveats.leave_in(groups[POSTERIOR].attrs)
    emit(caveats.notices())
    return native_container(groups, run.attrs)
