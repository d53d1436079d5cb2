"""Put an assessment together as a `Diagnosis`."""

from dataclasses import asdict, replace
from typing import Any

import numpy as np
import pandas as pd

from arviz_mixtime._core import listing, problem_notice
from arviz_mixtime._diagnose._advice import Advice, advice_in_words, advise
from arviz_mixtime._diagnose._assessment import DAMAGE, MIXING, Assessment
from arviz_mixtime._diagnose._burn_in import BadStart
from arviz_mixtime._diagnose._causes import Evidence, Funnel, in_words, rounded
from arviz_mixtime._diagnose._cost import cost_per_draw
from arviz_mixtime._diagnose._diagnosis import LIMITS, Cause, Cost, Diagnosis, Problem
from arviz_mixtime._diagnose._findings import extent, findings, worst_statistics
from arviz_mixtime._diagnose._problems import NAMED
from arviz_mixtime._diagnose._verdict import grade, verdict
from arviz_mixtime._diagnose._whole_run import LOG_DENSITY


def conclude(found: Assessment, precision: float | None) -> Diagnosis:
    run, advice = found.run, advise(found, precision or 1.0)
    odd = (one.chains for one in found.problems if one.kind in ("stuck", "unlike_chain"))
    causes = [_as_cause(found, *one) for one in found.causes]
    dear = [_as_cause(found, *one) for one in found.dear]
    further = [f"{one.evidence} {one.cure}" for one in dear[1:] if one not in causes]
    times = found.times()
    cost = _priced(Cost(cause=dear[0], saving=found.saving) if dear else Cost(), found, times)
    return Diagnosis(
        verdict=verdict(found),
        grade=grade(found),
        causes=causes,
        cost=cost,
        sampled=list(found.roles.sampled) if found.roles else [],
        problems=found.problems,
        slowest=found.slowest.index.tolist(),
        slow_despite_ess=run.slow_despite_ess(),
        unlike_chains=list(dict.fromkeys(chain for chains in odd for chain in chains)),
        direction=found.direction,
        bottleneck=found.bottleneck(
            [*found.causes, *found.dear][0][1].pair if causes or dear else []
        ),
        table=found.everything.table,
        findings=findings(found),
        advice=[*further, *advice_in_words(found, advice, precision)],
        notes=[x.message for x in found.notices if x.message and x.kind not in found.kinds],
        limits=[*LIMITS, *found.limits],
        **times.to_dict(),
        **asdict(advice),
    )


def _priced(cost: Cost, found: Assessment, times: pd.Series) -> Cost:
    """Fill in the whole run's mixing time, in gradients and in seconds."""
    each = {unit: cost_per_draw(found.draws, unit) for unit in ("gradients", "seconds")}
    numbers: dict[str, Any] = {
        unit + bound: float(times[f"t_mix{bound}"]) * each[unit]
        for unit in each
        for bound in ("", "_lower", "_upper")
    }
    return replace(cost, gradients_per_draw=each["gradients"], **numbers)


def _as_cause(found: Assessment, kind: str, evidence: Evidence) -> Cause:
    seen, cure = in_words(evidence)
    if found.saving >= 2 and evidence is found.dear[0][1]:
        subject = "With the other changes, that" if len(found.dear) > 1 else "That"
        saving = float(f"{found.saving:.2g}")
        cure += f" {subject} should make sampling about {saving:,.0f} times faster."
    labels = [*evidence.pair, *evidence.labels]
    if isinstance(evidence, Funnel) and found.roles:
        # The cure is for all elements, also those whose narrowing was not seen.
        whole = np.isin(found.roles.variables, evidence.sample.variables[evidence.effects])
        labels += found.run.table.index[whole & ~found.run.has("constant")].tolist()
    return Cause(kind, list(dict.fromkeys(labels)), evidence.region, seen, cure, evidence.action)


