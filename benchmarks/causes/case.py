"""What a case is, and the shorthand in which a group lists its cases."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

ACTIONS = {  # the cures that exist for each kind of fault
    "funnel": ("non_centre", "centre", "shorter_steps", "prior"),
    "ridge": ("decorrelate", "centre", "prior"),
    "modes": ("break_symmetry", "better_start", "temper", "prior"),
    "boundary": ("declare_bound", "smooth"),
    "improper": ("prior",),
    "heavy_tail": ("prior",),
    "burn_in": ("drop_draws",),
    "small_steps": ("tune", "run_longer"),
}


@dataclass(frozen=True)
class Fault:
    """What a right diagnosis may say of one fault. The best answer comes first in each."""

    kinds: tuple[str, ...]
    culprits: tuple[str, ...]  # names without indices; empty if the fault lies in no variable
    actions: tuple[str, ...]


@dataclass(frozen=True)
class Case:
    """One model, on one set of data, under one sampler."""

    name: str
    sampler: str  # a key of samplers.SAMPLERS
    model: str  # a function in the group's stan_models, pymc_models or numpyro_models
    sampled: tuple[str, ...]  # the variables that the sampler moves
    verdict: str  # "sound", "faulty", or "costly": good draws, from far too many gradients
    faults: tuple[Fault, ...]  # gravest first
    form: Mapping[str, Any]  # arguments of the model
    options: Mapping[str, Any]  # arguments of the sampler
    cures: Mapping[str | tuple[str, str], str] = field(default_factory=dict)  # to a case's name
    is_cure: bool = False
    group: str = ""

    @property
    def seeds(self) -> range:
        """The seeds that the cache holds. They move the sampler and leave the data alone."""
        return range(1 if self.is_cure else 3)


@dataclass(frozen=True)
class Cure:
    """How a cured case differs from its original."""

    action: str
    of: str = ""  # the variables that it treats, where the action alone does not say
    form: Mapping[str, Any] = field(default_factory=dict)
    options: Mapping[str, Any] = field(default_factory=dict)
    sampler: str = ""
    sampled: str = ""
    faults: Sequence[Fault] = ()  # those that remain
    costly: bool = False


def fault(kinds: str, culprits: str, actions: str) -> Fault:
    """Make a fault from words parted by spaces."""
    made = Fault(tuple(kinds.split()), tuple(culprits.split()), tuple(actions.split()))
    if unknown := set(made.actions).difference(*(ACTIONS[kind] for kind in made.kinds)):
        raise ValueError(f"{sorted(unknown)} cannot cure {kinds}. Choose from ACTIONS.")
    return made


def family(
    name: str,
    sampler: str,
    model: str,
    sampled: str,
    *labels: Fault | Cure,
    form: Mapping[str, Any] | None = None,
    options: Mapping[str, Any] | None = None,
    costly: bool = False,
) -> list[Case]:
    """Return a case, followed by a case for each of its cures."""
    faults = tuple(label for label in labels if isinstance(label, Fault))
    original = Case(
        name, sampler, model, tuple(sampled.split()), _verdict(faults, costly), faults,
        form or {}, options or {},
    )  # fmt: skip
    cures: dict[str | tuple[str, str], str] = {}
    cured = []
    for cure in (label for label in labels if isinstance(label, Cure)):
        cured.append(_apply(cure, original))
        keys = [(cure.action, variable) for variable in cure.of.split()] or [cure.action]
        cures |= dict.fromkeys(keys, cured[-1].name)
    return [replace(original, cures=cures), *cured]


def _apply(cure: Cure, case: Case) -> Case:
    # Options belong to a sampler, so another sampler inherits none.
    inherited = {} if cure.sampler else case.options
    return replace(
        case,
        name=".".join([case.name, cure.action, *cure.of.split()[:1]]),
        sampler=cure.sampler or case.sampler,
        sampled=tuple(cure.sampled.split()) or case.sampled,
        verdict=_verdict(cure.faults, cure.costly),
        faults=tuple(cure.faults),
        form={**case.form, **cure.form},
        options={**inherited, **cure.options},
        is_cure=True,
    )


def _verdict(faults: Sequence[Fault], costly: bool) -> str:
    return "sound" if not faults else "costly" if costly else "faulty"
