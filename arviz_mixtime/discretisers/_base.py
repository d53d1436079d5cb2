"""What every discretiser does, and the steps that they share."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from arviz_mixtime._core import Bools, Ints, PublicFields, cached_slices, relabel


class Coded(NamedTuple):
    """States for a batch of parameters, numbered from 0 in each row."""

    states: Ints
    """Shape (row, draw)."""
    n_states: Ints
    binned: Bools
    """Whether a row's states are consecutive intervals of a variable with many values."""
    fitted: Bools | bool = False
    """Whether a row's states depend on the draws in a way that voids a proof."""


class Discretiser(PublicFields, ABC):
    """Maps each parameter's draws, from all chains together, to states."""

    @property
    def _declares_states(self) -> bool:
        """Whether states are known to exist that a constant row has not visited."""
        return False

    @property
    def _n_possible_states(self) -> int | None:
        """How many states it can give, if that does not depend on the draws."""
        return None

    @abstractmethod
    def _code(self, draws: np.ndarray) -> Coded:
        """`draws` is (row, draw): finite, and no row is constant unless states are declared."""


def code_labels(
    labels: np.ndarray | list[np.ndarray], binned: bool, n_states: int | None = None
) -> Coded:
    """Give each distinct label in a row a state, so that an empty bin gets none."""
    states, sizes = zip(*(relabel(row, n_states) for row in labels), strict=True)
    return Coded(np.stack(states), np.array(sizes), np.full(len(sizes), binned))


def count_edges_below(draws: np.ndarray, edges: np.ndarray) -> Ints:
    """How many of its row's edges lie strictly below each draw."""
    if edges.shape[1] > 64:
        found = [np.searchsorted(own, row) for own, row in zip(edges, draws, strict=True)]
        return np.array(found, dtype=np.uint16).reshape(draws.shape)
    states = np.zeros(draws.shape, dtype=np.uint8)
    for rows in cached_slices(draws):
        for edge in edges[rows].T:
            states[rows] += (draws[rows] > edge[:, None]).view(np.uint8)
    return states
