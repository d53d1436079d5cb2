"""Draw a picture with matplotlib, in the active style, and make its text fit."""

import io
from collections.abc import Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.ticker import Locator, MaxNLocator, NullLocator
from matplotlib.transforms import Bbox, ScaledTranslation, blended_transform_factory

from arviz_mixtime.plots import _picture as pic
from arviz_mixtime.plots._text import Formula, in_font, wrapped

# What was drawn on one panel, with the names of its marks.
Artists = list[tuple[str, Any]]

_POINTS_PER_INCH = 72
# matplotlib draws nothing at infinity, so on a log axis a line with no end runs to this.
_FAR = 1e30
# However much text there is, a caller's axes keep this share of their width and height.
_LEAST_SHARE = 0.2


def em() -> float:
    """In points. Every length is a multiple of it, so figures grow with the style's fonts."""
    return max(map(_font_size, ("xtick.labelsize", "ytick.labelsize", "axes.labelsize")))


def _font_size(setting: Any) -> float:
    return FontProperties(size=mpl.rcParams[setting]).get_size_in_points()


def _figure_of(ax: Any) -> Figure:
    """The whole figure, also for axes in a subfigure."""
    return ax.figure.figure


def size_of(ax: Axes) -> np.ndarray:
    """Width and height in em."""
    return np.array(ax.get_window_extent().size) * _POINTS_PER_INCH / _figure_of(ax).dpi / em()


def figure_options(picture: pic.Picture) -> dict[str, Any]:
    return {"figsize": tuple(picture.size * em() / _POINTS_PER_INCH), "layout": "constrained"}


