"""From the slowest results to numbers of draws."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import ceil, log1p

import numpy as np
import pandas as pd

from arviz_mixtime._core import decay_steps, listing
from arviz_mixtime._diagnose._assessment import MIXING, Assessment
from arviz_mixtime._diagnose._causes import RULES
from arviz_mixtime.estimators import METHODS

# Measured for the default method: ln(upper / lower) of t_relax is about a constant times
# (t_relax / draws)^_RATE, where the constant depends a little on the chain.
_RATE, _USUAL_CONSTANT, _CONSTANT_RANGE = 0.25, 4.5, (3.0, 9.0)
# This factor makes the advised length enough in most runs, and not in half of them.
_SAFETY = 1.8
# A short run's estimate is often too fast, so its length sets a floor too.
_RELAXATIONS_TO_BOUND, _LEAST_GROWTH_TO_BOUND = 400, 6
_NEARLY_INDEPENDENT = 0.05
_BEYOND_MORE_DRAWS = {"divergences", "low_bfmi", *(x for x, rule in RULES.items() if rule.barrier)}


@dataclass(frozen=True)
class Advice:
    distrust: int | None = None
    thin: int | None = None
    more_draws_to_bound: int | None = None
    more_draws_for_precision: int | None = None


def advise(found: Assessment, precision: float) -> Advice:
    screening, rows, times = found.screening, _credibly_slow(found), found.times()
    # Chains that keep apart will meet in a longer run only if each is on its way.
    apart = "stuck" in found.kinds and not found.kinds & {"small_steps", "ridge"}
    if rows.empty or apart:
        return Advice()
    time, lower, upper = rows.to_numpy().T
    longest = screening.lengths.max()
    bounded = np.isfinite(times["t_mix_upper"])
    distrust = int(min(times["t_mix_upper" if bounded else "t_mix"], longest))
    # Sampling noise alone leaves an estimate of λ⋆ below 0.1.
    thin = 1 if time.max() < 1 / 0.9 else decay_steps(1 / _NEARLY_INDEPENDENT, 1 / time).max()
    thin, method = int(min(thin, longest)), METHODS[screening.results.attrs["method"]]
    if method.lower_only:
        return Advice()
    odd_chain = "unlike_chain" in found.kinds and "slow" not in found.kinds
    if method.proved or odd_chain or found.kinds & _BEYOND_MORE_DRAWS:
        return Advice(distrust, thin)

    enough = max(_RELAXATIONS_TO_BOUND * time.max(), _LEAST_GROWTH_TO_BOUND * screening.n_draws)
    to_bound = 0 if bounded else enough
    width, wanted = np.log(upper / lower), log1p(precision)
    own = np.clip(width / (time / screening.n_draws) ** _RATE, *_CONSTANT_RANGE)
    # One run's width is noisy, so it is pulled halfway to the usual.
    constant = _SAFETY * np.sqrt(own * _USUAL_CONSTANT)
    to_narrow = np.maximum(time * (constant / wanted) ** (1 / _RATE), 2 * screening.n_draws)
    to_narrow = (to_narrow * (width > wanted)).max()
    return Advice(distrust, thin, _more(found, to_bound), _more(found, max(to_narrow, to_bound)))


def advice_in_words(found: Assessment, advice: Advice, precision: float | None) -> Iterator[str]:
    """A sound run needs no advice. That on precision is given only when it is asked for."""
    if found.unmoved and not found.causes:
        yield (
            f"The sampler never moved in {listing(found.unmoved, 4)}. Start it nearer to the other "
            "chains, and put the predictors on a scale near 1."
        )
    elif "divergences" in found.kinds and not found.causes:
        short_already = found.trouble is not None and found.trouble.has_short_steps
        yield (
            "The steps are short already, so look"
            if short_already
            else "Raise target_accept (adapt_delta in Stan) to 0.99. If divergences remain, look"
        ) + " for a sharp bend in the posterior, and reparameterise or tighten the priors there."
    if "max_depth" in found.kinds and not found.causes:
        yield "Rescale or decorrelate the parameters, or raise the greatest tree depth."
    if "low_bfmi" in found.kinds and not found.causes:
        yield "Look for a scale parameter that follows the energy, and reparameterise it."
    if found.kinds & set(MIXING) and advice.more_draws_to_bound is not None:
        screening, rows = found.screening, _credibly_slow(found)
        cost = max(
            2 * rows["t_relax"].max() - 1,
            screening.n_draws / np.nanmin([*screening.column("ess_bulk"), screening.n_draws]),
        )
        more = _more(found, _SAFETY * screening.enough_ess * cost)
        if advice.more_draws_to_bound:
            yield (
                f"As the sampler stands, take at least {max(more, advice.more_draws_to_bound):,} "
                "more draws a chain, and look again."
            )
        elif more:
            yield (
                f"As the sampler stands, about {more:,} more draws a chain should give "
                f"{screening.enough_ess} effective draws of everything."
            ) + (
                f" Distrust the first {advice.distrust:,} of each chain, unless warm-up ran that "
                "long."
            ) * (advice.distrust != 1)
    elif advice.more_draws_to_bound and not found.problems:
        yield f"For an upper bound, take about {advice.more_draws_to_bound:,} more draws a chain."
    if precision is not None and advice.more_draws_for_precision is not None:
        yield (
            f"About {advice.more_draws_for_precision:,} more draws a chain should bring the bounds "
            f"of t_relax within a factor of {1 + precision:g}."
            if advice.more_draws_for_precision
            else f"The bounds of t_relax are within a factor of {1 + precision:g} already."
        )


def _credibly_slow(found: Assessment) -> pd.DataFrame:
    """The largest upper bound of many is mostly luck, so advice rests on what is surely slow."""
    judged, slowest = found.screening.table.dropna(subset="t_relax"), found.slowest
    rows = [
        judged.nlargest(1, ["t_relax_lower", "t_relax"]),
        judged[judged.index.isin(found.troubled)],
        slowest[(slowest["status"] == "ok") & (slowest["t_relax_lower"] > 1.1)],
    ]
    if found.direction is not None and "slow_direction" in found.kinds:
        rows.append(found.direction["slowest"].to_series().to_frame().T)
    table = pd.concat(rows)[["t_relax", "t_relax_lower", "t_relax_upper"]].astype(float)
    # An estimate that nothing bounds may be wild, so it is kept near what the run has shown.
    most = np.where(np.isinf(table["t_relax_upper"]), 6 * table["t_relax_lower"], np.inf)
    return table.assign(
        t_relax=np.minimum(table["t_relax"], most).clip(upper=found.screening.n_draws)
    )


def _more(found: Assessment, total: float) -> int:
    """The draws that each chain lacks, to two figures, which is all that such a forecast has."""
    draws = (total - found.screening.n_draws) / max(int((found.screening.lengths > 0).sum()), 1)
    if draws <= 0:
        return 0
    unit = 10 ** max(len(str(ceil(draws))) - 2, 0)
    return ceil(draws / unit) * unit
