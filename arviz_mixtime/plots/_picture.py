"""The description of a plot, which says what is drawn and names no drawing library.

Lengths are in em, the size of the font. An infinite coordinate means the edge of the panel.
"""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from matplotlib.ticker import MaxNLocator

from arviz_mixtime._core import Floats, Status
from arviz_mixtime.plots._text import width_of

# arviz-plots' names for the active style's first colour, its text and its background.
MAIN, INK, PAPER = "C0", "B1", "B0"
# Okabe and Ito's colours, which stay apart under every common kind of colour blindness.
PALETTE = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00")
ACROSS = (-np.inf, np.inf)
UNJUDGED = {
    Status.constant: "constant: one value or state throughout",
    Status.invalid: "invalid: NaN or infinity among the draws",
}


class Symbol(NamedTuple):
    """A marker's name in each backend. "none" records a plot for `combine_plots` to replay."""

    matplotlib: str
    plotly: str
    bokeh: str
    none: str


SYMBOLS = {
    "circle": Symbol("o", "circle", "circle", "C0"),
    "square": Symbol("s", "square", "square", "C5"),
    "diamond": Symbol("D", "diamond", "diamond", "C4"),
    "plus": Symbol("P", "cross", "plus", "C1"),
    "cross": Symbol("X", "x", "x", "C3"),
    "up": Symbol("^", "triangle-up", "triangle", "C2"),
    "down": Symbol("v", "triangle-down", "inverted_triangle", "C0"),
    "right": Symbol(">", "triangle-right", "triangle", "C2"),
}


@dataclass
class Mark:
    """`x` and `y` are broadcast together. A mark at NaN appears only in the legend."""

    name: str
    x: Any
    y: Any
    _: KW_ONLY
    colour: str = MAIN
    alpha: float = 1
    label: str = ""
    """Its entry in the legend, which marks may share."""

    def __post_init__(self) -> None:
        self.x, self.y = np.array(np.broadcast_arrays(np.atleast_1d(self.x), self.y), dtype=float)


@dataclass
class Line(Mark):
    """With two axes, each row is a separate line."""

    width: float = 0.1
    dash: str = "solid"


@dataclass
class Points(Mark):
    symbol: str = "circle"
    size: float = 0.6
    hollow: bool = False
    outlined: bool = False
    """An outline in the background's colour sets the points off from a busy panel."""


@dataclass
class Area(Mark):
    """Each row is a polygon, as `band` and `boxes` make them."""


@dataclass
class Text(Mark):
    texts: Sequence[str]
    align: str = "left"
    shift: tuple[float, float] = (0, 0)


@dataclass
class Matrix(Mark):
    """Shares from 0 to 1 as colours. `x` and `y` count its columns and rows."""

    shares: Floats
    scale_name: str


def band(name: str, x: Any, low: Any, high: Any, **style: Any) -> Area:
    x, low, high = np.broadcast_arrays(np.atleast_2d(x), low, high)
    return Area(name, np.hstack([x, x[:, ::-1]]), np.hstack([low, high[:, ::-1]]), **style)


def boxes(name: str, left: Any, right: Any, low: Any, high: Any, **style: Any) -> Area:
    return band(name, pairs(left, right), pairs(low, low), pairs(high, high), **style)


def pairs(starts: Any, ends: Any) -> Floats:
    """One coordinate of separate straight lines, with a row for each."""
    return np.column_stack(np.broadcast_arrays(starts, ends))


def arrowheads(x: Any, y: Any, symbol: str, **style: Any) -> Points:
    return Points("unbounded", x, y, symbol, label="no upper bound", **style)


