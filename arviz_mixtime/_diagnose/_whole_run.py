"""One t_mix and one t_relax for the sampler, from everything that was measured."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from arviz_mixtime._core import COLUMN, DIAGNOSTICS, decay_steps
from arviz_mixtime._diagnose._problems import Screening
from arviz_mixtime._diagnose._sample import SURE, Sample, standardised
from arviz_mixtime._pipeline import estimate_selection
from arviz_mixtime.discretisers import Discretiser
from arviz_mixtime.io import Draws

TIMES = [time + bound for time in ("t_mix", "t_relax") for bound in ("", "_lower", "_upper")]
# Up to this many rows keep their own lower bounds, so that the whole run agrees with the table.
_FEW = 4
# These limit the ratio of one tail's length to the other's, and of one chain's steps to another's.
# Slow normal chains of 4 × 1000 draws seldom pass them by chance.
_SKEWED, _UNEQUAL = 1.7, 1.2
_FEWEST_STEPS = 50
LOG_DENSITY, DIRECTION = "the log density", "the slowest combination of parameters"
_WORDS = {"lp": LOG_DENSITY, "energy": "the energy"}


def sampler_times(draws: Draws, ci_prob: float, bins: Discretiser) -> pd.DataFrame:
    """The times of the log density and the energy, where the run has them."""
    stats = draws.stats
    names = [name for name in _WORDS if name in stats and stats[name].ndim == 2]
    if not names:
        return pd.DataFrame(columns=TIMES, dtype=float)
    stats = stats[names].compute()
    if "energy" in names:
        # The energy's level depends on each chain's own mass matrix.
        with np.errstate(over="ignore", invalid="ignore"):
            stats["energy"] = stats["energy"] - stats["energy"].mean(draws.draw_dim)
    own = Draws(stats, draws.chain_dim, draws.draw_dim, stats)
    records = estimate_selection(
        own,
        method="calibrated",
        discretiser=bins,
        ci_prob=ci_prob,
        pooled=True,
        by_chain=False,
        progressbar=False,
    ).flat["pooled"]
    table = pd.DataFrame(records, [_WORDS[name] for name in names], DIAGNOSTICS)
    return table[TIMES][np.isfinite(records[:, COLUMN["gap"]])]


def why_speed_may_vary(sample: Sample, troubled: list[str]) -> str | None:
    """Why the speed that a slow run shows may not be the sampler's speed elsewhere.

    A run with too few effective draws has barely seen its tails. Its upper bounds stand only if
    the sampler looks the same wherever it has been.
    """
    rows = np.flatnonzero(np.isin(sample.labels, troubled))
    _, firsts, counts = np.unique(
        sample.chain[sample.before], return_index=True, return_counts=True
    )
    values = sample.values[rows]
    continuous = rows[(values != values.round()).any(axis=1)]
    if len(continuous) and len(sample.before) >= _FEWEST_STEPS * max(len(firsts), 1):
        ends = np.quantile(np.sort(sample.values[continuous]), [0.02, 0.5, 0.98], axis=1)
        short, long = np.sort(np.diff(ends, axis=0), axis=0)
        squares = np.add.reduceat(sample.steps(sample.scores[continuous]) ** 2, firsts, axis=1)
        strides = np.sqrt(squares / counts)
        # These give the range of four chains, for any number of them.
        slowest, fastest = np.quantile(strides, [0.125, 0.875], axis=1, method="inverted_cdf")
        skewed, unequal = long > _SKEWED * short, fastest > _UNEQUAL * slowest
        for place in np.flatnonzero(skewed | unequal)[:1]:
            label = sample.labels[continuous[place]]
            if skewed[place]:
                return f"{label} has a long tail, which a run this slow has barely seen"
            return f"the chains move {label} at different speeds"
    for row in rows[sample.positive[rows]] if len(sample.labels) > 1 else ():
        if _changes_the_volume(sample, row):
            return f"the posterior narrows along {sample.labels[row]}, so no one step size fits it"
    return None


def _changes_the_volume(sample: Sample, row: int) -> bool:
    """Whether the other parameters surely lie further out toward one end of this one."""
    # Leaving a row out takes its own residual's part from the squared Mahalanobis distance.
    distance = sample.distances - sample.residuals[row] ** 2 / sample.precision[row, row]
    both = standardised(np.array([sample.scores[row], distance]))
    # Bartlett's variance for the correlation of two independent AR(1) series.
    memory = np.prod(1 - 1 / sample.crossing_time(both).clip(1))
    effective = both.shape[1] * (1 - memory) / (1 + memory)
    return bool(abs(np.mean(both[0] * both[1])) * np.sqrt(effective) > SURE)


@dataclass(frozen=True)
class WholeRun:
    """The sampler's times, and what they were made of."""

    times: pd.Series
    parts: pd.DataFrame
    """The `TIMES` of each parameter, statistic and direction, as they were measured."""
    faintest: Hashable = None
    """The part whose t_relax is surest to be long."""
    halving: tuple[float, ...] = ()
    """The draws that it takes to halve that part's memory, with their bounds."""

    def unbounded(self) -> list[Hashable]:
        """The parts that leave t_mix without an upper bound."""
        names = self.parts.index[np.isinf(self.parts["t_mix_upper"])].tolist()
        return names or [f"the faint memory of {self.faintest}"]


def whole_run(screening: Screening, others: pd.DataFrame, direction: xr.Dataset | None) -> WholeRun:
    measured = [screening.table, others]
    if direction is not None:
        measured.append(direction["slowest"].to_series().rename(DIRECTION).to_frame().T)
    parts = pd.DataFrame(
        np.vstack([one[TIMES].to_numpy(float) for one in measured]),
        [name for one in measured for name in one.index],
        TIMES,
    )
    parts.iloc[np.flatnonzero(screening.flukes()), TIMES.index("t_relax_lower")] = 1
    if (parts := parts.dropna()).index.difference([DIRECTION]).empty:
        return WholeRun(pd.Series(np.nan, TIMES), parts)
    rows = parts.to_numpy(copy=True)
    # The direction's lower bounds allow for its search already.
    own = parts.index != DIRECTION
    for time in (0, 3):
        estimate, lower = rows[own, time], rows[own, time + 1]
        # Only a row that is about as slow as the slowest can have the highest lower bound by luck.
        as_slow = np.count_nonzero(estimate >= lower.max())
        rows[own, time + 1] = screening.simultaneous_lower_bound(
            estimate, lower, -(-int(as_slow) // _FEW)
        )
    times, faintest = np.maximum(rows.max(axis=0), 1), rows[:, 4].argmax()
    # No sampler mixes before its slowest function has halved, however faint that is in each row.
    surest = rows[faintest, 3:].clip(1)
    halving = decay_steps(2.0, 1 / surest)
    if np.isinf(surest[2]) and surest[1] <= screening.slow_limit:
        halving[2] = halving[0]
    times[:3] = np.maximum(np.ceil(times[:3] - 1e-9), halving)
    return WholeRun(pd.Series(times, TIMES), parts, parts.index[faintest], tuple(halving))
