"""Turn a plain table's cells into numbers, refusing those that could be read in two ways."""

import csv
import io
import re
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from arviz_mixtime.io._text_files import UNDECODED, not_a_number
from arviz_mixtime.io.tables._tuple_labels import PAIR

# Joins a row's cells once its own delimiter and quotes are gone.
SEPARATOR = "\x1f"
_WHOLE_CELL = rf"(?<![^{SEPARATOR}\n]){{}}(?![^{SEPARATOR}\n])"
_WITH_COMMA = re.compile(_WHOLE_CELL.format(r"[-+]?\d*,\d+(?:[eE][-+]?\d+)?"))
_WITH_POINT = re.compile(_WHOLE_CELL.format(r"[-+]?\d*\.\d+(?:[eE][-+]?\d+)?"))
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
# Digits with something around them, as in 12% or 1 234.5, but not a date, a time or a tree.
_LIKE_A_NUMBER = re.compile(r"(?!\d+[-/:]\d+[-/:]|\d+:\d\d|\(.*;$)\W*\d[\W\deE]*")


def parse_cells(
    path: Path, names: list[str], rows: Mapping[int, str], delimiter: str
) -> pd.DataFrame:
    """Make a frame, indexed by line number, from rows whose cells are joined by `SEPARATOR`."""
    if not rows:
        return pd.DataFrame(columns=names)
    text, lines = "\n".join(rows.values()), pd.Index(rows, name="line")
    frame = pd.read_csv(
        io.StringIO(text),
        sep=SEPARATOR,
        decimal=(mark := _decimal_mark(path, text, lines, delimiter)),
        names=range(len(names)),
        quoting=csv.QUOTE_NONE,
        skip_blank_lines=False,
        low_memory=False,
    )
    # The copy gathers the columns by type. Left apart, each would pay for every later step.
    frame = frame.copy().set_axis(lines)
    for i in [i for i, dtype in enumerate(frame.dtypes) if dtype.kind not in "biuf"]:
        frame[i] = _checked_text(path, names[i], frame[i], mark)
    # Spreadsheets leave empty columns around a table.
    frame = frame.set_axis(names, axis=1)
    frame = frame.loc[:, (frame.columns != "") | frame.notna().any().to_numpy()]
    if "" in frame.columns[1:]:
        raise ValueError(f"{path}: a column has no name. Name or remove it.")
    return frame


def _decimal_mark(path: Path, text: str, lines: pd.Index, delimiter: str) -> str:
    def where(cell: re.Match[str]) -> str:
        return f"line {lines[text.count(chr(10), 0, cell.start())]}"

    if "," not in text or not (comma := _WITH_COMMA.search(text)):
        return "."
    if point := _WITH_POINT.search(text):
        raise ValueError(
            f"{path} has both {comma[0]!r} ({where(comma)}) and {point[0]!r} ({where(point)}). "
            "Write every number with the same decimal mark and no thousands separator."
        )
    # Semicolons are what spreadsheets use when the comma is the decimal mark.
    if delimiter != ";" and all(_THOUSANDS.fullmatch(m[0]) for m in _WITH_COMMA.finditer(text)):
        raise ValueError(
            f"{path}, {where(comma)}: the comma in {comma[0]!r} could mark decimals or thousands. "
            "Write decimal points, and no thousands separator."
        )
    return ","


def _checked_text(path: Path, name: str, column: pd.Series, mark: str) -> pd.Series:
    """Let a column of words through, but not one of numbers with a damaged cell."""
    cells = column.dropna().astype(str)
    if all(map(PAIR.fullmatch, cells)):
        return column
    numbers = pd.to_numeric(cells.str.replace(mark, "."), errors="coerce")
    words = cells[numbers.isna()]
    if words.empty:
        return numbers.astype(float).reindex(column.index)
    n_like_numbers = len(cells) - sum(not _LIKE_A_NUMBER.fullmatch(word) for word in words)
    if 2 * n_like_numbers >= len(cells):
        raise not_a_number(path, words.index[0], name, words.iloc[0])
    for line_number, word in words.items():
        if UNDECODED in word:
            raise ValueError(
                f"{path}, line {line_number}: {word[:40]!r} is not in UTF-8 or UTF-16, and its "
                "encoding cannot be told. Save the file as UTF-8."
            )
    return column
