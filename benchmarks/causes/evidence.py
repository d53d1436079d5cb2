"""Print what ArviZ and the sampler say of each cached run, to hold the labels against.

python -m benchmarks.causes.evidence [name ...]
"""

import sys
from typing import Any

import arviz as az
import numpy as np

from .cache import load, path_of
from .case import Case
from .groups import CASES


def evidence(case: Case, run: Any) -> str:
    draws = az.extract(run, var_names=list(case.sampled), combined=False, keep_dataset=True)
    # A correlation factor has constant entries, whose R-hat is 0/0.
    with np.errstate(invalid="ignore", divide="ignore"):
        bulk, tail, rhat = (
            az.ess(draws),
            az.ess(draws, method="tail", prob=(0.05, 0.95)),
            az.rhat(draws),
        )
    slowest = min(case.sampled, key=lambda name: float(bulk[name].min()))
    line = (
        f"ESS {float(bulk[slowest].min()):.0f} ({slowest}), "
        f"tail {min(float(x.min()) for x in tail.values()):.0f}, "
        f"R-hat {max(float(x.max()) for x in rhat.values()):.3f}"
    )
    statistics = run["sample_stats"]
    if "diverging" in statistics:
        line += f", divergences {int(statistics['diverging'].sum())}"
    if "n_steps" in statistics:
        line += f", steps {float(statistics['n_steps'].mean()):.0f}"
    return line


if __name__ == "__main__":
    for case in (CASES[name] for name in sys.argv[1:] or CASES):
        for seed in case.seeds:
            if path_of(case.name, seed).exists():
                print(f"{case.name}-{seed} {case.verdict}: {evidence(case, load(case.name, seed))}")
