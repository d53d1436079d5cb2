"""Which parameters a diagnosis may blame, and which raise no alarm."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from arviz_mixtime._core import Bools
from arviz_mixtime._diagnose._sample import Sample, owners, read_sample
from arviz_mixtime._diagnose._sampled import infer_sampled, sampled_dimensions
from arviz_mixtime._diagnose._sampler import SamplerRecord
from arviz_mixtime._diagnose._screening import Screening
from arviz_mixtime._pipeline import labelled_blocks
from arviz_mixtime.io import SAMPLED_ATTRIBUTE

# An integer that keeps one value this often shows too few changes for its times to mean anything.
_RARELY_CHANGES = 0.9
# No model means a finite value of this size.
_HUGE = 1e30


@dataclass(frozen=True)
class Roles:
    """`given` has the names of the sampled variables, if the user knows them."""

    run: Screening
    sampler: SamplerRecord
    given: list[str] | None

    @cached_property
    def variables(self) -> np.ndarray:
        """The name of each parameter's variable."""
        names = np.array(list(map(str, self.run.results.records)), dtype=object)
        return names[owners(self.run.results)]

    @cached_property
    def known(self) -> list[str] | None:
        recorded = self.run.results.draws.dataset.attrs.get(SAMPLED_ATTRIBUTE)
        names = self.given or ([] if recorded is None else np.ravel(recorded).tolist())
        # A selection of derived variables alone is judged as it stands.
        return [name for name in dict.fromkeys(self.variables) if name in names] or None

    @cached_property
    def _leading_names(self) -> set[str]:
        return set(self.known or self.variables)

    @cached_property
    def _leading(self) -> Sample:
        results, stats = self.run.results, self.sampler.statistics
        return read_sample(results, self.run.used, [], self._leading_names, stats)

    @cached_property
    def sampled(self) -> list[str]:
        if self.known:
            return self.known
        sample, varies = self._leading, ~self.run.has("constant")
        sizes = {x: int(varies[self.variables == x].sum()) for x in set(sample.variables)}
        gibbs_possible = self.run.results.draws.dataset.attrs.get("inference_library") == "pymc"
        # No sampler moves a variable that is infinite in some draws, unless that is an overflow.
        finite = ~np.isin(sample.variables, self.variables[self.run.has("invalid")])
        size = np.ldexp(np.abs(sample.values), sample.exponents[:, None])
        overflows = ((size > _HUGE) & (size < np.finfo(float).max)).any(axis=1)
        chosen = infer_sampled(sample.rows(finite), sizes, gibbs_possible)
        complete = sample.hamiltonian and self._complete(chosen, sizes)
        # One that has run off freezes the rest, so that it can look like a function of them.
        chosen += list(sample.variables[overflows & ~finite if complete else overflows | ~finite])
        # Among very many variables, some were not read.
        unread = set(self.variables[varies & ~self.run.has("invalid")]) - set(sample.variables)
        return [x for x in dict.fromkeys(self.variables) if x in unread or x in chosen]

    def _complete(self, chosen: list[str], sizes: dict[str, int]) -> bool:
        """Whether these variables have all the dimensions that were sampled, as far as is known."""
        count, found = sampled_dimensions(self._leading), sum(sizes[name] for name in chosen)
        return bool(chosen) and (not count or found >= count.dimensions - count.tolerance)

    @property
    def derived(self) -> list[str]:
        """Of the variables that vary."""
        varying = dict.fromkeys(self.variables[~self.run.has("constant")])
        return [name for name in varying if name not in self.sampled]

    @cached_property
    def n_stored(self) -> int:
        """How many of the run's parameters are sampled, and vary."""
        return int((np.isin(self.variables, self.sampled) & ~self.run.has("constant")).sum())

    @cached_property
    def dimensions(self) -> int:
        """How many the sampler moves."""
        count = sampled_dimensions(self._leading)
        if count and count.dimensions > self.n_stored + count.tolerance:
            return round(count.dimensions)
        return max(self.n_stored, 1)

    def sample(self, suspects: list[str]) -> Sample:
        """The sampled parameters, with those among `suspects` for certain."""
        allowed = set(self.run.table.index[np.isin(self.variables, self.sampled)])
        wanted = [label for label in suspects if label in allowed]
        if self._leading_names == set(self.sampled) and set(wanted) <= set(self._leading.labels):
            return self._leading
        results, stats = self.run.results, self.sampler.statistics
        return read_sample(results, self.run.used, wanted, self.sampled, stats)

    @cached_property
    def excused(self) -> Bools:
        """The derived parameters that are infinite on purpose, or rare integers.

        They are functions of the sampled ones, so they can hide no slowness that those lack.
        """
        excused = np.zeros(len(self.variables), dtype=bool)
        if not self.sampled or not self.derived:
            return excused
        draws, used = self.run.results.draws, self.run.used
        names = [name for name in draws.dataset.data_vars if str(name) in self.derived]
        blocks = labelled_blocks(replace(draws, dataset=draws.dataset[names]))
        found = [_harmless(block, used) for _, block in blocks]
        excused[np.isin(self.variables, self.derived)] = np.concatenate(found)
        return excused


def _harmless(block: np.ndarray, used: Bools) -> Bools:
    """`block` is (row, chain, draw)."""
    if block.dtype.kind not in "fiub":
        return np.zeros(len(block), dtype=bool)
    values = block[:, used].astype(float)
    infinite = np.isinf(values).any(axis=1) & ~np.isnan(values).any(axis=1)
    rare = (values == values.round()).all(axis=1) & ~infinite
    usual = values[rare] == np.quantile(values[rare], 0.5, axis=1, keepdims=True, method="lower")
    # A chain that keeps to another value is in another mode.
    in_each = [
        usual[:, np.nonzero(used)[0] == chain].mean(axis=1)
        for chain in np.flatnonzero(used.any(axis=1))
    ]
    rare[rare] = (usual.mean(axis=1) >= _RARELY_CHANGES) & (np.min(in_each, axis=0) > 1 / 2)
    return infinite | rare
