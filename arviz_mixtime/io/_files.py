"""From the paths that the user typed to files, and from a file to its bytes, lines and cells."""

import codecs
import csv
import glob
import gzip
import io
import os
import re
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from arviz_mixtime._core import listing, printable
from arviz_mixtime.io._arviz import BUNDLED_RUNS, bundled_run
from arviz_mixtime.io._caveats import Caveat, Caveats

# MrBayes writes name.run1.p, Cobaya name.1.txt and GetDist name_1.txt.
_NUMBERED = re.compile(r"((\.run\d+)?\.p|[._]\d+\.txt)(\.gz)?$", re.IGNORECASE)
# A folder stands for its files of the first of these kinds that it holds.
_IN_FOLDERS = (
    re.compile(r"\.(csv|tsv|nc4?|cdf|netcdf|zarr)(\.gz)?$", re.IGNORECASE),
    re.compile(r"(\.(parquet|np[yz]|h5|hdf5)|(index|chain\d+)\.txt)(\.gz)?$", re.IGNORECASE),
    _NUMBERED,
)
# CmdStanPy saves each chain's console output beside its draws, numbered as GetDist's chains are.
_CONSOLE_LOG = re.compile(r"[-_]stdout_\d+\.txt$")
_ZARR_MARKERS = ("zarr.json", ".zgroup")


def as_paths(data: Any) -> list[str] | None:
    """Return the paths that `data` consists of, or None if it is something else."""
    # Path.glob gives an iterator, in no set order.
    is_unordered = isinstance(data, Iterator | set) and not isinstance(data, io.IOBase)
    items = list(data) if is_unordered or isinstance(data, list | tuple) else [data]
    if not all(isinstance(item, str | os.PathLike) for item in items):
        return None
    paths = [os.fsdecode(item) for item in items]
    if is_unordered and not paths:
        raise FileNotFoundError("No files were given.")
    return sorted(paths, key=natural_order) if is_unordered else paths


def is_zarr(path: Path) -> bool:
    return any((path / marker).is_file() for marker in _ZARR_MARKERS)


def find_files(paths: list[str], caveats: Caveats | None = None) -> tuple[list[Path], set[Path]]:
    """Return the files and zarr stores meant, and those of them that came from a folder."""
    files: list[Path] = []
    from_folders: set[Path] = set()
    for entry in paths:
        for path in _expand(entry):
            if path.is_file() or is_zarr(path):
                files.append(path)
            elif path.is_dir():
                inside = _in_folder(path, caveats or Caveats())
                files += inside
                from_folders.update(inside)
            else:
                raise ValueError(f"{path} is not a regular file. Save the draws to one first.")
    return files, from_folders


def _expand(text: str) -> list[Path]:
    expanded = os.path.expanduser(text)
    if os.path.exists(expanded):
        return [Path(expanded)]
    if bundled := bundled_run(text):
        return [bundled]
    if matches := glob.glob(expanded, recursive=True):
        return sorted(map(Path, matches), key=natural_order)
    if re.search(r"[*?[]", text):
        raise FileNotFoundError(f"No file matches {text!r}.")
    hint = "" if re.search(r"[./\\]", text) else f" ArviZ's bundled runs: {listing(BUNDLED_RUNS)}."
    raise FileNotFoundError(f"No such file or folder: {text!r}.{hint}")


def _in_folder(folder: Path, caveats: Caveats) -> list[Path]:
    visible = [path for path in folder.iterdir() if not path.name.startswith(".")]
    readable = sorted((x for x in visible if x.is_file() or is_zarr(x)), key=natural_order)
    readable = [path for path in readable if not _CONSOLE_LOG.search(path.name)]
    kinds = [[path for path in readable if ending.search(path.name)] for ending in _IN_FOLDERS]
    # GetDist's only chain has no number.
    named = [path for path in readable if path.with_suffix(".paramnames") in visible]
    kinds.append([path for path in named if path.suffix == ".txt"])
    if files := next(filter(None, kinds), None):
        for path in (path for kind in kinds for path in kind if path not in files):
            caveats.add(Caveat.PASSED_OVER, path.name)
        if files is kinds[2] and len({_NUMBERED.sub("", path.name) for path in files}) > 1:
            caveats.add(Caveat.SEVERAL_RUNS, "their names differ in more than a number")
        return files
    raise FileNotFoundError(
        f"{folder} holds no files whose endings promise draws; name the files themselves. "
        f"It holds: {listing(sorted(path.name for path in visible)) or 'nothing'}."
    )


