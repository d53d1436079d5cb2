"""Measure, shorten and wrap text, and keep names from being read as mathematics."""

import warnings
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import matplotlib as mpl
from matplotlib.font_manager import FontProperties
from matplotlib.text import Text
from matplotlib.textpath import text_to_path

LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}
_LONGEST_NAME = 40


def font_size(setting: Any) -> float:
    """One of the style's font sizes, in points."""
    return FontProperties(size=mpl.rcParams[setting]).get_size_in_points()


def em() -> float:
    """The unit of every length, in points, so that figures grow with the style's fonts."""
    return max(map(font_size, ("xtick.labelsize", "ytick.labelsize", "axes.labelsize")))


def width_of(line: str, font: FontProperties | None = None) -> float:
    """In points; by default at the size of the tick labels."""
    font = font or FontProperties(size=font_size("ytick.labelsize"))
    with warnings.catch_warnings():
        # Drawing reports a missing glyph anyway.
        warnings.simplefilter("ignore", UserWarning)
        # Hinting makes drawn text a little wider than its outline.
        return 1.06 * text_to_path.get_text_width_height_descent(line, font, ismath=False)[0]


def shortened(names: Sequence[str], most: int = _LONGEST_NAME) -> list[str]:
    """Each name on one line of about `most` characters, cut so that names stay distinct."""
    names = ["".join(c if c.isprintable() else " " for c in name) for name in names]
    while True:
        for head in (most // 2, most - 1, *range(most // 4, most)):
            cut = [
                name
                if len(name) <= most
                else f"{name[:head]}…{name[len(name) + head + 1 - most :]}"
                for name in names
            ]
            if len(set(cut)) == len(set(names)):
                return cut
        most += max(most // 4, 1)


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
    thin = attrs.get("thin", 1)
    return f"stored draws of {thin} iterations" if thin > 1 else "stored draws"


def level(attrs: Mapping[Hashable, Any]) -> str:
    """Such as "95% interval"; a method is named unless it is the default."""
    share = f"{100 * attrs['ci_prob']:g}% " if "ci_prob" in attrs else ""
    method = attrs.get("method", "calibrated")
    return f"{share}interval" + ("" if method == "calibrated" else f" ({method})")
