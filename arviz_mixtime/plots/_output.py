"""Where a plot goes: onto matplotlib axes, or into one of ArviZ 1's PlotCollections."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from importlib import import_module
from importlib.metadata import version
from numbers import Integral
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from arviz_mixtime._core import listing
from arviz_mixtime._results import with_repeat_counts
from arviz_mixtime.plots import _matplotlib
from arviz_mixtime.plots._arviz_plots import RENDERERS
from arviz_mixtime.plots._picture import INK, MAIN, Line, Mark, Panel, Picture, Text


@dataclass(frozen=True)
class Output:
    axes: list[Axes] = field(default_factory=list)
    """The caller's, if any."""
    backend: str | None = None
    """None unless the caller asked for a PlotCollection."""
    collection: Any = None
    options: Mapping[str, Any] = field(default_factory=dict)
    """For a new collection."""

    @classmethod
    def of(cls, ax: Any, backend: str | None, collection: Any, options: Any) -> "Output":
        """Check a plot's arguments, before any long work."""
        axes = [] if ax is None else list(np.ravel(np.asarray(ax, dtype=object)))
        if ax is not None and not (axes and all(isinstance(one, Axes) for one in axes)):
            raise TypeError(f"ax must be a matplotlib Axes or an array of them, not {ax!r}.")
        if backend is None and collection is None:
            if options:
                raise TypeError(
                    f"Unexpected argument {next(iter(options))!r}. Options for a PlotCollection "
                    "need backend= as well."
                )
            return cls(axes)
        if (installed := version("arviz")).startswith("0."):
            raise ValueError(
                f"backend and plot_collection need ArviZ 1, and this is ArviZ {installed}. Leave "
                "them out to draw with matplotlib, or upgrade ArviZ, which needs Python 3.12."
            )
        if axes:
            raise ValueError("Pass either ax, or backend and plot_collection; not both.")
        if collection is not None:
            if not isinstance(collection, import_module("arviz_plots").PlotCollection):
                raise TypeError(f"plot_collection must be a PlotCollection, not {collection!r}.")
            if backend not in (None, collection.backend):
                raise ValueError(
                    f"plot_collection is drawn with {collection.backend}, not {backend}. Leave "
                    "backend out."
                )
            backend = collection.backend
        if backend not in ("matplotlib", *RENDERERS):
            raise ValueError(f"backend must be 'matplotlib', 'plotly' or 'bokeh'; got {backend!r}.")
        try:
            import_module(f"arviz_plots.backend.{backend}")
        except ImportError as error:
            needed = "plotly webcolors" if backend == "plotly" else backend
            error.add_note(f"Install the backend with: pip install {needed}")
            raise
        return cls([], backend, collection, options)

    @property
    def in_browser(self) -> bool:
        return self.backend in ("plotly", "bokeh")

    @property
    def given(self) -> list[Any]:
        """The caller's panels, in order."""
        if self.collection is None:
            return self.axes
        return [panel for own in _panels(self.collection).values() for panel in own.values.flat]

    def show(self, picture: Picture) -> Any:
        """Draw the picture, and return its axes or its collection."""
        if self.backend is not None:
            return self._in_collection(picture, self.backend)
        axes = self.axes[: len(picture.panels)]
        if not axes:
            figure = import_module("matplotlib.pyplot").figure
            axes = _matplotlib.add_axes(figure(**_matplotlib.figure_options(picture)), picture)
        _matplotlib.draw(picture, axes, own_figure=not self.axes)
        return np.array(axes, dtype=object)

    def _in_collection(self, picture: Picture, backend: str) -> Any:
        if backend == "none" and picture.facets is None:
            raise ValueError(
                "combine_plots needs one panel for each parameter, as plot_distance, "
                "plot_evolution and plot_timescales have. Call this plot on its own."
            )
        if backend == "none" and picture.heading:
            raise ValueError("combine_plots has a panel for every parameter. Leave max_vars out.")
        renderer: Any = _matplotlib if backend == "matplotlib" else RENDERERS[backend]()
        places, collection = self._places(picture), self.collection
        if collection is None:
            collection = self._new_collection(picture, places, renderer.figure_options(picture))

        # The collection's own colours are used, unless they vary within a panel, as by chain.
        colours = collection.aes.children.get("color") if picture.facets else None
        usable = colours is not None and set(colours.dims) <= collection.facet_dims
        loop = {"data": places, "ignore_aes": collection.aes_set - ({"color"} if usable else set())}
        layer = collection.viz.attrs.get("mixtime_layers", 0)
        collection.viz.attrs["mixtime_layers"] = layer + 1
        panels, targets = list(picture.panels), [None] * len(picture.panels)

        def find(place: xr.DataArray, target: Any, color: str = f"C{layer}") -> None:
            targets[int(place)] = target
            panels[int(place)] = _as_layer(panels[int(place)], color, layer)

        collection.map(find, store_artist=False, **loop)
        picture = replace(picture, panels=panels, heading="" if layer else picture.heading)
        # A figure whose size or layout the caller chose must not grow to fit its legend.
        chosen = {"figsize", "layout"} & set(self.options.get("figure_kwargs", {}))
        own = self.collection is None and not chosen
        if renderer is _matplotlib:
            drawn = renderer.draw(picture, targets, own)
        else:
            drawn = renderer.draw(picture, targets)
            renderer.finish(collection, picture, targets, own)
        # `combine_plots` needs every visual on every panel.
        nothing = renderer.mark([], Line("", [], [])) if backend == "none" else None
        _store(collection, drawn, f"_{layer + 1}" if layer else "", nothing, loop)
        return collection

    def _places(self, picture: Picture) -> xr.Dataset:
        """Over the collection's facets, the number of each panel, or NaN for one to leave alone."""
        facets, n_panels = picture.facets, len(picture.panels)
        if facets is None and self.collection is None:
            return xr.Dataset({"t_mix": xr.DataArray(np.arange(n_panels), dims="panel").squeeze()})
        if facets is None:
            numbers, panels = iter(range(n_panels)), _panels(self.collection)
            count = np.vectorize(lambda _: next(numbers, np.nan), otypes=[float])
            return panels.copy(data={name: count(own.values) for name, own in panels.items()})
        # The facets are the variables and their dims. A choice among them goes by label instead.
        labels, _, places = facets
        if self.collection is None:
            by_label = picture.heading or not all(one.is_unique for one in places.indexes.values())
        else:
            by_label = set(labels) <= set(_panels(self.collection))
        if by_label:
            counted = with_repeat_counts(labels)
            keys = [f"{label} ({nth + 1})" if nth else label for label, nth in counted]
            return xr.Dataset({key: place for place, key in enumerate(keys)})
        if self.collection is not None:
            _check_facets(self.collection, places)
        return places

    def _new_collection(self, picture: Picture, places: xr.Dataset, figure: dict[str, Any]) -> Any:
        chosen = self.options.get("figure_kwargs", {})
        if "figsize" in chosen:
            figure.pop("figsize_units", None)
        figure["sharey"] = picture.share_y
        # With bokeh, arviz-plots gives each ratio to the next column, so widths are set later.
        if "col_wrap" not in self.options and self.backend != "bokeh":
            figure["width_ratios"] = picture.widths
        data, cols = places, list(places.dims)
        if picture.facets:
            cols.insert(0, "__variable__")
            data = picture.facets.draws if places is picture.facets.places else places
        options = {"cols": cols, "col_wrap": len(picture.widths), **self.options}
        options["figure_kwargs"] = figure | chosen
        wrap = import_module("arviz_plots").PlotCollection.wrap
        return wrap(data, backend=self.backend, **options)


