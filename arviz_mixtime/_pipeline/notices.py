"""One warning for each kind of problem that a call met."""

from collections.abc import Callable, Sequence

import numpy as np

from arviz_mixtime._warnings import listing, warn
from arviz_mixtime.estimators._estimate import COLUMN, Status
from arviz_mixtime.estimators._paths import Bools
from arviz_mixtime.io import Draws

_PADDED = "Only the real draws are used; NaN at the end of a chain counts as padding."
_COPIED = "Pooled results count their evidence once. Give each chain its own seed."

_BY_STATUS = {
    Status.invalid: (
        "NaN or infinity among the draws of {}: their status is `invalid`. Find where the model "
        "produces them."
    ),
    Status.not_markov: (
        "The states of {} are not a Markov chain, as this method's proof assumes: their status "
        "is `not_markov`, and the intervals may be too optimistic. Use method='calibrated'."
    ),
    Status.not_reversible: (
        "The draws of {} rotate or oscillate, as no reversible sampler's do: their status is "
        "`not_reversible`. Read their intervals as rough, and look at their autocorrelation."
    ),
}


def chain_names(draws: Draws) -> np.ndarray:
    """How messages name each chain. Labels count from 0 and Stan's files from 1, so give both."""
    files = dict(enumerate(np.atleast_1d(draws.dataset.attrs.get("chain_files", ()))))
    return np.array(
        [
            f"chain {label} ({files[label]})" if label in files else f"chain {label}"
            for label in draws.dataset[draws.chain_dim].to_numpy().tolist()
        ]
    )


def warn_of_problems(
    records: np.ndarray, labels: Callable[[], Sequence[str]], draws: Draws
) -> None:
    """`records` is flat, and `labels` names its entries; it is called only if need be."""
    chains, n_draws = chain_names(draws), draws.dataset.sizes[draws.draw_dim]

    def named(which: Bools) -> str:
        return listing(np.array(labels(), dtype=object)[which])

    def chains_in(flags: Bools) -> str:
        return listing(chains[flags.any(axis=0)])

    lengths = np.where(records["length"] < 0, n_draws, records["length"])
    if (lengths < n_draws).any():
        real = zip(chains, lengths.min(axis=0), strict=True)
        ended = listing(f"{chain} has {n}" for chain, n in real if n < n_draws)
        trimmed = " ESS and R-hat use the common length." if records["ess"].size else ""
        warn(f"Some chains end early: of {n_draws} draws, {ended}. {_PADDED}{trimmed}")
    if (copied := records["copied"]).any():
        warn(
            f"Some chains are copies of another: {chains_in(copied)}, in "
            f"{named(copied.any(axis=1))}. {_COPIED}"
        )
    if (stuck := records["stuck"]).any():
        warn(
            f"Stuck: {chains_in(stuck)}, in {named(stuck.any(axis=1))}. A stuck chain never moves "
            "while others do, or keeps to a separate region, so the mixing time has no upper "
            "bound. Look at the trace."
        )
    if records["one_state"].any():
        warn(
            f"The discretiser puts all draws of {named(records['one_state'])} in one state, so "
            "they show as `constant` although they vary. Choose edges or labels that split them."
        )
    column = slice(COLUMN["status"], COLUMN["status"] + 1)
    chain_statuses = np.where(
        lengths[:, : records["by_chain"].shape[1]] > 0,
        records["by_chain"][..., COLUMN["status"]],
        0,
    )
    statuses = np.hstack([records["pooled"][:, column], chain_statuses])
    for status, message in _BY_STATUS.items():
        if (found := (statuses == status).any(axis=1)).any():
            warn(message.format(named(found)))


def warn_from_task(records: np.ndarray, n_draws: int) -> None:
    """What the statuses do not show, in fixed words so that Python prints each once."""
    if ((records["length"] >= 0) & (records["length"] < n_draws)).any():
        warn(f"Some chains end early. {_PADDED}")
    if records["copied"].any():
        warn(f"Some chains are copies of another. {_COPIED}")
