"""The summary table's columns and rows."""

from functools import partial

import numpy as np
import pandas as pd

from arviz_mixtime._core import DIAGNOSTICS, Floats, Status
from arviz_mixtime._results._display import ResultTable, Rounding, outward, side_of
from arviz_mixtime._results._labelled import Results

ESS_COLUMNS = ("ess_bulk", "ess_tail", "r_hat")
_COMPUTED = (*DIAGNOSTICS, *ESS_COLUMNS)
COLUMNS = {
    "default": (
        *("t_mix", "t_mix_lower", "t_mix_upper", "gap", "gap_lower", "gap_upper", "pi_min"),
        *(*ESS_COLUMNS, "status"),
    ),
    "all": (*DIAGNOSTICS[:-1], *ESS_COLUMNS, "status"),
}


def to_table(
    results: Results, kind: str = "all", by_chain: bool = False, rounded: Rounding | None = None
) -> ResultTable:
    """The wide table of results that were run with ESS."""
    columns = COLUMNS[kind]
    index = pd.Index(results.labels)
    if by_chain:
        levels = [index, results.chains]
        index = pd.MultiIndex.from_product(levels, names=[None, results.draws.chain_dim])
    table = ResultTable(
        table_numbers(results.flat, kind, by_chain, rounded, results.proved).reshape(
            -1, len(columns)
        ),
        index,
        columns,
    )
    table["status"] = np.array([status.name for status in Status])[table["status"].astype(int)]
    table.attrs = results.attrs | ({"all_digits": True} if rounded else {})
    return table


def table_numbers(
    records: np.ndarray, kind: str, by_chain: bool, rounded: Rounding | None, proved: bool
) -> Floats:
    fields = ("by_chain", "ess_by_chain") if by_chain else ("pooled", "ess")
    computed = np.concatenate([records[field] for field in fields], axis=-1)
    numbers = computed[..., [_COMPUTED.index(column) for column in COLUMNS[kind]]]
    if rounded:
        # The last column is the status.
        for index, column in enumerate(COLUMNS[kind][:-1]):
            if proved and (side := side_of(column)):
                each = np.vectorize(partial(outward, rounded, side=side), otypes=[float])
                numbers[..., index] = each(numbers[..., index])
            else:
                numbers[..., index] = rounded(numbers[..., index])
    return numbers
