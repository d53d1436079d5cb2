"""One HTML page about a run, to hand to a colleague."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from arviz_mixtime._core import emit, with_shared_docs
from arviz_mixtime._diagnose import examine
from arviz_mixtime._report._html import notebook_display, page
from arviz_mixtime._results import check_destination, draws_only, write_whole
from arviz_mixtime.discretisers import Choice
from arviz_mixtime.io import Chains, Columns, as_paths
from arviz_mixtime.plots import refuse_joint


@with_shared_docs
def report(
    data: Any,
    path: str | os.PathLike[str],
    *,
    var_names: str | Sequence[str] | None = None,
    filter_vars: str | None = None,
    group: str = "posterior",
    coords: Mapping[str, Any] | None = None,
    sample_dims: str | Sequence[str] | None = None,
    chains: Chains = None,
    columns: Columns = None,
    sampled: Any = None,
    method: str = "calibrated",
    discretiser: Choice = "auto",
    ci_prob: float | None = 0.95,
    progressbar: bool = True,
) -> Path:
    """Write one HTML page with the verdict, the cause and its picture, the table and the plots.

    The page needs no network and no other file. It repeats the warnings that the call gives.

    Parameters
    ----------
    $data
    path : str or path
        The file to write. One that exists is replaced only once the new page is complete, and
        never if it holds the draws.
    $selection
    $sampled
    $method
    progressbar : bool
        Whether long work shows a bar in a terminal or notebook.

    Returns
    -------
    pathlib.Path
        The file that was written.

    $warns

    See Also
    --------
    diagnose : The same findings as data.

    Examples
    --------
    >>> import tempfile
    >>> import arviz_mixtime as azm
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     azm.report("centered_eight", f"{folder}/report.html", var_names="tau").name
    'report.html'
    """
    refuse_joint(discretiser)
    sources = as_paths(data)
    target = check_destination(path, sources)
    draws = draws_only(
        sources or data, var_names, filter_vars, group, coords, sample_dims, chains, columns
    )
    # An open container still reads from its file.
    opened = {variable.encoding.get("source") for variable in draws.group.variables.values()}
    check_destination(target, list(opened))
    settings: dict[str, Any] = {"method": method, "discretiser": discretiser, "ci_prob": ci_prob}
    diagnosis, results = examine(draws, sampled=sampled, **settings, progressbar=progressbar)
    emit(results.notices)

    chosen = {"group": group, "var_names": var_names, "filter_vars": filter_vars, "coords": coords}
    names = [Path(source).name for source in sources or ()]
    write_whole(target, page(diagnosis, results, discretiser, names, chosen))
    return target
