"""Sort a table's rows into chains, by its chain and draw columns."""

import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from arviz_mixtime._warnings import listing
from arviz_mixtime.io._notes import Notes, Problem
from arviz_mixtime.io._paths import natural_order

_CHAIN_NAMES = ("chain", ".chain", "chain__")
# Best first: R's .draw and CmdStanPy's draw__ count on from one chain to the next.
_DRAW_NAMES = (".iteration", "iter__", "draw", "iteration", "iter", ".draw", "draw__")
# What R and pandas leave of row numbers.
_UNNAMED = re.compile(r"|Unnamed: \d+|\.\.\.1")

# Says where the row at a position came from.
Locate = Callable[[int], str]


def is_index_name(name: str) -> bool:
    return name.lower() in _CHAIN_NAMES + _DRAW_NAMES


def index_columns(names: Sequence[str], source: str) -> tuple[str | None, list[str], list[str]]:
    """Return the chain column, the draw columns from best to worst, and the row numbers."""
    chains = [name for name in names if name.lower() in _CHAIN_NAMES]
    if len(chains) > 1:
        raise ValueError(f"{source} has several chain columns: {listing(chains)}. Keep one.")
    draws = [name for known in _DRAW_NAMES for name in names if name.lower() == known]
    unnamed = [name for name in names[:1] if _UNNAMED.fullmatch(name)]
    return (chains[0] if chains else None), draws, unnamed


def rows_by_chain(labels: pd.Series, locate: Locate) -> dict[Any, np.ndarray]:
    """Return each chain's row positions, with the chains sorted by label."""
    if labels.hasnans:
        raise ValueError(
            f"{locate(int(labels.isna().argmax()))}: the column {labels.name!r} is empty. "
            "Fill it in, or remove the row."
        )
    if pd.to_numeric(labels, errors="coerce").notna().all():
        labels = pd.Series(_whole_numbers(labels, locate))
    codes, uniques = pd.factorize(labels if labels.dtype.kind == "i" else labels.astype(str))
    rows = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    by_label = dict(zip(uniques.tolist(), rows, strict=True))
    order = sorted(by_label, key=None if labels.dtype.kind == "i" else natural_order)
    return {label: by_label[label] for label in order}


def in_draw_order(
    chains: dict[Any, np.ndarray], columns: Sequence[pd.Series], locate: Locate, notes: Notes
) -> tuple[dict[Any, np.ndarray], np.ndarray | None]:
    """Sort each chain's rows. Also return the draws' numbers, if the chains share them."""
    numbers, *others = (_whole_numbers(column, locate) for column in columns)
    chains = {
        label: rows[np.argsort(numbers[rows], kind="stable")] for label, rows in chains.items()
    }
    for label, rows in chains.items():
        steps = np.diff(numbers[rows])
        if (steps == 0).any():
            row = int(rows[steps.argmin() + 1])
            raise ValueError(
                f"{locate(row)}: {columns[0].name or 'row'} {numbers[row]} occurs twice in one "
                "chain. A table needs one row for each draw and one column for each variable, "
                "with a `chain` column to tell chains apart."
            )
        for column, other in zip(columns[1:], others, strict=True):
            if (backwards := np.diff(other[rows]) <= 0).any():
                raise ValueError(
                    f"{locate(int(rows[backwards.argmax() + 1]))}: the columns {columns[0].name!r} "
                    f"and {column.name!r} disagree on the order of the draws. Rename or remove one."
                )
        if steps.size and (gaps := steps > steps.min()).any():
            notes.add(Problem.GAPS, f"chain {label} after {numbers[rows[gaps.argmax()]]}")

    longest = numbers[max(chains.values(), key=len)]
    shared = all((numbers[rows] == longest[: len(rows)]).all() for rows in chains.values())
    return chains, longest if shared else None


def _whole_numbers(column: pd.Series, locate: Locate) -> np.ndarray:
    numbers = pd.to_numeric(column, errors="coerce").to_numpy(dtype=float, na_value=np.nan)
    is_whole = (np.abs(numbers) < 2.0**53) & (numbers == np.floor(numbers))
    if not is_whole.all():
        row = int(is_whole.argmin())
        raise ValueError(
            f"{locate(row)}: the column {column.name!r} is taken to number the chains or draws, "
            f"but holds {column.iloc[row]}, not a whole number. Mend it, or rename it if it is a "
            "variable."
        )
    return numbers.astype(np.int64)
