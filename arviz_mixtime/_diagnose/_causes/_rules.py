"""The kinds of cause, and the choice of those that account for a run's trouble.

A new kind needs its own file, an entry in `RULES`, and its sentences.
"""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, replace

from arviz_mixtime._diagnose._causes._boundary import boundary
from arviz_mixtime._diagnose._causes._evidence import REAL_SHARE, Evidence, Trouble
from arviz_mixtime._diagnose._causes._funnel import Funnel, funnel
from arviz_mixtime._diagnose._causes._heavy_tail import heavy_tail
from arviz_mixtime._diagnose._causes._improper import improper
from arviz_mixtime._diagnose._causes._modes import modes
from arviz_mixtime._diagnose._causes._ridge import ridge
from arviz_mixtime._diagnose._causes._small_steps import small_steps
from arviz_mixtime._pipeline import map_in_order

Found = tuple[str, Evidence]

_FEWEST_DRAWS = 100
# Each round sets one cause aside, such as one of several modes.
_MOST_LOOKS = 5
# With more values than this, the rules' matrix products take long enough to gain from threads.
_THREADED = 2**19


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


def resolve(trouble: Trouble | None, kinds: Collection[str] = RULES) -> list[Found]:
    """The causes of these kinds, largest share first. Those below a real share only add cost."""
    causes: list[Found] = []
    for _ in range(_MOST_LOOKS):
        if (
            trouble is None
            or not trouble.sample.labels
            or len(trouble.sample.before) < _FEWEST_DRAWS
        ):
            break
        found = _evidence(trouble, kinds, fallback=False)
        first = max(found, key=lambda one: one[1].precedence, default=None)
        # A chain that never moves shows nothing of the posterior's shape.
        moving = trouble.sample.moving
        if (first is None or first[0] != "improper") and moving.any() and not moving.all():
            trouble = trouble.within(trouble.sample.at(moving))
            continue
        if first is None or not first[1].precedence:
            settled = {label for kind, x in causes if kind == "modes" for label in x.labels}
            causes += [one for one in _distinct(found) if not set(one[1].labels) <= settled]
            if not any(evidence.share >= REAL_SHARE for _, evidence in causes):
                causes = _evidence(trouble, kinds, fallback=True) + causes
            break
        # Separate modes correlate like a ridge, so look again within one of them.
        if not any(kind == first[0] and set(x.labels) & set(first[1].labels) for kind, x in causes):
            causes.append(first)
        trouble = first[1].rest(trouble)
    return causes


def _evidence(trouble: Trouble, kinds: Collection[str], fallback: bool) -> list[Found]:
    rules = {kind: RULES[kind] for kind in kinds if RULES[kind].fallback == fallback}
    large = trouble.sample.values.size > _THREADED
    found = map_in_order(lambda rule: list(rule.find(trouble)), rules.values(), threaded=large)
    return [(kind, one) for kind, evidence in zip(rules, found, strict=True) for one in evidence]


def _distinct(found: list[Found]) -> list[Found]:
    """Keep one cause for each group of parameters."""
    # Centred effects that collapse onto their mean also lie on a ridge, which non-centring removes.
    centred = [x for _, x in found if isinstance(x, Funnel) and x.form == "centred"]
    collapsing = set().union(*(one.involved for one in centred))
    # A funnel or a ridge gives its members heavy tails, which their priors need not have.
    shaped = set().union(
        *(x.involved for kind, x in found if kind != "heavy_tail" and x.share >= REAL_SHARE)
    )
    shaped = shaped.union(*(x.spreads for _, x in found if isinstance(x, Funnel)))
    found = [(kind, x) for kind, x in found if kind != "heavy_tail" or x.rows[0] not in shaped]
    kept: list[Found] = []
    for kind, evidence in sorted(_centring_first(found), key=lambda one: -min(one[1].share, 1)):
        if evidence in centred or not (
            set(evidence.rows) <= collapsing
            or any(evidence.rows[0] in x.involved for _, x in kept if x not in centred)
        ):
            kept.append((kind, evidence))
    return kept


def _centring_first(found: list[Found]) -> list[Found]:
    """Standardised effects that the data pin also narrow along their scale, as in a funnel.

    Centring removes both, so the ridge takes over that funnel's place and its share.
    """
    ridges = [one for one in found if one[1].action == "centre" and one[1].share > 1 / 2]
    for kind, centring in ridges:
        own = [
            x
            for _, x in found
            if x is centring
            or (isinstance(x, Funnel) and x.form == "non_centred" and x.rows[0] in centring.rows)
        ]
        place = next(place for place, (_, x) in enumerate(found) if x in own)
        found = [one for one in found if one[1] not in own]
        found.insert(place, (kind, replace(centring, share=max(x.share for x in own))))
    return found
