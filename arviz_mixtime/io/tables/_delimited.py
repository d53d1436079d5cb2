"""Plain tables of draws in text files, as data frames."""

import csv
import io
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import chain, islice
from pathlib import Path

import pandas as pd

from arviz_mixtime.io._caveats import Caveat, Caveats
from arviz_mixtime.io._files import (
    UNDECODED,
    Line,
    check_names,
    not_a_number_error,
    read_lines,
    split_cells,
    wrong_width_error,
)
from arviz_mixtime.io.tables._frames import PAIR
from arviz_mixtime.io.tables._roles import is_index_name

_LINES_TO_FIND_HEADER = 200
_START_OF_A_NUMBER = re.compile(rf"[-+]?([\d.,]+[eE][-+]?)?|.*[\0{UNDECODED}]")
# Joins a row's cells once its own delimiter and quotes are gone.
_SEPARATOR = "\x1f"
# pandas would end a cell at a zero byte, and so read a damaged number as a shorter one.
_TIDY = str.maketrans({"−": "-", "\0": UNDECODED, _SEPARATOR: UNDECODED})


def read_delimited(path: Path, caveats: Caveats) -> list[pd.DataFrame]:
    """Read a file as one table, or as several where its header recurs."""
    lines = (line for line in read_lines(path) if not (line.is_blank and line.ended))
    start = list(islice(lines, _LINES_TO_FIND_HEADER))
    header, delimiter = _find_header(path, [line for line in start if not line.is_blank])
    names = _header_names(path, header, delimiter)
    check_names(names, path, header)

    parts: list[dict[int, str]] = [{}]
    for line in chain(start, lines):
        if line.number <= header.number or line.is_comment or (line.text and line.is_blank):
            continue
        if line.text == header.text:
            parts.append({})
            continue
        cells = split_cells(line.text.translate(_TIDY), delimiter)
        while len(cells) > len(names) and not cells[-1]:
            cells.pop()
        if not parts[0] and _has_row_names(line, cells, names):
            names = ["", *names]
        if not line.ended and (len(cells) < len(names) or _START_OF_A_NUMBER.fullmatch(cells[-1])):
            caveats.add(Caveat.UNFINISHED, f"{path} breaks off in line {line.number}")
        elif len(cells) != len(names):
            raise wrong_width_error(path, line, len(cells), header, len(names))
        else:
            parts[-1][line.number] = _SEPARATOR.join(cells)
    return [_parse_cells(path, names, rows, delimiter) for rows in parts]


def _has_row_names(line: Line, cells: list[str], names: list[str]) -> bool:
    """R's write.table numbers the rows, in quotes, and gives that column no name."""
    is_numbered = re.match(r'"\d+"', line.text) is not None
    return is_numbered and len(cells) == len(names) + 1 and line.text.count('"') < 2 * len(cells)


# --- Finding the delimiter and the header, under whatever title the table has ---

# A comma comes late, since it may be a decimal mark.
_DELIMITERS = ("\t", ";", "|", ",", " ")
_VALUE = re.compile(
    r"[-+−]?((\d+([.,]\d*)?|[.,]\d+)(e[-+]?\d+)?|inf|nan)|na|true|false", re.IGNORECASE
)


def _find_header(path: Path, lines: Sequence[Line]) -> tuple[Line, str]:
    """Return the header line and the delimiter, given a file's first lines that are not blank."""
    body = [line for line in lines if not line.is_comment]
    if not body:
        raise ValueError(f"No draws in {path}: it is empty, or has only comments.")
    delimiter = _delimiter(lines, body)
    rows = [[cell for cell in split_cells(line.text, delimiter) if cell] for line in body]
    width = Counter(len(row) for row in reversed(rows)).most_common(1)[0][0]
    first = _first_data_row(rows, width)

    above = range(len(body) if first is None else first)
    indexed = [i for i in above if len(rows[i]) >= width and any(map(is_index_name, rows[i]))]
    if indexed:
        return body[indexed[-1]], delimiter
    if first is None:
        if len(body) == 1 or not body[1].ended:
            return body[0], delimiter
        raise ValueError(f"{path} is not a table of draws: its first lines hold no numbers.")
    if first == 0:
        return _commented_header(path, lines, body[0], delimiter), delimiter
    if first > 1 and len(rows[first - 2]) == len(rows[first - 1]) > 1:
        raise ValueError(
            f"{path}: either of lines {body[first - 2].number} and {body[first - 1].number} could "
            "be the header. Remove the other."
        )
    return body[first - 1], delimiter


def _header_names(path: Path, line: Line, delimiter: str) -> list[str]:
    """Split a header, keeping theta[1,2] whole even where it is not quoted."""
    quoted = set(line.text.split('"')[1::2])
    names: list[str] = []
    pieces: list[str] = []
    for cell in split_cells(line.text, delimiter):
        if pieces and "[" in cell:
            break
        pieces.append(cell)
        # An interval, such as age[0,10), closes with the other bracket.
        is_open = "[" in pieces[0] and "]" not in cell and not cell.endswith(")")
        if not is_open or cell in quoted or delimiter not in ", ":
            names.append(delimiter.join(pieces))
            pieces = []
    if pieces:
        raise ValueError(
            f"{path}, line {line.number}: the bracket in {pieces[0][:40]!r} is not closed. "
            "Close it, or put the name in quotes."
        )
    while len(names) > 1 and not names[-1]:
        names.pop()
    return names


