"""Tell the variables that the sampler moves from those that are computed from them.

Derived variables form funnels and ridges that the sampler never meets, so causes are sought among
the sampled ones alone.
"""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations, product
from typing import Any, NamedTuple

import numpy as np

from arviz_mixtime._core import Bools, listing
from arviz_mixtime._diagnose._functions import (
    FEWEST_MOVES,
    MOST_SCALES,
    free_elements,
    has_functions,
    is_curved,
    is_function,
)
from arviz_mixtime._diagnose._problems import Screening
from arviz_mixtime._diagnose._sample import (
    Sample,
    among,
    precision_matrix,
    read_sample,
    standardised,
    variable_names,
)
from arviz_mixtime._diagnose._sampler import SamplerRecord
from arviz_mixtime._pipeline import labelled_blocks
from arviz_mixtime.io import SAMPLED_ATTRIBUTE

# An integer that keeps one value this often shows too few changes for its times to mean anything.
_RARELY_CHANGES = 0.9
# No model means a finite value of this size.
_HUGE = 1e30

# Bounds on time.
_MOST_TO_COMBINE, _MOST_SUBSETS = 12, 32


@dataclass(frozen=True)
class Roles:
    """`given` has the names of the sampled variables, if the user knows them."""

    screening: Screening
    sampler: SamplerRecord
    given: list[str] | None

    @cached_property
    def variables(self) -> np.ndarray:
        """The name of each parameter's variable."""
        return variable_names(self.screening.results.draws)

    @cached_property
    def known(self) -> list[str] | None:
        recorded = self.screening.results.draws.dataset.attrs.get(SAMPLED_ATTRIBUTE)
        names = self.given or ([] if recorded is None else np.ravel(recorded).tolist())
        # A selection of derived variables alone is judged as it stands.
        return [name for name in dict.fromkeys(self.variables) if name in names] or None

    @cached_property
    def _leading_names(self) -> set[str]:
        return set(self.known or self.variables)

    @cached_property
    def _leading(self) -> Sample:
        results, stats = self.screening.results, self.sampler.statistics
        return read_sample(results, self.screening.used, [], self._leading_names, stats)

    @cached_property
    def sampled(self) -> list[str]:
        if self.known:
            return self.known
        sample, varies = self._leading, ~self.screening.has("constant")
        sizes = {x: int(varies[self.variables == x].sum()) for x in set(sample.variables)}
        gibbs_possible = (
            self.screening.results.draws.dataset.attrs.get("inference_library") == "pymc"
        )
        # No sampler moves a variable that is infinite in some draws, unless that is an overflow.
        finite = ~np.isin(sample.variables, self.variables[self.screening.has("invalid")])
        size = np.ldexp(np.abs(sample.values), sample.exponents[:, None])
        overflows = ((size > _HUGE) & (size < np.finfo(float).max)).any(axis=1)
        chosen = infer_sampled(sample.rows(finite), sizes, gibbs_possible)
        complete = sample.hamiltonian and self._complete(chosen, sizes)
        # One that has run off freezes the rest, so that it can look like a function of them.
        chosen += list(sample.variables[overflows & ~finite if complete else overflows | ~finite])
        # Among very many variables, some were not read.
        unread = set(self.variables[varies & ~self.screening.has("invalid")]) - set(
            sample.variables
        )
        return [x for x in dict.fromkeys(self.variables) if x in unread or x in chosen]

    def _complete(self, chosen: list[str], sizes: dict[str, int]) -> bool:
        """Whether these variables have all the dimensions that were sampled, as far as is known."""
        count, found = sampled_dimensions(self._leading), sum(sizes[name] for name in chosen)
        return bool(chosen) and (not count or found >= count.dimensions - count.tolerance)

    @cached_property
    def derived(self) -> list[str]:
        """Of the variables that vary."""
        derived = ~among(self.variables, self.sampled) & ~self.screening.has("constant")
        return list(dict.fromkeys(self.variables[derived]))

    @cached_property
    def n_stored(self) -> int:
        """How many of the run's parameters are sampled, and vary."""
        return int((among(self.variables, self.sampled) & ~self.screening.has("constant")).sum())

    @cached_property
    def dimensions(self) -> int:
        """How many the sampler moves."""
        count = sampled_dimensions(self._leading)
        if count and count.dimensions > self.n_stored + count.tolerance:
            return round(count.dimensions)
        return max(self.n_stored, 1)

    def sample(self, suspects: list[str]) -> Sample:
        """The sampled parameters, with those among `suspects` for certain."""
        allowed = set(self.screening.table.index[among(self.variables, self.sampled)])
        wanted = [label for label in suspects if label in allowed]
        if self._leading_names == set(self.sampled) and set(wanted) <= set(self._leading.labels):
            return self._leading
        results, stats = self.screening.results, self.sampler.statistics
        return read_sample(results, self.screening.used, wanted, self.sampled, stats)

    @cached_property
    def excused(self) -> Bools:
        """The derived parameters that are infinite on purpose, or rare integers.

        They are functions of the sampled ones, so they can hide no slowness that those lack.
        """
        excused = np.zeros(len(self.variables), dtype=bool)
        if not self.sampled or not self.derived:
            return excused
        draws, used = self.screening.results.draws, self.screening.used
        names = [name for name in draws.dataset.data_vars if str(name) in self.derived]
        blocks = labelled_blocks(replace(draws, dataset=draws.dataset[names]))
        found = [_harmless(block, used) for _, block in blocks]
        excused[among(self.variables, self.derived)] = np.concatenate(found)
        return excused


