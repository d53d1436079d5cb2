"""The grade of a run, and the sentences that lead its diagnosis."""

import numpy as np
import pandas as pd

from arviz_mixtime._core import listing
from arviz_mixtime._diagnose._assessment import BARRIERS, MIXING, Assessment
from arviz_mixtime._diagnose._causes import RULES, count

_UNRELIABLE = {*BARRIERS, "frozen", "invalid", "ended_early", "copied", "cut_off"}
# The classic limit. Chains that differ by more, for no known reason, may sample different things.
_FAR_APART = 1.1


def grade(found: Assessment) -> str:
    apart = found.run.column("r_hat") > np.maximum(found.run.r_hat_limit(), _FAR_APART)
    if found.kinds & _UNRELIABLE or (found.problems and not found.causes and apart.any()):
        return "unreliable"
    return "short" if found.kinds & set(MIXING) else "usable"


def standing(found: Assessment) -> str:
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
    # The clause holds no name of the user's, so its case is ours to set.
    sentences = [f"{lead} {standing(found)}." if lead else f"{standing(found).capitalize()}."]
    times = found.times()
    if found.causes:
        kind, evidence = found.causes[0]
        main = "main " * (len(found.causes) > 1)
        sentences.append(
            f"The {main}cause is {RULES[kind].title.lower()}, in {evidence.labels[0]}."
        )
    # In a run that is merely short, which parameter looks slowest is luck.
    elif found.troubled and times["t_relax_lower"] > 2:
        hidden = found.hidden or found.kinds & set(MIXING) == {"slow_direction"}
        name = "a combination of parameters" if hidden else found.troubled[0]
        sentences.append(f"The bottleneck is {name}.")
    if times.notna().all():
        too_short = f"the run is too short to bound {listing(found.whole.unbounded(), 2)}"
        sentences.append(_forgetting(times, found.barrier or too_short))
    return " ".join(filter(None, [*sentences, found.sampler.unchecked()]))


def _forgetting(times: pd.Series, reason: str) -> str:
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
