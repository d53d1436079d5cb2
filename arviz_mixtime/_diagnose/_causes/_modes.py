"""Separate modes: a dip in the density, with quick mixing on each side and few crossings."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from arviz_mixtime._core import Bools, Floats
from arviz_mixtime._diagnose._causes._evidence import Evidence, Trouble
from arviz_mixtime._diagnose._sample import Sample

# Density is measured in windows that hold this share of the draws: half a chain in 32.
_WINDOW, _FEWEST_IN_WINDOW = 1 / 64, 12
# Noise alone leaves the thinnest window at about half the density of the fullest.
_DIP = 0.35
# A few excursions of a chain that is slow for another reason can leave a shallow dip.
_DEEP_DIP, _MANY_CROSSINGS = 0.12, 12
# A stay in a mode holds at least this many effective draws. A random walk has about 1.5, however
# long it runs.
_SETTLED = 8
# A mode whose log density is this far below another's seldom has the volume to make up for it.
_NEGLIGIBLE = 10
_CANDIDATES = 6


@dataclass(frozen=True, kw_only=True, eq=False)
class Modes(Evidence):
    precedence: int = 2
    main: Bools
    """The draws in the higher mode, or else in the fuller one."""
    centres: tuple[float, float]
    """Of the first row, in the main mode and in the rest."""
    crossings: int
    drop: float
    """How far the rest lies below the main mode in log density; NaN if that is unknown."""
    swapped: list[int]
    """The rows that hold the same values in each mode, under other labels."""
    periodic: bool
    """Whether the first row is an angle, and the modes lie whole turns apart."""

    def rest(self, trouble: Trouble) -> Trouble:
        main = self.main
        if self.drop > _NEGLIGIBLE:
            # A chain on its way between the modes belongs to neither.
            lp = self.sample.stats["lp"]
            main = main & (lp > np.median(lp[main]) - self.drop / 2)
        return trouble.within(self.sample.at(main))


def modes(trouble: Trouble) -> Iterator[Modes]:
    sample = trouble.sample
    if not trouble.slow.any():
        return
    found = filter(None, (_across_a_dip(sample, row) for row in trouble.slowest[:_CANDIDATES]))
    if first := next(found, None) or _stranded(sample):
        yield first


def _across_a_dip(sample: Sample, row: int) -> Modes | None:
    values = sample.values[row]
    if (dip := _deepest_dip(sample, row)) is None:
        return None
    depth, low, cut, high = dip
    above = values > cut
    if above.all() or not above.any():
        return None
    crossings = sample.passages(row, np.median(values[~above]), np.median(values[above]))
    begins, switches = np.ones(len(values), dtype=bool), sample.steps(above.astype(int)) != 0
    begins[sample.before + 1] = switches
    if depth > _DEEP_DIP and switches.any() and crossings < _MANY_CROSSINGS:
        return None
    if not all(_settled(values, side, begins) for side in (above, ~above)):
        return None
    lp = sample.stats.get("lp", np.full(len(values), np.nan))
    # A chain that lingers in a tail leaves a dip in the draws too, but none in the log density.
    fall = np.where(above, lp[above].mean(), lp[~above].mean()) - lp
    if crossings and fall[(low <= values) & (values <= high)].mean() < -np.log(_DIP) / 2:
        return None
    rise = np.median(lp[above]) - np.median(lp[~above])
    main = above if (rise > 0 if abs(rise) > _NEGLIGIBLE else above.mean() > 0.5) else ~above
    return _between(
        sample, row, main, crossings, (sample.in_units(row, low), sample.in_units(row, high))
    )


def _stranded(sample: Sample) -> Modes | None:
    """Some chains stay far below the best in log density, however slowly they move there."""
    chains = np.unique(sample.chain)
    if "lp" not in sample.stats or len(chains) < 2:
        return None
    own = [sample.stats["lp"][sample.chain == chain] for chain in chains]
    low, high = np.quantile(max(own, key=np.median), [0.01, 0.99])
    gap = low - np.array([one.max() for one in own])
    rise = np.array([one[-1] - one[len(one) // 2] for one in own])
    # A chain that is still climbing would close the gap within some runs of this length.
    lost = (gap > max(high - low, _NEGLIGIBLE)) & (rise < gap / 10)
    if not lost.any():
        return None
    main = ~np.isin(sample.chain, chains[lost])
    return _between(sample, int(_separation(sample, main).argmax()), main, 0, None)


def _between(
    sample: Sample, row: int, main: Bools, crossings: int, region: tuple[float, float] | None
) -> Modes:
    lp = sample.stats.get("lp", np.full(len(main), np.nan))
    drop = float(np.median(lp[main]) - np.median(lp[~main]))
    shift = np.abs(sample.scores[:, main].mean(axis=1) - sample.scores[:, ~main].mean(axis=1))
    rows = np.argsort(-shift, kind="stable")[: np.count_nonzero(shift > 1)].tolist()
    # A worse fit inflates the noise too, but the mode lies in the parameter that moves furthest.
    separation = _separation(sample, main)
    if rows and separation[rows].max() > 2 * separation[row] and not crossings:
        row, region = rows[int(separation[rows].argmax())], None
    rows = [row, *(one for one in rows if one != row)]
    # A value that was drawn cannot fall between two modes that share a side.
    here, there = (
        np.quantile(sample.values[rows][:, side], 0.5, axis=1, method="lower")
        for side in (main, ~main)
    )
    near = abs(here[0] - there[0]) / 5
    swapped = _swapped(sample, rows, main, near)
    periodic = _whole_turns_apart(sample, row, main)
    if periodic:
        action = "break_symmetry"
    elif drop > _NEGLIGIBLE:
        action = "better_start"
    else:
        action = "break_symmetry" if swapped or abs(here[0] + there[0]) < near else "temper"
    return Modes(
        sample=sample,
        rows=rows,
        action=action,
        share=1.0,
        region=region,
        main=main,
        centres=(sample.in_units(row, here[0]), sample.in_units(row, there[0])),
        crossings=crossings,
        drop=drop,
        swapped=swapped,
        periodic=periodic,
    )


def _whole_turns_apart(sample: Sample, row: int, main: Bools) -> bool:
    """Whether the modes are one and the same angle, in radians."""
    values = sample.values[row]
    if sample.is_integer[row] or sample.exponents[row] or np.ptp(values) < 2 * np.pi:
        return False
    here, there = (np.exp(1j * values[side]).mean() for side in (main, ~main))
    # The length of a mean direction gives the angle's standard deviation.
    spread = np.sqrt(-2 * np.log(np.clip(min(abs(here), abs(there)), 1e-9, 1)))
    return bool(spread < 1 / 2 and abs(np.angle(here / there)) < spread / 3)


def _separation(sample: Sample, main: Bools) -> Floats:
    """How many of its standard deviations in the main mode each row lies away in the rest."""
    free = sample.unconstrained
    distance = np.abs(free[:, ~main] - np.median(free[:, main], axis=1, keepdims=True))
    within = np.array([sample.within_chains(one)[main].std() for one in free])
    return np.median(distance, axis=1) / np.maximum(within, 1e-12)


def _swapped(sample: Sample, rows: list[int], main: Bools, near: float) -> list[int]:
    """Swapped labels leave the sorted elements of a variable, or of like scalars, as they were."""
    alike = sample.families == sample.families[rows[0]]
    if alike.sum() == 1:
        low, high = np.quantile(sample.values[rows[0]], [0.001, 0.999])
        medians = np.median(sample.values, axis=1)
        alike[rows] = ((low <= medians) & (medians <= high))[rows]
    ordered = np.sort(sample.values[alike], axis=0)
    change = np.median(ordered[:, main], axis=1) - np.median(ordered[:, ~main], axis=1)
    return np.flatnonzero(alike).tolist() if (np.abs(change) < near).all() else []


def _deepest_dip(sample: Sample, row: int) -> tuple[float, float, float, float] | None:
    """The density against the lower of the peaks on either side, and where that is.

    The place is the window's lower edge, the middle of its widest gap, and its upper edge.
    """
    values = sample.values[row]
    if sample.is_integer[row]:
        values = values + np.random.default_rng(0).uniform(-0.5, 0.5, len(values))
    else:
        # A stall is no peak.
        values = values[sample.arrivals(row)]
    values, count = np.sort(values), max(int(len(values) * _WINDOW), _FEWEST_IN_WINDOW)
    if len(values) < 4 * count:
        return None
    width = values[count:] - values[:-count]
    peak = np.maximum(np.minimum.accumulate(width), np.minimum.accumulate(width[::-1])[::-1])
    depth = np.divide(peak, width, out=np.ones_like(width), where=width > 0)
    start = int(depth.argmin())
    if depth[start] > _DIP:
        return None
    window = values[start : start + count + 1]
    cut = window[np.diff(window).argmax() :][:2].mean()
    return float(depth[start]), float(window[0]), float(cut), float(window[-1])


def _settled(values: Floats, side: Bools, begins: Bools) -> bool:
    """Whether a stay on this side typically lasts long enough to explore it many times over."""
    stay = np.cumsum(begins) - 1
    length = np.bincount(stay)
    centred = values - (np.bincount(stay, values) / length)[stay]
    travelled = np.bincount(stay, np.where(begins, 0, np.diff(values, prepend=0)) ** 2)
    variance = np.bincount(stay, centred**2) / length
    effective = np.divide(travelled, 4 * variance, out=np.zeros(len(length)), where=travelled > 0)
    return bool(side.any() and np.median(effective[stay[side]]) >= _SETTLED)
