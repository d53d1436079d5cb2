"""Single parameters with their draws and results, for the plots that give each its own panels."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any

import numpy as np

from arviz_mixtime._core import COLUMN, Floats, Ints, Paths, Status, emit, failure_probability
from arviz_mixtime._pipeline import (
    RunLengths,
    Task,
    estimate_block,
    estimate_selection,
    run_lengths,
    screen,
    state_paths,
)
from arviz_mixtime._results import Results, severity, slowest_shown
from arviz_mixtime.discretisers import Choice, Discretiser, ForProof, as_joint, assign
from arviz_mixtime.estimators import method_named
from arviz_mixtime.io import Draws
from arviz_mixtime.plots._output import check_max_vars
from arviz_mixtime.plots._text import check_labeller, result_labels, shortened


@dataclass(frozen=True)
class Parameter:
    label: str
    place: int
    """In the results' `flat`."""
    values: np.ndarray
    """(chain, draw), and never complex."""
    results: Results
    discretiser: Discretiser
    run_lengths: RunLengths
    part: str = ""
    """Of a complex parameter."""

    def __getitem__(self, diagnostic: str) -> float:
        return float(self.record["pooled"][COLUMN[diagnostic]])

    @property
    def record(self) -> np.ndarray:
        return self.results.flat[self.place]

    @property
    def attrs(self) -> Mapping[Any, Any]:
        return self.results.attrs

    @property
    def status(self) -> Status:
        return Status(int(self["status"]))

    @property
    def delta(self) -> float:
        return failure_probability(self.attrs["ci_prob"])

    def interval(self, time: str) -> Floats:
        """The estimate and its bounds."""
        return np.array([self[time + end] for end in ("", "_lower", "_upper")])

    def states(self) -> tuple[Ints, Paths]:
        """The chains that count, and their states. The status must not be constant or invalid."""
        discretiser = self.discretiser
        if method_named(self.attrs["method"]).proved:
            discretiser = ForProof(discretiser, by_order=False)
        screened = screen(self.values[None], self.run_lengths)
        _, chains, paths = next(state_paths(screened, discretiser))
        return chains, paths

    def estimate_from(self, n_draws: int) -> Floats:
        """The pooled diagnostics, had every chain stopped after `n_draws`."""
        task = Task(method_named(self.attrs["method"]), self.delta, pooled=True, by_chain=False)
        values = np.ascontiguousarray(self.values[None, :, :n_draws])
        records = estimate_block(
            values, self.discretiser, task, lambda: np.minimum(self.run_lengths(), n_draws)
        )
        return records["pooled"][0]


@dataclass(frozen=True)
class Selection:
    """The parameters that a plot shows."""

    parameters: list[Parameter]
    titles: list[str]
    heading: str
    """Empty unless some were left out."""

    @classmethod
    def slowest(
        cls,
        results: Results,
        discretiser: Choice,
        most: int,
        labeller: Any = None,
        in_browser: bool = False,
    ) -> "Selection":
        fields = [COLUMN[name] for name in ("t_mix", "t_mix_lower", "gap", "status")]
        places, heading = slowest_shown(results.flat["pooled"][:, fields], most)
        parameters = list(parameters_at(results, discretiser, places))
        names, titles = shortened(result_labels(results, labeller), any_character=in_browser), []
        for one in parameters:
            name, status = names[one.place], f" ({one.status.name})" * (one.status != Status.ok)
            titles.append(type(name)(name + one.part + status))
        return cls(parameters, titles, heading)

    @classmethod
    def of_draws(
        cls, draws: Draws, most: int, labeller: Any, in_browser: bool, **settings: Any
    ) -> "Selection":
        refuse_joint(settings["discretiser"])
        check_labeller(labeller)
        results = estimate_selection(draws, **settings, pooled=True, by_chain=False)
        emit(results.notices)
        return cls.slowest(results, settings["discretiser"], most, labeller, in_browser)


def refuse_joint(discretiser: Choice) -> None:
    if as_joint(discretiser):
        raise ValueError(
            "Joint clusters the whole selection, but these pictures are of single parameters. "
            "Leave discretiser out, or pass Joint to mixtime, summary or plot_mixtime."
        )


def most_shown(max_vars: int | None, n_given: int, default: int) -> int:
    """The most parameters to show, where the caller gave panels for `n_given`, or none."""
    check_max_vars(max_vars)
    if max_vars and 0 < n_given < max_vars:
        raise ValueError(f"There is room for {n_given} variables, but max_vars is {max_vars}.")
    return max_vars or n_given or default


def parameters_at(results: Results, discretiser: Choice, places: Any) -> Iterator[Parameter]:
    """Read only the parameters at these places in `results.flat`."""
    draws, names = results.draws, list(results.records)
    chosen = assign(discretiser, names, draws.group.data_vars)
    ends = np.cumsum([0, *(results.records[name].size for name in names)])
    lengths = cache(partial(run_lengths, draws))
    for place in places:
        owner = np.searchsorted(ends, place, side="right") - 1
        name = names[owner]
        variable = draws.dataset.variables[name]
        index = np.unravel_index(place - ends[owner], results.records[name].shape)
        one = variable.isel(dict(zip(draws.model_dims(variable), index, strict=True)))
        values = np.ascontiguousarray(one.transpose(draws.chain_dim, draws.draw_dim).to_numpy())
        parameter = Parameter(results.labels[place], place, values, results, chosen[name], lengths)
        yield _slower_part(parameter) if values.dtype.kind == "c" else parameter


def _slower_part(parameter: Parameter) -> Parameter:
    """The part of a complex parameter that its results describe."""
    values = np.where(np.isnan(parameter.values), complex(np.nan, np.nan), parameter.values)
    parts = [
        replace(parameter, part=f", {word} part", values=part)
        for word, part in (("real", values.real), ("imaginary", values.imag))
    ]
    return max(parts, key=lambda part: float(severity(part.estimate_from(values.shape[1]))))
