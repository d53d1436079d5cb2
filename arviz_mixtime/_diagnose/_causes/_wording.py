"""The sentences of every cause: what was seen, and what to change."""

from collections.abc import Sequence
from functools import singledispatch

import numpy as np

from arviz_mixtime._core import listing
from arviz_mixtime._diagnose._causes._boundary import Jump, Wall
from arviz_mixtime._diagnose._causes._evidence import Evidence
from arviz_mixtime._diagnose._causes._funnel import Funnel
from arviz_mixtime._diagnose._causes._heavy_tail import HeavyTail
from arviz_mixtime._diagnose._causes._improper import Improper
from arviz_mixtime._diagnose._causes._modes import Modes
from arviz_mixtime._diagnose._causes._ridge import Ridge
from arviz_mixtime._diagnose._causes._small_steps import SmallSteps, UnequalScales
from arviz_mixtime._diagnose._sample import Sample

_NO_MORE_DRAWS = "More draws will not cure it."


@singledispatch
def in_words(found: Evidence) -> tuple[str, str]:
    """The evidence and the cure."""
    raise TypeError(f"{type(found).__name__} has no sentences.")


@in_words.register
def _funnel(found: Funnel) -> tuple[str, str]:
    sample = found.sample
    scale_rows = [row for row in found.rows if row not in found.effects]
    scale, effects = named(sample, scale_rows), named(sample, found.effects, whole=True)
    ends = ("large", "small")[:: -found.side]
    factor = f"{found.narrowing:,.{int(found.narrowing < 10)}f}"
    narrows = f"{factor} times narrower than where it is {ends[0]}"
    if len(scale_rows) > 1:
        seen = [
            f"Where an element of {scale} is {ends[1]}, the matching one of {effects} is {narrows}."
        ]
    else:
        seen = [f"Where {scale} is {ends[1]}, the posterior of {effects} is {narrows}."]
    if np.isfinite(found.predicted):
        seen.append(f"That alone makes {scale} mix about {found.predicted:,.0f} times more slowly.")
    if found.gathers:
        seen.append("The divergences gather toward that neck.")
    if found.edge_acceptance:
        there, overall = found.edge_acceptance
        furthest = "largest" if found.side > 0 else "smallest"
        seen.append(
            f"The sampler is turned back in the neck: {there:.0%} of its moves from there succeed, "
            f"against {overall:.0%} overall. So the draws lack the {furthest} values of {scale}."
        )
    prior = f"a prior that keeps {scale} from such {ends[1]} values"
    low, high = np.quantile(sample.values[found.effects], [0.01, 0.99])
    skewed = sample.positive[found.effects].all() and high > 3 * low
    result = "mean + sd * z" + ", on the log scale if their prior is log-normal" * bool(skewed)
    cures = {
        "non_centre": (
            f"Non-centre {effects}: sample z from a standard normal instead, and compute each "
            f"element{', or each step between them,' * found.walks} as {result}. {_NO_MORE_DRAWS}"
        ),
        "shorter_steps": (
            f"Take shorter steps: raise target_accept (adapt_delta in Stan) to 0.99. The form of "
            f"{effects} is non-centred already. If divergences remain, use {prior}."
        ),
        "prior": f"Use {prior}, if you believe it, or data that rule them out. {_NO_MORE_DRAWS}",
    }
    return " ".join(seen), cures[found.action]


def _centre(effects: str) -> str:
    return (
        f"Use the centred form in place of {effects}: sample the effects themselves, and not their "
        "standardised values. Non-centring suits only effects on which there are few data."
    )


