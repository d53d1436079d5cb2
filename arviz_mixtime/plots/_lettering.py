"""Measure, shorten and wrap text, and keep names from being read as mathematics."""

import re
from collections.abc import Hashable, Iterable, Mapping, Sequence
from string import whitespace
from typing import Any

import matplotlib as mpl
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.text import Text
from matplotlib.textpath import text_to_path

from arviz_mixtime._results import format_value, with_repeat_counts

LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}
_LONGEST_NAME = 40


class Formula(str):
    """Text in which a labeller has put mathematics. It is typeset, and never cut or wrapped."""


def followed_by(name: str, rest: str) -> str:
    return type(name)(name + rest)


def lettering(text: str) -> dict[str, Any]:
    """The Text properties for a name."""
    return {"parse_math": True, "gid": "formula"} if isinstance(text, Formula) else LITERAL


def font_size(setting: Any) -> float:
    """One of the style's font sizes, in points."""
    return FontProperties(size=mpl.rcParams[setting]).get_size_in_points()


def em() -> float:
    """The unit of every length, in points, so that figures grow with the style's fonts."""
    return max(map(font_size, ("xtick.labelsize", "ytick.labelsize", "axes.labelsize")))


def width_of(line: str, font: FontProperties | None = None) -> float:
    """In points; by default at the size of the tick labels."""
    font = font or FontProperties(size=font_size("ytick.labelsize"))
    # Hinting makes drawn text a little wider than its outline.
    return 1.06 * text_to_path.get_text_width_height_descent(line, font, ismath=False)[0]


def shortened(names: Sequence[str], most: int = _LONGEST_NAME) -> list[str]:
    """`cut_short`, in characters that matplotlib's font has."""
    return cut_short([type(name)(_in_font(name)) for name in names], most)


def cut_short(names: Sequence[str], most: int = _LONGEST_NAME) -> list[str]:
    """Each name on one line of about `most` characters. Different names stay distinct."""
    spelt = {name: re.sub(r"\s", " ", name) for name in names if not isinstance(name, Formula)}
    for head in (most // 2, most // 4, most - 1):
        cut = {
            name: f"{text[:head]}…{text[len(text) + head + 1 - most :]}" if text[most:] else text
            for name, text in spelt.items()
        }
        if len(set(cut.values())) == len(cut):
            break
    counted = zip(cut, with_repeat_counts(cut.values()), strict=True)
    distinct = {name: f"{text} ({nth + 1})" if nth else text for name, (text, nth) in counted}
    return [distinct.get(name, name) for name in names]


def _in_font(name: str) -> str:
    """With a code in place of each character that would be drawn as a blank box."""
    families = mpl.rcParams["font.family"]
    fonts = [get_font(findfont(FontProperties(family=[family]))) for family in families]
    absent = {c for c in set(name) if not any(font.get_char_index(ord(c)) for font in fonts)}
    absent -= set(whitespace)
    return "".join(ascii(c)[1:-1] if c in absent else c for c in name)


def wrap(text: Text, room: float) -> None:
    """Break lines at spaces, or failing that anywhere, to fit `room` points."""
    font, lines = text.get_fontproperties(), []
    for rest in text.get_text().split("\n"):
        while len(rest) > 1 and (width := width_of(rest, font)) > room:
            end = max(int(len(rest) * room / width), 1)
            while end > 1 and width_of(rest[:end], font) > room:
                end -= 1
            space = rest.rfind(" ", end // 2, end + 1)
            end = space if space > 0 else end
            lines.append(rest[:end])
            rest = rest[end:].lstrip()
        lines.append(rest)
    text.set_text("\n".join(lines))


def draws_unit(attrs: Mapping[Hashable, Any]) -> str:
    if "unit" in attrs:
        return str(attrs["unit"])
    thin = attrs.get("thin", 1)
    return f"stored draws of {thin} iterations" if thin > 1 else "stored draws"


def t_mix_in_words(times: Iterable[float]) -> str:
    """From the estimate and its bounds."""
    estimate, lower, upper = (format_value("t_mix", float(time)) for time in times)
    if upper == "inf":
        return "t_mix is unbounded" if lower == "inf" else f"t_mix ≥ {lower}"
    return f"t_mix = {estimate} [{lower}, {upper}]"


def interval_name(attrs: Mapping[Hashable, Any]) -> str:
    """Such as "95% interval"; a method is named unless it is the default."""
    share = f"{100 * attrs['ci_prob']:g}% " if "ci_prob" in attrs else ""
    method = attrs.get("method", "calibrated")
    return f"{share}interval" + ("" if method == "calibrated" else f" ({method})")
