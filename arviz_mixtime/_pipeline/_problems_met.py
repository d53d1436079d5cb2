"""One notice for each kind of problem that a call met."""

from collections.abc import Callable, Hashable, Sequence

import numpy as np

from arviz_mixtime._core import COLUMN, Bools, Notice, Status, listing, problem_notice
from arviz_mixtime._pipeline._start import odd_start
from arviz_mixtime.io import Draws

_PADDED = "Only the real draws are used; NaN at the end of a chain counts as padding."
_COUNTED_ONCE = "Pooled results count their evidence once."


def chain_names(draws: Draws, which: Bools) -> dict[Hashable, str]:
    """How messages name chains. Labels count from 0 and Stan's files from 1, so give both."""
    names = np.atleast_1d(draws.dataset.attrs.get("chain_files", ()))
    files = dict(enumerate(names, draws.dataset.attrs.get("index_origin", 0)))
    return {
        label: f"chain {label} ({files[label]})" if label in files else f"chain {label}"
        for label in draws.dataset[draws.chain_dim].to_numpy()[which].tolist()
    }


def stray_chains(records: np.ndarray) -> Bools:
    """The stuck chains, (row, chain). Where all keep apart, the few that differ from the many."""
    stuck, misfit = records["stuck"], records["misfit"]
    if misfit.size == 0:
        return stuck
    few = stuck & (misfit > misfit.max(axis=1, keepdims=True) / 4)
    all_apart = (stuck | (misfit == 0)).all(axis=1, keepdims=True)
    return np.where(all_apart & few.any(axis=1, keepdims=True), few, stuck)


def _far_start(records: np.ndarray) -> Bools:
    """Where a proof needs a start in equilibrium, and the start is plainly not."""
    return records["needs_equilibrium"] & odd_start(records, len(records))


def problems_met(
    records: np.ndarray, labels: Callable[[], Sequence[str]], draws: Draws
) -> list[Notice]:
    """`records` is flat, and `labels` names its entries; it is called only if need be."""
    notices, n_draws = [], draws.dataset.sizes[draws.draw_dim]

    def note(kind: str, found: Bools, consequence: str = "") -> None:
        if found.any():
            chains = chain_names(draws, found.any(axis=0)) if found.ndim == 2 else None
            names = np.array(labels(), dtype=object)[found.reshape(len(found), -1).any(axis=1)]
            notices.append(problem_notice(kind, names, chains, consequence))

    lengths = np.where(records["length"] < 0, n_draws, records["length"])
    if (early := (shortest := lengths.min(axis=0)) < n_draws).any():
        chains = chain_names(draws, early)
        ended = listing(map("{} has {}".format, chains.values(), shortest[early]))
        trimmed = " ESS and R-hat use the common length." if records["ess"].size else ""
        message = f"Some chains end early: of {n_draws} draws, {ended}. {_PADDED}{trimmed}"
        # Chains whose rows carry repeat counts never end together. Half the length is no chance.
        is_usual = "repeat_counts" in draws.dataset.attrs and 2 * shortest.min() >= n_draws
        kind = "unequal_chains" if is_usual else "ended_early"
        notices.append(Notice(kind, message, chains=tuple(chains)))
    note("copied", records["copied"], _COUNTED_ONCE)
    note("stuck", stray_chains(records))
    note("one_state", records["one_state"])
    note("fitted_bins", records["fitted"])
    note("drifting", records["drifting"])
    note("far_start", _far_start(records))
    column = slice(COLUMN["status"], COLUMN["status"] + 1)
    chain_statuses = np.where(
        lengths[:, : records["by_chain"].shape[1]] > 0,
        records["by_chain"][..., COLUMN["status"]],
        Status.ok,
    )
    statuses = np.hstack([records["pooled"][:, column], chain_statuses])
    for status in (Status.invalid, Status.not_markov, Status.not_reversible):
        note(status.name, (statuses == status).any(axis=1), f"Their status is `{status.name}`.")
    return notices


def hidden_by_statuses(records: np.ndarray, n_draws: int) -> list[Notice]:
    """What a lazy result cannot show, in fixed words so that Python prints each once."""
    notices = []
    if ((records["length"] >= 0) & (records["length"] < n_draws)).any():
        notices.append(Notice("ended_early", f"Some chains end early. {_PADDED}"))
    if records["copied"].any():
        notices.append(Notice("copied", f"Some chains are copies of another. {_COUNTED_ONCE}"))
    for kind, found in (("fitted_bins", records["fitted"]), ("far_start", _far_start(records))):
        if found.any():
            notices.append(problem_notice(kind, ["some parameters"]))
    return notices