def _delimiter(lines: Sequence[Line], body: Sequence[Line]) -> str:
    """Choose the delimiter from the later lines, which are past any title.

    A column of text may hold a mark in every row, so prefer one that also splits a header's words.
    """
    sample = body[len(body) // 2 :]
    texts = [line.comment if line.is_comment else line.text for line in lines]
    found = []
    for delimiter in _DELIMITERS:
        rows = [split_cells(line.text.strip(" "), delimiter) for line in sample]
        if 2 * sum(len(row) > 1 for row in rows) < len(sample):
            continue
        found.append(delimiter)
        headers = (split_cells(text, delimiter) for text in texts)
        if any(map(_has_value, rows)) and any(len(x) > 1 and not _has_value(x) for x in headers):
            return delimiter
    return found[0] if found else ","


def _has_value(cells: list[str]) -> bool:
    return any(map(_VALUE.fullmatch, cells))


def _first_data_row(rows: list[list[str]], width: int) -> int | None:
    """Take each row's filled cells. A title may hold a number too, but has words under it."""
    for i, row in enumerate(rows):
        if not _has_value(row) or any(map(is_index_name, row)):
            continue
        data_follows = i + 1 == len(rows) or _has_value(rows[i + 1])
        if all(map(_VALUE.fullmatch, row)) or (2 * len(row) > width and data_follows):
            return i
    return None


def _commented_header(path: Path, lines: Sequence[Line], first_row: Line, delimiter: str) -> Line:
    """numpy.savetxt and Cobaya write their header as a comment, and GetDist in another file."""
    width = len(split_cells(first_row.text, delimiter))
    comments = [line for line in lines if line.number < first_row.number]
    if comments:
        header = comments[-1]._replace(text=comments[-1].comment)
        if len(_header_names(path, header, delimiter)) == width and (
            "minuslogpost" in header.text or not _paramnames_of(path)
        ):
            return header
    if paramnames := _paramnames_of(path):
        if len(names := _read_paramnames(paramnames)) != width:
            raise ValueError(
                f"{path}, line {first_row.number}: {width} values, but the weight, the log density "
                f"and the names in {paramnames} make {len(names)}. Pass the files of one run."
            )
        return Line(0, delimiter.join(f'"{name}"' for name in names), ended=True)
    raise ValueError(
        f"{path}, line {first_row.number}: numbers, with no header above them. "
        "Add a line that names the columns, or for GetDist's chains, their .paramnames file."
    )


# --- GetDist's chains have no header: a .paramnames file beside them names the columns ---

_GETDIST_CHAIN = re.compile(r"(.*?)([._]\d+)?\.txt(\.gz)?", re.IGNORECASE)


def _paramnames_of(path: Path) -> Path | None:
    """Find run.paramnames beside run_1.txt, run.1.txt or run.txt."""
    if not (match := _GETDIST_CHAIN.fullmatch(path.name)):
        return None
    wanted = [f"{root}.paramnames".lower() for root in (match[1] + (match[2] or ""), match[1])]
    beside = {other.name.lower(): other for other in path.parent.iterdir()}
    return next((beside[name] for name in wanted if name in beside), None)


def _read_paramnames(path: Path) -> list[str]:
    """Name a chain's columns. The first two are Cobaya's, and a star marks a derived parameter."""
    names = []
    for line in read_lines(path):
        if not (line.is_blank or line.is_comment):
            names.append(line.text.split()[0].removesuffix("*"))
            check_names(names[-1:], path, line)
    return ["multiplicity" if "weight" in names else "weight", "minuslogpost", *names]


# --- Turning cells into numbers, and refusing those that could be read in two ways ---

_WHOLE_CELL = rf"(?<![^{_SEPARATOR}\n]){{}}(?![^{_SEPARATOR}\n])"
_WITH_COMMA = re.compile(_WHOLE_CELL.format(r"[-+]?\d*,\d+(?:[eE][-+]?\d+)?"))
_WITH_POINT = re.compile(_WHOLE_CELL.format(r"[-+]?\d*\.\d+(?:[eE][-+]?\d+)?"))
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
# Digits with something around them, as in 12% or 1 234.5, but not a date, a time or a tree.
_LIKE_A_NUMBER = re.compile(r"(?!\d+[-/:]\d+[-/:]|\d+:\d\d|\(.*;$)\W*\d[\W\deE]*")


def _parse_cells(
    path: Path, names: list[str], rows: Mapping[int, str], delimiter: str
) -> pd.DataFrame:
    """Make a frame, indexed by line number, from rows whose cells are joined by `_SEPARATOR`."""
    if not rows:
        return pd.DataFrame(columns=names)
    text, lines = "\n".join(rows.values()), pd.Index(rows, name="line")
    frame = pd.read_csv(
        io.StringIO(text),
        sep=_SEPARATOR,
        decimal=(mark := _decimal_mark(path, text, lines, delimiter)),
        names=range(len(names)),
        quoting=csv.QUOTE_NONE,
        skip_blank_lines=False,
        low_memory=False,
    )
    # Copying consolidates the columns by dtype, which makes every later operation far faster.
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
        raise not_a_number_error(path, words.index[0], name, words.iloc[0])
    for line_number, word in words.items():
        if UNDECODED in word:
            raise ValueError(
                f"{path}, line {line_number}: {word[:40]!r} is not in UTF-8 or UTF-16, and its "
                "encoding cannot be told. Save the file as UTF-8."
            )
    return column
