"""The line under a printed summary that keeps a column of `ok` from passing for approval."""

import numpy as np

from arviz_mixtime._core import listing
from arviz_mixtime._diagnose._problems import Screening
from arviz_mixtime._diagnose._sampler import LEAST_BFMI, SamplerRecord
from arviz_mixtime._results import Results, to_table
from arviz_mixtime.io import Draws


def closing_line(draws: Draws, results: Results, by_chain: bool) -> str:
    """Empty unless a parameter or the energy is slow, or the run diverged."""
    screening = Screening(results, to_table(results, "all", by_chain))
    slow = screening.slow() | screening.has("stuck")
    if by_chain:
        in_all = screening.table["ess_bulk"].groupby(level=0).transform("sum").to_numpy()
        slow |= (in_all < screening.ess_limit("ess_bulk")) & ~np.isnan(screening.column("ess_bulk"))
        names = list(
            screening.table[slow].sort_values("t_mix", ascending=False).index.unique(level=0)
        )
    else:
        names = screening.names(slow | np.any(list(screening.failed_checks().values()), axis=0))
    signs = [f"{listing(names, 3)} mix{'es' * (len(names) == 1)} slowly"] if names else []
    sampler = SamplerRecord(draws, screening.used)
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