def check_max_vars(max_vars: int | None) -> None:
    if max_vars is not None and not (isinstance(max_vars, Integral) and max_vars > 0):
        raise ValueError(f"max_vars must be a positive whole number or None; got {max_vars!r}.")


def _panels(collection: Any) -> xr.Dataset:
    panels = collection.viz["plot"]
    return panels.to_dataset() if isinstance(panels, xr.DataTree) else xr.Dataset({"t_mix": panels})


def _check_facets(collection: Any, places: xr.Dataset) -> None:
    """Without a panel each, parameters would be drawn over one another or not at all."""
    by_variable = isinstance(collection.viz["plot"], xr.DataTree)
    present = list(_panels(collection)) if by_variable else list(places)[:1]
    lacking = [
        name
        for name, own in places.items()
        if name not in present or not set(own.dims) <= collection.facet_dims
    ]
    if lacking:
        raise ValueError(
            f"plot_collection lacks a panel for each parameter of {listing(lacking)}. Facet it by "
            "'__variable__' and the variables' dims, or narrow var_names."
        )


def _as_layer(panel: Panel, colour: str, layer: int) -> Panel:
    """A plot over an earlier one is all in its colour, and puts its text a line lower."""

    def changed(mark: Mark) -> Mark:
        if layer and isinstance(mark, Text):
            return replace(mark, colour=colour, shift=(mark.shift[0], mark.shift[1] - 1.3 * layer))
        if mark.colour == MAIN or (layer and mark.colour == INK and mark.label):
            mark = replace(mark, colour=colour)
        # The first plot's legend explains the marks of the others too.
        return replace(mark, label="") if layer else mark

    return replace(panel, marks=list(map(changed, panel.marks)))


def _store(collection: Any, drawn: Any, suffix: str, nothing: Any, loop: dict[str, Any]) -> None:
    """Keep the artists in `collection.viz`, under their marks' names, for the caller to restyle."""
    named = []
    for artists in drawn:
        # matplotlib makes an artist of each string of a text, and a visual can hold only one.
        single = [(name, one) for name, one in artists if one is not None and np.size(one) == 1]
        names = with_repeat_counts(name for name, _ in single)
        keys = [f"{name}{nth + 1}" if nth else name for name, nth in names]
        named.append({key: one for key, (_, one) in zip(keys, single, strict=True)})

    def artist(place: xr.DataArray, target: Any, key: str, color: Any = None) -> Any:
        return named[int(place)].get(key, nothing)

    for key in dict.fromkeys(key for own in named for key in own):
        collection.map(artist, key + suffix, key=key, **loop)
