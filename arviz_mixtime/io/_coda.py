"""The CODA files of JAGS and BUGS: an index of variables, and a file for each chain."""

import re
from collections.abc import Sequence
from itertools import islice
from pathlib import Path

import numpy as np

from arviz_mixtime._core import index_origin, listing
from arviz_mixtime.io._caveats import Caveats
from arviz_mixtime.io._columns import arrange_columns, assemble_run
from arviz_mixtime.io._files import (
    Line,
    check_names,
    natural_order,
    not_a_number_error,
    read_lines,
    split_cells,
)
from arviz_mixtime.io._sampler_run import Run

_ENTRY = re.compile(r"(\S+)\s+(\d{1,12})\s+(\d{1,12})")
_CHAIN_FILE = re.compile(r"(.*)chain\d+(\.txt(?:\.gz)?)", re.IGNORECASE)


def coda_files(paths: Sequence[Path]) -> tuple[Path, list[Path]] | None:
    """Return the index and the chains, finding beside the given files whichever is missing."""
    indices = [path for path in paths if _is_index(path)]
    chains = [path for path in paths if path not in indices]
    if not indices and (named := _CHAIN_FILE.fullmatch(paths[0].name)):
        beside = _files_beside(paths[0], re.escape(f"{named[1]}index{named[2]}"))
        indices = list(filter(_is_index, beside))
    if not indices:
        return None
    if len(indices) > 1:
        raise ValueError(f"Several CODA indices: {listing(indices)}. Pass one run's files.")
    (index,) = indices
    if not chains and (named := re.fullmatch("(.*)index(.*)", index.name, re.IGNORECASE)):
        chains = _files_beside(index, rf"{re.escape(named[1])}chain\d+{re.escape(named[2])}")
    if not chains:
        raise ValueError(f"{index} is a CODA index. Pass the files of its chains with it.")
    return index, chains


def _files_beside(path: Path, pattern: str) -> list[Path]:
    """Find a file's neighbours by name, in any letter case unless two runs differ only in that."""
    files = sorted(filter(Path.is_file, path.parent.iterdir()), key=natural_order)
    exact = [file for file in files if re.fullmatch(pattern, file.name)]
    alike = [file for file in files if re.fullmatch(pattern, file.name, re.IGNORECASE)]
    return alike if len({file.name.lower() for file in alike}) == len(alike) else exact


def _filled_lines(path: Path, most: int | None = None) -> list[Line]:
    return list(islice((line for line in read_lines(path) if not line.is_blank), most))


def _is_index(path: Path) -> bool:
    first = [_ENTRY.fullmatch(line.text.strip()) for line in _filled_lines(path, 2)]
    entries = [(m[1], int(m[2]), int(m[3])) for m in first if m and m[1][0] not in "+-#0123456789"]
    follows = all(start == entries[0][2] + 1 for _, start, _ in entries[1:])
    return len(entries) == len(first) > 0 and entries[0][1] == 1 and follows


def read_coda(index: Path, chains: Sequence[Path], caveats: Caveats) -> Run:
    names, n_draws = _read_index(index)
    # As (chain, variable, draw), the iterations and then the values.
    iterations, values = np.stack(
        [_read_chain(path, index, len(names), n_draws) for path in chains], 1
    )
    if (odd := np.argwhere((iterations != iterations[0, 0]).any(axis=2))).size:
        raise ValueError(
            f"{chains[odd[0, 0]]}: {names[odd[0, 1]]!r} was recorded at other iterations than "
            f"{names[0]!r} in {chains[0]}. Monitor all variables alike."
        )
    blocks = arrange_columns(names, index, is_stan=False)
    columns = values.swapaxes(1, 2)
    coords = {
        "chain": index_origin() + np.arange(len(chains)),
        "draw": iterations[0, 0].astype(np.int64),
    }
    attrs = {"chain_files": [path.name for path in chains], "index_origin": index_origin() or None}
    return assemble_run(
        blocks, lambda name: columns[:, :, blocks[name].columns], coords, attrs, str(index), caveats
    )


def _read_index(index: Path) -> tuple[list[str], int]:
    names: list[str] = []
    n_draws = 0
    for line in _filled_lines(index):
        entry = _ENTRY.fullmatch(line.text.strip())
        n_draws = n_draws or (int(entry[3]) if entry else 0)
        start = len(names) * n_draws
        if (
            not entry
            or not n_draws
            or (int(entry[2]), int(entry[3])) != (start + 1, start + n_draws)
        ):
            raise ValueError(
                f"{index}, line {line.number}: expected a name and the lines {start + 1} "
                f"{start + n_draws}, not {line.text[:60]!r}. Monitor all variables for the same "
                "iterations, or write each set of monitors to its own files."
            )
        check_names([entry[1]], index, line)
        names.append(entry[1])
    return names, n_draws


def _read_chain(path: Path, index: Path, n_names: int, n_draws: int) -> np.ndarray:
    lines = (line for line in read_lines(path) if not line.is_blank)
    rows = np.fromiter((_parse(path, line) for line in lines), (float, 2))
    if len(rows) != n_names * n_draws:
        raise ValueError(
            f"{path} has {len(rows)} lines, but {index} lists {n_names * n_draws}. "
            "Pass the complete files of one run."
        )
    return rows.T.reshape(2, n_names, n_draws)


def _parse(path: Path, line: Line) -> tuple[float, float]:
    try:
        iteration, value = split_cells(line.text, " ")
        return int(iteration[:15]), np.nan if value == "NA" else float(value)
    except ValueError:
        raise not_a_number_error(path, line.number, "value", line.text) from None
