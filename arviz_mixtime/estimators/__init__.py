"""Estimators for bare state paths: whole numbers in, intervals out.

Every method takes `states` as one path, a list of paths of any lengths, or an array of shape
(..., chain, draw). It pools the chains and is batched over the leading axes.
"""

from arviz_mixtime.estimators._estimate import Estimate, Status

__all__ = [
    "Estimate",
    "Status",
]
