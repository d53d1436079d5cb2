"""Draw a picture through arviz-plots, with plotly or bokeh, or for `combine_plots` to replay.

arviz-plots has no log scale, polygon, image or legend of marks for plotly and bokeh, so each has
a subclass that adds them. ArviZ 0.23 has no arviz-plots, so everything is imported on use.
"""

from collections.abc import Sequence
from dataclasses import replace
from importlib import import_module
from typing import Any, ClassVar

import numpy as np

from arviz_mixtime._core import Floats
from arviz_mixtime.plots import _picture as pic
from arviz_mixtime.plots._matplotlib import Artists
from arviz_mixtime.plots._text import Formula, width_of, wrapped

_PIXELS_PER_EM, _FONT_PIXELS = 14, 12
# About what the titles, ticks and axis labels take of a panel's width and height, in em.
_DECORATION = 5
_UNSEEN = "\u200b"


class Renderer:
    """Uses only what arviz-plots can record with its backend "none" and replay on any other."""

    name = "none"
    # A name must not be read as markup or mathematics. An unseen space breaks up a tag.
    escapes: ClassVar = {"$": r"\$", "<": f"<{_UNSEEN}", "&": f"&{_UNSEEN}"}

    def __init__(self) -> None:
        self.backend = import_module(f"arviz_plots.backend.{self.name}")

    def figure_options(self, picture: pic.Picture) -> dict[str, Any]:
        size = (picture.size + np.array([0, 4])) * _PIXELS_PER_EM
        return {"figsize": tuple(size.round().astype(int).tolist()), "figsize_units": "dots"}

    def literal(self, text: str) -> str:
        is_formula = isinstance(text, Formula)
        return str(text) if is_formula else text.translate(str.maketrans(self.escapes))

    def draw(self, picture: pic.Picture, targets: Sequence[Any]) -> list[Artists]:
        drawn = []
        for index, (panel, target) in enumerate(zip(picture.panels, targets, strict=True)):
            width = picture.widths[index % len(picture.widths)]
            drawn.append(self._panel(panel, target, width, picture.height))
            if picture.share_y and index:
                self.backend.set_ticklabel_visibility(target, axis="y", visible=False)
        return drawn

    def _panel(self, panel: pic.Panel, target: Any, width: float, height: float) -> Artists:
        marks, axes = panel.drawn, {"x": panel.x, "y": panel.y}
        if panel.blank:
            reason = [wrapped(panel.blank, width - _DECORATION)]
            marks = [pic.Text("reason", 0.5, 0.5, reason, "center", colour=pic.INK)]
        names = max(map(width_of, ["", *(panel.y.ticks or {}).values()]))
        lengths = width - names - panel.x.margin, height - panel.y.margin
        drawn, steps = [("title", self.title(target, self.literal(panel.title)))], []
        for (direction, axis), length in zip(axes.items(), lengths, strict=True):
            length -= _DECORATION
            low, high = axis.scaled(axis.limits)
            steps.append((high - low) / length)
            # Nothing shows outside a panel, so the view takes in the text and the arrowheads.
            at = [getattr(mark, direction) for mark in marks if isinstance(mark, pic.Points)]
            beyond = axis.margin + 0.5 * any(np.isinf(own).any() for own in at)
            view = self._data(axis, np.array([low, high + beyond * steps[-1]]))
            drawn += self.axis(target, direction, axis, view, length)
            label = self.literal(wrapped(axis.label, length + 3))
            labelled = getattr(self.backend, f"{direction}label")(label, target)
            drawn.append((f"{direction}label", labelled))
        for mark in marks:
            shift = np.multiply(getattr(mark, "shift", 0), steps)
            x, y = self._place(panel.x, mark.x, shift[0]), self._place(panel.y, mark.y, shift[1])
            drawn.append((mark.name, self.mark(target, replace(mark, x=x, y=y))))
        return drawn

    def _place(self, axis: pic.Axis, values: Floats, shift: float = 0) -> Floats:
        values = np.where(np.isinf(values), np.clip(values, *axis.limits), values)
        if shift or axis.scale == "asinh":
            return self._data(axis, axis.scaled(values) + shift)
        return values

    def _data(self, axis: pic.Axis, positions: Floats) -> Floats:
        """No backend here has an asinh scale, so that axis is linear in the positions."""
        return positions if axis.scale == "asinh" else axis.unscaled(positions)

    def title(self, target: Any, text: str) -> Any:
        return self.backend.title(text, target)

    def axis(self, target: Any, direction: str, axis: pic.Axis, view: Any, room: float) -> Artists:
        """Ticks are left out, since `combine_plots` fails on those that matplotlib returns."""
        drawn = []
        if axis.scale == "log":
            # With fewer than two powers of ten in view, matplotlib crowds in minor ticks' labels.
            high = max(view[1], 11)
            view = min(view[0], 0.09 * 10 ** np.floor(np.log10(high))), high
            scale = getattr(self.backend, f"{direction}scale")(target, "log")
            drawn.append((f"{direction}scale", scale))
        limits = getattr(self.backend, f"{direction}lim")(tuple(view), target)
        return [*drawn, (f"{direction}lim", limits)]

    def ticks(self, target: Any, direction: str, axis: pic.Axis, view: Any, room: float) -> None:
        """`view` takes in earlier plots on the panel too, unless it is widened for text."""
        covered = axis if axis.margin or axis.ticks else replace(axis, limits=view)
        if (ticks := covered.fitting_ticks(room, direction == "y")) is not None:
            at = self._place(axis, np.array(list(ticks), dtype=float)).tolist()
            labels = list(map(self.literal, ticks.values()))
            getattr(self.backend, f"{direction}ticks")(at, labels, target)

    def mark(self, target: Any, mark: pic.Mark, **extra: Any) -> Any:
        x, y = _in_one_row(mark.x), _in_one_row(mark.y)
        style = {"color": mark.colour, "alpha": mark.alpha, **extra}
        if isinstance(mark, pic.Line):
            style["linestyle"] = f"C{['solid', 'dashed', 'dotted'].index(mark.dash)}"
            return self.backend.line(x, y, target, width=mark.width * _FONT_PIXELS, **style)
        if isinstance(mark, pic.Points):
            style["marker"] = getattr(pic.SYMBOLS[mark.symbol], self.name)
            style["facecolor"] = pic.PAPER if mark.hollow else mark.colour
            if mark.outlined:
                style["edgecolor"] = pic.PAPER
            return self.backend.scatter(x, y, target, **{"width": 1, **style})
        if isinstance(mark, pic.Text):
            texts = list(map(self.literal, mark.texts))
            shown = texts[0] if len(texts) == 1 else texts
            return self.backend.text(x, y, shown, target, horizontal_align=mark.align, **style)
        (x, _), (low, high) = np.split(mark.x[0], 2), np.split(mark.y[0], 2)
        return self.backend.fill_between_y(x, low, high[::-1], target, **style)

    def finish(self, collection: Any, picture: pic.Picture, targets: Any, own: bool) -> None:
        """Add the heading and the legend. `combine_plots` would replay neither."""

    def _colour(self, mark: pic.Mark) -> str:
        """The active style's colour, where the mark has one of arviz-plots' names for it."""
        return self.backend.core.expand_aesthetic_aliases(lambda color: color)(color=mark.colour)


