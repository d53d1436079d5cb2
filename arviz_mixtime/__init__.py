"""Mixing times of MCMC runs, with intervals, for ArviZ."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from arviz_mixtime._version import __version__
from arviz_mixtime._warnings import MixtimeWarning

if TYPE_CHECKING:
    from arviz_mixtime import discretisers, estimators
    from arviz_mixtime._direction import slowest_direction
    from arviz_mixtime._mixtime import mixtime
    from arviz_mixtime._summary import summary
    from arviz_mixtime.io._load import load

# Loaded on first use, so that the command line's help needs neither NumPy nor ArviZ.
_SUBPACKAGES = ("discretisers", "estimators")
_HOMES = {
    "load": "io._load",
    "mixtime": "_mixtime",
    "slowest_direction": "_direction",
    "summary": "_summary",
}

__all__ = [
    "MixtimeWarning",
    "__version__",
    "discretisers",
    "estimators",
    "load",
    "mixtime",
    "slowest_direction",
    "summary",
]


def __getattr__(name: str) -> Any:
    if name in _SUBPACKAGES:
        return import_module(f"{__name__}.{name}")
    if name in _HOMES:
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