@dataclass(frozen=True)
class Axis:
    label: str = ""
    limits: tuple[float, float] = (0, 1)
    scale: str = "linear"
    """Or "log", or "asinh", which is linear within about `linear_width` of 0 and then log."""
    ticks: Mapping[float, str] | None = None
    linear_width: float = 1
    margin: float = 0
    """The room that text needs beyond the upper limit."""
    grid: bool = True
    """Whether the style's grid lines may be drawn."""

    def scaled(self, values: Any) -> Floats:
        """Positions along the axis, in which equal steps look equal."""
        if self.scale == "asinh":
            return np.arcsinh(np.divide(values, self.linear_width))
        return np.log10(values) if self.scale == "log" else np.asarray(values, dtype=float)

    def unscaled(self, positions: Any) -> Floats:
        if self.scale == "asinh":
            return np.sinh(positions) * self.linear_width
        return 10.0**positions if self.scale == "log" else positions

    def fitting_ticks(self, length: float, upright: bool) -> Mapping[float, str] | None:
        """As many ticks as have room on an axis this long. None leaves them to the backend."""
        if self.ticks is None and self.scale == "log":
            return {tick: tick_label(tick) for tick in log_ticks(*self.limits, length, upright)}
        if not self.ticks or upright:
            return self.ticks
        span = np.ptp(self.scaled(self.limits))
        apart = (max(map(width_of, self.ticks.values())) + 1) * span / length
        kept: list[float] = []
        for tick in sorted(self.ticks):
            if not kept or self.scaled(tick) - self.scaled(kept[-1]) >= apart:
                kept.append(tick)
        return {tick: self.ticks[tick] for tick in kept}


def log_ticks(low: float, high: float, length: float, upright: bool) -> list[float]:
    """1, 2, 5, 10, … or fewer: as many as have room for their labels."""
    low, high = np.log10(np.maximum(sorted([low, high]), 1e-300))
    decade = length / max(high - low, 1e-9)
    label = 1.8 if upright else 2.2 + 0.6 * min(max(high, -low), 4)
    factors = (1, 2, 5) if label < 0.3 * decade else (1, 3) if label < 0.47 * decade else (1,)
    powers = range(int(np.floor(low)), int(high) + 1)
    stride = int(np.ceil(label / max(decade, 0.1)))
    ticks = [f * 10.0**power for power in powers if power % stride == 0 for f in factors]
    return [tick for tick in ticks if low <= np.log10(tick) <= high]


def whole_ticks(low: float, high: float) -> dict[float, str]:
    ticks = MaxNLocator(5, integer=True).tick_values(low, high)
    return {tick: tick_label(tick) for tick in ticks if low <= tick <= high}


def tick_label(value: float, _position: int | None = None) -> str:
    """It has the signature of a matplotlib formatter."""
    return f"{value:,g}" if abs(value) < 1e6 else f"{value:g}".replace("+0", "").replace("+", "")


@dataclass(frozen=True)
class Panel:
    title: str = ""
    x: Axis = Axis(ticks={}, grid=False)
    y: Axis = Axis(ticks={}, grid=False)
    marks: Sequence[Mark] = ()
    blank: str = ""
    """Why the panel has nothing to show."""

    @property
    def drawn(self) -> list[Mark]:
        return [mark for mark in self.marks if mark.x.size]


class Facets(NamedTuple):
    """For a picture whose panels each show one parameter, as ArviZ's own plots do."""

    labels: list[str]
    draws: xr.Dataset
    places: xr.Dataset
    """Over the model's dims, the number of each parameter's panel, or NaN."""


@dataclass(frozen=True)
class Picture:
    panels: Sequence[Panel]
    widths: Sequence[float]
    """Of each column of the grid, with its text."""
    height: float
    """Of each row."""
    heading: str = ""
    bold: bool = False
    """Whether the heading is the plot's main finding."""
    share_y: bool = False
    facets: Facets | None = None

    @property
    def size(self) -> Floats:
        n_rows = -(-len(self.panels) // len(self.widths))
        return np.array([sum(self.widths), n_rows * self.height], dtype=float)

    @property
    def legend(self) -> dict[str, list[Mark]]:
        """Each label with the first mark of each kind that has it."""
        entries: dict[str, dict[type, Mark]] = {}
        for mark in (mark for panel in self.panels for mark in panel.drawn if mark.label):
            entries.setdefault(mark.label, {}).setdefault(type(mark), mark)
        return {label: list(marks.values()) for label, marks in entries.items()}
