"""NumPyro's MCMC objects, and BlackJAX's states."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from arviz_mixtime.io._caveats import Caveats
from arviz_mixtime.io._sampler_run import (
    POSTERIOR,
    SAMPLE_DIMS,
    SAMPLE_STATS,
    SAMPLED_ATTRIBUTE,
    Run,
)
from arviz_mixtime.io._stat_names import STANDARD_NAMES, with_standard_names
from arviz_mixtime.io.containers._bare_arrays import dataset_from_arrays
from arviz_mixtime.io.containers._pytrees import fields_of, leaves


def is_numpyro_mcmc(data: Any) -> bool:
    return hasattr(type(data), "get_samples") and hasattr(type(data), "get_extra_fields")


def run_from_numpyro(mcmc: Any) -> Run:
    if mcmc.last_state is None:
        raise ValueError("The NumPyro MCMC object holds no draws. Call its run first.")
    stats = with_standard_names(_arrays(mcmc.get_extra_fields(group_by_chain=True)))
    if "n_steps" in stats and type(mcmc.sampler).__name__ == "NUTS":
        # A tree of depth d takes from 2^(d-1) to 2^d - 1 steps.
        stats["tree_depth"] = np.frexp(stats["n_steps"])[1]
    attrs = {"inference_library": "numpyro", "thin": mcmc.thinning}
    # NumPyro has no public name for the limit, which may be a pair: warm-up's, then sampling's.
    if "tree_depth" in stats and (depth := getattr(mcmc.sampler, "_max_tree_depth", None)):
        attrs["max_depth"] = int(np.ravel(depth)[-1])
    # The samples also hold the model's deterministic sites, which the sampler's state lacks.
    if isinstance(position := getattr(mcmc.last_state, "z", None), Mapping):
        attrs[SAMPLED_ATTRIBUTE] = list(leaves(position))
    # The axes are known, so there is nothing to say about their order.
    groups = {POSTERIOR: _arrays(mcmc.get_samples(group_by_chain=True)), SAMPLE_STATS: stats}
    return _run(groups, SAMPLE_DIMS, attrs, Caveats())


def is_blackjax_trace(data: Any) -> bool:
    """Recognise the stacked states of a sampling loop, alone or paired with its infos."""
    fields = fields_of(_states_and_infos(data)[0])
    is_state = fields is not None and not isinstance(data, Mapping)
    return is_state and {"position", "logdensity"} <= set(fields or ())


def run_from_blackjax(data: Any, dims: tuple[str, ...], caveats: Caveats) -> Run:
    states, infos = _states_and_infos(data)
    known = {key: x for key, x in (fields_of(infos) or {}).items() if key in STANDARD_NAMES}
    stats = with_standard_names(_arrays({"logdensity": states.logdensity, **known}))
    groups = {POSTERIOR: _arrays(states.position), SAMPLE_STATS: stats}
    is_flat = stats["lp"].ndim == 1
    return _run(groups, dims, {"inference_library": "blackjax"}, caveats, is_flat)


def _states_and_infos(data: Any) -> tuple[Any, Any]:
    is_pair = type(data) is tuple and len(data) == 2 and not isinstance(data[0], Mapping)
    return data if is_pair and type(data[0]) is not type(data[1]) else (data, None)


def _arrays(tree: Any) -> dict[Any, np.ndarray]:
    if isinstance(tree, list | tuple) and fields_of(tree) is None:
        tree = {f"x.{position}": part for position, part in enumerate(tree)}
    parts = fields_of(tree)
    named = leaves({"x": tree} if parts is None else parts)
    return {name: np.asarray(leaf) for name, leaf in named.items()}


def _run(
    groups: Mapping[str, Any],
    dims: tuple[str, ...],
    attrs: dict[str, Any],
    caveats: Caveats,
    is_flat: bool = False,
) -> Run:
    datasets = {
        name: dataset_from_arrays(arrays, dims, caveats, is_flat).assign_attrs(attrs)
        for name, arrays in groups.items()
        if arrays
    }
    return Run.of(datasets)
