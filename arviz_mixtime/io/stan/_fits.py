"""The fits of CmdStanPy and PyStan."""

import os
from contextlib import suppress
from typing import Any

import numpy as np

from arviz_mixtime._core import index_origin
from arviz_mixtime.io._assemble import assemble_run
from arviz_mixtime.io._caveats import Caveats
from arviz_mixtime.io._flat_columns import arrange_columns
from arviz_mixtime.io._not_mcmc import not_mcmc
from arviz_mixtime.io._sampler_run import Run
from arviz_mixtime.io.stan._file_layout import sampling_seconds, time_attrs

_METHODS = {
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
    return next((_METHODS[name] for name in classes if name in _METHODS), None)


def _from_cmdstanpy(fit: Any) -> _Contents:
    source = "The CmdStanPy fit"
    if (method := _cmdstanpy_method(fit)) != "sample":
        raise not_mcmc(source, str(method))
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
    # CmdStanPy 2 moved these too.
    return list(fit.csv_files if hasattr(fit, "csv_files") else fit.runset.csv_files)


def _footer(path: str) -> bytes:
    with suppress(OSError), open(path, "rb") as file:
        file.seek(max(file.seek(0, os.SEEK_END) - _FOOTER_BYTES, 0))
        return file.read()
    return b""


def _seconds_in(footer: bytes) -> float | None:
    return sampling_seconds(footer.decode(errors="replace"))
