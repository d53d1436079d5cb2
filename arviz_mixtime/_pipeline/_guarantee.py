"""What a proved result says of its proof, so that a stored or printed one cannot overclaim."""

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import replace

import numpy as np

from arviz_mixtime._core import Notice, listing, problem_notice
from arviz_mixtime._results import Results
from arviz_mixtime.discretisers import Discretiser, ForProof
from arviz_mixtime.estimators import Method
from arviz_mixtime.io import MISLEADING, Draws

_LOWER_ONLY = "Estimates repeat the lower bounds, and upper bounds are infinite by design."
# The kinds of notice that put a parameter outside the proof without showing in its status.
_UNCOVERED = ("fitted_bins", "adapting", "not_a_position")
# The kinds that put the whole run outside it, and why.
_VOID = {
    "walkers": "emcee's walkers are not independent chains",
    "chosen_start": "the draws to drop were chosen by looking at them",
    **dict.fromkeys(MISLEADING, "these draws are not a sampler's chains as they stand"),
}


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