def _in_one_row(values: Floats) -> Floats:
    """NaN parts the rows of separate lines or polygons."""
    if values.ndim == 1:
        return values
    return np.pad(values, [(0, 0), (0, 1)], constant_values=np.nan).ravel()


class Plotly(Renderer):
    name = "plotly"
    escapes: ClassVar = {"&": "&amp;", "<": "&lt;", ">": "&gt;", "$": "&#36;", "\n": "<br>"}

    def figure_options(self, picture: pic.Picture) -> dict[str, Any]:
        across, down = np.array([6.5 - 4.5 * picture.share_y, 7]) / picture.size
        spacing = {"plot_hspace": across, "vertical_spacing": min(down, 0.5)}
        return super().figure_options(picture) | spacing

    def title(self, target: Any, text: str) -> Any:
        # The title of an earlier plot on this panel would show through.
        target.update_annotations(visible=False, selector={"name": "title"})
        return self.backend.title(text, target, size=_PIXELS_PER_EM, name="title")

    def axis(self, target: Any, direction: str, axis: pic.Axis, view: Any, room: float) -> Artists:
        shown, is_log = next(getattr(target, f"select_{direction}axes")()), axis.scale == "log"
        ends = [*(np.log10(view) if is_log else view), *(shown.range or ())]
        shown.update(type="log" if is_log else "linear", range=[min(ends), max(ends)])
        shown.update(zeroline=False, showgrid=axis.grid, exponentformat="e", title_standoff=6)
        self.ticks(target, direction, axis, axis.unscaled(np.array(shown.range)), room)
        return []

    def mark(self, target: Any, mark: pic.Mark, **extra: Any) -> Any:
        extra |= {"name": self.literal(mark.label), "legendgroup": mark.label}
        if isinstance(mark, pic.Matrix):
            bar = {"title": {"text": mark.scale_name, "side": "right"}, "thickness": 12}
            target.add_heatmap(z=mark.shares, coloraxis="coloraxis", name="")
            colours = {"colorscale": "cividis", "cmin": 0, "cmax": 1, "colorbar": bar}
            return target.figure.update_layout(coloraxis=colours).data[-1]
        if isinstance(mark, pic.Area):
            fill = self.backend.core.combine_color_alpha(self._colour(mark), mark.alpha)
            extra |= {"fill": "toself", "fillcolor": fill, "hoverinfo": "skip"}
            mark = pic.Line(mark.name, mark.x, mark.y, width=0)
        elif isinstance(mark, pic.Points):
            extra["size"] = (mark.size * _PIXELS_PER_EM) ** 2
        elif isinstance(mark, pic.Text):
            extra |= {"size": _FONT_PIXELS, "hoverinfo": "skip"}
        return super().mark(target, mark, **extra)

    def finish(self, collection: Any, picture: pic.Picture, targets: Any, own: bool) -> None:
        figure, heading = targets[0].figure, wrapped(picture.heading, picture.size[0] / 1.2)
        for marks in picture.legend.values():
            self.mark(targets[0], replace(marks[-1], x=np.nan, y=np.nan), showlegend=True)
        if heading:
            collection.add_title(self.literal(heading), size=_PIXELS_PER_EM + 2 * picture.bold)
        if own:
            legend = {"orientation": "h", "yref": "container", "y": 0, "yanchor": "bottom"}
            top = 50 + 25 * len(heading.splitlines())
            figure.update_layout(legend=legend, margin={"t": top, "b": 50, "l": 60, "r": 20})


