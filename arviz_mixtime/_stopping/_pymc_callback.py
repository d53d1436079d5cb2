"""Drive a stopping rule from `pymc.sample`.

A callback can only raise KeyboardInterrupt. That ends all chains if they are sampled in parallel,
and only the present one if they are sampled in turn. So does the user's Ctrl-C.
"""

import inspect
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from numbers import Integral
from operator import methodcaller
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

import arviz_mixtime as azm
from arviz_mixtime._core import Notice, emit, index_origin, listing
from arviz_mixtime._stopping._monitor import Monitor

_MORE_DRAWS = "Raise `draws`, or ask for less precision."
_MET_BY_ONE_CHAIN = (
    "One chain met it alone, but not all the chains together. Look at rule.result, or run the "
    "chains in parallel."
)
_INTERRUPTED = "It was interrupted."


class Layout(NamedTuple):
    """How many chains PyMC samples, and how many at once.

    A callback is told neither, and the draws cannot show it: a chain that awaits its turn looks
    like no chain at all. So the user says, or else it is read from PyMC's own call.
    """

    chains: int
    cores: int

    @property
    def in_turn(self) -> bool:
        return self.cores == 1 < self.chains


def given_layout(chains: int | None, cores: int | None) -> Layout | None:
    if chains is None and cores is None:
        return None
    if not (
        isinstance(chains, Integral) and isinstance(cores, Integral) and min(chains, cores) > 0
    ):
        raise ValueError(
            "chains and cores must be the positive whole numbers that pymc.sample gets, or both "
            f"be left out; got chains={chains!r} and cores={cores!r}."
        )
    return Layout(int(chains), int(cores))


def layout_of_calling_sampler() -> Layout:
    frame = inspect.currentframe()
    while frame is not None:
        name = frame.f_code.co_name
        in_pymc = frame.f_globals.get("__name__", "").startswith("pymc.")
        if in_pymc and name in ("_mp_sample", "_sample_many") and "chains" in frame.f_locals:
            return Layout(frame.f_locals["chains"], frame.f_locals.get("cores", 1))
        frame = frame.f_back
    raise RuntimeError(
        "The callback cannot tell how the chains are being run. Give pymc_callback the same "
        "`chains` and `cores` as pymc.sample."
    )


class PymcCallback:
    """Gives each call of `pymc.sample` a fresh driver, for as long as the rule has no draws."""

    def __init__(self, rule: "azm.StoppingRule", layout: Layout | None) -> None:
        _check_no_draws(rule._monitor)
        self._rule, self._layout = rule, layout
        self._driver: _Driver | None = None

    @property
    def _monitor(self) -> Monitor:
        return self._rule._monitor

    def __reduce__(self) -> tuple[Any, ...]:
        # This class has no public path, so a blank rule makes one, which then gets the real rule.
        state = {"_rule": self._rule, "_layout": self._layout and tuple(self._layout)}
        return methodcaller("pymc_callback"), (azm.StoppingRule(),), state

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._rule = state.get("_rule") or azm.StoppingRule()
        if "_monitor" in state:
            # 0.2.0 saved this in place of the rule.
            self._rule._monitor = state["_monitor"]
        self._layout = Layout(*state["_layout"]) if state.get("_layout") else None
        self._driver = None

    def __call__(self, trace: Any, draw: Any) -> None:
        if self._driver is None or self._driver.traces.get(draw.chain, trace) is not trace:
            _check_no_draws(self._monitor)
            layout = self._layout or layout_of_calling_sampler()
            _check_trace(self._monitor, trace)
            self._driver = (_SequentialDriver if layout.in_turn else _ParallelDriver)(
                self._monitor, layout
            )
        self._driver.on_draw(trace, draw)


class _Driver(ABC):
    """Feeds the rule only draws that PyMC will return."""

    def __init__(self, monitor: Monitor, layout: Layout) -> None:
        self.monitor, self.layout = monitor, layout
        self.traces: dict[int, Any] = {}
        # Known from the first draw after tuning.
        self.tune = self.most_draws = 0

    def on_draw(self, trace: Any, draw: Any) -> None:
        if draw.chain not in self.traces:
            self.traces[draw.chain] = trace
            self.on_new_chain(draw.chain)
        if len(self.traces) > self.layout.chains or draw.tuning:
            return
        if not self.most_draws:
            self.tune, self.most_draws = draw.draw_idx, trace.draws - draw.draw_idx
        self.on_kept_draw(draw.chain)

    def on_new_chain(self, chain: int) -> None:
        if len(self.traces) == self.layout.chains + 1:
            self.monitor.restart()
            message = (
                f"pymc_callback was told of {self.layout.chains} chains, but PyMC runs more, so "
                "the rule gives no verdict. Pass the same `chains` to both."
            )
            emit([Notice("more_chains", message)])

    @abstractmethod
    def on_kept_draw(self, chain: int) -> None:
        """React to a draw after tuning, and raise KeyboardInterrupt to end sampling."""

    def length(self, chain: int) -> int:
        """The draws after tuning."""
        begun = self.most_draws and chain in self.traces
        return max(len(self.traces[chain]) - self.tune, 0) if begun else 0

    def feed(self, monitor: Monitor, chains: list[int], length: int) -> list[Notice]:
        traces = [self.traces[chain] for chain in chains]
        return monitor.take(_posterior(traces, self.tune + monitor.n_draws, self.tune + length))

    def not_met(self, advice: str) -> Notice:
        ended = f"Sampling ended at {self.monitor.n_draws:,} draws a chain"
        return Notice("rule_not_met", f"{ended} without meeting the rule. {advice}")


