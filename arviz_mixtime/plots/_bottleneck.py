"""Draw a diagnosis's bottleneck: three panels that share the parameter's range as their height."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullLocator, SymmetricalLogLocator

from arviz_mixtime._core import Floats
from arviz_mixtime._diagnose import RULES, Cause, Diagnosis, rounded
from arviz_mixtime.plots import _marks as marks
from arviz_mixtime.plots._canvas import Canvas
from arviz_mixtime.plots._crossing import crossing_times
from arviz_mixtime.plots._lettering import Formula, em, lettering, shortened, t_mix_in_words
from arviz_mixtime.plots._trace import draw_chains, drawable, label_chains

N_PANELS = 3
_WIDTHS, _HEIGHT = (38, 21, 25), 25
_DRAWS, _TROUBLE, _DIVERGENCE = "C0", marks.PALETTE[1], "#D7191C"
# The least reach of the bars' axis, so that a sound run's bars look as short as they are.
_LEAST_REACH = 20
# More points than these only blot the panel.
_MOST_POINTS, _MOST_DIVERGENCES = 6000, 150


def draw_bottleneck(
    diagnosis: Diagnosis,
    draws: xr.Dataset | None,
    names: Sequence[str],
    axes: Sequence[Axes] = (),
    *,
    detached: bool = False,
) -> np.ndarray:
    """`draws` is laid out as `diagnosis.bottleneck`. `names` are those of its one or two labels."""
    canvas = Canvas.of(axes, N_PANELS, _WIDTHS, _HEIGHT, detached)
    trace, bars, beside = canvas.axes
    if draws is None:
        for ax in canvas.axes:
            marks.explain_blank(
                ax, "Nothing to show: the draws are constant, invalid or not real numbers."
            )
        canvas.finish([], _headline(diagnosis, None, "", np.empty(0)), bold=True)
        return np.array(canvas.axes, dtype=object)
    name, *partner = shortened(names, 30)
    given = draws["value"].to_numpy().astype(float)
    shown, axis_label = drawable(given, name)
    values = shown(given)
    diverging = np.zeros(values.shape, bool)
    if "diverging" in draws:
        diverging = draws["diverging"].to_numpy() == 1
    label = draws["value"].attrs["label"]
    causes = filter(None, [*diagnosis.causes, diagnosis.cost.cause])
    cause = next((one for one in causes if one.variables[:1] == [label]), None)
    headline = _headline(diagnosis, cause, name, given)
    if cause and cause.region:
        cause = replace(cause, region=tuple(shown(np.array(cause.region)).tolist()))
    # A transient shows best unsqueezed.
    linear = diagnosis.burn_in > 0

    for ax in bars, beside:
        if not trace.get_shared_y_axes().joined(trace, ax):
            ax.sharey(trace)
        ax.tick_params(labelleft=False)
    _fit_axis(trace, "y", values, linear)
    bars.use_sticky_edges = beside.use_sticky_edges = False
    trace.set_ylabel(axis_label, **lettering(axis_label))
    key = _draw_trace(trace, draws, values, diverging, diagnosis)
    key += _draw_crossings(bars, values, cause)
    if partner:
        given = draws["partner"].to_numpy().astype(float)
        shown, axis_label = drawable(given, partner[0])
        _draw_pair(beside, shown(given), values, diverging, linear)
        beside.set_xlabel(axis_label, **lettering(axis_label))
        beside.set_title("What it drags along" if cause else "Against another parameter")
    else:
        _draw_histogram(beside, values)
    if cause and cause.region:
        key.insert(0, _shade_region(canvas.axes, cause))
    canvas.finish(key, headline, key_under=trace, bold=True)
    return np.array(canvas.axes, dtype=object)


def _headline(diagnosis: Diagnosis, cause: Cause | None, name: str, values: Floats) -> str:
    if cause:
        rule = RULES[cause.kind]
        text = f"{rule.title}: " + rule.headline.format(
            name=name, where=_where(cause.region, values)
        )
    elif diagnosis.causes and name:
        text = f"{name} is not the parameter at fault"
    elif diagnosis.problems:
        text = "The run has problems, but no cause was found"
    else:
        text = "No bottleneck was found"
    times = [diagnosis.t_mix, diagnosis.t_mix_lower, diagnosis.t_mix_upper]
    # With warm-up left in, the times say little about the sampler.
    if not (diagnosis.burn_in or np.isnan(times).any()):
        text += f". For the whole run, {t_mix_in_words(times)}"
        text += ", with no upper bound" * bool(times[1] < times[2] == np.inf)
    return Formula(text) if isinstance(name, Formula) else text


def _where(region: tuple[float, float] | None, values: Floats) -> str:
    if region is None:
        return ""
    spread = np.subtract(*np.nanquantile(values, [0.75, 0.25]))
    low, high = (rounded(bound, spread) for bound in region)
    if np.isinf(region[0]):
        return f" below {high}"
    return f" above {low}" if np.isinf(region[1]) else f" between {low} and {high}"


def _fit_axis(ax: Axes, direction: marks.Direction, values: Floats, linear: bool) -> None:
    """Logarithmic for a scale, squeezed both ways for heavy tails, and else linear."""
    known, axis = values[np.isfinite(values)], getattr(ax, f"{direction}axis")
    if not known.size or np.ptp(known) == 0:
        return
    least, low, middle, high, most = np.quantile(known, [0, 0.05, 0.5, 0.95, 1])
    set_scale = getattr(ax, f"set_{direction}scale")
    if not linear and least > 0 and most > 20 * least and high - middle > 1.3 * (middle - low):
        marks.log_axis(ax, direction, least / 1.25, most * 1.25)
    elif not linear and most - least > 8 * (high - low) > 0:
        core = 10 ** np.round(
            np.log10(np.abs(np.quantile(known, [0.25, 0.75])).max() or high - low)
        )
        set_scale("asinh", linear_width=core / 2)
        axis.set_major_locator(SymmetricalLogLocator(base=10, linthresh=core))
        axis.get_major_locator().set_params(numticks=7)
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        axis.set_minor_locator(NullLocator())
    else:
        axis.set_major_locator(
            MaxNLocator("auto", steps=[1, 2, 5, 10], integer=bool((known % 1 == 0).all()))
        )


def _draw_trace(
    ax: Axes, draws: xr.Dataset, values: Floats, diverging: Any, diagnosis: Diagnosis
) -> list[Artist]:
    # What follows a chain's last draw is padding.
    drawn = np.logical_or.accumulate(~np.isnan(values[:, ::-1]), axis=1)[:, ::-1]
    used = drawn.any(axis=1)
    starts = np.cumsum([0, *drawn.sum(axis=1)[used]])
    traces = np.split(values[drawn], starts[1:-1])
    key = draw_chains(ax, traces, starts, np.zeros(len(traces), bool))
    label_chains(ax, draws["chain"].to_numpy()[used], starts, diagnosis.table.attrs, len(used))
    ax.set_title("The chains")
    if diagnosis.burn_in:
        style: dict[str, Any] = {"color": _TROUBLE, "alpha": 0.35, "lw": 0}
        for start in starts[:-1]:
            ax.axvspan(start, start + diagnosis.burn_in, **style)
        key.append(Patch(label=f"the first {diagnosis.burn_in:,} draws, to be dropped", **style))
    return key + _mark_divergences(ax, np.flatnonzero(diverging[drawn]), values[diverging & drawn])


def _mark_divergences(ax: Axes, x: Any, y: Floats) -> list[Artist]:
    if not len(x):
        return []
    # Many are drawn smaller, so that the draws still show.
    size = 0.55 * em() * max(min(_MOST_DIVERGENCES / len(x), 1) ** 0.5, 0.35)
    label = f"{len(x):,} divergence{'s' * (len(x) > 1)}"
    edge: dict[str, Any] = {
        "mec": ax.get_facecolor(),
        "mew": 0.1 * size * (len(x) < _MOST_DIVERGENCES),
    }
    ax.plot(x, y, "o", color=_DIVERGENCE, ms=size, zorder=5, gid="divergences", **edge)
    return [marks.swatch(label, _DIVERGENCE, marker="o", ls="", ms=0.5 * em(), mew=0)]


def _draw_crossings(ax: Axes, values: Floats, cause: Cause | None) -> list[Artist]:
    # The median may lie inside one mode, from which it is soon crossed.
    dip = float(np.mean(cause.region)) if cause and cause.kind == "modes" and cause.region else None
    ax.set_title("How long it stays")
    if (found := crossing_times(values, dip)) is None:
        ax.set_xticks([])
        return []
    # The outline keeps a bar of one repeated value in sight.
    bars: dict[str, Any] = {"align": "edge", "color": _DRAWS, "ec": _DRAWS, "lw": 0.08 * em()}
    ax.barh(found.lows, found.draws, found.highs - found.lows, gid="crossings", **bars)
    dashed: dict[str, Any] = {"color": marks.ink(), "ls": "--", "lw": 0.1 * em()}
    heights = np.ravel([found.lows, found.highs], "F")
    key: list[Artist] = [
        *ax.plot(found.independent.repeat(2), heights, label="independent draws", **dashed)
    ]
    if found.cut_off.any():
        middles = (found.lows + found.highs) / 2
        tips = found.draws[found.cut_off], middles[found.cut_off]
        label = "longer: the chain ended first"
        key += ax.plot(*tips, ">", color=marks.ink(), ms=0.5 * em(), mew=0, label=label)
    ax.set_xlim(
        0,
        max(1.1 * max(found.draws.max(), found.independent.max()), _LEAST_REACH, ax.get_xlim()[1]),
    )
    ax.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    ax.set_xlabel(f"Draws to cross the {'median' if dip is None else 'dip'}")
    return key


def _draw_pair(ax: Axes, partner: Floats, values: Floats, diverging: Any, linear: bool) -> None:
    _fit_axis(ax, "x", partner, linear)
    step = -(-values.size // _MOST_POINTS)
    points = partner.ravel()[::step], values.ravel()[::step]
    ax.plot(*points, "o", color=_DRAWS, ms=0.25 * em(), mew=0, alpha=0.35, gid="pair")
    _mark_divergences(ax, partner[diverging], values[diverging])


def _draw_histogram(ax: Axes, values: Floats) -> None:
    """In bins that look equally high on the axis."""
    known, scale = values[np.isfinite(values)], ax.yaxis.get_transform()
    if known.size:
        counts, edges = np.histogram(scale.transform(known), 40)
        edges = scale.inverted().transform(edges)
        ax.stairs(counts, edges, orientation="horizontal", fill=True, color=_DRAWS)
    ax.xaxis.set_major_locator(MaxNLocator(4, integer=True))
    ax.set(title="Where it spends its time", xlabel="Draws", xlim=(0, None))


def _shade_region(axes: Sequence[Axes], cause: Cause) -> Artist:
    limits = axes[0].get_ylim()
    low, high = np.clip(np.array(cause.region), *limits)
    style: dict[str, Any] = {"color": _TROUBLE, "alpha": 0.25, "lw": 0}
    for ax in axes:
        ax.axhspan(low, high, zorder=0.5, gid="region", **style)
    axes[0].set_ylim(limits)
    return Patch(label=RULES[cause.kind].region, **style)
