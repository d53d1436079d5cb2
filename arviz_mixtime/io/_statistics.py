"""A sampler's own statistics, under ArviZ's names, lined up with the draws and in one meaning."""

import re
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from arviz_mixtime.io._sampler_run import Run, stats_group, with_sample_dims

# Stan's own columns, with ArviZ's names for them. No parameter can have one of these names.
STAN_STATS = {
    "lp__": "lp",
    "accept_stat__": "acceptance_rate",
    "stepsize__": "step_size",
    "treedepth__": "tree_depth",
    "n_leapfrog__": "n_steps",
    "divergent__": "diverging",
    "n_divergent__": "diverging",
    "energy__": "energy",
    "int_time__": "int_time",
}

# The names in nutpie, PyMC 3, NumPyro, BlackJAX and Turing.
_OTHER_NAMES = {
    "lp": ("logp", "model_logp", "logdensity", "log_density", "log_prob"),
    "diverging": ("divergent", "is_divergent", "numerical_error"),
    "energy": ("hamiltonian_energy",),
    "tree_depth": ("depth", "treedepth", "num_trajectory_expansions"),
    "n_steps": ("tree_size", "num_steps", "num_integration_steps", "n_leapfrog"),
    "reached_max_treedepth": ("maxdepth_reached", "reached_max_tree_depth"),
    "acceptance_rate": ("mean_tree_accept", "accept_prob", "accept_stat"),
    "step_size": ("stepsize", "adapt_state.step_size"),
    "accepted": ("is_accepted",),
    "elapsed_time": ("perf_counter_diff",),
}
STANDARD_NAMES = STAN_STATS | {
    name: standard for standard, names in _OTHER_NAMES.items() for name in (standard, *names)
}
# These hold minus the log density: NumPyro's, and Cobaya's.
_MINUS_LP = ("potential_energy", "minuslogpost")


def stan_spelling(name: str) -> str:
    """Spell Stan's own columns as Stan does, since a database or spreadsheet may change case."""
    return name.lower() if name.lower() in STAN_STATS else name


def with_standard_names(stats: Mapping[Any, Any]) -> dict[Any, Any]:
    """Rename the statistics that ArviZ has a name for, unless that name is taken."""
    named: dict[Any, Any] = {}
    for name, values in stats.items():
        standard = "lp" if name in _MINUS_LP else STANDARD_NAMES.get(name, name)
        if standard in stats or standard in named or values.dtype.kind not in "biuf":
            named[name] = values
        else:
            named[standard] = -1.0 * values if name in _MINUS_LP else values
    return named


# --- Lining the statistics up with the draws ---

_FLAGS = ("diverging", "reached_max_treedepth")


def open_stats(run: Run, group: str) -> xr.Dataset:
    """Open the statistics that go with a group. Damage there need not stop the work."""
    try:
        return run.open(stats_group(group))
    except (ValueError, TypeError):
        return xr.Dataset()


def standard_stats(stats: xr.Dataset, draws: xr.Dataset, dims: tuple[str, str]) -> xr.Dataset:
    """Return the statistics at the chains and draws of `draws`, under ArviZ's names."""
    # A container may keep Stan's columns among the parameters.
    found: dict[Hashable, xr.Variable] = {
        name: draws.variables[name] for name in STAN_STATS if name in draws.data_vars
    }
    aligned = _aligned(stats, draws, dims)
    found |= {name: aligned.variables[name] for name in aligned.data_vars}
    named: dict[Hashable, xr.Variable] = {}
    for name, variable in with_standard_names(found).items():
        if not set(dims) <= set(variable.dims):
            continue
        if name in _FLAGS and variable.ndim > 2:
            # PyMC gives each of several NUTS steps its own flag.
            variable = variable.max([dim for dim in variable.dims if dim not in dims])
        named[name] = variable.transpose(*dims, ...)
    if not named:
        return xr.Dataset()
    dataset = xr.Dataset(named, {dim: draws.variables[dim] for dim in dims})
    return _with_common_meanings(dataset, dims, draws.attrs | stats.attrs)


