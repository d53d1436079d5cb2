"""ArviZ's settings, and the checks of the arguments that can take their value from them.

The settings are read without importing ArviZ where that is possible, since it takes seconds.
"""

import os
import sys
from importlib import import_module
from numbers import Real
from typing import Any

import numpy as np

# Both generations of ArviZ have these defaults. Their other settings differ, and need the import.
_DEFAULTS = {"data.index_origin": 0, "data.sample_dims": ("chain", "draw")}


def arviz_setting(key: str, if_absent: Any = None) -> Any:
    """ArviZ 0.23 lacks some settings, which an arviz-base beside it may have."""
    if key not in _DEFAULTS or _has_settings_file():
        import_module("arviz")
    for package in ("arviz", "arviz_base"):
        settings = getattr(sys.modules.get(package), "rcParams", {})
        if key in settings:
            return settings[key]
    return _DEFAULTS.get(key, if_absent)


def index_origin() -> int:
    """Where the labels that a reader makes up begin."""
    return int(arviz_setting("data.index_origin"))


def _has_settings_file() -> bool:
    """Until ArviZ is imported, only a file in one of its documented places can change a setting."""
    config = os.environ.get("XDG_CONFIG_HOME", "~/.config")
    folders = [".", os.environ.get("ARVIZ_DATA", "."), f"{config}/arviz", "~/.arviz"]
    return any(os.path.isfile(os.path.expanduser(f"{one}/arvizrc")) for one in folders)


def interval_probability(ci_prob: float | None) -> float:
    """`ci_prob`, checked. None stands for ArviZ's setting."""
    if ci_prob is None:
        ci_prob = arviz_setting("stats.ci_prob")
    if not isinstance(ci_prob, Real) or not 0 < float(ci_prob) < 1:
        raise ValueError(
            f"ci_prob must be a number strictly between 0 and 1, such as 0.95; got {ci_prob!r}."
        )
    return float(ci_prob)


def failure_probability(ci_prob: float | None) -> float:
    """δ = 1 − ci_prob, checked."""
    return 1 - interval_probability(ci_prob)


def check_precision(precision: object) -> None:
    if not isinstance(precision, Real) or not 0 < float(precision) < np.inf:
        raise ValueError(
            "precision must be a positive number, such as 1 for bounds within a factor of two; "
            f"got {precision!r}."
        )
