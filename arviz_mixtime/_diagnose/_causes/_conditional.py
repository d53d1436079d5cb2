"""How closely the other parameters fix each one, and how that changes along a parameter."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from arviz_mixtime._core import Bools, Floats, Ints
from arviz_mixtime._diagnose._sample import Sample, inverse, standardised

# Squares and products of more rows than this cannot be fitted to a run's draws.
_MOST_TO_BEND = 12
# A residual variance below this is the rounding error of the covariances.
_ROUNDING = 1e-14

# Narrowing by less than a fifth matters to no sampler, however sure it is.
_SLIGHT = 0.2
# This many standard errors leaves room for the autocorrelation of real draws.
_SURE = 5
# The means of a normal distribution's outer thirds lie this many standard deviations apart.
BETWEEN_THIRDS = 2.18
FEWEST_EFFECTS = 3
# See `Narrowing.collapse`, which is about 0 for pinned values and up to 1 for standardised ones.
_SOME_COLLAPSE, _SURE_COLLAPSE = 1 / 3, 1.4
# A mean of half a standard deviation moves this much of a normal density across zero.
_OFF_ZERO = 0.19
# See `Narrowing.tightening`, whose noise is about a third of this.
_TIGHTENS = 0.08
# The mean of random directions has a length near 0. At this length, a quarter is a fixed pattern.
_STEADY = 1 / 2
# A variance this far below those of the rows is rounding error, left by a constraint.
_CONSTRAINED = 1e-9


class Fit(NamedTuple):
    """What the other rows leave of each row, on the scale that suits it best."""

    lengths: Floats
    """Its spread over that of its residual."""
    steps_across: Floats
    """How many of the row's own steps cross its residual."""
    straight: Floats
    """Its length as the sampler sees it, without any bend."""
    ties: Floats
    """The size of each pair's correlation, alone or given the rest, whichever is greater."""


def conditional_fit(sample: Sample) -> Fit:
    """Values suit a straight ridge, logarithms a product, and ranks any monotone curve."""
    free = sample.unconstrained
    views = [free, standardised(sample.values) if sample.positive.any() else free, sample.scores]
    widths = [_residual_spread(free)]
    widths += [widths[0] if view is free else _residual_spread(view) for view in views[1:]]
    if len(sample.labels) <= _MOST_TO_BEND:
        views.append(free)
        widths.append(_residual_spread_with_squares(free))
    best, rows = np.argmin(widths, axis=0), np.arange(len(sample.labels))
    steps = np.array([sample.mean_square_step(view) for view in views])[best, rows]
    scale = np.sqrt(np.abs(np.diag(sample.precision)))
    ties = np.maximum(
        np.abs(sample.precision) / np.outer(scale, scale), np.abs(sample.correlations)
    )
    np.fill_diagonal(ties, 0)
    width = np.min(widths, axis=0)
    return Fit(1 / width, 2 * width**2 / steps.clip(1e-300), 1 / np.minimum(*widths[:2]), ties)


def _residual_spread(view: Floats) -> Floats:
    """Slow chains correlate by chance, so a fit to each half of the run is judged on the other."""
    halves, squares = np.array_split(view, 2, axis=1), np.zeros(len(view))
    means = [half.mean(axis=1) for half in halves]
    centred = (half - mean[:, None] for half, mean in zip(halves, means, strict=True))
    covariances = [one @ one.T / one.shape[1] for one in centred]
    for fitted, judged in ((0, 1), (1, 0)):
        precision = inverse(covariances[fitted])
        weights = precision / np.diag(precision)[:, None]
        variance = np.vecdot(weights @ covariances[judged], weights)
        squares += (variance + (weights @ (means[1] - means[0])) ** 2) * halves[judged].shape[1]
    return np.sqrt(np.maximum(squares / view.shape[1], _ROUNDING))


