"""Decide what counts as a problem, allowing for how many variables were looked at."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import bdtrc, chdtri, ndtri

from arviz_mixtime._diagnose._diagnosis import Problem
from arviz_mixtime._methods import METHODS
from arviz_mixtime._pipeline.notices import chain_names
from arviz_mixtime._pipeline.results import Results
from arviz_mixtime._warnings import listing
from arviz_mixtime.estimators._estimate import COLUMN
from arviz_mixtime.estimators._paths import Bools, Floats

# ArviZ's usual rule.
_ESS_PER_CHAIN, _ENOUGH_ESS, _R_HAT_EXCESS = 100, 400, 0.01
# For a whole run, each check.
_FALSE_ALARM = 0.01
# How often a well-mixed scalar is `short`, or a true Markov chain is flagged, by chance.
_CHANCE_SHORT, _CHANCE_FLAG = 0.003, 0.007
NAMED = 4


@dataclass(frozen=True)
class Screening:
    """A run's results, with the standards that they are held to."""

    results: Results
    table: pd.DataFrame

    @property
    def n_tested(self) -> int:
        return max(int(self.table["t_relax"].notna().sum()), 1)

    @property
    def enough_ess(self) -> int:
        return min(_ESS_PER_CHAIN * len(self.results.chains), _ENOUGH_ESS)

    @property
    def slow_limit(self) -> float:
        """The t_relax beyond which the slowest mode has fewer than enough effective draws."""
        n_draws = self.results.flat["length"].sum(axis=1).max()
        return max((n_draws / self.enough_ess + 1) / 2, 2)

    def surely_above(self, estimate: Floats, lower: Floats, n_tests: int) -> Floats:
        """Lower ends moved out, on the log scale, so that all `n_tests` hold together."""
        tail = (1 - self.results.attrs["ci_prob"]) / 2
        stretch = max(ndtri(0.025 / n_tests) / ndtri(tail), 1)
        # Capped, so that a wild estimate does not drag a firm lower end down with it.
        spread = np.minimum(
            np.divide(estimate, lower, out=np.ones_like(lower), where=np.isfinite(lower)), 2
        )
        return lower / spread ** (stretch - 1)

    def slow(self) -> Bools:
        estimate, lower = self.table[["t_relax", "t_relax_lower"]].to_numpy().T
        sure, limit = self.surely_above(estimate, lower, self.n_tested), self.slow_limit
        # A few long stalls, as in a funnel's neck, give a high estimate but a weak lower end.
        above = (sure > limit) | ((sure > limit / 2) & (estimate > 2.5 * limit))
        return above & ~self.has("stuck")

    def slow_despite_ess(self) -> list[str]:
        return self.names(self.slow() & (self.table["ess_bulk"].to_numpy() >= self.enough_ess))

    def has(self, status: str) -> Bools:
        return (self.table["status"] == status).to_numpy()

    def names(self, which: Bools) -> list[str]:
        """Labels, slowest first."""
        order = np.argsort(-self.table["t_mix"].to_numpy()[which], kind="stable")
        return self.table.index[which][order].tolist()

    def beyond_chance(self, which: Bools, rate: float) -> Bools:
        count = int(which.sum())
        return which & (count > 0 and bdtrc(count - 1, self.n_tested, rate) < 3 * _FALSE_ALARM)

    def unlike(self) -> Bools:
        """Where one chain's histogram or speed stands apart from the others': (scalar, chain)."""
        records, n_chains = self.results.flat, len(self.results.chains)
        if n_chains < 2:
            return np.zeros((len(records), n_chains), dtype=bool)
        estimate, lower, upper, n_states = (
            records["by_chain"][..., COLUMN[name]]
            for name in ("t_relax", "t_relax_lower", "t_relax_upper", "n_states")
        )
        n_tests = self.n_tested * n_chains
        # One odd chain can cost the others their bounds, by going where they never do.
        generous = np.where(np.isfinite(upper), upper, 3 * estimate)
        typical = np.sort(generous, axis=1)[:, [(n_chains - 1) // 2]]
        slower = self.surely_above(estimate, lower, n_tests) > 2 * typical
        # One chain's luck fades when the chains are pooled, and a slow chain does not.
        slower &= self.table[["t_relax_lower"]].to_numpy() > typical
        misfit = records["misfit"]
        chance = chdtri(np.maximum(n_states - 1, 1), _FALSE_ALARM / n_tests) * (2 * typical - 1)
        # An odd chain makes the others look somewhat odd too.
        elsewhere = (misfit > chance) & (misfit > misfit.max(axis=1, keepdims=True) / 2)
        return (slower | elsewhere) & ~self.has("stuck")[:, None]

    def low_ess(self) -> Bools:
        slack = 1 + 0.15 * np.log(self.n_tested)
        ess, r_hat = self.table[["ess_bulk", "r_hat"]].to_numpy().T
        # R-hat scatters more where the draws are few.
        excess = _R_HAT_EXCESS * slack * np.maximum(1.5 * _ENOUGH_ESS / np.maximum(ess, 1), 1)
        poor = (ess < self.enough_ess / slack) | (r_hat > 1 + excess)
        return poor & ~(self.has("constant") | self.has("invalid") | self.has("stuck"))


def find_problems(run: Screening, direction: xr.Dataset | None) -> Iterator[Problem]:
    records = run.results.flat
    flag_rate = _CHANCE_FLAG if METHODS[run.results.attrs["method"]].proved else 0
    few = f"fewer than {run.enough_ess} effective draws"
    checks = {
        "invalid": (
            run.has("invalid"),
            "NaN or infinity among the draws of {names}. Find where the model produces them.",
        ),
        "stuck": (
            records["stuck"],
            "Stuck in {names}: {chains}. More draws are unlikely to help; look for separate "
            "modes, label switching or a bad start.",
        ),
        "copied": (
            records["copied"],
            "Copies of another chain: {chains}. Give each chain its own seed.",
        ),
        "unlike_chain": (
            run.unlike(),
            "Unlike the other chains in {names}: {chains}. Compare their traces and step sizes.",
        ),
        "slow": (
            run.slow(),
            f"Slow mixing in {{names}}: t_relax seems to be above {run.slow_limit:.1f}, so some "
            f"feature of them has {few}. Reparameterise, or run longer.",
        ),
        "short": (
            run.beyond_chance(run.has("short"), _CHANCE_SHORT),
            "Too few draws to bound the mixing time of {names}.",
        ),
        "low_ess": (run.low_ess(), "Bulk ESS is low or R-hat is high for {names}."),
        "not_markov": (
            run.beyond_chance(run.has("not_markov"), flag_rate),
            "The states of {names} are not a Markov chain, so this method's proof does not "
            "apply. Use the default method.",
        ),
        "not_reversible": (
            run.beyond_chance(run.has("not_reversible"), flag_rate),
            "The draws of {names} rotate or oscillate, so their intervals are only rough.",
        ),
    }
    for kind, (found, message) in checks.items():
        if found.any():
            by_chain = found.ndim == 2
            names = run.names(found.any(axis=1) if by_chain else found)
            chains = run.results.chains[found.any(axis=0)].tolist() if by_chain else []
            words = listing(chain_names(run.results.draws)[found.any(axis=0)]) if by_chain else ""
            yield Problem(
                kind, message.format(names=listing(names, NAMED), chains=words), names, chains
            )
    if direction is None or direction["slowest"].sel(diagnostic="t_relax_lower") <= run.slow_limit:
        return
    names = leading_shares(direction).index.tolist()
    # A direction that is just one slow scalar is no second problem.
    if len(names) > 1 or names[0] not in run.names(run.slow() | run.has("stuck")):
        message = f"A combination of parameters mixes slowly, led by {listing(names, NAMED)}."
        yield Problem("slow_direction", f"{message} Reparameterise along it, or run longer.", names)


def leading_shares(direction: xr.Dataset) -> pd.Series:
    shares = direction["share"].to_series().nlargest(NAMED)
    return shares[shares >= shares.max() / 20]
