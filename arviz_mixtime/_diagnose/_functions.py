"""Find the variables that are exact functions of others.

The tests fit the changes from draw to draw, in which a slow chain shows no chance correlation.
"""

from collections.abc import Sequence
from itertools import combinations, combinations_with_replacement

import numpy as np
from scipy.linalg import qr

from arviz_mixtime._core import Bools, Floats, Ints
from arviz_mixtime._diagnose._sample import Sample, precision_matrix

# A trajectory has at most about a thousand steps, none much longer than the posterior is narrow.
# So what is narrower than this share of a draw's movement is not sampled, but computed.
_TOO_NARROW = 1e-4
# A fit needs this many draws for each of its terms to mean anything.
_DRAWS_PER_TERM = 3
FEWEST_MOVES = 20 * _DRAWS_PER_TERM
# Bounds on time.
_MOST_DRAWS, _ELEMENTS_TRIED, MOST_SCALES, _MOST_ARGUMENTS = 1200, 3, 6, 4
# Text files are written to between 3 and 10 digits, which sets their rounding error.
_DIGITS = range(3, 11)


def free_elements(sample: Sample) -> Bools:
    """The rows that remain of each variable when those that its others fix are left out.

    A simplex has a fixed sum, and the rows of a Cholesky factor have a fixed sum of squares.
    """
    free = np.ones(len(sample.labels), dtype=bool)
    for name in dict.fromkeys(sample.variables):
        for power in (1, 2):
            rows = np.flatnonzero((sample.variables == name) & free)
            if not 1 < len(rows) <= len(sample.before) / _DRAWS_PER_TERM:
                break
            # The largest element goes first, since it says least about the small ones.
            rows = rows[np.argsort(np.abs(sample.values[rows]).mean(axis=1), kind="stable")]
            steps, noise = _unit_steps(
                sample, sample.values[rows] ** power, _rounding(sample, rows)
            )
            weights = 1 + 1e-6 * np.arange(len(rows))[::-1]
            triangle, order = qr(steps.T * weights, mode="r", pivoting=True)
            left = np.abs(np.diag(triangle))
            free[rows[order[left < _tolerance(noise) * np.sqrt(len(rows))]]] = False
            free[rows[order[0]]] = True
    return free


def has_functions(sample: Sample, chosen: Sequence[str]) -> bool:
    return any(
        is_function(sample, name, [other for other in chosen if other != name], products=False)
        for name in chosen
    )


def is_function(sample: Sample, name: str, others: Sequence[str], products: bool = True) -> bool:
    """Whether some elements of a variable are, on either scale, linear in the other variables.

    With `products`, so are the others' multiples by a scale, as in mu + tau * z.
    """
    own = np.flatnonzero(sample.variables == name)
    own = own[np.unique(np.linspace(0, len(own) - 1, _ELEMENTS_TRIED).astype(int))]
    rows = np.flatnonzero(np.isin(sample.variables, others))
    exact = np.array([_is_monotone(sample, row, rows) for row in own])
    targets, noise = _unit_steps(
        sample, np.vstack([sample.values[own], sample.unconstrained[own]]), _rounding(sample, own)
    )
    tolerance = _tolerance(noise[: len(own)])
    values, positive = sample.values[rows], rows[sample.positive[rows]]
    linear = [values, sample.unconstrained[positive], np.log(sample.values[positive])]
    extras = [values[:0]]
    if products:
        sizes = (sample.variables[rows, None] == sample.variables[rows]).sum(axis=1)
        scalars = np.lexsort((~sample.positive[rows], sizes))[:MOST_SCALES]
        scales = values[scalars] / np.abs(values[scalars]).max(axis=1, keepdims=True)
        each = [scale * values for scale in scales]
        extras += [np.vstack(each)] if len(rows) * len(scales) <= 200 else each
        # Local scales multiply element by element, as in tau * lambda * z.
        places = own - np.flatnonzero(sample.variables == name)[0]
        alike = (sample.values[sample.variables == other] for other in others)
        pairs = combinations([x[places] for x in alike if len(x) > max(places[-1], 1)], 2)
        extras += [np.vstack([a * b, *(a * b * scale for scale in scales)]) for a, b in pairs][:10]
    straight = _unit_steps(sample, np.vstack(linear))[0]
    for extra in extras:
        # `_unexplained` can fit no more terms than this.
        if not exact.all() and (len(straight) + len(extra)) * _DRAWS_PER_TERM <= targets.shape[1]:
            terms = np.vstack([straight, _unit_steps(sample, extra)[0]])
            exact |= _unexplained(targets, terms).reshape(2, -1).min(axis=0) < tolerance
    return bool(exact.mean() > 0.5)


