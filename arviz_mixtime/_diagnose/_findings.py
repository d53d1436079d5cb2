"""What else a run showed, in plain lines."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from arviz_mixtime._core import listing
from arviz_mixtime._diagnose._assessment import MIXING, Assessment
from arviz_mixtime._diagnose._problems import NAMED, STATISTICS, interval, leading_shares
from arviz_mixtime._diagnose._screening import ESS_PER_CHAIN, R_HAT_LIMIT, Screening
from arviz_mixtime._diagnose._whole_run import TIMES
from arviz_mixtime._results import footnote, format_value

_EXCUSED = "Derived, and left out as rare integers or as infinite"


def findings(found: Assessment) -> list[str]:
    run, lines = found.run, list(_times_behind_verdict(found))
    lines += found.sampler.findings(found.kinds)
    if not found.kinds & set(MIXING):
        lines += _within_chance(run)
    else:
        lines += _not_yet_named(run, "low_ess" in found.kinds)
    unbounded = run.has("short") & np.isinf(run.table["t_mix_upper"].to_numpy())
    for names, words in (
        ([] if found.causes else run.slow_despite_ess(), "Bulk ESS looks fine but mixing is slow"),
        ([] if "short" in found.kinds else run.names(unbounded), "No upper bound on t_mix"),
        (found.everything.names(found.everything.has("constant")), "Constant, and left out"),
        (run.names(run.has("constant") & ~found.everything.has("constant")), _EXCUSED),
    ):
        if names:
            lines.append(f"{words}: {listing(names, NAMED)}.")
    roles = found.roles
    if (found.causes or found.dear) and roles and not roles.known and roles.derived:
        lines.append(
            f"Taken to be derived, and so not blamed: {listing(roles.derived, NAMED)}. If that is "
            "wrong, name the sampled variables with sampled= (--sampled)."
        )
    return [*lines, extent(run)]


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
    if found.direction is not None and (slow or found.hidden):
        slowest, shares = found.direction["slowest"].to_series(), leading_shares(found.direction)
        yield (
            f"The slowest combination of parameters has t_mix {interval(slowest, 't_mix')} and "
            f"t_relax {interval(slowest, 't_relax')}, and is led by "
            f"{listing(f'{name} {part:.0%}' for name, part in shares.items())}."
        )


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
            yield f"{named}, below the usual {usual:,}, but {reason}."
        else:
            fine.append(words)
    if fine:
        yield f"At worst, {listing(fine)}."
