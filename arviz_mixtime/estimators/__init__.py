"""Estimators for bare state paths: whole numbers in, intervals out.

Every method takes `states` as one path, a list of paths of any lengths, or an array of shape
(..., chain, draw). It pools the chains and is batched over the leading axes.
"""

from typing import TYPE_CHECKING, Any

from arviz_mixtime.estimators._algorithm1 import Algorithm1Result, algorithm1
from arviz_mixtime.estimators._calibrated import calibrated
from arviz_mixtime.estimators._certified import certified
from arviz_mixtime.estimators._estimate import Estimate, Status
from arviz_mixtime.estimators._hsu import hsu
from arviz_mixtime.estimators._hsu_combined import hsu_combined
from arviz_mixtime.estimators._plug_in import PointEstimate, plug_in, skipped

if TYPE_CHECKING:
    from arviz_mixtime._stopping.rule import StoppingRule

__all__ = [
    "Algorithm1Result",
    "Estimate",
    "PointEstimate",
    "Status",
    "StoppingRule",
    "algorithm1",
    "calibrated",
    "certified",
    "hsu",
    "hsu_combined",
    "plug_in",
    "skipped",
]


def __getattr__(name: str) -> Any:
    # The rule needs xarray, which the rest of this package does without.
    if name == "StoppingRule":
        from arviz_mixtime._stopping.rule import StoppingRule

        return StoppingRule
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
