"""A diagnosis's bottleneck, in three panels that share the parameter's range as their height."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from arviz_mixtime._core import Bools, Floats, emit, listing, with_shared_docs
from arviz_mixtime._diagnose import RULES, Cause, Diagnosis, examine, rounded
from arviz_mixtime._results import Results, draws_only
from arviz_mixtime.discretisers import Choice
from arviz_mixtime.io import Chains, Columns
from arviz_mixtime.plots._output import Output
from arviz_mixtime.plots._parameters import parameters_at, refuse_joint
from arviz_mixtime.plots._picture import (
    ACROSS,
    INK,
    PALETTE,
    Axis,
    Line,
    Mark,
    Panel,
    Picture,
    Points,
    band,
    boxes,
    pairs,
    tick_label,
    whole_ticks,
)
from arviz_mixtime.plots._text import (
    check_labeller,
    renamed,
    result_labels,
    shortened,
    t_mix_in_words,
)
from arviz_mixtime.plots._transitions import chain_axis, chain_marks, padded, within_range

_ROLES = ("value", "partner")
_WIDTHS, _HEIGHT = (38, 21, 25), 25
_TROUBLE, _DIVERGENCE = PALETTE[1], "#D7191C"
# The bars' axis reaches at least this far, so that a sound run's bars look as short as they are.
_LEAST_REACH = 20
# More points than these would only blot the panel.
_MOST_POINTS, _MOST_DIVERGENCES = 6000, 150
# Twentieths show a funnel's neck. A short run gets fewer bins, so that each has some draws.
_MOST_BINS, _DRAWS_PER_BIN = 20, 40


@with_shared_docs
def plot_bottleneck(
    data: Any,
    *,
    var_names: str | Sequence[str] | None = None,
    filter_vars: str | None = None,
    group: str = "posterior",
    coords: Mapping[str, Any] | None = None,
    sample_dims: str | Sequence[str] | None = None,
    chains: Chains = None,
    columns: Columns = None,
    sampled: Any = None,
    method: str = "calibrated",
    discretiser: Choice = "auto",
    ci_prob: float | None = 0.95,
    parameters: str | Sequence[str] | None = None,
    ax: Any = None,
    labeller: Any = None,
    backend: str | None = None,
    plot_collection: Any = None,
    progressbar: bool = True,
    **pc_kwargs: Any,
) -> Any:
    """Plot where in its range the parameter at fault sticks, and what it drags along.

    Three panels share the parameter's range: its chains with the divergences; how many draws it
    takes to cross its median from each height; and the parameter that it drags along, or else
    its histogram. The heading gives the cause. With no cause, the slowest parameter is shown.

    Parameters
    ----------
    $data
        It may also be a :class:`Diagnosis`, which is shown as it was made.
    $selection
    $sampled
    $method
    parameters : str or pair of str, optional
        The parameter to show instead, and perhaps one to set against it, with labels such as
        ``"theta[Choate]"``. Use it to look at the same place after a cure.
    ax : three matplotlib.axes.Axes, optional
        Where to draw. By default, in a new figure.
    $output

    Returns
    -------
    numpy.ndarray of matplotlib.axes.Axes, or PlotCollection
        The three Axes; a PlotCollection if `backend` or one was given.

    $warns

    See Also
    --------
    diagnose : The cause in words, with its evidence and its cure.

    Examples
    --------
    >>> import arviz_mixtime as azm
    >>> azm.plot_bottleneck("centered_eight")[0].get_ylabel()
    'tau'
    """
    check_labeller(labeller)
    output = Output.of(ax, backend, plot_collection, pc_kwargs)
    if len(output.given) not in (0, len(_WIDTHS)):
        raise ValueError(
            f"plot_bottleneck needs three Axes or panels, but was given {len(output.given)}. Make "
            "them with plt.subplots(1, 3)."
        )
    wanted = [parameters] if isinstance(parameters, str) else list(parameters or ())
    if len(wanted) > len(_ROLES):
        raise ValueError(f"parameters takes one label or two, not {len(wanted)}.")
    if isinstance(data, Diagnosis):
        if wanted or var_names or coords:
            raise ValueError(
                "A Diagnosis holds only its bottleneck's draws. Pass the run itself to choose "
                "with parameters, var_names or coords."
            )
        return output.show(bottleneck(data, renamed(data.table.index, labeller), output.in_browser))

    refuse_joint(discretiser)
    draws = draws_only(data, var_names, filter_vars, group, coords, sample_dims, chains, columns)
    settings: dict[str, Any] = {"method": method, "discretiser": discretiser, "ci_prob": ci_prob}
    diagnosis, results = examine(draws, sampled=sampled, **settings, progressbar=progressbar)
    emit(results.notices)
    if wanted:
        others = _draws_of(wanted, results, discretiser, diagnosis.bottleneck)
        diagnosis = replace(diagnosis, bottleneck=others)
    return output.show(bottleneck(diagnosis, result_labels(results, labeller), output.in_browser))


def _draws_of(labels: list[str], results: Results, discretiser: Choice, found: Any) -> xr.Dataset:
    """These parameters in place of those in the bottleneck that was `found`."""
    if unknown := [label for label in labels if label not in results.labels]:
        raise ValueError(f"No parameter is labelled {unknown[0]!r}. Try {listing(results.labels)}.")
    draws = xr.Dataset(coords={"chain": results.chains})
    if found is not None and "diverging" in found:
        draws["diverging"] = found["diverging"]
    parameters = parameters_at(results, discretiser, map(results.labels.index, labels))
    for role, one in zip(_ROLES, parameters, strict=False):
        if one.values.dtype.kind not in "fiub":
            raise ValueError(f"{one.label} has no numeric range. See it with plot_transitions.")
        draws[role] = ("chain", "draw"), one.values, {"label": one.label}
    return draws


def bottleneck(diagnosis: Diagnosis, names: Sequence[str], in_browser: bool = False) -> Picture:
    """`names` are what the rows of the diagnosis's table are to be called."""
    if (draws := diagnosis.bottleneck) is None:
        blank = Panel(blank="Nothing to show: the draws are constant, invalid or not real numbers.")
        heading = _heading(diagnosis, None, "", np.empty(0))
        return Picture([blank] * len(_WIDTHS), _WIDTHS, _HEIGHT, heading, bold=True)
    names = shortened(names, any_character=in_browser)
    short = dict(zip(diagnosis.table.index, names, strict=True))
    label, *partner = (draws[role].attrs["label"] for role in _ROLES if role in draws)
    causes = filter(None, [*diagnosis.causes, diagnosis.cost.cause])
    cause = next((one for one in causes if one.variables[:1] == [label]), None)

    given, name = draws["value"].to_numpy().astype(float), short.get(label, label)
    rescale, axis_label = within_range(given, name)
    values = rescale(given)
    region = rescale(np.array(cause.region)) if cause and cause.region else None
    diverging = np.zeros(values.shape, bool) | (np.asarray(draws.get("diverging", 0)) == 1)
    # What is left of warm-up shows best on a linear axis.
    linear = diagnosis.burn_in > 0
    y = _fitted_axis(axis_label, values, linear)
    unlabelled = replace(y, label="")

    # The median may lie inside one mode, from which it is soon crossed.
    dip = region.mean() if cause and cause.kind == "modes" and region is not None else None
    panels = [
        _chains(diagnosis, draws["chain"].to_numpy(), values, diverging, y),
        _crossings(values, dip, unlabelled),
    ]
    if partner:
        other = draws["partner"].to_numpy().astype(float)
        rescale, axis_label = within_range(other, short.get(partner[0], partner[0]))
        x = _fitted_axis(axis_label, other := rescale(other), linear)
        step = -(-values.size // _MOST_POINTS)
        pair = Points("pair", other.ravel()[::step], values.ravel()[::step], size=0.25, alpha=0.35)
        marks = [pair, *_divergences(other[diverging], values[diverging])]
        title = "What it drags along" if cause else "Against another parameter"
        panels.append(Panel(title, x, unlabelled, marks))
    else:
        panels.append(_histogram(values, unlabelled))
    if cause and region is not None:
        style = {"colour": _TROUBLE, "alpha": 0.25, "label": RULES[cause.kind].region}
        low, high = np.where(region < y.limits[0], -np.inf, region)
        shading = band("region", ACROSS, low, high, **style)
        panels = [replace(panel, marks=[shading, *panel.marks]) for panel in panels]
    heading = _heading(diagnosis, cause, name, given)
    return Picture(panels, _WIDTHS, _HEIGHT, heading, bold=True, share_y=True)


def _heading(diagnosis: Diagnosis, cause: Cause | None, name: str, values: Floats) -> str:
    if cause:
        rule, where = RULES[cause.kind], _where(cause.region, values)
        text = f"{rule.title}: {rule.headline.format(name=name, where=where)}"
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
    return type(name)(text)


def _where(region: tuple[float, float] | None, values: Floats) -> str:
    if region is None:
        return ""
    spread = np.subtract(*np.nanquantile(values, [0.75, 0.25]))
    low, high = (rounded(bound, spread) for bound in region)
    if np.isinf(region[0]):
        return f" below {high}"
    return f" above {low}" if np.isinf(region[1]) else f" between {low} and {high}"


def _fitted_axis(label: str, values: Floats, linear: bool) -> Axis:
    """Logarithmic for a scale parameter, asinh for heavy tails, and else linear."""
    known, axis = values[np.isfinite(values)], padded(Axis(label), values)
    if linear or not known.size:
        return axis
    least, low, middle, high, most = np.quantile(known, [0, 0.05, 0.5, 0.95, 1])
    if least > 0 and most > 20 * least and high - middle > 1.3 * (middle - low):
        return Axis(label, (least / 1.25, most * 1.25), "log")
    if most - least > 8 * (high - low) > 0:
        core = round(np.log10(np.abs(np.quantile(known, [0.25, 0.75])).max() or high - low))
        last = int(np.log10(max(most, -least)))
        sizes = 10.0 ** np.arange(core, last + 1, 1 + max(last - core, 0) // 4)
        axis = padded(Axis(label, scale="asinh", linear_width=10.0**core / 2), values)
        ticks = [tick for tick in (0, *sizes, *-sizes) if axis.limits[0] < tick < axis.limits[1]]
        return replace(axis, ticks={tick: tick_label(tick) for tick in ticks})
    few_whole = most - least < 10 and (known % 1 == 0).all()
    return replace(axis, ticks=whole_ticks(*axis.limits)) if few_whole else axis


def _chains(diagnosis: Diagnosis, chains: Any, values: Floats, diverging: Bools, y: Axis) -> Panel:
    # What follows a chain's last draw is padding.
    drawn = np.logical_or.accumulate(~np.isnan(values[:, ::-1]), axis=1)[:, ::-1]
    used = drawn.any(axis=1)
    starts = np.cumsum([0, *drawn.sum(axis=1)[used]])[:-1]
    traces = np.split(values[drawn], starts[1:])
    marks = chain_marks(traces, y, np.zeros(len(traces), bool))
    if drop := diagnosis.burn_in:
        style = {"colour": _TROUBLE, "label": f"the first {drop:,} draws, to be dropped"}
        marks.append(boxes("burn_in", starts, starts + drop, *ACROSS, alpha=0.35, **style))
    marks += _divergences(np.flatnonzero(diverging[drawn]), values[diverging & drawn])
    x = chain_axis(traces, chains[used], len(chains), diagnosis.table.attrs)
    return Panel("The chains", x, y, marks)


def _divergences(x: Any, y: Floats) -> list[Mark]:
    if not len(x):
        return []
    # Many divergences are drawn smaller, so that the draws still show.
    size = 0.55 * max(min(_MOST_DIVERGENCES / len(x), 1) ** 0.5, 0.35)
    label, outlined = f"{len(x):,} divergence{'s' * (len(x) > 1)}", len(x) < _MOST_DIVERGENCES
    return [
        Points("divergences", x, y, size=size, outlined=outlined, colour=_DIVERGENCE),
        Points("legend_entry", np.nan, np.nan, size=0.5, colour=_DIVERGENCE, label=label),
    ]


def _histogram(values: Floats, y: Axis) -> Panel:
    """The bins look equally high on the axis."""
    low, high = y.scaled(y.limits)
    edges = np.linspace(low, high, 45)
    counts = np.histogram(y.scaled(values[np.isfinite(values)]), edges)[0]
    bars = boxes("histogram", 0, counts, y.unscaled(edges[:-1]), y.unscaled(edges[1:]))
    x = Axis("Draws", (0, 1.05 * counts.max(initial=4)))
    return Panel("Where it spends its time", x, y, [bars])


def _crossings(values: Floats, dip: float | None, y: Axis) -> Panel:
    if (found := crossing_times(values, dip)) is None:
        return Panel("How long it stays", y=y)
    lows, highs, draws, cut_off, independent = found
    tips = draws[cut_off], (lows / 2 + highs / 2)[cut_off]
    heights = pairs(lows, highs).ravel()
    expected = independent.repeat(2), heights
    marks = [
        boxes("crossings", 0, draws, lows, highs),
        # A bar of one repeated value has no height, and needs an outline to be seen.
        Line("outline", pairs(0, draws.repeat(2)), heights[:, None]),
        Line("independent", *expected, dash="dashed", colour=INK, label="independent draws"),
        Points("cut_off", *tips, "right", colour=INK, label="longer: the chain ended first"),
    ]
    reach = max(1.1 * max(draws.max(), independent.max()), _LEAST_REACH)
    x = Axis(f"Draws to cross the {'median' if dip is None else 'dip'}", (0, reach))
    return Panel("How long it stays", x, y, marks)


class Crossings(NamedTuple):
    lows: Floats
    highs: Floats
    """The extent of bins that hold about equally many draws, or of one for each of a few values."""
    draws: Floats
    """From each bin, the mean number of draws until the chain is across the divide."""
    cut_off: Bools
    """Where most waits outlast their chain, so that the mean is only a lower bound."""
    independent: Floats
    """The same for independent draws: 2 if the divide halves them."""


def crossing_times(values: Floats, divide: float | None = None) -> Crossings | None:
    """From (chain, draw), with NaN where there is no draw. None if there is only one value."""
    known = np.isfinite(values)
    ordered = np.sort(values[known])
    distinct = np.unique(ordered)
    if len(distinct) < 2:
        return None
    divide = ordered[(len(ordered) - 1) // 2] if divide is None else divide
    # The last value on the lower side; neither side may be empty.
    divide = distinct[np.clip(np.searchsorted(distinct, divide, "right") - 1, 0, len(distinct) - 2)]
    waits, unfinished = np.hstack([_waits(chain[np.isfinite(chain)] > divide) for chain in values])

    n_bins = 2 * int(np.clip(len(ordered) // (2 * _DRAWS_PER_BIN), 1, _MOST_BINS // 2))
    tops = distinct
    if len(distinct) > _MOST_BINS:
        shares = np.arange(1, n_bins + 1) / n_bins
        tops = np.union1d(np.quantile(ordered, shares, method="inverted_cdf"), divide)
    bins = np.searchsorted(tops, values[known])
    counts = np.bincount(bins)
    if len(distinct) > _MOST_BINS:
        extents = ordered[np.cumsum(counts) - counts], tops
    else:
        half = 0.3 * np.diff(distinct).min()
        extents = tops - half, tops + half
    above = np.mean(ordered > divide)
    return Crossings(
        *extents,
        np.bincount(bins, waits) / counts,
        np.bincount(bins, unfinished) > counts / 2,
        1 / np.where(tops > divide, 1 - above, above),
    )


def _waits(above: Bools) -> Floats:
    """From each draw, the draws until the side changes or the chain ends, and whether it ends."""
    times = np.arange(len(above))
    changes = np.append(np.flatnonzero(above[1:] != above[:-1]) + 1, len(above))
    ends = changes[np.searchsorted(changes, times, side="right")]
    return np.array([ends - times, ends == len(above)], dtype=float)
