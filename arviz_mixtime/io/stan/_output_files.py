"""CmdStan's and RStan's CSV files as one run."""

from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from arviz_mixtime._core import index_origin, listing
from arviz_mixtime.io._assemble import assemble_run, note_short_chains
from arviz_mixtime.io._caveats import Caveat, Caveats
from arviz_mixtime.io._flat_columns import Block, arrange_columns
from arviz_mixtime.io._lazy import index_axes, lazy_array
from arviz_mixtime.io._sampler_run import Run, Wanted
from arviz_mixtime.io._stat_names import STAN_STATS
from arviz_mixtime.io.stan._file_layout import StanChain, find_chains, time_attrs
from arviz_mixtime.io.stan._values import read_values


def read_stan_csv(paths: Sequence[Path], wanted: Wanted | None, caveats: Caveats) -> Run:
    """Read the draws after warm-up. Variables that are not `wanted` are parsed on first use."""
    found = _find_all_chains(paths, caveats)
    origin = index_origin()
    labelled = {label: chain for label, chain in enumerate(found, origin) if chain.draw_rows}
    source = listing(paths, 2)
    if not labelled:
        in_warmup = any(chain.rows for chain in found)
        raise ValueError(
            f"No draws in {source}: {'only warm-up' if in_warmup else 'no complete rows'}. "
            "Let the sampler run on, or check that it did not fail."
        )
    chains = list(labelled.values())
    lengths = [len(chain.draw_rows) for chain in chains]
    _check_one_run(chains, caveats)
    _check_lengths(chains, lengths, caveats)

    blocks = arrange_columns(chains[0].names, chains[0].path, is_stan=True)
    names = [name for name in blocks if name not in STAN_STATS]
    now = set(blocks) if wanted is None else {*wanted(list(names)), *STAN_STATS}
    parsed = _read_blocks(chains, {name: blocks[name] for name in blocks if name in now})

    @cache
    def the_rest() -> dict[str, np.ndarray]:
        return _read_blocks(chains, {name: blocks[name] for name in blocks if name not in now})

    def values_of(name: str) -> Any:
        if name in parsed:
            return parsed[name]
        block = blocks[name]
        shape = (len(chains), max(lengths), *block.shape)
        dtype = complex if block.is_complex else float
        return lazy_array(shape, dtype, lambda key: index_axes(the_rest()[name], key))

    attrs = {
        "inference_library": "stan",
        "thin": chains[0].thin,
        "chain_files": [chain.path.name for chain in found],
        **({"index_origin": origin} if origin else {}),
        **time_attrs([chain.sampling_seconds for chain in chains]),
    }
    if depth := chains[0].settings.get("max_depth", chains[0].settings.get("max_treedepth")):
        attrs["max_depth"] = depth
    described = [f"{label} ({chain.path.name})" for label, chain in labelled.items()]
    note_short_chains(described, lengths, caveats)
    coords = {"chain": list(labelled), "draw": origin + np.arange(max(lengths))}
    return assemble_run(blocks, values_of, coords, attrs, source, caveats)


def _find_all_chains(paths: Sequence[Path], caveats: Caveats) -> list[StanChain]:
    found: list[StanChain] = []
    for path in paths:
        chains, cut_at = find_chains(path, found[0] if found else None)
        found += chains
        if not chains or not all(chain.draw_rows for chain in chains):
            caveats.add(Caveat.UNFINISHED, f"{path} has a chain without draws, which is left out")
        elif cut_at is not None:
            caveats.add(Caveat.UNFINISHED, f"{path} breaks off in line {cut_at}")
    return found


def _check_one_run(chains: Sequence[StanChain], caveats: Caveats) -> None:
    first = chains[0]
    for chain in chains[1:]:
        if chain.thin != first.thin:
            raise ValueError(
                f"{chain.path} has thin = {chain.thin}, but {first.path} has thin = {first.thin}, "
                "so their draws count time differently. Pass them separately."
            )
    for key, meaning in (("model", "models"), ("file", "data files")):
        if len({chain.settings.get(key) for chain in chains}) > 1:
            caveats.add(Caveat.SEVERAL_RUNS, f"their {meaning} differ")
    if 1 < len({chain.settings.get("id") for chain in chains}) < len(chains):
        caveats.add(Caveat.SEVERAL_RUNS, "their chain ids repeat")


def _check_lengths(chains: Sequence[StanChain], lengths: Sequence[int], caveats: Caveats) -> None:
    for chain, length in zip(chains, lengths, strict=True):
        planned = chain.planned_draws
        if planned is not None and length > planned:
            caveats.add(Caveat.EXTRA_ROWS, f"{chain.path} has {length}, not {planned}")
        # Chains of unequal length show in their padding, and are reported from that.
        elif planned is not None and length < planned and min(lengths) == max(lengths):
            caveats.add(Caveat.UNFINISHED, f"{chain.path} has {length} of {planned} draws")


def _read_blocks(chains: Sequence[StanChain], blocks: Mapping[str, Block]) -> dict[str, np.ndarray]:
    if not blocks:
        return {}
    # With the columns in this order, each variable is a view of one array.
    columns = np.concatenate([block.columns.ravel() for block in blocks.values()])
    values = read_values(chains, columns.tolist())
    variables, start = {}, 0
    for name, block in blocks.items():
        entries = values[:, :, start : start + block.columns.size]
        variables[name] = block.assemble(entries.reshape(*values.shape[:2], *block.columns.shape))
        start += block.columns.size
    return variables
