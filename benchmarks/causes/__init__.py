"""Ordinary models under real samplers, each model-labelled with its fault and its cure.

    python -m benchmarks.causes [name ...]

fills the cache, which needs PyMC, nutpie, PyStan and NumPyro. Reading it needs none of them.
"""

from .cache import load, path_of
from .case import ACTIONS, Case, Fault
from .groups import CASES

__all__ = ["ACTIONS", "CASES", "Case", "Fault", "load", "path_of"]
