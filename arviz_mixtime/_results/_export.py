"""Write a table as text, CSV or JSON: whole or not at all, and never over the draws."""

import csv
import glob
import json
import math
import os
import shutil
from pathlib import Path
from typing import Any
from uuid import uuid4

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


def check_destination(path: str | os.PathLike[str], data: Any) -> Path:
    """Refuse a path that cannot take the output, before any work is done for it."""
    target = Path(path).expanduser()
    if target.is_dir():
        raise ValueError(f"{target} is a folder. Name the file to write.")
    if not target.parent.is_dir():
        raise FileNotFoundError(f"The folder {target.parent} does not exist. Create it first.")
    if target.is_file() and any(target.samefile(source) for source in _input_files(data)):
        raise ValueError(f"{target} is among the inputs. Write the output somewhere else.")
    return target


def write_whole(path: Path, text: str) -> None:
    """A failure leaves what was at `path` as it was."""
    if path.exists() and not path.is_file():
        # A device or a pipe cannot be swapped for a new file.
        path.write_text(text, encoding="utf-8")
        return
    target = path.resolve()
    draft = target.with_name(f".{uuid4().hex}.tmp")
    try:
        draft.write_text(text, encoding="utf-8", errors="backslashreplace")
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def _input_files(data: Any) -> list[Path]:
    files = []
    for item in data if isinstance(data, list | tuple) else [data]:
        if isinstance(item, str | os.PathLike):
            named = Path(item).expanduser()
            for match in [named] if named.exists() else map(Path, glob.glob(str(named))):
                # An earlier report may lie beside the draws, and can be replaced.
                inside = match.iterdir() if match.is_dir() else ()
                files += [match, *(file for file in inside if file.suffix != ".html")]
    return [file for file in files if file.is_file()]
