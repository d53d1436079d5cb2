"""What a result must say about itself: the problems that were met, and what its proof covers."""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from arviz_mixtime._core import COLUMN, Bools, Notice, Status, listing, problem_notice
from arviz_mixtime._pipeline._start import has_bad_start
from arviz_mixtime._results import Results
from arviz_mixtime.discretisers import Discretiser, ForProof
from arviz_mixtime.estimators import Method
from arviz_mixtime.io import MISLEADING, Draws

_PADDED = "Only the real draws are used; NaN at the end of a chain counts as padding."
_COUNTED_ONCE = "Pooled results count their evidence once."

_LOWER_ONLY = "Estimates repeat the lower bounds, and upper bounds are infinite by design."
# The kinds of notice that put a parameter outside the proof without showing in its status.
_UNCOVERED = ("fitted_bins", "adapting", "not_a_position")
# These kinds put the whole run outside the proof, each for the reason given.
_VOID = {
    "walkers": "emcee's walkers are not independent chains",
    "chosen_start": "the draws to drop were chosen by looking at them",
    **dict.fromkeys(MISLEADING, "these draws are not a sampler's chains as they stand"),
}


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
    """The parameters whose proof needs a start in equilibrium, and whose start is not."""
    return records["needs_equilibrium"] & has_bad_start(records, len(records))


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


def with_guarantee(
    results: Results, method: Method, discretisers: Mapping[Hashable, Discretiser]
) -> Results:
    notices = (*results.notices, *_outside_the_chain(results.draws))
    if reasons := [_VOID[one.kind] for one in notices if one.kind in _VOID]:
        parts = [f"The proof does not cover this run, since {reasons[0]}."]
    else:
        lazy = [
            name
            for name, one in discretisers.items()
            if not isinstance(results.records[name], np.ndarray)
            and ForProof(one, method.lower_only).may_fit(results.draws.dataset[name].dtype)
        ]
        exceptions = {
            "{}": _named_by(notices, _UNCOVERED),
            "the gap and t_relax of {}, whose chains start far from equilibrium": _named_by(
                notices, ("far_start",)
            ),
            "{} if their bins are fitted to the draws, as a continuous parameter's are": lazy,
        }
        parts = [method.guarantee] + [
            f"The proof does not cover {words.format(listing(names))}."
            for words, names in exceptions.items()
            if names
        ]
    guarantee = " ".join([_LOWER_ONLY] * method.lower_only + parts)
    return replace(results, attrs=results.attrs | {"guarantee": guarantee}, notices=notices)


def _named_by(notices: tuple[Notice, ...], kinds: tuple[str, ...]) -> list[Hashable]:
    return list(dict.fromkeys(x for one in notices if one.kind in kinds for x in one.variables))


def _outside_the_chain(draws: Draws) -> Iterator[Notice]:
    """A proof speaks of one kernel, and of a function of the sampler's position."""
    names = [str(name) for name in draws.dataset.data_vars]
    if draws.group_name.startswith("warmup"):
        yield problem_notice("adapting", names)
    # The log density is such a function.
    elif draws.group_name == "sample_stats" and (others := [x for x in names if x != "lp"]):
        yield problem_notice("not_a_position", others)
