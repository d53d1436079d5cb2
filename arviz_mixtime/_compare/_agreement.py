"""Whether two runs have sampled the same distribution of each parameter that they share."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import chdtrc, rel_entr

from arviz_mixtime._core import Floats
from arviz_mixtime._pipeline import labelled_blocks
from arviz_mixtime.io import Draws

# A sampler that cannot enter a region shows it only in a tail, so most levels lie there.
_TAIL = np.array([0.0025, 0.005, 0.01, 0.02, 0.05, 0.1, 0.25])
LEVELS = np.r_[_TAIL, 0.5, 1 - _TAIL[::-1]]
# Stan's files keep six digits, and single precision seven.
_ROUNDING = 1e-5


@dataclass(frozen=True)
class Difference:
    """Where a parameter's distribution differs most surely between a run and the reference."""

    label: str
    chance: float
    """Of so large a difference at one level, if the distributions were the same."""
    value: float
    spread: float
    """The reference's interquartile range."""
    shares: tuple[float, float]
    """Of the draws at or below `value`: the reference's, and the run's."""


class Reference:
    """The run that others are held against, at its own quantiles. `table` is its summary."""

    def __init__(self, draws: Draws, table: pd.DataFrame) -> None:
        self._cuts, self._shares, self._effective = {}, {}, _effective_draws(table)
        for label, values in _ordered_draws(draws):
            cuts = values[(LEVELS * len(values)).astype(int)]
            # A value that repeats is cut on both sides, clear of what rounding does to it.
            repeats = ((cuts[:, None] == cuts).sum(axis=1) > 1) & np.isfinite(cuts)
            margins = _ROUNDING * np.abs(cuts[repeats]) + np.finfo(float).tiny
            with np.errstate(over="ignore"):
                self._cuts[label] = np.r_[cuts, cuts[repeats] - margins]
                self._cuts[label][np.flatnonzero(repeats)] += margins
            self._shares[label] = _shares_below(values, self._cuts[label])

    def differences(self, draws: Draws, table: pd.DataFrame) -> list[Difference]:
        """One for each parameter that the run shares, surest first."""
        effective = _effective_draws(table)
        found = [
            self._difference(label, values, effective[label])
            for label, values in _ordered_draws(draws)
            if label in self._cuts
        ]
        return sorted(found, key=lambda one: one.chance)

    def _difference(self, label: str, values: Floats, effective: float) -> Difference:
        """At each cut, a likelihood-ratio test of two binomial shares of the effective draws."""
        cuts = self._cuts[label]
        shares = np.array([self._shares[label], _shares_below(values, cuts)])
        counts = np.array([self._effective[label], effective])
        pooled = np.average(shares, axis=0, weights=counts)
        deviance = 2 * counts @ (rel_entr(shares, pooled) + rel_entr(1 - shares, 1 - pooled))
        at = int(deviance.argmax())
        chance = float(chdtrc(1, max(deviance[at], 0)))
        low, high = cuts[np.flatnonzero(np.isin(LEVELS, (0.25, 0.75)))].tolist()
        return Difference(label, chance, float(cuts[at]), high - low, tuple(shares[:, at].tolist()))


def _ordered_draws(draws: Draws) -> Iterator[tuple[str, Floats]]:
    """Each parameter that holds real numbers, without NaN."""
    for labels, block in labelled_blocks(draws):
        if block.dtype.kind in "fiub":
            for label, row in zip(labels, block.reshape(len(block), -1).astype(float), strict=True):
                if len(values := np.sort(row[~np.isnan(row)])):
                    yield label, values


def _shares_below(ordered: Floats, cuts: Floats) -> Floats:
    return ordered.searchsorted(cuts, "right") / len(ordered)


def _effective_draws(table: pd.DataFrame) -> dict[Hashable, float]:
    """How many independent draws would give each parameter's quantiles as well as the run does."""
    n_draws = table.attrs["n_chains"] * table.attrs["n_draws"]
    return table[["ess_bulk", "ess_tail"]].min(axis=1).fillna(n_draws).clip(1, n_draws).to_dict()
