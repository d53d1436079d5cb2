"""Everything that one set of draws shows, before it is put into words."""

from dataclasses import dataclass
from functools import cached_property
from itertools import chain

import numpy as np
import pandas as pd
import xarray as xr

from arviz_mixtime._core import Bools, Notice, listing, problem_notice
from arviz_mixtime._diagnose._burn_in import BadStart, find_bad_start
from arviz_mixtime._diagnose._causes import (
    REAL_SHARE,
    RULES,
    WORTH_SAVING,
    Evidence,
    Funnel,
    Trouble,
    resolve,
    rounded,
    spread,
)
from arviz_mixtime._diagnose._cost import cost_per_draw
from arviz_mixtime._diagnose._diagnosis import Problem
from arviz_mixtime._diagnose._problems import Screening, find_problems, too_slow
from arviz_mixtime._diagnose._sample import among, leading_elements, read_sample, variable_names
from arviz_mixtime._diagnose._sampled import Roles
from arviz_mixtime._diagnose._sampler import SamplerRecord
from arviz_mixtime._diagnose._whole_run import (
    LOG_DENSITY,
    WholeRun,
    sampler_times,
    whole_run,
    why_speed_may_vary,
)
from arviz_mixtime._direction import find_direction
from arviz_mixtime._pipeline import (
    MOST_VALUES,
    chain_names,
    has_bad_start,
    labelled_blocks,
    real_lengths,
    rows_needed,
)
from arviz_mixtime.discretisers import Discretiser
from arviz_mixtime.estimators import METHODS
from arviz_mixtime.io import MISLEADING, Draws

MIXING = ("stuck", "slow", "slow_direction", "unlike_chain", "short", "low_ess")
DAMAGE = ("invalid", "ended_early")
# Problems and causes that show a region which the sampler cannot enter or leave freely,
# or under which a fast result means nothing.
BARRIERS = {
    **dict.fromkeys(MISLEADING, "these draws are not a sampler's chains as they stand"),
    **{kind: rule.barrier for kind, rule in RULES.items() if rule.barrier},
    "stuck": "the chains keep apart",
    "divergences": "divergences mark a region that it cannot enter freely",
    "low_bfmi": "its energy moves too slowly to reach the tails",
    "unlike_chain": "the chains differ",
}
_REMEDY = {"ended_early": " Find out why they stopped: a chain that failed was somewhere unusual."}
# The log density follows every parameter's spread at once; sound NUTS gives it a t_relax near 3.
_SOUND_LOG_DENSITY = 5
# Under sound NUTS, the lower bounds on t_relax and t_mix stay below these.
_SOME_MEMORY = (2, 4)
_MOST_SUSPECTS = 40
# The whole run's t_mix is 2 or 3 under NUTS, on a model that suits it.
_SOUND_T_MIX = 2.5
# A run beyond the limit of the search for a direction is searched in this fraction of it, which
# takes 150 MB.
_PART_SEARCHED = 8
_NOT_PROVED = (
    "The whole run's bounds are not proved: they also rest on the default method, for the log "
    "density, the energy and the slowest direction."
)


