"""What a rule is given, and what it yields."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from arviz_mixtime._core import Bools, Floats
from arviz_mixtime._diagnose._causes._conditional import Fit, conditional_fit
from arviz_mixtime._diagnose._sample import SURE, Sample

# Sound models diverge now and then, in up to this share of the draws.
STRAY_DIVERGENCES = 0.002
# Below a third, the trouble would be much the same after the cure.
REAL_SHARE = 1 / 3
# A change of the model is worth the modeller's time if it makes the run this many times cheaper.
WORTH_SAVING = 5
# A well-conditioned model was measured to need this times d^¼ gradients to cross its slowest
# parameter.
_LEAST_GRADIENTS = 3.5
# A random walk that takes this many draws to cross has an ESS of a seventh of its length.
_CREEPING = 4
# A target of 0.99 gives a mean acceptance above this.
_HIGH_ACCEPTANCE = 0.975


@dataclass(frozen=True)
class Trouble:
    """What was measured to be wrong with a run, and so what its causes must account for."""

    sample: Sample
    """The sampled parameters."""
    slow_labels: frozenset[str]
    diverges: bool
    """Whether the divergences are more than strays."""
    full_trees: bool
    dimensions: int
    thin: int

    def within(self, part: Sample) -> "Trouble":
        """The trouble in some of the draws or rows, where a row may no longer be slow."""
        slow = {
            x for x, time in zip(part.labels, part.crossing_times, strict=True) if time > _CREEPING
        }
        diverges = self.diverges and bool(part.diverging.mean() > STRAY_DIVERGENCES)
        return replace(self, sample=part, slow_labels=self.slow_labels & slow, diverges=diverges)

    @cached_property
    def fit(self) -> Fit:
        return conditional_fit(self.sample)

    @cached_property
    def slow(self) -> Bools:
        return np.array([label in self.slow_labels for label in self.sample.labels], dtype=bool)

    @cached_property
    def slowest(self) -> list[int]:
        """The slow rows, slowest first."""
        order = np.argsort(-self.sample.crossing_times, kind="stable")
        return order[self.slow[order]].tolist()

    def is_among_slowest(self, row: int) -> bool:
        """Whether a row is slow, or has most of the memory of the slowest one that is."""
        times = self.sample.crossing_times
        return bool(
            self.slow[row] or (self.slow.any() and times[row] > 0.75 * times[self.slow].max())
        )

    def slowness_share(self, row: int, predicted: float) -> float:
        """How much of the slowest crossing time a slowdown of `row` explains, on the log scale."""
        if not self.slow.any():
            return 0.0
        times = self.sample.crossing_times
        # Even a sound sampler takes up to two draws to cross a parameter.
        return float(
            np.log(np.clip(predicted, 1, max(times[row], 1))) / np.log(max(2, *times[self.slow]))
        )

    def divergence_share(self, depth: Floats, sure: float = SURE) -> float:
        """The share of the divergences that gather, beyond chance, where a normal score is high."""
        gathered = self.sample.gathered_share(depth, sure) if self.diverges else 0.0
        # The stored draw may lie far from where its trajectory diverged, which hides about half.
        share = gathered * (2 - gathered)
        # So few as would pass for strays are only a small part of a slow run's trouble.
        return share * min(self.sample.diverging.mean() / STRAY_DIVERGENCES, 1)

    @property
    def has_short_steps(self) -> bool:
        """Whether the modeller has raised the target acceptance already."""
        return bool(np.mean(self.sample.stats.get("acceptance_rate", 0)) > _HIGH_ACCEPTANCE)

    @cached_property
    def gradients(self) -> float:
        """For each transition; NaN if they were not counted."""
        return float(np.mean(self.sample.stats.get("n_steps", np.nan)))

    @property
    def least_gradients(self) -> float:
        """What a well-conditioned model of as many dimensions takes to cross a parameter."""
        return float(_LEAST_GRADIENTS * self.dimensions**0.25)

    @cached_property
    def excess_cost(self) -> Floats:
        """How many times more gradients each row takes to cross than it need."""
        # Thinning hides how many transitions a crossing takes, but for those that still show.
        transitions = 1 + self.thin * np.maximum(self.sample.crossing_times - 1, 0)
        return np.maximum(self.gradients * transitions / self.least_gradients, 1)


@dataclass(frozen=True, kw_only=True, eq=False)
class Evidence:
    """What a rule found, in numbers. Each rule adds its own."""

    sample: Sample
    rows: list[int]
    """The parameter at fault, then those that it involves."""
    action: str
    share: float
    """Of the slowness, the divergences or the full trees, whichever it explains best."""
    region: tuple[float, float] | None = None
    precedence: int = 0
    """Above 0 if it distorts the signs of the causes that have less."""
    saving: float = np.nan
    """The factor of the run's cost that it surely explains."""

    @property
    def labels(self) -> list[str]:
        return [self.sample.labels[row] for row in self.rows]

    @property
    def pair(self) -> list[str]:
        """The one or two parameters whose picture shows it best."""
        return self.labels[:2]

    @property
    def involved(self) -> set[int]:
        """The rows whose trouble this cause accounts for."""
        return set(self.rows)

    def rest(self, trouble: Trouble) -> Trouble | None:
        """The trouble that is left to explain, for a cause that has `precedence`."""
        return None
