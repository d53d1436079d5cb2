"""polars and Arrow tables, and Parquet files, as pandas frames."""

from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from arviz_mixtime.io._damage import blaming
from arviz_mixtime.io._text_files import check_declared, first_bytes, seekable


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

    source = seekable(path)
    with blaming(path, "Parquet"):
        contents = parquet.read_metadata(source())
        parts = map(contents.row_group, range(contents.num_row_groups))
        n_values = sum(part.column(i).num_values for part in parts for i in range(part.num_columns))
    check_declared(path, n_values)
    with blaming(path, "Parquet"):
        return as_pandas(parquet.ParquetFile(source()).read())