@in_words.register
def _ridge(found: Ridge) -> tuple[str, str]:
    sample = found.sample
    names = named(sample, found.rows)
    if len(found.rows) == 2 and abs(found.correlation) > 0.75:
        digits = int(np.clip(1.5 - np.log10(max(1 - abs(found.correlation), 1e-9)), 2, 7))
        tie = f"{' and '.join(found.labels)} have correlation {found.correlation:.{digits}f}"
    else:
        tie = f"The data fix a combination of {names} far better than any one of them"
    seen = (
        f"{tie}. Their ridge is {found.length:,.0f} times as long as it is wide"
        f"{', and curved' * found.curved}, and the steps must fit its width."
        f"{' The divergences gather toward one end of it.' * found.gathers}"
    )
    if found.action == "centre":
        return seen, _centre(named(sample, found.effects, whole=True))
    if found.action == "prior":
        return seen, (
            f"The data say little along the ridge, so give {names} priors that rule out its far "
            "end. Or sample the combination that the data fix in place of one of them."
        )
    owners = sample.families[found.rows]
    if sample.positive[found.rows].all() and found.curved:
        how = "sample the product or ratio that the data fix in place of one of them"
    elif len(found.rows) > 5 and len(set(owners)) > 1:
        how = (
            "drop an intercept or mean that is there twice, make group effects sum to zero, or "
            "centre the predictors"
        )
    else:
        how = (
            "centre the predictors and drop any that repeat others, or sample the sum or product "
            "that the data fix in place of one of them"
        )
    return seen, f"Remove the correlation of {names}: {how}."


@in_words.register
def _modes(found: Modes) -> tuple[str, str]:
    label = found.labels[0]
    main, other = (rounded(one, abs(np.subtract(*found.centres)) / 2) for one in found.centres)
    seen = f"{label} has modes near {main} and {other}. "
    if found.action == "better_start":
        seen += f"The log density is {found.drop:,.0f} lower near {other}. "
    if found.crossings:
        seen += f"The chains cross between them {count(found.crossings, 'time')} in all"
    else:
        lost = np.unique(found.sample.chain[~found.main])
        chains = listing((found.sample.chain_names[chain] for chain in lost), 4)
        seen += f"The second holds {chains}, and no chain ever crosses between them"
    seen += ", so their shares of the draws are unreliable."
    if found.action == "better_start":
        cure = (
            f"So low a mode seldom holds any mass. Start every chain with {label} near {main}, or "
            "rule the other mode out by the prior."
        )
    elif found.action == "temper":
        cure = (
            "If both modes are plausible, use tempering or sequential Monte Carlo to weigh them. "
            f"If one is not, rule it out by the prior on {label}."
        )
    elif found.periodic:
        cure = (
            f"The modes are the same angle, whole turns apart. Keep {label} to one turn, centred "
            "on a mode, or sample a unit vector in its place."
        )
    elif found.swapped:
        cure = (
            "The modes hold the same values under other labels. Keep one of them: constrain "
            f"{named(found.sample, found.swapped, whole=True)} to be ordered."
        )
    else:
        cure = f"The modes are mirror images. Keep one of them: constrain {label} to be positive."
    return seen, f"{cure} {'A far longer run also helps.' if found.crossings else _NO_MORE_DRAWS}"


@in_words.register
def _wall(found: Wall) -> tuple[str, str]:
    names = named(found.sample, found.rows)
    if found.side:
        width = spread(found.sample, found.rows[0])
        edge = rounded(found.edge * (abs(found.edge) > width / 10), width)
        which = "an upper" if found.side > 0 else "a lower"
        seen = f"The draws of {names} stop abruptly at {which} edge near {edge}."
        cure = f"Declare that bound on {names}, so that the sampler transforms it away"
    else:
        seen = f"The sampler runs into a wall, most likely in {names}."
        cure = f"Declare the constraint on {names}, as a bound or an ordering"
    if found.hits:
        total = int(found.sample.diverging.sum())
        seen += f" About {found.hits:,} of the {total:,} divergences are steps over such a wall."
    else:
        seen += " The sampler diverges whenever it steps over such a wall."
    return seen, (
        f"{cure}. Look for a prior or likelihood that is zero or undefined beyond it. Shorter "
        "steps will not cure it."
    )


