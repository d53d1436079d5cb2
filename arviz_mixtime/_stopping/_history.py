"""The draws of all batches so far, copied and joined."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import xarray as xr

from arviz_mixtime._core import Notice, listing
from arviz_mixtime._pipeline import too_detailed_for_chance
from arviz_mixtime.io import Draws, is_emcee_sampler, select_draws

# A batch may well have more chains than draws; only this many chains suggest swapped axes.
_MANY_CHAINS = 17
# Dtypes of one family can be joined without changing what a value means.
_FAMILIES = ("biuf", "OSU", "c", "m", "M", "V")

# Each variable as (chain, draw, ...).
Arrays = dict[Hashable, np.ndarray]


class History:
    """Holds the selected variables. `selection` has the keywords of `select_draws`."""

    def __init__(self, selection: dict[str, Any]) -> None:
        self._selection = selection
        self.n_draws = 0
        self.known_names: list[Hashable] = []
        self._layout = xr.Dataset()
        self._dims = ("chain", "draw")
        self._buffers: Arrays = {}
        self._takes_bare_arrays = False

    def append(self, batch: Any) -> list[Notice]:
        """Copy a batch in, and pass on the first one's notices. A refusal changes nothing."""
        if isinstance(batch, int | float | np.number | np.bool_):
            batch = np.array([batch])
        is_bare = type(batch) is np.ndarray and batch.dtype.kind in "biuf" and batch.ndim > 0
        if is_bare and batch.size == 0:
            return []
        if is_bare and self._takes_bare_arrays:
            # Going through xarray would take far longer than copying a short batch.
            self._extend({"x": np.atleast_2d(batch)})
            return []

        _check_equal_lengths(batch)
        draws = select_draws(batch, **self._selection)
        notices = []
        if not self.n_draws:
            few_chains = draws.dataset.sizes[draws.chain_dim] < _MANY_CHAINS
            notices = [n for n in draws.notices if not (few_chains and n.kind == "swapped_axes")]
            self._adopt_layout(draws)
            usual_dims = self._selection["sample_dims"] in (None, ("chain", "draw"))
            is_bare = is_bare and len(np.atleast_2d(batch)) == draws.dataset.sizes[draws.chain_dim]
            self._takes_bare_arrays = is_bare and usual_dims and not self._selection["coords"]
        arrays = self._arrays(draws)
        self._extend(self._unseen(arrays) if is_emcee_sampler(batch) else arrays)
        return notices

    def first(self, length: int) -> Draws:
        """The first `length` draws of every chain, not copied."""
        variables = {
            name: (self._layout[name].dims, buffer[:, :length])
            for name, buffer in self._buffers.items()
        }
        coords = {**self._layout.coords, self._dims[1]: np.arange(length)}
        dataset = xr.Dataset(variables, coords, self._layout.attrs)
        return Draws(dataset, *self._dims, dataset)

    def _adopt_layout(self, draws: Draws) -> None:
        if draws.draw_dim in (self._selection["coords"] or {}):
            raise ValueError(
                f"coords selects along {draws.draw_dim!r}, which would cut a gap into every "
                "batch. Leave unwanted draws out of the batches instead."
            )
        self._dims = draws.chain_dim, draws.draw_dim
        self.known_names = list(draws.group.data_vars)
        dataset = draws.dataset
        along_draws = [name for name in dataset.coords if draws.draw_dim in dataset[name].dims]
        empty = dataset.drop_vars(along_draws).isel({draws.draw_dim: slice(0)})
        self._layout = empty.transpose(*self._dims, ...).compute().copy(deep=True)
        self._buffers = {name: array.to_numpy() for name, array in self._layout.items()}

    def _arrays(self, draws: Draws) -> Arrays:
        """A batch's values, laid out like those of the first."""
        dataset, layout = draws.dataset, self._layout
        _check_same_names("the variables", set(layout.data_vars), set(dataset.data_vars))
        for name, model in layout.data_vars.items():
            _check_same_names(f"the dims of {name!r}", set(model.dims), set(dataset[name].dims))
        for dim, index in layout.indexes.items():
            labels = dataset.indexes.get(dim)
            # A change of size gets a plainer message later.
            if labels is not None and len(labels) == len(index) and not index.equals(labels):
                change = f"were {listing(index)} and are now {listing(labels)}"
                raise _not_the_same_run_error(
                    f"the labels of {dim!r} {change}", "Keep them in one order"
                )
        return {
            name: dataset.variables[name].transpose(*layout.variables[name].dims).to_numpy()
            for name in layout.data_vars
        }

    def _unseen(self, arrays: Arrays) -> Arrays:
        """An emcee sampler holds all its steps since its last reset, not only the new ones."""
        last = slice(self.n_draws - 1, self.n_draws)
        if self.n_draws and self._repeats(arrays, slice(1)) and self._repeats(arrays, last):
            return {name: array[:, self.n_draws :] for name, array in arrays.items()}
        return arrays

    def _repeats(self, arrays: Arrays, part: slice) -> bool:
        return all(
            np.array_equal(array[:, part], self._buffers[name][:, part])
            for name, array in arrays.items()
        )

    def _extend(self, arrays: Arrays) -> None:
        for name, array in arrays.items():
            _check_same_shape(name, self._buffers[name], array)
        self._check_not_repeated(arrays)
        start = self.n_draws
        end = start + next(iter(arrays.values())).shape[1]
        for name, array in arrays.items():
            old = buffer = self._buffers[name]
            dtype = np.result_type(old, array)
            if end > old.shape[1] or dtype != old.dtype:
                # Growing by a factor keeps the copying linear in the draws.
                buffer = np.empty((len(old), max(end, 2 * start), *old.shape[2:]), dtype)
                buffer[:, :start] = old[:, :start]
            buffer[:, start:end] = array
            self._buffers[name] = buffer
        self.n_draws = end

    def _check_not_repeated(self, arrays: Arrays) -> None:
        """Draws that are fed twice would count as fresh evidence."""
        seen = self.n_draws
        if not 0 < seen <= next(iter(arrays.values())).shape[1]:
            return
        if not self._repeats(arrays, slice(seen)):
            return
        for array in arrays.values():
            # A periodic chain truly repeats its states, so for those the batch must also be longer.
            if array.size and (array.dtype.kind == "f" or array.shape[1] > seen):
                path = array[0, :seen].reshape(seen, -1)[:, 0]
                if too_detailed_for_chance(path, 1):
                    raise ValueError(
                        f"This batch starts with the {seen:,} draws that the rule already has. "
                        "Pass only the draws that are new since the last update."
                    )


