"""Rounding, and a DataFrame of results that prints tidily and keeps its numbers unrounded."""

import re
import textwrap
from collections.abc import Callable, Hashable, Mapping
from functools import partial
from html import escape
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from arviz_mixtime._core import Floats, Public, Status, arviz_setting, printable
from arviz_mixtime._results._labelled import slowest_shown

Rounding = Callable[[Floats], Floats]
# Floating-point error must not cost a bound a whole digit.
_NEGLIGIBLE = 1e-12

_WHOLE = ("t_mix", "ess_", "n_states", "lag")
# The part of a summary's closing line that names rows. The rest is about the whole run.
_SLOW_ROWS = re.compile(r"(?<=^Take care:)( .*) mix(?:es)? slowly(?:;|(\..*))")


def side_of(column: Hashable) -> int:
    """The direction in which a column may be rounded and still be a bound: 0 for any other."""
    return str(column).endswith("_upper") - str(column).endswith("_lower")


def outward(rounded: Callable[[Any], Any], value: float, side: int) -> float:
    """The nearest number that `rounded` keeps, on that side of `value`."""
    result, reach = rounded(value), _NEGLIGIBLE * abs(value)
    # The unit of rounding is not known, so it is found by steps that are too small to skip a digit.
    while np.isfinite(value) and side * (value - result) > _NEGLIGIBLE * abs(value):
        reach = max(1.25 * reach, abs(value - result) / 4)
        result = rounded(value + side * reach)
    return float(result)


def rounding(round_to: int | str | None) -> Rounding | None:
    """What `round_to` does to the numbers, or None if it leaves the rounding to the display."""
    if round_to is None:
        round_to = arviz_setting("stats.round_to", "auto")
    if round_to == "auto":
        return None
    if round_to in (None, "none", "None"):
        return np.copy
    if isinstance(round_to, Integral) and not isinstance(round_to, bool):
        return lambda numbers: np.round(numbers, int(round_to))
    if isinstance(round_to, str) and re.fullmatch(r"[1-9]\d?g", round_to):
        return np.vectorize(lambda number: float(f"{number:.{round_to}}"), otypes=[float])
    raise ValueError(
        "round_to must be a number of decimal places, a number of significant digits such as "
        f"'2g', 'auto' or 'none'; got {round_to!r}."
    )


def format_value(column: Hashable, value: Any, all_digits: bool = False) -> str:
    """A cell as text, to the precision that its column deserves."""
    if not isinstance(value, float):
        return str(value)
    if not np.isfinite(value):
        return "NaN" if np.isnan(value) else str(value)
    if all_digits:
        return f"{value:.15g}"
    if abs(value) >= 1e9:
        return f"{value:.1e}"
    name = str(column)
    if name.startswith(_WHOLE) or abs(value) >= 100:
        return f"{value:.0f}"
    if name.startswith("t_relax"):
        return f"{value:.1f}"
    return f"{value:.1e}" if 0 < abs(value) < 0.001 else f"{value:.3f}"


def format_bound(column: Hashable, value: Any) -> str:
    """As `format_value`, but a bound is rounded outward, so that a proof covers what is shown."""
    if isinstance(value, float) and (side := side_of(column)):
        value = outward(lambda number: float(format_value(column, number)), value, side)
    return format_value(column, value)


def footnote(attrs: Mapping[Any, Any]) -> str:
    """What a reader needs to know of the table's units, level and guarantee."""
    thin = attrs.get("thin", 1)
    thinned = f" (thin = {thin}: one stored draw is {thin} iterations)" if thin > 1 else ""
    level = f"{100 * attrs['ci_prob']:g}% intervals, method {attrs['method']}"
    guarantee = attrs.get("guarantee", "")
    return f"{level}. Times count stored draws{thinned}. {guarantee}".strip()


def _with_brackets(frame: pd.DataFrame) -> pd.DataFrame:
    """A comparison as text, with each interval in one cell, and no column that nothing records."""
    text = frame.dropna(axis="columns", how="all").map(_briefly)
    for name in list(text.columns):
        if set(bounds := [f"{name}_lower", f"{name}_upper"]) <= set(text.columns):
            text[name] = [_interval(*cells) for cells in text[[name, *bounds]].to_numpy()]
            text = text.drop(columns=bounds)
    return text.rename_axis(index=None) if text.index.nlevels == 1 else text


def _briefly(value: Any) -> str:
    if not isinstance(value, float):
        return "" if value is None else str(value)
    return "" if np.isnan(value) else f"{value:,.0f}" if abs(value) >= 10 else f"{value:.2g}"