def _harmless(block: np.ndarray, used: Bools) -> Bools:
    """`block` is (row, chain, draw)."""
    if block.dtype.kind not in "fiub":
        return np.zeros(len(block), dtype=bool)
    values = block[:, used].astype(float)
    infinite = np.isinf(values).any(axis=1) & ~np.isnan(values).any(axis=1)
    rare = (values == values.round()).all(axis=1) & ~infinite
    usual = values[rare] == np.quantile(values[rare], 0.5, axis=1, keepdims=True, method="lower")
    # A chain that keeps to another value is in another mode.
    in_each = [
        usual[:, np.nonzero(used)[0] == chain].mean(axis=1)
        for chain in np.flatnonzero(used.any(axis=1))
    ]
    rare[rare] = (usual.mean(axis=1) >= _RARELY_CHANGES) & (np.min(in_each, axis=0) > 1 / 2)
    return infinite | rare


class Count(NamedTuple):
    """How many dimensions a Hamiltonian sampler moves."""

    dimensions: float
    tolerance: float
    """Three standard errors."""


def given_names(sampled: Any, known: Iterable[Hashable]) -> list[str] | None:
    """Check the argument `sampled`: names, or a PyMC model."""
    if sampled is None:
        return None
    variables = list(map(str, known))
    if hasattr(sampled, "free_RVs"):
        # A run need not store every free variable.
        names = [one.name for one in sampled.free_RVs if one.name in variables]
    elif isinstance(sampled, str):
        names = [sampled]
    elif isinstance(sampled, Iterable):
        names = [str(getattr(one, "name", one)) for one in sampled]
    else:
        raise TypeError(
            f"sampled must be a name, a list of names or a PyMC model, not {sampled!r}."
        )
    unknown = [repr(name) for name in names if name not in variables]
    if unknown or not names:
        fault = f"names {listing(unknown)}, which the run lacks" if unknown else "names no variable"
        raise ValueError(
            f"sampled {fault}. Give whole variables, from among: {listing(variables, 30)}."
        )
    return names


def infer_sampled(sample: Sample, sizes: Mapping[str, int], gibbs_possible: bool) -> list[str]:
    """Choose among the variables of `sample`. `sizes` counts their parameters that vary.

    Hamiltonian samplers move no integers, and their kinetic energy counts the dimensions. Beyond
    that, a variable is derived if it is an exact function of others.
    """
    if sample.moving.any() and set((part := sample.at(sample.moving)).variables) == {
        *sample.variables
    }:
        sample = part
    continuous = np.isin(sample.variables, sample.variables[~sample.is_integer])
    if not sample.hamiltonian or not continuous.any():
        return _choose(sample, sizes, None)
    afresh = np.isin(sample.variables, _drawn_afresh(sample, continuous))
    # Stan draws such values in its generated quantities. In PyMC, another step method moves them.
    moved = dict.fromkeys(sample.variables[afresh & gibbs_possible])
    sample = sample.rows(continuous & ~afresh)
    return [*_choose(sample, sizes, sampled_dimensions(sample)), *moved]


