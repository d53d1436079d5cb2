"""Cut one long sequence of draws into the chains that it is made of."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from numbers import Integral
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from arviz_mixtime._core import index_origin
from arviz_mixtime.io._caveats import Caveat, Caveats
from arviz_mixtime.io._sampler_run import (
    SAMPLE_DIMS,
    SAMPLE_STATS,
    Run,
    default_sample_dims,
    with_sample_dims,
)

# The `chains` argument of the public functions.
Chains: TypeAlias = int | tuple[int, str] | None
_STACKED, _INTERLEAVED = "stacked", "interleaved"


class ChainLayout(NamedTuple):
    n_chains: int
    # None where the caller gave the number alone.
    order: str | None


def check_chains(chains: Any) -> ChainLayout | None:
    if chains is None:
        return None
    count, order = (
        chains if isinstance(chains, tuple | list) and len(chains) == 2 else (chains, None)
    )
    is_count = isinstance(count, Integral) and not isinstance(count, bool) and int(count) > 0
    if not is_count or order not in (None, _STACKED, _INTERLEAVED):
        raise ValueError(
            "chains must be the number of chains, or that and their layout, as in (4, 'stacked') "
            f"or (4, 'interleaved'), not {chains!r}. To pick some chains, use `coords`."
        )
    return ChainLayout(int(count), order)


def split_into_chains(
    run: Run, group: str, dims: tuple[str, ...], given: ChainLayout | None, caveats: Caveats
) -> Run:
    """Apply the caller's layout, or one that the draws of a flat run show beyond doubt."""
    if given is None and not (run.is_flat and group in run.openers):
        return run
    dataset = run.open(group)
    dims = default_sample_dims(dataset) if run.is_table or dims == SAMPLE_DIMS else dims
    dataset, chain_dim, draw_dim = with_sample_dims(dataset, dims)
    n_chains, n_draws = dataset.sizes[chain_dim], dataset.sizes[draw_dim]
    if given is not None:
        caveats.discard_chain_guesses()
        if given.n_chains == n_chains:
            return run
        _check_divisible(given, n_chains, n_draws, run.source)
    layout = given
    if given is None or given.order is None:
        columns = probe_columns(dataset, draw_dim)
        layout = _infer_layout(given, columns, run, n_draws, caveats)
    if layout is None:
        return run
    openers = {
        name: partial(_split, opener, dims, layout, n_draws) for name, opener in run.openers.items()
    }
    return replace(run, openers=openers, sample_dims=(chain_dim, draw_dim))


def _check_divisible(layout: ChainLayout, n_chains: int, n_draws: int, source: str) -> None:
    if n_chains > 1:
        raise ValueError(
            f"{source} holds {n_chains} chains, not {layout.n_chains}. Leave `chains` out: it is "
            "for draws that are not yet told apart by chain."
        )
    if n_draws % layout.n_chains:
        raise ValueError(
            f"{source} holds {n_draws} draws, which do not make {layout.n_chains} equal chains. "
            "Check `chains`, or label the rows with a `chain` column."
        )


def _step_size(run: Run) -> np.ndarray:
    stats = run.open(SAMPLE_STATS) if run.is_table and SAMPLE_STATS in run.openers else {}
    return np.ravel(stats.get("step_size", ()))


def _infer_layout(
    given: ChainLayout | None, columns: np.ndarray, run: Run, n_draws: int, caveats: Caveats
) -> ChainLayout | None:
    """Find the layout that the values show, and note in `caveats` how sure that is."""
    step_size = _step_size(run)
    by_step_size, by_repeats = _period_of_step_size(step_size), period_of_repeats(columns)
    # Stan fixes each chain's step size. Another sampler may cycle through several in one chain.
    by_stan = by_step_size if run.has_stan_header else None
    period = by_stan or by_repeats or _period_of_correlation(columns)
    if period is None:
        n_blocks = _blocks_of_step_size(step_size)
        if given is not None or n_blocks is None:
            return given
        caveats.discard(Caveat.ONE_CHAIN)
        if not run.has_stan_header:
            caveats.add(Caveat.GUESSED_CHAINS, f"{n_blocks} chains, each with its own step size")
        return ChainLayout(n_blocks, _STACKED)

    caveats.discard(Caveat.ONE_CHAIN)
    is_shown = period in (by_step_size, by_repeats) and n_draws % period == 0
    if not (period == given.n_chains if given else is_shown):
        caveats.add(Caveat.SEEMS_INTERLEAVED, str(period))
        return given
    if not by_stan and by_repeats and given is None:
        caveats.add(Caveat.INTERLEAVED, str(period))
    elif not by_stan:
        caveats.add(Caveat.GUESSED_CHAINS, f"{period} chains that take turns, as their values show")
    return ChainLayout(period, _INTERLEAVED)