def _check_equal_lengths(batch: Any) -> None:
    """The readers would pad short chains with NaN, which here would land between draws."""
    for chains in batch.values() if isinstance(batch, dict) else [batch]:
        if isinstance(chains, list | tuple) and len(chains) and np.ndim(chains[0]) > 0:
            lengths = [len(np.atleast_1d(chain)) for chain in chains]
            if min(lengths) < max(lengths):
                raise ValueError(
                    f"The chains of a batch must be equally long, but they have {listing(lengths)} "
                    "draws. Hold the extra draws back for the next batch."
                )


def _not_the_same_run_error(
    change: str, mend: str = "Pass every batch in the same form"
) -> ValueError:
    return ValueError(
        f"Every batch must continue the same run, but {change}. {mend}, or start a new rule."
    )


def _check_same_names(what: str, before: set[Hashable], now: set[Hashable]) -> None:
    if before != now:
        old, new = (listing(sorted(map(str, names))) for names in (before, now))
        raise _not_the_same_run_error(f"{what} were {old} and are now {new}")


def _check_same_shape(name: Hashable, held: np.ndarray, array: np.ndarray) -> None:
    if len(array) != len(held):
        problem = f"the number of chains was {len(held)} and is now {len(array)}"
    elif array.shape[2:] != held.shape[2:]:
        problem = f"a draw of {name!r} had shape {held.shape[2:]} and now has {array.shape[2:]}"
    elif not any({array.dtype.kind, held.dtype.kind} <= set(kinds) for kinds in _FAMILIES):
        problem = f"{name!r} had dtype {held.dtype} and now has {array.dtype}"
    else:
        return
    raise _not_the_same_run_error(problem, "Pass every batch in one form, as (chain, draw, ...)")
