"""A summary table as text, CSV or JSON."""

import csv
import json
import math
from pathlib import Path
from typing import Any

import pandas as pd

from arviz_mixtime._core import printable

# A spreadsheet runs a cell that starts with one of these.
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")


def format_of(output: str | None) -> str:
    ending = Path(output or "").suffix.lower().lstrip(".")
    return ending if ending in ("csv", "json") else "text"


def table_as(table: pd.DataFrame, form: str) -> str:
    if form == "text":
        with pd.option_context("display.max_rows", None):
            return f"{table!r}\n"
    names = ["run" if table.index.name == "run" else "variable", "chain"][: table.index.nlevels]
    rows = pd.DataFrame(table).reset_index(names=names)
    if form == "csv":
        rows[names] = rows[names].map(_inert)
        # Some spreadsheets split at these, and would run what follows them.
        splits = rows[names].map(lambda name: not {";", "\t"}.isdisjoint(str(name))).any(axis=None)
        quoting = csv.QUOTE_NONNUMERIC if splits else csv.QUOTE_MINIMAL
        return printable(rows.to_csv(index=False, lineterminator="\n", quoting=quoting))
    records = [
        {key: _plain(value) for key, value in row.items()} for row in rows.to_dict("records")
    ]
    return json.dumps(records, indent=1, allow_nan=False, default=str) + "\n"


def _inert(label: Any) -> Any:
    risky = isinstance(label, str) and label.lstrip(" ").startswith(_FORMULA_STARTS)
    return f"'{label}" if risky else label


def _plain(value: Any) -> Any:
    """JSON has no infinity, and null must not stand for both it and NaN."""
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value
