"""Plain tables of draws, one row a draw, as a run."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from arviz_mixtime._warnings import listing
from arviz_mixtime.io._arrays import pad_chains
from arviz_mixtime.io._assemble import assemble_groups, short_chains
from arviz_mixtime.io._columns import arrange_columns, check_unique, different_columns
from arviz_mixtime.io._not_mcmc import check_columns
from arviz_mixtime.io._notes import Notes, Problem
from arviz_mixtime.io._run import Run
from arviz_mixtime.io._table_order import (
    Locate,
    in_draw_order,
    index_columns,
    is_index_name,
    rows_by_chain,
)


@dataclass(frozen=True)
class Table:
    """A frame with text for column names, whose index says where each row came from."""

    frame: pd.DataFrame
    source: str
    row_word: str = "line"


def run_from_frame(data: pd.DataFrame | pd.Series) -> Run:
    frame = data
    if isinstance(data, pd.Series):
        frame = data.to_frame("x" if data.name is None else data.name)
    levels = [name for name in frame.index.names if is_index_name(str(name)) and name not in frame]
    frame = frame.reset_index(levels) if levels else frame
    frame = frame.set_axis([_column_name(name) for name in frame.columns], axis=1)
    notes = Notes()
    run = run_from_tables([Table(frame.infer_objects(), "The DataFrame", "row")], notes)
    notes.warn()
    return run


def _column_name(name: Any) -> str:
    # InferenceData.to_dataframe names columns (group, "theta[0]", label) or ("theta[0]", label).
    if not isinstance(name, tuple):
        return str(name).strip()
    parts = [str(part) for part in name if part != ""]
    parts = parts[1:] if len(parts) > 1 and parts[0] == "posterior" else parts
    return parts[0] if len(parts) > 1 and parts[0].endswith("]") else ".".join(parts)


def run_from_tables(tables: Sequence[Table], notes: Notes) -> Run:
    """Join tables into a run. Where there is no chain column, each table is a chain."""
    source = listing(dict.fromkeys(table.source for table in tables), 2)
    frame, table_of_row = _join(tables)
    names = list(frame.columns)

    def locate(row: int) -> str:
        table = tables[table_of_row[row]]
        return f"{table.source}, {table.row_word} {frame.index[row]}"

    chain_column, draw_columns, row_numbers = index_columns(names, source)
    labels = frame[chain_column] if chain_column else pd.Series(table_of_row)
    chains, draws = rows_by_chain(labels, locate), None
    if draw_columns:
        chains, draws = in_draw_order(chains, [frame[n] for n in draw_columns], locate, notes)
    else:
        _check_one_table_each(chains, table_of_row, locate)
        # Row numbers that start again would otherwise hide a join between two chains.
        if row_numbers and frame[row_numbers[0]].dtype.kind in "iu":
            chains, _ = in_draw_order(chains, [frame[row_numbers[0]]], locate, notes)

    indices = {chain_column, *draw_columns, *row_numbers}
    names = [name for name in names if name not in indices]
    blocks = arrange_columns(names, source, is_stan="lp__" in names)

    def values_of(name: str) -> np.ndarray:
        block = blocks[name]
        entries = np.stack([_values(frame[names[i]]) for i in block.columns.flat], axis=1)
        if block.is_complex and entries.dtype.kind not in "fiu":
            raise ValueError(f"{source}: the parts of the complex variable {name} are not numbers.")
        values = block.assemble(entries.reshape(len(frame), *block.columns.shape))
        return pad_chains([values[rows] for rows in chains.values()])

    lengths = [len(rows) for rows in chains.values()]
    groups = assemble_groups(
        blocks,
        values_of,
        chains=list(chains),
        draws=np.arange(max(lengths)) if draws is None else draws,
        attrs={},
        source=source,
        notes=notes,
    )
    if "stepsize__" in frame:
        _check_step_size(_values(frame["stepsize__"]), chains, notes)
    described = [
        f"chain {label}" + f" ({tables[table_of_row[rows[0]]].source})" * (len(tables) > 1)
        for label, rows in chains.items()
    ]
    return Run.of(groups, source=source, short_chains=short_chains(described, lengths))


def _join(tables: Sequence[Table]) -> tuple[pd.DataFrame, np.ndarray]:
    first_names = list(tables[0].frame.columns)
    for table in tables:
        names = list(table.frame.columns)
        check_unique(names, table.source)
        check_columns(table.source, names)
        if set(names) != set(first_names):
            raise different_columns(table.source, names, tables[0].source, first_names)
        if not len(table.frame):
            raise ValueError(f"No draws in {table.source}: it has a header but no complete rows.")
    frames = [table.frame for table in tables]
    table_of_row = np.repeat(np.arange(len(frames)), [len(frame) for frame in frames])
    return (pd.concat(frames) if len(frames) > 1 else frames[0]), table_of_row


def _check_one_table_each(
    chains: dict[Any, np.ndarray], table_of_row: np.ndarray, locate: Locate
) -> None:
    for label, rows in chains.items():
        if (elsewhere := table_of_row[rows] != table_of_row[rows[0]]).any():
            raise ValueError(
                f"{locate(int(rows[elsewhere.argmax()]))}: chain {label} also occurs in an earlier "
                "table. Give each chain its own label, or add a `draw` column if this continues it."
            )


def _values(column: pd.Series) -> np.ndarray:
    # Left to itself, pandas turns its nullable numbers into objects.
    if column.dtype.kind in "biuf" and not isinstance(column.dtype, np.dtype):
        return column.to_numpy(float, na_value=np.nan) if column.hasnans else np.array(list(column))
    return column.to_numpy()


def _check_step_size(step_size: np.ndarray, chains: dict[Any, np.ndarray], notes: Notes) -> None:
    """After warm-up Stan's step size is either fixed or, with jitter, new at every draw."""
    for label, rows in chains.items():
        changes = step_size[rows][1:] != step_size[rows][:-1]
        if changes.any() and not changes[-5:].any():
            notes.add(Problem.STEP_SIZE, f"chain {label}")
