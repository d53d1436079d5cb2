"""Put an assessment into words: the grade, the verdict and the findings of a `Diagnosis`."""

from collections.abc import Iterator
from dataclasses import asdict, replace
from typing import Any

import numpy as np
import pandas as pd

from arviz_mixtime._core import listing, problem_notice
from arviz_mixtime._diagnose._advice import Advice, advice_in_words, advise
from arviz_mixtime._diagnose._assessment import BARRIERS, DAMAGE, MIXING, Assessment
from arviz_mixtime._diagnose._burn_in import BadStart
from arviz_mixtime._diagnose._causes import RULES, Evidence, Funnel, count, in_words, rounded
from arviz_mixtime._diagnose._cost import cost_per_draw
from arviz_mixtime._diagnose._diagnosis import LIMITS, Cause, Cost, Diagnosis, Problem
from arviz_mixtime._diagnose._problems import (
    ESS_PER_CHAIN,
    NAMED,
    R_HAT_LIMIT,
    STATISTICS,
    Screening,
    interval,
    leading_shares,
)
from arviz_mixtime._diagnose._sample import among
from arviz_mixtime._diagnose._whole_run import LOG_DENSITY, TIMES
from arviz_mixtime._results import footnote, format_value

_UNRELIABLE = {*BARRIERS, "frozen", "invalid", "ended_early", "copied", "cut_off"}
# This is the classic limit on R-hat. Chains that differ by more, for no known reason, may sample
# different things.
_FAR_APART = 1.1

_EXCUSED = "Derived, and left out as rare integers or as infinite"


def conclude(found: Assessment, precision: float | None) -> Diagnosis:
    screening, advice = found.screening, advise(found, precision or 1.0)
    odd = (one.chains for one in found.problems if one.kind in ("stuck", "unlike_chain"))
    causes = [_as_cause(found, *one) for one in found.causes]
    costly = [_as_cause(found, *one) for one in found.costly]
    further = [f"{one.evidence} {one.cure}" for one in costly[1:] if one not in causes]
    times = found.times()
    cost = _with_costs(
        Cost(cause=costly[0], saving=found.saving) if costly else Cost(), found, times
    )
    return Diagnosis(
        verdict=verdict(found),
        grade=grade(found),
        causes=causes,
        cost=cost,
        sampled=list(found.roles.sampled) if found.roles else [],
        problems=found.problems,
        slowest=found.slowest.index.tolist(),
        slow_despite_ess=screening.slow_despite_ess(),
        unlike_chains=list(dict.fromkeys(chain for chains in odd for chain in chains)),
        direction=found.direction,
        bottleneck=found.bottleneck(
            [*found.causes, *found.costly][0][1].pair if causes or costly else []
        ),
        table=found.all_parameters.table,
        findings=findings(found),
        advice=[*further, *advice_in_words(found, advice, precision)],
        notes=[x.message for x in found.notices if x.message and x.kind not in found.kinds],
        limits=[*LIMITS, *found.limits],
        **times.to_dict(),
        **asdict(advice),
    )


def _with_costs(cost: Cost, found: Assessment, times: pd.Series) -> Cost:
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
    if found.saving >= 2 and evidence is found.costly[0][1]:
        subject = "that and the other changes" if len(found.costly) > 1 else "that"
        saving = float(f"{found.saving:.2g}")
        cure += (
            f" If nothing else holds the sampler back, {subject} should make sampling about "
            f"{saving:,.0f} times faster."
        )
    labels = [*evidence.pair, *evidence.labels]
    if isinstance(evidence, Funnel) and found.roles:
        # The cure is for all elements, also those whose narrowing was not seen.
        whole = among(found.roles.variables, evidence.sample.variables[evidence.effects])
        labels += found.screening.table.index[whole & ~found.screening.has("constant")].tolist()
    return Cause(kind, list(dict.fromkeys(labels)), evidence.region, seen, cure, evidence.action)


