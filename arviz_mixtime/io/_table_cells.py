"""Turn a plain table's cells into numbers, refusing those that could be read in two ways."""

import csv
import io
import re
from collections.abc import Iterator, Mapping
from pathlib import Path

import pandas as pd

from arviz_mixtime.io._text import UNDECODED, not_a_number

# Joins a row's cells once its own delimiter and quotes are gone.
SEPARATOR = "\x1f"


def _whole_cell(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![^{SEPARATOR}]){pattern}(?![^{SEPARATOR}])")


_WITH_COMMA = _whole_cell(r"([-+]?\d*),(\d+(?:[eE][-+]?\d+)?)")
_WITH_POINT = _whole_cell(r"[-+]?\d*\.\d+(?:[eE][-+]?\d+)?")
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
# Digits with something around them, as in 12% or 1 234.5, but not a date or a time.
_LIKE_A_NUMBER = re.compile(r"(?!\d+[-/:]\d+[-/:]|\d+:\d\d)[\W\d]*\d[\W\deE]*")


def parse_cells(
    path: Path, names: list[str], rows: Mapping[int, str], delimiter: str
) -> pd.DataFrame:
    """Make a frame, indexed by line number, from rows whose cells are joined by `SEPARATOR`."""
    if not rows:
        return pd.DataFrame(columns=names)
    text = "\n".join(_with_decimal_points(path, rows, delimiter))
    frame = pd.read_csv(
        io.StringIO(text),
        sep=SEPARATOR,
        names=range(len(names)),
        quoting=csv.QUOTE_NONE,
        skip_blank_lines=False,
        low_memory=False,
    ).set_axis(list(rows))
    for i, name in enumerate(names):
        if frame[i].dtype.kind not in "biuf":
            frame[i] = _checked_text(path, name, frame[i])
    return frame.set_axis(names, axis=1)


def _with_decimal_points(path: Path, rows: Mapping[int, str], delimiter: str) -> list[str]:
    def cells(pattern: re.Pattern[str], mark: str) -> Iterator[tuple[int, str]]:
        return ((n, m[0]) for n, row in rows.items() if mark in row for m in pattern.finditer(row))

    comma = next(cells(_WITH_COMMA, ","), None)
    if comma is None:
        return list(rows.values())
    if point := next(cells(_WITH_POINT, "."), None):
        raise ValueError(
            f"{path} has both {comma[1]!r} (line {comma[0]}) and {point[1]!r} (line {point[0]}). "
            "Write every number with the same decimal mark and no thousands separator."
        )
    # Semicolons are what spreadsheets use when the comma is the decimal mark.
    if delimiter != ";" and all(_THOUSANDS.fullmatch(cell) for _, cell in cells(_WITH_COMMA, ",")):
        raise ValueError(
            f"{path}, line {comma[0]}: the comma in {comma[1]!r} could mark decimals or thousands. "
            "Write decimal points, and no thousands separator."
        )
    return [_WITH_COMMA.sub(r"\1.\2", row) for row in rows.values()]


def _checked_text(path: Path, name: str, column: pd.Series) -> pd.Series:
    """Let a column of words through, but not one of numbers with a damaged cell."""
    cells = column.dropna().astype(str)
    numbers = pd.to_numeric(cells, errors="coerce")
    words = cells[numbers.isna()]
    if words.empty:
        return numbers.astype(float).reindex(column.index)
    n_like_numbers = len(cells) - sum(not _LIKE_A_NUMBER.fullmatch(word) for word in words)
    if 2 * n_like_numbers >= len(cells):
        raise not_a_number(path, words.index[0], name, words.iloc[0])
    for line_number, word in words.items():
        if UNDECODED in word:
            raise ValueError(
                f"{path}, line {line_number}: {word!r} is not in UTF-8 or UTF-16, and its encoding "
                "cannot be told. Save the file as UTF-8."
            )
    return column