def natural_order(path: Path | str) -> list[Any]:
    """Sort chain_2 before chain_10."""
    pieces = re.split(r"(\d{1,18})", str(path))
    return [int(piece) if i % 2 else piece for i, piece in enumerate(pieces)]


# --- Opening a file, whether or not it is compressed ---


# Draws compress by a factor of 3, or of 30 if the sampler mostly rejects. Small files are exempt.
_MOST_COMPRESSION, _SMALL_FILE = 100, 10**7


@contextmanager
def reporting_damage(path: Path, kind: str) -> Iterator[None]:
    """Name the file in any error that a library raises over a damaged one, whatever its class."""
    try:
        yield
    except (PermissionError, ImportError):
        raise
    except MemoryError as error:
        raise MemoryError(f"{path} holds more than fits in memory ({error}).") from error
    except Exception as error:
        raise ValueError(
            f"{path} cannot be read as {kind} ({type(error).__name__}: {printable(error)}). "
            "It may be damaged, or still being written; save or copy it again."
        ) from error


@contextmanager
def _open_bytes(path: Path) -> Iterator[Any]:
    """Open a file, gzipped or not. A gzip stream that breaks off raises EOFError there."""
    with path.open("rb") as file:
        try:
            yield gzip.GzipFile(fileobj=file) if _is_gzipped(path) else file
        except (gzip.BadGzipFile, zlib.error) as error:
            raise ValueError(
                f"{path} is a damaged gzip file ({error}). Compress or copy it again."
            ) from None


