"""The private paths that older pickles name, kept importable wherever the code is.

A pickle imports each module that it names, so this needs an import hook. Plain imports would need
a stub file for each old module, and entries put in `sys.modules` would be probed by every tool
that walks it. Python asks the hook only for a module that it has not found elsewhere.

A module listed here is made up on request, unless a file of its name exists. While one does, that
file must hold or import the names that the pickles look for in it. An old package cannot
become a plain module of the same name, since Python would not look for its old modules there.
"""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

PUBLIC_MODULES = ("arviz_mixtime", "arviz_mixtime.discretisers", "arviz_mixtime.estimators")

# The old homes of classes and functions, by the package that they were in.
_OLD_MODULES = {
    "": "_accessor _methods _mixtime _summary _table _warnings",
    "._core": "_estimate _notices _status",
    "._diagnose": "_diagnosis",
    "._direction": "_dataset",
    "._pipeline": "_block _score_matrix block lazy scores screen",
    "._report": "",
    "._results": "_display",
    "._stopping": (
        "_criteria _history _monitor _pymc_callback _pymc_layout _rule "
        "criteria history pymc_callback rule"
    ),
    ".discretisers": "_joint _rules",
    ".estimators": "_algorithm1 _estimate _hsu_combined _plug_in",
    ".estimators._calibrated": "_kernel",
    ".estimators._certified": "_kernel",
    ".estimators._contraction": "_kernel",
    ".estimators._floor": "_kernel",
    ".estimators._hsu": "_algorithm1 _combined _kernel _plug_in",
    ".io": "_errors _lazy _load _sampler_run _stores",
    ".io.stores": "_open",
    ".plots": (
        "_distance _evolution _mixtime _plot_bottleneck _plot_mixtime _timescales _transitions"
    ),
}
# Today's place of each name in them that is not public.
_PRIVATE_NAMES = {
    "History": "_old_paths:Attributes",
    "Layout": "_stopping._pymc_callback:Layout",
    "Measured": "_old_paths:Attributes",
    "Method": "estimators:Method",
    "Proved": "_old_paths:Attributes",
    "PymcCallback": "_stopping._pymc_callback:PymcCallback",
    "Table": "_results:ResultTable",
    "Task": "_pipeline:Task",
    "TooManyValuesError": "_pipeline._score_matrix:TooManyValuesError",
    "UnknownNameError": "io._sampler_run:UnknownNameError",
    "_chunk_records": "_pipeline._dask_graph:_chunk_records",
    "_read": "io._stores:_read",
    "certified_kernel": "estimators._proved._certified:certified_kernel",
    "contraction_kernel": "estimators._proved._contraction:contraction_kernel",
    "floor_kernel": "estimators._proved._floor:floor_kernel",
    "hsu_combined_kernel": "estimators._proved._hsu:hsu_combined_kernel",
    "hsu_kernel": "estimators._proved._hsu:hsu_kernel",
    "longest_lengths": "_pipeline._screen:longest_lengths",
}


class Attributes:
    """Receives the attributes of an old private object, for its owner to read."""


def public_home(name: str) -> ModuleType | None:
    """The first public module that exports `name`."""
    return next((one for one in map(import_module, PUBLIC_MODULES) if name in one.__all__), None)


def register() -> None:
    # It comes last, so it is asked only for modules that have no file.
    sys.meta_path.append(_OldModules())


class _OldModules:
    """An import finder and loader."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        if not name.startswith("arviz_mixtime."):
            return None
        below = name.removeprefix("arviz_mixtime")
        package, _dot, module = below.rpartition(".")
        if below in _OLD_MODULES or module in _OLD_MODULES.get(package, "").split():
            return ModuleSpec(name, self, is_package=below in _OLD_MODULES)  # type: ignore[arg-type]
        return None

    def create_module(self, spec: ModuleSpec) -> None:
        """Ask for an ordinary module."""

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = _current_object


def _current_object(name: str) -> Any:
    if name in _PRIVATE_NAMES:
        module, _, name = _PRIVATE_NAMES[name].partition(":")
        return getattr(import_module(f"arviz_mixtime.{module}"), name)
    # Tools probe every loaded module for names such as __file__, which should import nothing.
    if not name.startswith("_") and (home := public_home(name)):
        return getattr(home, name)
    raise AttributeError(f"arviz_mixtime no longer has {name!r} at this path")
