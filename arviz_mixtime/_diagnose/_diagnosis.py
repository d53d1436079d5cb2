"""What `diagnose` returns."""

import textwrap
from dataclasses import dataclass, field
from functools import partial
from math import nan
from typing import Any

import pandas as pd
import xarray as xr

from arviz_mixtime._core import PublicFields
from arviz_mixtime._diagnose._causes import RULES

LIMITS = (
    "A mode that no chain visited, or slowness too faint in these variables, cannot be seen.",
)


@dataclass(frozen=True)
class Problem(PublicFields):
    """One reason not to trust a run.

    Attributes
    ----------
    kind : str
        Of the draws: ``frozen``, ``invalid``, ``ended_early``, ``copied``, ``burn_in``. Of the
        sampler: ``divergences``, ``cut_off``, ``low_bfmi``, ``max_depth``. Of mixing:
        ``stuck``, ``unlike_chain``, ``slow``, ``slow_direction``, ``short``, ``low_ess``. Of the
        method's assumptions: ``not_markov``, ``not_reversible``. Of what was read:
        ``seems_interleaved``, ``importance_weights``, ``particles``, ``predictive``.
    message : str
        What was found and what to try.
    variables : list of str
        The parameters concerned, labelled as in :func:`summary`.
    chains : list
        The labels of the chains concerned, where the problem lies with some.
    """

    kind: str
    message: str
    variables: list[str] = field(default_factory=list)
    chains: list[object] = field(default_factory=list)


@dataclass(frozen=True)
class Cause(PublicFields):
    """Why the sampler is slow, and what cures it.

    Attributes
    ----------
    kind : str
        ``funnel``, ``ridge``, ``modes``, ``boundary``, ``improper``, ``heavy_tail``, ``burn_in``
        or ``small_steps``.
    variables : list of str
        The parameter at fault, then those that it drags along, labelled as in :func:`summary`.
        All are sampled ones.
    region : (float, float) or None
        Where the first parameter has its trouble, in its own units: a funnel's neck, a heavy
        tail, a wall, or the dip between two modes. None where the trouble lies in no one place.
    evidence, cure : str
        The numbers that point to this cause, and what to change.
    action : str
        The cure as data: ``non_centre``, ``centre``, ``shorter_steps``, ``decorrelate``,
        ``prior``, ``break_symmetry``, ``better_start``, ``temper``, ``declare_bound``,
        ``smooth``, ``drop_draws``, ``tune`` or ``run_longer``.
    """

    kind: str
    variables: list[str]
    region: tuple[float, float] | None
    evidence: str
    cure: str
    action: str = ""


@dataclass(frozen=True)
class Cost(PublicFields):
    """What a run costs. Whatever it does not record is NaN.

    Attributes
    ----------
    gradients_per_draw : float
        How many gradients the sampler took for each stored draw, with those that thinning left out.
    gradients, gradients_lower, gradients_upper : float
        The whole run's mixing time, in gradients.
    seconds, seconds_lower, seconds_upper : float
        The same in the seconds of one chain, after warm-up.
    cause : Cause or None
        What makes the run at least five times as costly as it need be. A run can have such a cause,
        and still have no problem.
    saving : float
        The factor by which the cure of that cause should cut the cost.
    """

    gradients_per_draw: float = nan
    gradients: float = nan
    gradients_lower: float = nan
    gradients_upper: float = nan
    seconds: float = nan
    seconds_lower: float = nan
    seconds_upper: float = nan
    cause: Cause | None = None
    saving: float = nan


