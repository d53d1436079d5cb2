"""Read a whole selection as one matrix of normal scores, for work on all parameters at once."""

from dataclasses import dataclass
from functools import cache, partial
from itertools import compress

import numpy as np

from arviz_mixtime._core import (
    Bools,
    Ints,
    Notice,
    cached_slices,
    normal_scores,
    problem_notice,
    varying,
)
from arviz_mixtime._pipeline import _blocks
from arviz_mixtime._pipeline._estimation import state_paths
from arviz_mixtime._pipeline._screen import RunLengths, real_parts, screen
from arviz_mixtime._pipeline._threads import map_in_order, progress
from arviz_mixtime.discretisers import Auto
from arviz_mixtime.estimators import stuck_chains
from arviz_mixtime.io import Draws

# This limits parameters times draws. The scores with their spreads then take 1.2 GB.
MOST_VALUES = 150_000_000


class TooManyValuesError(ValueError):
    """The selection is too large to hold in memory at once."""


@dataclass(frozen=True)
class Scores:
    """The parameters that vary. A complex one has a row for each part."""

    values: np.ndarray
    """(row, kind, chains end to end), at mean 0 and variance 1: the location, then any spread."""
    parameter: Ints
    """The position in `labels` of each row's parameter."""
    lengths: Ints
    """How many draws of each chain are used."""
    labels: list[str]
    invalid: Bools
    stuck: Bools
    """(parameter, chain)."""
    source: Ints
    """The chain that each chain is a copy of, or itself: (parameter, chain)."""

    def left_out_of(self, result: str) -> list[Notice]:
        names = [self.labels[index] for index in np.flatnonzero(self.invalid)]
        consequence = f"They are left out of {result}."
        return [problem_notice("invalid", names, consequence=consequence)] if names else []


def real_lengths(draws: Draws) -> Ints:
    """Each chain's draws before any padding."""
    lengths = _blocks.run_lengths(draws)
    return lengths if lengths.any() else lengths + draws.dataset.sizes[draws.draw_dim]


def read_scores(
    draws: Draws, lengths: Ints, *, spread: bool, progressbar: bool, wanted: Bools | None = None
) -> Scores:
    """Rank the `wanted` parameters, or all, over the first `lengths` draws of the chains."""
    wanted = np.ones(len(draws.labels), dtype=bool) if wanted is None else wanted
    labels, n_rows = list(compress(draws.labels, wanted)), int(rows_needed(draws)[wanted].sum())
    _refuse_too_many(n_rows, int(lengths.sum()))
    values = np.empty((n_rows, 1 + spread, lengths.sum()), dtype=np.float32)
    invalid, stuck = np.zeros(len(labels), bool), np.zeros((len(labels), len(lengths)), bool)
    source, owners = np.zeros(stuck.shape, dtype=int), np.empty(n_rows, dtype=int)

    run_lengths = cache(partial(_blocks.run_lengths, draws))
    work = partial(_read_block, lengths=lengths, spread=spread, run_lengths=run_lengths)
    blocks = _blocks.blocks(draws, draws.dataset.data_vars, wanted)
    start = filled = 0
    with progress(len(labels), "parameter", progressbar) as bar:
        for block in map_in_order(work, blocks, threaded=values[:, 0].size > _blocks.BLOCK_SIZE):
            here, rows = slice(start, start + len(block.invalid)), len(block.parameter)
            invalid[here], stuck[here], source[here] = block.invalid, block.stuck, block.source
            values[filled : filled + rows] = block.values
            owners[filled : filled + rows] = start + block.parameter
            start, filled = here.stop, filled + rows
            bar.update(len(block.invalid))
    return Scores(values[:filled], owners[:filled], lengths, labels, invalid, stuck, source)


def rows_needed(draws: Draws) -> Ints:
    """How many rows of scores each parameter takes: a complex one takes two."""
    names = list(draws.dataset.data_vars)
    parts = [1 + (draws.dataset.variables[name].dtype.kind == "c") for name in names]
    return np.repeat(parts, [_blocks.n_parameters(draws, name) for name in names])


def _read_block(
    pieces: list[np.ndarray], lengths: Ints, spread: bool, run_lengths: RunLengths
) -> Scores:
    """The scores of one block, without labels."""
    block = _blocks.join(pieces)
    parts = [screen(part, run_lengths) for part in real_parts(block)]
    invalid = np.any([x.invalid | (x.lengths < lengths).any(axis=1) for x in parts], axis=0)
    stuck, own = np.zeros(block.shape[:2], dtype=bool), np.arange(len(lengths))
    source, used = own, (np.arange(block.shape[2]) < lengths[:, None]).ravel()
    owners, kept = [], []
    for part in parts:
        source = np.where(part.source == own, source, part.source)
        for rows, chains, paths in state_paths(part, Auto()):
            stuck[rows[:, None], chains] |= stuck_chains(paths, part.of(rows, chains))
        pooled = part.values.reshape(len(block), -1)
        pooled = pooled if used.all() else pooled.compress(used, axis=1)
        varies = varying(pooled) & ~invalid
        owners.append(np.flatnonzero(varies))
        kept.append(pooled if varies.all() else pooled[varies])
    pooled = kept[0] if len(kept) == 1 else np.concatenate(kept)
    values = np.empty((len(pooled), 1 + spread, used.sum()), dtype=np.float32)
    values[:, 0] = locations = normal_scores(pooled)
    for some in cached_slices(locations) if spread else ():
        values[some, 1] = _spreads(locations[some])
    return Scores(values, np.concatenate(owners), lengths, [], invalid, stuck, source)


def _spreads(locations: np.ndarray) -> np.ndarray:
    """Distance from the centre, less what location explains: for two values, that is all of it."""
    spreads, n_draws = np.abs(locations), locations.shape[1]
    spreads -= spreads.mean(axis=1, keepdims=True)
    spreads -= locations * (np.vecdot(spreads, locations) / n_draws)[:, None]
    scale = np.sqrt(np.vecdot(spreads, spreads) / n_draws)[:, None]
    return spreads / np.where(scale > 1e-3, scale, np.inf)


def _refuse_too_many(n_rows: int, n_draws: int) -> None:
    if n_rows * n_draws > MOST_VALUES:
        raise TooManyValuesError(
            f"{n_rows:,} parameters with {n_draws:,} draws each are too many to take together: "
            f"at this length the limit is {MOST_VALUES // n_draws:,} parameters. Choose fewer "
            "with var_names or coords, or thin the draws."
        )
