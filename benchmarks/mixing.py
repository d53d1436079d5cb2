"""Intervals on real samplers.

`benchmarks/real_samplers` pairs ordinary models, on simulated data, with NUTS from nutpie, PyMC
and Stan, and with PyMC's Metropolis, Slice, binary Gibbs and DEMetropolisZ. Each pair is
model-labelled as sound or with its fault. `python -m benchmarks.real_samplers` samples a run of
4×25,000 or 4×50,000 draws for each, which this study cuts into pieces of 4×1000.

Every parameter of every piece gets a 95% interval from the default method. The interval is judged
against the mixing time that the whole run shows in plain counts, in that piece's own bins. The
three `burn_in` models have no long run, and so no truth. All the others are counted.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from arviz_mixtime._results import slowest_first
from benchmarks.calibration import estimate_runs
from benchmarks.pages import write_page
from benchmarks.real_samplers import CASES, load
from benchmarks.tables import percent, print_table
from benchmarks.truth import default_edges, model_t_mix, true_t_mix

PIECE = 1000
# Where stays are geometric, the longest of a run is under three times that of a typical piece.
STALL_RATIO, SHORTEST_STALL = 5, 100


@dataclass(frozen=True)
class Judged:
    """A run's pieces against the whole. Each array is (parameter, piece)."""

    truth: np.ndarray
    result: object

    @property
    def known(self):
        """Whether there is a truth. A parameter that is constant in a piece has none."""
        return ~np.isnan(self.truth)

    @property
    def inside(self):
        return (self.result.t_mix_lower <= self.truth) & (self.truth <= self.result.t_mix_upper)

    def covered(self):
        return self.inside[self.known]

    def too_fast(self):
        return (self.result.t_mix_upper < self.truth)[self.known]

    def unbounded(self):
        return np.isinf(self.result.t_mix_upper)[self.known]

    def slowest_covered(self):
        """For the parameter whose truth is typically the longest."""
        slowest = np.nanargmax(np.nanmedian(self.truth, axis=1))
        return self.inside[slowest][self.known[slowest]]

    def widths(self):
        return (self.result.t_mix_upper / self.result.t_mix_lower)[self.known]


def cut(draws):
    """(..., chain, draw) to (..., piece, chain, draw)."""
    return draws.reshape(*draws.shape[:-1], -1, PIECE).swapaxes(-2, -3)


def judge(draws, n_chains=4):
    """`draws` is (parameter, chain, draw). Each piece is held to the truth in its own bins."""
    pieces = cut(draws)[:, :, :n_chains]
    truth = np.full(pieces.shape[:2], np.nan)
    for own, whole, parts in zip(truth, draws, pieces, strict=True):
        varies = np.ptp(parts, axis=(1, 2)) > 0
        if varies.any():
            own[varies] = true_t_mix(whole, parts[varies])
    result = estimate_runs(pieces.reshape(-1, *pieces.shape[2:]))
    for name, column in vars(result).items():
        setattr(result, name, column.reshape(truth.shape))
    return Judged(truth, result)


def has_rare_stalls(draws):
    """Whether some parameter once stays in an outer bin far longer than a typical piece shows."""
    for whole in draws:
        edges = default_edges(whole, 4 * PIECE)
        for inside in (whole <= edges[0], whole > edges[-1]) if len(edges) else ():
            steps = np.arange(1, whole.shape[1] + 1)
            stay = steps - np.maximum.accumulate(np.where(inside, 0, steps), axis=1)
            longest = cut(stay).max(axis=(1, 2))
            if longest.max() > max(STALL_RATIO * np.median(longest), SHORTEST_STALL):
                return True
    return False


@cache
def judged(name, n_chains=4):
    return judge(load(name).parameters()[1], n_chains)


@cache
def t_mix_label(name):
    """A model's true mixing time as every table shows it, marked if its run has rare stalls."""
    draws = load(name).parameters()[1]
    return f"{model_t_mix(draws):,.0f}" + " †" * has_rare_stalls(draws)


