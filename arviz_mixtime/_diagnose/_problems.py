"""The problems that the parameters show, each with its statistic, value and limit."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from arviz_mixtime._core import Bools, listing, problem_notice
from arviz_mixtime._diagnose._diagnosis import Problem
from arviz_mixtime._diagnose._screening import R_HAT_LIMIT, Screening
from arviz_mixtime._pipeline import chain_names, stray_chains
from arviz_mixtime._results import format_value
from arviz_mixtime.estimators import METHODS

# How often a well-mixed parameter is `short`, or a true Markov chain is flagged, by chance.
_CHANCE_SHORT, _CHANCE_FLAG = 0.003, 0.007
NAMED = 4
STATISTICS = {"ess_bulk": "bulk ESS", "ess_tail": "tail ESS", "r_hat": "R-hat"}


def find_problems(run: Screening, direction: xr.Dataset | None) -> Iterator[Problem]:
    flag_rate = _CHANCE_FLAG if METHODS[run.results.attrs["method"]].proved else 0
    failed, slow = run.failed_checks(), run.slow()
    unbounded = run.has("short") & np.isinf(run.table["t_mix_upper"].to_numpy())
    found_by_kind = {
        "invalid": run.has("invalid"),
        "stuck": stray_chains(run.results.flat),
        "copied": run.results.flat["copied"],
        "unlike_chain": run.unlike(),
        "slow": slow,
        "short": run.beyond_chance(unbounded, _CHANCE_SHORT),
        "low_ess": np.any(list(failed.values()), axis=0) & ~run.has("stuck"),
        "not_markov": run.beyond_chance(run.has("not_markov"), flag_rate),
        "not_reversible": run.beyond_chance(run.has("not_reversible"), flag_rate),
    }
    for kind, found in found_by_kind.items():
        if found.any():
            by_chain = found.ndim == 2
            names = run.names(found.any(axis=1) if by_chain else found)
            chains = chain_names(run.results.draws, found.any(axis=0)) if by_chain else {}
            detail = ""
            if kind == "slow":
                row = next(place for place in run.results.ranking if slow[place])
                time = "t_relax" if run.slow_to_relax()[row] else "t_mix"
                detail = too_slow(names[0], run.table.iloc[row], run, time)
            elif kind == "low_ess":
                detail = _worst_values(run, {name: one & found for name, one in failed.items()})
            message = problem_notice(kind, names, chains, detail, most=NAMED).message
            yield Problem(kind, message, names, list(chains))
    if direction is None or direction["slowest"].sel(diagnostic="t_relax_lower") <= run.slow_limit:
        return
    names = leading_shares(direction).index.tolist()
    # A direction that is just one slow parameter is no second problem.
    if len(names) > 1 or names[0] not in run.names(slow | run.has("stuck")):
        detail = too_slow("that combination", direction["slowest"].to_series(), run)
        if (share := leading_shares(direction).sum()) < 0.5:
            detail = f"These supply only {share:.0%} of it. {detail}"
        message = problem_notice("slow_direction", names, None, detail).message
        yield Problem("slow_direction", message, names)


def too_slow(name: str, row: pd.Series, run: Screening, time: str = "t_relax") -> str:
    """Give the figure that raised the alarm: the lower bound if it can, and else the estimate."""
    limit = run.slow_limit if time == "t_relax" else run.t_mix_limit
    sure = row[f"{time}_lower"] > limit
    value = format_value(time, float(row[f"{time}_lower" if sure else time]))
    return (
        f"The {time} of {name} is {'at least' if sure else 'about'} {value} draws, and must be "
        f"under {limit:.1f} for this run to give {run.enough_ess} effective ones."
    )


def _worst_values(run: Screening, failed: dict[str, Bools]) -> str:
    parts = []
    for name, rows in failed.items():
        if rows.any():
            values = np.where(rows, run.column(name), np.nan)
            row = np.nanargmax(values if name == "r_hat" else -values)
            wanted = f"{R_HAT_LIMIT} or less" if name == "r_hat" else f"{run.enough_ess} or more"
            value = format_value(name, values[row])
            parts.append(f"{STATISTICS[name]} {value} for {run.table.index[row]} (want {wanted})")
    return f"Worst: {listing(parts)}."


def interval(row: pd.Series, name: str) -> str:
    estimate, lower, upper = (
        format_value(name, float(row[name + bound])) for bound in ("", "_lower", "_upper")
    )
    # Without an upper bound, the estimate says little more than the lower one.
    return f"at least {lower}" if upper == "inf" else f"{estimate} [{lower}, {upper}]"


def leading_shares(direction: xr.Dataset) -> pd.Series:
    shares = direction["share"].to_series().nlargest(NAMED)
    return shares[shares >= shares.max() / 20]
