"""Decide which draws of each parameter can be judged: padding, bad values and copied chains."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import xlogy

from arviz_mixtime._core import Bools, Ints

# This function gives the length of each chain. It is called only when a parameter ends in NaN.
RunLengths = Callable[[], Ints]
# At these odds, not one of a million parameters is called a copy by chance.
_LOG_ODDS_AGAINST = 20


@dataclass(frozen=True)
class Screened:
    """A block of real or labelled parameters, (row, chain, draw), and what is usable of it."""

    values: np.ndarray
    lengths: Ints
    """Draws before any padding: (row, chain)."""
    invalid: Bools
    source: Ints
    """The chain that each chain is a copy of, or itself: (row, chain)."""

    def of(self, rows: Ints, chains: Ints) -> np.ndarray:
        """The values of some rows and chains, each listed in order."""
        whole = (len(rows), len(chains)) == self.values.shape[:2]
        return self.values if whole else self.values[rows[:, None], chains]

    def with_copies(self) -> "Screened":
        """The same draws, with every chain taken as its own."""
        return replace(self, source=np.indices(self.source.shape)[1])

    def only(self, rows: Bools) -> "Screened":
        """The same draws, of which `groups` gives just these rows."""
        return replace(self, invalid=self.invalid | ~rows)

    def groups(self) -> Iterator[tuple[Ints, Ints, np.ndarray]]:
        """Valid rows that use the same draws: the rows, each chain's length, and the draws.

        The draws are (row, chains end to end). A copy has length 0, so its evidence counts once.
        """
        _, n_chains, n_draws = self.values.shape
        used = self.lengths * (self.source == np.arange(n_chains))
        valid = np.flatnonzero(~self.invalid)
        if len(valid) == len(used) and (used == n_draws).all():
            yield valid, used[0], self.values.reshape(len(valid), -1)
            return
        for lengths in np.unique(used[valid], axis=0):
            rows = valid[(used[valid] == lengths).all(axis=1)]
            yield rows, lengths, self.values[rows][:, np.arange(n_draws) < lengths[:, None]]


def real_parts(values: np.ndarray) -> list[np.ndarray]:
    """The values themselves, or the two parts of complex ones."""
    if values.dtype.kind != "c":
        return [values]
    # A missing draw may be NaN in one part only.
    values = np.where(np.isnan(values), complex(np.nan, np.nan), values)
    return [values.real, values.imag]


def screen(values: np.ndarray, run_lengths: RunLengths) -> Screened:
    """NaN at the end of a chain is padding only where the run as a whole has ended."""
    n_rows, n_chains, n_draws = values.shape
    lengths, invalid = np.full((n_rows, n_chains), n_draws), np.zeros(n_rows, dtype=bool)
    if values.dtype.kind not in "iub":
        usable = np.isfinite(values) if values.dtype.kind == "f" else ~pd.isna(values)
        if not usable.all():
            lengths = lengths_before_padding(values)
            invalid = (usable.sum(axis=2) < lengths).any(axis=1) | ~lengths.any(axis=1)
            if (lengths < n_draws).any():
                invalid |= (lengths < run_lengths()).any(axis=1)
    if values.dtype.kind in "mM":
        values = values.astype(np.int64)
    elif values.dtype.kind not in "fiub":
        values = _comparable(values)
    return Screened(values, lengths, invalid, _sources(values, lengths, invalid))


def lengths_before_padding(values: np.ndarray) -> Ints:
    """How many draws come before the missing ones that end the last axis."""
    present = ~pd.isna(values)
    return (values.shape[-1] - present[..., ::-1].argmax(axis=-1)) * present.any(axis=-1)


def longest_lengths(probes: Iterable[np.ndarray], n_chains: int) -> Ints:
    """The run's chain lengths, as far as these (chain, draw) parameters show them."""
    found = [lengths_before_padding(np.asarray(probe)) for probe in probes]
    return np.max([np.zeros(n_chains, dtype=int), *found], axis=0)


def _comparable(values: np.ndarray) -> np.ndarray:
    """Objects as numbers where all of them are, else as text, so that they can be sorted."""
    kind = pd.api.types.infer_dtype(values.ravel(), skipna=True)
    if kind in ("floating", "integer", "mixed-integer-float", "boolean"):
        return np.where(pd.isna(values), np.nan, values).astype(float)
    return values if values.dtype.kind in "SU" else values.astype(object).astype(str)


def _sources(values: np.ndarray, lengths: Ints, invalid: Bools) -> Ints:
    n_rows, n_chains, _ = values.shape
    source = np.tile(np.arange(n_chains), (n_rows, 1))
    starts = np.sort(values[:, :, 0], axis=1)
    for row in np.flatnonzero((starts[:, 1:] == starts[:, :-1]).any(axis=1) & ~invalid):
        for original, length, twins in _coincidences(values[row], lengths[row]):
            if too_detailed_for_chance(values[row, original, :length], n_chains, 1 + len(twins)):
                source[row, twins] = original
    return source


def _coincidences(values: np.ndarray, lengths: Ints) -> Iterator[tuple[int, int, list[int]]]:
    """A chain, a length, and the other chains of that length that it starts with."""
    originals: dict[bytes, list[int]] = {}
    twins: dict[tuple[int, int], list[int]] = {}
    shortest = lengths[lengths > 0].min()
    # The longest goes first, so that a copy which was cut short is the one left out.
    for chain in np.argsort(-lengths, kind="stable")[: np.count_nonzero(lengths)]:
        draws = values[chain, : lengths[chain]]
        alike = originals.setdefault(draws[:shortest].tobytes(), [])
        same = (other for other in alike if np.array_equal(values[other, : len(draws)], draws))
        if (original := next(same, None)) is None:
            alike.append(chain)
        else:
            twins.setdefault((original, len(draws)), []).append(chain)
    return ((*key, chains) for key, chains in twins.items())


def too_detailed_for_chance(draws: np.ndarray, n_chains: int, n_alike: int = 2) -> bool:
    """Whether `n_alike` of the chains cannot all have these draws by chance.

    They can when the draws hold little, as with a rare or a regular move. No Markov chain gives
    a path a higher probability than the one fitted to it does. That fit is perfect where values
    seldom recur, so the order in which they first come counts too.
    """
    values, states = np.unique(draws, return_inverse=True)
    steps = np.unique(states[:-1] * len(values) + states[1:], return_counts=True)[1]
    visits, later_values = np.bincount(states[:-1]), len(values) - 1
    surprise = xlogy(visits, visits).sum() - xlogy(steps, steps).sum()
    detail = (n_alike - 1) * surprise + xlogy(later_values, later_values)
    return bool(detail > _LOG_ODDS_AGAINST + math.log(max(math.comb(n_chains, n_alike), 1)))
