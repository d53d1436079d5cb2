"""Draw a forest with arviz-plots. It is one panel, with its columns of text at the right."""

from typing import Any

import numpy as np
import xarray as xr

from arviz_mixtime._core import Floats, Status
from arviz_mixtime.plots import _sketch as sketch
from arviz_mixtime.plots._backends import Backend
from arviz_mixtime.plots._forest_layout import Forest
from arviz_mixtime.plots._lettering import cut_short
from arviz_mixtime.plots._marks import USABLE

# In dots. The backends cannot measure text, so a character is given the width of a broad one.
_PLOT_WIDTH, _CHARACTER, _EM = 520, 9, 16


def sketch_forest(forest: Forest, backend: Backend) -> Any:
    left, right = forest.limits
    per_character = (right / left) ** (_CHARACTER / _PLOT_WIDTH)
    names, cells = cut_short(forest.labels), forest.cells
    if len(forest.strips) > 1:
        runs = cut_short([strip.name for strip in forest.strips], 20)
        described = zip(runs, map(forest.differences, forest.strips), strict=True)
        cells = {"run": [", ".join([run, *rest]) for run, rest in described] * len(names), **cells}

    visuals = _rules(forest, left, right)
    for run, strip in enumerate(forest.strips):
        where = forest.rows[:, run], forest.middles[:, run]
        for part, table, heights in strip.lines(*where):
            for name, visual in _intervals(table, -heights, right, f"C{run}", part == "pooled"):
                visuals[f"{part}_{name}" + f"_run{run + 1}" * (len(forest.strips) > 1)] = visual
        for index, (word, height) in enumerate(strip.blanks(*where)):
            visuals[f"blank_{run}_{index}"] = sketch.words(1, -height, word)
    n_characters = 2
    for column, (heading, texts) in enumerate(cells.items()):
        lines = [heading.replace("\n", " "), *texts]
        for row, (text, height) in enumerate(zip(lines, [-0.7, *forest.middles.flat], strict=True)):
            visuals[f"cell_{row}_{column}"] = sketch.words(
                right * per_character**n_characters, -height, text
            )
        n_characters += max(map(len, lines)) + 1
    top = 1.2 * max(len(list(forest.chain_lengths())), 1)
    ticks = {"ticks": (-forest.tops - forest.block / 2).tolist(), "labels": names}
    visuals |= {
        "frame": sketch.frame([left, right * per_character**n_characters], [-forest.height, top]),
        **sketch.log_scale("x", *forest.limits),
        "yticks": sketch.Visual("yticks", ticks),
        "xlabel": sketch.Visual("labelled_x", {"text": forest.axis_label}),
    }

    width = _PLOT_WIDTH + (n_characters + max(map(len, names))) * _CHARACTER + 120
    places = xr.Dataset({"t_mix": 0})
    collection = backend.panels(places, [], 1, (width, _EM * forest.height + 220))
    if isinstance(panel := collection.viz["plot"], xr.DataTree) or panel.ndim:
        raise ValueError(
            "plot_mixtime draws on one panel. Make plot_collection without facets, as in "
            "PlotCollection.wrap(posterior, cols=[]), or leave it out."
        )
    return backend.draw(collection, places, [visuals], forest.heading)


def _rules(forest: Forest, left: float, right: float) -> sketch.Sketch:
    """Lines between the parameters, and at the chains' lengths."""
    ends = np.full(len(forest.tops), left), np.full(len(forest.tops), right)
    visuals = {"rules": sketch.segments(*ends, -forest.tops, color=sketch.FAINT, width=0.5)}
    for index, (length, label, _) in enumerate(forest.chain_lengths()):
        at, top = length, 1.2 * index
        dashed = {"color": sketch.INK, "linestyle": sketch.DASHED, "width": 1}
        visuals[f"length_{index}"] = sketch.line([at, at], [-forest.height, top], **dashed)
        visuals[f"length_text_{index}"] = sketch.words(at, top + 0.7, label, "right")
    return visuals


def _intervals(
    table: Floats, heights: Floats, right: float, colour: str, thick: bool
) -> list[tuple[str, sketch.Visual]]:
    estimate, lower, upper, status, _ = table.T
    ends = np.minimum(lower, right / 1.5), np.minimum(upper, right)
    stuck, ok, size = status == Status.stuck, np.isin(status, USABLE), 64 if thick else 16
    kinds: dict[str, tuple[Any, dict[str, Any]]] = {
        "ok": (ok, {"size": size}),
        "stuck": (stuck, {"size": 2 * size, "marker": sketch.CROSS}),
        "flagged": (~ok & ~stuck, {"size": size, "facecolor": sketch.PAPER, "width": 1}),
    }
    visuals = [("interval", sketch.segments(*ends, heights, color=colour, width=3 if thick else 1))]
    for kind, (which, style) in kinds.items():
        if (which := which & np.isfinite(estimate)).any():
            visuals += [
                (kind, sketch.points(estimate[which], heights[which], color=colour, **style))
            ]
    for index in np.flatnonzero(np.isinf(upper)):
        visuals += [(f"unbounded_{index}", sketch.arrowhead(right, heights[index], colour, thick))]
    return visuals