def _residual_spread_with_squares(view: Floats) -> Floats:
    squares = standardised(view**2)
    fits = (np.vstack([view, np.delete(squares, row, axis=0)]) for row in range(len(view)))
    return np.array([_residual_spread(terms)[row] for row, terms in enumerate(fits)])


@dataclass(frozen=True)
class Narrowing:
    """Compares the lowest third of a row's draws with the highest."""

    sample: Sample
    row: int

    @cached_property
    def thirds(self) -> tuple[Bools, Bools]:
        # A stall repeats one draw, which would make everything look narrow.
        scores, fresh = self.sample.scores[self.row], self.sample.arrivals(self.row)
        low, high = np.quantile(scores[fresh], [1 / 3, 2 / 3])
        return fresh & (scores <= low), fresh & (scores >= high)

    @cached_property
    def _spare_draws(self) -> int:
        return min(int(third.sum()) for third in self.thirds) - len(self.sample.labels)

    @cached_property
    def _precisions(self) -> list[Floats]:
        if self._spare_draws < len(self.sample.labels) / 2 + 10:
            return [np.eye(len(self.sample.labels))] * 2
        return [
            _free_precision(self.sample.unconstrained.compress(third, axis=1))
            for third in self.thirds
        ]

    @cached_property
    def log_ratios(self) -> Floats:
        """The log of each row's spread, given all the others, at the low end over the high end."""
        low, high = (np.abs(np.diag(one)) for one in self._precisions)
        ratios = np.log(high / low) / 2
        ratios[self.row] = 0
        return ratios

    @cached_property
    def slope(self) -> float:
        """`Sample.volume_slopes` from the draws alone, as if they were normal in each third."""
        others = np.arange(len(self.sample.labels)) != self.row
        low, high = (np.linalg.slogdet(one[np.ix_(others, others)])[1] for one in self._precisions)
        lower, upper = (self.sample.scores[self.row, third].mean() for third in self.thirds)
        return float((high - low) / 2 / max(upper - lower, 1))

    def partners(self, side: int) -> Ints:
        """The rows that narrow toward the low (-1) or the high (1) end, narrowest first."""
        narrowing = side * self.log_ratios
        least = max(_SLIGHT, _SURE / np.sqrt(max(self._spare_draws, 1)), narrowing.max() / 3)
        return np.argsort(-narrowing, kind="stable")[: np.count_nonzero(narrowing > least)]

    def effects(self, side: int) -> tuple[Ints, str]:
        """The partners in the variables that narrow most, and their `form`."""
        partners = self.partners(side)
        names = self.sample.families[partners]
        alike = names[:, None] == names
        # The effects' common mean narrows with them, but is not one of them.
        volume = alike @ (side * self.log_ratios[partners]) * (alike.sum(axis=1) >= FEWEST_EFFECTS)
        if not volume.any():
            return partners, self.form(side, partners)
        leading = dict.fromkeys(
            names[np.argsort(-volume, kind="stable")][
                : np.count_nonzero(volume >= volume.max() / 3)
            ]
        )
        forms = {name: self.form(side, partners[names == name]) for name in leading}
        form = "centred" if "centred" in forms.values() else next(iter(forms.values()))
        return partners[np.isin(names, [x for x in forms if forms[x] == form])], form

    def form(self, side: int, effects: Ints) -> str:
        """How `effects` behave toward a neck at this side, whether the row is a scale or not.

        - "centred": they collapse onto their common mean.
        - "non_centred": they are standardised, and the data pin them ever more tightly.
        - "pinned": the data pin values that do not collapse.
        """
        names = self.sample.families
        if not len(effects) or names[self.row] in names[effects]:
            return "pinned"
        if len(effects) < FEWEST_EFFECTS:
            # So few have no scatter to watch. Only a prior would pin them to zero so exactly.
            neck = self.sample.values[effects][:, self.thirds[side > 0]]
            at_zero = np.abs(np.mean(neck > 0, axis=1) - 1 / 2) < _OFF_ZERO
            return "centred" if at_zero.all() else "pinned"
        # A neck at a small scale is far more often centred than not, so less evidence will do.
        if side < 0 and self.sample.positive[self.row]:
            collapses = self.collapse(side, np.sort(effects)) > _SOME_COLLAPSE
            return (
                "centred" if collapses or self.tightening(side, effects) > _TIGHTENS else "pinned"
            )
        rows = np.flatnonzero(np.isin(names, names[effects]))
        # Local scales may narrow beside the values that they scale.
        signed = rows[~self.sample.positive[rows]]
        rows = signed if len(signed) >= FEWEST_EFFECTS else rows
        dissolves = not self.keeps_pattern(side, rows)
        if dissolves and self.collapse(side, rows) > _SURE_COLLAPSE:
            return "centred"
        values = self.sample.values[rows]
        # The mean of J standard normal values is within 2.5 / √J of zero, and their size is 1.
        around_zero = values.mean() ** 2 < min(6 / len(rows), 0.5) * np.mean(values**2)
        if around_zero and side > 0:
            return "non_centred"
        return "centred" if dissolves and self.collapse(side, np.sort(effects)) > 1 else "pinned"

    def keeps_pattern(self, side: int, rows: Ints) -> bool:
        """Whether `rows` differ from one another about as steadily in the neck as in the mouth.

        In a centred neck the prior drowns the data, so the differences turn to noise. Standardised
        values shrink together too, but the data fix their differences ever better.
        """
        differences = self.sample.values[rows] - self.sample.values[rows].mean(axis=0)
        directions = differences / np.linalg.norm(differences, axis=0).clip(1e-300)
        low, high = (np.linalg.norm(directions[:, third].mean(axis=1)) for third in self.thirds)
        mouth, neck = (low, high)[::side]
        # Where the data pin them at both ends, the two lengths are alike and near 1.
        return bool(neck > max(mouth**2, _STEADY))

    def tightening(self, side: int, rows: Ints) -> float:
        """How much more `rows` narrow given the other parameters than alone, on the log scale.

        Effects that collapse onto a regression keep their scatter, but become ever more tied to
        its coefficients. Values that the data pin become less tied to anything.
        """
        # The few parameters of a curve can tighten too, as its ridge straightens.
        if len(rows) < 2 * FEWEST_EFFECTS:
            return 0.0
        low, high = (self.sample.unconstrained[rows][:, third].std(axis=1) for third in self.thirds)
        alone = np.log(low.clip(1e-300)) - np.log(high.clip(1e-300))
        return float(np.median(side * (self.log_ratios[rows] - alone)))

    def collapse(self, side: int, rows: Ints) -> float:
        """How fast the scatter of `rows` shrinks toward the neck, against what z-scores allow.

        A standard normal prior holds the log of J values' scatter to within 1 / √(2J), whatever
        the data say. Only values whose prior scale is the row itself can shrink faster than that.
        """
        values = self.sample.values[rows]
        values = np.log(values) if self.sample.positive[rows].all() else values
        # Differences turn a random walk into its steps.
        scatters = (
            np.log(
                [values.var(axis=0).clip(1e-300), np.diff(values, axis=0).var(axis=0).clip(1e-300)]
            )
            / 2
        )
        slopes = -side * scatters @ self.sample.scores[self.row] / len(self.sample.chain)
        return float(slopes[: 1 + (len(rows) > 8)].max() * np.sqrt(2 * (len(rows) - 1)))


def _free_precision(rows: Floats) -> Floats:
    """The inverse covariance, without the directions that a constraint such as a zero sum fixes."""
    covariance = np.atleast_2d(np.cov(rows))
    # Without a constraint, a plain inverse gives the same in a fraction of the time.
    with suppress(np.linalg.LinAlgError):
        if np.abs(np.diag(precision := np.linalg.inv(covariance))).sum() < 1 / _CONSTRAINED:
            return precision
    variances, axes = np.linalg.eigh(covariance)
    return axes / np.where(variances > _CONSTRAINED, variances, 1) @ axes.T
