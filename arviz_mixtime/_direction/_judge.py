"""Choose the slowest candidate, and let nothing that is plainly slower go unheard."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from arviz_mixtime._direction._folds import splits
from arviz_mixtime._direction._held_out import cross_fit
from arviz_mixtime._direction._scales import Scale, scales_for
from arviz_mixtime._methods import METHODS
from arviz_mixtime._pipeline.block import Task, estimate_block
from arviz_mixtime._pipeline.scores import Scores
from arviz_mixtime.discretisers._rules import Auto
from arviz_mixtime.estimators._estimate import COLUMN, Status, blank, unbound
from arviz_mixtime.estimators._paths import Floats, Ints

METHOD = "calibrated"
_FEWEST_DRAWS, _SHORTEST_CHAIN = 64, 8
# The chance that noise alone puts forward a rival, and how many parameters are then heard.
_FALSE_RIVAL, _MOST_RIVALS = 1e-3, 16

_GAP, _GAP_LOWER, _GAP_UPPER = (COLUMN[name] for name in ("gap", "gap_lower", "gap_upper"))
_LOWER_ENDS = [_GAP_UPPER, COLUMN["t_relax_lower"], COLUMN["t_mix_lower"]]


class Direction(NamedTuple):
    table: Floats
    """One number for each diagnostic."""
    shares: Floats | None
    """Each feature's share, (row, kind), or None where there was nothing to fit."""


def judge(scores: Scores, families: Ints, delta: float) -> Direction:
    """`families` gives one label to chains that are not independent of each other."""
    if len(scores.scalar) == 0:
        return Direction(
            blank((), Status.invalid if scores.invalid.any() else Status.constant), None
        )
    used = scores.lengths > 0
    lengths, locations = scores.lengths[used], scores.values[:, 0]
    stuck = np.flatnonzero(scores.stuck[scores.scalar].any(axis=1))
    if lengths.sum() < _FEWEST_DRAWS or lengths.max() < _SHORTEST_CHAIN:
        table = _estimate(locations[:1], lengths, delta, len(locations))
        unbound(table, np.array([True]), Status.stuck if len(stuck) else Status.short)
        return Direction(table[0], None)

    features = scores.values.reshape(-1, lengths.sum())
    scales = scales_for(lengths)
    means = [scale.means(features) for scale in scales]
    fits = [cross_fit(features, scales, means, one) for one in splits(lengths, families[used])]
    weights, series = (np.concatenate(part) for part in zip(*fits, strict=True))
    tables = _estimate(series, lengths, delta, len(series))
    best = np.lexsort((tables[:, _GAP], tables[:, _GAP_UPPER]))[0]
    table, direction = tables[best], weights[best]

    # The surest candidate need not be the slowest.
    outlasts = _outlasting(scales, [scale.means(series) for scale in scales], table)
    rivals = np.union1d(outlasts, np.flatnonzero(tables[:, _GAP] < table[_GAP_LOWER])).astype(int)
    if (slower := _slowest_rival(tables[rivals], table)) is not None:
        table, direction = _overruled(table, tables[rivals[slower]]), weights[rivals[slower]]

    # What happens once in a run is never both fitted and held out. A parameter needs no fitting.
    rivals = np.concatenate([stuck[:1], _outlasting(scales, means, table)[:_MOST_RIVALS] // 2])
    if len(rivals):
        tables = _estimate(locations[rivals], lengths, delta, len(locations))
        unbound(tables, np.isin(rivals, stuck), Status.stuck)
        if (slower := _slowest_rival(tables, table)) is not None:
            table = _overruled(table, tables[slower])
            direction = _own_axis(means, rivals[slower])
    if len(stuck):
        unbound(table[None], np.array([True]), Status.stuck)
    return Direction(table, _shares(features, direction).reshape(-1, 2))


def _estimate(series: np.ndarray, lengths: Ints, delta: float, n_compared: int) -> Floats:
    """Each row's diagnostics, with lower ends that hold for the slowest of `n_compared`."""
    real = np.arange(lengths.max()) < lengths[:, None]
    padded = np.full((len(series), *real.shape), np.nan)
    padded[:, real] = series
    tables, strict = (
        estimate_block(padded, Auto(), Task(METHODS[METHOD], level, True, False), lambda: lengths)[
            "pooled"
        ]
        for level in (delta, delta / n_compared)
    )
    tables[:, _LOWER_ENDS] = strict[:, _LOWER_ENDS]
    return tables


def _outlasting(scales: list[Scale], means: list[np.ndarray], table: Floats) -> Ints:
    """The rows with more memory than the table's upper end allows, plainest first."""
    slowest = 1 - table[_GAP_LOWER]
    excess = np.array(
        [scale.excess(one, slowest) for scale, one in zip(scales, means, strict=True)]
    )
    found = np.flatnonzero(excess.max(axis=0) > -ndtri(_FALSE_RIVAL / excess.size))
    return found[np.argsort(-excess.max(axis=0)[found], kind="stable")]


def _slowest_rival(rivals: Floats, table: Floats) -> int | None:
    """The rival with the highest upper end, if that is above the table's."""
    if not (rivals[:, _GAP_LOWER] < table[_GAP_LOWER]).any():
        return None
    return int(np.lexsort((rivals[:, _GAP], rivals[:, _GAP_LOWER]))[0])


def _overruled(table: Floats, rival: Floats) -> Floats:
    """The rival's numbers, but no faster than the table's: its lower ends bound the sampler too."""
    merged = rival.copy()
    gaps = [_GAP, _GAP_UPPER]
    times = [
        COLUMN[name + end] for name in ("t_relax", "t_mix") for end in ("", "_lower", "_upper")
    ]
    merged[gaps] = np.minimum(table[gaps], rival[gaps])
    merged[times] = np.maximum(table[times], rival[times])
    return merged


def _own_axis(means: list[np.ndarray], row: int) -> np.ndarray:
    """Weights that pick out one parameter's location or its spread, whichever lingers more."""
    pair = slice(2 * row, 2 * row + 2)
    lingering = sum(np.mean(one[pair] ** 2, axis=1) for one in means)
    weights = np.zeros(len(means[0]), dtype=np.float32)
    weights[2 * row + np.argmax(lingering)] = 1
    return weights


def _shares(features: np.ndarray, weights: np.ndarray) -> Floats:
    """The part of the direction's variance that each feature supplies.

    Squared weights would not do: collinear features can have large weights that cancel.
    """
    parts = np.maximum(weights * (features @ (weights @ features)), 0).astype(float)
    return parts / parts.sum() if parts.any() else np.full(len(parts), np.nan)
