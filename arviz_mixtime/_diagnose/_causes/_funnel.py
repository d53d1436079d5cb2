"""A funnel: the room left to other parameters shrinks toward one end of this one."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from arviz_mixtime._core import Floats, Ints, normal_scores
from arviz_mixtime._diagnose._causes._conditional import BETWEEN_THIRDS, FEWEST_EFFECTS, Narrowing
from arviz_mixtime._diagnose._causes._evidence import REAL_SHARE, SURE, Evidence, Trouble
from arviz_mixtime._diagnose._sample import Sample, group_sizes, standardised

# Each sign of a funnel proposes this many rows, which bounds the time.
_CANDIDATES = 3
# A skewed parameter's own density gives lp a slope of up to 0.6, which is no change of volume.
_OWN_SLOPE = 1.0
# These shares of the draws make the neck that is shown, and the edge whose moves are watched.
_NECK, _EDGE = 1 / 6, 0.01
# A sound sampler accepts about as often from the edge as from anywhere.
_TURNED_BACK = 0.6
# Where each centred effect narrows by more nats than this for a standard deviation of its scale,
# about 1% of the scale's mass is out of a step's reach. Measured on posteriors known exactly.
_STEEP = 0.14
# The volume predicts where divergences should gather, so fewer standard errors are needed.
_PREDICTED_SURE = 2.5
# One step size suits a volume that narrows by less than half. Values that the data pin must narrow
# to a third.
_LEAST_NARROWING, _DEEP = 2, 3
# The log of the factor in a coefficient's spread for one standard deviation of its own scale.
_LOCAL_SLOPE = 0.18
# Chance seldom gives a correlation this large, even with 100 effective draws.
_FOLLOWS = 0.25


@dataclass(frozen=True, kw_only=True, eq=False)
class Funnel(Evidence):
    effects: list[int]
    """The rows that narrow. The other `rows` are their scales."""
    side: int
    form: str
    """See `Narrowing.form`."""
    narrowing: float
    """The effects' spread in the mouth over that in the neck."""
    predicted: float = np.nan
    """The crossing time that the change of volume implies, where that explains the slowness."""
    gathers: bool = False
    """Whether the divergences lie toward the neck."""
    cut_off: bool = False
    """Whether the sampler fails at the end of a centred neck, beyond which there is still mass."""
    edge_acceptance: tuple[float, float] | None = None
    """From the neck's very end, and from anywhere, where the sampler is turned back there."""
    means: tuple[int, ...] = ()
    """The other rows that narrow, such as the effects' common mean."""

    @property
    def walks(self) -> bool:
        """Whether each effect is closer to its neighbour than to the rest, as in a time series."""
        values = standardised(self.sample.values[sorted(self.effects)])
        values = values - values.mean(axis=0)
        return bool(np.sum(np.diff(values, axis=0) ** 2) < np.sum(values**2))

    @property
    def spreads(self) -> set[int]:
        """The rows that lie further out toward one end of the scale."""
        sizes, scale = standardised(np.abs(self.sample.scores)), self.sample.scores[self.rows[0]]
        return set(np.flatnonzero(np.abs(sizes @ scale) > _FOLLOWS * len(scale)).tolist())

    @property
    def pair(self) -> list[str]:
        return [self.labels[0], self.sample.labels[self.effects[0]]]

    @property
    def involved(self) -> set[int]:
        owners = self.sample.families
        return {
            *self.rows,
            *self.means,
            *np.flatnonzero(np.isin(owners, owners[self.effects])).tolist(),
        }


def funnel(trouble: Trouble) -> Iterator[Funnel]:
    if len(trouble.sample.labels) < 2:
        return
    found = list(_global_scales(trouble))
    # Local scales and their global one are a single funnel, with a single cure.
    if local := _local_scales(trouble):
        same = [one for one in found if set(one.effects) & local.involved]
        found = [local, *(one for one in found if one not in same)]
    yield from found