class _ParallelDriver(_Driver):
    """Checks the draws that every chain has reached, and ends all chains at once."""

    def __init__(self, monitor: Monitor, layout: Layout) -> None:
        super().__init__(monitor, layout)
        if layout.cores < layout.chains:
            message = (
                f"PyMC runs {layout.cores} of the {layout.chains} chains at a time and cannot end "
                "one alone, so the first ones will take all their draws, to be cut back later. "
                f"Pass cores={layout.chains} or cores=1."
            )
            emit([Notice("queued_chains", message)])

    def on_kept_draw(self, chain: int) -> None:
        chains = list(range(self.layout.chains))
        length = min(map(self.length, chains))
        if length < min(self.monitor.next_check, self.most_draws):
            return
        emit(self.feed(self.monitor, chains, length))
        if self.monitor.stopped:
            # Left uneven, PyMC might drop the shorter chains.
            for trace in self.traces.values():
                _truncate(trace, self.tune + length)
            raise KeyboardInterrupt
        if length == self.most_draws:
            emit([self.not_met(_MORE_DRAWS)])


class _SequentialDriver(_Driver):
    """A pilot rule on one chain chooses a length for all. The user's rule then judges all."""

    def __init__(self, monitor: Monitor, layout: Layout) -> None:
        super().__init__(monitor, layout)
        self.pilot, self.pilot_chain = replace(monitor), 0

    def on_new_chain(self, chain: int) -> None:
        super().on_new_chain(chain)
        reached_limit = 0 < self.most_draws == self.length(self.pilot_chain)
        if not (self.pilot.stopped or reached_limit):
            self.pilot, self.pilot_chain = replace(self.monitor), chain
        if chain == self.layout.chains - 1:
            # After Ctrl-C no callback follows, but PyMC closes a trace however its chain ends.
            self.traces[chain].close = partial(self._close_last, self.traces[chain])

    def on_kept_draw(self, chain: int) -> None:
        length, pilot = self.length(chain), self.pilot
        if chain == self.pilot_chain and not pilot.stopped and length >= pilot.next_check:
            self.feed(pilot, [chain], length)
        if self._target_length <= length < self.most_draws:
            raise KeyboardInterrupt

    @property
    def _target_length(self) -> int:
        if not self.pilot.stopped:
            return self.most_draws
        return min(sequential_length(self.pilot.n_draws, self.layout.chains), self.most_draws)

    def _close_last(self, trace: Any) -> None:
        del trace.close
        trace.close()
        lengths = {chain: self.length(chain) for chain in range(self.layout.chains)}
        if not (length := _common_length(list(lengths.values()))):
            return
        kept = [chain for chain in lengths if lengths[chain] >= length]
        # Cutting here leaves PyMC no other choice of chains than the one that is judged.
        for chain, one in self.traces.items():
            _truncate(one, self.tune + length if chain in kept else 0)
        notices = self.feed(self.monitor, kept, length)
        if dropped := [chain for chain in lengths if chain not in kept]:
            message = (
                "Interrupted, and left out of both the trace and the verdict: "
                f"{listing(f'chain {chain} at {lengths[chain]:,} draws' for chain in dropped)}."
            )
            notices.append(Notice("interrupted", message))
        if not self.monitor.stopped:
            advice = _MET_BY_ONE_CHAIN if self.pilot.stopped else _MORE_DRAWS
            notices.append(self.not_met(_INTERRUPTED if length < self._target_length else advice))
        emit(notices)


def sequential_length(alone: int, n_chains: int) -> int:
    """How many draws each chain takes, if one met the rule with `alone` draws.

    That one may have been lucky, and no chain can be resumed, so two chains take twice as many.
    """
    return 2 * alone if n_chains == 2 else alone


def _check_no_draws(monitor: Monitor) -> None:
    if monitor.n_draws:
        raise ValueError(
            "This rule already holds draws, which a new run would not continue. Make a new "
            "StoppingRule for each call of pymc.sample."
        )


def _check_trace(monitor: Monitor, trace: Any) -> None:
    if not hasattr(trace, "samples"):
        raise ValueError(
            "The callback needs PyMC's default in-memory trace, which can end early. Leave out "
            "the argument `trace`."
        )
    if "chain" in (monitor.selection["coords"] or {}):
        raise ValueError("The callback judges all the chains. Leave 'chain' out of coords.")
    # A misspelt name should fail now, not after tuning.
    replace(monitor).take(_posterior([trace], 0, 1))


# --- PyMC's in-memory traces, of which each chain has one ---


def _posterior(traces: Sequence[Any], start: int, end: int) -> xr.Dataset:
    """These draws of the variables that PyMC will return, with the model's dims and labels."""
    from pymc.util import get_default_varnames

    model, variables, origin = traces[0].model, {}, index_origin()
    for name in get_default_varnames(traces[0].varnames, include_transformed=False):
        values = np.stack([trace.get_values(name)[start:end] for trace in traces])
        named = dict(enumerate(model.named_vars_to_dims.get(name, ())))
        dims = [named.get(axis) or f"{name}_dim_{axis}" for axis in range(values.ndim - 2)]
        variables[name] = xr.Variable(("chain", "draw", *dims), values)
    dataset = xr.Dataset(variables)
    for dim, size in dataset.sizes.items():
        labels = model.coords.get(dim) or range(origin, origin + size)
        dataset.coords[dim] = pd.Index(labels, tupleize_cols=False)
    return dataset


def _common_length(lengths: Sequence[int]) -> int:
    """Where PyMC cuts uneven chains: it drops the shorter ones if that keeps more draws in all."""
    return max(sorted(lengths), key=lambda cut: cut * sum(one >= cut for one in lengths))


def _truncate(trace: Any, length: int) -> None:
    trace.draw_idx = length
    trace.close()
