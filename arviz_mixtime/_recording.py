"""Hold a step's warnings back, so that they can be reworded or written down."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from arviz_mixtime._warnings import MixtimeWarning


@contextmanager
def held_warnings() -> Iterator[list[str]]:
    """Gives a list that holds the package's messages on leaving. Other warnings pass on."""
    messages: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", MixtimeWarning)
        yield messages
    for one in caught:
        if not issubclass(one.category, MixtimeWarning):
            warnings.warn_explicit(one.message, one.category, one.filename, one.lineno)
        elif str(one.message) not in messages:
            messages.append(str(one.message))