@dataclass(frozen=True, repr=False, eq=False)
class Diagnosis(PublicFields):
    """Findings and advice for a run. Print it to read them; a notebook also shows the bottleneck.

    Attributes
    ----------
    verdict : str
        The answer in a sentence or two.
    grade : str
        ``unreliable`` if the draws may be biased, or are no sample of the posterior; ``short`` if
        the run only needs more draws; else ``usable``.
    t_mix, t_mix_lower, t_mix_upper, t_relax, t_relax_lower, t_relax_upper : float
        The whole run's times, over every parameter, the slowest direction, the log density and
        the energy. The upper bounds are infinite where the run shows a region that the sampler
        cannot enter or leave freely. All are NaN where nothing could be measured.
    causes : list of Cause
        Those that explain most of the trouble come first. Empty when there is no problem, or no
        cause fits it.
    cost : Cost
        What the run costs, and what makes it costly.
    sampled : list of str
        The variables that the sampler moves, as given or as inferred.
    problems : list of Problem
        Empty when none was found, which is no proof that there is none.
    slowest : list of str
        The slowest few parameters, by t_mix and its lower bound.
    slow_despite_ess : list of str
        Parameters that mix slowly although their bulk ESS looks fine.
    unlike_chains : list
        Labels of the chains that are stuck or unlike the others.
    direction : xarray.Dataset or None
        The result of :func:`slowest_direction`, if it was looked for.
    bottleneck : xarray.Dataset or None
        The draws that :func:`plot_bottleneck` shows: the ``value`` of the parameter at fault, or
        else the slowest; any ``partner`` that it drags along; and any ``diverging``.
    burn_in : int
        How many draws of each chain are left from warm-up. Where it is not 0, the other problems,
        causes, findings and advice are those that remain without them.
    distrust, thin : int or None
        How many early draws of each chain to distrust, and the thinning that leaves nearly
        independent draws. Where t_mix has no upper bound, these are only floors.
    more_draws_to_bound, more_draws_for_precision : int or None
        About how many more draws in each chain would bound t_mix, or narrow t_relax to the
        wanted precision: 0 if that is so already, None if more draws would not help or the
        method is not the default.
    table : pandas.DataFrame
        ``summary(data, kind="all")``.
    findings, advice, notes, limits : list of str
        The other printed lines. The notes say what was met in reading the draws.
    """

    problems: list[Problem]
    slowest: list[str]
    slow_despite_ess: list[str]
    unlike_chains: list[object]
    direction: xr.Dataset | None
    distrust: int | None
    thin: int | None
    more_draws_to_bound: int | None
    more_draws_for_precision: int | None
    table: pd.DataFrame
    findings: list[str]
    advice: list[str]
    limits: list[str]
    verdict: str = ""
    causes: list[Cause] = field(default_factory=list)
    t_mix: float = nan
    t_mix_lower: float = nan
    t_mix_upper: float = nan
    t_relax: float = nan
    t_relax_lower: float = nan
    t_relax_upper: float = nan
    burn_in: int = 0
    bottleneck: xr.Dataset | None = None
    notes: list[str] = field(default_factory=list)
    grade: str = ""
    cost: Cost = field(default_factory=Cost)
    sampled: list[str] = field(default_factory=list)

    def sections(self) -> dict[str, list[str]]:
        """The lines that are printed under the verdict, by their titles."""
        costly = self.cost.cause
        spent = f"The run is costly, at {self.cost.gradients_per_draw:,.0f} gradients a draw. "
        sections = {
            "Cause": [f"{RULES[cause.kind].title}. {cause.evidence}" for cause in self.causes],
            "Cure": [cause.cure for cause in self.causes],
            "Cost": [f"{spent}{costly.evidence}", costly.cure]
            if costly and costly not in self.causes
            else [],
            "Problems": [problem.message for problem in self.problems],
            "Advice": self.advice,
            "Findings": self.findings,
            "Notes": self.notes,
            "Limits": self.limits,
        }
        return {title: lines for title, lines in sections.items() if lines}

    def __setstate__(self, state: dict[str, Any]) -> None:
        # A pickle of 0.1.0 has no verdict.
        found = "Problems" if state["problems"] else "No problem"
        verdict = f"{found} found by version 0.1, which did not check divergences."
        # Nor has one of 0.2.0 a grade. Both releases distrusted a run with any problem.
        grade = "unreliable" if state["problems"] else "usable"
        super().__setstate__({"verdict": verdict, "grade": grade} | state)

    def __repr__(self) -> str:
        wrap = partial(textwrap.fill, width=100, break_on_hyphens=False, break_long_words=False)
        item = partial(wrap, initial_indent="- ", subsequent_indent="  ")
        parts = ("\n".join([title, *map(item, lines)]) for title, lines in self.sections().items())
        return "\n".join([wrap(self.verdict), "", *parts])

    def _repr_html_(self) -> str:
        # The display draws a plot, and the plots import this module.
        from arviz_mixtime._report import notebook_display

        return notebook_display(self)