@dataclass(frozen=True)
class Assessment:
    """`draws` are the parameters' own; the results are of others under a joint discretiser."""

    draws: Draws
    all_parameters: Screening
    """The screening of every parameter, derived or not."""
    sampled: list[str] | None
    seek_direction: bool
    progressbar: bool
    bins: Discretiser
    """The discretiser for the log density, the energy and the slowest direction."""

    @cached_property
    def sampler(self) -> SamplerRecord:
        return SamplerRecord(self.draws, self.all_parameters.used)

    @cached_property
    def roles(self) -> Roles | None:
        joint = self.all_parameters.results.draws is not self.draws
        return None if joint else Roles(self.all_parameters, self.sampler, self.sampled)

    @cached_property
    def screening(self) -> Screening:
        """The screening of the parameters that may raise an alarm."""
        return (
            self.all_parameters.without(self.roles.excused) if self.roles else self.all_parameters
        )

    @cached_property
    def sampler_times(self) -> pd.DataFrame:
        return sampler_times(self.draws, self.screening.results.attrs["ci_prob"], self.bins)

    @cached_property
    def _search(self) -> tuple[xr.Dataset | None, list[str]]:
        if not self.seek_direction or self.screening.n_tested < 2:
            return None, []
        # A variable beside a function of itself gives the search a difference that is only noise.
        derived = self.roles.derived if self.roles and self.roles.sampled else ()
        variables = variable_names(self.draws)
        eligible = ~among(variables, derived)
        wanted, n_draws = eligible, int(real_lengths(self.draws).sum())
        if rows_needed(self.draws)[eligible].sum() * n_draws > MOST_VALUES:
            # A choice by slowness would be made on the held-out draws too, and raise false alarms.
            wanted = leading_elements(
                self.draws, eligible, MOST_VALUES // _PART_SEARCHED // n_draws
            )
        limits = _not_searched(variables, eligible, wanted)
        if not wanted.any():
            return None, limits
        ci_prob = self.screening.results.attrs["ci_prob"]
        found = find_direction(self.draws, ci_prob, self.progressbar, self.bins, wanted)
        return found if found["share"].notnull().any() else None, limits

    @property
    def direction(self) -> xr.Dataset | None:
        return self._search[0]

    @property
    def limits(self) -> list[str]:
        """What this diagnosis left out, or does not prove."""
        limits = self._search[1] + [_NOT_PROVED] * self.screening.results.proved
        if self.trouble is not None and self.roles is not None:
            n_read, n_sampled = len(self.trouble.sample.labels), self.roles.n_stored
            if n_read < n_sampled:
                limits.append(
                    f"Causes were sought in {n_read:,} of the {n_sampled:,} sampled parameters: "
                    "the slowest ones, and the first elements of each variable."
                )
        return limits

    @property
    def direction_is_slowest(self) -> bool:
        """Whether the direction is surely far slower than any one parameter."""
        if self.direction is None or self.screening.has("stuck").any():
            return False
        lower = self.direction["slowest"].sel(diagnostic="t_mix_lower").item()
        return bool(lower > 2 * self.screening.table["t_mix"].max())

    @cached_property
    def _in_parameters(self) -> list[Problem]:
        problems = list(find_problems(self.screening, self.direction))
        if self.direction_is_slowest and any(
            problem.kind == "slow_direction" for problem in problems
        ):
            # Chains that differ a little in single parameters are only a consequence of the slow
            # direction.
            return [
                problem for problem in problems if problem.kind not in ("unlike_chain", "short")
            ]
        if any(problem.kind in MIXING for problem in problems):
            return problems
        for name, row in self.sampler_times.iterrows():
            for time, limit in (
                ("t_relax", self.screening.slow_limit),
                ("t_mix", self.screening.t_mix_limit),
            ):
                if row[f"{time}_lower"] > limit * max(
                    _SOUND_LOG_DENSITY / self.screening.slow_limit, 1
                ):
                    detail = too_slow(str(name), row, self.screening, time)
                    message = problem_notice("slow", [str(name)], None, detail).message
                    return [*problems, Problem("slow", message)]
        return problems

    @cached_property
    def troubled(self) -> list[str]:
        """The parameters that have a mixing problem, slowest first."""
        names = {x for one in self._in_parameters if one.kind in MIXING for x in one.variables}
        return self.screening.names(self.screening.table.index.isin(names))

    @cached_property
    def trouble(self) -> Trouble | None:
        """What the causes must account for; None where there is nothing to look into."""
        recorded = {problem.kind for problem in self.sampler.problems(other_trouble=False)}
        mixing = (
            any(one.kind in (*MIXING, "invalid") for one in self._in_parameters)
            or "low_bfmi" in recorded
        )
        # A Hamiltonian sampler can be biased, or costly, with no other sign.
        hamiltonian = {"diverging", "energy"} & set(self.sampler.statistics)
        if self.roles is None or not (mixing or hamiltonian or not self.moves):
            return None
        lower = self.screening.table[["t_relax_lower", "t_mix_lower"]].to_numpy()
        remembering = self.screening.names((lower > _SOME_MEMORY).any(axis=1))
        sample = self.roles.sample((self.troubled + remembering)[:_MOST_SUSPECTS])
        slow = set(self.troubled) | set(self.screening.names(self.screening.has("invalid")))
        # Slowness in derived variables, or in the sampler's statistics, stems from sampled ones.
        if mixing and not slow & set(sample.labels):
            slow = set(remembering)
        slow = slow if self.moves else set(sample.labels)
        diverges = "divergences" in recorded or (mixing and bool(sample.diverging.any()))
        return Trouble(
            sample,
            frozenset(slow),
            diverges,
            "max_depth" in recorded,
            self.roles.dimensions,
            self.screening.results.attrs["thin"],
        )

    @cached_property
    def _found(self) -> list[tuple[str, Evidence]]:
        return resolve(self.trouble)

    @property
    def causes(self) -> list[tuple[str, Evidence]]:
        """The causes with their kinds, unless they only add to the run's cost."""
        return self._found if any(x.share >= REAL_SHARE for _, x in self._found) else []

    @property
    def costly(self) -> list[tuple[str, Evidence]]:
        """Whatever makes the run far more costly than it need be, largest saving first."""
        found = [one for one in self._found if one[1].saving >= WORTH_SAVING]
        return sorted(found, key=lambda one: -one[1].saving)

    @cached_property
    def saving(self) -> float:
        """The factor by which curing all that is `costly` should cut the cost; NaN if unknown."""
        # Another fault would still hold the cured run back.
        if (
            self.trouble is None
            or not self.costly
            or any(x not in self.costly for x in self.causes)
        ):
            return np.nan
        times, explained = self.times(), self.costly[0][1].saving
        gradients = times["t_mix"] * cost_per_draw(self.draws, "gradients")
        cured = self.trouble.least_gradients * max(_SOUND_T_MIX, self.trouble.thin)
        # At worst a sampler diffuses along a ridge, which costs the square of its length.
        most = explained**2 if np.isfinite(times["t_mix_upper"]) else np.inf
        return float(min(gradients / cured, most))

    @property
    def mimics_warm_up(self) -> bool:
        """A parameter that runs off, or is held by a jump, looks as if it were still warming up."""
        found = resolve(self.trouble, ("improper", "modes", "boundary"))
        return any(kind == "improper" or one.action == "smooth" for kind, one in found)

    @property
    def _in_storage(self) -> list[Problem]:
        return [
            Problem(x.kind, x.message + _REMEDY.get(x.kind, ""), [], list(x.chains))
            for x in self.screening.results.notices
            if x.kind == "ended_early" or x.kind in MISLEADING
        ]

    @property
    def damage(self) -> list[Problem]:
        """The problems of the stored draws, which dropping the first of them does not mend."""
        return [one for one in self._in_storage + self._in_parameters if one.kind in DAMAGE]

    @cached_property
    def problems(self) -> list[Problem]:
        slow = bool(self.causes) or any(one.kind in MIXING for one in self._in_parameters)
        noticed = self._in_storage
        cut = [x.labels[0] for _, x in self.causes if isinstance(x, Funnel) and x.cut_off]
        noticed += [Problem("cut_off", problem_notice("cut_off", cut).message, cut)] * bool(cut)
        return [
            *noticed,
            *self.sampler.problems(slow, self._where_diverging()),
            *self._in_parameters,
        ]

    def _where_diverging(self) -> str:
        """Say where the divergences gather, which is the best lead when no cause is found."""
        if self.causes or self.trouble is None or not self.trouble.sample.labels:
            return ""
        sample = self.trouble.sample
        pull = sample.divergence_z_score(sample.scores)
        row = int(np.abs(pull).argmax())
        if not self.trouble.divergence_share(np.sign(pull[row]) * sample.scores[row]):
            return "They gather at no end of any parameter."
        median = sample.in_units(row, np.median(sample.values[row, sample.diverging]))
        there, usual = (
            rounded(x, spread(sample, row)) for x in (median, sample.quantile(row, 0.5))
        )
        return (
            f"They gather where {sample.labels[row]} is {'high' if pull[row] > 0 else 'low'}: "
            f"around {there}, against its median of {usual}."
        )

    @property
    def kinds(self) -> set[str]:
        """Of the problems and the causes."""
        return {one.kind for one in self.problems} | {kind for kind, _ in self.causes}

    @property
    def notices(self) -> tuple[Notice, ...]:
        """Rotation counts only in the pooled chains. In one chain, a long stay can mimic it."""
        pooled = any(one.kind == "not_reversible" for one in self._in_parameters)
        stray = not self.screening.results.proved and not pooled
        return tuple(
            x for x in self.screening.results.notices if not stray or x.kind != "not_reversible"
        )

    @cached_property
    def barrier(self) -> str | None:
        """Why the run can set no upper bound, whatever its parameters say."""
        if METHODS[self.screening.results.attrs["method"]].lower_only:
            return "this method gives lower bounds only"
        for kind, words in BARRIERS.items():
            if kind in self.kinds:
                return words
        # Independent draws that are merely few have seen their tails as well as they could.
        if (
            self.trouble is None
            or self.direction_is_slowest
            or not self.screening.table["t_relax_lower"].max() > 2
        ):
            return None
        return why_speed_may_vary(self.trouble.sample, self.troubled)

    @cached_property
    def whole(self) -> WholeRun:
        return whole_run(self.screening, self.sampler_times, self.direction)

    def times(self, void: bool = False) -> pd.Series:
        """The whole run's times. With `void`, or with a barrier, the upper bounds are withdrawn."""
        times = self.whole.times.copy()
        if (void or self.barrier is not None) and times.notna().all():
            times[["t_mix_upper", "t_relax_upper"]] = np.inf
        return times

    @cached_property
    def moves(self) -> bool:
        """Whether any parameter ever changes within a chain. NaN is a problem of its own."""
        if self.screening.has("invalid").any():
            return True
        return any(
            ((block[..., 1:] != block[..., :-1]) & self.screening.used[:, 1:]).any()
            for _, block in labelled_blocks(self.draws)
        )

    @property
    def unmoved(self) -> list[str]:
        """The names of the chains in which no sampled parameter ever changes."""
        if self.trouble is None or not self.trouble.sample.labels:
            return []
        sample = self.trouble.sample
        which = np.isin(np.arange(len(self.screening.used)), sample.chain[~sample.moving])
        return list(chain_names(self.draws, which).values())

    @cached_property
    def bad_start(self) -> BadStart | None:
        n_tests, results = self.screening.n_tested + 1, self.all_parameters.results
        # A joint discretiser's results are of the clusters, so the parameters are still untested.
        odd = has_bad_start(results.flat, n_tests) if results.draws is self.draws else None
        blocks = labelled_blocks(self.draws, odd)
        if (log_density := self.sampler.read("lp")) is not None:
            blocks = chain(blocks, [([LOG_DENSITY], log_density[None])])
        return find_bad_start(blocks, self.screening.lengths, n_tests)

    @cached_property
    def slowest(self) -> pd.DataFrame:
        return (
            self.screening.table.iloc[self.screening.results.ranking]
            .dropna(subset="t_relax")
            .head(3)
        )

    def bottleneck(self, labels: list[str]) -> xr.Dataset | None:
        """The draws of the parameter at fault and any partner, with the divergences."""
        wanted = labels or self.slowest.index[:1].tolist()
        sample = read_sample(self.screening.results, self.screening.used, wanted)
        if not wanted or not set(wanted) <= set(sample.labels):
            return None
        dims, variables = ("chain", "draw"), {}
        for name, label in zip(("value", "partner"), wanted, strict=False):
            values = np.full(self.screening.used.shape, np.nan)
            row = sample.labels.index(label)
            values[self.screening.used] = np.ldexp(sample.values[row], sample.exponents[row])
            variables[name] = (dims, values, {"label": label})
        if (flags := self.sampler.read("diverging")) is not None:
            variables["diverging"] = (
                dims,
                (flags > 0) & self.screening.used,
                {"label": "divergences"},
            )
        return xr.Dataset(variables, {"chain": self.screening.results.chains})


def _not_searched(variables: np.ndarray, eligible: Bools, wanted: Bools) -> list[str]:
    """Say which parameters the search for a direction had no room for."""
    if not (left_out := eligible & ~wanted).any():
        return []
    return [
        f"The run is too large to search whole, so a slow combination was sought among "
        f"{wanted.sum():,} of {eligible.sum():,} parameters, leaving out the later elements of "
        f"{listing(dict.fromkeys(variables[left_out]), 4)}. Each parameter was still judged alone."
    ]
