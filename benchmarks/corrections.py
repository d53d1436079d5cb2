"""What each correction buys.

The default method's corrections are described in [its recipe](../mathematics.md).
"""

from types import SimpleNamespace
from unittest import mock

import numpy as np

from arviz_mixtime.estimators._calibrated import _constants
from benchmarks.calibration import chain_t_mix, covers, estimate_runs
from benchmarks.chains import FURTHER, REFERENCE
from benchmarks.pages import write_page
from benchmarks.tables import holds, percent, print_table

RUNS = 200
# The value at which a constant has no effect.
NEUTRAL = {
    "SMOOTHNESS": 0,
    "LATE_START": 0,
    "FAR_STRETCH": 1,
    "BEST_OF": 1,
    "SHORT_RUN_ALLOWANCE": 0,
    "TAIL_POWER": 0,
    "MOST_CROWDING": 1,
    "CROSSING_VARIANCE": 0,
    "PROJECTED_SHARE": 1e-9,
}


def without_each(rng):
    """Without each in turn.

    Each of the [chains with known answers](known-chains.md) has 200 runs of 4×1000. The table gives
    the mean coverage, and that of the worst chain. The last column is for one chain of 250 draws,
    on the reference chains, and counts upper bounds on t_relax that are below the truth.
    """
    chains = list((REFERENCE | FURTHER).values())
    runs = [chain.draw((RUNS, 4, 1000), rng).astype(np.float32) for chain in chains]
    truths = [SimpleNamespace(t_mix=t) for t in map(chain_t_mix, chains, runs)]

    def row(title):
        results = [estimate_runs(draws) for draws in runs]
        gap = [covers(*pair).mean() for pair in zip(results, chains, strict=True)]
        t_mix = [holds(*pair, ["t_mix"]).mean() for pair in zip(results, truths, strict=True)]
        unbounded = [np.isinf(result.t_relax_upper) for result in results]
        shares = (percent(summary(one)) for one in (gap, t_mix) for summary in (np.mean, min))
        brief = [estimate_runs(draws[:, :1, :250]) for draws in runs[: len(REFERENCE)]]
        too_fast = [
            one.t_relax_upper < chain.t_relax for one, chain in zip(brief, chains, strict=False)
        ]
        return [title, *shares, percent(unbounded), percent(too_fast)]

    rows = [row("nothing")]
    for name, value in NEUTRAL.items():
        with mock.patch.object(_constants, name, value):
            rows.append(row(f"`{name}`"))
    header = ["without", "γ⋆ covered", "least", "t_mix covered", "least", "unbounded"]
    print_table([*header, "too fast, 1×250"], rows)


if __name__ == "__main__":
    write_page("corrections", without_each)