def at_labels_of(stats: xr.Dataset, draws: xr.Dataset, dims: tuple[str, str]) -> xr.Dataset:
    """Select by label, and return nothing unless every draw is found."""
    for dim in dims:
        if dim not in stats.indexes:
            return xr.Dataset()
        own, wanted = stats.indexes[dim], draws.indexes[dim]
        if not own.equals(wanted):
            if not own.is_unique or ((positions := own.get_indexer(wanted)) < 0).any():
                return xr.Dataset()
            stats = stats.isel({dim: positions})
    return stats


def _aligned(stats: xr.Dataset, draws: xr.Dataset, dims: tuple[str, str]) -> xr.Dataset:
    # Without labels, only an equal length says that these are the same draws.
    if any(stats.sizes.get(d) not in (None, draws.sizes[d]) for d in dims if d not in stats.coords):
        return xr.Dataset()
    try:
        return at_labels_of(with_sample_dims(stats, dims)[0], draws, dims)
    except ValueError:
        return xr.Dataset()


# --- Making a statistic mean the same, whichever sampler recorded it ---

_DEPTH_SETTINGS = ("max_depth", "max_treedepth", "max_tree_depth")
# A correlation is taken as real once it lies this many standard errors from zero.
_SIGNIFICANT_Z = 5


def _with_common_meanings(
    stats: xr.Dataset, dims: tuple[str, str], recorded: Mapping[Any, Any]
) -> xr.Dataset:
    """Take statistics as (chain, draw, ...) under ArviZ's names, and the attrs of their run.

    What the run does not record is absent from the result.

    - `lp` is the log density of the stored draw, and `energy` its Hamiltonian.
    - `diverging`, `acceptance_rate`, `step_size`, `tree_depth` and `reached_max_treedepth`
      describe the transition that ends at the draw. `n_steps` counts its gradients, and
      `elapsed_time` its seconds.
    - `divergence_message` is text, and empty where the transition did not diverge.
    - ``attrs["max_depth"]`` is the limit on tree depth.
    - ``attrs["seconds_per_transition"]`` comes from the time of the whole call. It takes the chains
      to have been sampled in parallel, and warm-up to be as fast as the rest.
    """
    # PyMC's Metropolis has an `accept` too, which is a ratio and no probability.
    if {"accept", "energy"} <= set(stats) and "acceptance_rate" not in stats:
        stats = stats.rename(accept="acceptance_rate")
    # NUTS beside a Metropolis step has these names too, but its energy is the stored draw's.
    if _has_scalars(stats, "accepted", "energy", "acceptance_rate") and "tree_depth" not in stats:
        stats = _at_stored_draws(stats)
    if _has_scalars(stats, "lp") and _is_potential_energy(stats, recorded):
        stats = stats.assign(lp=-stats["lp"])
    if _has_scalars(stats, "divergence_message"):
        cells = stats["divergence_message"].to_numpy()
        stats = stats.assign(divergence_message=(dims, np.where(pd.isna(cells), "", cells)))
    seconds = _numbers(recorded.get("sampling_time_seconds"))
    taken = _transitions_taken(stats[dims[1]].to_index(), recorded)
    if "elapsed_time" not in stats and len(seconds) == stats.sizes[dims[0]]:
        seconds = seconds * stats.sizes[dims[1]] / taken
        stats = stats.assign(elapsed_time=(dims, _spread_over_draws(seconds, stats, dims)))
    return stats.assign_attrs(_max_depth(recorded) | _wall_time(recorded, taken))


def _has_scalars(stats: xr.Dataset, *names: str) -> bool:
    """Say whether each statistic has one value a draw. A compound sampler has one for each step."""
    return all(name in stats and stats[name].ndim == 2 for name in names)


