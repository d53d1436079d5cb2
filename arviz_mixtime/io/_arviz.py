"""What differs between ArviZ 0.23 and 1.x. ArviZ is slow to import, so it is imported late."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from importlib.util import find_spec
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from arviz_mixtime._core import printable
from arviz_mixtime.io._caveats import Caveat, Caveats

BUNDLED_RUNS = ("centered_eight", "non_centered_eight")


@cache
def _uses_datatree() -> bool:
    return not version("arviz").startswith("0.")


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


@dataclass(frozen=True)
class TailQuantiles:
    """The two quantiles that tail ESS looks at, rounded as the installed ArviZ rounds them.

    The last bit matters: it decides on which side of a quantile a repeated draw falls.
    """

    probs: tuple[float, float]
    as_in_numpy: bool

    @classmethod
    def of_arviz(cls) -> "TailQuantiles":
        """As in `az.summary`: the 5% tails on ArviZ 0.23, and ``stats.ci_prob`` on 1.x."""
        if not _uses_datatree():
            return cls((0.05, 0.95), as_in_numpy=False)
        from arviz_base import rcParams

        return cls((1 - rcParams["stats.ci_prob"], rcParams["stats.ci_prob"]), as_in_numpy=True)

    def __call__(self, ordered: np.ndarray) -> Iterator[np.ndarray]:
        """Each quantile of every sorted row."""
        n_values = ordered.shape[1]
        for prob in self.probs:
            if self.as_in_numpy:
                below, weight = divmod((n_values - 1) * prob, 1)
                yield np.quantile(ordered[:, int(below) : int(below) + 2], weight, axis=1)
            else:
                # ArviZ 0.23 takes SciPy's `mquantiles`, which counts from 1.
                position = np.float64(n_values * prob + (1 - prob))
                above = int(position)
                weight = position - above
                yield (1 - weight) * ordered[:, above - 1] + weight * ordered[:, above]
