"""Bring any data frame or Parquet file to pandas frames with plain columns, one for each group."""

import re
from collections.abc import Collection
from importlib.util import find_spec
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from arviz_mixtime.io._caveats import Caveat, Caveats
from arviz_mixtime.io._files import (
    check_declared_size,
    first_bytes,
    reporting_damage,
    seekable_source,
)
from arviz_mixtime.io._sampler_run import POSTERIOR, is_group_name
from arviz_mixtime.io._statistics import stan_spelling
from arviz_mixtime.io.tables._roles import (
    has_counter_name,
    is_index_name,
    is_unnamed,
    may_number_rows,
)


def is_frame(data: Any) -> bool:
    library, kind = type(data).__module__.partition(".")[0], type(data).__name__
    is_other = library in ("polars", "pyarrow") and kind in ("DataFrame", "LazyFrame", "Table")
    return is_other or isinstance(data, pd.DataFrame | pd.Series)


def as_pandas(data: Any) -> pd.DataFrame:
    if isinstance(data, pd.Series):
        data = data.to_frame("x" if data.name is None else data.name)
    elif hasattr(type(data), "column_names"):
        data = data.to_pandas()
    elif not isinstance(data, pd.DataFrame):
        # polars' own conversion would need pyarrow.
        columns = {column.name: column.to_numpy() for column in data.lazy().collect()}
        data = pd.DataFrame({name: list(x) if x.ndim > 1 else x for name, x in columns.items()})
    return _with_arrays_spread(data)


def _with_arrays_spread(frame: pd.DataFrame) -> pd.DataFrame:
    """Give each entry of a column of equally shaped arrays a column: theta[0], theta[1]."""
    for name in frame.columns[(frame.dtypes == np.dtype(object)).to_numpy()]:
        cells = frame[name]
        if cells.ndim == 1 and len(cells) and isinstance(cells.iloc[0], np.ndarray | list):
            try:
                values = np.array([_nested(cell) for cell in cells])
            except ValueError:
                raise ValueError(
                    f"The arrays in the column {name!r} differ in shape. Remove that column."
                ) from None
            names = [f"{name}{list(index)}" for index in np.ndindex(values.shape[1:])]
            spread = pd.DataFrame(values.reshape(len(frame), -1), frame.index, names)
            frame = pd.concat([frame.drop(columns=name), spread], axis=1)
    return frame


def _nested(cell: Any) -> Any:
    is_boxed = isinstance(cell, np.ndarray) and cell.dtype == object
    return [_nested(part) for part in cell] if is_boxed else cell


def is_parquet(path: Path) -> bool:
    return first_bytes(path).startswith(b"PAR1\x15")


def read_parquet(path: Path) -> pd.DataFrame:
    if find_spec("pyarrow") is None:
        raise ValueError(f"{path} is a Parquet file, and reading it needs: pip install pyarrow")
    from pyarrow import parquet

    source = seekable_source(path)
    with reporting_damage(path, "Parquet"):
        contents = parquet.read_metadata(source())
        parts = map(contents.row_group, range(contents.num_row_groups))
        n_values = sum(part.column(i).num_values for part in parts for i in range(part.num_columns))
    check_declared_size(path, n_values)
    with reporting_damage(path, "Parquet"):
        return as_pandas(parquet.ParquetFile(source()).read())


# --- The tuples that ArviZ and pandas leave in a header and an index, or as text in a file ---

_NUMBER = r"(?:np\.\w+\()?(\d{1,15})\)?"
PAIR = re.compile(rf"\({_NUMBER}, ?{_NUMBER}\)")
_TUPLE = re.compile(r"\((np\.str_\()?['\"][^,]*,.*\)")
_MEMBER = re.compile(r"""'([^']*)'|"([^"]*)"|(?<![\w.])(-?[\d.]+)""")