def _interval(estimate: str, lower: str, upper: str) -> str:
    if lower == upper:
        return estimate
    if (lower, upper) == ("0", "inf"):
        return "unknown"
    # Without an upper bound, the estimate says little more than the lower one.
    return f"at least {lower}" if upper == "inf" else f"{estimate} [{lower}, {upper}]"


def _rows_shown(frame: pd.DataFrame, most: int) -> tuple[pd.DataFrame, str]:
    """The slowest rows of a long table, or its first rows if the user has sorted it."""
    numbers = frame.apply(pd.to_numeric, errors="coerce")
    # A column of few values, such as t_mix, can be in order by chance.
    varied = [own.dropna() for _, own in numbers.items() if own.nunique() > len(frame) / 2]
    is_sorted = any(own.is_monotonic_increasing or own.is_monotonic_decreasing for own in varied)
    # Tables that were joined or unstacked have several columns of each name.
    names = frame.columns.get_level_values(0)
    if is_sorted or "t_mix" not in names or not names.is_unique or frame.columns.nlevels > 1:
        return frame.head(most), f"The first {most} of {len(frame):,} results."
    keys = numbers.reindex(columns=["t_mix", "t_mix_lower", "gap"], fill_value=1)
    statuses = frame.get("status", ["ok"] * len(frame))
    keys["status"] = [Status.__members__.get(name, Status.ok) for name in statuses]
    places, note = slowest_shown(keys.to_numpy(float), most, "results")
    return frame.iloc[places], f"{note}."


def _labels(frame: pd.DataFrame) -> set[Hashable]:
    """A table may have its parameters on either axis."""
    return {*frame.index.get_level_values(0), *frame.columns.get_level_values(0)}


class ResultTable(pd.DataFrame, Public):
    """What :func:`summary` and :func:`compare_runs` return: a DataFrame with its own display."""

    @property
    def _constructor(self) -> type["ResultTable"]:
        return ResultTable

    def __finalize__(self, other: Any, *args: Any, **kwargs: Any) -> "ResultTable":
        """pandas calls this to pass `attrs` on. A slice must not speak of rows that it lacks."""
        super().__finalize__(other, *args, **kwargs)
        found = _SLOW_ROWS.search(line := self.attrs.get("closing_line", ""))
        if found and isinstance(other, pd.DataFrame) and self.size < other.size:
            named, lost = f"{found[1]} ", _labels(other) - _labels(self)
            if any(f" {label}{end}" in named for label in lost for end in ", "):
                self.attrs["closing_line"] = _SLOW_ROWS.sub("", line)
                if found[2]:
                    del self.attrs["closing_line"]
        return self

    def __repr__(self) -> str:
        shown, notes = self._as_text()
        return printable("\n".join([shown.to_string(), *notes]))

    def _repr_html_(self) -> str:
        shown, notes = self._as_text()
        # The classes keep a notebook from reading a $ in a name as mathematics.
        table = shown.to_html(classes="tex2jax_ignore mathjax_ignore", border=0)
        return table + "".join(f"<p>{escape(note)}</p>" for note in notes)

    def _as_text(self) -> tuple[pd.DataFrame, list[str]]:
        frame, notes = pd.DataFrame(self), []
        # A parameter may be called "status" too, but its row holds numbers.
        long = "status" in frame.index and all(
            isinstance(cell, str) for cell in frame.loc[["status"]].to_numpy().flat
        )
        frame = frame.T if long else frame
        most = pd.get_option("display.max_rows")
        if most and len(frame) > most:
            frame, note = _rows_shown(frame, most)
            notes.append(note)
        as_text: Callable[[Hashable, Any], str] = (
            format_bound if "guarantee" in self.attrs else format_value
        )
        if self.attrs.get("all_digits"):
            as_text = partial(format_value, all_digits=True)
        cells = [
            [as_text(column, value) for column, value in zip(frame.columns, row, strict=True)]
            for row in frame.itertuples(index=False)
        ]
        text = pd.DataFrame(cells, frame.index, frame.columns)
        if "sentences" in self.attrs:
            text = _with_brackets(frame)
            notes += [textwrap.fill(line, 100) for line in self.attrs["sentences"]]
        if {"ci_prob", "method"} <= set(self.attrs):
            notes.append(footnote(self.attrs))
        if "closing_line" in self.attrs:
            notes.append(self.attrs["closing_line"])
        return text.T if long else text, notes
