"""Choose the slowest candidate direction, unless a single parameter is plainly slower."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from arviz_mixtime._core import COLUMN, Bools, Floats, Ints, Status, blank, unbound
from arviz_mixtime._direction._search import Scale, cross_fit, scales_for, splits
from arviz_mixtime._pipeline import Scores, Task, estimate_block
from arviz_mixtime.discretisers import Discretiser
from arviz_mixtime.estimators import METHODS, too_few_draws

METHOD = "calibrated"
# Noise alone makes a row look slower with this chance, and at most this many such rows are
# estimated.
_FALSE_ALARM, _MOST_ESTIMATED = 1e-3, 16
_SUSPECTS_PER_MEASURE = 3
# A candidate's slower estimate is credible if its memory exceeds the table's by this many standard
# errors.
_PLAUSIBLE = 1.5
# A candidate whose lower bound is this part of the highest may be the same slow function.
_ALIKE = 0.7

_GAPS = _GAP, _GAP_LOWER, _GAP_UPPER = [COLUMN["gap" + end] for end in ("", "_lower", "_upper")]
_TIMES = [column for name, column in COLUMN.items() if name.startswith("t_")]
_LOWER_BOUNDS = [_GAP_UPPER, COLUMN["t_relax_lower"], COLUMN["t_mix_lower"]]
_T_MIX, _STATUS = [COLUMN["t_mix" + bound] for bound in ("", "_lower", "_upper")], COLUMN["status"]


class Direction(NamedTuple):
    table: Floats
    """One number for each diagnostic."""
    shares: Floats | None
    """Each feature's share, (row, kind), or None where there was nothing to fit."""