def is_curved(sample: Sample, name: str, others: Sequence[str]) -> bool:
    """Whether a variable of one or two elements is some other exact function of the rest."""
    own = np.flatnonzero(sample.variables == name)
    rows = np.flatnonzero(np.isin(sample.variables, others))
    return len(own) < _ELEMENTS_TRIED and all(
        _is_ratio(sample, row, rows) or _is_smooth(sample, row, rows) for row in own.tolist()
    )


def _is_monotone(sample: Sample, row: int, others: Ints) -> bool:
    """Whether a row is a monotone function of one other, such as a precision of its scale."""
    ties = sample.scores[others] @ sample.scores[row]
    closest = np.abs(ties).argmax()
    by, values = np.sign(ties[closest]) * sample.values[others[closest]], sample.values[row]
    ordered = values[np.lexsort((values, by))]
    rises, falls = np.count_nonzero(np.diff(ordered) > 0), np.count_nonzero(np.diff(ordered) < 0)
    # What repeats where the row changes is a function of the row, if anything.
    coarser = len(np.unique(by)) < 0.9 * rises
    return bool(
        falls <= rises / 100 and not coarser and (rises > FEWEST_MOVES or sample.is_integer[row])
    )


def _is_ratio(sample: Sample, row: int, others: Ints) -> bool:
    """Whether a row is a product of powers of others, of whatever sign."""
    rows = np.r_[row, others]
    logs = _unit_steps(sample, np.log(np.abs(sample.values[rows]).clip(1e-300)))[0]
    return _unexplained(logs[:1], logs[1:])[0] < _TOO_NARROW


def _is_smooth(sample: Sample, row: int, others: Ints) -> bool:
    """Whether a row is a curved function of a few others.

    A polynomial fits a function ever better as its degree rises, but a ridge only to its width.
    """
    rows = np.r_[row, others]
    precision = precision_matrix(sample.scores[rows])
    ties = np.abs(precision[0, 1:]) / np.sqrt(np.diag(precision)[1:])
    free = sample.unconstrained[others[np.argsort(-ties, kind="stable")[:_MOST_ARGUMENTS]]]
    targets = _unit_steps(sample, np.array([sample.unconstrained[row], sample.values[row]]))[0]
    left = []
    for degree in (2, 5):
        powers = (x for n in range(1, degree + 1) for x in combinations_with_replacement(free, n))
        terms = _unit_steps(sample, np.array([np.prod(x, axis=0) for x in powers]))[0]
        left.append(_unexplained(targets, terms).min())
    return bool(left[1] < min(left[0] / 10, 0.01))


def _unexplained(targets: Floats, terms: Floats) -> Floats:
    """What least squares leaves of each target. All have length 1."""
    if len(terms) * _DRAWS_PER_TERM > terms.shape[1]:
        return np.ones(len(targets))
    gram = terms @ terms.T + 1e-13 * np.eye(len(terms))
    return np.linalg.norm(targets - np.linalg.solve(gram, terms @ targets.T).T @ terms, axis=1)


def _rounding(sample: Sample, rows: np.ndarray) -> float:
    """The relative error of the stored values, in single precision or as text."""
    some = sample.values[rows[0], :: max(sample.values.shape[1] // 20, 1)]
    if sample.is_integer[rows].all():
        return 0.0
    if np.abs(some).max() < 1e38 and (some.astype(np.float32) == some).all():
        return 2.0**-24
    written = (n for n in _DIGITS if all(float(f"{x:.{n}g}") == x for x in some))
    return 5 * 10.0 ** -next(written, 16)


def _unit_steps(sample: Sample, series: Floats, rounding: float = 0.0) -> tuple[Floats, Floats]:
    """Each series' changes at length 1, and the share of that which is rounding error."""
    before = sample.before[:: -(-len(sample.before) // _MOST_DRAWS)]
    start, end = series.take(before, axis=1), series.take(before + 1, axis=1)
    # On this scale, no square can overflow.
    unit = np.maximum(np.maximum(series.max(axis=1), -series.min(axis=1)), 1e-300)[:, None]
    start /= unit
    steps = end / unit - start
    length = np.maximum(np.sqrt(np.vecdot(steps, steps)), 1e-150)
    return steps / length[:, None], rounding * np.sqrt(np.vecdot(start, start)) / length


def _tolerance(noise: Floats) -> float:
    return _TOO_NARROW + min(3 * float(np.median(noise)), 0.01)
