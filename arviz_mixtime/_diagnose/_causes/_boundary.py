"""A boundary: the density stops, or jumps, where a Hamiltonian sampler expects it to be smooth."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from arviz_mixtime._core import Floats
from arviz_mixtime._diagnose._causes._evidence import REAL_SHARE, SURE, Evidence, Trouble
from arviz_mixtime._diagnose._causes._heavy_tail import HEAVY_REACH, reach
from arviz_mixtime._diagnose._sample import Sample, precision_matrix, standardised

# The density at the edge is estimated from the spacing of this many outermost draws.
_OUTER = 20
# At the edge a normal density has 3% of its peak, and a logarithm's 10%. Above this, it is a cliff.
_CLIFF = 0.15
_EDGE = 0.02
# A smooth density lets the step be about half its narrowest width, and seldom under a tenth.
_TINY_STEP = 1 / 30
# A step that is merely too short is nearly always accepted.
_EXACT = 0.97
_BINS, _MOST_STARTS = 40, 20
_SHORT_TRAJECTORY = 10


@dataclass(frozen=True, kw_only=True, eq=False)
class Wall(Evidence):
    side: int
    """0 if the wall does not show at an end of the first row."""
    edge: float
    """Where the first row's draws stop."""
    hits: int
    """How many divergences the sampler's statistics put at a wall; 0 if they are too few to say."""

    def rest(self, trouble: Trouble) -> Trouble | None:
        # Trajectories that a wall cuts short make everything slow, so only the causes of cost are
        # left to find.
        blocked = self.sample.diverging.mean() > 1 / 2
        return replace(
            trouble, diverges=False, slow_labels=frozenset() if blocked else trouble.slow_labels
        )


@dataclass(frozen=True, kw_only=True, eq=False)
class Jump(Evidence):
    precedence: int = 3
    gradients: float
    """For each draw."""


def boundary(trouble: Trouble) -> Iterator[Wall | Jump]:
    if trouble.diverges and (found := _wall(trouble.sample)):
        yield found
    if (trouble.slow.any() or trouble.full_trees) and (jump := _jump(trouble)):
        yield jump


def _wall(sample: Sample) -> Wall | None:
    hits, heights = _hits(sample), _edge_heights(sample)
    end, row = map(int, np.unravel_index(heights.argmax(), heights.shape))
    cliff, pulls = heights.max() > _CLIFF, sample.divergence_z_score(sample.scores)
    strongest = int(np.abs(pulls).argmax())
    if hits is None:
        # Without the sampler's statistics, the only sign is a cliff in the density, which every
        # chain must reach often.
        rates = [
            sample.diverging[sample.chain == chain].mean() for chain in np.unique(sample.chain)
        ]
        gathered = sample.gathered_share(np.sign(pulls[strongest]) * sample.scores[strongest])
        share = float(cliff and min(rates) > heights.max() / 3 and gathered < REAL_SHARE)
    else:
        share = hits / sample.diverging.sum()
    if share < 1 / 2:
        return None
    # Once a wall is known to exist, a lower cliff is enough to locate it, if the divergences start
    # beside it.
    placed = cliff or (heights.max() > _CLIFF / 2 and (2 * end - 1) * pulls[row] > SURE)
    rows, side = ([row], 2 * end - 1) if placed else _unseen_wall(sample)
    # A smooth density can overflow far out, in a heavy tail or in a rare trajectory.
    heavy = max(reach(side * sample.unconstrained[strongest]) for side in (-1, 1)) > HEAVY_REACH
    if not cliff and (heavy or sample.diverging.mean() < _EDGE / 2):
        return None
    return Wall(
        sample=sample,
        rows=rows,
        action="declare_bound",
        share=share,
        # Chains that can hardly move for a wall look as if they were in modes of their own.
        precedence=3 if cliff and sample.diverging.mean() > 1 / 2 else 1,
        region=sample.tail(rows[0], side, _EDGE) if side else None,
        side=side,
        edge=sample.quantile(rows[0], (side + 1) / 2),
        hits=hits or 0,
    )


def _unseen_wall(sample: Sample) -> tuple[list[int], int]:
    """The rows and the side of a wall that lies far out in a tail, or across several rows."""
    for row in np.flatnonzero(~sample.is_integer).tolist():
        sizes = np.sort(np.abs(sample.values[row]))
        # The commonest wall is a sign that was not declared: a normal tail that ends at zero.
        one_sign = sample.values[row].min() * sample.values[row].max() >= 0
        at_zero = sizes[0] < (sizes[_OUTER] - sizes[0]) / 2 and reach(sizes) < 1.2 * reach(-sizes)
        side = -int(np.sign(sample.values[row].sum()))
        if one_sign and at_zero and not _is_declared(sample, row, side):
            return [row], side
    view = standardised(sample.values)
    variances, axes = np.linalg.eigh(precision_matrix(view))
    whitening = axes * np.sqrt(variances.clip(0)) @ axes.T
    white = whitening @ view
    # A wall that cuts off much skews the draws across it, and leaves a cliff that way.
    skewed = np.eye(len(white))[:_MOST_STARTS]
    for _ in range(10):
        skewed = standardised(skewed @ white) ** 2 @ white.T
    weights = np.abs(skewed @ whitening)
    oblique = (weights > weights.max(axis=1, keepdims=True) / 2).sum(axis=1) > 1
    cliffs = oblique * [_heights(np.unique(one)).max() for one in skewed @ white]
    # A wall that cuts off little is met only by the trajectories that swing widely across it.
    swings = white[:, sample.diverging]
    widest = np.linalg.eigh(swings @ swings.T)[1][:, -1]
    chosen = weights[cliffs.argmax()] if cliffs.max() > _CLIFF / 2 else np.abs(whitening @ widest)
    count = min(np.count_nonzero(chosen > chosen.max() / 2), 4)
    return np.argsort(-chosen, kind="stable")[:count].tolist(), 0


