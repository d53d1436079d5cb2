"""A panel as a list of arviz-plots' visuals, which any of its backends can draw.

Limits are left to the backend, so that plots can be laid over one another.
"""

from typing import Any, NamedTuple

import numpy as np

from arviz_mixtime._core import Floats

# arviz-plots' names for what every backend has.
MAIN, INK, FAINT, PAPER = "C0", "B1", "B3", "B0"
CIRCLE, TRIANGLE, CROSS, DIAMOND, SQUARE = "C0", "C2", "C3", "C4", "C5"
DASHED = "C1"


class Visual(NamedTuple):
    function: str
    """In `arviz_plots.visuals`, or failing that in the backend."""
    arguments: dict[str, Any]


Sketch = dict[str, Visual]


def line(x: Any, y: Any, **style: Any) -> Visual:
    return Visual("line_xy", {"x": np.asarray(x, float), "y": np.asarray(y, float), **style})


def points(x: Any, y: Any, **style: Any) -> Visual:
    return Visual("scatter_xy", line(x, y, **style).arguments)


def words(x: float, y: float, text: str, across: str = "left", up: str | None = None) -> Visual:
    where = {"x": x, "y": y, "horizontal_align": across, "vertical_align": up}
    return Visual("annotate_xy", {"text": text, "color": INK, **where})


def arrowhead(x: float, y: float, colour: str, large: bool = True) -> Visual:
    """As text, since no marker points right in every backend."""
    head = words(x, y, "▶" if large else "▸", "center")
    return head._replace(arguments=head.arguments | {"color": colour})


def blank(reason: str) -> Sketch:
    return {
        "frame": frame([-1, 1], [-1, 1]),
        "reason": words(0, 0, reason, "center"),
        **{f"{axis}ticks": Visual(f"{axis}ticks", {"ticks": [], "labels": []}) for axis in "xy"},
    }


def segments(starts: Floats, ends: Floats, heights: Floats, **style: Any) -> Visual:
    """Level lines, as one line with gaps."""
    gaps = np.full(len(heights), np.nan)
    return line(
        np.ravel([starts, ends, gaps], "F"), np.ravel([heights, heights, gaps], "F"), **style
    )


def frame(x_limits: Any, y_limits: Any) -> Visual:
    """Unseen corners, which keep the limits in view."""
    return points(x_limits, y_limits, color=PAPER, alpha=0)


def log_scale(direction: str, low: float, high: float) -> Sketch:
    decades = np.log10(high / low)
    factors = (1, 2, 5) if decades < 2.2 else (1, 3) if decades < 3.5 else (1,)
    powers = range(
        int(np.ceil(np.log10(low))) - bool(len(factors) > 1),
        int(np.log10(high)) + 1,
        1 + int(decades // 7),
    )
    times = [f * 10**power for power in powers for f in factors if low <= f * 10**power <= high]
    labels = [f"{time:,g}" if time < 1e5 else f"{time:.0e}" for time in times]
    return {
        f"{direction}scale": Visual(f"{direction}scale", {"scale": "log"}),
        f"{direction}ticks": Visual(f"{direction}ticks", {"ticks": times, "labels": labels}),
    }
