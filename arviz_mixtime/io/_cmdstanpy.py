"""CmdStanPy's fits."""

from typing import Any

import numpy as np

from arviz_mixtime.io._assemble import assemble_groups
from arviz_mixtime.io._columns import arrange_columns
from arviz_mixtime.io._not_mcmc import not_mcmc
from arviz_mixtime.io._notes import Notes
from arviz_mixtime.io._run import Run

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
_SOURCE = "The CmdStanPy fit"


def cmdstanpy_method(data: Any) -> str | None:
    """Name the Stan method that made `data`, or return None if it is not a CmdStanPy fit."""
    classes = (kind.__name__ for kind in type(data).__mro__)
    return next((_METHODS[name] for name in classes if name in _METHODS), None)


def run_from_cmdstanpy(fit: Any, method: str) -> Run:
    """Take the draws from the fit, since its files are often temporary and may be gone."""
    if method != "sample":
        raise not_mcmc(_SOURCE, method)
    values = np.asarray(fit.draws(inc_warmup=False)).swapaxes(0, 1)
    names = [name.translate(_AS_IN_THE_FILE) for name in fit.column_names]
    blocks = arrange_columns(names, _SOURCE, is_stan=True)
    notes = Notes()
    groups = assemble_groups(
        blocks,
        lambda name: blocks[name].assemble(values[:, :, blocks[name].columns]),
        chains=range(values.shape[0]),
        draws=np.arange(values.shape[1]),
        attrs={"inference_library": "cmdstanpy", "thin": int(fit.thin)},
        source=_SOURCE,
        notes=notes,
    )
    notes.warn()
    return Run.of(groups, source=_SOURCE)
