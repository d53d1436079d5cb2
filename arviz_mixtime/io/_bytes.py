"""A file's bytes, whether or not it is gzipped."""

import gzip
import io
import zlib
from pathlib import Path
from typing import Any


class _Unpacked(io.RawIOBase):
    """A gzip stream that simply ends where it was cut, as a plain file would."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._stream = gzip.GzipFile(path)
        self.was_cut = False

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        try:
            data = self._stream.read1(len(buffer))
        except EOFError:
            self.was_cut = True
            return 0
        except (gzip.BadGzipFile, zlib.error) as error:
            raise ValueError(
                f"{self._path} is a damaged gzip file ({error}). Compress or copy it again."
            ) from None
        buffer[: len(data)] = data
        return len(data)

    def close(self) -> None:
        self._stream.close()
        super().close()


def is_gzipped(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(2) == b"\x1f\x8b"


def open_bytes(path: Path) -> io.BufferedReader:
    return io.BufferedReader(_Unpacked(path) if is_gzipped(path) else io.FileIO(path), 1 << 16)


def was_cut(stream: io.BufferedReader) -> bool:
    """Say whether a stream that has been read to its end was a gzip file that stops early."""
    return isinstance(stream.raw, _Unpacked) and stream.raw.was_cut


def first_bytes(path: Path, count: int = 512) -> bytes:
    with open_bytes(path) as stream:
        return stream.read(count)
