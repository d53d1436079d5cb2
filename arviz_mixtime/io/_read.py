"""Hand any input to its reader. A file's format is told from its contents."""

import os
from collections.abc import Callable, Iterable
from enum import Enum
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

from arviz_mixtime._core import emit, listing
from arviz_mixtime.io._arviz import native_container, with_storable_names
from arviz_mixtime.io._caveats import Caveat, Caveats
from arviz_mixtime.io._chain_layout import ChainLayout, Chains, check_chains, split_into_chains
from arviz_mixtime.io._coda import coda_files, read_coda
from arviz_mixtime.io._containers import run_from_container
from arviz_mixtime.io._files import as_paths, check_gzip, find_files, read_lines
from arviz_mixtime.io._sampler_objects import (
    is_blackjax_trace,
    is_emcee_sampler,
    is_numpyro_mcmc,
    is_stan_fit,
    run_from_blackjax,
    run_from_emcee,
    run_from_fit,
    run_from_numpyro,
)
from arviz_mixtime.io._sampler_run import POSTERIOR, SAMPLE_DIMS, Run, VariableFilter
from arviz_mixtime.io._stan_csv import has_stan_comments, is_stan_auxiliary, read_stan_csv
from arviz_mixtime.io._stores import is_numpy_file, is_store, read_numpy_file, read_store
from arviz_mixtime.io.tables import (
    Columns,
    Roles,
    check_roles,
    check_step_size,
    is_frame,
    is_parquet,
    read_tables,
    run_from_frame,
)

# Enough to get past Stan's settings to its header.
_LINES_TO_TELL_FORMAT = 100


class _Format(Enum):
    STORE = "netCDF or zarr"
    NUMPY = "NumPy"
    PARQUET = "Parquet"
    STAN = "Stan CSV"
    AUXILIARY = "CmdStan's diagnostic or profile output"
    TABLE = "other text"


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
        For draws that come as one sequence, the number of chains in it: ``4`` if they lie end to
        end, or ``(4, "interleaved")`` if they take turns.
    columns : mapping, optional
        For a table, the roles of some columns, in place of those that the reader would choose, as
        in ``{"weight": "parameter"}``. The roles are ``"parameter"``, ``"statistic"``, ``"chain"``,
        ``"draw"``, ``"repeats"``, ``"importance"`` and ``"ignored"``.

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

    See Also
    --------
    diagnose, summary, mixtime : These take the same paths, and need no call of `load`.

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
    caveats.restore_from(groups[POSTERIOR].attrs, chains is not None)
    caveats.store_in(groups[POSTERIOR].attrs)
    emit(caveats.notices())
    return native_container(groups, run.attrs)


def is_sampler_output(data: Any) -> bool:
    """Say whether this is a table or a sampler's object: a whole run, never one variable."""
    kinds = (is_frame, is_stan_fit, is_emcee_sampler, is_numpyro_mcmc, is_blackjax_trace)
    return any(is_kind(data) for is_kind in kinds)


def as_run(
    data: Any,
    caveats: Caveats,
    group: str = POSTERIOR,
    sample_dims: tuple[str, ...] = SAMPLE_DIMS,
    wanted: VariableFilter | None = None,
    chains: Chains = None,
    columns: Columns = None,
) -> Run:
    """Read any input. Of a Stan file, only the `wanted` variables are parsed at once."""
    layout, roles = check_chains(chains), check_roles(columns)
    run = _read(data, group, sample_dims, wanted, layout, roles, caveats)
    if roles and not run.is_table:
        raise ValueError(
            f"{run.source} is not a plain table, so it takes no `columns`. Choose its variables "
            "with `var_names`. If `load` made it from a table, pass `columns` to `load`."
        )
    run = split_into_chains(run, group, sample_dims, layout, caveats)
    if run.is_table:
        check_step_size(run, caveats)
    return run


def _read(
    data: Any,
    group: str,
    dims: tuple[str, ...],
    wanted: VariableFilter | None,
    layout: ChainLayout | None,
    roles: Roles,
    caveats: Caveats,
) -> Run:
    n_chains = layout.n_chains if layout else None
    from_container = partial(
        run_from_container, group=group, dims=dims, n_chains=n_chains, caveats=caveats
    )
    if paths := as_paths(data):
        from_tables = partial(read_tables, given=roles, n_chains=n_chains, caveats=caveats)
        return _read_files(paths, wanted, from_container, from_tables, caveats)
    if is_frame(data):
        return run_from_frame(data, roles, n_chains, caveats)
    if is_stan_fit(data):
        return run_from_fit(data, caveats)
    if is_emcee_sampler(data):
        return run_from_emcee(data)
    if is_numpyro_mcmc(data):
        return run_from_numpyro(data)
    if is_blackjax_trace(data):
        return run_from_blackjax(data, dims, caveats)
    return from_container(data)


def _read_files(
    paths: list[str],
    wanted: VariableFilter | None,
    from_arrays: Callable[..., Run],
    from_tables: Callable[..., Run],
    caveats: Caveats,
) -> Run:
    files, from_folders = find_files(paths, caveats)
    # A glob may catch the file that names GetDist's columns, which its chains find by themselves.
    files = [path for path in files if path.suffix.lower() != ".paramnames"] or files
    by_format: dict[_Format, list[Path]] = {}
    for path in files:
        by_format.setdefault(_format_of(path), []).append(path)

    auxiliary = by_format.pop(_Format.AUXILIARY, [])
    if not by_format:
        raise ValueError(
            f"{listing(auxiliary)}: this is {_Format.AUXILIARY.value}, not draws. "
            "Pass the run's main output files."
        )
    others = [path for kind in by_format if kind is not _Format.STAN for path in by_format[kind]]
    if _Format.STAN in by_format and from_folders.issuperset(others):
        for path in others:
            caveats.add(Caveat.LEFT_OUT, path.name)
        return read_stan_csv(by_format[_Format.STAN], wanted, caveats)
    if len(by_format) > 1:
        kinds = "; ".join(f"{kind.value}: {listing(by_format[kind], 3)}" for kind in by_format)
        raise ValueError(f"The files are of different kinds ({kinds}). Pass those of one run.")
    if _Format.TABLE in by_format and (coda := coda_files(others)):
        return read_coda(*coda, caveats)
    if _Format.TABLE in by_format or _Format.PARQUET in by_format:
        return from_tables(others)
    if _Format.NUMPY in by_format:
        if len(others) > 1:
            raise ValueError(
                f"Several NumPy files: {listing(others)}. They could be chains or variables; pass "
                "one, or save them together with numpy.stack or numpy.savez."
            )
        return from_arrays(read_numpy_file(others[0]), source=str(others[0]))
    if len(others) > 1:
        raise ValueError(
            f"Several netCDF files or zarr stores: {listing(others)}. Pass one, or if they are "
            "chains of one run, join their posteriors with xarray.concat(..., dim='chain')."
        )
    return read_store(others[0])


def _format_of(path: Path) -> _Format:
    if is_store(path):
        return _Format.STORE
    if is_numpy_file(path):
        return _Format.NUMPY
    if is_parquet(path):
        return _Format.PARQUET
    check_gzip(path)
    lines = list(islice(read_lines(path), _LINES_TO_TELL_FORMAT))
    if is_stan_auxiliary(lines):
        return _Format.AUXILIARY
    return _Format.STAN if has_stan_comments(lines) else _Format.TABLE
