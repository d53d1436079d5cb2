"""The draws in which causes are sought, held in memory, and the measures that rules share."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from arviz_mixtime._core import Bools, Floats, Ints, normal_scores, varying
from arviz_mixtime._pipeline import chain_names, labelled_blocks, n_parameters
from arviz_mixtime._results import Results
from arviz_mixtime.io import Draws

# These bound the time and the memory. The suspects are always read, and each variable gets a share.
_MOST_PARAMETERS, _MOST_VALUES = 400, 10_000_000
# A covariance matrix needs several draws for each parameter, even in a third of the run.
_DRAWS_PER_PARAMETER = 10
# Rows within 2 to this power, either way, can be squared and multiplied without overflow.
_SAFE_EXPONENT = 100
# A sampler that moves none of its first few parameters has not moved.
_PROBES = 8
# Chance reaches this many standard errors in about one parameter of 2,000.
SURE = 3.5


@dataclass(frozen=True)
class Sample:
    """Real parameters that vary, in the table's order, with their chains laid end to end."""

    labels: list[str]
    variables: np.ndarray
    """The name of each row's variable."""
    values: Floats
    exponents: Ints
    """The power of two that was taken out of each row: 0, unless its size is extreme."""
    chain: Ints
    """The place of each draw's chain."""
    draw: Ints
    """The place of each draw in its chain."""
    chain_names: list[str]
    stats: Mapping[str, Floats] = field(default_factory=dict)
    """The sampler's statistics at these draws, as far as the run records them."""

    @property
    def hamiltonian(self) -> bool:
        return "diverging" in self.stats or "energy" in self.stats

    def in_units(self, row: int, value: float) -> float:
        """A value of a row, as the run holds it."""
        return float(np.ldexp(value, self.exponents[row]))

    def at(self, draws: Bools) -> "Sample":
        """Keep some draws, and the rows that still vary."""
        if draws.all():
            return self
        stats = {name: values[draws] for name, values in self.stats.items()}
        values, chain, draw = (
            self.values.compress(draws, axis=1),
            self.chain[draws],
            self.draw[draws],
        )
        part = replace(self, values=values, chain=chain, draw=draw, stats=stats)
        return part.rows(varying(values))

    def rows(self, kept: Bools) -> "Sample":
        if kept.all():
            return self
        labels = [label for label, keep in zip(self.labels, kept, strict=True) if keep]
        rows = {name: getattr(self, name)[kept] for name in ("variables", "values", "exponents")}
        return replace(self, labels=labels, **rows)

    @cached_property
    def scores(self) -> Floats:
        """Each row's ranks on the scale of a standard normal."""
        return standardised(normal_scores(self.values).astype(float))

    @cached_property
    def correlations(self) -> Floats:
        """Between the rows' scores."""
        return self.scores @ self.scores.T / len(self.chain)

    @cached_property
    def precision(self) -> Floats:
        """The inverse of `correlations`."""
        return inverse(self.correlations)

    @cached_property
    def residuals(self) -> Floats:
        """What the other rows leave of each row's scores, up to a factor for each row."""
        return self.precision @ self.scores

    @cached_property
    def distances(self) -> Floats:
        """Each draw's squared Mahalanobis distance from the centre of the scores."""
        return np.einsum("rd,rd->d", self.residuals, self.scores)

    @cached_property
    def families(self) -> np.ndarray:
        """`variables`, but numbered scalars such as theta_1 to theta_8 count as one variable."""
        stems = np.array(
            [re.sub(r"[\W_]*\d[\W\d_]*$", "", x) for x in self.variables], dtype=object
        )
        alone = group_sizes(self.variables) == 1
        many = group_sizes(stems, alone) > 3
        # Names that are all alike, such as p0 to p9, say nothing.
        return np.where(alone & many & (len(set(stems)) > 1), stems, self.variables)

    @cached_property
    def positive(self) -> Bools:
        """The rows of the variables that are above zero throughout."""
        return ~np.isin(self.families, self.families[self.values.min(axis=1) <= 0])

    @cached_property
    def unconstrained(self) -> Floats:
        """Roughly what a sampler moves: the logit of a share, and the logarithm of a scale."""
        free = self.values.copy()
        free[self.positive] = np.log(free[self.positive])
        shares = ~np.isin(self.families, self.families[self.values.max(axis=1) >= 1])
        free[shares & self.positive] -= np.log1p(-self.values[shares & self.positive])
        return standardised(free)

    @cached_property
    def is_integer(self) -> Bools:
        """The rows of whole numbers. Beyond 2²³, single precision has no others."""
        return ((self.values == self.values.round()) & (np.abs(self.values) < 2**23)).all(axis=1)

    @cached_property
    def diverging(self) -> Bools:
        return self.stats.get("diverging", np.zeros(len(self.chain))) > 0

    @cached_property
    def before(self) -> Ints:
        """The draws that the next one of their chain follows."""
        return np.flatnonzero((np.diff(self.chain) == 0) & (np.diff(self.draw) == 1))

    @cached_property
    def moving(self) -> Bools:
        """The draws of the chains that ever move."""
        moved = (self.values[:, 1:] != self.values[:, :-1]).any(axis=0)[self.before]
        return np.isin(self.chain, self.chain[self.before[moved]])

    @cached_property
    def crossing_times(self) -> Floats:
        return self.crossing_time(self.scores)

    def steps(self, series: Floats, start: Bools | None = None) -> Floats:
        """The change to the next draw, from every draw or from those in `start`."""
        before = self.before if start is None else self.before[start[self.before]]
        return np.diff(series).take(before, axis=-1)

    def mean_step(self, series: Floats, start: Bools) -> float:
        """The mean length of a step from the draws in `start`."""
        steps = np.abs(self.steps(series, start))
        return float(steps.mean()) if steps.size else np.nan

    def crossing_time(self, series: Floats) -> Floats:
        """How many steps of its own size a random walk takes to cross its spread: 1 / (1 − ρ₁)."""
        return 2 * series.var(axis=-1) / np.maximum(self.mean_square_step(series), 1e-150)

    def mean_square_step(self, series: Floats) -> Floats:
        steps = self.steps(series)
        return np.vecdot(steps, steps) / steps.shape[-1]

    def arrivals(self, row: int) -> Bools:
        """The draws that are no repeat of the one before."""
        fresh = np.ones(len(self.chain), dtype=bool)
        fresh[self.before + 1] = self.steps(self.values[row]) != 0
        return fresh

    def passages(self, row: int, low: float, high: float) -> int:
        """How often a chain goes all the way from one value to the other, either way."""
        there = (self.values[row] <= low) | (self.values[row] >= high)
        upper, chain = self.values[row, there] >= high, self.chain[there]
        return int(((upper[1:] != upper[:-1]) & (chain[1:] == chain[:-1])).sum())

    def quantile(self, row: int, level: float) -> float:
        """In the run's units."""
        return self.in_units(row, np.quantile(self.values[row], level))

    def tail(self, row: int, side: int, share: float) -> tuple[float, float]:
        """The region that holds this share of a row's draws, at its low (-1) or high (1) end."""
        edge = self.quantile(row, share if side < 0 else 1 - share)
        return (-np.inf, edge) if side < 0 else (edge, np.inf)

    def within_chains(self, series: Floats) -> Floats:
        """Take each chain's own mean from a series."""
        counts = np.maximum(np.bincount(self.chain), 1)
        return series - (np.bincount(self.chain, series) / counts)[self.chain]

    def log_density(self) -> Floats | None:
        """`lp`, or else minus the energy, which adds only noise and a level for each chain."""
        if "lp" in self.stats:
            return self.stats["lp"]
        return -self.within_chains(self.stats["energy"]) if "energy" in self.stats else None

    @cached_property
    def volume_slopes(self) -> Floats | None:
        """How fast the room left to the others shrinks as each row rises, in nats per unit score.

        The mean of lp given one parameter is that parameter's own log density minus the entropy of
        all the others. So this holds in the sampler's own coordinates, whatever they are.
        """
        if (lp := self.log_density()) is None:
            return None
        return self.scores @ (lp - lp.mean()) / len(lp)

    @cached_property
    def spread_slopes(self) -> Floats:
        """How the log of each row's spread, given the others, changes with each row's score."""
        sizes = np.abs(self.residuals)
        slopes = sizes @ self.scores.T / np.maximum(sizes.sum(axis=1, keepdims=True), 1e-300)
        np.fill_diagonal(slopes, 0)
        return slopes

    @cached_property
    def episodes(self) -> Bools:
        """The divergences, without those that only repeat the one before them."""
        episodes = self.diverging.copy()
        again = self.diverging[self.before] & (self.steps(self.values[:_PROBES]) == 0).all(axis=0)
        episodes[self.before[again] + 1] = False
        return episodes

    def divergence_z_score(self, scores: Floats) -> Floats:
        """How many standard errors the mean score at the divergences lies from zero."""
        return scores[..., self.episodes].sum(axis=-1) / np.sqrt(max(int(self.episodes.sum()), 1))

    def gathered_share(self, depth: Floats, sure: float = SURE) -> float:
        """The share of the divergences that gather, beyond chance, where a normal score is high.

        If a share q lies at the very top and the rest anywhere, their mean rank is (1 + q) / 2.
        """
        # A handful of divergences cannot be so sure, even if all lie in the outer tenth.
        needed = min(sure, 1.25 * np.sqrt(max(int(self.episodes.sum()), 3)))
        if self.divergence_z_score(depth) <= needed:
            return 0.0
        ranks = np.sort(depth).searchsorted(depth[self.diverging]) / len(depth)
        return max(2 * float(ranks.mean()) - 1, 0.0)


