"""What differs between ArviZ 0.23 and 1.x. ArviZ is slow to import, so it is imported late."""

from collections.abc import Mapping
from importlib.util import find_spec
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from scipy.special import ndtri

from arviz_mixtime._core import by_rank, printable
from arviz_mixtime.io._caveats import Caveat, Caveats

BUNDLED_RUNS = ("centered_eight", "non_centered_eight")

# Below these sizes, and for NaN, ArviZ logs a line and answers NaN.
_FEWEST_DRAWS = 4
_FEWEST_CHAINS_FOR_RHAT = 2


def _uses_datatree() -> bool:
    import arviz as az

    return not az.__version__.startswith("0.")


def with_storable_names(dataset: xr.Dataset, caveats: Caveats) -> xr.Dataset:
    """Replace each slash in a name, which a DataTree would take for a path."""
    taken = dict.fromkeys([*dataset.variables, *dataset.dims])
    renamed = {}
    for name in [name for name in taken if isinstance(name, str) and "/" in name]:
        renamed[name] = name.replace("/", "_")
        while renamed[name] in taken:
            renamed[name] += "_"
        taken[renamed[name]] = None
    if not renamed or not _uses_datatree():
        return dataset
    for name in filter(dataset.data_vars.__contains__, renamed):
        caveats.add(Caveat.SLASHES, f"{name} to {renamed[name]}")
    return dataset.rename(renamed)


def native_container(groups: Mapping[str, xr.Dataset], attrs: Mapping[str, Any]) -> Any:
    """Put groups in the container that the installed ArviZ's functions take."""
    import arviz as az

    if not _uses_datatree():
        return az.InferenceData(attrs=dict(attrs), **groups)
    tree = xr.DataTree.from_dict({"/": xr.Dataset(attrs=attrs), **groups})
    for name, dataset in groups.items():
        tree[name].set_close(dataset.close)
    return tree


def bundled_run(name: str) -> Path | None:
    """Find the file of a run that ships with ArviZ, without importing ArviZ."""
    if name not in BUNDLED_RUNS:
        return None
    for package, folder in (("arviz", "data/example_data"), ("arviz_base", "example_data")):
        spec = find_spec(package)
        if spec is not None and spec.origin is not None:
            path = Path(spec.origin).parent / folder / "data" / f"{name}.nc"
            if path.is_file():
                return path
    return None


def scalar_labels(array: xr.DataArray) -> list[str]:
    """Label an array of the model's dims alone as `az.summary` does: "y[0, a]", "y[0, b]"."""
    if not array.dims:
        return [printable(array.name)]
    axes = [[f"{label}" for label in array[dim].values] for dim in array.dims]
    return [printable(f"{array.name}[{', '.join(labels)}]") for labels in product(*axes)]


def ess_and_rhat(values: np.ndarray) -> np.ndarray:
    """Turn (chain, draw, parameter) into (parameter, 3): ArviZ's bulk ESS, tail ESS and R-hat.

    As in `az.summary`, the tails are the 5% ones on ArviZ 0.23, and follow
    ``rcParams["stats.ci_prob"]`` on 1.x.
    """
    import arviz as az

    n_chains, n_draws, n_scalars = values.shape
    result = np.full((n_scalars, 3), np.nan)
    usable = ~np.isnan(values).any(axis=(0, 1))
    if n_chains == 0 or n_draws < _FEWEST_DRAWS or not usable.any():
        return result

    # ArviZ goes through the parameters one by one, so each gets a contiguous block.
    dtype = values.dtype if values.dtype in (np.float32, np.float64) else np.float64
    blocks = np.ascontiguousarray(values.transpose(2, 0, 1)[usable], dtype=dtype)
    options = {"sample_dims": ["chain", "draw"]} if _uses_datatree() else {}

    def apply(statistic: Any, method: str, draws: np.ndarray) -> np.ndarray:
        dataset = xr.Dataset({"x": (("parameter", "chain", "draw"), draws)})
        return statistic(dataset, method=method, **options)["x"].values

    # It would also rank each parameter three times, which is half its work, so it is handed ranks.
    halves = np.concatenate([blocks[..., : n_draws // 2], blocks[..., -(n_draws // 2) :]], axis=1)
    ranked = _blom_scores(halves)
    with np.errstate(all="ignore"):
        result[usable, 1] = apply(az.ess, "tail", blocks)
        if n_draws < 2 * _FEWEST_DRAWS:
            result[usable, 0] = apply(az.ess, "bulk", blocks)
            if n_chains >= _FEWEST_CHAINS_FOR_RHAT:
                result[usable, 2] = apply(az.rhat, "rank", blocks)
            return result
        result[usable, 0] = apply(az.ess, "identity", ranked)
        if n_chains >= _FEWEST_CHAINS_FOR_RHAT:
            folded = np.abs(halves - np.median(halves, axis=(1, 2), keepdims=True))
            bulk, spread = (apply(az.rhat, "identity", x) for x in (ranked, _blom_scores(folded)))
            result[usable, 2] = np.where(spread > bulk, spread, bulk)
    return result


def _blom_scores(blocks: np.ndarray) -> np.ndarray:
    """Rank-normalise each block as ArviZ does."""
    size = blocks[0].size
    table = ndtri((np.arange(2 * size - 1) / 2 + 5 / 8) / (size + 1 / 4))
    return by_rank(blocks.reshape(len(blocks), size), table).reshape(blocks.shape)
