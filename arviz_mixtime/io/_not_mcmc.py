"""Recognise output that looks like draws from a Markov chain but is not."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import xarray as xr

from arviz_mixtime._core import printable
from arviz_mixtime.io._caveats import Caveat, Caveats, role_argument

_METHODS = {
    "optimize": "an optimiser's estimates",
    "variational": "independent draws from an approximation",
    "pathfinder": "draws from an approximation",
    "laplace": "independent draws from an approximation",
    "generate_quantities": "quantities computed from another run",
    "fixed_param": "a simulation in which no sampler ran",
    "diagnose": "a test of gradients",
}


def not_mcmc_error(source: object, method: str) -> ValueError:
    meaning = f": {_METHODS[method]}" if method in _METHODS else ""
    return ValueError(
        f"{source} is not MCMC but Stan's {printable(method[:40])} output{meaning}. It has no "
        "mixing time; pass the output of a run that sampled the model's parameters."
    )


def check_columns(source: object, names: Collection[str]) -> None:
    """Refuse a table whose column names show that it holds no MCMC draws."""
    lowered = {name.lower() for name in names}
    if "lp_approx__" in lowered:
        raise not_mcmc_error(source, "pathfinder")
    if "log_p__" in lowered:
        # Only variational output has lp__ beside it.
        raise not_mcmc_error(source, "variational" if "lp__" in lowered else "laplace")
    plain = {name.lower().replace("_", ""): name for name in names}
    if "rhat" in plain and plain.keys() & {"mean", "essbulk", "neff"} and "lp__" not in lowered:
        raise ValueError(
            f"{source} is a summary of a run, not its draws. Pass the draws, or if these are "
            f"draws, {role_argument(plain['rhat'], 'parameter')}."
        )


def check_sampler_ran(source: object, stats: Mapping[str, np.ndarray]) -> None:
    """Refuse a model without parameters: CmdStan calls its run hmc, and writes zeros."""

    def is_all_zero(name: str) -> bool:
        values = stats.get(name, np.zeros(0))
        return values.dtype.kind in "fiu" and not np.nan_to_num(values).any()

    if (
        "lp" in stats
        and is_all_zero("lp")
        and (is_all_zero("acceptance_rate") or is_all_zero("step_size"))
    ):
        raise not_mcmc_error(source, "fixed_param")


def note_simulated(group: str, attrs: Mapping[Any, Any], caveats: Caveats) -> None:
    # Stan samples a prior by MCMC, but PyMC simulates it.
    is_simulated_prior = group == "prior" and str(attrs.get("inference_library")).startswith("pymc")
    if is_simulated_prior or "predicti" in group:
        caveats.add(Caveat.PREDICTIVE, repr(group))


def note_particles(stats: xr.Dataset, caveats: Caveats) -> None:
    """PyMC's SMC records its tempering where MCMC has statistics for each draw."""
    if {"beta", "log_marginal_likelihood"} <= set(stats.data_vars):
        caveats.add(Caveat.PARTICLES)
