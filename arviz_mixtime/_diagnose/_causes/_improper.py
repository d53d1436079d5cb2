"""An improper posterior: a parameter runs off without limit, or a scale sinks to nothing."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from arviz_mixtime._core import Bools, Floats
from arviz_mixtime._diagnose._causes._conditional import Narrowing
from arviz_mixtime._diagnose._causes._evidence import Evidence, Trouble
from arviz_mixtime._diagnose._sample import Sample, precision_matrix, standardised

# Data fix no quantity to eleven digits, so a spread below this share of its size is rounding.
_ROUNDING = 1e-11
# Only overflow stops a parameter this close to the limits of single or double precision.
_LIMITS = ((1e-45, 1e-36), (1e36, 3.5e38), (0.0, 1e-290), (1e290, np.inf))
# Only overflow stops a parameter whose middle nine tenths span this many powers of ten.
_DECADES = 12
# Chains that roam with no limit adapt to unrelated scales: their spreads differ by this factor.
_UNRELATED = 4
# A proper density falls by about z² / 2 at a normal score of z. A third of that counts as flat.
_FLAT = 1 / 3
_CANDIDATES = 20
# A parameter that takes this many draws to cross its range has found no limit to turn it back.
_ROAMING = 20


@dataclass(frozen=True, kw_only=True, eq=False)
class Improper(Evidence):
    precedence: int = 4
    extreme: float
    """The furthest value that it reached."""
    collapses: bool
    """Whether it runs to zero."""
    flat: bool = False
    """Whether the log density was seen not to depend on it."""

    def rest(self, trouble: Trouble) -> Trouble | None:
        # A chain that has met the limits of arithmetic moves nothing as it should.
        if self.collapses or np.median(self.sample.crossing_times) > _ROAMING:
            return None
        others = self.sample.rows(~np.isin(np.arange(len(self.sample.labels)), self.rows))
        # Trajectories that never turn back spend gradients whatever else is wrong.
        stats = {name: x for name, x in others.stats.items() if name in ("lp", "energy")}
        return replace(trouble.within(replace(others, stats=stats)), full_trees=False)


def improper(trouble: Trouble) -> Iterator[Improper]:
    sample = trouble.sample
    if not (trouble.slow.any() or trouble.diverges or trouble.full_trees):
        return
    sizes, levels = np.sort(np.abs(sample.values)), [0.05, 0.5, 0.95]
    low, middle, high = quantiles = np.quantile(sizes, levels, axis=1)
    # A zero is a start that was never left, or a value cut off by the model.
    for row in np.flatnonzero(sizes[:, 0] == 0):
        quantiles[:, row] = np.quantile(sizes[row, sizes[row] > 0], levels)
    ends = np.ldexp(sizes[:, [0, -1]].T, sample.exponents)
    one_sign = (sample.values.min(axis=1) >= 0) | (sample.values.max(axis=1) <= 0)
    continuous = ~sample.is_integer
    decades = np.log10(high.clip(1e-300)) - np.log10(low.clip(1e-300))
    at_limit = np.any([(a < end) & (end <= b) for a, b in _LIMITS for end in ends], axis=0)
    still = sample.crossing_times > _ROAMING
    runaway = (
        continuous & one_sign & ((decades > _DECADES) | (at_limit & (still | trouble.diverges)))
    )
    runaway |= _swamped(trouble, np.ldexp(middle, sample.exponents))
    runaway &= trouble.slow | trouble.diverges
    if runaway.any():
        rows = sorted(np.flatnonzero(runaway).tolist(), key=lambda row: -decades[row])
        smallest, largest = np.log(ends[:, rows[0]].clip(5e-324))
        yield _evidence(sample, rows, collapses=bool(-smallest > largest))
        return

    pinned = continuous & (high - low < _ROUNDING * middle)
    scales = (
        sample.positive & ~pinned & (ends[1] < np.sqrt(_ROUNDING) * ends[1, pinned].max(initial=0))
    )
    if scales.any():
        yield _evidence(sample, [int(np.where(scales, ends[0], np.inf).argmin())], collapses=True)
        return

    candidates = [row for row in trouble.slowest[:_CANDIDATES] if continuous[row]]
    if rows := [
        row for row in candidates if _roams(sample, row, one_sign[row] and decades[row] > 1)
    ]:
        yield _evidence(sample, rows, collapses=False, flat="lp" in sample.stats)


def _swamped(trouble: Trouble, sizes: Floats) -> Bools:
    """The rows that have grown until rounding swamps whatever the model adds to them.

    The gradient is then noise, so the steps shrink until no parameter moves. A large unit has no
    such effect, because the sampler works with the logarithm of a positive parameter.
    """
    sample = trouble.sample
    frozen = trouble.full_trees and np.median(sample.crossing_times) > _ROAMING
    huge = sample.positive & (sizes > 1 / _ROUNDING)
    # Where most parameters are that large, it is their unit.
    if not frozen or not huge.any() or huge.mean() > 1 / 2:
        return np.zeros_like(huge)
    return huge & ~_on_ridge(sample)


def _on_ridge(sample: Sample) -> Bools:
    """Whether the other rows' moves explain most of each row's."""
    return np.diag(precision_matrix(standardised(sample.steps(sample.scores)))) > 2


def _roams(sample: Sample, row: int, far_from_zero: bool) -> bool:
    """Whether an adapted sampler cannot cross a parameter that nothing hems in.

    It would cross any proper density in a few draws, unless a ridge or a funnel held it back.
    """
    values, scores = sample.values[row], sample.scores[row]
    others = np.delete(sample.crossing_times, row)
    if not sample.hamiltonian or sample.crossing_time(sample.within_chains(scores)) < _ROAMING:
        return False
    if len(others) and np.median(others) > _ROAMING:
        return False
    if "lp" in sample.stats:
        terms = np.c_[np.ones(len(scores)), scores, scores**2 / 2]
        if np.abs(np.linalg.lstsq(terms, sample.stats["lp"])[0][1:]).max() > _FLAT:
            return False
    chain = sample.chain[sample.before]
    strides = np.bincount(chain, np.abs(sample.steps(values))) / np.bincount(chain).clip(1)
    strides = strides[strides > 0]
    if not (far_from_zero or (len(strides) and strides.max() > _UNRELATED * strides.min())):
        return False
    along = Narrowing(sample, row)
    return not _on_ridge(sample)[row] and ("lp" in sample.stats or abs(along.slope) < 1)


def _evidence(sample: Sample, rows: list[int], collapses: bool, flat: bool = False) -> Improper:
    values = sample.values[rows[0]]
    extreme = values[np.abs(values).argmin() if collapses else np.abs(values).argmax()]
    return Improper(
        sample=sample,
        rows=rows,
        action="prior",
        share=1.0,
        extreme=sample.in_units(rows[0], extreme),
        collapses=collapses,
        flat=flat,
    )
