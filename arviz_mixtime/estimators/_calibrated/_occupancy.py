"""What the time spent in each state says of π and of λ⋆, for the default method."""

import numpy as np
from scipy.special import chdtri, ndtri

from arviz_mixtime._core import Floats, Ints, Paths
from arviz_mixtime.estimators._calibrated import _constants as chosen
from arviz_mixtime.estimators._calibrated._functions import SlowFunctions


def eigenvalue_from_half_chains(
    by_half: Ints, functions: SlowFunctions
) -> tuple[Floats, Floats, Floats]:
    """The λ⋆ under which the halves' means could, and typically would, differ so; their R-hat.

    A standardised function's mean over n draws has variance at most (1 + λ⋆) / (1 − λ⋆) / n.
    """
    tried = np.concatenate([functions.slowest[:, None], functions.smooth], axis=1).swapaxes(1, 2)
    totals = by_half @ tried
    sizes = np.maximum(by_half.sum(axis=2, keepdims=True), 1)
    # A rare state's counts are skewed; weighing a half by its own variance too tames that.
    variances = np.maximum(sizes, by_half @ tried**2)
    scatter = (totals**2 / variances).sum(axis=1).max(axis=1)
    inflation = np.maximum(scatter / chdtri(by_half.shape[1] - 1, [[chosen.FALSE_ALARM], [0.5]]), 1)
    least, likely = (inflation - 1) / (inflation + 1)
    return least, likely, np.sqrt(1 + scatter / sizes.sum(axis=(1, 2)))


class LongestStays:
    """What each row's longest stay in each state says of λ⋆.

    A stationary reversible chain stays k more steps with a chance of at most (1 − γ⋆(1 − π))^k.
    So one long stall bounds γ⋆, though it is too little evidence for any standard error.
    """

    def __init__(self, paths: Paths, shares: Floats) -> None:
        self._longest, self._n_draws = _longest_stays(paths), paths.n_draws
        # The share of a state that chains stall in is poorly known.
        self._elsewhere = np.maximum(1 - np.minimum(2 * shares, (1 + shares) / 2), 1e-12)

    def lower(self, chance: float) -> tuple[Floats, Ints]:
        """The smallest λ⋆ under which a run has such a stay with this chance, and that stay."""
        staying = (chance / self._n_draws) ** (1 / np.maximum(self._longest - 1, 1))
        gaps = (1 - staying) / self._elsewhere
        rows, state = np.arange(len(gaps)), gaps.argmin(axis=1)
        return 1 - np.minimum(gaps[rows, state], 1), self._longest[rows, state]


def _longest_stays(paths: Paths) -> Ints:
    """(row, state). A stay of up to four draws bounds nothing, and is given as one."""
    states, longest = paths.states, np.ones((len(paths), paths.n_states + 1), dtype=int)
    stays = states[..., 1:] == states[..., :-1]
    stays = stays[..., 1:] & stays[..., :-1]
    lasts_five = np.zeros(states.shape, dtype=bool)
    np.logical_and(stays[..., 2:], stays[..., :-2], out=lasts_five[..., :-4])
    flat = np.concatenate([[False], lasts_five.ravel()])
    starts, ends = np.flatnonzero(flat[1:] != flat[:-1]).reshape(-1, 2).T
    places = starts // states[0].size * longest.shape[1] + states.ravel()[starts]
    np.maximum.at(longest.ravel(), places, ends - starts + 4)
    return longest[:, :-1]


def _wilson(share: Floats, trials: Floats | Ints, z: float) -> Floats:
    """One bound of Wilson's interval for a proportion: the lower one for negative z."""
    pull = z * z / trials
    end = share + pull / 2 + z * np.sqrt((share * (1 - share) + pull / 4) / trials)
    return np.clip(end / (1 + pull), 0, 1)


def stickiest_state(steps: Ints, shares: Floats, delta: float) -> Floats:
    """The largest λ that one state could hold: a few brief visits do not show that all are."""
    departures = np.maximum(steps.sum(axis=2), 1)
    exits = steps.sum(axis=2) - steps.diagonal(axis1=1, axis2=2)
    fewest = _wilson(exits / departures, departures, ndtri(delta / 2)) * (exits > 0)
    minor = (shares > 0) & (shares <= 0.5)
    return np.where(minor, 1 - fewest / np.maximum(1 - shares, 0.5), 0).max(axis=1)


def share_bounds(
    shares: Floats, functions: SlowFunctions, gap_lower: Floats, n_draws: int, delta: float
) -> tuple[Floats, Floats]:
    """Bounds for each state's probability, such that their minima bound π⋆."""
    # No correlation outlasts the slowest decay, which bounds the sum over lags from 2 on.
    slowest = np.maximum(gap_lower, 1 / n_draws)[:, None]
    first, second = np.maximum(functions.persistence, 0).swapaxes(0, 1)
    inflation = 1 + 2 * first + 2 * second / slowest
    trials = n_draws / np.where(shares > 0, inflation, 2 / slowest)
    # Only the rarest state's lower bound matters, but any state's upper bound may be the least.
    lower = _wilson(shares, trials, ndtri(delta / 2)) * (shares > 0)
    return lower, _wilson(shares, trials, -ndtri(delta / 2 / shares.shape[1]))
