"""The ``.azmix`` accessor. Importing this module loads neither xarray nor NumPy."""

import sys
from collections.abc import Callable, Sequence
from copy import copy
from functools import wraps
from importlib.machinery import ModuleSpec
from types import MethodType, ModuleType
from typing import TYPE_CHECKING, Any

import arviz_mixtime as azm

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr


class _DocumentedByFunction:
    """Give `help(run.azmix.summary)` the signature and docstring of the function of that name.

    They are looked up on use, since that function's module imports NumPy and xarray.
    """

    def __init__(self, method: Callable[..., Any]) -> None:
        self._method = method

    def __get__(self, accessor: Any, owner: type | None = None) -> Callable[..., Any]:
        if accessor is None:
            return self._method

        @wraps(getattr(azm, self._method.__name__))
        def method(accessor: Any, **options: Any) -> Any:
            return self._method(accessor, **options)

        return MethodType(method, accessor)


class MixtimeAccessor:
    """``run.azmix.summary(...)`` is ``arviz_mixtime.summary(run, ...)``, and so on."""

    def __init__(self, run: "xr.DataTree | xr.Dataset | xr.DataArray") -> None:
        self._run = run

    @_DocumentedByFunction
    def mixtime(self, **options: Any) -> "xr.Dataset":
        """Estimate mixing times with intervals; see :func:`arviz_mixtime.mixtime`."""
        return azm.mixtime(self._run, **options)

    @_DocumentedByFunction
    def summary(self, **options: Any) -> "pd.DataFrame | xr.Dataset":
        """Tabulate them beside ESS and R-hat; see :func:`arviz_mixtime.summary`."""
        return azm.summary(self._run, **options)

    @_DocumentedByFunction
    def diagnose(self, **options: Any) -> "azm.Diagnosis":
        """Say what is wrong with the run; see :func:`arviz_mixtime.diagnose`."""
        return azm.diagnose(self._run, **options)

    @_DocumentedByFunction
    def slowest_direction(self, **options: Any) -> "xr.Dataset":
        """Find the slowest combination; see :func:`arviz_mixtime.slowest_direction`."""
        return azm.slowest_direction(self._run, **options)


def register() -> None:
    """Add the accessor now if xarray is loaded, and else when it is.

    A plain import of xarray would add a second to `import arviz_mixtime` and to the command's
    help. xarray has no entry point for accessors, so only an import hook can wait for it.
    """
    if "xarray" in sys.modules:
        _add_to_xarray()
    else:
        sys.meta_path.insert(0, _WhenXarrayLoads())


def _add_to_xarray() -> None:
    import xarray as xr

    for container in (xr.DataTree, xr.Dataset, xr.DataArray):
        if not hasattr(container, "azmix"):
            container.azmix = _Uncached()  # type: ignore[union-attr]


class _Uncached:
    """xarray's own descriptor keeps the accessor on the user's object, and so in its pickles."""

    def __get__(self, run: Any, container: type | None = None) -> Any:
        return MixtimeAccessor if run is None else MixtimeAccessor(run)


class _WhenXarrayLoads:
    """An import finder that leaves the finding to the others, and adds one step after loading."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name != "xarray":
            return None
        others = sys.meta_path[sys.meta_path.index(self) + 1 :]
        spec = next(filter(None, (one.find_spec(name, path, target) for one in others)), None)
        if spec is None or spec.loader is None:
            return spec
        load = spec.loader.exec_module

        def load_and_add(module: ModuleType) -> None:
            load(module)
            _add_to_xarray()

        # A copy, since a loader may serve other modules too.
        spec.loader = copy(spec.loader)
        spec.loader.exec_module = load_and_add  # type: ignore[method-assign]
        return spec
