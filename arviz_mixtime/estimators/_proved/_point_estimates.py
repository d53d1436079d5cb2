"""Point estimates from the counts of pairs: the paper's two, and the fitted reversible chain."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from arviz_mixtime._core import (
    Floats,
    Ints,
    Paths,
    PublicFields,
    pair_counts,
    relabel,
    to_paths,
    visit_counts,
)
from arviz_mixtime.estimators._batch import read_states

# The doubling search stops at the first skipped chain whose gap exceeds this.
_WIDE_GAP = 0.31


@dataclass(frozen=True)
class PointEstimate(PublicFields):
    """γ⋆, π⋆ and the lag that γ⋆ rests on, each an array over the leading axes of the states.

    All three are NaN where there is only one state.

    See Also
    --------
    plug_in, skipped : Return this.
    """

    gap: Floats
    pi_min: Floats
    lag: Floats


def plug_in(states: ArrayLike, *, n_states: int | None = None) -> PointEstimate:
    """Estimate γ⋆ and π⋆ from the frequencies of states and of successive pairs.

    Parameters
    ----------
    states : array_like of int
        One path, a list of paths, or an array of shape (..., chain, draw). Chains are pooled.
    n_states : int, optional
        The number of states, if some may have gone unseen. Both estimates are then 0.

    Returns
    -------
    PointEstimate
        γ⋆, π⋆ and the lag that γ⋆ rests on, over the leading axes.

    See Also
    --------
    skipped : The same estimate from thinned draws, for a small gap.
    certified : Intervals for both.

    References
    ----------
    D. Hsu, A. Kontorovich, D. A. Levin, Y. Peres and Cs. Szepesvári (2017). *Mixing Time
    Estimation in Reversible Markov Chains from a Single Sample Path*. arXiv:1708.07367.
    """
    return _each_row(lambda paths: (_gap(paths), 1), states, n_states)


def skipped(states: ArrayLike, *, n_states: int | None = None) -> PointEstimate:
    """Estimate γ⋆ from every a-th draw, doubling a until that chain's gap exceeds 0.31.

    The gap is 0 if the draws are used up first. π⋆ is the frequency of the rarest state.

    Parameters
    ----------
    states : array_like of int
        One path, a list of paths, or an array of shape (..., chain, draw). Chains are pooled.
    n_states : int, optional
        The number of states, if some may have gone unseen. Both estimates are then 0.

    Returns
    -------
    PointEstimate
        γ⋆, π⋆ and the lag that γ⋆ rests on, over the leading axes.

    See Also
    --------
    plug_in : The estimate from successive draws.
    certified : Intervals for both.

    References
    ----------
    D. Hsu, A. Kontorovich, D. A. Levin, Y. Peres and Cs. Szepesvári (2017). *Mixing Time
    Estimation in Reversible Markov Chains from a Single Sample Path*. arXiv:1708.07367.
    """
    return _each_row(_doubling_search, states, n_states)


def plug_in_gap(visits: Ints, counts: Ints) -> Floats:
    """The plug-in γ⋆ of each row; 0 where a state or every pair is missing."""
    n_pairs = counts.sum(axis=(1, 2))
    scale = np.sqrt(visits.sum(axis=-1, keepdims=True) / np.maximum(visits, 1))
    doublets = counts / np.maximum(n_pairs, 1)[:, None, None]
    values = np.linalg.eigvalsh(symmetrised(doublets) * outer(scale, scale))
    gap = 1 - np.maximum(values[:, -2], np.abs(values[:, 0])).clip(max=1)
    return np.where(visits.all(axis=-1) & (n_pairs > 0), gap, 0)


def _gap(paths: Paths) -> float:
    return float(plug_in_gap(visit_counts(paths), pair_counts(paths))[0])


def _doubling_search(paths: Paths) -> tuple[float, int]:
    lag = 1
    while (gap := _gap(paths)) <= _WIDE_GAP and paths.lengths.max() > 1:
        paths = Paths(paths.states[..., 1::2], paths.n_states, paths.lengths // 2)
        lag *= 2
    return 1 - (1 - gap) ** (1 / lag), lag


def _each_row(
    gap_and_lag: Callable[[Paths], tuple[float, int]], states: ArrayLike, n_states: int | None
) -> PointEstimate:
    rows, lengths, leading = read_states(states)
    table = np.full((3, len(rows)), np.nan)
    for index, row in enumerate(rows):
        codes, size = relabel(row, n_states)
        if size > 1:
            paths = to_paths(codes[None], size, lengths)
            gap, lag = gap_and_lag(paths)
            table[:, index] = gap, visit_counts(paths).min() / paths.n_draws, lag
    return PointEstimate(*table.reshape(3, *leading))


# --- The reversible chain fitted to one-step counts, for point estimates and test functions ---

_N_FUNCTIONS = 2


class OneStepFit(NamedTuple):
    """`functions` are the slowest eigenfunctions at unit variance, as (row, function, state).

    `factor` is 2 · max|f| · E|f| for the first of them.
    """

    gap: Floats
    factor: Floats
    functions: Floats


def symmetrised(matrix: Floats) -> Floats:
    return (matrix + matrix.swapaxes(-1, -2)) / 2


def outer(left: Floats, right: Floats) -> Floats:
    return left[..., :, None] * right[..., None, :]


def diagonal(entries: Floats) -> Floats:
    return entries[..., None] * np.eye(entries.shape[-1])


def fit_one_step(counts: Ints) -> OneStepFit:
    """Fit on the states that were seen. A row that never moves has gap 0."""
    total = np.maximum(counts.sum(axis=(1, 2), keepdims=True), 1)
    doublets = symmetrised(counts / total)
    share = doublets.sum(axis=-1)
    scale = np.where(share > 0, share, np.inf) ** -0.5
    values, vectors = np.linalg.eigh((doublets - outer(share, share)) * outer(scale, scale))
    slowest = np.argsort(-np.abs(values), axis=-1)[:, : min(_N_FUNCTIONS, share.shape[1] - 1)]
    functions = np.take_along_axis(vectors.swapaxes(1, 2), slowest[..., None], 1) * scale[:, None]
    size = np.abs(functions[:, 0])
    gap = 1 - np.abs(values).max(axis=-1)
    # Rounding would turn a periodic or split fit into a huge but finite time.
    mixes = (gap > 1e-13) & ((share > 0).sum(axis=-1) > 1)
    factor = 2 * size.max(axis=-1) * (size * share).sum(axis=-1)
    return OneStepFit(np.where(mixes, gap, 0), factor, functions)
