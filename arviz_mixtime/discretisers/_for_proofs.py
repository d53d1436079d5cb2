"""The states that a proved method gets: fixed beforehand where they can be, or marked as not."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from arviz_mixtime._core import MAX_STATES, Bools
from arviz_mixtime.discretisers._base import Coded, Discretiser
from arviz_mixtime.discretisers._joint import Joint
from arviz_mixtime.discretisers._ranks import FEW_VALUES
from arviz_mixtime.discretisers._rules import Auto, Custom, Quantile, States, Uniform

# A pair that touches the bin of the level being watched counts as crossing it. With this many
# bins that costs the bound a few percent.
_FINE_RANKS = Quantile(256)


@dataclass(frozen=True)
class ForProof(Discretiser):
    """The user's choice, as a proved method takes it.

    With `by_order`, the proof covers fitted bins of which it uses the order alone, so every
    rule for fitting bins gives way to the one that loses least.
    """

    chosen: Discretiser
    by_order: bool

    @property
    def _declares_states(self) -> bool:
        return self.chosen._declares_states

    def may_fit(self, dtype: np.dtype) -> bool:
        """Whether to expect states that void the proof, before any draw has been read."""
        if isinstance(self.chosen, Auto):
            return not self.by_order and dtype.kind in "fc"
        fits_bins = isinstance(self.chosen, Quantile | Uniform)
        return isinstance(self.chosen, Custom) or (fits_bins and not self.by_order)

    def _code(self, draws: np.ndarray) -> Coded:
        chosen = self.chosen
        fits_bins = isinstance(chosen, Auto | Quantile | Uniform)
        if isinstance(chosen, Auto) or (fits_bins and self.by_order):
            return self._values_or_bins(draws)
        coded = chosen._code(draws)
        if isinstance(chosen, Custom):
            return coded._replace(fitted=_looks_at_other_draws(chosen, draws, coded, self.by_order))
        return coded._replace(fitted=np.full(len(draws), fits_bins or isinstance(chosen, Joint)))

    def _values_or_bins(self, draws: np.ndarray) -> Coded:
        # Merging a rare value with its neighbour would hide the very state that is slow to leave.
        discrete = np.array([_is_discrete(row) for row in draws])
        states, n_states = np.empty(draws.shape, dtype=np.uint16), np.empty(len(draws), dtype=int)
        bins = _FINE_RANKS if self.by_order else self.chosen
        for rows, rule in ((discrete, States()), (~discrete, bins)):
            if rows.any():
                coded = rule._code(draws[rows])
                states[rows], n_states[rows] = coded.states, coded.n_states
        return Coded(states, n_states, ~discrete, ~discrete & (not self.by_order))


def _is_discrete(values: np.ndarray) -> bool:
    whole = values.dtype.kind != "f" or np.array_equal(values, np.round(values))
    return len(np.unique(values)) <= (MAX_STATES if whole else FEW_VALUES)


def _looks_at_other_draws(rule: Custom, draws: np.ndarray, coded: Coded, by_order: bool) -> Bools:
    """Whether a function labels the lower half, the upper half, or a reordering differently.

    That finds a cut at a mean or a quantile, and labels numbered as they come. It cannot find a
    cut that was chosen by eye.
    """
    fitted = np.zeros(len(draws), dtype=bool)
    for index, (row, states) in enumerate(zip(draws, coded.states, strict=True)):
        rising = np.argsort(row, kind="stable")
        # Two labels have the same levels whichever comes first.
        ordered = bool(by_order and coded.n_states[index] > 2)
        for probe in (*np.array_split(rising, 2), rising[::-1]):
            kept = np.resize(probe, len(row))
            try:
                again = rule._code(row[None, kept]).states[0]
            except Exception:
                # A rule fixed beforehand cannot fail on values that it has just labelled.
                fitted[index] = True
            else:
                groups = [pd.factorize(labels, sort=ordered)[0] for labels in (again, states[kept])]
                fitted[index] |= not np.array_equal(*groups)
    return fitted
