"""The objects that CmdStanPy, PyStan, emcee, NumPyro and BlackJAX return.

Each is recognised by its attributes or the name of its class, so no sampler is imported.
"""

import os
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import xarray as xr

from arviz_mixtime._core import index_origin
from arviz_mixtime.io._caveats import Caveats
from arviz_mixtime.io._columns import arrange_columns, assemble_run
from arviz_mixtime.io._containers import dataset_from_arrays, fields_of, leaves
from arviz_mixtime.io._not_mcmc import not_mcmc_error
from arviz_mixtime.io._sampler_run import (
    POSTERIOR,
    SAMPLE_DIMS,
    SAMPLE_STATS,
    SAMPLED_ATTRIBUTE,
    Run,
)
from arviz_mixtime.io._stan_csv import sampling_seconds, time_attrs
from arviz_mixtime.io._statistics import STANDARD_NAMES, with_standard_names

# --- CmdStanPy and PyStan ---

_CMDSTANPY_METHODS = {
    "CmdStanMCMC": "sample",
    "CmdStanMLE": "optimize",
    "CmdStanVB": "variational",
    "CmdStanPathfinder": "pathfinder",
    "CmdStanLaplace": "laplace",
    "CmdStanGQ": "generate_quantities",
}
# CmdStanPy respells the file's pair.2:1.3 as pair[2].1[3]. This undoes it.
_AS_IN_THE_FILE = str.maketrans({".": ":", "[": ".", ",": ".", "]": None})
# Stan's few lines on the elapsed time end its output, and fit in this many bytes.
_FOOTER_BYTES = 4096

# What to call the fit, its values as (chain, draw, column), the columns' names, and attrs.
_Contents = tuple[str, np.ndarray, list[str], dict[str, Any]]


def is_stan_fit(data: Any) -> bool:
    return _is_pystan_fit(data) or _cmdstanpy_method(data) is not None


def run_from_fit(fit: Any, caveats: Caveats) -> Run:
    """Take the draws from the fit, since its files are often temporary and may be gone."""
    source, values, names, attrs = (_from_pystan if _is_pystan_fit(fit) else _from_cmdstanpy)(fit)
    blocks = arrange_columns(names, source, is_stan=True)

    def values_of(name: str) -> np.ndarray:
        return blocks[name].assemble(values[:, :, blocks[name].columns])

    chains, draws = (index_origin() + np.arange(size) for size in values.shape[:2])
    coords = {"chain": chains, "draw": draws}
    return assemble_run(blocks, values_of, coords, attrs, source, caveats)


def _is_pystan_fit(data: Any) -> bool:
    return hasattr(type(data), "to_frame") and "stan_outputs" in getattr(data, "__dict__", ())


def _from_pystan(fit: Any) -> _Contents:
    frame = fit.to_frame()
    # Its rows take the chains in turn, and begin with any warm-up that was saved.
    values = frame.to_numpy().reshape(-1, fit.num_chains, frame.shape[1]).swapaxes(0, 1)
    n_warmup = -(-fit.num_warmup // fit.num_thin) if fit.save_warmup else 0
    attrs: dict[str, Any] = {"inference_library": "stan", "thin": fit.num_thin}
    attrs |= time_attrs([_seconds_in(output[-_FOOTER_BYTES:]) for output in fit.stan_outputs])
    return "The PyStan fit", values[:, n_warmup:], list(frame.columns), attrs


def _cmdstanpy_method(data: Any) -> str | None:
    classes = (kind.__name__ for kind in type(data).__mro__)
    return next((_CMDSTANPY_METHODS[name] for name in classes if name in _CMDSTANPY_METHODS), None)


def _from_cmdstanpy(fit: Any) -> _Contents:
    source = "The CmdStanPy fit"
    if (method := _cmdstanpy_method(fit)) != "sample":
        raise not_mcmc_error(source, str(method))
    # CmdStanPy 2 moved the settings.
    if hasattr(fit, "config"):
        max_depth = fit.config.method_config.max_depth
    else:
        max_depth = fit.metadata.cmdstan_config.get("max_depth")
    values = np.asarray(fit.draws(inc_warmup=False)).swapaxes(0, 1)
    names = [name.translate(_AS_IN_THE_FILE) for name in fit.column_names]
    attrs = {"inference_library": "cmdstanpy", "thin": int(fit.thin), "max_depth": max_depth}
    attrs |= time_attrs([_seconds_in(_footer(path)) for path in _csv_files(fit)])
    return source, values, names, attrs


def _csv_files(fit: Any) -> list[str]:
    # CmdStanPy 2 moved the list of files.
    return list(fit.csv_files if hasattr(fit, "csv_files") else fit.runset.csv_files)


def _footer(path: str) -> bytes:
    with suppress(OSError), open(path, "rb") as file:
        file.seek(max(file.seek(0, os.SEEK_END) - _FOOTER_BYTES, 0))
        return file.read()
    return b""


def _seconds_in(footer: bytes) -> float | None:
    return sampling_seconds(footer.decode(errors="replace"))


# --- emcee's samplers and backends ---


def is_emcee_sampler(data: Any) -> bool:
    return hasattr(type(data), "get_chain") and hasattr(type(data), "get_log_prob")


def run_from_emcee(sampler: Any) -> Run:
    """Take walkers for chains. Parameters without names get those of `az.from_emcee`."""
    try:
        steps = np.asarray(sampler.get_chain())
    except AttributeError:
        raise ValueError("The emcee sampler holds no draws. Call its run_mcmc first.") from None
    names = getattr(sampler, "parameter_names", None) or {}
    return Run.of(emcee_groups(steps, np.asarray(sampler.get_log_prob()), names))


def emcee_groups(
    steps: np.ndarray, log_prob: np.ndarray, names: Mapping[str, Any]
) -> dict[str, xr.Dataset]:
    """Label arrays of shape (step, walker, ...). `names` gives the columns of some parameters."""
    walkers, columns = steps.swapaxes(0, 1), dict(names)
    named = {int(column) for where in columns.values() for column in np.ravel(where)}
    columns |= {f"var_{i}": i for i in range(walkers.shape[-1]) if i not in named}

    variables = {}
    for name, where in columns.items():
        values = walkers[..., where]
        variables[name] = (("chain", "draw", f"{name}_dim_0")[: values.ndim], values)
    stats = {"lp": (("chain", "draw"), log_prob.T)}
    attrs = {"inference_library": "emcee"}
    groups: dict[str, Any] = {POSTERIOR: variables, SAMPLE_STATS: stats}
    return {name: xr.Dataset(group, attrs=attrs) for name, group in groups.items()}


# --- NumPyro's MCMC objects, and BlackJAX's states ---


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
    return _run_from_arrays(groups, SAMPLE_DIMS, attrs, Caveats())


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
    return _run_from_arrays(groups, dims, {"inference_library": "blackjax"}, caveats, is_flat)


def _states_and_infos(data: Any) -> tuple[Any, Any]:
    is_pair = type(data) is tuple and len(data) == 2 and not isinstance(data[0], Mapping)
    return data if is_pair and type(data[0]) is not type(data[1]) else (data, None)


def _arrays(tree: Any) -> dict[Any, np.ndarray]:
    if isinstance(tree, list | tuple) and fields_of(tree) is None:
        tree = {f"x.{position}": part for position, part in enumerate(tree)}
    parts = fields_of(tree)
    named = leaves({"x": tree} if parts is None else parts)
    return {name: np.asarray(leaf) for name, leaf in named.items()}


def _run_from_arrays(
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