@in_words.register
def _jump(found: Jump) -> tuple[str, str]:
    label = found.labels[0]
    return (
        f"The log density jumps as {label} changes. No step is short enough for a jump, so the "
        f"sampler takes {found.gradients:,.0f} tiny ones for each draw.",
        f"Make the model smooth in {label}: replace a switch or a rounding by a sigmoid, or make "
        f"{label} discrete and sum it out. {_NO_MORE_DRAWS}",
    )


@in_words.register
def _improper(found: Improper) -> tuple[str, str]:
    label, names = found.labels[0], named(found.sample, found.rows)
    if found.collapses:
        return (
            f"{label} sinks to {found.extreme:.2g}, and nothing holds it away from zero.",
            f"Give {names} a prior that vanishes at zero, such as a log-normal. Check too whether "
            f"the model can fit the data exactly. {_NO_MORE_DRAWS}",
        )
    flat = " The log density does not fall out there." * found.flat
    return (
        f"{label} runs off to {found.extreme:.2g}, and nothing turns it back.{flat}",
        f"Give {names} a proper prior on a plausible scale: the data set no limit on that side. "
        f"{_NO_MORE_DRAWS}",
    )


@in_words.register
def _heavy_tail(found: HeavyTail) -> tuple[str, str]:
    sample, row, label = found.sample, found.rows[0], found.labels[0]
    low, high, extreme = (
        rounded(value, spread(sample, row))
        for value in (sample.quantile(row, 0.25), sample.quantile(row, 0.75), found.extreme)
    )
    return (
        f"Half of the draws of {label} lie between {low} and {high}, yet it wanders out to "
        f"{extreme}, and stays in that tail for up to {found.longest_stay:,} draws at a time.",
        f"Give {label} a prior with a lighter tail, such as a normal: the data say little about "
        "it out there. More draws mostly find longer stays.",
    )


@in_words.register
def _small_steps(found: SmallSteps) -> tuple[str, str]:
    label = found.labels[0]
    if found.repeats:
        seen = f"{label} repeats its last value in {min(found.repeats, 0.99):.0%} of the draws"
        cure = "Most proposals are rejected: shorten them, or tune for longer."
    else:
        seen = f"{label} moves by {found.stride:.2g} of its standard deviation in an average draw"
        cure = (
            "Let the sampler adapt its step size and mass matrix for longer, with the default "
            "target_accept and tree depth."
            if found.sample.hamiltonian
            else "Tune the sampler for longer steps, or use one that follows gradients."
        )
    return (
        f"{seen}, alike across its range. Nothing in the posterior's shape explains it.",
        f"{cure} A longer run also helps.",
    )


@in_words.register
def _unequal_scales(found: UnequalScales) -> tuple[str, str]:
    narrow, wide = found.labels
    return (
        f"{wide} spreads {found.ratio:,.0f} times as widely as {narrow}. The steps fit the narrow "
        "one, so the sampler's mass matrix seems not to make up for that.",
        f"Bring {narrow} and {wide} to scales near 1, as by standardising the predictors. Let the "
        "sampler adapt its mass matrix too, if that is switched off.",
    )


def named(sample: Sample, rows: Sequence[int], whole: bool = False) -> str:
    """List labels. A variable's name stands for several elements, or with `whole` for any."""
    owners = sample.variables[list(rows)].tolist()
    names = (
        owner if whole or owners.count(owner) > 2 else sample.labels[row]
        for row, owner in zip(rows, owners, strict=True)
    )
    return listing(dict.fromkeys(names), 4)


def count(number: float, noun: str) -> str:
    return f"{number:,.0f} {noun}{'s' * bool(number != 1)}"


def spread(sample: Sample, row: int) -> float:
    return sample.quantile(row, 0.75) - sample.quantile(row, 0.25)


def rounded(value: float, spread: float) -> str:
    """A value, to the digits that a parameter's spread makes meaningful."""
    ratio = abs(float(value)) / float(spread) if 0 < spread < np.inf else 10
    digits = 2 + int(min(np.log10(max(ratio, 1)) + 0.5, 12))
    return f"{float(f'{value:.{digits}g}'):.14g}"
