"""Hand files to the reader for their format, which is told from their contents."""

from enum import Enum
from itertools import islice
from pathlib import Path

from arviz_mixtime._warnings import listing
from arviz_mixtime.io._notes import Notes, Problem
from arviz_mixtime.io._paths import find_files
from arviz_mixtime.io._run import Run, Wanted
from arviz_mixtime.io._stan_csv import read_stan_csv
from arviz_mixtime.io._stan_layout import has_stan_comments, is_stan_companion
from arviz_mixtime.io._stores import is_store, read_store
from arviz_mixtime.io._table import run_from_tables
from arviz_mixtime.io._table_csv import read_table_csv
from arviz_mixtime.io._text import read_lines

# Enough to get past Stan's settings to its header.
_LINES_TO_TELL_FORMAT = 100


class _Format(Enum):
    STORE = "netCDF or zarr"
    STAN = "Stan CSV"
    COMPANION = "CmdStan's diagnostic or profile output"
    TABLE = "other text"


def read_files(paths: list[str], wanted: Wanted | None = None) -> Run:
    """Read the files of one run. `wanted` spares a Stan file's other columns from being parsed."""
    files, from_folders = find_files(paths)
    by_format: dict[_Format, list[Path]] = {}
    for path in files:
        by_format.setdefault(_format_of(path), []).append(path)

    companions = by_format.pop(_Format.COMPANION, [])
    if not by_format:
        raise ValueError(
            f"{listing(companions)}: this is {_Format.COMPANION.value}, not draws. "
            "Pass the run's main output files."
        )
    notes = Notes()
    others = [path for kind in by_format if kind is not _Format.STAN for path in by_format[kind]]
    if _Format.STAN in by_format and from_folders.issuperset(others):
        for path in others:
            notes.add(Problem.LEFT_OUT, path.name)
        run = read_stan_csv(by_format[_Format.STAN], wanted, notes)
    elif len(by_format) > 1:
        kinds = "; ".join(f"{kind.value}: {listing(by_format[kind], 3)}" for kind in by_format)
        raise ValueError(f"The files are of different kinds ({kinds}). Pass those of one run.")
    elif _Format.TABLE in by_format:
        tables = [table for path in others for table in read_table_csv(path, notes)]
        run = run_from_tables(tables, notes)
    elif len(others) > 1:
        raise ValueError(
            f"Several netCDF files or zarr stores: {listing(others)}. Pass one, or if they are "
            "chains of one run, join their posteriors with xarray.concat(..., dim='chain')."
        )
    else:
        run = read_store(others[0])
    notes.warn()
    return run


def _format_of(path: Path) -> _Format:
    if is_store(path):
        return _Format.STORE
    lines = list(islice(read_lines(path), _LINES_TO_TELL_FORMAT))
    if is_stan_companion(lines):
        return _Format.COMPANION
    return _Format.STAN if has_stan_comments(lines) else _Format.TABLE