def frozen(found: Assessment) -> Diagnosis:
    """Nothing moved, so only the problems that do not rest on mixing are kept."""
    detail = "Each chain holds a single draw." if found.screening.lengths.max() < 2 else ""
    problem = Problem("frozen", problem_notice("frozen", [], None, detail).message)
    others = [one for one in found.problems if one.kind not in ("short", "low_ess", "slow")]
    diagnosis = conclude(found, None)
    return replace(
        diagnosis,
        verdict="Nothing ever moved, so this run says nothing about the posterior.",
        grade="unreliable",
        # Chains that never move show no shape, but may show where they have run off to.
        causes=[cause for cause in diagnosis.causes if cause.kind == "improper"],
        problems=[replace(problem, variables=found.screening.table.index.tolist()), *others],
        findings=[extent(found.screening)],
        advice=[],
        limits=[],
        cost=_with_costs(Cost(), found, found.times(void=True)),
        **found.times(void=True).to_dict(),
        **asdict(Advice()),
    )


def with_bad_start(
    found: Assessment, start: BadStart, after: Assessment, precision: float | None
) -> Diagnosis:
    """`after` is what remains of `found` once the start is dropped; the numbers stay `found`'s."""
    rest = conclude(after, precision)
    sampled = among(after.roles.variables, rest.sampled) if after.roles else slice(None)
    blamable = after.screening.table.index[sampled].tolist() or after.screening.table.index.tolist()
    # The log density, or a derived variable, can show a start that no one parameter does.
    slowest = after.screening.names(after.screening.table.index.isin(blamable))
    names = list(filter(set(blamable).__contains__, start.labels)) or slowest[:1]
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
        detail = f"With them: {listing(words for *_, words in worst_statistics(found.screening))}"
        if (diverging := found.sampler.diverging()) is not None and diverging.any():
            detail += f", {diverging.sum():,} divergences"
        detail += f". All else below is without the first {start.drop:,}."
    else:
        headline = "The draws are unreliable: the chains are still leaving their start."
        cure = "Warm up for several times this run's length, or start nearer, and sample again."
        detail = "Dropping half of each chain is not enough."
        # Drift mimics every cause but separate modes, which may be why a chain never arrives.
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
    drifting = {one.message for one in after.screening.results.notices if one.kind == "drifting"}
    return replace(
        rest,
        verdict=headline,
        grade="unreliable",
        causes=causes,
        problems=[Problem("burn_in", message, names), *found.damage, *problems],
        notes=[one for one in rest.notes if one not in drifting],
        burn_in=start.drop,
        cost=_with_costs(rest.cost, after, found.times(void=True)),
        distrust=start.drop or int(found.screening.lengths.max()),
        table=found.all_parameters.table,
        bottleneck=found.bottleneck(causes[0].variables[:1]),
        **found.times(void=True).to_dict(),
    )


def grade(found: Assessment) -> str:
    apart = found.screening.column("r_hat") > np.maximum(found.screening.r_hat_limit(), _FAR_APART)
    if found.kinds & _UNRELIABLE or (found.problems and not found.causes and apart.any()):
        return "unreliable"
    return "short" if found.kinds & set(MIXING) else "usable"


def grade_in_words(found: Assessment) -> str:
    """The grade, as a clause."""
    if grade(found) == "unreliable":
        return "the draws are unreliable, and estimates from them may be biased"
    if grade(found) == "short":
        return "the run is only too short: it has too few effective draws, but no sign of bias"
    if "max_depth" in found.kinds:
        return "the draws are usable, but the sampler is inefficient"
    if found.problems:
        return "the draws are usable, but the intervals on their mixing times are only rough"
    diverging = found.sampler.diverging()
    strays = 0 if diverging is None else int(diverging.sum())
    return "no problem found" + f", beyond {count(strays, 'stray divergence')}" * bool(strays)


