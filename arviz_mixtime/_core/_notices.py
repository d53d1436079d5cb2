"""What a user must be told about the draws: data inside the package, warnings at its door."""

import inspect
import os
import re
import warnings
from collections.abc import Hashable, Iterable
from dataclasses import dataclass

from arviz_mixtime._core._pickling import Public

_PACKAGE = os.path.dirname(os.path.dirname(__file__))
# What a terminal obeys, or what reorders the text around it. Tabs and line breaks are harmless.
_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


class MixtimeWarning(UserWarning, Public):
    """Something about the draws changes how the result should be read."""


@dataclass(frozen=True)
class Notice:
    """Travels with the draws and the result. Code branches on `kind`, never on `message`."""

    kind: str
    message: str
    variables: tuple[str, ...] = ()
    chains: tuple[Hashable, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "message", printable(self.message))


def emit(notices: Iterable[Notice]) -> None:
    """Warn once of each, pointing at the caller. Only a public function does this."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE + os.sep):
        frame, level = frame.f_back, level + 1
    for message in dict.fromkeys(notice.message for notice in notices):
        warnings.warn(message, MixtimeWarning, stacklevel=level)


def printable(name: object) -> str:
    """A user's text, with its control characters spelled out as in "\\x1b"."""
    return _CONTROLS.sub(lambda found: ascii(found[0])[1:-1], str(name))


def listing(names: Iterable[object], most: int = 8) -> str:
    """Join names for a message, cutting a long list short."""
    words = list(names)
    rest = f" and {len(words) - most} more" if len(words) > most else ""
    return ", ".join(map(printable, words[:most])) + rest
