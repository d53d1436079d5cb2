"""The standards that parameters are held to, and the problems that they show.

Each standard allows for the number of parameters that were looked at.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import bdtrc, chdtri, ndtri

from arviz_mixtime._core import COLUMN, Bools, Floats, Ints, Status, listing, problem_notice
from arviz_mixtime._diagnose._diagnosis import Problem
from arviz_mixtime._pipeline import UNBOUNDED_FACTOR, chain_names, problems_met, stray_chains
from arviz_mixtime._results import Results, format_value
from arviz_mixtime.estimators import METHODS

# These are ArviZ's usual limits.
ESS_PER_CHAIN, R_HAT_LIMIT, ENOUGH_ESS = 100, 1.01, 400
# Well-tuned NUTS needs up to about 3 draws for an effective one, and short runs scatter.
_SOUND_DRAWS_PER_ESS = 7
# An ESS near the limit has about this relative error, and a tail ESS has twice as much.
_ESS_ERROR = 0.15
# In a chain with one speed, t_mix is about 1.35 times t_relax, and more in the finer bins of a long
# run.
_T_MIX_PER_T_RELAX = 1.6
# About one independent parameter in 30,000 gets a long t_relax from a single late lag.
_MANY = 100
# Each check has this false-alarm rate for a whole run.
_FALSE_ALARM = 0.01

# These are the rates at which a well-mixed parameter is `short`, and a true Markov chain is
# flagged, by chance.
_CHANCE_SHORT, _CHANCE_FLAG = 0.003, 0.007
NAMED = 4
STATISTICS = {"ess_bulk": "bulk ESS", "ess_tail": "tail ESS", "r_hat": "R-hat"}


@dataclass(frozen=True)
class Screening:
    """A run's results, with the standards that they are held to."""

    results: Results
    table: pd.DataFrame

    def without(self, excused: Bools) -> "Screening":
        """The same run, with some parameters passed over as constant ones are."""
        if not excused.any():
            return self
        flat, table = self.results.flat.copy(), self.table.copy()
        for name in ("stuck", "copied", "misfit", "drifting"):
            flat[name][excused] = 0
        for name in ("pooled", "by_chain"):
            flat[name][excused] = np.nan
            flat[name][excused, ..., COLUMN["status"]] = Status.constant
        table.loc[excused, table.columns != "status"] = np.nan
        table.loc[excused, "status"] = "constant"
        ends = np.cumsum([one.size for one in self.results.records.values()])
        parts = zip(self.results.records.items(), np.split(flat, ends[:-1]), strict=True)
        records = {name: part.reshape(one.shape) for (name, one), part in parts}
        results = replace(self.results, records=records)
        # What was met in the excused parameters alone is met no longer.
        met = problems_met(flat, lambda: results.labels, results.draws)
        renewed = {"stuck", "invalid", "copied", "not_markov", "not_reversible", "drifting"}
        notices = [one for one in results.notices if one.kind not in renewed]
        notices += [one for one in met if one.kind in renewed]
        return Screening(replace(results, notices=tuple(notices)), table)

    @cached_property
    def used(self) -> Bools:
        """The draws that count: (chain, draw)."""
        return np.arange(self.results.attrs["n_draws"]) < self.lengths[:, None]

    @cached_property
    def lengths(self) -> Ints:
        """Each chain's real draws; 0 for a copy of another."""
        records = self.results.flat
        judged = self.table["t_relax"].notna().to_numpy().reshape(len(records), -1).any(axis=1)
        copied = records["copied"][judged]
        return records["length"].max(axis=0).clip(0) * ~(copied.all(axis=0) & copied.any(axis=0))

    @property
    def n_draws(self) -> int:
        return int(self.lengths.sum())

    @cached_property
    def n_tested(self) -> int:
        return max(int(self.table["t_relax"].notna().sum()), 1)

    @property
    def enough_ess(self) -> int:
        """ArviZ's rule, but a short run is not asked for more than a sound sampler gives."""
        usual = min(ESS_PER_CHAIN * len(self.results.chains), ENOUGH_ESS)
        return int(np.clip(self.n_draws / _SOUND_DRAWS_PER_ESS, ESS_PER_CHAIN, usual))

    @property
    def slow_limit(self) -> float:
        """The t_relax beyond which the slowest function has fewer than enough effective draws."""
        return max((self.n_draws / self.enough_ess + 1) / 2, 2)

    def simultaneous_lower_bound(self, estimate: Floats, lower: Floats, n_tests: int) -> Floats:
        """Lower bounds widened by Bonferroni's rule on the log scale, to hold for all `n_tests`."""
        tail = (1 - self.results.attrs["ci_prob"]) / 2
        stretch = max(ndtri(0.025 / n_tests) / ndtri(tail), 1)
        # The ratio is capped, so that an erratic estimate does not pull a firm lower bound down.
        spread = np.minimum(
            np.divide(estimate, lower, out=np.ones_like(lower), where=np.isfinite(lower)), 2
        )
        return lower / spread ** (stretch - 1)

    @property
    def t_mix_limit(self) -> float:
        return _T_MIX_PER_T_RELAX * self.slow_limit

    def slow(self) -> Bools:
        """By t_relax, or by t_mix, which sees long stays in a tail that hold little variance."""
        estimate, lower = self.table[["t_mix", "t_mix_lower"]].to_numpy().T
        lingers = self.simultaneous_lower_bound(estimate, lower, self.n_tested) > self.t_mix_limit
        return self.slow_to_relax() | (lingers & ~self.has("stuck"))

    def flukes(self) -> Bools:
        """Of many parameters, those whose long t_relax leaves no trace in other statistics."""
        ess = self.table[["ess_bulk", "ess_tail"]].to_numpy().min(axis=1)
        traceless = (ess > 0.8 * self.n_draws) & (self.table["t_mix"].to_numpy() == 1)
        long = self.table["t_relax_lower"].to_numpy() > self.slow_limit / 2
        return traceless & long & (self.n_tested >= _MANY)

    def slow_to_relax(self) -> Bools:
        estimate, lower = self.table[["t_relax", "t_relax_lower"]].to_numpy().T
        sure, limit = self.simultaneous_lower_bound(estimate, lower, self.n_tested), self.slow_limit
        # A few long stalls, as in a funnel's neck, give a high estimate but a weak lower bound.
        above = (sure > limit) | ((sure > limit / 2) & (estimate > 2.5 * limit))
        return above & ~self.has("stuck") & ~self.flukes()

    def slow_despite_ess(self) -> list[str]:
        return self.names(self.slow() & (self.table["ess_bulk"].to_numpy() >= self.enough_ess))

    @cached_property
    def _statuses(self) -> np.ndarray:
        return self.table["status"].to_numpy(dtype=str)

    def has(self, status: str) -> Bools:
        return self._statuses == status

    def names(self, which: Bools) -> list[str]:
        """Labels, slowest first."""
        order = self.results.ranking
        return self.table.index[order[which[order]]].tolist()

    def beyond_chance(self, which: Bools, rate: float) -> Bools:
        count = int(which.sum())
        return which & (count > 0 and bdtrc(count - 1, self.n_tested, rate) < 3 * _FALSE_ALARM)

    def unlike(self) -> Bools:
        """Where one chain's histogram or speed stands apart from the others': (row, chain)."""
        records, n_chains = self.results.flat, len(self.results.chains)
        if n_chains < 2:
            return np.zeros((len(records), n_chains), dtype=bool)
        estimate, lower, upper, n_states = (
            self._by_chain(name)
            for name in ("t_relax", "t_relax_lower", "t_relax_upper", "n_states")
        )
        n_tests = self.n_tested * n_chains
        # One odd chain can cost the others their bounds, by going where they never do.
        generous = np.where(np.isfinite(upper), upper, UNBOUNDED_FACTOR * estimate)
        typical = np.sort(generous, axis=1)[:, [(n_chains - 1) // 2]]
        slower = self.simultaneous_lower_bound(estimate, lower, n_tests) > 2 * typical
        # One chain's luck fades when the chains are pooled, and a slow chain does not.
        slower &= self.table[["t_relax"]].to_numpy() > typical
        misfit = records["misfit"]
        chance = chdtri(np.maximum(n_states - 1, 1), _FALSE_ALARM / n_tests) * (2 * typical - 1)
        # An odd chain makes the others look somewhat odd too.
        elsewhere = (misfit > chance) & (misfit > misfit.max(axis=1, keepdims=True) / 2)
        # χ² does not hold for chains so short that they are not expected in every state.
        elsewhere &= self.table[["pi_min"]].to_numpy() * self.lengths >= 1
        return (slower | elsewhere) & ~self.has("stuck")[:, None]

    def _by_chain(self, name: str) -> Floats:
        """NaN where a parameter was not singled out, so that a report agrees with `diagnose`."""
        records = self.results.flat
        return np.where(
            records["singled_out"][:, None], records["by_chain"][..., COLUMN[name]], np.nan
        )

    def column(self, name: str) -> Floats:
        """NaN for the parameters that are beyond ESS and R-hat."""
        judged = ~(self.has("constant") | self.has("invalid"))
        return np.where(judged, self.table[name].to_numpy(), np.nan)

    def ess_limit(self, name: str) -> float:
        """The least of many estimates near the limit falls below it by chance."""
        ess = self.column(name)
        near, limit = ess[ess < 2 * self.enough_ess], float(self.enough_ess)
        # Where most of them fall below it, as along one ridge, that is no chance.
        if len(near) and np.median(near) >= limit:
            limit /= 1 + _ESS_ERROR * np.log(len(near))
        return limit if name == "ess_bulk" else limit * (1 - 2 * _ESS_ERROR) ** 2

    def r_hat_limit(self) -> Floats:
        """What chance gives stationary chains with each parameter's memory.

        Take k + 1 half-chains of n draws, whose means hold a share s of the variance. R-hat² is
        about (1 − 1/n) (1 + χ²ₖ / k × s / (1 − s)). The share is that of an AR(1) chain with the
        same ESS. A chain that stands apart lowers the ESS, so the memory is capped by what the
        chains show alone.
        """
        lengths = self.lengths[self.lengths > 0]
        half = max(int(lengths.min(initial=self.n_draws)) // 2, 1)
        freedom = max(2 * len(lengths) - 1, 1)
        ess = np.fmin(self.column("ess_bulk"), self.column("ess_tail"))
        memory = np.minimum(self.n_draws / ess, self.n_draws / self.enough_ess)
        if self.results.flat["by_chain"].size:
            # This is the upper median. Chains that were not measured sort last.
            own = np.sort(self._by_chain("t_relax"), axis=1)[:, len(self.lengths) // 2]
            memory = np.fmin(memory, 2 * own - 1)
        # R-hat also compares spreads, which NUTS changes more slowly than locations.
        memory = np.fmax(memory, 3)
        chance = chdtri(freedom, _FALSE_ALARM / 10 / self.n_tested) / freedom
        rho = (memory - 1) / (memory + 1)
        share = (memory - 2 * rho * (1 - rho**half) / (half * (1 - rho) ** 2)) / half
        odds = share / np.maximum(1 - share, np.finfo(float).eps)
        return np.maximum(np.sqrt((1 - 1 / half) * (1 + chance * odds)), R_HAT_LIMIT)

    def failed_checks(self) -> dict[str, Bools]:
        """Where each of ArviZ's statistics is worse than chance explains."""
        failed = {
            name: self.column(name) < self.ess_limit(name) for name in ("ess_bulk", "ess_tail")
        }
        return failed | {"r_hat": self.column("r_hat") > self.r_hat_limit()}


def find_problems(screening: Screening, direction: xr.Dataset | None) -> Iterator[Problem]:
    flag_rate = _CHANCE_FLAG if METHODS[screening.results.attrs["method"]].proved else 0
    failed, slow = screening.failed_checks(), screening.slow()
    unbounded = screening.has("short") & np.isinf(screening.table["t_mix_upper"].to_numpy())
    found_by_kind = {
        "invalid": screening.has("invalid"),
        "stuck": stray_chains(screening.results.flat),
        "copied": screening.results.flat["copied"],
        "unlike_chain": screening.unlike(),
        "slow": slow,
        "short": screening.beyond_chance(unbounded, _CHANCE_SHORT),
        "low_ess": np.any(list(failed.values()), axis=0) & ~screening.has("stuck"),
        "not_markov": screening.beyond_chance(screening.has("not_markov"), flag_rate),
        "not_reversible": screening.beyond_chance(screening.has("not_reversible"), flag_rate),
    }
    for kind, found in found_by_kind.items():
        if found.any():
            by_chain = found.ndim == 2
            names = screening.names(found.any(axis=1) if by_chain else found)
            chains = chain_names(screening.results.draws, found.any(axis=0)) if by_chain else {}
            detail = ""
            if kind == "slow":
                row = next(place for place in screening.results.ranking if slow[place])
                time = "t_relax" if screening.slow_to_relax()[row] else "t_mix"
                detail = too_slow(names[0], screening.table.iloc[row], screening, time)
            elif kind == "low_ess":
                detail = _worst_values(
                    screening, {name: one & found for name, one in failed.items()}
                )
            message = problem_notice(kind, names, chains, detail, most=NAMED).message
            yield Problem(kind, message, names, list(chains))
    if (
        direction is None
        or direction["slowest"].sel(diagnostic="t_relax_lower") <= screening.slow_limit
    ):
        return
    names = leading_shares(direction).index.tolist()
    # A direction that is just one slow parameter is no second problem.
    if len(names) > 1 or names[0] not in screening.names(slow | screening.has("stuck")):
        detail = too_slow("that combination", direction["slowest"].to_series(), screening)
        if (share := leading_shares(direction).sum()) < 0.5:
            detail = f"These supply only {share:.0%} of it. {detail}"
        message = problem_notice("slow_direction", names, None, detail).message
        yield Problem("slow_direction", message, names)


def too_slow(name: str, row: pd.Series, screening: Screening, time: str = "t_relax") -> str:
    """Give the figure that raised the alarm: the lower bound if it can, and else the estimate."""
    limit = screening.slow_limit if time == "t_relax" else screening.t_mix_limit
    sure = row[f"{time}_lower"] > limit
    value = format_value(time, float(row[f"{time}_lower" if sure else time]))
    return (
        f"The {time} of {name} is {'at least' if sure else 'about'} {value} draws, and must be "
        f"under {limit:.1f} for this run to give {screening.enough_ess} effective ones."
    )


def _worst_values(screening: Screening, failed: dict[str, Bools]) -> str:
    parts = []
    for name, rows in failed.items():
        if rows.any():
            values = np.where(rows, screening.column(name), np.nan)
            row = np.nanargmax(values if name == "r_hat" else -values)
            wanted = (
                f"{R_HAT_LIMIT} or less" if name == "r_hat" else f"{screening.enough_ess} or more"
            )
            value = format_value(name, values[row])
            parts.append(
                f"{STATISTICS[name]} {value} for {screening.table.index[row]} (want {wanted})"
            )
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