def among(names: np.ndarray, chosen: Iterable[str]) -> Bools:
    """Like `np.isin`, whose time on text grows with the product of the two lengths."""
    return np.fromiter(map(set(chosen).__contains__, names), dtype=bool, count=len(names))


def group_sizes(names: np.ndarray, counted: Bools | None = None) -> Ints:
    """How many entries, or how many of those `counted`, have each entry's name."""
    group = np.unique(names, return_inverse=True)[1]
    return np.bincount(group, counted).astype(int)[group]


def standardised(rows: Floats) -> Floats:
    """Each row at mean 0 and variance 1, or at 0 if it is constant. Any magnitude is safe."""
    tiny = np.finfo(float).tiny
    largest = np.maximum(rows.max(axis=-1, keepdims=True), -rows.min(axis=-1, keepdims=True))
    rows = rows / np.maximum(largest, tiny)
    rows -= rows.mean(axis=-1, keepdims=True)
    rows /= np.maximum(np.sqrt(np.vecdot(rows, rows) / rows.shape[-1]), tiny)[..., None]
    return rows


def precision_matrix(rows: Floats) -> Floats:
    """The inverse covariance of rows whose variances are near 1, even if some are collinear."""
    centred = rows - rows.mean(axis=1, keepdims=True)
    return inverse(centred @ centred.T / rows.shape[1])