def slowest_of(
    scores: Scores, families: Ints, delta: float, bins: Discretiser, progressbar: bool
) -> Direction:
    """`families` gives one label to chains that are not independent of each other."""
    if len(scores.parameter) == 0:
        return Direction(
            blank((), Status.invalid if scores.invalid.any() else Status.constant), None
        )
    used = scores.lengths > 0
    lengths, locations = scores.lengths[used], scores.values[:, 0]
    stuck = np.flatnonzero(scores.stuck[scores.parameter].any(axis=1))
    if too_few_draws(lengths):
        table = _estimate(locations[:1], lengths, delta, len(locations), bins)
        unbound(table, np.array([True]), Status.stuck if len(stuck) else Status.short)
        return Direction(table[0], None)

    features = scores.values.reshape(-1, lengths.sum())
    scales = scales_for(lengths)
    means = [scale.means(features) for scale in scales]
    weights, series = cross_fit(
        features, scales, means, splits(lengths, families[used]), progressbar
    )
    table, best = _among_candidates(series, scales, delta, bins)
    direction = weights[best]

    # An event that happens once is never both fitted and held out, so single parameters, which need
    # no fit, are tried too.
    outlasting = _beyond_upper_bound(scales, means, table)[:_MOST_ESTIMATED] // 2
    plain = np.concatenate([stuck[:1], outlasting])
    suspects = np.union1d(plain, _suspects(scales, means, table) // 2)
    tables = _estimate(locations[suspects], lengths, delta, len(locations), bins)
    unbound(tables, np.isin(suspects, stuck), Status.stuck)
    credible = np.isin(suspects, plain) | (tables[:, _GAP_UPPER] < table[_GAP])
    if (slower := _slower_than(tables, credible, table)) is not None:
        table, direction = (
            _merged(tables[slower], table),
            _single_parameter_weights(means, suspects[slower]),
        )
    if len(stuck):
        unbound(table[None], np.array([True]), Status.stuck)
    return Direction(table, _shares(features, direction).reshape(-1, 2))


def _among_candidates(
    series: Floats, scales: list[Scale], delta: float, bins: Discretiser
) -> tuple[Floats, int]:
    """The diagnostics of the held-out series that stands for all of them, and its position."""
    tables = _estimate(series, scales[0].lengths, delta, len(series), bins)
    means = [scale.means(series) for scale in scales]
    surest = tables[tables[:, _GAP_UPPER].argmin()]
    # Most candidates are one slow function, mixed with more or less noise. The least noisy one
    # measures it best.
    alike = _ALIKE * tables[:, _GAP_UPPER] <= surest[_GAP_UPPER]
    alike &= tables[:, _GAP] <= surest[_GAP_UPPER]
    best = int(np.where(alike, _memory(scales, means).max(axis=0), -1).argmax())
    table = tables[best].copy()
    table[_LOWER_BOUNDS] = surest[_LOWER_BOUNDS]
    table[_T_MIX] = np.maximum(table[_T_MIX], tables[:, COLUMN["t_mix_lower"]].max())

    # A noisy candidate has an erratic estimate, so a slower one must also show more memory.
    credible = (tables[:, _GAP] < table[_GAP_LOWER]) & (
        _excess(scales, means, table[_GAP]) > _PLAUSIBLE
    )
    credible[_beyond_upper_bound(scales, means, table)] = True
    slower = _slower_than(tables, credible, table)
    return (table, best) if slower is None else (_merged(tables[slower], table), slower)


def _estimate(
    series: np.ndarray, lengths: Ints, delta: float, n_compared: int, bins: Discretiser
) -> Floats:
    """Each row's diagnostics, with lower bounds that hold for the slowest of `n_compared`."""
    real = np.arange(lengths.max()) < lengths[:, None]
    padded = np.full((len(series), *real.shape), np.nan)
    padded[:, real] = series
    tables, strict = (
        estimate_block(padded, bins, Task(METHODS[METHOD], level, True, False), lambda: lengths)[
            "pooled"
        ]
        for level in (delta, delta / n_compared)
    )
    tables[:, _LOWER_BOUNDS] = strict[:, _LOWER_BOUNDS]
    return tables


def _excess(scales: list[Scale], means: list[np.ndarray], gap: float) -> Floats:
    """By how many standard errors each row's memory exceeds what `gap` allows, at any scale."""
    pairs = zip(scales, means, strict=True)
    return np.stack([scale.excess(one, 1 - gap) for scale, one in pairs]).max(axis=0)


def _beyond_upper_bound(scales: list[Scale], means: list[np.ndarray], table: Floats) -> Ints:
    """The rows with more memory than the table's upper bound allows, plainest first."""
    excess = _excess(scales, means, table[_GAP_LOWER])
    found = np.flatnonzero(excess > -ndtri(_FALSE_ALARM / len(excess) / len(scales)))
    return found[np.argsort(-excess[found], kind="stable")]


def _memory(scales: list[Scale], means: list[np.ndarray]) -> Floats:
    """A rough autocorrelation time from each scale: (scale, row)."""
    pairs = zip(scales, means, strict=True)
    return np.array([scale.span * np.vecdot(one, one) / one.shape[1] for scale, one in pairs])


def _suspects(scales: list[Scale], means: list[np.ndarray], table: Floats) -> Ints:
    """The rows that are likeliest to be slower than the table says."""
    measures = np.vstack([_memory(scales, means), _excess(scales, means, table[_GAP])])
    return np.argsort(-measures, axis=1, kind="stable")[:, :_SUSPECTS_PER_MEASURE].ravel()


def _slower_than(others: Floats, credible: Bools, table: Floats) -> int | None:
    """The credible row of `others` with the highest upper bound, if it adds to the table."""
    # Where the table has no upper bound, only a higher lower bound adds anything.
    bound = _GAP_LOWER if table[_GAP_LOWER] > 0 else _GAP_UPPER
    slower = np.flatnonzero(credible & (others[:, bound] < table[bound]))
    if len(slower) == 0:
        return None
    return int(slower[np.lexsort((others[slower, _GAP], others[slower, bound]))[0]])


def _merged(slower: Floats, table: Floats) -> Floats:
    """The slower row's numbers, but none faster than the table's."""
    merged = slower.copy()
    merged[_GAPS] = np.minimum(table[_GAPS], slower[_GAPS])
    merged[_TIMES] = np.maximum(table[_TIMES], slower[_TIMES])
    if table[_GAP_LOWER] == 0 and slower[_STATUS] == Status.ok:
        merged[_STATUS] = table[_STATUS]
    return merged


def _single_parameter_weights(means: list[np.ndarray], row: int) -> np.ndarray:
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
