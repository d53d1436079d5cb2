"""The kinds of cause. A new one needs its own file, an entry here, and its sentences."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from arviz_mixtime._diagnose._causes._boundary import boundary
from arviz_mixtime._diagnose._causes._evidence import Evidence, Trouble
from arviz_mixtime._diagnose._causes._funnel import funnel
from arviz_mixtime._diagnose._causes._heavy_tail import heavy_tail
from arviz_mixtime._diagnose._causes._improper import improper
from arviz_mixtime._diagnose._causes._modes import modes
from arviz_mixtime._diagnose._causes._ridge import ridge
from arviz_mixtime._diagnose._causes._small_steps import small_steps


@dataclass(frozen=True)
class Rule:
    find: Callable[[Trouble], Iterable[Evidence]]
    title: str
    headline: str
    """Of its picture, after the title."""
    region: str = ""
    """What the picture calls the cause's region."""
    barrier: str = ""
    """Why it voids the upper bound on the mixing time. More draws then do not help either."""
    fallback: bool = False
    """Whether it is tried only where no other cause is found."""


# Among causes with equal shares, the earlier kind comes first.
RULES = {
    "improper": Rule(
        improper,
        "An improper posterior",
        "nothing sets a limit to {name}",
        barrier="an improper posterior has nothing to converge to",
    ),
    "modes": Rule(
        modes,
        "Separate modes",
        "{name} is trapped in them",
        region="the dip between the modes",
        barrier="the modes are rarely crossed",
    ),
    "boundary": Rule(
        boundary,
        "A boundary",
        "the density of {name} stops or jumps",
        region="the wall",
        barrier="the sampler cannot move freely at a boundary",
    ),
    "ridge": Rule(ridge, "A ridge", "{name} creeps along it"),
    "funnel": Rule(
        funnel,
        "A funnel",
        "{name} sticks{where}",
        region="the neck",
        barrier="a funnel can hold a chain for far longer than this run shows",
    ),
    "heavy_tail": Rule(
        heavy_tail,
        "A heavy tail",
        "{name} lingers{where}",
        region="the tail",
        barrier="a heavy tail can hold a chain for far longer than this run shows",
    ),
    "small_steps": Rule(
        small_steps, "Small steps", "{name} is slow all over its range", fallback=True
    ),
    # It is sought in all the draws, before the other rules see what is left of them.
    "burn_in": Rule(lambda _: (), "Too little warm-up", "{name} has not settled at the start"),
}
