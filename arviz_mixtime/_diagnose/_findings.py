"""The verdict, and what else a run showed, in plain lines."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from arviz_mixtime._core import listing
from arviz_mixtime._diagnose._assessment import MIXING, Assessment
from arviz_mixtime._diagnose._problems import NAMED, STATISTICS, interval, leading_shares
from arviz_mixtime._diagnose._screening import ESS_PER_CHAIN, R_HAT_LIMIT, Screening
from arviz_mixtime._results import footnote, format_value


def verdict(found: Assessment) -> str:
    times = found.times()
    sentences = ["This run is not to be trusted yet." if found.problems else "No problem found."]
    diverging = found.sampler.diverging()
    if not found.problems and diverging is not None and (count := int(diverging.sum())):
        sentences = [f"No problem found, beyond {count:,} stray divergence{'s' * (count > 1)}."]
    if times.notna().all():
        sentences.append(_forgetting(times, found.barrier or _too_short(found)))
    # In a run that is merely short, which parameter looks slowest is luck.
    if found.causes or (found.troubled and times["t_relax_lower"] > 2):
        name = found.causes[0].variables[0] if found.causes else found.troubled[0]
        hidden = not found.causes and (
            found.hidden or found.kinds & set(MIXING) == {"slow_direction"}
        )
        sentences.append(f"The bottleneck is {'a combination of parameters' if hidden else name}.")
    return " ".join(filter(None, [*sentences, found.sampler.unchecked()]))


def _too_short(found: Assessment) -> str:
    """Why a run with no barrier may still have no upper bound."""
    upper = pd.concat([found.run.table["t_mix_upper"], found.sampler_times["t_mix_upper"]])
    names = listing(upper.index[np.isinf(upper.to_numpy(float))], 2)
    return f"the run is too short to bound {names or 'its slowest part'}"


def _forgetting(times: pd.Series, reason: str) -> str:
    estimate, lower, upper = times[["t_mix", "t_mix_lower", "t_mix_upper"]]
    if np.isfinite(upper):
        span = f" ({lower:,.0f} to {upper:,.0f})" * bool(lower < upper)
        return f"The sampler forgets where it was in {_draws(estimate)}{span}."
    if lower <= 1:
        return f"There is no upper bound on the sampler's mixing time: {reason}."
    return (
        f"The sampler needs at least {_draws(lower)} to forget where it was, and there is no "
        f"upper bound: {reason}."
    )


def _draws(count: float) -> str:
    return f"{count:,.0f} draw{'s' * bool(count != 1)}"


def findings(found: Assessment) -> list[str]:
    run, direction, lines = found.run, found.direction, []
    if not found.slowest.empty:
        rows = [*found.slowest.iterrows(), *found.sampler_times.head(1).iterrows()]
        rows[1:] = [(name, row) for name, row in rows[1:] if row["t_mix"] > 1]
        times = "; ".join(f"{name} {interval(row, 't_mix')}" for name, row in rows)
        lines.append(f"t_mix, slowest parameters first: {times}.")
    # Where nothing is surely slow, the direction's shares are noise.
    if direction is not None and "slow_direction" in found.kinds and not found.causes:
        shares = listing(f"{name} {part:.0%}" for name, part in leading_shares(direction).items())
        time = interval(direction["slowest"].to_series(), "t_mix")
        lines.append(f"The slowest direction has t_mix {time}, and is led by {shares}.")
    lines += found.sampler.findings(found.kinds)
    if not found.kinds & set(MIXING):
        lines += _within_chance(run)
    else:
        lines += _not_yet_named(run, "low_ess" in found.kinds)
    unbounded = run.has("short") & np.isinf(run.table["t_mix_upper"].to_numpy())
    for names, words in (
        ([] if found.causes else run.slow_despite_ess(), "Bulk ESS looks fine but mixing is slow"),
        ([] if "short" in found.kinds else run.names(unbounded), "No upper bound on t_mix"),
        (run.names(run.has("constant")), "Constant, and left out"),
    ):
        if names:
            lines.append(f"{words}: {listing(names, NAMED)}.")
    return [*lines, extent(run)]


def extent(run: Screening) -> str:
    attrs = run.results.attrs
    return (
        f"Chains: {attrs['n_chains']}, draws: {attrs['n_draws']:,}, "
        f"parameters: {len(run.table):,}. {footnote(attrs)}"
    )


def worst_statistics(run: Screening) -> Iterator[tuple[str, int, str]]:
    """For each of ArviZ's statistics: its column, the worst row, and that in words."""
    for name, words in STATISTICS.items():
        if not np.isnan(values := run.column(name)).all():
            row = int(np.nanargmax(values if name == "r_hat" else -values))
            yield name, row, f"{words} {format_value(name, values[row])}"


def _not_yet_named(run: Screening, low_ess: bool) -> Iterator[str]:
    """ArviZ's statistics on a slow run, but for those that a problem gives."""
    failed = run.failed_checks()
    worst = [
        f"{words} ({run.table.index[row]})"
        for name, row, words in worst_statistics(run)
        if not (low_ess and failed[name][row] and not run.has("stuck")[row])
    ]
    if worst:
        yield f"At worst, {listing(worst)}."


def _within_chance(run: Screening) -> Iterator[str]:
    """ArviZ's statistics, with the reason wherever its own limits would flag them."""
    usual, fine = ESS_PER_CHAIN * len(run.results.chains), []
    for name, row, words in worst_statistics(run):
        value, named = run.column(name)[row], f"{run.table.index[row]} has {words}"
        if name == "r_hat" and value > R_HAT_LIMIT:
            yield (
                f"{named}, above the usual {R_HAT_LIMIT} but within chance: chains of this length "
                f"and speed give up to {run.r_hat_limit()[row]:.3f}."
            )
        elif value < {"ess_bulk": usual, "ess_tail": run.enough_ess}.get(name, 0):
            if value < run.enough_ess:
                reason = f"within chance, which gives down to {run.ess_limit(name):.0f}"
            else:
                reason = "only because the chains are short: the sampler is efficient enough"
            yield f"{named}, below the usual {usual:,} but : {reason}."
        else:
            fine.append(words)
    if fine:
        yield f"At worst, {listing(fine)}."