def verdict(found: Assessment, lead: str = "") -> str:
    """`lead` begins the first sentence."""
    # The clause holds none of the user's names, so it is safe to change its case.
    sentences = [
        f"{lead} {grade_in_words(found)}." if lead else f"{grade_in_words(found).capitalize()}."
    ]
    times = found.times()
    if found.causes:
        kind, evidence = found.causes[0]
        main = "main " * (len(found.causes) > 1)
        sentences.append(
            f"The {main}cause is {RULES[kind].title.lower()}, in {evidence.labels[0]}."
        )
    # In a run that is merely short, which parameter looks slowest is luck.
    elif found.troubled and times["t_relax_lower"] > 2:
        hidden = found.direction_is_slowest or found.kinds & set(MIXING) == {"slow_direction"}
        name = "a combination of parameters" if hidden else found.troubled[0]
        sentences.append(f"The bottleneck is {name}.")
    if times.notna().all():
        too_short = f"the run is too short to bound {listing(found.whole.unbounded(), 2)}"
        sentences.append(_mixing_time_in_words(times, found.barrier or too_short))
    return " ".join(filter(None, [*sentences, found.sampler.unchecked()]))


def _mixing_time_in_words(times: pd.Series, reason: str) -> str:
    estimate, lower, upper = times[["t_mix", "t_mix_lower", "t_mix_upper"]]
    if np.isfinite(upper):
        span = f" ({lower:,.0f} to {upper:,.0f})" * bool(lower < upper)
        return f"The sampler forgets where it was in {count(estimate, 'draw')}{span}."
    if lower <= 1:
        return f"There is no upper bound on the sampler's mixing time: {reason}."
    return (
        f"The sampler needs at least {count(lower, 'draw')} to forget where it was, and there is "
        f"no upper bound: {reason}."
    )


def findings(found: Assessment) -> list[str]:
    screening, lines = found.screening, list(_times_behind_verdict(found))
    lines += found.sampler.findings(found.kinds)
    if not found.kinds & set(MIXING):
        lines += _within_chance(screening)
    else:
        lines += _not_yet_named(screening, "low_ess" in found.kinds)
    unbounded = screening.has("short") & np.isinf(screening.table["t_mix_upper"].to_numpy())
    for names, words in (
        (
            [] if found.causes else screening.slow_despite_ess(),
            "Bulk ESS looks fine but mixing is slow",
        ),
        ([] if "short" in found.kinds else screening.names(unbounded), "No upper bound on t_mix"),
        (
            found.all_parameters.names(found.all_parameters.has("constant")),
            "Constant, and left out",
        ),
        (
            screening.names(screening.has("constant") & ~found.all_parameters.has("constant")),
            _EXCUSED,
        ),
    ):
        if names:
            lines.append(f"{words}: {listing(names, NAMED)}.")
    roles = found.roles
    if (found.causes or found.costly) and roles and not roles.known and roles.derived:
        lines.append(
            f"Taken to be derived, and so not blamed: {listing(roles.derived, NAMED)}. If that is "
            "wrong, name the sampled variables with sampled= (--sampled)."
        )
    return [*lines, extent(screening)]


