"""What else a run showed, in plain lines."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from arviz_mixtime._core import listing
from arviz_mixtime._diagnose._assessment import MIXING, Assessment
from arviz_mixtime._diagnose._problems import NAMED, STATISTICS, interval, leading_shares
from arviz_mixtime._diagnose._screening import ESS_PER_CHAIN, R_HAT_LIMIT, Screening
from arviz_mixtime._results import footnote, format_value

_EXCUSED = "Derived, and left out as rare integers or as infinite"


def findings(found: Assessment) -> list[str]:
    run, lines = found.run, []
    if not found.slowest.empty:
        rows = [*found.slowest.iterrows(), *found.sampler_times.nlargest(1, "t_mix").iterrows()]
        rows[1:] = [(name, row) for name, row in rows[1:] if row["t_mix"] > 1]
        times = "; ".join(f"{name} {interval(row, 't_mix')}" for name, row in rows)
        lines.append(f"t_mix, slowest parameters first: {times}.")
    lines += _source_of_whole_run(found)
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


def _source_of_whole_run(found: Assessment) -> Iterator[str]:
    """Say where the verdict's time comes from, if no parameter's t_mix is as long."""
    whole, direction = found.times()["t_mix_lower"], found.direction
    table = pd.concat([found.run.table, found.sampler_times]).dropna(subset="t_relax")
    hidden = whole > table["t_mix"].max()
    slowest = None if direction is None else direction["slowest"].to_series()
    by_direction = (
        slowest is not None
        and max(slowest["t_mix_lower"], slowest["t_relax_lower"]) > table["t_relax_lower"].max()
    )
    # Where nothing is surely slow, the direction's shares are noise.
    if (
        direction is not None
        and slowest is not None
        and ((hidden and by_direction) or ("slow_direction" in found.kinds and not found.causes))
    ):
        shares = listing(f"{name} {part:.0%}" for name, part in leading_shares(direction).items())
        yield (
            f"The slowest combination of parameters has t_mix {interval(slowest, 't_mix')} and "
            f"t_relax {interval(slowest, 't_relax')}, and is led by {shares}."
        )
    if hidden and not by_direction:
        row = table.iloc[table["t_relax_lower"].argmax()]
        yield (
            f"The whole run is slower than those times, since {row.name} keeps a faint memory for "
            f"longer: its t_relax is {interval(row, 't_relax')}."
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
