"""Rows that stand for several draws each."""

from dataclasses import replace

import numpy as np
import pandas as pd

from arviz_mixtime._core import index_origin
from arviz_mixtime.io.tables._counters import whole_values
from arviz_mixtime.io.tables._row_order import RowOrder

# A small file must not ask for more memory than a large run needs: 2 GB in double precision.
_MOST_DRAWS, _MOST_VALUES = 10**7, 25 * 10**7


def repeat_rows(order: RowOrder, column: pd.Series, n_columns: int, source: str) -> RowOrder:
    counts = whole_values(column)
    if counts is None or counts.min() < 0 or not counts.any():
        raise ValueError(
            f"{source}: the column {column.name!r} cannot hold repeat counts, which are whole "
            "numbers, none negative and not all zero. Give it another role."
        )
    longest = int(max(counts[rows].sum(dtype=float) for rows in order.chains.values()))
    check_size(source, len(order.chains) * longest, n_columns, "repeated by their weights")
    chains = {label: rows.repeat(counts[rows]) for label, rows in order.chains.items()}
    chains = {label: rows for label, rows in chains.items() if len(rows)}
    return replace(order, chains=chains, draws=index_origin() + np.arange(longest))


def check_size(source: str, n_draws: int, n_columns: int, how: str) -> None:
    if n_draws > _MOST_DRAWS or n_draws * n_columns > _MOST_VALUES:
        raise ValueError(
            f"{source}: {how}, the rows make {n_draws:,} draws of {n_columns:,} columns. The "
            f"limits are {_MOST_DRAWS:,} draws and {_MOST_VALUES:,} values. Pass fewer rows or "
            "columns, or build the array yourself."
        )
