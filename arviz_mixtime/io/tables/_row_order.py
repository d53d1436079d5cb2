"""Sort a table's rows into chains, by its chain and draw columns.

A table's index says where each row came from: (table's number, its source, line or row).
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from arviz_mixtime._core import index_origin, printable
from arviz_mixtime.io._caveats import Caveat, Caveats, role_argument
from arviz_mixtime.io._files import natural_order
from arviz_mixtime.io.tables._roles import (
    FEWEST_COUNTER_VALUES,
    Role,
    Roles,
    as_integers,
    columns_with_role,
    is_whole,
    with_first_draw_at_zero,
)

# A resumed run repeats what it wrote since its last checkpoint, which is a small part of it.
_MOST_OVERWRITTEN = 1 / 4

# The positions of each chain's rows, by the chain's label.
ChainRows = dict[Any, np.ndarray]


@dataclass(frozen=True)
class RowOrder:
    chains: ChainRows
    # The draws' labels.
    draws: np.ndarray
    # Nothing tells chains apart.
    is_flat: bool


def order_rows(
    frame: pd.DataFrame, roles: Roles, caveats: Caveats, *, is_one_chain: bool
) -> RowOrder:
    """If the caller said `is_one_chain`, neither a new file nor a counter's restart begins one."""
    table_of_row = pd.Series(frame.index.get_level_values(0), frame.index)
    chain_names = columns_with_role(roles, Role.CHAIN)
    if is_one_chain and not chain_names:
        table_of_row = pd.Series(0, frame.index)
    chains = _rows_by_chain(frame[chain_names[0]] if chain_names else table_of_row + index_origin())
    is_flat = not chain_names and len(chains) == 1

    counters = columns_with_role(roles, Role.DRAW) or columns_with_role(roles, Role.ITERATION)[:1]
    if not counters:
        _check_one_table_each(chains, table_of_row)
    # Row numbers give the order too, and show a join between two chains.
    names = (
        counters or columns_with_role(roles, Role.ROW)[:1] or columns_with_role(roles, Role.INDEX)
    )
    # With a column of text, recurring numbers suggest a long table, with a row for each value.
    dtypes = frame.dtypes.drop(columns_with_role(roles, Role.IGNORED))
    if names and is_flat and all(dtype.kind in "biufc" for dtype in dtypes):
        labels = _chains_by_restarts(_whole_numbers(frame[names[0]]))
        if labels is not None and is_one_chain:
            names = counters = []
        elif labels is not None:
            chains, is_flat = _rows_by_chain(pd.Series(labels + index_origin())), False
            count = len(chains)
            caveats.add(Caveat.RESTARTS, f"{count} chains, since {names[0]!r} runs {count}")
    # A DataFrame's index need not be unique, and then says nothing.
    if names and roles[names[0]] is Role.INDEX:
        names = names if all(frame[names[0]].iloc[x].is_unique for x in chains.values()) else []
    if names:
        chains = _in_draw_order(chains, [frame[name] for name in names], roles[names[0]], caveats)
    iterations = with_first_draw_at_zero(_whole_numbers(frame[counters[0]])) if counters else None
    return RowOrder(chains, _draw_labels(chains, iterations), is_flat)


def _chains_by_restarts(numbers: np.ndarray) -> np.ndarray | None:
    """Label the rows of a counter that restarts for each chain, end to end or in turns."""
    labels = pd.Series(numbers).groupby(numbers).cumcount().to_numpy()
    lengths = np.bincount(labels)
    if len(lengths) == 1 or lengths.min() < FEWEST_COUNTER_VALUES:
        return None
    if (np.diff(numbers) >= 0).all():
        return labels if np.ptp(lengths) <= 1 else None
    # End to end, the chains may differ in length, but each starts afresh.
    restarts = np.diff(numbers, prepend=numbers[0] + 1) <= 0
    labels = np.cumsum(restarts) - 1
    is_regular = (numbers[restarts] == numbers[0]).all()
    return labels if is_regular and np.bincount(labels).min() >= FEWEST_COUNTER_VALUES else None


def _draw_labels(chains: ChainRows, iterations: np.ndarray | None) -> np.ndarray:
    longest = max(chains.values(), key=len)
    plain = np.arange(len(longest))
    if iterations is None:
        return index_origin() + plain
    own = [iterations[rows] for rows in chains.values()]
    if all((numbers == iterations[longest[: len(numbers)]]).all() for numbers in own):
        return iterations[longest]
    # If the chains take the numbers in turn, they count rows. Otherwise their step is the thinning.
    steps = np.unique(np.concatenate([np.diff(numbers) for numbers in own]))
    starts = np.sort([numbers[0] for numbers in own])
    is_thinning = len(steps) == 1 and starts[-1] - starts[0] >= steps[0]
    return index_origin() + plain * (steps[0] if is_thinning else 1)


