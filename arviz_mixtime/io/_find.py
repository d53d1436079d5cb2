"""From what the user typed to the files that it means."""

import glob
import io
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from arviz_mixtime._core import listing
from arviz_mixtime.io._arviz import BUNDLED_RUNS, bundled_run
from arviz_mixtime.io._caveats import Caveat, Caveats

# MrBayes writes name.run1.p, Cobaya name.1.txt and GetDist name_1.txt.
_NUMBERED = re.compile(r"((\.run\d+)?\.p|[._]\d+\.txt)(\.gz)?$", re.IGNORECASE)
# A folder stands for its files of the first of these kinds that it holds.
_IN_FOLDERS = (
    re.compile(r"\.(csv|tsv|nc4?|cdf|netcdf|zarr)(\.gz)?$", re.IGNORECASE),
    re.compile(r"(\.(parquet|np[yz]|h5|hdf5)|(index|chain\d+)\.txt)(\.gz)?$", re.IGNORECASE),
    _NUMBERED,
)
_ZARR_MARKERS = ("zarr.json", ".zgroup")


def as_paths(data: Any) -> list[str] | None:
    """Return the paths that `data` consists of, or None if it is something else."""
    # Path.glob gives an iterator, in no set order.
    is_unordered = isinstance(data, Iterator | set) and not isinstance(data, io.IOBase)
    items = list(data) if is_unordered or isinstance(data, list | tuple) else [data]
    if not all(isinstance(item, str | os.PathLike) for item in items):
        return None
    paths = [os.fsdecode(item) for item in items]
    if is_unordered and not paths:
        raise FileNotFoundError("No files were given.")
    return sorted(paths, key=natural_order) if is_unordered else paths


def is_zarr(path: Path) -> bool:
    return any((path / marker).is_file() for marker in _ZARR_MARKERS)


def find_files(paths: list[str], caveats: Caveats | None = None) -> tuple[list[Path], set[Path]]:
    """Return the files and zarr stores meant, and those of them that came from a folder."""
    files: list[Path] = []
    from_folders: set[Path] = set()
    for entry in paths:
        for path in _expand(entry):
            if path.is_file() or is_zarr(path):
                files.append(path)
            elif path.is_dir():
                inside = _in_folder(path, caveats or Caveats())
                files += inside
                from_folders.update(inside)
            else:
                raise ValueError(f"{path} is not a regular file. Save the draws to one first.")
    return files, from_folders


def _expand(text: str) -> list[Path]:
    expanded = os.path.expanduser(text)
    if os.path.exists(expanded):
        return [Path(expanded)]
    if bundled := bundled_run(text):
        return [bundled]
    if matches := glob.glob(expanded, recursive=True):
        return sorted(map(Path, matches), key=natural_order)
    if re.search(r"[*?[]", text):
        raise FileNotFoundError(f"No file matches {text!r}.")
    hint = "" if re.search(r"[./\\]", text) else f" ArviZ's bundled runs: {listing(BUNDLED_RUNS)}."
    raise FileNotFoundError(f"No such file or folder: {text!r}.{hint}")


def _in_folder(folder: Path, caveats: Caveats) -> list[Path]:
    visible = [path for path in folder.iterdir() if not path.name.startswith(".")]
    readable = sorted((x for x in visible if x.is_file() or is_zarr(x)), key=natural_order)
    kinds = [[path for path in readable if ending.search(path.name)] for ending in _IN_FOLDERS]
    # GetDist's only chain has no number.
    named = [path for path in readable if path.with_suffix(".paramnames") in visible]
    kinds.append([path for path in named if path.suffix == ".txt"])
    if files := next(filter(None, kinds), None):
        for path in (path for kind in kinds for path in kind if path not in files):
            caveats.add(Caveat.PASSED_OVER, path.name)
        if files is kinds[2] and len({_NUMBERED.sub("", path.name) for path in files}) > 1:
            caveats.add(Caveat.SEVERAL_RUNS, "their names differ in more than a number")
        return files
    raise FileNotFoundError(
        f"{folder} holds no files whose endings promise draws; name the files themselves. "
        f"It holds: {listing(sorted(path.name for path in visible)) or 'nothing'}."
    )


def natural_order(path: Path | str) -> list[Any]:
    """Sort chain_2 before chain_10."""
    pieces = re.split(r"(\d{1,18})", str(path))
    return [int(piece) if i % 2 else piece for i, piece in enumerate(pieces)]
