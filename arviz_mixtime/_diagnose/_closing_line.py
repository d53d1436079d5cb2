"""The line under a printed summary that keeps a column of `ok` from passing for approval."""

import numpy as np

from arviz_mixtime._core import listing
from arviz_mixtime._diagnose._sampler import LEAST_BFMI, SamplerRecord
from arviz_mixtime._diagnose._screening import Screening
from arviz_mixtime._results import Results, to_table
from arviz_mixtime.io import Draws


def closing_line(draws: Draws, results: Results, by_chain: bool) -> str:
    """Empty unless a parameter or the energy is slow, or the run diverged."""
    run = Screening(results, to_table(results, "all", by_chain))
    slow = run.slow() | run.has("stuck")
    if by_chain:
        in_all = run.table["ess_bulk"].groupby(level=0).transform("sum").to_numpy()
        slow |= (in_all < run.ess_limit("ess_bulk")) & ~np.isnan(run.column("ess_bulk"))
        names = list(run.table[slow].sort_values("t_mix", ascending=False).index.unique(level=0))
    else:
        names = run.names(slow | np.any(list(run.failed_checks().values()), axis=0))
    signs = [f"{listing(names, 3)} mix{'es' * (len(names) == 1)} slowly"] if names else []
    sampler = SamplerRecord(draws, run.used)
    if (sampler.bfmi() < LEAST_BFMI).any():
        signs.append("the energy moves slowly (low E-BFMI)")
    diverging = sampler.diverging()
    if diverging is not None and diverging.any():
        signs.append(f"{diverging.sum():,} of {len(diverging):,} transitions diverged")
    if not signs:
        return ""
    return (
        f"Take care: {'; '.join(signs)}. `ok` only means bounded; diagnose() looks for the cause."
    )
