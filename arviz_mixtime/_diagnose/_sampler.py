"""What a Hamiltonian sampler recorded of itself: divergences, energy and tree depth."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from arviz_mixtime._core import Bools, Floats, Ints, listing, problem_notice
from arviz_mixtime._diagnose._causes import STRAY_DIVERGENCES
from arviz_mixtime._diagnose._diagnosis import Problem
from arviz_mixtime._pipeline import chain_names
from arviz_mixtime.io import Draws

# Sound models fill a tree now and then, so this share of the draws may do so.
_STRAY_FULL_TREES = 0.01
# ArviZ and CmdStan use the same limit.
LEAST_BFMI = 0.3
_DEFAULT_DEPTH = 10
_PILED = 2 / 3
_FEWEST_ENERGIES = 20
# Beyond this size a statistic is a sign of overflow, and its square would overflow too.
_OVERFLOWED = 1e100


@dataclass(frozen=True)
class SamplerRecord:
    """The statistics of the draws in `used`, (chain, draw); None for one that the run lacks."""

    draws: Draws
    used: Bools

    def read(self, name: str) -> Floats | None:
        """As (chain, draw). A compound sampler has a value for each step: the largest counts."""
        if name not in self.draws.stats:
            return None
        values = self.draws.stats[name].transpose(self.draws.chain_dim, self.draws.draw_dim, ...)
        return np.fmax.reduce(values.to_numpy().astype(float).reshape(*self.used.shape, -1), axis=2)

    @cached_property
    def statistics(self) -> dict[str, Floats]:
        """Those that the rules read, with the chains end to end. One with gaps is left out."""
        names = ("lp", "energy", "diverging", "acceptance_rate", "n_steps")
        found = {name: x[self.used] for name in names if (x := self.read(name)) is not None}
        if "divergence_message" in self.draws.stats:
            messages = self.draws.stats["divergence_message"].to_numpy()[self.used].astype(str)
            found["failed_density"] = np.strings.startswith(messages, "Logp").astype(float)
        return {name: x for name, x in found.items() if len(x) and (np.abs(x) < _OVERFLOWED).all()}

    def diverging(self) -> Bools | None:
        """With the chains end to end."""
        return None if (flags := self.read("diverging")) is None else flags[self.used] > 0

    def full_trees(self) -> Bools | None:
        if (flags := self.read("reached_max_treedepth")) is not None:
            return flags[self.used] > 0
        if (depth := self.read("tree_depth")) is None:
            return None
        depth, limit = depth[self.used], self.draws.stats.attrs.get("max_depth")
        # Trees that stop at the usual limit show it. Any other limit cannot be told from U-turns.
        if limit is None and np.nanmax(depth, initial=0) != _DEFAULT_DEPTH:
            return None
        return depth == (limit or _DEFAULT_DEPTH)

    def unchecked(self) -> str:
        """A sentence for the verdict, if the sampler may have had unrecorded divergences."""
        library = self.draws.dataset.attrs.get("inference_library")
        # PyMC flags them whenever one of its steps can diverge, and emcee's moves cannot.
        has_none = library == "emcee" or (library == "pymc" and bool(self.draws.stats.data_vars))
        if has_none or "diverging" in self.draws.stats:
            return ""
        return "Divergences were not checked: the draws came without a record of them."

    def bfmi(self) -> Floats:
        """Each chain's E-BFMI, or NaN."""
        found, energy = np.full(len(self.used), np.nan), self.read("energy")
        for chain, own in enumerate(() if energy is None else energy):
            own = own[self.used[chain] & (np.abs(own) < _OVERFLOWED)]
            if len(own) >= _FEWEST_ENERGIES and own.var() > 0:
                found[chain] = np.mean(np.diff(own) ** 2) / own.var(ddof=1)
        return found

    def problems(self, other_trouble: bool, where: str = "") -> Iterator[Problem]:
        """With `other_trouble`, even one divergence is no longer taken for a stray."""
        diverging, full, bfmi = self.diverging(), self.full_trees(), self.bfmi()
        low = bfmi < LEAST_BFMI
        allowed = 0 if other_trouble or low.any() else STRAY_DIVERGENCES
        if diverging is not None and diverging.sum() > allowed * len(diverging):
            counts = np.bincount(np.nonzero(self.used)[0][diverging], minlength=len(low))
            detail = f"{_count(diverging)} diverged{self._in_chains(counts)}. {where}".strip()
            yield self._problem("divergences", counts > 0, detail)
        if low.any():
            values = listing((f"{one:.2f}" for one in bfmi[low]), 4)
            yield self._problem("low_bfmi", low, f"E-BFMI is {values} (want {LEAST_BFMI} or more).")
        if full is not None and full.sum() > _STRAY_FULL_TREES * len(full):
            detail = f"{_count(full)} reached it."
            yield self._problem("max_depth", np.zeros_like(low), detail)

    def findings(self, kinds: set[str]) -> Iterator[str]:
        """What was checked and is no problem, and why not."""
        diverging, full, bfmi, fine = self.diverging(), self.full_trees(), self.bfmi(), []
        if diverging is not None and not diverging.any():
            fine.append("no divergences")
        elif diverging is not None and "divergences" not in kinds:
            yield (
                f"{_count(diverging)} diverged. Up to {STRAY_DIVERGENCES:.1%}, with no funnel and "
                "no slowness, is within chance for a sound model. Raise target_accept "
                "(adapt_delta) to be rid of them."
            )
        if np.isfinite(bfmi).any() and "low_bfmi" not in kinds:
            fine.append(f"E-BFMI {np.nanmin(bfmi):.2f} or more")
        if full is not None and not full.any():
            fine.append("no tree at the greatest depth")
        elif full is not None and "max_depth" not in kinds:
            yield (
                f"{_count(full)} reached the greatest tree depth. Up to {_STRAY_FULL_TREES:.0%} "
                "is within chance, and costs only time."
            )
        if full is None and (depth := self.read("tree_depth")) is not None:
            deepest = np.nanmax(depth[self.used], initial=0)
            # U-turns spread the trees over several depths, and a limit piles them up at one.
            if (piled := depth[self.used] == deepest).sum() > _PILED * len(piled):
                yield (
                    f"{_count(piled)} reached tree depth {deepest:.0f}, and none went deeper. The "
                    "run does not record its limit; if that is it, raise it."
                )
        if fine and not kinds & {"divergences", "low_bfmi", "max_depth"}:
            yield f"Sampler: {', '.join(fine)}."

    def _in_chains(self, counts: Ints) -> str:
        """Name the fewest chains that hold nine divergences in ten, unless that is most of them."""
        most = np.argsort(-counts, kind="stable")
        most = most[: np.searchsorted(np.cumsum(counts[most]), 0.9 * counts.sum()) + 1]
        if len(most) > len(counts) / 2:
            some = f", in {np.count_nonzero(counts)} of the {len(counts)} chains"
            return ", in every chain" * (len(counts) > 1) if counts.all() else some
        names = chain_names(self.draws, np.isin(np.arange(len(counts)), most)).values()
        return f", {counts[most].sum():,} of them in {listing(names, 4)}"

    def _problem(self, kind: str, chains: Bools, detail: str) -> Problem:
        names = chain_names(self.draws, chains)
        return Problem(kind, problem_notice(kind, [], names, detail).message, [], list(names))


def _count(flags: Bools) -> str:
    return f"{flags.sum():,} of {len(flags):,} transitions ({100 * flags.mean():.3g}%)"