def inverse(covariance: Floats) -> Floats:
    return np.linalg.inv(covariance + 1e-12 * np.eye(len(covariance)))


def read_sample(
    results: Results,
    used: Bools,
    suspects: Sequence[str],
    others: Collection[str] = (),
    stats: Mapping[str, Floats] | None = None,
) -> Sample:
    """Read the `suspects`, and the leading elements of the variables in `others`."""
    draws, labels = results.draws, np.array(results.labels, dtype=object)
    variables = variable_names(draws)
    wanted = among(labels, suspects)
    n_draws = max(int(used.sum()), 1)
    most = min(_MOST_PARAMETERS, _MOST_VALUES // n_draws, max(n_draws // _DRAWS_PER_PARAMETER, 20))
    wanted |= leading_elements(draws, among(variables, others), most)

    values, start = np.full((wanted.sum(), used.sum()), np.nan), 0
    for _, block in labelled_blocks(draws, wanted):
        if block.dtype.kind in "fiub":
            rows = block.reshape(len(block), -1)
            values[start : start + len(block)] = rows if used.all() else rows[:, used.ravel()]
        start += len(block)
    keep = ~np.isnan(values).any(axis=1) & varying(values)
    # An infinite draw has overflowed, and stands for the greatest number.
    values = np.nan_to_num(values)
    exponents = np.frexp(np.abs(values).max(axis=1, initial=0))[1]
    exponents *= np.abs(exponents) > _SAFE_EXPONENT
    values, (chain, draw) = np.ldexp(values, -exponents[:, None]), np.nonzero(used)
    labelled = labels[wanted].tolist(), variables[wanted]
    named = list(chain_names(draws, np.ones(len(used), dtype=bool)).values())
    return Sample(*labelled, values, exponents, chain, draw, named, stats or {}).rows(keep)


def leading_elements(draws: Draws, allowed: Bools, most: int) -> Bools:
    """Choose up to `most` allowed parameters, taking from the variables in turn."""
    sizes = _sizes(draws)
    element = np.arange(len(allowed)) - np.repeat(np.cumsum(sizes) - sizes, sizes)
    order, chosen = np.argsort(element, kind="stable"), np.zeros(len(allowed), dtype=bool)
    chosen[order[allowed[order]][:most]] = True
    return chosen


def variable_names(draws: Draws) -> np.ndarray:
    """The name of each parameter's variable."""
    return np.repeat(np.array(list(map(str, draws.dataset.data_vars)), dtype=object), _sizes(draws))


def _sizes(draws: Draws) -> list[int]:
    return [n_parameters(draws, name) for name in draws.dataset.data_vars]
