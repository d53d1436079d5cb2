"""Mixing times of MCMC runs, with intervals, for ArviZ."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from arviz_mixtime import _accessor, _old_paths
from arviz_mixtime._version import __version__

if TYPE_CHECKING:
    from arviz_mixtime import discretisers, estimators
    from arviz_mixtime._compare import compare_runs
    from arviz_mixtime._core import MixtimeWarning
    from arviz_mixtime._diagnose import Cause, Cost, Diagnosis, Problem, diagnose
    from arviz_mixtime._direction import slowest_direction
    from arviz_mixtime._mixtime import mixtime
    from arviz_mixtime._report import report
    from arviz_mixtime._results import ResultTable
    from arviz_mixtime._stopping import StoppingRule
    from arviz_mixtime._summary import summary
    from arviz_mixtime.io import load
    from arviz_mixtime.plots import (
        plot_bottleneck,
        plot_distance,
        plot_evolution,
        plot_mixtime,
        plot_timescales,
        plot_transitions,
    )

# Loaded on first use, so that the command line's help needs neither NumPy nor ArviZ.
_SUBPACKAGES = ("discretisers", "estimators")
_HOMES = {
    "Cause": "_diagnose",
    "Cost": "_diagnose",
    "Diagnosis": "_diagnose",
    "MixtimeWarning": "_core",
    "Problem": "_diagnose",
    "ResultTable": "_results",
    "StoppingRule": "_stopping",
    "compare_runs": "_compare",
    "diagnose": "_diagnose",
    "load": "io",
    "mixtime": "_mixtime",
    "plot_bottleneck": "plots",
    "plot_distance": "plots",
    "plot_evolution": "plots",
    "plot_mixtime": "plots",
    "plot_timescales": "plots",
    "plot_transitions": "plots",
    "report": "_report",
    "slowest_direction": "_direction",
    "summary": "_summary",
}

__all__ = [
    "Cause",
    "Cost",
    "Diagnosis",
    "MixtimeWarning",
    "Problem",
    "ResultTable",
    "StoppingRule",
    "__version__",
    "compare_runs",
    "diagnose",
    "discretisers",
    "estimators",
    "load",
    "mixtime",
    "plot_bottleneck",
    "plot_distance",
    "plot_evolution",
    "plot_mixtime",
    "plot_timescales",
    "plot_transitions",
    "report",
    "slowest_direction",
    "summary",
]

# Each adds an import hook, and says why a plain import will not do.
_accessor.register()
_old_paths.register()


def __getattr__(name: str) -> Any:
    if name in _SUBPACKAGES:
        return import_module(f"{__name__}.{name}")
    if name in _HOMES:
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