def _row_error(column: pd.Series, row: Any, message: str) -> ValueError:
    _, source, place = column.index[row]
    return ValueError(f"{source}, {column.index.names[-1]} {place}: {message}")


def _rows_by_chain(labels: pd.Series) -> ChainRows:
    if labels.hasnans:
        message = f"the column {labels.name!r} is empty. Fill it in, or remove the row."
        raise _row_error(labels, labels.isna().argmax(), message)
    if pd.to_numeric(labels, errors="coerce").notna().all():
        return labels.groupby(_whole_numbers(labels)).indices
    rows = labels.groupby(labels.astype(str).to_numpy()).indices
    return {label: rows[label] for label in sorted(rows, key=natural_order)}


def _check_one_table_each(chains: ChainRows, table_of_row: pd.Series) -> None:
    for label, rows in chains.items():
        if (elsewhere := np.diff(table_of_row.iloc[rows]) != 0).any():
            message = (
                f"chain {printable(label)} also occurs in an earlier table. Give each chain its "
                "own label, or add a `draw` column if this continues it."
            )
            raise _row_error(table_of_row, rows[elsewhere.argmax() + 1], message)


def _without_overwritten_rows(rows: np.ndarray, numbers: np.ndarray) -> np.ndarray:
    """Where a run was resumed, the later rows replace those that it had written before."""
    own = numbers[rows]
    is_kept = np.append(own[:-1] < np.minimum.accumulate(own[::-1])[::-1][1:], True)
    resumed_at = own[1:][np.diff(own) <= 0]
    # A run is resumed seldom, and from a draw that it has made. A new run starts from the first.
    is_resumed = len(resumed_at) <= 1 + len(own) // 100 and len(np.unique(own)) < len(own)
    is_resumed = is_resumed and np.mean(~is_kept) <= _MOST_OVERWRITTEN and resumed_at.min() > own[0]
    return rows[is_kept] if is_resumed else rows


def _in_draw_order(
    found: ChainRows, columns: Sequence[pd.Series], role: Role, caveats: Caveats
) -> ChainRows:
    numbers, *others = (with_first_draw_at_zero(_whole_numbers(column)) for column in columns)
    name, chains = str(columns[0].name), {}
    for label, all_rows in found.items():
        rows = _without_overwritten_rows(all_rows, numbers)
        chains[label] = rows[numbers[rows].argsort(stable=True)]
        is_moved = (chains[label] != rows).any()
        if is_moved and role is not Role.DRAW and Caveat.LOST_ORDER not in caveats:
            caveats.add(Caveat.SORTED, repr(name))
    if n_dropped := sum(map(len, found.values())) - sum(map(len, chains.values())):
        argument = role_argument(name, "ignored")
        how = f"{n_dropped:,} in all. To read every row as it lies, pass {argument}"
        caveats.add(Caveat.RESUMED, how)
    for label, rows in chains.items():
        steps = np.diff(numbers[rows])
        if (steps == 0).any():
            row = rows[steps.argmin() + 1]
            message = (
                f"{name} {numbers[row]} occurs twice in one chain. A table "
                "needs one row for each draw and one column for each variable, with a `chain` "
                f"column to tell chains apart. If {name!r} does not number the draws, pass "
                f"{role_argument(name, 'parameter')}, or give it the role 'ignored'."
            )
            raise _row_error(columns[0], row, message)
        for column, other in zip(columns[1:], others, strict=True):
            if (backwards := np.diff(other[rows]) <= 0).any():
                message = (
                    f"the columns {columns[0].name!r} and {column.name!r} disagree on the order "
                    "of the draws. Give one another role, as with "
                    f"{role_argument(column.name, 'parameter')}."
                )
                raise _row_error(column, rows[backwards.argmax() + 1], message)
        if steps.size and (gaps := steps > steps.min()).any():
            caveats.add(Caveat.GAPS, f"chain {label} after {numbers[rows[gaps.argmax()]]}")
    return chains


def _whole_numbers(column: pd.Series) -> np.ndarray:
    numbers = pd.to_numeric(column, errors="coerce").to_numpy(dtype=float, na_value=np.nan)
    whole = is_whole(numbers)
    if not whole.all():
        message = (
            f"the column {column.name!r} is taken to number the chains or draws, but holds "
            f"{printable(column.iloc[whole.argmin()])[:40]}, not a whole number. Mend it, or "
            f"pass {role_argument(column.name, 'parameter')}."
        )
        raise _row_error(column, whole.argmin(), message)
    return numbers.astype(np.int64)


# --- Rows that stand for several draws each ---

# A small file must not ask for more memory than a large run needs: 2 GB in double precision.
_MOST_DRAWS, _MOST_VALUES = 10**7, 25 * 10**7


def repeat_rows(order: RowOrder, column: pd.Series, n_columns: int, source: str) -> RowOrder:
    counts = as_integers(column)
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
