"""The discretisers: those for one parameter at a time, and `Joint` for several at once."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.cluster.vq import kmeans, vq

from arviz_mixtime._core import Ints, check_state_count
from arviz_mixtime.discretisers._base import Coded, Discretiser, code_labels, count_edges_below
from arviz_mixtime.discretisers._ranks import default_state_count, rank_states, tail_weighted_probs

# `Joint` fits its centres to at most this many draws.
_MOST_FITTED = 20_000


@dataclass(frozen=True)
class Auto(Discretiser):
    """The default. Bins by rank, narrower in the tails, and more of them as the run grows.

    A variable with at most 20 values keeps them as its states. A value that many draws share
    gets its own state, and one too rare to estimate joins a neighbour. Where the density has
    a dip between two modes, an edge moves into it.

    See Also
    --------
    Quantile : Bins of equal mass, with none of these adjustments.
    States : For draws that are states already.
    """

    def _code(self, draws: np.ndarray) -> Coded:
        return rank_states(draws, tail_weighted_probs(draws.shape[1]), adapt=True)


@dataclass(frozen=True)
class AutoFor(Discretiser):
    """The bins that `Auto` gives a run of `n_draws` in all, to compare runs of unequal length."""

    n_draws: int

    def _code(self, draws: np.ndarray) -> Coded:
        return rank_states(draws, tail_weighted_probs(max(self.n_draws, 1)), adapt=True)


@dataclass(frozen=True)
class _WithStateCount(Discretiser):
    """A discretiser that can be told its number of states."""

    n_states: int | None = None

    def __post_init__(self) -> None:
        if self.n_states is not None:
            check_state_count(self.n_states)
            if self.n_states < 2:
                raise ValueError("One state cannot show mixing. Ask for at least 2.")

    def _fractions(self, n_draws: int) -> np.ndarray:
        size = self.n_states or default_state_count(n_draws)
        return np.arange(1, size) / size


@dataclass(frozen=True)
class Quantile(_WithStateCount):
    """Bins that hold equal numbers of draws, as nearly as ties allow.

    Parameters
    ----------
    n_states : int, optional
        How many bins. By default it grows with the number of draws.

    See Also
    --------
    Auto : The default, whose bins are narrower in the tails.
    """

    def _code(self, draws: np.ndarray) -> Coded:
        return rank_states(draws, self._fractions(draws.shape[1]), adapt=False)


@dataclass(frozen=True)
class Uniform(_WithStateCount):
    """Bins of equal width, from the smallest draw to the largest. Empty bins are left out.

    Parameters
    ----------
    n_states : int, optional
        How many bins. By default it grows with the number of draws.

    See Also
    --------
    Edges : Bins that do not depend on the draws, as the proved methods need.
    """

    def _code(self, draws: np.ndarray) -> Coded:
        draws, part = _numbers(draws, self), self._fractions(draws.shape[1])
        low, high = draws.min(axis=1, keepdims=True), draws.max(axis=1, keepdims=True)
        # This form cannot overflow, as high − low can.
        edges = np.clip(low * (1 - part) + high * part, low, np.nextafter(high, low))
        return code_labels(count_edges_below(draws, np.sort(edges, axis=1)), binned=False)


@dataclass(frozen=True)
class Edges(Discretiser):
    """Bins between given edges, open at both ends. Empty bins are left out.

    Parameters
    ----------
    edges : sequence of float
        Increasing. A draw equal to an edge falls in the bin below it.

    See Also
    --------
    Quantile, Uniform : Bins that are fitted to the draws.
    """

    edges: Sequence[float]

    def __post_init__(self) -> None:
        edges = np.atleast_1d(np.asarray(self.edges, dtype=float))
        increasing = edges.ndim == 1 and (edges[1:] > edges[:-1]).all()
        if not increasing or edges.size == 0 or np.isnan(edges).any():
            raise ValueError(f"edges must be one or more increasing numbers; got {self.edges!r}.")
        check_state_count(edges.size + 1)
        object.__setattr__(self, "edges", tuple(edges.tolist()))

    @property
    def _n_possible_states(self) -> int:
        return len(self.edges) + 1

    def _code(self, draws: np.ndarray) -> Coded:
        return code_labels(np.searchsorted(self.edges, _numbers(draws, self)), binned=False)


@dataclass(frozen=True)
class States(_WithStateCount):
    """Each distinct value is a state, however rare.

    Parameters
    ----------
    n_states : int, optional
        How many states there are. One that is never seen then counts against the bound.

    See Also
    --------
    Edges : Fixed states for a continuous parameter.
    """

    @property
    def _declares_states(self) -> bool:
        return self.n_states is not None

    def _code(self, draws: np.ndarray) -> Coded:
        return code_labels(draws, binned=False, n_states=self.n_states)


@dataclass(frozen=True, repr=False)
class Custom(Discretiser):
    """A user's function from one parameter's draws, all chains end to end, to their labels."""

    function: Callable[[np.ndarray], ArrayLike]

    def __repr__(self) -> str:
        return f"callable {getattr(self.function, '__name__', type(self.function).__name__)}"

    def _code(self, draws: np.ndarray) -> Coded:
        labels = [np.asarray(self.function(row.copy())) for row in draws]
        for row in labels:
            if row.shape != draws.shape[1:]:
                raise ValueError(
                    f"The discretiser ({self!r}) must return one label for each draw: "
                    f"shape {draws.shape[1:]}, not {row.shape}."
                )
            if pd.isna(row).any():
                raise ValueError(f"The discretiser ({self!r}) returned NaN. Label every draw.")
        return code_labels(labels, binned=False)


def _numbers(draws: np.ndarray, user: Discretiser) -> np.ndarray:
    if draws.dtype.kind not in "fiub":
        raise ValueError(f"{user!r} needs numbers, not labels. Use 'auto' or 'states'.")
    return draws.astype(float, copy=False)


@dataclass(frozen=True)
class Joint(_WithStateCount):
    """Clusters of the whole selection, as one state sequence named ``joint``.

    Each parameter is rank-normalised, and the draws are grouped by k-means. The result is
    deterministic, and equal points share a state. It suits a few parameters; for many, use
    :func:`arviz_mixtime.slowest_direction`. It cannot stand inside a mapping.

    Parameters
    ----------
    n_states : int, optional
        The most clusters. By default it grows with the draws and the parameters, and a cluster too
        rare to estimate joins its neighbours. Under a proved method, each combination of
        discrete values is a state instead, and this declares how many there are, so that one
        that is never seen counts against the bound.

    See Also
    --------
    arviz_mixtime.slowest_direction : The slowest linear combination of many parameters.

    Examples
    --------
    >>> import arviz_mixtime as azm
    >>> joint = azm.discretisers.Joint()
    >>> list(azm.summary("non_centered_eight", var_names=["mu", "tau"], discretiser=joint).index)
    ['joint']
    """

    def _most_states(self, n_draws: int, n_scalars: int) -> int:
        alone = default_state_count(n_draws)
        return self.n_states or int(np.clip(4 * n_scalars, alone, 2 * alone))

    def _cluster(self, points: np.ndarray) -> Ints:
        """A label for each row of (draw, parameter) normal scores."""
        n_draws, n_scalars = points.shape
        size = self._most_states(n_draws, n_scalars)
        # Sorted and distinct, so that neither the chains' order nor rounding splits equal points.
        distinct, which = np.unique(points, axis=0, return_inverse=True)
        which, distinct = which.ravel(), distinct.astype(float)
        centres = distinct
        if len(distinct) > size:
            rng = np.random.default_rng(0)
            sample = distinct[rng.permutation(np.sort(which))[:_MOST_FITTED]]
            centres = kmeans(sample, _kmeans_plus_plus(distinct, size, rng))[0]
        if self.n_states is None:
            counts = np.bincount(vq(distinct, centres)[0][which], minlength=len(centres))
            fewest = min(0.5 * np.sqrt(n_draws), 100, np.sort(counts)[-2:][0])
            centres = centres[counts >= fewest]
        return vq(distinct, centres)[0][which]

    def _code(self, draws: np.ndarray) -> Coded:
        """`draws` are the labels that `_cluster` gave."""
        return code_labels(draws, binned=False)


def _kmeans_plus_plus(distinct: np.ndarray, size: int, rng: np.random.Generator) -> np.ndarray:
    """Starting centres, each likelier to be far from those before (k-means++)."""
    centres, distances = [distinct[len(distinct) // 2]], np.full(len(distinct), np.inf)
    while len(centres) < size:
        distances = np.minimum(distances, ((distinct - centres[-1]) ** 2).sum(axis=1))
        centres.append(distinct[rng.choice(len(distinct), p=distances / distances.sum())])
    return np.array(centres)
