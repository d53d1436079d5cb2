"""Find a plain table's delimiter and header, under whatever title it has."""

import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from arviz_mixtime.io._text_files import Line, split_cells
from arviz_mixtime.io.tables._getdist import paramnames_of, read_paramnames
from arviz_mixtime.io.tables._roles import is_index_name

# A comma comes late, since it may be a decimal mark.
_DELIMITERS = ("\t", ";", "|", ",", " ")
_VALUE = re.compile(
    r"[-+−]?((\d+([.,]\d*)?|[.,]\d+)(e[-+]?\d+)?|inf|nan)|na|true|false", re.IGNORECASE
)


def find_header(path: Path, lines: Sequence[Line]) -> tuple[Line, str]:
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


def header_names(path: Path, line: Line, delimiter: str) -> list[str]:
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
    """Judge by the later lines, which are past any title.

    A column of text may hold a mark in every row, so prefer one that also parts a header's words.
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
        if len(header_names(path, header, delimiter)) == width and (
            "minuslogpost" in header.text or not paramnames_of(path)
        ):
            return header
    if paramnames := paramnames_of(path):
        if len(names := read_paramnames(paramnames)) != width:
            raise ValueError(
                f"{path}, line {first_row.number}: {width} values, but the weight, the log density "
                f"and the names in {paramnames} make {len(names)}. Pass the files of one run."
            )
        return Line(0, delimiter.join(f'"{name}"' for name in names), ended=True)
    raise ValueError(
        f"{path}, line {first_row.number}: numbers, with no header above them. "
        "Add a line that names the columns, or for GetDist's chains, their .paramnames file."
    )
