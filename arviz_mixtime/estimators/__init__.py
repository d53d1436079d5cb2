"""Estimators for bare state paths: whole numbers in, intervals out.

Every method takes `states` as one path, a list of paths of any lengths, or an array of shape
(..., chain, draw). It pools the chains and is batched over the leading axes.
"""

from typing import TYPE_CHECKING, Any

from arviz_mixtime._core import Estimate, Status
from arviz_mixtime.estimators._batch import apply_kernel
from arviz_mixtime.estimators._by_chain import each_chain
from arviz_mixtime.estimators._calibrated import (
    calibrated,
    distance_curve,
    implied_timescales,
    one_step_times,
    too_few_draws,
)
from arviz_mixtime.estimators._methods import METHODS, Method, method_named
from arviz_mixtime.estimators._proved import (
    Algorithm1Result,
    PointEstimate,
    algorithm1,
    certified,
    contraction,
    floor,
    hsu,
    hsu_combined,
    plug_in,
    skipped,
)
from arviz_mixtime.estimators._stuck import stuck_chains

if TYPE_CHECKING:
    from arviz_mixtime._stopping import StoppingRule

__all__ = [
    "Algorithm1Result",
    "Estimate",
    "PointEstimate",
    "Status",
    "StoppingRule",
    "algorithm1",
    "calibrated",
    "certified",
    "contraction",
    "floor",
    "hsu",
    "hsu_combined",
    "plug_in",
    "skipped",
]


def __getattr__(name: str) -> Any:
    # The rule needs xarray, which the rest of this package does without.
    if name == "StoppingRule":
        from arviz_mixtime._stopping import StoppingRule

        return StoppingRule
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