def _global_scales(trouble: Trouble) -> Iterator[Funnel]:
    sample, candidates = trouble.sample, _candidates(trouble)
    # With no slowness or divergences to explain, a funnel counts only if its neck is cut off.
    depths = (side * sample.scores[along.row] for along, _ in candidates for side in (-1, 1))
    if not (trouble.diverges or trouble.slow.any() or any(_cut_off(sample, x) for x in depths)):
        return
    taken, explained = np.zeros(len(sample.labels), dtype=bool), np.zeros(len(sample.labels))
    non_centred: set[int] = set()
    for along, slope in candidates:
        slope -= explained[along.row]
        if taken[along.row] or not (found := _along(trouble, along, slope)):
            continue
        # A row that is correlated with a scale shows the same narrowing again, and may give it the
        # wrong form.
        follows = sample.correlations[along.row]
        real = found.share >= REAL_SHARE and not (
            found.form == "centred" and non_centred & set(found.effects)
        )
        taken |= np.abs(follows) > (1 / 2 if real else 0.9)
        explained += slope * follows
        if found.form == "non_centred":
            non_centred |= set(found.effects)
        if real:
            taken[found.rows] = True
            yield found


def _candidates(trouble: Trouble) -> list[tuple[Narrowing, float]]:
    """The rows that may be a funnel's scale, with their volume slopes, steepest first."""
    sample, slopes = trouble.sample, trouble.sample.volume_slopes
    signs = [sample.spread_slopes.sum(axis=0) if slopes is None else slopes]
    if trouble.diverges:
        signs.append(sample.divergence_z_score(sample.scores))
    rows = [row for sign in signs for row in _distinct_leaders(sample, sign)]
    rows = [
        row
        for row in dict.fromkeys(rows + trouble.slowest[:_CANDIDATES])
        if not sample.is_integer[row]
    ]
    found = [Narrowing(sample, row) for row in rows]
    pairs = [(one, one.slope if slopes is None else float(slopes[one.row])) for one in found]
    return sorted(pairs, key=lambda pair: -abs(pair[1]) * _odds(sample)[pair[0].row])


def _odds(sample: Sample) -> Floats:
    """An effect can follow its scale closely. The scale is likelier to be a positive scalar."""
    alone = group_sizes(sample.families) < FEWEST_EFFECTS
    return 1 + sample.positive / 4 + alone / 2


def _distinct_leaders(sample: Sample, sign: Floats) -> Iterator[int]:
    """The rows with the strongest sign, each after taking out what the earlier ones explain."""
    for _ in range(_CANDIDATES):
        yield (row := int(np.abs(sign * _odds(sample)).argmax()))
        sign = sign - sign[row] * sample.correlations[row]


def _along(trouble: Trouble, along: Narrowing, slope: float) -> Funnel | None:
    sample, row = trouble.sample, along.row
    side = 1 if (slope if abs(slope) > _OWN_SLOPE else along.slope) > 0 else -1
    effects, form = along.effects(side)
    narrowings = side * along.log_ratios[effects]
    if narrowings.sum() < np.log(_LEAST_NARROWING):
        return None
    narrowing = float(np.exp(np.median(narrowings)))
    # Every residual scale narrows the coefficients a little, and that holds no sampler back.
    if form == "pinned" and narrowing < _DEEP and along.slope**2 < trouble.dimensions / 2:
        return None
    depth = side * sample.scores[row]
    # A draw changes the energy by about √d, and a step along the row costs `slope` of it.
    moved = trouble.dimensions if sample.hamiltonian else len(effects)
    predicted = 1 + slope**2 / moved
    mouth, neck = (sample.mean_step(depth, end) for end in (depth < -1, depth > 1))
    stalling = max(mouth / max(neck, 1e-3), 1.0) if np.isfinite(mouth + neck) else 1.0
    slowness = trouble.slowness_share(row, predicted * stalling) * trouble.is_among_slowest(row)
    slowness *= max(sample.crossing_times[row], stalling) > 2
    # Standardised effects make a run slow by the ridge that they form, which has its own rule.
    slowness *= form != "non_centred"
    divergences = trouble.divergence_share(depth, _PREDICTED_SURE)
    edge, cut_off = None, False
    in_all = np.count_nonzero(np.isin(sample.families, sample.families[effects]))
    slope_of_each = abs(slope) / max(int(in_all), len(along.partners(side)))
    if form == "centred" and max(slope_of_each, np.log(narrowing) / BETWEEN_THIRDS) > _STEEP:
        edge, cut_off = _edge_acceptance(sample, depth), _cut_off(sample, depth)
    # An edge that turns the sampler back is a fault of its own, which the funnel explains wholly.
    share = 1.0 if cut_off else max(slowness, divergences)
    return Funnel(
        sample=sample,
        rows=[row, *effects.tolist()],
        action=_action(trouble, form, side, effects),
        share=share,
        region=sample.tail(row, side, _NECK),
        effects=effects.tolist(),
        side=side,
        form=form,
        narrowing=narrowing,
        predicted=predicted if trouble.slowness_share(row, predicted) >= REAL_SHARE else np.nan,
        gathers=bool(divergences or sample.gathered_share(depth)),
        cut_off=cut_off,
        edge_acceptance=edge,
        means=tuple(along.partners(side).tolist()),
    )