def _choose(sample: Sample, sizes: Mapping[str, int], count: Count | None) -> list[str]:
    names = list(dict.fromkeys(sample.variables))
    moves = (sample.steps(sample.values) != 0).any(axis=0).sum()
    if len(names) < 2 or moves < FEWEST_MOVES:
        return names
    free = free_elements(sample)
    # The elements of a predictor or a curve are mostly functions of one another.
    names = [x for x in names if free[sample.variables == x].mean() >= 1 / 2] or names
    dimensions = {x: sizes[x] - int((~free[sample.variables == x]).sum()) for x in names}
    # The count says nothing if some sampled variables were not stored, or not selected.
    if count and sum(dimensions.values()) < count.dimensions - count.tolerance:
        count = None
    sample = sample.rows(np.isin(sample.variables, names) & free)
    candidates = _Candidates(sample, sizes, dimensions, count)
    chosen = candidates.leading() or candidates.without_functions()
    return _choose_parameterisation(sample, candidates.without_curves(chosen), dimensions)


@dataclass(frozen=True)
class _Candidates:
    """The variables that may be sampled, and the ways to choose among them."""

    sample: Sample
    sizes: Mapping[str, int]
    dimensions: dict[str, int]
    """Of each variable in the run's order: its size, less the elements that its others fix."""
    count: Count | None

    @property
    def alphabetical(self) -> bool:
        """JAX and zarr sort the variables by name, and their order then says nothing."""
        return list(self.dimensions) == sorted(self.dimensions)

    def excess(self, chosen: Iterable[str]) -> float:
        """By how many tolerances the dimensions of these variables exceed those sampled."""
        if self.count is None:
            return np.inf
        total = sum(self.dimensions[name] for name in chosen)
        return (total - self.count.dimensions) / self.count.tolerance

    def leading(self) -> list[str]:
        """The first few, if they fit the count. Stan and PyMC store the sampled ones first."""
        names = list(self.dimensions)
        for end in range(len(names), 0, -1):
            first, whole = names[:end], end == len(names)
            if abs(self.excess(first)) <= 1 and (whole or not self.alphabetical):
                all_needed = end == 1 or (whole and self.excess(first[:-1]) < -1)
                if all_needed or not has_functions(self.sample, first):
                    return first
        return []

    def without_functions(self) -> list[str]:
        """Of two variables that fix each other, the larger is the derived, or else the later.

        Where the order says nothing, it is the one that has been transformed to be positive.
        """
        sample, kept = self.sample, list(self.dimensions)
        signed = set(sample.variables[sample.values.min(axis=1) < 0])
        positive = {name: self.alphabetical and name not in signed for name in kept}
        order = sorted(kept, key=lambda x: (self.sizes[x] + positive[x], positive[x]))[::-1]
        # A curved relation can be solved for any of its members, so the plain ones go first.
        for test, name in product((is_function, is_curved), order):
            rest = [other for other in kept if other != name]
            if name in kept and rest and self.excess(rest) >= -1 and test(sample, name, rest):
                kept = rest
        # What no simple function gives away is found by which variables explain the log density.
        if self.count and self.excess(kept) > 1:
            return self._best(self._fitting(kept) or self._fitting(list(self.dimensions)) or [kept])
        return kept

    def without_curves(self, chosen: list[str]) -> list[str]:
        """A few points of a curve can pass for as many dimensions as the curve has parameters."""
        # A simplex, or effects that sum to zero, lose one element and are no curve.
        others = [x for x, n in self.dimensions.items() if self.sizes[x] - n <= (self.sizes[x] > 3)]
        outside = sum(self.dimensions[name] for name in chosen if name in others)
        if self.count and outside < self.count.dimensions / 2:
            return self._best([chosen, *self._fitting(others)])
        return chosen

    def _fitting(self, among: list[str]) -> list[list[str]]:
        sizes = range(1, len(among) + 1) if len(among) <= _MOST_TO_COMBINE else ()
        subsets = (list(x) for n in sizes for x in combinations(among, n))
        return [subset for subset in subsets if abs(self.excess(subset)) <= 1][:_MOST_SUBSETS]

    def _best(self, subsets: list[list[str]]) -> list[str]:
        return max(subsets, key=lambda chosen: _explained_log_density(self.sample, chosen))


