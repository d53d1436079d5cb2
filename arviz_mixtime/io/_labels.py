"""Row labels for a variable's scalars."""

from itertools import product

import xarray as xr


def scalar_labels(array: xr.DataArray) -> list[str]:
    """Label a variable's scalars as `az.summary` does, in C order.

    Parameters
    ----------
    array : DataArray
        A named array with the model's dims only. Its values are not read.

    Returns
    -------
    list of str
        Such as ``["mu"]`` or ``["y[0, a]", "y[0, b]"]``.
    """
    name = array.name
    if not array.dims:
        return [str(name)]
    axes = [[f"{label}" for label in array[dim].values] for dim in array.dims]
    return [f"{name}[{', '.join(labels)}]" for labels in product(*axes)]
