"""Ways to map draws to finite states. Pass one as `discretiser=`.

Each sees a parameter's draws from all chains together, so a chain that keeps to its own region
shows. Equal values always share a state.
"""

from arviz_mixtime.discretisers._base import Discretiser
from arviz_mixtime.discretisers._choice import Choice, ForProof, as_joint, assign, describe
from arviz_mixtime.discretisers._ranks import FEW_VALUES
from arviz_mixtime.discretisers._rules import (
    Auto,
    AutoFor,
    Custom,
    Edges,
    Joint,
    Quantile,
    States,
    Uniform,
)

__all__ = ["Auto", "Edges", "Joint", "Quantile", "States", "Uniform"]