def _cut_off(sample: Sample, depth: Floats) -> bool:
    return bool(_edge_acceptance(sample, depth) or sample.gathered_share(depth))


def _edge_acceptance(sample: Sample, depth: Floats) -> tuple[float, float] | None:
    """Where the neck is narrower than the step, moves from its end fail, and none goes deeper."""
    if not sample.hamiltonian:
        return None
    accepted = sample.stats.get("acceptance_rate")
    accepted = sample.steps(depth) != 0 if accepted is None else accepted[sample.before + 1]
    start = depth[sample.before]
    edge = start >= np.quantile(start, 1 - _EDGE)
    there, overall = float(accepted[edge].mean()), float(accepted.mean())
    return (there, overall) if there < _TURNED_BACK * overall else None


def _action(trouble: Trouble, form: str, side: int, effects: Ints) -> str:
    sample = trouble.sample
    if form == "centred":
        # Shares have no location and scale by which to standardise them.
        shares = sample.positive[effects].all() and sample.values[effects].max() < 1
        return "prior" if shares and side > 0 else "non_centre"
    return _shorter_steps(trouble) if form == "non_centred" else "prior"


def _shorter_steps(trouble: Trouble) -> str:
    return "prior" if trouble.has_short_steps else "shorter_steps"


def _local_scales(trouble: Trouble) -> Funnel | None:
    """Many funnels of one coefficient each, too slight in volume to be seen one by one."""
    if not (trouble.diverges or trouble.slow.any()):
        return None
    sample, strength = trouble.sample, np.abs(trouble.sample.spread_slopes)
    scale_of = strength.argmax(axis=1)
    rows = np.arange(len(scale_of))
    paired = (strength.argmax(axis=0)[scale_of] == rows) & (strength[rows, scale_of] > _LOCAL_SLOPE)
    paired &= strength[rows, scale_of] > strength[scale_of, rows]
    paired &= sample.positive[scale_of] & (sample.families[scale_of] != sample.families)
    sides = -np.sign(sample.spread_slopes[rows, scale_of])
    side = 1 if sides[paired].sum() > 0 else -1
    effects = rows[paired & (sides == side)]
    if (
        len(effects) < FEWEST_EFFECTS
        or np.median(np.abs(np.corrcoef(sample.scores[scale_of[effects]]))) > 1 / 2
    ):
        return None
    scales, slopes = scale_of[effects], strength[effects, scale_of[effects]]
    depths = side * sample.scores[scales]
    # The step must fit the narrowest of them.
    depth = normal_scores((depths * slopes[:, None]).max(axis=0)[None])[0]
    gathers = trouble.diverges and sample.divergence_z_score(depth) > SURE
    slowest = int(sample.crossing_times[scales].argmax())
    order = np.r_[slowest, np.delete(np.arange(len(scales)), slowest)]
    narrowing = float(np.exp(BETWEEN_THIRDS * np.median(slopes)))
    if not (trouble.diverges or trouble.slow[scales].any()):
        return None
    # In its neck a centred coefficient is near zero. One that the data pin there is not.
    values = sample.values[effects]
    noise = [
        np.median(
            [x[end].var() / np.mean(x[end] ** 2) for x, end in zip(values, ends, strict=True)]
        )
        for ends in (depths < -0.5, depths > 0.5)
    ]
    form = "centred" if noise[1] > noise[0] - 0.05 and side < 0 else "non_centred"
    return Funnel(
        sample=sample,
        rows=[*scales[order].tolist(), *effects[order].tolist()],
        action="non_centre" if form == "centred" else _shorter_steps(trouble),
        share=1.0,
        region=sample.tail(int(scales[slowest]), side, _NECK),
        effects=effects[order].tolist(),
        side=side,
        form=form,
        narrowing=narrowing,
        gathers=bool(gathers),
    )