def _times_behind_verdict(found: Assessment) -> Iterator[str]:
    """The slowest parameters, and the source of every figure that the verdict gives."""
    whole, times, parts = found.whole, found.times(), found.whole.parts
    if found.slowest.empty or parts.empty:
        return
    others = [*found.slowest.index[1:], *found.sampler_times.nlargest(1, "t_mix").index]
    listed = parts.index.isin(others) & (parts["t_mix"].to_numpy() > 1)
    listed |= parts.index == found.slowest.index[0]
    unsourced = []
    for figure in TIMES[:3] if np.isfinite(times["t_mix_upper"]) else ["t_mix_lower"]:
        gives = (parts[figure] == times[figure]).to_numpy()
        if not gives.any() or parts[figure][listed].max() > times[figure]:
            unsourced.append(TIMES.index(figure))
        elif not (gives & listed).any():
            listed[gives.argmax()] = True
    order = dict.fromkeys([*found.slowest.index, *parts.index[listed]])
    rows = [row for name in order for _, row in parts[listed & (parts.index == name)].iterrows()]
    words = "; ".join(f"{row.name} {interval(row, 't_mix')}" for row in rows)
    yield f"t_mix, slowest parameters first: {words}."

    halved = [place for place in unsourced if whole.halving[place] == times.iloc[place]]
    halved = [place for place in halved if times.iloc[place] > parts[listed].iloc[:, place].max()]
    if halved:
        source = parts[parts.index == whole.faintest].iloc[0]
        halving = interval(pd.Series(whole.halving, TIMES[:3]), "t_mix")
        yield (
            f"The whole run can be slower than those times, since {whole.faintest} keeps a faint "
            f"memory for longer. With a t_relax of {interval(source, 't_relax')}, that memory "
            f"takes {halving} draws to halve."
        )
    if set(unsourced) - set(halved):
        yield (
            f"The whole run's lower bound is {times['t_mix_lower']:,.0f}, since the highest of so "
            "many lower bounds can be too high by chance."
        )
    # Where nothing is surely slow, the direction's shares are noise.
    slow = "slow_direction" in found.kinds and not found.causes
    if found.direction is not None and (slow or found.direction_is_slowest):
        slowest, shares = found.direction["slowest"].to_series(), leading_shares(found.direction)
        yield (
            f"The slowest combination of parameters has t_mix {interval(slowest, 't_mix')} and "
            f"t_relax {interval(slowest, 't_relax')}, and is led by "
            f"{listing(f'{name} {part:.0%}' for name, part in shares.items())}."
        )


def extent(screening: Screening) -> str:
    attrs = screening.results.attrs
    return (
        f"Chains: {attrs['n_chains']}, draws: {attrs['n_draws']:,}, "
        f"parameters: {len(screening.table):,}. {footnote(attrs)}"
    )


def worst_statistics(screening: Screening) -> Iterator[tuple[str, int, str]]:
    """For each of ArviZ's statistics: its column, the worst row, and that in words."""
    for name, words in STATISTICS.items():
        if not np.isnan(values := screening.column(name)).all():
            row = int(np.nanargmax(values if name == "r_hat" else -values))
            yield name, row, f"{words} {format_value(name, values[row])}"


def _not_yet_named(screening: Screening, low_ess: bool) -> Iterator[str]:
    """ArviZ's statistics on a slow run, but for those that a problem gives."""
    failed = screening.failed_checks()
    worst = [
        f"{words} ({screening.table.index[row]})"
        for name, row, words in worst_statistics(screening)
        if not (low_ess and failed[name][row] and not screening.has("stuck")[row])
    ]
    if worst:
        yield f"At worst, {listing(worst)}."


def _within_chance(screening: Screening) -> Iterator[str]:
    """ArviZ's statistics, with the reason wherever its own limits would flag them."""
    usual, fine = ESS_PER_CHAIN * len(screening.results.chains), []
    for name, row, words in worst_statistics(screening):
        value, named = screening.column(name)[row], f"{screening.table.index[row]} has {words}"
        if name == "r_hat" and value > R_HAT_LIMIT:
            yield (
                f"{named}, above the usual {R_HAT_LIMIT} but within chance: chains of this length "
                f"and speed give up to {screening.r_hat_limit()[row]:.3f}."
            )
        elif value < {"ess_bulk": usual, "ess_tail": screening.enough_ess}.get(name, 0):
            if value < screening.enough_ess:
                reason = f"within chance, which gives down to {screening.ess_limit(name):.0f}"
            else:
                reason = "only because the chains are short: the sampler is efficient enough"
            yield f"{named}, below the usual {usual:,}, but {reason}."
        else:
            fine.append(words)
    if fine:
        yield f"At worst, {listing(fine)}."