def sampled_dimensions(sample: Sample) -> Count | None:
    """The energy plus lp is the kinetic energy, whose mean and variance are both d / 2.

    The mean is far the more precise, but nutpie adds a constant to it in each chain.
    """
    if not {"lp", "energy"} <= set(sample.stats) or len(sample.before) < FEWEST_MOVES:
        return None
    kinetic = sample.stats["energy"] + sample.stats["lp"]
    # The median leaves out a chain that is held up, and repeats one energy.
    own = [kinetic[sample.chain == chain].var() for chain in np.unique(sample.chain)]
    twice_variance, n_draws = 2 * np.median(own), len(kinetic) * 0.8
    # Chains that disagree on it, or hardly move, are too broken to count by.
    agree = 0.5 < twice_variance < 4 * np.quantile(own, 0.25)
    if not agree or sample.crossing_time(sample.within_chains(kinetic)) > 3:
        return None
    error = 3 * np.sqrt((2 * twice_variance**2 + 12 * twice_variance) / n_draws)
    error_of_mean = 3 * np.sqrt(2 * twice_variance / n_draws)
    same_level = kinetic.var() < 1.02 * sample.within_chains(kinetic).var()
    if same_level and kinetic.min() > -0.01 and abs(2 * kinetic.mean() - twice_variance) < error:
        return Count(2 * kinetic.mean(), max(error_of_mean, 0.5))
    return Count(twice_variance, max(error, 0.5))


def _drawn_afresh(sample: Sample, continuous: Bools) -> list[str]:
    """The variables that change even when the Hamiltonian sampler stays where it is."""
    moved = sample.steps(sample.values) != 0
    names = list(dict.fromkeys(sample.variables))
    stays = np.array([~moved[sample.variables == name].any(axis=0) for name in names])
    telling = stays[np.isin(names, sample.variables[continuous])]
    # Rounding or a clipped value also repeats, but then lp changes, and so do the other variables.
    rejected = telling.sum(axis=0) > len(telling) / 2
    if "lp" in sample.stats:
        rejected |= telling.any(axis=0) & (sample.steps(sample.stats["lp"]) == 0)
    if not rejected.any():
        return []
    return [
        name
        for name, own in zip(names, stays, strict=True)
        if (not own[rejected].any() and rejected.sum() >= 3)
        or (name not in sample.variables[continuous] and not own[rejected].all())
    ]


def _explained_log_density(sample: Sample, chosen: Sequence[str]) -> float:
    """How much of lp's variance a normal density on these variables, tilted, accounts for."""
    scores = sample.scores[np.isin(sample.variables, chosen)]
    distance = (precision_matrix(scores) @ scores * scores).sum(axis=0)
    terms, lp = standardised(np.vstack([scores, distance])), standardised(sample.stats["lp"])
    covariance = terms @ lp / len(lp)
    return float(covariance @ precision_matrix(terms) @ covariance)


def _choose_parameterisation(
    sample: Sample, chosen: list[str], dimensions: Mapping[str, int]
) -> list[str]:
    """Of effects and their standardised values, keep those whose volume lp agrees with."""
    if (slopes := sample.volume_slopes) is None:
        return chosen

    def disagreement(variables: Sequence[str], scales: np.ndarray) -> float:
        rows = np.flatnonzero(np.isin(sample.variables, variables))
        seen = [_volume_slope(sample, scale, rows[rows != scale]) for scale in scales]
        return float(np.abs(slopes[scales] - seen).sum())

    for name in [name for name in chosen if dimensions[name] > 2]:
        for twin in [
            x for x in dimensions if x not in chosen and dimensions[x] == dimensions[name]
        ]:
            swapped = [twin if one == name else one for one in chosen]
            outside = np.isin(sample.variables, chosen) & (sample.variables != name)
            scales = np.flatnonzero(outside & sample.positive)[:MOST_SCALES]
            # Less than a nat is within the error of a normal approximation.
            if disagreement(swapped, scales) < disagreement(chosen, scales) / 2 - 1:
                chosen = swapped
                break
    return chosen


def _volume_slope(sample: Sample, row: int, others: np.ndarray) -> float:
    """What `Sample.volume_slopes` would be if `others` were the sampler's coordinates."""
    scores = sample.scores[row]
    thirds = scores <= np.quantile(scores, 1 / 3), scores >= np.quantile(scores, 2 / 3)
    rows = sample.unconstrained[np.r_[others, row]]
    low, high = (
        np.linalg.slogdet(precision_matrix(rows[:, part]))[1] + np.log(rows[-1, part].var() + 1e-12)
        for part in thirds
    )
    return float((high - low) / 2 / (scores[thirds[1]].mean() - scores[thirds[0]].mean() + 1e-12))