def with_index_as_columns(
    frame: pd.DataFrame, named: Collection[str], caveats: Caveats
) -> pd.DataFrame:
    """Move into columns the levels of a DataFrame's index that number its rows, or are `named`."""
    if "label" in frame.columns.names:
        frame = frame.set_axis(frame.columns.get_level_values("label"), axis=1)
    index = frame.index
    levels = {
        name: index.get_level_values(name)
        for name in index.names
        if isinstance(name, str)
        and name not in frame
        and (
            is_index_name(name)
            or name in named
            or (may_number_rows(name) and index.get_level_values(name).dtype.kind in "iu")
        )
    }
    frame = frame.set_axis(frame.columns.to_flat_index(), axis=1)
    frame = frame.set_axis(index.to_flat_index().rename("row")).infer_objects()
    if not levels and len(index) and _is_pair(frame.index[0]) and "" not in frame:
        # ArviZ's own pairs come as a flat index.
        if index.nlevels > 1 and not any(is_index_name(str(name)) for name in frame):
            caveats.add(Caveat.INDEX_LEVELS)
        return pd.concat([frame.index.to_series(name=""), frame], axis=1)
    return pd.concat([pd.DataFrame(levels, frame.index), frame], axis=1) if levels else frame


def has_groups(frame: pd.DataFrame) -> bool:
    return any(_group_and_name(name)[0] for name in frame.columns)


def by_group(frame: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Give the columns plain names, and make a frame for each of ArviZ's groups."""
    parsed = [_group_and_name(name) for name in frame.columns]
    names = [name for _, name in parsed]
    # A column without a name is called what pandas would call it.
    unnamed = next(x for i in count() if (x := f"Unnamed: {i}") not in names)
    frame = frame.set_axis([stan_spelling(name) or unnamed for name in names], axis=1)
    groups = dict.fromkeys(group for group, _ in parsed if group)
    if set(groups) <= {POSTERIOR}:
        return {POSTERIOR: _with_pairs_split(frame)}
    is_shared = np.array([not g and (is_index_name(n) or is_unnamed(n)) for g, n in parsed])
    owners = np.array([group or POSTERIOR for group, _ in parsed])
    tables = {}
    for group in groups:
        is_own = (owners == group) & ~is_shared
        # The groups were joined on chain and draw, which left empty rows in the shorter ones.
        # An empty row at one of the group's own chains and draws is a draw of NaN.
        filled = frame.loc[:, is_own].notna().any(axis=1).to_numpy()
        labels = [frame[name] for name in filter(is_index_name, frame.columns[is_shared])]
        inside = np.all([np.ones_like(filled), *(x.isin(x[filled]) for x in labels)], axis=0)
        tables[group] = frame.loc[inside, is_own | is_shared].infer_objects()
    return tables


def _group_and_name(name: Any) -> tuple[str | None, str]:
    """InferenceData.to_dataframe gives (group, "theta[0]", label) or ("theta[0]", label)."""
    if isinstance(name, str) and _TUPLE.fullmatch(name):
        name = tuple(map("".join, _MEMBER.findall(name)))
    if not isinstance(name, tuple):
        return None, str(name).strip()
    parts = [str(part) for part in name if part != ""]
    group = parts.pop(0) if len(parts) > 1 and is_group_name(parts[0]) else None
    return group, parts[0] if len(parts) > 1 and parts[0].endswith("]") else ".".join(parts)


def _is_pair(cell: Any) -> bool:
    if isinstance(cell, str):
        return PAIR.fullmatch(cell) is not None
    return isinstance(cell, tuple) and len(cell) == 2 and isinstance(cell[1], int | np.integer)


def _with_pairs_split(frame: pd.DataFrame) -> pd.DataFrame:
    """Read a first column of (chain, draw), as `az.dataset_to_dataframe` labels its rows."""
    if frame.empty or any(map(is_index_name, frame.columns)):
        return frame
    name, cells = frame.columns[0], frame.iloc[:, 0]
    if not (is_unnamed(name) or has_counter_name(name)) or not all(map(_is_pair, cells)):
        return frame
    pairs = [PAIR.findall(cell)[0] if isinstance(cell, str) else cell for cell in cells]
    chain, draw = zip(*pairs, strict=True)
    return frame.iloc[:, 1:].assign(chain=chain, draw=draw)
