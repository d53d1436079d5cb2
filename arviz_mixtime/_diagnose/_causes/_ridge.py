"""A ridge: other parameters nearly fix this one, so steps must be far shorter than its range."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import connected_components

from arviz_mixtime._core import Ints
from arviz_mixtime._diagnose._causes._conditional import FEWEST_EFFECTS, Fit, Narrowing
from arviz_mixtime._diagnose._causes._evidence import REAL_SHARE, WORTH_SAVING, Evidence, Trouble
from arviz_mixtime._diagnose._sample import Sample, standardised

# A length of 1.6 widths is a correlation of 0.78. Most posteriors have milder ones.
_SHORTEST = 1.6
# NUTS follows a ridge that is shorter than this from end to end in each draw.
_FELT_BY_NUTS = 3
# Two parameters lie on the same ridge if either explains a quarter of the other's variance.
_TIED = 0.5
# Tuned Metropolis crosses a normal density in 3 steps. If it takes far more, a ridge does not
# explain its slowness.
_STEPS_ACROSS = 15
# A sampler with a diagonal metric pays about one gradient for each width of the ridge's length.
# If it paid a twentieth of that, its own coordinates have no such ridge.
_UNPAID = 20


@dataclass(frozen=True, kw_only=True, eq=False)
class Ridge(Evidence):
    length: float
    """In widths."""
    correlation: float
    """Of the first two rows."""
    curved: bool
    effects: list[int]
    """The standardised effects, where non-centring has made the ridge."""
    gathers: bool


def ridge(trouble: Trouble) -> Iterator[Ridge]:
    sample = trouble.sample
    if len(sample.labels) < 2 or not (
        trouble.slow.any()
        or trouble.diverges
        or trouble.full_trees
        or trouble.excess_cost.max() >= WORTH_SAVING
    ):
        return
    fit = trouble.fit
    long = (fit.lengths > _SHORTEST) & ~(fit.lengths > _UNPAID * trouble.excess_cost)
    linked = (fit.ties > _TIED) & (long[:, None] | long)
    # A row with no tie so strong is fixed by many others together, and joins the closest.
    linked[long, fit.ties[long].argmax(axis=1)] = True
    groups = connected_components(linked, directed=False)[1]
    for group in np.unique(groups[long]):
        rows = np.flatnonzero(groups == group)
        if found := _judge(trouble, fit, rows, rows[long[rows]]):
            yield found


def _judge(trouble: Trouble, fit: Fit, rows: Ints, long: Ints) -> Ridge | None:
    sample, lengths = trouble.sample, fit.lengths[long]
    times = np.maximum(sample.crossing_times[long], 1.01)
    if np.isfinite(trouble.gradients):
        # NUTS pays for a ridge's length in gradients, in draws or in both.
        explained = np.log(lengths) / np.log(np.maximum(trouble.excess_cost[long], _SHORTEST))
        predicted = times ** np.minimum(explained, 1)
    elif sample.hamiltonian:
        predicted = lengths
    else:
        # Any other sampler diffuses along it, unless its steps are short for the width too.
        predicted = np.where(fit.steps_across[long] < _STEPS_ACROSS, times, 1)
    shares = [trouble.slowness_share(row, time) for row, time in zip(long, predicted, strict=True)]
    felt = not sample.hamiltonian or lengths.max() > _FELT_BY_NUTS
    slowness = max(shares) if felt and trouble.slow[rows].any() else 0.0
    saving = float(np.minimum(lengths, trouble.excess_cost[long]).max())
    cost = np.log(max(saving, 1)) / np.log(max(trouble.excess_cost.max(), 2))
    if np.isnan(saving):
        cost = np.log(lengths.max()) / np.log(max(fit.lengths.max(), 100))
    pulls = sample.divergence_z_score(sample.scores[rows])
    end = int(np.abs(pulls).argmax())
    # Only a ridge whose width or direction changes along it can make the sampler diverge.
    divergences = trouble.divergence_share(np.sign(pulls[end]) * sample.scores[rows[end]])
    divergences *= fit.lengths[rows[end]] > _SHORTEST
    # A funnel among the same rows says more about them, so they count for the least real share.
    divergences = REAL_SHARE * (divergences >= REAL_SHARE)
    share = max(slowness, divergences, cost if trouble.full_trees and felt else 0)
    if share < REAL_SHARE and not (saving >= WORTH_SAVING and cost >= 1 / 2):
        return None

    weight = np.minimum(fit.lengths[rows], lengths.max() / 2) * sample.crossing_times[rows]
    first = rows[weight.argmax()]
    rows = np.r_[
        first,
        [row for row in rows[np.argsort(-fit.ties[first, rows], kind="stable")] if row != first],
    ].astype(int)
    scale, effects = _non_centred(sample, rows)
    if effects and np.median(fit.lengths[effects]) < _SHORTEST:
        # The data pin too few of them for the centred form to be the better one.
        if share <= divergences:
            return None
        scale, effects = [], []
    curved = lengths.max() > _SHORTEST * fit.straight[long].max()
    correlations = [
        np.corrcoef(view[rows[:2]])[0, 1]
        for view in (sample.values, sample.unconstrained, sample.scores)
    ]
    return Ridge(
        sample=sample,
        rows=list(dict.fromkeys([*rows.tolist(), *scale])),
        action="centre" if effects else "prior" if divergences and not felt else "decorrelate",
        share=share,
        saving=saving,
        length=float(lengths.max()),
        correlation=float(max(correlations, key=abs)),
        curved=bool(curved or divergences),
        effects=effects,
        gathers=bool(divergences),
    )


def _non_centred(sample: Sample, rows: Ints) -> tuple[list[int], list[int]]:
    """A scale and its effects, if the data fix their products, so that one shrinks the others."""
    names = sample.families[rows]
    sets: list[Ints] = [np.flatnonzero(sample.families == name) for name in dict.fromkeys(names)]
    sets = [one for one in sets if len(one) >= FEWEST_EFFECTS] or [rows[~sample.positive[rows]]]
    for effects in sets:
        if len(effects) < FEWEST_EFFECTS:
            continue
        values = sample.values[effects]
        pattern = values.mean(axis=1) - values.mean()
        follows = sample.scores @ standardised(pattern @ values) / len(sample.chain)
        follows[effects] = 0
        scale = int(np.abs(follows).argmax())
        along, side = Narrowing(sample, scale), -int(np.sign(follows[scale]))
        slope = along.slope if sample.volume_slopes is None else sample.volume_slopes[scale]
        if (
            abs(follows[scale]) > _TIED
            and side * slope > 1
            and along.form(side, effects) == "non_centred"
        ):
            return [scale], effects.tolist()
    return [], []
