"""Make a statistic mean the same, whichever sampler recorded it."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

_DEPTH_SETTINGS = ("max_depth", "max_treedepth", "max_tree_depth")
# A correlation counts at this many standard errors, which chance does not reach.
_CERTAIN = 5


def with_common_meanings(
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
      to have run side by side, and warm-up to be as fast as the rest.
    """
    # PyMC's Metropolis has an `accept` too, which is a ratio and no probability.
    if {"accept", "energy"} <= set(stats) and "acceptance_rate" not in stats:
        stats = stats.rename(accept="acceptance_rate")
    # NUTS beside a Metropolis step has these names too, but its energy is the stored draw's.
    if _have(stats, "accepted", "energy", "acceptance_rate") and "tree_depth" not in stats:
        stats = _at_stored_draws(stats)
    if _have(stats, "lp") and _is_potential_energy(stats, recorded):
        stats = stats.assign(lp=-stats["lp"])
    if _have(stats, "divergence_message"):
        cells = stats["divergence_message"].to_numpy()
        stats = stats.assign(divergence_message=(dims, np.where(pd.isna(cells), "", cells)))
    seconds = _numbers(recorded.get("sampling_time_seconds"))
    taken = _transitions_taken(stats[dims[1]].to_index(), recorded)
    if "elapsed_time" not in stats and len(seconds) == stats.sizes[dims[0]]:
        seconds = seconds * stats.sizes[dims[1]] / taken
        stats = stats.assign(elapsed_time=(dims, _spread_over_draws(seconds, stats, dims)))
    return stats.assign_attrs(_max_depth(recorded) | _wall_time(recorded, taken))


def _have(stats: xr.Dataset, *names: str) -> bool:
    """A compound sampler has a further dim, with a value for each of its steps."""
    return all(name in stats and stats[name].ndim == 2 for name in names)


def _at_stored_draws(stats: xr.Dataset) -> xr.Dataset:
    """Plain HMC in BlackJAX and PyMC records the proposal's energy, even when it is rejected.

    A rejected proposal had the chance exp(H − H′), which gives back the energy H that stayed.
    """
    rejected, chance = stats["accepted"] == 0, stats["acceptance_rate"]
    kept = stats["energy"] + np.log(chance.where(chance > 0))
    stats = stats.assign(energy=stats["energy"].where(~rejected, kept.where(np.isfinite(kept))))
    if "path_length" in stats and _have(stats, "lp"):
        # PyMC records the proposal's log density as well. Before the first move it is unknown.
        moved = pd.DataFrame(stats["lp"].where(~rejected).to_numpy()).ffill(axis=1)
        stats = stats.assign(lp=stats["lp"].copy(data=moved.to_numpy()))
    return stats


def _is_potential_energy(stats: xr.Dataset, recorded: Mapping[Any, Any]) -> bool:
    """PyMC's NumPyro route stores minus the log density as `lp`.

    The energy is the kinetic energy minus the log density, and the two are independent. So the
    energy falls as a true `lp` rises.
    """
    if _have(stats, "energy"):
        # Steps leave out each chain's own level, and ranks any outliers.
        with np.errstate(over="ignore", invalid="ignore"):
            steps = {name: np.diff(stats[name].to_numpy()).ravel() for name in ("lp", "energy")}
        ranks = pd.DataFrame(steps).dropna().rank()
        if (ranks.nunique() > 1).all():
            score = ranks["lp"].corr(ranks["energy"]) * np.sqrt(len(ranks))
            if abs(score) > _CERTAIN:
                return bool(score > 0)
    # ArviZ's own converter gives the same library name, but no tuning steps.
    return recorded.get("inference_library") == "numpyro" and "tuning_steps" in recorded


def _spread_over_draws(seconds: np.ndarray, stats: xr.Dataset, dims: tuple[str, str]) -> np.ndarray:
    """Stan times each chain as a whole. A short chain's padding took no time."""
    shape = [stats.sizes[dim] for dim in dims]
    real = stats["lp"].notnull().to_numpy() if _have(stats, "lp") else np.ones(shape, dtype=bool)
    return np.where(real, (seconds / np.maximum(real.sum(axis=1), 1))[:, None], np.nan)


def _numbers(recorded: Any) -> np.ndarray:
    """Read numbers from attrs, where ArviZ 0.23 keeps CmdStan's as text. Empty if they are none."""
    values = pd.to_numeric(pd.Series(np.ravel(recorded)), errors="coerce").to_numpy(float)
    return values if np.isfinite(values).all() else values[:0]


def _transitions_taken(labels: pd.Index, recorded: Mapping[Any, Any]) -> int:
    """By each chain, after warm-up. The labels still count draws that were dropped or thinned."""
    stored = len(labels)
    if labels.dtype.kind in "iu" and stored > 1 and labels.is_monotonic_increasing:
        step = int(labels[-1] - labels[-2])
        stored = max(int(labels[-1]) + step - int(labels[0] == 1), stored)
    return stored * (whole_setting(recorded.get("thin")) or 1)


def _wall_time(recorded: Mapping[Any, Any], taken: int) -> dict[str, float]:
    seconds = _numbers(recorded.get("sampling_time"))
    n_warmup = whole_setting(recorded.get("tuning_steps")) or 0
    return {"seconds_per_transition": seconds[0] / (n_warmup + taken)} if len(seconds) == 1 else {}


def _max_depth(recorded: Mapping[Any, Any]) -> dict[str, float]:
    # nutpie records its settings as JSON.
    nutpie = re.search(r'"maxdepth": (\d{1,3})\b', str(recorded.get("inference_library_settings")))
    for setting in (*map(recorded.get, _DEPTH_SETTINGS), nutpie and nutpie[1]):
        if depth := whole_setting(setting):
            return {"max_depth": depth}
    return {}


def whole_setting(recorded: Any) -> int | None:
    """Read a count from attrs. ArviZ 0.23 records CmdStan's as text, once for each chain."""
    spellings = {str(value).removesuffix(".0") for value in np.ravel(recorded)}
    is_whole = len(spellings) == 1 and re.fullmatch(r"\d{1,18}", spelling := spellings.pop())
    return int(spelling) if is_whole else None