def _culprit_first(case):
    labels, result = load(case.name).parameters()[0], judged(case.name).result
    guilty = [name in case.culprits or name.partition("[")[0] in case.culprits for name in labels]
    pieces = zip(result.t_mix.T, result.t_mix_lower.T, result.gap.T, result.status.T, strict=True)
    return [guilty[slowest_first(*piece)[0]] for piece in pieces] if any(guilty) else []


STATIONARY = [case for case in CASES.values() if not case.restarts]
SHARES = ["covered", "too fast", "unbounded", "slowest covered", "covered, 1×1000"]


def _shares(case):
    run, alone = judged(case.name), judged(case.name, 1)
    flags = run.covered(), run.too_fast(), run.unbounded(), run.slowest_covered(), alone.covered()
    return [np.mean(one) for one in flags]


def overall(_):
    """All models together.

    **Covered** is the share of intervals that hold the truth. **Too fast** is the harmful way to
    miss: the upper bound is below the truth. **Unbounded** intervals have an infinite upper bound.
    **Slowest covered** counts only each model's slowest parameter. Each model has the same weight.
    No constant of the method was chosen on the models set aside, though `occupancy_gibbs` led to
    one rule for t_relax.
    """
    groups = {
        "all": STATIONARY,
        "sound": [case for case in STATIONARY if case.sound],
        "faulty": [case for case in STATIONARY if not case.sound],
        "set aside": [case for case in STATIONARY if case.set_aside],
        "used for tuning": [case for case in STATIONARY if not case.set_aside],
    }
    rows = [
        [name, len(cases), *map(percent, np.transpose([_shares(case) for case in cases]))]
        for name, cases in groups.items()
    ]
    print_table(["models", "how many", *SHARES], rows)


def by_model(_):
    """Each model.

    A model has only 25 or 50 pieces, so its shares can be off by several points. **t_mix** is the
    slowest parameter's, in the bins that a run of 4×1000 aims at. **Width** is the median of upper
    over lower bound. **Culprit first** is how often the parameter built to be at fault is ranked
    slowest.

    † marks a long run with rare stalls: a stay in an outer bin of over 100 draws, and over five
    times the longest in a typical piece. Most pieces never see such a stall, so their upper bounds
    are too low. The truth of such a model rests on a few stalls and changes greatly with the bins,
    so read it as an order of magnitude. In `regression_demz` the stalls are warm-up that was left
    at the start of two chains. Its truth is therefore too long, and its misses are overcounted.
    """
    rows = [
        [
            f"`{case.name}`" + " (set aside)" * case.set_aside,
            case.sampler,
            case.cause or "sound",
            t_mix_label(case.name),
            *map(percent, _shares(case)),
            f"{np.median(judged(case.name).widths()):.2f}",
            percent(first) if (first := _culprit_first(case)) else "",
        ]
        for case in sorted(STATIONARY, key=lambda case: case.cause or "")
    ]
    print_table(["model", "sampler", "built as", "t_mix", *SHARES, "width", "culprit first"], rows)


def hidden_traces(_):
    """The relaxation time in a funnel.

    Most parameters of a funnel carry only a faint or rare trace of the slow one. This is how often
    a piece's upper bound on a parameter's t_relax lies below the whole run's lower bound.
    """
    rows = []
    for case in CASES.values():
        if case.cause == "funnel":
            whole = estimate_runs(load(case.name).parameters()[1])
            pieces = judged(case.name).result
            too_low = pieces.t_relax_upper < whole.t_relax_lower[:, None]
            rows.append([f"`{case.name}`", percent(too_low), percent(too_low.all(axis=0))])
    print_table(["model", "bounds too low", "pieces in which all are"], rows)


if __name__ == "__main__":
    write_page("real-samplers", overall, by_model, hidden_traces)
