"""From the `discretiser` argument to the discretiser that each variable gets."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, cast

import numpy as np
import pandas as pd

from arviz_mixtime._core import MAX_STATES, Bools, listing
from arviz_mixtime.discretisers._base import Coded, Discretiser
from arviz_mixtime.discretisers._ranks import FEW_VALUES
from arviz_mixtime.discretisers._rules import Auto, Custom, Joint, Quantile, States, Uniform

OneChoice = str | Discretiser | Callable[[np.ndarray], Any]
Choice = OneChoice | Mapping[str, OneChoice]

_NAMED = {"auto": Auto(), "quantile": Quantile(), "uniform": Uniform(), "states": States()}


def assign(
    choice: Choice, names: Iterable[Hashable], known: Iterable[Hashable]
) -> dict[Hashable, Discretiser]:
    """A discretiser for each of `names`. A mapping may mention any variable in `known`."""
    if not isinstance(choice, Mapping):
        return dict.fromkeys(names, _for_one_scalar(choice))
    names = list(names)
    valid = dict.fromkeys([*names, *known])
    if unknown := [name for name in choice if name not in valid]:
        raise ValueError(
            f"A discretiser is given for {listing(unknown)}, which the draws do not have. "
            f"The variables are: {listing(valid, 30)}."
        )
    chosen: dict[Hashable, Discretiser] = {
        name: _for_one_scalar(one) for name, one in choice.items()
    }
    return {name: chosen.get(name, _NAMED["auto"]) for name in names}


def as_joint(choice: Choice) -> Joint | None:
    """The choice, if it takes the whole selection as one variable."""
    chosen = None if isinstance(choice, Mapping) else _resolve(choice)
    return chosen if isinstance(chosen, Joint) else None


def _for_one_scalar(choice: OneChoice) -> Discretiser:
    if isinstance(chosen := _resolve(choice), Joint):
        raise ValueError(
            "Joint clusters the whole selection, but a discretiser for single parameters is needed "
            "here. Pass it to mixtime or summary as discretiser=Joint(), outside any mapping, and "
            "choose its variables with var_names."
        )
    return chosen


def _resolve(choice: OneChoice) -> Discretiser:
    if isinstance(choice, type) and issubclass(choice, Discretiser):
        return choice()
    if isinstance(choice, Discretiser):
        return choice
    if callable(choice):
        return Custom(cast(Callable[[np.ndarray], Any], choice))
    if isinstance(choice, str) and choice in _NAMED:
        return _NAMED[choice]
    raise ValueError(
        f"Unknown discretiser {choice!r}. Use one of {listing(map(repr, _NAMED))}; an object "
        "from arviz_mixtime.discretisers, such as Edges([0, 1]); a function; or a mapping from "
        "variable names to those."
    )


def describe(choice: Choice) -> str:
    """The choice as text, for a result's attributes."""
    if isinstance(choice, Mapping):
        return "; ".join(f"{name}: {describe(one)}" for name, one in choice.items()) or "auto"
    return choice if isinstance(choice, str) else repr(_resolve(choice))


# --- A proved method gets states that are fixed beforehand, or else marked as fitted ---

# The method "floor" counts a pair of draws as crossing a quantile if either lies in that
# quantile's bin. With this many bins, that weakens the bound by a few percent.
_FINE_RANKS = Quantile(256)


@dataclass(frozen=True)
class ForProof(Discretiser):
    """The user's choice, as a proved method takes it.

    With `by_order`, the method uses only the order of the bins, and its proof covers fitted ones.
    Any rule for fitting bins is then replaced by fine quantiles, which give the tightest bound.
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
            return coded._replace(
                fitted=_depends_on_other_draws(chosen, draws, coded, self.by_order)
            )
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


def _depends_on_other_draws(rule: Custom, draws: np.ndarray, coded: Coded, by_order: bool) -> Bools:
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
