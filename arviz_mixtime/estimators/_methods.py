"""The methods that `method=` can name."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from arviz_mixtime._core import Floats, Ints, listing
from arviz_mixtime.estimators._batch import Kernel
from arviz_mixtime.estimators._calibrated import bound_frozen_chains, calibrated_kernel
from arviz_mixtime.estimators._proved import (
    certified_kernel,
    contraction_kernel,
    floor_kernel,
    hsu_combined_kernel,
    hsu_kernel,
)


@dataclass(frozen=True)
class Method:
    pooled: Kernel
    one_chain: Kernel
    """For one chain of several, whose states were set by all of them."""
    proved: bool
    """Whether the intervals have a finite-sample proof."""
    for_frozen_chains: Callable[[Floats, Ints, float], Floats] | None = None
    """Revises the rows of motionless chains, given their lengths and δ."""
    guarantee: str = ""
    """What the proof assumes, for the result's attributes and the foot of a table."""
    stops_on: tuple[str, ...] = ("gap", "pi_min")
    """The intervals that a proved stopping rule waits for."""
    lower_only: bool = False
    """Whether it bounds the times from below alone. That needs no Markov chain of states."""


def _proved(kernel: Kernel, guarantee: str, **traits: Any) -> Method:
    return Method(kernel, kernel, proved=True, guarantee=guarantee, **traits)


_IF_REVERSIBLE = (
    "Proved for independent, reversible Markov chains on fixed states, all seen or declared."
)

METHODS = {
    "calibrated": Method(
        calibrated_kernel,
        partial(calibrated_kernel, excuse_unseen=True),
        False,
        bound_frozen_chains,
    ),
    "certified": _proved(certified_kernel, _IF_REVERSIBLE),
    "contraction": _proved(
        contraction_kernel,
        "Proved for independent Markov chains on fixed states, all seen or declared.",
        stops_on=("t_mix",),
    ),
    "floor": _proved(
        floor_kernel,
        "The sampler is at least this slow. Proved for independent chains that no longer adapt: "
        "for t_mix from any start, and for the gap and t_relax of a reversible sampler, from "
        "equilibrium.",
        lower_only=True,
    ),
    "hsu": _proved(hsu_kernel, _IF_REVERSIBLE),
    "hsu-combined": _proved(hsu_combined_kernel, _IF_REVERSIBLE),
}


def method_named(name: str) -> Method:
    if not isinstance(name, str) or name not in METHODS:
        raise ValueError(f"Unknown method {name!r}. Use one of {listing(map(repr, METHODS))}.")
    return METHODS[name]