class Bokeh(Renderer):
    name = "bokeh"
    escapes: ClassVar = {"$": f"${_UNSEEN}", "\\": f"\\{_UNSEEN}"}

    def __init__(self) -> None:
        super().__init__()
        self.models = import_module("bokeh.models")

    def axis(self, target: Any, direction: str, axis: pic.Axis, view: Any, room: float) -> Artists:
        shown = getattr(target, f"{direction}_range")
        shown.update(start=np.fmin(view[0], shown.start), end=np.fmax(view[1], shown.end))
        if axis.scale == "log":
            setattr(target, f"{direction}_scale", self.models.LogScale())
        getattr(target, f"{direction}grid").visible = axis.grid
        self.ticks(target, direction, axis, (shown.start, shown.end), room)
        return []

    def mark(self, target: Any, mark: pic.Mark, **extra: Any) -> Any:
        if isinstance(mark, pic.Matrix):
            colours = self.models.LinearColorMapper("Cividis256", low=0, high=1, nan_color="white")
            size = {"dw": len(mark.shares), "dh": len(mark.shares)}
            image = target.image([mark.shares], x=-0.5, y=-0.5, color_mapper=colours, **size)
            target.add_layout(image.construct_color_bar(title=mark.scale_name, width=12), "right")
            return image
        if isinstance(mark, pic.Area):
            style = {"fill_color": self._colour(mark), "fill_alpha": mark.alpha, "line_color": None}
            return target.patch(_in_one_row(mark.x), _in_one_row(mark.y), **style)
        if isinstance(mark, pic.Points):
            extra["angle"] = -np.pi / 2 * (mark.symbol == "right")
            extra["width"] = 2.5 if mark.symbol == "cross" else 1
            extra["size"] = mark.size * _PIXELS_PER_EM * (1.4 if mark.symbol == "diamond" else 1)
        elif isinstance(mark, pic.Text):
            extra["size"] = _FONT_PIXELS
            mark = replace(mark, texts=[text or " " for text in mark.texts])
        return super().mark(target, mark, **extra)

    def finish(self, collection: Any, picture: pic.Picture, targets: Any, own: bool) -> None:
        width = int(picture.size[0] * _PIXELS_PER_EM)
        if own:
            for index, target in enumerate(targets):
                target.width = int(picture.widths[index % len(picture.widths)] * _PIXELS_PER_EM)
        if picture.heading:
            plain = {"render_as_text": True, "disable_math": True, "max_width": width}
            collection.add_title(picture.heading, size=_PIXELS_PER_EM + 2 * picture.bold, **plain)
        if entries := picture.legend:
            whole = [collection.get_viz("figure"), self._legend(entries, width)]
            collection.viz["figure"] = np.array(self.models.Column(children=whole), dtype=object)

    def _legend(self, entries: dict[str, list[pic.Mark]], width: int) -> Any:
        """A legend cannot be wider than its plot, so it gets an empty plot of its own."""
        n_columns = max(int(width / _PIXELS_PER_EM / (max(map(width_of, entries)) + 2)), 1)
        height = 28 * -(-len(entries) // n_columns) + 25
        bare = {"x_range": (0, 1), "y_range": (0, 1), "toolbar_location": None, "tools": ""}
        plot = import_module("bokeh.plotting").figure(width=width, height=height, **bare)
        plot.axis.visible = plot.grid.visible = False
        plot.outline_line_color = None
        items = [
            (self.literal(label), [self.mark(plot, replace(m, x=np.nan, y=np.nan)) for m in marks])
            for label, marks in entries.items()
        ]
        style = {"location": "top_center", "border_line_color": None, "margin": 0, "spacing": 8}
        plot.add_layout(self.models.Legend(items=items, ncols=n_columns, **style))
        return plot


RENDERERS = {renderer.name: renderer for renderer in (Renderer, Plotly, Bokeh)}