def frozen(found: Assessment) -> Diagnosis:
    """Nothing moved, so only the problems that do not rest on mixing are kept."""
    detail = "Each chain holds a single draw." if found.run.lengths.max() < 2 else ""
    problem = Problem("frozen", problem_notice("frozen", [], None, detail).message)
    others = [one for one in found.problems if one.kind not in ("short", "low_ess", "slow")]
    diagnosis = conclude(found, None)
    return replace(
        diagnosis,
        verdict="Nothing ever moved, so this run says nothing about the posterior.",
        grade="unreliable",
        # Chains that never move show no shape, but may show where they have run off to.
        causes=[cause for cause in diagnosis.causes if cause.kind == "improper"],
        problems=[replace(problem, variables=found.run.table.index.tolist()), *others],
        findings=[extent(found.run)],
        advice=[],
        limits=[],
        cost=_priced(Cost(), found, found.times(void=True)),
        **found.times(void=True).to_dict(),
        **asdict(Advice()),
    )


def with_bad_start(
    found: Assessment, start: BadStart, after: Assessment, precision: float | None
) -> Diagnosis:
    """`after` is what remains of `found` once the start is dropped; the numbers stay `found`'s."""
    rest = conclude(after, precision)
    sampled = np.isin(after.roles.variables, rest.sampled) if after.roles else slice(None)
    blamable = after.run.table.index[sampled].tolist() or after.run.table.index.tolist()
    # The log density, or a derived variable, can show a start that no one parameter does.
    slowest = after.run.names(after.run.table.index.isin(blamable))
    names = [label for label in start.labels if label in set(blamable)] or slowest[:1]
    spread = (start.usual[1] - start.usual[0]) / 3
    first, low, high = (rounded(value, spread) for value in (start.start, *start.usual))
    name = "The log density" if start.labels[0] == LOG_DENSITY else start.labels[0]
    evidence = (
        f"{name} starts at {first}, while 95% of the chains' "
        f"second halves lie between {low} and {high}."
    )
    if start.inflation > 1.05:
        evidence += (
            f" The start makes its standard deviation {start.inflation:,.1f} times as large."
        )
    else:
        evidence += f" The early draws lie {start.shift:.2g} standard deviations off, on average."
    if start.drop:
        headline = f"Drop the first {start.drop:,} draws of each chain: they hold warm-up. "
        headline += verdict(after, lead="Without them,")
        cure = (
            f"Drop the first {start.drop:,} draws of each chain, and warm up for longer next time."
        )
        detail = f"With them: {listing(words for *_, words in worst_statistics(found.run))}"
        if (diverging := found.sampler.diverging()) is not None and diverging.any():
            detail += f", {diverging.sum():,} divergences"
        detail += f". All else below is without the first {start.drop:,}."
    else:
        headline = "The draws are unreliable: the chains are still leaving their start."
        cure = "Warm up for several times this run's length, or start nearer, and sample again."
        detail = "Dropping half of each chain is not enough."
        # Drift mimics every cause but this one, which may be why a chain never arrives.
        apart = [one for one in rest.causes if one.kind == "modes"]
        echoes = {*MIXING, "not_reversible", "not_markov"} - ({"stuck"} if apart else set())
        own = [one for one in rest.problems if one.kind not in echoes]
        rest = replace(rest, causes=apart, problems=own, advice=[], cost=Cost())
    message = problem_notice("burn_in", start.labels, None, detail, most=NAMED).message
    causes = [
        Cause("burn_in", names, None, evidence, cure, "drop_draws" if start.drop else "run_longer"),
        *rest.causes,
    ]
    if rest.causes and not start.drop:
        headline, causes = rest.verdict, causes[::-1]
    problems = [one for one in rest.problems if one.kind not in DAMAGE]
    drifting = {one.message for one in after.run.results.notices if one.kind == "drifting"}
    return replace(
        rest,
        verdict=headline,
        grade="unreliable",
        causes=causes,
        problems=[Problem("burn_in", message, names), *found.damage, *problems],
        notes=[one for one in rest.notes if one not in drifting],
        burn_in=start.drop,
        cost=_priced(rest.cost, after, found.times(void=True)),
        distrust=start.drop or int(found.run.lengths.max()),
        table=found.everything.table,
        bottleneck=found.bottleneck(causes[0].variables[:1]),
        **found.times(void=True).to_dict(),
    )
