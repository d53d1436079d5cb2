"""Run a case's sampler by the route that its users take. This needs ArviZ 1.x."""

import re
import zlib
from collections.abc import Callable, Iterable
from functools import partial
from importlib import import_module
from typing import Any

import arviz as az
import numpy as np
import xarray as xr

from ..real_samplers.samplers import STAN_STATISTICS
from .case import Case

Sample = Callable[[int], xr.DataTree]  # from a seed to a run
CHAINS, DRAWS = 4, 1000
NUMPYRO_FIELDS = ("potential_energy", "energy", "num_steps", "accept_prob", "adapt_state.step_size")


def prepare(case: Case) -> Sample:
    """Build the case's model once, for all its seeds.

    Two options are the user's own doing rather than the sampler's: `keep_warmup` puts the warm-up
    in front of the draws, and `drop` then removes so many draws from the front.
    """
    options = dict(case.options)
    keep_warmup, drop = options.pop("keep_warmup", False), options.pop("drop", 0)
    sample = SAMPLERS[case.sampler](case, **options)

    def run(seed: int) -> xr.DataTree:
        # A cure shares its original's seed, so that dropping draws leaves the same chains.
        tree = sample(_seed(f"{case.name.partition('.')[0]} {seed}"))
        for group in ("posterior", "sample_stats"):
            draws = tree[group].to_dataset()
            if keep_warmup:
                draws = xr.concat([tree[f"warmup_{group}"].to_dataset(), draws], "draw")
                draws = draws.assign_coords(draw=np.arange(draws.sizes["draw"]))
                del tree[f"warmup_{group}"]
            tree[group] = draws.isel(draw=slice(drop, None))
        return tree

    return run


def _seed(text: str) -> int:
    return zlib.crc32(text.encode()) % 2**31


def _build(case: Case, library: str) -> Any:
    models = import_module(f"{__package__}.{case.group}.{library}_models")
    return getattr(models, case.model)(np.random.default_rng(_seed(case.model)), **case.form)


def _check_sampled(case: Case, names: Iterable[str]) -> None:
    if (found := sorted(names)) != sorted(case.sampled):
        raise ValueError(f"{case.name} samples {found}. Correct its label, {case.sampled}.")


def _stan(case: Case, **options: Any) -> Sample:
    import stan

    program, data = _build(case, "stan")
    declared = re.search(r"^parameters \{(.*?)^\}", program, re.M | re.S)[1]

    def sample(seed: int) -> xr.DataTree:
        model = stan.build(program, data, random_seed=seed)
        # httpstan fails on a progress message that is split between two of its reads.
        fit = model.sample(num_chains=CHAINS, refresh=0, **options)

        def by_chain(name: str, shape: Iterable[int] = ()) -> np.ndarray:
            # PyStan interleaves the chains, along the last axis.
            return np.moveaxis(fit[name].reshape(*shape, -1, CHAINS), (-1, -2), (0, 1))

        # Stan writes no column for a variable that a flag has given the size zero.
        shapes = zip(fit.param_names, fit.dims, strict=True)
        posterior = {name: by_chain(name, shape) for name, shape in shapes if all(shape)}
        _check_sampled(case, [name for name in posterior if f" {name};" in declared])
        statistics = {ours: by_chain(theirs) for theirs, ours in STAN_STATISTICS.items()}
        for name, dtype in (("diverging", bool), ("tree_depth", int), ("n_steps", int)):
            statistics[name] = statistics[name].astype(dtype)
        groups = {"posterior": posterior, "sample_stats": statistics}
        return xr.DataTree.from_dict(
            {group: az.dict_to_dataset(x, inference_library=stan) for group, x in groups.items()}
        )

    return sample


def _pymc_model(case: Case) -> Any:
    import pymc as pm

    with pm.Model() as model:
        _build(case, "pymc")
    _check_sampled(case, [variable.name for variable in model.free_RVs])
    return model


def _nutpie(case: Case, start: dict[str, Any] | None = None, **options: Any) -> Sample:
    import nutpie

    # Jitter would undo a chosen start.
    chosen = {"initial_points": start, "jitter_rvs": set()} if start else {}
    compiled = nutpie.compile_pymc_model(_pymc_model(case), **chosen)
    options = {"chains": CHAINS, "cores": 1, "progress_bar": False} | options
    return lambda seed: nutpie.sample(compiled, seed=seed, **options)


def _pymc(
    case: Case, method: str | None = None, step: dict[str, Any] | None = None, **options: Any
) -> Sample:
    """Call `pm.sample`; `step` holds the arguments of the step `method`, if one is named."""
    import pymc as pm

    model = _pymc_model(case)
    options = {"chains": CHAINS, "cores": 1, "progressbar": False} | options

    def sample(seed: int) -> xr.DataTree:
        with model:
            steps = {"step": getattr(pm, method)(**(step or {}))} if method else {}
            return pm.sample(random_seed=seed, compute_convergence_checks=False, **steps, **options)

    return sample


def _numpyro(case: Case, fields: tuple[str, ...], warmup: int = 1000, **options: Any) -> Sample:
    """Sample in JAX's default single precision, as NumPyro does unless it is told otherwise."""
    import jax
    import numpyro

    compiled: list[Callable] = []

    def in_turn(run_chain: Callable) -> Callable:
        # NumPyro's own sequential method would compile again for every chain and every seed.
        if not compiled:
            compiled.append(jax.jit(partial(jax.lax.map, run_chain)))
        return compiled[0]

    mcmc = numpyro.infer.MCMC(
        numpyro.infer.NUTS(_build(case, "numpyro"), **options), num_warmup=warmup,
        num_samples=DRAWS, num_chains=CHAINS, chain_method=in_turn, progress_bar=False,
    )  # fmt: skip

    def sample(seed: int) -> xr.DataTree:
        # PyMC switches double precision on for the whole process when it uses JAX.
        with jax.enable_x64(False):
            mcmc.run(jax.random.PRNGKey(seed), extra_fields=fields)
            _check_sampled(case, mcmc.last_state.z)
            return az.from_numpyro(mcmc)

    return sample


SAMPLERS: dict[str, Callable[..., Sample]] = {
    "stan": _stan,
    "nutpie": _nutpie,
    "pymc": partial(_pymc, nuts_sampler="pymc"),
    "gibbs": partial(_pymc, nuts_sampler="pymc"),  # PyMC itself gives binary variables this step
    "metropolis": partial(_pymc, method="Metropolis"),
    "slice": partial(_pymc, method="Slice"),
    "pymc_numpyro": partial(_pymc, nuts_sampler="numpyro"),
    "numpyro": partial(_numpyro, fields=()),
    "numpyro_fields": partial(_numpyro, fields=NUMPYRO_FIELDS),
}
