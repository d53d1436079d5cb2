"""Hand files to the reader for their format, which is told from their contents."""

from arviz_mixtime._warnings import listing
from arviz_mixtime.io._paths import find_files
from arviz_mixtime.io._run import Run, Wanted
from arviz_mixtime.io._stores import is_store, read_store


def read_files(paths: list[str], wanted: Wanted | None = None) -> Run:
    files, _ = find_files(paths)
    if len(files) > 1 or not is_store(files[0]):
        raise ValueError(f"Expected one netCDF file or zarr store, not {listing(files)}.")
    return read_store(files[0])
