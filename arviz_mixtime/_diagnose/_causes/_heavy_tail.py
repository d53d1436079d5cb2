"""A heavy tail: now and then a chain wanders far out, in steps that are too short for it there."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from arviz_mixtime._core import Bools, Floats
from arviz_mixtime._diagnose._causes._evidence import REAL_SHARE, Evidence, Trouble
from arviz_mixtime._diagnose._sample import Sample

# A tail's reach is its 99th percentile over its quartile, both from the median. It is 3.4 for a
# normal tail, 5.6 for an exponential one and 32 for a Cauchy one.
NORMAL_REACH, HEAVY_REACH = 3.4, 6.5
# The tail is the outer twentieth, and a long stay has more moves in a row than independent draws
# ever make there.
_TAIL, _LONG_STAY = 0.05, 10
# A passage goes from the median to the other tail. Chains that have made few can show any shape.
_FEWEST_PASSAGES = 30
_CANDIDATES = 6


@dataclass(frozen=True, kw_only=True, eq=False)
class HeavyTail(Evidence):
    side: int
    extreme: float
    longest_stay: int


def heavy_tail(trouble: Trouble) -> Iterator[HeavyTail]:
    sample, rows = trouble.sample, trouble.slowest[:_CANDIDATES]
    if trouble.diverges or trouble.full_trees:
        far = np.abs(sample.unconstrained).max(axis=1)
        rows = rows + np.argsort(-far, kind="stable")[:_CANDIDATES].tolist()
    yield from filter(None, (_in_row(trouble, row) for row in dict.fromkeys(rows)))


def reach(values: Floats, level: float = 0.99) -> float:
    median, quartile, far = np.quantile(values, [0.5, 0.75, level])
    return float(far - median) / float(quartile - median) if quartile > median else 0.0


def _in_row(trouble: Trouble, row: int) -> HeavyTail | None:
    sample = trouble.sample
    values, scores = sample.values[row], sample.scores[row]
    middle = np.abs(scores) < 0.67
    # A scale sampled as its logarithm looks heavy too, but is not so to the sampler.
    logged = sample.positive[row] and _is_logged(sample, row)
    values = np.log(values) if logged else values
    # A logarithm's long way down is a scale's way to zero, which no lighter prior shortens.
    side = max((1,) if logged else (-1, 1), key=lambda side: reach(side * values))
    tail = side * values >= np.quantile(side * values, 1 - _TAIL)
    if reach(side * values) <= HEAVY_REACH or not _is_explored(sample, row, side, middle):
        return None
    stay = np.cumsum(~tail | (np.diff(sample.chain, prepend=-1) != 0))
    if (
        np.bincount(stay[tail], sample.arrivals(row)[tail]).max() < _LONG_STAY
        and not trouble.full_trees
    ):
        return None
    # The metric fits the tail, so the step is too long for the middle, and diverges there.
    slowness = trouble.slowness_share(row, np.inf) if trouble.slow[row] else 0
    share = max(
        slowness, REAL_SHARE * (trouble.slow[row] or trouble.diverges or trouble.full_trees)
    )
    if share < REAL_SHARE:
        return None
    return HeavyTail(
        sample=sample,
        rows=[row],
        action="prior",
        share=share,
        region=sample.tail(row, side, _TAIL),
        side=side,
        extreme=sample.quantile(row, (side + 1) / 2),
        longest_stay=int(np.bincount(stay[tail]).max()),
    )


def _is_logged(sample: Sample, row: int) -> bool:
    """Whether the sampler moves a positive row's logarithm, by its Jacobian or else its steps."""
    values, scores = sample.values[row], sample.scores[row]
    if sample.volume_slopes is not None:
        # Without the Jacobian, lp falls by the spread of the logarithm for each unit of score.
        return not 1 / 2 < -sample.volume_slopes[row] / np.log(values).std() < 2
    # Judging by each step's middle leaves out the pull of the posterior's centre.
    level = (scores[sample.before] + scores[sample.before + 1]) / 2
    sizes = np.abs(sample.steps(np.array([values, np.log(values)])))
    low, high = (
        sizes[:, part].sum(axis=1) / max(part.sum(), 1) for part in (level < -0.5, level > 0.5)
    )
    own, logged = np.abs(np.log((high + 1e-300) / (low + 1e-300)))
    return bool(logged < own)


def _is_explored(sample: Sample, row: int, side: int, middle: Bools) -> bool:
    """A chain that never comes to the middle may as well be in a mode of its own."""
    near_side = np.quantile(sample.values[row], [0.1, 0.5] if side > 0 else [0.5, 0.9])
    all_come = set(sample.chain[middle]) == set(sample.chain)
    return all_come and sample.passages(row, *near_side) >= _FEWEST_PASSAGES