def _is_gzipped(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(2) == b"\x1f\x8b"


def check_unpacked_size(path: Path, n_bytes: int) -> None:
    """Refuse a packed file that would unpack to far more than draws ever do."""
    if n_bytes > (most := max(_SMALL_FILE, _MOST_COMPRESSION * path.stat().st_size)):
        raise ValueError(
            f"{path} unpacks to over {most / 1e6:,.0f} MB, more than {_MOST_COMPRESSION} times its "
            "size. If it does hold draws, save them without compression."
        )


def check_declared_size(path: Path, n_values: int) -> None:
    """Refuse a file or store that declares far more values than it can hold."""
    if n_values <= _SMALL_FILE:
        return
    size = sum(part.stat().st_size for part in (path.rglob("*") if path.is_dir() else [path]))
    # Constant columns pack into nothing, so count a byte for a value, not eight.
    if n_values > _MOST_COMPRESSION * size:
        raise ValueError(
            f"{path} declares {n_values:,} values in {size:,} bytes, so nearly all are unwritten "
            "or equal. If it does hold draws, save those that were made, without compression."
        )


def check_gzip(path: Path) -> None:
    """Refuse a gzip file that unpacks to too much, before any of its contents is kept."""
    if _is_gzipped(path):
        with _open_bytes(path) as stream, suppress(EOFError):
            while stream.read(1 << 20):
                check_unpacked_size(path, stream.tell())


def seekable_source(path: Path) -> Callable[[], Any]:
    """Return a function that gives the file to a library that seeks in it.

    It gives the path, or for a gzip file, which cannot seek, a fresh stream of its contents.
    """
    if not _is_gzipped(path):
        return partial(Path, path.absolute())
    check_gzip(path)
    with _open_bytes(path) as stream, reporting_damage(path, "gzip"):
        return partial(io.BytesIO, stream.read())


def first_bytes(path: Path) -> bytes:
    with _open_bytes(path) as stream, suppress(EOFError):
        return stream.read1(512)
    return b""


# --- The lines of a text file in any encoding, and the cells of a line ---

# UTF-32's byte-order marks come first, since one of them begins with one of UTF-16's.
_MARKS = (
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
)
_OTHER_FORMATS = (
    ((b"PK\x03\x04",), "a zip archive, such as a workbook"),
    ((b"\x80\x04", b"\x80\x05"), "a pickle"),
    ((b"X\n\x00", b"RDX"), "an R data file"),
    ((b"BZh", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd"), "compressed with something other than gzip"),
    ((b"{",), "JSON"),
)
# A spreadsheet may quote a comment, and writes its own errors as #N/A or #DIV/0!.
_COMMENT = re.compile(r'\s*"?#(?!N/A|[A-Z/0]+[!?])')
_BLANK = re.compile(r'[\s,;|"\x1a]*')
UNDECODED = "\ufffd"


class Line(NamedTuple):
    number: int
    text: str
    # False for a last line without a line break. Its text is empty if a gzip stream broke off.
    ended: bool

    @property
    def is_blank(self) -> bool:
        return _BLANK.fullmatch(self.text) is not None

    @property
    def is_comment(self) -> bool:
        return _COMMENT.match(self.text) is not None

    @property
    def comment(self) -> str:
        return self.text.strip(' \t"#,;')


def read_lines(path: Path) -> Iterator[Line]:
    """Stream a file's lines. Bytes that cannot be decoded become `UNDECODED`."""
    encoding, number = _encoding(path), 0
    with _open_bytes(path) as stream, io.TextIOWrapper(stream, encoding, errors="replace") as file:
        try:
            for number, text in enumerate(file, 1):
                # Joining files leaves byte-order marks in the middle too.
                yield Line(number, text.removesuffix("\n").lstrip("\ufeff"), text.endswith("\n"))
        except EOFError:
            yield Line(number + 1, "", ended=False)


def _encoding(path: Path) -> str:
    start = first_bytes(path)
    for marks, encoding in _MARKS:
        if start.startswith(marks):
            return encoding
    kind = next((kind for magic, kind in _OTHER_FORMATS if start.startswith(magic)), None)
    if kind is None:
        # Without a mark, UTF-16 shows in the zero that accompanies each Latin letter.
        even, odd = start[::2].count(0), start[1::2].count(0)
        if max(even, odd) > len(start) / 4 > 4 * min(even, odd):
            return "utf-16-le" if odd > even else "utf-16-be"
        if b"\0" not in start.rstrip(b"\0"):
            return "utf-8"
    raise ValueError(
        f"{path} is {kind or 'a binary file'}, which is not read. Save the draws as CSV or netCDF, "
        "or read them in Python and pass the arrays."
    )


def split_cells(text: str, delimiter: str) -> list[str]:
    """Split a line, minding quotes. A space as the delimiter stands for any number of spaces."""
    if '"' in text:
        rows = csv.reader([text.strip(" ")], delimiter=delimiter, skipinitialspace=True)
        try:
            return [cell.strip() for cell in next(rows)]
        except csv.Error:
            # A stray quote: it stays in its cell, which is then reported with its line.
            pass
    return [cell.strip() for cell in text.split(None if delimiter == " " else delimiter)]


def check_names(names: list[str], path: Path, line: Line) -> None:
    """Refuse a header that was not decoded, since any code page would be a guess."""
    for name in names:
        if UNDECODED in name:
            raise ValueError(
                f"{path}, line {line.number}: the name {name!r} is not in UTF-8 or UTF-16, and "
                "its encoding cannot be told. Save the file as UTF-8."
            )


def wrong_width_error(
    path: Path, line: Line, n_values: int, header: Line, n_names: int
) -> ValueError:
    hint = " If commas also mark decimals, separate cells by semicolons." * (
        n_values > n_names and "." not in line.text
    )
    return ValueError(
        f"{path}, line {line.number}: {n_values} values, but the header on line {header.number} "
        f"has {n_names} names. Mend whichever line is damaged, or write the file again.{hint}"
    )


def not_a_number_error(path: Path, line_number: int, name: str, cell: str) -> ValueError:
    return ValueError(
        f"{path}, line {line_number}: {cell[:40]!r} in column {name!r} is not a plain number. "
        "Mend that line, or write the file again."
    )
