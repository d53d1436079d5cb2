"""How a result may be read, and which of two statuses is worse."""

from enum import IntEnum

import numpy as np

from arviz_mixtime._core._arrays import Floats, Ints
from arviz_mixtime._core._pickling import PublicEnumType


class Status(IntEnum, metaclass=PublicEnumType):
    """How a result may be read. The numbers are stored in results and never change."""

    ok = 0
    short = 1
    stuck = 2
    constant = 3
    invalid = 4
    not_markov = 5
    not_reversible = 6
    lower_only = 7


_BEST_TO_WORST = np.array(
    [
        Status.constant,
        Status.ok,
        Status.lower_only,
        Status.not_reversible,
        Status.not_markov,
        Status.short,
        Status.stuck,
        Status.invalid,
    ]
)


def badness(statuses: Floats) -> Ints:
    """Each status's place in the one order from best to worst."""
    return np.argsort(_BEST_TO_WORST)[np.asarray(statuses).astype(int)]


def worst_status(statuses: Floats, axis: int) -> Ints:
    return _BEST_TO_WORST[badness(statuses).max(axis=axis)]