def _split(
    opener: Callable[[], xr.Dataset], dims: tuple[str, ...], layout: ChainLayout, n_draws: int
) -> xr.Dataset:
    whole = opener()
    if not any(whole.sizes.get(dim) == n_draws for dim in dims):
        return whole
    dataset, chain_dim, draw_dim = with_sample_dims(whole, dims)
    if dataset.sizes[chain_dim] > 1:
        return whole
    count, length = layout.n_chains, n_draws // layout.n_chains
    labels = dataset.indexes[draw_dim]
    window, new_dims = length, (chain_dim, draw_dim)
    if layout.order == _INTERLEAVED:
        window, new_dims = count, (draw_dim, chain_dim)
        labels = labels.unique() if labels.nunique() == length else labels
    flat = dataset.isel({chain_dim: 0}, drop=True).drop_vars(draw_dim)
    split = flat.coarsen({draw_dim: window}).construct({draw_dim: new_dims}, keep_attrs=True)
    coords = {chain_dim: index_origin() + np.arange(count), draw_dim: labels[:length]}
    return split.transpose(chain_dim, draw_dim, ...).assign_coords(coords)


# --- Signs that the sequence holds several chains. Each returns their number, or None ---

# This much data shows up to a thousand walkers, at a cost that does not grow with the run.
_MOST_ROWS, _MOST_COLUMNS = 20_000, 8
# Fewer repetitions than this make no pattern.
_FEWEST_PERIODS = 10


def probe_columns(dataset: xr.Dataset, draw_dim: str) -> np.ndarray:
    """Take a single chain's first draws of a few continuous parameters, as (draw, parameter)."""
    found: list[np.ndarray] = []
    for name in list(dataset.data_vars)[: 4 * _MOST_COLUMNS]:
        variable = dataset.variables[name]
        is_usable = variable.dtype.kind == "f" and variable.chunks is None and variable.size
        if is_usable and draw_dim in variable.dims:
            corner = dict.fromkeys(variable.dims, slice(1))
            corner |= {variable.dims[-1]: slice(_MOST_COLUMNS), draw_dim: slice(_MOST_ROWS)}
            values = variable.isel(corner).transpose(..., draw_dim).values
            found += list(values.reshape(-1, values.shape[-1]))
    # Discrete states repeat and cycle in a single chain too.
    usable = [x for x in found if np.isfinite(x).all() and (x != np.round(x)).any()]
    return np.transpose(usable[:_MOST_COLUMNS]) if usable else np.empty((0, 0))


def _period_of_step_size(step_size: np.ndarray) -> int | None:
    """After warm-up each of Stan's chains keeps its own step size, so theirs take turns."""
    last = step_size[len(step_size) // 2 :][-1000:]
    period = len(pd.unique(last))
    is_periodic = 1 < period <= len(last) // 2 and (last[period:] == last[:-period]).all()
    return period if is_periodic else None


def _blocks_of_step_size(step_size: np.ndarray) -> int | None:
    """Equal stretches with a step size each are chains laid end to end."""
    count = len(pd.unique(step_size))
    if not 1 < count <= len(step_size) // _FEWEST_PERIODS or len(step_size) % count:
        return None
    blocks = step_size.reshape(count, -1)
    return count if (blocks == blocks[:, :1]).all() else None


def period_of_repeats(columns: np.ndarray) -> int | None:
    """A rejected proposal repeats the chain's last draw: in a single chain, the row above."""
    if not columns.size:
        return None
    codes = np.unique(columns, axis=0, return_inverse=True)[1].ravel()
    order = codes.argsort(stable=True)
    gaps = np.diff(order)[np.diff(codes[order]) == 0]
    if len(gaps) < _FEWEST_PERIODS:
        return None
    period = int(np.bincount(gaps).argmax())
    # A single chain on a lattice repeats values after many different gaps, and one that cycles has
    # few distinct values.
    is_regular = np.mean(gaps == period) > 0.9 and codes.max() > 2 * period
    return period if is_regular and 1 < period <= len(codes) // _FEWEST_PERIODS else None


def _period_of_correlation(columns: np.ndarray) -> int | None:
    """Find a lag at which draws are plainly more alike than at every shorter one."""
    n_rows = len(columns)
    if n_rows < 2 * _FEWEST_PERIODS:
        return None
    ranks = pd.DataFrame(columns).rank().to_numpy() - (n_rows + 1) / 2
    power = np.abs(np.fft.rfft(ranks, 2 * n_rows, axis=0)) ** 2
    products = np.fft.irfft(power, axis=0)[: n_rows // _FEWEST_PERIODS + 1]
    correlation = products[1:] / np.maximum(products[0], 1)
    excess = correlation[1:] - np.maximum.accumulate(np.abs(correlation))[:-1]
    # The margin is five standard errors, since many lags are tried, plus 0.1 to ignore weak cycles.
    if excess.max() < 0.1 + 5 / np.sqrt(n_rows):
        return None
    return int(excess.max(axis=1).argmax()) + 2
