"""Colours, log axes and the marks that the plots share."""

from typing import Any, Literal

import matplotlib as mpl
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, Locator, NullLocator

from arviz_mixtime._core import Interval, Status
from arviz_mixtime.plots._canvas import size_of
from arviz_mixtime.plots._lettering import LITERAL, em, font_size

Direction = Literal["x", "y"]

# Okabe and Ito's colours, which stay apart under every common kind of colour blindness.
PALETTE = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00")
# Stands for infinity, which matplotlib would not draw. It lies beyond any axis.
FAR = 1e30
UNBOUNDED = "no upper bound"
# Drawn as plain results. A method that gives only lower bounds has not failed.
USABLE = (Status.ok, Status.lower_only)
UNJUDGED = {
    Status.constant: "constant: one value or state throughout",
    Status.invalid: "invalid: NaN or infinity among the draws",
}


def ink() -> Any:
    """The style's colour for text, which shows on its background."""
    return mpl.rcParams["text.color"]


def swatch(label: str, colour: Any, **style: Any) -> Line2D:
    """A legend entry."""
    return Line2D([], [], color=colour, label=label, **style)


def log_axis(ax: Axes, direction: Direction, low: float, high: float) -> None:
    """Fix a log axis, widened to keep what an earlier plot on a shared axis shows."""
    axis = ax.xaxis if direction == "x" else ax.yaxis
    if isinstance(axis.get_major_locator(), _RoundTimes):
        shown = axis.get_view_interval()
        low, high = min(low, shown[0]), max(high, shown[1])
    ax.set(**{f"{direction}scale": "log"})
    ax.set(**{f"{direction}lim": (low, high)})
    axis.set_major_locator(_RoundTimes(ax, direction))
    axis.set_major_formatter(FuncFormatter(_as_number))
    axis.set_minor_locator(NullLocator())


def arrowheads(ax: Axes, direction: Direction, at: Any, colour: Any, size: float) -> list[Artist]:
    """Heads on the far edge of the axes, where they stay if the limits change, and their key."""
    if not len(at):
        return []
    edge = np.ones(len(at))
    points, transform, marker = (
        ((edge, at), ax.get_yaxis_transform(), ">")
        if direction == "x"
        else ((at, edge), ax.get_xaxis_transform(), "^")
    )
    style: dict[str, Any] = {"ls": "", "ms": size, "mew": 0, "zorder": 4, "gid": "unbounded"}
    ax.plot(*points, marker=marker, color=colour, transform=transform, clip_on=False, **style)
    return [swatch(UNBOUNDED, colour, marker=marker, ls="", ms=0.7 * em(), mew=0)]


def curve_with_band(ax: Axes, x: Any, curve: Interval, name: str, band_name: str) -> list[Artist]:
    """The band runs off the top, under arrows, where it has no upper bound. Returns the key."""
    estimate, *bounds = np.minimum(curve, FAR)
    key: list[Artist] = [
        *ax.plot(x, estimate, "o-", color="C0", lw=0.15 * em(), ms=0.4 * em(), label=name),
        ax.fill_between(x, *bounds, color="C0", alpha=0.25, lw=0, label=band_name),
    ]
    ax.vlines(x, *bounds, color="C0", alpha=0.45, lw=0.08 * em())
    return key + arrowheads(ax, "y", x[np.isinf(curve.upper)], "C0", 0.7 * em())


def explain_blank(ax: Axes, message: str) -> None:
    """Fill axes that have nothing to show with the reason."""
    ax.set(xticks=[], yticks=[])
    style = {"ha": "center", "va": "center", "size": font_size("ytick.labelsize"), **LITERAL}
    ax.text(0.5, 0.5, message, transform=ax.transAxes, gid="explanation", in_layout=False, **style)


def largest_finite(*arrays: Any) -> float:
    values = np.concatenate([np.ravel(array) for array in arrays])
    return float(values[np.isfinite(values)].max(initial=1))


class _RoundTimes(Locator):
    """Ticks at 1, 2, 5, 10, … or fewer: as many as have room for their labels."""

    def __init__(self, ax: Axes, direction: Direction) -> None:
        self._ax, self._upright = ax, direction == "y"
        self._label_size = font_size(f"{direction}tick.labelsize")

    def __call__(self) -> list[float]:
        return self.tick_values(*(self._ax.get_ylim() if self._upright else self._ax.get_xlim()))

    def tick_values(self, vmin: float, vmax: float) -> list[float]:
        low, high = np.log10(np.maximum(sorted([vmin, vmax]), 1e-300))
        decade = size_of(self._ax)[int(self._upright)] / max(high - low, 1e-9)
        label = self._label_size * (1.8 if self._upright else 2.2 + 0.6 * min(max(high, -low), 4))
        factors = (1, 2, 5) if label < 0.3 * decade else (1, 3) if label < 0.47 * decade else (1,)
        powers = range(int(np.floor(low)), int(high) + 1)
        stride = int(np.ceil(label / max(decade, 1)))
        ticks = [f * 10.0**power for power in powers if power % stride == 0 for f in factors]
        return [tick for tick in ticks if low <= np.log10(tick) <= high]


def _as_number(value: float, _position: int | None) -> str:
    return f"{value:,g}" if value < 1e5 else f"{value:.0e}".replace("e+0", "e").replace("+", "")
