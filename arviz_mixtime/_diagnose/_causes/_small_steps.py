"""Small steps: the sampler creeps, or rejects, where nothing in the posterior's shape forces it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from arviz_mixtime._diagnose._causes._evidence import WORTH_SAVING, Evidence, Trouble
from arviz_mixtime._diagnose._causes._heavy_tail import HEAVY_REACH, reach

# Steps to cross the posterior. Tuned Metropolis takes about 3 in one dimension.
_SLOW = 4.5
# An exponential tail, whose reach is 5.6, holds a random walk for longer than its steps say.
_LIGHT_REACH = 5.0
# The longest of the mean steps from the lower, middle and upper third, against the shortest.
_EVEN = 2.0
# Tuned Metropolis rejects at most 77% of its proposals.
_MOSTLY = 0.85
# An adapted Hamiltonian sampler accepts less than this, unless its steps are needlessly short.
_EXACT = 0.95
# Steps that are too short for every parameter are accepted more often than this.
_ALL_ACCEPTED = 0.98
# In gradients. A well-conditioned model needs fewer, even with a million dimensions.
_LONG_TRAJECTORY = 127


@dataclass(frozen=True, kw_only=True, eq=False)
class SmallSteps(Evidence):
    repeats: float
    """The share of the draws that repeat the last, if most do; else 0."""
    stride: float
    """The mean step, in standard deviations."""


@dataclass(frozen=True, kw_only=True, eq=False)
class UnequalScales(Evidence):
    ratio: float
    """The standard deviation of the second row over that of the first."""


def small_steps(trouble: Trouble) -> Iterator[SmallSteps | UnequalScales]:
    # Divergences show that the steps are too long somewhere.
    if not trouble.sample.diverging.any() and (found := _scales(trouble) or _creeping(trouble)):
        yield found


def _scales(trouble: Trouble) -> UnequalScales | None:
    """A mass matrix that does not fit: the narrowest row sets the step, and the widest pays.

    Stan and NumPyro shrink theirs toward a fixed size, so even adaptation leaves tiny scales.
    """
    sample, excess = trouble.sample, trouble.excess_cost.max()
    exact = np.mean(sample.stats.get("acceptance_rate", 0)) > _ALL_ACCEPTED
    if len(sample.labels) < 2 or exact or not trouble.gradients > _LONG_TRAJECTORY:
        return None
    # A positive row may be sampled as it is or as its logarithm, so the milder ratio is taken.
    own = np.ldexp(sample.values.std(axis=1), sample.exponents)
    logged = np.where(sample.positive, np.log(sample.values.clip(1e-300)).std(axis=1), own)
    narrow, wide = np.maximum(own, logged), np.minimum(own, logged)
    rows = [int(narrow.argmin()), int(wide.argmax())]
    ratio = float(wide[rows[1]]) / max(float(narrow[rows[0]]), 1e-300)
    unexplained = excess / trouble.fit.lengths.max()
    if unexplained < 2 * WORTH_SAVING or ratio < trouble.gradients / 10:
        return None
    return UnequalScales(
        sample=sample,
        rows=rows,
        action="tune",
        share=float(trouble.full_trees or trouble.slow.any()),
        saving=float(unexplained),
        ratio=ratio,
    )


def _creeping(trouble: Trouble) -> SmallSteps | None:
    if not trouble.slow.any():
        return None
    sample, row = trouble.sample, trouble.slowest[0]
    values, scores = sample.values[row], sample.scores[row]
    steps = sample.steps(values)
    repeats = float(np.mean(steps == 0))
    rejects = repeats > _MOSTLY and not sample.is_integer[row]
    # Two values have no step size.
    if sample.crossing_times[row] < _SLOW or len(np.unique(values)) < 3:
        return None
    # NUTS that turns of its own accord has crossed all that the posterior's shape lets it.
    if (
        "acceptance_rate" in sample.stats
        and sample.hamiltonian
        and not (rejects or trouble.full_trees or sample.stats["acceptance_rate"].mean() > _EXACT)
    ):
        return None
    # With few moves, the percentiles are rough.
    if max(reach(values), reach(-values)) > (HEAVY_REACH if rejects else _LIGHT_REACH):
        return None
    third = np.digitize(values, np.quantile(values, [1 / 3, 2 / 3]))
    strides = np.array(
        [[sample.mean_step(view, third == k) for k in range(3)] for view in (values, scores)]
    )
    # Overlong proposals succeed more often from a tail, so the middle may be the slowest.
    least = (strides[:, [0, 2]] if rejects else strides).min(axis=1)
    if not (strides.max(axis=1) < _EVEN * least).any():
        return None
    return SmallSteps(
        sample=sample,
        rows=[row],
        action="tune",
        share=1.0,
        repeats=repeats if rejects else 0.0,
        stride=float(np.abs(steps).mean() / values.std()),
    )