def _at_stored_draws(stats: xr.Dataset) -> xr.Dataset:
    """Plain HMC in BlackJAX and PyMC records the proposal's energy, even when it is rejected.

    A rejected proposal had the acceptance probability exp(H − H′), from which follows the energy
    H of the draw that was kept.
    """
    rejected, probability = stats["accepted"] == 0, stats["acceptance_rate"]
    kept = stats["energy"] + np.log(probability.where(probability > 0))
    stats = stats.assign(energy=stats["energy"].where(~rejected, kept.where(np.isfinite(kept))))
    if "path_length" in stats and _has_scalars(stats, "lp"):
        # PyMC records the proposal's log density as well. Before the first move it is unknown.
        moved = pd.DataFrame(stats["lp"].where(~rejected).to_numpy()).ffill(axis=1)
        stats = stats.assign(lp=stats["lp"].copy(data=moved.to_numpy()))
    return stats


def _is_potential_energy(stats: xr.Dataset, recorded: Mapping[Any, Any]) -> bool:
    """PyMC's NumPyro route stores minus the log density as `lp`.

    The energy is the kinetic energy minus the log density, and the two are independent. So the
    energy falls as a true `lp` rises.
    """
    if _has_scalars(stats, "energy"):
        # Taking differences removes each chain's own level, and taking ranks tames outliers.
        with np.errstate(over="ignore", invalid="ignore"):
            steps = {name: np.diff(stats[name].to_numpy()).ravel() for name in ("lp", "energy")}
        ranks = pd.DataFrame(steps).dropna().rank()
        if (ranks.nunique() > 1).all():
            score = ranks["lp"].corr(ranks["energy"]) * np.sqrt(len(ranks))
            if abs(score) > _SIGNIFICANT_Z:
                return bool(score > 0)
    # ArviZ's own converter gives the same library name, but no tuning steps.
    return recorded.get("inference_library") == "numpyro" and "tuning_steps" in recorded


def _spread_over_draws(seconds: np.ndarray, stats: xr.Dataset, dims: tuple[str, str]) -> np.ndarray:
    """Stan times each chain as a whole. A short chain's padding took no time."""
    shape = [stats.sizes[dim] for dim in dims]
    real = (
        stats["lp"].notnull().to_numpy()
        if _has_scalars(stats, "lp")
        else np.ones(shape, dtype=bool)
    )
    return np.where(real, (seconds / np.maximum(real.sum(axis=1), 1))[:, None], np.nan)


def _numbers(recorded: Any) -> np.ndarray:
    """Read numbers from attrs, where ArviZ 0.23 keeps CmdStan's as text. Empty if they are none."""
    values = pd.to_numeric(pd.Series(np.ravel(recorded)), errors="coerce").to_numpy(float)
    return values if np.isfinite(values).all() else values[:0]


def _transitions_taken(labels: pd.Index, recorded: Mapping[Any, Any]) -> int:
    """Count one chain's transitions after warm-up, from labels that count dropped draws too."""
    stored = len(labels)
    if labels.dtype.kind in "iu" and stored > 1 and labels.is_monotonic_increasing:
        step = int(labels[-1] - labels[-2])
        stored = max(int(labels[-1]) + step - int(labels[0] == 1), stored)
    return stored * (integer_setting(recorded.get("thin")) or 1)


def _wall_time(recorded: Mapping[Any, Any], taken: int) -> dict[str, float]:
    seconds = _numbers(recorded.get("sampling_time"))
    n_warmup = integer_setting(recorded.get("tuning_steps")) or 0
    return {"seconds_per_transition": seconds[0] / (n_warmup + taken)} if len(seconds) == 1 else {}


def _max_depth(recorded: Mapping[Any, Any]) -> dict[str, float]:
    # nutpie records its settings as JSON.
    nutpie = re.search(r'"maxdepth": (\d{1,3})\b', str(recorded.get("inference_library_settings")))
    for setting in (*map(recorded.get, _DEPTH_SETTINGS), nutpie and nutpie[1]):
        if depth := integer_setting(setting):
            return {"max_depth": depth}
    return {}


def integer_setting(recorded: Any) -> int | None:
    """Read a count from attrs. ArviZ 0.23 records CmdStan's as text, once for each chain."""
    spellings = {str(value).removesuffix(".0") for value in np.ravel(recorded)}
    is_whole = len(spellings) == 1 and re.fullmatch(r"\d{1,18}", spelling := spellings.pop())
    return int(spelling) if is_whole else None