def _hits(sample: Sample) -> int | None:
    """How many divergences ended at a wall, or None if the statistics cannot say.

    In a narrow neck the error builds up over several steps. At a wall every step but the last
    is good, so the trajectory's acceptance statistic falls short by one step's worth.
    """
    stats, diverging = sample.stats, sample.diverging
    if "failed_density" in stats:
        return int(stats["failed_density"][diverging].sum())
    if not {"n_steps", "acceptance_rate"} <= set(stats):
        return None
    lost = stats["n_steps"] * (1 - stats["acceptance_rate"])
    # One or two steps lose no more than that whatever stopped them, and many lose more anyway.
    telling = diverging & (stats["n_steps"] > 2) & (stats["n_steps"] <= _SHORT_TRAJECTORY)
    if telling.sum() < 5:
        return None
    return round((np.abs(lost[telling] - 1.2) < 0.3).mean() * diverging.sum())


def _edge_heights(sample: Sample) -> Floats:
    """The density at the low and the high end of each row, against its peak: (2, row)."""
    heights = np.zeros((2, len(sample.labels)))
    for row in np.flatnonzero(~sample.is_integer).tolist():
        heights[:, row] = _heights(sample.values[row, sample.arrivals(row)])
        for end in np.flatnonzero(heights[:, row] > _CLIFF).tolist():
            heights[end, row] *= not _is_declared(sample, row, 2 * end - 1)
    return heights


def _is_declared(sample: Sample, row: int, side: int) -> bool:
    """Whether the sampler knows of the bound at this end.

    It then moves the log of the distance from it, and lp falls by that more than the density does.
    """
    fresh = sample.arrivals(row)
    if "lp" not in sample.stats or fresh.sum() < 10 * _OUTER:
        return False
    order = np.argsort(-side * sample.values[row, fresh])
    distance, lp = -side * sample.values[row, fresh][order], sample.stats["lp"][fresh][order]
    distance = np.maximum(distance - distance[0], 1e-300)
    outer, inner = slice(1, 2 * _OUTER), slice(2 * _OUTER, len(order) // 2)
    density = [(part.stop - part.start) / distance[part.stop] for part in (inner, outer)]
    jacobian = np.log(np.median(distance[inner]) / np.median(distance[outer]))
    fall = lp[inner].mean() - lp[outer].mean()
    return bool(fall - np.log(density[0]) + np.log(density[1]) > jacobian / 2)


def _heights(values: Floats) -> Floats:
    ordered = np.sort(values)
    if len(ordered) < 10 * _OUTER:
        return np.zeros(2)
    span = len(ordered) // 5
    peak = span / max((ordered[span:] - ordered[:-span]).min(), 1e-300)
    widths = np.array([ordered[_OUTER] - ordered[0], ordered[-1] - ordered[-1 - _OUTER]])
    return np.minimum(_OUTER / widths.clip(1e-300) / peak, 1)


def _jump(trouble: Trouble) -> Jump | None:
    """No step is short enough for a jump, so adaptation shortens it far below any width."""
    sample, stats = trouble.sample, trouble.sample.stats
    if (
        not {"lp", "acceptance_rate", "n_steps"} <= set(stats)
        or stats["acceptance_rate"].mean() > _EXACT
    ):
        return None
    unexplained = trouble.excess_cost.max() / trouble.fit.lengths.max()
    if unexplained < 1 / _TINY_STEP:
        return None
    roughness = _roughness(sample)
    row = int(roughness.argmax())
    # A posterior that is merely far from normal is rough in all its rows alike.
    if roughness[row] < max([2 * SURE, *(3 * np.delete(roughness, row))]):
        return None
    return Jump(sample=sample, rows=[row], action="smooth", share=1.0, gradients=trouble.gradients)


def _roughness(sample: Sample) -> Floats:
    """How much better than chance a staircase in each row fits what a smooth lp leaves over.

    The fit is to the changes between draws, which are nearly independent in a slow chain too.
    """
    free = sample.unconstrained
    smooth = sample.steps(
        np.vstack([free, free**2, sample.scores, sample.scores**2, sample.scores**3])
    )
    changes, found = sample.steps(sample.stats["lp"]), np.zeros(len(free))
    basis = np.linalg.qr(smooth.T)[0]
    left = changes - basis @ (basis.T @ changes)
    for row in np.argsort(-sample.crossing_times, kind="stable")[:_BINS]:
        edges = np.quantile(free[row], np.linspace(0, 1, _BINS + 1)[1:-1])
        stairs = sample.steps((free[row] > edges[:, None]).astype(float)).T
        stairs -= basis @ (basis.T @ stairs)
        fitted = stairs @ np.linalg.lstsq(stairs, left)[0]
        found[row] = fitted @ fitted / _BINS / max((left - fitted).var(), 1e-300)
    return found