def add_axes(figure: Figure, picture: pic.Picture) -> list[Axes]:
    widths, n_panels = picture.widths, len(picture.panels)
    grid = figure.add_gridspec(
        -(-n_panels // len(widths)), len(widths), width_ratios=widths, hspace=0.06, wspace=0.04
    )
    return [figure.add_subplot(grid[index]) for index in range(n_panels)]


def as_png(picture: pic.Picture, dpi: int) -> tuple[bytes, np.ndarray]:
    """The image, and its size in inches. pyplot is not told of the figure."""
    figure, buffer = Figure(**figure_options(picture)), io.BytesIO()
    draw(picture, add_axes(figure, picture), own_figure=True)
    # The text of a dark style would vanish on a white page without its background.
    opaque: dict[str, Any] = {"transparent": False, "facecolor": figure.get_facecolor()}
    figure.savefig(buffer, format="png", dpi=dpi, metadata={"Software": None}, **opaque)
    return buffer.getvalue(), figure.get_size_inches()


def draw(picture: pic.Picture, axes: Sequence[Axes], own_figure: bool) -> list[Artists]:
    """A figure of our own may be resized. Of a caller's, only the given axes are touched."""
    for ax in axes[1:] if picture.share_y else ():
        if not ax.get_shared_y_axes().joined(ax, axes[0]):
            ax.sharey(axes[0])
        ax.tick_params(labelleft=False)
    drawn = [_draw_panel(ax, panel) for ax, panel in zip(axes, picture.panels, strict=True)]
    if picture.heading and not own_figure:
        title = picture.panels[0].title
        kind = Formula if Formula in (type(title), type(picture.heading)) else str
        _write(axes[0].title, kind(f"{picture.heading}\n{title}".strip()))
        axes[0].title.set_fontsize(_font_size("axes.labelsize"))
    _lay_out(axes)
    for ax in axes:
        width, height = size_of(ax)
        for text, room in (ax.title, width), (ax.xaxis.label, width), (ax.yaxis.label, height):
            _wrap(text, room)
        for text in ax.texts:
            if text.get_gid() == "reason":
                _wrap(text, width - 1)
    legend = {
        label: tuple(_artist(axes[0], mark) for mark in marks)
        for label, marks in picture.legend.items()
    }
    if own_figure:
        _add_to_figure(_figure_of(axes[0]), picture, legend)
    else:
        if legend:
            # The legend goes under the last panel, or under the last trace, which is the widest.
            _legend_below(axes[-1 if picture.facets else -len(picture.widths)], legend)
        _lay_out(axes)
    return drawn


def _draw_panel(ax: Axes, panel: pic.Panel) -> Artists:
    _write(ax.set_title(" ", loc="center"), panel.title)
    if panel.blank:
        ax.set(xticks=[], yticks=[])
        style: dict[str, Any] = {"ha": "center", "va": "center", "gid": "reason"}
        reason = ax.text(0.5, 0.5, "", transform=ax.transAxes, in_layout=False, **style)
        return [("title", ax.title), ("reason", _write(reason, panel.blank))]
    _set_axis(ax, "x", panel.x)
    _set_axis(ax, "y", panel.y)
    return [("title", ax.title), *((mark.name, _add(ax, mark)) for mark in panel.drawn)]


def _set_axis(ax: Axes, direction: str, wanted: pic.Axis) -> None:
    axis, upright = getattr(ax, f"{direction}axis"), direction == "y"
    low, high = wanted.limits
    shown = sorted(axis.get_view_interval())
    # What an earlier plot shows on this axis, or on one that it shares, must stay in view.
    if not getattr(ax, f"get_autoscale{direction}_on")() and axis.get_scale() == wanted.scale:
        low, high = min(low, shown[0]), max(high, shown[1])
    options = {"linear_width": wanted.linear_width} if wanted.scale == "asinh" else {}
    getattr(ax, f"set_{direction}scale")(wanted.scale, **options)
    ax.set(**{f"{direction}lim": (low, high)})
    axis.set_minor_locator(NullLocator())
    if not wanted.grid:
        axis.grid(False)
    if wanted.label:
        _write(axis.label, wanted.label)
    if wanted.ticks is not None:
        # The labels of the other axis may yet take some of the width.
        ticks = wanted.fitting_ticks(0.8 * size_of(ax)[0], upright) or {}
        axis.set_ticks(list(ticks), list(map(in_font, ticks.values())))
        for text, label in zip(axis.get_ticklabels(), ticks.values(), strict=False):
            _write(text, label)
    elif wanted.scale == "log":
        axis.set_major_locator(_LogTicks(ax, upright))
        axis.set_major_formatter(pic.tick_label)
    else:
        axis.set_major_locator(MaxNLocator("auto" if upright else 5, steps=[1, 2, 5, 10]))


class _LogTicks(Locator):
    """Chooses the ticks again whenever the axes change their size or limits."""

    def __init__(self, ax: Axes, upright: bool) -> None:
        self._ax, self._upright, self._em = ax, upright, em()

    def __call__(self) -> list[float]:
        length = size_of(self._ax)[int(self._upright)] * em() / self._em
        low, high = self._ax.get_ylim() if self._upright else self._ax.get_xlim()
        return pic.log_ticks(low, high, length, self._upright)


def _add(ax: Axes, mark: pic.Mark) -> Any:
    if isinstance(mark, pic.Matrix):
        layout: dict[str, Any] = {"origin": "lower", "aspect": "auto", "interpolation": "nearest"}
        image = ax.imshow(mark.shares, cmap="cividis", vmin=0, vmax=1, **layout)
        beside = ax.inset_axes((1.04, 0, 0.06, 1))
        _figure_of(ax).colorbar(image, cax=beside, ticks=[0, 0.5, 1], label=mark.scale_name)
        return image
    if isinstance(mark, pic.Text):
        x, y, transform = _coordinates(ax, mark)
        style: dict[str, Any] = {"ha": mark.align, "va": "center", "color": _colour(ax, mark)}
        style |= {"xycoords": transform, "textcoords": "offset points", "annotation_clip": False}
        shift = mark.shift[0] * em(), mark.shift[1] * em()
        return [
            _write(ax.annotate("", at, shift, size=_font_size("ytick.labelsize"), **style), text)
            for text, at in zip(mark.texts, zip(x, y, strict=True), strict=True)
        ]
    artist = _artist(ax, mark)
    return ax.add_line(artist) if isinstance(artist, Line2D) else ax.add_collection(artist, False)


def _artist(ax: Axes, mark: pic.Mark) -> Any:
    (x, y, transform), colour = _coordinates(ax, mark), _colour(ax, mark)
    style: dict[str, Any] = {"color": colour, "alpha": mark.alpha, "transform": transform}
    style |= {"gid": mark.name, "label": mark.label, "in_layout": False}
    if isinstance(mark, pic.Points):
        size, paper = mark.size * em(), ax.get_facecolor()
        style |= {"mfc": paper if mark.hollow else colour, "mec": colour if mark.hollow else paper}
        style |= {"mew": size * (0.2 if mark.hollow else 0.1 * mark.outlined), "ms": size}
        # An arrowhead sits on the edge of the axes, where it would be cut in half.
        style |= {"clip_on": not np.isinf([mark.x, mark.y]).any(), "zorder": 3}
        return Line2D(x, y, ls="", marker=pic.SYMBOLS[mark.symbol].matplotlib, **style)
    if isinstance(mark, pic.Line):
        style |= {"linewidth": mark.width * em(), "linestyle": mark.dash, "zorder": 2}
        if x.ndim == 1:
            return Line2D(x, y, marker="", **style)
        return LineCollection(list(np.stack([x, y], axis=-1)), **style)
    return PolyCollection(list(np.stack([x, y], axis=-1)), linewidth=0, **style)


def _coordinates(ax: Axes, mark: pic.Mark) -> tuple[np.ndarray, np.ndarray, Any]:
    (x, across), (y, up) = _finite(ax, ax.xaxis, mark.x), _finite(ax, ax.yaxis, mark.y)
    return x, y, blended_transform_factory(across, up)


def _finite(ax: Axes, axis: Any, values: np.ndarray) -> tuple[np.ndarray, Any]:
    """A mark that lies only on edges is tied to the axes, so it stays there if limits change."""
    if np.isinf(values).all():
        return 1.0 * (values > 0), ax.transAxes
    low, high = axis.get_view_interval()
    high = max(high, _FAR) if axis.get_scale() == "log" else high
    return np.nan_to_num(values, nan=np.nan, neginf=low, posinf=high), ax.transData


def _colour(ax: Axes, mark: pic.Mark) -> Any:
    return mpl.rcParams["text.color"] if mark.colour == pic.INK else mark.colour


def _write(text: Any, words: str) -> Any:
    """Only a labeller's mathematics is typeset, so that a dollar sign in a name stays one."""
    if isinstance(words, Formula):
        text.set(text=words, parse_math=True, gid="formula")
    else:
        text.set(text=in_font(words), parse_math=False, usetex=False)
    return text


def _wrap(text: Any, room: float) -> None:
    if text.get_gid() != "formula":
        text.set_text(wrapped(text.get_text(), room * em() / text.get_size(), text.get_weight()))


def _add_to_figure(figure: Figure, picture: pic.Picture, legend: dict[str, Any]) -> None:
    """The figure grows by the heading and the legend, so the axes keep their size."""
    room = figure.get_figwidth() * _POINTS_PER_INCH / em() - 1
    added: list[Artist] = []
    if picture.heading:
        title = _write(figure.suptitle("", size=_font_size("axes.labelsize")), picture.heading)
        if picture.bold:
            title.set(weight="bold", size=1.3 * em())
        _wrap(title, room)
        added.append(title)
    if legend:
        added.append(_legend(figure, legend, room, loc="outside lower center"))
    extra = sum(artist.get_window_extent().height for artist in added) / figure.dpi
    figure.set_figheight(figure.get_figheight() + extra)


def _legend_below(ax: Axes, legend: dict[str, Any]) -> None:
    figure, outer, inner = _figure_of(ax), _outer_box(ax), ax.get_window_extent()
    across, up = (outer.p0 - inner.p0) / figure.dpi
    corner = ax.transAxes + ScaledTranslation(across, up, figure.dpi_scale_trans)
    room = outer.width * _POINTS_PER_INCH / figure.dpi / em() - 1
    _legend(ax, legend, room, loc="upper left", bbox_to_anchor=(0, 0), bbox_transform=corner)


def _legend(parent: Any, entries: dict[str, Any], room: float, **where: Any) -> Legend:
    """A legend with as few rows as fit in `room` em."""
    handles, most = list(entries.values()), room * em() * _figure_of(parent).dpi / _POINTS_PER_INCH
    style = {"frameon": False, "columnspacing": 1.2, "fontsize": _font_size("ytick.labelsize")}
    counts = {-(-len(handles) // n_rows) for n_rows in range(1, len(handles) + 1)}
    for n_columns in sorted(counts, reverse=True):
        # Labels are set afterwards, since matplotlib drops any that starts with an underscore.
        legend = parent.legend(handles, ["."] * len(handles), ncols=n_columns, **style, **where)
        for text, label in zip(legend.get_texts(), entries, strict=True):
            _wrap(_write(text, label), room - 4)
        if n_columns == 1 or legend.get_window_extent().width <= most:
            break
        legend.remove()
    return legend


def _lay_out(axes: Sequence[Axes]) -> None:
    for figure in set(map(_figure_of, axes)):
        if engine := figure.get_layout_engine():
            engine.execute(figure)
    for ax in axes:
        if not _figure_of(ax).get_layout_engine():
            _shrink_into_cell(ax)


def _outer_box(ax: Axes) -> Bbox:
    """The axes with their text, less the overhang of titles and labels, which get wrapped."""
    return ax.get_tightbbox(for_layout_only=True) or ax.get_window_extent()


def _shrink_into_cell(ax: Any) -> None:
    """With no layout engine to make room for the text, take it from the axes, as colorbars do."""
    spec, parent = ax.get_subplotspec(), ax.figure
    if spec is None:
        return
    page, slot = parent.bbox, spec.get_position(parent).transformed(parent.transSubfigure)
    # Most of the gap between two cells goes to the labels of the one above or to the right.
    grid = spec.get_gridspec().get_subplot_params(_figure_of(ax))
    size = np.array(slot.size)
    gap = size * [grid.wspace / len(spec.colspan), grid.hspace / len(spec.rowspan)]
    top = spec.get_topmost_subplotspec()
    first = [spec.is_first_col() and top.is_first_col(), spec.is_last_row() and top.is_last_row()]
    last = [spec.is_last_col() and top.is_last_col(), spec.is_first_row() and top.is_first_row()]
    pad = 0.3 * em() * _figure_of(ax).dpi / _POINTS_PER_INCH
    low = np.where(first, page.p0, slot.p0 - 0.7 * gap) + pad
    high = np.where(last, page.p1, slot.p1 + 0.3 * gap) - pad

    inner, outer = ax.get_window_extent(), _outer_box(ax)
    start = inner.p0 + np.maximum(low - outer.p0, 0)
    end = np.maximum(inner.p1 - np.maximum(outer.p1 - high, 0), start + _LEAST_SHARE * size)
    in_layout = ax.get_in_layout()
    ax.set_position(Bbox([start, end]).transformed(parent.transSubfigure.inverted()))
    ax.set_in_layout(in_layout)
