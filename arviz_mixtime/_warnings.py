"""The package's one warning class, and how its messages list names."""

import inspect
import os
import warnings
from collections.abc import Iterable

_PACKAGE = os.path.dirname(__file__)


class MixtimeWarning(UserWarning):
    """Something about the draws changes how the result should be read."""


def warn(message: str) -> None:
    """Warn, pointing at the first caller outside the package."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE + os.sep):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, MixtimeWarning, stacklevel=level)


def listing(names: Iterable[object], most: int = 8) -> str:
    """Join names for a message, cutting a long list short."""
    words = [str(name) for name in names]
    rest = f" and {len(words) - most} more" if len(words) > most else ""
    return ", ".join(words[:most]) + rest
